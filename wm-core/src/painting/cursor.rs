//! Paints the mouse cursors, so that a device needs no cursor theme and they are sharp at any
//! density.

use tiny_skia::{LineJoin, Shader};
use wm_engine::CursorShape;
use wm_model::Color;

use super::canvas::{DpCanvas, parse_svg_path, to_skia};

/// Returns the filled parts and the lines of a cursor, as SVG paths in dp from its hotspot.
fn outline(shape: CursorShape) -> (&'static str, &'static str) {
    match shape {
        CursorShape::Arrow => ("M0 0v15l3.7-3.3 2.6 6 2.4-1-2.6-6H11z", ""),
        CursorShape::Hand => (
            "M-1.3 1a1.3 1.3 0 0 1 2.6 0v5.5l6.4 1.2q2 .4 1.8 2.4L8.6 17H0l-5-6.5q1.4-1.7 3.7.7z",
            "",
        ),
        CursorShape::Text => ("", "M-3-8h6M0-8V8M-3 8h6"),
        CursorShape::Cross => ("", "M-8 0H8M0-8V8"),
        CursorShape::Move => {
            ("M-10 0l3-3v6zM10 0l-3-3v6zM0-10l-3 3h6zM0 10l-3-3h6z", "M-7 0H7M0-7V7")
        }
        CursorShape::Wait => ("M-5-8H5L0 0l5 8H-5L0 0z", ""),
        CursorShape::Forbidden => ("", "M-7 0A7 7 0 0 0 7 0A7 7 0 0 0-7 0M-5-5L5 5"),
        CursorShape::Resize(_) => ("M-10 0l4-4v8zM10 0l-4-4v8z", "M-6 0H6"),
    }
}

/// Paints a cursor with its hotspot in the middle of the canvas. It is black with a white rim,
/// which shows on any background.
pub(super) fn paint(canvas: &mut DpCanvas, shape: CursorShape) {
    let degrees = if let CursorShape::Resize(degrees) = shape { degrees.into() } else { 0.0 };
    canvas.to_pixels =
        canvas.to_pixels.pre_translate(canvas.width / 2.0, canvas.height / 2.0).pre_rotate(degrees);
    let (solid, lines) = outline(shape);
    let (solid, lines) = (parse_svg_path(solid), parse_svg_path(lines));
    if let Some(path) = &solid {
        canvas.stroke(path, 2.4, LineJoin::Round, Color::WHITE);
    }
    if let Some(path) = &lines {
        canvas.stroke(path, 4.0, LineJoin::Round, Color::WHITE);
        canvas.stroke(path, 1.6, LineJoin::Round, Color::BLACK);
    }
    canvas.fill(solid, Shader::SolidColor(to_skia(Color::BLACK)));
}
