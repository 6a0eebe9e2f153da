//! Pictures of hidden tasks, for an overview.

use wm_compositor::{Change, Fill};
use wm_model::protocol::{TaskSnapshot, ToRunner};
use wm_model::{EndpointId, Result, Token, limits};

use crate::Engine;
use crate::trees::ContainerId;

/// How many tasks an overview can show.
const OVERVIEW_TASKS: usize = 16;

impl Engine {
    /// Keeps a picture of a task that is leaving the screen, for an overview.
    pub(crate) fn record_task_snapshot(&mut self, id: ContainerId) {
        let container = &self.tree[id];
        if container.finishing || container.task().is_none_or(|task| task.is_home) {
            return;
        }
        let snapshot = self.layers.create(format!("{}:thumbnail", container.name));
        let crop = self.layers.at_rest(container.layer).crop;
        self.layers.lay_out([Change::new(snapshot).crop(crop)]);
        self.layers.copy(container.layer, snapshot, &[]);
        if let Some(old) = self.tree[id].task_mut().and_then(|task| task.snapshot.replace(snapshot))
        {
            self.layers.remove(old);
        }
    }

    /// Adds pictures of the most recently used hidden tasks to a lease.
    pub(crate) fn lend_task_snapshots(&mut self, runner: EndpointId, token: Token) -> Result<()> {
        let leader = self.held_lease(runner, token)?;
        let (tree, lease) = (&self.tree, &mut self.transitions[leader].play.lease);
        limits::LEASE_LAYERS.check(lease.given.len() + OVERVIEW_TASKS)?;
        let root = lease.given.first().copied().unwrap_or_default();
        let area = tree.display_info(self.tree.fixtures.display).task_area;
        let is_hidden = |task: &_| {
            !tree[*task].visible()
                && !tree.is_home(*task)
                && tree.running_activities(*task).next().is_some()
        };
        let mut snapshots = Vec::new();
        for id in tree.children(area).filter(is_hidden).take(OVERVIEW_TASKS) {
            let Some((task, info)) = tree[id].task().zip(tree.task_info(id)) else { continue };
            let layer = self.layers.create_temporary(format!("{}:card", info.name));
            let size = task
                .snapshot
                .map_or(tree.bounds(id).size(), |it| self.layers.at_rest(it).crop.round().size());
            let card = Change::new(layer).parent(root).crop(size.into()).visible(false);
            match task.snapshot.filter(|it| !self.layers.children(*it).is_empty()) {
                Some(snapshot) => self.layers.copy(snapshot, layer, &[]),
                None => {
                    self.layers.animate(Change::new(layer).content(Fill::Color(task.background)))
                }
            }
            self.layers.animate(card);
            lease.given.push(layer);
            let origin = tree.bounds(id);
            let bounds = wm_model::Rect::from(size).offset(origin.left, origin.top);
            snapshots.push(TaskSnapshot { container: id.to_wire(), task: info, layer, bounds });
        }
        self.tell_runner(runner, ToRunner::OnTaskSnapshots { lease: token, snapshots });
        Ok(())
    }
}
