//! One transition, and the request that it comes from.

use std::time::Duration;

use indexmap::IndexMap;
use wm_model::animation::{AnimationOptions, Settings};
use wm_model::report::Path;
use wm_model::{
    ContainerTransaction, Endpoint, LayerId, Outcome, Time, Token, TransitFlags, TransitType,
    TransitionId,
};

use super::collection::{Collection, Snapshot};
use super::readiness::Readiness;
use crate::services::{Backdrop, Stage};
use crate::trees::{ContainerId, Tree};

/// How long an animation may play, at an animation scale of 1 or less.
const PLAY_LIMIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The shell, if there is one, has to be asked.
    Core,
    /// The shell knows of it already.
    Shell,
    /// No transition at all, only a sync.
    Plain,
}

impl Origin {
    pub(super) fn intended_path(self) -> Option<Path> {
        (self != Self::Plain).then_some(Path::Shell)
    }
}

/// How a change to the tree should be animated.
#[derive(Debug)]
pub(crate) struct Request {
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub origin: Origin,
    pub parallel: Parallel,
    pub trigger: Option<ContainerId>,
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
}

impl Request {
    pub(crate) fn new(transit: TransitType) -> Self {
        Self {
            transit,
            flags: TransitFlags::empty(),
            origin: Origin::Core,
            parallel: Parallel::No,
            trigger: None,
            runner: None,
            options: AnimationOptions::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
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
    pub state: State,
    /// `None` for a plain sync, which lands in one frame and is not reported.
    pub path: Option<Path>,
    pub parallel: Parallel,
    /// Until its turn to collect comes.
    pub pending: Option<Request>,
    /// The type of each request that it has gathered, for the legacy path.
    pub requests: Vec<TransitType>,
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
    pub collection: Collection,
    pub readiness: Readiness,
    pub transient: Option<Transient>,
    /// The task that takes a picture of the keyboard along as it goes.
    pub ime_carrier: Option<ContainerId>,
    /// Something else has been under way during its life.
    pub overlaps: bool,
    /// Empty until the state is `Playing`.
    pub play: Play,
}

/// What a transition has from the moment it is ready, besides its lease and its held start.
#[derive(Debug, Default)]
pub(crate) struct Play {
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
    pub freezes: Vec<(LayerId, LayerId)>,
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
pub(crate) struct Transient {
    pub activity: ContainerId,
    /// What is reported as going to the back, topmost first.
    pub hidden: Vec<ContainerId>,
    /// The activities in those that were visible.
    pub kept: Vec<ContainerId>,
    /// The launched root task and the z that it came from. `None` if nothing was reordered.
    pub raised: Option<(ContainerId, i32)>,
}

impl Transient {
    /// True for a container that is visible only on its account.
    pub(crate) fn hides(&self, tree: &Tree, id: ContainerId) -> bool {
        self.hidden.iter().any(|hidden| tree.is_within(id, *hidden))
    }
}

impl Transition {
    pub(super) fn new(id: TransitionId, token: Token, request: Request) -> Self {
        Self {
            id,
            token,
            transit: request.transit,
            flags: request.flags,
            state: State::Pending,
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
            play: Play::default(),
        }
    }

    pub(crate) fn is_collecting(&self) -> bool {
        matches!(self.state, State::Collecting | State::Started)
    }

    /// Makes a container a participant and a member of the sync. Must come before it changes.
    pub(crate) fn collect(&mut self, stage: &mut Stage, container: ContainerId) -> &mut Snapshot {
        let wallpaper = stage.tree.display_info(container).wallpaper;
        if let Some(wallpaper) = wallpaper.filter(|_| stage.tree.shows_wallpaper(container)) {
            self.collect(stage, wallpaper);
        }
        self.readiness.add_display(stage.tree.display_of(container));
        let snapshot = self.collection.collect(&stage.tree, container);
        if !snapshot.transient_hide {
            stage.sync.add(&mut stage.tree, self.id, container);
        }
        snapshot
    }

    /// Holds its readiness off while a change is made under it.
    pub(crate) fn begin_change(&mut self, stage: &mut Stage) {
        self.readiness.defer();
        self.update_readiness(stage);
    }

    /// Marks the displays that the change has met as ready.
    pub(crate) fn end_change(&mut self, stage: &mut Stage) {
        match self.readiness.displays().as_slice() {
            [] => self.readiness.set_all(),
            displays => displays.iter().for_each(|display| self.readiness.set(*display, true)),
        }
        self.readiness.resume();
        self.update_readiness(stage);
    }

    /// Passes its readiness on to its sync group.
    pub(crate) fn update_readiness(&mut self, stage: &mut Stage) {
        let ready = self.is_populated();
        if ready && !stage.sync.is_ready(self.id) {
            self.collection.note_ready_order(&stage.tree);
        }
        stage.sync.set_ready(self.id, ready);
    }

    /// Once it is ready: adds a container, as one that it does not change.
    pub(crate) fn involve_late(&mut self, tree: &Tree, container: ContainerId) {
        self.collection.snapshot(tree, container);
        self.play.end.entry(container).or_insert(tree[container].visible());
    }

    pub(super) fn renew_deadline(&mut self, now: Time, settings: &Settings) {
        self.play.deadline = Some(now + PLAY_LIMIT.mul_f32(settings.animation_scale.max(1.0)));
    }

    /// Nothing more is expected to join, so another transition may start to collect.
    pub(crate) fn is_populated(&self) -> bool {
        self.state == State::Started && self.readiness.all_ready()
    }

    pub(crate) fn locks(&self) -> bool {
        self.flags.contains(TransitFlags::KEYGUARD_APPEARING)
    }

    pub(crate) fn is_playing_on(&self, path: Path) -> bool {
        self.state == State::Playing && self.path == Some(path)
    }

    /// The transition whose lease and end this one shares; itself unless it was merged.
    pub(crate) fn leader(&self) -> TransitionId {
        self.play.merged.map_or(self.id, |merged| merged.into)
    }
}
