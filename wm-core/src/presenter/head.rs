//! One screen, and the display that it shows.

use wm_compositor::Scene;
use wm_engine::Engine;
use wm_model::{DisplayId, Matrix, Point, RectF, Size, Time};

use super::latch::Latch;
use super::pacer::Pacer;
use crate::backend::{Cursor, Frame, Screen};

pub(super) struct Head {
    pub screen: Screen,
    pub display: DisplayId,
    pub pacer: Pacer,
    pub latch: Latch,
    /// The one scene that goes to and fro. `None` while it is on its way.
    pub spare: Option<Scene>,
    /// The version of the scene that it was last given, and whether that was dark.
    pub given: Option<(u64, bool)>,
    pub last_slot: Time,
}

impl Head {
    pub(super) fn new(screen: Screen, display: DisplayId) -> Self {
        let (pacer, spare) = (Pacer::new(screen.panel.period), Some(Scene::default()));
        Self {
            screen,
            display,
            pacer,
            latch: Latch::default(),
            spare,
            given: None,
            last_slot: Time::ZERO,
        }
    }

    /// From the display as it is rotated to a real screen's own pixels, and the size of those.
    fn to_screen(&self, engine: &Engine) -> Option<(Matrix, Size)> {
        let (mount, upright) = (self.screen.mount?, self.screen.panel.size);
        Some((mount.to_panel(upright) * engine.to_panel(self.display).ok()?, mount.turn(upright)))
    }

    pub(super) fn frame(&self, engine: &Engine, mut scene: Scene) -> Frame {
        // A display that has gone is shown as black, until its head has another.
        engine.write_scene(self.display, &mut scene).unwrap_or_else(|_| scene.items.clear());
        let mut cursor = Cursor::default();
        if let Some((matrix, size)) = self.to_screen(engine) {
            let (pointer, tip) = engine.remove_cursor(&mut scene);
            cursor = Cursor { scene: pointer.transformed(matrix, size), tip: matrix.map(tip) };
            scene = scene.transformed(matrix, size);
        }
        let (screen, is_dark) = (self.screen.name.clone(), engine.is_dark());
        Frame {
            screen,
            scene,
            cursor,
            is_dark,
            slot: engine.clock().frame_time(),
            taken: engine.now(),
        }
    }

    /// A point on the display, from its share of the screen's own width and height.
    pub(super) fn locate(&self, engine: &Engine, share: Point) -> Option<Point> {
        let (matrix, size) = self.to_screen(engine)?;
        let RectF { right, bottom, .. } = size.into();
        // A touchscreen may report a little past its edges.
        let inside = |share: f32, length: f32| (share * length).min(length - 0.5).max(0.5);
        Some(matrix.inverse()?.map(Point::new(inside(share.x, right), inside(share.y, bottom))))
    }
}
