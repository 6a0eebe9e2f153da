//! Changes to the container tree: Android's `WindowContainerTransaction`.

use crate::{DisplayId, Rect, Size, StartActivity, WindowingMode};

/// Operations on the container tree that are checked together and then applied in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContainerTransaction {
    /// The operations, in the order in which they are applied.
    pub operations: Vec<ContainerOp>,
}

impl From<ContainerOp> for ContainerTransaction {
    fn from(operation: ContainerOp) -> Self {
        Self { operations: vec![operation] }
    }
}

/// One operation of a [`ContainerTransaction`].
///
/// Containers go by the names that `wmctl dump` shows: a task is `notes`, and an activity or a
/// fragment in it is `notes/editor`.
#[derive(Clone, Debug, PartialEq)]
pub enum ContainerOp {
    /// Moves a container among its siblings.
    Reorder {
        /// The container that moves.
        container: String,
        /// Whether the container goes to the top of its siblings, rather than to the bottom.
        to_top: bool,
    },
    /// Moves a task into a task or a display, or an activity into a task or a fragment.
    Reparent {
        /// The container that moves.
        container: String,
        /// The new parent. Without one, a task moves to the task area of `display`.
        parent: Option<String>,
        /// The display to move to. This counts only without a parent.
        display: DisplayId,
        /// Whether the container goes to the top of its siblings, rather than to the bottom.
        to_top: bool,
    },
    /// Moves or resizes a task or a fragment.
    SetBounds {
        /// The task or fragment that changes.
        container: String,
        /// The new bounds on the display. Without any, the container fills its parent again.
        bounds: Option<Rect>,
    },
    /// Changes how a task shares the display.
    SetWindowingMode {
        /// The task that changes.
        container: String,
        /// The task's new mode.
        mode: WindowingMode,
    },
    /// Keeps a task above its siblings, or stops doing so.
    SetAlwaysOnTop {
        /// The task that changes.
        container: String,
        /// Whether the task is kept on top from now on.
        enabled: bool,
    },
    /// Adds an empty fragment to a task. The transition waits until it holds an activity.
    CreateFragment {
        /// The task that gets the fragment.
        task: String,
        /// The fragment's own name. It will be known as `TASK/NAME`.
        name: String,
        /// The fragment's bounds on the display. Without any, it fills the task.
        bounds: Option<Rect>,
    },
    /// Starts a scripted app, or brings a running app to the front.
    Launch(Box<StartActivity>),
    /// Closes a container and all that it holds.
    Remove {
        /// The task, fragment or activity to close.
        container: String,
    },
    /// Undoes the reordering of the transient launch that is finishing.
    RestoreTransientOrder,
    /// Does what the back button does.
    Back,
    /// Puts two tasks side by side in a task of their own, in front, with the divider in the
    /// middle. If one is in a split already, the other replaces its partner.
    Split {
        /// The task at the top, or at the left.
        first: String,
        /// The task at the bottom, or at the right.
        second: String,
    },
    /// Ends a split screen, by default the one in front.
    Unsplit {
        /// The task that stays in front. By default it is the side that has the focus.
        keep: Option<String>,
    },
    /// Puts a task in picture-in-picture at the bottom right, in place of any other.
    EnterPip {
        /// The task to pin.
        task: String,
        /// The window's proportions, as [`pip_ratio`](crate::layout::pip_ratio) reads them. By
        /// default they are 16:9.
        aspect: Option<Size>,
    },
    /// Lets a pinned task fill the display again.
    ExitPip {
        /// The task that is in picture-in-picture.
        task: String,
    },
}
