//! Evaluates easing curves, and provides the ones that Android has names for.

use std::f32::consts::PI;

use wm_model::Point;
use wm_model::animation::Curve;

/// Turns elapsed time into progress.
pub trait Ease {
    /// Returns the progress at time `t`, which is clamped to the range from 0 to 1.
    fn at(&self, t: f32) -> f32;
}

impl Ease for Curve {
    fn at(&self, t: f32) -> f32 {
        let t = t.clamp(0.0, 1.0);
        let anticipate = |t: f32, tension: f32| t * t * ((tension + 1.0) * t - tension);
        match *self {
            Self::Linear => t,
            Self::AccelerateDecelerate => (1.0 - (PI * t).cos()) / 2.0,
            Self::Accelerate { factor } => t.powf(2.0 * factor),
            Self::Decelerate { factor } => 1.0 - (1.0 - t).powf(2.0 * factor),
            Self::Anticipate { tension } => anticipate(t, tension),
            Self::Overshoot { tension } => 1.0 - anticipate(1.0 - t, tension),
            Self::AnticipateOvershoot { tension } if t < 0.5 => anticipate(2.0 * t, tension) / 2.0,
            Self::AnticipateOvershoot { tension } => 1.0 - anticipate(2.0 - 2.0 * t, tension) / 2.0,
            Self::Bounce => bounce(t),
            Self::Cycle { cycles } => (2.0 * PI * cycles * t).sin(),
            Self::Path { ref points } => along_path(points, t),
        }
    }
}

/// Evaluates Android's bounce curve: a fall and three bounces, which are four parabolas of one
/// shape.
fn bounce(t: f32) -> f32 {
    /// Each parabola is the x at which it ends, then the x and y of its vertex.
    const ARCS: [(f32, f32, f32); 4] = [
        (0.3535, 0.0, 0.0),
        (0.7408, 0.54719, 0.7),
        (0.9644, 0.8526, 0.9),
        (f32::MAX, 1.0435, 0.95),
    ];
    /// The x at which the last parabola reaches 1.
    const END_X: f32 = 1.1226;
    let x = t * END_X;
    let arc = ARCS.iter().find(|(end, ..)| x < *end);
    arc.map_or(1.0, |(_, vertex_x, vertex_y)| vertex_y + 8.0 * (x - vertex_x).powi(2))
}

