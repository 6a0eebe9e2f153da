use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use wm_model::{Color, Picture, Rect, Size};

use crate::pixel::{self, OPAQUE};

pub(crate) const BAND_ROWS: usize = 16;

/// Versions are compared in runs of this many pixels.
const COMPARED_RUN: usize = 64;

/// Immutable premultiplied `0xAARRGGBB` pixels. Clones share them.
///
/// The rows are kept in bands that versions of an image share too. So a small update copies
/// little, a snapshot copies nothing, and the renderer can read one version while the next is made.
#[derive(Clone)]
pub struct Image(Arc<Pixels>);

struct Pixels {
    size: Size,
    bands: Vec<Band>,
    opacity: Opacity,
    half: OnceLock<Image>,
}

#[derive(Clone)]
pub(crate) struct Band {
    pub(crate) pixels: Arc<[u32]>,
    pub(crate) opacity: Opacity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opacity {
    Clear,
    Mixed,
    Opaque,
}

impl Opacity {
    fn of(pixels: &[u32]) -> Self {
        match pixels.iter().fold((OPAQUE, 0), |(all, any), pixel| (all & pixel, any | pixel)) {
            (OPAQUE, _) => Self::Opaque,
            (_, 0) => Self::Clear,
            _ => Self::Mixed,
        }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}

impl Image {
    /// Builds an image by calling `fill`, which must write all of each row. An empty size counts as one pixel.
    pub fn from_rows(size: Size, fill: impl FnMut(usize, &mut [u32])) -> Self {
        let size = Size::new(size.width.max(1), size.height.max(1));
        Self::assemble(size, |_| None, fill)
    }

    /// From rows of premultiplied red, green, blue and alpha bytes, as drawing libraries make them.
    pub fn from_premultiplied(size: Size, rgba: &[u8]) -> Self {
        Self::from_rgba(size, rgba, |argb| argb)
    }

    fn from_rgba(size: Size, rgba: &[u8], convert: impl Fn(u32) -> u32) -> Self {
        let mut rows = rgba.chunks(size.width.max(1) as usize * 4);
        Self::from_rows(size, |_, row| {
            row.fill(0);
            for (out, bytes) in row.iter_mut().zip(rows.next().unwrap_or_default().as_chunks().0) {
                *out = convert(u32::from_be_bytes(*bytes).rotate_right(8));
            }
        })
    }

    /// A new version in which at least the `damaged` rows come from `fill`.
    pub fn updated(&self, damaged: &[Range<usize>], fill: impl FnMut(usize, &mut [u32])) -> Self {
        let unchanged = |rows: Range<usize>| {
            let touched = damaged.iter().any(|span| span.start < rows.end && rows.start < span.end);
            (!touched).then(|| self.0.bands[rows.start / BAND_ROWS].clone())
        };
        Self::assemble(self.size(), unchanged, fill)
    }

    fn assemble(
        size: Size,
        unchanged: impl Fn(Range<usize>) -> Option<Band>,
        mut fill: impl FnMut(usize, &mut [u32]),
    ) -> Self {
        let (width, height) = (size.width as usize, size.height as usize);
        let mut bands: Vec<Band> = Vec::with_capacity(height.div_ceil(BAND_ROWS));
        let mut draft = vec![0; width * BAND_ROWS.min(height)];
        for top in (0..height).step_by(BAND_ROWS) {
            let rows = top..height.min(top + BAND_ROWS);
            let band = unchanged(rows.clone()).unwrap_or_else(|| {
                let pixels = &mut draft[..width * rows.len()];
                rows.zip(pixels.chunks_exact_mut(width)).for_each(|(y, row)| fill(y, row));
                match bands.last() {
                    // Flat areas, which most windows have, then cost one band in all.
                    Some(above) if *above.pixels == *pixels => above.clone(),
                    _ => Band { opacity: Opacity::of(pixels), pixels: Arc::from(&*pixels) },
                }
            });
            bands.push(band);
        }
        let opacity =
            bands.iter().map(|band| band.opacity).reduce(Opacity::and).unwrap_or(Opacity::Clear);
        Self(Arc::new(Pixels { size, bands, opacity, half: OnceLock::new() }))
    }

