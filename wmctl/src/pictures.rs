//! Loads and saves PNG files, and does the simple drawing that wmctl needs for recordings,
//! previews, watermarks and the kiosk's notice.

use std::fs::File;
use std::io::{BufReader, BufWriter};
use std::path::Path;

use ab_glyph::{Font, FontRef, ScaleFont};
use anyhow::Context;
use png::{ColorType, Transformations};
use wm_model::{Color, FileError, Picture, Rect, Size};

/// The bytes that are allowed for the rest of a message that carries a picture.
const MESSAGE_OVERHEAD: usize = 4096;

pub(crate) fn save_png(file: &Path, picture: &Picture) -> anyhow::Result<()> {
    let write = || {
        let mut encoder = png::Encoder::new(
            BufWriter::new(File::create(file)?),
            picture.size.width,
            picture.size.height,
        );
        encoder.set_color(ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&picture.rgba)?;
        anyhow::Ok(writer.finish()?)
    };
    write().with_context(|| format!("cannot write {}", file.display()))
}

/// Reads a PNG file as 8-bit RGBA. A picture that would not fit in a message to the core is
/// refused.
pub(crate) fn load_png(file: &Path) -> Result<Picture, FileError> {
    let read = || {
        let mut decoder = png::Decoder::new(BufReader::new(File::open(file)?));
        decoder.set_transformations(Transformations::ALPHA | Transformations::STRIP_16);
        let mut reader = decoder.read_info()?;
        let size = Size::new(reader.info().width, reader.info().height);
        size.validate()?;
        wm_model::limits::MESSAGE_BYTES.check(size.area() * 4 + MESSAGE_OVERHEAD)?;
        let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
        let rgba = match reader.next_frame(&mut bytes)?.color_type {
            ColorType::GrayscaleAlpha => bytes
                .as_chunks()
                .0
                .iter()
                .flat_map(|&[grey, alpha]| [grey, grey, grey, alpha])
                .collect(),
            _ => bytes,
        };
        anyhow::Ok(Picture { size, rgba })
    };
    read().map_err(|cause| FileError::new(file, None, format!("cannot be read as a PNG: {cause}")))
}

/// Draws `text` in translucent grey, as the tile for `wmctl set watermark`.
pub(crate) fn watermark(text: &str) -> Picture {
    const HEIGHT: u32 = 56;
    const WIDEST: u32 = 4096;
    let grey = Color::rgb(0x808080);
    let width = (text.chars().count() as u32 * HEIGHT * 3 / 5).clamp(1, WIDEST);
    let mut canvas = PictureCanvas::new(Size::new(width, HEIGHT), grey.with_alpha(0));
    canvas.text(text, 0, HEIGHT as i32 * 3 / 4, HEIGHT as f32, grey.with_alpha(0xd0));
    canvas.picture
}

/// A picture to draw on. Whatever falls outside it is left out.
pub(crate) struct PictureCanvas {
    pub picture: Picture,
}

/// Converts an ARGB colour to the bytes of an RGBA pixel.
fn rgba_bytes(color: Color) -> [u8; 4] {
    color.0.rotate_left(8).to_be_bytes()
}

impl PictureCanvas {
    pub(crate) fn new(size: Size, color: Color) -> Self {
        Self { picture: Picture { size, rgba: rgba_bytes(color).repeat(size.area()) } }
    }

    /// Returns the pixels of row `y` from `left` up to `right`, clipped to the picture.
    fn span(&mut self, y: i32, left: i32, right: i32) -> &mut [[u8; 4]] {
        let area = Rect::new(left, y, right, y + 1).intersect(self.picture.size.into());
        let start = area.top as usize * self.picture.size.width as usize + area.left as usize;
        if area.is_empty() {
            &mut []
        } else {
            &mut self.picture.rgba.as_chunks_mut().0[start..][..area.size().width as usize]
        }
    }

    pub(crate) fn fill(&mut self, rect: Rect, color: Color) {
        for y in rect.top..rect.bottom {
            self.span(y, rect.left, rect.right).fill(rgba_bytes(color));
        }
    }

    /// Copies `picture` with its corner at `left` and `top`. `left` must not be negative.
    pub(crate) fn paste(&mut self, picture: &Picture, left: i32, top: i32) {
        for (y, row) in (top..).zip(picture.rgba.as_chunks().0.chunks(picture.size.width as usize))
        {
            let span = self.span(y, left, left + row.len() as i32);
            span.copy_from_slice(&row[..span.len()]);
        }
    }

    /// Draws one line of text in the built-in font, `height` pixels high.
    pub(crate) fn text(&mut self, text: &str, left: i32, baseline: i32, height: f32, color: Color) {
        let font = font().into_scaled(height);
        let mut x = left as f32;
        for character in text.chars() {
            let glyph =
                font.glyph_id(character).with_scale_and_position(height, (x, baseline as f32));
            x += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|dx, dy, coverage| {
                let (x, y) = (corner.x as i32 + dx as i32, corner.y as i32 + dy as i32);
                // The font is a light one, and needs some weight at these sizes.
                let opacity = (coverage * 1.5).min(1.0);
                if let [pixel] = self.span(y, x, x + 1) {
                    let background = Color(u32::from_be_bytes(*pixel).rotate_right(8));
                    *pixel = rgba_bytes(background.mix(color, opacity));
                }
            });
        }
    }
}

/// Breaks text into lines that are at most `width` wide, as far as its spaces allow. `height` is
/// the font's size, and both are in pixels.
pub(crate) fn wrap(text: &str, height: f32, width: u32) -> Vec<String> {
    let font = font().into_scaled(height);
    let fits = |line: &str| {
        line.chars().map(|character| font.h_advance(font.glyph_id(character))).sum::<f32>()
            <= width as f32
    };
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| fits(&format!("{line} {word}"))) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

fn font() -> FontRef<'static> {
    FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the built-in font is valid")
}
