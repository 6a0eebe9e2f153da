//! Animations that an animator has handed over, which the core plays on its own clock.

use wm_animation::HandedOver;
use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{Animate, Time, TransitionId};

use crate::Engine;

impl Engine {
    pub(super) fn hand_over(&mut self, leader: TransitionId, Animate { layer, movement }: Animate) {
        let (start, scale) = (self.frame_time(), self.stage.settings.animation_scale);
        let Some(found) = self.stage.layers.get(layer) else { return };
        let current = found.properties.animatable();
        let playing = &mut self.transitions[leader].play.lease.handed_over;
        let animation = HandedOver::new(&movement, current, playing.get(&layer), start, scale);
        self.stage.layers.animate(animation.sample(start).0.to_change(layer));
        playing.insert(layer, animation);
    }

    pub(crate) fn plays_handed_over(&self) -> bool {
        self.transitions.playing().any(|transition| !transition.play.lease.handed_over.is_empty())
    }

    /// Moves each to the frame shown at `time`, and tells an animator when all of its are over.
    pub(crate) fn step_handed_over(&mut self, time: Time) {
        for id in self.transitions.ids(|it| !it.play.lease.handed_over.is_empty()) {
            let transition = &mut self.transitions[id];
            let lease = &mut transition.play.lease;
            lease.handed_over.retain(|layer, animation| {
                let (values, is_over) = animation.sample(time);
                self.stage.layers.animate(values.to_change(*layer));
                !is_over
            });
            match (lease.handed_over.is_empty(), lease.runner, transition.token) {
                (false, ..) => {}
                (true, Some(runner), lease) => {
                    self.tell_runner(runner, ToRunner::Settled { lease })
                }
                (true, None, lease) => self.tell_player(ToPlayer::Settled { lease }),
            }
        }
    }
}
