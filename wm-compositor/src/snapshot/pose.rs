//! A window's [`Appearance`] as a vector of numbers, so that the glide, which smooths over a change
//! of animator, and the frame checker can subtract, scale and extrapolate it.

use std::f32::consts::TAU;

use wm_model::{Matrix, Point, RectF};

use super::window::WindowSnapshot;
use crate::Appearance;
use crate::scene::Rounding;

/// The length of a [`PoseVector`].
pub(crate) const COMPONENTS: usize = 16;
/// The index of the alpha. It is last, so `..ALPHA` is all of the geometry.
pub(crate) const ALPHA: usize = 15;
/// The indices of the edges of the bounds and of the rounded rectangle.
pub(crate) const EDGES: std::ops::Range<usize> = 6..14;
const ANGLE: usize = 2;
/// Scales and angles are multiplied by this, to be comparable with lengths in pixels.
const RATIO_WEIGHT: f32 = 1000.0;
/// The alpha is multiplied by this, for the same reason.
const ALPHA_WEIGHT: f32 = 200.0;

/// A window's pose, or the difference between two poses. A difference of 1 in any component is
/// about as noticeable as one pixel. The components are:
///
/// | Indices | Meaning |
/// |---|---|
/// | 0, 1 | The centre on the panel |
/// | 2 to 5 | The angle, the two scales and the shear |
/// | 6 to 9 | The edges of the bounds |
/// | 10 to 14 | The edges of the rounded rectangle, and its radius |
/// | 15 | The alpha |
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PoseVector(pub [f32; COMPONENTS]);

impl PoseVector {
    /// Decomposes a window's appearance. A component that is not finite becomes 0.
    pub(crate) fn of(window: &WindowSnapshot) -> Self {
        let Appearance { transform, bounds, alpha, rounding, .. } = window.appearance;
        let Matrix { a, b, c, d, .. } = transform;
        let center = transform.map(window.window_bounds.center());
        let scale_x = a.hypot(b).max(f32::MIN_POSITIVE);
        let ratios = [b.atan2(a), scale_x, (a * d - b * c) / scale_x, (a * c + b * d) / scale_x];
        let (rounded, radius) = rounding.map_or((bounds, 0.0), |it| (it.rect, it.radius.x));
        let mut components = [center.x, center.y]
            .into_iter()
            .chain(ratios.map(|ratio| ratio * RATIO_WEIGHT))
            .chain(bounds.edges())
            .chain(rounded.edges())
            .chain([radius, alpha * ALPHA_WEIGHT]);
        Self(std::array::from_fn(|_| components.next().filter(|it| it.is_finite()).unwrap_or(0.0)))
    }

    /// Returns the appearance that `window` has in this pose.
    pub(crate) fn to_appearance(self, window: &WindowSnapshot) -> Appearance {
        let [x, y, ratios @ .., left, top, right, bottom, l, t, r, b, radius, alpha] = self.0;
        let [angle, scale_x, scale_y, shear] = ratios.map(|ratio| ratio / RATIO_WEIGHT);
        let pivot = window.window_bounds.center();
        let stretch = Matrix { c: shear, ..Matrix::scale(scale_x.max(0.0), scale_y) };
        let rounding =
            Rounding { rect: RectF::new(l, t, r, b), radius: Point::new(radius, radius) };
        Appearance {
            transform: Matrix::translate(x, y)
                * Matrix::rotate(angle.to_degrees())
                * stretch
                * Matrix::translate(-pivot.x, -pivot.y),
            bounds: RectF::new(left, top, right, bottom),
            alpha: (alpha / ALPHA_WEIGHT).clamp(0.0, 1.0),
            rounding: (radius > 0.0 && !rounding.rect.is_empty()).then_some(rounding),
            extension: window.appearance.extension,
        }
    }

    /// Returns the change from `earlier` to this pose, turning the shorter way round.
    pub(crate) fn since(self, earlier: Self) -> Self {
        let mut change = self.plus(earlier, -1.0);
        let turn = TAU * RATIO_WEIGHT;
        change.0[ANGLE] -= turn * (change.0[ANGLE] / turn).round();
        change
    }

    /// Returns `self + change * times`.
    pub(crate) fn plus(self, change: Self, times: f32) -> Self {
        Self(std::array::from_fn(|component| self.0[component] + change.0[component] * times))
    }
}
