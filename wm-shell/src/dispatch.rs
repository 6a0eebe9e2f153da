//! From ready to finished: tracks, merging and the flush.

use std::collections::VecDeque;
use std::time::Duration;

use tracing::{debug, warn};
use wm_model::protocol::{Apply, FinishTransition, FromPlayer, TransitionReady};
use wm_model::{Outcome, Time, Token, Transaction, TransitFlags, TransitType};

use crate::context::Decision;
use crate::mixed::{self, Players};
use crate::shell::PendingName;
use crate::{Finish, HandlerId, Shell, Transition, setup};

/// How long an animation gets to wrap up in a flush.
const FLUSH_ALLOWANCE: Duration = Duration::from_millis(120);
/// No more are offered to one animation, so that it ends even under a stream of transitions.
const MOST_MERGES: usize = 32;

pub(crate) struct Ready {
    pub transition: Transition,
    finish: Transaction,
    /// Its claimant, and once it plays, its player.
    pub handler: Option<HandlerId>,
    /// It only keeps its place, so that finishes stay in order.
    aborted: bool,
}

struct Active {
    ready: Ready,
    players: Players,
    merged: Vec<Ready>,
    /// The head of the queue that it has been offered.
    offered: Option<Token>,
    told_to_wrap_up: Option<Time>,
}

/// Plays one transition at a time.
#[derive(Default)]
pub(crate) struct Track {
    active: Option<Active>,
    queue: VecDeque<Ready>,
}

impl Track {
    pub(crate) fn is_empty(&self) -> bool {
        self.active.is_none() && self.queue.is_empty()
    }
}

impl Ready {
    fn token(&self) -> Token {
        self.transition.token
    }

    fn needs_flush(&self) -> bool {
        self.transition.info.transit == TransitType::SLEEP
            || self.transition.info.flags.contains(TransitFlags::SYNC)
    }
}

impl Shell {
    /// Those that are held, queued or active.
    pub(crate) fn ready_transitions(&self) -> impl Iterator<Item = &Ready> {
        let on_tracks = self
            .tracks
            .values()
            .flat_map(|track| track.queue.iter().chain(track.active.iter().map(|it| &it.ready)));
        self.held.iter().chain(on_tracks)
    }

    pub(crate) fn on_ready(
        &mut self,
        TransitionReady { token, mut info, mut start, mut finish, frame_time }: TransitionReady,
    ) {
        if self.ready_transitions().any(|ready| ready.token() == token) {
            return warn!("ignoring a transition that was ready already");
        }
        self.cx.frame_time = frame_time;
        // One that was never requested is adopted.
        let handler =
            self.take_pending(PendingName::Token(token)).and_then(|pending| pending.claimant);
        self.observers.iter_mut().for_each(|observer| observer.on_ready(token, &info));

        setup::drop_unseen_changes(&mut info);
        let aborted = setup::is_aborted_on_arrival(&info);
        if aborted {
            self.tell_consumed(handler, token, true);
        } else {
            setup::write_start_state(&info, &mut start, &mut finish);
        }
        self.held.push_back(Ready {
            transition: Transition { token, info, start },
            finish,
            handler,
            aborted,
        });
    }

    /// Releases the next held transition, or tells what is in its way to wrap up.
    pub(crate) fn advance_flush(&mut self) -> bool {
        let is_busy = self.tracks.values().any(|track| !track.is_empty());
        if let Some(ready) = self.held.pop_front_if(|ready| !(is_busy && ready.needs_flush())) {
            self.tracks.entry(ready.transition.info.track).or_default().queue.push_back(ready);
            return true;
        }
        let mut actives = self.tracks.values_mut().filter_map(|track| track.active.as_mut());
        let Some(active) = actives
            .find(|active| active.told_to_wrap_up.is_none())
            .filter(|_| !self.held.is_empty())
        else {
            return false;
        };
        active.told_to_wrap_up = Some(self.cx.frame_time);
        let (token, players) = (active.ready.token(), active.players.remaining());
        self.tell_to_wrap_up(token, players);
        // Frames are the only clock that the allowance can run on.
        self.cx
            .outbox
            .push_back(FromPlayer::Apply(Apply { request_frame: true, ..Apply::default() }));
        true
    }

