//! Playing the keyframes and springs that animators hand over.

use std::time::Duration;

use wm_model::animation::Curve;
use wm_model::{Keyframe, LayerValues, Matrix, Movement, Point, RectF, Time};

use crate::sample::scaled;
use crate::{Ease, Motion, Spring, lerp};

/// One property's numbers, padded to the length of a matrix.
type Numbers = [f32; 6];
/// Position, matrix, crop, alpha and corner radius.
type Properties<T> = [Option<T>; 5];

/// How close to its target each number of each property counts as there.
const TOLERANCES: [Numbers; 5] =
    [[0.25; 6], [2e-4, 2e-4, 2e-4, 2e-4, 0.25, 0.25], [0.25; 6], [0.002; 6], [0.25; 6]];
/// A step short enough to measure a velocity over.
const INSTANT: Duration = Duration::from_millis(1);

fn split(values: LayerValues) -> Properties<Numbers> {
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

fn join([position, matrix, crop, alpha, corner_radius]: Properties<Numbers>) -> LayerValues {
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
    properties: Properties<Course>,
}

#[derive(Clone, Debug)]
enum Course {
    Keyframes { from: Numbers, keys: Vec<(Duration, Curve, Numbers)> },
    Spring { spring: Spring, from: [Motion; 6], target: Numbers },
}

impl HandedOver {
    /// `current` has every value of the layer at `start`. `earlier` is what it was playing, whose
    /// velocity a spring carries on with.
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
        let course = |property: usize| match movement {
            Movement::Keyframes { keyframes } => {
                let key = |it: &Keyframe| {
                    Some((scaled(it.at, scale), it.curve.clone(), split(it.values)[property]?))
                };
                let keys: Vec<_> = keyframes.iter().filter_map(key).collect();
                let first = keys.first()?.2;
                Some(Course::Keyframes { from: current[property].unwrap_or(first), keys })
            }
            &Movement::Spring { stiffness, damping_ratio, target, velocity } => {
                let target = split(target)[property]?;
                let carried = earlier.and_then(|it| {
                    Some(it.properties[property].as_ref()?.velocity(start - it.start))
                });
                let (values, speeds) = (
                    current[property].unwrap_or(target),
                    split(velocity)[property].or(carried).unwrap_or_default(),
                );
                let from = std::array::from_fn(|index| Motion {
                    value: values[index],
                    velocity: speeds[index],
                });
                Some(Course::Spring {
                    spring: Spring { stiffness, damping_ratio }.slowed(scale),
                    from,
                    target,
                })
            }
        };
        Self { start, properties: std::array::from_fn(course) }
    }

    /// Leaves to the animator the properties that it has set itself.
    pub fn yield_to(&mut self, set: LayerValues) {
        self.properties
            .iter_mut()
            .zip(split(set))
            .filter(|(_, set)| set.is_some())
            .for_each(|(course, _)| *course = None);
    }

    /// The values at `time`, and whether they are the last.
    pub fn sample(&self, time: Time) -> (LayerValues, bool) {
        let (elapsed, mut is_over) = (time - self.start, true);
        let values = std::array::from_fn(|property| {
            let course = self.properties[property].as_ref()?;
            let end = course.end(elapsed, TOLERANCES[property]);
            is_over &= end.is_some();
            Some(end.unwrap_or_else(|| course.at(elapsed)))
        });
        (join(values), is_over)
    }
}

impl Course {
    fn at(&self, elapsed: Duration) -> Numbers {
        match self {
            Self::Spring { spring, from, target } => std::array::from_fn(|i| {
                spring.after(from[i], target[i], elapsed.as_secs_f32()).value
            }),
            Self::Keyframes { from, keys } => {
                let next = keys.partition_point(|(at, ..)| *at <= elapsed);
                let (since, from) = next
                    .checked_sub(1)
                    .map_or((Duration::ZERO, from), |last| (keys[last].0, &keys[last].2));
                let Some((until, curve, to)) = keys.get(next) else { return *from };
                let progress = curve.at((elapsed - since).div_duration_f32(*until - since));
                std::array::from_fn(|i| lerp(from[i], to[i], progress))
            }
        }
    }

    fn velocity(&self, elapsed: Duration) -> Numbers {
        let (now, next) = (self.at(elapsed), self.at(elapsed + INSTANT));
        std::array::from_fn(|i| (next[i] - now[i]) / INSTANT.as_secs_f32())
    }

    /// The last values, once they have been reached.
    fn end(&self, elapsed: Duration, tolerances: Numbers) -> Option<Numbers> {
        match self {
            Self::Keyframes { keys, .. } => {
                keys.last().filter(|(at, ..)| *at <= elapsed).map(|(.., last)| *last)
            }
            Self::Spring { spring, from, target } => {
                let has_settled = |i: usize| {
                    spring.has_settled(
                        spring.after(from[i], target[i], elapsed.as_secs_f32()),
                        target[i],
                        tolerances[i],
                    )
                };
                (0..6).all(has_settled).then_some(*target)
            }
        }
    }
}
