//! The shell's state, and the calls that reach it.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};

use tracing::{debug, error, warn};
use wm_model::hold::HoldNews;
use wm_model::protocol::{Apply, FromPlayer, StartNewTransition, StartTransition, ToPlayer};
use wm_model::{
    ContainerTransaction, ErrorCode, Outcome, Time, Token, TransitType, TransitionRequest,
};

use crate::context::{Decision, Running};
use crate::dispatch::{Ready, Track};
use crate::handlers::{
    BoundsHandler, DefaultHandler, KeyguardHandler, OneShotRemoteHandler, PipHandler,
    RecentsHandler, RemoteHandler, RotationHandler, SleepHandler, SplitHandler,
};
use crate::{Context, Finish, HandlerId, Observer, TransitionHandler};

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
    /// The core has been asked for the frame that a handler wants.
    is_frame_requested: bool,
}

impl Shell {
    /// A shell with all of Leash's handlers. [`Shell::default`] has none.
    pub fn stock() -> Self {
        let mut shell = Self::default();
        shell.add_handler(DefaultHandler);
        shell.add_handler(BoundsHandler::default());
        shell.add_handler(RemoteHandler::default());
        shell.add_handler(RecentsHandler::default());
        shell.add_handler(SplitHandler::default());
        shell.add_handler(PipHandler::default());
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
        let is_news = matches!(call, ToPlayer::Hold(_) | ToPlayer::Layout(_));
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
            ToPlayer::Organize { transit, mut changes, remote } => {
                self.tell_all(|handler, cx| handler.add_to_organize(transit, &mut changes, cx));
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
            ToPlayer::Hold(news) => self.on_hold(&news),
            ToPlayer::Layout(layout) => {
                self.cx.layout = layout;
                self.tell_all(|handler, cx| handler.on_layout(cx))
            }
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
        let request_frame = self.cx.wants_frame && !self.is_frame_requested;
        if request_frame || is_news {
            self.is_frame_requested |= request_frame;
            self.cx
                .outbox
                .push_back(FromPlayer::Apply(Apply { request_frame, ..Apply::default() }));
        }
    }

    fn on_hold(&mut self, news: &HoldNews) {
        match *news {
            HoldNews::State { frame_time: time, .. }
            | HoldNews::Back { frame_time: time, .. }
            | HoldNews::Touch { time, .. } => self.cx.frame_time = self.cx.frame_time.max(time),
            // A hold that has timed out takes the request with it.
            _ => self.is_frame_requested = false,
        }
        self.tell_all(|handler, cx| handler.on_hold(news, cx));
    }

    /// Forgets every transition, as when the core has died.
    pub fn reset(&mut self) {
        self.pending.retain(|pending| matches!(pending.name, PendingName::Token(_)));
        while let Some(token) = self.any_token() {
            self.on_ended(token);
        }
        self.cx = Context::default();
        self.tell_all(|handler, cx| handler.on_layout(cx));
        // What the handlers have just sent was meant for the old core.
        (self.cx, self.is_frame_requested) = (Context::default(), false);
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
        let mut changes = changes.unwrap_or_default();
        self.tell_all(|handler, cx| handler.add_to_request(request, &mut changes, cx));
        self.pending.push(Pending { name, claimant });
        self.cx.outbox.push_back(FromPlayer::StartTransition(StartTransition {
            token: request.token,
            changes,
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
        self.is_frame_requested = false;
        if std::mem::take(&mut self.cx.wants_frame) {
            self.tell_all(|handler, cx| handler.on_frame(cx));
        }
        for running in std::mem::take(&mut self.cx.animations) {
            self.step_animation(running, time);
        }
        let is_answered =
            self.cx.outbox.range(sent_before..).any(|it| matches!(it, FromPlayer::Apply(_)));
        self.force_overdue_finishes();
        self.settle();
        // Last, so that the core does not show a frame before the finishes are in it.
        let request_frame = !self.held.is_empty();
        if !is_answered || request_frame {
            self.cx
                .outbox
                .push_back(FromPlayer::Apply(Apply { request_frame, ..Apply::default() }));
        }
    }

    /// Sends an animation's frame for `time` and keeps it running, or finishes it.
    fn step_animation(&mut self, mut running: Running, time: Time) {
        let (token, elapsed) = (running.token, time - running.start);
        if elapsed >= running.duration {
            if self.is_shared(token) {
                // It stays on the screen until the other parts are over.
                let last = catch_unwind(AssertUnwindSafe(|| (running.frame)(running.duration)));
                self.cx.apply(token, last.unwrap_or_default());
            }
            self.cx.decisions.push_back(Decision::Finish(token, running.owner, Finish::default()));
        } else if let Ok(transaction) = catch_unwind(AssertUnwindSafe(|| (running.frame)(elapsed)))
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

    /// Does all that can be done without the core, and drops what is no longer in use.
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
        self.cx.caller = Some(id);
        let answer = catch_unwind(AssertUnwindSafe(|| call(handler, &mut self.cx)));
        self.cx.caller = None;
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
