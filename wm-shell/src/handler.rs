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
    /// Identifies the transition, and also its lease, which is the right to move its layers.
    pub token: Token,
    /// What changes in the transition: each container with its leash, mode and bounds.
    pub info: TransitionInfo,
    /// The start transaction, which whoever animates the transition applies with the first frame.
    /// It shows what opens, with alpha 0 in an opening transition. Except in a merge, it also puts
    /// each independent change under its root.
    pub start: Transaction,
}

/// Plays some kinds of transition, like Android's `Transitions.TransitionHandler`. Only
/// [`name`](Self::name) and [`start_animation`](Self::start_animation) have to be implemented.
///
/// A handler that panics loses the transition that it was handling, and nothing else.
pub trait TransitionHandler {
    /// The name under which the core's events report this handler as a transition's animator.
    fn name(&self) -> &str;

    /// Called when the core asks for a transition, before that is ready. Return a container
    /// transaction, even an empty one, to claim the transition. The claimant is the first to be
    /// offered it when it is ready.
    fn handle_request(
        &mut self,
        _request: &TransitionRequest,
        _cx: &mut Context,
    ) -> Option<ContainerTransaction> {
        None
    }

    /// Adds operations to a transition that the core asks for, whoever claims it, as a windowing
    /// mode does for a rotation. Every handler is asked.
    fn add_to_request(
        &mut self,
        _request: &TransitionRequest,
        _changes: &mut ContainerTransaction,
        _cx: &mut Context,
    ) {
    }

    /// Adds operations to a container transaction that a client has asked the shell to start as a
    /// transition. Every handler is asked.
    fn add_to_organize(
        &mut self,
        _transit: TransitType,
        _changes: &mut ContainerTransaction,
        _cx: &mut Context,
    ) {
    }

    /// Plays some of a transition's changes, and returns their containers. The rest is offered as a
    /// transition without them, and the whole finishes once, when all the handlers that play it
    /// have finished.
    ///
    /// Every handler is asked this before any is asked `start_animation`. `transition.start` is
    /// empty here: the part's first frame is sent together with that of whoever plays the rest.
    fn start_part(&mut self, _transition: &Transition, _cx: &mut Context) -> Vec<u64> {
        Vec::new()
    }

    /// Offers the handler a transition that is ready. Return false to pass it to the next handler.
    /// A handler that returns true must see that the transition finishes: through
    /// [`Context::animate`], or by calling [`Context::finish`] now or later.
    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool;

    /// Called when another transition is waiting behind `playing`, which this handler plays. Call
    /// [`Context::merged`] to play that one too, finish `playing` to make way, or do nothing to let
    /// it wait.
    fn merge_animation(&mut self, _next: &Transition, _playing: Token, _cx: &mut Context) {}

    /// Asks the handler to end `playing` quickly, which by default it does at once.
    ///
    /// This is called when the screen is going off or a transition needs every track, and the shell
    /// then finishes `playing` itself after 120 ms. It is also called when `playing` is shared by
    /// several handlers and another transition waits behind it.
    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        cx.finish(playing, crate::Finish::cancelled());
    }

    /// Called when a transition that this handler claimed or was playing has ended without the
    /// handler finishing it. The transition was `aborted`, or else merged into another.
    fn on_transition_consumed(&mut self, _token: Token, _aborted: bool, _cx: &mut Context) {}

    /// Called on every handler when all the animations that were handed to the core under this
    /// lease, with `Transaction::animate`, have come to rest.
    fn on_settled(&mut self, _lease: Token, _cx: &mut Context) {}

    /// Called on every handler when a runner has answered a [`Context::call_runner`].
    fn on_runner_reply(&mut self, _runner: EndpointId, _reply: &RunnerReply, _cx: &mut Context) {}

    /// Called on every handler when a runner that was passed to [`Context::link_to_death`] has
    /// died.
    fn on_runner_died(&mut self, _runner: EndpointId, _cx: &mut Context) {}

    /// Called on every handler when [`Context::layout`] has changed. If the core has died, the
    /// layout is empty and all holds are gone.
    fn on_layout(&mut self, _cx: &mut Context) {}

    /// Called on every handler with each event of a hold from [`Context::take_hold`]. A hold is the
    /// right to move some layers outside any transition, as for dragging the split's divider.
    ///
    /// The events are `State` (the hold has begun or changed), `Touch` (in one of its regions),
    /// `Back` (if the hold asked for that) and `Ended`. Each has the hold's number, by which a
    /// handler tells its own holds from those of others. A handler need not answer: the shell sends
    /// the `Apply` that the core expects, even if it is empty.
    fn on_hold(&mut self, _event: &HoldNews, _cx: &mut Context) {}

    /// Called on every handler for the frame that any of them asked for with
    /// [`Context::request_frame`].
    fn on_frame(&mut self, _cx: &mut Context) {}
}

/// Watches transitions pass through the shell, like Android's `Transitions.TransitionObserver`. Add
/// one with [`Shell::add_observer`](crate::Shell::add_observer).
pub trait Observer {
    /// Called when the core says that a transition is ready, before it is queued.
    fn on_ready(&mut self, _token: Token, _info: &TransitionInfo) {}

    /// Called when a transition's turn has come, just before it is offered to the handlers.
    fn on_starting(&mut self, _token: Token) {}

    /// Called when a transition has been merged into a playing one. It gets no `on_starting`, and
    /// no `on_finished` when that one ends.
    fn on_merged(&mut self, _token: Token, _into: Token) {}

    /// Called when a transition has ended. It was `aborted` if nothing played it, or if the core
    /// ended it.
    fn on_finished(&mut self, _token: Token, _aborted: bool) {}
}
