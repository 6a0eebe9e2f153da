//! Holds: leases on layers with no transition open.
//!
//! A hold is for what stays on the screen as long as the user likes, such as the overview of recent
//! apps or the divider of a split screen. The *holder*, a runner or the shell, sends [`HoldCall`]s
//! and receives [`HoldNews`]. It gives each of its holds a number.

use crate::{
    ContainerTransaction, LayerId, Outcome, Point, Rect, TaskInfo, Time, Token, TouchPhase,
    TransitType,
};

/// What a hold should cover. Start from [`new`](Self::new).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HoldRequest {
    /// The name that events give the hold.
    pub name: String,
    /// The task that the hold lies in. Transitions move the hold with this task, and the hold ends
    /// when the task is hidden. Without an anchor, the hold lies over all tasks.
    pub anchor: Option<String>,
    /// The tasks, fragments and activities inside the anchor whose layers the holder may move.
    pub borrows: Vec<String>,
    /// Whether each listed task comes with a picture of itself; see [`HeldTask::card`].
    pub cards: bool,
    /// Whether Back goes to the holder while the anchor is in front.
    pub takes_back: bool,
    /// Whether the holder moves the on-screen keyboard in and out, in place of the core.
    pub keyboard: bool,
}

impl HoldRequest {
    /// Makes a request for a hold that has no anchor and borrows nothing.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// A holder's calls to the core. A call about a hold that has ended does nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum HoldCall {
    /// Begins a hold. The core answers with [`HoldNews::State`], or with [`HoldNews::Ended`] if it
    /// refuses.
    Take {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// What the hold should cover.
        request: HoldRequest,
    },
    /// Asks for the touches that begin in some rectangles.
    SetRegions {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// The rectangles, on the display. They replace the previous list.
        regions: Vec<Rect>,
    },
    /// Changes the container tree in a transition, which names the holder as its runner.
    Organize {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// The type of the transition. With `NONE` there is no transition, and the change lands in
        /// one frame once the apps have redrawn.
        transit: TransitType,
        /// The changes to make to the container tree.
        changes: ContainerTransaction,
    },
    /// Ends a hold. The borrowed layers go back, and all its other layers are destroyed.
    Release {
        /// The number that the holder chose for the hold.
        hold: u64,
    },
}

/// The core's calls to a holder. The holder must answer each but `Ended` with an
/// [`Apply`](crate::protocol::Apply) within 2 s, which may be empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum HoldNews {
    /// The core describes the hold, at its start and whenever any of the state changes.
    State {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// The lease under which the holder applies its transactions.
        lease: Token,
        /// The whole state, not only what has changed.
        state: HoldState,
        /// When the next frame will be shown.
        frame_time: Time,
    },
    /// A touch that began in one of the hold's regions goes down, moves or ends.
    Touch {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// The finger's number, from 0.
        finger: u32,
        /// What the finger does.
        phase: TouchPhase,
        /// Where the finger is on the display.
        position: Point,
        /// When the touch event happened.
        time: Time,
    },
    /// The user has gone back. Only a hold with [`HoldRequest::takes_back`] is told.
    Back {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// When the next frame will be shown.
        frame_time: Time,
    },
    /// The hold is over, and the screen again shows what the container tree says.
    Ended {
        /// The number that the holder chose for the hold.
        hold: u64,
        /// How the hold ended. Home, the lock, sleep and the hiding of the anchor cancel it.
        outcome: Outcome,
    },
}

/// The layers that a hold may move, and what its holder needs to know to draw.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HoldState {
    /// A parent for the holder's own layers, on top of everything inside the anchor.
    pub root: LayerId,
    /// The anchor's bounds on the display.
    pub bounds: Rect,
    /// Whether the anchor is to stay visible. This turns false once it is on its way out.
    pub is_wanted: bool,
    /// The layer of each borrowed container, in the order of [`HoldRequest::borrows`].
    pub borrowed: Vec<LayerId>,
    /// The recent tasks other than home, most recently used first.
    pub tasks: Vec<HeldTask>,
    /// The on-screen keyboard, while there is one and if the hold has asked for it.
    pub keyboard: Option<HeldKeyboard>,
}

/// The on-screen keyboard, lent to a holder. If the hold ends, the core finishes the movement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HeldKeyboard {
    /// The keyboard's layer, which is in place at position zero. A new one starts just below the
    /// display.
    pub layer: LayerId,
    /// The keyboard's bounds on the display when it is in place.
    pub bounds: Rect,
    /// Whether the keyboard is to be shown. Once this is false, the holder has a second to move it
    /// out of sight.
    pub is_wanted: bool,
}

/// A recent task, as a holder is told of it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HeldTask {
    /// The id of the task's container, as in [`Change::container`](crate::Change::container).
    pub container: u64,
    /// The task's name, type and windowing mode.
    pub task: TaskInfo,
    /// The task's bounds, which its card fills.
    pub bounds: Rect,
    /// Whether the task itself is wanted on the screen.
    pub visible: bool,
    /// A layer that shows the task's latest frame, and starts hidden under the hold's root. Once
    /// the task is no longer listed, the holder has to remove this layer.
    pub card: Option<LayerId>,
}
