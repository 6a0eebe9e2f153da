//! Paints the built-in status bar and navigation bar. All lengths are in dp.

use tiny_skia::{LineJoin, PathBuilder, Transform};
use wm_engine::{BarAppearance, StatusReadings};
use wm_model::Color;

use super::canvas::{DpCanvas, INK, parse_svg_path, to_skia};

/// The digits 0 to 9 as SVG paths, 6 dp wide and 11 high, so that the core needs no font.
const DIGITS: [&str; 10] = [
    "M3 0C7 0 7 11 3 11C-1 11 -1 0 3 0",
    "M1.2 1.8L3.8 0V11",
    "M0.2 2.6C0.6 -1 6 -0.8 5.7 3C5.5 5.5 2 8 0.2 11H6",
    "M0.4 1.8C2 -1 6 -0.2 5.5 3C5.3 4.6 4 5.2 2.6 5.2C7.4 5.2 6.8 11 3 11C1.6 11 0.6 10.4 0.1 9.2",
    "M4.6 11V0L-0.2 8H6.4",
    "M5.5 0H1L0.5 5C3 3.2 6 4.6 6 7.6C6 11.6 1.2 12 0.1 9.2",
    "M4.8 0C1.5 0.4 0 3.5 0 7.5C0 12.2 6 12.2 6 7.6C6 3.4 0.6 3.4 0 7.2",
    "M0 0H6L1.8 11",
    "M3 5.1C-0.5 5.1 -0.5 0 3 0C6.5 0 6.5 5.1 3 5.1C-1 5.1 -1 11 3 11C7 11 7 5.1 3 5.1",
    "M1.2 11C4.5 10.6 6 7.5 6 3.5C6 -1.2 0 -1.2 0 3.4C0 7.6 5.4 7.6 6 3.8",
];
/// At this charge or below, the battery is red.
const LOW_PERCENT: u8 = 15;

/// Returns a colour for glyphs that stands out from what is behind the bar.
fn glyph_color(appearance: BarAppearance) -> Color {
    if appearance == BarAppearance::Light { INK } else { Color::WHITE }
}

/// Paints the status bar with the time and the battery, or with sample icons if there are no
/// readings.
pub(super) fn status(
    canvas: &mut DpCanvas,
    appearance: BarAppearance,
    readings: Option<StatusReadings>,
) {
    let ink = glyph_color(appearance).with_alpha(0xf0);
    if appearance == BarAppearance::Unknown {
        canvas.pixmap.fill(to_skia(Color::BLACK.with_alpha(0x24)));
    }
    let Some(StatusReadings { time, battery: charge }) = readings else {
        return sample_icons(canvas, ink);
    };
    if let Some(time) = time {
        clock(canvas, time, ink);
    }
    if let Some((percent, is_charging)) = charge {
        let level_color = match percent {
            _ if is_charging => Color::rgb(0x3ddc84),
            ..=LOW_PERCENT => Color::rgb(0xff453a),
            _ => ink,
        };
        battery(canvas, ink.with_alpha(0x60));
        let length = (f32::from(percent) / 4.0).max(2.0);
        canvas.rounded_rect(
            canvas.width - 52.0,
            canvas.height / 2.0 - 6.0,
            length,
            12.0,
            3.5,
            level_color,
        );
    }
}

/// Paints the time as `HH:MM` at the left of the bar.
fn clock(canvas: &mut DpCanvas, (hour, minute): (u8, u8), ink: Color) {
    let top = canvas.height / 2.0 - 5.5;
    let mut lines = PathBuilder::new();
    let digits = [hour / 10, hour, minute / 10, minute];
    for (digit, left) in digits.into_iter().zip([24.0, 33.0, 46.0, 55.0]) {
        if let Some(glyph) = parse_svg_path(DIGITS[usize::from(digit % 10)])
            && let Some(placed) = glyph.transform(Transform::from_translate(left, top))
        {
            lines.push_path(&placed);
        }
    }
    if let Some(lines) = lines.finish() {
        canvas.stroke(&lines, 1.6, LineJoin::Round, ink);
    }
    for colon_dot in [2.5, 8.0] {
        canvas.rounded_rect(41.5, top + colon_dot, 2.0, 2.0, 1.0, ink);
    }
}

/// Paints the battery's body and tip at the right of the bar.
fn battery(canvas: &mut DpCanvas, ink: Color) {
    let width = canvas.width;
    let middle = canvas.height / 2.0;
    canvas.rounded_rect(width - 52.0, middle - 6.0, 25.0, 12.0, 3.5, ink);
    canvas.rounded_rect(width - 26.0, middle - 2.5, 2.0, 5.0, 1.0, ink);
}

/// Paints fixed icons: three notifications, a signal and a full battery.
fn sample_icons(canvas: &mut DpCanvas, ink: Color) {
    let width = canvas.width;
    let middle = canvas.height / 2.0;
    for dot in 0..3 {
        canvas.rounded_rect(24.0 + dot as f32 * 13.0, middle - 3.5, 7.0, 7.0, 3.5, ink);
    }
    for (bar, rise) in [4.0, 7.0, 10.0, 13.0].into_iter().enumerate() {
        canvas.rounded_rect(
            width - 82.0 + bar as f32 * 5.0,
            middle + 6.5 - rise,
            3.2,
            rise,
            1.0,
            ink,
        );
    }
    battery(canvas, ink);
}

/// Paints the gesture handle, with a dark rim if it is not known what lies behind it.
pub(super) fn navigation(canvas: &mut DpCanvas, appearance: BarAppearance) {
    let (x, y) = (canvas.width / 2.0 - 54.0, canvas.height / 2.0);
    if appearance == BarAppearance::Unknown {
        canvas.rounded_rect(x - 1.0, y - 3.0, 110.0, 6.0, 3.0, Color::BLACK.with_alpha(0x50));
    }
    canvas.rounded_rect(x, y - 2.0, 108.0, 4.0, 2.0, glyph_color(appearance));
}