    pub fn size(&self) -> Size {
        self.0.size
    }

    pub fn is_opaque(&self) -> bool {
        self.0.opacity == Opacity::Opaque
    }

    pub(crate) fn opacity(&self) -> Opacity {
        self.0.opacity
    }

    #[inline]
    pub(crate) fn opacity_of_row(&self, y: usize) -> Opacity {
        self.0.bands[y / BAND_ROWS].opacity
    }

    pub(crate) fn bands(&self) -> &[Band] {
        &self.0.bands
    }

    /// Calls `changed` with rectangles that cover every pixel in which an image of the same size
    /// differs. Bands that the two share are not looked at.
    pub(crate) fn compare(&self, other: &Self, mut changed: impl FnMut(Rect)) {
        let width = self.size().width as usize;
        for (top, (own, others)) in
            (0..).step_by(BAND_ROWS).zip(self.bands().iter().zip(other.bands()))
        {
            if Arc::ptr_eq(&own.pixels, &others.pixels) {
                continue;
            }
            let mut rect = Rect::default();
            for (y, (own, others)) in
                (top..).zip(own.pixels.chunks(width).zip(others.pixels.chunks(width)))
            {
                let mut runs = own
                    .chunks(COMPARED_RUN)
                    .zip(others.chunks(COMPARED_RUN))
                    .enumerate()
                    .filter(|(_, (a, b))| a != b);
                if let Some((first, _)) = runs.next() {
                    let last = runs.next_back().map_or(first, |(last, _)| last);
                    rect = rect.union(Rect::new(
                        (first * COMPARED_RUN) as i32,
                        y,
                        width.min((last + 1) * COMPARED_RUN) as i32,
                        y + 1,
                    ));
                }
            }
            if !rect.is_empty() {
                changed(rect);
            }
        }
    }

    /// Panics if `y` is past the last row.
    #[inline]
    pub fn row(&self, y: usize) -> &[u32] {
        let width = self.0.size.width as usize;
        &self.0.bands[y / BAND_ROWS].pixels[y % BAND_ROWS * width..][..width]
    }

    /// The image at half its size, made on first use.
    pub(crate) fn half(&self) -> &Self {
        self.0.half.get_or_init(|| {
            let Size { width, height } = self.size();
            Self::from_rows(Size::new(width.div_ceil(2), height.div_ceil(2)), |y, row| {
                let (upper, lower) =
                    (self.row(2 * y), self.row((2 * y + 1).min(height as usize - 1)));
                for (out, (upper, lower)) in
                    row.iter_mut().zip(upper.chunks(2).zip(lower.chunks(2)))
                {
                    let last = upper.len() - 1;
                    *out = pixel::average([upper[0], upper[last], lower[0], lower[last]]);
                }
            })
        })
    }
}

/// A picture that is short of bytes is transparent where they are missing.
impl From<&Picture> for Image {
    fn from(picture: &Picture) -> Self {
        Self::from_rgba(picture.size, &picture.rgba, |argb| pixel::premultiply(Color(argb)))
    }
}

/// True for clones of one image. It never compares pixels.
impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({})", self.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_shares_the_bands_that_it_leaves_alone() {
        let old = Image::from_rows(Size::new(4, 40), |y, row| row.fill(OPAQUE | y as u32));
        let new = old.updated(&[17..18, 19..20], |_, row| row.fill(0));
        let shared =
            |band: usize| Arc::ptr_eq(&old.bands()[band].pixels, &new.bands()[band].pixels);
        assert_eq!([shared(0), shared(1), shared(2)], [true, false, true]);
        assert_eq!((old.row(17)[0], new.row(17)[0]), (OPAQUE | 17, 0));
        assert!(old.is_opaque() && !new.is_opaque());
    }

    #[test]
    fn halving_an_odd_size_repeats_the_edge() {
        let image = Image::from_rows(Size::new(3, 1), |_, row| row.copy_from_slice(&[10, 20, 200]));
        assert_eq!(image.half().row(0), [15, 200]);
    }
}
