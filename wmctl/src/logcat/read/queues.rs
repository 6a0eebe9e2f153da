//! Who waits for whom. The shell plays one transition at a time on each track, and the core
//! collects one at a time.

use std::collections::{BTreeMap, BTreeSet};

use super::backlog::Backlog;
use crate::logcat::record::{Mark, Transition};

#[derive(Default)]
struct Track {
    playing: Option<u64>,
    /// Ready, and neither playing nor over.
    waiting: BTreeSet<u64>,
}

#[derive(Default)]
pub(super) struct Queues {
    tracks: BTreeMap<u8, Track>,
    /// The oldest of those requested since the last one became ready.
    collecting: Option<u64>,
}

impl Queues {
    /// Android 13 has one track.
    fn track_of(&mut self, backlog: &mut Backlog, ordinal: u64) -> &mut Track {
        self.tracks.entry(backlog.get(ordinal).and_then(|it| it.track).unwrap_or(0)).or_default()
    }

    pub(super) fn requested(&mut self, backlog: &mut Backlog, ordinal: u64) {
        let is_collecting = |it: &mut Transition| it.is_open() && !it.is_ready();
        match self.collecting.filter(|first| backlog.get(*first).is_some_and(is_collecting)) {
            Some(first) => _ = link(backlog, ordinal, first),
            None => self.collecting = Some(ordinal),
        }
    }

    /// Returns whether its track is free.
    pub(super) fn ready(&mut self, backlog: &mut Backlog, ordinal: u64) -> bool {
        unlink(backlog, ordinal);
        self.collecting = None;
        let track = self.track_of(backlog, ordinal);
        track.waiting.insert(ordinal);
        if let Some(playing) = track.playing {
            link(backlog, ordinal, playing);
        }
        track.playing.is_none()
    }

    pub(super) fn ready_while(&mut self, backlog: &mut Backlog, ordinal: u64, playing: u64) {
        self.track_of(backlog, ordinal).waiting.insert(ordinal);
        let track = self.track_of(backlog, playing);
        track.waiting.remove(&playing);
        track.playing = Some(playing);
        link(backlog, ordinal, playing);
    }

    pub(super) fn playing(&mut self, backlog: &mut Backlog, ordinal: u64, mark: Mark) {
        let track = self.track_of(backlog, ordinal);
        track.waiting.remove(&ordinal);
        if let Some(earlier) = track.playing.replace(ordinal).filter(|it| *it != ordinal) {
            overtake(backlog, earlier, mark);
            unlink(backlog, ordinal);
        }
    }

    /// The one that waits on Android 13's track, if there is no choice.
    pub(super) fn only_waiting(&self) -> Option<u64> {
        self.tracks.get(&0).filter(|it| it.waiting.len() == 1)?.waiting.first().copied()
    }

    /// It has finished, or been merged or aborted.
    pub(super) fn leave(&mut self, ordinal: u64) {
        for track in self.tracks.values_mut() {
            track.waiting.remove(&ordinal);
            track.playing.take_if(|playing| *playing == ordinal);
        }
    }

    pub(super) fn idle(&mut self, backlog: &mut Backlog, track: Option<u8>, mark: Mark) {
        let idle = self.tracks.extract_if(.., |number, _| track.is_none_or(|it| it == *number));
        for ordinal in idle.flat_map(|(_, track)| track.waiting.into_iter().chain(track.playing)) {
            overtake(backlog, ordinal, mark);
        }
    }
}

/// Notes on both that one waits for the other.
fn link(backlog: &mut Backlog, waiting: u64, ahead: u64) -> Option<()> {
    let ahead_name = backlog.get(ahead).filter(|_| waiting != ahead)?.name.clone();
    let transition = backlog.get(waiting)?;
    let (name, before) = (transition.name.clone(), transition.waited_for.replace(ahead_name));
    if before.is_none_or(|it| it.ordinal != ahead) {
        backlog.get(ahead)?.queue.push(name);
    }
    Some(())
}

/// It went ahead after all, so it had not been waiting.
fn unlink(backlog: &mut Backlog, waiting: u64) -> Option<()> {
    let ahead = backlog.get(waiting)?.waited_for.take()?;
    let queue = &mut backlog.get(ahead.ordinal)?.queue;
    queue.remove(queue.iter().rposition(|it| it.ordinal == waiting)?);
    Some(())
}

/// Its track has gone on without it, and so without those that were merged into it.
fn overtake(backlog: &mut Backlog, ordinal: u64, mark: Mark) {
    let guests = backlog.get(ordinal).map(|it| it.guests.clone()).unwrap_or_default();
    for ordinal in guests.iter().map(|guest| guest.ordinal).chain([ordinal]) {
        if let Some(transition) = backlog.get(ordinal).filter(|it| it.is_open()) {
            transition.overtaken = Some(mark);
        }
    }
}
