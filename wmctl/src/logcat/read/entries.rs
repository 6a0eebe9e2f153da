//! The second step in reading a log: picks out the window manager's entries, and joins the lines
//! that a terminal or a mail program has wrapped.
//!
//! The core is Android's WindowManager, and the shell is its WM Shell. A prefix is the time, thread
//! and tag before a message. Logcat's `long` format puts it on a line of its own, the heading.

use super::clock::Calendar;
use super::lines::LONGEST_LINE;
use super::message::starts_message;
use super::prefix::{LineKind, LinePrefix, classify};
use crate::logcat::record::{LineTally, LogPosition};

/// A prefix, or the opening words of a message, that a wrap has cut is shorter than this.
const LONGEST_PREFIX: usize = 200;

/// One log message from the window manager or its shell, without its prefix.
pub(super) struct LogEntry {
    pub position: LogPosition,
    /// The time as it was logged.
    pub stamp: Option<String>,
    /// Identifies the thread that logged the entry.
    pub thread: u64,
    /// The message, with a line feed wherever wrapped lines were joined.
    pub text: String,
}

/// Assembles lines into entries. An entry is complete only when a later line does not continue it.
#[derive(Default)]
pub(super) struct EntryAssembler {
    calendar: Calendar,
    /// The latest entry, which the next line may continue.
    open: Option<LogEntry>,
    /// The number and text of the previous line, if that held only the start of a prefix.
    partial_prefix: Option<(u64, String)>,
    /// The lines that follow are another program's, in the `long` format.
    is_in_other_entry: bool,
    /// The previous line was a heading of the `long` format.
    is_after_heading: bool,
    /// The time of the latest line that has one.
    pub latest: Option<u64>,
    /// Lines that look like the shell's, but have another tag.
    pub lookalikes: LineTally,
}

impl EntryAssembler {
    /// Reads one line. Returns the previous entry if this line shows that it is complete.
    pub(super) fn take_line(&mut self, number: u64, line: &str) -> Option<LogEntry> {
        // Mail and Markdown quote every line, wrapped ones too.
        let line = unquoted(line);
        if matches!(line.trim_ascii(), "" | ">") {
            return None;
        }
        let partial_prefix = self.partial_prefix.take();
        let is_under_heading = std::mem::take(&mut self.is_after_heading);
        match (classify(line), partial_prefix) {
            // A message may hold a time of its own, or anything else that a prefix has.
            (LineKind::Entry(..) | LineKind::PartialPrefix, _) if is_under_heading => {
                self.take_bare(number, line)
            }
            (LineKind::PartialPrefix, None) if starts_message(line) => self.take_bare(number, line),
            (LineKind::Entry(prefix, _), Some((number, partial_prefix)))
                if prefix.stamp.is_none() =>
            {
                self.take_rest_of_prefix(number, &partial_prefix, line)
            }
            (LineKind::Bare, Some((number, partial_prefix))) if !starts_message(line) => {
                self.take_rest_of_prefix(number, &partial_prefix, line)
            }
            (kind, _) => self.take_classified(number, line, kind),
        }
    }

    /// Returns the last entry, at the end of the log.
    pub(super) fn finish(&mut self) -> Option<LogEntry> {
        self.open.take()
    }

    /// Returns the open entry if it is a transition's end, which is often the last line before a
    /// live log pauses. Any other entry may still be continued.
    pub(super) fn finish_if_end(&mut self) -> Option<LogEntry> {
        // An end counts only once its last field has begun, since a wrap may have cut it earlier.
        let is_shells = |text: &str| text.contains("notifying core") && text.contains('@');
        let is_cores =
            |text: &str| text.contains("Finish Transition") && text.contains("finished=");
        self.open.take_if(|entry| is_shells(&entry.text) || is_cores(&entry.text))
    }

    /// Joins a prefix that was wrapped, either inside a word or in place of a space, and reads the
    /// result.
    fn take_rest_of_prefix(
        &mut self,
        number: u64,
        partial_prefix: &str,
        rest: &str,
    ) -> Option<LogEntry> {
        let mut joined = [partial_prefix, rest].concat();
        if !matches!(classify(&joined), LineKind::Entry(..)) {
            joined = [partial_prefix, rest].join(" ");
        }
        self.take_classified(number, &joined, classify(&joined))
    }

    /// Reads a line that has been classified.
    fn take_classified(&mut self, number: u64, line: &str, kind: LineKind<'_>) -> Option<LogEntry> {
        match kind {
            LineKind::Entry(prefix, message) => {
                self.is_in_other_entry = false;
                self.start(number, prefix, message)
            }
            LineKind::Heading(prefix) => {
                self.is_after_heading = true;
                self.is_in_other_entry = !prefix.is_window_managers();
                self.start(number, prefix, "")
            }
            LineKind::PartialPrefix
                if !self.open.as_ref().is_some_and(|entry| expects_time(&entry.text, line)) =>
            {
                self.partial_prefix = if line.len() < LONGEST_PREFIX {
                    Some((number, line.to_owned()))
                } else {
                    None
                };
                self.open.take()
            }
            LineKind::PartialPrefix | LineKind::Bare => self.take_bare(number, line),
        }
    }

    /// Opens a new entry, unless the line is another program's. Returns the entry that was open.
    /// Any program's line advances `latest`. A shell message under another tag is counted, so that
    /// the user can be told that it was skipped.
    fn start(&mut self, number: u64, prefix: LinePrefix<'_>, message: &str) -> Option<LogEntry> {
        let time = prefix.stamp.and_then(|stamp| self.calendar.nanos(stamp));
        self.latest = time.or(self.latest);
        if !prefix.is_window_managers() {
            if message.contains("onTransitionReady (#") {
                self.lookalikes.add(number);
            }
            return self.open.take();
        }
        self.open.replace(LogEntry {
            position: LogPosition { line: number, time },
            stamp: prefix.stamp.map(|stamp| stamp.time.to_owned()),
            thread: prefix.thread,
            text: message.to_owned(),
        })
    }

    /// Reads a line with no prefix: the rest of a wrapped line, a message in the `raw` format, or
    /// noise.
    fn take_bare(&mut self, number: u64, line: &str) -> Option<LogEntry> {
        let is_new = starts_message(line) && !self.is_in_other_entry;
        match &mut self.open {
            _ if line.starts_with("------") || line.starts_with("```") => self.open.take(),
            Some(open) if !is_new || completes_opening(&open.text, line) => {
                if open.text.len() < LONGEST_LINE {
                    open.text.extend(["\n", line]);
                }
                None
            }
            _ if is_new => self.start(number, LinePrefix::default(), line),
            _ => None,
        }
    }
}

/// Strips the `> ` that mail and Markdown put before a quoted line.
fn unquoted(mut line: &str) -> &str {
    while let Some(rest) = line.trim_ascii_start().strip_prefix("> ") {
        line = rest;
    }
    line
}

/// Returns whether `text` becomes the start of a known message only once `line` is appended. The
/// line is then the rest of a message that was wrapped in its opening words, even if it looks like
/// a new message itself.
fn completes_opening(text: &str, line: &str) -> bool {
    text.len() < LONGEST_PREFIX && !starts_message(text) && starts_message(&[text, line].concat())
}

/// Returns whether `line` continues `text` although it starts with a time. Two of the core's
/// messages hold a time, which a wrap may bring to the start of a line.
fn expects_time(text: &str, line: &str) -> bool {
    let is_early = text.len() < LONGEST_PREFIX && !text.contains('.');
    is_early
        && line.contains('=')
        && ["Sent", "Finish"].iter().any(|opening| text.trim_start().starts_with(opening))
}
