//! Paints text in any script, broken into lines, so that it can be read on any wallpaper.

use resvg::tiny_skia::Pixmap;
use unicode_segmentation::UnicodeSegmentation;
use wm_model::Size;

use super::svg::{SvgPainter, escape};

const LINE_HEIGHT: f32 = 1.25;
/// A word that would have to be broken is first tried this much smaller.
const SQUEEZE: f32 = 0.82;
const MOST_CHARACTERS: usize = 300;
/// The width of each dark outline in ems, and its opacity. Together they look like a shadow.
const HALO: [(f32, f32); 3] = [(0.42, 0.14), (0.28, 0.22), (0.16, 0.5)];
/// Large text needs no more shadow than text of this size.
const LARGEST_HALO_EM: f32 = 34.0;

/// A box in which lines of text are centred.
struct TextBox<'a> {
    painter: &'a SvgPainter,
    size: Size,
    font_size: f32,
    /// The space that is kept free on the left and on the right.
    margin: f32,
}

impl TextBox<'_> {
    /// The SVG element for one line. `paint` holds its fill and stroke attributes.
    fn line(&self, text: &str, baseline: f32, paint: &str) -> String {
        let x = self.size.width as f32 / 2.0;
        let font_size = self.font_size;
        let place =
            format!(r#"x="{x}" y="{baseline}" font-size="{font_size}" text-anchor="middle""#);
        format!(r#"<text {place} stroke-linejoin="round" {paint}>{}</text>"#, escape(text))
    }

    /// Whether `text` fits on one line between the margins.
    fn fits(&self, text: &str) -> bool {
        let tree = self.painter.parse(self.size, self.size, &self.line(text, 0.0, ""));
        let ink = tree.and_then(|tree| tree.root().abs_bounding_box());
        ink.is_none_or(|ink| ink.width() <= self.size.width as f32 - 2.0 * self.margin)
    }

    /// How many bytes of `text` fit on a line before `ending`. The first character always counts as
    /// fitting.
    fn longest_start(&self, text: &str, ending: &str) -> usize {
        let ends =
            Vec::from_iter(text.grapheme_indices(true).map(|(at, grapheme)| at + grapheme.len()));
        let fitting = ends.partition_point(|end| self.fits(&format!("{}{ending}", &text[..*end])));
        ends.get(fitting.saturating_sub(1)).copied().unwrap_or(0)
    }

    /// Breaks text into lines, between words where it can. What does not fit ends in an ellipsis.
    fn wrap(&self, text: &str, most_lines: usize) -> Vec<String> {
        let text = String::from_iter(text.graphemes(true).take(MOST_CHARACTERS));
        let mut rest = text.trim();
        let mut lines = Vec::new();
        while !self.fits(rest) {
            if lines.len() + 1 >= most_lines {
                lines.push(format!("{}…", rest[..self.longest_start(rest, "…")].trim_end()));
                return lines;
            }
            let end = self.longest_start(rest, "");
            let end = match rest[..end].rfind([' ', '-']) {
                Some(separator) if !rest[end..].starts_with(' ') => separator + 1,
                _ => end,
            };
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        lines.push(rest.to_owned());
        lines
    }

    /// The SVG elements for several lines, starting at `top`.
    fn write(&self, lines: &[String], top: f32, paint: &str) -> String {
        let baseline = |index: usize| top + self.font_size * (index as f32 * LINE_HEIGHT + 0.95);
        lines
            .iter()
            .enumerate()
            .map(|(index, line)| self.line(line, baseline(index), paint))
            .collect()
    }

    /// The attributes for white text. The built-in font is a light one, so a stroke adds some
    /// weight.
    fn white(&self) -> String {
        format!(r#"fill="white" stroke="white" stroke-width="{}""#, self.font_size.min(36.0) / 36.0)
    }
}

/// Paints white text on a shadow, from the top of `size`, in as many lines as there is room for.
pub(in crate::home) fn label(
    painter: &SvgPainter,
    text: &str,
    size: Size,
    font_size: f32,
) -> Pixmap {
    let text_box = |font_size: f32| TextBox { painter, size, font_size, margin: font_size / 6.0 };
    let words_fit =
        |text_box: &TextBox<'_>| text.split([' ', '-']).take(8).all(|word| text_box.fits(word));
    let text_box = [font_size, font_size * SQUEEZE]
        .map(text_box)
        .into_iter()
        .find(words_fit)
        .unwrap_or(text_box(font_size));
    let lines = text_box.wrap(text, (size.height as f32 / (font_size * LINE_HEIGHT)) as usize);
    let top = font_size / 6.0;
    let em = text_box.font_size.min(LARGEST_HALO_EM);
    let halo = HALO.map(|(width, opacity)| {
        let paint = format!(
            r#"fill="none" stroke="black" stroke-width="{}" stroke-opacity="{opacity}""#,
            width * em
        );
        text_box.write(&lines, top + em / 20.0, &paint)
    });
    painter.paint(size, size, &(halo.concat() + &text_box.write(&lines, top, &text_box.white())))
}

/// Paints a message on a dark rounded box at the bottom of `size`.
pub(in crate::home) fn message(
    painter: &SvgPainter,
    text: &str,
    size: Size,
    font_size: f32,
) -> Pixmap {
    let text_box = TextBox { painter, size, font_size, margin: font_size };
    let line = font_size * LINE_HEIGHT;
    let Size { width, height } = size;
    let lines = text_box.wrap(text, ((height as f32 - 2.0 * font_size) / line) as usize);
    let plate_height = lines.len() as f32 * line + 2.0 * font_size;
    let top = height as f32 - plate_height;
    let plate = format!(
        r##"<rect x="1" y="{}" width="{}" height="{}" rx="{font_size}" fill="#1d2330" stroke="#8890a4" stroke-width="2"/>"##,
        top + 1.0,
        width as f32 - 2.0,
        plate_height - 2.0
    );
    painter.paint(
        size,
        size,
        &(plate + &text_box.write(&lines, top + font_size, &text_box.white())),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_breaks_between_words_and_only_its_last_line_is_cut() {
        let painter = &SvgPainter::new();
        let text_box = TextBox { painter, size: Size::new(92, 38), font_size: 13.0, margin: 2.0 };
        assert_eq!(text_box.wrap("Chocolate Heretic", 2), ["Chocolate", "Heretic"]);
        assert_eq!(text_box.wrap("<Notes & co>", 2), ["<Notes & co>"]);
        let lines = text_box.wrap(&"e\u{301}".repeat(99), 2);
        assert!(lines.len() == 2 && lines[1].starts_with('e') && lines[1].ends_with("\u{301}…"));
    }

    #[test]
    fn a_label_has_dark_pixels_around_its_white_ones() {
        let pixmap = label(&SvgPainter::new(), "Notes", Size::new(184, 76), 26.0);
        let count = |wanted: fn(u8, u8) -> bool| {
            pixmap.pixels().iter().filter(|pixel| wanted(pixel.red(), pixel.alpha())).count()
        };
        let white = count(|red, _| red > 230);
        let dark = count(|red, alpha| red < 30 && alpha > 140);
        assert!(white > 100 && dark > white / 2, "{white} {dark}");
    }
}