    pub(crate) fn is_shared(&self, token: Token) -> bool {
        let mut actives = self.tracks.values().filter_map(|track| track.active.as_ref());
        actives.any(|active| active.ready.token() == token && active.players.is_shared())
    }

    fn tell_to_wrap_up(&mut self, token: Token, players: Vec<HandlerId>) {
        players.into_iter().for_each(|id| _ = self.ask(id, |it, cx| it.wrap_up(token, cx)));
    }

    pub(crate) fn force_overdue_finishes(&mut self) {
        let now = self.cx.frame_time;
        self.force_finish(
            |active| active.told_to_wrap_up.is_some_and(|since| now - since >= FLUSH_ALLOWANCE),
            Outcome::Cancelled,
        );
    }

    pub(crate) fn abort_all_played_by(&mut self, handler: HandlerId) {
        self.force_finish(|active| active.players.remaining().contains(&handler), Outcome::Aborted);
    }

    fn force_finish(&mut self, is_chosen: impl Fn(&Active) -> bool, outcome: Outcome) {
        let chosen = self
            .tracks
            .values()
            .filter_map(|track| track.active.as_ref())
            .filter(|active| is_chosen(active));
        for (token, handler) in
            Vec::from_iter(chosen.map(|active| (active.ready.token(), active.ready.handler)))
        {
            self.tell_consumed(handler, token, true);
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
                // No one player of a shared transition could take over another.
                Some(active) if active.players.is_shared() && active.offered.is_none() => {
                    active.offered = Some(head.token());
                    let (token, players) = (active.ready.token(), active.players.remaining());
                    self.tell_to_wrap_up(token, players);
                }
                Some(active)
                    if active.offered != Some(head.token())
                        && !active.players.is_shared()
                        && active.merged.len() < MOST_MERGES =>
                {
                    active.offered = Some(head.token());
                    let (next, playing, handler) =
                        (head.transition.clone(), active.ready.token(), active.ready.handler);
                    if let Some(id) = handler
                        && self.ask(id, |it, cx| it.merge_animation(&next, playing, cx)).is_none()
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

    fn play_next(&mut self, track: u32) {
        let Some(mut ready) = self.tracks.entry(track).or_default().queue.pop_front() else {
            return;
        };
        let (token, mut players) = (ready.token(), Players::default());
        if ready.aborted || !self.find_players(&mut ready, &mut players) {
            ready.aborted = true;
            self.cx.finish(token, Finish { outcome: Outcome::Aborted, ..Finish::default() });
        }
        self.tracks.entry(track).or_default().active = Some(Active {
            ready,
            players,
            merged: Vec::new(),
            offered: None,
            told_to_wrap_up: None,
        });
    }

    /// Lets handlers take parts of a transition, and offers the rest to each in turn. False if none
    /// takes it, or one panics.
    fn find_players(&mut self, ready: &mut Ready, players: &mut Players) -> bool {
        let token = ready.token();
        self.observers.iter_mut().for_each(|observer| observer.on_starting(token));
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

    /// Returns the names of those who took one.
    fn start_parts(&mut self, rest: &mut Transition, players: &mut Players) -> Option<Vec<String>> {
        let mut names = Vec::new();
        for id in self.handlers_in_order(None) {
            let (start, sent_before) = (std::mem::take(&mut rest.start), self.cx.outbox.len());
            let part = self.ask(id, |it, cx| {
                let part = it.start_part(rest, cx);
                names.extend((!part.is_empty()).then(|| it.name().to_owned()));
                part
            })?;
            rest.start = start;
            if !part.is_empty() {
                mixed::set_apart(rest, &part, sent_before, &mut self.cx);
                players.add(id);
            }
        }
        Some(names)
    }

    /// Returns the handler that plays it, and what events should call the animator.
    fn start_rest(
        &mut self,
        rest: &Transition,
        claimant: Option<HandlerId>,
    ) -> Option<(HandlerId, String)> {
        for id in self.handlers_in_order(claimant) {
            self.cx.delegate = None;
            let name =
                self.ask(id, |it, cx| it.start_animation(rest, cx).then(|| it.name().to_owned()))?;
            if let Some(name) = name {
                return Some((id, self.cx.delegate.take().unwrap_or(name)));
            }
        }
        warn!("no handler takes transition {}", rest.info.id);
        None
    }

    fn merge_next(&mut self, number: u32) {
        let Some(Track { active: Some(active), queue }) = self.tracks.get_mut(&number) else {
            return;
        };
        let Some(ready) = queue.pop_front() else { return };
        let (token, into, claimant, aborted) =
            (ready.token(), active.ready.token(), ready.handler, ready.aborted);
        active.merged.push(ready);
        self.cx.outbox.push_back(FromPlayer::Merged { token, into, aborted });
        if !aborted {
            self.tell_consumed(claimant, token, false);
        }
        self.observers.iter_mut().for_each(|observer| observer.on_merged(token, into));
    }

    /// Acts on one thing that a handler has decided. Returns whether there was one.
    pub(crate) fn carry_out_decision(&mut self) -> bool {
        match self.cx.decisions.pop_front() {
            Some(Decision::Finish(token, by, finish)) => self.finish_part(token, by, finish),
            Some(Decision::Start(transit, changes, claimant)) => {
                self.start_transition(transit, changes, claimant)
            }
            Some(Decision::Merged(token)) => {
                let was_offered = |track: &Track| {
                    track.active.as_ref().is_some_and(|it| it.offered == Some(token))
                        && track.queue.front().is_some_and(|it| it.token() == token)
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

    fn take_active(&mut self, token: Token) -> Option<Active> {
        self.cx.animations.retain(|running| running.token != token);
        self.tracks
            .values_mut()
            .find_map(|track| track.active.take_if(|active| active.ready.token() == token))
    }

    fn finish_part(&mut self, token: Token, by: Option<HandlerId>, own: Finish) {
        let mut actives = self.tracks.values_mut().filter_map(|track| track.active.as_mut());
        let Some(active) = actives.find(|active| active.ready.token() == token) else {
            return debug!("ignoring the finish of a transition that is not playing");
        };
        match active.players.finish(by, own) {
            Some(whole) => self.finish(token, whole),
            None => self.cx.animations.retain(|it| (it.token, it.owner) != (token, by)),
        }
    }

    /// The core ends the merged transitions with the active one, so one call does for all.
    fn finish(&mut self, token: Token, Finish { outcome, changes, transaction: extra }: Finish) {
        let Some(Active { ready, merged, .. }) = self.take_active(token) else { return };
        let mut transaction = ready.finish;
        transaction.append(extra);
        for Ready { transition, finish, .. } in merged {
            transaction.append(transition.start);
            transaction.append(finish);
        }
        self.cx.outbox.push_back(FromPlayer::FinishTransition(FinishTransition {
            token,
            outcome,
            transaction,
            changes,
        }));
        self.observers.iter_mut().for_each(|observer| observer.on_finished(token, ready.aborted));
    }

    /// The core has ended a transition itself, wherever it was here.
    pub(crate) fn on_ended(&mut self, token: Token) {
        if let Some(pending) = self.take_pending(PendingName::Token(token)) {
            return self.tell_consumed(pending.claimant, token, true);
        }
        let active = self.take_active(token).map(|active| active.ready);
        let take = |queue: &mut VecDeque<Ready>| {
            queue.remove(queue.iter().position(|ready| ready.token() == token)?)
        };
        let queued = || self.tracks.values_mut().find_map(|track| take(&mut track.queue));
        if let Some(ready) = active.or_else(queued).or_else(|| take(&mut self.held)) {
            self.tell_consumed(ready.handler.filter(|_| !ready.aborted), token, true);
            self.observers.iter_mut().for_each(|observer| observer.on_finished(token, true));
        }
    }

    fn tell_consumed(&mut self, handler: Option<HandlerId>, token: Token, aborted: bool) {
        if let Some(id) = handler {
            self.ask(id, |handler, cx| handler.on_transition_consumed(token, aborted, cx));
        }
    }
}
