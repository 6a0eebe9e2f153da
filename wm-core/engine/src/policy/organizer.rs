//! Container transactions: checked whole, then applied in order.

use wm_model::protocol::ToPlayer;
use wm_model::{
    ContainerOp, ContainerTransaction, HOME, Organize, Rect, Result, TransitFlags, TransitType,
    TransitionId, WindowingMode, limits,
};

use super::rehearsal::Rehearsal;
use super::{Action, Transient};
use crate::Engine;
use crate::transition::{Origin, Parallel, Request};
use crate::trees::{ContainerId, End, Kind};

impl Engine {
    pub(super) fn request_organize(
        &mut self,
        Organize { transaction, transit, runner }: Organize,
    ) -> Result<()> {
        self.check_changes(&transaction)?;
        let runner = runner.and_then(|name| self.endpoints.runner_named(&name));
        match transit {
            Some(transit) if self.endpoints.can_play() => {
                self.endpoints.expect_new_transition();
                self.tell_player(ToPlayer::Organize {
                    transit,
                    changes: transaction,
                    remote: runner,
                });
            }
            Some(transit) => {
                _ = self.submit(Request { runner, ..self.organize_request(transit, transaction) })
            }
            None => {
                _ = self.submit(Request {
                    origin: Origin::Plain,
                    ..self.organize_request(TransitType::NONE, transaction)
                })
            }
        }
        Ok(())
    }

    pub(crate) fn organize_request(
        &self,
        transit: TransitType,
        changes: ContainerTransaction,
    ) -> Request {
        let is_recents = changes.operations.iter().any(|operation| {
            matches!(operation, ContainerOp::Launch(launch) if launch.transient && launch.app == HOME)
        });
        let request = Request::new(transit, Action::Organize(changes));
        if is_recents {
            Request { parallel: Parallel::Recents, flags: TransitFlags::IS_RECENTS, ..request }
        } else {
            request
        }
    }

    pub(super) fn request_resize(&mut self, app: &str, bounds: Option<Rect>) -> Result<()> {
        let found = self.find(app)?;
        let task = self.stage.tree.task_of(found).unwrap_or(found);
        let bounds = bounds
            .filter(|bounds| *bounds != self.stage.tree.bounds(self.stage.tree.display_of(task)));
        let mode =
            if bounds.is_some() { WindowingMode::Freeform } else { WindowingMode::Undefined };
        let container = self.stage.tree[task].name.clone();
        let operations = vec![
            ContainerOp::SetBounds { container: container.clone(), bounds },
            ContainerOp::SetWindowingMode { container, mode },
        ];
        let changes = ContainerTransaction { operations };
        changes
            .operations
            .iter()
            .try_for_each(|operation| Rehearsal::new(self).check(operation))?;
        self.submit(Request {
            trigger: Some(task),
            ..self.organize_request(TransitType::CHANGE, changes)
        });
        Ok(())
    }

    /// Refuses a transaction if any of its operations would fail at its turn.
    pub(crate) fn check_changes(&self, changes: &ContainerTransaction) -> Result<()> {
        limits::CONTAINER_OPERATIONS.check(changes.operations.len())?;
        limits::CONTAINERS.check(self.stage.tree.len() + 4 * changes.operations.len())?;
        let mut rehearsal = Rehearsal::new(self);
        (1..).zip(&changes.operations).try_for_each(|(number, operation)| {
            rehearsal
                .check(operation)
                .map_err(|error| error.within(format_args!("operation {number}")))
        })
    }

    /// Applies a checked transaction. An operation on something that an earlier one has closed in
    /// passing, such as an emptied task, does nothing.
    pub(super) fn organize(
        &mut self,
        within: Option<TransitionId>,
        changes: ContainerTransaction,
        transient: Option<&Transient>,
    ) {
        for operation in changes.operations {
            self.apply_operation(within, operation, transient);
        }
    }

