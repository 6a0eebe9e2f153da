//! What an animator's transaction must satisfy. Nothing here changes anything.

use std::collections::HashSet;

use wm_compositor::{Change, Fill};
use wm_model::{
    EndpointId, Error, LayerChange, LayerId, Operation, Result, Transaction, TransitionId, limits,
    text,
};

use super::{State, Transition};
use crate::Engine;

impl Engine {
    pub(super) fn check_transaction(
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
                return Err(match self.stage.layers.get(foreign) {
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
            match self.stage.layers.get(*layer).and_then(|layer| layer.fill.as_ref()) {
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
        let starts = members.iter().filter_map(|id| self.stage.held_start(*id));
        let exists = |layer: &LayerId| self.stage.layers.exists(*layer);
        let moves =
            starts.flat_map(|start| start.changes.iter()).filter(|change| exists(&change.layer));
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
        self.stage.layers.check(&Vec::from_iter(detached.chain(attached).chain(requested)))
    }
}
