//! Paints the pictures that the core shows with no client: the default wallpaper, the bars, the
//! keyguard, the cursors, and the sample pages of scripted apps. All lengths are in dp.
//!
//! The keyguard is the built-in lock screen. A scripted app is a stand-in with no program behind
//! it, and a dp is a length that scales with the display's density.

mod bars;
mod canvas;
mod cursor;

use tiny_skia::{LineJoin, PathBuilder, Shader};
use wm_compositor::{Fill, Image};
use wm_engine::Drawing;
use wm_model::{Color, Size};

use self::canvas::{DpCanvas, INK, gradient, to_skia};

/// The light background of the sample pages.
const PAPER: Color = Color::rgb(0xf6f7fb);

/// Paints a drawing at a size in pixels. This is the engine's [`PaintFn`](wm_engine::PaintFn).
pub fn paint(drawing: Drawing, size: Size, density: f32) -> Option<Fill> {
    let mut canvas = DpCanvas::new(size, density)?;
    match drawing {
        Drawing::Page(color) => page(&mut canvas, color),
        Drawing::Sheet(color) => sheet(&mut canvas, color),
        Drawing::Dialog(color) => dialog(&mut canvas, color),
        Drawing::Wallpaper => wallpaper(&mut canvas),
        Drawing::StatusBar(appearance, readings) => bars::status(&mut canvas, appearance, readings),
        Drawing::NavigationBar(appearance) => bars::navigation(&mut canvas, appearance),
        Drawing::Keyguard => keyguard(&mut canvas),
        Drawing::Keyboard => keyboard(&mut canvas),
        Drawing::Cursor(shape) => cursor::paint(&mut canvas, shape),
    }
    Some(Fill::Image(Image::from_premultiplied(size, canvas.pixmap.data())))
}

/// Paints a sample app in its colour: a title bar, a list and a floating button.
fn page(canvas: &mut DpCanvas, color: Color) {
    let DpCanvas { width, height, .. } = *canvas;
    canvas.pixmap.fill(to_skia(PAPER));
    canvas.rounded_rect(0.0, 0.0, width, 148.0, 0.0, color);
    canvas.rounded_rect(
        24.0,
        92.0,
        width.min(400.0) * 0.42,
        24.0,
        12.0,
        Color::WHITE.with_alpha(0xee),
    );
    list(canvas, 168.0, color);
    canvas.rounded_rect(width - 80.0, height - 104.0, 56.0, 56.0, 18.0, color);
    canvas.rounded_rect(width - 62.0, height - 77.5, 20.0, 3.0, 1.5, Color::WHITE);
    canvas.rounded_rect(width - 53.5, height - 86.0, 3.0, 20.0, 1.5, Color::WHITE);
}

/// Paints rows, each with an avatar and two lines of mock text, from `top` down.
fn list(canvas: &mut DpCanvas, top: f32, color: Color) {
    let DpCanvas { width, height, .. } = *canvas;
    let rows = (0..64).map(|row| top + row as f32 * 84.0).take_while(|y| y + 72.0 < height - 24.0);
    for (y, length) in rows.zip([0.52, 0.38, 0.6, 0.45].into_iter().cycle()) {
        canvas.rounded_rect(16.0, y, width - 32.0, 72.0, 16.0, PAPER.mix(color, 0.09));
        canvas.rounded_rect(30.0, y + 14.0, 44.0, 44.0, 22.0, PAPER.mix(color, length + 0.1));
        canvas.rounded_rect(
            90.0,
            y + 20.0,
            (width - 110.0) * length,
            11.0,
            5.5,
            PAPER.mix(INK, 0.62),
        );
        canvas.rounded_rect(
            90.0,
            y + 42.0,
            (width - 110.0) * (1.3 - length),
            9.0,
            4.5,
            PAPER.mix(INK, 0.22),
        );
    }
}

/// Paints a bottom sheet on the lower half, and leaves the rest transparent.
fn sheet(canvas: &mut DpCanvas, color: Color) {
    let DpCanvas { width, height, .. } = *canvas;
    let top = (height * 0.5).round();
    canvas.rounded_rect(0.0, top, width, height, 28.0, PAPER.mix(color, 0.25));
    canvas.rounded_rect(width / 2.0 - 18.0, top + 14.0, 36.0, 4.0, 2.0, color);
    list(canvas, top + 36.0, color);
}

