//! The part of [`Shell`] that takes a transition from ready to finished: queueing it on a track,
//! finding its *players*, the handlers that will animate it, and merging. A track is a queue that
//! plays one transition at a time.
//!
//! A *flush* empties every track for a transition that has to play alone, such as sleep.

use std::collections::VecDeque;
use std::time::Duration;

use tracing::{debug, warn};
use wm_model::protocol::{Apply, FinishTransition, FromPlayer, TransitionReady};
use wm_model::{Outcome, Token};

use crate::context::Decision;
use crate::mixed::{self, Players};
use crate::queue::{ActiveTransition, PendingKey, ReadyTransition, ShellTrack};
use crate::{Finish, HandlerId, Shell, Transition, setup};

/// How long an animation gets to wrap up in a flush.
const FLUSH_ALLOWANCE: Duration = Duration::from_millis(120);
/// The most transitions that merge into one animation, so that it ends even under a stream of them.
const MOST_MERGES: usize = 32;

impl Shell {
    /// All the transitions that are waiting for a flush, queued on a track or active.
    pub(crate) fn ready_transitions(&self) -> impl Iterator<Item = &ReadyTransition> {
        let on_tracks = self.tracks.values().flat_map(|track| {
            track.queue.iter().chain(track.active.iter().map(|active| &active.ready))
        });
        self.awaiting_flush.iter().chain(on_tracks)
    }

    /// Prepares a transition that the core has declared ready, and lines it up for its track.
    pub(crate) fn on_ready(
        &mut self,
        TransitionReady { token, mut info, mut start, mut finish, frame_time }: TransitionReady,
    ) {
        if self.ready_transitions().any(|ready| ready.token() == token) {
            return warn!("ignoring a transition that was ready already");
        }
        self.cx.frame_time = frame_time;
        // A transition that was never requested is accepted too, with no claimant.
        let handler =
            self.take_pending(PendingKey::Token(token)).and_then(|pending| pending.claimant);
        for observer in &mut self.observers {
            observer.on_ready(token, &info);
        }

        setup::drop_unseen_changes(&mut info);
        let aborted = setup::is_aborted_on_arrival(&info);
        if aborted {
            self.notify_consumed(handler, token, true);
        } else {
            setup::write_start_state(&info, &mut start, &mut finish);
        }
        self.awaiting_flush.push_back(ReadyTransition {
            transition: Transition { token, info, start },
            finish,
            handler,
            aborted,
        });
    }

    /// Moves the next waiting transition to its track or, if that needs a flush, tells one playing
    /// transition to wrap up. Returns whether anything happened.
    pub(crate) fn advance_flush(&mut self) -> bool {
        let is_busy = self.tracks.values().any(|track| !track.is_empty());
        if let Some(ready) =
            self.awaiting_flush.pop_front_if(|ready| !(is_busy && ready.needs_flush()))
        {
            self.tracks.entry(ready.transition.info.track).or_default().queue.push_back(ready);
            return true;
        }
        if self.awaiting_flush.is_empty() {
            return false;
        }
        let mut actives = self.tracks.values_mut().filter_map(|track| track.active.as_mut());
        let Some(active) = actives.find(|active| active.told_to_wrap_up.is_none()) else {
            return false;
        };
        active.told_to_wrap_up = Some(self.cx.frame_time);
        let token = active.ready.token();
        let players = active.players.remaining();
        self.tell_to_wrap_up(token, players);
        // The shell reads no clock, so it needs frames to see when `FLUSH_ALLOWANCE` is over.
        self.cx
            .outbox
            .push_back(FromPlayer::Apply(Apply { request_frame: true, ..Apply::default() }));
        true
    }

    /// Whether several handlers play this transition, so that one which ends early has to leave its
    /// last frame on the screen.
    pub(crate) fn is_shared(&self, token: Token) -> bool {
        let mut actives = self.tracks.values().filter_map(|track| track.active.as_ref());
        actives.any(|active| active.ready.token() == token && active.players.is_shared())
    }

    fn tell_to_wrap_up(&mut self, token: Token, players: Vec<HandlerId>) {
        for id in players {
            self.call_handler(id, |handler, cx| handler.wrap_up(token, cx));
        }
    }

    /// Cancels the transitions whose handlers have not wrapped up within [`FLUSH_ALLOWANCE`].
    pub(crate) fn force_overdue_finishes(&mut self) {
        let now = self.cx.frame_time;
        self.force_finish(
            |active| active.told_to_wrap_up.is_some_and(|since| now - since >= FLUSH_ALLOWANCE),
            Outcome::Cancelled,
        );
    }

    /// Aborts the transitions that a handler is playing, after that handler has panicked.
    pub(crate) fn abort_all_played_by(&mut self, handler: HandlerId) {
        self.force_finish(|active| active.players.remaining().contains(&handler), Outcome::Aborted);
    }

