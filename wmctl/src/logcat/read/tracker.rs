//! From messages to transitions.

use std::collections::HashMap;

use super::backlog::Backlog;
use super::dispatch::Dispatch;
use super::entries::Entry;
use super::info::{Info, Request};
use super::message::{Mention, Message};
use super::queues::Queues;
use crate::logcat::record::{Changes, CoreTimes, Mark, Tally, Transition};

/// Two threads log transitions, and a new pair after each restart.
const MOST_THREADS: usize = 256;
/// The core logs on another thread, so its lines may come this long after a transition's end.
const CORE_DELAY_MS: f64 = 5000.0;
/// The lines of one entry have one time. This much is allowed for a log that was edited.
const LIST_MS: f64 = 100.0;

/// What a thread's next lines may go on with.
#[derive(Default)]
struct Thread {
    /// A shell that has restarted has new ones.
    queues: Queues,
    dispatch: Option<Dispatch>,
    list: Option<OpenList>,
}

struct OpenList {
    ordinal: u64,
    start: Mark,
    changes: Changes,
}

#[derive(Default)]
pub(super) struct Tracker {
    pub backlog: Backlog,
    threads: HashMap<u64, Thread>,
    pub unreadable: Tally,
    /// Lines of a handler or of a list, whose transition is not known.
    pub strays: Tally,
}

impl Tracker {
    pub(super) fn take(&mut self, entry: &Entry, message: Message) {
        if self.threads.len() > MOST_THREADS {
            self.close_lists();
            self.threads.clear();
        }
        let mut thread = self.threads.remove(&entry.thread).unwrap_or_default();
        thread.dispatch.take_if(|it| it.is_stale(entry.mark));
        if !matches!(message, Message::MoreChanges(_)) {
            close_list(&mut self.backlog, thread.list.take());
        }
        Reading { tracker: self, thread: &mut thread, entry }.take(message);
        self.threads.insert(entry.thread, thread);
    }

    pub(super) fn close_lists(&mut self) {
        self.threads.values_mut().for_each(|it| close_list(&mut self.backlog, it.list.take()));
    }
}

fn close_list(backlog: &mut Backlog, list: Option<OpenList>) {
    if let Some(list) = list
        && let Some(transition) = backlog.get(list.ordinal)
    {
        transition.offer_changes(list.changes);
    }
}

/// The reading of one entry.
struct Reading<'a> {
    tracker: &'a mut Tracker,
    thread: &'a mut Thread,
    entry: &'a Entry,
}

