//! A surface's buffer, and how that lies on the surface.

use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{BufferAssignment, Damage, SurfaceAttributes, SurfaceData};
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};
use wm_model::{Matrix, Point, Rect, RectF, Result, Size};

use super::Shown;
use crate::wayland::buffer::{self, Buffers, Taken};
use crate::wayland::client::Shares;

pub(super) struct Content {
    pixels: Taken,
    mapping: Mapping,
}

impl Content {
    /// Takes in what a commit has applied. Returns whether that had a buffer, or took one away.
    pub(super) fn update(
        content: &mut Option<Self>,
        states: &SurfaceData,
        shares: &Shares,
        buffers: &mut Buffers,
    ) -> Result<bool> {
        let (assignment, damage) = {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            (attributes.current().buffer.take(), std::mem::take(&mut attributes.current().damage))
        };
        match (&assignment, &mut *content) {
            (None, None) => {}
            (None, Some(kept)) => kept.mapping = Mapping::of(states, kept.pixels.image.size()),
            (Some(BufferAssignment::Removed), _) => {
                shares.pixels.set(0)?;
                *content = None;
            }
            (Some(BufferAssignment::NewBuffer(new)), previous) => {
                let Some(size) = buffer::size(new) else { return Ok(false) };
                size.validate()?;
                shares.pixels.set(size.area())?;
                let mapping = Mapping::of(states, size);
                let damage = Vec::from_iter(damage.iter().map(|it| mapping.pixels(it, size)));
                if let Some(pixels) =
                    buffers.take(new, states, previous.as_ref().map(|it| &it.pixels), &damage)
                {
                    *previous = Some(Self { pixels, mapping });
                }
            }
        }
        Ok(assignment.is_some())
    }

    pub(super) fn at(&self, surface: &WlSurface, Point { x, y }: Point) -> Option<Shown> {
        let Mapping { matrix, source, size: (width, height) } = self.mapping;
        matrix.is_finite().then(|| Shown {
            surface: surface.clone(),
            image: self.pixels.image.clone(),
            matrix: Matrix::translate(x, y) * matrix,
            source,
            rect: RectF::new(x, y, x + width, y + height),
        })
    }
}

pub(in crate::wayland) fn rect_of<Kind>(rect: Rectangle<i32, Kind>) -> RectF {
    let (left, top) = (rect.loc.x as f32, rect.loc.y as f32);
    RectF::new(left, top, left + rect.size.w as f32, top + rect.size.h as f32)
}

/// From a buffer to its surface: through its transform, its scale and the viewport.
#[derive(Clone, Copy)]
struct Mapping {
    matrix: Matrix,
    /// The part of the buffer in use.
    source: RectF,
    /// Of the surface.
    size: (f32, f32),
}

impl Mapping {
    fn of(states: &SurfaceData, buffer: Size) -> Self {
        let (scale, transform) = {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            (attributes.current().buffer_scale.max(1) as f32, attributes.current().buffer_transform)
        };
        let turn = undo(transform, buffer);
        let (upright, turned) =
            (Matrix::scale(1.0 / scale, 1.0 / scale) * turn, turn.map_rect(buffer.into()));
        let whole =
            RectF::new(0.0, 0.0, turned.right.round() / scale, turned.bottom.round() / scale);
        ensure_viewport_valid(states, (whole.right as i32, whole.bottom as i32).into());
        let viewport = *states.cached_state.get::<ViewportCachedState>().current();
        let source = viewport.src.map_or(whole, |src| {
            let (left, top) = (src.loc.x as f32, src.loc.y as f32);
            RectF::new(left, top, left + src.size.w as f32, top + src.size.h as f32)
        });
        let (width, height) = viewport
            .dst
            .map_or((source.width(), source.height()), |dst| (dst.w as f32, dst.h as f32));
        Self {
            matrix: Matrix::between(source, RectF::new(0.0, 0.0, width, height)) * upright,
            source: upright.inverse().unwrap_or_default().map_rect(source),
            size: (width, height),
        }
    }

    fn pixels(self, damage: &Damage, buffer: Size) -> Rect {
        let rect = match damage {
            Damage::Buffer(rect) => rect_of(*rect),
            Damage::Surface(rect) => {
                self.matrix.inverse().unwrap_or_default().map_rect(rect_of(*rect))
            }
        };
        rect.intersect(buffer.into()).round_out()
    }
}

/// The client has flipped its picture, if at all, and then turned it anticlockwise.
fn undo(transform: Transform, buffer: Size) -> Matrix {
    // The protocol numbers the four quarter turns, and then the same four with a flip.
    let number = u32::from(transform);
    let flip = if number >= 4 { Matrix::scale(-1.0, 1.0) } else { Matrix::IDENTITY };
    let upright = flip * Matrix::rotate((number % 4 * 90) as f32);
    let moved = upright.map_rect(buffer.into());
    Matrix::translate(-moved.left, -moved.top) * upright
}
