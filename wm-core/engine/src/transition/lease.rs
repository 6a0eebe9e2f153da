//! Leases: which layers an animator may touch, and its transactions on them.

use std::collections::{BTreeMap, BTreeSet};

use wm_animation::HandedOver;
use wm_compositor::Fill;
use wm_model::protocol::{RunnerReply, ToPlayer};
use wm_model::report::{EventKind, Path};
use wm_model::{
    EndpointId, Error, LayerChange, LayerId, Operation, Outcome, Result, Token, Transaction,
    TransitionId,
};

use super::{Ending, Merged, State, Transition};
use crate::Engine;

/// The layers of one transition and of those merged into it.
#[derive(Debug, Default)]
pub(crate) struct Lease {
    /// Containers' own layers. They are parked while the lease is active.
    pub borrowed: Vec<LayerId>,
    /// Roots, snapshots and leashes that the core made for it.
    pub given: Vec<LayerId>,
    /// The animator's own layers.
    pub created: BTreeSet<LayerId>,
    pub handed_over: BTreeMap<LayerId, HandedOver>,
    pub is_active: bool,
    /// The runner that it is lent to.
    pub runner: Option<EndpointId>,
    /// The runner that may merge it into a lease of its own.
    pub offered_to: Option<EndpointId>,
}

impl Engine {
    /// The transition whose lease a token names, if `sender` holds that.
    pub(super) fn held_lease(&self, sender: EndpointId, token: Token) -> Result<TransitionId> {
        let named = &self.transitions[self.transitions.find_live(token)?];
        let leader = &self.transitions[named.leader()];
        if !self.is_lender(sender, leader) && leader.play.lease.runner != Some(sender) {
            return Err(Error::denied(format!(
                "the lease of transition {} is not this endpoint's",
                named.id
            )));
        }
        if leader.state != State::Playing {
            return Err(Error::precondition(format!("transition {} is not ready yet", named.id)));
        }
        Ok(leader.id)
    }

    pub(super) fn is_lender(&self, sender: EndpointId, transition: &Transition) -> bool {
        self.endpoints.player() == Some(sender) && transition.path == Some(Path::Shell)
    }

    /// Applies an animator's transaction whole, or refuses it whole.
    pub(crate) fn apply_transaction(
        &mut self,
        sender: EndpointId,
        lease: Option<Token>,
        transaction: Transaction,
    ) -> Result<()> {
        if transaction.operations.is_empty() {
            return lease.map_or(Ok(()), |token| self.held_lease(sender, token).map(drop));
        }
        let token =
            lease.ok_or_else(|| Error::invalid("a transaction with operations needs a lease"))?;
        let leader = self.held_lease(sender, token)?;
        self.check_transaction(sender, leader, &transaction)?;
        self.reports
            .recorder
            .edit(leader, |record| _ = record.first_transaction.get_or_insert(self.clock.now()));

        self.activate(leader);
        for operation in transaction.operations {
            match operation {
                Operation::Change(change) => self.apply_change(leader, *change),
                Operation::Animate(animate) => self.hand_over(leader, *animate),
                Operation::Start(token) | Operation::Finish(token) => {
                    let Ok(Some(id)) = self.transitions.find(token) else { continue };
                    self.join(id, leader);
                    self.apply_start(id);
                    self.activate(leader);
                    if matches!(operation, Operation::Finish(_)) {
                        self.stage.layers.reset(&self.transitions[leader].play.lease.borrowed);
                        self.apply_end_visibility(id);
                    }
                }
            }
        }
        Ok(())
    }

    fn apply_change(&mut self, leader: TransitionId, mut change: LayerChange) {
        let Lease { created, handed_over, .. } = &mut self.transitions[leader].play.lease;
        handed_over
            .entry(change.layer)
            .and_modify(|animation| animation.yield_to((&change).into()));
        if change.remove {
            created.remove(&change.layer);
        } else if change.create.is_some() {
            created.insert(change.layer);
        }
        change.parent = change
            .parent
            .map(|parent| if self.stage.layers.exists(parent) { parent } else { LayerId::NONE });
        change.relative_to = change.relative_to.filter(|layer| self.stage.layers.exists(*layer));
        self.stage.layers.animate(change.map_content(Fill::from));
    }

    /// Starts a transition if need be, and hands its layers to the animator.
    fn activate(&mut self, id: TransitionId) {
        self.apply_start(id);
        let lease = &mut self.transitions[id].play.lease;
        (lease.is_active, lease.offered_to) = (true, None);
        lease.borrowed.iter().for_each(|layer| self.stage.layers.park(*layer));
        if self.transitions[id].play.deadline.is_none() {
            self.renew_deadline(id);
        }
    }

    /// Makes a transition part of another: from now on they share one lease and one end.
    pub(crate) fn join(&mut self, id: TransitionId, leader: TransitionId) {
        if self.transitions[id].leader() == leader {
            return;
        }
        let play = &mut self.transitions[id].play;
        play.merged = Some(Merged { into: leader, reported: None });
        let Lease { borrowed, given, .. } = std::mem::take(&mut play.lease);
        let lease = &mut self.transitions[leader].play.lease;
        lease.given.extend(given);
        for layer in borrowed {
            if !lease.borrowed.contains(&layer) {
                lease.borrowed.push(layer);
            }
        }
        self.renew_deadline(leader);
        self.report(EventKind::Merged { transition: id, into: leader });
    }

    pub(crate) fn on_runner_reply(&mut self, runner: EndpointId, reply: RunnerReply) -> Result<()> {
        // A reply that crossed with the end of its transition is no mistake.
        let Some(id) = self.transitions.find(reply.token())? else { return Ok(()) };
        let transition = &self.transitions[id];
        let is_repeated = self.transitions[transition.leader()].play.overdue.is_some();
        let is_shells = transition.path == Some(Path::Shell);
        if is_repeated {
            return Ok(());
        }
        let is_offered = matches!(reply, RunnerReply::Merged { .. })
            && transition.play.lease.offered_to == Some(runner);
        let leader = if is_offered { id } else { self.held_lease(runner, reply.token())? };
        let reply = match reply {
            RunnerReply::Finished { changes, transaction, .. } => {
                self.check_transaction(runner, leader, &transaction)?;
                let changes = self.usable_changes(runner, changes);
                self.transitions[leader].play.lease.runner = None;
                if !is_shells {
                    self.end(Ending::by_core(leader, Outcome::Completed).with(changes));
                    return Ok(());
                }
                self.expect_finish(leader, changes.clone());
                RunnerReply::Finished {
                    token: self.transitions[leader].token,
                    changes,
                    transaction,
                    after_commit: 0,
                }
            }
            other => other,
        };
        if is_shells {
            self.tell_player(ToPlayer::OnRunnerReply { runner, reply });
        }
        Ok(())
    }
}