impl Reading<'_> {
    fn take(&mut self, message: Message) {
        let mark = self.entry.mark;
        match message {
            Message::Collecting(who) => {
                _ = self.opened_by_core(&who).core.requested.get_or_insert(mark)
            }
            Message::Sent(who, request) => {
                let transition = self.opened_by_core(&who);
                transition.core.ready.get_or_insert(mark);
                note_request(transition, request);
            }
            Message::CoreInfo(info) => self.core_info(info),
            Message::CoreFinished(who, times) => finish_in_core(self.named(&who), mark, times),
            Message::Requested(who, request) => self.requested(&who, request),
            Message::Ready(who, info) => self.ready(who, info),
            Message::Playing(who) => {
                let ordinal = self.named(&who).name.ordinal;
                self.play(Some(ordinal));
            }
            Message::PlayingNext => self.play(self.thread.queues.only_waiting()),
            Message::HandlerInfo(who, info) => self.handler_info(who, info),
            Message::TryingFirst(handler) => {
                if self.thread.dispatch.as_mut().is_some_and(|it| !it.try_first(handler)) {
                    self.thread.dispatch = None;
                }
            }
            Message::AnimatedBy(handler) => self.animated_by(handler),
            Message::Delegated(who, remote) => {
                let transition = self.named(&who);
                transition.remote = remote;
                let ordinal = transition.name.ordinal;
                self.thread.dispatch.take_if(|it| it.ordinal != ordinal);
            }
            Message::ReadyWhile { ready, playing } => self.ready_while(&ready, &playing),
            Message::Merged { guest, host } => self.merged(&guest, host),
            Message::Aborted(who) => {
                let transition = self.named(&who);
                transition.is_aborted = true;
                let ordinal = transition.name.ordinal;
                self.thread.queues.leave(ordinal);
            }
            Message::Finished { who, is_aborted } => self.finished(&who, is_aborted),
            Message::Idle(track) => self.thread.queues.idle(&mut self.tracker.backlog, track, mark),
            Message::MoreChanges(more) => self.more_changes(more),
            Message::Unreadable => {
                self.thread.dispatch = None;
                self.tracker.unreadable.add(mark.line);
            }
        }
    }

    /// The transition that `who` names, which is new if none is known.
    fn named(&mut self, who: &Mention) -> &mut Transition {
        self.named_unless(who, |_| false)
    }

    /// A name that comes up again after its transition's end is a new transition's, unless the log
    /// only repeats itself, as a bugreport does.
    fn opened_by_shell(&mut self, who: &Mention) -> &mut Transition {
        let mark = self.entry.mark;
        let is_later = |end: Mark| end.time.zip(mark.time).is_none_or(|(end, now)| now > end);
        self.named_unless(who, |it| it.shell.finished.is_some_and(is_later))
    }

    fn opened_by_core(&mut self, who: &Mention) -> &mut Transition {
        let mark = self.entry.mark;
        let is_long_ago = |end| mark.millis_since(end) > Some(CORE_DELAY_MS);
        self.named_unless(who, |it| it.marks().finished.or(it.core.ready).is_some_and(is_long_ago))
    }

    /// `is_earlier` tells a transition that only had the same name before.
    fn named_unless(
        &mut self,
        who: &Mention,
        is_earlier: impl Fn(&Transition) -> bool,
    ) -> &mut Transition {
        let backlog = &mut self.tracker.backlog;
        let found = backlog
            .find_and_unite(who)
            .filter(|it| backlog.get(*it).is_some_and(|it| !is_earlier(it)));
        let transition = backlog.name(found, who);
        if found.is_none() {
            (transition.first, transition.stamp) = (self.entry.mark, self.entry.stamp.clone());
        }
        transition
    }

    fn core_info(&mut self, info: Info) {
        let mark = self.entry.mark;
        // Without an id there is no telling which of the shell's it is.
        let Some(id) = info.id else { return self.tracker.strays.add(mark.line) };
        let transition = self.opened_by_core(&Mention::of_id(id));
        transition.core.ready.get_or_insert(mark);
        let ordinal = transition.name.ordinal;
        self.note_info(ordinal, info);
    }

    fn note_info(&mut self, ordinal: u64, Info { kind, flags, track, changes, .. }: Info) {
        let Some(transition) = self.tracker.backlog.get(ordinal) else { return };
        transition.kind = kind.or(transition.kind.take());
        (transition.flags, transition.track) =
            (flags.or(transition.flags), track.or(transition.track));
        match changes.is_closed {
            true => transition.offer_changes(changes),
            false => self.thread.list = Some(OpenList { ordinal, start: self.entry.mark, changes }),
        }
    }

    fn more_changes(&mut self, more: Changes) {
        let mark = self.entry.mark;
        let is_same_entry = |list: &&mut OpenList| mark.millis_since(list.start) <= Some(LIST_MS);
        match self.thread.list.as_mut().filter(is_same_entry) {
            Some(list) => list.changes.extend(more),
            None if more.list.is_empty() => {}
            None => self.tracker.strays.add(mark.line),
        }
        close_list(&mut self.tracker.backlog, self.thread.list.take_if(|it| it.changes.is_closed));
    }

    fn requested(&mut self, who: &Mention, request: Request) {
        let mark = self.entry.mark;
        self.thread.dispatch = None;
        let transition = self.opened_by_shell(who);
        note_request(transition, request);
        let (ordinal, is_new) = (transition.name.ordinal, !transition.is_ready());
        transition.shell.requested.get_or_insert(mark);
        if is_new {
            self.thread.queues.requested(&mut self.tracker.backlog, ordinal);
        }
    }

    fn ready(&mut self, who: Mention, info: Info) {
        let (mark, is_android_13) = (self.entry.mark, info.id.or(who.id).is_none());
        self.thread.dispatch = None;
        let transition = self.opened_by_shell(&Mention { id: who.id.or(info.id), ..who });
        let (ordinal, is_new) = (transition.name.ordinal, transition.shell.ready.is_none());
        transition.shell.ready.get_or_insert(mark);
        self.note_info(ordinal, info);
        // Android 13 plays at once if it can, and does not say so.
        if is_new && self.thread.queues.ready(&mut self.tracker.backlog, ordinal) && is_android_13 {
            self.thread.dispatch = Some(Dispatch::new(ordinal, mark, None));
        }
    }

    fn play(&mut self, ordinal: Option<u64>) {
        let earlier = self.thread.dispatch.take();
        let (backlog, queues) = (&mut self.tracker.backlog, &mut self.thread.queues);
        if let Some(transition) = ordinal.and_then(|it| backlog.get(it))
            && transition.shell.playing.is_none()
        {
            let ordinal = transition.name.ordinal;
            transition.shell.playing = Some(self.entry.mark);
            queues.playing(backlog, ordinal, self.entry.mark);
            self.thread.dispatch = Some(Dispatch::new(ordinal, self.entry.mark, earlier.as_ref()));
        }
    }

    /// Such a line shows which transition the handlers are being asked about.
    fn handler_info(&mut self, who: Mention, info: Info) {
        let (who, current) =
            (Mention { id: info.id, ..who }, self.thread.dispatch.as_ref().map(|it| it.ordinal));
        let ordinal = match current {
            Some(current) if who.id.is_none() && who.token.is_none() => current,
            _ => self.named(&who).name.ordinal,
        };
        self.note_info(ordinal, info);
        if current != Some(ordinal) {
            self.play(Some(ordinal));
        }
    }

    fn animated_by(&mut self, handler: Option<String>) {
        let Tracker { backlog, strays, .. } = self.tracker;
        let Some(dispatch) = &mut self.thread.dispatch else {
            return strays.add(self.entry.mark.line);
        };
        let Some(transition) = backlog.get(dispatch.ordinal) else { return };
        dispatch.answer(handler, transition);
        if transition.shell.playing.is_none() && transition.shell.finished.is_none() {
            transition.shell.playing = Some(self.entry.mark);
            self.thread.queues.playing(backlog, dispatch.ordinal, self.entry.mark);
        }
    }

    fn ready_while(&mut self, ready: &Mention, playing: &Mention) {
        let mark = self.entry.mark;
        self.thread.dispatch = None;
        let waiting = self.named(ready);
        waiting.shell.ready.get_or_insert(mark);
        let (waiting, is_open) = (waiting.name.ordinal, waiting.is_open());
        let playing = self.named(playing);
        playing.is_known_to_play = true;
        let playing = playing.name.ordinal;
        if is_open {
            self.thread.queues.ready_while(&mut self.tracker.backlog, waiting, playing);
        }
    }

    /// Android 13 names no host. It is the one that the guest was ready behind.
    fn merged(&mut self, guest: &Mention, host: Option<Mention>) {
        let mark = self.entry.mark;
        let guest = self.named(guest);
        if guest.merged.is_some() {
            return;
        }
        guest.merged = Some(mark);
        let (guest, ahead) = (guest.name.clone(), guest.waited_for.take());
        let host = host.map(|host| self.named(&host).name.clone()).or(ahead);
        let (backlog, queues) = (&mut self.tracker.backlog, &mut self.thread.queues);
        queues.leave(guest.ordinal);
        if let Some(host) = host.as_ref().and_then(|host| backlog.get(host.ordinal)) {
            host.is_known_to_play = true;
            host.queue.pop_if(|last| last.ordinal == guest.ordinal);
            host.guests.push(guest.clone());
        }
        if let Some(guest) = backlog.get(guest.ordinal) {
            guest.host = host;
        }
    }

    fn finished(&mut self, who: &Mention, is_aborted: bool) {
        let mark = self.entry.mark;
        let transition = self.named(who);
        transition.is_aborted |= is_aborted;
        let guests = transition.guests.iter().filter(|_| transition.shell.finished.is_none());
        let ordinal = transition.name.ordinal;
        for ordinal in Vec::from_iter(guests.map(|guest| guest.ordinal).chain([ordinal])) {
            if let Some(ended) = self.tracker.backlog.get(ordinal) {
                ended.shell.finished.get_or_insert(mark);
            }
        }
        self.thread.queues.leave(ordinal);
        self.thread.dispatch.take_if(|it| !it.outlasts(ordinal));
    }
}

fn note_request(transition: &mut Transition, Request { kind, trigger, .. }: Request) {
    transition.kind = transition.kind.take().or(kind);
    transition.trigger = transition.trigger.take().or(trigger);
}

/// The core's times count from the creation, whose own time may be in another zone.
fn finish_in_core(transition: &mut Transition, mark: Mark, times: Option<CoreTimes>) {
    transition.core.finished.get_or_insert(mark);
    let Some(times) = times else { return };
    let at = |since_creation: Option<u64>| {
        let time = mark.time?.checked_sub(times.finished.checked_sub(since_creation?)?)?;
        Some(Mark { time: Some(time), ..transition.first })
    };
    let (requested, ready) = (at(times.collecting), at(times.sent));
    transition.core.requested = requested.or(transition.core.requested);
    transition.core.ready = ready.or(transition.core.ready);
    transition.core_times = Some(times);
}
