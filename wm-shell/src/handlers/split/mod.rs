//! Split screen.
//!
//! The split itself is in the core's tree, so this handler has nothing to lose. It learns of one
//! from the layout, takes a hold in it for the [`divider`], and plays the transitions that
//! [`rearrange`] it. A new shell does just the same.

mod divider;
mod geometry;
mod look;
mod pair;
mod rearrange;

use wm_model::hold::HoldNews;
use wm_model::{ContainerTransaction, Token, TransitType, TransitionRequest};

use self::divider::Divider;
use self::geometry::Axis;
use self::pair::Pair;
pub(super) use self::rearrange::is_rearrangement;
use super::holding::Heard;
use super::turned;
use crate::{Context, Finish, Transition, TransitionHandler};

/// Runs the divider between two tasks that share the display, and plays their coming and going.
#[derive(Default)]
pub struct SplitHandler {
    divider: Option<Divider>,
}

impl TransitionHandler for SplitHandler {
    fn name(&self) -> &str {
        "split"
    }

    /// In a rotation the divider keeps its share of the display, as nearly as it may.
    fn add_to_request(
        &mut self,
        request: &TransitionRequest,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let Some((pair, (bounds, room))) = Pair::shown(cx).zip(turned(request, cx.layout())) else {
            return;
        };
        let axis = Axis::new(bounds, room, cx.settings().density);
        let position =
            axis.resting_place(pair.position() * axis.length as f32 / pair.axis.length as f32);
        // The core has put it in the middle.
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
        match veil.filter(|_| info.transit == TransitType::SPLIT_DISMISS_SNAP) {
            Some(color) => rearrange::unveil(transition, color, cx),
            None => rearrange::play(transition, cx),
        }
        true
    }

    fn merge_animation(&mut self, _: &Transition, playing: Token, cx: &mut Context) {
        cx.finish(playing, Finish::default());
    }

    fn on_layout(&mut self, cx: &mut Context) {
        let pair = Pair::shown(cx);
        if let Some(old) =
            self.divider.take_if(|it| pair.as_ref().is_none_or(|pair| !it.is_for(pair)))
        {
            old.holding.release(cx);
        }
        match (&mut self.divider, pair) {
            (Some(divider), Some(pair)) => divider.follow(pair, cx),
            (_, pair) => self.divider = pair.map(|pair| Divider::new(pair, cx)),
        }
    }

    fn on_hold(&mut self, news: &HoldNews, cx: &mut Context) {
        let Some(divider) = &mut self.divider else { return };
        match divider.holding.hear(news) {
            Some(Heard::State) => divider.draw(cx),
            Some(Heard::Touch(touch)) => divider.touch(touch, cx),
            Some(Heard::Ended { is_lost }) => {
                self.divider =
                    Pair::shown(cx).filter(|_| is_lost).map(|pair| Divider::new(pair, cx));
                self.divider.iter_mut().for_each(|it| it.holding.note_retaken());
            }
            None => {}
        }
    }

    fn on_frame(&mut self, cx: &mut Context) {
        self.divider.iter_mut().for_each(|divider| divider.draw(cx));
    }
}
