//! Reads transitions out of a log as its bytes arrive. The only I/O is the store's temporary file.
//!
//! The work is a pipeline: `lines` decodes the bytes, `entries` picks the window manager's lines
//! and joins wrapped ones, `message` parses each entry, and `tracker` records the message on its
//! transition in the `store`.

mod clock;
mod entries;
mod handler_search;
mod info;
mod lines;
mod message;
mod prefix;
mod queues;
mod spaceless;
mod store;
mod tracker;

use self::entries::{EntryAssembler, LogEntry};
use self::lines::LineSplitter;
pub(super) use self::store::TransitionSink;
use self::tracker::TransitionTracker;
use super::record::LineTally;

/// A streaming parser that takes a log's bytes and gives its transitions to a [`TransitionSink`].
#[derive(Default)]
pub(super) struct LogReader {
    lines: LineSplitter,
    entries: EntryAssembler,
    tracker: TransitionTracker,
}

/// Facts about the log as a whole, which are known once all of it has been read.
pub(super) struct LogSummary {
    /// The time of the log's last line.
    pub end: Option<u64>,
    /// Lines that start like a transition's message, but could not be parsed.
    pub unreadable: LineTally,
    /// Lines about a handler or a list of changes whose transition is not known.
    pub unattributed: LineTally,
    /// Lines that look like the shell's, but have another tag.
    pub lookalikes: LineTally,
}

impl LogReader {
    /// Reads the next bytes of the log. Transitions that are old enough go to `sink`, in the order
    /// of first mention.
    pub(super) fn feed(
        &mut self,
        bytes: &[u8],
        sink: &mut TransitionSink<'_>,
    ) -> anyhow::Result<()> {
        self.read(bytes, false);
        self.tracker.store.release_aged(sink)
    }

    /// Gives `sink` the finished transitions without waiting for more lines about them. This is
    /// called when a live log pauses.
    pub(super) fn catch_up(&mut self, sink: &mut TransitionSink<'_>) -> anyhow::Result<()> {
        track(&mut self.tracker, self.entries.finish_if_end());
        self.tracker.store.release_finished(u64::MAX, sink)
    }

    /// Reads what is still buffered at the end of the log. Call [`release`](Self::release) next.
    pub(super) fn finish(&mut self) -> LogSummary {
        self.read(&[], true);
        track(&mut self.tracker, self.entries.finish());
        self.tracker.close_lists();
        LogSummary {
            end: self.entries.latest,
            unreadable: self.tracker.unreadable.clone(),
            unattributed: self.tracker.unattributed.clone(),
            lookalikes: self.entries.lookalikes.clone(),
        }
    }

    /// Gives `sink` all the transitions that it has not had yet.
    pub(super) fn release(self, sink: &mut TransitionSink<'_>) -> anyhow::Result<()> {
        self.tracker.store.release_all(sink)
    }

    fn read(&mut self, bytes: &[u8], is_last: bool) {
        let Self { lines, entries, tracker } = self;
        lines.feed(bytes, is_last, |number, line| track(tracker, entries.take_line(number, line)));
    }
}

/// Parses an entry, if there is one, and passes its message to the tracker.
fn track(tracker: &mut TransitionTracker, entry: Option<LogEntry>) {
    if let Some(entry) = entry
        && let Some(message) = message::parse(&entry.text)
    {
        tracker.apply(&entry, message);
    }
}
