//! The last step in reading a log: applies each parsed message to the record of the transition that
//! it is about. Some messages name no transition, so each thread's context is kept too.
//!
//! The core is Android's WindowManager, and the shell is its WM Shell. A search is the shell's hunt
//! for a handler that will animate a transition. An ordinal is a transition's index in the order of
//! first mention.

use std::collections::HashMap;

use super::entries::LogEntry;
use super::handler_search::HandlerSearch;
use super::info::{LoggedInfo, LoggedRequest};
use super::message::{LogMessage, TransitionRef};
use super::queues::ShellQueues;
use super::store::TransitionStore;
use crate::logcat::record::{ChangeList, CoreTimes, LineTally, LogPosition, LoggedTransition};

/// The most threads whose state is kept. Two threads log transitions, and a new pair after each
/// restart.
const MOST_THREADS: usize = 256;
/// The core logs on another thread, so its lines may come this long after a transition's end.
const CORE_DELAY_MS: f64 = 5000.0;
/// How long after the start of a list a line may still continue it. The lines of one entry have the
/// same time, so this only allows for a log that was edited.
const LIST_MS: f64 = 100.0;

/// The context in which one thread's next lines are read.
#[derive(Default)]
struct ThreadState {
    /// The shell's queues. A shell that restarts logs on a new thread, and so gets empty ones.
    queues: ShellQueues,
    /// The search to which the thread's next `animated by` line is credited.
    search: Option<HandlerSearch>,
    list: Option<OpenList>,
}

/// A list of changes whose closing bracket has not come yet, for the transition `ordinal`.
struct OpenList {
    ordinal: u64,
    start: LogPosition,
    changes: ChangeList,
}

/// Builds up the records of transitions from messages.
#[derive(Default)]
pub(super) struct TransitionTracker {
    pub store: TransitionStore,
    threads: HashMap<u64, ThreadState>,
    /// Lines that start like a transition's message, but could not be parsed.
    pub unreadable: LineTally,
    /// Lines of a handler or of a list, whose transition is not known.
    pub unattributed: LineTally,
}

impl TransitionTracker {
    /// Applies `message`, which was parsed from `entry`.
    pub(super) fn apply(&mut self, entry: &LogEntry, message: LogMessage) {
        if self.threads.len() > MOST_THREADS {
            self.close_lists();
            self.threads.clear();
        }
        let mut thread = self.threads.remove(&entry.thread).unwrap_or_default();
        thread.search.take_if(|search| search.is_stale(entry.position));
        if !matches!(message, LogMessage::MoreChanges(_)) {
            close_list(&mut self.store, thread.list.take());
        }
        MessageContext { tracker: self, thread: &mut thread, entry }.apply(message);
        self.threads.insert(entry.thread, thread);
    }

    /// Ends every thread's open list of changes.
    pub(super) fn close_lists(&mut self) {
        for thread in self.threads.values_mut() {
            close_list(&mut self.store, thread.list.take());
        }
    }
}

/// Offers a list of changes to its transition, which keeps the best copy.
fn close_list(store: &mut TransitionStore, list: Option<OpenList>) {
    if let Some(list) = list
        && let Some(transition) = store.get(list.ordinal)
    {
        transition.offer_changes(list.changes);
    }
}

/// The state that is needed to apply one entry's message. Most methods handle the kind of message
/// that they are named after.
struct MessageContext<'a> {
    tracker: &'a mut TransitionTracker,
    thread: &'a mut ThreadState,
    entry: &'a LogEntry,
}

