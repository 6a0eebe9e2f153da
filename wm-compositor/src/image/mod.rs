//! The pixels that a layer shows: our own in shared bands, or a client's on loan.

mod band;
mod history;
mod opacity;

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use wm_model::{Color, Picture, Rect, Size};

use self::band::{BAND_ROWS, Band};
use self::history::History;
pub use self::history::Version;
pub(crate) use self::opacity::Opacity;
use crate::pixel::{self, OPAQUE};

/// Immutable premultiplied `0xAARRGGBB` pixels. Clones share them.
///
/// The rows are kept in bands that versions of an image share too. So a small update copies
/// little, a snapshot copies nothing, and the renderer can read one version while the next is made.
/// Or they are [`BorrowedPixels`], and never copied at all.
#[derive(Clone)]
pub struct Image(Arc<Pixels>);

/// Pixels that stay where their client has drawn them.
pub trait BorrowedPixels: Any + Send + Sync {
    fn row(&self, y: usize) -> &[u32];

    /// True if [`row`](Self::row) has to wait for a GPU.
    fn is_far(&self) -> bool;
}

/// Tells whether an image still exists.
pub struct WeakImage(Weak<Pixels>);

struct Pixels {
    size: Size,
    store: Store,
    /// Of each band, and of all.
    opacities: Vec<Opacity>,
    opacity: Opacity,
    history: History,
    half: OnceLock<Image>,
    with_alpha: OnceLock<Image>,
}

enum Store {
    Bands(Vec<Band>),
    BorrowedPixels { rows: Arc<dyn BorrowedPixels>, has_alpha: bool },
}

/// An image of the same size, and where a new one differs from it.
pub type Revision<'a> = (&'a Image, &'a [Rect]);

fn bands(size: Size) -> impl Iterator<Item = Range<usize>> {
    let height = size.height as usize;
    (0..height).step_by(BAND_ROWS).map(move |top| top..height.min(top + BAND_ROWS))
}

/// The old image, if these rows are as they were in it.
fn unchanged<'a>(change: Option<Revision<'a>>, rows: &Range<usize>) -> Option<&'a Pixels> {
    let is_clear_of = |it: &Rect| it.bottom <= rows.start as i32 || rows.end as i32 <= it.top;
    change.filter(|(_, damage)| damage.iter().all(is_clear_of)).map(|(old, _)| &*old.0)
}

