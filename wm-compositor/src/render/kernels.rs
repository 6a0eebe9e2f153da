//! Arithmetic on eight pixels at once, written once for every instruction set.
//!
//! Everything is inlined into its caller, which is compiled for each set that the processor may have.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x8, i32x8, u8x32, u16x16, u32x4, u32x8};
use wm_model::{Matrix, Size};

use super::plan::{ONE, Taps};
use super::shape::Shape;
use crate::frame::{Chunk, LANES};
use crate::pixel::OPAQUE;
use crate::scene::Rounding;

/// A row that any `u16` can index a window in, so that no load from it needs a bounds check.
pub(super) type WideRow = [u32; (1 << 16) + LANES];

/// Eight pixels with each channel in sixteen bits, so that it can be multiplied by a weight.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd> {
    blue_red: u16x16<S>,
    green_alpha: u16x16<S>,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub(super) fn new(pixels: u32x8<S>) -> Self {
        let halves: u16x16<S> = pixels.bitcast();
        Self { blue_red: halves & 0xff, green_alpha: halves >> 8 }
    }

    #[inline(always)]
    pub(super) fn load(simd: S, pixels: &Chunk) -> Self {
        Self::new(u32x8::load_array_ref(simd, pixels))
    }

    #[inline(always)]
    pub(super) fn times(self, weight: u16x16<S>) -> Weighted<S> {
        Weighted(Self {
            blue_red: self.blue_red * weight + ONE / 2,
            green_alpha: self.green_alpha * weight + ONE / 2,
        })
    }

    /// The pixels `weight` of the way to `other`.
    #[inline(always)]
    fn mix(self, other: Self, weight: u16x16<S>) -> Weighted<S> {
        self.times(u16x16::splat(weight.simd, ONE) - weight).plus(other, weight)
    }

    #[inline(always)]
    fn pack(self) -> u32x8<S> {
        (self.blue_red | (self.green_alpha << 8)).bitcast()
    }

    /// Draws these pixels over `below`.
    #[inline(always)]
    pub(super) fn draw_over(self, simd: S, below: &mut Chunk) {
        const ALPHA_TO_BOTH_HALVES: [u8; 32] = {
            let (mut indices, mut byte) = ([0; 32], 0);
            while byte < 32 {
                indices[byte] = (byte % 16 / 4 * 4 + 2 + byte % 2) as u8;
                byte += 1;
            }
            indices
        };
        let alpha = self
            .green_alpha
            .swizzle_dyn_within_blocks(u8x32::load_array(simd, ALPHA_TO_BOTH_HALVES));
        // Stretched from 255ths to 256ths, so that opaque hides all and clear hides nothing.
        let showing = u16x16::splat(simd, ONE) - alpha - (alpha >> 7);
        let through: u8x32<S> = Self::load(simd, below).times(showing).pack().bitcast();
        let sum: u32x8<S> = through.saturating_add(self.pack().bitcast::<u8x32<S>>()).bitcast();
        (sum | OPAQUE).store_array(below);
    }

    #[inline(always)]
    pub(super) fn store(self, out: &mut Chunk) {
        self.pack().store_array(out);
    }
}

/// A weighted sum of pixels, in 256ths and with its rounding added.
#[derive(Clone, Copy)]
pub(super) struct Weighted<S: Simd>(Wide<S>);

impl<S: Simd> Weighted<S> {
    #[inline(always)]
    fn plus(self, pixels: Wide<S>, weight: u16x16<S>) -> Self {
        Self(Wide {
            blue_red: self.0.blue_red + pixels.blue_red * weight,
            green_alpha: self.0.green_alpha + pixels.green_alpha * weight,
        })
    }

    #[inline(always)]
    pub(super) fn round(self) -> Wide<S> {
        Wide { blue_red: self.0.blue_red >> 8, green_alpha: self.0.green_alpha >> 8 }
    }

    #[inline(always)]
    pub(super) fn pack(self) -> u32x8<S> {
        ((self.0.blue_red >> 8) | (self.0.green_alpha & 0xff00)).bitcast()
    }
}

/// Writes the weighted sum of two rows to `out`, which may be written up to a chunk further.
#[inline(always)]
pub(super) fn blend_rows<S: Simd>(simd: S, rows: [&[u32]; 2], weights: [u16; 2], out: &mut [u32]) {
    let (upper_weight, lower_weight) =
        (u16x16::splat(simd, weights[0]), u16x16::splat(simd, weights[1]));
    let ((upper, upper_rest), (lower, lower_rest), out) =
        (rows[0].as_chunks(), rows[1].as_chunks(), out.as_chunks_mut().0);
    for ((upper, lower), out) in upper.iter().zip(lower).zip(&mut *out) {
        Wide::load(simd, upper)
            .times(upper_weight)
            .plus(Wide::load(simd, lower), lower_weight)
            .pack()
            .store_array(out);
    }
    if !upper_rest.is_empty() {
        let mut last = [[0; LANES]; 2];
        last[0][..upper_rest.len()].copy_from_slice(upper_rest);
        last[1][..lower_rest.len()].copy_from_slice(lower_rest);
        Wide::load(simd, &last[0])
            .times(upper_weight)
            .plus(Wide::load(simd, &last[1]), lower_weight)
            .pack()
            .store_array(&mut out[upper.len()]);
    }
}

