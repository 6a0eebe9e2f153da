//! What is worked out once a frame: for each item, the cheapest way to its pixels.

use fearless_simd::Level;
use wm_model::{Matrix, Rect, Size};

use super::damage::Span;
use super::shape::Shape;
use crate::frame::LANES;
use crate::image::Opacity;
use crate::pixel::{OPAQUE, premultiply};
use crate::{Fill, Image, Scene};

/// Alphas and filter weights are in 256ths.
pub(super) const ONE: u16 = 256;
/// The most source columns from one pixel to the next that [`Taps`] can serve, and a hair more.
const LONGEST_STEP: f32 = 2.01;

pub(super) struct Plan {
    /// The instructions that it will be drawn with.
    pub level: Level,
    /// Lowest first.
    pub items: Vec<Planned>,
    pub taps: Vec<Taps>,
    /// The same, in the form that AVX2 is quicker with.
    #[cfg(target_arch = "x86_64")]
    pub paired_taps: Vec<super::avx2::PairedTaps>,
}

pub(super) struct Planned {
    pub shape: Shape,
    pub columns: Span,
    pub alpha: u16,
    pub source: Source,
}

pub(super) enum Source {
    Solid(u32),
    /// Each pixel of the screen is one of the image, this far away.
    Shifted {
        image: Image,
        dx: i32,
        dy: i32,
    },
    /// Upright, so all rows sample the same columns. `first_taps` indexes the plan's table.
    Scaled {
        image: Image,
        to_image: Matrix,
        first_taps: usize,
    },
    /// Rotated, flipped, or squeezed far more one way than the other.
    Affine {
        image: Image,
        to_image: Matrix,
    },
}

/// Where one chunk of a scaled item samples a row.
///
/// Neighbouring pixels sample at most two columns apart, so four source pixels in a row hold the
/// left and right samples of two of them. A byte shuffle picks them out, which is far quicker than
/// loading each by itself.
#[derive(Clone, Copy)]
pub(super) struct Taps {
    /// For each pair of pixels, the first of its four source columns.
    pub windows: [u16; LANES / 2],
    /// For each pixel, the bytes of its left sample within its window.
    pub shuffle: [u8; LANES * 4],
    /// For each pixel, the weight of its right sample, twice.
    pub weights: [u16; LANES * 2],
}

/// The first of the two pixels that a position lies between, and the weight of the second.
#[inline(always)]
pub(super) fn between(position: f32, length: u32) -> (usize, u16) {
    let fixed = ((position - 0.5).max(0.0).min((length - 1) as f32) * f32::from(ONE) + 0.5) as u32;
    ((fixed >> 8) as usize, (fixed & 0xff) as u16)
}

impl Taps {
    fn new(chunk: usize, to_image: Matrix, width: u32) -> Self {
        let mut taps =
            Self { windows: [0; LANES / 2], shuffle: [0; LANES * 4], weights: [0; LANES * 2] };
        for lane in 0..LANES {
            let (column, weight) =
                between(to_image.a * ((chunk * LANES + lane) as f32 + 0.5) + to_image.tx, width);
            if lane % 2 == 0 {
                taps.windows[lane / 2] = column as u16;
            }
            // Rounding can put a sample a hair past its window.
            let (offset, weight) = match column - usize::from(taps.windows[lane / 2]) {
                offset @ 0..=2 => (offset as u8, weight),
                _ => (2, ONE),
            };
            taps.shuffle[lane * 4..][..4]
                .copy_from_slice(&[0, 1, 2, 3].map(|byte| offset * 4 + byte));
            taps.weights[lane * 2..][..2].fill(weight);
        }
        taps
    }
}

impl Plan {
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
            let (area, alpha) = (
                shape.area.intersect(redrawn),
                (item.appearance.alpha * f32::from(ONE) + 0.5) as u16,
            );
            if area.is_empty() || alpha == 0 {
                continue;
            }
            let columns = Span::around(area.left, area.right);
            let source = match &item.fill {
                Fill::Color(color) => Source::Solid(premultiply(*color)),
                Fill::Image(image) if image.opacity() == Opacity::Clear => continue,
                Fill::Image(image) => self.source_for(shape.source(image), columns),
            };
            self.items.push(Planned { shape, columns, alpha, source });
        }
        #[cfg(target_arch = "x86_64")]
        if self.level.as_avx2().is_some() {
            self.paired_taps.clear();
            self.paired_taps.extend(self.taps.iter().map(super::avx2::PairedTaps::from));
        }
    }

    /// True if nothing is faded, scaled or turned.
    pub(super) fn only_copies(&self) -> bool {
        let is_plain = |it: &Source| matches!(it, Source::Solid(_) | Source::Shifted { .. });
        self.items.iter().all(|item| item.alpha == ONE && is_plain(&item.source))
    }

    fn source_for(&mut self, (image, to_image): (&Image, Matrix), columns: Span) -> Source {
        let Matrix { a, b, c, d, tx, ty } = to_image;
        let is_whole = |offset: f32| (offset - offset.round()).abs() < 0.002 && offset.abs() < 1e6;
        if b != 0.0 || c != 0.0 || !(0.0..=LONGEST_STEP).contains(&a) {
            Source::Affine { image: with_two_pixels_a_side(image.with_alpha().clone()), to_image }
        } else if a == 1.0 && d == 1.0 && is_whole(tx) && is_whole(ty) {
            Source::Shifted { image: image.clone(), dx: tx.round() as i32, dy: ty.round() as i32 }
        } else {
            let first_taps = self.taps.len();
            self.taps.extend(
                columns.range().map(|chunk| Taps::new(chunk, to_image, image.size().width)),
            );
            Source::Scaled { image: image.with_alpha().clone(), to_image, first_taps }
        }
    }
}

/// The affine path reads pixels in pairs. Repeating an edge changes no sample.
fn with_two_pixels_a_side(image: Image) -> Image {
    let Size { width, height } = image.size();
    if width > 1 && height > 1 {
        return image;
    }
    Image::from_rows(Size::new(width.max(2), height.max(2)), |y, row| {
        row.iter_mut()
            .zip(image.row(y % height as usize).iter().cycle())
            .for_each(|(out, pixel)| *out = *pixel);
    })
}

impl Planned {
    /// What its pixels in a row of the screen are like, before its alpha and its outline.
    #[inline(always)]
    pub(super) fn opacity_in_row(&self, y: i32) -> Opacity {
        match &self.source {
            Source::Solid(color) if color & OPAQUE == OPAQUE => Opacity::Opaque,
            Source::Solid(_) => Opacity::Mixed,
            Source::Shifted { image, dy, .. } => image.opacity_of_row(shifted_row(image, y + dy)),
            Source::Scaled { image, to_image, .. } => {
                let (upper, lower, _) = scaled_rows(image, *to_image, y);
                image.opacity_of_row(upper).and(image.opacity_of_row(lower))
            }
            Source::Affine { image, .. } => image.opacity(),
        }
    }
}

#[inline(always)]
pub(super) fn shifted_row(image: &Image, y: i32) -> usize {
    y.clamp(0, image.size().height as i32 - 1) as usize
}

/// The two rows that a row of the screen lies between, and the weight of the second.
#[inline(always)]
pub(super) fn scaled_rows(image: &Image, to_image: Matrix, y: i32) -> (usize, usize, u16) {
    let (upper, weight) = between(to_image.d * (y as f32 + 0.5) + to_image.ty, image.size().height);
    (upper, upper + usize::from(weight > 0), weight)
}
