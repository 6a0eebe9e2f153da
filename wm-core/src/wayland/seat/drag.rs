//! The drag and drop that is in progress, and its icon. The engine is told of both, because it
//! routes the drag from window to window and draws the icon.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Drag, SeatEvent};
use wm_model::Point;

use super::cursor::show_sprite;
use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;

#[derive(Default)]
pub(super) struct DragAndDrop {
    current: Option<Drag>,
    icon: Option<WlSurface>,
    /// The icon has changed since the engine was last told of it.
    has_icon_changed: bool,
}

impl DragAndDrop {
    pub(super) fn current(&self) -> Option<Drag> {
        self.current
    }

    /// Returns the number of the finger that is dragging, if one is.
    pub(super) fn finger(&self) -> Option<u32> {
        self.current?.finger
    }

    pub(super) fn is_by_pointer(&self) -> bool {
        self.current.is_some_and(|drag| drag.finger.is_none())
    }

    /// Takes note of a commit anywhere in the surface tree under `root`. If that tree is the
    /// icon's, the engine is given the icon again.
    pub(super) fn note_commit(&mut self, root: &WlSurface) {
        self.has_icon_changed |= self.icon.as_ref() == Some(root);
    }
}

/// Records that a drag has begun, or that it has ended if `drag` is `None`, and tells the engine.
pub(super) fn set_drag(state: &mut State, drag: Option<Drag>, icon: Option<WlSurface>) {
    if let Some(old_icon) = &state.seat.drag.icon {
        state.surfaces.reset_offset(old_icon);
    }
    state.seat.drag = DragAndDrop { current: drag, icon, has_icon_changed: true };
    state.events.push(EngineEvent::Seat(SeatEvent::Drag(drag)));
}

/// Gives the engine the drag icon, if that has changed.
pub(super) fn update_icon(state: &mut State) {
    if !state.seat.drag.has_icon_changed {
        return;
    }
    state.seat.drag.has_icon_changed = false;
    let parts = match &state.seat.drag.icon {
        Some(icon) => show_sprite(state, icon, Point::default()),
        None => Vec::new(),
    };
    state.events.push(EngineEvent::Seat(SeatEvent::DragIcon(parts)));
}
