//! The one-way calls between the core, the shell (the *player*) and the runners.
//!
//! Each of these processes has one link to the core, which keeps its calls in order. The shell
//! sends [`FromPlayer`] and receives [`ToPlayer`]. A runner sends [`FromRunner`] and receives
//! [`ToRunner`].
//!
//! A runner's animation begins with an [`AnimationStart`]. The runner then sends one [`Apply`] for
//! each frame, and ends with [`RunnerReply::Finished`].

use crate::animation::Settings;
use crate::hold::{HoldCall, HoldNews};
use crate::layout::Layout;
use crate::{
    ActivityType, AnimationTarget, ContainerTransaction, Endpoint, EndpointId, Error, LayerId,
    OldTransit, Outcome, Point, Rect, TaskInfo, Time, Token, TouchPhase, Transaction, TransitType,
    TransitionFilter, TransitionInfo, TransitionRequest,
};

/// The core's first call on a link, in answer to the registration.
#[derive(Clone, Debug, PartialEq)]
pub struct Welcome {
    /// The id of this connection.
    pub endpoint: EndpointId,
    /// The first of 2³² ids for layers that this endpoint creates.
    pub first_layer: LayerId,
    /// The device's settings, which are sent again whenever they change.
    pub settings: Settings,
}

/// A transaction under a lease. It also answers the last frame that the core sent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Apply {
    /// The token of the lease. It may be left out when the transaction is empty.
    pub lease: Option<Token>,
    /// The changes to make to the leased layers.
    pub transaction: Transaction,
    /// Whether the core should send one more `Frame`. An animator that leaves a frame unanswered
    /// for 2 s loses its leases.
    pub request_frame: bool,
    /// The transaction waits until the sender's home window has had this many Wayland commits, and
    /// lands with the last of them. The sender's later calls wait behind it, for half a second at
    /// most.
    pub after_commit: u64,
}

/// The shell's answer to a [`TransitionRequest`]. The transition may then play once its windows
/// have drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct StartTransition {
    /// The token from the request.
    pub token: Token,
    /// Further changes for the transition. If it no longer collects, they land without animation.
    pub changes: ContainerTransaction,
}

/// The shell's request for a transition that the core did not ask for.
#[derive(Clone, Debug, PartialEq)]
pub struct StartNewTransition {
    /// A number of the shell's choosing, which comes back in [`ToPlayer::OnTransitionCreated`].
    pub cookie: u64,
    /// The type of the transition.
    pub transit: TransitType,
    /// The changes to make to the container tree.
    pub changes: ContainerTransaction,
}

/// The shell's call that ends a transition, and those that were merged into it.
#[derive(Clone, Debug, PartialEq)]
pub struct FinishTransition {
    /// The token of the transition.
    pub token: Token,
    /// How the transition ended, for the event that reports it.
    pub outcome: Outcome,
    /// The finish transaction from [`TransitionReady`], which is applied first.
    pub transaction: Transaction,
    /// Container changes that land in the same frame, without animation. If they are refused, the
    /// transition ends without them.
    pub changes: ContainerTransaction,
}

/// A transition that the shell can play, because its windows have drawn or its deadline has passed.
#[derive(Clone, Debug, PartialEq)]
pub struct TransitionReady {
    /// The token of the transition and of its lease.
    pub token: Token,
    /// Everything that the transition changes.
    pub info: TransitionInfo,
    /// The transaction to apply with the animation's first frame.
    pub start: Transaction,
    /// The transaction to pass back in [`FinishTransition`].
    pub finish: Transaction,
    /// When the next frame will be shown.
    pub frame_time: Time,
}

/// A filter that a runner has registered, as the core passes it on to the shell.
#[derive(Clone, Debug, PartialEq)]
pub struct RemoteFilter {
    /// The runner that wants to play the matching transitions.
    pub runner: Endpoint,
    /// The transitions that the runner wants.
    pub filter: TransitionFilter,
    /// Whether the filter is only for taking over a transition that another runner offers.
    pub takeover: bool,
}