impl MessageContext<'_> {
    fn apply(&mut self, message: LogMessage) {
        let position = self.entry.position;
        match message {
            LogMessage::Collecting(reference) => {
                self.find_or_begin_in_core(&reference).core.requested.get_or_insert(position);
            }
            LogMessage::Sent(reference, request) => {
                let transition = self.find_or_begin_in_core(&reference);
                transition.core.ready.get_or_insert(position);
                note_request(transition, request);
            }
            LogMessage::CoreInfo(info) => self.core_info(info),
            LogMessage::CoreFinished(reference, times) => {
                finish_in_core(self.find_or_add(&reference), position, times)
            }
            LogMessage::Requested(reference, request) => self.requested(&reference, request),
            LogMessage::Ready(reference, info) => self.ready(reference, info),
            LogMessage::Playing(reference) => {
                let ordinal = self.find_or_add(&reference).name.ordinal;
                self.play(Some(ordinal));
            }
            LogMessage::PlayingNext => self.play(self.thread.queues.only_waiting()),
            LogMessage::HandlerInfo(reference, info) => self.handler_info(reference, info),
            LogMessage::TryingFirst(handler) => {
                if let Some(search) = &mut self.thread.search
                    && !search.try_first(handler)
                {
                    self.thread.search = None;
                }
            }
            LogMessage::AnimatedBy(handler) => self.animated_by(handler),
            LogMessage::Delegated(reference, remote) => {
                let transition = self.find_or_add(&reference);
                transition.remote = remote;
                let ordinal = transition.name.ordinal;
                self.thread.search.take_if(|search| search.ordinal != ordinal);
            }
            LogMessage::ReadyWhile { ready, playing } => self.ready_while(&ready, &playing),
            LogMessage::Merged { guest, host } => self.merged(&guest, host),
            LogMessage::Aborted(reference) => {
                let transition = self.find_or_add(&reference);
                transition.is_aborted = true;
                let ordinal = transition.name.ordinal;
                self.thread.queues.leave(ordinal);
            }
            LogMessage::Finished { reference, is_aborted } => self.finished(&reference, is_aborted),
            LogMessage::Idle(track) => {
                self.thread.queues.idle(&mut self.tracker.store, track, position)
            }
            LogMessage::MoreChanges(more) => self.more_changes(more),
            LogMessage::Unreadable => {
                self.thread.search = None;
                self.tracker.unreadable.add(position.line);
            }
        }
    }

    /// Returns the transition that `reference` names, and adds it if it is not known.
    fn find_or_add(&mut self, reference: &TransitionRef) -> &mut LoggedTransition {
        self.find_or_add_unless(reference, |_| false)
    }

    /// Finds or adds the transition for a line with which the shell begins one. A name that comes
    /// up again after its transition's end is a new transition's, unless the log only repeats
    /// itself, as a bugreport does.
    fn find_or_begin_in_shell(&mut self, reference: &TransitionRef) -> &mut LoggedTransition {
        let position = self.entry.position;
        let is_later =
            |end: LogPosition| end.time.zip(position.time).is_none_or(|(end, now)| now > end);
        self.find_or_add_unless(reference, |known| known.shell.finished.is_some_and(is_later))
    }

    /// Finds or adds the transition for a line with which the core begins one. The core's lines may
    /// come late, so the name is a new transition's only well after the old one's last step.
    fn find_or_begin_in_core(&mut self, reference: &TransitionRef) -> &mut LoggedTransition {
        let position = self.entry.position;
        let is_long_ago = |end| position.millis_since(end) > Some(CORE_DELAY_MS);
        self.find_or_add_unless(reference, |known| {
            known.positions().finished.or(known.core.ready).is_some_and(is_long_ago)
        })
    }

    /// Finds or adds the transition that `reference` names. A match for which `is_earlier` holds is
    /// an older transition of the same name, and is passed over.
    fn find_or_add_unless(
        &mut self,
        reference: &TransitionRef,
        is_earlier: impl Fn(&LoggedTransition) -> bool,
    ) -> &mut LoggedTransition {
        let store = &mut self.tracker.store;
        let found = store
            .find_and_unite(reference)
            .filter(|ordinal| store.get(*ordinal).is_some_and(|known| !is_earlier(known)));
        let transition = store.identify(found, reference);
        if found.is_none() {
            transition.first = self.entry.position;
            transition.stamp = self.entry.stamp.clone();
        }
        transition
    }

    /// Handles the `TransitionInfo` that the core prints when the transition is ready.
    fn core_info(&mut self, info: LoggedInfo) {
        let position = self.entry.position;
        // Without an id there is no telling which of the shell's transitions this is.
        let Some(id) = info.id else { return self.tracker.unattributed.add(position.line) };
        let transition = self.find_or_begin_in_core(&TransitionRef::of_id(id));
        transition.core.ready.get_or_insert(position);
        let ordinal = transition.name.ordinal;
        self.note_info(ordinal, info);
    }

    /// Records a `TransitionInfo`. A list of changes that is not closed waits for further lines.
    fn note_info(
        &mut self,
        ordinal: u64,
        LoggedInfo { kind, flags, track, changes, .. }: LoggedInfo,
    ) {
        let Some(transition) = self.tracker.store.get(ordinal) else { return };
        transition.kind = kind.or(transition.kind.take());
        transition.flags = flags.or(transition.flags);
        transition.track = track.or(transition.track);
        if changes.is_closed {
            transition.offer_changes(changes);
        } else {
            self.thread.list = Some(OpenList { ordinal, start: self.entry.position, changes });
        }
    }

    /// Appends a further line to the thread's open list of changes.
    fn more_changes(&mut self, more: ChangeList) {
        let position = self.entry.position;
        let is_same_entry =
            |list: &&mut OpenList| position.millis_since(list.start) <= Some(LIST_MS);
        match self.thread.list.as_mut().filter(is_same_entry) {
            Some(list) => list.changes.extend(more),
            None if more.list.is_empty() => {}
            None => self.tracker.unattributed.add(position.line),
        }
        close_list(
            &mut self.tracker.store,
            self.thread.list.take_if(|list| list.changes.is_closed),
        );
    }

    /// Records the shell's `Transition requested` line, and queues the request behind any that
    /// still collects. The thread has moved on, so its search for a handler is over.
    fn requested(&mut self, reference: &TransitionRef, request: LoggedRequest) {
        let position = self.entry.position;
        self.thread.search = None;
        let transition = self.find_or_begin_in_shell(reference);
        note_request(transition, request);
        let ordinal = transition.name.ordinal;
        let is_new = !transition.is_ready();
        transition.shell.requested.get_or_insert(position);
        if is_new {
            self.thread.queues.requested(&mut self.tracker.store, ordinal);
        }
    }

    /// Records the shell's `onTransitionReady` line, and queues the transition on its track. A
    /// repeat of the line, as in a bugreport, does not queue it again.
    fn ready(&mut self, reference: TransitionRef, info: LoggedInfo) {
        let position = self.entry.position;
        let is_android_13 = info.id.or(reference.id).is_none();
        self.thread.search = None;
        let transition = self
            .find_or_begin_in_shell(&TransitionRef { id: reference.id.or(info.id), ..reference });
        let ordinal = transition.name.ordinal;
        let is_new = transition.shell.ready.is_none();
        transition.shell.ready.get_or_insert(position);
        self.note_info(ordinal, info);
        if !is_new {
            return;
        }
        let is_track_free = self.thread.queues.ready(&mut self.tracker.store, ordinal);
        // Android 13 plays at once if it can, and does not say so.
        if is_track_free && is_android_13 {
            self.thread.search = Some(HandlerSearch::new(ordinal, position, None));
        }
    }

    /// Records that a transition starts to play, and begins the search for its handler. With `None`
    /// the transition is not known, and the previous search only ends.
    fn play(&mut self, ordinal: Option<u64>) {
        let earlier = self.thread.search.take();
        if let Some(transition) = ordinal.and_then(|ordinal| self.tracker.store.get(ordinal))
            && transition.shell.playing.is_none()
        {
            let ordinal = transition.name.ordinal;
            transition.shell.playing = Some(self.entry.position);
            self.thread.queues.playing(&mut self.tracker.store, ordinal, self.entry.position);
            self.thread.search =
                Some(HandlerSearch::new(ordinal, self.entry.position, earlier.as_ref()));
        }
    }

    /// Handles a `TransitionInfo` that a handler printed, which shows what the handlers are being
    /// asked to play.
    fn handler_info(&mut self, reference: TransitionRef, info: LoggedInfo) {
        let reference = TransitionRef { id: info.id, ..reference };
        let current = self.thread.search.as_ref().map(|search| search.ordinal);
        let ordinal = match current {
            Some(current) if reference.id.is_none() && reference.token.is_none() => current,
            _ => self.find_or_add(&reference).name.ordinal,
        };
        self.note_info(ordinal, info);
        if current != Some(ordinal) {
            self.play(Some(ordinal));
        }
    }

    /// Credits a handler to the thread's search. Android 13 logs no `Playing animation` line, so
    /// where that is missing this line also marks the start of playing.
    fn animated_by(&mut self, handler: Option<String>) {
        let TransitionTracker { store, unattributed, .. } = self.tracker;
        let Some(search) = &mut self.thread.search else {
            return unattributed.add(self.entry.position.line);
        };
        let Some(transition) = store.get(search.ordinal) else { return };
        search.answer(handler, transition);
        if transition.shell.playing.is_none() && transition.shell.finished.is_none() {
            transition.shell.playing = Some(self.entry.position);
            self.thread.queues.playing(store, search.ordinal, self.entry.position);
        }
    }

    /// Records that `ready` is queued behind `playing`. The line also proves that the one is ready
    /// and the other plays, in case their own lines were lost.
    fn ready_while(&mut self, ready: &TransitionRef, playing: &TransitionRef) {
        let position = self.entry.position;
        self.thread.search = None;
        let waiting = self.find_or_add(ready);
        waiting.shell.ready.get_or_insert(position);
        let is_open = waiting.is_open();
        let waiting = waiting.name.ordinal;
        let playing = self.find_or_add(playing);
        playing.is_known_to_play = true;
        let playing = playing.name.ordinal;
        if is_open {
            self.thread.queues.ready_while(&mut self.tracker.store, waiting, playing);
        }
    }

    /// Records a merge. Android 13 names no host, so there it is the transition that the guest was
    /// queued behind. The guest is the transition that was taken into the running animation of the
    /// host.
    fn merged(&mut self, guest: &TransitionRef, host: Option<TransitionRef>) {
        let position = self.entry.position;
        let guest = self.find_or_add(guest);
        if guest.merged.is_some() {
            return;
        }
        guest.merged = Some(position);
        let ahead = guest.waited_for.take();
        let guest = guest.name.clone();
        let host = host.map(|host| self.find_or_add(&host).name.clone()).or(ahead);
        let store = &mut self.tracker.store;
        self.thread.queues.leave(guest.ordinal);
        if let Some(host) = host.as_ref().and_then(|host| store.get(host.ordinal)) {
            host.is_known_to_play = true;
            host.queue.pop_if(|last| last.ordinal == guest.ordinal);
            host.guests.push(guest.clone());
        }
        if let Some(guest) = store.get(guest.ordinal) {
            guest.host = host;
        }
    }

    /// Records the end of a transition, and of those that were merged into it.
    fn finished(&mut self, reference: &TransitionRef, is_aborted: bool) {
        let position = self.entry.position;
        let transition = self.find_or_add(reference);
        transition.is_aborted |= is_aborted;
        let ordinal = transition.name.ordinal;
        let mut ending = Vec::new();
        if transition.shell.finished.is_none() {
            ending.extend(transition.guests.iter().map(|guest| guest.ordinal));
        }
        ending.push(ordinal);
        for ordinal in ending {
            if let Some(ended) = self.tracker.store.get(ordinal) {
                ended.shell.finished.get_or_insert(position);
            }
        }
        self.thread.queues.leave(ordinal);
        // An animation that ends at once is logged as finished before its `animated by` line, so
        // its search is kept.
        self.thread.search.take_if(|search| !search.outlasts(ordinal));
    }
}

/// Fills in the type and the trigger task from a request, where they are not known yet.
fn note_request(
    transition: &mut LoggedTransition,
    LoggedRequest { kind, trigger, .. }: LoggedRequest,
) {
    transition.kind = transition.kind.take().or(kind);
    transition.trigger = transition.trigger.take().or(trigger);
}

/// Records the core's `Finish Transition` line. Its times count from the transition's creation,
/// which may be logged in another time zone, so they are counted back from this line's own time.
fn finish_in_core(
    transition: &mut LoggedTransition,
    position: LogPosition,
    times: Option<CoreTimes>,
) {
    transition.core.finished.get_or_insert(position);
    let Some(times) = times else { return };
    let at = |since_creation: Option<u64>| {
        let time = position.time?.checked_sub(times.finished.checked_sub(since_creation?)?)?;
        Some(LogPosition { time: Some(time), ..transition.first })
    };
    let requested = at(times.collecting);
    let ready = at(times.sent);
    transition.core.requested = requested.or(transition.core.requested);
    transition.core.ready = ready.or(transition.core.ready);
    transition.core_times = Some(times);
}
