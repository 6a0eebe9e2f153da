//! A few rows of an image. A row that repeats the one above takes no memory.

use std::sync::Arc;

pub(super) const BAND_ROWS: usize = 16;

#[derive(Clone)]
pub(super) struct Band {
    distinct: Arc<[u32]>,
    /// Which of those each row is.
    order: [u8; BAND_ROWS],
}

impl Band {
    /// It leaves `pixels` in disorder.
    pub(super) fn new(pixels: &mut [u32], width: usize, above: Option<&Self>) -> Self {
        let (mut order, mut kept) = ([0; BAND_ROWS], 0);
        for (y, place) in order.iter_mut().enumerate().take(pixels.len() / width).skip(1) {
            if pixels[y * width..][..width] != pixels[kept * width..][..width] {
                kept += 1;
                if kept != y {
                    pixels.copy_within(y * width..(y + 1) * width, kept * width);
                }
            }
            *place = kept as u8;
        }
        let distinct = &pixels[..(kept + 1) * width];
        // Flat areas, which most windows have, then cost one row in all.
        let shared = above.map(|it| &it.distinct).filter(|it| ***it == *distinct);
        Self { distinct: shared.cloned().unwrap_or_else(|| distinct.into()), order }
    }

    #[inline]
    pub(super) fn row(&self, y: usize, width: usize) -> &[u32] {
        &self.distinct[usize::from(self.order[y]) * width..][..width]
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
