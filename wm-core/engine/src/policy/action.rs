//! The values in which policy answers a command: the steps for the engine to run, and the changes
//! to the container tree that those carry.

use wm_model::protocol::CancelReason;
use wm_model::{ContainerTransaction, DisplayId, Rect, Rotation, TransitionId};

use crate::config::Panel;
use crate::services::LockEvent;
use crate::transitions::{Ending, TransitionSpec};
use crate::trees::{BuiltInContent, ContainerId};

/// One thing for the engine to do about a command.
#[derive(Debug)]
pub(crate) enum PolicyStep {
    /// Make the change in a transition: the one that is collecting, or else a new one.
    Animate(TransitionSpec, TreeAction),
    /// Make the change now, with no transition.
    Apply(TreeAction),
    /// Move the lock on now, with no transition.
    Lock(LockEvent),
    End(Ending),
    /// End the holds that lie in this container. A hold is a loan of layers to the shell or a
    /// runner outside any transition, as for the overview.
    EndHolds(ContainerId),
    /// End the holds that would be drawn over the home screen.
    ClearHome,
    /// Tell the runner that a transition names that it will not get to play it.
    CancelRunner(TransitionId, CancelReason),
}

/// A change to the container tree. The change has been checked, but may wait in a queue, so the
/// containers that it names may be gone when it runs.
#[derive(Debug)]
pub(crate) enum TreeAction {
    Show(ShowActivity),
    Close(ContainerId),
    MoveToBack(ContainerId),
    Relaunch(ContainerId),
    SetFullscreen(ContainerId, bool),
    /// Reveals what Back would go to, for the length of a gesture.
    PreviewBack,
    Organize(ContainerTransaction),
    Rotate(Rotation),
    /// Moves a display to another panel, or with `None` removes it.
    Fit(ContainerId, Option<Panel>),
    SetAsleep(bool),
    /// Shows or dismisses the keyguard.
    SetLocked(bool),
    /// Only works visibility out again, as for a container that was added hidden.
    Refresh,
}

impl TreeAction {
    /// Returns whether the change may not join a transition that is collecting already.
    pub(crate) fn needs_own_transition(&self) -> bool {
        matches!(
            self,
            Self::SetAsleep(true)
                | Self::PreviewBack
                | Self::Show(ShowActivity { transient: true, .. })
        )
    }
}

/// Brings an activity to the front, for the first time or again.
#[derive(Debug, Default)]
pub(crate) struct ShowActivity {
    pub activity: ContainerId,
    /// The freeform bounds to give the activity's task.
    pub bounds: Option<Rect>,
    /// The display to move the task to.
    pub display: Option<DisplayId>,
    /// What to show until the activity has drawn.
    pub splash: Option<BuiltInContent>,
    /// Whether the task stays behind the one that is in front.
    pub behind: bool,
    /// Whether the launch can be taken back until its transition finishes.
    pub transient: bool,
    pub no_animation: bool,
}
