//! Paints the home screen's pictures: icons, labels, page dots and messages.

mod icon;
mod svg;
mod text;
mod xpm;

use resvg::tiny_skia::Pixmap;
use wm_model::{Picture, Size};

pub(super) use self::icon::{PaintedIcon, icon};
pub(super) use self::svg::SvgPainter;
pub(super) use self::text::{label, message};

/// Paints one dot for each page, with the current one bright.
pub(super) fn page_dots(painter: &SvgPainter, pages: usize, current: usize, size: Size) -> Pixmap {
    let height = size.height as f32;
    let middle = size.width as f32 / 2.0;
    let dot = |page: usize| {
        let x = middle + (page as f32 - (pages - 1) as f32 / 2.0) * height * 1.6;
        let opacity = if page == current { 1.0 } else { 0.4 };
        format!(
            r#"<circle cx="{x}" cy="{}" r="{}" fill="white" opacity="{opacity}"/>"#,
            height / 2.0,
            height / 3.0
        )
    };
    painter.paint(size, size, &(0..pages).map(dot).collect::<String>())
}

/// Converts a pixmap, whose alpha is premultiplied, to a picture with straight alpha.
pub(super) fn to_picture(pixmap: &Pixmap) -> Picture {
    let straight = pixmap.pixels().iter().map(|pixel| pixel.demultiply());
    let rgba = straight
        .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()])
        .collect();
    Picture { size: Size::new(pixmap.width(), pixmap.height()), rgba }
}
