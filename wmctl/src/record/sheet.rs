//! A recording as a contact sheet.

use indicatif::ProgressBar;
use wm_model::{Picture, Size};

use super::{BACKGROUND, Recorder};
use crate::pictures::Canvas;

const MOST_FRAMES: usize = 30;
const WIDEST: u32 = 2900;
const GAP: u32 = 10;

/// Frames side by side, spread over the moments at which the screen changed.
pub(super) fn compose(recorder: &Recorder, progress: &ProgressBar) -> anyhow::Result<Picture> {
    let picks: Vec<usize> = recorder.spread(MOST_FRAMES).collect();
    let (cell, count) = (recorder.framed_size(), picks.len() as u32);
    let (pitch_x, pitch_y) = (cell.width + GAP, cell.height + GAP);
    let columns = (WIDEST / pitch_x).clamp(1, count);
    let mut canvas = Canvas::new(
        Size::new(columns * pitch_x + GAP, count.div_ceil(columns) * pitch_y + GAP),
        BACKGROUND,
    );
    progress.set_length(count.into());
    for (place, index) in (0..).zip(picks) {
        canvas.paste(
            &recorder.framed(index)?,
            (GAP + place % columns * pitch_x) as i32,
            (GAP + place / columns * pitch_y) as i32,
        );
        progress.inc(1);
    }
    Ok(canvas.picture)
}
