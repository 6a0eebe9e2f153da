//! What a handler can do.

use std::collections::VecDeque;
use std::time::Duration;

use wm_animation::Timeline;
use wm_model::animation::Settings;
use wm_model::hold::{HoldCall, HoldRequest};
use wm_model::layout::Layout;
use wm_model::protocol::{Apply, FromPlayer, RemoteFilter, ToRunner};
use wm_model::{
    ContainerTransaction, Endpoint, EndpointId, LayerId, Outcome, Time, Token, Transaction,
    TransitType,
};

/// A handler in a shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HandlerId(pub(crate) u64);

/// How a handler ends a transition. The default is a plain, completed end.
#[derive(Clone, Debug, Default)]
pub struct Finish {
    pub outcome: Outcome,
    /// Applied in the same frame.
    pub changes: ContainerTransaction,
    /// Appended to the finish transaction.
    pub transaction: Transaction,
}

impl Finish {
    pub fn cancelled() -> Self {
        Self { outcome: Outcome::Cancelled, ..Self::default() }
    }
}

/// What a handler has decided. The shell acts on it once the handler has returned, so that no
/// handler is ever re-entered.
pub(crate) enum Decision {
    /// Of one handler's part in it, or with none of the whole.
    Finish(Token, Option<HandlerId>, Finish),
    Merged(Token),
    Start(TransitType, ContainerTransaction, Option<HandlerId>),
}

pub(crate) struct Running {
    pub token: Token,
    pub owner: Option<HandlerId>,
    pub start: Time,
    pub duration: Duration,
    pub frame: Box<dyn FnMut(Duration) -> Transaction>,
}

/// A handler's way to the core, the runners and the frame clock.
#[derive(Default)]
pub struct Context {
    pub(crate) settings: Settings,
    pub(crate) filters: Vec<RemoteFilter>,
    pub(crate) frame_time: Time,
    pub(crate) next_layer: u64,
    pub(crate) outbox: VecDeque<FromPlayer>,
    pub(crate) decisions: VecDeque<Decision>,
    pub(crate) animations: Vec<Running>,
    /// The runner that the handler now being asked has passed its transition to.
    pub(crate) delegate: Option<String>,
    /// The handler now being asked.
    pub(crate) caller: Option<HandlerId>,
    pub(crate) layout: Layout,
    pub(crate) wants_frame: bool,
    pub(crate) last_hold: u64,
}

impl Context {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// When a transaction applied now will be on the screen.
    pub fn frame_time(&self) -> Time {
        self.frame_time
    }

    /// The first display, as the screen last showed it.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Asks for one call of `on_frame`.
    pub fn request_frame(&mut self) {
        self.wants_frame = true;
    }

    /// Asks for a hold, and returns its number. What comes of it is told to `on_hold`.
    pub fn take_hold(&mut self, request: HoldRequest) -> u64 {
        self.last_hold += 1;
        self.call_hold(HoldCall::Take { hold: self.last_hold, request });
        self.last_hold
    }

    /// Sets a hold's regions, changes the tree through it, or releases it.
    pub fn call_hold(&mut self, call: HoldCall) {
        self.outbox.push_back(FromPlayer::Hold(call));
    }

    /// Starts a transition that the core did not ask for. This handler is offered it first.
    pub fn start_transition(&mut self, transit: TransitType, changes: ContainerTransaction) {
        self.decisions.push_back(Decision::Start(transit, changes, self.caller));
    }

    /// An id for a layer of the handler's own, to use with `LayerChange::create`.
    pub fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    /// Applies a transaction under a transition's lease, or a hold's.
    pub fn apply(&mut self, token: Token, transaction: Transaction) {
        self.outbox.push_back(FromPlayer::Apply(Apply {
            lease: Some(token),
            transaction,
            ..Apply::default()
        }));
    }

    /// Applies `setup` with the first frame, calls `frame` with the time elapsed for each one,
    /// and finishes the transition after `duration`. It replaces any animation that `token` has.
    ///
    /// The caller multiplies `duration` by the animation scale in [`settings`](Self::settings).
    pub fn animate(
        &mut self,
        token: Token,
        mut setup: Transaction,
        duration: Duration,
        mut frame: impl FnMut(Duration) -> Transaction + 'static,
    ) {
        self.animations.retain(|running| (running.token, running.owner) != (token, self.caller));
        if duration.is_zero() {
            return self.finish(token, Finish::default());
        }
        setup.append(frame(Duration::ZERO));
        self.outbox.push_back(FromPlayer::Apply(Apply {
            lease: Some(token),
            transaction: setup,
            request_frame: true,
            after_commit: 0,
        }));
        self.animations.push(Running {
            token,
            owner: self.caller,
            start: self.frame_time,
            duration,
            frame: Box::new(frame),
        });
    }

    /// As [`animate`](Self::animate), for a timeline of stock or loaded animations.
    pub fn play(&mut self, token: Token, setup: Transaction, timeline: Timeline) {
        self.animate(token, setup, timeline.duration(), move |elapsed| {
            timeline.frame(elapsed).collect()
        });
    }

    /// Ends a playing transition, and those merged into it. A shared one ends with its last player.
    pub fn finish(&mut self, token: Token, finish: Finish) {
        self.decisions.push_back(Decision::Finish(token, self.caller, finish));
    }

    /// Accepts the transition last offered to `merge_animation`. This may come later, but before
    /// the playing one finishes.
    pub fn merged(&mut self, token: Token) {
        self.decisions.push_back(Decision::Merged(token));
    }

    /// Routes a call to a runner. A start or a merge lends it that transition's lease.
    pub fn call_runner(&mut self, runner: &Endpoint, call: ToRunner) {
        if matches!(call, ToRunner::OnAnimationStart(_)) {
            self.delegate = Some(runner.name.clone());
        }
        self.outbox.push_back(FromPlayer::CallRunner { runner: runner.id, call: Box::new(call) });
    }

    /// Asks for `on_runner_died`, which comes at once if the runner is dead already.
    pub fn link_to_death(&mut self, runner: EndpointId) {
        self.outbox.push_back(FromPlayer::LinkToDeath { endpoint: runner });
    }
}
