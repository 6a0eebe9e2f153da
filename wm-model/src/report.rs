//! What the core tells those who watch it. Serialised, these types are `wmctl`'s JSON.

use serde::{Serialize, Serializer};

use crate::transit::flag_names;
use crate::{
    ChangeFlags, ContainerKind, DisplayId, LayerId, Mode, Outcome, Picture, Point, Rect, Rotation,
    Time, TransitFlags, TransitType, TransitionId, TransitionInfo, WindowingMode,
};

numbered! {
    /// Who decides how a transition is animated.
    #[derive(Default)]
    pub enum Path {
        #[default]
        Shell = 0 => "shell",
        Legacy = 1 => "legacy",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Event {
    #[serde(flatten)]
    pub kind: EventKind,
    #[serde(rename = "time_ms")]
    pub time: Time,
    /// Counts from 1.
    #[serde(skip)]
    pub sequence: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum EventKind {
    Requested {
        transition: TransitionId,
        path: Path,
        #[serde(rename = "type")]
        transit: TransitType,
        trigger: Option<String>,
    },
    Ready(Ready),
    Playing {
        transition: TransitionId,
        animator: String,
    },
    Merged {
        transition: TransitionId,
        into: TransitionId,
    },
    Finished {
        transition: TransitionId,
        outcome: Outcome,
    },
    Connected {
        name: String,
        player: bool,
    },
    Died {
        name: String,
        player: bool,
    },
    Input {
        target: String,
    },
    LaunchFailed {
        app: String,
        reason: String,
    },
    NotResponding {
        app: String,
    },
    /// Only a locker can unlock the device, and none is running.
    LockerWanted,
    /// The core has taken up its config file again.
    ConfigReloaded {
        /// One sentence for each thing in it that the reload could not apply.
        notes: Vec<String>,
    },
    Held {
        hold: String,
        holder: String,
    },
    Released {
        hold: String,
        outcome: Outcome,
    },
    /// Its time is that of the frame, so it can be earlier than that of the event before it.
    Glitch {
        transition: Option<TransitionId>,
        kind: GlitchKind,
        layer: String,
        animator: Option<String>,
        detail: String,
    },
}

numbered! {
    /// What is wrong with a frame.
    #[non_exhaustive]
    pub enum GlitchKind {
        /// Some of the screen has nothing on it.
        Uncovered = 0 => "uncovered",
        /// A layer comes, goes or changes places at once.
        Blink = 1 => "blink",
        /// A layer's position, size or opacity leaps.
        Jump = 2 => "jump",
        /// Something shows that the lock should hide.
        Locked = 3 => "locked",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Ready {
    pub transition: TransitionId,
    pub path: Path,
    /// The old type on the legacy path.
    #[serde(rename = "type")]
    pub transit: String,
    #[serde(serialize_with = "flag_names")]
    pub flags: TransitFlags,
    pub track: u32,
    /// The tasks that had not drawn by the deadline.
    pub late: Vec<String>,
    pub changes: Vec<ChangeSummary>,
    pub roots: Vec<RootSummary>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RootSummary {
    pub display: DisplayId,
    #[serde(serialize_with = "whole_pixels")]
    pub offset: Point,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ChangeSummary {
    pub name: String,
    pub kind: ContainerKind,
    pub mode: Mode,
    #[serde(serialize_with = "flag_names")]
    pub flags: ChangeFlags,
    pub parent: Option<String>,
    pub independent: bool,
    pub start: Rect,
    pub end: Rect,
    #[serde(serialize_with = "whole_pixels")]
    pub end_offset: Point,
    #[serde(serialize_with = "quarter_turns")]
    pub start_rotation: Rotation,
    #[serde(serialize_with = "quarter_turns")]
    pub end_rotation: Rotation,
    pub snapshot: bool,
}

impl ChangeSummary {
    pub fn list(info: &TransitionInfo) -> Vec<Self> {
        let summarize = |change: &crate::Change| Self {
            name: change.name.clone(),
            kind: change.kind,
            mode: change.mode,
            flags: change.flags,
            parent: change.parent.and_then(|id| info.change(id)).map(|parent| parent.name.clone()),
            independent: info.is_independent(change),
            start: change.start_bounds,
            end: change.end_bounds,
            end_offset: change.end_offset,
            start_rotation: change.start_rotation,
            end_rotation: change.end_rotation,
            snapshot: change.snapshot.is_some(),
        };
        info.changes.iter().map(summarize).collect()
    }
}

numbered! {
    /// What the search for targets made of a container.
    pub enum Verdict {
        /// It is no target.
        Rejected = 0 => "rejected",
        /// Its parent animates in its place.
        Promoted = 1 => "promoted",
        /// It is a target, because something stopped its promotion.
        Blocked = 2 => "blocked",
        /// It is a target although its parent is one too.
        Kept = 3 => "kept",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Reason {
    pub name: String,
    pub verdict: Verdict,
    pub why: String,
}

/// A transition's targets, and how they were chosen.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Explanation {
    pub path: Path,
    #[serde(rename = "type")]
    pub transit: String,
    pub changes: Vec<ChangeSummary>,
    pub opening: Vec<String>,
    pub closing: Vec<String>,
    pub reasons: Vec<Reason>,
}

/// The whole state of the core.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(tag = "event", rename = "dump")]
pub struct Dump {
    #[serde(rename = "time_ms")]
    pub time: Time,
    pub idle: bool,
    pub focus: Option<String>,
    pub player: bool,
    pub runners: Vec<String>,
    pub asleep: bool,
    pub locked: bool,
    /// Only a locker can unlock it, and none is running.
    pub awaits_locker: bool,
    pub transitions: Vec<TransitionState>,
    /// Their names.
    pub holds: Vec<String>,
    /// Parents before their children, and siblings topmost first.
    pub containers: Vec<ContainerState>,
    /// In the same order.
    pub layers: Vec<LayerState>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TransitionState {
    pub transition: TransitionId,
    #[serde(rename = "type")]
    pub transit: TransitType,
    pub state: String,
    pub animator: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContainerState {
    pub name: String,
    pub kind: ContainerKind,
    pub parent: Option<String>,
    /// As requested. During a transition the screen may still show it.
    pub visible: bool,
    pub bounds: Rect,
    pub windowing_mode: WindowingMode,
    pub depth: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct LayerState {
    pub name: String,
    pub parent: Option<String>,
    /// The layer exists only for an animation. One that a hold keeps is none.
    pub leash: bool,
    /// As seen on the screen, like `alpha` and `rect`.
    pub visible: bool,
    pub alpha: f32,
    pub rect: Rect,
    pub id: LayerId,
    pub z: i32,
    pub depth: u32,
}

/// How the recent transitions went.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Stats {
    /// Oldest first.
    pub transitions: Vec<TransitionStats>,
    /// The real clock's zero on `CLOCK_MONOTONIC`, in nanoseconds.
    #[serde(skip)]
    pub epoch: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TransitionStats {
    pub transition: TransitionId,
    #[serde(rename = "type")]
    pub transit: TransitType,
    pub animator: Option<String>,
    pub outcome: Option<Outcome>,
    /// The tasks that had not drawn by the sync deadline.
    pub late: Vec<String>,
    #[serde(rename = "requested_ms")]
    pub requested: Time,
    #[serde(rename = "ready_ms")]
    pub ready: Option<Time>,
    #[serde(rename = "first_transaction_ms")]
    pub first_transaction: Option<Time>,
    #[serde(rename = "finished_ms")]
    pub finished: Option<Time>,
    /// When its end was first on the screen.
    #[serde(rename = "shown_ms")]
    pub shown: Option<Time>,
    pub frames: u32,
    pub missed: u32,
    pub blame: Vec<Blame>,
    /// From asking the animator for a frame to its transaction.
    pub answer: Option<FrameTimes>,
    pub compose: Option<FrameTimes>,
}

/// Who was late for how many frames.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Blame {
    pub name: String,
    pub frames: u32,
}

/// Spans of time, each given as the instant that long after zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct FrameTimes {
    #[serde(rename = "median_ms")]
    pub median: Time,
    #[serde(rename = "longest_ms")]
    pub longest: Time,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Screenshot {
    /// Left out if the screen has not changed since the version asked about.
    pub picture: Option<Picture>,
    pub version: u64,
    pub time: Time,
}

fn whole_pixels<S: Serializer>(point: &Point, serializer: S) -> Result<S::Ok, S::Error> {
    [point.x as i32, point.y as i32].serialize(serializer)
}

fn quarter_turns<S: Serializer>(rotation: &Rotation, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u8(*rotation as u8)
}
