//! The handlers of the stock shell, for building a shell with only some of them.

mod bounds;
mod default;
mod keyguard;
mod one_shot;
mod playback;
mod recents;
mod remote;
mod rotation;
mod sleep;

pub use bounds::BoundsHandler;
pub use default::DefaultHandler;
pub use keyguard::KeyguardHandler;
pub use one_shot::OneShotRemoteHandler;
pub use recents::RecentsHandler;
pub use remote::RemoteHandler;
pub use rotation::RotationHandler;
pub use sleep::SleepHandler;

use wm_animation::Timeline;
use wm_model::animation::{Animation, Settings};
use wm_model::{Change, LayerChange, Matrix, Rect, RectF, Transaction, TransitionInfo};

/// `bounds`, which are on the display, within the layer that a change's leash hangs from.
fn in_leash_parent(info: &TransitionInfo, change: &Change, bounds: Rect) -> RectF {
    let origin = match info.root_for(change).filter(|_| change.parent.is_none()) {
        Some(root) => root.offset,
        None => change.end_bounds.origin() - change.end_offset,
    };
    Matrix::translate(-origin.x, -origin.y).map_rect(bounds.into())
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
