//! The geometry of one item as the renderers need it: where it is, and how much of a pixel it
//! covers.

use wm_model::{Matrix, Point, Rect, RectF, Size};

use crate::scene::Rounding;
use crate::{Appearance, Image};

/// An item that is drawn smaller than this samples a halved copy of its image. The value is just
/// under a half, so that rounding does not affect an item at exactly half size.
const MIN_SAMPLED_SCALE: f32 = 0.499;

/// An item's outline on the screen.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The pixels of the screen that the item may touch.
    pub area: Rect,
    /// The transform from the screen's space to the layer's.
    pub to_local: Matrix,
    /// The item's bounds, in the layer's space.
    pub bounds: RectF,
    pub rounding: Option<Rounding>,
    /// How many screen pixels one unit of the layer's x and of its y measure, across the item's
    /// edges.
    pub unit: Point,
}

impl Shape {
    /// Returns `None` if nothing of the item is on the screen.
    pub fn new(appearance: &Appearance, screen: Size) -> Option<Self> {
        let to_local = appearance.transform.inverse()?;
        let rounding = appearance.rounding.and_then(|Rounding { rect, radius }| {
            // Corners that would overlap shrink together, so a large radius gives a pill.
            let fit = (rect.width() / radius.x).min(rect.height() / radius.y).min(2.0) / 2.0;
            let radius = Point::new(radius.x * fit, radius.y * fit);
            (radius.x > 0.0 && radius.y > 0.0).then_some(Rounding { rect, radius })
        });
        let bounds = rounding.map_or(appearance.bounds, |it| it.rect.intersect(appearance.bounds));
        let area = appearance.transform.map_rect(bounds).round_out().intersect(screen.into());
        let unit =
            Point::new(to_local.a.hypot(to_local.c).recip(), to_local.b.hypot(to_local.d).recip());
        let drawable = !bounds.is_empty() && !area.is_empty() && unit.is_finite();
        drawable.then_some(Self { area, to_local, bounds, rounding, unit })
    }

    /// Returns the share of a pixel that lies inside the outline, from 0 to 1, for antialiasing.
    #[inline]
    pub(super) fn coverage(&self, x: i32, y: i32) -> f32 {
        let Self { bounds, unit, .. } = *self;
        let at = self.to_local.map(pixel_center(x, y));
        let overlap = |before: f32, after: f32| (before.min(0.5) + after.min(0.5)).max(0.0);
        let straight = overlap((at.x - bounds.left) * unit.x, (bounds.right - at.x) * unit.x)
            * overlap((at.y - bounds.top) * unit.y, (bounds.bottom - at.y) * unit.y);
        let Some(Rounding { rect, radius }) = self.rounding else { return straight };

        // This is the position within a corner's ellipse, scaled so that the ellipse is a unit
        // circle.
        let u = 1.0 - (at.x - rect.left).min(rect.right - at.x) / radius.x;
        let v = 1.0 - (at.y - rect.top).min(rect.bottom - at.y) / radius.y;
        if u <= 0.0 || v <= 0.0 {
            return straight;
        }
        let reach = (u * u + v * v).sqrt();
        let (slope_x, slope_y) = (u / (radius.x * unit.x), v / (radius.y * unit.y));
        let pixels_inside = (1.0 - reach) * reach / (slope_x * slope_x + slope_y * slope_y).sqrt();
        straight.min(pixels_inside + 0.5).max(0.0)
    }

    /// Returns the mipmap level of an image to sample, and the transform from the screen to its
    /// pixels.
    ///
    /// Bilinear sampling skips pixels below half size, which shimmers in motion; so a small item
    /// samples a copy that has been halved often enough.
    pub(super) fn source<'a>(&self, image: &'a Image) -> (&'a Image, Matrix) {
        self.source_within(image, u32::MAX)
    }

    /// Returns the mipmap level of an image to sample, and the transform from the screen to its
    /// pixels. No side of the level is longer than `longest`, such as a GPU's texture size limit.
    pub fn source_within<'a>(&self, mut image: &'a Image, longest: u32) -> (&'a Image, Matrix) {
        let is_too_long = |size: Size| size.width.max(size.height) > longest;
        let mut scale = self.unit.x.max(self.unit.y);
        let mut to_image = self.to_local;
        while (scale < MIN_SAMPLED_SCALE || is_too_long(image.size())) && image.size().area() > 1 {
            image = image.half();
            to_image = Matrix::scale(0.5, 0.5) * to_image;
            scale *= 2.0;
        }
        (image, to_image)
    }
}

pub(super) fn pixel_center(x: i32, y: i32) -> Point {
    Point::new(x as f32 + 0.5, y as f32 + 0.5)
}
