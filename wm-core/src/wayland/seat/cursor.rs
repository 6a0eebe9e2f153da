//! The cursor that the client under the pointer has asked for, as a surface or as a named shape.
//! The engine draws it.

use smithay::input::pointer::{CursorIcon, CursorImageStatus, CursorImageSurfaceData};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::cursor_shape::CursorShapeManagerState;
use smithay::wayland::tablet_manager::TabletSeatHandler;
use wm_engine::{CursorImage, CursorShape, SeatEvent, WindowPart};
use wm_model::{DisplayId, Matrix, Point};

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;

pub(super) struct ClientCursor {
    image: CursorImageStatus,
    /// The image has changed since the engine was last told of it.
    has_changed: bool,
}

impl ClientCursor {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        CursorShapeManagerState::new::<State>(display);
        Self { image: CursorImageStatus::default_named(), has_changed: false }
    }

    pub(super) fn set_image(&mut self, image: CursorImageStatus) {
        // The same surface may come with another hotspot.
        let is_surface = matches!(image, CursorImageStatus::Surface(_));
        self.has_changed |= is_surface || self.image != image;
        self.image = image;
    }

    /// Takes note of a commit anywhere in the surface tree under `root`. If that tree is the
    /// cursor's, the engine is given the cursor again.
    pub(super) fn note_commit(&mut self, root: &WlSurface) {
        self.has_changed |= matches!(&self.image, CursorImageStatus::Surface(own) if own == root);
    }
}

/// Gives the engine the cursor's image, if that has changed.
pub(super) fn update(state: &mut State) {
    if !state.seat.cursor.has_changed {
        return;
    }
    state.seat.cursor.has_changed = false;
    let image = match &state.seat.cursor.image {
        CursorImageStatus::Hidden => CursorImage::Picture(Vec::new()),
        CursorImageStatus::Named(icon) => CursorImage::Shape(nearest_shape(*icon)),
        CursorImageStatus::Surface(surface) => {
            CursorImage::Picture(show_sprite(state, surface, hotspot(surface).unwrap_or_default()))
        }
    };
    state.events.push(EngineEvent::Seat(SeatEvent::Cursor(image)));
}

/// Returns the images, one for each surface, that draw a cursor or a drag icon, in screen pixels
/// from its hotspot. The surfaces are also told that they are on the first display, since clients
/// choose their scale by the output that a surface is on.
pub(super) fn show_sprite(state: &State, root: &WlSurface, hotspot: Point) -> Vec<WindowPart> {
    let surfaces = state.surfaces.placed(root, state.surfaces.offset(root) - hotspot);
    state.outputs.show(surfaces.iter().map(|placed| placed.surface.clone()), Some(DisplayId(0)));
    let scale = state.windows().scale_of(root);
    surfaces.into_iter().map(|placed| placed.into_part(Matrix::scale(scale, scale))).collect()
}

fn hotspot(surface: &WlSurface) -> Option<Point> {
    with_states(surface, |states| {
        let hotspot = states.data_map.get::<CursorImageSurfaceData>()?.lock().ok()?.hotspot;
        Some(Point::new(hotspot.x as f32, hotspot.y as f32))
    })
}

/// Maps the many shapes of the protocol to the few that the engine can draw.
fn nearest_shape(icon: CursorIcon) -> CursorShape {
    use CursorIcon::*;
    match icon {
        Pointer | Grab | Grabbing => CursorShape::Hand,
        Text | VerticalText => CursorShape::Text,
        Crosshair | Cell | ZoomIn | ZoomOut => CursorShape::Cross,
        Move | AllScroll | AllResize => CursorShape::Move,
        Wait | Progress => CursorShape::Wait,
        NotAllowed | NoDrop => CursorShape::Forbidden,
        EResize | WResize | EwResize | ColResize => CursorShape::Resize(0),
        NwResize | SeResize | NwseResize => CursorShape::Resize(45),
        NResize | SResize | NsResize | RowResize => CursorShape::Resize(90),
        NeResize | SwResize | NeswResize => CursorShape::Resize(135),
        _ => CursorShape::Arrow,
    }
}

/// Cursor shapes also serve tablets, of which this seat has none.
impl TabletSeatHandler for State {}

smithay::delegate_cursor_shape!(State);
