//! Arithmetic on single pixels, which are premultiplied `0xAARRGGBB` throughout this crate.

use wm_model::Color;

/// The alpha bits of a pixel. By itself it is opaque black.
pub(crate) const OPAQUE: u32 = 0xff00_0000;

pub(crate) fn premultiply(color: Color) -> u32 {
    let [alpha, red, green, blue] = color.channels();
    let scale = |channel: u8| ((u32::from(channel) * u32::from(alpha) + 127) / 255) as u8;
    u32::from_be_bytes([alpha, scale(red), scale(green), scale(blue)])
}

/// Sets the alpha of pixels whose format leaves it undefined.
pub fn make_opaque(pixels: &mut [u32]) {
    for pixel in pixels {
        *pixel |= OPAQUE;
    }
}

/// Returns the mean of four pixels. It sums two channels at a time, each in half of a `u32`.
pub(crate) fn average(pixels: [u32; 4]) -> u32 {
    const ALTERNATE: u32 = 0x00ff_00ff;
    let mean = |shift: u32| {
        let sum: u32 = pixels.iter().map(|pixel| (pixel >> shift) & ALTERNATE).sum();
        (((sum + 0x0002_0002) >> 2) & ALTERNATE) << shift
    };
    mean(0) | mean(8)
}
