//! Single pixels: premultiplied `0xAARRGGBB`.

use wm_model::Color;

pub(crate) const OPAQUE: u32 = 0xff00_0000;

pub(crate) fn premultiply(color: Color) -> u32 {
    let [alpha, red, green, blue] = color.channels();
    let scale = |channel: u8| ((u32::from(channel) * u32::from(alpha) + 127) / 255) as u8;
    u32::from_be_bytes([alpha, scale(red), scale(green), scale(blue)])
}

/// Sets the alpha of pixels whose format leaves it undefined.
pub fn make_opaque(pixels: &mut [u32]) {
    pixels.iter_mut().for_each(|pixel| *pixel |= OPAQUE);
}

/// The mean of four pixels.
pub(crate) fn average(pixels: [u32; 4]) -> u32 {
    const ALTERNATE: u32 = 0x00ff_00ff;
    let mean = |shift: u32| {
        let sum: u32 = pixels.iter().map(|pixel| (pixel >> shift) & ALTERNATE).sum();
        (((sum + 0x0002_0002) >> 2) & ALTERNATE) << shift
    };
    mean(0) | mean(8)
}
