//! What a transition collects: its participants, and the state that each container had before the
//! transition.
//!
//! A snapshot here is a container's recorded state, a `ChangeInfo`, and never a picture.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use wm_model::{ChangeFlags, DisplayId, Mode, Rect, Rotation, WindowingMode};

use crate::trees::{ContainerId, ContainerTree};

/// A container's state when the transition first met it, and what has been noted of it since.
/// Android's class has the same name.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeInfo {
    pub visible: bool,
    pub windowing_mode: WindowingMode,
    pub bounds: Rect,
    pub rotation: Rotation,
    pub display: DisplayId,
    pub parent: Option<ContainerId>,
    pub z: i32,
    pub shows_wallpaper: bool,
    /// Whether the container is created or removed, and not just shown or hidden.
    pub existence: bool,
    /// Whether the container counts as changed even if its bounds stay, as in a relaunch.
    pub config_changed: bool,
    /// Whether the container's content is laid out anew, even if its bounds stay.
    pub is_reshaped: bool,
    /// Whether the container is, or holds, the activity that a transient launch brings up.
    pub transient_launch: bool,
    /// Whether the container is reported as going to the back, though it stays visible until the
    /// finish.
    pub transient_hide: bool,
    /// The lowest ancestor of both the container's old and its new parent.
    pub common_ancestor: Option<ContainerId>,
    /// The flags that cannot be read from the tree.
    pub flags: ChangeFlags,
}

impl ChangeInfo {
    fn of(tree: &ContainerTree, id: ContainerId) -> Self {
        Self {
            visible: tree[id].visible(),
            windowing_mode: tree.windowing_mode(id),
            bounds: tree.bounds(id),
            rotation: tree.rotation(id),
            display: tree.display_id(id),
            parent: tree[id].parent(),
            z: tree[id].z(),
            shows_wallpaper: tree.shows_wallpaper(id),
            ..Self::default()
        }
    }

    /// Returns whether the container differs from this state in a way that a transition reports.
    pub(crate) fn has_changed(&self, tree: &ContainerTree, id: ContainerId) -> bool {
        let visible = tree[id].visible();
        self.transient_launch
            || self.transient_hide
            || visible != self.visible
            || visible
                && (self.config_changed
                    || self.flags.contains(ChangeFlags::MOVED_TO_TOP)
                    || self.bounds != tree.bounds(id)
                    || self.rotation != tree.rotation(id)
                    || self.display != tree.display_id(id)
                    || self.windowing_mode != tree.windowing_mode(id))
    }

    /// Returns how the container changes: it opens, closes, comes to the front, goes to the back,
    /// or stays.
    pub(crate) fn mode(&self, tree: &ContainerTree, id: ContainerId) -> Mode {
        let pick = |with_existence, without| if self.existence { with_existence } else { without };
        match (self.visible, tree[id].visible()) {
            _ if self.transient_hide => pick(Mode::Close, Mode::ToBack),
            (false, true) => pick(Mode::Open, Mode::ToFront),
            (true, false) => pick(Mode::Close, Mode::ToBack),
            _ => Mode::Change,
        }
    }
}

/// The top task at every level of nesting, by display.
pub(crate) type TopChains = BTreeMap<ContainerId, Vec<ContainerId>>;

/// The containers that a transition has met. They stay in the tree for as long as a transition has
/// a snapshot of them.
#[derive(Debug, Default)]
pub(crate) struct Collection {
    /// The earlier state of the participants, of their ancestors, and of other containers that may
    /// change.
    pub snapshots: IndexMap<ContainerId, ChangeInfo>,
    /// The containers that may become targets.
    pub participants: IndexSet<ContainerId>,
    /// The top tasks when the transition first met each display.
    start_chains: TopChains,
    /// The top tasks when the transition last became ready.
    ready_chains: TopChains,
}

impl Collection {
    /// Takes a snapshot of the container and of its animatable ancestors, unless there is one.
    /// So this has to come before any change to them.
    pub(crate) fn snapshot(&mut self, tree: &ContainerTree, id: ContainerId) -> &mut ChangeInfo {
        let display = tree.display_of(id);
        self.start_chains.entry(display).or_insert_with(|| tree.top_chain(display));
        for ancestor in animatable_ancestors(tree, id) {
            self.snapshots.entry(ancestor).or_insert_with(|| ChangeInfo::of(tree, ancestor));
        }
        self.snapshots.entry(id).or_insert_with(|| ChangeInfo::of(tree, id))
    }

    /// Makes a container a participant, and takes its snapshot.
    pub(crate) fn collect(&mut self, tree: &ContainerTree, id: ContainerId) -> &mut ChangeInfo {
        self.participants.insert(id);
        self.snapshot(tree, id)
    }

    /// Records the common ancestor of a container's old and new parents. Call this before it moves.
    pub(crate) fn note_reparent(
        &mut self,
        tree: &ContainerTree,
        id: ContainerId,
        new_parent: ContainerId,
    ) {
        if let Some(snapshot) = self.snapshots.get_mut(&id) {
            let old_parent = snapshot.parent.filter(|parent| tree.get(*parent).is_some());
            snapshot.common_ancestor = old_parent.map(|old| tree.common_ancestor(old, new_parent));
        }
    }

    pub(crate) fn has_changed(&self, tree: &ContainerTree, id: ContainerId) -> bool {
        self.snapshots.get(&id).is_some_and(|snapshot| snapshot.has_changed(tree, id))
    }

    /// Returns whether the transition rotates the first display. Such a transition gets a backdrop,
    /// and on the legacy path the core plays it as a rotation.
    pub(crate) fn turns_display(&self, tree: &ContainerTree) -> bool {
        let display = tree.well_known.display;
        self.snapshots.get(&display).is_some_and(|before| before.rotation != tree.rotation(display))
    }

    /// Records which tasks are on top. Call this each time the transition becomes ready.
    pub(crate) fn note_ready_order(&mut self, tree: &ContainerTree) {
        self.ready_chains =
            self.start_chains.keys().map(|display| (*display, tree.top_chain(*display))).collect();
    }

    /// Makes participants of the tasks that have come to the top since `reported`.
    ///
    /// With transitions collecting side by side, a new order is reported by the one that caused it,
    /// or failing that by the last to play. `is_last` says that no other is still collecting.
    pub(crate) fn collect_order_changes(
        &mut self,
        tree: &ContainerTree,
        reported: &mut TopChains,
        is_last: bool,
    ) {
        let caused_one = self.ready_chains.iter().any(|(display, chain)| {
            chain.iter().any(|task| {
                self.start_chains.get(display).is_some_and(|start| !start.contains(task))
            })
        });
        if !caused_one && !is_last {
            return;
        }
        for (display, start) in self.start_chains.clone() {
            let current = tree.top_chain(display);
            let known = reported.insert(display, current.clone()).unwrap_or(start);
            for task in current.into_iter().filter(|task| !known.contains(task)) {
                let snapshot = self.collect(tree, task);
                // Android devices report a floating task that appears as TO_FRONT and nothing more.
                if snapshot.visible || !tree.is_floating(task) {
                    snapshot.flags |= ChangeFlags::MOVED_TO_TOP;
                }
            }
        }
    }
}

/// Returns the ancestors of a container that could be targets, nearest first.
pub(super) fn animatable_ancestors(
    tree: &ContainerTree,
    id: ContainerId,
) -> impl Iterator<Item = ContainerId> + '_ {
    tree.ancestry(id)
        .skip(1)
        .filter(|above| tree[*above].organized || tree[*above].kind.can_be_target())
}
