//! The handlers of the stock shell, for building a shell with only some of them.

mod bounds;
mod default;
mod holding;
mod keyguard;
mod one_shot;
mod pip;
mod playback;
mod recents;
mod remote;
mod rotation;
mod sleep;
mod split;
mod tween;

pub use bounds::BoundsHandler;
pub use default::DefaultHandler;
pub use keyguard::KeyguardHandler;
pub use one_shot::OneShotRemoteHandler;
pub use pip::PipHandler;
pub use recents::RecentsHandler;
pub use remote::RemoteHandler;
pub use rotation::RotationHandler;
pub use sleep::SleepHandler;
pub use split::SplitHandler;

use wm_animation::Timeline;
use wm_model::animation::{Animation, Settings};
use wm_model::layout::Layout;
use wm_model::{
    Change, DisplayId, LayerChange, Matrix, Rect, RectF, Transaction, TransitionInfo,
    TransitionRequest,
};

/// `bounds`, which are on the display, within the layer that a change's leash hangs from.
fn in_leash_parent(info: &TransitionInfo, change: &Change, bounds: Rect) -> RectF {
    let origin = match info.root_for(change).filter(|_| change.parent.is_none()) {
        Some(root) => root.offset,
        None => change.end_bounds.origin() - change.end_offset,
    };
    Matrix::translate(-origin.x, -origin.y).map_rect(bounds.into())
}

/// The first display's bounds and room after a request, if that gives it a quarter turn. The bars
/// are taken to stay at the top and the bottom.
fn turned(
    request: &TransitionRequest,
    Layout { bounds, room, .. }: &Layout,
) -> Option<(Rect, Rect)> {
    let change = request.display_change.as_ref().filter(|it| it.display == DisplayId(0))?;
    let size = change.end_rotation.turn(change.start_rotation.turn(bounds.size()));
    let turned = Rect::from(size);
    let (right, bottom) =
        (turned.right - (bounds.right - room.right), turned.bottom - (bounds.bottom - room.bottom));
    (turned != *bounds).then_some((turned, Rect { right, bottom, ..*room }))
}

/// A start transaction and a timeline, built up together.
struct Plan<'a> {
    info: &'a TransitionInfo,
    settings: &'a Settings,
    setup: Transaction,
    timeline: Timeline,
}

impl<'a> Plan<'a> {
    fn new(transition: &'a crate::Transition, settings: &'a Settings) -> Self {
        Self {
            info: &transition.info,
            settings,
            setup: transition.start.clone(),
            timeline: Timeline::default(),
        }
    }

    /// The changes that move by themselves, but for wallpapers.
    fn movers(&self) -> impl Iterator<Item = &'a Change> + use<'a> {
        let info = self.info;
        info.changes.iter().filter(|change| info.is_independent(change) && !change.is_wallpaper())
    }

    /// Plays an animation on a change where it arrives, or where it leaves from.
    fn add(&mut self, change: &Change, animation: &Animation) {
        let bounds = if change.mode.is_closing() { change.start_bounds } else { change.end_bounds };
        self.setup.push(
            LayerChange::new(change.leash)
                .position(in_leash_parent(self.info, change, bounds).origin()),
        );
        let parent = self.info.changes.iter().map(|it| it.end_bounds).fold(bounds, Rect::union);
        self.timeline.add(change.leash, animation, bounds.size(), parent.size(), self.settings);
    }

    fn finish(self) -> (Transaction, Timeline) {
        (self.setup, self.timeline)
    }
}
