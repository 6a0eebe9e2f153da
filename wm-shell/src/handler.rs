//! The traits that a shell is extended through: handlers and observers.

use wm_model::hold::HoldNews;
use wm_model::protocol::RunnerReply;
use wm_model::{
    ContainerTransaction, EndpointId, Token, Transaction, TransitType, TransitionInfo,
    TransitionRequest,
};

use crate::Context;

/// A transition that is ready to play.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// Names it, and the lease on its layers.
    pub token: Token,
    pub info: TransitionInfo,
    /// To be applied with the first frame. It shows what opens, with alpha 0 in an opening
    /// transition. Except in a merge, it also puts each independent change under its root.
    pub start: Transaction,
}

/// Plays some kinds of transition. Only `name` and `start_animation` are needed.
///
/// A handler that panics loses the transition that it was handling, and nothing else.
pub trait TransitionHandler {
    /// What events call it.
    fn name(&self) -> &str;

    /// Returns a container transaction, even an empty one, to claim a transition. The claimant is
    /// the first to be offered it when it is ready.
    fn handle_request(
        &mut self,
        _request: &TransitionRequest,
        _cx: &mut Context,
    ) -> Option<ContainerTransaction> {
        None
    }

    /// Adds operations to a transition that the core asks for, whoever claims it, as a windowing mode
    /// does for a rotation. Every handler is asked.
    fn add_to_request(
        &mut self,
        _request: &TransitionRequest,
        _changes: &mut ContainerTransaction,
        _cx: &mut Context,
    ) {
    }

    /// The same for a container transaction that a client has asked the shell to start.
    fn add_to_organize(
        &mut self,
        _transit: TransitType,
        _changes: &mut ContainerTransaction,
        _cx: &mut Context,
    ) {
    }

    /// Plays some of a transition's changes, and returns their containers. The rest is offered as a
    /// transition without them, and the whole finishes once, when all its players have.
    ///
    /// Every handler is asked, before any is offered it. `transition.start` is empty here: the first
    /// frame is sent together with that of whoever plays the rest.
    fn start_part(&mut self, _transition: &Transition, _cx: &mut Context) -> Vec<u64> {
        Vec::new()
    }

    /// Returns true to play the transition, and must then see that it finishes: through
    /// [`Context::animate`], or by calling [`Context::finish`] now or later.
    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool;

    /// Another transition is waiting behind `playing`, which is this handler's. Call
    /// [`Context::merged`] to play it too, finish `playing` to make way, or do nothing.
    fn merge_animation(&mut self, _next: &Transition, _playing: Token, _cx: &mut Context) {}

    /// The screen is going off, or a transition needs every track. After 120 ms the shell
    /// finishes `playing` itself.
    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        cx.finish(playing, crate::Finish::cancelled());
    }

    /// A transition that this handler claimed or was playing is over without its doing. It was
    /// `aborted`, or else merged into another.
    fn on_transition_consumed(&mut self, _token: Token, _aborted: bool, _cx: &mut Context) {}

    /// All that was handed to the core under this lease, with `Transaction::animate`, has come to
    /// rest. Every handler hears this.
    fn on_settled(&mut self, _lease: Token, _cx: &mut Context) {}

    /// A runner has answered. Every handler hears this.
    fn on_runner_reply(&mut self, _runner: EndpointId, _reply: &RunnerReply, _cx: &mut Context) {}

    /// A runner passed to [`Context::link_to_death`] has died. Every handler hears this.
    fn on_runner_died(&mut self, _runner: EndpointId, _cx: &mut Context) {}

    /// [`Context::layout`] has changed. When the core has died it is empty, and all holds are gone.
    /// Every handler hears this.
    fn on_layout(&mut self, _cx: &mut Context) {}

    /// News of a hold from [`Context::take_hold`]. Every handler hears this, and the shell answers it.
    fn on_hold(&mut self, _news: &HoldNews, _cx: &mut Context) {}

    /// The frame that some handler asked for with [`Context::request_frame`]. Every handler hears this.
    fn on_frame(&mut self, _cx: &mut Context) {}
}

/// Watches transitions pass through the shell.
pub trait Observer {
    fn on_ready(&mut self, _token: Token, _info: &TransitionInfo) {}

    fn on_starting(&mut self, _token: Token) {}

    /// Comes instead of `on_starting` and `on_finished`.
    fn on_merged(&mut self, _token: Token, _into: Token) {}

    fn on_finished(&mut self, _token: Token, _aborted: bool) {}
}
