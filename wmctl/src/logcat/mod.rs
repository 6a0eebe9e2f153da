//! `wmctl logcat`: the transitions in a phone's log, as a timeline, a trace or a scenario.

mod read;
mod record;
mod replay;
#[cfg(test)]
mod tests;
mod timeline;
mod trace;

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use tokio::sync::mpsc;
use wm_model::FileError;

use self::read::{Reader, Remainder};
use self::record::{Tally, Transition};
use self::replay::Replay;
use self::timeline::{Json, Timeline};
use self::trace::Trace;
use crate::cli::Logcat;
use crate::output;
use crate::processes::interruption;

/// A live log that is silent for this long has said all about what has finished.
const PAUSE: Duration = Duration::from_secs(2);

const HOW_TO_SWITCH_ON: [&str; 6] = [
    "this log has no transitions. To switch their logging on, run those of these that the phone has:",
    "  adb shell wm shell protolog enable-text WM_SHELL_TRANSITIONS",
    "  adb shell dumpsys activity service SystemUIService WMShell protolog enable-text WM_SHELL_TRANSITIONS",
    "  adb shell wm logging enable-text WM_DEBUG_WINDOW_TRANSITIONS WM_DEBUG_WINDOW_TRANSITIONS_MIN",
    "  adb shell cmd protolog_configuration logcat enable WM_SHELL_TRANSITIONS",
    "then repeat the steps, and save every process's verbose lines: adb logcat -d -b all > log.txt",
];

pub(crate) async fn run(options: Logcat) -> anyhow::Result<()> {
    let is_piped = options.file == Path::new("-");
    let name = if is_piped { Path::new("standard input") } else { &options.file };
    let unreadable = |cause| FileError::new(name, None, format!("cannot be read: {cause}"));
    refuse_overwriting(&options)?;
    let mut chunks = match is_piped {
        true => read_in_chunks(io::stdin()),
        false => read_in_chunks(File::open(name).map_err(unreadable)?),
    };
    // Ctrl-C ends a live log, and what has come by then is still worth having.
    let live_end = is_piped.then(interruption).transpose()?;
    let mut live_end = std::pin::pin!(async {
        match live_end {
            Some(interrupted) => interrupted.await,
            None => std::future::pending().await,
        }
    });

    let (mut reader, mut outputs, mut is_first) = (Reader::default(), Outputs::new(&options), true);
    loop {
        tokio::select! {
            chunk = chunks.recv() => {
                let Some(chunk) = chunk.transpose().map_err(unreadable)? else { break };
                if std::mem::take(&mut is_first) && let Some(advice) = other_format(&chunk) {
                    return Err(FileError::new(name, None, advice).into());
                }
                reader.feed(&chunk, &mut |it| outputs.add(it))?;
            }
            () = tokio::time::sleep(PAUSE), if is_piped => reader.catch_up(&mut |it| outputs.add(it))?,
            () = &mut live_end => break,
        }
    }
    let remainder = reader.finish();
    outputs.timeline.end = remainder.end;
    reader.release(&mut |it| outputs.add(it))?;
    outputs.finish(&remainder)
}

/// Reads a log to a scenario and a trace without printing, for the fuzzer.
pub fn check_logcat(log: &[u8]) -> anyhow::Result<String> {
    let (mut replay, mut trace) = (Replay::default(), None);
    for it in &read_whole(log, 1000)?.0 {
        serde_json::to_writer(io::sink(), &Json::from(it))?;
        trace.get_or_insert_with(|| Trace::new(it)).add(it);
        replay.add(it);
    }
    Ok(replay.scenario())
}

fn read_whole(log: &[u8], chunk: usize) -> anyhow::Result<(Vec<Transition>, Remainder)> {
    let (mut reader, mut all) = (Reader::default(), Vec::new());
    let mut keep = |it: &Transition| {
        all.push(it.clone());
        Ok(())
    };
    log.chunks(chunk).try_for_each(|bytes| reader.feed(bytes, &mut keep))?;
    let remainder = reader.finish();
    reader.release(&mut keep)?;
    Ok((all, remainder))
}

/// On a thread of its own, since a read cannot be given up.
fn read_in_chunks(mut source: impl Read + Send + 'static) -> mpsc::Receiver<io::Result<Vec<u8>>> {
    let (sender, chunks) = mpsc::channel(4);
    std::thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        loop {
            let chunk = match source.read(&mut buffer) {
                Ok(0) => return,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map(|length| buffer[..length].to_vec()),
            };
            if sender.blocking_send(chunk).is_err() {
                return;
            }
        }
    });
    chunks
}

