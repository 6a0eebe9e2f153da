//! What a tree of surfaces shows, and where.

use std::sync::{Mutex, MutexGuard, PoisonError};

use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{
    BufferAssignment, Damage, SubsurfaceCachedState, SurfaceAttributes, SurfaceData,
    TraversalAction, with_states, with_surface_tree_upward,
};
use smithay::wayland::shell::xdg::SurfaceCachedState;
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};
use wm_compositor::Image;
use wm_model::{Matrix, Point, RectF, Result, Size};

use super::buffer;
use super::usage::Shares;

/// A surface that has a buffer.
pub(super) struct Shown {
    pub surface: WlSurface,
    pub image: Image,
    /// From the image's pixels to the logical space of the tree's root.
    pub matrix: Matrix,
    /// The part of the image in use.
    pub source: RectF,
    /// In the root's space.
    pub rect: RectF,
}

impl Shown {
    pub(super) fn takes_input_at(&self, point: Point) -> bool {
        let Point { x, y } = point - self.rect.origin();
        self.rect.contains(point)
            && with_states(&self.surface, |states| {
                let mut attributes = states.cached_state.get::<SurfaceAttributes>();
                attributes
                    .current()
                    .input_region
                    .as_ref()
                    .is_none_or(|region| region.contains((x as i32, y as i32)))
            })
    }
}

/// A surface's latest buffer.
pub(super) fn image_of(states: &SurfaceData) -> MutexGuard<'_, Option<Image>> {
    let slot = states.data_map.get_or_insert_threadsafe(Mutex::<Option<Image>>::default);
    slot.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes in a surface's newly committed buffer, if it has one.
pub(super) fn import(states: &SurfaceData) -> Result<()> {
    let (assignment, damage) = {
        let mut attributes = states.cached_state.get::<SurfaceAttributes>();
        (attributes.current().buffer.take(), std::mem::take(&mut attributes.current().damage))
    };
    let mut image = image_of(states);
    let hold = |pixels| states.data_map.get().map_or(Ok(()), |it: &Shares| it.pixels.set(pixels));
    match assignment {
        None => {}
        Some(BufferAssignment::Removed) => {
            hold(0)?;
            *image = None;
        }
        Some(BufferAssignment::NewBuffer(new)) => {
            let Some(size) = buffer::size(&new) else { return Ok(()) };
            size.validate()?;
            hold(size.area())?;
            let to_buffer = Mapping::of(states, size).matrix.inverse().unwrap_or_default();
            let rows = |damage: &Damage| {
                let rect = match damage {
                    Damage::Buffer(rect) => rect_of(*rect),
                    Damage::Surface(rect) => to_buffer.map_rect(rect_of(*rect)),
                };
                rect.top as usize..rect.bottom.ceil() as usize
            };
            if let Some(copied) =
                buffer::copy(&new, image.as_ref(), &Vec::from_iter(damage.iter().map(rows)))
            {
                *image = Some(copied);
            }
            new.release();
        }
    }
    Ok(())
}

pub(super) fn rect_of<Kind>(rect: smithay::utils::Rectangle<i32, Kind>) -> RectF {
    let (left, top) = (rect.loc.x as f32, rect.loc.y as f32);
    RectF::new(left, top, left + rect.size.w as f32, top + rect.size.h as f32)
}

/// The visible surfaces of a tree, lowest first, with its root at `origin`.
pub(super) fn shown(root: &WlSurface, origin: Point) -> Vec<Shown> {
    let position = |surface: &WlSurface, states: &SurfaceData, parent: &Point| {
        let offset = states.cached_state.get::<SubsurfaceCachedState>().current().location;
        if surface == root {
            origin
        } else {
            Point::new(parent.x + offset.x as f32, parent.y + offset.y as f32)
        }
    };
    let mut found = Vec::new();
    with_surface_tree_upward(
        root,
        origin,
        |surface, states, parent| match *image_of(states) {
            Some(_) => TraversalAction::DoChildren(position(surface, states, parent)),
            None => TraversalAction::SkipChildren,
        },
        |surface, states, parent| {
            let Some(image) = image_of(states).clone() else { return };
            let Mapping { matrix, source } = Mapping::of(states, image.size());
            let Point { x, y } = position(surface, states, parent);
            let matrix = Matrix::translate(x, y) * matrix;
            if matrix.is_finite() {
                found.push(Shown {
                    surface: surface.clone(),
                    image,
                    matrix,
                    source,
                    rect: matrix.map_rect(source),
                });
            }
        },
        |_, _, _| true,
    );
    found
}

/// The part of a toplevel or popup that counts as the window, without its shadows.
pub(super) fn geometry(root: &WlSurface) -> RectF {
    let declared = with_states(root, |states| {
        states.cached_state.get::<SurfaceCachedState>().current().geometry
    });
    let extent = || {
        shown(root, Point::default()).iter().map(|it| it.rect.round()).reduce(wm_model::Rect::union)
    };
    declared
        .map(rect_of)
        .filter(|rect| !rect.is_empty())
        .or_else(|| extent().map(RectF::from))
        .unwrap_or_default()
}

/// How a buffer lies on its surface: through its transform, its scale and the viewport.
struct Mapping {
    matrix: Matrix,
    source: RectF,
}

impl Mapping {
    fn of(states: &SurfaceData, buffer: Size) -> Self {
        let (scale, transform) = {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            (attributes.current().buffer_scale.max(1) as f32, attributes.current().buffer_transform)
        };
        let upright = Matrix::scale(1.0 / scale, 1.0 / scale) * undo(transform, buffer);
        let whole = upright.map_rect(buffer.into());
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
        }
    }
}

/// The client has flipped its picture, if at all, and then turned it anticlockwise.
fn undo(transform: Transform, buffer: Size) -> Matrix {
    let number = u32::from(transform);
    let flip = if number >= 4 { Matrix::scale(-1.0, 1.0) } else { Matrix::IDENTITY };
    let upright = flip * Matrix::rotate((number % 4 * 90) as f32);
    let moved = upright.map_rect(buffer.into());
    Matrix::translate(-moved.left, -moved.top) * upright
}
