//! Loads the config's wallpaper. It is cropped and scaled to the display once, so that each frame
//! only has to copy it.

use std::fmt::Display;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use image::imageops::FilterType;
use image::{DynamicImage, ImageDecoder, ImageError, ImageReader};
use wm_compositor::Image;
use wm_model::{FileError, Size};

/// The largest wallpaper file that is read, which is more than any photograph needs.
const MAX_FILE_BYTES: u64 = 128 << 20;

fn unreadable(file: &Path, cause: impl Display) -> FileError {
    FileError::new(file, None, format!("cannot be read as a PNG, JPEG or WebP picture: {cause}"))
}

/// Reads the wallpaper's file, without decoding it.
pub(crate) fn read(file: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let read =
        File::open(file).and_then(|opened| opened.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    match read {
        Ok(length) if length as u64 > MAX_FILE_BYTES => Err(unreadable(file, "it is over 128 MiB")),
        Ok(_) => Ok(bytes),
        Err(cause) => Err(unreadable(file, cause)),
    }
}

/// Decodes `bytes`, and returns one image for the display upright and one for it on its side.
/// `file` is only for the error message.
pub(crate) fn fit_to_display(
    file: &Path,
    bytes: &[u8],
    display: Size,
) -> Result<[Image; 2], FileError> {
    let photo = decode(bytes).map_err(|cause| unreadable(file, cause))?;
    Ok([display, Size::new(display.height, display.width)].map(|size| crop_and_scale(&photo, size)))
}

/// Decodes a picture within the default memory limit, and applies its EXIF orientation.
fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    let mut decoder = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut photo = DynamicImage::from_decoder(decoder)?;
    photo.apply_orientation(orientation);
    Ok(photo)
}

/// Crops the middle of a photo to the shape of `size`, and scales it to that size over black.
fn crop_and_scale(photo: &DynamicImage, size: Size) -> Image {
    // Crop first: scaling all of a thin strip to cover the display could take gigabytes.
    let (width, height) = (photo.width(), photo.height());
    let ratio = f64::min(
        f64::from(width) / f64::from(size.width),
        f64::from(height) / f64::from(size.height),
    );
    let [crop_width, crop_height] =
        [size.width, size.height].map(|side| ((f64::from(side) * ratio).round() as u32).max(1));
    let middle = photo.crop_imm(
        width.saturating_sub(crop_width) / 2,
        height.saturating_sub(crop_height) / 2,
        crop_width,
        crop_height,
    );
    let scaled = middle.resize_exact(size.width, size.height, FilterType::CatmullRom).into_rgba8();
    let mut pixels = scaled.as_chunks().0.iter();
    Image::from_rows(size, |_, row| {
        for (out, &[red, green, blue, alpha]) in row.iter_mut().zip(&mut pixels) {
            let on_black = |channel: u8| (u32::from(channel) * u32::from(alpha) / 255) as u8;
            *out = u32::from_be_bytes([255, on_black(red), on_black(green), on_black(blue)]);
        }
    })
}
