//! Android's `BLASTSyncEngine`: holds back the changes to a set of containers until all their
//! windows have drawn, then delivers them as one.

use std::collections::BTreeMap;
use std::time::Duration;

use indexmap::IndexSet;
use wm_model::{Time, TransitionId};

use crate::trees::{ContainerId, ContainerTree, NodeKind, PendingUpdates, SyncMethod, WindowRole};

/// The containers that one transition waits for.
#[derive(Debug)]
struct SyncGroup {
    method: SyncMethod,
    /// Whether the group looks only at its direct members and their windows, so that other groups
    /// can run inside it.
    parallel: bool,
    /// When the group completes even if some windows have not drawn.
    deadline: Time,
    /// The deadline that the group started with.
    first_deadline: Time,
    /// No restart of the timeout puts the deadline after this.
    latest: Option<Time>,
    /// Whether all members have joined.
    ready: bool,
    members: IndexSet<ContainerId>,
    /// The groups that have containers which this one needs. They have to complete first.
    dependencies: IndexSet<TransitionId>,
    /// The changes of members that were removed.
    removed_updates: PendingUpdates,
}

/// Whether to count the containers that have been marked as late.
#[derive(Clone, Copy, PartialEq)]
enum WaitFor {
    All,
    AllButLate,
}

/// What a sync group releases when it completes.
#[derive(Debug)]
pub(crate) struct SyncResult {
    /// The transition that the group belongs to.
    pub group: TransitionId,
    /// The layer updates that were held back.
    pub changes: PendingUpdates,
    /// Every container that was in the sync.
    pub containers: Vec<ContainerId>,
    /// The tasks that had not drawn.
    pub late: Vec<String>,
}

/// All open sync groups. A group has the id of its transition. Transitions start collecting in the
/// order of their ids, so the map is in start order.
#[derive(Debug, Default)]
pub(crate) struct SyncEngine {
    groups: BTreeMap<TransitionId, SyncGroup>,
}

impl SyncEngine {
    /// Opens an empty group that is not ready yet.
    pub(crate) fn start(
        &mut self,
        id: TransitionId,
        method: SyncMethod,
        parallel: bool,
        deadline: Time,
    ) {
        self.groups.insert(
            id,
            SyncGroup {
                method,
                parallel,
                deadline,
                first_deadline: deadline,
                latest: None,
                ready: false,
                members: IndexSet::new(),
                dependencies: IndexSet::new(),
                removed_updates: PendingUpdates::default(),
            },
        );
    }

    pub(crate) fn is_ready(&self, id: TransitionId) -> bool {
        self.groups.get(&id).is_some_and(|group| group.ready)
    }

    pub(crate) fn set_ready(&mut self, id: TransitionId, ready: bool) {
        if let Some(group) = self.groups.get_mut(&id) {
            group.ready = ready;
        }
    }

    /// Gives a group `timeout` from now, but only that much more in all. Otherwise an app that
    /// kept opening windows and never drew could hold the screen for ever.
    pub(crate) fn restart_timeout(&mut self, id: TransitionId, now: Time, timeout: Duration) {
        if let Some(group) = self.groups.get_mut(&id) {
            let deadline = now.min(group.first_deadline) + timeout;
            group.deadline = group.latest.map_or(deadline, |latest| deadline.min(latest));
        }
    }

