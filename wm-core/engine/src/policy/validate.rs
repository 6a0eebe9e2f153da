//! Validates a container transaction without applying it, so that it can be refused whole.
//!
//! Later operations may depend on earlier ones, so the validator keeps a small model of what those
//! would change.

use std::collections::HashMap;
use std::iter::successors;

use wm_model::{
    ContainerKind, ContainerOp, ContainerTransaction, Error, HOME, Rect, Result, StartActivity,
    WindowingMode, limits, text,
};

use super::{launch, navigate};
use crate::trees::{ContainerId, ContainerTree, names};

/// Refuses a transaction if any of its operations would fail at its turn.
pub(crate) fn check(tree: &ContainerTree, changes: &ContainerTransaction) -> Result<()> {
    limits::CONTAINER_OPERATIONS.check(changes.operations.len())?;
    // No operation adds more than a launch does.
    limits::CONTAINERS.check(tree.len() + launch::MAX_CONTAINERS * changes.operations.len())?;
    let mut validator = TransactionValidator::new(tree);
    for (number, operation) in (1..).zip(&changes.operations) {
        validator
            .check(operation)
            .map_err(|error| error.within(format_args!("operation {number}")))?;
    }
    Ok(())
}

/// Returns the side of a split that stays when the split ends: the one that is named, or else the
/// one with the focus.
pub(super) fn side_to_keep(tree: &ContainerTree, name: Option<&str>) -> Result<ContainerId> {
    let Some(name) = name else {
        let side = tree.top_activity(tree.well_known.display).and_then(|top| tree.side_of(top));
        return side.ok_or_else(|| Error::precondition("no split is in front"));
    };
    let side = tree.side_of(navigate::find(tree, name)?);
    side.ok_or_else(|| Error::precondition(format!("{name:?} is not in a split")))
}

/// Checks operations one by one, against the tree as the earlier ones would leave it.
pub(super) struct TransactionValidator<'a> {
    tree: &'a ContainerTree,
    /// The containers that earlier operations have added or moved, by name. The value is `None` for
    /// one that they have removed.
    changed: HashMap<String, Option<SimulatedContainer>>,
}

/// What the validator needs to know about one container.
#[derive(Clone)]
struct SimulatedContainer {
    name: String,
    kind: ContainerKind,
    /// The parent's name, or `None` if the container lies directly in a task area.
    parent: Option<String>,
    /// How many levels there are under the container.
    height: usize,
}

impl<'a> TransactionValidator<'a> {
    pub(super) fn new(tree: &'a ContainerTree) -> Self {
        Self { tree, changed: HashMap::new() }
    }

    /// Looks a container up among the changed ones, and then in the real tree.
    fn node(&self, name: &str) -> Option<SimulatedContainer> {
        let tree = self.tree;
        let found = tree.find(name);
        if let Some(changed) =
            self.changed.get(name).or_else(|| self.changed.get(&tree[found?].name))
        {
            return changed.clone();
        }
        let id = found?;
        Some(SimulatedContainer {
            name: tree[id].name.clone(),
            kind: tree[id].kind.public(),
            parent: tree[id]
                .parent()
                .filter(|parent| tree[*parent].kind.holds_activities())
                .map(|parent| tree[parent].name.clone()),
            height: tree
                .walk(id)
                .map(|inner| tree.depth(inner) - tree.depth(id))
                .max()
                .unwrap_or(0),
        })
    }

    /// Finds a container, and refuses it unless it is of one of these kinds.
    fn find(&self, name: &str, kinds: &[ContainerKind]) -> Result<SimulatedContainer> {
        let node = self
            .node(name)
            .ok_or_else(|| Error::not_found(format!("unknown container {name:?}")))?;
        if !kinds.contains(&node.kind) {
            return Err(Error::invalid(format!(
                "this does not apply to {name:?}, whose kind is {}",
                node.kind
            )));
        }
        Ok(node)
    }

    /// Finds a container as [`find`](Self::find) does, but refuses home and the task that holds a
    /// split.
    fn find_movable(&self, name: &str, kinds: &[ContainerKind]) -> Result<SimulatedContainer> {
        let node = self.find(name, kinds)?;
        self.refuse_pair(&node.name)?;
        if node.name == HOME || node.name == self.tree[self.tree.well_known.home].name {
            return Err(Error::invalid("home cannot be moved, resized or removed"));
        }
        Ok(node)
    }

    fn is_pair(&self, name: &str) -> bool {
        self.tree.find(name).is_some_and(|id| self.tree.is_pair(id))
    }

    /// Refuses the task that holds the two sides of a split. Policy owns its shape and its
    /// children.
    fn refuse_pair(&self, name: &str) -> Result<()> {
        if self.is_pair(name) {
            return Err(Error::invalid(format!("{name:?} is a split; name one of its sides")));
        }
        Ok(())
    }

    /// Checks a task that moves to the task area, or this many `levels` under it. Returns the
    /// task's own name.
    fn check_lifted(&mut self, task: &str, levels: usize) -> Result<String> {
        let node = self.find_movable(task, &[ContainerKind::Task])?;
        limits::CONTAINER_DEPTH.check(node.height + levels)?;
        let name = node.name.clone();
        self.changed.insert(name.clone(), Some(SimulatedContainer { parent: None, ..node }));
        Ok(name)
    }

