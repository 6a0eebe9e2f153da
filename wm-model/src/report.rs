//! What the core reports to those who watch it: events, dumps, explanations and statistics.
//!
//! Serialised, these types are the JSON that `wmctl` prints.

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
        /// The shell decides, as with Android's shell transitions.
        #[default]
        Shell = 0 => "shell",
        /// The core decides, as with Android 13's app transitions.
        Legacy = 1 => "legacy",
    }
}

/// Something that happened in the core, as `wmctl events` lists it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Event {
    /// What happened.
    #[serde(flatten)]
    pub kind: EventKind,
    /// When the event happened.
    #[serde(rename = "time_ms")]
    pub time: Time,
    /// The event's place among all events, counted from 1.
    #[serde(skip)]
    pub sequence: u64,
}

/// The kinds of [`Event`], each with its details.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum EventKind {
    /// A transition has begun to collect. This is the first event of each transition.
    Requested {
        /// The number of the transition.
        transition: TransitionId,
        /// The path on which the transition is expected to play.
        path: Path,
        /// The type of the transition.
        #[serde(rename = "type")]
        transit: TransitType,
        /// The task that caused the transition.
        trigger: Option<String>,
    },
    /// A transition is ready to play, and its targets are known.
    Ready(Ready),
    /// An animator has started to play a transition.
    Playing {
        /// The number of the transition.
        transition: TransitionId,
        /// The name of the runner or of the shell's handler, or `local` for the core.
        animator: String,
    },
    /// A transition has joined a running one.
    Merged {
        /// The number of the newer transition.
        transition: TransitionId,
        /// The number of the running transition.
        into: TransitionId,
    },
    /// A transition has ended. This comes exactly once for each.
    Finished {
        /// The number of the transition.
        transition: TransitionId,
        /// How the transition ended.
        outcome: Outcome,
    },
    /// The shell or a runner has registered.
    Connected {
        /// The endpoint's name, which is `shell` for the shell.
        name: String,
        /// Whether the endpoint is the shell, rather than a runner.
        player: bool,
    },
    /// The link to the shell or to a runner has ended.
    Died {
        /// The endpoint's name, which is `shell` for the shell.
        name: String,
        /// Whether the endpoint is the shell, rather than a runner.
        player: bool,
    },
    /// A finger has come down. Events never tell the position, and never a key.
    Input {
        /// The task or system window that got the touch, or `gesture`.
        target: String,
    },
    /// A program that was launched never showed a window.
    LaunchFailed {
        /// The name of the app.
        app: String,
        /// Why the launch failed, in words.
        reason: String,
    },
    /// A kiosk's program has left a ping unanswered.
    NotResponding {
        /// The name of the app.
        app: String,
    },
    /// Only a screen locker can unlock the device, and none is running.
    LockerWanted,
    /// The core has read its config file again.
    ConfigReloaded {
        /// There is one sentence for each thing in the file that could not be applied.
        notes: Vec<String>,
    },
    /// A hold has begun.
    Held {
        /// The name of the hold.
        hold: String,
        /// The name of the endpoint that took the hold.
        holder: String,
    },
    /// A hold has ended.
    Released {
        /// The name of the hold.
        hold: String,
        /// How the hold ended.
        outcome: Outcome,
    },
    /// The frame checker has found a wrong frame. The event has the frame's time, which can be
    /// earlier than that of the event before it.
    Glitch {
        /// The number of the transition that was playing, if any was.
        transition: Option<TransitionId>,
        /// What is wrong with the frame.
        kind: GlitchKind,
        /// The name of the task, the system window or the animator's own layer.
        layer: String,
        /// The name of the animator or of the hold that was moving layers.
        animator: Option<String>,
        /// The problem in words.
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

/// The details of a transition whose windows have drawn, or whose deadline has passed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Ready {
    /// The number of the transition.
    pub transition: TransitionId,
    /// The path on which the transition plays.
    pub path: Path,
    /// The name of the transition's type. On the legacy path this is an
    /// [`OldTransit`](crate::OldTransit).
    #[serde(rename = "type")]
    pub transit: String,
    /// Facts about the whole transition.
    #[serde(serialize_with = "flag_names")]
    pub flags: TransitFlags,
    /// The track that the transition plays in.
    pub track: u32,
    /// The tasks that had not drawn by the deadline.
    pub late: Vec<String>,
    /// What the transition changes, topmost first.
    pub changes: Vec<ChangeSummary>,
    /// The transition's roots, one for each display.
    pub roots: Vec<RootSummary>,
}

