//! The values that describe the end of a transition: the decision to end it, and what the end
//! leaves for policy to do.
//!
//! Three parties are involved. The core owns the transition. The shell, which the protocol calls
//! the player, is the process that is given it to animate. The shell may pass the leashes (the
//! layers to move) on to a runner, a further process such as the launcher.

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
    /// The reason in the cancellation that a runner is sent, if it still has the leashes.
    pub(super) reason: CancelReason,
    /// Whether the shell (the player) asked for this end. If not, it is sent `OnTransitionEnded`,
    /// so that it stops animating. A runner that has the leashes is notified either way.
    pub(super) by_player: bool,
    /// The container transaction to apply in the same frame.
    pub(super) changes: ContainerTransaction,
}

impl Ending {
    /// Makes an ending that the shell has not asked for, as at a deadline, when a process dies, or
    /// when an animation that is played without the shell is over.
    pub(crate) fn by_core(id: TransitionId, outcome: Outcome) -> Self {
        let reason = match outcome {
            Outcome::Timeout => CancelReason::Timeout,
            Outcome::PlayerDied => CancelReason::PlayerDied,
            _ => CancelReason::Superseded,
        };
        Self { id, outcome, reason, by_player: false, changes: ContainerTransaction::default() }
    }

    /// Makes the ending for the shell's `finishTransition` call. A runner's finish also arrives
    /// this way if the shell lent it the leashes.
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
    /// The transient launch that ends with the transition, if it had one. That is a launch which
    /// can be taken back, as in a swipe to home. Policy has to hide the apps that it kept visible.
    pub transient: Option<TransientLaunch>,
}
