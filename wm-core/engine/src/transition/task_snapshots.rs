//! Pictures of hidden tasks, for an overview.

use wm_compositor::{Change, Fill};
use wm_model::protocol::{TaskSnapshot, ToRunner};
use wm_model::{EndpointId, Result, Token, limits};

use crate::Engine;

/// How many tasks an overview can show.
const OVERVIEW_TASKS: usize = 16;

impl Engine {
    /// Adds pictures of the most recently used hidden tasks to a lease.
    pub(crate) fn lend_task_snapshots(&mut self, runner: EndpointId, token: Token) -> Result<()> {
        let leader = self.held_lease(runner, token)?;
        let (tree, lease) = (&self.stage.tree, &mut self.transitions[leader].play.lease);
        limits::LEASE_LAYERS.check(lease.given.len() + OVERVIEW_TASKS)?;
        let root = lease.given.first().copied().unwrap_or_default();
        let area = tree.display_info(self.stage.tree.fixtures.display).task_area;
        let is_hidden = |task: &_| {
            !tree[*task].visible()
                && !tree.is_home(*task)
                && tree.running_activities(*task).next().is_some()
        };
        let mut snapshots = Vec::new();
        for id in tree.children(area).filter(is_hidden).take(OVERVIEW_TASKS) {
            let Some((task, info)) = tree[id].task().zip(tree.task_info(id)) else { continue };
            let layer = self.stage.layers.create_temporary(format!("{}:card", info.name));
            let size = task.snapshot.map_or(tree.bounds(id).size(), |it| {
                self.stage.layers.at_rest(it).crop.round().size()
            });
            let card = Change::new(layer).parent(root).crop(size.into()).visible(false);
            match task.snapshot.filter(|it| !self.stage.layers.children(*it).is_empty()) {
                Some(snapshot) => self.stage.layers.copy(snapshot, layer, &[]),
                None => self
                    .stage
                    .layers
                    .animate(Change::new(layer).content(Fill::Color(task.background))),
            }
            self.stage.layers.animate(card);
            lease.given.push(layer);
            let origin = tree.bounds(id);
            let bounds = wm_model::Rect::from(size).offset(origin.left, origin.top);
            snapshots.push(TaskSnapshot { container: id.to_wire(), task: info, layer, bounds });
        }
        self.tell_runner(runner, ToRunner::OnTaskSnapshots { lease: token, snapshots });
        Ok(())
    }
}
