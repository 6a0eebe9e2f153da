//! Pictures of tasks, for an overview. A hidden task keeps its layers, so a picture is made from
//! those when it is wanted, however the task was left.

use wm_compositor::{Fill, LayerProperties, LayerToCopy, LayerUpdate};
use wm_model::protocol::TaskSnapshot;
use wm_model::{LayerId, Matrix, RectF, Result, limits};

use super::leases::LeaseOwner;
use super::stage::Stage;
use crate::trees::{ContainerId, Layers, Tree, Window};

/// How many tasks an overview can show.
pub(crate) const MOST_CARDS: usize = 16;

/// A display's tasks but for home, most recently used first.
pub(crate) fn recent_tasks(tree: &Tree, display: ContainerId) -> impl Iterator<Item = ContainerId> {
    let tasks = tree.children(tree.display_info(display).task_area);
    tasks.filter(|task| !tree.is_home(*task) && tree.running_activities(*task).next().is_some())
}

/// A layer that shows a task as it would be in front.
#[derive(Debug)]
pub(crate) struct Card {
    pub layer: LayerId,
    shows: Option<Vec<LayerToCopy>>,
}

impl Card {
    /// It is hidden under `root`, and empty until it is refreshed.
    pub(crate) fn new(tree: &Tree, layers: &mut Layers, task: ContainerId, root: LayerId) -> Self {
        let layer = layers.create_temporary(format!("{}:card", tree[task].name));
        let crop = tree.bounds(task).size().into();
        layers.animate(LayerUpdate::new(layer).parent(root).crop(crop).visible(false));
        Self { layer, shows: None }
    }

    /// Makes it show the task's latest frame. No pixel is copied. True if it shows other windows now.
    pub(crate) fn refresh(&mut self, tree: &Tree, layers: &mut Layers, task: ContainerId) -> bool {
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

/// Adds pictures of the most recently used hidden tasks to a lease.
pub(crate) fn lend(stage: &mut Stage, owner: LeaseOwner) -> Result<Vec<TaskSnapshot>> {
    let (tree, layers, lease) = (&stage.tree, &mut stage.layers, &mut stage.leases[owner]);
    limits::LEASE_LAYERS.check(lease.given().len() + MOST_CARDS)?;
    let root = lease.given().first().copied().unwrap_or_default();
    let hidden = recent_tasks(tree, tree.fixtures.display).filter(|task| !tree[*task].visible());
    let snapshot = |id: ContainerId| {
        let (task, mut card) = (tree.task_info(id)?, Card::new(tree, layers, id, root));
        card.refresh(tree, layers, id);
        lease.give(card.layer);
        Some(TaskSnapshot {
            container: id.to_wire(),
            task,
            layer: card.layer,
            bounds: tree.bounds(id),
        })
    };
    Ok(hidden.take(MOST_CARDS).filter_map(snapshot).collect())
}

/// The layers that the task would show, as layout has them, whoever is moving them now.
fn originals(tree: &Tree, layers: &Layers, task: ContainerId) -> Vec<LayerToCopy> {
    let (uncovered, mut originals) = (tree.uncovered_activities(task), Vec::new());
    let is_shown = |id: &ContainerId| match tree[*id].window() {
        Some(window) => !window.exiting,
        None => tree[*id].activity().is_none() || uncovered.contains(id),
    };
    let original = |layer, properties| LayerToCopy {
        layer,
        properties,
        fill: layers.get(layer).and_then(|it| it.fill.clone()),
    };
    for id in tree.walk(task).skip(1).filter(|id| tree.lineage(*id).all(|it| is_shown(&it))) {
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
        let color = tree.background(task).map(Fill::Color);
        originals.iter_mut().take(1).for_each(|it| it.fill.clone_from(&color));
    }
    originals
}

/// For a window that has not drawn since it was resized, as a hidden one need not.
fn stretch_to_fill(window: &Window, frame: RectF) -> Matrix {
    let drawn = RectF::from(window.drawn_size);
    if drawn.is_empty() || frame.is_empty() {
        return Matrix::IDENTITY;
    }
    let zoom = (frame.width() / drawn.width()).max(frame.height() / drawn.height());
    Matrix::translate(frame.center().x - drawn.center().x * zoom, 0.0) * Matrix::scale(zoom, zoom)
}
