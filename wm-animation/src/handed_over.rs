//! Plays the keyframes and springs that animators hand over to the core with
//! [`Animate`](wm_model::Animate).
//!
//! Each animated property is taken apart into plain numbers, which are animated one by one.

use std::time::Duration;

use wm_model::animation::Curve;
use wm_model::{Keyframe, LayerValues, Matrix, Movement, Point, RectF, Time};

use crate::sample::scaled;
use crate::{Ease, Motion, Spring, lerp};

/// A matrix has this many elements, and no property has more.
const MAX_COMPONENTS: usize = 6;
/// The numbers that make up one property, padded with zeros.
type Components = [f32; MAX_COMPONENTS];
/// One entry for each of position, matrix, crop, alpha and corner radius, in that order.
type Properties<T> = [Option<T>; 5];

const PIXEL_TOLERANCE: f32 = 0.25;
const FACTOR_TOLERANCE: f32 = 2e-4;
const ALPHA_TOLERANCE: f32 = 0.002;
/// How close each component must be to its target for a spring to end, in the order of
/// [`Properties`].
const TOLERANCES: [Components; 5] = [
    [PIXEL_TOLERANCE; MAX_COMPONENTS],
    [
        FACTOR_TOLERANCE,
        FACTOR_TOLERANCE,
        FACTOR_TOLERANCE,
        FACTOR_TOLERANCE,
        PIXEL_TOLERANCE,
        PIXEL_TOLERANCE,
    ],
    [PIXEL_TOLERANCE; MAX_COMPONENTS],
    [ALPHA_TOLERANCE; MAX_COMPONENTS],
    [PIXEL_TOLERANCE; MAX_COMPONENTS],
];
/// A step short enough to measure a velocity over.
const VELOCITY_STEP: Duration = Duration::from_millis(1);

/// Takes a layer's values apart into numbers.
fn split(values: LayerValues) -> Properties<Components> {
    let padded =
        |numbers: &[f32]| std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0));
    [
        values.position.map(|Point { x, y }| padded(&[x, y])),
        values.matrix.map(Matrix::elements),
        values.crop.map(|crop| padded(&crop.edges())),
        values.alpha.map(|alpha| padded(&[alpha])),
        values.corner_radius.map(|radius| padded(&[radius])),
    ]
}

/// Puts a layer's values back together, undoing [`split`].
fn join([position, matrix, crop, alpha, corner_radius]: Properties<Components>) -> LayerValues {
    LayerValues {
        position: position.map(|[x, y, ..]| Point::new(x, y)),
        matrix: matrix.map(|[a, b, c, d, tx, ty]| Matrix { a, b, c, d, tx, ty }),
        crop: crop.map(|[left, top, right, bottom, ..]| RectF::new(left, top, right, bottom)),
        alpha: alpha.map(|[alpha, ..]| alpha),
        corner_radius: corner_radius.map(|[radius, ..]| radius),
    }
}

/// A [`Movement`] in progress on one layer.
#[derive(Clone, Debug)]
pub struct HandedOver {
    start: Time,
    properties: Properties<PropertyAnimation>,
}

/// The animation of one property of a layer.
#[derive(Clone, Debug)]
enum PropertyAnimation {
    Keyframes { from: Components, keyframes: Vec<PropertyKeyframe> },
    Spring { spring: Spring, from: [Motion; MAX_COMPONENTS], target: Components },
}

/// The part of a [`Keyframe`] that concerns one property, with the animation scale applied.
#[derive(Clone, Debug)]
struct PropertyKeyframe {
    at: Duration,
    curve: Curve,
    value: Components,
}

