//! Records the screen for `--record` and `--preview`. Frames are kept in a temporary file, and
//! saved at the end as an animated GIF or as a contact sheet in a PNG.
//!
//! A glitch is a visual fault, such as a window that blinks or jumps, that `wmctl run --check`
//! found in a frame. Such a frame is saved with a red border and the fault as its caption.

mod gif;
mod sheet;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use wm_model::{Color, Error, Picture, Rect, Size, Time};
use wm_proto::{Client, v1};

use crate::pictures::{self, PictureCanvas};

/// Frames are shrunk until their longer side has at most this many pixels.
pub(crate) const LONGER_SIDE: u32 = 600;
/// The height of the strip under each frame that shows the time and the caption.
const FOOTER_HEIGHT: u32 = 44;
const BACKGROUND: Color = Color::rgb(0x101218);
/// The colour of the progress bar.
const PROGRESS_COLOR: Color = Color::rgb(0xffb86b);
/// The colour of the border around a frame with a glitch.
const GLITCH_COLOR: Color = Color::rgb(0xff2d55);
const BORDER: i32 = 5;
const TEXT_HEIGHT: f32 = 15.0;
const TEXT_MARGIN: u32 = 6;
/// The baselines of the footer's two lines of text, from its top.
const BASELINES: [i32; 2] = [20, 37];

/// What is known of a captured frame. Its pixels are in the recorder's spool.
struct RecordedFrame {
    time: Time,
    caption: String,
    /// Descriptions of the glitches that the frame checker found in this frame.
    glitches: Vec<String>,
}

/// Collects frames, and saves them to one or more files.
pub(crate) struct Recorder {
    files: Vec<PathBuf>,
    /// The pixels of all frames. They wait on disk, as a long scenario has gigabytes of them.
    spool: File,
    size: Size,
    frames: Vec<RecordedFrame>,
    /// The time of the last capture, whether or not the screen had changed.
    end: Time,
    /// The screen's version at the last capture. `None` makes the next capture take a picture.
    version: Option<u64>,
    caption: String,
}

/// Returns true for a `.gif` and false for a `.png`. Any other name is an error.
fn is_gif(file: &Path) -> Result<bool, Error> {
    match file.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "gif" || extension == "png" => Ok(extension == "gif"),
        _ => Err(Error::invalid(format!(
            "cannot record to {}: the name must end in .gif or .png",
            file.display()
        ))),
    }
}

