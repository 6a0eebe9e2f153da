//! Numbers that are animated together, by a curve, a spring or a finger. One of those can take over
//! from another without a jump in position or velocity.

use std::time::Duration;

use wm_animation::{Motion, Spring};
use wm_model::Time;

/// A step short enough to measure a velocity over, in seconds.
pub(super) const VELOCITY_STEP: f32 = 0.001;

/// `N` numbers as a function of time, such as the parts of a window's pose.
pub(super) struct AnimatedValues<const N: usize> {
    /// When the present driver took over.
    since: Time,
    driver: ValueDriver<N>,
}

/// What moves the numbers.
enum ValueDriver<const N: usize> {
    /// A fixed animation. `shape` maps the share of `duration` that has passed to the values.
    Curve { duration: Duration, shape: Box<dyn Fn(f32) -> [f32; N]> },
    /// The values are `target` plus an `offset`, which the spring shrinks to nothing. While
    /// `is_held` is set, a finger moves the target, at `velocity`.
    Spring {
        spring: Spring,
        target: [f32; N],
        velocity: [f32; N],
        offset: [Motion; N],
        is_held: bool,
    },
}

impl<const N: usize> AnimatedValues<N> {
    pub(super) fn at_rest(values: [f32; N]) -> Self {
        Self::along(Time::ZERO, Duration::ZERO, move |_| values)
    }

    /// Values that follow `shape`, from 0 to 1, for `duration` from the time `since`.
    pub(super) fn along(
        since: Time,
        duration: Duration,
        shape: impl Fn(f32) -> [f32; N] + 'static,
    ) -> Self {
        Self { since, driver: ValueDriver::Curve { duration, shape: Box::new(shape) } }
    }

    pub(super) fn values(&self, time: Time) -> [f32; N] {
        match &self.driver {
            ValueDriver::Spring { target, .. } if self.is_settled(time) => *target,
            _ => self.motion(time).map(|motion| motion.value),
        }
    }

    /// Each value with its velocity at `time`.
    fn motion(&self, time: Time) -> [Motion; N] {
        let seconds = (time - self.since).as_secs_f32();
        match &self.driver {
            ValueDriver::Curve { duration, shape } => {
                let at = |seconds: f32| {
                    shape(if seconds < duration.as_secs_f32() {
                        seconds / duration.as_secs_f32()
                    } else {
                        1.0
                    })
                };
                let now = at(seconds);
                let next = at(seconds + VELOCITY_STEP);
                std::array::from_fn(|i| Motion {
                    value: now[i],
                    velocity: (next[i] - now[i]) / VELOCITY_STEP,
                })
            }
            ValueDriver::Spring { spring, target, velocity, offset, .. } => {
                std::array::from_fn(|i| {
                    let left = spring.after(offset[i], 0.0, seconds);
                    Motion { value: target[i] + left.value, velocity: velocity[i] + left.velocity }
                })
            }
        }
    }

    /// Moves the values to `target` on a spring, keeping their present position and velocity.
    pub(super) fn spring_to(&mut self, time: Time, spring: Spring, target: [f32; N]) {
        self.take_over(time, spring, target, [0.0; N], false);
    }

    /// Follows a finger, which puts the values at `target` now and at `next` one [`VELOCITY_STEP`]
    /// later. Any gap that there was when the finger took hold closes on a spring.
    pub(super) fn follow(&mut self, time: Time, spring: Spring, target: [f32; N], next: [f32; N]) {
        let speed = std::array::from_fn(|i| (next[i] - target[i]) / VELOCITY_STEP);
        match &mut self.driver {
            ValueDriver::Spring { is_held: true, target: held, velocity, .. } => {
                *held = target;
                *velocity = speed;
            }
            _ => self.take_over(time, spring, target, speed, true),
        }
    }

    /// Makes the next [`follow`](Self::follow) close its gap on a spring, as the first one does.
    /// Call this when the finger's target is about to jump.
    pub(super) fn reset_follow(&mut self) {
        if let ValueDriver::Spring { is_held, .. } = &mut self.driver {
            *is_held = false;
        }
    }

    /// Replaces the driver with a spring whose offset keeps the present position and velocity.
    fn take_over(
        &mut self,
        time: Time,
        spring: Spring,
        target: [f32; N],
        velocity: [f32; N],
        is_held: bool,
    ) {
        let now = self.motion(time);
        let gap = |i: usize| {
            let value = now[i].value - target[i];
            // What a finger picks up from rest goes with it at once, instead of lagging behind.
            Motion {
                value,
                velocity: if is_held && now[i].velocity == 0.0 {
                    0.0
                } else {
                    now[i].velocity - velocity[i]
                },
            }
        };
        *self = Self {
            since: time,
            driver: ValueDriver::Spring {
                spring,
                target,
                velocity,
                offset: std::array::from_fn(gap),
                is_held,
            },
        };
    }

    /// Whether the values have come to rest, so that they need no more frames. Callers scale them
    /// so that a difference of 1 in any is about a pixel.
    pub(super) fn is_settled(&self, time: Time) -> bool {
        match &self.driver {
            ValueDriver::Curve { duration, .. } => time - self.since >= *duration,
            ValueDriver::Spring { spring, offset, .. } => {
                let seconds = (time - self.since).as_secs_f32();
                offset
                    .iter()
                    .all(|offset| spring.has_settled(spring.after(*offset, 0.0, seconds), 0.0, 1.0))
            }
        }
    }
}
