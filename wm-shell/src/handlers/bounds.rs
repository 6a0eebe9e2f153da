use wm_animation::Timeline;
use wm_model::animation::Animation;
use wm_model::{Change, LayerChange, LayerId, Mode, Time, Token, TransitType, TransitionInfo};

use super::Plan;
use crate::{Context, Finish, Transition, TransitionHandler, setup};

/// Moves and resizes tasks, as between fullscreen and freeform, cross-fading from a snapshot.
/// A new destination takes over in mid-flight.
#[derive(Default)]
pub struct BoundsHandler {
    flight: Option<Flight>,
}

struct Flight {
    token: Token,
    start: Time,
    timeline: Timeline,
    snapshots: Vec<LayerId>,
}

/// A task that hides or shows the bars keeps its bounds, and only cross-fades.
fn is_moved(change: &Change) -> bool {
    change.mode == Mode::Change
        && (change.start_bounds != change.end_bounds || change.snapshot.is_some())
        && change.start_display == change.end_display
}

/// Whatever else comes or goes in such a transition is only uncovered or covered by the move.
fn is_bounds_change(info: &TransitionInfo) -> bool {
    let is_replaced = |change: &Change| matches!(change.mode, Mode::Open | Mode::Close);
    info.transit == TransitType::CHANGE
        && info.display_change().is_none()
        && info.changes.iter().any(|change| is_moved(change) && info.is_independent(change))
        && !info.changes.iter().any(is_replaced)
}

impl BoundsHandler {
    fn fly(&mut self, token: Token, transition: &Transition, cx: &mut Context) {
        let earlier = self.flight.take().filter(|flight| flight.token == token);
        let mut plan = Plan::new(transition, cx.settings());
        for change in plan.movers() {
            if is_moved(change) {
                let motion = earlier
                    .as_ref()
                    .and_then(|flight| flight.motion_of(change.leash, cx.frame_time()));
                plan.add_resize(change, motion);
            } else {
                plan.add(change, &Animation::default());
            }
        }
        let (mut setup, timeline) = plan.finish();
        // The new snapshots show the old ones as they were.
        setup.extend(
            earlier
                .iter()
                .flat_map(|flight| &flight.snapshots)
                .map(|old| LayerChange::new(*old).visible(false)),
        );
        let snapshots =
            transition.info.changes.iter().filter_map(|change| change.snapshot).collect();
        self.flight =
            Some(Flight { token, start: cx.frame_time(), timeline: timeline.clone(), snapshots });
        cx.play(token, setup, timeline);
    }
}

impl Flight {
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
            self.fly(transition.token, transition, cx);
        }
        accepts
    }

    fn merge_animation(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        let is_redirected = |(leash, _)| {
            next.info.changes.iter().any(|change| change.leash == leash && is_moved(change))
        };
        let redirects_all = |flight: &Flight| {
            flight.token == playing
                && flight.timeline.resizes(Default::default()).all(is_redirected)
        };
        if !is_bounds_change(&next.info) || !self.flight.as_ref().is_some_and(redirects_all) {
            return cx.finish(playing, Finish::default());
        }
        let mut next = next.clone();
        setup::write_hierarchy(&next.info, &mut next.start);
        self.fly(playing, &next, cx);
        cx.merged(next.token);
    }
}
