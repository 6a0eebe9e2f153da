//! The handler for transitions in which a task changes its bounds.

use wm_animation::Timeline;
use wm_model::animation::Animation;
use wm_model::{Change, LayerChange, LayerId, Mode, Time, Token, TransitType, TransitionInfo};

use super::TimelineBuilder;
use crate::{Context, Finish, Transition, TransitionHandler, setup};

/// Moves and resizes tasks, as between fullscreen and freeform, cross-fading from a snapshot, which
/// is a picture of the old content. A new destination takes over in mid-animation.
#[derive(Default)]
pub struct BoundsHandler {
    animation: Option<BoundsAnimation>,
}

/// The latest animation that the handler started, kept so that a new destination can take it over.
struct BoundsAnimation {
    token: Token,
    start: Time,
    timeline: Timeline,
    /// The layers that show what the tasks looked like before the change.
    snapshots: Vec<LayerId>,
}

/// Whether a change moves or resizes on one display. A task that hides or shows the bars counts
/// too: it keeps its bounds, and only cross-fades.
fn is_moved(change: &Change) -> bool {
    change.mode == Mode::Change
        && (change.start_bounds != change.end_bounds || change.snapshot.is_some())
        && change.start_display == change.end_display
}

/// Whether this handler takes a transition, which it does if that only moves tasks. Whatever else
/// comes or goes in such a transition is only uncovered or covered by the move.
fn is_bounds_change(info: &TransitionInfo) -> bool {
    let is_replaced = |change: &Change| matches!(change.mode, Mode::Open | Mode::Close);
    info.transit == TransitType::CHANGE
        && info.display_change().is_none()
        && info.changes.iter().any(|change| is_moved(change) && info.is_independent(change))
        && !info.changes.iter().any(is_replaced)
}

impl BoundsHandler {
    /// Plays `transition` under the lease `token`, the right to move its layers. After a merge that
    /// is the token of the transition that was already playing. A task that was already moving
    /// under that lease keeps its position and velocity.
    fn animate(&mut self, token: Token, transition: &Transition, cx: &mut Context) {
        let earlier = self.animation.take().filter(|animation| animation.token == token);
        let mut builder = TimelineBuilder::new(transition, cx.settings());
        for change in builder.animated_changes() {
            if is_moved(change) {
                let motion = earlier
                    .as_ref()
                    .and_then(|animation| animation.motion_of(change.leash, cx.frame_time()));
                builder.add_resize(change, motion);
            } else {
                builder.add(change, &Animation::default());
            }
        }
        let (mut setup, timeline) = builder.finish();
        // The new snapshots were taken in mid-fade and already include the old ones, which are
        // therefore hidden.
        if let Some(earlier) = &earlier {
            setup.extend(earlier.snapshots.iter().map(|old| LayerChange::new(*old).visible(false)));
        }
        let snapshots =
            transition.info.changes.iter().filter_map(|change| change.snapshot).collect();
        self.animation = Some(BoundsAnimation {
            token,
            start: cx.frame_time(),
            timeline: timeline.clone(),
            snapshots,
        });
        cx.play(token, setup, timeline);
    }
}

impl BoundsAnimation {
    /// The position and velocity of a leash at `time`, if this animation resizes it.
    fn motion_of(&self, leash: LayerId, time: Time) -> Option<wm_animation::RectMotion> {
        self.timeline
            .resizes(time - self.start)
            .find(|(layer, _)| *layer == leash)
            .map(|(_, motion)| motion)
    }
}

impl TransitionHandler for BoundsHandler {
    fn name(&self) -> &str {
        "bounds"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let accepts = is_bounds_change(&transition.info);
        if accepts {
            self.animate(transition.token, transition, cx);
        }
        accepts
    }

    fn merge_animation(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        let is_redirected = |(leash, _)| {
            next.info.changes.iter().any(|change| change.leash == leash && is_moved(change))
        };
        let redirects_all = |animation: &BoundsAnimation| {
            animation.token == playing
                && animation.timeline.resizes(Default::default()).all(is_redirected)
        };
        if !is_bounds_change(&next.info) || !self.animation.as_ref().is_some_and(redirects_all) {
            return cx.finish(playing, Finish::default());
        }
        let mut next = next.clone();
        setup::write_hierarchy(&next.info, &mut next.start);
        self.animate(playing, &next, cx);
        cx.merged(next.token);
    }
}
