//! The checks that an animator's transaction has to pass before it is applied under a lease, its
//! right to move some layers. Nothing here changes any state.

use std::collections::{BTreeSet, HashSet};

use wm_compositor::{Fill, LayerUpdate};
use wm_model::{
    Content, EndpointId, Error, LayerChange, LayerId, Operation, Result, Transaction, limits, text,
};

use super::{Lease, LeaseOwner, Leases};
use crate::trees::{Layers, PendingUpdates};

/// Who sends a transaction, and the leases that it would be applied under.
pub(crate) struct LeaseTerms<'a> {
    pub sender: EndpointId,
    pub owner: LeaseOwner,
    /// The owner, and all other owners whose leases the transaction merges into this one.
    pub members: Vec<LeaseOwner>,
    /// The updates from layout that will have been applied by the end of the transaction.
    pub pending: Vec<&'a PendingUpdates>,
}

/// Refuses the whole transaction if any of its operations breaks the terms.
pub(crate) fn transaction(
    leases: &Leases,
    layers: &Layers,
    terms: &LeaseTerms<'_>,
    transaction: &Transaction,
) -> Result<()> {
    let members = || terms.members.iter().map(|member| &leases[*member]);
    let lent = members().flat_map(|it| it.borrowed.iter().chain(&it.given)).copied().collect();
    unshared(leases, &terms.members, &members().flat_map(Lease::present_layers).collect())?;

    let lease = &leases[terms.owner];
    let mut own = lease.created.clone();
    for operation in &transaction.operations {
        let change = match operation {
            Operation::Change(change) => &**change,
            Operation::Animate(animate) => {
                &animate.validate().map(|()| LayerChange::new(animate.layer))?
            }
            Operation::Start(_) | Operation::Finish(_) => continue,
        };
        reach(layers, terms, &lent, &mut own, change)?;
    }
    pixels(lease, layers, transaction)?;
    hierarchy(layers, &terms.pending, &lent, transaction)
}

/// Refuses to merge `owner`'s lease into `leader`'s while a third lease has any of its layers.
pub(crate) fn joining(leases: &Leases, owner: LeaseOwner, leader: LeaseOwner) -> Result<()> {
    unshared(leases, &[owner, leader], &leases[owner].borrowed.iter().copied().collect())
}

/// Refuses if any of the `wanted` layers is lent to an owner other than the `members`. Two
/// animators would otherwise move one layer.
fn unshared(leases: &Leases, members: &[LeaseOwner], wanted: &HashSet<LayerId>) -> Result<()> {
    match leases
        .lent_layers()
        .find(|(other, layer)| wanted.contains(layer) && !members.contains(other))
    {
        Some((other, layer)) => {
            Err(Error::precondition(format!("layer {layer} is still leased to {other}")))
        }
        None => Ok(()),
    }
}

/// Checks that a change names only layers that are `lent` or the animator's `own`. A layer that the
/// change creates is added to `own`.
fn reach(
    layers: &Layers,
    terms: &LeaseTerms<'_>,
    lent: &HashSet<LayerId>,
    own: &mut BTreeSet<LayerId>,
    change: &LayerChange,
) -> Result<()> {
    let layer = change.layer;
    change.validate_numbers()?;
    if let Some(name) = &change.create {
        text::validate_name("layer", name)?;
        let ids = terms.sender.layer_ids();
        if !ids.contains(&layer.0) {
            return Err(Error::invalid(format!(
                "this endpoint's layer ids start at {}; {layer} is not one",
                ids.start
            )));
        }
        own.insert(layer);
        limits::LEASE_LAYERS.check(own.len())?;
    }
    let named = [Some(layer), change.parent.filter(|it| *it != LayerId::NONE), change.relative_to];
    if let Some(foreign) =
        named.into_iter().flatten().find(|id| !lent.contains(id) && !own.contains(id))
    {
        return Err(match layers.get(foreign) {
            Some(it) => Error::denied(format!(
                "layer {foreign} ({:?}) is outside the lease of {}",
                it.name, terms.owner
            )),
            None => Error::not_found(format!("there is no layer {foreign}")),
        });
    }
    if (change.remove || change.content.is_some()) && !own.contains(&layer) {
        return Err(Error::denied(format!(
            "layer {layer} is only lent, so it cannot be filled or removed"
        )));
    }
    Ok(())
}

/// Bounds the pixels of the pictures in a lease's own layers.
fn pixels(lease: &Lease, layers: &Layers, transaction: &Transaction) -> Result<()> {
    let area = |change: &LayerChange| match &change.content {
        Some(Content::Picture(picture)) => picture.size.area(),
        _ => 0,
    };
    let added: usize = transaction.changes().map(area).sum();
    if added == 0 {
        return Ok(());
    }
    let held = lease.created.iter().map(|layer| {
        match layers.get(*layer).and_then(|it| it.fill.as_ref()) {
            Some(Fill::Image(image)) => image.size().area(),
            _ => 0,
        }
    });
    limits::CLIENT_PIXELS.check(added + held.sum::<usize>())
}

/// Checks for cycles and depth, against the tree as the pending changes will leave it.
fn hierarchy(
    layers: &Layers,
    pending: &[&PendingUpdates],
    lent: &HashSet<LayerId>,
    transaction: &Transaction,
) -> Result<()> {
    let exists = |layer: &LayerId| layers.exists(*layer);
    let moves = pending.iter().flat_map(|held| held.iter()).filter(|change| exists(&change.layer));
    let moves: Vec<_> =
        moves.filter_map(|change| Some((change.layer, change.parent.filter(exists)?))).collect();
    let detached = moves.iter().map(|(layer, _)| LayerUpdate::new(*layer).parent(LayerId::NONE));
    let attached = moves.iter().map(|(layer, parent)| LayerUpdate::new(*layer).parent(*parent));

    // A lent layer may be gone, as when its window has closed. That is not the animator's fault.
    let is_there = |layer: &LayerId| !lent.contains(layer) || exists(layer);
    let requested =
        transaction.changes().filter(|change| is_there(&change.layer)).map(|change| LayerUpdate {
            create: change.create.clone(),
            parent: change.parent.filter(is_there),
            relative_to: change.relative_to.filter(is_there),
            remove: change.remove,
            ..LayerUpdate::new(change.layer)
        });
    layers.check(&Vec::from_iter(detached.chain(attached).chain(requested)))
}
