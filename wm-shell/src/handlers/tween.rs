//! An animated number, for the fades and slides of the controls that the shell draws between
//! transitions, such as the split divider and the picture-in-picture menu.

use std::time::Duration;

use wm_animation::{Ease, curves, lerp};
use wm_model::Time;

use crate::Context;

/// A number that moves to its target along Android's standard curve, on the frame clock.
#[derive(Clone, Copy, Default)]
pub(super) struct Tween {
    from: f32,
    to: f32,
    start: Time,
    duration: Duration,
}

impl Tween {
    pub(super) fn at_rest(value: f32) -> Self {
        Self { from: value, to: value, ..Self::default() }
    }

    /// Starts moving from the present value to `to`, unless that is the target already.
    pub(super) fn animate_to(&mut self, to: f32, millis: u64, cx: &Context) {
        if to != self.to {
            *self = Self {
                from: self.value(cx),
                to,
                start: cx.frame_time(),
                duration: scaled_duration(millis, cx),
            };
        }
    }

    /// The value in the frame that is being drawn.
    pub(super) fn value(&self, cx: &Context) -> f32 {
        if self.has_arrived(cx) {
            return self.to;
        }
        let share = (cx.frame_time() - self.start).div_duration_f32(self.duration);
        lerp(self.from, self.to, curves::fast_out_slow_in().at(share))
    }

    pub(super) fn target(&self) -> f32 {
        self.to
    }

    /// Whether the number has reached its target, so that it needs no more frames.
    pub(super) fn has_arrived(&self, cx: &Context) -> bool {
        cx.frame_time() - self.start >= self.duration
    }
}

/// A duration in milliseconds, multiplied by the animation scale.
pub(super) fn scaled_duration(millis: u64, cx: &Context) -> Duration {
    Duration::from_millis(millis).mul_f32(cx.settings().animation_scale)
}
