//! Colours and pictures, as clients and animators pass them to the core.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, Size};

/// An sRGB colour as `0xAARRGGBB`, not premultiplied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Color(pub u32);

impl Color {
    /// Opaque black, `0xff000000`.
    pub const BLACK: Self = Self::rgb(0x000000);
    /// Opaque white, `0xffffffff`.
    pub const WHITE: Self = Self::rgb(0xffffff);

    /// Makes an opaque colour from `0xRRGGBB`.
    pub const fn rgb(rgb: u32) -> Self {
        Self(0xff00_0000 | rgb)
    }

    /// Returns the colour with its alpha set to 255.
    pub fn opaque(self) -> Self {
        Self::rgb(self.0)
    }

    /// Returns the colour with its alpha replaced.
    pub fn with_alpha(self, alpha: u8) -> Self {
        Self(self.0 & 0xff_ffff | u32::from(alpha) << 24)
    }

    /// Returns the alpha, red, green and blue channels, in that order.
    pub fn channels(self) -> [u8; 4] {
        self.0.to_be_bytes()
    }

    /// Returns the colour `share` of the way to `other`, where `share` is from 0 to 1.
    pub fn mix(self, other: Self, share: f32) -> Self {
        let (from, to) = (self.channels(), other.channels());
        Self(u32::from_be_bytes(std::array::from_fn(|i| {
            (f32::from(from[i]) * (1.0 - share) + f32::from(to[i]) * share).round() as u8
        })))
    }

    /// Picks a colour for an app that has none of its own. A name always gives the same one.
    pub fn for_name(name: &str) -> Self {
        const PALETTE: [u32; 12] = [
            0x3b78e7, 0x00897b, 0xe8710a, 0x8e4ec6, 0xd93f4c, 0x2e9e57, 0x0b93c9, 0xd6409f,
            0x5b5bd6, 0xc98a00, 0x607d8b, 0xe5533d,
        ];
        let hash =
            name.bytes().fold(7_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        Self::rgb(PALETTE[hash as usize % PALETTE.len()])
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.channels() {
            [0xff, ..] => write!(f, "{:06x}", self.0 & 0xff_ffff),
            _ => write!(f, "{:08x}", self.0),
        }
    }
}

impl FromStr for Color {
    type Err = Error;

    /// Parses `RRGGBB` or `AARRGGBB`, with or without `#`.
    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix('#').unwrap_or(text);
        // `from_str_radix` would accept a sign.
        let value =
            if digits.starts_with('+') { None } else { u32::from_str_radix(digits, 16).ok() };
        match (value, digits.len()) {
            (Some(rgb), 6) => Ok(Self::rgb(rgb)),
            (Some(argb), 8) => Ok(Self(argb)),
            _ => Err(Error::invalid("expected a colour as RRGGBB, such as 3366cc")),
        }
    }
}

/// An uncompressed image, such as an icon or a screenshot.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    /// The width and height in pixels.
    pub size: Size,
    /// Red, green, blue and alpha bytes for each pixel, top row first, not premultiplied.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// Refuses an empty or oversized picture, and one whose bytes do not match its size.
    pub fn validate(&self) -> Result<()> {
        self.size.validate()?;
        let size = self.size;
        let needed = size.area() * 4;
        let given = self.rgba.len();
        if given != needed {
            return Err(Error::invalid(format!(
                "a {size} picture needs {needed} bytes, not {given}"
            )));
        }
        Ok(())
    }

    /// Returns the colour at a position, or `None` outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<Color> {
        if x >= self.size.width {
            return None;
        }
        let index = y as usize * self.size.width as usize + x as usize;
        let &[r, g, b, a] = self.rgba.as_chunks().0.get(index)?;
        Some(Color(u32::from_be_bytes([a, r, g, b])))
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({})", self.size)
    }
}
