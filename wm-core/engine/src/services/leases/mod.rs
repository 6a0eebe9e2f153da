//! Leases: which layers each animator may touch. A layer has one holder at a time, and the end of
//! a lease, however it comes, puts the layers back.

pub(crate) mod checks;
mod lease;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Index, IndexMut};

use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{EndpointId, LayerId, Token, TransitionId};

pub(crate) use self::lease::Lease;
use super::clock::FrameClock;
use super::endpoints::Endpoints;
use super::layer_animator::LayerAnimator;
use crate::trees::Layers;

/// The transition or the hold that a lease belongs to. The owner decides who may use the lease, and
/// when it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LeaseOwner {
    Transition(TransitionId),
    Hold(HoldId),
}

/// Identifies a hold, which is a lease with no transition, for something that stays on the screen
/// such as the overview.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct HoldId {
    pub holder: EndpointId,
    /// The number that the holder has chosen for the hold.
    pub number: u64,
}

impl From<HoldId> for LeaseOwner {
    fn from(id: HoldId) -> Self {
        Self::Hold(id)
    }
}

impl From<TransitionId> for LeaseOwner {
    fn from(id: TransitionId) -> Self {
        Self::Transition(id)
    }
}

impl fmt::Display for LeaseOwner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transition(id) => write!(f, "transition {id}"),
            Self::Hold(id) => write!(f, "hold {} of endpoint {}", id.number, id.holder),
        }
    }
}

/// All open leases, by owner. Indexing panics for an owner that has none.
#[derive(Debug, Default)]
pub(crate) struct Leases(BTreeMap<LeaseOwner, Lease>);

impl<T: Into<LeaseOwner>> Index<T> for Leases {
    type Output = Lease;

    fn index(&self, owner: T) -> &Lease {
        &self.0[&owner.into()]
    }
}

impl<T: Into<LeaseOwner>> IndexMut<T> for Leases {
    fn index_mut(&mut self, owner: T) -> &mut Lease {
        self.get_mut(owner).expect("an owner has its lease from `open` until `revoke`")
    }
}

impl Leases {
    /// Opens a lease with no layers and no runner.
    pub(crate) fn open(&mut self, owner: impl Into<LeaseOwner>, token: Token) {
        self.0.insert(owner.into(), Lease::new(token));
    }

    pub(crate) fn get(&self, owner: impl Into<LeaseOwner>) -> Option<&Lease> {
        self.0.get(&owner.into())
    }

    pub(crate) fn get_mut(&mut self, owner: impl Into<LeaseOwner>) -> Option<&mut Lease> {
        self.0.get_mut(&owner.into())
    }

    pub(crate) fn runner_of(&self, owner: impl Into<LeaseOwner>) -> Option<EndpointId> {
        self.get(owner)?.runner
    }

    /// Moves the layers of `owner`'s lease into `leader`'s for a merge, and leaves the former
    /// empty.
    pub(crate) fn join(&mut self, owner: impl Into<LeaseOwner>, leader: impl Into<LeaseOwner>) {
        let lease = &mut self[owner];
        let joining = std::mem::replace(lease, Lease::new(lease.token));
        self[leader].absorb(joining);
    }

    /// Puts the borrowed layers back and removes the others. Returns the runner that had them.
    pub(crate) fn revoke(
        &mut self,
        owner: impl Into<LeaseOwner>,
        layers: &mut Layers,
        animator: &mut LayerAnimator,
    ) -> Option<EndpointId> {
        let lease = self.0.remove(&owner.into())?;
        let runner = lease.runner;
        lease.revoke(layers, animator);
        runner
    }

    /// Returns the containers' layers that animators have now, and under which lease.
    pub(crate) fn lent_layers(&self) -> impl Iterator<Item = (LeaseOwner, LayerId)> {
        let active = self.0.iter().filter(|(_, lease)| lease.is_active);
        active.flat_map(|(owner, lease)| lease.present_layers().map(|layer| (*owner, layer)))
    }

    pub(crate) fn owners(&self) -> impl Iterator<Item = LeaseOwner> {
        self.0.keys().copied()
    }

    /// Returns the layers that were made for holds. These outlast transitions, so the dump does not
    /// list them as leashes, and the invariants do not count them as leaked.
    pub(crate) fn held_layers(&self) -> impl Iterator<Item = LayerId> {
        let holds = self.0.iter().filter(|(owner, _)| matches!(owner, LeaseOwner::Hold(_)));
        holds.flat_map(|(_, lease)| lease.given.iter().chain(&lease.created)).copied()
    }

    /// Returns whether the core is playing an animation that an animator has handed over, and so
    /// has to schedule another frame.
    pub(crate) fn are_moving(&self) -> bool {
        self.0.values().any(|lease| !lease.handed_over.is_empty())
    }

    /// Moves the handed-over animations on to the next frame, and notifies each animator whose last
    /// one has ended.
    pub(crate) fn step(
        &mut self,
        layers: &mut Layers,
        endpoints: &mut Endpoints,
        clock: FrameClock,
    ) {
        for lease in self.0.values_mut() {
            let has_settled = lease.step(layers, clock.frame_time());
            if !has_settled {
                continue;
            }
            let token = lease.token;
            match lease.runner {
                Some(runner) => endpoints.notify_runner(runner, ToRunner::Settled { lease: token }),
                None => endpoints.notify_player(clock, ToPlayer::Settled { lease: token }),
            }
        }
    }
}
