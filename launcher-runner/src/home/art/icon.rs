//! An app's round icon.

use std::path::{Path, PathBuf};

use resvg::tiny_skia::{FilterQuality, Pixmap, PixmapPaint, Transform};
use unicode_segmentation::UnicodeSegmentation;
use wm_model::{Color, Size};

use super::svg::{Painter, escape};
use super::xpm;
use crate::apps::{App, Emblem};

const PLATE: Color = Color::rgb(0xf1f3f8);
const VIEW: Size = Size::new(48, 48);
/// The share of the side that a theme's picture takes.
const SHARE: f32 = 2.0 / 3.0;

pub(in crate::home) struct Drawn {
    pub pixmap: Pixmap,
    pub rim: Color,
    /// The picture that the app names may yet be installed.
    pub is_stand_in: bool,
}

pub(in crate::home) fn icon(painter: &Painter, app: &App, side: u32) -> Drawn {
    let on_plate = |rim: Color, emblem: &str| {
        let body = format!(r##"<circle cx="24" cy="24" r="24" fill="#{rim}"/>{emblem}"##);
        Drawn { pixmap: painter.paint(Size::new(side, side), VIEW, &body), rim, is_stand_in: false }
    };
    let own = Color::for_name(&app.id);
    let initial = || {
        let letter = escape(&app.label.graphemes(true).next().unwrap_or_default().to_uppercase());
        let style = r#"font-size="26" text-anchor="middle" fill="white" stroke="white""#;
        on_plate(own, &format!(r#"<text x="24" y="33" {style}>{letter}</text>"#))
    };
    match &app.emblem {
        Emblem::Glyph(path) => {
            let style = r#"fill="none" stroke="white" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round""#;
            on_plate(
                own,
                &format!(r#"<path transform="translate(9 9) scale(1.25)" {style} d="{path}"/>"#),
            )
        }
        Emblem::Themed(name) => {
            match find(name, side).and_then(|file| load(painter, &file, side)) {
                Some(picture) => {
                    let mut drawn = on_plate(PLATE, "");
                    paste_in_the_middle(&mut drawn.pixmap, &picture);
                    drawn
                }
                None => Drawn { is_stand_in: true, ..initial() },
            }
        }
        Emblem::Initial => initial(),
    }
}

fn find(name: &str, side: u32) -> Option<PathBuf> {
    if Path::new(name).is_absolute() {
        return Some(PathBuf::from(name)).filter(|file| file.is_file());
    }
    // Against the specification, many entries give a file's name.
    let name = [".png", ".svg", ".xpm"].iter().find_map(|it| name.strip_suffix(it)).unwrap_or(name);
    let in_theme = |theme| {
        let size = side.try_into().unwrap_or(256);
        freedesktop_icons::lookup(name).with_theme(theme).with_size(size).find()
    };
    let loose = crate::apps::data_folders().into_iter().flat_map(|data| {
        let folders = ["icons", "pixmaps"].map(|folder| data.join(folder));
        folders
            .into_iter()
            .flat_map(|it| ["png", "svg", "xpm"].map(|end| it.join(format!("{name}.{end}"))))
    });
    ["hicolor", "Adwaita"].into_iter().filter_map(in_theme).chain(loose).find(|file| file.is_file())
}

/// `None` if nothing can be made of the file.
fn load(painter: &Painter, file: &Path, side: u32) -> Option<Pixmap> {
    let picture = if file.extension().is_some_and(|it| it == "xpm") {
        xpm::decode(&crate::apps::read_leniently(file).ok()?)?
    } else {
        let side = (side as f32 * SHARE).round() as u32;
        let image = format!(r#"<image width="48" height="48" href="{}"/>"#, escape(file.to_str()?));
        painter.paint(Size::new(side, side), VIEW, &image)
    };
    picture.pixels().iter().any(|pixel| pixel.alpha() > 0).then_some(picture)
}

fn paste_in_the_middle(plate: &mut Pixmap, picture: &Pixmap) {
    let side = plate.width() as f32;
    let zoom = (side * SHARE).round() / picture.width().max(picture.height()) as f32;
    let margin = |length: u32| ((side - length as f32 * zoom) / 2.0).round();
    let placed = Transform::from_scale(zoom, zoom)
        .post_translate(margin(picture.width()), margin(picture.height()));
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    plate.draw_pixmap(0, 0, picture.as_ref(), &paint, placed, None);
}
