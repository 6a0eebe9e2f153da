//! Holds: leases with no transition open. The holder gives each of its holds a number.

use crate::{
    ContainerTransaction, LayerId, Outcome, Point, Rect, TaskInfo, Time, Token, TouchPhase,
    TransitType,
};

/// What a hold should cover. Start from [`new`](Self::new).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HoldRequest {
    /// What events call it.
    pub name: String,
    /// The task that it lies in, moves with and ends with. By default it lies over all tasks.
    pub anchor: Option<String>,
    /// Tasks, fragments and activities inside the anchor whose layers it moves.
    pub borrows: Vec<String>,
    /// Each task comes with a picture.
    pub cards: bool,
    /// Back goes to the holder while the anchor is in front.
    pub takes_back: bool,
    /// It moves the keyboard in and out, in place of the core.
    pub keyboard: bool,
}

impl HoldRequest {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// A holder's calls to the core.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum HoldCall {
    /// Answered by a state, or by an end.
    Take {
        hold: u64,
        request: HoldRequest,
    },
    /// Touches that begin in these rectangles of the display come to the holder.
    SetRegions {
        hold: u64,
        regions: Vec<Rect>,
    },
    /// Changes the tree in a transition, which names the holder as its runner. With the type `NONE`
    /// there is none, and the change lands in one frame once the apps have redrawn.
    Organize {
        hold: u64,
        transit: TransitType,
        changes: ContainerTransaction,
    },
    Release {
        hold: u64,
    },
}

/// The core's calls to a holder. Each but the last needs an `Apply` within 2 s.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum HoldNews {
    /// At the start, and whenever any of it changes.
    State {
        hold: u64,
        lease: Token,
        state: HoldState,
        frame_time: Time,
    },
    Touch {
        hold: u64,
        finger: u32,
        phase: TouchPhase,
        position: Point,
        time: Time,
    },
    Back {
        hold: u64,
        frame_time: Time,
    },
    Ended {
        hold: u64,
        outcome: Outcome,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HoldState {
    /// On top inside the anchor: a parent for the holder's layers.
    pub root: LayerId,
    /// Of the anchor, on the display.
    pub bounds: Rect,
    /// False once the anchor is on its way out.
    pub is_wanted: bool,
    /// The layer of each container that it borrows, in the order of the request.
    pub borrowed: Vec<LayerId>,
    /// Most recently used first, without home.
    pub tasks: Vec<HeldTask>,
    /// While there is one, for a hold that has asked for it.
    pub keyboard: Option<HeldKeyboard>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HeldKeyboard {
    /// At position zero the keyboard is in its place. A new one starts just below the display.
    pub layer: LayerId,
    /// Its place on the display.
    pub bounds: Rect,
    /// Once this is false, the holder has a second to move it out of sight.
    pub is_wanted: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HeldTask {
    pub container: u64,
    pub task: TaskInfo,
    pub bounds: Rect,
    pub visible: bool,
    /// It starts hidden under the root, and shows the task's latest frame. Once the task is no
    /// longer listed, it is the holder's to remove.
    pub card: Option<LayerId>,
}
