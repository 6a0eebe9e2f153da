//! One transition, and the request that it comes from.
//!
//! A snapshot here is a container's recorded state from before the transition, except in
//! `snapshot_layers`, which are pictures. The backdrop is the grey behind a rotating display.

use std::time::Duration;

use indexmap::IndexMap;
use wm_model::animation::{AnimationOptions, Settings};
use wm_model::report::Path;
use wm_model::{
    ContainerTransaction, Endpoint, LayerId, Outcome, Time, Token, TransitFlags, TransitType,
    TransitionId,
};

use super::collection::{ChangeInfo, Collection};
use super::readiness::Readiness;
use crate::services::{Backdrop, Trees};
use crate::trees::{ContainerId, ContainerTree};

/// How long an animation may play, at an animation scale of 1 or less.
const PLAY_LIMIT: Duration = Duration::from_secs(10);

/// Who has asked for a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RequestOrigin {
    /// The core asked, so the shell, if there is one, has to be asked to start the transition.
    Core,
    /// The shell asked, so it knows of the transition already.
    Shell,
    /// Nothing is animated: the change is only a sync.
    Plain,
}

impl RequestOrigin {
    /// Returns the path that the transition takes if a shell can play it, or `None` if nothing is
    /// animated.
    pub(super) fn intended_path(self) -> Option<Path> {
        (self != Self::Plain).then_some(Path::Shell)
    }
}

/// A request for a transition, which says how a change to the tree should be animated.
#[derive(Debug)]
pub(crate) struct TransitionSpec {
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub origin: RequestOrigin,
    pub parallel: Parallel,
    /// The container that the request is about. The shell is sent its task.
    pub trigger: Option<ContainerId>,
    /// The runner that the request names as the animator.
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
}

impl TransitionSpec {
    pub(crate) fn new(transit: TransitType) -> Self {
        Self {
            transit,
            flags: TransitFlags::empty(),
            origin: RequestOrigin::Core,
            parallel: Parallel::No,
            trigger: None,
            runner: None,
            options: AnimationOptions::default(),
        }
    }
}

/// How far a transition has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TransitionPhase {
    /// The transition is queued behind another.
    Pending,
    /// The transition is gathering changes, and the shell has not answered yet.
    Collecting,
    /// The transition is still collecting, and the shell has answered or need not.
    Started,
    /// The targets are fixed. The shell may not have begun to animate them yet.
    Playing,
}

/// Whether a transition may collect and play beside others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parallel {
    No,
    /// The transition is the swipe to home or the overview, beside which small transitions may run.
    Recents,
    /// Android has this kind for its tests alone, and so do we.
    #[cfg(test)]
    Mutual,
}

/// One change of the container tree with its animation, from the request to the finish.
#[derive(Debug)]
pub(crate) struct TransitionRecord {
    pub id: TransitionId,
    /// The random token by which the shell and the runners name the transition.
    pub token: Token,
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub state: TransitionPhase,
    /// Who plays the transition. This is `None` for a plain sync, which is applied in one frame and
    /// is not reported.
    pub path: Option<Path>,
    pub parallel: Parallel,
    /// The request, until the transition's turn to collect comes.
    pub pending: Option<TransitionSpec>,
    /// The type of each request that has joined the transition, for the legacy path.
    pub requests: Vec<TransitType>,
    /// The runner that a request has named.
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
    pub collection: Collection,
    pub readiness: Readiness,
    pub transient: Option<TransientLaunch>,
    /// The task that takes a picture of the keyboard along as it goes.
    pub(super) ime_carrier: Option<ContainerId>,
    /// Whether another transition or change has been under way during this one's life. The core
    /// then smooths over any jump at its start and end.
    pub(super) overlaps: bool,
    /// The state of the animation. This is empty until the phase is `Playing`.
    pub play: Playback,
}

