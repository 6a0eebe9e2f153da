//! Whether some rows hide what is beneath them, or nothing of it, so that a renderer can skip work.

use crate::pixel::OPAQUE;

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

    /// It reads no further than it has to.
    pub(super) fn of_rows<'a>(rows: impl Iterator<Item = &'a [u32]>) -> Self {
        let mut each = rows.map(Self::of);
        let first = each.next().unwrap_or(Self::Clear);
        if first != Self::Mixed && each.all(|it| it == first) { first } else { Self::Mixed }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}
