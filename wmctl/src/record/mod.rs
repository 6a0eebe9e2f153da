//! Recordings: an animated GIF, or a contact sheet of frames in a PNG.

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

use crate::pictures::{self, Canvas};

/// Frames are shrunk to fit this.
pub(crate) const LONGER_SIDE: u32 = 600;
const FOOTER: u32 = 44;
const BACKGROUND: Color = Color::rgb(0x101218);
const ACCENT: Color = Color::rgb(0xffb86b);
const ALARM: Color = Color::rgb(0xff2d55);
const BORDER: i32 = 5;
const TEXT_HEIGHT: f32 = 15.0;

struct Shot {
    time: Time,
    caption: String,
    /// What is wrong with it.
    marks: Vec<String>,
}

pub(crate) struct Recorder {
    files: Vec<PathBuf>,
    /// The pixels wait on disk, as a long scenario has gigabytes of them.
    spool: File,
    size: Size,
    shots: Vec<Shot>,
    end: Time,
    /// Of the screen at the last capture. `None` makes the next one take a picture.
    version: Option<u64>,
    caption: String,
}

/// The only other kind is a PNG; any other name is an error.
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
    /// Fails now, before anything is played, for a file that could not be saved.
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
            shots: Vec::new(),
            end: Time::ZERO,
            version: None,
            caption: String::new(),
        })
    }

    /// Shown under the frames from now on.
    pub(crate) fn set_caption(&mut self, caption: &str) {
        (self.caption, self.version) = (caption.to_owned(), None);
    }

    /// Marks the frame that was on the screen at `time` as wrong.
    pub(crate) fn mark(&mut self, time: Time, fault: &str) {
        let shot = self.shots.iter_mut().rfind(|shot| shot.time <= time);
        shot.into_iter().for_each(|shot| shot.marks.push(fault.to_owned()));
    }

    /// Takes the screen if it has changed.
    pub(crate) async fn capture(&mut self, client: &Client) -> anyhow::Result<()> {
        let request = v1::ScreenshotRequest {
            display: 0,
            max_side: LONGER_SIDE,
            as_panel: true,
            unless_version: self.version,
            without_cursor: false,
        };
        let shot = client.screenshot(request).await?;
        (self.version, self.end) = (Some(shot.version), shot.time);
        shot.picture.map_or(Ok(()), |picture| self.add(shot.time, &picture))
    }

    /// All pictures have the same size. Of two at one time, only the later is ever on the screen.
    pub(crate) fn add(&mut self, time: Time, picture: &Picture) -> anyhow::Result<()> {
        self.shots.pop_if(|last| last.time == time);
        (self.size, self.end) = (picture.size, time);
        self.spool
            .write_all_at(&picture.rgba, self.offset(self.shots.len()))
            .context("cannot keep the recording's frames")?;
        self.shots.push(Shot { time, caption: self.caption.clone(), marks: Vec::new() });
        Ok(())
    }

    fn offset(&self, index: usize) -> u64 {
        (index * self.size.area() * 4) as u64
    }

    /// A frame over a footer with a bar for the progress so far, the time and the caption.
    fn framed(&self, index: usize) -> anyhow::Result<Picture> {
        let mut picture = Picture { size: self.size, rgba: vec![0; self.size.area() * 4] };
        self.spool.read_exact_at(&mut picture.rgba, self.offset(index))?;
        let (Shot { time, caption, marks }, start) = (&self.shots[index], self.shots[0].time);
        let mut canvas = Canvas::new(self.framed_size(), BACKGROUND);
        canvas.paste(&picture, 0, 0);
        let caption = if marks.is_empty() { caption.clone() } else { marks.join(", ") };
        for side in outline(self.size).into_iter().filter(|_| !marks.is_empty()) {
            canvas.fill(side, ALARM);
        }
        let (top, share) = (
            self.size.height as i32,
            (*time - start).div_duration_f32((self.end - start).max(Duration::from_millis(1))),
        );
        canvas.fill(Rect::new(0, top, (self.size.width as f32 * share) as i32, top + 3), ACCENT);
        let text = format!(
            "{:.0} ms {}{caption}",
            time.as_millis(),
            if caption.is_empty() { "" } else { "· " }
        );
        for (baseline, line) in [20, 37].into_iter().zip(pictures::wrap(
            &text,
            TEXT_HEIGHT,
            self.size.width.saturating_sub(12),
        )) {
            canvas.text(&line, 6, top + baseline, TEXT_HEIGHT, Color::WHITE);
        }
        Ok(canvas.picture)
    }

    fn framed_size(&self) -> Size {
        Size::new(self.size.width, self.size.height + FOOTER)
    }

    /// Writes the files, and returns their names.
    pub(crate) fn save(&self) -> anyhow::Result<&[PathBuf]> {
        anyhow::ensure!(!self.shots.is_empty(), "there is no frame to record");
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

    /// At most `count` frames, evenly spread, with the first and the last; and as many again of
    /// those that are marked.
    fn spread(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let (last, count) = (self.shots.len() - 1, count.min(self.shots.len()));
        let marked = (0..=last).filter(|index| !self.shots[*index].marks.is_empty()).take(count);
        let even = (0..count).map(|pick| pick * last / (count - 1).max(1));
        BTreeSet::from_iter(even.chain(marked)).into_iter()
    }
}

/// The sides of a frame, and all of its footer.
fn outline(Size { width, height }: Size) -> [Rect; 4] {
    let (right, bottom) = (width as i32, height as i32);
    [
        Rect::new(0, 0, BORDER, bottom),
        Rect::new(0, 0, right, BORDER),
        Rect::new(right - BORDER, 0, right, bottom),
        Rect::new(0, bottom, right, bottom + FOOTER as i32),
    ]
}
