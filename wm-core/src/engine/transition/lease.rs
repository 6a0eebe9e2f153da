//! Leases: which layers an animator may touch, and its transactions on them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use wm_animation::HandedOver;
use wm_compositor::{Change, Fill};
use wm_model::protocol::{RunnerReply, TaskSnapshot, ToPlayer, ToRunner};
use wm_model::report::{EventKind, Path};
use wm_model::{
    EndpointId, Error, LayerChange, LayerId, Operation, Outcome, Result, Token, Transaction,
    TransitionId, limits, text,
};

use super::{Ending, Merged, State, Transition};
use crate::engine::Engine;

/// How many tasks an overview can show.
const OVERVIEW_TASKS: usize = 16;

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
    fn held_lease(&self, sender: EndpointId, token: Token) -> Result<TransitionId> {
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

    fn is_lender(&self, sender: EndpointId, transition: &Transition) -> bool {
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
        self.journal.edit(leader, |record| _ = record.first_transaction.get_or_insert(self.now));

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
                        self.surfaces.reset(&self.transitions[leader].play.lease.borrowed);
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
            .map(|parent| if self.surfaces.exists(parent) { parent } else { LayerId::NONE });
        change.relative_to = change.relative_to.filter(|layer| self.surfaces.exists(*layer));
        self.surfaces.animate(change.map_content(Fill::from));
    }

    fn check_transaction(
        &self,
        sender: EndpointId,
        leader: TransitionId,
        transaction: &Transaction,
    ) -> Result<()> {
        limits::OPERATIONS.check(transaction.operations.len())?;
        let members = self.members_after(sender, leader, transaction)?;
        let leases = || members.iter().map(|id| &self.transitions[*id].play.lease);
        let lent: HashSet<LayerId> =
            leases().flat_map(|lease| lease.borrowed.iter().chain(&lease.given)).copied().collect();
        self.check_unshared(&members, &lent)?;

        let mut own = self.transitions[leader].play.lease.created.clone();
        for operation in &transaction.operations {
            let change = match operation {
                Operation::Change(change) => &**change,
                Operation::Animate(animate) => {
                    &animate.validate().map(|()| LayerChange::new(animate.layer))?
                }
                Operation::Start(_) | Operation::Finish(_) => continue,
            };
            let layer = change.layer;
            change.validate_numbers()?;
            if let Some(name) = &change.create {
                text::validate_name("layer", name)?;
                if !sender.layer_ids().contains(&layer.0) {
                    let first = sender.layer_ids().start;
                    return Err(Error::invalid(format!(
                        "this endpoint's layer ids start at {first}; {layer} is not one"
                    )));
                }
                own.insert(layer);
                limits::LEASE_LAYERS.check(own.len())?;
            }
            let named = [
                Some(layer),
                change.parent.filter(|parent| *parent != LayerId::NONE),
                change.relative_to,
            ];
            if let Some(foreign) =
                named.into_iter().flatten().find(|id| !lent.contains(id) && !own.contains(id))
            {
                return Err(match self.surfaces.layers().get(foreign) {
                    Some(it) => Error::denied(format!(
                        "layer {foreign} ({:?}) is outside the lease of transition {leader}",
                        it.name
                    )),
                    None => Error::not_found(format!("there is no layer {foreign}")),
                });
            }
            if (change.remove || change.content.is_some()) && !own.contains(&layer) {
                return Err(Error::denied(format!(
                    "layer {layer} is only lent, so it cannot be filled or removed"
                )));
            }
        }
        self.check_pixels(leader, transaction)?;
        self.check_hierarchy(&members, &lent, transaction)
    }

    /// The transitions that would share the lease once the transaction's starts are applied.
    fn members_after(
        &self,
        sender: EndpointId,
        leader: TransitionId,
        transaction: &Transaction,
    ) -> Result<Vec<TransitionId>> {
        let mut members = self.transitions.ids(|it| it.leader() == leader);
        for operation in &transaction.operations {
            let (Operation::Start(token) | Operation::Finish(token)) = operation else { continue };
            let Some(id) = self.transitions.find(*token)?.filter(|id| !members.contains(id)) else {
                continue;
            };
            let other = &self.transitions[id];
            if !self.is_lender(sender, other) && other.play.lease.offered_to != Some(sender) {
                return Err(Error::denied(format!(
                    "transition {id} was not offered to this endpoint"
                )));
            }
            self.check_can_join(other)?;
            members.push(id);
        }
        Ok(members)
    }

    pub(super) fn check_can_join(&self, transition: &Transition) -> Result<()> {
        let is_leader = self
            .transitions
            .iter()
            .any(|it| it.id != transition.id && it.leader() == transition.id);
        let play = &transition.play;
        match transition.state {
            State::Playing if !is_leader && play.merged.is_none() && play.deadline.is_none() => {
                Ok(())
            }
            State::Playing => {
                Err(Error::precondition(format!("transition {} is playing already", transition.id)))
            }
            _ => Err(Error::precondition(format!("transition {} is not ready yet", transition.id))),
        }
    }

    /// A layer has one holder at a time.
    pub(super) fn check_unshared(
        &self,
        members: &[TransitionId],
        lent: &HashSet<LayerId>,
    ) -> Result<()> {
        for other in self
            .transitions
            .playing()
            .filter(|it| it.play.lease.is_active && !members.contains(&it.id))
        {
            if let Some(shared) =
                other.play.lease.borrowed.iter().find(|layer| lent.contains(layer))
            {
                return Err(Error::precondition(format!(
                    "layer {shared} is still leased to transition {}",
                    other.id
                )));
            }
        }
        Ok(())
    }

    fn check_pixels(&self, leader: TransitionId, transaction: &Transaction) -> Result<()> {
        let area = |change: &LayerChange| match &change.content {
            Some(wm_model::Content::Picture(picture)) => picture.size.area(),
            _ => 0,
        };
        let added: usize = transaction.changes().map(area).sum();
        if added == 0 {
            return Ok(());
        }
        let held = self.transitions[leader].play.lease.created.iter().map(|layer| {
            match self.surfaces.layers().get(*layer).and_then(|layer| layer.fill.as_ref()) {
                Some(Fill::Image(image)) => image.size().area(),
                _ => 0,
            }
        });
        limits::CLIENT_PIXELS.check(added + held.sum::<usize>())
    }

    /// Checks for cycles and depth, against the tree as the unapplied starts will leave it.
    fn check_hierarchy(
        &self,
        members: &[TransitionId],
        lent: &HashSet<LayerId>,
        transaction: &Transaction,
    ) -> Result<()> {
        let starts = members.iter().filter_map(|id| self.transitions[*id].play.start.as_ref());
        let exists = |layer: &LayerId| self.surfaces.exists(*layer);
        let moves = starts.flat_map(|start| start.iter()).filter(|change| exists(&change.layer));
        let moves: Vec<_> = moves
            .filter_map(|change| Some((change.layer, change.parent.filter(exists)?)))
            .collect();
        let detached = moves.iter().map(|(layer, _)| Change::new(*layer).parent(LayerId::NONE));
        let attached = moves.iter().map(|(layer, parent)| Change::new(*layer).parent(*parent));

        // A lent layer may be gone, as when its window has closed. That is not the animator's fault.
        let is_there = |layer: &LayerId| !lent.contains(layer) || exists(layer);
        let requested =
            transaction.changes().filter(|change| is_there(&change.layer)).map(|change| Change {
                create: change.create.clone(),
                parent: change.parent.filter(is_there),
                relative_to: change.relative_to.filter(is_there),
                remove: change.remove,
                ..Change::new(change.layer)
            });
        self.surfaces.layers().check(&Vec::from_iter(detached.chain(attached).chain(requested)))
    }

    /// Starts a transition if need be, and hands its layers to the animator.
    fn activate(&mut self, id: TransitionId) {
        self.apply_start(id);
        let lease = &mut self.transitions[id].play.lease;
        (lease.is_active, lease.offered_to) = (true, None);
        lease.borrowed.iter().for_each(|layer| self.surfaces.park(*layer));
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
                    self.end(leader, Ending::by_core(Outcome::Completed).with(changes));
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

    /// Adds pictures of the most recently used hidden tasks to a lease.
    pub(crate) fn lend_task_snapshots(&mut self, runner: EndpointId, token: Token) -> Result<()> {
        let leader = self.held_lease(runner, token)?;
        let (tree, lease) = (&self.tree, &mut self.transitions[leader].play.lease);
        limits::LEASE_LAYERS.check(lease.given.len() + OVERVIEW_TASKS)?;
        let root = lease.given.first().copied().unwrap_or_default();
        let area = tree.display_info(self.device.display).task_area;
        let is_hidden = |task: &_| {
            !tree[*task].visible()
                && !tree.is_home(*task)
                && tree.running_activities(*task).next().is_some()
        };
        let mut snapshots = Vec::new();
        for id in tree.children(area).filter(is_hidden).take(OVERVIEW_TASKS) {
            let Some((task, info)) = tree[id].task().zip(tree.task_info(id)) else { continue };
            let layer = self.surfaces.create_temporary(format!("{}:card", info.name));
            let size = task
                .snapshot
                .map_or(tree.bounds(id).size(), |it| self.surfaces.at_rest(it).crop.round().size());
            let card = Change::new(layer).parent(root).crop(size.into()).visible(false);
            match task.snapshot.filter(|it| !self.surfaces.layers().children(*it).is_empty()) {
                Some(snapshot) => self.surfaces.copy(snapshot, layer, &[]),
                None => {
                    self.surfaces.animate(Change::new(layer).content(Fill::Color(task.background)))
                }
            }
            self.surfaces.animate(card);
            lease.given.push(layer);
            let origin = tree.bounds(id);
            let bounds = wm_model::Rect::from(size).offset(origin.left, origin.top);
            snapshots.push(TaskSnapshot { container: id.to_wire(), task: info, layer, bounds });
        }
        self.tell_runner(runner, ToRunner::OnTaskSnapshots { lease: token, snapshots });
        Ok(())
    }
}
