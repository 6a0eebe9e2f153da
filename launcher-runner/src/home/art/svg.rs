//! The painter behind all the home screen's pictures. Each is written as a small SVG, and drawn by
//! resvg.

use std::sync::Arc;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};
use wm_model::Size;

const FAMILY: &str = "Ubuntu";

/// Draws SVG fragments. A painter holds fonts, so callers drop it when they have nothing more to
/// paint.
pub(in crate::home) struct SvgPainter {
    options: Options,
    built_in: FontdbResolver,
    /// The built-in font and the machine's, which are searched only if some text needs them.
    all: FontdbResolver,
}

impl SvgPainter {
    pub(in crate::home) fn new() -> Self {
        Self {
            options: Options { font_family: FAMILY.into(), ..Options::default() },
            built_in: FontdbResolver::new(built_in_font),
            all: FontdbResolver::new(all_fonts),
        }
    }

    /// Parses `body` as the content of an SVG of the given size. `view` is that size in the units
    /// of `body`.
    pub(super) fn parse(
        &self,
        Size { width, height }: Size,
        view: Size,
        body: &str,
    ) -> Option<Tree> {
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {} {}">{body}</svg>"#,
            view.width, view.height
        );
        let is_built_in = |character| matches!(character, '\0'..='ž' | 'Α'..='ώ' | 'А'..='я' | '…');
        let font = if body.chars().all(is_built_in) { &self.built_in } else { &self.all };
        Tree::from_str(&svg, &self.options, &Resolvers { font, ..Resolvers::default() }).ok()
    }

    /// Draws `body` into a pixmap of `size`, which stays transparent if `body` cannot be parsed.
    pub(super) fn paint(&self, size: Size, view: Size, body: &str) -> Pixmap {
        let mut pixmap = Pixmap::new(size.width.max(1), size.height.max(1))
            .expect("a small size that is not empty");
        if let Some(tree) = self.parse(size, view, body) {
            resvg::render(&tree, Transform::identity(), &mut pixmap.as_mut());
        }
        pixmap
    }
}

fn built_in_font() -> fontdb::Database {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(epaint_default_fonts::UBUNTU_LIGHT)));
    // The serif family is the last resort, for an icon with text in a font of its own.
    fonts.set_serif_family(FAMILY);
    fonts
}

/// The built-in font and all the installed ones. The first font that has a character gets to draw
/// it, so the plainest come first.
fn all_fonts() -> fontdb::Database {
    let mut fonts = built_in_font();
    let mut installed = fontdb::Database::new();
    installed.load_system_fonts();
    let mut faces = Vec::from_iter(installed.faces().cloned());
    faces.sort_by_cached_key(|face| {
        let name = face.post_script_name.clone();
        let is_plain = face.style == fontdb::Style::Normal && !face.monospaced;
        (!is_plain, face.weight.0.abs_diff(400), !name.contains("Sans"), name)
    });
    for face in faces {
        fonts.push_face_info(face);
    }
    fonts
}

/// Keeps text from being read as markup.
pub(super) fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '<' | '>' | '&' | '"' => format!("&#{};", u32::from(character)),
        _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => " ".into(),
        _ => character.into(),
    };
    text.chars().map(escaped).collect()
}
