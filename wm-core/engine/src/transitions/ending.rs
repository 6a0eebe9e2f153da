//! The end of a transition, as values.

use wm_model::protocol::CancelReason;
use wm_model::{ContainerTransaction, Outcome, TransitionId};

use super::transition::TransientLaunch;

/// That a transition has to end, how and why.
#[derive(Debug)]
#[must_use]
pub(crate) struct Ending {
    pub(super) id: TransitionId,
    pub(super) outcome: Outcome,
    /// What to tell a runner that still thinks it has the leashes.
    pub(super) reason: CancelReason,
    /// The shell asked for this, so it need not be told.
    pub(super) by_player: bool,
    pub(super) changes: ContainerTransaction,
}

impl Ending {
    pub(crate) fn by_core(id: TransitionId, outcome: Outcome) -> Self {
        let reason = match outcome {
            Outcome::Timeout => CancelReason::Timeout,
            Outcome::PlayerDied => CancelReason::PlayerDied,
            _ => CancelReason::Superseded,
        };
        Self { id, outcome, reason, by_player: false, changes: ContainerTransaction::default() }
    }

    pub(crate) fn by_player(id: TransitionId, outcome: Outcome) -> Self {
        Self { by_player: true, ..Self::by_core(id, outcome) }
    }

    pub(crate) fn because(self, reason: CancelReason) -> Self {
        Self { reason, ..self }
    }

    /// Applies `changes` in the same frame.
    pub(crate) fn with(self, changes: ContainerTransaction) -> Self {
        Self { changes, ..self }
    }
}

/// What an ended transition leaves to be done to the container tree, in the same frame.
#[derive(Debug)]
#[must_use]
pub(crate) struct FinishChanges {
    pub changes: ContainerTransaction,
    pub transient: Option<TransientLaunch>,
}
