//! Pictures of hidden tasks, for an overview.

use wm_compositor::Change;

use super::stage::Stage;
use crate::trees::ContainerId;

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