/// A transition's [`Root`](crate::Root), without its layer.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RootSummary {
    /// The display that the root is on.
    pub display: DisplayId,
    /// Where the root's origin is on the display.
    #[serde(serialize_with = "whole_pixels")]
    pub offset: Point,
}

/// A [`Change`](crate::Change) for people to read, with names in place of ids.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ChangeSummary {
    /// The name of the container.
    pub name: String,
    /// The kind of container.
    pub kind: ContainerKind,
    /// What happens to the container.
    pub mode: Mode,
    /// Further facts about the container.
    #[serde(serialize_with = "flag_names")]
    pub flags: ChangeFlags,
    /// The name of the nearest ancestor that is also a change.
    pub parent: Option<String>,
    /// Whether the container moves by itself, and not just with its parent.
    pub independent: bool,
    /// The container's bounds before the transition.
    pub start: Rect,
    /// The container's bounds after the transition.
    pub end: Rect,
    /// The container's position in its parent after the transition.
    #[serde(serialize_with = "whole_pixels")]
    pub end_offset: Point,
    /// The container's rotation before the transition.
    #[serde(serialize_with = "quarter_turns")]
    pub start_rotation: Rotation,
    /// The container's rotation after the transition.
    #[serde(serialize_with = "quarter_turns")]
    pub end_rotation: Rotation,
    /// Whether the change comes with a picture of the old content.
    pub snapshot: bool,
}

impl ChangeSummary {
    /// Summarises each change of a transition, in the same order.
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
    /// What the search for a transition's targets decided about a container.
    pub enum Verdict {
        /// The container is not a target.
        Rejected = 0 => "rejected",
        /// The container's parent animates in its place.
        Promoted = 1 => "promoted",
        /// The container is a target, because something stopped its promotion to its parent.
        Blocked = 2 => "blocked",
        /// The container is a target although its parent is one too.
        Kept = 3 => "kept",
    }
}

/// One step of the search for a transition's targets.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Reason {
    /// The name of the container that the step is about.
    pub name: String,
    /// What the search decided.
    pub verdict: Verdict,
    /// The rule that decided, in words.
    pub why: String,
}

/// A transition's targets and how they were chosen, as `wmctl explain` shows them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Explanation {
    /// The path whose rules applied.
    pub path: Path,
    /// The name of the transition's type. On the legacy path this is an
    /// [`OldTransit`](crate::OldTransit).
    #[serde(rename = "type")]
    pub transit: String,
    /// What the transition changes, topmost first.
    pub changes: Vec<ChangeSummary>,
    /// The names of the opening targets, on the legacy path.
    pub opening: Vec<String>,
    /// The names of the closing targets, on the legacy path.
    pub closing: Vec<String>,
    /// The steps of the search, in order.
    pub reasons: Vec<Reason>,
}

/// The whole state of the core, as `wmctl dump` shows it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(tag = "event", rename = "dump")]
pub struct Dump {
    /// When the dump was taken.
    #[serde(rename = "time_ms")]
    pub time: Time,
    /// Whether nothing is collecting, queued or moving.
    pub idle: bool,
    /// The task that gets the keys.
    pub focus: Option<String>,
    /// Whether a shell is connected.
    pub player: bool,
    /// The names of the connected runners.
    pub runners: Vec<String>,
    /// Whether the screen is off.
    pub asleep: bool,
    /// Whether the device is locked.
    pub locked: bool,
    /// Whether only a screen locker can unlock the device, and none is running.
    pub awaits_locker: bool,
    /// The transitions that have not finished.
    pub transitions: Vec<TransitionState>,
    /// The names of the holds.
    pub holds: Vec<String>,
    /// The container tree, with parents before their children and siblings topmost first.
    pub containers: Vec<ContainerState>,
    /// The layer tree, with parents before their children and siblings topmost first.
    pub layers: Vec<LayerState>,
}

/// An unfinished transition in a [`Dump`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TransitionState {
    /// The number of the transition.
    pub transition: TransitionId,
    /// The type of the transition.
    #[serde(rename = "type")]
    pub transit: TransitType,
    /// How far the transition has come: `PENDING`, `COLLECTING`, `STARTED` or `PLAYING`.
    pub state: String,
    /// The name of the animator, once one has started.
    pub animator: Option<String>,
}

