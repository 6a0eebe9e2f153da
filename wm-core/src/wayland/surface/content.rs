//! A surface's committed buffer, and how its transform, scale and viewport lay it on the surface.

use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{BufferAssignment, Damage, SurfaceAttributes, SurfaceData};
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};
use wm_model::{Matrix, Point, Rect, RectF, Result, Size};

use super::placed::PlacedSurface;
use crate::wayland::buffer::{self, Buffers, ImportedBuffer};
use crate::wayland::client::SurfaceUsage;

/// What a surface shows.
pub(super) struct SurfaceContent {
    buffer: ImportedBuffer,
    layout: BufferLayout,
}

impl SurfaceContent {
    /// Takes in what a commit has applied. Returns whether the commit brought a buffer or took one
    /// away, and fails if the buffer is past the client's limits.
    pub(super) fn update(
        content: &mut Option<Self>,
        states: &SurfaceData,
        usage: &SurfaceUsage,
        buffers: &mut Buffers,
    ) -> Result<bool> {
        let (assignment, damage) = {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            (attributes.current().buffer.take(), std::mem::take(&mut attributes.current().damage))
        };
        match &assignment {
            None => {
                if let Some(kept) = content {
                    kept.layout = BufferLayout::of(states, kept.buffer.image.size());
                }
            }
            Some(BufferAssignment::Removed) => {
                usage.pixels.set(0)?;
                *content = None;
            }
            Some(BufferAssignment::NewBuffer(new)) => {
                let Some(size) = buffer::size(new) else { return Ok(false) };
                size.validate()?;
                usage.pixels.set(size.area())?;
                let layout = BufferLayout::of(states, size);
                let damage: Vec<Rect> =
                    damage.iter().map(|damage| layout.damaged_pixels(damage, size)).collect();
                let previous = content.as_ref().map(|previous| &previous.buffer);
                if let Some(buffer) = buffers.import(new, states, previous, &damage) {
                    *content = Some(Self { buffer, layout });
                }
            }
        }
        Ok(assignment.is_some())
    }

    /// Returns `None` for a viewport so extreme that nothing can be drawn of it.
    pub(super) fn place_at(&self, surface: &WlSurface, origin: Point) -> Option<PlacedSurface> {
        let BufferLayout { matrix, source, width, height } = self.layout;
        if !matrix.is_finite() {
            return None;
        }
        Some(PlacedSurface {
            surface: surface.clone(),
            image: self.buffer.image.clone(),
            matrix: Matrix::translate(origin.x, origin.y) * matrix,
            source,
            rect: RectF::new(origin.x, origin.y, origin.x + width, origin.y + height),
        })
    }
}

/// Converts one of Smithay's rectangles.
pub(in crate::wayland) fn rect_of<Kind>(rect: Rectangle<i32, Kind>) -> RectF {
    let (left, top) = (rect.loc.x as f32, rect.loc.y as f32);
    RectF::new(left, top, left + rect.size.w as f32, top + rect.size.h as f32)
}

/// How a buffer lies on its surface.
#[derive(Clone, Copy)]
struct BufferLayout {
    /// This leads from the buffer's pixels to the surface's logical space.
    matrix: Matrix,
    /// The part of the buffer that is shown.
    source: RectF,
    /// The surface's logical size.
    width: f32,
    height: f32,
}

impl BufferLayout {
    fn of(states: &SurfaceData, buffer: Size) -> Self {
        let (scale, transform) = {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            (attributes.current().buffer_scale.max(1) as f32, attributes.current().buffer_transform)
        };
        let untransform = undo_transform(transform, buffer);
        let to_logical = Matrix::scale(1.0 / scale, 1.0 / scale) * untransform;
        let upright = untransform.map_rect(buffer.into());
        let whole =
            RectF::new(0.0, 0.0, upright.right.round() / scale, upright.bottom.round() / scale);

        ensure_viewport_valid(states, (whole.right as i32, whole.bottom as i32).into());
        let viewport = *states.cached_state.get::<ViewportCachedState>().current();
        let source = viewport.src.map_or(whole, |src| {
            let (left, top) = (src.loc.x as f32, src.loc.y as f32);
            RectF::new(left, top, left + src.size.w as f32, top + src.size.h as f32)
        });
        let (width, height) = match viewport.dst {
            Some(destination) => (destination.w as f32, destination.h as f32),
            None => (source.width(), source.height()),
        };
        Self {
            matrix: Matrix::between(source, RectF::new(0.0, 0.0, width, height)) * to_logical,
            source: to_logical.inverse().unwrap_or_default().map_rect(source),
            width,
            height,
        }
    }

    /// The pixels of the buffer that one piece of damage covers.
    fn damaged_pixels(self, damage: &Damage, buffer: Size) -> Rect {
        let rect = match damage {
            Damage::Buffer(rect) => rect_of(*rect),
            Damage::Surface(rect) => {
                self.matrix.inverse().unwrap_or_default().map_rect(rect_of(*rect))
            }
        };
        rect.intersect(buffer.into()).round_out()
    }
}

/// The matrix that makes a buffer upright. Its client has flipped the picture, if at all, and then
/// turned it anticlockwise.
fn undo_transform(transform: Transform, buffer: Size) -> Matrix {
    // The protocol numbers the four quarter turns, and then the same four with a flip.
    let number = u32::from(transform);
    let flip = if number >= 4 { Matrix::scale(-1.0, 1.0) } else { Matrix::IDENTITY };
    let upright = flip * Matrix::rotate((number % 4 * 90) as f32);
    let moved = upright.map_rect(buffer.into());
    Matrix::translate(-moved.left, -moved.top) * upright
}
