//! The [`Shell`]: its handlers, and its answer to each call from the core. `dispatch.rs` has the
//! methods that move transitions along their tracks.
//!
//! In the protocol's `ToPlayer` and `FromPlayer`, the "player" is the shell. A *lease* is the right
//! to move a transition's layers, and a *hold* is the same right with no transition.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};

use tracing::{debug, error, warn};
use wm_model::hold::HoldNews;
use wm_model::protocol::{Apply, FromPlayer, StartNewTransition, StartTransition, ToPlayer};
use wm_model::{
    ContainerTransaction, ErrorCode, Outcome, Time, Token, TransitType, TransitionRequest,
};

use crate::context::{Decision, HandlerAnimation};
use crate::handlers::{
    BoundsHandler, DefaultHandler, KeyguardHandler, OneShotRemoteHandler, PipHandler,
    RecentsHandler, RemoteHandler, RotationHandler, SleepHandler, SplitHandler,
};
use crate::queue::{PendingKey, PendingTransition, ReadyTransition, ShellTrack};
use crate::{Context, Finish, HandlerId, Observer, TransitionHandler};

/// A handler that has been added to the shell.
struct HandlerEntry {
    handler: Box<dyn TransitionHandler>,
    /// A one-shot handler serves one transition that the shell started, and is dropped with it.
    is_one_shot: bool,
}

/// Queues the core's transitions and offers each to its handlers, like Android's `Transitions`.
///
/// A transition is pending, then ready on a track, then active or merged. The shell does no I/O:
/// give it to [`run`](crate::run), or drive it yourself with [`handle`](Self::handle) and
/// [`poll`](Self::poll).
#[derive(Default)]
pub struct Shell {
    handlers: BTreeMap<HandlerId, HandlerEntry>,
    /// The last number that was used for a handler's id or a transition's cookie.
    last_id: u64,
    pub(crate) observers: Vec<Box<dyn Observer>>,
    idle_callbacks: Vec<Box<dyn FnOnce()>>,
    pub(crate) pending: Vec<PendingTransition>,
    /// Ready transitions that are not on a track yet: one that needs every track empty, and all
    /// that have arrived since.
    pub(crate) awaiting_flush: VecDeque<ReadyTransition>,
    pub(crate) tracks: BTreeMap<u32, ShellTrack>,
    pub(crate) cx: Context,
    /// Whether the core has been asked for the frame that a handler wants.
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

    /// Adds a handler, which is asked before all those that were added earlier.
    pub fn add_handler(&mut self, handler: impl TransitionHandler + 'static) -> HandlerId {
        self.insert_handler(Box::new(handler), false)
    }

    fn insert_handler(
        &mut self,
        handler: Box<dyn TransitionHandler>,
        is_one_shot: bool,
    ) -> HandlerId {
        self.last_id += 1;
        self.handlers.insert(HandlerId(self.last_id), HandlerEntry { handler, is_one_shot });
        HandlerId(self.last_id)
    }

