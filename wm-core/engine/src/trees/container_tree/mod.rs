//! The container tree: displays, display areas, tasks, fragments, activities and windows.
//!
//! Nothing that a launch does here walks the hidden tasks, so it costs the same however many
//! there are.

mod occlusion;
mod query;

use std::collections::{BTreeSet, HashMap};
use std::iter::successors;
use std::ops::{Index, IndexMut};

use indexmap::IndexSet;
use slotmap::SlotMap;
use wm_model::LayerId;

use super::container::{Activity, Container, ContainerId, NodeKind, Overrides};
use super::window::WindowFrame;

/// Pinned children have a z from here up, and start in the middle of that range.
const PINNED: i32 = 1 << 30;

/// The top or the bottom of a container's stack of children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StackEnd {
    Top,
    Bottom,
}

impl StackEnd {
    pub(crate) fn top_if(to_top: bool) -> Self {
        if to_top { Self::Top } else { Self::Bottom }
    }
}

/// The ids of the first display and of the containers that are always on it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WellKnownContainers {
    pub display: ContainerId,
    /// The home screen's activity.
    pub home: ContainerId,
    /// The window token (parent container) of the on-screen keyboard (the input method).
    pub ime: ContainerId,
    pub keyguard: ContainerId,
    pub status_bar: ContainerId,
    pub navigation_bar: ContainerId,
}

/// All containers, with indexes for finding them by name, by app and by visibility.
///
/// Indexing with an id that is stale panics. Use [`get`](Self::get) for a container that may be
/// gone.
#[derive(Debug)]
pub(crate) struct ContainerTree {
    pub well_known: WellKnownContainers,
    /// The root task that was launched or touched last.
    pub last_raised: Option<ContainerId>,
    /// The display that was touched last, unless that is the first display.
    pub touched_display: Option<ContainerId>,
    /// The task that is in picture-in-picture. Policy clears this once the task has gone.
    pub pip: Option<ContainerId>,
    /// The tasks that hold split screens. Policy drops any that have gone.
    pub pairs: Vec<ContainerId>,
    /// The ids, in lower case, of the apps that enter picture-in-picture when the user goes home.
    pub auto_pip: BTreeSet<String>,
    containers: SlotMap<ContainerId, Container>,
    root: ContainerId,
    by_name: HashMap<String, ContainerId>,
    activities_by_app: HashMap<String, Vec<ContainerId>>,
    visible_activities: BTreeSet<ContainerId>,
    /// The tops of the subtrees that are closed and still in the tree.
    finishing: IndexSet<ContainerId>,
    /// Containers whose layers may be out of date.
    unplaced: IndexSet<ContainerId>,
}

impl Default for ContainerTree {
    fn default() -> Self {
        let mut containers = SlotMap::with_key();
        let root = containers.insert(Container::new("root", NodeKind::Root, LayerId::NONE));
        Self {
            well_known: WellKnownContainers::default(),
            last_raised: None,
            touched_display: None,
            pip: None,
            pairs: Vec::new(),
            auto_pip: BTreeSet::new(),
            containers,
            root,
            by_name: HashMap::new(),
            activities_by_app: HashMap::new(),
            visible_activities: BTreeSet::new(),
            finishing: IndexSet::new(),
            unplaced: IndexSet::new(),
        }
    }
}

impl Index<ContainerId> for ContainerTree {
    type Output = Container;

    fn index(&self, id: ContainerId) -> &Container {
        &self.containers[id]
    }
}

impl IndexMut<ContainerId> for ContainerTree {
    fn index_mut(&mut self, id: ContainerId) -> &mut Container {
        &mut self.containers[id]
    }
}

impl ContainerTree {
    pub(crate) fn root(&self) -> ContainerId {
        self.root
    }

    pub(crate) fn len(&self) -> usize {
        self.containers.len()
    }

    pub(crate) fn get(&self, id: ContainerId) -> Option<&Container> {
        self.containers.get(id)
    }

