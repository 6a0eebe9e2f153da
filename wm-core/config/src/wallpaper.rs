//! A photograph, cut and scaled to the display once, so that frames only copy it.

use std::path::Path;

use image::imageops::FilterType;
use image::{DynamicImage, ImageDecoder, ImageError, ImageReader};
use wm_compositor::Image;
use wm_model::{FileError, Size};

/// For the display upright, and on its side.
pub(crate) fn load(file: &Path, display: Size) -> Result<[Image; 2], FileError> {
    let photo = decode(file).map_err(|cause| {
        FileError::new(
            file,
            None,
            format!("cannot be read as a PNG, JPEG or WebP picture: {cause}"),
        )
    })?;
    Ok([display, Size::new(display.height, display.width)].map(|size| fill(&photo, size)))
}

fn decode(file: &Path) -> Result<DynamicImage, ImageError> {
    let mut decoder = ImageReader::open(file)?.with_guessed_format()?.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut photo = DynamicImage::from_decoder(decoder)?;
    photo.apply_orientation(orientation);
    Ok(photo)
}

fn fill(photo: &DynamicImage, size: Size) -> Image {
    // Cut first: scaling all of a thin strip to cover the display could take gigabytes.
    let (width, height) = (photo.width(), photo.height());
    let share = f64::min(
        f64::from(width) / f64::from(size.width),
        f64::from(height) / f64::from(size.height),
    );
    let [wide, high] =
        [size.width, size.height].map(|it| ((f64::from(it) * share).round() as u32).max(1));
    let middle =
        photo.crop_imm(width.saturating_sub(wide) / 2, height.saturating_sub(high) / 2, wide, high);
    let scaled = middle.resize_exact(size.width, size.height, FilterType::CatmullRom).into_rgba8();
    let mut pixels = scaled.as_chunks().0.iter();
    Image::from_rows(size, |_, row| {
        for (out, &[red, green, blue, alpha]) in row.iter_mut().zip(&mut pixels) {
            let on_black = |channel: u8| (u32::from(channel) * u32::from(alpha) / 255) as u8;
            *out = u32::from_be_bytes([255, on_black(red), on_black(green), on_black(blue)]);
        }
    })
}
