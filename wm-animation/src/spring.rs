//! Springs for one value or for the edges of a rectangle. They are solved in closed form, so the
//! result does not depend on the frame rate.

use wm_model::RectF;

/// The state of a value that moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    /// The value at this moment.
    pub value: f32,
    /// How much the value changes in a second.
    pub velocity: f32,
}

/// The state of a rectangle that moves: a [`Motion`] for its left, top, right and bottom edge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RectMotion(pub [Motion; 4]);

impl RectMotion {
    /// Makes the state of a rectangle that is not moving.
    pub fn at_rest(rect: RectF) -> Self {
        Self(rect.edges().map(|value| Motion { value, velocity: 0.0 }))
    }

    /// Returns where the rectangle is, without its velocity.
    pub fn rect(self) -> RectF {
        let [left, top, right, bottom] = self.0.map(|edge| edge.value);
        RectF::new(left, top, right, bottom)
    }

    /// Returns the state `seconds` later, with `spring` pulling each edge towards that of `target`.
    pub fn pulled(self, spring: Spring, target: RectF, seconds: f32) -> Self {
        Self(std::array::from_fn(|edge| spring.after(self.0[edge], target.edges()[edge], seconds)))
    }

    /// Returns whether every edge will stay within half a pixel of the target from here on.
    pub fn has_settled(self, spring: Spring, target: RectF) -> bool {
        const HALF_A_PIXEL: f32 = 0.5;
        self.0
            .into_iter()
            .zip(target.edges())
            .all(|(edge, target)| spring.has_settled(edge, target, HALF_A_PIXEL))
    }
}

/// A damped oscillator of unit mass, with the parameters of Android's `SpringForce`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spring {
    /// How hard the spring pulls. This must be positive.
    pub stiffness: f32,
    /// How soon the spring stops swinging. 1 is the quickest approach without overshoot. A lower
    /// ratio bounces, and a higher one creeps.
    pub damping_ratio: f32,
}

impl Spring {
    /// Returns the spring that takes `scale` times as long. At 0 it arrives within any frame.
    pub fn slowed(self, scale: f32) -> Self {
        const MIN_SCALE: f32 = 1e-4;
        Self { stiffness: self.stiffness / scale.max(MIN_SCALE).powi(2), ..self }
    }

    /// Returns the state of a value `seconds` after `start`, as the spring pulls it towards
    /// `target`.
    pub fn after(self, start: Motion, target: f32, seconds: f32) -> Motion {
        // x'' + 2ζω x' + ω² x = 0 is solved by e^(-ζωt) (x₀ C(t) + (v₀ + ζω x₀) S(t)), where C and
        // S solve y'' = q y with q = ω²(ζ² - 1), C(0) = S'(0) = 1 and C'(0) = S(0) = 0.
        let [t, zeta, omega] = [seconds, self.damping_ratio, self.stiffness.sqrt()].map(f64::from);
        let decay = zeta * omega;
        let q = omega * omega * (zeta * zeta - 1.0);
        let rate = q.abs().sqrt();
        let envelope = (-decay * t).exp();
        // `c` and `s` are C(t) and S(t), each multiplied by the envelope.
        let (c, s) = if rate < 1e-6 {
            // The spring is critically damped.
            (envelope, envelope * t)
        } else if q < 0.0 {
            // The spring is underdamped, and swings about the target.
            (envelope * (rate * t).cos(), envelope * (rate * t).sin() / rate)
        } else {
            // The spring is overdamped, and creeps up to the target.
            let slow = ((rate - decay) * t).exp();
            let fast = ((-rate - decay) * t).exp();
            ((slow + fast) / 2.0, (slow - fast) / (2.0 * rate))
        };
        let x0 = f64::from(start.value - target);
        let s_factor = f64::from(start.velocity) + decay * x0;
        let x = x0 * c + s_factor * s;
        Motion {
            value: target + x as f32,
            velocity: (x0 * q * s + s_factor * c - decay * x) as f32,
        }
    }

    /// Returns whether `motion` can no longer carry the value further than `tolerance` from
    /// `target`.
    pub fn has_settled(self, motion: Motion, target: f32, tolerance: f32) -> bool {
        (motion.value - target).hypot(motion.velocity / self.stiffness.sqrt()) <= tolerance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_form_follows_the_equation() {
        for damping_ratio in [0.3, 1.0, 2.5] {
            let spring = Spring { stiffness: 200.0, damping_ratio };
            let (mut x, mut v) = (100.0_f64, -400.0_f64);
            for _ in 0..200_000 {
                v += (-200.0 * (x - 20.0) - 2.0 * f64::from(damping_ratio) * 200_f64.sqrt() * v)
                    * 1e-6;
                x += v * 1e-6;
            }
            let end = spring.after(Motion { value: 100.0, velocity: -400.0 }, 20.0, 0.2);
            assert!((end.value - x as f32).abs() < 0.01, "{end:?} against {x}");
            assert!((end.velocity - v as f32).abs() < 0.1, "{end:?} against {v}");
        }
    }
}
