//! The engine's entry points for the shell and the runners: connecting, dying, and the calls that
//! they make.
//!
//! An endpoint is one such connection, and the shell is also called the player. An endpoint moves
//! layers under a lease, which it gets for a transition or, outside any transition, as a hold.

use wm_model::protocol::{
    Apply, FinishTransition, FromPlayer, FromRunner, RegisterRunner, RunnerReply,
    StartNewTransition, StartTransition, ToPlayer, ToRunner,
};
use wm_model::report::EventKind;
use wm_model::{
    ContainerTransaction, EndpointId, Error, Outcome, Result, Token, Transaction, TransitType,
};

use super::Engine;
use crate::holds;
use crate::policy::{self, TreeAction, TreeEditor, organizer, validate};
use crate::services::{Handoff, cards};
use crate::transitions::{
    Ending, FinishChanges, RequestOrigin, TransitionSpec, deadlines, lease_access, request,
    shell_path,
};

impl Engine {
    /// Connects a shell as the player. If one is connected already, this is refused unless
    /// `replace` is set.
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
        let id = self.endpoints.attach_player(pid, self.trees.settings());
        let name = self.endpoints.name(id).to_owned();
        self.reports.event(self.clock.now(), EventKind::Connected { name, player: true });
        self.settle();
        Ok(id)
    }

    /// Makes a new endpoint a runner. `pid` lets its home window be recognised.
    pub fn attach_runner(
        &mut self,
        registration: RegisterRunner,
        pid: Option<u32>,
    ) -> Result<EndpointId> {
        let name = registration.name.clone();
        let id = self.endpoints.attach_runner(registration, pid, self.trees.settings())?;
        self.reports.event(self.clock.now(), EventKind::Connected { name, player: false });
        Ok(id)
    }

    /// Handles the end of an endpoint's stream: ends what it was animating, and notifies those who
    /// linked to its death.
    pub fn endpoint_died(&mut self, id: EndpointId) {
        self.close_frame(id);
        self.frames.cancel_request(id);
        let player = self.endpoints.player() == Some(id);
        let now = self.clock.now();
        let Some(process) = self.endpoints.detach(id) else { return };
        self.reports.event(now, EventKind::Died { name: process.name.to_string(), player });
        self.reports.recorder.note_death(process, now);
        // A finger may still be down for the runner's gesture. The rest of that touch goes to
        // nobody.
        self.input.touches.forget_runner(id);
        let endings = if player {
            deadlines::player_died(&mut self.transitions)
        } else {
            deadlines::runner_died(&mut self.transitions, self.trees.leases(), self.clock, id)
        };
        self.end(endings);
        self.end_holds(
            self.holds.of(id),
            if player { Outcome::PlayerDied } else { Outcome::RunnerDied },
        );
        self.endpoints.notify_watchers(self.clock, id);
        self.settle();
    }

    /// Sends an endpoint the error for a call of its own that was refused, as calls have no reply.
    pub fn refuse(&mut self, id: EndpointId, error: Error) {
        self.endpoints.refuse(id, error);
    }

    /// Runs a one-way call from the shell. If the call is refused, the shell is sent the error.
    pub fn player_called(&mut self, id: EndpointId, call: FromPlayer) {
        if let Err(error) = self.try_player_call(id, call) {
            self.refuse(id, error);
        }
    }

    /// Runs a call from the shell, and returns the error if it is refused.
    pub fn try_player_call(&mut self, id: EndpointId, call: FromPlayer) -> Result<()> {
        self.endpoints.accept_player_call(id)?;
        let result = self.run_player_call(id, call);
        self.settle();
        result
    }

    fn run_player_call(&mut self, id: EndpointId, call: FromPlayer) -> Result<()> {
        let Self { clock, trees, endpoints, reports, transitions, .. } = self;
        match call {
            FromPlayer::Register { .. } => return Err(registered_already()),
            FromPlayer::StartTransition(call) => self.start_transition(call)?,
            FromPlayer::StartNewTransition(call) => self.start_new_transition(call)?,
            FromPlayer::Playing { token, animator } => shell_path::playing(
                transitions,
                trees,
                endpoints,
                reports,
                clock.now(),
                token,
                animator,
            )?,
            FromPlayer::Merged { token, into, aborted } => {
                let outcome = if aborted { Outcome::Aborted } else { Outcome::Merged };
                shell_path::merged(transitions, trees, reports, clock.now(), token, into, outcome)?
            }
            FromPlayer::FinishTransition(call) => self.finish_transition(id, call)?,
            FromPlayer::Apply(apply) => self.answer_frame(id, apply)?,
            FromPlayer::Hold(call) => self.run_hold_call(id, call)?,
            FromPlayer::CallRunner { runner, call } => {
                let endings =
                    shell_path::call_runner(transitions, trees, endpoints, *clock, runner, *call)?;
                self.end(endings);
            }
            FromPlayer::LinkToDeath { endpoint } => endpoints.link_to_death(*clock, id, endpoint),
            FromPlayer::Pong { .. } => {}
        }
        Ok(())
    }

    /// Android's `startTransition`: the shell answers a request, perhaps with changes of its own.
    fn start_transition(
        &mut self,
        StartTransition { token, changes }: StartTransition,
    ) -> Result<()> {
        let found = shell_path::find(&self.transitions, token)?;
        validate::check(self.trees.containers(), &changes)?;
        match found.filter(|id| self.transitions.collector().is_some_and(|it| it.id == *id)) {
            Some(id) => {
                self.change_within(id, TreeAction::Organize(changes));
                let Self { clock, trees, reports, transitions, .. } = self;
                request::mark_started(
                    &mut transitions[id],
                    trees,
                    reports,
                    clock.now(),
                    "it has answered",
                );
            }
            None if changes.operations.is_empty() => {}
            // The transition has stopped collecting, so the shell's changes are applied with no
            // animation.
            None => {
                self.transitions.check_room()?;
                let request = TransitionSpec {
                    origin: RequestOrigin::Plain,
                    ..TransitionSpec::new(TransitType::NONE)
                };
                self.submit(request, TreeAction::Organize(changes));
            }
        }
        Ok(())
    }

    /// Android's `startNewTransition`: the shell begins a transition by itself, and is sent its
    /// token.
    fn start_new_transition(&mut self, call: StartNewTransition) -> Result<()> {
        let StartNewTransition { cookie, transit, changes } = call;
        self.endpoints.note_new_transition();
        let checked = self
            .transitions
            .check_room()
            .and_then(|()| validate::check(self.trees.containers(), &changes));
        let token = checked.is_ok().then(|| {
            let request = TransitionSpec {
                origin: RequestOrigin::Shell,
                ..organizer::request_for(transit, &changes)
            };
            let id = self.submit(request, TreeAction::Organize(changes));
            self.transitions[id].token
        });
        self.endpoints.notify_player(self.clock, ToPlayer::OnTransitionCreated { cookie, token });
        checked
    }

    /// Android's `finishTransition`: applies the shell's last transaction, and ends the transition.
    fn finish_transition(&mut self, player: EndpointId, call: FinishTransition) -> Result<()> {
        let FinishTransition { token, outcome, transaction, mut changes } = call;
        let Some(id) = shell_path::find_ready(&self.transitions, token)? else { return Ok(()) };
        self.apply_transaction(player, Some(token), transaction)?;
        self.drop_if_refused(player, &mut changes);
        self.end([Ending::by_player(id, outcome).with(changes)]);
        Ok(())
    }

    /// Refuses and empties the container changes of a finish, if they are invalid. An app can close
    /// while an animation that names it plays, and that must not keep the transition from
    /// finishing.
    fn drop_if_refused(&mut self, sender: EndpointId, changes: &mut ContainerTransaction) {
        if let Err(error) = validate::check(self.trees.containers(), changes) {
            self.refuse(sender, error.within("finishing without its changes"));
            changes.operations.clear();
        }
    }

    /// Runs a one-way call from a runner. If the call is refused, the runner is sent the error.
    pub fn runner_called(&mut self, id: EndpointId, call: FromRunner) {
        if self.endpoints.is_runner(id) {
            self.endpoints.queue_runner_call(id, call, self.clock.now());
            self.run_runner_calls();
            self.settle();
        }
    }

    /// Runs the runners' queued calls that no longer wait for a commit of the home window. A
    /// launcher can ask for that wait, so that its call takes effect together with its own new
    /// frame.
    pub(super) fn run_runner_calls(&mut self) {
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
        let Self { clock, trees, endpoints, transitions, .. } = self;
        match call {
            FromRunner::Register(_) => return Err(registered_already()),
            FromRunner::Apply(apply) => self.answer_frame(id, apply)?,
            FromRunner::Reply(reply) => self.take_reply(id, reply)?,
            FromRunner::RequestTaskSnapshots { lease } => {
                let leader =
                    lease_access::held_lease(transitions, trees.leases(), endpoints, id, lease)?;
                // Cards are pictures of hidden tasks, which must not show over the lock. So a
                // locked device gives none, and locking ends a transition that has asked for them.
                transitions[leader].note_cards_lent();
                let snapshots = if self.device.lock.is_locked() {
                    Vec::new()
                } else {
                    cards::lend(trees, leader.into())?
                };
                endpoints.notify_runner(id, ToRunner::OnTaskSnapshots { lease, snapshots });
            }
            FromRunner::Commit { lease, changes } => {
                let leader =
                    lease_access::held_lease(transitions, trees.leases(), endpoints, id, lease)?;
                validate::check(trees.containers(), &changes)?;
                let transient = lease_access::begin_settling(transitions, leader)?;
                // The gesture's outcome changes the tree in mid-animation, so smooth over any jump.
                trees.note_handoff(Handoff::Smooth);
                let mut editor = TreeEditor { settling: Some(leader), ..self.editor(None) };
                policy::apply_finish_changes(&mut editor, FinishChanges { changes, transient });
            }
            FromRunner::Hold(call) => self.run_hold_call(id, call)?,
            FromRunner::ReleaseTouch => {
                self.route(|router, context| Ok(router.touches.release(context, id)))?
            }
            FromRunner::LinkToDeath { endpoint } => endpoints.link_to_death(*clock, id, endpoint),
            FromRunner::Pong { .. } => {}
        }
        Ok(())
    }

    /// Handles a runner's reply, such as that its animation has finished.
    fn take_reply(&mut self, runner: EndpointId, mut reply: RunnerReply) -> Result<()> {
        let Self { trees, endpoints, transitions, .. } = self;
        let Some(id) = lease_access::admit_reply(transitions, trees, endpoints, runner, &reply)?
        else {
            return Ok(());
        };
        if let RunnerReply::Finished { changes, .. } = &mut reply {
            self.drop_if_refused(runner, changes);
        }
        let Self { clock, trees, endpoints, transitions, .. } = self;
        let ending =
            lease_access::take_reply(&mut transitions[id], trees, endpoints, *clock, runner, reply);
        self.end(ending);
        Ok(())
    }

    /// Applies an animator's transaction under a transition or a hold, and counts it as the answer
    /// to its frame.
    fn answer_frame(&mut self, sender: EndpointId, apply: Apply) -> Result<()> {
        self.close_frame(sender);
        if apply.request_frame {
            self.frames.request(sender);
        }
        match apply.lease.map(|lease| self.holds.find(sender, lease)).transpose()?.flatten() {
            Some(hold) => holds::apply(&mut self.trees, self.clock, hold, apply.transaction),
            None => self.apply_transaction(sender, apply.lease, apply.transaction),
        }
    }

    /// Applies an animator's transaction whole, or refuses it whole.
    fn apply_transaction(
        &mut self,
        sender: EndpointId,
        lease: Option<Token>,
        transaction: Transaction,
    ) -> Result<()> {
        let Self { clock, trees, windows, endpoints, reports, transitions, .. } = self;
        if let Some(leader) =
            lease_access::admit(transitions, trees, endpoints, sender, lease, &transaction)?
        {
            lease_access::apply(transitions, trees, windows, reports, *clock, leader, transaction);
        }
        Ok(())
    }

    /// Stops waiting for an endpoint's frame: it has answered, died or run out of time. This also
    /// records how long it took, and blames it for missed frames if it animates a transition.
    pub(super) fn close_frame(&mut self, endpoint: EndpointId) {
        let Self { clock, trees, endpoints, frames, reports, transitions, .. } = self;
        let Some(since) = frames.close(endpoint) else { return };
        let is_animator = lease_access::animators(transitions, trees.leases(), endpoints)
            .any(|it| it == endpoint);
        let missed = if is_animator { clock.ticks_since(since) } else { 0 };
        reports.recorder.note_answer(endpoints.process(endpoint), since, clock.now(), missed);
    }
}

fn registered_already() -> Error {
    Error::invalid("this endpoint has registered already")
}