/// A node of the container tree in a [`Dump`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContainerState {
    /// The container's name. A task is named after its app, and an activity is `TASK/APP`.
    pub name: String,
    /// The kind of container.
    pub kind: ContainerKind,
    /// The name of the parent. A display has none.
    pub parent: Option<String>,
    /// Whether the container is requested to be visible. During a transition the screen may lag.
    pub visible: bool,
    /// The container's bounds on the display.
    pub bounds: Rect,
    /// The container's windowing mode, its own or inherited.
    pub windowing_mode: WindowingMode,
    /// The container's depth in the tree, which is 0 for a display.
    pub depth: u32,
}

/// A node of the layer tree in a [`Dump`], as it is seen on the screen.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct LayerState {
    /// The layer's name, which is usually that of its container.
    pub name: String,
    /// The name of the parent. A screen has none, and nor has a layer that is off the screen.
    pub parent: Option<String>,
    /// Whether the layer exists only for an animation. A layer that a hold keeps does not count.
    pub leash: bool,
    /// Whether neither the layer nor any ancestor is hidden.
    pub visible: bool,
    /// The layer's opacity, multiplied by that of its ancestors.
    pub alpha: f32,
    /// The upright rectangle around the layer on the screen.
    pub rect: Rect,
    /// The id that transactions use for the layer.
    pub id: LayerId,
    /// The layer's order among its siblings.
    pub z: i32,
    /// The layer's depth in the tree, which is 0 without a parent.
    pub depth: u32,
}

/// The timing of the recent transitions, as `wmctl stats` shows it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Stats {
    /// The recent transitions, oldest first.
    pub transitions: Vec<TransitionStats>,
    /// The real clock's zero on `CLOCK_MONOTONIC`, in nanoseconds.
    #[serde(skip)]
    pub epoch: Option<u64>,
}

/// The timing of one transition. What has not happened yet is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TransitionStats {
    /// The number of the transition.
    pub transition: TransitionId,
    /// The type of the transition.
    #[serde(rename = "type")]
    pub transit: TransitType,
    /// The name of the animator that played the transition.
    pub animator: Option<String>,
    /// How the transition ended.
    pub outcome: Option<Outcome>,
    /// The tasks that had not drawn by the sync deadline.
    pub late: Vec<String>,
    /// When the transition began to collect.
    #[serde(rename = "requested_ms")]
    pub requested: Time,
    /// When the wait for the windows to draw ended.
    #[serde(rename = "ready_ms")]
    pub ready: Option<Time>,
    /// When the animator's first transaction arrived.
    #[serde(rename = "first_transaction_ms")]
    pub first_transaction: Option<Time>,
    /// When the transition ended.
    #[serde(rename = "finished_ms")]
    pub finished: Option<Time>,
    /// When the end state was first on the screen. This is known only on the real clock.
    #[serde(rename = "shown_ms")]
    pub shown: Option<Time>,
    /// The number of ticks at which a new frame was due.
    pub frames: u32,
    /// The number of those ticks at which the frame was not there.
    pub missed: u32,
    /// Who was late for the missed frames.
    pub blame: Vec<Blame>,
    /// How long the animator took from being asked for a frame to sending its transaction.
    pub answer: Option<FrameTimes>,
    /// How long the core took to draw a frame's pixels.
    pub compose: Option<FrameTimes>,
}

/// Who was late for how many frames.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Blame {
    /// The name of a runner, or `shell`, `core` or `compositor`.
    pub name: String,
    /// The number of frames that were missed because of it.
    pub frames: u32,
}

/// How long one step of making a frame took. Each span is given as the instant that long after
/// zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct FrameTimes {
    /// The time that the step typically took.
    #[serde(rename = "median_ms")]
    pub median: Time,
    /// The time that the step took at worst.
    #[serde(rename = "longest_ms")]
    pub longest: Time,
}

/// A picture of what a display shows.
#[derive(Clone, Debug, PartialEq)]
pub struct Screenshot {
    /// The picture, or `None` if the screen has not changed since the version that was asked about.
    pub picture: Option<Picture>,
    /// A number that changes whenever a layer does.
    pub version: u64,
    /// When the screenshot was taken.
    pub time: Time,
}

/// Serialises a point as `[x, y]`, without the fractions.
fn whole_pixels<S: Serializer>(point: &Point, serializer: S) -> Result<S::Ok, S::Error> {
    [point.x as i32, point.y as i32].serialize(serializer)
}

/// Serialises a rotation as a number from 0 to 3, as Android does.
fn quarter_turns<S: Serializer>(rotation: &Rotation, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u8(*rotation as u8)
}
