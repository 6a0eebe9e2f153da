//! The handler that passes a single transition to a given runner, like Android's
//! `OneShotRemoteHandler`.
//!
//! A runner is an animator in another process. The shell makes one of these handlers when a client
//! asks for a change to containers and names the runner that should animate it.

use wm_model::protocol::{RunnerReply, ToRunner};
use wm_model::{ContainerTransaction, Endpoint, EndpointId, Token, TransitionRequest};

use super::playback::RemotePlayback;
use crate::{Context, Finish, Transition, TransitionHandler};

/// Plays one transition through one runner. That is the first transition whose request names the
/// runner or, failing that, the first that the handler is offered, as when it is the claimant of a
/// transition that the shell starts.
pub struct OneShotRemoteHandler {
    runner: Endpoint,
    /// The one transition that this handler plays, once that is known.
    token: Option<Token>,
    playback: RemotePlayback,
}

impl OneShotRemoteHandler {
    /// Creates a handler that passes its transition to `runner`.
    pub fn new(runner: Endpoint) -> Self {
        Self { runner, token: None, playback: RemotePlayback::default() }
    }
}

impl TransitionHandler for OneShotRemoteHandler {
    fn name(&self) -> &str {
        "one-shot"
    }

    fn handle_request(
        &mut self,
        request: &TransitionRequest,
        _: &mut Context,
    ) -> Option<ContainerTransaction> {
        let is_wanted = self.token.is_none() && request.remote.as_ref() == Some(&self.runner);
        if !is_wanted {
            return None;
        }
        self.token = Some(request.token);
        Some(ContainerTransaction::default())
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let is_own = *self.token.get_or_insert(transition.token) == transition.token;
        let is_playing = is_own && self.playback.start(self.runner.clone(), transition, cx);
        if is_own && !is_playing {
            self.on_transition_consumed(transition.token, true, cx);
        }
        is_playing
    }

    fn merge_animation(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        self.playback.offer(next, playing, cx);
    }

    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        self.playback.cancel(playing, Finish::cancelled(), cx);
    }

    fn on_transition_consumed(&mut self, token: Token, aborted: bool, cx: &mut Context) {
        if !self.playback.forget(token) {
            cx.call_runner(&self.runner, ToRunner::OnTransitionConsumed { token, aborted });
        }
    }

    fn on_runner_reply(&mut self, runner: EndpointId, reply: &RunnerReply, cx: &mut Context) {
        self.playback.on_reply(runner, reply, cx);
    }

    fn on_runner_died(&mut self, runner: EndpointId, cx: &mut Context) {
        self.playback.on_died(runner, cx);
    }
}
