//! Encodes a recording as an animated GIF.
//!
//! A glitch is a visual fault, such as a window that blinks or jumps, that `wmctl run --check`
//! found in a frame. Such a frame is never skipped, and the GIF pauses on it.

use std::time::Duration;

use color_quant::NeuQuant;
use indicatif::ProgressBar;

use super::Recorder;

/// The palette's last entry, which is transparent and stands for a pixel that has not changed.
const UNCHANGED: u8 = 255;
/// Viewers slow down a GIF whose frames are much shorter than this.
const SHORTEST_FRAME: Duration = Duration::from_millis(30);
/// How long the last frame stays before the loop restarts.
const LAST_FRAME: Duration = Duration::from_millis(1200);

/// A frame with a glitch stays this long, in hundredths of a second, so that it can be read.
const GLITCH_HUNDREDTHS: u64 = 80;
/// The palette is learnt from this many frames.
const PALETTE_FRAMES: usize = 24;
/// NeuQuant looks at one in this many of their pixels.
const PALETTE_SAMPLING: i32 = 10;

/// Returns the bytes of the GIF. All frames share one palette, so that a pixel which does not
/// change costs almost nothing.
pub(super) fn encode(recorder: &Recorder, progress: &ProgressBar) -> anyhow::Result<Vec<u8>> {
    let mut palette = GifPalette::learn(recorder)?;
    let size = recorder.size_with_footer();
    let (width, height) = (size.width.try_into()?, size.height.try_into()?);
    let mut encoder =
        gif::Encoder::new(Vec::new(), width, height, &palette.colors.color_map_rgb())?;
    encoder.set_repeat(gif::Repeat::Infinite)?;

    let hundredths = |time: wm_model::Time| (time.as_millis() / 10.0).round() as u64;
    // The palette index that each pixel has on the screen, and when the next GIF frame starts.
    let mut shown = vec![UNCHANGED; size.area()];
    let mut since = recorder.frames[0].time;
    progress.set_length(recorder.frames.len() as u64);
    for index in 0..recorder.frames.len() {
        progress.inc(1);
        let until =
            recorder.frames.get(index + 1).map_or(recorder.end + LAST_FRAME, |next| next.time);
        let has_glitch = !recorder.frames[index].glitches.is_empty();
        // This frame is too short to show, so its time goes to the next one that is written.
        if until - since < SHORTEST_FRAME && !has_glitch {
            continue;
        }
        let picture = recorder.frame_with_footer(index)?;
        let difference = |(pixel, shown): (&[u8; 4], &mut u8)| match palette.index_of(*pixel) {
            same if same == *shown => UNCHANGED,
            new => {
                *shown = new;
                new
            }
        };
        let indices: Vec<u8> =
            picture.rgba.as_chunks().0.iter().zip(&mut shown).map(difference).collect();
        let delay = (hundredths(until) - hundredths(since))
            .max(if has_glitch { GLITCH_HUNDREDTHS } else { 0 })
            .try_into()
            .unwrap_or(u16::MAX);
        since = until;
        encoder.write_frame(&gif::Frame {
            delay,
            ..gif::Frame::from_indexed_pixels(width, height, indices, Some(UNCHANGED))
        })?;
    }
    Ok(encoder.into_inner()?)
}

/// The colours of the GIF, and a cache for looking them up.
struct GifPalette {
    colors: NeuQuant,
    /// The nearest entry for each colour, at six bits a channel. [`UNCHANGED`] marks a colour that
    /// has not been looked up yet.
    nearest: Vec<u8>,
}

impl GifPalette {
    /// Chooses the colours from frames that are spread over the recording.
    fn learn(recorder: &Recorder) -> anyhow::Result<Self> {
        let mut samples = Vec::new();
        for index in recorder.sample_frames(PALETTE_FRAMES) {
            samples.extend(recorder.frame_with_footer(index)?.rgba);
        }
        Ok(Self {
            colors: NeuQuant::new(PALETTE_SAMPLING, UNCHANGED.into(), &samples),
            nearest: vec![UNCHANGED; 1 << 18],
        })
    }

    /// Returns the palette entry that is nearest to an RGBA pixel. NeuQuant's search is slow, so
    /// the answer is cached.
    fn index_of(&mut self, pixel @ [red, green, blue, _]: [u8; 4]) -> u8 {
        let nearest = &mut self.nearest
            [usize::from(red >> 2) << 12 | usize::from(green >> 2) << 6 | usize::from(blue >> 2)];
        if *nearest == UNCHANGED {
            *nearest = self.colors.index_of(&pixel) as u8;
        }
        *nearest
    }
}
