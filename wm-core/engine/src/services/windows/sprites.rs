//! What follows the mouse or a finger, above all else: the cursor, and the icon of a drag.

use wm_compositor::LayerUpdate;
use wm_model::{LayerId, Matrix, Point, Size};

use crate::services::stage::Stage;
use crate::trees::{CursorShape, Drawing, PaintFn, WindowPart};

/// The square that a cursor is painted in.
const CURSOR_DP: f32 = 56.0;
const DRAG_Z: i32 = 1 << 16;
const CURSOR_Z: i32 = 1 << 17;

#[derive(Clone, Debug, PartialEq)]
pub enum CursorImage {
    Shape(CursorShape),
    /// In pixels from its tip. With no parts it is hidden.
    Picture(Vec<WindowPart>),
}

#[derive(Debug)]
pub(crate) struct Sprites {
    painter: PaintFn,
    /// To be painted when it is first shown.
    unpainted: Option<CursorShape>,
    cursor: Sprite,
    drag: Sprite,
}

impl Sprites {
    pub(super) fn new(painter: PaintFn) -> Self {
        let (cursor, drag) = (Sprite::new("cursor", CURSOR_Z), Sprite::new("drag-icon", DRAG_Z));
        Self { painter, unpainted: Some(CursorShape::Arrow), cursor, drag }
    }

    pub(crate) fn set_cursor(&mut self, cursor: CursorImage) {
        self.unpainted = None;
        match cursor {
            CursorImage::Shape(shape) => self.unpainted = Some(shape),
            CursorImage::Picture(parts) => self.cursor.set(parts),
        }
    }

    pub(crate) fn set_drag_icon(&mut self, parts: Vec<WindowPart>) {
        self.drag.set(parts);
    }

    /// Each is hidden if it has no place.
    pub(crate) fn place(&mut self, stage: &mut Stage, cursor: Option<Point>, drag: Option<Point>) {
        if let Some(shape) = self.unpainted.take_if(|_| cursor.is_some()) {
            let (half, density) = (stage.pixels(CURSOR_DP / 2.0), stage.settings.density);
            let size = Size::new(2 * half as u32, 2 * half as u32);
            let matrix = Matrix::translate(-half as f32, -half as f32);
            let painted = (self.painter)(Drawing::Cursor(shape), size, density);
            self.cursor
                .set(Vec::from_iter(painted.map(|fill| WindowPart { matrix, ..fill.into() })));
        }
        self.cursor.place(stage, cursor);
        self.drag.place(stage, drag);
    }

    pub(crate) fn cursor_tip(&self) -> Option<Point> {
        self.cursor.at
    }

    pub(crate) fn is_cursor(&self, layer: LayerId) -> bool {
        self.cursor.layers.contains(&layer)
    }

    pub(crate) fn layer_count(&self) -> usize {
        self.cursor.layers.len() + self.drag.layers.len()
    }
}

#[derive(Debug)]
struct Sprite {
    name: &'static str,
    z: i32,
    parts: Vec<WindowPart>,
    /// One for each part, while it is shown.
    layers: Vec<LayerId>,
    at: Option<Point>,
    is_stale: bool,
}

impl Sprite {
    fn new(name: &'static str, z: i32) -> Self {
        Self { name, z, parts: Vec::new(), layers: Vec::new(), at: None, is_stale: false }
    }

    fn set(&mut self, parts: Vec<WindowPart>) {
        (self.parts, self.is_stale) = (parts, true);
    }

    fn place(&mut self, stage: &mut Stage, at: Option<Point>) {
        let at = at.map(|Point { x, y }| Point::new(x.floor(), y.floor()));
        if !std::mem::take(&mut self.is_stale) && self.at == at {
            return;
        }
        self.at = at;
        let (count, screen) = (at.map_or(0, |_| self.parts.len()), stage.tree.first_screen());
        self.layers.drain(count.min(self.layers.len())..).for_each(|it| stage.layers.remove(it));
        self.layers.resize_with(count, || stage.layers.create(self.name));
        for ((layer, part), z) in self.layers.iter().zip(&self.parts).zip(self.z..) {
            let placed =
                LayerUpdate::new(*layer).parent(screen).z(z).position(at.unwrap_or_default());
            stage
                .layers
                .lay_out([placed.matrix(part.matrix).crop(part.crop).content(part.fill.clone())]);
        }
    }
}
