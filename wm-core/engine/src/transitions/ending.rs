//! The values that describe the end of a transition: the decision to end it, and what the end
//! leaves for policy to do.

use wm_model::protocol::CancelReason;
use wm_model::{ContainerTransaction, Outcome, TransitionId};

use super::transition::TransientLaunch;

/// The decision that a transition has to end, with the outcome to report. The engine carries it
/// out.
#[derive(Debug)]
#[must_use]
pub(crate) struct Ending {
    pub(super) id: TransitionId,
    pub(super) outcome: Outcome,
    /// What to tell a runner that still thinks it has the leashes.
    pub(super) reason: CancelReason,
    /// Whether the shell asked for this end, in which case it need not be notified.
    pub(super) by_player: bool,
    /// The container transaction to apply in the same frame.
    pub(super) changes: ContainerTransaction,
}

impl Ending {
    /// Makes an ending that the core has decided on.
    pub(crate) fn by_core(id: TransitionId, outcome: Outcome) -> Self {
        let reason = match outcome {
            Outcome::Timeout => CancelReason::Timeout,
            Outcome::PlayerDied => CancelReason::PlayerDied,
            _ => CancelReason::Superseded,
        };
        Self { id, outcome, reason, by_player: false, changes: ContainerTransaction::default() }
    }

    /// Makes an ending that the shell has asked for.
    pub(crate) fn by_player(id: TransitionId, outcome: Outcome) -> Self {
        Self { by_player: true, ..Self::by_core(id, outcome) }
    }

    /// Sets the reason that a runner is given for the cancellation.
    pub(crate) fn because(self, reason: CancelReason) -> Self {
        Self { reason, ..self }
    }

    /// Adds container changes to apply in the same frame.
    pub(crate) fn with(self, changes: ContainerTransaction) -> Self {
        Self { changes, ..self }
    }
}

/// What an ended transition leaves to be done to the container tree, in the same frame.
#[derive(Debug)]
#[must_use]
pub(crate) struct FinishChanges {
    pub changes: ContainerTransaction,
    /// The transient launch that ends with the transition, if it had one.
    pub transient: Option<TransientLaunch>,
}
