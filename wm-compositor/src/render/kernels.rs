//! The renderer's SIMD arithmetic on eight pixels at once: blending, bilinear sampling and edge
//! coverage. It is written once, for every instruction set.
//!
//! Everything is inlined into its caller, which is compiled for each set that the processor may
//! have.
//!
//! Those eight pixels are a *chunk*, and a parameter called `chunk` is a chunk's index in its row
//! of the frame.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x8, i32x8, u8x32, u16x16, u32x4, u32x8};
use wm_model::{Matrix, Size};

use super::shape::Shape;
use super::taps::{ONE, Taps};
use crate::framebuffer::{LANES, PixelChunk};
use crate::pixel::OPAQUE;
use crate::scene::Rounding;

/// A buffer so long that a chunk can be loaded at any `u16` index, with no bounds check.
pub(super) type RowBuffer = [u32; (1 << 16) + LANES];

/// Eight pixels with each channel in sixteen bits, so that it can be multiplied by a weight.
#[derive(Clone, Copy)]
pub(super) struct WidePixels<S: Simd> {
    blue_red: u16x16<S>,
    green_alpha: u16x16<S>,
}

impl<S: Simd> WidePixels<S> {
    #[inline(always)]
    pub(super) fn new(pixels: u32x8<S>) -> Self {
        let halves: u16x16<S> = pixels.bitcast();
        Self { blue_red: halves & 0xff, green_alpha: halves >> 8 }
    }

    #[inline(always)]
    pub(super) fn load(simd: S, pixels: &PixelChunk) -> Self {
        Self::new(u32x8::load_array_ref(simd, pixels))
    }

    /// Multiplies each pixel by its weight, which is in 256ths.
    #[inline(always)]
    pub(super) fn times(self, weight: u16x16<S>) -> WeightedSum<S> {
        WeightedSum(Self {
            blue_red: self.blue_red * weight + ONE / 2,
            green_alpha: self.green_alpha * weight + ONE / 2,
        })
    }

    /// Interpolates `weight` of the way from these pixels to `other`.
    #[inline(always)]
    fn mix(self, other: Self, weight: u16x16<S>) -> WeightedSum<S> {
        self.times(u16x16::splat(weight.simd, ONE) - weight).plus(other, weight)
    }

    #[inline(always)]
    fn pack(self) -> u32x8<S> {
        (self.blue_red | (self.green_alpha << 8)).bitcast()
    }

    /// Draws these pixels over `below`.
    #[inline(always)]
    pub(super) fn draw_over(self, simd: S, below: &mut PixelChunk) {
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
        // The alpha is stretched from 255ths to 256ths, so that opaque hides all and clear hides
        // nothing.
        let showing = u16x16::splat(simd, ONE) - alpha - (alpha >> 7);
        let through: u8x32<S> = Self::load(simd, below).times(showing).pack().bitcast();
        let sum: u32x8<S> = through.saturating_add(self.pack().bitcast::<u8x32<S>>()).bitcast();
        (sum | OPAQUE).store_array(below);
    }

    #[inline(always)]
    pub(super) fn store(self, out: &mut PixelChunk) {
        self.pack().store_array(out);
    }
}

/// A weighted sum of pixels, in 256ths and with its rounding added.
#[derive(Clone, Copy)]
pub(super) struct WeightedSum<S: Simd>(WidePixels<S>);

impl<S: Simd> WeightedSum<S> {
    #[inline(always)]
    fn plus(self, pixels: WidePixels<S>, weight: u16x16<S>) -> Self {
        Self(WidePixels {
            blue_red: self.0.blue_red + pixels.blue_red * weight,
            green_alpha: self.0.green_alpha + pixels.green_alpha * weight,
        })
    }

    #[inline(always)]
    pub(super) fn round(self) -> WidePixels<S> {
        WidePixels { blue_red: self.0.blue_red >> 8, green_alpha: self.0.green_alpha >> 8 }
    }

    #[inline(always)]
    pub(super) fn pack(self) -> u32x8<S> {
        ((self.0.blue_red >> 8) | (self.0.green_alpha & 0xff00)).bitcast()
    }
}