fn refuse_overwriting(options: &Logcat) -> Result<(), FileError> {
    let identity =
        |file: &Path| file.metadata().ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino()));
    let log = identity(if options.file == Path::new("-") {
        Path::new("/dev/stdin")
    } else {
        &options.file
    });
    for file in options.scenario.iter().chain(&options.trace) {
        if log.is_some() && identity(file) == log {
            return Err(FileError::new(file, None, "is the log itself, and would be overwritten"));
        }
    }
    match &options.scenario {
        Some(file) if options.trace.as_ref() == Some(file) => {
            Err(FileError::new(file, None, "cannot be both the scenario and the trace"))
        }
        _ => Ok(()),
    }
}

fn other_format(opening: &[u8]) -> Option<&'static str> {
    let is_export =
        opening.starts_with(b"{") && opening.windows(16).any(|it| it == b"\"logcatMessages\"");
    match opening {
        [b'P', b'K', 3, 4, ..] => {
            Some("is a zip archive; use: unzip -p FILE 'bugreport*.txt' | wmctl logcat -")
        }
        [0x1f, 0x8b, ..] => Some("is compressed; use: zcat FILE | wmctl logcat -"),
        _ if is_export => {
            Some("is Android Studio's JSON; open it there, and copy its lines to a file")
        }
        _ => None,
    }
}

struct Outputs<'a> {
    options: &'a Logcat,
    timeline: Timeline,
    trace: Option<(Trace, BufWriter<File>)>,
    replay: Replay,
    count: u64,
    cut_lists: Tally,
    /// Whoever read the timeline has closed the pipe. The files are still wanted.
    is_unheard: bool,
}

impl<'a> Outputs<'a> {
    fn new(options: &'a Logcat) -> Self {
        let (timeline, replay, cut_lists) = Default::default();
        Self { options, timeline, trace: None, replay, count: 0, cut_lists, is_unheard: false }
    }

    fn add(&mut self, it: &Transition) -> anyhow::Result<()> {
        self.count += 1;
        if !it.changes.is_complete() && (it.changes.has_gap || !it.changes.list.is_empty()) {
            self.cut_lists.add(it.first.line);
        }
        if self.options.scenario.is_some() {
            self.replay.add(it);
        }
        if let Some(path) = &self.options.trace {
            let (trace, file) = match &mut self.trace {
                Some(started) => started,
                None => {
                    let file = File::create(path).with_context(|| cannot_write(path))?;
                    self.trace.insert((Trace::new(it), BufWriter::new(file)))
                }
            };
            file.write_all(&trace.add(it)).with_context(|| cannot_write(path))?;
        }
        let printed = match (self.is_unheard, self.options.json) {
            (true, _) => Ok(()),
            (false, true) => output::json(&Json::from(it)),
            (false, false) => Ok(self.timeline.print(it)?),
        };
        let writes_files = self.options.scenario.is_some() || self.options.trace.is_some();
        self.is_unheard |= writes_files && printed.as_ref().is_err_and(output::is_closed_pipe);
        if self.is_unheard { Ok(()) } else { printed }
    }

    fn finish(self, remainder: &Remainder) -> anyhow::Result<()> {
        let (mut saved, left_out) = (Vec::new(), self.replay.left_out);
        if let Some(((_, mut file), path)) = self.trace.zip(self.options.trace.as_ref()) {
            file.flush().with_context(|| cannot_write(path))?;
            saved.push(path);
        }
        if let Some(path) = self.options.scenario.as_ref().filter(|_| self.count > 0) {
            std::fs::write(path, self.replay.scenario()).with_context(|| cannot_write(path))?;
            saved.push(path);
        }
        if self.count > 0 && !self.options.json {
            self.timeline.print_summary()?;
        }
        note_lines(&self.cut_lists, "transitions whose list of changes is incomplete");
        note_lines(&remainder.unreadable, "lines about transitions that could not be read");
        note_lines(
            &remainder.strays,
            "lines of a handler or of changes whose transition is not known",
        );
        note_lines(
            &remainder.lookalikes,
            "lines like the shell's under another tag, which were not read",
        );
        if self.count == 0 {
            HOW_TO_SWITCH_ON.into_iter().for_each(output::note);
        }
        if left_out > 0 {
            let most = replay::MOST_TRANSITIONS;
            output::note(&format!(
                "the scenario has the first {most} transitions; cut the log to replay later ones"
            ));
        }
        saved.iter().for_each(|path| output::note(&format!("saved {}", path.display())));
        Ok(())
    }
}

fn cannot_write(file: &Path) -> String {
    format!("cannot write {}", file.display())
}

fn note_lines(Tally { count, first_lines }: &Tally, what: &str) {
    if *count > 0 {
        let lines = Vec::from_iter(first_lines.iter().map(u64::to_string)).join(", ");
        let more = if *count > first_lines.len() as u64 { ", …" } else { "" };
        output::note(&format!("{what}: {count} (line {lines}{more})"));
    }
}
