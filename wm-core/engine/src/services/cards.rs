//! Cards: the pictures of tasks in the overview, which is the switcher of recent apps. A hidden
//! task keeps its layers, so a picture is made from those when it is wanted, and nothing has to be
//! captured when the user leaves the task.
//!
//! `TaskSnapshot` is the protocol's description of such a picture.

use wm_compositor::{Fill, LayerProperties, LayerToCopy, LayerUpdate};
use wm_model::protocol::TaskSnapshot;
use wm_model::{LayerId, Matrix, RectF, Result, limits};

use super::leases::LeaseOwner;
use super::trees::Trees;
use crate::trees::{ContainerId, ContainerTree, Layers, WindowState};

/// How many tasks an overview can show.
pub(crate) const MAX_CARDS: usize = 16;

/// Returns a display's tasks other than home, most recently used first.
pub(crate) fn recent_tasks(
    tree: &ContainerTree,
    display: ContainerId,
) -> impl Iterator<Item = ContainerId> {
    let tasks = tree.children(tree.display_info(display).task_area);
    tasks.filter(|task| !tree.is_home(*task) && tree.running_activities(*task).next().is_some())
}

/// A layer that shows a task as it would be in front.
#[derive(Debug)]
pub(crate) struct TaskCard {
    pub layer: LayerId,
    /// The layers that the card has copies of, or `None` before the first refresh.
    shows: Option<Vec<LayerToCopy>>,
}

impl TaskCard {
    /// Creates a card under `root`. The card is hidden, and empty until it is refreshed.
    pub(crate) fn new(trees: &mut Trees, task: ContainerId, root: LayerId) -> Self {
        let Trees { containers: tree, layers, .. } = trees;
        let layer = layers.create_temporary(format!("{}:card", tree[task].name));
        let crop = tree.bounds(task).size().into();
        layers.animate(LayerUpdate::new(layer).parent(root).crop(crop).visible(false));
        Self { layer, shows: None }
    }

    /// Makes the card show the task's latest frame, without copying any pixels. Returns whether it
    /// now shows other windows than before, so that the caller can smooth the change over.
    pub(crate) fn refresh(&mut self, trees: &mut Trees, task: ContainerId) -> bool {
        let Trees { containers: tree, layers, .. } = trees;
        let originals = originals(tree, layers, task);
        if self.shows.as_ref() == Some(&originals) {
            return false;
        }
        for old in layers.children(self.layer) {
            if layers.is_copy(old) {
                layers.remove(old);
            }
        }
        layers.copy_these(&originals, tree[task].layer, self.layer);
        let windows = |all: &[LayerToCopy]| {
            Vec::from_iter(all.iter().filter(|it| it.fill.is_none()).map(|it| it.layer))
        };
        let are_others = self.shows.as_ref().is_some_and(|old| windows(old) != windows(&originals));
        self.shows = Some(originals);
        are_others
    }
}

/// Adds pictures of the most recently used hidden tasks to a lease, so that its animator may show
/// and move them.
pub(crate) fn lend(trees: &mut Trees, owner: LeaseOwner) -> Result<Vec<TaskSnapshot>> {
    let given = trees.leases[owner].given();
    limits::LEASE_LAYERS.check(given.len() + MAX_CARDS)?;
    let root = given.first().copied().unwrap_or_default();
    let tree = &trees.containers;
    let hidden = recent_tasks(tree, tree.well_known.display).filter(|task| !tree[*task].visible());
    let hidden: Vec<_> = hidden.take(MAX_CARDS).collect();
    let mut snapshots = Vec::new();
    for id in hidden {
        let Some(task) = trees.containers.task_info(id) else { continue };
        let mut card = TaskCard::new(trees, id, root);
        card.refresh(trees, id);
        trees.leases[owner].give(card.layer);
        snapshots.push(TaskSnapshot {
            container: id.to_wire(),
            task,
            layer: card.layer,
            bounds: trees.containers.bounds(id),
        });
    }
    Ok(snapshots)
}

/// Returns the layers that the task would show, as layout has them, whoever is moving them now.
fn originals(tree: &ContainerTree, layers: &Layers, task: ContainerId) -> Vec<LayerToCopy> {
    let uncovered = tree.uncovered_activities(task);
    let mut originals = Vec::new();
    let is_shown = |id: &ContainerId| match tree[*id].window() {
        Some(window) => !window.exiting,
        None => tree[*id].activity().is_none() || uncovered.contains(id),
    };
    let original = |layer, properties| LayerToCopy {
        layer,
        properties,
        fill: layers.get(layer).and_then(|it| it.fill.clone()),
    };
    for id in tree.walk(task).skip(1).filter(|id| tree.ancestry(*id).all(|it| is_shown(&it))) {
        let own = LayerProperties { visible: true, ..layers.at_rest(tree[id].layer) };
        originals.push(original(tree[id].layer, own));
        let Some(window) = tree[id].window() else { continue };
        let stretch = stretch_to_fill(window, own.crop);
        for &part in &window.parts {
            let it = layers.at_rest(part);
            originals.push(original(part, LayerProperties { matrix: stretch * it.matrix, ..it }));
        }
        originals.extend(window.dim.map(|dim| original(dim, layers.at_rest(dim))));
    }
    if originals.iter().all(|it| it.fill.is_none()) {
        // Nothing has drawn, so the task's colour stands in.
        if let Some(first) = originals.first_mut() {
            first.fill = tree.background(task).map(Fill::Color);
        }
    }
    originals
}

/// Scales a window's last frame to cover `frame`, its present bounds in its own coordinates. A
/// hidden window need not have drawn since it was resized.
fn stretch_to_fill(window: &WindowState, frame: RectF) -> Matrix {
    let drawn = RectF::from(window.drawn_size);
    if drawn.is_empty() || frame.is_empty() {
        return Matrix::IDENTITY;
    }
    let zoom = (frame.width() / drawn.width()).max(frame.height() / drawn.height());
    Matrix::translate(frame.center().x - drawn.center().x * zoom, 0.0) * Matrix::scale(zoom, zoom)
}