impl Image {
    /// Builds an image by calling `fill`, which must write all of each row. An empty size counts as one pixel.
    pub fn from_rows(size: Size, fill: impl FnMut(usize, &mut [u32])) -> Self {
        let size = Size::new(size.width.max(1), size.height.max(1));
        Self::from_bands(size, None, row_by_row(size, fill))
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

    /// A new version in which at least the damaged rows come from `fill`.
    pub fn updated(&self, damage: &[Rect], fill: impl FnMut(usize, &mut [u32])) -> Self {
        Self::from_bands(self.size(), Some((self, damage)), row_by_row(self.size(), fill))
    }

    /// `fill` writes several rows at a time, for those that it cannot share. The size is not empty.
    pub fn from_bands(
        size: Size,
        change: Option<Revision<'_>>,
        mut fill: impl FnMut(Range<usize>, &mut [u32]),
    ) -> Self {
        let width = size.width as usize;
        let mut draft = vec![0; width * BAND_ROWS.min(size.height as usize)];
        let mut made: Vec<(Band, Opacity)> = Vec::new();
        for (index, rows) in bands(size).enumerate() {
            if let Some(Pixels { store: Store::Bands(old), opacities, .. }) =
                unchanged(change, &rows)
            {
                made.push((old[index].clone(), opacities[index]));
                continue;
            }
            let pixels = &mut draft[..width * rows.len()];
            fill(rows, pixels);
            let band = Band::new(pixels, width, made.last().map(|(above, _)| above));
            let opacity = Opacity::of_rows(band.distinct_rows(width));
            made.push((band, opacity));
        }
        let (bands, opacities) = made.into_iter().unzip();
        Self::new(size, Store::Bands(bands), opacities, change)
    }

    /// Without `has_alpha` it is opaque, whatever each pixel's top byte holds. The size is not empty.
    pub fn lent(
        size: Size,
        change: Option<Revision<'_>>,
        rows: Arc<dyn BorrowedPixels>,
        has_alpha: bool,
    ) -> Self {
        let opacity = |(index, band): (usize, Range<usize>)| match unchanged(change, &band) {
            _ if !has_alpha => Opacity::Opaque,
            _ if rows.is_far() => Opacity::Mixed,
            Some(old) => old.opacities[index],
            None => Opacity::of_rows(band.map(|y| rows.row(y))),
        };
        let opacities = bands(size).enumerate().map(opacity).collect();
        Self::new(size, Store::BorrowedPixels { rows, has_alpha }, opacities, change)
    }

    fn new(
        size: Size,
        store: Store,
        opacities: Vec<Opacity>,
        change: Option<Revision<'_>>,
    ) -> Self {
        let opacity = opacities.iter().copied().reduce(Opacity::and).unwrap_or(Opacity::Clear);
        let history = change.map_or_else(History::new, |(old, damage)| old.0.history.then(damage));
        let (half, with_alpha) = Default::default();
        Self(Arc::new(Pixels { size, store, opacities, opacity, history, half, with_alpha }))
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
        self.0.opacities[y / BAND_ROWS]
    }

    pub fn version(&self) -> Version {
        self.0.history.version
    }

    /// Rectangles that cover all that differs from an earlier version, if that is remembered.
    pub fn changes_since(&self, old: Version) -> Option<impl Iterator<Item = Rect>> {
        self.0.history.since(old)
    }

    pub fn watch(&self) -> WeakImage {
        WeakImage(Arc::downgrade(&self.0))
    }

    pub fn lender<T: BorrowedPixels>(&self) -> Option<&T> {
        let Store::BorrowedPixels { rows, .. } = &self.0.store else { return None };
        (&**rows as &dyn Any).downcast_ref()
    }

    /// Each pixel's alpha may be missing: see [`with_alpha`](Self::with_alpha). Panics if `y` is
    /// past the last row.
    #[inline]
    pub fn row(&self, y: usize) -> &[u32] {
        let width = self.0.size.width as usize;
        match &self.0.store {
            Store::Bands(bands) => bands[y / BAND_ROWS].row(y % BAND_ROWS, width),
            Store::BorrowedPixels { rows, .. } => rows.row(y),
        }
    }

    /// The nearest pixel, unless it would have to be fetched from a GPU.
    pub fn peek(&self, x: usize, y: usize) -> Option<u32> {
        let Size { width, height } = self.size();
        let is_far = matches!(&self.0.store, Store::BorrowedPixels { rows, .. } if rows.is_far());
        let pixel = || self.row(y.min(height as usize - 1))[x.min(width as usize - 1)];
        (!is_far).then(|| pixel() | self.missing_alpha())
    }

    /// The bits to set in each pixel of a row.
    #[inline]
    pub(crate) fn missing_alpha(&self) -> u32 {
        if matches!(self.0.store, Store::BorrowedPixels { has_alpha: false, .. }) {
            OPAQUE
        } else {
            0
        }
    }

    /// The image itself, or if its rows lack their alpha a copy that is made on first use.
    pub(crate) fn with_alpha(&self) -> &Self {
        if self.missing_alpha() == 0 {
            return self;
        }
        self.0.with_alpha.get_or_init(|| {
            Self::from_rows(self.size(), |y, row| {
                row.iter_mut().zip(self.row(y)).for_each(|(out, pixel)| *out = pixel | OPAQUE);
            })
        })
    }

    /// The image at half its size, made on first use.
    pub(crate) fn half(&self) -> &Self {
        self.0.half.get_or_init(|| {
            let (Size { width, height }, alpha) = (self.size(), self.missing_alpha());
            Self::from_rows(Size::new(width.div_ceil(2), height.div_ceil(2)), |y, row| {
                let (upper, lower) =
                    (self.row(2 * y), self.row((2 * y + 1).min(height as usize - 1)));
                let pairs = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
                for (out, ([a, b], [c, d])) in row.iter_mut().zip(pairs) {
                    *out = pixel::average([*a, *b, *c, *d]) | alpha;
                }
                if let ([.., out], [.., a], [.., c], 1) = (row, upper, lower, width % 2) {
                    *out = pixel::average([*a, *a, *c, *c]) | alpha;
                }
            })
        })
    }
}

fn row_by_row(
    size: Size,
    mut fill: impl FnMut(usize, &mut [u32]),
) -> impl FnMut(Range<usize>, &mut [u32]) {
    move |rows, pixels| {
        rows.zip(pixels.chunks_exact_mut(size.width as usize)).for_each(|(y, row)| fill(y, row));
    }
}

impl WeakImage {
    pub fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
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
        let new = old.updated(&[Rect::new(0, 17, 4, 18)], |_, row| row.fill(0));
        assert_eq!([0, 16, 32].map(|y| std::ptr::eq(old.row(y), new.row(y))), [true, false, true]);
        assert_eq!((old.row(17)[0], new.row(17)[0]), (OPAQUE | 17, 0));
        assert!(old.is_opaque() && !new.is_opaque());
    }

    #[test]
    fn changes_add_up_until_a_version_is_forgotten() {
        let first = Image::from_rows(Size::new(9, 1), |_, _| {});
        let mut image = first.clone();
        let counts = [0, 1, 2, 3, 4].map(|x| {
            image = image.updated(&[Rect::new(x, 0, x + 1, 1)], |_, _| {});
            image.changes_since(first.version()).map(Iterator::count)
        });
        assert_eq!(counts, [Some(1), Some(2), Some(3), Some(4), None]);
    }

    #[test]
    fn halving_an_odd_size_repeats_the_edge() {
        let image = Image::from_rows(Size::new(3, 1), |_, row| row.copy_from_slice(&[10, 20, 200]));
        assert_eq!(image.half().row(0), [15, 200]);
    }
}
