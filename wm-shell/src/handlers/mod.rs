//! The handlers of the stock shell. To build a shell with only some of them, add them to a default
//! [`Shell`](crate::Shell).

mod bounds;
mod default;
mod hold;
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

/// Converts `bounds` from the display's coordinates to those of the parent of a change's leash.
fn in_leash_parent(info: &TransitionInfo, change: &Change, bounds: Rect) -> RectF {
    let origin = match info.root_for(change) {
        Some(root) if change.parent.is_none() => root.offset,
        _ => change.end_bounds.origin() - change.end_offset,
    };
    Matrix::translate(-origin.x, -origin.y).map_rect(bounds.into())
}

/// The first display's bounds, and what the bars leave of them, after a request that rotates it by
/// a quarter turn. Returns `None` for any other request. The bars are taken to stay at the top and
/// the bottom.
fn bounds_after_rotation(
    request: &TransitionRequest,
    Layout { bounds, room, .. }: &Layout,
) -> Option<(Rect, Rect)> {
    let change = request.display_change.as_ref().filter(|change| change.display == DisplayId(0))?;
    let size = change.end_rotation.turn(change.start_rotation.turn(bounds.size()));
    let rotated = Rect::from(size);
    if rotated == *bounds {
        return None;
    }
    let right = rotated.right - (bounds.right - room.right);
    let bottom = rotated.bottom - (bounds.bottom - room.bottom);
    Some((rotated, Rect { right, bottom, ..*room }))
}

/// Builds a transition's start transaction, which sets the layers up for the first frame, together
/// with its timeline, for [`Context::play`](crate::Context::play).
struct TimelineBuilder<'a> {
    info: &'a TransitionInfo,
    settings: &'a Settings,
    setup: Transaction,
    timeline: Timeline,
}

impl<'a> TimelineBuilder<'a> {
    fn new(transition: &'a crate::Transition, settings: &'a Settings) -> Self {
        Self {
            info: &transition.info,
            settings,
            setup: transition.start.clone(),
            timeline: Timeline::default(),
        }
    }

    /// The changes that need an animation of their own: the independent ones, except wallpapers.
    fn animated_changes(&self) -> impl Iterator<Item = &'a Change> + use<'a> {
        let info = self.info;
        info.changes.iter().filter(|change| info.is_independent(change) && !change.is_wallpaper())
    }

    /// Adds an animation for a change, placed at its start bounds if it closes and else at its end
    /// bounds.
    fn add(&mut self, change: &Change, animation: &Animation) {
        let bounds = if change.mode.is_closing() { change.start_bounds } else { change.end_bounds };
        self.setup.push(
            LayerChange::new(change.leash)
                .position(in_leash_parent(self.info, change, bounds).origin()),
        );
        let parent =
            self.info.changes.iter().map(|other| other.end_bounds).fold(bounds, Rect::union);
        self.timeline.add(change.leash, animation, bounds.size(), parent.size(), self.settings);
    }

    /// Returns the start transaction and the timeline.
    fn finish(self) -> (Transaction, Timeline) {
        (self.setup, self.timeline)
    }
}
