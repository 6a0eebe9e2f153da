//! The fixed-point arithmetic of bilinear filtering. A *tap* is one source pixel that is read for a
//! pixel of the screen, with its weight.
//!
//! A *chunk* is eight neighbouring pixels of a row, which are computed together.

use wm_model::Matrix;

use crate::framebuffer::LANES;

/// Alphas and filter weights are in 256ths.
pub(super) const ONE: u16 = 256;

/// Says where one chunk of a scaled item samples a source row.
///
/// Neighbouring pixels sample at most two columns apart, so a *window* of four source pixels holds
/// the left and right samples of two of them. A byte shuffle picks those out, which is far quicker
/// than loading each by itself.
#[derive(Clone, Copy)]
pub(super) struct Taps {
    /// The first source column of the window of each pair of pixels.
    pub windows: [u16; LANES / 2],
    /// The byte offsets of each pixel's left sample within its window.
    pub shuffle: [u8; LANES * 4],
    /// The weight of each pixel's right sample, stored twice.
    pub weights: [u16; LANES * 2],
}

/// Returns the first of the two source pixels that a position lies between, and the weight of the
/// second. `length` is the image's size along that axis.
#[inline(always)]
pub(super) fn sample_position(position: f32, length: u32) -> (usize, u16) {
    let fixed = ((position - 0.5).max(0.0).min((length - 1) as f32) * f32::from(ONE) + 0.5) as u32;
    ((fixed >> 8) as usize, (fixed & 0xff) as u16)
}

impl Taps {
    /// Computes the taps for the chunk with this index in a row of the screen.
    pub(super) fn new(chunk: usize, to_image: Matrix, width: u32) -> Self {
        let mut taps =
            Self { windows: [0; LANES / 2], shuffle: [0; LANES * 4], weights: [0; LANES * 2] };
        for lane in 0..LANES {
            let (column, weight) = sample_position(
                to_image.a * ((chunk * LANES + lane) as f32 + 0.5) + to_image.tx,
                width,
            );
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
