//! What a handler can do.

use std::collections::VecDeque;
use std::time::Duration;

use wm_animation::Timeline;
use wm_model::animation::Settings;
use wm_model::protocol::{Apply, FromPlayer, RemoteFilter, ToRunner};
use wm_model::{
    ContainerTransaction, Endpoint, EndpointId, LayerId, Outcome, Time, Token, Transaction,
};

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
    Finish(Token, Finish),
    Merged(Token),
}

pub(crate) struct Running {
    pub token: Token,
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
}

impl Context {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// When a transaction applied now will be on the screen.
    pub fn frame_time(&self) -> Time {
        self.frame_time
    }

    /// An id for a layer of the handler's own, to use with `LayerChange::create`.
    pub fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    /// Applies a transaction under a transition's lease.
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
        self.animations.retain(|running| running.token != token);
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

    /// Ends a playing transition, and those merged into it.
    pub fn finish(&mut self, token: Token, finish: Finish) {
        self.decisions.push_back(Decision::Finish(token, finish));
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
