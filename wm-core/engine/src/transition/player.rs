//! What the shell asks of the core: Android's `WindowOrganizerController`.

use wm_model::protocol::{
    CancelReason, FinishTransition, StartNewTransition, StartTransition, ToPlayer, ToRunner,
};
use wm_model::report::Path;
use wm_model::{
    ContainerTransaction, EndpointId, Error, Outcome, Result, Token, TransitType, TransitionId,
    text,
};

use super::{Ending, Merged, Origin, Request, State};
use crate::Engine;
use crate::policy::Action;

impl Engine {
    /// The shell's transition of this token. `None` if it has ended or left the shell's hands,
    /// which the shell may not have heard yet.
    fn players_transition(&self, token: Token) -> Result<Option<TransitionId>> {
        Ok(self
            .transitions
            .find(token)?
            .filter(|id| self.transitions[*id].path == Some(Path::Shell)))
    }

    fn players_ready_transition(&self, token: Token) -> Result<Option<TransitionId>> {
        match self.players_transition(token)? {
            Some(id) if self.transitions[id].state != State::Playing => {
                Err(Error::precondition(format!("transition {id} is not ready yet")))
            }
            found => Ok(found),
        }
    }

    /// Refuses a token that the core never gave out.
    pub fn check_token(&self, token: Token) -> Result<()> {
        self.transitions.find(token).map(drop)
    }

    pub(crate) fn start_transition(
        &mut self,
        StartTransition { token, changes }: StartTransition,
    ) -> Result<()> {
        let found = self.players_transition(token)?;
        crate::policy::rehearsal::check(&self.stage.tree, &changes)?;
        let is_collector =
            |id: &TransitionId| self.transitions.collector().is_some_and(|it| it.id == *id);
        match found.filter(is_collector) {
            Some(id) => {
                self.while_deferring(id, |engine| engine.act(Some(id), Action::Organize(changes)));
                self.mark_started(id, "it has answered");
            }
            None if changes.operations.is_empty() => {}
            None => {
                self.transitions.check_room()?;
                self.submit(
                    Request { origin: Origin::Plain, ..Request::new(TransitType::NONE) },
                    Action::Organize(changes),
                );
            }
        }
        Ok(())
    }

    pub(crate) fn start_new_transition(&mut self, call: StartNewTransition) -> Result<()> {
        let StartNewTransition { cookie, transit, changes } = call;
        self.endpoints.note_new_transition();
        let checked = self
            .transitions
            .check_room()
            .and_then(|()| crate::policy::rehearsal::check(&self.stage.tree, &changes));
        let token = checked.is_ok().then(|| {
            let id = self.submit(
                Request {
                    origin: Origin::Shell,
                    ..crate::policy::organizer::request_for(transit, &changes)
                },
                Action::Organize(changes),
            );
            self.transitions[id].token
        });
        self.tell_player(ToPlayer::OnTransitionCreated { cookie, token });
        checked
    }

    pub(crate) fn on_playing(&mut self, token: Token, animator: String) -> Result<()> {
        text::validate_name("animator", &animator)?;
        if let Some(id) = self
            .players_ready_transition(token)?
            .filter(|id| self.transitions[*id].play.merged.is_none())
        {
            self.begin_animation(id, animator);
        }
        Ok(())
    }

    pub(crate) fn on_merged(&mut self, token: Token, into: Token, aborted: bool) -> Result<()> {
        let (Some(id), Some(into)) =
            (self.players_ready_transition(token)?, self.players_ready_transition(into)?)
        else {
            return Ok(());
        };
        let leader = self.transitions[into].leader();
        if id == leader {
            return Err(Error::invalid(format!("transition {id} cannot merge into itself")));
        }
        if self.transitions[id].leader() != leader {
            self.check_can_join(&self.transitions[id])?;
            self.check_unshared(
                &[id, leader],
                &self.transitions[id].play.lease.borrowed.iter().copied().collect(),
            )?;
        }
        self.join(id, leader);
        let outcome = if aborted { Outcome::Aborted } else { Outcome::Merged };
        self.transitions[id].play.merged = Some(Merged { into: leader, reported: Some(outcome) });
        Ok(())
    }

    pub(crate) fn finish_transition(
        &mut self,
        player: EndpointId,
        call: FinishTransition,
    ) -> Result<()> {
        let FinishTransition { token, outcome, transaction, changes } = call;
        let Some(id) = self.players_ready_transition(token)? else { return Ok(()) };
        self.apply_transaction(player, Some(token), transaction)?;
        let changes = self.usable_changes(player, changes);
        self.end(Ending::by_player(id, outcome).with(changes));
        Ok(())
    }

    /// An app can close while an animation that names it plays. That must not keep the transition
    /// from finishing, so the changes alone are refused.
    pub(super) fn usable_changes(
        &mut self,
        sender: EndpointId,
        changes: ContainerTransaction,
    ) -> ContainerTransaction {
        match crate::policy::rehearsal::check(&self.stage.tree, &changes) {
            Ok(()) => changes,
            Err(error) => {
                self.refuse(sender, error.within("finishing without its changes"));
                ContainerTransaction::default()
            }
        }
    }

    /// Routes a call from the shell to a runner, and lends the runner the lease that it names.
    pub(crate) fn call_runner(&mut self, runner: EndpointId, call: ToRunner) -> Result<()> {
        let token = match &call {
            ToRunner::OnAnimationStart(animation) | ToRunner::MergeAnimation { animation, .. } => {
                animation.token
            }
            ToRunner::OnTransitionConsumed { token, .. }
            | ToRunner::OnAnimationCancelled { token, .. } => *token,
            _ => {
                return Err(Error::invalid(
                    "only a start, a merge, a consumed or a cancelled can be routed",
                ));
            }
        };
        let found = match call {
            ToRunner::OnAnimationStart(_) | ToRunner::MergeAnimation { .. } => {
                self.players_ready_transition(token)?
            }
            _ => self.players_transition(token)?,
        };
        let lease = found
            .map(|id| &mut self.transitions[id].play)
            .filter(|play| play.merged.is_none())
            .map(|play| &mut play.lease);
        let mut displaced = None;
        match (&call, lease) {
            (ToRunner::OnAnimationStart(_), Some(lease)) => {
                displaced = lease.runner.replace(runner)
            }
            (ToRunner::MergeAnimation { .. }, Some(lease)) => lease.offered_to = Some(runner),
            (ToRunner::OnAnimationStart(_) | ToRunner::MergeAnimation { .. }, None) => {
                return Ok(());
            }
            (ToRunner::OnAnimationCancelled { .. }, Some(lease)) => {
                _ = lease.runner.take_if(|holder| *holder == runner)
            }
            _ => {}
        }
        if let Some(former) = displaced.filter(|former| *former != runner) {
            self.tell_runner(
                former,
                ToRunner::OnAnimationCancelled { token, reason: CancelReason::Superseded },
            );
        }
        if self.endpoints.is_runner(runner) {
            self.tell_runner(runner, call);
        } else {
            self.on_runner_died(runner);
        }
        Ok(())
    }
}
