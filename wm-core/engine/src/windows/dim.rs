//! Dim layers: black beneath a dialog, fading in with it and out with it.

use std::time::Duration;

use wm_compositor::{Change, Fill};
use wm_model::{Color, LayerId};

use super::FIRST_PART_Z;
use crate::Engine;
use crate::trees::ContainerId;

const AMOUNT: f32 = 0.5;
const FADE: Duration = Duration::from_millis(200);

#[derive(Debug)]
pub(super) struct Dim {
    pub(super) layer: LayerId,
    alpha: f32,
}

impl Engine {
    pub(super) fn add_dim(&mut self, window: ContainerId) {
        let layer = self.layers.create(format!("{}:dim", self.tree[window].name));
        let beneath_window =
            Change::new(layer).relative_to(self.tree[window].layer).z(FIRST_PART_Z - 1);
        self.layers.lay_out([beneath_window.alpha(0.0).content(Fill::Color(Color::BLACK))]);
        self.windows.dims.insert(window, Dim { layer, alpha: 0.0 });
        self.windows.by_layer.insert(layer, window);
    }

    /// The layer is ordered with its window but belongs to the task, so it fills the task and
    /// stays still while the window moves.
    pub(super) fn place_dim(&mut self, window: ContainerId) {
        if let Some(dim) = self.windows.dims.get(&window) {
            let host = self.tree.task_of(window).or(self.tree[window].parent()).unwrap_or(window);
            let change = Change::new(dim.layer).parent(self.tree[host].layer);
            self.emit(window, [change]);
        }
    }

    fn dim_target(&self, id: ContainerId) -> f32 {
        let is_there =
            self.tree[id].window().is_some_and(|window| window.drawn.is_some() && !window.exiting);
        if is_there && !self.tree[id].finishing { AMOUNT } else { 0.0 }
    }

    pub(crate) fn dims_are_fading(&self) -> bool {
        self.windows.dims.iter().any(|(window, dim)| dim.alpha != self.dim_target(*window))
    }

    pub(crate) fn step_dims(&mut self, elapsed: Duration) {
        let step =
            AMOUNT * elapsed.as_secs_f32() / (FADE.as_secs_f32() * self.settings.animation_scale);
        for window in Vec::from_iter(self.windows.dims.keys().copied()) {
            let target = self.dim_target(window);
            if let Some(dim) = self.windows.dims.get_mut(&window) {
                dim.alpha = target.min(dim.alpha + step).max(dim.alpha - step);
                self.layers.lay_out([Change::new(dim.layer).alpha(dim.alpha)]);
            }
        }
    }

    pub(crate) fn dim_count(&self) -> usize {
        self.windows.dims.len()
    }
}
