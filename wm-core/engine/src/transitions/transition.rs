//! One transition, and the request that it comes from.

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RequestOrigin {
    /// The shell, if there is one, has to be asked.
    Core,
    /// The shell knows of it already.
    Shell,
    /// No transition at all, only a sync.
    Plain,
}

impl RequestOrigin {
    pub(super) fn intended_path(self) -> Option<Path> {
        (self != Self::Plain).then_some(Path::Shell)
    }
}

/// How a change to the tree should be animated.
#[derive(Debug)]
pub(crate) struct TransitionSpec {
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub origin: RequestOrigin,
    pub parallel: Parallel,
    pub trigger: Option<ContainerId>,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TransitionPhase {
    /// Queued behind another.
    Pending,
    Collecting,
    /// Still collecting, and the shell has answered.
    Started,
    /// Its targets are fixed. The shell may not have begun to animate it yet.
    Playing,
}

/// Whether a transition may collect and play beside others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parallel {
    No,
    Recents,
    /// Android has this kind for its tests alone, and so do we.
    #[cfg(test)]
    Mutual,
}

#[derive(Debug)]
pub(crate) struct Transition {
    pub id: TransitionId,
    pub token: Token,
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub state: TransitionPhase,
    /// `None` for a plain sync, which lands in one frame and is not reported.
    pub path: Option<Path>,
    pub parallel: Parallel,
    /// Until its turn to collect comes.
    pub pending: Option<TransitionSpec>,
    /// The type of each request that it has gathered, for the legacy path.
    pub requests: Vec<TransitType>,
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
    pub collection: Collection,
    pub readiness: Readiness,
    pub transient: Option<TransientLaunch>,
    /// The task that takes a picture of the keyboard along as it goes.
    pub(super) ime_carrier: Option<ContainerId>,
    /// Something else has been under way during its life.
    pub(super) overlaps: bool,
    /// Empty until the state is `Playing`.
    pub play: Playback,
}

/// What a transition has from the moment it is ready, besides its lease and its held start.
#[derive(Debug, Default)]
pub(crate) struct Playback {
    /// Counts up as transitions become ready. Where two share a layer, the later one decides.
    pub order: u64,
    pub ready_at: Time,
    /// The tasks that had not drawn by then.
    pub late: Vec<String>,
    /// The screen was off by then.
    pub is_dark: bool,
    pub track: u32,
    pub targets: Vec<ContainerId>,
    /// For each container that it knows, whether that is visible at its end.
    pub end: IndexMap<ContainerId, bool>,
    /// Shown from its start to its end, even if they are not visible then.
    pub shown_meanwhile: Vec<ContainerId>,
    /// Containers' layers, each with the snapshot that gets its old content at the start.
    pub snapshot_layers: Vec<(LayerId, LayerId)>,
    /// The number of the frame in which its start landed.
    pub first_frame: Option<u64>,
    pub animator: Option<String>,
    /// The core is that animator.
    pub is_local: bool,
    /// Its lease has pictures of hidden tasks.
    pub has_cards: bool,
    /// What a runner on the legacy path may put its leashes under, above all tasks.
    pub root: Option<LayerId>,
    pub backdrop: Option<Backdrop>,
    /// The activity whose keyboard is hidden, while a picture of it moves with that.
    pub keyboard_of: Option<ContainerId>,
    /// It is a gesture whose outcome is in the tree already.
    pub is_settling: bool,
    pub merged: Option<Merged>,
    /// When the core takes the leashes back. Set once an animator has them.
    pub deadline: Option<Time>,
    /// The runner is done or dead, and only the shell's `finishTransition` is missing.
    pub overdue: Option<Overdue>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Merged {
    pub into: TransitionId,
    /// Set once the shell has said so itself.
    pub reported: Option<Outcome>,
}

#[derive(Clone, Debug)]
pub(crate) struct Overdue {
    pub at: Time,
    pub outcome: Outcome,
    pub changes: ContainerTransaction,
}

/// Keeps activities visible, until a transition's finish, that their order would hide.
#[derive(Debug)]
pub(crate) struct TransientLaunch {
    pub activity: ContainerId,
    /// What is reported as going to the back, topmost first.
    pub hidden: Vec<ContainerId>,
    /// The activities in those that were visible.
    pub kept: Vec<ContainerId>,
    /// The launched root task and the z that it came from. `None` if nothing was reordered.
    pub raised: Option<(ContainerId, i32)>,
}

impl TransientLaunch {
    /// True for a container that is visible only on its account.
    pub(crate) fn hides(&self, tree: &ContainerTree, id: ContainerId) -> bool {
        self.hidden.iter().any(|hidden| tree.is_within(id, *hidden))
    }
}

impl Transition {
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
            self.collect(trees, wallpaper);
        }
        self.readiness.add_display(trees.containers().display_of(container));
        let snapshot = self.collection.collect(trees.containers(), container);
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

    /// Holds its readiness off while a change is made under it.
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

    /// Passes its readiness on to its sync group.
    pub(crate) fn update_readiness(&mut self, trees: &mut Trees) {
        let ready = self.is_populated();
        if ready && !trees.sync().is_ready(self.id) {
            self.collection.note_ready_order(trees.containers());
        }
        trees.set_sync_ready(self.id, ready);
    }

    /// Once it is ready: adds a container, as one that it does not change.
    pub(crate) fn involve_late(&mut self, tree: &ContainerTree, container: ContainerId) {
        self.collection.snapshot(tree, container);
        self.play.end.entry(container).or_insert(tree[container].visible());
    }

    pub(super) fn renew_deadline(&mut self, now: Time, settings: &Settings) {
        self.play.deadline = Some(now + PLAY_LIMIT.mul_f32(settings.animation_scale.max(1.0)));
    }

    /// Nothing more is expected to join, so another transition may start to collect.
    pub(crate) fn is_populated(&self) -> bool {
        self.state == TransitionPhase::Started && self.readiness.all_ready()
    }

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
