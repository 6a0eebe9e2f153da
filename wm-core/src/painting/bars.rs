//! The built-in status bar and navigation bar.

use tiny_skia::{LineJoin, PathBuilder, Transform};
use wm_engine::{BarAppearance, StatusReadings};
use wm_model::Color;

use super::canvas::{Canvas, INK, path_of, skia};

/// One stroke each, 6 dp wide and 11 high, so that the core needs no font.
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
const LOW_PERCENT: u8 = 15;

fn ink_on(behind: BarAppearance) -> Color {
    if behind == BarAppearance::Light { INK } else { Color::WHITE }
}

pub(super) fn status(canvas: &mut Canvas, behind: BarAppearance, readings: Option<StatusReadings>) {
    let ink = ink_on(behind).with_alpha(0xf0);
    if behind == BarAppearance::Unknown {
        canvas.pixmap.fill(skia(Color::BLACK.with_alpha(0x24)));
    }
    let Some(StatusReadings { time, battery: charge }) = readings else {
        return samples(canvas, ink);
    };
    time.into_iter().for_each(|time| clock(canvas, time, ink));
    if let Some((percent, is_charging)) = charge {
        let level = match percent {
            _ if is_charging => Color::rgb(0x3ddc84),
            ..=LOW_PERCENT => Color::rgb(0xff453a),
            _ => ink,
        };
        battery(canvas, ink.with_alpha(0x60));
        let length = (f32::from(percent) / 4.0).max(2.0);
        canvas.rounded(canvas.width - 52.0, canvas.height / 2.0 - 6.0, length, 12.0, 3.5, level);
    }
}

fn clock(canvas: &mut Canvas, (hour, minute): (u8, u8), ink: Color) {
    let (top, mut lines) = (canvas.height / 2.0 - 5.5, PathBuilder::new());
    for (digit, left) in
        [hour / 10, hour, minute / 10, minute].into_iter().zip([24.0, 33.0, 46.0, 55.0])
    {
        let stroke = path_of(DIGITS[usize::from(digit % 10)]);
        stroke
            .and_then(|it| it.transform(Transform::from_translate(left, top)))
            .inspect(|it| lines.push_path(it));
    }
    lines.finish().inspect(|lines| canvas.stroke(lines, 1.6, LineJoin::Round, ink));
    [2.5, 8.0].into_iter().for_each(|y| canvas.rounded(41.5, top + y, 2.0, 2.0, 1.0, ink));
}

fn battery(canvas: &mut Canvas, ink: Color) {
    let (width, middle) = (canvas.width, canvas.height / 2.0);
    canvas.rounded(width - 52.0, middle - 6.0, 25.0, 12.0, 3.5, ink);
    canvas.rounded(width - 26.0, middle - 2.5, 2.0, 5.0, 1.0, ink);
}

/// Notifications, a signal and a full battery.
fn samples(canvas: &mut Canvas, ink: Color) {
    let (width, middle) = (canvas.width, canvas.height / 2.0);
    for dot in 0..3 {
        canvas.rounded(24.0 + dot as f32 * 13.0, middle - 3.5, 7.0, 7.0, 3.5, ink);
    }
    for (bar, rise) in [4.0, 7.0, 10.0, 13.0].into_iter().enumerate() {
        canvas.rounded(width - 82.0 + bar as f32 * 5.0, middle + 6.5 - rise, 3.2, rise, 1.0, ink);
    }
    battery(canvas, ink);
}

pub(super) fn navigation(canvas: &mut Canvas, behind: BarAppearance) {
    let (x, y) = (canvas.width / 2.0 - 54.0, canvas.height / 2.0);
    if behind == BarAppearance::Unknown {
        canvas.rounded(x - 1.0, y - 3.0, 110.0, 6.0, 3.0, Color::BLACK.with_alpha(0x50));
    }
    canvas.rounded(x, y - 2.0, 108.0, 4.0, 2.0, ink_on(behind));
}
