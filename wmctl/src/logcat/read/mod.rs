//! Reads transitions out of a log as its bytes come. This does no I/O but the backlog's.
//!
//! `lines` decodes, `entries` picks the window manager's and undoes wraps, `message` parses each,
//! and `tracker` notes it on its transition.

mod backlog;
mod clock;
mod dispatch;
mod entries;
mod info;
mod lines;
mod message;
mod prefix;
mod queues;
mod squeezed;
mod tracker;

pub(super) use self::backlog::Sink;
use self::entries::{Entries, Entry};
use self::lines::Lines;
use self::tracker::Tracker;
use super::record::Tally;

#[derive(Default)]
pub(super) struct Reader {
    lines: Lines,
    entries: Entries,
    tracker: Tracker,
}

/// What there is to say about a log as a whole.
pub(super) struct Remainder {
    /// The time of its last line.
    pub end: Option<u64>,
    pub unreadable: Tally,
    pub strays: Tally,
    pub lookalikes: Tally,
}

impl Reader {
    /// Transitions go to `sink` in the order of first mention.
    pub(super) fn feed(&mut self, bytes: &[u8], sink: &mut Sink<'_>) -> anyhow::Result<()> {
        self.read(bytes, false);
        self.tracker.backlog.release_aged(sink)
    }

    /// For a pause in a live log: gives up waiting for more about what has finished.
    pub(super) fn catch_up(&mut self, sink: &mut Sink<'_>) -> anyhow::Result<()> {
        track(&mut self.tracker, self.entries.finish_if_end());
        self.tracker.backlog.release_finished(u64::MAX, sink)
    }

    /// Reads to the end. The transitions that are left come from [`release`](Self::release).
    pub(super) fn finish(&mut self) -> Remainder {
        self.read(&[], true);
        track(&mut self.tracker, self.entries.finish());
        self.tracker.close_lists();
        Remainder {
            end: self.entries.latest,
            unreadable: self.tracker.unreadable.clone(),
            strays: self.tracker.strays.clone(),
            lookalikes: self.entries.lookalikes.clone(),
        }
    }

    pub(super) fn release(self, sink: &mut Sink<'_>) -> anyhow::Result<()> {
        self.tracker.backlog.release_all(sink)
    }

    fn read(&mut self, bytes: &[u8], is_last: bool) {
        let Self { lines, entries, tracker } = self;
        lines.feed(bytes, is_last, |number, line| track(tracker, entries.take_line(number, line)));
    }
}

fn track(tracker: &mut Tracker, entry: Option<Entry>) {
    if let Some(entry) = entry
        && let Some(message) = message::parse(&entry.text)
    {
        tracker.take(&entry, message);
    }
}