    pub(crate) fn get_mut(&mut self, id: ContainerId) -> Option<&mut Container> {
        self.containers.get_mut(id)
    }

    /// Returns whether the container exists and has not been closed.
    pub(crate) fn is_live(&self, id: ContainerId) -> bool {
        self.get(id).is_some_and(|container| !container.finishing)
    }

    /// Returns a container's children, topmost first.
    pub(crate) fn children(
        &self,
        id: ContainerId,
    ) -> impl DoubleEndedIterator<Item = ContainerId> + '_ {
        self[id].children.values().rev().copied()
    }

    /// A z for a layer between the pinned children and the others.
    pub(crate) const ABOVE_UNPINNED: i32 = PINNED - 1;

    /// Returns the children that are not pinned, topmost first.
    pub(crate) fn unpinned_children(
        &self,
        id: ContainerId,
    ) -> impl Iterator<Item = ContainerId> + '_ {
        self[id].children.range(..PINNED).rev().map(|(_, child)| *child)
    }

    pub(crate) fn siblings(&self, id: ContainerId) -> impl Iterator<Item = ContainerId> + '_ {
        self[id]
            .parent
            .into_iter()
            .flat_map(|parent| self.children(parent))
            .filter(move |child| *child != id)
    }

    /// Returns the container, its parent, and so on up to the root.
    pub(crate) fn ancestry(&self, id: ContainerId) -> impl Iterator<Item = ContainerId> + '_ {
        successors(Some(id), |id| self[*id].parent)
    }

    /// Returns `top` and all under it: parents before their children, and siblings topmost first.
    /// This is lazy, unlike [`subtree`](Self::subtree).
    pub(crate) fn walk(&self, top: ContainerId) -> impl Iterator<Item = ContainerId> + '_ {
        let mut levels = vec![self[top].children.values().rev()];
        std::iter::once(top).chain(std::iter::from_fn(move || {
            loop {
                if let Some(child) = levels.last_mut()?.next() {
                    levels.push(self[*child].children.values().rev());
                    return Some(*child);
                }
                levels.pop();
            }
        }))
    }

    /// Collects `top` and all under it, for a caller that changes the tree as it goes through them.
    pub(crate) fn subtree(&self, top: ContainerId) -> Vec<ContainerId> {
        self.walk(top).collect()
    }

    /// Adds a container at one end of a parent's children. No other container may have its name.
    pub(crate) fn insert(
        &mut self,
        container: Container,
        parent: ContainerId,
        end: StackEnd,
    ) -> ContainerId {
        let id = self.containers.insert(container);
        self.by_name.insert(self[id].name.clone(), id);
        if let Some(Activity { app, .. }) = self.containers[id].activity() {
            self.activities_by_app.entry(app.clone()).or_default().push(id);
        }
        self.reparent(id, parent, end);
        id
    }

    /// Moves a container to one end of a parent's children. The parent must not be inside it.
    pub(crate) fn reparent(&mut self, id: ContainerId, parent: ContainerId, end: StackEnd) {
        let is_new_parent = self[id].parent != Some(parent);
        self.detach(id);
        let (range, first) = if self[id].pinned {
            (PINNED..i32::MAX, PINNED / 2 * 3)
        } else {
            (i32::MIN..PINNED, 0)
        };
        let mut siblings = self[parent].children.range(range).map(|(z, _)| *z);
        let z = match end {
            StackEnd::Top => siblings.next_back().map_or(first, |top| top + 1),
            StackEnd::Bottom => siblings.next().map_or(first, |bottom| bottom - 1),
        };
        self.attach(id, parent, z);
        if is_new_parent {
            self.invalidate_subtree(id);
        }
    }

    pub(crate) fn reorder(&mut self, id: ContainerId, end: StackEnd) {
        if let Some(parent) = self[id].parent {
            self.reparent(id, parent, end);
        }
    }

    /// Puts a container back at a z that it had, as when a cancelled gesture returns a task to its
    /// place. Fails if a sibling has taken it meanwhile.
    pub(crate) fn restore_z(&mut self, id: ContainerId, z: i32) -> bool {
        let Some(parent) = self[id].parent else { return false };
        let is_free = self[parent].children.get(&z).is_none_or(|holder| *holder == id);
        let is_in_own_range = self[id].pinned == (z >= PINNED);
        if !is_free || !is_in_own_range {
            return false;
        }
        self.detach(id);
        self.attach(id, parent, z);
        true
    }

    fn attach(&mut self, id: ContainerId, parent: ContainerId, z: i32) {
        self[parent].children.insert(z, id);
        self[id].parent = Some(parent);
        self[id].z = z;
        self.unplaced.insert(id);
    }

    fn detach(&mut self, id: ContainerId) {
        if let Some(parent) = self[id].parent.take() {
            let z = self[id].z;
            self[parent].children.remove(&z);
        }
    }

    pub(crate) fn set_overrides(&mut self, id: ContainerId, edit: impl FnOnce(&mut Overrides)) {
        edit(&mut self[id].overrides);
        self.invalidate_subtree(id);
    }

    /// Sets where a window lies in its parent, and returns whether that is a change.
    pub(crate) fn set_frame(&mut self, id: ContainerId, frame: WindowFrame) -> bool {
        let Some(window) = self[id].window_mut() else { return false };
        if window.frame == frame {
            return false;
        }
        window.frame = frame;
        self.unplaced.insert(id);
        true
    }

    /// Sets whether one container should be visible. The caller has to keep its ancestors in step.
    pub(crate) fn set_visible(&mut self, id: ContainerId, visible: bool) {
        self[id].visible = visible;
        if visible && self[id].activity().is_some() {
            self.visible_activities.insert(id);
        } else {
            self.visible_activities.remove(&id);
        }
    }

    /// Marks a subtree as closed, so that new containers can take its names.
    pub(crate) fn set_finishing(&mut self, top: ContainerId) {
        self.finishing.insert(top);
        for id in self.subtree(top) {
            self[id].finishing = true;
            self.forget_app(id);
        }
    }

    /// Returns the container that has exactly this name, even if it is closed.
    pub(crate) fn named(&self, name: &str) -> Option<ContainerId> {
        self.by_name.get(name).copied()
    }

    /// Renames one container. No other container may have the new name.
    pub(crate) fn rename(&mut self, id: ContainerId, name: String) {
        self.by_name.remove(&self.containers[id].name);
        self.by_name.insert(name.clone(), id);
        self[id].name = name;
    }

    /// Takes an activity out of the index by app, so that a new launch does not resume it.
    fn forget_app(&mut self, id: ContainerId) {
        let container = &self.containers[id];
        if let Some(Activity { app, .. }) = container.activity()
            && let Some(activities) = self.activities_by_app.get_mut(app)
        {
            activities.retain(|activity| *activity != id);
            if activities.is_empty() {
                self.activities_by_app.remove(app);
            }
        }
    }

    /// Takes a subtree out of the tree for good.
    pub(crate) fn remove(&mut self, top: ContainerId) {
        self.detach(top);
        for id in self.subtree(top) {
            self.forget_app(id);
            self.by_name.remove(&self.containers[id].name);
            self.visible_activities.remove(&id);
            self.finishing.shift_remove(&id);
            self.containers.remove(id);
        }
    }

    /// Marks the layers of a whole subtree as out of date, so that the next layout places them
    /// again.
    pub(crate) fn invalidate_subtree(&mut self, top: ContainerId) {
        self.unplaced.extend(self.subtree(top));
    }

    /// Returns the containers that changed since the last call. Some may be gone.
    pub(crate) fn take_unplaced(&mut self) -> IndexSet<ContainerId> {
        std::mem::take(&mut self.unplaced)
    }
}
