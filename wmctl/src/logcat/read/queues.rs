//! Works out which transition was queued behind which, by following Android's own queues: the shell
//! plays one transition at a time on each track, and the core collects one at a time.
//!
//! The core is Android's WindowManager, and the shell is its WM Shell. Transitions are given by
//! their ordinals, which count them in the order of first mention.

use std::collections::{BTreeMap, BTreeSet};

use super::store::TransitionStore;
use crate::logcat::record::{LogPosition, LoggedTransition};

/// The state of one of the shell's tracks. Transitions are given by their ordinals.
#[derive(Default)]
struct TrackQueue {
    playing: Option<u64>,
    /// The transitions that are ready, and neither playing nor over.
    waiting: BTreeSet<u64>,
}

/// A model of one shell's queues. Its methods are told of each step of a transition, and record the
/// waits on the transitions in the store.
#[derive(Default)]
pub(super) struct ShellQueues {
    tracks: BTreeMap<u8, TrackQueue>,
    /// The oldest transition that was requested since the last one became ready.
    collecting: Option<u64>,
}

impl ShellQueues {
    /// Returns a transition's track. Android 13 logs none, and has only track 0.
    fn track_of(&mut self, store: &mut TransitionStore, ordinal: u64) -> &mut TrackQueue {
        self.tracks
            .entry(store.get(ordinal).and_then(|transition| transition.track).unwrap_or(0))
            .or_default()
    }

    /// Records a request, which waits if another transition is still collecting.
    pub(super) fn requested(&mut self, store: &mut TransitionStore, ordinal: u64) {
        let is_collecting =
            |transition: &mut LoggedTransition| transition.is_open() && !transition.is_ready();
        if let Some(first) = self.collecting
            && store.get(first).is_some_and(is_collecting)
        {
            link(store, ordinal, first);
        } else {
            self.collecting = Some(ordinal);
        }
    }

    /// Queues a transition that has become ready. Returns whether its track is free.
    pub(super) fn ready(&mut self, store: &mut TransitionStore, ordinal: u64) -> bool {
        unlink(store, ordinal);
        // Collecting is over, and with it any wait behind another request, which was undone above.
        self.collecting = None;
        let track = self.track_of(store, ordinal);
        track.waiting.insert(ordinal);
        if let Some(playing) = track.playing {
            link(store, ordinal, playing);
        }
        track.playing.is_none()
    }

    /// Records that the transition `ordinal` is ready, and waits for `playing`.
    pub(super) fn ready_while(&mut self, store: &mut TransitionStore, ordinal: u64, playing: u64) {
        self.track_of(store, ordinal).waiting.insert(ordinal);
        let track = self.track_of(store, playing);
        track.waiting.remove(&playing);
        track.playing = Some(playing);
        link(store, ordinal, playing);
    }

    /// Records that a transition has started to play. Any other that was playing on its track must
    /// have ended without a line in the log.
    pub(super) fn playing(
        &mut self,
        store: &mut TransitionStore,
        ordinal: u64,
        position: LogPosition,
    ) {
        let track = self.track_of(store, ordinal);
        track.waiting.remove(&ordinal);
        let earlier = track.playing.replace(ordinal);
        if let Some(earlier) = earlier
            && earlier != ordinal
        {
            mark_overtaken(store, earlier, position);
            unlink(store, ordinal);
        }
    }

    /// Returns the transition that waits on Android 13's track, if exactly one does. Android 13
    /// logs that it plays the next transition without naming it, so only then is it known which.
    pub(super) fn only_waiting(&self) -> Option<u64> {
        self.tracks.get(&0).filter(|track| track.waiting.len() == 1)?.waiting.first().copied()
    }

    /// Removes a transition that has finished, or been merged or aborted.
    pub(super) fn leave(&mut self, ordinal: u64) {
        for track in self.tracks.values_mut() {
            track.waiting.remove(&ordinal);
            track.playing.take_if(|playing| *playing == ordinal);
        }
    }

    /// Empties a track that the shell says is idle, or all tracks if `track` is `None`.
    pub(super) fn idle(
        &mut self,
        store: &mut TransitionStore,
        track: Option<u8>,
        position: LogPosition,
    ) {
        let idle =
            self.tracks.extract_if(.., |number, _| track.is_none_or(|track| track == *number));
        for ordinal in idle.flat_map(|(_, track)| track.waiting.into_iter().chain(track.playing)) {
            mark_overtaken(store, ordinal, position);
        }
    }
}

/// Records on both transitions that `waiting` is queued behind `ahead`.
fn link(store: &mut TransitionStore, waiting: u64, ahead: u64) {
    if waiting == ahead {
        return;
    }
    let Some(ahead_name) = store.get(ahead).map(|ahead| ahead.name.clone()) else { return };
    let Some(transition) = store.get(waiting) else { return };
    let name = transition.name.clone();
    let before = transition.waited_for.replace(ahead_name);
    if before.is_none_or(|before| before.ordinal != ahead)
        && let Some(ahead) = store.get(ahead)
    {
        ahead.queue.push(name);
    }
}

/// Undoes [`link`], for a transition that turns out not to have been waiting.
fn unlink(store: &mut TransitionStore, waiting: u64) {
    let Some(transition) = store.get(waiting) else { return };
    let Some(ahead) = transition.waited_for.take() else { return };
    let Some(ahead) = store.get(ahead.ordinal) else { return };
    if let Some(index) = ahead.queue.iter().rposition(|queued| queued.ordinal == waiting) {
        ahead.queue.remove(index);
    }
}

/// Records that a track has moved on past an unfinished transition, and past any that were merged
/// into it. Their ends were probably lost from the log, so the store stops waiting for them.
fn mark_overtaken(store: &mut TransitionStore, ordinal: u64, position: LogPosition) {
    let guests = store.get(ordinal).map(|host| host.guests.clone()).unwrap_or_default();
    for ordinal in guests.iter().map(|guest| guest.ordinal).chain([ordinal]) {
        if let Some(transition) = store.get(ordinal).filter(|transition| transition.is_open()) {
            transition.overtaken = Some(position);
        }
    }
}
