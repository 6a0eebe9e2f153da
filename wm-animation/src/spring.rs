//! Springs in closed form, for one value or for the edges of a rectangle.

use wm_model::RectF;

/// A value and how fast it changes, per second.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    pub value: f32,
    pub velocity: f32,
}

/// A rectangle whose edges move: left, top, right and bottom.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RectMotion(pub [Motion; 4]);

impl RectMotion {
    pub fn at_rest(rect: RectF) -> Self {
        Self(rect.edges().map(|value| Motion { value, velocity: 0.0 }))
    }

    pub fn rect(self) -> RectF {
        let [left, top, right, bottom] = self.0.map(|edge| edge.value);
        RectF::new(left, top, right, bottom)
    }

    /// Where it is `seconds` later, with each edge pulled towards `target`'s.
    pub fn pulled(self, spring: Spring, target: RectF, seconds: f32) -> Self {
        Self(std::array::from_fn(|edge| spring.after(self.0[edge], target.edges()[edge], seconds)))
    }

    /// True once no edge will be more than half a pixel from the target again.
    pub fn has_settled(self, spring: Spring, target: RectF) -> bool {
        self.0
            .into_iter()
            .zip(target.edges())
            .all(|(edge, target)| spring.has_settled(edge, target, 0.5))
    }
}

/// A damped oscillator of unit mass, with the parameters of Android's `SpringForce`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spring {
    /// Must be positive.
    pub stiffness: f32,
    /// 1 is the quickest approach without overshoot. Less bounces, and more creeps.
    pub damping_ratio: f32,
}

impl Spring {
    /// The spring that takes `scale` times as long. At 0 it arrives within any frame.
    pub fn slowed(self, scale: f32) -> Self {
        Self { stiffness: self.stiffness / scale.max(1e-4).powi(2), ..self }
    }

    /// Where something that is pulled towards `target` is, `seconds` after it was at `start`.
    pub fn after(self, start: Motion, target: f32, seconds: f32) -> Motion {
        // x'' + 2ζω x' + ω² x = 0 is solved by e^(-ζωt) (x₀ C(t) + (v₀ + ζω x₀) S(t)), where C and
        // S solve y'' = q y with q = ω²(ζ² - 1), C(0) = S'(0) = 1 and C'(0) = S(0) = 0.
        let [t, zeta, omega] = [seconds, self.damping_ratio, self.stiffness.sqrt()].map(f64::from);
        let (decay, q) = (zeta * omega, omega * omega * (zeta * zeta - 1.0));
        let (rate, envelope) = (q.abs().sqrt(), (-decay * t).exp());
        let (c, s) = if rate < 1e-6 {
            (envelope, envelope * t)
        } else if q < 0.0 {
            (envelope * (rate * t).cos(), envelope * (rate * t).sin() / rate)
        } else {
            let (slow, fast) = (((rate - decay) * t).exp(), ((-rate - decay) * t).exp());
            ((slow + fast) / 2.0, (slow - fast) / (2.0 * rate))
        };
        let x0 = f64::from(start.value - target);
        let push = f64::from(start.velocity) + decay * x0;
        let x = x0 * c + push * s;
        Motion { value: target + x as f32, velocity: (x0 * q * s + push * c - decay * x) as f32 }
    }

    /// True once the motion can no longer carry the value further than `tolerance` from `target`.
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
