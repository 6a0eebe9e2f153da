//! The double-buffered state that toplevels and popups share, of which the chief part is the
//! window geometry.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::SurfaceCachedState;
use wm_model::{Point, Rect, RectF};

use crate::wayland::surface::{Surfaces, rect_of};

/// The part of a toplevel or popup that counts as the window, without its shadows. Where the client
/// has declared none, that is the extent of all its surfaces.
pub(in crate::wayland) fn window_geometry(surfaces: &Surfaces, root: &WlSurface) -> RectF {
    let rects = surfaces.placed(root, Point::default()).into_iter().map(|each| each.rect.round());
    let extent = rects.reduce(Rect::union).map(RectF::from).unwrap_or_default();
    let Some(declared) = current_state(root).geometry else { return extent };
    let clamped = rect_of(declared).intersect(extent);
    if clamped.is_empty() { extent } else { clamped }
}

pub(super) fn current_state(surface: &WlSurface) -> SurfaceCachedState {
    with_states(surface, |states| *states.cached_state.get::<SurfaceCachedState>().current())
}

/// Changes the state that a surface's next commit will apply.
pub(super) fn edit_pending_state(surface: &WlSurface, edit: impl FnOnce(&mut SurfaceCachedState)) {
    with_states(surface, |states| edit(states.cached_state.get::<SurfaceCachedState>().pending()));
}

/// A surface that is unmapped, or loses its role, keeps nothing that it was given for that role.
pub(super) fn discard_role_state(surfaces: &mut Surfaces, surface: &WlSurface) {
    surfaces.clear(surface);
    with_states(surface, |states| {
        let mut state = states.cached_state.get::<SurfaceCachedState>();
        *state.pending() = SurfaceCachedState::default();
        *state.current() = SurfaceCachedState::default();
    });
}
