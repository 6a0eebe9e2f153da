//! `wmctl logcat`: finds the window transitions in an Android phone's log.
//!
//! The `read` module parses the log into the records of `record`. Each record is then printed by
//! `timeline`, and on request added to a Perfetto trace by `trace` and to a scenario by `replay`.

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

use self::read::{LogReader, LogSummary};
use self::record::{LineTally, LoggedTransition};
use self::replay::ReplayBuilder;
use self::timeline::{TimelinePrinter, TransitionJson};
use self::trace::TraceEncoder;
use crate::cli::Logcat;
use crate::output;
use crate::processes::interruption;

/// After this much silence, a live log is taken to have nothing more to say about the transitions
/// that have finished, and they are printed.
const LIVE_LOG_PAUSE: Duration = Duration::from_secs(2);

/// The advice that is printed when a log has no transitions.
const HOW_TO_ENABLE_LOGGING: [&str; 6] = [
    "this log has no transitions. To switch their logging on, run those of these that the phone has:",
    "  adb shell wm shell protolog enable-text WM_SHELL_TRANSITIONS",
    "  adb shell dumpsys activity service SystemUIService WMShell protolog enable-text WM_SHELL_TRANSITIONS",
    "  adb shell wm logging enable-text WM_DEBUG_WINDOW_TRANSITIONS WM_DEBUG_WINDOW_TRANSITIONS_MIN",
    "  adb shell cmd protolog_configuration logcat enable WM_SHELL_TRANSITIONS",
    "then repeat the steps, and save every process's verbose lines: adb logcat -d -b all > log.txt",
];

/// Reads the log from a file or standard input, and writes each output that `options` asks for.
pub(crate) async fn run(options: Logcat) -> anyhow::Result<()> {
    let is_piped = options.file == Path::new("-");
    let name = if is_piped { Path::new("standard input") } else { &options.file };
    let unreadable = |cause| FileError::new(name, None, format!("cannot be read: {cause}"));
    refuse_overwriting(&options)?;
    let mut chunks = if is_piped {
        read_in_chunks(io::stdin())
    } else {
        read_in_chunks(File::open(name).map_err(unreadable)?)
    };
    // Ctrl-C ends a live log, and what has come by then is still worth having.
    let live_end = if is_piped { Some(interruption()?) } else { None };
    let mut live_end = std::pin::pin!(async {
        match live_end {
            Some(interrupted) => interrupted.await,
            None => std::future::pending().await,
        }
    });

    let mut reader = LogReader::default();
    let mut outputs = LogOutputs::new(&options);
    let mut is_first_chunk = true;
    loop {
        tokio::select! {
            chunk = chunks.recv() => {
                let Some(chunk) = chunk.transpose().map_err(unreadable)? else { break };
                if is_first_chunk && let Some(advice) = advice_for_other_format(&chunk) {
                    return Err(FileError::new(name, None, advice).into());
                }
                is_first_chunk = false;
                reader.feed(&chunk, &mut |found| outputs.add(found))?;
            }
            () = tokio::time::sleep(LIVE_LOG_PAUSE), if is_piped => reader.catch_up(&mut |found| outputs.add(found))?,
            () = &mut live_end => break,
        }
    }
    let summary = reader.finish();
    outputs.timeline.end = summary.end;
    reader.release(&mut |found| outputs.add(found))?;
    outputs.finish(&summary)
}

/// Produces every output for `log` without printing or saving any, and returns the scenario. This
/// is the fuzzer's entry point.
pub fn check_logcat(log: &[u8]) -> anyhow::Result<String> {
    let mut replay = ReplayBuilder::default();
    let mut trace = None;
    for transition in &read_whole(log, 1000)?.0 {
        serde_json::to_writer(io::sink(), &TransitionJson::from(transition))?;
        trace.get_or_insert_with(|| TraceEncoder::new(transition)).add(transition);
        replay.add(transition);
    }
    Ok(replay.scenario())
}

/// Reads a log that is in memory, feeding it to the reader `chunk_size` bytes at a time.
fn read_whole(
    log: &[u8],
    chunk_size: usize,
) -> anyhow::Result<(Vec<LoggedTransition>, LogSummary)> {
    let mut reader = LogReader::default();
    let mut all = Vec::new();
    let mut keep = |transition: &LoggedTransition| {
        all.push(transition.clone());
        Ok(())
    };
    for bytes in log.chunks(chunk_size) {
        reader.feed(bytes, &mut keep)?;
    }
    let summary = reader.finish();
    reader.release(&mut keep)?;
    Ok((all, summary))
}

/// Sends the contents of `source` down a channel. The reading has a thread of its own, because a
/// blocking read cannot be cancelled.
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

