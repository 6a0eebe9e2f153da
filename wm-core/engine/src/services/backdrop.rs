//! What shows in the corners while a display turns: a grey that goes from the brightness of the old
//! picture's edges to that of the new one's.
//!
//! A `FrameSnapshot` is a list of the windows in one frame, and has no rendered pixels of its own.

use std::time::Duration;

use wm_compositor::{Fill, FrameSnapshot, LayerUpdate};
use wm_model::{Color, LayerId};

use super::trees::Trees;
use crate::trees::Display;

const FADE: Duration = Duration::from_millis(200);

/// The grey layer behind a rotating display.
#[derive(Debug)]
pub(crate) struct Backdrop {
    pub layer: LayerId,
    /// The grey at the start of the rotation, and the grey at its end.
    greys: [Color; 2],
    elapsed: Duration,
}

impl Backdrop {
    /// Adds the layer. Call this once the rotated layout has been applied. `before` is the last
    /// frame that was shown before the rotation.
    pub(crate) fn new(trees: &mut Trees, display: Display, before: &FrameSnapshot) -> Self {
        let layers = &mut trees.layers;
        let mut after = FrameSnapshot::take(layers, display.screen);
        // A copy of the old picture lies over the new one, and must not count.
        after.windows.retain(|snapshot| snapshot.layer == snapshot.origin);
        let greys = [before, &after].map(|it| Color::BLACK.mix(Color::WHITE, it.border_luma()));
        let layer = layers.create_temporary("rotation-backdrop");
        layers.animate(
            LayerUpdate::new(layer).parent(display.zoom).z(-1).content(Fill::Color(greys[0])),
        );
        Self { layer, greys, elapsed: Duration::ZERO }
    }

    /// Moves the fade on by `elapsed`.
    pub(crate) fn step(&mut self, trees: &mut Trees, elapsed: Duration) {
        self.elapsed += elapsed;
        let share =
            (self.elapsed.div_duration_f32(FADE) / trees.settings().animation_scale).min(1.0);
        let [from, to] = self.greys;
        trees
            .layers
            .animate(LayerUpdate::new(self.layer).content(Fill::Color(from.mix(to, share))));
    }
}
