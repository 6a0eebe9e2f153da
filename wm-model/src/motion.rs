//! Animations that an animator hands to the core to play.

use std::time::Duration;

use crate::animation::{Curve, require_finite};
use crate::{Error, LayerChange, LayerId, Matrix, Point, RectF, Result, limits};

/// The properties of a layer that can be animated. Those left out are not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayerValues {
    pub position: Option<Point>,
    pub matrix: Option<Matrix>,
    pub crop: Option<RectF>,
    pub alpha: Option<f32>,
    pub corner_radius: Option<f32>,
}

impl LayerValues {
    pub fn to_change<C>(self, layer: LayerId) -> LayerChange<C> {
        let Self { position, matrix, crop, alpha, corner_radius } = self;
        LayerChange { position, matrix, crop, alpha, corner_radius, ..LayerChange::new(layer) }
    }
}

impl<C> From<&LayerChange<C>> for LayerValues {
    fn from(
        &LayerChange { position, matrix, crop, alpha, corner_radius, .. }: &LayerChange<C>,
    ) -> Self {
        Self { position, matrix, crop, alpha, corner_radius }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Keyframe {
    /// From the start of the animation.
    pub at: Duration,
    /// How the values get here from their previous keyframe.
    pub curve: Curve,
    pub values: LayerValues,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Movement {
    /// In order of time. With none, the layer stops where it is.
    Keyframes { keyframes: Vec<Keyframe> },
    /// A property without a `velocity`, which is per second, keeps the one that it has.
    Spring { stiffness: f32, damping_ratio: f32, target: LayerValues, velocity: LayerValues },
}

/// A whole animation for one layer. It starts from the values that the layer has, replaces any
/// that the layer is playing, and is slowed by the animation scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Animate {
    pub layer: LayerId,
    pub movement: Movement,
}

impl Animate {
    pub fn validate(&self) -> Result<()> {
        let check = |values: &LayerValues| values.to_change::<()>(self.layer).validate_numbers();
        match &self.movement {
            Movement::Keyframes { keyframes } => {
                limits::KEYFRAMES.check(keyframes.len())?;
                if !keyframes.is_sorted_by_key(|keyframe| keyframe.at) {
                    return Err(Error::invalid("keyframes must be in order of time"));
                }
                keyframes
                    .iter()
                    .try_for_each(|keyframe| keyframe.curve.validate().and(check(&keyframe.values)))
            }
            Movement::Spring { stiffness, damping_ratio, target, velocity } => {
                require_finite([*stiffness, *damping_ratio])?;
                if *stiffness <= 0.0 || *damping_ratio <= 0.0 {
                    return Err(Error::invalid(
                        "a spring's stiffness and damping ratio must be positive",
                    ));
                }
                check(target).and(check(velocity))
            }
        }
    }
}
