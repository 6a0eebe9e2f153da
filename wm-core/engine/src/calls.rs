//! The calls between the engine and its endpoints.

use wm_model::protocol::RegisterRunner;
use wm_model::protocol::{Apply, FromPlayer, FromRunner, ToPlayer, ToRunner};
use wm_model::report::EventKind;
use wm_model::{EndpointId, Error, Result};

use crate::Engine;

impl Engine {
    /// A one-way call from the player. If it is refused, the player is told.
    pub fn player_called(&mut self, id: EndpointId, call: FromPlayer) {
        if let Err(error) = self.try_player_call(id, call) {
            self.refuse(id, error);
        }
    }

    /// A call from the player that has a reply.
    pub fn try_player_call(&mut self, id: EndpointId, call: FromPlayer) -> Result<()> {
        self.endpoints.hear_player(id)?;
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
                self.endpoints.link_to_death(self.clock, id, endpoint);
                Ok(())
            }
            FromPlayer::Pong { .. } => Ok(()),
        };
        self.settle();
        result
    }

    /// A one-way call from a runner. If it is refused, the runner is told.
    pub fn runner_called(&mut self, id: EndpointId, call: FromRunner) {
        if self.endpoints.is_runner(id) {
            self.endpoints.hear_runner(id, call, self.clock.now());
            self.run_runner_calls();
            self.settle();
        }
    }

    pub(crate) fn run_runner_calls(&mut self) {
        for id in self.endpoints.runner_ids() {
            while let Some(call) =
                self.endpoints.next_call(id, self.clock.now(), self.windows.home_commits)
            {
                if let Err(error) = self.run_runner_call(id, call) {
                    self.refuse(id, error);
                }
            }
        }
    }

    fn run_runner_call(&mut self, id: EndpointId, call: FromRunner) -> Result<()> {
        match call {
            FromRunner::Register(_) => {
                return Err(Error::invalid("this endpoint has registered already"));
            }
            FromRunner::Apply(apply) => self.apply(id, apply)?,
            FromRunner::Reply(reply) => self.on_runner_reply(id, reply)?,
            FromRunner::RequestTaskSnapshots { lease } => self.lend_task_snapshots(id, lease)?,
            FromRunner::ReleaseTouch => {
                self.route(|router, screen| Ok(router.touches.release(screen, id)))?
            }
            FromRunner::LinkToDeath { endpoint } => {
                self.endpoints.link_to_death(self.clock, id, endpoint)
            }
            FromRunner::Pong { .. } => {}
        }
        Ok(())
    }

    fn apply(&mut self, sender: EndpointId, apply: Apply) -> Result<()> {
        self.close_frame(sender);
        if apply.request_frame {
            self.frames.request(sender);
        }
        self.apply_transaction(sender, apply.lease, apply.transaction)
    }

    /// Answers a one-way call that was wrong.
    pub fn refuse(&mut self, id: EndpointId, error: Error) {
        self.endpoints.refuse(id, error);
    }

    pub(crate) fn tell_player(&mut self, call: ToPlayer) {
        self.endpoints.tell_player(self.clock, call);
    }

    pub(crate) fn tell_runner(&mut self, runner: EndpointId, call: ToRunner) {
        self.endpoints.tell_runner(runner, call);
    }

    /// Makes a new endpoint the player. A connected one gives way only to `replace`.
    pub fn attach_player(&mut self, replace: bool, pid: Option<u32>) -> Result<EndpointId> {
        if let Some(old) = self.endpoints.player() {
            if !replace {
                return Err(Error::exists(
                    "a shell is connected already; pass --replace to take over from it",
                ));
            }
            self.endpoint_died(old);
            self.endpoints.disconnect(old, Error::exists("another shell has replaced this one"));
        }
        let id = self.endpoints.attach_player(pid, &self.stage.settings);
        self.report(EventKind::Connected { name: self.endpoints.name(id).into(), player: true });
        Ok(id)
    }

    /// Makes a new endpoint a runner. `pid` lets its home window be recognised.
    pub fn attach_runner(
        &mut self,
        registration: RegisterRunner,
        pid: Option<u32>,
    ) -> Result<EndpointId> {
        let id = self.endpoints.attach_runner(registration, pid, &self.stage.settings)?;
        self.report(EventKind::Connected { name: self.endpoints.name(id).into(), player: false });
        Ok(id)
    }

    pub fn player(&self) -> Option<EndpointId> {
        self.endpoints.player()
    }

    pub fn awaits_new_transition(&self) -> bool {
        self.endpoints.awaits_new_transition()
    }

    /// An endpoint's stream has ended.
    pub fn endpoint_died(&mut self, id: EndpointId) {
        self.close_frame(id);
        self.frames.cancel_request(id);
        let player = self.endpoints.player() == Some(id);
        let Some(process) = self.endpoints.detach(id) else { return };
        self.report(EventKind::Died { name: process.name.to_string(), player });
        self.reports.recorder.note_death(process, self.clock.now());
        if player {
            self.on_player_died();
        } else {
            self.input.touches.forget_runner(id);
            self.on_runner_died(id);
        }
        self.endpoints.tell_watchers(self.clock, id);
        self.settle();
    }
}