impl Recorder {
    /// Creates a recorder for `files`. A file that could not be saved is an error here, before
    /// anything is played.
    pub(crate) fn new(files: &[PathBuf]) -> anyhow::Result<Self> {
        for file in files {
            is_gif(file)?;
            let folder = Path::new(".").join(file.parent().unwrap_or(file));
            tempfile::tempfile_in(folder)
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
        let spool = tempfile::tempfile().context("cannot make a temporary file")?;
        Ok(Self {
            files: files.to_vec(),
            spool,
            size: Size::default(),
            frames: Vec::new(),
            end: Time::ZERO,
            version: None,
            caption: String::new(),
        })
    }

    /// Sets the text that is shown under the frames from here on. The next capture then takes a
    /// frame even of an unchanged screen, so that the caption appears.
    pub(crate) fn set_caption(&mut self, caption: &str) {
        self.caption = caption.to_owned();
        self.version = None;
    }

    /// Marks the frame that was on the screen at `time` as wrong.
    pub(crate) fn mark_glitch(&mut self, time: Time, description: &str) {
        if let Some(frame) = self.frames.iter_mut().rfind(|frame| frame.time <= time) {
            frame.glitches.push(description.to_owned());
        }
    }

    /// Adds the screen as a frame, if it has changed since the last capture.
    pub(crate) async fn capture(&mut self, client: &Client) -> anyhow::Result<()> {
        let request = v1::ScreenshotRequest {
            display: 0,
            max_side: LONGER_SIDE,
            as_panel: true,
            unless_version: self.version,
            without_cursor: false,
        };
        let screenshot = client.screenshot(request).await?;
        self.version = Some(screenshot.version);
        self.end = screenshot.time;
        match screenshot.picture {
            Some(picture) => self.add(screenshot.time, &picture),
            None => Ok(()),
        }
    }

    /// Adds a frame. All frames must have the same size. A frame replaces one with the same time,
    /// which would never have been seen.
    pub(crate) fn add(&mut self, time: Time, picture: &Picture) -> anyhow::Result<()> {
        self.frames.pop_if(|last| last.time == time);
        self.size = picture.size;
        self.end = time;
        self.spool
            .write_all_at(&picture.rgba, self.offset(self.frames.len()))
            .context("cannot keep the recording's frames")?;
        self.frames.push(RecordedFrame {
            time,
            caption: self.caption.clone(),
            glitches: Vec::new(),
        });
        Ok(())
    }

    /// Returns where a frame's pixels start in the spool.
    fn offset(&self, index: usize) -> u64 {
        (index * self.size.area() * 4) as u64
    }

    /// Draws a frame as it is saved: over a footer with a progress bar, the time and the caption.
    fn frame_with_footer(&self, index: usize) -> anyhow::Result<Picture> {
        let mut picture = Picture { size: self.size, rgba: vec![0; self.size.area() * 4] };
        self.spool.read_exact_at(&mut picture.rgba, self.offset(index))?;
        let RecordedFrame { time, caption, glitches } = &self.frames[index];
        let start = self.frames[0].time;
        let mut canvas = PictureCanvas::new(self.size_with_footer(), BACKGROUND);
        canvas.paste(&picture, 0, 0);
        let caption = if glitches.is_empty() { caption.clone() } else { glitches.join(", ") };
        if !glitches.is_empty() {
            for side in outline(self.size) {
                canvas.fill(side, GLITCH_COLOR);
            }
        }
        let top = self.size.height as i32;
        let length = (self.end - start).max(Duration::from_millis(1));
        let progress = (*time - start).div_duration_f32(length);
        canvas.fill(
            Rect::new(0, top, (self.size.width as f32 * progress) as i32, top + 3),
            PROGRESS_COLOR,
        );
        let text = format!(
            "{:.0} ms {}{caption}",
            time.as_millis(),
            if caption.is_empty() { "" } else { "· " }
        );
        let lines =
            pictures::wrap(&text, TEXT_HEIGHT, self.size.width.saturating_sub(2 * TEXT_MARGIN));
        for (baseline, line) in BASELINES.into_iter().zip(lines) {
            canvas.text(&line, TEXT_MARGIN as i32, top + baseline, TEXT_HEIGHT, Color::WHITE);
        }
        Ok(canvas.picture)
    }

    fn size_with_footer(&self) -> Size {
        Size::new(self.size.width, self.size.height + FOOTER_HEIGHT)
    }

    /// Writes the files, and returns their names.
    pub(crate) fn save(&self) -> anyhow::Result<&[PathBuf]> {
        anyhow::ensure!(!self.frames.is_empty(), "there is no frame to record");
        for file in &self.files {
            let progress = ProgressBar::no_length()
                .with_style(ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}")?);
            progress.set_message(format!(
                "saving {}",
                wm_model::text::Printable(&file.to_string_lossy())
            ));
            if is_gif(file)? {
                let write = |bytes: Vec<u8>| File::create(file)?.write_all(&bytes);
                write(gif::encode(self, &progress)?)
                    .with_context(|| format!("cannot write {}", file.display()))?;
            } else {
                pictures::save_png(file, &sheet::compose(self, &progress)?)?;
            }
            progress.finish_and_clear();
        }
        Ok(&self.files)
    }

    /// Returns the indexes of at most `count` evenly spread frames, including the first and the
    /// last, and of up to as many frames with glitches.
    fn sample_frames(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let last = self.frames.len() - 1;
        let count = count.min(self.frames.len());
        let marked =
            (0..=last).filter(|index| !self.frames[*index].glitches.is_empty()).take(count);
        let even = (0..count).map(|pick| pick * last / (count - 1).max(1));
        BTreeSet::from_iter(even.chain(marked)).into_iter()
    }
}

/// Returns the rectangles that highlight a frame with a glitch: three sides, and all of the footer.
fn outline(Size { width, height }: Size) -> [Rect; 4] {
    let (right, bottom) = (width as i32, height as i32);
    [
        Rect::new(0, 0, BORDER, bottom),
        Rect::new(0, 0, right, BORDER),
        Rect::new(right - BORDER, 0, right, bottom),
        Rect::new(0, bottom, right, bottom + FOOTER_HEIGHT as i32),
    ]
}
