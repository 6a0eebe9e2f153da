//! The one-way calls between the core, the player and the runners. Each link keeps them in order.

use crate::animation::Settings;
use crate::hold::{HoldCall, HoldNews};
use crate::layout::Layout;
use crate::{
    ActivityType, AnimationTarget, ContainerTransaction, Endpoint, EndpointId, Error, LayerId,
    OldTransit, Outcome, Point, Rect, TaskInfo, Time, Token, TouchPhase, Transaction, TransitType,
    TransitionFilter, TransitionInfo, TransitionRequest,
};

/// The core's first call on a link.
#[derive(Clone, Debug, PartialEq)]
pub struct Welcome {
    pub endpoint: EndpointId,
    /// The first of 2³² ids for layers that this endpoint creates.
    pub first_layer: LayerId,
    pub settings: Settings,
}

/// A transaction under a lease. It also answers the last frame that the core sent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Apply {
    /// May be left out when the transaction is empty.
    pub lease: Option<Token>,
    pub transaction: Transaction,
    pub request_frame: bool,
    /// Waits until the sender's home window has had this many commits, and lands with that one.
    pub after_commit: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StartTransition {
    pub token: Token,
    pub changes: ContainerTransaction,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StartNewTransition {
    /// Comes back with the token.
    pub cookie: u64,
    pub transit: TransitType,
    pub changes: ContainerTransaction,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FinishTransition {
    pub token: Token,
    pub outcome: Outcome,
    pub transaction: Transaction,
    pub changes: ContainerTransaction,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TransitionReady {
    pub token: Token,
    pub info: TransitionInfo,
    pub start: Transaction,
    pub finish: Transaction,
    /// When the next frame will be shown.
    pub frame_time: Time,
}

/// A runner's wish to play the transitions that match.
#[derive(Clone, Debug, PartialEq)]
pub struct RemoteFilter {
    pub runner: Endpoint,
    pub filter: TransitionFilter,
    /// Only for taking over a transition that another runner offers.
    pub takeover: bool,
}

/// The shell's calls to the core.
#[derive(Clone, Debug, PartialEq)]
pub enum FromPlayer {
    /// Must come first.
    Register {
        replace: bool,
    },
    StartTransition(StartTransition),
    StartNewTransition(StartNewTransition),
    Playing {
        token: Token,
        animator: String,
    },
    Merged {
        token: Token,
        into: Token,
        aborted: bool,
    },
    FinishTransition(FinishTransition),
    Apply(Apply),
    Hold(HoldCall),
    CallRunner {
        runner: EndpointId,
        call: Box<ToRunner>,
    },
    LinkToDeath {
        endpoint: EndpointId,
    },
    Pong {
        serial: u64,
    },
}

/// The core's calls to the shell.
#[derive(Clone, Debug, PartialEq)]
pub enum ToPlayer {
    Welcome(Welcome),
    Settings(Settings),
    /// All filters, oldest first. Replaces the previous list.
    Filters {
        filters: Vec<RemoteFilter>,
    },
    RequestStartTransition(TransitionRequest),
    OnTransitionCreated {
        cookie: u64,
        token: Option<Token>,
    },
    OnTransitionReady(Box<TransitionReady>),
    /// The core has ended a transition itself. Its lease is gone.
    OnTransitionEnded {
        token: Token,
        outcome: Outcome,
    },
    /// A client wants the shell to start a transition of its own.
    Organize {
        transit: TransitType,
        changes: ContainerTransaction,
        remote: Option<Endpoint>,
    },
    OnRunnerReply {
        runner: EndpointId,
        reply: RunnerReply,
    },
    Hold(HoldNews),
    /// After the welcome, and when it changes. A player with a hold has to answer with an `Apply`.
    Layout(Layout),
    Died {
        endpoint: EndpointId,
    },
    Frame {
        time: Time,
    },
    /// When the next frame will be shown. It precedes each call that may end an animation.
    FrameTime {
        time: Time,
    },
    /// All that was handed over under this lease has come to rest.
    Settled {
        lease: Token,
    },
    Ping {
        serial: u64,
    },
    Refused(Error),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RegisterRunner {
    pub name: String,
    /// This process's Wayland toplevel is the home screen.
    pub home: bool,
    /// Touches that start at the bottom or side edges come to this runner.
    pub gestures: bool,
    pub filters: Vec<TransitionFilter>,
    pub takeover_filters: Vec<TransitionFilter>,
    /// What filters are to the shell, these are to the legacy path.
    pub definitions: Vec<RemoteDefinition>,
}

/// A runner's wish to play one old type: an entry of Android's `RemoteAnimationDefinition`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RemoteDefinition {
    pub transit: OldTransit,
    /// Some participant must have this type, unless it is undefined.
    pub activity_type: ActivityType,
    /// Applies only when this app owns the transition's theme, and then wins over the display's.
    pub app: Option<String>,
    /// Applies only to transitions among the embedded fragments of one task, and wins over all.
    pub embedded: bool,
}

/// Leashes for a runner to animate.
#[derive(Clone, Debug, PartialEq)]
pub struct AnimationStart {
    pub token: Token,
    /// `None` on the shell path.
    pub old_transit: OldTransit,
    /// Topmost first.
    pub apps: Vec<AnimationTarget>,
    pub wallpapers: Vec<AnimationTarget>,
    pub non_apps: Vec<AnimationTarget>,
    /// A parent for the runner's own layers, and for leashes that it wants to reorder.
    pub root: LayerId,
    /// The type and flags on both paths; the changes on the shell path only.
    pub info: TransitionInfo,
    /// To be applied with the first frame.
    pub start: Transaction,
    /// When that frame will be shown.
    pub frame_time: Time,
}

/// A runner's answer to the one who lent it leashes.
#[derive(Clone, Debug, PartialEq)]
pub enum RunnerReply {
    Finished {
        token: Token,
        /// Applied together with the finish.
        changes: ContainerTransaction,
        transaction: Transaction,
        /// As in [`Apply`].
        after_commit: u64,
    },
    /// The runner has applied this transition's start and plays it as part of the running one.
    Merged { token: Token },
    /// Another runner may continue this animation, if one has asked for the like.
    OfferTakeover { token: Token },
}

impl RunnerReply {
    /// The plain end of an animation.
    pub fn finished(token: Token) -> Self {
        let (changes, transaction) = Default::default();
        Self::Finished { token, changes, transaction, after_commit: 0 }
    }

    pub fn token(&self) -> Token {
        match self {
            Self::Finished { token, .. }
            | Self::Merged { token }
            | Self::OfferTakeover { token } => *token,
        }
    }
}

numbered! {
    /// Why a runner has lost its leashes.
    pub enum CancelReason {
        AlreadyCancelled = 0 => "already_cancelled",
        NoAppTargets = 1 => "no_app_targets",
        Timeout = 2 => "timeout",
        DisplayFrozen = 3 => "display_frozen",
        PlayerDied = 4 => "player_died",
        /// The screen goes off, or another transition or animator needs the layers.
        Superseded = 5 => "superseded",
    }
}

numbered! {
    /// Where a gesture began.
    pub enum Edge {
        Bottom = 0 => "bottom",
        Left = 1 => "left",
        Right = 2 => "right",
        /// Anywhere else, while the runner holds a transient launch.
        Inside = 3 => "inside",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Touch {
    pub phase: TouchPhase,
    pub edge: Edge,
    pub position: Point,
    pub time: Time,
}

/// A picture of a task that is not on the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct TaskSnapshot {
    pub container: u64,
    pub task: TaskInfo,
    /// Hidden, under the lease's root.
    pub layer: LayerId,
    pub bounds: Rect,
}

/// A runner's calls to the core.
#[derive(Clone, Debug, PartialEq)]
pub enum FromRunner {
    /// Must come first.
    Register(RegisterRunner),
    Apply(Apply),
    Reply(RunnerReply),
    RequestTaskSnapshots {
        lease: Token,
    },
    /// Puts a gesture's outcome into the tree now. The lease goes on, and the finish shows it.
    Commit {
        lease: Token,
        changes: ContainerTransaction,
    },
    Hold(HoldCall),
    /// The touch that began at an edge is no gesture: the window under it should have it.
    ReleaseTouch,
    LinkToDeath {
        endpoint: EndpointId,
    },
    Pong {
        serial: u64,
    },
}

/// Calls to a runner, from the core or through it from the shell.
#[derive(Clone, Debug, PartialEq)]
pub enum ToRunner {
    Welcome(Welcome),
    Settings(Settings),
    OnAnimationStart(Box<AnimationStart>),
    /// An offer, which silence refuses.
    MergeAnimation {
        animation: Box<AnimationStart>,
        into: Token,
    },
    /// A transition that named this runner ends without it.
    OnTransitionConsumed {
        token: Token,
        aborted: bool,
    },
    OnAnimationCancelled {
        token: Token,
        reason: CancelReason,
    },
    /// Most recently used first.
    OnTaskSnapshots {
        lease: Token,
        snapshots: Vec<TaskSnapshot>,
    },
    Touch(Touch),
    Hold(HoldNews),
    Died {
        endpoint: EndpointId,
    },
    Frame {
        time: Time,
    },
    /// All that was handed over under this lease has come to rest.
    Settled {
        lease: Token,
    },
    Ping {
        serial: u64,
    },
    Refused(Error),
}
