//! The cursor that the client under the pointer has asked for.

use smithay::input::pointer::{CursorIcon, CursorImageStatus, CursorImageSurfaceData};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::cursor_shape::CursorShapeManagerState;
use smithay::wayland::tablet_manager::TabletSeatHandler;
use wm_engine::{CursorShape, SeatEvent, WindowPart};
use wm_model::{DisplayId, Matrix, Point};

use crate::wayland::{News, State};

pub(super) struct Cursor {
    image: CursorImageStatus,
    /// The engine has not heard of it.
    is_stale: bool,
}

impl Cursor {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        CursorShapeManagerState::new::<State>(handle);
        Self { image: CursorImageStatus::default_named(), is_stale: false }
    }

    pub(super) fn note_commit(&mut self, root: &WlSurface) {
        self.is_stale |= matches!(&self.image, CursorImageStatus::Surface(own) if own == root);
    }
}

impl State {
    pub(super) fn set_cursor(&mut self, image: CursorImageStatus) {
        let cursor = &mut self.input.cursor;
        if let CursorImageStatus::Surface(surface) = &image {
            self.surfaces.reset_offset(surface);
            cursor.is_stale = true;
        }
        cursor.is_stale |= cursor.image != image;
        cursor.image = image;
    }

    pub(super) fn update_cursor(&mut self) {
        if !std::mem::take(&mut self.input.cursor.is_stale) {
            return;
        }
        let cursor = match &self.input.cursor.image {
            CursorImageStatus::Hidden => wm_engine::CursorImage::Picture(Vec::new()),
            CursorImageStatus::Named(icon) => wm_engine::CursorImage::Shape(nearest_shape(*icon)),
            CursorImageStatus::Surface(surface) => wm_engine::CursorImage::Picture(
                self.sprite(surface, hotspot(surface).unwrap_or_default()),
            ),
        };
        self.news.push(News::Seat(SeatEvent::Cursor(cursor)));
    }

    /// A tree of surfaces, in pixels from its `tip`.
    pub(super) fn sprite(&self, surface: &WlSurface, tip: Point) -> Vec<WindowPart> {
        let shown = self.surfaces.shown(surface, self.surfaces.offset(surface) - tip);
        self.outputs.show(shown.iter().map(|it| it.surface.clone()), Some(DisplayId(0)));
        let scale = self.scale_of(surface);
        shown.into_iter().map(|shown| shown.into_part(Matrix::scale(scale, scale))).collect()
    }
}

fn hotspot(surface: &WlSurface) -> Option<Point> {
    with_states(surface, |states| {
        let hotspot = states.data_map.get::<CursorImageSurfaceData>()?.lock().ok()?.hotspot;
        Some(Point::new(hotspot.x as f32, hotspot.y as f32))
    })
}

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