impl HandedOver {
    /// Begins to play `movement` at the time `start`, slowed by the animation scale `scale`.
    ///
    /// `current` has every value of the layer at that time. `earlier` is the animation that the
    /// layer was playing, whose velocity a spring carries on with.
    pub fn new(
        movement: &Movement,
        current: LayerValues,
        earlier: Option<&Self>,
        start: Time,
        scale: f32,
    ) -> Self {
        // "No crop" is no place to start from, so a first crop is there at once.
        let current =
            split(LayerValues { crop: current.crop.filter(|crop| !crop.is_empty()), ..current });
        let animate = |property: usize| match movement {
            Movement::Keyframes { keyframes } => {
                let for_property = |keyframe: &Keyframe| {
                    let value = split(keyframe.values)[property]?;
                    Some(PropertyKeyframe {
                        at: scaled(keyframe.at, scale),
                        curve: keyframe.curve.clone(),
                        value,
                    })
                };
                let keyframes: Vec<_> = keyframes.iter().filter_map(for_property).collect();
                let first = keyframes.first()?.value;
                Some(PropertyAnimation::Keyframes {
                    from: current[property].unwrap_or(first),
                    keyframes,
                })
            }
            &Movement::Spring { stiffness, damping_ratio, target, velocity } => {
                let target = split(target)[property]?;
                let earlier_velocity = earlier.and_then(|earlier| {
                    Some(earlier.properties[property].as_ref()?.velocity(start - earlier.start))
                });
                let values = current[property].unwrap_or(target);
                let velocities = split(velocity)[property].or(earlier_velocity).unwrap_or_default();
                let from = std::array::from_fn(|index| Motion {
                    value: values[index],
                    velocity: velocities[index],
                });
                let spring = Spring { stiffness, damping_ratio }.slowed(scale);
                Some(PropertyAnimation::Spring { spring, from, target })
            }
        };
        Self { start, properties: std::array::from_fn(animate) }
    }

    /// Stops animating the properties that the animator has set itself.
    pub fn yield_to(&mut self, set: LayerValues) {
        for (animation, value) in self.properties.iter_mut().zip(split(set)) {
            if value.is_some() {
                *animation = None;
            }
        }
    }

    /// Returns the values at `time`, and whether the animation is over.
    pub fn sample(&self, time: Time) -> (LayerValues, bool) {
        let elapsed = time - self.start;
        let mut is_over = true;
        let mut values: Properties<Components> = Default::default();
        for (property, animation) in self.properties.iter().enumerate() {
            let Some(animation) = animation else { continue };
            let end = animation.final_value(elapsed, TOLERANCES[property]);
            is_over &= end.is_some();
            values[property] = Some(end.unwrap_or_else(|| animation.at(elapsed)));
        }
        (join(values), is_over)
    }
}

impl PropertyAnimation {
    /// Returns the property's value at this time since the start.
    fn at(&self, elapsed: Duration) -> Components {
        match self {
            Self::Spring { spring, from, target } => std::array::from_fn(|i| {
                spring.after(from[i], target[i], elapsed.as_secs_f32()).value
            }),
            Self::Keyframes { from, keyframes } => {
                let passed = keyframes.partition_point(|keyframe| keyframe.at <= elapsed);
                let (since, from) = match keyframes[..passed].last() {
                    Some(previous) => (previous.at, &previous.value),
                    None => (Duration::ZERO, from),
                };
                let Some(next) = keyframes.get(passed) else { return *from };
                let progress = next.curve.at((elapsed - since).div_duration_f32(next.at - since));
                std::array::from_fn(|i| lerp(from[i], next.value[i], progress))
            }
        }
    }

    /// Returns the property's change per second at this time since the start.
    fn velocity(&self, elapsed: Duration) -> Components {
        let (now, next) = (self.at(elapsed), self.at(elapsed + VELOCITY_STEP));
        std::array::from_fn(|i| (next[i] - now[i]) / VELOCITY_STEP.as_secs_f32())
    }

    /// Returns the value that the property ends with, or `None` if it is not there yet.
    fn final_value(&self, elapsed: Duration, tolerances: Components) -> Option<Components> {
        match self {
            Self::Keyframes { keyframes, .. } => {
                let last = keyframes.last()?;
                (last.at <= elapsed).then_some(last.value)
            }
            Self::Spring { spring, from, target } => {
                let has_settled = |i: usize| {
                    spring.has_settled(
                        spring.after(from[i], target[i], elapsed.as_secs_f32()),
                        target[i],
                        tolerances[i],
                    )
                };
                (0..MAX_COMPONENTS).all(has_settled).then_some(*target)
            }
        }
    }
}