    fn apply_operation(
        &mut self,
        within: Option<TransitionId>,
        operation: ContainerOp,
        transient: Option<&Transient>,
    ) -> Option<()> {
        match operation {
            ContainerOp::Reorder { container, to_top } => {
                let id = self.stage.tree.find(&container)?;
                self.collect(within, id);
                self.stage.tree.reorder(id, End::top_if(to_top));
            }
            ContainerOp::Reparent { container, parent, display, to_top } => {
                let parent = match parent {
                    Some(name) => self.stage.tree.find(&name)?,
                    None => {
                        self.stage
                            .tree
                            .display_info(self.stage.tree.find_display(display).ok()?)
                            .task_area
                    }
                };
                self.reparent(
                    within,
                    self.stage.tree.find(&container)?,
                    parent,
                    End::top_if(to_top),
                );
            }
            ContainerOp::SetBounds { container, bounds } => {
                let id = self.stage.tree.find(&container)?;
                self.set_windowing(
                    within,
                    id,
                    bounds,
                    self.stage.tree[id].overrides().windowing_mode,
                );
            }
            ContainerOp::SetWindowingMode { container, mode } => {
                let id = self.stage.tree.find(&container)?;
                self.set_windowing(within, id, self.stage.tree[id].overrides().bounds, mode);
            }
            ContainerOp::SetAlwaysOnTop { container, enabled } => {
                let id = self.stage.tree.find(&container)?;
                self.collect(within, id);
                self.stage.tree[id].pinned = enabled;
                self.stage.tree.reorder(id, End::Top);
            }
            ContainerOp::CreateFragment { task, name, bounds } => {
                let parent = self.stage.tree.task_named(&task)?;
                let fragment =
                    self.stage.add(format!("{task}/{name}"), Kind::Fragment, parent, End::Top);
                self.stage.tree.set_overrides(fragment, |overrides| overrides.bounds = bounds);
                self.collect(within, fragment)?.existence = true;
            }
            ContainerOp::Launch(launch) => {
                let show = self.prepare_launch(&launch);
                self.show(within, show);
            }
            ContainerOp::Remove { container } => {
                self.close(within, self.find_closable(&container).ok()?)
            }
            ContainerOp::RestoreTransientOrder => self.restore_transient_order(within, transient?),
            ContainerOp::Back => _ = self.act(within, self.back_action()?),
        }
        Some(())
    }

    pub(super) fn set_windowing(
        &mut self,
        within: Option<TransitionId>,
        id: ContainerId,
        bounds: Option<Rect>,
        mode: WindowingMode,
    ) {
        self.collect(within, id);
        self.stage.tree.set_overrides(id, |overrides| {
            (overrides.bounds, overrides.windowing_mode) = (bounds, mode)
        });
    }

    pub(super) fn reparent(
        &mut self,
        within: Option<TransitionId>,
        id: ContainerId,
        parent: ContainerId,
        end: End,
    ) {
        let Some(old_parent) =
            self.stage.tree[id].parent().filter(|_| !self.stage.tree.is_within(parent, id))
        else {
            return;
        };
        self.collect(within, id);
        if let Some(transition) = within.map(|id| &mut self.transitions[id]) {
            transition.collection.snapshot(&self.stage.tree, parent);
            transition.collection.note_reparent(&self.stage.tree, id, parent);
            transition.readiness.add_display(self.stage.tree.display_of(parent));
        }
        self.stage.reparent(id, parent, end);
        for moved in self.stage.tree.subtree(id) {
            if let Some(activity) = self.stage.tree[moved].activity() {
                self.stage.tree[moved].name =
                    format!("{}/{}", self.stage.tree.owner_name(moved), activity.app);
                self.stage
                    .layers
                    .rename(self.stage.tree[moved].layer, &self.stage.tree[moved].name);
            }
        }
        self.follow_children(within, Some(parent));
        self.follow_children(within, Some(old_parent));
        let is_emptied =
            self.stage.tree.children(old_parent).all(|child| self.stage.tree[child].finishing);
        if self.stage.tree[old_parent].kind.holds_activities() && is_emptied {
            self.close(within, old_parent);
        }
    }
}
