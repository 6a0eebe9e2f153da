//! The shell's state, and the calls that reach it.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};

use tracing::{debug, error, warn};
use wm_model::protocol::{Apply, FromPlayer, StartNewTransition, StartTransition, ToPlayer};
use wm_model::{
    ContainerTransaction, ErrorCode, Outcome, Time, Token, TransitType, TransitionRequest,
};

use crate::dispatch::{Ready, Track};
use crate::handlers::{
    BoundsHandler, DefaultHandler, KeyguardHandler, OneShotRemoteHandler, RecentsHandler,
    RemoteHandler, RotationHandler, SleepHandler,
};
use crate::{Context, Finish, Observer, TransitionHandler};

/// A handler in a shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HandlerId(u64);

struct Slot {
    handler: Box<dyn TransitionHandler>,
    /// It serves one transition that the shell started, and goes with it.
    is_one_shot: bool,
}

/// A transition that is not ready yet.
pub(crate) struct Pending {
    pub name: PendingName,
    pub claimant: Option<HandlerId>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PendingName {
    Token(Token),
    /// The shell has started it, and the core has not answered yet.
    Cookie(u64),
}

/// Android's `Transitions`: a transition is pending, then ready on a track, then active or merged.
#[derive(Default)]
pub struct Shell {
    handlers: BTreeMap<HandlerId, Slot>,
    last_id: u64,
    pub(crate) observers: Vec<Box<dyn Observer>>,
    idle_callbacks: Vec<Box<dyn FnOnce()>>,
    pub(crate) pending: Vec<Pending>,
    /// A transition that needs every track empty, and all that have arrived since.
    pub(crate) held: VecDeque<Ready>,
    pub(crate) tracks: BTreeMap<u32, Track>,
    pub(crate) cx: Context,
}

impl Shell {
    /// A shell with all of Leash's handlers. [`Shell::default`] has none.
    pub fn stock() -> Self {
        let mut shell = Self::default();
        shell.add_handler(DefaultHandler);
        shell.add_handler(BoundsHandler::default());
        shell.add_handler(RemoteHandler::default());
        shell.add_handler(RecentsHandler::default());
        shell.add_handler(RotationHandler);
        shell.add_handler(KeyguardHandler);
        shell.add_handler(SleepHandler);
        shell
    }

    /// The newest handler is asked first.
    pub fn add_handler(&mut self, handler: impl TransitionHandler + 'static) -> HandlerId {
        self.insert_handler(Box::new(handler), false)
    }

    fn insert_handler(
        &mut self,
        handler: Box<dyn TransitionHandler>,
        is_one_shot: bool,
    ) -> HandlerId {
        self.last_id += 1;
        self.handlers.insert(HandlerId(self.last_id), Slot { handler, is_one_shot });
        HandlerId(self.last_id)
    }

    pub fn add_observer(&mut self, observer: impl Observer + 'static) {
        self.observers.push(Box::new(observer));
    }

    /// Runs `callback` once no transition is pending, ready or playing, which may be now.
    pub fn run_when_idle(&mut self, callback: impl FnOnce() + 'static) {
        self.idle_callbacks.push(Box::new(callback));
        self.settle();
    }

    /// Starts a transition that the core did not ask for. `claimant` is offered it first.
    pub fn start_transition(
        &mut self,
        transit: TransitType,
        changes: ContainerTransaction,
        claimant: Option<HandlerId>,
    ) {
        self.last_id += 1;
        self.pending.push(Pending { name: PendingName::Cookie(self.last_id), claimant });
        self.cx.outbox.push_back(FromPlayer::StartNewTransition(StartNewTransition {
            cookie: self.last_id,
            transit,
            changes,
        }));
    }

    /// The next call to send to the core.
    pub fn poll(&mut self) -> Option<FromPlayer> {
        self.cx.outbox.pop_front()
    }

    /// Takes a call from the core.
    pub fn handle(&mut self, call: ToPlayer) {
        match call {
            ToPlayer::Welcome(welcome) => {
                (self.cx.settings, self.cx.next_layer) = (welcome.settings, welcome.first_layer.0)
            }
            ToPlayer::Settings(settings) => self.cx.settings = settings,
            ToPlayer::Filters { filters } => self.cx.filters = filters,
            ToPlayer::RequestStartTransition(request) => self.on_request(&request),
            ToPlayer::OnTransitionCreated { cookie, token } => self.on_created(cookie, token),
            ToPlayer::OnTransitionReady(ready) => self.on_ready(*ready),
            ToPlayer::OnTransitionEnded { token, .. } => self.on_ended(token),
            ToPlayer::Organize { transit, changes, remote } => {
                let claimant = remote.map(|remote| {
                    self.insert_handler(Box::new(OneShotRemoteHandler::new(remote)), true)
                });
                self.start_transition(transit, changes, claimant);
            }
            ToPlayer::OnRunnerReply { runner, reply } => {
                self.tell_all(|handler, cx| handler.on_runner_reply(runner, &reply, cx))
            }
            ToPlayer::Died { endpoint } => {
                self.tell_all(|handler, cx| handler.on_runner_died(endpoint, cx))
            }
            // No stock handler takes a hold.
            ToPlayer::Hold(_) => {}
            ToPlayer::Frame { time } => self.on_frame(time),
            ToPlayer::FrameTime { time } => self.cx.frame_time = time,
            ToPlayer::Settled { lease } => {
                self.tell_all(|handler, cx| handler.on_settled(lease, cx))
            }
            ToPlayer::Ping { serial } => self.cx.outbox.push_back(FromPlayer::Pong { serial }),
            // A frame that crosses with the end of its lease is an everyday thing.
            ToPlayer::Refused(cause) if cause.code == ErrorCode::FailedPrecondition => {
                debug!("the core refused a call: {cause}")
            }
            ToPlayer::Refused(cause) => warn!("the core refused a call: {cause}"),
        }
        self.settle();
    }