/// Samples a row for one chunk.
#[inline(always)]
pub(super) fn sample_row<S: Simd>(simd: S, row: &WideRow, taps: &Taps) -> Weighted<S> {
    #[inline(always)]
    fn windows<S: Simd>(simd: S, row: &WideRow, low: u16, high: u16) -> u32x8<S> {
        let (low, high) = (usize::from(low), usize::from(high));
        u32x4::from_slice(simd, &row[low..low + 4])
            .combine(u32x4::from_slice(simd, &row[high..high + 4]))
    }
    let [a, b, c, d] = taps.windows;
    let (early, late) = (windows(simd, row, a, c), windows(simd, row, b, d));
    let is_early = u32x8::load_array(simd, [0, 0, 1, 1, 0, 0, 1, 1]).simd_eq(0);
    let to_left = u8x32::load_array_ref(simd, &taps.shuffle);
    let to_right = to_left + 4;
    let left = is_early
        .select(early.swizzle_dyn_within_blocks(to_left), late.swizzle_dyn_within_blocks(to_left));
    let right = is_early.select(
        early.swizzle_dyn_within_blocks(to_right),
        late.swizzle_dyn_within_blocks(to_right),
    );
    Wide::new(left).mix(Wide::new(right), u16x16::load_array_ref(simd, &taps.weights))
}

/// The centres of a chunk's pixels, through a matrix.
#[inline(always)]
fn map_chunk<S: Simd>(simd: S, matrix: &Matrix, chunk: usize, y: i32) -> (f32x8<S>, f32x8<S>) {
    let x =
        f32x8::load_array(simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + (chunk * LANES) as f32;
    let y = y as f32 + 0.5;
    (x * matrix.a + matrix.c * y + matrix.tx, x * matrix.b + matrix.d * y + matrix.ty)
}

/// One weight for each pixel, in both its halves.
#[inline(always)]
fn per_pixel<S: Simd>(weights: u32x8<S>) -> u16x16<S> {
    (weights | (weights << 16)).bitcast()
}

/// Where the eight pixels of a chunk sample an image, under any transform.
pub(super) struct Spots<S: Simd> {
    /// Of the top left of each one's four samples.
    pub columns: u32x8<S>,
    pub rows: u32x8<S>,
    across: u16x16<S>,
    down: u16x16<S>,
}

impl<S: Simd> Spots<S> {
    /// The image is at least two pixels a side.
    #[inline(always)]
    pub(super) fn new(simd: S, size: Size, to_image: &Matrix, chunk: usize, y: i32) -> Self {
        /// The first of two pixels, which is never the last of all, and the weight of the second.
        #[inline(always)]
        fn between<S: Simd>(position: f32x8<S>, length: u32) -> (u32x8<S>, u16x16<S>) {
            let fixed: i32x8<S> =
                ((position - 0.5).max(0.0).min((length - 1) as f32) * f32::from(ONE) + 0.5)
                    .to_int();
            let fixed: u32x8<S> = fixed.bitcast();
            let first = (fixed >> 8).min(length - 2);
            (first, per_pixel(fixed - (first << 8)))
        }
        let (x, y) = map_chunk(simd, to_image, chunk, y);
        let ((columns, across), (rows, down)) = (between(x, size.width), between(y, size.height));
        Self { columns, rows, across, down }
    }

    /// Mixes each pixel's pair of samples from the upper row with its pair from the lower.
    #[inline(always)]
    pub(super) fn mix(&self, simd: S, upper: &Pairs, lower: &Pairs) -> Weighted<S> {
        #[inline(always)]
        fn along<S: Simd>(simd: S, pairs: &Pairs, across: u16x16<S>) -> Wide<S> {
            let (early, late) = pairs.as_flattened().split_at(LANES);
            let (left, right) =
                u32x8::from_slice(simd, early).deinterleave(u32x8::from_slice(simd, late));
            Wide::new(left).mix(Wide::new(right), across).round()
        }
        along(simd, upper, self.across).mix(along(simd, lower, self.across), self.down)
    }
}

pub(super) type Pairs = [[u32; 2]; LANES];

/// [`Shape::coverage`] for one chunk, in 256ths.
#[inline(always)]
pub(super) fn coverage<S: Simd>(simd: S, shape: &Shape, chunk: usize, y: i32) -> u16x16<S> {
    #[inline(always)]
    fn overlap<S: Simd>(position: f32x8<S>, from: f32, to: f32, unit: f32) -> f32x8<S> {
        (((position - from) * unit).min(0.5) + ((-position + to) * unit).min(0.5)).max(0.0)
    }
    let Shape { bounds, unit, .. } = *shape;
    let (x, y) = map_chunk(simd, &shape.to_local, chunk, y);
    let mut covered = overlap(x, bounds.left, bounds.right, unit.x)
        * overlap(y, bounds.top, bounds.bottom, unit.y);
    if let Some(Rounding { rect, radius }) = shape.rounding {
        let u = -(x - rect.left).min(-x + rect.right) / radius.x + 1.0;
        let v = -(y - rect.top).min(-y + rect.bottom) / radius.y + 1.0;
        let is_in_corner = u.min(v).simd_gt(0.0);
        if is_in_corner.any_true() {
            let reach = (u * u + v * v).sqrt();
            let (slope_x, slope_y) = (u / (radius.x * unit.x), v / (radius.y * unit.y));
            let pixels_inside =
                (-reach + 1.0) * reach / (slope_x * slope_x + slope_y * slope_y).sqrt();
            covered =
                is_in_corner.select(covered.min_precise(pixels_inside + 0.5).max(0.0), covered);
        }
    }
    per_pixel((covered * f32::from(ONE) + 0.5).to_int::<i32x8<S>>().bitcast())
}