    /// Finishes the chosen active transitions without waiting for their handlers.
    fn force_finish(&mut self, is_chosen: impl Fn(&ActiveTransition) -> bool, outcome: Outcome) {
        let chosen: Vec<_> = self
            .tracks
            .values()
            .filter_map(|track| track.active.as_ref())
            .filter(|active| is_chosen(active))
            .map(|active| (active.ready.token(), active.ready.handler))
            .collect();
        for (token, handler) in chosen {
            self.notify_consumed(handler, token, true);
            self.cx.finish(token, Finish { outcome, ..Finish::default() });
        }
    }

    /// Plays, merges or offers the head of one track's queue. Returns whether anything happened.
    pub(crate) fn advance_a_track(&mut self) -> bool {
        for (&number, track) in &mut self.tracks {
            let Some(head) = track.queue.front() else { continue };
            match &mut track.active {
                None => self.play_next(number),
                Some(_) if head.aborted => self.merge_next(number),
                // No single player of a shared transition could merge another, so all make way.
                Some(active) if active.players.is_shared() && active.offered.is_none() => {
                    active.offered = Some(head.token());
                    let token = active.ready.token();
                    let players = active.players.remaining();
                    self.tell_to_wrap_up(token, players);
                }
                Some(active)
                    if active.offered != Some(head.token())
                        && !active.players.is_shared()
                        && active.merged.len() < MOST_MERGES =>
                {
                    active.offered = Some(head.token());
                    let next = head.transition.clone();
                    let playing = active.ready.token();
                    if let Some(id) = active.ready.handler
                        && self
                            .call_handler(id, |handler, cx| {
                                handler.merge_animation(&next, playing, cx)
                            })
                            .is_none()
                    {
                        self.abort_all_played_by(id);
                    }
                }
                Some(_) => continue,
            }
            return true;
        }
        false
    }

    /// Makes the head of a track's queue active, and aborts it if no handler plays it.
    fn play_next(&mut self, track: u32) {
        let Some(mut ready) = self.tracks.entry(track).or_default().queue.pop_front() else {
            return;
        };
        let token = ready.token();
        let mut players = Players::default();
        if ready.aborted || !self.find_players(&mut ready, &mut players) {
            ready.aborted = true;
            self.cx.finish(token, Finish { outcome: Outcome::Aborted, ..Finish::default() });
        }
        self.tracks.entry(track).or_default().active = Some(ActiveTransition {
            ready,
            players,
            merged: Vec::new(),
            offered: None,
            told_to_wrap_up: None,
        });
    }

    /// Lets handlers take parts of a transition, and offers the rest to each in turn. Returns false
    /// if none takes the rest, or if one panics.
    fn find_players(&mut self, ready: &mut ReadyTransition, players: &mut Players) -> bool {
        let token = ready.token();
        for observer in &mut self.observers {
            observer.on_starting(token);
        }
        setup::write_hierarchy(&ready.transition.info, &mut ready.transition.start);
        let mut rest = ready.transition.clone();
        let Some(mut names) = self.start_parts(&mut rest, players) else { return false };
        let sent_before = self.cx.outbox.len();
        let Some((id, name)) = self.start_rest(&rest, ready.handler) else { return false };
        if !names.is_empty() {
            mixed::ensure_start(token, rest.start, sent_before, &mut self.cx);
        }
        ready.handler = Some(id);
        players.add(id);
        names.push(name);
        self.cx.outbox.push_back(FromPlayer::Playing { token, animator: names.join("+") });
        true
    }

    /// Asks every handler to take a part out of `rest`. Returns the names of those that took one,
    /// or `None` if one panicked.
    fn start_parts(&mut self, rest: &mut Transition, players: &mut Players) -> Option<Vec<String>> {
        let mut names = Vec::new();
        for id in self.handlers_in_order(None) {
            let start = std::mem::take(&mut rest.start);
            let sent_before = self.cx.outbox.len();
            let part = self.call_handler(id, |handler, cx| {
                let part = handler.start_part(rest, cx);
                if !part.is_empty() {
                    names.push(handler.name().to_owned());
                }
                part
            })?;
            rest.start = start;
            if !part.is_empty() {
                mixed::split_off_part(rest, &part, sent_before, &mut self.cx);
                players.add(id);
            }
        }
        Some(names)
    }

    /// Offers `rest` to each handler in turn. Returns the one that plays it, and the name that
    /// events should give the animator.
    fn start_rest(
        &mut self,
        rest: &Transition,
        claimant: Option<HandlerId>,
    ) -> Option<(HandlerId, String)> {
        for id in self.handlers_in_order(claimant) {
            self.cx.delegate = None;
            let name = self.call_handler(id, |handler, cx| {
                handler.start_animation(rest, cx).then(|| handler.name().to_owned())
            })?;
            if let Some(name) = name {
                return Some((id, self.cx.delegate.take().unwrap_or(name)));
            }
        }
        warn!("no handler takes transition {}", rest.info.id);
        None
    }

