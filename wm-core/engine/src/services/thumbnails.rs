//! Pictures of hidden tasks, for an overview.

use wm_compositor::{Change, Fill};
use wm_model::protocol::TaskSnapshot;
use wm_model::{Rect, Result, limits};

use super::leases::Tenant;
use super::stage::Stage;
use crate::trees::ContainerId;

/// How many tasks an overview can show.
const OVERVIEW_TASKS: usize = 16;

/// Keeps a picture of a task that is leaving the screen, for an overview.
pub(crate) fn record(Stage { tree, layers, .. }: &mut Stage, id: ContainerId) {
    let container = &tree[id];
    if container.finishing || container.task().is_none_or(|task| task.is_home) {
        return;
    }
    let snapshot = layers.create(format!("{}:thumbnail", container.name));
    let crop = layers.at_rest(container.layer).crop;
    layers.lay_out([Change::new(snapshot).crop(crop)]);
    layers.copy(container.layer, snapshot, &[]);
    if let Some(old) = tree[id].task_mut().and_then(|task| task.snapshot.replace(snapshot)) {
        layers.remove(old);
    }
}

/// Adds pictures of the most recently used hidden tasks to a lease.
pub(crate) fn lend(stage: &mut Stage, tenant: Tenant) -> Result<Vec<TaskSnapshot>> {
    let (tree, layers, lease) = (&stage.tree, &mut stage.layers, &mut stage.leases[tenant]);
    limits::LEASE_LAYERS.check(lease.given().len() + OVERVIEW_TASKS)?;
    let root = lease.given().first().copied().unwrap_or_default();
    let area = tree.display_info(tree.fixtures.display).task_area;
    let is_hidden = |task: &_| {
        !tree[*task].visible()
            && !tree.is_home(*task)
            && tree.running_activities(*task).next().is_some()
    };
    let mut snapshots = Vec::new();
    for id in tree.children(area).filter(is_hidden).take(OVERVIEW_TASKS) {
        let Some((task, info)) = tree[id].task().zip(tree.task_info(id)) else { continue };
        let (layer, now) =
            (layers.create_temporary(format!("{}:card", info.name)), tree.bounds(id));
        let size = task.snapshot.map_or(now.size(), |it| layers.at_rest(it).crop.round().size());
        match task.snapshot.filter(|it| !layers.children(*it).is_empty()) {
            Some(snapshot) => layers.copy(snapshot, layer, &[]),
            None => layers.animate(Change::new(layer).content(Fill::Color(task.background))),
        }
        layers.animate(Change::new(layer).parent(root).crop(size.into()).visible(false));
        lease.give(layer);
        let bounds = Rect::from(size).offset(now.left, now.top);
        snapshots.push(TaskSnapshot { container: id.to_wire(), task: info, layer, bounds });
    }
    Ok(snapshots)
}
