//! Animations that an animator hands to the core, which then plays them with no further calls.

use std::time::Duration;

use crate::animation::{Curve, require_finite};
use crate::{Error, LayerChange, LayerId, Matrix, Point, RectF, Result, limits};

/// Values for the properties of a layer that the core can animate. A property that is `None` is not
/// animated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayerValues {
    /// The layer's position in its parent.
    pub position: Option<Point>,
    /// The layer's transform. Each element moves by itself, so a turn needs several keyframes.
    pub matrix: Option<Matrix>,
    /// The part of the layer that shows, in the layer's own space.
    pub crop: Option<RectF>,
    /// The layer's opacity, from 0 to 1.
    pub alpha: Option<f32>,
    /// The radius of the layer's corners, in the layer's own space.
    pub corner_radius: Option<f32>,
}

impl LayerValues {
    /// Returns the change that sets these values on `layer`.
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

/// The values that some properties reach at one moment of a [`Movement`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Keyframe {
    /// The time of the keyframe, from the start of the animation.
    pub at: Duration,
    /// The easing with which the values get here from their previous keyframe.
    pub curve: Curve,
    /// The values at that time.
    pub values: LayerValues,
}

/// How a layer moves when the core animates it.
#[derive(Clone, Debug, PartialEq)]
pub enum Movement {
    /// The layer passes through fixed values at fixed times.
    Keyframes {
        /// The keyframes, in order of time. If there are none, the layer stops where it is.
        keyframes: Vec<Keyframe>,
    },
    /// A spring of unit mass pulls the layer until it is at rest.
    Spring {
        /// How hard the spring pulls. This must be positive; Android's go from 50 to 10000.
        stiffness: f32,
        /// How soon the spring stops swinging. This must be positive; 1 is the quickest approach
        /// without overshoot.
        damping_ratio: f32,
        /// The values at which the layer comes to rest.
        target: LayerValues,
        /// The starting velocity, per second. A property left out keeps the velocity that it has.
        velocity: LayerValues,
    },
}

/// A whole animation for one layer. It starts from the values that the layer has, replaces any
/// that the layer is playing, and is slowed by the animation scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Animate {
    /// The layer to animate: a leased one, or one that was created under the lease.
    pub layer: LayerId,
    /// How the layer moves.
    pub movement: Movement,
}

impl Animate {
    /// Refuses NaN, infinity, an invalid curve or spring, and keyframes that are too many or out of
    /// order.
    pub fn validate(&self) -> Result<()> {
        let check = |values: &LayerValues| values.to_change::<()>(self.layer).validate_numbers();
        match &self.movement {
            Movement::Keyframes { keyframes } => {
                limits::KEYFRAMES.check(keyframes.len())?;
                if !keyframes.is_sorted_by_key(|keyframe| keyframe.at) {
                    return Err(Error::invalid("keyframes must be in order of time"));
                }
                for keyframe in keyframes {
                    keyframe.curve.validate()?;
                    check(&keyframe.values)?;
                }
                Ok(())
            }
            Movement::Spring { stiffness, damping_ratio, target, velocity } => {
                require_finite([*stiffness, *damping_ratio])?;
                if *stiffness <= 0.0 || *damping_ratio <= 0.0 {
                    return Err(Error::invalid(
                        "a spring's stiffness and damping ratio must be positive",
                    ));
                }
                check(target)?;
                check(velocity)
            }
        }
    }
}