/// The state that a transition has from the moment it is ready, besides its lease (the animator's
/// right to move its layers) and its pending start updates, which `Trees` keeps.
#[derive(Debug, Default)]
pub(crate) struct Playback {
    /// A number that counts up as transitions become ready. Where two share a layer, the later one
    /// decides.
    pub order: u64,
    pub ready_at: Time,
    /// The tasks that had not drawn when the transition became ready.
    pub late: Vec<String>,
    /// Whether the screen was off when the transition became ready.
    pub is_dark: bool,
    pub track: u32,
    pub targets: Vec<ContainerId>,
    /// Whether each container that the transition knows is visible at its end.
    pub end: IndexMap<ContainerId, bool>,
    /// The containers that are shown from the start to the end, even if they should not be visible.
    pub shown_meanwhile: Vec<ContainerId>,
    /// Containers' layers, each with the layer that gets a picture of its old content when the
    /// start transaction is applied.
    pub snapshot_layers: Vec<(LayerId, LayerId)>,
    /// The number of the frame in which the start transaction was applied.
    pub first_frame: Option<u64>,
    /// The name of the handler or the runner that animates the transition.
    pub animator: Option<String>,
    /// Whether the core itself is the animator.
    pub is_local: bool,
    /// Whether the lease has pictures of hidden tasks.
    pub has_cards: bool,
    /// The layer above all tasks that a runner on the legacy path may put its leashes under.
    pub root: Option<LayerId>,
    /// The grey behind a display that rotates.
    pub backdrop: Option<Backdrop>,
    /// The activity whose keyboard is hidden, while a picture of it moves with that.
    pub keyboard_of: Option<ContainerId>,
    /// Whether this is a gesture whose runner has committed the outcome, such as going home, to the
    /// container tree, and is still animating towards it.
    pub is_settling: bool,
    pub merged: Option<Merged>,
    /// When the core takes the leashes back. Set once an animator has them.
    pub deadline: Option<Time>,
    /// Set when the runner is done or dead, and only the shell's `finishTransition` is missing.
    pub overdue: Option<Overdue>,
}

/// The transition that another has been merged into.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Merged {
    pub into: TransitionId,
    /// The outcome, once the shell has reported the merge itself.
    pub reported: Option<Outcome>,
}

/// When and how the core ends a transition if the shell does not finish it first.
#[derive(Clone, Debug)]
pub(crate) struct Overdue {
    pub at: Time,
    pub outcome: Outcome,
    pub changes: ContainerTransaction,
}

/// A launch that can still be taken back, as in a swipe to home. The activities that it covers stay
/// visible until the transition's finish.
#[derive(Debug)]
pub(crate) struct TransientLaunch {
    /// The activity that is launched.
    pub activity: ContainerId,
    /// The containers that are reported as going to the back, topmost first.
    pub hidden: Vec<ContainerId>,
    /// The activities in `hidden` that were visible, and are kept so.
    pub kept: Vec<ContainerId>,
    /// The launched root task and the z that it came from. `None` if nothing was reordered.
    pub raised: Option<(ContainerId, i32)>,
}

impl TransientLaunch {
    /// Returns whether a container is visible only because of this launch.
    pub(crate) fn hides(&self, tree: &ContainerTree, id: ContainerId) -> bool {
        self.hidden.iter().any(|hidden| tree.is_within(id, *hidden))
    }
}

impl TransitionRecord {
    pub(super) fn new(id: TransitionId, token: Token, request: TransitionSpec) -> Self {
        Self {
            id,
            token,
            transit: request.transit,
            flags: request.flags,
            state: TransitionPhase::Pending,
            path: request.origin.intended_path(),
            parallel: request.parallel,
            pending: Some(request),
            requests: Vec::new(),
            runner: None,
            options: AnimationOptions::default(),
            collection: Collection::default(),
            readiness: Readiness::default(),
            transient: None,
            ime_carrier: None,
            overlaps: false,
            play: Playback::default(),
        }
    }

    pub(crate) fn is_collecting(&self) -> bool {
        matches!(self.state, TransitionPhase::Collecting | TransitionPhase::Started)
    }

    /// Makes a container a participant and a member of the sync. Must come before it changes.
    pub(crate) fn collect(&mut self, trees: &mut Trees, container: ContainerId) -> &mut ChangeInfo {
        let wallpaper = trees.containers().display_info(container).wallpaper;
        if let Some(wallpaper) = wallpaper
            && trees.containers().shows_wallpaper(container)
        {
            // The wallpaper may appear or disappear with a container that shows it, such as home.
            self.collect(trees, wallpaper);
        }
        self.readiness.add_display(trees.containers().display_of(container));
        let snapshot = self.collection.collect(trees.containers(), container);
        // An app that is being swiped away stays as it is for now, so the sync (the wait for
        // windows to draw) leaves it out.
        if !snapshot.transient_hide {
            trees.add_to_sync(self.id, container);
        }
        snapshot
    }

    /// Records a container's state before it changes, without making it a participant.
    pub(crate) fn snapshot(
        &mut self,
        tree: &ContainerTree,
        container: ContainerId,
    ) -> &mut ChangeInfo {
        self.collection.snapshot(tree, container)
    }