/// Returns the y of a path of cubic Béziers at `x`.
fn along_path(points: &[Point], x: f32) -> f32 {
    /// Each step finds one bit, and an `f32` has this many.
    const BISECTION_STEPS: u32 = f32::MANTISSA_DIGITS;
    if x <= 0.0 || x >= 1.0 {
        return x;
    }
    let mut start = Point::default();
    for &[first, second, end] in points.as_chunks().0 {
        if x <= end.x {
            // x never goes back along a path, so bisection finds the parameter.
            let (mut low, mut high) = (0.0, 1.0);
            for _ in 0..BISECTION_STEPS {
                let middle = (low + high) / 2.0;
                if bezier([start.x, first.x, second.x, end.x], middle) < x {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            return bezier([start.y, first.y, second.y, end.y], (low + high) / 2.0);
        }
        start = end;
    }
    1.0
}

/// Evaluates one coordinate of a cubic Bézier at the parameter `s`.
fn bezier([a, b, c, d]: [f32; 4], s: f32) -> f32 {
    let r = 1.0 - s;
    r * r * r * a + 3.0 * r * s * (r * b + s * c) + s * s * s * d
}

/// Makes a curve of cubic Béziers from (0,0), each given as two control points and an end.
pub fn path(segments: &[[(f32, f32); 3]]) -> Curve {
    Curve::Path { points: segments.iter().flatten().map(|&(x, y)| Point::new(x, y)).collect() }
}

/// Returns Android's `fast_out_extra_slow_in`, which starts gently, rushes, and settles slowly.
pub fn emphasized() -> Curve {
    path(&[
        [(0.05, 0.0), (0.133_333, 0.06), (0.166_666, 0.4)],
        [(0.208_333, 0.82), (0.25, 1.0), (1.0, 1.0)],
    ])
}

/// Returns Android's `fast_out_slow_in`, for what moves from one place on the screen to another.
pub fn fast_out_slow_in() -> Curve {
    Curve::cubic(0.4, 0.0, 0.2, 1.0)
}

/// Returns Android's `linear_out_slow_in`, for what enters the screen and slows to a stop.
pub fn linear_out_slow_in() -> Curve {
    Curve::cubic(0.0, 0.0, 0.2, 1.0)
}

/// Returns Android's `fast_out_linear_in`, for what speeds up and leaves the screen.
pub fn fast_out_linear_in() -> Curve {
    Curve::cubic(0.4, 0.0, 1.0, 1.0)
}

/// Returns the curve with which a rotating display turns.
pub(crate) fn screen_rotation() -> Curve {
    Curve::cubic(0.2, 0.0, 0.0, 1.0)
}

/// Returns the curve with which a rotating display's new content fades in.
pub(crate) fn screen_rotation_alpha_in() -> Curve {
    Curve::cubic(0.15, 0.45, 0.33, 1.0)
}

/// Returns the curve with which a rotating display's old content fades out.
pub(crate) fn screen_rotation_alpha_out() -> Curve {
    Curve::cubic(0.57, 0.0, 0.71, 0.43)
}

/// Returns the curve that Android calls `@android:interpolator/NAME`, if Leash knows it.
pub fn named(name: &str) -> Option<Curve> {
    Some(match name {
        "linear" => Curve::Linear,
        "accelerate_decelerate" => Curve::AccelerateDecelerate,
        "accelerate" | "accelerate_quad" => Curve::Accelerate { factor: 1.0 },
        "accelerate_cubic" => Curve::Accelerate { factor: 1.5 },
        "accelerate_quart" => Curve::Accelerate { factor: 2.0 },
        "accelerate_quint" => Curve::Accelerate { factor: 2.5 },
        "decelerate" | "decelerate_quad" => Curve::Decelerate { factor: 1.0 },
        "decelerate_cubic" => Curve::Decelerate { factor: 1.5 },
        "decelerate_quart" => Curve::Decelerate { factor: 2.0 },
        "decelerate_quint" => Curve::Decelerate { factor: 2.5 },
        "anticipate" => Curve::Anticipate { tension: 2.0 },
        "overshoot" => Curve::Overshoot { tension: 2.0 },
        "anticipate_overshoot" => Curve::AnticipateOvershoot { tension: 3.0 },
        "bounce" => Curve::Bounce,
        "cycle" => Curve::Cycle { cycles: 1.0 },
        "fast_out_slow_in" => fast_out_slow_in(),
        "linear_out_slow_in" => linear_out_slow_in(),
        "fast_out_linear_in" => fast_out_linear_in(),
        "fast_out_extra_slow_in" | "emphasized" => emphasized(),
        "emphasized_accelerate" => Curve::cubic(0.3, 0.0, 0.8, 0.15),
        "emphasized_decelerate" => Curve::cubic(0.05, 0.7, 0.1, 1.0),
        "standard" | "aggressive_ease" => Curve::cubic(0.2, 0.0, 0.0, 1.0),
        "standard_accelerate" => Curve::cubic(0.3, 0.0, 1.0, 1.0),
        "standard_decelerate" => Curve::cubic(0.0, 0.0, 0.0, 1.0),
        "screen_rotation" => screen_rotation(),
        "screen_rotation_alpha_in" => screen_rotation_alpha_in(),
        "screen_rotation_alpha_out" => screen_rotation_alpha_out(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn named_curves_have_their_known_values() {
        let known = [
            ("fast_out_slow_in", [0.026, 0.237, 0.776, 0.959]),
            ("linear_out_slow_in", [0.304, 0.578, 0.839, 0.964]),
            ("fast_out_linear_in", [0.018, 0.099, 0.325, 0.630]),
            ("fast_out_extra_slow_in", [0.093, 0.773, 0.951, 0.991]),
            ("accelerate_cubic", [0.001, 0.016, 0.125, 0.422]),
            ("decelerate_quint", [0.410, 0.763, 0.969, 0.999]),
            ("accelerate_decelerate", [0.024, 0.146, 0.5, 0.854]),
            ("anticipate", [-0.017, -0.078, -0.125, 0.141]),
            ("overshoot", [0.433, 0.859, 1.125, 1.078]),
            ("anticipate_overshoot", [-0.044, -0.125, 0.5, 1.125]),
            ("bounce", [0.101, 0.630, 0.702, 0.901]),
            ("cycle", [0.588, 1.0, 0.0, -1.0]),
        ];
        for (name, values) in known {
            for (t, expected) in [0.1, 0.25, 0.5, 0.75].into_iter().zip(values) {
                let value = named(name).unwrap().at(t);
                assert!((value - expected).abs() < 0.001, "{name} at {t} is {value}");
            }
        }
    }
}
