//! Sprites: the mouse cursor and the icon of a drag, which follow the mouse or a finger above all
//! windows.
//!
//! A sprite's picture is a list of parts, one for each of its client's surfaces.

use wm_compositor::LayerUpdate;
use wm_model::{LayerId, Matrix, Point, Size};

use crate::services::trees::Trees;
use crate::trees::{CursorShape, Drawing, PaintFn, WindowPart};

/// The square that a cursor is painted in.
const CURSOR_DP: f32 = 56.0;
const DRAG_Z: i32 = 1 << 16;
const CURSOR_Z: i32 = 1 << 17;

/// What the mouse cursor looks like.
#[derive(Clone, Debug, PartialEq)]
pub enum CursorImage {
    /// One of the core's own cursors.
    Shape(CursorShape),
    /// A client's picture, in pixels from the hotspot. A picture with no parts hides the cursor.
    Picture(Vec<WindowPart>),
}

/// Where the sprites belong on the first display. One with no position is hidden.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SpritePositions {
    pub cursor: Option<Point>,
    pub drag_icon: Option<Point>,
}

/// The cursor and the drag icon.
#[derive(Debug)]
pub(crate) struct Sprites {
    painter: PaintFn,
    /// A cursor shape that will be painted when the cursor is next shown.
    unpainted: Option<CursorShape>,
    cursor: SpriteLayers,
    drag: SpriteLayers,
}

impl Sprites {
    pub(super) fn new(painter: PaintFn) -> Self {
        let cursor = SpriteLayers::new("cursor", CURSOR_Z);
        let drag = SpriteLayers::new("drag-icon", DRAG_Z);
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

    /// Moves the cursor and the drag icon, and hides either if it has no position.
    pub(crate) fn place(&mut self, trees: &mut Trees, positions: SpritePositions) {
        let SpritePositions { cursor, drag_icon } = positions;
        if cursor.is_some()
            && let Some(shape) = self.unpainted.take()
        {
            let half = trees.pixels(CURSOR_DP / 2.0);
            let density = trees.settings().density;
            let size = Size::new(2 * half as u32, 2 * half as u32);
            let matrix = Matrix::translate(-half as f32, -half as f32);
            let painted = (self.painter)(Drawing::Cursor(shape), size, density);
            self.cursor
                .set(Vec::from_iter(painted.map(|fill| WindowPart { matrix, ..fill.into() })));
        }
        self.cursor.place(trees, cursor);
        self.drag.place(trees, drag_icon);
    }

    /// Returns where the cursor's hotspot is on the first display, or `None` if it is hidden.
    pub(crate) fn cursor_tip(&self) -> Option<Point> {
        self.cursor.at
    }

    /// Returns whether a layer shows the cursor, so that it can be taken out of a scene.
    pub(crate) fn is_cursor(&self, layer: LayerId) -> bool {
        self.cursor.layers.contains(&layer)
    }

    /// Returns how many layers the sprites have, so that the check for leaked layers can allow for
    /// them.
    pub(crate) fn layer_count(&self) -> usize {
        self.cursor.layers.len() + self.drag.layers.len()
    }
}

/// The content and the layers of one sprite.
#[derive(Debug)]
struct SpriteLayers {
    name: &'static str,
    z: i32,
    parts: Vec<WindowPart>,
    /// One layer for each part, while the sprite is shown.
    layers: Vec<LayerId>,
    at: Option<Point>,
    /// Whether the parts have changed since the layers were last updated.
    is_dirty: bool,
}

impl SpriteLayers {
    fn new(name: &'static str, z: i32) -> Self {
        Self { name, z, parts: Vec::new(), layers: Vec::new(), at: None, is_dirty: false }
    }

    fn set(&mut self, parts: Vec<WindowPart>) {
        self.parts = parts;
        self.is_dirty = true;
    }

    /// Shows the sprite at a whole pixel of the first display, or with `None` removes its layers.
    fn place(&mut self, trees: &mut Trees, at: Option<Point>) {
        let at = at.map(|Point { x, y }| Point::new(x.floor(), y.floor()));
        if !self.is_dirty && self.at == at {
            return;
        }
        self.is_dirty = false;
        self.at = at;
        let count = if at.is_some() { self.parts.len() } else { 0 };
        let screen = trees.containers.first_screen();
        for layer in self.layers.drain(count.min(self.layers.len())..) {
            trees.layers.remove(layer);
        }
        self.layers.resize_with(count, || trees.layers.create(self.name));
        for ((layer, part), z) in self.layers.iter().zip(&self.parts).zip(self.z..) {
            let placed =
                LayerUpdate::new(*layer).parent(screen).z(z).position(at.unwrap_or_default());
            trees
                .layers
                .lay_out([placed.matrix(part.matrix).crop(part.crop).content(part.fill.clone())]);
        }
    }
}
