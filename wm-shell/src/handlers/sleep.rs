//! The handler for the transitions in which the screen goes off and comes on.

use wm_animation::Timeline;
use wm_animation::stock::{self, Side};
use wm_model::{
    Color, ContainerTransaction, Content, LayerChange, Rect, TransitFlags, TransitType,
    TransitionRequest,
};

use crate::{Context, Transition, TransitionHandler};

const FADE_MILLIS: u64 = 200;

/// Fades the screen to black when the device goes to sleep, and back when it wakes.
pub struct SleepHandler;

impl TransitionHandler for SleepHandler {
    fn name(&self) -> &str {
        "sleep"
    }

    fn handle_request(
        &mut self,
        request: &TransitionRequest,
        _: &mut Context,
    ) -> Option<ContainerTransaction> {
        (request.transit == TransitType::SLEEP).then(ContainerTransaction::default)
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let info = &transition.info;
        let only_goes_dark = info.changes.iter().all(|change| change.mode.is_closing())
            && !info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY);
        let black_layer_side = match info.transit {
            TransitType::SLEEP if only_goes_dark => Side::Enter,
            TransitType::WAKE => Side::Exit,
            _ => return false,
        };
        let mut setup = transition.start.clone();
        let mut timeline = Timeline::default();
        let size = info
            .changes
            .iter()
            .map(|change| change.end_bounds)
            .fold(Rect::default(), Rect::union)
            .size();
        for root in &info.roots {
            let black = cx.new_layer();
            setup.push(
                LayerChange::new(black)
                    .create("darkness")
                    .parent(root.leash)
                    .z(i32::MAX)
                    .content(Content::Color(Color::BLACK)),
            );
            timeline.add(
                black,
                &stock::plain_fade(black_layer_side, FADE_MILLIS),
                size,
                size,
                cx.settings(),
            );
        }
        cx.play(transition.token, setup, timeline);
        true
    }
}