/// The shell's calls to the core.
#[derive(Clone, Debug, PartialEq)]
pub enum FromPlayer {
    /// Makes the caller the shell. This must be the first call.
    Register {
        /// Whether to take over from a shell that is connected already.
        replace: bool,
    },
    /// Answers [`ToPlayer::RequestStartTransition`].
    StartTransition(StartTransition),
    /// Starts a transition of the shell's own. It is queued if another one is collecting.
    StartNewTransition(StartNewTransition),
    /// Says that an animator has started. This is due within 2 s of the transition's turn.
    Playing {
        /// The token of the transition.
        token: Token,
        /// The name of the handler or runner that plays, for events.
        animator: String,
    },
    /// Says that a transition plays as part of a running one, and ends with it.
    Merged {
        /// The token of the newer transition.
        token: Token,
        /// The token of the running transition.
        into: Token,
        /// Whether the newer transition has nothing to show, and only waits for its turn to end.
        aborted: bool,
    },
    /// Ends a transition, and gives its leashes back.
    FinishTransition(FinishTransition),
    /// Applies one frame of an animation.
    Apply(Apply),
    /// Takes, uses or ends a hold.
    Hold(HoldCall),
    /// Has the core pass a call on to a runner. A start or a merge lends it that transition's
    /// lease.
    CallRunner {
        /// The runner to call. A call to a dead one is dropped.
        runner: EndpointId,
        /// The call, which starts, merges, consumes or cancels an animation.
        call: Box<ToRunner>,
    },
    /// Asks for one [`ToPlayer::Died`] when a runner's link ends, or at once if it has ended.
    LinkToDeath {
        /// The runner to watch.
        endpoint: EndpointId,
    },
    /// Answers a ping, after everything that the earlier calls have caused the shell to send.
    Pong {
        /// The number that is the same in a ping and its pong.
        serial: u64,
    },
}

/// The core's calls to the shell.
#[derive(Clone, Debug, PartialEq)]
pub enum ToPlayer {
    /// The core has accepted the registration.
    Welcome(Welcome),
    /// The device's settings have changed.
    Settings(Settings),
    /// The core lists the runners' filters, after the welcome and whenever they change.
    Filters {
        /// All the filters, oldest first. They replace the previous list.
        filters: Vec<RemoteFilter>,
    },
    /// The core has begun to collect a transition. The shell must answer with
    /// [`FromPlayer::StartTransition`].
    RequestStartTransition(TransitionRequest),
    /// The core answers [`FromPlayer::StartNewTransition`].
    OnTransitionCreated {
        /// The cookie that the shell gave.
        cookie: u64,
        /// The token of the new transition, or `None` if it was refused.
        token: Option<Token>,
    },
    /// A transition is ready to play. The shell must end it with [`FromPlayer::FinishTransition`].
    OnTransitionReady(Box<TransitionReady>),
    /// The core has ended a transition itself. Its lease is gone.
    OnTransitionEnded {
        /// The token of the transition.
        token: Token,
        /// Why the transition ended.
        outcome: Outcome,
    },
    /// A client wants the shell to start a transition of its own.
    Organize {
        /// The type of the transition.
        transit: TransitType,
        /// The changes to make to the container tree.
        changes: ContainerTransaction,
        /// The runner that the client named.
        remote: Option<Endpoint>,
    },
    /// A runner has answered about leashes that the shell lent it.
    OnRunnerReply {
        /// The runner that answered.
        runner: EndpointId,
        /// The runner's answer.
        reply: RunnerReply,
    },
    /// Something has happened to one of the shell's holds.
    Hold(HoldNews),
    /// The core describes the first display, after the welcome and whenever the layout changes. A
    /// shell that has a hold must answer with an [`Apply`].
    Layout(Layout),
    /// An endpoint that the shell watches with [`FromPlayer::LinkToDeath`] is gone.
    Died {
        /// The endpoint that is gone.
        endpoint: EndpointId,
    },
    /// The frame that the shell asked for is due. The shell must answer with one [`Apply`].
    Frame {
        /// When the answer will be on the screen.
        time: Time,
    },
    /// The core gives the time before each call that may end an animation, so that the next one can
    /// start on time. No answer is needed.
    FrameTime {
        /// When the next frame will be shown.
        time: Time,
    },
    /// Every [`Animate`](crate::Animate) under a lease has come to rest. The shell still has to
    /// finish the transition.
    Settled {
        /// The lease whose layers are at rest.
        lease: Token,
    },
    /// The core asks for a [`FromPlayer::Pong`]. The manual clock moves only once it has one.
    Ping {
        /// The number that is the same in a ping and its pong.
        serial: u64,
    },
    /// The core has refused a call. The link stays open.
    Refused(Error),
}

