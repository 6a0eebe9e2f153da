//! A few numbers that move together, and can change what moves them without a jolt.

use std::time::Duration;

use wm_animation::{Motion, Spring};
use wm_model::Time;

/// A step short enough to measure a velocity over, in seconds.
pub(super) const INSTANT: f32 = 0.001;

pub(super) struct Glide<const N: usize> {
    since: Time,
    drive: Drive<N>,
}

enum Drive<const N: usize> {
    /// `shape` takes the share of `duration` that has passed.
    Curve { duration: Duration, shape: Box<dyn Fn(f32) -> [f32; N]> },
    /// What is left of `offset` after the spring has worked on it is added to `target`. A finger
    /// moves the target, at `velocity`.
    Spring {
        spring: Spring,
        target: [f32; N],
        velocity: [f32; N],
        offset: [Motion; N],
        is_held: bool,
    },
}

impl<const N: usize> Glide<N> {
    pub(super) fn at_rest(values: [f32; N]) -> Self {
        Self::along(Time::ZERO, Duration::ZERO, move |_| values)
    }

    pub(super) fn along(
        since: Time,
        duration: Duration,
        shape: impl Fn(f32) -> [f32; N] + 'static,
    ) -> Self {
        Self { since, drive: Drive::Curve { duration, shape: Box::new(shape) } }
    }

    pub(super) fn values(&self, time: Time) -> [f32; N] {
        match &self.drive {
            Drive::Spring { target, .. } if self.is_settled(time) => *target,
            _ => self.motion(time).map(|motion| motion.value),
        }
    }

    fn motion(&self, time: Time) -> [Motion; N] {
        let seconds = (time - self.since).as_secs_f32();
        match &self.drive {
            Drive::Curve { duration, shape } => {
                let at = |seconds: f32| {
                    shape(if seconds < duration.as_secs_f32() {
                        seconds / duration.as_secs_f32()
                    } else {
                        1.0
                    })
                };
                let (now, next) = (at(seconds), at(seconds + INSTANT));
                std::array::from_fn(|i| Motion {
                    value: now[i],
                    velocity: (next[i] - now[i]) / INSTANT,
                })
            }
            Drive::Spring { spring, target, velocity, offset, .. } => std::array::from_fn(|i| {
                let left = spring.after(offset[i], 0.0, seconds);
                Motion { value: target[i] + left.value, velocity: velocity[i] + left.velocity }
            }),
        }
    }

    /// Goes to `target` on a spring, from wherever it is and however fast it moves.
    pub(super) fn pull(&mut self, time: Time, spring: Spring, target: [f32; N]) {
        self.take_over(time, spring, target, [0.0; N], false);
    }

    /// Follows a finger, which puts it at `target` now and at `next` an [`INSTANT`] later. Any gap
    /// that there was when the finger took hold closes on a spring.
    pub(super) fn follow(&mut self, time: Time, spring: Spring, target: [f32; N], next: [f32; N]) {
        let speed = std::array::from_fn(|i| (next[i] - target[i]) / INSTANT);
        match &mut self.drive {
            Drive::Spring { is_held: true, target: held, velocity, .. } => {
                (*held, *velocity) = (target, speed)
            }
            _ => self.take_over(time, spring, target, speed, true),
        }
    }

    /// Makes the next [`follow`](Self::follow) a new hold, for when its target is about to jump.
    pub(super) fn loosen(&mut self) {
        if let Drive::Spring { is_held, .. } = &mut self.drive {
            *is_held = false;
        }
    }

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
            drive: Drive::Spring {
                spring,
                target,
                velocity,
                offset: std::array::from_fn(gap),
                is_held,
            },
        };
    }

    /// The numbers are scaled so that a difference of 1 in any of them is about a pixel.
    pub(super) fn is_settled(&self, time: Time) -> bool {
        match &self.drive {
            Drive::Curve { duration, .. } => time - self.since >= *duration,
            Drive::Spring { spring, offset, .. } => {
                let seconds = (time - self.since).as_secs_f32();
                offset
                    .iter()
                    .all(|offset| spring.has_settled(spring.after(*offset, 0.0, seconds), 0.0, 1.0))
            }
        }
    }
}
