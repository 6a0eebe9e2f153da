//! Lays a recording out as a contact sheet: one picture with a grid of its frames.

use indicatif::ProgressBar;
use wm_model::{Picture, Size};

use super::{BACKGROUND, Recorder};
use crate::pictures::PictureCanvas;

const MOST_FRAMES: usize = 30;
/// A row holds as many frames as fit in this many pixels.
const WIDEST: u32 = 2900;
const GAP: u32 = 10;

/// Draws the sheet, from frames that are spread over the moments at which the screen changed.
pub(super) fn compose(recorder: &Recorder, progress: &ProgressBar) -> anyhow::Result<Picture> {
    let picks: Vec<usize> = recorder.sample_frames(MOST_FRAMES).collect();
    let cell = recorder.size_with_footer();
    let count = picks.len() as u32;
    let (pitch_x, pitch_y) = (cell.width + GAP, cell.height + GAP);
    let columns = (WIDEST / pitch_x).clamp(1, count);
    let mut canvas = PictureCanvas::new(
        Size::new(columns * pitch_x + GAP, count.div_ceil(columns) * pitch_y + GAP),
        BACKGROUND,
    );
    progress.set_length(count.into());
    for (place, index) in (0..).zip(picks) {
        canvas.paste(
            &recorder.frame_with_footer(index)?,
            (GAP + place % columns * pitch_x) as i32,
            (GAP + place / columns * pitch_y) as i32,
        );
        progress.inc(1);
    }
    Ok(canvas.picture)
}