/// Writes the weighted sum of two rows to `out`, which may be written up to a chunk further.
#[inline(always)]
pub(super) fn blend_rows<S: Simd>(simd: S, rows: [&[u32]; 2], weights: [u16; 2], out: &mut [u32]) {
    let upper_weight = u16x16::splat(simd, weights[0]);
    let lower_weight = u16x16::splat(simd, weights[1]);
    let (upper, upper_rest) = rows[0].as_chunks();
    let (lower, lower_rest) = rows[1].as_chunks();
    let out = out.as_chunks_mut().0;
    for ((upper, lower), out) in upper.iter().zip(lower).zip(&mut *out) {
        WidePixels::load(simd, upper)
            .times(upper_weight)
            .plus(WidePixels::load(simd, lower), lower_weight)
            .pack()
            .store_array(out);
    }
    if !upper_rest.is_empty() {
        let mut last = [[0; LANES]; 2];
        last[0][..upper_rest.len()].copy_from_slice(upper_rest);
        last[1][..lower_rest.len()].copy_from_slice(lower_rest);
        WidePixels::load(simd, &last[0])
            .times(upper_weight)
            .plus(WidePixels::load(simd, &last[1]), lower_weight)
            .pack()
            .store_array(&mut out[upper.len()]);
    }
}

/// Filters a row horizontally, giving the pixels of one chunk.
#[inline(always)]
pub(super) fn sample_row<S: Simd>(simd: S, row: &RowBuffer, taps: &Taps) -> WeightedSum<S> {
    #[inline(always)]
    fn windows<S: Simd>(simd: S, row: &RowBuffer, low: u16, high: u16) -> u32x8<S> {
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
    WidePixels::new(left).mix(WidePixels::new(right), u16x16::load_array_ref(simd, &taps.weights))
}

/// Returns the x and y of the centres of a chunk's pixels, transformed by a matrix.
#[inline(always)]
fn map_chunk<S: Simd>(simd: S, matrix: &Matrix, chunk: usize, y: i32) -> (f32x8<S>, f32x8<S>) {
    let x =
        f32x8::load_array(simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + (chunk * LANES) as f32;
    let y = y as f32 + 0.5;
    (x * matrix.a + matrix.c * y + matrix.tx, x * matrix.b + matrix.d * y + matrix.ty)
}

/// Copies each pixel's weight into both of its 16-bit halves.
#[inline(always)]
fn per_pixel<S: Simd>(weights: u32x8<S>) -> u16x16<S> {
    (weights | (weights << 16)).bitcast()
}

/// Where the eight pixels of a chunk sample an image, under any transform.
pub(super) struct SamplePoints<S: Simd> {
    /// The column of the top left of each pixel's four samples. `rows` has its row.
    pub columns: u32x8<S>,
    pub rows: u32x8<S>,
    /// The weight of the right samples.
    across: u16x16<S>,
    /// The weight of the lower samples.
    down: u16x16<S>,
}

impl<S: Simd> SamplePoints<S> {
    /// Locates the samples of a chunk in row `y`. The image must be at least two pixels a side.
    #[inline(always)]
    pub(super) fn new(simd: S, size: Size, to_image: &Matrix, chunk: usize, y: i32) -> Self {
        /// Returns the first of two source pixels, which is never the image's last, and the weight
        /// of the second.
        #[inline(always)]
        fn sample_position<S: Simd>(position: f32x8<S>, length: u32) -> (u32x8<S>, u16x16<S>) {
            let fixed: i32x8<S> =
                ((position - 0.5).max(0.0).min((length - 1) as f32) * f32::from(ONE) + 0.5)
                    .to_int();
            let fixed: u32x8<S> = fixed.bitcast();
            let first = (fixed >> 8).min(length - 2);
            (first, per_pixel(fixed - (first << 8)))
        }
        let (x, y) = map_chunk(simd, to_image, chunk, y);
        let (columns, across) = sample_position(x, size.width);
        let (rows, down) = sample_position(y, size.height);
        Self { columns, rows, across, down }
    }

    /// Mixes each pixel's pair of samples from the upper row with its pair from the lower.
    #[inline(always)]
    pub(super) fn mix(&self, simd: S, upper: &SamplePairs, lower: &SamplePairs) -> WeightedSum<S> {
        #[inline(always)]
        fn along<S: Simd>(simd: S, pairs: &SamplePairs, across: u16x16<S>) -> WidePixels<S> {
            let (early, late) = pairs.as_flattened().split_at(LANES);
            let (left, right) =
                u32x8::from_slice(simd, early).deinterleave(u32x8::from_slice(simd, late));
            WidePixels::new(left).mix(WidePixels::new(right), across).round()
        }
        along(simd, upper, self.across).mix(along(simd, lower, self.across), self.down)
    }
}

/// The left and right samples in one source row, for each pixel of a chunk.
pub(super) type SamplePairs = [[u32; 2]; LANES];

/// Computes [`Shape::coverage`] for one chunk, in 256ths.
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