/// Who a runner is and what it wants to play. The core keeps this for as long as the runner lives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RegisterRunner {
    /// The name by which launches ask for this runner.
    pub name: String,
    /// Whether this process's Wayland toplevel is the home screen.
    pub home: bool,
    /// Whether touches that start at the bottom or side edges come to this runner. Only one runner
    /// may ask for them.
    pub gestures: bool,
    /// The transitions to play on the shell path, even if they do not name this runner.
    pub filters: Vec<TransitionFilter>,
    /// The transitions to take over when another runner offers them.
    pub takeover_filters: Vec<TransitionFilter>,
    /// The transitions to play on the legacy path, even if they do not name this runner.
    pub definitions: Vec<RemoteDefinition>,
}

/// A type of transition that a runner wants to play on the legacy path: an entry of Android's
/// `RemoteAnimationDefinition`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RemoteDefinition {
    /// The type of transition to play.
    pub transit: OldTransit,
    /// Some participant must have this type, unless it is undefined.
    pub activity_type: ActivityType,
    /// If this is set, the definition applies only when this app owns the transition's theme. It
    /// then wins over a definition without an app.
    pub app: Option<String>,
    /// Whether the definition is only for transitions among the embedded fragments of one task. It
    /// then wins over all others.
    pub embedded: bool,
}

/// The leashes that a runner is lent for one animation: the arguments of Android's
/// `onAnimationStart`.
#[derive(Clone, Debug, PartialEq)]
pub struct AnimationStart {
    /// The token of the transition and of its lease.
    pub token: Token,
    /// The transition's type on the legacy path. On the shell path this is [`OldTransit::None`].
    pub old_transit: OldTransit,
    /// The apps' targets, topmost first.
    pub apps: Vec<AnimationTarget>,
    /// The wallpaper's targets, if it takes part.
    pub wallpapers: Vec<AnimationTarget>,
    /// The targets of the bars, the keyguard and alerts.
    pub non_apps: Vec<AnimationTarget>,
    /// A parent for the runner's own layers, and for leashes that it wants to reorder.
    pub root: LayerId,
    /// The transition's type and flags. Only on the shell path does this also list the changes.
    pub info: TransitionInfo,
    /// The transaction to apply with the first frame, before anything else.
    pub start: Transaction,
    /// When the first frame will be shown.
    pub frame_time: Time,
}

/// A runner's answer to whoever lent it leashes: the shell or the core.
#[derive(Clone, Debug, PartialEq)]
pub enum RunnerReply {
    /// The animation is over. Saying so a second time does nothing.
    Finished {
        /// The token of the transition.
        token: Token,
        /// Container changes that land with the finish. If they are refused, the transition ends
        /// without them.
        changes: ContainerTransaction,
        /// Layer changes that are appended to the finish transaction.
        transaction: Transaction,
        /// The commit of the home window to wait for, as in [`Apply::after_commit`].
        after_commit: u64,
    },
    /// The runner has applied this transition's start and plays it as part of the running one.
    Merged {
        /// The token of the transition that was offered for merging.
        token: Token,
    },
    /// Another runner may continue this animation, if it has a takeover filter that matches.
    OfferTakeover {
        /// The token of the transition.
        token: Token,
    },
}

impl RunnerReply {
    /// Makes the reply for an animation that ends with no further changes.
    pub fn finished(token: Token) -> Self {
        Self::Finished {
            token,
            changes: ContainerTransaction::default(),
            transaction: Transaction::default(),
            after_commit: 0,
        }
    }

    /// Returns the token of the transition that the reply is about.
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
        /// The animation was cancelled before it could start.
        AlreadyCancelled = 0 => "already_cancelled",
        /// There is no app to animate, or none is left.
        NoAppTargets = 1 => "no_app_targets",
        /// The animation ran too long, or the runner left a frame unanswered.
        Timeout = 2 => "timeout",
        /// The display is about to rotate.
        DisplayFrozen = 3 => "display_frozen",
        /// The shell that lent the leashes is gone.
        PlayerDied = 4 => "player_died",
        /// The screen goes off, or another transition or animator needs the layers.
        Superseded = 5 => "superseded",
    }
}

numbered! {
    /// Where on the display a gesture began.
    pub enum Edge {
        /// The gesture began at the bottom edge, as a swipe to home does.
        Bottom = 0 => "bottom",
        /// The gesture began at the left edge.
        Left = 1 => "left",
        /// The gesture began at the right edge.
        Right = 2 => "right",
        /// The gesture began anywhere else, while the runner holds a transient launch or settles on
        /// home.
        Inside = 3 => "inside",
    }
}

/// One touch event of a gesture, for the runner that has claimed the gestures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Touch {
    /// What the finger does.
    pub phase: TouchPhase,
    /// Where the gesture began. This stays the same for the whole gesture.
    pub edge: Edge,
    /// Where the finger is on the display.
    pub position: Point,
    /// When the touch event happened.
    pub time: Time,
}

