//! Icons and text, each written as a small SVG and drawn by resvg.

use std::path::PathBuf;
use std::sync::Arc;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Node, Options, Resolvers, Tree, fontdb};
use wm_model::{Color, Picture, Size};

use super::apps::{App, Emblem};

const PLATE: Color = Color::rgb(0xf1f3f8);
const FAMILY: &str = "Ubuntu";
/// The built-in font has everything below this, which is Latin, Greek and Cyrillic.
const BUILT_IN_END: char = '\u{500}';

pub(super) struct Painter {
    options: Options,
    fonts: FontdbResolver,
}

impl Painter {
    /// The machine's fonts are searched only if a label needs them.
    pub(super) fn new(apps: &[App]) -> Self {
        let mut fonts = fontdb::Database::new();
        fonts
            .load_font_source(fontdb::Source::Binary(Arc::new(epaint_default_fonts::UBUNTU_LIGHT)));
        if apps.iter().any(|app| app.label.chars().any(|character| character >= BUILT_IN_END)) {
            fonts.load_system_fonts();
        }
        Self {
            options: Options { font_family: FAMILY.into(), ..Options::default() },
            fonts: FontdbResolver::new(|| fonts),
        }
    }

    /// A round icon, and the colour at its rim.
    pub(super) fn icon(&self, app: &App, side: u32) -> (Pixmap, Color) {
        let on_plate = |color: Color, emblem: &str| {
            let body = format!(r##"<circle cx="24" cy="24" r="24" fill="#{color}"/>{emblem}"##);
            self.parse(Size::new(side, side), Size::new(48, 48), &body).map(|tree| (tree, color))
        };
        let own = Color::for_name(&app.id);
        let drawn = match &app.emblem {
            Emblem::Glyph(path) => {
                let style = r#"fill="none" stroke="white" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round""#;
                on_plate(
                    own,
                    &format!(
                        r#"<path transform="translate(9 9) scale(1.25)" {style} d="{path}"/>"#
                    ),
                )
            }
            Emblem::Themed(name) => find_icon(name, side).and_then(|file| {
                let image = format!(
                    r#"<image x="8" y="8" width="32" height="32" href="{}"/>"#,
                    escape(file.to_str()?)
                );
                // A file that cannot be decoded leaves only the plate.
                on_plate(PLATE, &image)
                    .filter(|(tree, _)| tree.root().children().len() > 1 || !is_bare(tree))
            }),
            Emblem::Initial => None,
        };
        let initial = || {
            let letter =
                escape(&app.label.chars().take(1).flat_map(char::to_uppercase).collect::<String>());
            on_plate(
                own,
                &format!(
                    r#"<text x="24" y="33" font-size="26" text-anchor="middle" fill="white" stroke="white">{letter}</text>"#
                ),
            )
        };
        let (tree, color) = drawn.or_else(initial).unzip();
        (render(tree, Size::new(side, side)), color.unwrap_or(own))
    }

    /// White text in the middle of `size`, shortened until it fits.
    pub(super) fn label(&self, text: &str, size: Size, font_size: f32) -> Pixmap {
        let characters: Vec<char> = text.chars().take(40).collect();
        let attempt = |length: usize| {
            let shown = escape(&characters[..length].iter().collect::<String>());
            let ellipsis = if length < characters.len() { "…" } else { "" };
            let (x, y, weight) = (
                size.width as f32 / 2.0,
                size.height as f32 / 2.0 + font_size * 0.33,
                font_size.min(36.0) / 36.0,
            );
            let line = |dy: f32, paint: &str| {
                format!(
                    r#"<text x="{x}" y="{}" font-size="{font_size}" text-anchor="middle" stroke-width="{weight}" {paint}>{shown}{ellipsis}</text>"#,
                    y + dy
                )
            };
            self.parse(
                size,
                size,
                &(line(weight * 2.0, r#"stroke="black" opacity="0.3""#)
                    + &line(0.0, r#"fill="white" stroke="white""#)),
            )
        };
        let fits = |tree: &Tree| {
            tree.root().abs_bounding_box().is_none_or(|ink| ink.width() <= size.width as f32 - 4.0)
        };
        render((1..=characters.len()).rev().filter_map(attempt).find(fits), size)
    }

    /// One dot for each page, with the current one bright.
    pub(super) fn page_dots(&self, pages: usize, current: usize, size: Size) -> Pixmap {
        let (height, middle) = (size.height as f32, size.width as f32 / 2.0);
        let dot = |page: usize| {
            let x = middle + (page as f32 - (pages - 1) as f32 / 2.0) * height * 1.6;
            let opacity = if page == current { 1.0 } else { 0.4 };
            format!(
                r#"<circle cx="{x}" cy="{}" r="{}" fill="white" opacity="{opacity}"/>"#,
                height / 2.0,
                height / 3.0
            )
        };
        render(self.parse(size, size, &(0..pages).map(dot).collect::<String>()), size)
    }

    fn parse(&self, Size { width, height }: Size, view: Size, body: &str) -> Option<Tree> {
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {} {}">{body}</svg>"#,
            view.width, view.height
        );
        Tree::from_str(
            &svg,
            &self.options,
            &Resolvers { font: &self.fonts, ..Resolvers::default() },
        )
        .ok()
    }
}

/// True if the tree has nothing but the plate, inside the group that scales it.
fn is_bare(tree: &Tree) -> bool {
    !matches!(tree.root().children(), [Node::Group(scaled)] if scaled.children().len() > 1)
}

fn render(tree: Option<Tree>, size: Size) -> Pixmap {
    let mut pixmap =
        Pixmap::new(size.width.max(1), size.height.max(1)).expect("a small size that is not empty");
    tree.inspect(|tree| resvg::render(tree, Transform::identity(), &mut pixmap.as_mut()));
    pixmap
}

fn find_icon(name: &str, side: u32) -> Option<PathBuf> {
    let in_theme = |theme| {
        freedesktop_icons::lookup(name)
            .with_theme(theme)
            .with_size(side.try_into().unwrap_or(256))
            .find()
    };
    Some(PathBuf::from(name))
        .filter(|path| path.is_absolute())
        .or_else(|| ["hicolor", "Adwaita"].into_iter().find_map(in_theme))
        .filter(|it| it.is_file())
}

/// Keeps text from being read as markup.
fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '<' | '>' | '&' | '"' => format!("&#{};", u32::from(character)),
        _ if character.is_control() => " ".into(),
        _ => character.into(),
    };
    text.chars().map(escaped).collect()
}

pub(super) fn to_picture(pixmap: &Pixmap) -> Picture {
    let straight = pixmap.pixels().iter().map(|pixel| pixel.demultiply());
    let rgba = straight
        .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()])
        .collect();
    Picture { size: Size::new(pixmap.width(), pixmap.height()), rgba }
}
