//! A recording as an animated GIF.

use std::time::Duration;

use color_quant::NeuQuant;
use indicatif::ProgressBar;

use super::Recorder;

/// The palette's last entry, for pixels that stay as they were.
const UNCHANGED: u8 = 255;
/// Viewers slow down a GIF whose frames are much shorter than this.
const SHORTEST_FRAME: Duration = Duration::from_millis(30);
/// How long the last frame stays before the loop restarts.
const LAST_FRAME: Duration = Duration::from_millis(1200);

/// A frame with a glitch stays long enough to be read.
const MARKED_HUNDREDTHS: u64 = 80;

/// One palette for all frames, so that a pixel which does not change costs almost nothing.
pub(super) fn encode(recorder: &Recorder, progress: &ProgressBar) -> anyhow::Result<Vec<u8>> {
    let mut palette = Palette::learn(recorder)?;
    let size = recorder.framed_size();
    let (width, height) = (size.width.try_into()?, size.height.try_into()?);
    let mut encoder =
        gif::Encoder::new(Vec::new(), width, height, &palette.colors.color_map_rgb())?;
    encoder.set_repeat(gif::Repeat::Infinite)?;

    let hundredths = |time: wm_model::Time| (time.as_millis() / 10.0).round() as u64;
    let (mut shown, mut since) = (vec![UNCHANGED; size.area()], recorder.shots[0].time);
    progress.set_length(recorder.shots.len() as u64);
    for index in 0..recorder.shots.len() {
        progress.inc(1);
        let until =
            recorder.shots.get(index + 1).map_or(recorder.end + LAST_FRAME, |next| next.time);
        let is_marked = !recorder.shots[index].marks.is_empty();
        if until - since < SHORTEST_FRAME && !is_marked {
            continue;
        }
        let picture = recorder.framed(index)?;
        let difference = |(pixel, shown): (&[u8; 4], &mut u8)| match palette.index_of(*pixel) {
            same if same == *shown => UNCHANGED,
            new => {
                *shown = new;
                new
            }
        };
        let indices: Vec<u8> =
            picture.rgba.as_chunks().0.iter().zip(&mut shown).map(difference).collect();
        let delay = (hundredths(until) - hundredths(std::mem::replace(&mut since, until)))
            .max(if is_marked { MARKED_HUNDREDTHS } else { 0 })
            .try_into()
            .unwrap_or(u16::MAX);
        encoder.write_frame(&gif::Frame {
            delay,
            ..gif::Frame::from_indexed_pixels(width, height, indices, Some(UNCHANGED))
        })?;
    }
    Ok(encoder.into_inner()?)
}

struct Palette {
    colors: NeuQuant,
    /// The nearest entry for each colour of six bits a channel, as far as it has been needed.
    nearest: Vec<u8>,
}

impl Palette {
    fn learn(recorder: &Recorder) -> anyhow::Result<Self> {
        let mut samples = Vec::new();
        for index in recorder.spread(24) {
            samples.extend(recorder.framed(index)?.rgba);
        }
        Ok(Self {
            colors: NeuQuant::new(10, UNCHANGED.into(), &samples),
            nearest: vec![UNCHANGED; 1 << 18],
        })
    }

    fn index_of(&mut self, pixel @ [red, green, blue, _]: [u8; 4]) -> u8 {
        let nearest = &mut self.nearest
            [usize::from(red >> 2) << 12 | usize::from(green >> 2) << 6 | usize::from(blue >> 2)];
        if *nearest == UNCHANGED {
            *nearest = self.colors.index_of(&pixel) as u8;
        }
        *nearest
    }
}
