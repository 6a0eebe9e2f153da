use wm_model::{Color, Picture, Size};

use crate::pixel::OPAQUE;

/// The pixels of one screen: opaque `0xFFRRGGBB`, top row first.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Frame {
    pub(crate) size: Size,
    pub(crate) pixels: Vec<u32>,
}

impl Frame {
    pub(crate) fn black(size: Size) -> Self {
        Self { size, pixels: vec![OPAQUE; size.area()] }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn pixels(&self) -> &[u32] {
        &self.pixels
    }

    /// Panics if the position is outside the frame.
    pub fn pixel(&self, x: u32, y: u32) -> Color {
        Color(self.pixels[y as usize * self.size.width as usize + x as usize])
    }

    /// The frame as a picture, with each square of `shrink` pixels a side averaged into one.
    pub fn to_picture(&self, shrink: u32) -> Picture {
        let shrink = shrink.clamp(1, self.size.shorter_side().max(1));
        let size = Size::new(self.size.width / shrink, self.size.height / shrink);
        let (width, shrink) = (self.size.width.max(1) as usize, shrink as usize);
        let area = (shrink * shrink) as u64;
        let mut rgba = Vec::with_capacity(size.area() * 4);
        let mut sums = vec![[0_u64; 3]; size.width as usize];
        for rows in self.pixels.chunks_exact(width * shrink) {
            for row in rows.chunks_exact(width) {
                for (sum, square) in sums.iter_mut().zip(row.chunks_exact(shrink)) {
                    for [_, channels @ ..] in square.iter().map(|pixel| pixel.to_be_bytes()) {
                        *sum = std::array::from_fn(|i| sum[i] + u64::from(channels[i]));
                    }
                }
            }
            for sum in &mut sums {
                let [red, green, blue] =
                    std::mem::take(sum).map(|sum| ((sum + area / 2) / area) as u8);
                rgba.extend([red, green, blue, 255]);
            }
        }
        Picture { size, rgba }
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Frame({})", self.size)
    }
}
