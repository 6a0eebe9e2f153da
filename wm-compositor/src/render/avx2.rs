//! Upright scaling with AVX2's multiply-and-add of byte pairs, which portable vectors lack.
//!
//! It takes about half the instructions of [`kernels`](super::kernels).
//! That instruction wants one side signed, so between the two passes each channel is 128 too low.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, kernel, u8x32, u32x4, u32x8};

use super::kernels::WideRow;
use super::plan::{ONE, Taps};
use crate::frame::{Chunk, LANES};

/// A shuffle that fills each of four pixels with its alpha.
const ALPHAS: [i64; 2] = [0x0707_0707_0303_0303, 0x0f0f_0f0f_0b0b_0b0b];

/// [`Taps`] in few enough bytes that a row's worth for several items stays in the nearest cache.
#[derive(Clone, Copy)]
pub(super) struct PairedTaps {
    /// For each pixel: where its two samples begin in its window, and then their weights.
    pixels: Chunk,
    windows: [u16; LANES / 2],
}

impl From<&Taps> for PairedTaps {
    fn from(taps: &Taps) -> Self {
        let pixel = |lane: usize| {
            let (left, weight) = (taps.shuffle[lane * 4], taps.weights[lane * 2]);
            let ([a, b], [c, d]) = in_bytes([left, left + 4], [ONE - weight, weight]);
            u32::from_le_bytes([a, b, c, d])
        };
        Self { pixels: std::array::from_fn(pixel), windows: taps.windows }
    }
}

/// A shuffle that repeats two bytes of one pixel of each half four times, and then of the next.
const fn spread(first_byte: u8) -> [u8; 32] {
    let (mut indices, mut at) = ([0; 32], 0);
    while at < 32 {
        indices[at] = first_byte + (at % 16 / 8 * 4 + at % 2) as u8;
        at += 1;
    }
    indices
}

pub(super) const SPREADS: [[u8; 32]; 4] = [spread(0), spread(2), spread(8), spread(10)];

/// What the next row will need. Fetching it now overlaps the wait for memory with arithmetic. No
/// address need be valid.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    pub sources: Option<[*const u32; 2]>,
    /// From a chunk of the target to the one beneath.
    pub pitch: usize,
}

/// A weight of 256 fits no byte, so such a sample is taken twice at half of it.
#[inline(always)]
fn in_bytes<T: Copy>(samples: [T; 2], weights: [u16; 2]) -> ([T; 2], [u8; 2]) {
    match weights {
        [ONE, _] => ([samples[0]; 2], [128; 2]),
        [_, ONE] => ([samples[1]; 2], [128; 2]),
        _ => (samples, weights.map(|weight| weight as u8)),
    }
}

kernel!(
    /// As `kernels::blend_rows`. It fetches the `next` two meanwhile.
    #[inline]
    pub(super) fn blend_rows(
        avx2: Avx2,
        rows: [&[u32]; 2],
        weights: [u16; 2],
        next: Option<[*const u32; 2]>,
        out: &mut [u32],
    ) {
        // Rounds, and makes up for weights that add up to less than one.
        let bias = (i32::from(weights[0] + weights[1]) - i32::from(ONE)) * 128 + 128;
        let (rows, weights) = in_bytes(rows, weights);
        let (bias, weights) =
            (_mm256_set1_epi16(bias as i16), _mm256_set1_epi16(i16::from_le_bytes(weights)));
        let blend = |upper: &Chunk, lower: &Chunk, out: &mut Chunk| {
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
        let ((upper, upper_rest), (lower, lower_rest), out) =
            (rows[0].as_chunks(), rows[1].as_chunks(), out.as_chunks_mut().0);
        for (at, ((upper, lower), out)) in upper.iter().zip(lower).zip(&mut *out).enumerate() {
            if let Some(next) = next {
                _mm_prefetch::<_MM_HINT_T0>(next[at % 2].wrapping_add(at * LANES).cast());
            }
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
    pub(super) fn sample_row(
        avx2: Avx2,
        row: &WideRow,
        taps: &PairedTaps,
        spreads: &[[u8; 32]; 4],
    ) -> u32x8<Avx2> {
        let window =
            |index: usize| u32x4::from_slice(avx2, &row[taps.windows[index].into()..][..4]);
        let half = |index: usize, picks: [u8; 32], weights: [u8; 32]| {
            let own = u32x8::load_array_ref(avx2, &taps.pixels).into();
            let of = |bytes| _mm256_shuffle_epi8(own, u8x32::load_array(avx2, bytes).into());
            let channels = _mm256_set1_epi64x(0x0303_0202_0101_0000);
            let pairs = _mm256_shuffle_epi8(
                window(index).combine(window(index + 2)).into(),
                _mm256_add_epi8(of(picks), channels),
            );
            // Multiplying by 128 this way divides by 256, with rounding.
            _mm256_mulhrs_epi16(_mm256_maddubs_epi16(of(weights), pairs), _mm256_set1_epi16(128))
        };
        _mm256_xor_si256(
            _mm256_packs_epi16(half(0, spreads[0], spreads[1]), half(1, spreads[2], spreads[3])),
            _mm256_set1_epi8(-128),
        )
        .simd_into(avx2)
    }
);

kernel!(
    /// Draws chunks that lie wholly inside their item.
    #[inline]
    pub(super) fn draw_span(
        avx2: Avx2,
        row: &WideRow,
        taps: &[PairedTaps],
        is_opaque: bool,
        ahead: Ahead,
        out: &mut [Chunk],
    ) {
        // Where the compiler knows these, it makes two instructions of each.
        let spreads = std::hint::black_box(SPREADS);
        let over = |above: __m256i, below: &mut Chunk| {
            let to_halves = _mm256_set_epi64x(ALPHAS[1], ALPHAS[0], ALPHAS[1], ALPHAS[0]);
            let clearness =
                _mm256_xor_si256(_mm256_shuffle_epi8(above, to_halves), _mm256_set1_epi8(-1));
            // In 32768ths, which the multiplication divides by.
            let showing = _mm256_srli_epi16::<1>(clearness);
            let pixels = u32x8::load_array_ref(avx2, below).into();
            let blue_red =
                _mm256_mulhrs_epi16(_mm256_and_si256(pixels, _mm256_set1_epi16(0xff)), showing);
            let green_alpha = _mm256_mulhrs_epi16(_mm256_srli_epi16::<8>(pixels), showing);
            let through = _mm256_or_si256(blue_red, _mm256_slli_epi16::<8>(green_alpha));
            u32x8::simd_from(avx2, _mm256_adds_epu8(through, above)).store_array(below);
        };
        let draw = |taps, out: &mut Chunk| match is_opaque {
            true => sample_row(avx2, row, taps, &spreads).store_array(out),
            false => over(sample_row(avx2, row, taps, &spreads).into(), out),
        };
        let ((pairs, last_taps), (outs, last_out)) =
            (taps.as_chunks::<2>(), out.as_chunks_mut::<2>());
        for (taps, out) in pairs.iter().zip(outs) {
            let fetch = |address: *const u32| _mm_prefetch::<_MM_HINT_T0>(address.cast());
            if let Some(sources) = ahead.sources {
                for taps in taps {
                    sources
                        .into_iter()
                        .for_each(|it| fetch(it.wrapping_add(taps.windows[0].into())));
                }
            }
            if is_opaque {
                fetch(out.as_ptr().wrapping_add(ahead.pitch).cast());
            }
            draw(&taps[0], &mut out[0]);
            draw(&taps[1], &mut out[1]);
        }
        last_taps.iter().zip(last_out).for_each(|(taps, out)| draw(taps, out));
    }
);
