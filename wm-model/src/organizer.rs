//! Changes to the container tree: Android's `WindowContainerTransaction`.

use crate::{DisplayId, Rect, Size, StartActivity, WindowingMode};

/// Operations that are checked together and then applied in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContainerTransaction {
    pub operations: Vec<ContainerOp>,
}

impl From<ContainerOp> for ContainerTransaction {
    fn from(operation: ContainerOp) -> Self {
        Self { operations: vec![operation] }
    }
}

/// One operation. Containers go by the names that `wmctl dump` shows.
#[derive(Clone, Debug, PartialEq)]
pub enum ContainerOp {
    Reorder {
        container: String,
        to_top: bool,
    },
    /// Without a parent, moves a task to the task area of `display`.
    Reparent {
        container: String,
        parent: Option<String>,
        display: DisplayId,
        to_top: bool,
    },
    /// Without bounds, the container fills its parent again.
    SetBounds {
        container: String,
        bounds: Option<Rect>,
    },
    SetWindowingMode {
        container: String,
        mode: WindowingMode,
    },
    SetAlwaysOnTop {
        container: String,
        enabled: bool,
    },
    /// Adds an empty fragment named `TASK/NAME`.
    CreateFragment {
        task: String,
        name: String,
        bounds: Option<Rect>,
    },
    Launch(Box<StartActivity>),
    Remove {
        container: String,
    },
    /// Undoes the reordering of the transient launch that is finishing.
    RestoreTransientOrder,
    /// Does what the back button does.
    Back,
    /// Puts two tasks side by side in a task of their own, in front, with the divider in the middle.
    /// If one is in a split already, the other replaces its partner.
    Split {
        /// On top, or at the left.
        first: String,
        second: String,
    },
    /// Ends a split. By default it is the one in front, and the side with the focus stays.
    Unsplit {
        keep: Option<String>,
    },
    /// Pins a task at the bottom right, in place of any other. By default it is 16:9.
    EnterPip {
        task: String,
        aspect: Option<Size>,
    },
    /// Lets a pinned task fill the display again.
    ExitPip {
        task: String,
    },
}
