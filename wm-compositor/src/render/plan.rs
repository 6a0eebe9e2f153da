//! The work that the renderer does once for each frame: it chooses the cheapest way to get each
//! item's pixels, and prepares the tables for it.
//!
//! An *item* is one layer's content in the scene, a *chunk* is eight pixels of a row, and a *tap*
//! is a source pixel with its filter weight. `to_image` maps the frame's pixels to the image's.

use fearless_simd::Level;
use wm_model::{Matrix, Rect, Size};

use super::damage::ChunkSpan;
use super::shape::Shape;
use super::taps::{ONE, Taps, sample_position};
use crate::image::Opacity;
use crate::pixel::{OPAQUE, premultiply};
use crate::{Fill, Image, Scene};

/// [`Taps`] can step two source columns from one pixel to the next. This allows for rounding too.
const MAX_TAP_STEP: f32 = 2.01;

/// The items of one frame, ready to draw. The memory is reused from frame to frame.
pub(super) struct DrawPlan {
    /// The instruction set to draw with.
    pub level: Level,
    /// The items, lowest first.
    pub items: Vec<PlannedItem>,
    /// The taps of all scaled items, one entry for each of their chunks.
    pub taps: Vec<Taps>,
    /// A copy of `taps`, in the form that AVX2 is quicker with.
    #[cfg(target_arch = "x86_64")]
    pub paired_taps: Vec<super::avx2::PairedTaps>,
}

/// One scene item, with the way in which it will be drawn.
pub(super) struct PlannedItem {
    pub shape: Shape,
    /// The chunks in which the item overlaps the damage.
    pub columns: ChunkSpan,
    /// The item's alpha, in 256ths.
    pub alpha: u16,
    pub source: PixelSource,
}

/// Where an item's pixels come from, from the cheapest way to the dearest.
pub(super) enum PixelSource {
    Solid(u32),
    /// Each pixel of the screen is the pixel of the image at this offset from it.
    Shifted {
        image: Image,
        dx: i32,
        dy: i32,
    },
    /// The image is upright, so all rows sample the same columns. `first_taps` indexes the plan's
    /// table.
    Scaled {
        image: Image,
        to_image: Matrix,
        first_taps: usize,
    },
    /// The image is rotated, flipped, or squeezed far more one way than the other.
    Affine {
        image: Image,
        to_image: Matrix,
    },
}

impl DrawPlan {
    pub(super) fn new(level: Level) -> Self {
        Self {
            level,
            items: Vec::new(),
            taps: Vec::new(),
            #[cfg(target_arch = "x86_64")]
            paired_taps: Vec::new(),
        }
    }

    /// Plans the items that reach into `redrawn`.
    pub(super) fn prepare(&mut self, scene: &Scene, redrawn: Rect) {
        self.items.clear();
        self.taps.clear();
        for item in &scene.items {
            let Some(shape) = Shape::new(&item.appearance, scene.size) else { continue };
            let area = shape.area.intersect(redrawn);
            let alpha = (item.appearance.alpha * f32::from(ONE) + 0.5) as u16;
            if area.is_empty() || alpha == 0 {
                continue;
            }
            let columns = ChunkSpan::around(area.left, area.right);
            let source = match &item.fill {
                Fill::Color(color) => PixelSource::Solid(premultiply(*color)),
                Fill::Image(image) if image.opacity() == Opacity::Clear => continue,
                Fill::Image(image) => self.source_for(shape.source(image), columns),
            };
            self.items.push(PlannedItem { shape, columns, alpha, source });
        }
        #[cfg(target_arch = "x86_64")]
        if self.level.as_avx2().is_some() {
            self.paired_taps.clear();
            self.paired_taps.extend(self.taps.iter().map(super::avx2::PairedTaps::from));
        }
    }

    /// Returns whether no item is faded, scaled or rotated. Such a frame is so cheap that it takes
    /// far more damage before it is worth sharing between threads.
    pub(super) fn only_copies(&self) -> bool {
        let is_plain =
            |it: &PixelSource| matches!(it, PixelSource::Solid(_) | PixelSource::Shifted { .. });
        self.items.iter().all(|item| item.alpha == ONE && is_plain(&item.source))
    }

    /// Chooses how to sample an image, given the transform from the screen to its pixels.
    fn source_for(
        &mut self,
        (image, to_image): (&Image, Matrix),
        columns: ChunkSpan,
    ) -> PixelSource {
        let Matrix { a, b, c, d, tx, ty } = to_image;
        let is_whole = |offset: f32| (offset - offset.round()).abs() < 0.002 && offset.abs() < 1e6;
        if b != 0.0 || c != 0.0 || !(0.0..=MAX_TAP_STEP).contains(&a) {
            PixelSource::Affine {
                image: with_two_pixels_a_side(image.with_alpha().clone()),
                to_image,
            }
        } else if a == 1.0 && d == 1.0 && is_whole(tx) && is_whole(ty) {
            PixelSource::Shifted {
                image: image.clone(),
                dx: tx.round() as i32,
                dy: ty.round() as i32,
            }
        } else {
            let first_taps = self.taps.len();
            self.taps.extend(
                columns.range().map(|chunk| Taps::new(chunk, to_image, image.size().width)),
            );
            PixelSource::Scaled { image: image.with_alpha().clone(), to_image, first_taps }
        }
    }
}

/// Pads an image that is one pixel wide or high, because the affine path reads pixels in pairs.
/// Repeating an edge changes no sample.
fn with_two_pixels_a_side(image: Image) -> Image {
    let Size { width, height } = image.size();
    if width > 1 && height > 1 {
        return image;
    }
    Image::from_rows(Size::new(width.max(2), height.max(2)), |y, row| {
        for (out, pixel) in row.iter_mut().zip(image.row(y % height as usize).iter().cycle()) {
            *out = *pixel;
        }
    })
}

impl PlannedItem {
    /// Returns the opacity of the source pixels for a row of the screen, before the item's alpha
    /// and outline are applied.
    #[inline(always)]
    pub(super) fn opacity_in_row(&self, y: i32) -> Opacity {
        match &self.source {
            PixelSource::Solid(color) if color & OPAQUE == OPAQUE => Opacity::Opaque,
            PixelSource::Solid(_) => Opacity::Mixed,
            PixelSource::Shifted { image, dy, .. } => {
                image.opacity_of_row(shifted_row(image, y + dy))
            }
            PixelSource::Scaled { image, to_image, .. } => {
                let (upper, lower, _) = scaled_rows(image, *to_image, y);
                image.opacity_of_row(upper).and(image.opacity_of_row(lower))
            }
            PixelSource::Affine { image, .. } => image.opacity(),
        }
    }
}

/// Clamps a row's index to the image, so that its top and bottom edges repeat.
#[inline(always)]
pub(super) fn shifted_row(image: &Image, y: i32) -> usize {
    y.clamp(0, image.size().height as i32 - 1) as usize
}

/// Returns the two source rows that a row of the screen lies between, and the weight of the second.
#[inline(always)]
pub(super) fn scaled_rows(image: &Image, to_image: Matrix, y: i32) -> (usize, usize, u16) {
    let (upper, weight) =
        sample_position(to_image.d * (y as f32 + 0.5) + to_image.ty, image.size().height);
    (upper, upper + usize::from(weight > 0), weight)
}
