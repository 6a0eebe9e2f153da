//! Dim layers: black beneath a dialog, fading in with it and out with it.

use std::collections::BTreeMap;
use std::time::Duration;

use wm_compositor::{Fill, LayerUpdate};
use wm_model::{Color, LayerId};

use crate::services::trees::Trees;
use crate::trees::{ContainerId, ContainerTree, WindowPart};

/// The alpha of a dim layer once it has faded in.
const AMOUNT: f32 = 0.5;
const FADE: Duration = Duration::from_millis(200);

/// The alpha of each window's dim layer.
#[derive(Debug, Default)]
pub(crate) struct Dims(BTreeMap<ContainerId, f32>);

impl Dims {
    /// Creates a window's dim layer, which starts transparent.
    pub(super) fn add(&mut self, trees: &mut Trees, window: ContainerId) -> LayerId {
        let container = &mut trees.containers[window];
        let layer = trees.layers.create(format!("{}:dim", container.name));
        let beneath_window =
            LayerUpdate::new(layer).relative_to(container.layer).z(WindowPart::FIRST_Z - 1);
        trees.layers.lay_out([beneath_window.alpha(0.0).content(Fill::Color(Color::BLACK))]);
        if let Some(window) = container.window_mut() {
            window.dim = Some(layer);
        }
        self.0.insert(window, 0.0);
        layer
    }

    pub(super) fn forget(&mut self, window: ContainerId) {
        self.0.remove(&window);
    }

    pub(crate) fn are_fading(&self, tree: &ContainerTree) -> bool {
        self.0.iter().any(|(window, alpha)| *alpha != target(tree, *window))
    }

    /// Moves every dim layer's fade on by `elapsed`.
    pub(crate) fn step(&mut self, trees: &mut Trees, elapsed: Duration) {
        let step = AMOUNT * elapsed.as_secs_f32()
            / (FADE.as_secs_f32() * trees.settings().animation_scale);
        for (window, alpha) in &mut self.0 {
            *alpha = target(&trees.containers, *window).min(*alpha + step).max(*alpha - step);
            let change =
                layer_of(&trees.containers, *window).map(|it| LayerUpdate::new(it).alpha(*alpha));
            trees.layers.lay_out(change);
        }
    }
}

/// Gives a window's dim layer its parent. The layer is ordered with its window but belongs to the
/// task, so it fills the task and stays still while the window moves.
pub(super) fn place(trees: &mut Trees, window: ContainerId) {
    let tree = &trees.containers;
    if let Some(layer) = layer_of(tree, window) {
        let host = tree.task_of(window).or(tree[window].parent()).unwrap_or(window);
        trees.emit(window, [LayerUpdate::new(layer).parent(tree[host].layer)]);
    }
}

fn layer_of(tree: &ContainerTree, window: ContainerId) -> Option<LayerId> {
    tree[window].window()?.dim
}

/// Returns the alpha that a window's dim layer is fading towards.
fn target(tree: &ContainerTree, id: ContainerId) -> f32 {
    let is_there =
        tree[id].window().is_some_and(|window| window.drawn.is_some() && !window.exiting);
    if is_there && !tree[id].finishing { AMOUNT } else { 0.0 }
}
