//! What transitions and holds may do to their leases: open one, put layers in it, apply its
//! animator's changes, and end it.
//!
//! A lease is the right of the shell or a runner to move some layers. Its owner is a transition, or
//! a hold: something that stays on the screen with no transition, such as the overview.
//!
//! Except for `open_lease` and `revoke_lease`, these methods panic if the owner has no lease.

use wm_compositor::LayerUpdate;
use wm_model::{Change, EndpointId, LayerChange, LayerId, Operation, Token};

use super::Trees;
use crate::services::clock::FrameClock;
use crate::services::endpoints::Endpoints;
use crate::services::leases::{Lease, LeaseOwner};
use crate::trees::{ContainerTree, Layers};

/// Adds layers to one lease, while the container tree stays readable.
pub(crate) struct LeaseBuilder<'a> {
    lease: &'a mut Lease,
    layers: &'a mut Layers,
}

impl LeaseBuilder<'_> {
    /// Adds a hidden root leash under `parent`, named after the container `top`.
    pub(crate) fn add_root(&mut self, top: &str, parent: LayerId, z: i32) -> LayerId {
        self.lease.add_root(self.layers, top, parent, z)
    }

    /// Adds an empty layer on top of a target, for [`Trees::fill_snapshot`] to fill.
    pub(crate) fn add_snapshot(&mut self, change: &Change) -> LayerId {
        let snapshot = self.layers.create_temporary(format!("{}:snapshot", change.name));
        let on_top = LayerUpdate::new(snapshot).parent(change.leash).z(i32::MAX);
        self.layers.animate(on_top.crop(change.start_bounds.size().into()));
        self.lease.give(snapshot);
        snapshot
    }

    /// Adds containers' own layers, which go back to layout when the lease ends.
    pub(crate) fn add_borrowed(&mut self, layers: impl IntoIterator<Item = LayerId>) {
        self.lease.borrow(layers);
    }

    /// Adds a container's layer that the lease gives up whenever a transition needs it.
    pub(crate) fn add_shared(&mut self, layer: LayerId) {
        self.lease.share(layer);
    }
}

/// The life of a lease.
impl Trees {
    /// Opens a lease with no layers and no runner. Animators name the lease by `token`.
    pub(crate) fn open_lease(&mut self, owner: impl Into<LeaseOwner>, token: Token) {
        self.leases.open(owner, token);
    }

    /// Returns a builder for the owner's lease, and the container tree to build it from.
    pub(crate) fn build_lease(
        &mut self,
        owner: impl Into<LeaseOwner>,
    ) -> (LeaseBuilder<'_>, &ContainerTree) {
        let lease = &mut self.leases[owner];
        (LeaseBuilder { lease, layers: &mut self.layers }, &self.containers)
    }

    /// Creates a layer with no parent, which is removed when the lease ends.
    pub(crate) fn create_leased_layer(
        &mut self,
        owner: impl Into<LeaseOwner>,
        name: impl Into<String>,
    ) -> LayerId {
        let layer = self.layers.create_temporary(name);
        self.leases[owner].give(layer);
        layer
    }

    /// Adds a temporary layer to a lease, so that it is removed when the lease ends.
    pub(crate) fn give_to_lease(&mut self, owner: impl Into<LeaseOwner>, layer: LayerId) {
        self.leases[owner].give(layer);
    }

    /// Fills `snapshot` with a copy of what is under `source`, leaving out the layers that the
    /// core made for this lease.
    pub(crate) fn fill_snapshot(
        &mut self,
        owner: impl Into<LeaseOwner>,
        source: LayerId,
        snapshot: LayerId,
    ) {
        self.layers.copy(source, snapshot, self.leases[owner].given());
    }

    /// Lends a lease to a runner, or with `None` takes it from the one that has it.
    pub(crate) fn set_lease_runner(
        &mut self,
        owner: impl Into<LeaseOwner>,
        runner: Option<EndpointId>,
    ) {
        self.leases[owner].runner = runner;
    }

    /// Allows a runner to merge this lease into one of its own.
    pub(crate) fn offer_lease(&mut self, owner: impl Into<LeaseOwner>, runner: EndpointId) {
        self.leases[owner].offered_to = Some(runner);
    }

    /// Hands the borrowed layers to the animator, so that layout no longer moves them.
    pub(crate) fn activate_lease(&mut self, owner: impl Into<LeaseOwner>) {
        self.leases[owner].activate(&mut self.layers);
    }

    /// Returns the borrowed layers to where layout wants them. They stay with the animator.
    pub(crate) fn reset_lease(&mut self, owner: impl Into<LeaseOwner>) {
        self.leases[owner].reset(&mut self.layers);
    }

    /// Moves the layers of `owner`'s lease into `leader`'s, for a merge.
    pub(crate) fn join_leases(
        &mut self,
        owner: impl Into<LeaseOwner>,
        leader: impl Into<LeaseOwner>,
    ) {
        self.leases.join(owner, leader);
    }

    /// Ends a lease: restores the borrowed layers and removes the others. Returns the runner that
    /// had them.
    pub(crate) fn revoke_lease(&mut self, owner: impl Into<LeaseOwner>) -> Option<EndpointId> {
        self.leases.revoke(owner, &mut self.layers, &mut self.animator)
    }
}

/// Changes to the layers of a lease.
impl Trees {
    /// Applies an animator's change, or starts an animation that it has handed over to the core.
    /// The operation must have passed the lease's checks.
    pub(crate) fn apply_operation(
        &mut self,
        owner: LeaseOwner,
        clock: FrameClock,
        operation: Operation,
    ) {
        let lease = &mut self.leases[owner];
        match operation {
            Operation::Change(change) => lease.apply(&mut self.layers, *change),
            Operation::Animate(animate) => {
                let scale = self.settings.animation_scale;
                lease.hand_over(&mut self.layers, *animate, clock.frame_time(), scale);
            }
            Operation::Start(_) | Operation::Finish(_) => {}
        }
    }

    /// Applies a change as if the lease's animator had sent it.
    pub(crate) fn apply_for_animator(&mut self, owner: impl Into<LeaseOwner>, change: LayerChange) {
        self.leases[owner].apply(&mut self.layers, change);
    }

    /// Lets the animator remove or refill a layer that the core created, such as the overview's
    /// card of a task that has closed.
    pub(crate) fn transfer_to_animator(&mut self, owner: impl Into<LeaseOwner>, layer: LayerId) {
        self.leases[owner].transfer_to_animator(layer);
    }

    /// Makes a hold's lease give a shared layer up, as when a transition needs it, or take it back.
    /// Returns whether that changed anything.
    pub(crate) fn set_shared_layer_away(
        &mut self,
        owner: impl Into<LeaseOwner>,
        layer: LayerId,
        is_away: bool,
    ) -> bool {
        self.leases[owner].set_away(&mut self.layers, layer, is_away)
    }

    /// Moves a shared layer to the new place that layout has given it.
    pub(crate) fn move_shared_layer_to_layout(
        &mut self,
        owner: impl Into<LeaseOwner>,
        layer: LayerId,
    ) {
        self.leases[owner].follow_layout(&mut self.layers, layer);
    }

    /// Steps the animations that were handed over to the core, and notifies each animator whose
    /// last one has ended.
    pub(crate) fn step_handed_over(&mut self, endpoints: &mut Endpoints, clock: FrameClock) {
        self.leases.step(&mut self.layers, endpoints, clock);
    }
}
