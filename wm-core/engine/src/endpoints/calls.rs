//! The calls between the engine and its endpoints.

use std::time::Duration;

use tracing::debug;
use wm_model::protocol::{Apply, FromPlayer, FromRunner, RunnerReply, ToPlayer, ToRunner};
use wm_model::{EndpointId, Error, Result};

use crate::{Effect, Engine};

/// How long a runner's calls wait for a commit of its home window, and how many may pile up.
const COMMIT_LIMIT: Duration = Duration::from_millis(500);
const DEFERRED_CALLS: usize = 64;

impl Engine {
    /// A one-way call from the player. If it is refused, the player is told.
    pub fn player_called(&mut self, id: EndpointId, call: FromPlayer) {
        if let Err(error) = self.try_player_call(id, call) {
            self.refuse(id, error);
        }
    }

    /// A call from the player that has a reply.
    pub fn try_player_call(&mut self, id: EndpointId, call: FromPlayer) -> Result<()> {
        let player = self.endpoints.player.as_mut().filter(|player| player.id == id);
        player.ok_or_else(|| Error::denied("this endpoint is not the player"))?.trusted = true;
        let result = match call {
            FromPlayer::Register { .. } => {
                Err(Error::invalid("this endpoint has registered already"))
            }
            FromPlayer::StartTransition(call) => self.start_transition(call),
            FromPlayer::StartNewTransition(call) => self.start_new_transition(call),
            FromPlayer::Playing { token, animator } => self.on_playing(token, animator),
            FromPlayer::Merged { token, into, aborted } => self.on_merged(token, into, aborted),
            FromPlayer::FinishTransition(call) => self.finish_transition(id, call),
            FromPlayer::Apply(apply) => self.apply(id, apply),
            FromPlayer::CallRunner { runner, call } => self.call_runner(runner, *call),
            FromPlayer::LinkToDeath { endpoint } => {
                self.link_to_death(id, endpoint);
                Ok(())
            }
            FromPlayer::Pong { .. } => Ok(()),
        };
        self.settle();
        result
    }

    /// A one-way call from a runner. If it is refused, the runner is told.
    pub fn runner_called(&mut self, id: EndpointId, call: FromRunner) {
        if let Some(runner) = self.endpoints.runners.get_mut(&id) {
            runner.deferred.push_back((self.now + COMMIT_LIMIT, call));
            self.run_deferred_calls();
            self.settle();
        }
    }

    pub(crate) fn run_deferred_calls(&mut self) {
        for id in self.endpoints.runner_ids() {
            while let Some(call) = self.next_due_call(id) {
                if let Err(error) = self.run_runner_call(id, call) {
                    self.refuse(id, error);
                }
            }
        }
    }

    fn next_due_call(&mut self, id: EndpointId) -> Option<FromRunner> {
        let runner = self.endpoints.runners.get_mut(&id)?;
        let (deadline, call) = runner.deferred.front()?;
        let needed = match call {
            FromRunner::Apply(Apply { after_commit, .. })
            | FromRunner::Reply(RunnerReply::Finished { after_commit, .. }) => *after_commit,
            _ => 0,
        };
        let can_wait = runner.registration.home
            && *deadline > self.now
            && runner.deferred.len() <= DEFERRED_CALLS;
        if can_wait && needed > self.windows.home_commits {
            return None;
        }
        runner.deferred.pop_front().map(|(_, call)| call)
    }

    fn run_runner_call(&mut self, id: EndpointId, call: FromRunner) -> Result<()> {
        match call {
            FromRunner::Register(_) => {
                return Err(Error::invalid("this endpoint has registered already"));
            }
            FromRunner::Apply(apply) => self.apply(id, apply)?,
            FromRunner::Reply(reply) => self.on_runner_reply(id, reply)?,
            FromRunner::RequestTaskSnapshots { lease } => self.lend_task_snapshots(id, lease)?,
            FromRunner::ReleaseTouch => self.release_touch(id),
            FromRunner::LinkToDeath { endpoint } => self.link_to_death(id, endpoint),
            FromRunner::Pong { .. } => {}
        }
        Ok(())
    }

    fn apply(&mut self, sender: EndpointId, apply: Apply) -> Result<()> {
        self.close_frame(sender);
        if apply.request_frame {
            self.set_frame_request(sender, true);
        }
        self.apply_transaction(sender, apply.lease, apply.transaction)
    }

    /// Answers a one-way call that was wrong.
    pub fn refuse(&mut self, id: EndpointId, error: Error) {
        debug!("refused a call from {:?}: {error}", self.endpoints.name(id));
        if self.endpoints.player() == Some(id) {
            self.tell_player(ToPlayer::Refused(error));
        } else {
            self.tell_runner(id, ToRunner::Refused(error));
        }
    }

    pub(crate) fn tell_player(&mut self, call: ToPlayer) {
        let Some(player) = self.endpoints.player() else { return };
        // The player gets no frames while a runner plays, and these let it start what is queued.
        if matches!(
            call,
            ToPlayer::OnRunnerReply { .. }
                | ToPlayer::Died { .. }
                | ToPlayer::OnTransitionEnded { .. }
                | ToPlayer::Settled { .. }
        ) {
            let time = self.frame_time();
            self.effects.push_back(Effect::ToPlayer(player, ToPlayer::FrameTime { time }));
        }
        self.effects.push_back(Effect::ToPlayer(player, call));
    }

    pub(crate) fn tell_runner(&mut self, runner: EndpointId, call: ToRunner) {
        if self.endpoints.is_runner(runner) {
            self.effects.push_back(Effect::ToRunner(runner, call));
        }
    }
}
