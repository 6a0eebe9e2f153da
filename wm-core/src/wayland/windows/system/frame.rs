//! Passes the engine's configures on to system windows, and their frames back to the engine.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Configure, ContainerId, Region, SystemEvent, SystemWindowKind};
use wm_model::Matrix;

use super::drawable_size;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::windows::letterbox::Letterbox;
use crate::wayland::{State, client, xdg_shell};
use crate::window_rules::LogicalSize;

/// After this, a system window that owes a frame is shown with its old one. Otherwise a frozen bar
/// or wallpaper would hold up every transition.
const FRAME_TIMEOUT: Duration = Duration::from_millis(500);

/// Takes the engine's configure, if it is for a system window.
pub(in crate::wayland::windows) fn configure(
    state: &mut State,
    id: ContainerId,
    configure: Configure,
) {
    let mut windows = state.system_windows.0.iter_mut();
    let Some((surface, window)) = windows.find(|(_, window)| window.id() == Some(id)) else {
        return;
    };
    state.surfaces.send_scale_to_client(surface, configure.scale);
    window.send_size(drawable_size(configure), configure.scale);
    if let Some(in_engine) = &mut window.in_engine {
        in_engine.configure = Some(configure);
        if window.configure.is_mapped && in_engine.frame_deadline.is_none() {
            in_engine.frame_deadline = Some(Instant::now() + FRAME_TIMEOUT);
        }
    }
    // If its size has not changed, the frame that it has already answers the configure.
    state.stale_windows.insert(surface.clone());
}

/// Gives the engine a system window's picture, and where it takes input. A picture that was drawn
/// for an older size is held back until the client catches up or `FRAME_TIMEOUT` passes.
pub(in crate::wayland::windows) fn redraw(state: &mut State, root: &WlSurface) {
    let placed = state.windows().placed_surfaces(root);
    let Some(window) = state.system_windows.get_mut(root) else { return };
    let mut view = window.view();
    let Some(in_engine) = &mut window.in_engine else { return };
    let deadline = in_engine.frame_deadline.take();
    let own_rect = placed.iter().find(|each| each.surface == *root).map(|own| own.rect);
    let (Some(configure), Some(own_rect)) = (in_engine.configure, own_rect) else { return };
    if !window.configure.is_mapped || !client::is_connected(root) {
        return;
    }
    let requested = window.configure.last_sent;
    if window.drawn_for != requested && deadline.is_some_and(|deadline| deadline > Instant::now()) {
        in_engine.frame_deadline = deadline;
        return;
    }

    // A lock surface of the wrong size is stretched, so that it still hides everything.
    let is_lock = in_engine.layout.kind == SystemWindowKind::Lock;
    if is_lock && LogicalSize::of(own_rect) != requested.unwrap_or_default() {
        view = Matrix::between(own_rect, configure.size.into());
    }
    let id = in_engine.id;
    let touchable: Vec<Region> =
        placed.iter().map(|each| state.surfaces.input_region(each, view)).collect();
    if in_engine.touchable != touchable {
        in_engine.touchable.clone_from(&touchable);
        state.events.push(EngineEvent::System(SystemEvent::Touchable(id, touchable)));
    }
    state.outputs.show(placed.iter().map(|each| each.surface.clone()), in_engine.shown_on());
    let letterbox = Letterbox::sample(&placed, own_rect, configure, None);
    let mut parts = Vec::from_iter(letterbox.bottom_strip(configure));
    parts.extend(placed.into_iter().map(|each| each.into_part(view)));
    state.events.push(EngineEvent::Drew { id, serial: configure.serial, parts });
    xdg_shell::constrain_reactive_popups(state, root);
}