/// A picture of a task that is not on the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct TaskSnapshot {
    /// The id of the task's container, as in [`AnimationTarget::container`].
    pub container: u64,
    /// The task's name, type and windowing mode.
    pub task: TaskInfo,
    /// The layer with the picture. It starts hidden under the lease's root, and lives as long as
    /// the lease.
    pub layer: LayerId,
    /// The bounds of the task.
    pub bounds: Rect,
}

/// A runner's calls to the core.
#[derive(Clone, Debug, PartialEq)]
pub enum FromRunner {
    /// Makes the caller a runner. This must be the first call.
    Register(RegisterRunner),
    /// Applies one frame of an animation.
    Apply(Apply),
    /// Ends an animation, accepts a merge or offers a takeover.
    Reply(RunnerReply),
    /// Asks for pictures of the hidden tasks, which come in [`ToRunner::OnTaskSnapshots`].
    RequestTaskSnapshots {
        /// The lease that gains the pictures' layers.
        lease: Token,
    },
    /// Puts a gesture's outcome into the container tree at once, so that nothing can undo it. The
    /// layers stay with the runner until it finishes.
    Commit {
        /// The lease of the gesture's transition.
        lease: Token,
        /// The changes to make to the container tree.
        changes: ContainerTransaction,
    },
    /// Takes, uses or ends a hold.
    Hold(HoldCall),
    /// Says that the touch that began at an edge is no gesture, so the window under it should have
    /// it.
    ReleaseTouch,
    /// Asks for one [`ToRunner::Died`] when an endpoint's link ends, or at once if it has ended.
    LinkToDeath {
        /// The endpoint to watch.
        endpoint: EndpointId,
    },
    /// Answers a ping, after everything that the earlier calls have caused the runner to send.
    Pong {
        /// The number that is the same in a ping and its pong.
        serial: u64,
    },
}

/// Calls to a runner, from the core or through it from the shell.
#[derive(Clone, Debug, PartialEq)]
pub enum ToRunner {
    /// The core has accepted the registration.
    Welcome(Welcome),
    /// The device's settings have changed.
    Settings(Settings),
    /// The runner is lent leashes to animate. It must end with [`RunnerReply::Finished`].
    OnAnimationStart(Box<AnimationStart>),
    /// The runner is offered a transition that arrived while another one plays.
    ///
    /// To accept, the runner applies the new start transaction under the running lease, and sends
    /// [`RunnerReply::Merged`]. If it does not answer, the new transition plays afterwards.
    MergeAnimation {
        /// The leashes of the new transition.
        animation: Box<AnimationStart>,
        /// The token of the running transition.
        into: Token,
    },
    /// A transition that named this runner ends without it.
    OnTransitionConsumed {
        /// The token of the transition.
        token: Token,
        /// Whether the transition was aborted, rather than merged into another.
        aborted: bool,
    },
    /// The leashes have been taken back. This may come twice, or without a start.
    OnAnimationCancelled {
        /// The token of the transition.
        token: Token,
        /// Why the runner has lost the leashes.
        reason: CancelReason,
    },
    /// The core answers [`FromRunner::RequestTaskSnapshots`].
    OnTaskSnapshots {
        /// The lease that has gained the pictures.
        lease: Token,
        /// The pictures, most recently used task first. There are none while the device is locked.
        snapshots: Vec<TaskSnapshot>,
    },
    /// A gesture begins, moves or ends. Only the runner that claimed the gestures is told.
    Touch(Touch),
    /// Something has happened to one of the runner's holds.
    Hold(HoldNews),
    /// An endpoint that the runner watches with [`FromRunner::LinkToDeath`] is gone.
    Died {
        /// The endpoint that is gone.
        endpoint: EndpointId,
    },
    /// The frame that the runner asked for is due. The runner must answer with one [`Apply`].
    Frame {
        /// When the answer will be on the screen.
        time: Time,
    },
    /// Every [`Animate`](crate::Animate) under a lease has come to rest. The runner still has to
    /// finish the animation.
    Settled {
        /// The lease whose layers are at rest.
        lease: Token,
    },
    /// The core asks for a [`FromRunner::Pong`]. The manual clock moves only once it has one.
    Ping {
        /// The number that is the same in a ping and its pong.
        serial: u64,
    },
    /// The core has refused a call. The link stays open.
    Refused(Error),
}
