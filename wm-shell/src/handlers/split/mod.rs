//! Split screen, in which two tasks share the display with a divider between them.
//!
//! The split itself is in the core's tree, so this handler has no state that a restart would lose.
//! It learns of a split from the layout, takes a *hold*, the right to move both sides' layers
//! between transitions, for the [`divider`], and plays the transitions that [`rearrange`] it.

mod divider;
mod frame;
mod geometry;
mod pair;
mod rearrange;

use wm_model::hold::HoldNews;
use wm_model::{ContainerTransaction, Token, TransitType, TransitionRequest};

use self::divider::Divider;
use self::geometry::SplitAxis;
use self::pair::SplitPair;
pub(super) use self::rearrange::is_rearrangement;
use super::bounds_after_rotation;
use super::hold::HoldUpdate;
use crate::{Context, Finish, Transition, TransitionHandler};

/// Runs the divider between two tasks that share the display, and animates tasks into and out of
/// the split.
#[derive(Default)]
pub struct SplitHandler {
    divider: Option<Divider>,
}

impl TransitionHandler for SplitHandler {
    fn name(&self) -> &str {
        "split"
    }

    /// Keeps the divider's share of the display in a rotation, as nearly as its resting places
    /// allow.
    fn add_to_request(
        &mut self,
        request: &TransitionRequest,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let Some((pair, (bounds, room))) =
            SplitPair::shown(cx).zip(bounds_after_rotation(request, cx.layout()))
        else {
            return;
        };
        let axis = SplitAxis::new(bounds, room, cx.settings().density);
        let position =
            axis.resting_place(pair.position() * axis.length as f32 / pair.axis.length as f32);
        // The core puts the divider in the middle by itself.
        if position != axis.middle {
            changes.operations.extend(pair::set_bounds(pair.names(), axis.sides(position)));
        }
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let info = &transition.info;
        if !is_rearrangement(info) {
            return false;
        }
        let veil = self.divider.as_ref().and_then(Divider::covering_veil);
        match veil {
            Some(color) if info.transit == TransitType::SPLIT_DISMISS_SNAP => {
                rearrange::unveil(transition, color, cx)
            }
            _ => rearrange::play(transition, cx),
        }
        true
    }

    fn merge_animation(&mut self, _: &Transition, playing: Token, cx: &mut Context) {
        cx.finish(playing, Finish::default());
    }

    fn on_layout(&mut self, cx: &mut Context) {
        let pair = SplitPair::shown(cx);
        if let Some(old) =
            self.divider.take_if(|divider| pair.as_ref().is_none_or(|pair| !divider.is_for(pair)))
        {
            old.hold.release(cx);
        }
        match (&mut self.divider, pair) {
            (Some(divider), Some(pair)) => divider.on_layout(pair, cx),
            (_, pair) => self.divider = pair.map(|pair| Divider::new(pair, cx)),
        }
    }

    fn on_hold(&mut self, event: &HoldNews, cx: &mut Context) {
        let Some(divider) = &mut self.divider else { return };
        match divider.hold.handle_event(event) {
            Some(HoldUpdate::State) => divider.draw(cx),
            Some(HoldUpdate::Touch(touch)) => divider.on_touch(touch, cx),
            Some(HoldUpdate::Ended { should_retry }) => {
                self.divider = None;
                if should_retry && let Some(pair) = SplitPair::shown(cx) {
                    let mut divider = Divider::new(pair, cx);
                    divider.hold.mark_as_retry();
                    self.divider = Some(divider);
                }
            }
            None => {}
        }
    }

    fn on_frame(&mut self, cx: &mut Context) {
        if let Some(divider) = &mut self.divider {
            divider.draw(cx);
        }
    }
}
