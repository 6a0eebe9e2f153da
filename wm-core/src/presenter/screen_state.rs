//! The presenter's state for one screen, and the mapping between that screen and its display.

use wm_compositor::Scene;
use wm_engine::Engine;
use wm_model::{DisplayId, Matrix, Point, RectF, Size, Time};

use super::latch::LateLatch;
use super::vblank::VblankEstimator;
use crate::backend::{CursorOverlay, OutputFrame, ScreenInfo};

/// A screen, the display that it shows, and the timing of its frames.
pub(super) struct ScreenState {
    pub screen: ScreenInfo,
    pub display: DisplayId,
    pub vblank: VblankEstimator,
    pub latch: LateLatch,
    /// The scene whose allocation is reused for each frame. This is `None` while the back end has a
    /// frame, so only one frame is ever in flight.
    pub spare_scene: Option<Scene>,
    /// What the screen was last given. `None` forces a new frame.
    pub last_sent: Option<ContentVersion>,
    /// The tick that the last frame was meant for.
    pub last_slot: Time,
}

/// Identifies what a screen should show. The screen needs a new frame when this changes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ContentVersion {
    pub scene_version: u64,
    pub is_dark: bool,
}

impl ScreenState {
    pub(super) fn new(screen: ScreenInfo, display: DisplayId) -> Self {
        let vblank = VblankEstimator::new(screen.panel.period);
        Self {
            screen,
            display,
            vblank,
            latch: LateLatch::default(),
            spare_scene: Some(Scene::default()),
            last_sent: None,
            last_slot: Time::ZERO,
        }
    }

    /// Returns the matrix from the rotated display to a real screen's own pixels, and the screen's
    /// size in those. Returns `None` for a virtual screen.
    fn to_screen(&self, engine: &Engine) -> Option<(Matrix, Size)> {
        let mount = self.screen.mount?;
        let upright = self.screen.panel.size;
        Some((mount.to_panel(upright) * engine.to_panel(self.display).ok()?, mount.turn(upright)))
    }

    /// Builds the screen's next frame from the layer tree, reusing the allocation of `scene`.
    pub(super) fn frame(&self, engine: &Engine, mut scene: Scene) -> OutputFrame {
        // A display that has gone is shown as black, until the screen is given another.
        if engine.write_scene(self.display, &mut scene).is_err() {
            scene.items.clear();
        }
        let mut cursor = CursorOverlay::default();
        if let Some((matrix, size)) = self.to_screen(engine) {
            let (pointer, hotspot) = engine.remove_cursor(&mut scene);
            cursor = CursorOverlay {
                scene: pointer.transformed(matrix, size),
                hotspot: matrix.map(hotspot),
            };
            scene = scene.transformed(matrix, size);
        }
        OutputFrame {
            screen: self.screen.name.clone(),
            scene,
            cursor,
            is_dark: engine.is_dark(),
            slot: engine.clock().frame_time(),
            taken: engine.now(),
        }
    }

    /// Converts a fraction of a real screen's own width and height to a point on the display.
    pub(super) fn locate(&self, engine: &Engine, fraction: Point) -> Option<Point> {
        let (matrix, size) = self.to_screen(engine)?;
        let RectF { right, bottom, .. } = size.into();
        // A touchscreen may report a little past its edges.
        let inside = |fraction: f32, length: f32| (fraction * length).min(length - 0.5).max(0.5);
        Some(
            matrix
                .inverse()?
                .map(Point::new(inside(fraction.x, right), inside(fraction.y, bottom))),
        )
    }
}
