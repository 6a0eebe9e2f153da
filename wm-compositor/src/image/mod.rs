//! The pixels that a layer shows. They are either our own, stored in bands of rows, or are borrowed
//! from a client's buffer.

mod band;
mod history;
mod opacity;

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use wm_model::{Color, Picture, Rect, Size};

use self::band::{BAND_ROWS, Band};
use self::history::DamageHistory;
pub use self::history::ImageVersion;
pub(crate) use self::opacity::Opacity;
use crate::pixel::{self, OPAQUE};

/// Immutable premultiplied `0xAARRGGBB` pixels. Clones share them.
///
/// The rows are kept in bands that versions of an image share too. So a small update copies little,
/// a frozen copy of a layer copies no pixels, and the renderer can read one version while the next
/// is made. Alternatively the rows are [`BorrowedPixels`], which are read where they are.
#[derive(Clone)]
pub struct Image(Arc<ImageData>);

/// Pixels that stay where their client has drawn them.
pub trait BorrowedPixels: Any + Send + Sync {
    fn row(&self, y: usize) -> &[u32];

    /// Returns whether the pixels are in a GPU's memory, so that [`row`](Self::row) has to wait.
    fn is_on_gpu(&self) -> bool;
}

/// A reference that tells whether an image still exists, without keeping it alive.
pub struct WeakImage(Weak<ImageData>);

/// What the clones of an [`Image`] share.
struct ImageData {
    size: Size,
    store: PixelStore,
    /// The opacity of each band.
    opacities: Vec<Opacity>,
    /// The opacity of the whole image.
    opacity: Opacity,
    history: DamageHistory,
    /// The cached result of [`Image::half`].
    half: OnceLock<Image>,
    /// The cached result of [`Image::with_alpha`].
    with_alpha: OnceLock<Image>,
}

enum PixelStore {
    Bands(Vec<Band>),
    BorrowedPixels { rows: Arc<dyn BorrowedPixels>, has_alpha: bool },
}

/// The previous version of an image, which has the same size, and the damage since that version.
pub type Revision<'a> = (&'a Image, &'a [Rect]);

/// Returns the rows of each band of an image of this size.
fn band_ranges(size: Size) -> impl Iterator<Item = Range<usize>> {
    let height = size.height as usize;
    (0..height).step_by(BAND_ROWS).map(move |top| top..height.min(top + BAND_ROWS))
}

/// Returns the previous version, if no damage touches these rows.
fn unchanged_source<'a>(
    revision: Option<Revision<'a>>,
    rows: &Range<usize>,
) -> Option<&'a ImageData> {
    let is_clear_of = |it: &Rect| it.bottom <= rows.start as i32 || rows.end as i32 <= it.top;
    let (old, damage) = revision?;
    damage.iter().all(is_clear_of).then_some(&*old.0)
}

impl Image {
    /// Builds an image by calling `fill`, which must write all of each row. An empty size counts as
    /// one pixel.
    pub fn from_rows(size: Size, fill: impl FnMut(usize, &mut [u32])) -> Self {
        let size = Size::new(size.width.max(1), size.height.max(1));
        Self::from_bands(size, None, row_by_row(size, fill))
    }

    /// Builds an image from premultiplied red, green, blue and alpha bytes, as drawing libraries
    /// make them.
    pub fn from_premultiplied(size: Size, rgba: &[u8]) -> Self {
        Self::from_rgba(size, rgba, |argb| argb)
    }

    /// Builds an image from RGBA bytes, passing each pixel through `convert` as `0xAARRGGBB`.
    fn from_rgba(size: Size, rgba: &[u8], convert: impl Fn(u32) -> u32) -> Self {
        let mut rows = rgba.chunks(size.width.max(1) as usize * 4);
        Self::from_rows(size, |_, row| {
            row.fill(0);
            for (out, bytes) in row.iter_mut().zip(rows.next().unwrap_or_default().as_chunks().0) {
                *out = convert(u32::from_be_bytes(*bytes).rotate_right(8));
            }
        })
    }

    /// Returns a new version, in which at least the damaged rows come from `fill`.
    pub fn updated(&self, damage: &[Rect], fill: impl FnMut(usize, &mut [u32])) -> Self {
        Self::from_bands(self.size(), Some((self, damage)), row_by_row(self.size(), fill))
    }

    /// Builds an image by calling `fill` for several rows at a time. Bands that `revision` leaves
    /// undamaged are shared with the previous version instead. The size must not be empty.
    pub fn from_bands(
        size: Size,
        revision: Option<Revision<'_>>,
        mut fill: impl FnMut(Range<usize>, &mut [u32]),
    ) -> Self {
        let width = size.width as usize;
        let mut band_pixels = vec![0; width * BAND_ROWS.min(size.height as usize)];
        let mut built: Vec<(Band, Opacity)> = Vec::new();
        for (index, rows) in band_ranges(size).enumerate() {
            if let Some(ImageData { store: PixelStore::Bands(old), opacities, .. }) =
                unchanged_source(revision, &rows)
            {
                built.push((old[index].clone(), opacities[index]));
                continue;
            }
            let pixels = &mut band_pixels[..width * rows.len()];
            fill(rows, pixels);
            let band = Band::new(pixels, width, built.last().map(|(above, _)| above));
            let opacity = Opacity::of_rows(band.distinct_rows(width));
            built.push((band, opacity));
        }
        let (bands, opacities) = built.into_iter().unzip();
        Self::new(size, PixelStore::Bands(bands), opacities, revision)
    }