/// Fails if an output file is the log itself, or if both outputs are the same file.
fn refuse_overwriting(options: &Logcat) -> Result<(), FileError> {
    let identity = |file: &Path| {
        file.metadata().ok().filter(|stat| stat.is_file()).map(|stat| (stat.dev(), stat.ino()))
    };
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

/// Recognises a file that is not a text log from its first bytes, and says how to get the log out
/// of it.
fn advice_for_other_format(opening: &[u8]) -> Option<&'static str> {
    let is_export = opening.starts_with(b"{")
        && opening.windows(16).any(|bytes| bytes == b"\"logcatMessages\"");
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

/// Everywhere that a transition goes once it has been read: the terminal, the trace and the
/// scenario.
struct LogOutputs<'a> {
    options: &'a Logcat,
    timeline: TimelinePrinter,
    /// The trace and its file, which are created at the first transition.
    trace: Option<(TraceEncoder, BufWriter<File>)>,
    replay: ReplayBuilder,
    /// How many transitions have been added.
    count: u64,
    /// The transitions whose list of changes is incomplete.
    incomplete_lists: LineTally,
    /// The reader of standard output has closed the pipe. The files are still written.
    is_stdout_closed: bool,
}

impl<'a> LogOutputs<'a> {
    fn new(options: &'a Logcat) -> Self {
        Self {
            options,
            timeline: TimelinePrinter::default(),
            trace: None,
            replay: ReplayBuilder::default(),
            count: 0,
            incomplete_lists: LineTally::default(),
            is_stdout_closed: false,
        }
    }

    fn add(&mut self, transition: &LoggedTransition) -> anyhow::Result<()> {
        self.count += 1;
        if !transition.changes.is_complete()
            && (transition.changes.has_gap || !transition.changes.list.is_empty())
        {
            self.incomplete_lists.add(transition.first.line);
        }
        if self.options.scenario.is_some() {
            self.replay.add(transition);
        }
        if let Some(path) = &self.options.trace {
            let (trace, file) = match &mut self.trace {
                Some(started) => started,
                None => {
                    let file = File::create(path).with_context(|| cannot_write(path))?;
                    self.trace.insert((TraceEncoder::new(transition), BufWriter::new(file)))
                }
            };
            file.write_all(&trace.add(transition)).with_context(|| cannot_write(path))?;
        }
        if self.is_stdout_closed {
            return Ok(());
        }
        let printed = if self.options.json {
            output::json(&TransitionJson::from(transition))
        } else {
            self.timeline.print(transition).map_err(anyhow::Error::from)
        };
        let writes_files = self.options.scenario.is_some() || self.options.trace.is_some();
        if writes_files && printed.as_ref().is_err_and(output::is_closed_pipe) {
            self.is_stdout_closed = true;
            return Ok(());
        }
        printed
    }

    /// Saves the files, and prints the summary and the notes about what could not be read.
    fn finish(self, summary: &LogSummary) -> anyhow::Result<()> {
        let mut saved = Vec::new();
        let left_out = self.replay.left_out;
        if let Some(((_, mut file), path)) = self.trace.zip(self.options.trace.as_ref()) {
            file.flush().with_context(|| cannot_write(path))?;
            saved.push(path);
        }
        if let Some(path) = &self.options.scenario
            && self.count > 0
        {
            std::fs::write(path, self.replay.scenario()).with_context(|| cannot_write(path))?;
            saved.push(path);
        }
        if self.count > 0 && !self.options.json {
            self.timeline.print_summary()?;
        }
        note_lines(&self.incomplete_lists, "transitions whose list of changes is incomplete");
        note_lines(&summary.unreadable, "lines about transitions that could not be read");
        note_lines(
            &summary.unattributed,
            "lines of a handler or of changes whose transition is not known",
        );
        note_lines(
            &summary.lookalikes,
            "lines like the shell's under another tag, which were not read",
        );
        if self.count == 0 {
            for line in HOW_TO_ENABLE_LOGGING {
                output::note(line);
            }
        }
        if left_out > 0 {
            let most = replay::MOST_TRANSITIONS;
            output::note(&format!(
                "the scenario has the first {most} transitions; cut the log to replay later ones"
            ));
        }
        for path in saved {
            output::note(&format!("saved {}", path.display()));
        }
        Ok(())
    }
}

fn cannot_write(file: &Path) -> String {
    format!("cannot write {}", file.display())
}

/// Prints how many lines of the kind `what` there were, and where the first few are.
fn note_lines(LineTally { count, first_lines }: &LineTally, what: &str) {
    if *count > 0 {
        let lines = Vec::from_iter(first_lines.iter().map(u64::to_string)).join(", ");
        let more = if *count > first_lines.len() as u64 { ", …" } else { "" };
        output::note(&format!("{what}: {count} (line {lines}{more})"));
    }
}
