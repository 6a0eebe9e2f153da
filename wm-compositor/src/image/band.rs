//! The unit in which an [`Image`](super::Image) stores and shares its pixels: a band of a few rows.
//! A row that repeats the one above it takes no memory.

use std::sync::Arc;

pub(super) const BAND_ROWS: usize = 16;

/// Up to [`BAND_ROWS`] consecutive rows of an image. Clones share the pixels.
#[derive(Clone)]
pub(super) struct Band {
    /// The pixels of the rows that differ from the row above them.
    distinct: Arc<[u32]>,
    /// Which of the distinct rows each row of the band is.
    row_indices: [u8; BAND_ROWS],
}

impl Band {
    /// Builds a band from whole rows, using `pixels` as working memory. If the band `above` has the
    /// same distinct rows, they are shared.
    pub(super) fn new(pixels: &mut [u32], width: usize, above: Option<&Self>) -> Self {
        let mut row_indices = [0; BAND_ROWS];
        // The distinct rows are moved to the front of `pixels`, and this is the last of them.
        let mut kept = 0;
        for (y, row_index) in row_indices.iter_mut().enumerate().take(pixels.len() / width).skip(1)
        {
            if pixels[y * width..][..width] != pixels[kept * width..][..width] {
                kept += 1;
                if kept != y {
                    pixels.copy_within(y * width..(y + 1) * width, kept * width);
                }
            }
            *row_index = kept as u8;
        }
        let distinct = &pixels[..(kept + 1) * width];
        // Flat areas, which most windows have, then cost one row in all.
        let distinct = match above {
            Some(above) if *above.distinct == *distinct => above.distinct.clone(),
            _ => distinct.into(),
        };
        Self { distinct, row_indices }
    }

    #[inline]
    pub(super) fn row(&self, y: usize, width: usize) -> &[u32] {
        &self.distinct[usize::from(self.row_indices[y]) * width..][..width]
    }

    pub(super) fn distinct_rows(&self, width: usize) -> impl Iterator<Item = &[u32]> {
        self.distinct.chunks(width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_repeat_are_kept_once() {
        let band = Band::new(&mut [1, 2, 1, 2, 3, 4, 3, 4, 1, 2], 2, None);
        assert_eq!([0, 1, 2, 3, 4].map(|y| band.row(y, 2)[0]), [1, 1, 3, 3, 1]);
        assert_eq!(band.distinct_rows(2).count(), 3);
    }
}