    /// Wraps a client's pixels without copying them. Without `has_alpha` the image is opaque,
    /// whatever each pixel's top byte holds. The size must not be empty.
    pub fn lent(
        size: Size,
        revision: Option<Revision<'_>>,
        rows: Arc<dyn BorrowedPixels>,
        has_alpha: bool,
    ) -> Self {
        let opacity = |(index, band): (usize, Range<usize>)| match unchanged_source(revision, &band)
        {
            _ if !has_alpha => Opacity::Opaque,
            _ if rows.is_on_gpu() => Opacity::Mixed,
            Some(old) => old.opacities[index],
            None => Opacity::of_rows(band.map(|y| rows.row(y))),
        };
        let opacities = band_ranges(size).enumerate().map(opacity).collect();
        Self::new(size, PixelStore::BorrowedPixels { rows, has_alpha }, opacities, revision)
    }

    fn new(
        size: Size,
        store: PixelStore,
        opacities: Vec<Opacity>,
        revision: Option<Revision<'_>>,
    ) -> Self {
        let opacity = opacities.iter().copied().reduce(Opacity::and).unwrap_or(Opacity::Clear);
        let history = match revision {
            Some((old, damage)) => old.0.history.after_update(damage),
            None => DamageHistory::new(),
        };
        Self(Arc::new(ImageData {
            size,
            store,
            opacities,
            opacity,
            history,
            half: OnceLock::new(),
            with_alpha: OnceLock::new(),
        }))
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

    /// Returns the opacity of the band that a row is in.
    #[inline]
    pub(crate) fn opacity_of_row(&self, y: usize) -> Opacity {
        self.0.opacities[y / BAND_ROWS]
    }

    pub fn version(&self) -> ImageVersion {
        self.0.history.version
    }

    /// Returns rectangles that cover all that differs from an earlier version, or `None` if that
    /// version is too old or belongs to another image.
    pub fn changes_since(&self, old: ImageVersion) -> Option<impl Iterator<Item = Rect>> {
        self.0.history.damage_since(old)
    }

    /// Returns a weak reference to this version.
    pub fn watch(&self) -> WeakImage {
        WeakImage(Arc::downgrade(&self.0))
    }

    /// Returns the borrowed pixels behind the image, if it has some and they are a `T`.
    pub fn borrowed_pixels<T: BorrowedPixels>(&self) -> Option<&T> {
        let PixelStore::BorrowedPixels { rows, .. } = &self.0.store else { return None };
        (&**rows as &dyn Any).downcast_ref()
    }

    /// Returns one row. The alpha of borrowed pixels may be undefined, if their format has none.
    /// Panics if `y` is past the last row.
    #[inline]
    pub fn row(&self, y: usize) -> &[u32] {
        let width = self.0.size.width as usize;
        match &self.0.store {
            PixelStore::Bands(bands) => bands[y / BAND_ROWS].row(y % BAND_ROWS, width),
            PixelStore::BorrowedPixels { rows, .. } => rows.row(y),
        }
    }

    /// Returns the pixel nearest to a position, unless it would have to be fetched from a GPU.
    pub fn peek(&self, x: usize, y: usize) -> Option<u32> {
        let Size { width, height } = self.size();
        if matches!(&self.0.store, PixelStore::BorrowedPixels { rows, .. } if rows.is_on_gpu()) {
            return None;
        }
        let pixel = self.row(y.min(height as usize - 1))[x.min(width as usize - 1)];
        Some(pixel | self.missing_alpha())
    }

    /// Returns the bits to set in each pixel from [`row`](Self::row) to make its alpha valid.
    #[inline]
    pub(crate) fn missing_alpha(&self) -> u32 {
        if matches!(self.0.store, PixelStore::BorrowedPixels { has_alpha: false, .. }) {
            OPAQUE
        } else {
            0
        }
    }

    /// Returns an image whose rows have a valid alpha: this one, or else a copy made on first use.
    pub(crate) fn with_alpha(&self) -> &Self {
        if self.missing_alpha() == 0 {
            return self;
        }
        self.0.with_alpha.get_or_init(|| {
            Self::from_rows(self.size(), |y, row| {
                for (out, pixel) in row.iter_mut().zip(self.row(y)) {
                    *out = pixel | OPAQUE;
                }
            })
        })
    }

    /// Returns the image at half its size, which is the next mipmap level. It is made on first use.
    pub(crate) fn half(&self) -> &Self {
        self.0.half.get_or_init(|| {
            let Size { width, height } = self.size();
            let alpha = self.missing_alpha();
            Self::from_rows(Size::new(width.div_ceil(2), height.div_ceil(2)), |y, row| {
                let upper = self.row(2 * y);
                let lower = self.row((2 * y + 1).min(height as usize - 1));
                let pairs = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
                for (out, ([a, b], [c, d])) in row.iter_mut().zip(pairs) {
                    *out = pixel::average([*a, *b, *c, *d]) | alpha;
                }
                // With an odd width, the last column has no neighbour and counts twice.
                if let ([.., out], [.., a], [.., c], 1) = (row, upper, lower, width % 2) {
                    *out = pixel::average([*a, *a, *c, *c]) | alpha;
                }
            })
        })
    }
}

/// Adapts a function that fills one row to one that fills a band.
fn row_by_row(
    size: Size,
    mut fill: impl FnMut(usize, &mut [u32]),
) -> impl FnMut(Range<usize>, &mut [u32]) {
    move |rows, pixels| {
        for (y, row) in rows.zip(pixels.chunks_exact_mut(size.width as usize)) {
            fill(y, row);
        }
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

/// Images are equal if they are clones of each other. Pixels are never compared.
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
