//! The [`Context`] that every handler callback is given, through which a handler animates layers,
//! finishes transitions and calls runners.
//!
//! A handler moves layers under a *lease*, a right that the core grants and that a `Token` names. A
//! transition's token is also its lease. A *hold* is a lease with no transition, for controls that
//! stay on the screen. A *runner* is an animator in another process.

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

/// Identifies a handler within its shell. [`Shell::add_handler`](crate::Shell::add_handler) returns
/// one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HandlerId(pub(crate) u64);

/// How a handler ends a transition. The default is a plain, completed end.
#[derive(Clone, Debug, Default)]
pub struct Finish {
    /// Why the transition ended, as the core's events will report it.
    pub outcome: Outcome,
    /// Changes to containers that the core applies in the same frame as the finish.
    pub changes: ContainerTransaction,
    /// Changes to layers that are appended to the finish transaction.
    pub transaction: Transaction,
}

impl Finish {
    /// A finish with no changes, for an animation that was cut short.
    pub fn cancelled() -> Self {
        Self { outcome: Outcome::Cancelled, ..Self::default() }
    }
}

/// What a handler has decided. The shell acts on it once the handler has returned, so that no
/// handler is ever re-entered.
pub(crate) enum Decision {
    /// Finish the named handler's part of a transition or, if none is named, the whole of it.
    Finish(Token, Option<HandlerId>, Finish),
    /// Merge this queued transition into the one that is playing on its track.
    Merged(Token),
    /// Start a new transition, and offer it first to the named handler.
    Start(TransitType, ContainerTransaction, Option<HandlerId>),
}

/// An animation from [`Context::animate`], which the shell steps on every frame.
pub(crate) struct HandlerAnimation {
    pub token: Token,
    /// The handler that started the animation.
    pub owner: Option<HandlerId>,
    pub start: Time,
    pub duration: Duration,
    /// Makes the frame for the time that has passed since `start`.
    pub frame: Box<dyn FnMut(Duration) -> Transaction>,
}

/// A handler's access to the core, the runners and the frame clock.
///
/// The methods only queue work. The shell sends the calls, and acts on finishes and merges, after
/// the handler has returned.
#[derive(Default)]
pub struct Context {
    pub(crate) settings: Settings,
    /// The filters with which runners have asked to play transitions, oldest first.
    pub(crate) filters: Vec<RemoteFilter>,
    pub(crate) frame_time: Time,
    pub(crate) next_layer: u64,
    /// The calls to the core that `Shell::poll` has yet to yield.
    pub(crate) outbox: VecDeque<FromPlayer>,
    pub(crate) decisions: VecDeque<Decision>,
    pub(crate) animations: Vec<HandlerAnimation>,
    /// The runner that the handler now being asked has passed its transition to.
    pub(crate) delegate: Option<String>,
    /// The handler now being asked.
    pub(crate) caller: Option<HandlerId>,
    pub(crate) layout: Layout,
    /// Whether some handler is waiting for `on_frame`.
    pub(crate) wants_frame: bool,
    pub(crate) last_hold: u64,
}

impl Context {
    /// The core's settings for animators, such as the display's density and the animation scale.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The time at which a transaction that is applied now will be on the screen.
    pub fn frame_time(&self) -> Time {
        self.frame_time
    }

    /// The layout of the first display, as the screen last showed it.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Asks for one call of [`TransitionHandler::on_frame`](crate::TransitionHandler::on_frame).
    pub fn request_frame(&mut self) {
        self.wants_frame = true;
    }

    /// Asks the core for a hold, and returns its number. The answer, and all later events of the
    /// hold, go to [`TransitionHandler::on_hold`](crate::TransitionHandler::on_hold).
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

    /// Returns an unused id for a layer of the handler's own, to use with `LayerChange::create`.
    pub fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    /// Applies a transaction under the lease that `token` names, which is a transition's or a
    /// hold's.
    pub fn apply(&mut self, token: Token, transaction: Transaction) {
        self.outbox.push_back(FromPlayer::Apply(Apply {
            lease: Some(token),
            transaction,
            ..Apply::default()
        }));
    }

    /// Animates the transition `token`. The shell applies `setup` with the first frame, calls
    /// `frame` with the elapsed time for each frame, and finishes the transition after `duration`.
    /// This replaces any animation that the calling handler already has for `token`.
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
        self.animations.push(HandlerAnimation {
            token,
            owner: self.caller,
            start: self.frame_time,
            duration,
            frame: Box::new(frame),
        });
    }

    /// Plays a timeline of stock or loaded animations, in the way of [`animate`](Self::animate).
    pub fn play(&mut self, token: Token, setup: Transaction, timeline: Timeline) {
        self.animate(token, setup, timeline.duration(), move |elapsed| {
            timeline.frame(elapsed).collect()
        });
    }

    /// Ends a playing transition, and those merged into it. If several handlers share the
    /// transition, it ends when the last of them has called this.
    pub fn finish(&mut self, token: Token, finish: Finish) {
        self.decisions.push_back(Decision::Finish(token, self.caller, finish));
    }

    /// Accepts the transition that was last offered to `merge_animation`. The call may come after
    /// that method has returned, but must come before the playing transition finishes.
    pub fn merged(&mut self, token: Token) {
        self.decisions.push_back(Decision::Merged(token));
    }

    /// Sends a call to a runner, through the core. `OnAnimationStart` or `MergeAnimation` also
    /// lends the runner that transition's lease.
    pub fn call_runner(&mut self, runner: &Endpoint, call: ToRunner) {
        if matches!(call, ToRunner::OnAnimationStart(_)) {
            self.delegate = Some(runner.name.clone());
        }
        self.outbox.push_back(FromPlayer::CallRunner { runner: runner.id, call: Box::new(call) });
    }

    /// Asks for [`TransitionHandler::on_runner_died`](crate::TransitionHandler::on_runner_died)
    /// when this runner dies. The call comes at once if the runner is dead already.
    pub fn link_to_death(&mut self, runner: EndpointId) {
        self.outbox.push_back(FromPlayer::LinkToDeath { endpoint: runner });
    }
}
