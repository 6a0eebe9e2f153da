//! What a transition knows about the state before it.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use wm_model::{ChangeFlags, DisplayId, Mode, Rect, Rotation, WindowingMode};

use crate::trees::{ContainerId, ContainerTree};

/// A container as it was when the transition first met it, and what has been said of it since.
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
    /// It is created or removed, not just shown or hidden.
    pub existence: bool,
    pub config_changed: bool,
    /// Its content is laid out anew, even if its bounds stay.
    pub is_reshaped: bool,
    pub transient_launch: bool,
    /// Reported as going to the back, though it stays visible until the finish.
    pub transient_hide: bool,
    /// The lowest ancestor of both its old and its new parent.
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

/// For each display, its top task at every level.
pub(crate) type TopChains = BTreeMap<ContainerId, Vec<ContainerId>>;

/// Containers stay in the tree for as long as a transition has a snapshot of them.
#[derive(Debug, Default)]
pub(crate) struct Collection {
    pub snapshots: IndexMap<ContainerId, ChangeInfo>,
    pub participants: IndexSet<ContainerId>,
    start_chains: TopChains,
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

    pub(crate) fn collect(&mut self, tree: &ContainerTree, id: ContainerId) -> &mut ChangeInfo {
        self.participants.insert(id);
        self.snapshot(tree, id)
    }

    /// Call before a container moves to `new_parent`.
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

    /// Returns whether the first display has another rotation than when the transition met it.
    pub(crate) fn turns_display(&self, tree: &ContainerTree) -> bool {
        let display = tree.well_known.display;
        self.snapshots.get(&display).is_some_and(|before| before.rotation != tree.rotation(display))
    }

    /// Call each time the transition turns ready.
    pub(crate) fn note_ready_order(&mut self, tree: &ContainerTree) {
        self.ready_chains =
            self.start_chains.keys().map(|display| (*display, tree.top_chain(*display))).collect();
    }

    /// Makes participants of the tasks that have come to the top since `reported`.
    ///
    /// With transitions collecting side by side, a new order is reported by the one that caused it,
    /// or failing that by the last to play.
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
                // Devices report a floating task that appears as TO_FRONT and nothing more.
                if snapshot.visible || !tree.is_floating(task) {
                    snapshot.flags |= ChangeFlags::MOVED_TO_TOP;
                }
            }
        }
    }
}

pub(super) fn animatable_ancestors(
    tree: &ContainerTree,
    id: ContainerId,
) -> impl Iterator<Item = ContainerId> + '_ {
    tree.ancestry(id)
        .skip(1)
        .filter(|above| tree[*above].organized || tree[*above].kind.can_be_target())
}
