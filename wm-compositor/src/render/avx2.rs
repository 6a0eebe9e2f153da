//! Kernels for scaling an upright image with AVX2's multiply-and-add of byte pairs, which portable
//! vectors lack. They take about half the instructions of those in [`kernels`](super::kernels).
//!
//! That instruction wants one operand signed, so between the vertical pass and the horizontal one
//! each channel is 128 too low.
//!
//! A *chunk* is eight neighbouring pixels of a row, which fill one vector.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, kernel, u8x32, u32x4, u32x8};

use super::kernels::RowBuffer;
use super::taps::{ONE, Taps};
use crate::framebuffer::{LANES, PixelChunk};

/// Says which two source pixels each output pixel of a horizontal scale mixes, and by how much. This
/// is [`Taps`], rearranged so that each channel's left and right samples are side by side. The first
/// of each two vectors is for pixels 0, 1, 4 and 5, and the second for the others.
#[repr(C, align(32))]
pub(super) struct PairedTaps {
    shuffles: [[u8; 32]; 2],
    weights: [[u8; 32]; 2],
    /// For each pair of output pixels, the first of the four source columns that they sample.
    pub windows: [u16; LANES / 2],
}

impl From<&Taps> for PairedTaps {
    fn from(taps: &Taps) -> Self {
        let mut paired =
            Self { shuffles: [[0; 32]; 2], weights: [[0; 32]; 2], windows: taps.windows };
        for lane in 0..LANES {
            let vector = lane / 2 % 2;
            let first = lane / 4 * 16 + lane % 2 * 8;
            let weight = taps.weights[lane * 2];
            let (picks, weights) = with_byte_weights([0, 4], [ONE - weight, weight]);
            for channel in 0..4 {
                let at = first + channel * 2;
                let left = taps.shuffle[lane * 4 + channel];
                paired.shuffles[vector][at..at + 2].copy_from_slice(&picks.map(|by| left + by));
                paired.weights[vector][at..at + 2].copy_from_slice(&weights);
            }
        }
        paired
    }
}

/// Narrows the weights of two samples to bytes. A weight of 256 fits no byte, so such a sample is
/// taken twice at half of it.
#[inline(always)]
fn with_byte_weights<T: Copy>(samples: [T; 2], weights: [u16; 2]) -> ([T; 2], [u8; 2]) {
    match weights {
        [ONE, _] => ([samples[0]; 2], [128; 2]),
        [_, ONE] => ([samples[1]; 2], [128; 2]),
        _ => (samples, weights.map(|weight| weight as u8)),
    }
}

kernel!(
    /// Writes the weighted sum of two rows, which is the vertical half of bilinear scaling. Unlike
    /// `kernels::blend_rows`, this leaves each channel signed.
    #[inline]
    pub(super) fn blend_rows(avx2: Avx2, rows: [&[u32]; 2], weights: [u16; 2], out: &mut [u32]) {
        // The bias rounds, and makes up for weights that add up to less than one.
        let bias = (i32::from(weights[0] + weights[1]) - i32::from(ONE)) * 128 + 128;
        let (rows, weights) = with_byte_weights(rows, weights);
        let bias = _mm256_set1_epi16(bias as i16);
        let weights = _mm256_set1_epi16(i16::from_le_bytes(weights));
        let blend = |upper: &PixelChunk, lower: &PixelChunk, out: &mut PixelChunk| {
            let signed = |pixels| {
                _mm256_xor_si256(u32x8::load_array_ref(avx2, pixels).into(), _mm256_set1_epi8(-128))
            };
            let weigh = |pairs| {
                _mm256_srai_epi16::<8>(_mm256_add_epi16(_mm256_maddubs_epi16(weights, pairs), bias))
            };
            let (upper, lower) = (signed(upper), signed(lower));
            let (low, high) =
                (_mm256_unpacklo_epi8(upper, lower), _mm256_unpackhi_epi8(upper, lower));
            u32x8::simd_from(avx2, _mm256_packs_epi16(weigh(low), weigh(high))).store_array(out);
        };
        let (upper, upper_rest) = rows[0].as_chunks();
        let (lower, lower_rest) = rows[1].as_chunks();
        let out = out.as_chunks_mut().0;
        for ((upper, lower), out) in upper.iter().zip(lower).zip(&mut *out) {
            blend(upper, lower, out);
        }
        if !upper_rest.is_empty() {
            let mut last = [[0; LANES]; 2];
            last[0][..upper_rest.len()].copy_from_slice(upper_rest);
            last[1][..lower_rest.len()].copy_from_slice(lower_rest);
            blend(&last[0], &last[1], &mut out[upper.len()]);
        }
    }
);

kernel!(
    /// Samples a row that [`blend_rows`] has written, for one chunk.
    #[inline(always)]
    pub(super) fn sample_row(avx2: Avx2, row: &RowBuffer, taps: &PairedTaps) -> u32x8<Avx2> {
        let window =
            |index: usize| u32x4::from_slice(avx2, &row[taps.windows[index].into()..][..4]);
        let half = |index: usize| {
            let bytes = |table: &[[u8; 32]; 2]| u8x32::load_array_ref(avx2, &table[index]).into();
            let pairs = _mm256_shuffle_epi8(
                window(index).combine(window(index + 2)).into(),
                bytes(&taps.shuffles),
            );
            // Multiplying by 128 this way divides by 256, with rounding.
            _mm256_mulhrs_epi16(
                _mm256_maddubs_epi16(bytes(&taps.weights), pairs),
                _mm256_set1_epi16(128),
            )
        };
        _mm256_xor_si256(_mm256_packs_epi16(half(0), half(1)), _mm256_set1_epi8(-128))
            .simd_into(avx2)
    }
);

kernel!(
    /// Starts to fetch a pixel into the cache. The address need not be valid.
    #[inline(always)]
    pub(super) fn prefetch(_avx2: Avx2, pixel: *const u32) {
        _mm_prefetch::<_MM_HINT_T1>(pixel.cast());
    }
);

kernel!(
    /// Draws premultiplied pixels over `below`. This rounds slightly differently from the portable
    /// `WidePixels::draw_over`.
    #[inline(always)]
    pub(super) fn draw_over(avx2: Avx2, above: u32x8<Avx2>, below: &mut PixelChunk) {
        // These shuffle indices copy each pixel's alpha into all four of its bytes.
        let (early, late) = (0x0707_0707_0303_0303, 0x0f0f_0f0f_0b0b_0b0b);
        let alphas = _mm256_shuffle_epi8(above.into(), _mm256_set_epi64x(late, early, late, early));
        // How much shows through is in 32768ths, which the multiplication divides by.
        let showing = _mm256_srli_epi16::<1>(_mm256_xor_si256(alphas, _mm256_set1_epi8(-1)));
        let pixels = u32x8::load_array_ref(avx2, below).into();
        let blue_red = _mm256_and_si256(pixels, _mm256_set1_epi16(0xff));
        let through = _mm256_or_si256(
            _mm256_mulhrs_epi16(blue_red, showing),
            _mm256_slli_epi16::<8>(_mm256_mulhrs_epi16(_mm256_srli_epi16::<8>(pixels), showing)),
        );
        u32x8::simd_from(avx2, _mm256_adds_epu8(through, above.into())).store_array(below);
    }
);