    /// Forgets every transition, as when the core has died.
    pub fn reset(&mut self) {
        self.pending.retain(|pending| matches!(pending.name, PendingName::Token(_)));
        while let Some(token) = self.any_token() {
            self.on_ended(token);
        }
        self.cx = Context::default();
        self.settle();
    }

    fn any_token(&self) -> Option<Token> {
        let pending = self.pending.iter().find_map(|it| {
            if let PendingName::Token(token) = it.name { Some(token) } else { None }
        });
        pending.or_else(|| self.ready_transitions().next().map(|ready| ready.transition.token))
    }

    fn on_request(&mut self, request: &TransitionRequest) {
        let name = PendingName::Token(request.token);
        if self.pending.iter().any(|pending| pending.name == name) {
            return warn!("ignoring a repeated request");
        }
        let claim = self
            .handlers_in_order(None)
            .into_iter()
            .find_map(|id| Some((id, self.ask(id, |it, cx| it.handle_request(request, cx))??)));
        let (claimant, changes) = claim.unzip();
        self.pending.push(Pending { name, claimant });
        self.cx.outbox.push_back(FromPlayer::StartTransition(StartTransition {
            token: request.token,
            changes: changes.unwrap_or_default(),
        }));
    }

    pub(crate) fn take_pending(&mut self, name: PendingName) -> Option<Pending> {
        self.pending.extract_if(.., |pending| pending.name == name).next()
    }

    fn on_created(&mut self, cookie: u64, token: Option<Token>) {
        let created = self.take_pending(PendingName::Cookie(cookie));
        self.pending.extend(
            created
                .zip(token)
                .map(|(pending, token)| Pending { name: PendingName::Token(token), ..pending }),
        );
    }

    /// Answers with one transaction for each running animation.
    fn on_frame(&mut self, time: Time) {
        self.cx.frame_time = time;
        let sent_before = self.cx.outbox.len();
        for mut running in std::mem::take(&mut self.cx.animations) {
            let (token, elapsed) = (running.token, time - running.start);
            if elapsed >= running.duration {
                self.cx.finish(token, Finish::default());
            } else if let Ok(transaction) =
                catch_unwind(AssertUnwindSafe(|| (running.frame)(elapsed)))
            {
                self.cx.outbox.push_back(FromPlayer::Apply(Apply {
                    lease: Some(token),
                    transaction,
                    request_frame: true,
                    after_commit: 0,
                }));
                self.cx.animations.push(running);
            } else {
                error!("an animation panicked; ending its transition");
                self.cx.finish(token, Finish { outcome: Outcome::Aborted, ..Finish::default() });
            }
        }
        let is_answered = self.cx.outbox.len() > sent_before;
        self.force_overdue_finishes();
        self.settle();
        // Last, so that the core does not show a frame before the finishes are in it.
        if !is_answered {
            self.cx.outbox.push_back(FromPlayer::Apply(Apply {
                request_frame: !self.held.is_empty(),
                ..Apply::default()
            }));
        }
    }

    fn settle(&mut self) {
        while self.carry_out_decision() || self.advance_a_track() || self.advance_flush() {}
        self.tracks.retain(|_, track| !track.is_empty());

        let mut in_use: Vec<_> = self.pending.iter().map(|pending| pending.claimant).collect();
        in_use.extend(self.ready_transitions().map(|ready| ready.handler));
        self.handlers.retain(|id, slot| !slot.is_one_shot || in_use.contains(&Some(*id)));
        if in_use.is_empty() {
            self.idle_callbacks.drain(..).for_each(|callback| callback());
        }
    }

    /// `first`, then the others from the newest to the oldest.
    pub(crate) fn handlers_in_order(&self, first: Option<HandlerId>) -> Vec<HandlerId> {
        let others = self
            .handlers
            .iter()
            .rev()
            .filter(|(id, slot)| !slot.is_one_shot && Some(**id) != first);
        first.into_iter().chain(others.map(|(id, _)| *id)).collect()
    }

    /// Calls a handler. `None` if it panicked.
    pub(crate) fn ask<T>(
        &mut self,
        id: HandlerId,
        call: impl FnOnce(&mut dyn TransitionHandler, &mut Context) -> T,
    ) -> Option<T> {
        let handler = &mut *self.handlers.get_mut(&id)?.handler;
        let answer = catch_unwind(AssertUnwindSafe(|| call(handler, &mut self.cx)));
        answer.inspect_err(|_| error!("the handler {:?} panicked", handler.name())).ok()
    }

    fn tell_all(&mut self, mut call: impl FnMut(&mut dyn TransitionHandler, &mut Context)) {
        for id in Vec::from_iter(self.handlers.keys().copied()) {
            if self.ask(id, &mut call).is_none() {
                self.abort_all_played_by(id);
            }
        }
    }
}