    /// Merges the head of a track's queue into that track's active transition.
    fn merge_next(&mut self, number: u32) {
        let Some(ShellTrack { active: Some(active), queue }) = self.tracks.get_mut(&number) else {
            return;
        };
        let Some(ready) = queue.pop_front() else { return };
        let token = ready.token();
        let into = active.ready.token();
        let ReadyTransition { handler: claimant, aborted, .. } = ready;
        active.merged.push(ready);
        self.cx.outbox.push_back(FromPlayer::Merged { token, into, aborted });
        if !aborted {
            self.notify_consumed(claimant, token, false);
        }
        for observer in &mut self.observers {
            observer.on_merged(token, into);
        }
    }

    /// Acts on one thing that a handler has decided. Returns whether there was one.
    pub(crate) fn carry_out_decision(&mut self) -> bool {
        match self.cx.decisions.pop_front() {
            Some(Decision::Finish(token, by, finish)) => self.finish_part(token, by, finish),
            Some(Decision::Start(transit, changes, claimant)) => {
                self.start_transition(transit, changes, claimant)
            }
            Some(Decision::Merged(token)) => {
                let was_offered = |track: &ShellTrack| {
                    track.active.as_ref().is_some_and(|active| active.offered == Some(token))
                        && track.queue.front().is_some_and(|head| head.token() == token)
                };
                match self.tracks.iter().find(|(_, track)| was_offered(track)) {
                    Some((&number, _)) => self.merge_next(number),
                    None => debug!("ignoring a merge that is no longer on offer"),
                }
            }
            None => return false,
        }
        true
    }

    /// Takes a transition off its track if it is active, and stops its animations.
    fn take_active(&mut self, token: Token) -> Option<ActiveTransition> {
        self.cx.animations.retain(|running| running.token != token);
        self.tracks
            .values_mut()
            .find_map(|track| track.active.take_if(|active| active.ready.token() == token))
    }

    /// Records the finish of one player, and finishes the transition if that was the last.
    fn finish_part(&mut self, token: Token, by: Option<HandlerId>, own: Finish) {
        let mut actives = self.tracks.values_mut().filter_map(|track| track.active.as_mut());
        let Some(active) = actives.find(|active| active.ready.token() == token) else {
            return debug!("ignoring the finish of a transition that is not playing");
        };
        match active.players.finish(by, own) {
            Some(whole) => self.finish(token, whole),
            None => {
                self.cx.animations.retain(|running| (running.token, running.owner) != (token, by))
            }
        }
    }

    /// Tells the core that a transition is over. The core ends the merged transitions with the
    /// active one, so one call does for all.
    fn finish(&mut self, token: Token, Finish { outcome, changes, transaction: extra }: Finish) {
        let Some(ActiveTransition { ready, merged, .. }) = self.take_active(token) else { return };
        let mut transaction = ready.finish;
        transaction.append(extra);
        for ReadyTransition { transition, finish, .. } in merged {
            transaction.append(transition.start);
            transaction.append(finish);
        }
        self.cx.outbox.push_back(FromPlayer::FinishTransition(FinishTransition {
            token,
            outcome,
            transaction,
            changes,
        }));
        for observer in &mut self.observers {
            observer.on_finished(token, ready.aborted);
        }
    }

    /// Forgets a transition that the core has ended itself, whether it was pending, queued or
    /// active.
    pub(crate) fn on_ended(&mut self, token: Token) {
        if let Some(pending) = self.take_pending(PendingKey::Token(token)) {
            return self.notify_consumed(pending.claimant, token, true);
        }
        let active = self.take_active(token).map(|active| active.ready);
        let take = |queue: &mut VecDeque<ReadyTransition>| {
            queue.remove(queue.iter().position(|ready| ready.token() == token)?)
        };
        let queued = || self.tracks.values_mut().find_map(|track| take(&mut track.queue));
        if let Some(ready) = active.or_else(queued).or_else(|| take(&mut self.awaiting_flush)) {
            // The handler of an aborted transition has nothing left to learn.
            if !ready.aborted {
                self.notify_consumed(ready.handler, token, true);
            }
            for observer in &mut self.observers {
                observer.on_finished(token, true);
            }
        }
    }

    /// Tells a transition's handler, if it has one, that the transition was aborted or else merged.
    fn notify_consumed(&mut self, handler: Option<HandlerId>, token: Token, aborted: bool) {
        if let Some(id) = handler {
            self.call_handler(id, |handler, cx| handler.on_transition_consumed(token, aborted, cx));
        }
    }
}