    /// Makes a group complete by this time at the latest, whatever joins it afterwards.
    pub(crate) fn hurry(&mut self, id: TransitionId, latest: Time) {
        if let Some(group) = self.groups.get_mut(&id) {
            group.deadline = group.deadline.min(latest);
            group.latest = Some(group.latest.map_or(latest, |earlier| earlier.min(latest)));
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.groups.values().map(|group| group.deadline).min()
    }

    /// Makes a container a member of a group. If another group has it already, this group waits for
    /// that one instead.
    pub(crate) fn add(
        &mut self,
        tree: &mut ContainerTree,
        id: TransitionId,
        container: ContainerId,
    ) {
        if let Some(claiming_group) =
            self.claiming_group(tree, container).filter(|claiming_group| *claiming_group != id)
        {
            if !self.depends_on(claiming_group, id) {
                if let Some(group) = self.groups.get_mut(&id) {
                    group.dependencies.insert(claiming_group);
                }
                return;
            }
            // Waiting would close a cycle, so take the container over.
            if let Some(group) = self.groups.get_mut(&claiming_group) {
                group.members.shift_remove(&container);
            }
        }
        if let Some(group) = self.groups.get_mut(&id) {
            group.members.insert(container);
            tree[container].sync.group = Some(id);
            prepare(tree, container, group.method);
        }
    }

    /// Returns the group of the container or of its nearest ancestor, leaving out any that ignores
    /// it.
    fn claiming_group(&self, tree: &ContainerTree, container: ContainerId) -> Option<TransitionId> {
        let mut groups = tree.ancestry(container).filter_map(|above| tree[above].sync.group);
        groups.find(|id| !self.ignores(tree, *id, container))
    }

    /// Returns whether group `id` leaves a container to other groups. A parallel group does that
    /// for all but windows and its direct members.
    fn ignores(&self, tree: &ContainerTree, id: TransitionId, container: ContainerId) -> bool {
        self.groups.get(&id).is_some_and(|group| group.parallel)
            && tree[container].window().is_none()
            && tree[container].sync.group != Some(id)
    }

    /// Returns whether one group waits for another, directly or not. Two that waited for each other
    /// would complete only at a deadline.
    fn depends_on(&self, dependant: TransitionId, other: TransitionId) -> bool {
        let mut direct =
            self.groups.get(&dependant).into_iter().flat_map(|group| &group.dependencies);
        direct.any(|id| *id == other || self.depends_on(*id, other))
    }

    /// Moves a container into or out of a sync, after it has got a new parent. Returns the updates
    /// that are no longer held back.
    pub(crate) fn moved(
        &mut self,
        tree: &mut ContainerTree,
        container: ContainerId,
    ) -> PendingUpdates {
        let mut released = PendingUpdates::default();
        match tree[container].parent().and_then(|parent| tree[parent].sync.method) {
            Some(method) => prepare(tree, container, method),
            None => release(tree, container, None, &mut released, &mut Vec::new()),
        }
        released
    }

    /// Takes a subtree out of its syncs, before it is removed. Returns the updates that no group
    /// goes on holding.
    pub(crate) fn removing(
        &mut self,
        tree: &mut ContainerTree,
        top: ContainerId,
    ) -> PendingUpdates {
        let own_group = tree[top].sync.group;
        let mut changes = PendingUpdates::default();
        for id in tree.subtree(top) {
            let node = std::mem::take(&mut tree[id].sync);
            changes.extend(node.held);
            if let Some(group) = node.group.and_then(|group| self.groups.get_mut(&group)) {
                group.members.shift_remove(&id);
            }
        }
        let synced_parent = tree[top].parent().filter(|parent| tree[*parent].sync.method.is_some());
        match (synced_parent, own_group.and_then(|group| self.groups.get_mut(&group))) {
            (Some(parent), _) => tree[parent].sync.held.extend(changes),
            (None, Some(group)) => group.removed_updates.extend(changes),
            (None, None) => return changes,
        }
        PendingUpdates::default()
    }

    /// Completes the oldest group whose windows have all drawn, or whose deadline has come.
    pub(crate) fn next_result(
        &mut self,
        tree: &mut ContainerTree,
        now: Time,
    ) -> Option<SyncResult> {
        let is_due = |(id, group): &(&TransitionId, &SyncGroup)| {
            let is_complete =
                || group.dependencies.is_empty() && self.blockers(tree, **id).next().is_none();
            group.deadline <= now || (group.ready && is_complete())
        };
        let id = *self.groups.iter().find(is_due)?.0;
        // At the deadline, whatever has not drawn is marked as late, so that later transitions do
        // not wait for it again. Each member shows only its topmost blocker, so marking one may
        // bring out another.
        while let Some(blocker) = { self.blockers(tree, id).next() } {
            tree[blocker].is_late = true;
        }
        self.deliver(tree, id)
    }

    /// Completes a group now, whatever its state.
    pub(crate) fn deliver(
        &mut self,
        tree: &mut ContainerTree,
        id: TransitionId,
    ) -> Option<SyncResult> {
        let undrawn = Vec::from_iter(self.undrawn(tree, id, WaitFor::All));
        let late = IndexSet::<_>::from_iter(undrawn.iter().map(|it| tree.owner_name(*it)));
        let late = late.into_iter().map(str::to_owned).collect();
        for container in undrawn {
            // A sync that is cut short has not shown that a window hangs, but one that has an old
            // frame to show need not be waited for again.
            let has_old_frame = tree[container].window().is_some_and(|it| it.drawn.is_some());
            tree[container].is_late |= has_old_frame;
        }
        let group = self.groups.remove(&id)?;
        let mut result =
            SyncResult { group: id, changes: group.removed_updates, containers: Vec::new(), late };
        for member in group.members {
            release(tree, member, Some(id), &mut result.changes, &mut result.containers);
        }
        for other in self.groups.values_mut() {
            other.dependencies.shift_remove(&id);
        }
        Some(result)
    }

    /// Returns, for each member that is not finished, the container that holds it up.
    pub(crate) fn blockers<'a>(
        &'a self,
        tree: &'a ContainerTree,
        id: TransitionId,
    ) -> impl Iterator<Item = ContainerId> + 'a {
        self.undrawn(tree, id, WaitFor::AllButLate)
    }

    /// Returns each member's topmost container that has yet to draw. The wait leaves out those that
    /// are marked as late, but the report of late tasks includes them.
    fn undrawn<'a>(
        &'a self,
        tree: &'a ContainerTree,
        id: TransitionId,
        wait: WaitFor,
    ) -> impl Iterator<Item = ContainerId> + 'a {
        let members = self.groups.get(&id).into_iter().flat_map(|group| &group.members);
        members.filter_map(move |member| self.blocker(tree, id, *member, wait))
    }

    /// Returns the topmost container under `id` that the group waits for. What is covered is not
    /// waited for.
    fn blocker(
        &self,
        tree: &ContainerTree,
        group: TransitionId,
        id: ContainerId,
        wait: WaitFor,
    ) -> Option<ContainerId> {
        let container = &tree[id];
        let is_empty = || tree.children(id).next().is_none();
        match &container.kind {
            _ if self.ignores(tree, group, id) => return None,
            _ if container.is_late && wait == WaitFor::AllButLate && is_empty() => return None,
            NodeKind::Fragment if container.organized && !container.finishing && is_empty() => {
                return Some(id);
            }
            // Whatever a change to a display has to wait for is a member in its own right.
            NodeKind::Display(_) => return None,
            _ if !container.visible() => return None,
            NodeKind::Window(window) if window.owes_a_draw() => return Some(id),
            NodeKind::Activity(_) if task_shows_splash(tree, id) => return None,
            NodeKind::Activity(activity) if !activity.may_be_empty && is_empty() => {
                return Some(id);
            }
            _ => {}
        }
        for child in tree.children(id) {
            let blocker = self.blocker(tree, group, child, wait);
            if blocker.is_some() || (tree[child].visible() && tree.fills_parent(child)) {
                return blocker;
            }
        }
        None
    }
}

