//! From lines to the window manager's entries, with wrapped lines joined again.

use super::clock::Calendar;
use super::lines::LONGEST_LINE;
use super::message::starts_message;
use super::prefix::{Prefix, Shape, shape};
use crate::logcat::record::{Mark, Tally};

/// A prefix, or the opening words of a message, that a wrap has cut is shorter than this.
const LONGEST_PREFIX: usize = 200;

pub(super) struct Entry {
    pub mark: Mark,
    /// The time as it was logged.
    pub stamp: Option<String>,
    pub thread: u64,
    /// With a line feed wherever lines were joined.
    pub text: String,
}

#[derive(Default)]
pub(super) struct Entries {
    calendar: Calendar,
    /// The latest entry, which the next line may continue.
    open: Option<Entry>,
    /// The start of a prefix, and its line.
    stump: Option<(u64, String)>,
    /// The lines that follow are another program's, in the `long` format.
    is_in_other_entry: bool,
    has_heading_just_come: bool,
    /// The time of the latest line that has one.
    pub latest: Option<u64>,
    /// Lines that read like ours, under another tag.
    pub lookalikes: Tally,
}

impl Entries {
    /// Returns the entry that this line shows to be over.
    pub(super) fn take_line(&mut self, number: u64, line: &str) -> Option<Entry> {
        // Mail and Markdown quote every line, wrapped ones too.
        let line = unquoted(line);
        if matches!(line.trim_ascii(), "" | ">") {
            return None;
        }
        let stump = self.stump.take();
        let is_under_heading = std::mem::take(&mut self.has_heading_just_come);
        match (shape(line), stump) {
            // A message may hold a time of its own, or anything else that a prefix has.
            (Shape::Entry(..) | Shape::Stump, _) if is_under_heading => {
                self.take_bare(number, line)
            }
            (Shape::Stump, None) if starts_message(line) => self.take_bare(number, line),
            (Shape::Entry(prefix, _), Some((number, stump))) if prefix.stamp.is_none() => {
                self.take_rest_of_prefix(number, &stump, line)
            }
            (Shape::Bare, Some((number, stump))) if !starts_message(line) => {
                self.take_rest_of_prefix(number, &stump, line)
            }
            (shape, _) => self.take_shape(number, line, shape),
        }
    }

    pub(super) fn finish(&mut self) -> Option<Entry> {
        self.open.take()
    }

    /// A transition's end is often the last line before a pause. Others may yet be continued.
    pub(super) fn finish_if_end(&mut self) -> Option<Entry> {
        let is_shells = |text: &str| text.contains("notifying core") && text.contains('@');
        let is_cores =
            |text: &str| text.contains("Finish Transition") && text.contains("finished=");
        self.open.take_if(|it| is_shells(&it.text) || is_cores(&it.text))
    }

    /// A line may have been wrapped inside a word, or in place of a space.
    fn take_rest_of_prefix(&mut self, number: u64, stump: &str, rest: &str) -> Option<Entry> {
        let mut joined = [stump, rest].concat();
        if !matches!(shape(&joined), Shape::Entry(..)) {
            joined = [stump, rest].join(" ");
        }
        self.take_shape(number, &joined, shape(&joined))
    }

    fn take_shape(&mut self, number: u64, line: &str, shape: Shape<'_>) -> Option<Entry> {
        match shape {
            Shape::Entry(prefix, message) => {
                self.is_in_other_entry = false;
                self.start(number, prefix, message)
            }
            Shape::Heading(prefix) => {
                self.has_heading_just_come = true;
                self.is_in_other_entry = !prefix.is_window_managers();
                self.start(number, prefix, "")
            }
            Shape::Stump if !self.open.as_ref().is_some_and(|it| expects_time(&it.text, line)) => {
                self.stump = (line.len() < LONGEST_PREFIX).then(|| (number, line.to_owned()));
                self.open.take()
            }
            Shape::Stump | Shape::Bare => self.take_bare(number, line),
        }
    }

    fn start(&mut self, number: u64, prefix: Prefix<'_>, message: &str) -> Option<Entry> {
        let time = prefix.stamp.and_then(|stamp| self.calendar.nanos(stamp));
        self.latest = time.or(self.latest);
        if !prefix.is_window_managers() {
            if message.contains("onTransitionReady (#") {
                self.lookalikes.add(number);
            }
            return self.open.take();
        }
        self.open.replace(Entry {
            mark: Mark { line: number, time },
            stamp: prefix.stamp.map(|it| it.time.to_owned()),
            thread: prefix.thread,
            text: message.to_owned(),
        })
    }

    /// The rest of a wrapped line, a message in the `raw` format, or something else.
    fn take_bare(&mut self, number: u64, line: &str) -> Option<Entry> {
        let is_new = starts_message(line) && !self.is_in_other_entry;
        match &mut self.open {
            _ if line.starts_with("------") || line.starts_with("```") => self.open.take(),
            Some(open) if !is_new || completes_opening(&open.text, line) => {
                if open.text.len() < LONGEST_LINE {
                    open.text.extend(["\n", line]);
                }
                None
            }
            _ if is_new => self.start(number, Prefix::default(), line),
            _ => None,
        }
    }
}

fn unquoted(mut line: &str) -> &str {
    while let Some(rest) = line.trim_ascii_start().strip_prefix("> ") {
        line = rest;
    }
    line
}

/// Whether the message only starts to make sense with this line.
fn completes_opening(text: &str, line: &str) -> bool {
    text.len() < LONGEST_PREFIX && !starts_message(text) && starts_message(&[text, line].concat())
}

/// Two of the core's messages hold a time, which a wrap may bring to the start of a line.
fn expects_time(text: &str, line: &str) -> bool {
    let is_early = text.len() < LONGEST_PREFIX && !text.contains('.');
    is_early
        && line.contains('=')
        && ["Sent", "Finish"].iter().any(|it| text.trim_start().starts_with(it))
}