/// Paints a dialog with a title, two lines of mock text and a button.
fn dialog(canvas: &mut DpCanvas, color: Color) {
    let DpCanvas { width, height, .. } = *canvas;
    canvas.rounded_rect(0.0, 0.0, width, height, 28.0, PAPER);
    canvas.rounded_rect(24.0, 28.0, width * 0.45, 16.0, 8.0, PAPER.mix(INK, 0.7));
    for (y, length) in [(68.0, 0.8), (90.0, 0.66)] {
        canvas.rounded_rect(24.0, y, (width - 24.0) * length, 9.0, 4.5, PAPER.mix(INK, 0.22));
    }
    canvas.rounded_rect(width - 120.0, height - 62.0, 96.0, 40.0, 20.0, color);
}

/// Paints the default wallpaper: dusk over hills.
fn wallpaper(canvas: &mut DpCanvas) {
    let DpCanvas { width, height, .. } = *canvas;
    let sky = [0x141b3c, 0x35306e, 0x8b4a86, 0xf0906a].map(Color::rgb);
    let whole = tiny_skia::Rect::from_ltrb(-1.0, -1.0, width + 1.0, height + 1.0);
    canvas.fill(whole.map(PathBuilder::from_rect), gradient(0.0, height * 0.78, &sky));
    let sun = PathBuilder::from_circle(width * 0.7, height * 0.69, width.min(height) * 0.13);
    canvas.fill(sun, Shader::SolidColor(to_skia(Color::rgb(0xffd9a0))));
    for (level, swing, color) in
        [(0.72, 0.07, 0x7a3f78), (0.78, -0.08, 0x4a2c62), (0.86, 0.06, 0x241c44)]
    {
        let y = height * level;
        let swing = height * swing;
        let mut hill = PathBuilder::new();
        hill.move_to(0.0, y);
        hill.cubic_to(width * 0.3, y - swing, width * 0.6, y + swing * 0.6, width, y - swing * 0.2);
        hill.line_to(width, height + 1.0);
        hill.line_to(0.0, height + 1.0);
        canvas.fill(hill.finish(), Shader::SolidColor(to_skia(Color::rgb(color))));
    }
}

/// Paints the keyguard: a padlock, and an arrow that says which way to swipe.
fn keyguard(canvas: &mut DpCanvas) {
    let (x, y) = (canvas.width / 2.0, canvas.height * 0.3);
    let bottom = canvas.height;
    canvas.pixmap.fill(to_skia(Color::BLACK.with_alpha(0x50)));
    let mut lines = PathBuilder::new();
    lines.move_to(x - 17.0, y + 4.0);
    lines.cubic_to(x - 20.0, y - 38.0, x + 20.0, y - 38.0, x + 17.0, y + 4.0);
    lines.move_to(x - 16.0, bottom - 64.0);
    lines.line_to(x, bottom - 76.0);
    lines.line_to(x + 16.0, bottom - 64.0);
    if let Some(lines) = lines.finish() {
        canvas.stroke(&lines, 5.0, LineJoin::Miter, Color::WHITE);
    }
    canvas.rounded_rect(x - 30.0, y, 60.0, 48.0, 10.0, Color::WHITE);
    canvas.rounded_rect(x - 4.0, y + 15.0, 8.0, 18.0, 4.0, INK);
}

/// Paints a mock on-screen keyboard: three rows of blank keys and a space bar.
fn keyboard(canvas: &mut DpCanvas) {
    let (step_x, step_y) = ((canvas.width - 6.0) / 10.0, (canvas.height - 36.0) / 4.0);
    canvas.pixmap.fill(to_skia(INK));
    for (row, (keys, span)) in [(10, 1.0), (9, 1.0), (7, 1.0), (1, 5.0)].into_iter().enumerate() {
        let left = 6.0 + (10.0 - keys as f32 * span) * step_x / 2.0;
        for key in 0..keys {
            let (x, y) = (left + key as f32 * step_x, 10.0 + row as f32 * step_y);
            canvas.rounded_rect(x, y, step_x * span - 6.0, step_y - 8.0, 7.0, INK.mix(PAPER, 0.22));
        }
    }
}
