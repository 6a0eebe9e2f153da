//! The memory that the CPU renderer draws into, and its conversion to a screenshot.

use wm_model::{Color, Picture, Size};

use crate::pixel::OPAQUE;

/// How many pixels the renderer works on at once.
pub(crate) const LANES: usize = 8;
/// The pixels that the renderer loads into one vector.
pub(crate) type PixelChunk = [u32; LANES];
/// The sum of a channel over this many rows still fits in sixteen bits.
const MAX_SHRINK: u32 = 256;

/// The pixels of one screen: opaque `0xFFRRGGBB`, top row first.
#[derive(Clone, Default)]
pub struct Framebuffer {
    size: Size,
    /// The rows, each padded to whole chunks.
    pub(crate) chunks: Vec<PixelChunk>,
}

impl Framebuffer {
    pub(crate) fn black(size: Size) -> Self {
        Self {
            size,
            chunks: vec![
                [OPAQUE; LANES];
                (size.width as usize).div_ceil(LANES) * size.height as usize
            ],
        }
    }

    /// Changes the size, which leaves the pixels unspecified. The memory is reused, so rotating a
    /// screen allocates nothing.
    pub fn reshape(&mut self, size: Size) {
        self.size = size;
        let length = self.chunks_per_row() * size.height as usize;
        self.chunks.reserve_exact(length.saturating_sub(self.chunks.len()));
        self.chunks.resize(length, [OPAQUE; LANES]);
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub(crate) fn chunks_per_row(&self) -> usize {
        (self.size.width as usize).div_ceil(LANES)
    }

    /// Returns a row without its padding. Panics if `y` is past the last row.
    pub fn row(&self, y: usize) -> &[u32] {
        &self.chunks[y * self.chunks_per_row()..].as_flattened()[..self.size.width as usize]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [u32] {
        let start = y * self.chunks_per_row();
        &mut self.chunks[start..].as_flattened_mut()[..self.size.width as usize]
    }

    /// Panics if the position is outside the frame.
    pub fn pixel(&self, x: u32, y: u32) -> Color {
        Color(self.row(y as usize)[x as usize])
    }

    /// Converts the frame to a picture, averaging each square of `shrink` pixels a side into one.
    pub fn to_picture(&self, shrink: u32) -> Picture {
        let shrink = shrink.clamp(1, self.size.shorter_side().clamp(1, MAX_SHRINK));
        let size = Size::new(self.size.width / shrink, self.size.height / shrink);
        let area = shrink * shrink;
        let shrink = shrink as usize;
        let mut rgba = vec![0; size.area() * 4];
        // Each column is summed first, in a form that the compiler turns into vector code.
        let mut columns = vec![[0_u16; 4]; self.size.width as usize];
        for (y, out) in
            rgba.as_chunks_mut::<4>().0.chunks_exact_mut(size.width.max(1) as usize).enumerate()
        {
            if shrink == 1 {
                for (out, pixel) in out.iter_mut().zip(self.row(y)) {
                    *out = pixel.rotate_left(8).to_be_bytes();
                }
                continue;
            }
            columns.fill([0; 4]);
            for row in (y * shrink..(y + 1) * shrink).map(|y| self.row(y)) {
                for (sums, channels) in
                    columns.iter_mut().zip(row.iter().map(|pixel| pixel.to_le_bytes()))
                {
                    *sums = std::array::from_fn(|i| sums[i] + u16::from(channels[i]));
                }
            }
            for (out, square) in out.iter_mut().zip(columns.chunks_exact(shrink)) {
                let mean = |i: usize| {
                    ((square.iter().map(|sums| u32::from(sums[i])).sum::<u32>() + area / 2) / area)
                        as u8
                };
                *out = [mean(2), mean(1), mean(0), 255];
            }
        }
        Picture { size, rgba }
    }

    /// Returns the largest difference in any colour channel of any pixel. The frames must have the
    /// same size.
    pub fn difference(&self, other: &Self) -> u8 {
        let rows =
            (0..self.size.height as usize).flat_map(|y| self.row(y).iter().zip(other.row(y)));
        let channels = rows.flat_map(|(own, others)| {
            own.to_le_bytes().into_iter().zip(others.to_le_bytes()).take(3)
        });
        channels.map(|(own, others)| own.abs_diff(others)).max().unwrap_or(0)
    }
}

impl std::fmt::Debug for Framebuffer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Frame({})", self.size)
    }
}
