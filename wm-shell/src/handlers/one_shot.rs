use wm_model::protocol::{RunnerReply, ToRunner};
use wm_model::{ContainerTransaction, Endpoint, EndpointId, Token, TransitionRequest};

use super::playback::Playback;
use crate::{Context, Finish, Transition, TransitionHandler};

/// Plays one transition through one runner: the one it claims, or else the first that it is
/// offered, as the claimant of a transition that the shell starts.
pub struct OneShotRemoteHandler {
    runner: Endpoint,
    token: Option<Token>,
    playback: Playback,
}

impl OneShotRemoteHandler {
    pub fn new(runner: Endpoint) -> Self {
        Self { runner, token: None, playback: Playback::default() }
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
        is_wanted.then(|| {
            self.token = Some(request.token);
            ContainerTransaction::default()
        })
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