/// Returns whether an activity's task has a splash that has drawn. The transition can then play
/// without waiting for the app.
fn task_shows_splash(tree: &ContainerTree, activity: ContainerId) -> bool {
    let splash =
        tree.task_of(activity).and_then(|task| tree.window_in_role(task, WindowRole::Splash));
    splash.and_then(|splash| tree[splash].window()).is_some_and(|splash| !splash.owes_a_draw())
}

/// Starts holding a subtree's changes back. What is in a sync already keeps its method.
fn prepare(tree: &mut ContainerTree, top: ContainerId, method: SyncMethod) {
    for id in tree.subtree(top) {
        tree[id].sync.method.get_or_insert(method);
    }
}

/// Takes a subtree out of its sync, leaving alone what belongs to a group other than `owner`. The
/// held updates are added to `changes`, and the containers that were synced to `released`.
fn release(
    tree: &mut ContainerTree,
    id: ContainerId,
    owner: Option<TransitionId>,
    changes: &mut PendingUpdates,
    released: &mut Vec<ContainerId>,
) {
    if tree[id].sync.group.is_some_and(|group| Some(group) != owner) {
        return;
    }
    let node = std::mem::take(&mut tree[id].sync);
    changes.extend(node.held);
    if node.method.is_some() {
        released.push(id);
    }
    for child in Vec::from_iter(tree.children(id)) {
        release(tree, child, owner, changes, released);
    }
}
