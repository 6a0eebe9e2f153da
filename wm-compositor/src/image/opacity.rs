//! Classifies rows of pixels as opaque, transparent or neither, so that a renderer can skip what is
//! hidden or invisible.

use crate::pixel::OPAQUE;

/// How much some pixels hide of what lies beneath them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opacity {
    /// Every pixel is fully transparent.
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

    /// Classifies several rows together, and stops reading as soon as they turn out to be mixed.
    pub(super) fn of_rows<'a>(rows: impl Iterator<Item = &'a [u32]>) -> Self {
        let mut each = rows.map(Self::of);
        let first = each.next().unwrap_or(Self::Clear);
        if first != Self::Mixed && each.all(|it| it == first) { first } else { Self::Mixed }
    }

    /// Returns the opacity of two areas taken together.
    pub(crate) fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}
