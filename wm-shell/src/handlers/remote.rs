//! The handler that passes transitions to runners, which are animators in other processes.
//! Android's is `RemoteTransitionHandler`.

use std::collections::BTreeMap;

use wm_model::protocol::{FromPlayer, RunnerReply, ToRunner};
use wm_model::{
    ContainerTransaction, Endpoint, EndpointId, Operation, Token, TransitionInfo, TransitionRequest,
};

use super::playback::RemotePlayback;
use crate::{Context, Finish, Transition, TransitionHandler, setup};

/// Passes a transition to the runner that its launch named, or else to the newest one whose filter
/// matches. If the runner dies, the transition finishes at once.
#[derive(Default)]
pub struct RemoteHandler {
    /// The runner that each claimed transition's request named, until that transition plays.
    requested_runners: BTreeMap<Token, Endpoint>,
    playback: RemotePlayback,
    forbids_takeover: bool,
}

impl RemoteHandler {
    /// Creates a handler that never moves a playing transition from one runner to another.
    pub fn without_takeover() -> Self {
        Self { forbids_takeover: true, ..Self::default() }
    }

    pub(super) fn cancel(&mut self, token: Token, finish: Finish, cx: &mut Context) {
        self.playback.cancel(token, finish, cx);
    }

    /// Moves a playing transition from the runner `from` to the one with the oldest takeover filter
    /// that matches, if there is one. A takeover filter is a runner's standing offer to continue
    /// such an animation in mid-flight.
    fn hand_over(&mut self, token: Token, from: EndpointId, cx: &mut Context) {
        let Some((_, transition)) =
            self.playback.get(token).filter(|(runner, _)| runner.id == from)
        else {
            return;
        };
        let successor = cx.filters.iter().find(|entry| {
            entry.takeover && entry.runner.id != from && entry.filter.matches(&transition.info)
        });
        let Some(successor) = successor.map(|entry| entry.runner.clone()) else { return };
        // The successor starts from wherever the layers are, so the start transaction's changes are
        // not sent again.
        let transition = Transition { start: Operation::Start(token).into(), ..transition.clone() };
        self.playback.start(successor.clone(), &transition, cx);
        cx.outbox.push_back(FromPlayer::Playing { token, animator: successor.name });
    }
}

/// The runner with the newest filter that matches a transition, if that has something to animate.
fn runner_by_filter(info: &TransitionInfo, cx: &Context) -> Option<Endpoint> {
    if setup::has_nothing_to_animate(info) {
        return None;
    }
    let entry = cx.filters.iter().rfind(|entry| !entry.takeover && entry.filter.matches(info))?;
    Some(entry.runner.clone())
}

impl TransitionHandler for RemoteHandler {
    fn name(&self) -> &str {
        "remote"
    }

    fn handle_request(
        &mut self,
        request: &TransitionRequest,
        cx: &mut Context,
    ) -> Option<ContainerTransaction> {
        let runner = request.remote.clone()?;
        cx.link_to_death(runner.id);
        self.requested_runners.insert(request.token, runner);
        Some(ContainerTransaction::default())
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let runner = self
            .requested_runners
            .get(&transition.token)
            .cloned()
            .or_else(|| runner_by_filter(&transition.info, cx));
        let is_playing = runner.is_some_and(|runner| self.playback.start(runner, transition, cx));
        if is_playing {
            self.requested_runners.remove(&transition.token);
        } else {
            self.on_transition_consumed(transition.token, true, cx);
        }
        is_playing
    }

    fn merge_animation(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        self.playback.offer(next, playing, cx);
    }

    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        self.cancel(playing, Finish::cancelled(), cx);
    }

    fn on_transition_consumed(&mut self, token: Token, aborted: bool, cx: &mut Context) {
        self.playback.forget(token);
        if let Some(runner) = self.requested_runners.remove(&token) {
            cx.call_runner(&runner, ToRunner::OnTransitionConsumed { token, aborted });
        }
    }

    fn on_runner_reply(&mut self, runner: EndpointId, reply: &RunnerReply, cx: &mut Context) {
        match reply {
            RunnerReply::OfferTakeover { token } if !self.forbids_takeover => {
                self.hand_over(*token, runner, cx)
            }
            _ => self.playback.on_reply(runner, reply, cx),
        }
    }

    /// Transitions that the runner had not begun to play fall to other filters and handlers.
    fn on_runner_died(&mut self, runner: EndpointId, cx: &mut Context) {
        self.requested_runners.retain(|_, requested| requested.id != runner);
        self.playback.on_died(runner, cx);
    }
}
