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
use super::clock::Clock;
use super::endpoints::Endpoints;
use super::layer_animator::LayerAnimator;
use crate::trees::Layers;

/// What has a lease. It decides who may use that, and when it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tenant {
    Transition(TransitionId),
    Hold(HoldId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct HoldId {
    pub holder: EndpointId,
    /// The holder's own.
    pub number: u64,
}

impl From<HoldId> for Tenant {
    fn from(id: HoldId) -> Self {
        Self::Hold(id)
    }
}

impl From<TransitionId> for Tenant {
    fn from(id: TransitionId) -> Self {
        Self::Transition(id)
    }
}

impl fmt::Display for Tenant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transition(id) => write!(f, "transition {id}"),
            Self::Hold(id) => write!(f, "hold {} of endpoint {}", id.number, id.holder),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Leases(BTreeMap<Tenant, Lease>);

impl<T: Into<Tenant>> Index<T> for Leases {
    type Output = Lease;

    fn index(&self, tenant: T) -> &Lease {
        &self.0[&tenant.into()]
    }
}

impl<T: Into<Tenant>> IndexMut<T> for Leases {
    fn index_mut(&mut self, tenant: T) -> &mut Lease {
        self.get_mut(tenant).expect("a tenant has its lease from `open` until `revoke`")
    }
}

impl Leases {
    /// It starts with no layers and no runner.
    pub(crate) fn open(&mut self, tenant: impl Into<Tenant>, token: Token) {
        self.0.insert(tenant.into(), Lease::new(token));
    }

    pub(crate) fn get(&self, tenant: impl Into<Tenant>) -> Option<&Lease> {
        self.0.get(&tenant.into())
    }

    pub(crate) fn get_mut(&mut self, tenant: impl Into<Tenant>) -> Option<&mut Lease> {
        self.0.get_mut(&tenant.into())
    }

    pub(crate) fn runner_of(&self, tenant: impl Into<Tenant>) -> Option<EndpointId> {
        self.get(tenant)?.runner
    }

    /// Moves one lease's layers into another, and leaves it empty.
    pub(crate) fn join(&mut self, tenant: impl Into<Tenant>, leader: impl Into<Tenant>) {
        let lease = &mut self[tenant];
        let joining = std::mem::replace(lease, Lease::new(lease.token));
        self[leader].absorb(joining);
    }

    /// Puts the borrowed layers back and removes the others. Returns the runner that had them.
    pub(crate) fn revoke(
        &mut self,
        tenant: impl Into<Tenant>,
        layers: &mut Layers,
        animator: &mut LayerAnimator,
    ) -> Option<EndpointId> {
        let lease = self.0.remove(&tenant.into())?;
        let runner = lease.runner;
        lease.revoke(layers, animator);
        runner
    }

    /// The containers' layers that animators have now, and under which lease.
    pub(crate) fn lent_layers(&self) -> impl Iterator<Item = (Tenant, LayerId)> {
        let active = self.0.iter().filter(|(_, lease)| lease.is_active);
        active.flat_map(|(tenant, lease)| lease.at_hand().map(|layer| (*tenant, layer)))
    }

    pub(crate) fn tenants(&self) -> impl Iterator<Item = Tenant> {
        self.0.keys().copied()
    }

    /// The layers that exist for holds.
    pub(crate) fn held_layers(&self) -> impl Iterator<Item = LayerId> {
        let holds = self.0.iter().filter(|(tenant, _)| matches!(tenant, Tenant::Hold(_)));
        holds.flat_map(|(_, lease)| lease.given.iter().chain(&lease.created)).copied()
    }

    /// True while the core plays something that was handed over.
    pub(crate) fn are_moving(&self) -> bool {
        self.0.values().any(|lease| !lease.handed_over.is_empty())
    }

    /// Moves that on to the next frame, and tells an animator when all of its is over.
    pub(crate) fn step(&mut self, layers: &mut Layers, endpoints: &mut Endpoints, clock: Clock) {
        for lease in self.0.values_mut() {
            let has_settled = lease.step(layers, clock.frame_time());
            if !has_settled {
                continue;
            }
            let token = lease.token;
            match lease.runner {
                Some(runner) => endpoints.tell_runner(runner, ToRunner::Settled { lease: token }),
                None => endpoints.tell_player(clock, ToPlayer::Settled { lease: token }),
            }
        }
    }
}