    /// Adds an observer, which is told of every transition from now on.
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
        self.pending.push(PendingTransition { key: PendingKey::Cookie(self.last_id), claimant });
        self.cx.outbox.push_back(FromPlayer::StartNewTransition(StartNewTransition {
            cookie: self.last_id,
            transit,
            changes,
        }));
    }

    /// Takes the next call to send to the core. Call this until it returns `None` after each
    /// [`handle`](Self::handle).
    pub fn poll(&mut self) -> Option<FromPlayer> {
        self.cx.outbox.pop_front()
    }

    /// Handles a call from the core. The answers are queued for [`poll`](Self::poll).
    pub fn handle(&mut self, call: ToPlayer) {
        // The core expects an `Apply` in answer to these calls, even an empty one.
        let needs_answer = matches!(call, ToPlayer::Hold(_) | ToPlayer::Layout(_));
        match call {
            ToPlayer::Welcome(welcome) => {
                self.cx.settings = welcome.settings;
                self.cx.next_layer = welcome.first_layer.0;
            }
            ToPlayer::Settings(settings) => self.cx.settings = settings,
            ToPlayer::Filters { filters } => self.cx.filters = filters,
            ToPlayer::RequestStartTransition(request) => self.on_request(&request),
            ToPlayer::OnTransitionCreated { cookie, token } => self.on_created(cookie, token),
            ToPlayer::OnTransitionReady(ready) => self.on_ready(*ready),
            ToPlayer::OnTransitionEnded { token, .. } => self.on_ended(token),
            ToPlayer::Organize { transit, mut changes, remote } => {
                self.call_all_handlers(|handler, cx| {
                    handler.add_to_organize(transit, &mut changes, cx)
                });
                let claimant = remote.map(|remote| {
                    self.insert_handler(Box::new(OneShotRemoteHandler::new(remote)), true)
                });
                self.start_transition(transit, changes, claimant);
            }
            ToPlayer::OnRunnerReply { runner, reply } => {
                self.call_all_handlers(|handler, cx| handler.on_runner_reply(runner, &reply, cx))
            }
            ToPlayer::Died { endpoint } => {
                self.call_all_handlers(|handler, cx| handler.on_runner_died(endpoint, cx))
            }
            ToPlayer::Hold(event) => self.on_hold(&event),
            ToPlayer::Layout(layout) => {
                self.cx.layout = layout;
                self.call_all_handlers(|handler, cx| handler.on_layout(cx))
            }
            ToPlayer::Frame { time } => self.on_frame(time),
            ToPlayer::FrameTime { time } => self.cx.frame_time = time,
            ToPlayer::Settled { lease } => {
                self.call_all_handlers(|handler, cx| handler.on_settled(lease, cx))
            }
            ToPlayer::Ping { serial } => self.cx.outbox.push_back(FromPlayer::Pong { serial }),
            // The core often ends a lease while a frame for it is on its way, and refuses that
            // frame, which is no cause for a warning.
            ToPlayer::Refused(cause) if cause.code == ErrorCode::FailedPrecondition => {
                debug!("the core refused a call: {cause}")
            }
            ToPlayer::Refused(cause) => warn!("the core refused a call: {cause}"),
        }
        self.settle();
        let request_frame = self.cx.wants_frame && !self.is_frame_requested;
        if request_frame || needs_answer {
            self.is_frame_requested |= request_frame;
            self.cx
                .outbox
                .push_back(FromPlayer::Apply(Apply { request_frame, ..Apply::default() }));
        }
    }

    /// Advances the frame clock to the time of a hold's event, and passes the event to all
    /// handlers.
    fn on_hold(&mut self, event: &HoldNews) {
        match *event {
            HoldNews::State { frame_time: time, .. }
            | HoldNews::Back { frame_time: time, .. }
            | HoldNews::Touch { time, .. } => self.cx.frame_time = self.cx.frame_time.max(time),
            // When a hold times out, the core drops the shell's request for a frame, so the shell
            // has to ask again.
            _ => self.is_frame_requested = false,
        }
        self.call_all_handlers(|handler, cx| handler.on_hold(event, cx));
    }

    /// Forgets every transition, as when the core has died.
    pub fn reset(&mut self) {
        self.pending.retain(|pending| matches!(pending.key, PendingKey::Token(_)));
        while let Some(token) = self.any_token() {
            self.on_ended(token);
        }
        self.cx = Context::default();
        self.call_all_handlers(|handler, cx| handler.on_layout(cx));
        // What the handlers have just sent was meant for the old core.
        self.cx = Context::default();
        self.is_frame_requested = false;
        self.settle();
    }

    /// The token of some transition that is pending or ready, if there is one.
    fn any_token(&self) -> Option<Token> {
        let pending = self.pending.iter().find_map(|pending| match pending.key {
            PendingKey::Token(token) => Some(token),
            PendingKey::Cookie(_) => None,
        });
        pending.or_else(|| self.ready_transitions().next().map(|ready| ready.transition.token))
    }

    /// Lets the handlers claim and add to a transition that the core asks for, and then starts it.
    fn on_request(&mut self, request: &TransitionRequest) {
        let key = PendingKey::Token(request.token);
        if self.pending.iter().any(|pending| pending.key == key) {
            return warn!("ignoring a repeated request");
        }
        let mut claimant = None;
        let mut changes = ContainerTransaction::default();
        for id in self.handlers_in_order(None) {
            if let Some(Some(claim)) =
                self.call_handler(id, |handler, cx| handler.handle_request(request, cx))
            {
                claimant = Some(id);
                changes = claim;
                break;
            }
        }
        self.call_all_handlers(|handler, cx| handler.add_to_request(request, &mut changes, cx));
        self.pending.push(PendingTransition { key, claimant });
        self.cx.outbox.push_back(FromPlayer::StartTransition(StartTransition {
            token: request.token,
            changes,
        }));
    }

    pub(crate) fn take_pending(&mut self, key: PendingKey) -> Option<PendingTransition> {
        self.pending.extract_if(.., |pending| pending.key == key).next()
    }

    /// Gives a transition that the shell started its token, or drops it if the core gave none.
    fn on_created(&mut self, cookie: u64, token: Option<Token>) {
        if let Some(pending) = self.take_pending(PendingKey::Cookie(cookie))
            && let Some(token) = token
        {
            self.pending.push(PendingTransition { key: PendingKey::Token(token), ..pending });
        }
    }

    /// Answers the core's frame, with one transaction for each running animation.
    fn on_frame(&mut self, time: Time) {
        self.cx.frame_time = time;
        let sent_before = self.cx.outbox.len();
        self.is_frame_requested = false;
        if self.cx.wants_frame {
            self.cx.wants_frame = false;
            self.call_all_handlers(|handler, cx| handler.on_frame(cx));
        }
        for running in std::mem::take(&mut self.cx.animations) {
            self.step_animation(running, time);
        }
        let is_answered =
            self.cx.outbox.range(sent_before..).any(|call| matches!(call, FromPlayer::Apply(_)));
        self.force_overdue_finishes();
        self.settle();
        // This goes last, so that the core does not show a frame before the finishes are in it.
        let request_frame = !self.awaiting_flush.is_empty();
        if !is_answered || request_frame {
            self.cx
                .outbox
                .push_back(FromPlayer::Apply(Apply { request_frame, ..Apply::default() }));
        }
    }

    /// Sends an animation's frame for `time` and keeps it running, or finishes it.
    fn step_animation(&mut self, mut running: HandlerAnimation, time: Time) {
        let token = running.token;
        let elapsed = time - running.start;
        if elapsed >= running.duration {
            if self.is_shared(token) {
                // The last frame stays on the screen until the other parts are over.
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
            for callback in self.idle_callbacks.drain(..) {
                callback();
            }
        }
    }

    /// The order in which handlers are asked: `first`, then the others from the newest to the
    /// oldest. A one-shot handler is asked only as `first`.
    pub(crate) fn handlers_in_order(&self, first: Option<HandlerId>) -> Vec<HandlerId> {
        let others = self
            .handlers
            .iter()
            .rev()
            .filter(|(id, slot)| !slot.is_one_shot && Some(**id) != first);
        first.into_iter().chain(others.map(|(id, _)| *id)).collect()
    }

    /// Calls one handler. Returns `None` if it panicked, or if there is no such handler.
    pub(crate) fn call_handler<T>(
        &mut self,
        id: HandlerId,
        call: impl FnOnce(&mut dyn TransitionHandler, &mut Context) -> T,
    ) -> Option<T> {
        let handler = &mut *self.handlers.get_mut(&id)?.handler;
        self.cx.caller = Some(id);
        let answer = catch_unwind(AssertUnwindSafe(|| call(handler, &mut self.cx)));
        self.cx.caller = None;
        if answer.is_err() {
            error!("the handler {:?} panicked", handler.name());
        }
        answer.ok()
    }

    /// Calls every handler, oldest first, and aborts the transitions of any that panics.
    fn call_all_handlers(
        &mut self,
        mut call: impl FnMut(&mut dyn TransitionHandler, &mut Context),
    ) {
        for id in Vec::from_iter(self.handlers.keys().copied()) {
            if self.call_handler(id, &mut call).is_none() {
                self.abort_all_played_by(id);
            }
        }
    }
}