    /// Records that a container is about to move to `parent`, which may be on another display.
    pub(crate) fn note_reparent(
        &mut self,
        tree: &ContainerTree,
        container: ContainerId,
        parent: ContainerId,
    ) {
        self.collection.snapshot(tree, parent);
        self.collection.note_reparent(tree, container, parent);
        self.readiness.add_display(tree.display_of(parent));
    }

    /// Records that an app has begun, or has ceased, to show over the keyguard.
    pub(crate) fn note_occlusion(&mut self, is_occluded: bool) {
        if is_occluded {
            self.flags |= TransitFlags::KEYGUARD_OCCLUDING;
            self.requests.push(TransitType::KEYGUARD_OCCLUDE);
        } else {
            self.flags |= TransitFlags::KEYGUARD_UNOCCLUDING;
            self.requests.push(TransitType::KEYGUARD_UNOCCLUDE);
        }
    }

    /// Records that the wallpaper shows at the end, which matters if the keyguard is going away.
    pub(crate) fn note_wallpaper_shown(&mut self) {
        if self.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY) {
            self.flags |= TransitFlags::KEYGUARD_GOING_AWAY_WITH_WALLPAPER;
        }
    }

    /// Records that the lease has pictures of hidden tasks, so that locking ends the transition.
    pub(crate) fn note_cards_lent(&mut self) {
        self.play.has_cards = true;
    }

    /// Chooses the container, if any, that takes a picture of the keyboard along as it leaves.
    pub(crate) fn carry_keyboard_with(&mut self, carrier: Option<ContainerId>) {
        self.ime_carrier = carrier;
    }

    /// Makes this a transient launch, whose covered activities stay visible until the finish.
    pub(crate) fn begin_transient_launch(&mut self, transient: TransientLaunch) {
        self.transient = Some(transient);
    }

    /// Keeps an activity that is launched behind another visible until the finish, so that it can
    /// draw. Does nothing if this is a transient launch already.
    pub(crate) fn keep_visible_behind(&mut self, activity: ContainerId) {
        self.transient.get_or_insert(TransientLaunch {
            activity,
            hidden: Vec::new(),
            kept: Vec::new(),
            raised: None,
        });
    }

    /// Holds the transition's readiness off until [`end_change`](Self::end_change).
    pub(crate) fn begin_change(&mut self, trees: &mut Trees) {
        self.readiness.defer();
        self.update_readiness(trees);
    }

    /// Marks the displays that the change has met as ready.
    pub(crate) fn end_change(&mut self, trees: &mut Trees) {
        let displays = self.readiness.displays();
        if displays.is_empty() {
            self.readiness.set_all();
        }
        for display in displays {
            self.readiness.set(display, true);
        }
        self.readiness.resume();
        self.update_readiness(trees);
    }

    /// Passes the transition's readiness on to its sync group.
    pub(crate) fn update_readiness(&mut self, trees: &mut Trees) {
        let ready = self.is_populated();
        if ready && !trees.sync().is_ready(self.id) {
            // Another transition may reorder tasks from now on, so record the order that this one
            // made.
            self.collection.note_ready_order(trees.containers());
        }
        trees.set_sync_ready(self.id, ready);
    }

    /// Adds a container to a transition that is ready already, as one that it does not change.
    pub(crate) fn involve_late(&mut self, tree: &ContainerTree, container: ContainerId) {
        self.collection.snapshot(tree, container);
        self.play.end.entry(container).or_insert(tree[container].visible());
    }

    /// Gives the animator the full time limit again, from `now`.
    pub(super) fn renew_deadline(&mut self, now: Time, settings: &Settings) {
        self.play.deadline = Some(now + PLAY_LIMIT.mul_f32(settings.animation_scale.max(1.0)));
    }

    /// Returns whether nothing more is expected to join, so that another transition may start to
    /// collect.
    pub(crate) fn is_populated(&self) -> bool {
        self.state == TransitionPhase::Started && self.readiness.all_ready()
    }

    /// Returns whether the transition brings the keyguard in.
    pub(crate) fn locks(&self) -> bool {
        self.flags.contains(TransitFlags::KEYGUARD_APPEARING)
    }

    pub(crate) fn is_playing_on(&self, path: Path) -> bool {
        self.state == TransitionPhase::Playing && self.path == Some(path)
    }

    /// Returns the transition whose lease and end this one shares; itself unless it was merged.
    pub(crate) fn leader(&self) -> TransitionId {
        self.play.merged.map_or(self.id, |merged| merged.into)
    }
}