    /// Records a container that an operation would create.
    fn add(&mut self, name: String, kind: ContainerKind, parent: Option<String>) {
        // Room for an activity and its window, whatever the kind.
        self.changed
            .insert(name.clone(), Some(SimulatedContainer { name, kind, parent, height: 2 }));
    }

    /// Checks one operation, and records what it would change.
    pub(super) fn check(&mut self, operation: &ContainerOp) -> Result<()> {
        use ContainerKind::{Activity, Fragment, Task};
        match operation {
            ContainerOp::Reorder { container, .. } => {
                self.find(container, &[Task, Fragment, Activity])?;
            }
            ContainerOp::Reparent { container, parent: None, display, .. } => {
                self.tree.find_display(*display)?;
                let node = self.find_movable(container, &[Task])?;
                self.changed
                    .insert(node.name.clone(), Some(SimulatedContainer { parent: None, ..node }));
            }
            ContainerOp::Reparent { container, parent: Some(parent), .. } => {
                self.check_reparent(container, parent)?
            }
            ContainerOp::SetWindowingMode { container: task, mode: WindowingMode::Pinned }
            | ContainerOp::EnterPip { task, .. } => self.check_lifted(task, 0).map(drop)?,
            ContainerOp::ExitPip { task } => {
                self.find(task, &[Task])?;
                if self.tree.pip.is_none() || self.tree.find(task) != self.tree.pip {
                    return Err(Error::precondition(format!("{task:?} is not pinned")));
                }
            }
            ContainerOp::Split { first, second } => {
                if self.check_lifted(first, 1)? == self.check_lifted(second, 1)? {
                    return Err(Error::invalid(format!("{first:?} cannot be on both sides")));
                }
            }
            ContainerOp::Unsplit { keep } => {
                side_to_keep(self.tree, keep.as_deref())?;
            }
            ContainerOp::SetBounds { container, bounds } => {
                self.find_movable(container, &[Task, Fragment])?;
                bounds.map_or(Ok(()), Rect::validate)?;
            }
            ContainerOp::SetWindowingMode { container, .. } => {
                self.find_movable(container, &[Task, Fragment])?;
            }
            ContainerOp::SetAlwaysOnTop { container, .. } => {
                self.find_movable(container, &[Task])?;
            }
            ContainerOp::CreateFragment { task, name, bounds } => {
                text::validate_name("fragment", name)?;
                bounds.map_or(Ok(()), Rect::validate)?;
                self.refuse_pair(task)?;
                let full_name = format!("{}/{}", self.find(task, &[Task])?.name, names::step(name));
                if self.node(&full_name).is_some() {
                    return Err(Error::exists(format!("{full_name:?} exists already")));
                }
                self.add(full_name, Fragment, Some(task.clone()));
            }
            ContainerOp::Launch(launch) => self.check_launch(launch)?,
            ContainerOp::Remove { container } => {
                // A split cannot be moved, but it can be removed whole.
                let node = match self.find(container, &[Task]) {
                    Ok(task) if self.is_pair(&task.name) => task,
                    _ => self.find_movable(container, &[Task, Fragment, Activity])?,
                };
                self.changed.insert(node.name, None);
            }
            ContainerOp::RestoreTransientOrder | ContainerOp::Back => {}
        }
        Ok(())
    }

    /// Checks a move to a new parent for cycles and for depth, and records it.
    fn check_reparent(&mut self, container: &str, parent: &str) -> Result<()> {
        use ContainerKind::{Activity, Fragment, Task};
        let node = self.find_movable(container, &[Task, Activity])?;
        let parent = self.find(parent, &[Task, Fragment])?;
        self.refuse_pair(&parent.name)?;
        let ancestry = successors(Some(parent.clone()), |above| self.node(above.parent.as_ref()?));
        let ancestry = Vec::from_iter(ancestry.take(limits::CONTAINER_DEPTH.max));
        // Each new ancestor has one level more under it than the one before.
        for (levels, above) in (1 + node.height..).zip(ancestry) {
            if above.name == node.name {
                return Err(Error::invalid(format!(
                    "{:?} under {:?} would be a parent cycle",
                    node.name, parent.name
                )));
            }
            limits::CONTAINER_DEPTH.check(levels)?;
            self.changed.insert(
                above.name.clone(),
                Some(SimulatedContainer { height: above.height.max(levels), ..above }),
            );
        }
        self.changed.insert(
            node.name.clone(),
            Some(SimulatedContainer { parent: Some(parent.name), ..node }),
        );
        Ok(())
    }

    /// Checks a launch, and records the task and the activity that it would add, so that later
    /// operations can name them.
    fn check_launch(&mut self, launch: &StartActivity) -> Result<()> {
        launch::check(self.tree, launch)?;
        if launch.program {
            return Err(Error::invalid(
                "a program needs its activation token, so only StartActivity can launch one",
            ));
        }
        let task = launch.task.as_ref().unwrap_or(&launch.app);
        if self.node(task).is_none() {
            self.add(task.clone(), ContainerKind::Task, None);
        }
        let activity = format!("{task}/{}", launch.app);
        if self.node(&activity).is_none() {
            self.add(activity, ContainerKind::Activity, Some(task.clone()));
        }
        Ok(())
    }
}
