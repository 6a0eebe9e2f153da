//! Paints an app's round icon, from the icon theme, a demo's glyph or the app's initial.

use std::path::{Path, PathBuf};

use resvg::tiny_skia::{FilterQuality, Pixmap, PixmapPaint, Transform};
use unicode_segmentation::UnicodeSegmentation;
use wm_model::{Color, Size};

use super::svg::{SvgPainter, escape};
use super::xpm;
use crate::apps::{IconSource, LauncherApp};

/// The colour of the circle behind a theme's picture.
const PLATE_COLOR: Color = Color::rgb(0xf1f3f8);
/// The size of an icon in the units of its SVG.
const VIEW_BOX: Size = Size::new(48, 48);
/// The share of the side that a theme's picture takes.
const PICTURE_SHARE: f32 = 2.0 / 3.0;

/// An icon that has been painted.
pub(in crate::home) struct PaintedIcon {
    pub pixmap: Pixmap,
    /// The colour of the icon's circle.
    pub rim: Color,
    /// Whether the initial stands in for a picture that could not be loaded, and may yet be
    /// installed.
    pub is_placeholder: bool,
}

/// Paints an app's icon, `side` pixels wide and high.
pub(in crate::home) fn icon(painter: &SvgPainter, app: &LauncherApp, side: u32) -> PaintedIcon {
    let on_plate = |rim: Color, content: &str| {
        let body = format!(r##"<circle cx="24" cy="24" r="24" fill="#{rim}"/>{content}"##);
        PaintedIcon {
            pixmap: painter.paint(Size::new(side, side), VIEW_BOX, &body),
            rim,
            is_placeholder: false,
        }
    };
    let own = Color::for_name(&app.id);
    let initial = || {
        let letter = escape(&app.label.graphemes(true).next().unwrap_or_default().to_uppercase());
        let style = r#"font-size="26" text-anchor="middle" fill="white" stroke="white""#;
        on_plate(own, &format!(r#"<text x="24" y="33" {style}>{letter}</text>"#))
    };
    match &app.icon_source {
        IconSource::Glyph(path) => {
            let style = r#"fill="none" stroke="white" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round""#;
            on_plate(
                own,
                &format!(r#"<path transform="translate(9 9) scale(1.25)" {style} d="{path}"/>"#),
            )
        }
        IconSource::Themed(name) => {
            match find(name, side).and_then(|file| load(painter, &file, side)) {
                Some(picture) => {
                    let mut drawn = on_plate(PLATE_COLOR, "");
                    paste_in_the_middle(&mut drawn.pixmap, &picture);
                    drawn
                }
                None => PaintedIcon { is_placeholder: true, ..initial() },
            }
        }
        IconSource::Initial => initial(),
    }
}

/// Finds the file for an entry's `Icon`: an absolute path, or a name in a theme or a loose folder.
fn find(name: &str, side: u32) -> Option<PathBuf> {
    if Path::new(name).is_absolute() {
        return Some(PathBuf::from(name)).filter(|file| file.is_file());
    }
    // Against the specification, many entries give a file's name.
    let name = [".png", ".svg", ".xpm"]
        .iter()
        .find_map(|suffix| name.strip_suffix(suffix))
        .unwrap_or(name);
    let in_theme = |theme| {
        let size = side.try_into().unwrap_or(256);
        freedesktop_icons::lookup(name).with_theme(theme).with_size(size).find()
    };
    let loose = crate::apps::data_folders().into_iter().flat_map(|data| {
        let folders = ["icons", "pixmaps"].map(|folder| data.join(folder));
        folders.into_iter().flat_map(|folder| {
            ["png", "svg", "xpm"].map(|end| folder.join(format!("{name}.{end}")))
        })
    });
    ["hicolor", "Adwaita"].into_iter().filter_map(in_theme).chain(loose).find(|file| file.is_file())
}

/// Loads a picture from a file. Returns `None` if that cannot be read or is wholly transparent.
fn load(painter: &SvgPainter, file: &Path, side: u32) -> Option<Pixmap> {
    let picture = if file.extension().is_some_and(|extension| extension == "xpm") {
        xpm::decode(&crate::apps::read_leniently(file).ok()?)?
    } else {
        let side = (side as f32 * PICTURE_SHARE).round() as u32;
        let image = format!(r#"<image width="48" height="48" href="{}"/>"#, escape(file.to_str()?));
        painter.paint(Size::new(side, side), VIEW_BOX, &image)
    };
    picture.pixels().iter().any(|pixel| pixel.alpha() > 0).then_some(picture)
}

fn paste_in_the_middle(plate: &mut Pixmap, picture: &Pixmap) {
    let side = plate.width() as f32;
    let zoom = (side * PICTURE_SHARE).round() / picture.width().max(picture.height()) as f32;
    let margin = |length: u32| ((side - length as f32 * zoom) / 2.0).round();
    let placed = Transform::from_scale(zoom, zoom)
        .post_translate(margin(picture.width()), margin(picture.height()));
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    plate.draw_pixmap(0, 0, picture.as_ref(), &paint, placed, None);
}
