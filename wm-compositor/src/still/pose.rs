//! An appearance as numbers that can be added and mixed.

use std::f32::consts::TAU;

use wm_model::{Matrix, Point, RectF};

use super::piece::WindowSnapshot;
use crate::Appearance;
use crate::scene::Rounding;

pub(crate) const NUMBERS: usize = 16;
/// Places in a [`Pose`]. The alpha is last, so `..ALPHA` is all of the geometry.
pub(crate) const ALPHA: usize = 15;
pub(crate) const EDGES: std::ops::Range<usize> = 6..14;
const ANGLE: usize = 2;
/// What a scale or an angle is multiplied by to weigh like a length in pixels, and what an alpha is.
const RATIO_WEIGHT: f32 = 1000.0;
const ALPHA_WEIGHT: f32 = 200.0;

/// The centre, angle, two scales and shear; the bounds; the rounded rectangle and its radius; and
/// the alpha. A difference of 1 in any of them is about a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose(pub [f32; NUMBERS]);

impl Pose {
    pub(crate) fn of(piece: &WindowSnapshot) -> Self {
        let Appearance { transform, bounds, alpha, rounding, .. } = piece.appearance;
        let (Matrix { a, b, c, d, .. }, center) = (transform, transform.map(piece.frame.center()));
        let wide = a.hypot(b).max(f32::MIN_POSITIVE);
        let ratios = [b.atan2(a), wide, (a * d - b * c) / wide, (a * c + b * d) / wide];
        let (rounded, radius) = rounding.map_or((bounds, 0.0), |it| (it.rect, it.radius.x));
        let mut numbers = [center.x, center.y]
            .into_iter()
            .chain(ratios.map(|ratio| ratio * RATIO_WEIGHT))
            .chain(bounds.edges())
            .chain(rounded.edges())
            .chain([radius, alpha * ALPHA_WEIGHT]);
        Self(std::array::from_fn(|_| numbers.next().filter(|it| it.is_finite()).unwrap_or(0.0)))
    }

    /// The piece's appearance in this pose.
    pub(crate) fn on(self, piece: &WindowSnapshot) -> Appearance {
        let [x, y, ratios @ .., left, top, right, bottom, l, t, r, b, radius, alpha] = self.0;
        let [angle, wide, tall, shear] = ratios.map(|ratio| ratio / RATIO_WEIGHT);
        let (pivot, stretch) =
            (piece.frame.center(), Matrix { c: shear, ..Matrix::scale(wide.max(0.0), tall) });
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
            extension: piece.appearance.extension,
        }
    }

    /// The way from `earlier` to this pose, turning the shorter way round.
    pub(crate) fn since(self, earlier: Self) -> Self {
        let (mut way, turn) = (self.plus(earlier, -1.0), TAU * RATIO_WEIGHT);
        way.0[ANGLE] -= turn * (way.0[ANGLE] / turn).round();
        way
    }

    pub(crate) fn plus(self, way: Self, times: f32) -> Self {
        Self(std::array::from_fn(|number| self.0[number] + way.0[number] * times))
    }
}
