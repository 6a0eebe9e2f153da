//! Opens, moves and closes system windows in the engine, as their clients and the user ask.
//!
//! An on-screen keyboard differs from the others in that closing only puts it away. Its client need
//! not know, and it comes back when a text field wants it.

use std::time::Instant;

use anyhow::Context;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use tracing::debug;
use wm_engine::{ContainerId, Engine, SystemEvent, SystemWindowKind, SystemWindowLayout};
use wm_model::TouchPhase;

use super::role::SystemRole;
use super::{EngineWindow, drawable_size, frame};
use crate::wayland::configure::CommitKind;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::windows::WindowsHandler;
use crate::wayland::{State, xdg_shell};

/// Applies a commit, if the surface is a system window.
pub(in crate::wayland) fn system_window_committed(state: &mut State, surface: &WlSurface) {
    if !state.system_windows.contains(surface) {
        return;
    }
    let can_type = state.can_type(surface);
    let has_buffer = state.surfaces.has_content(surface);
    let window = &mut state.system_windows.0[surface];
    if !window.configure.resource.check_commit(window.pending, has_buffer) {
        return;
    }
    window.committed = window.pending;
    if can_type && has_keyboard_shape(window.committed) {
        window.committed.kind = SystemWindowKind::Keyboard;
    }
    match window.configure.commit(has_buffer) {
        // A keyboard that maps itself anew wants to be seen again.
        CommitKind::Initial if window.kind() == SystemWindowKind::Keyboard => {
            window.is_closed = false;
        }
        CommitKind::Unmap => take_out_of_engine(state, surface),
        CommitKind::Draw => window.drawn_for = window.configure.last_acked,
        CommitKind::Initial | CommitKind::Nothing => {}
    }
    size_hidden_keyboard(state, surface);
}

/// Whether a layer surface lies over the apps, along the whole bottom edge. No protocol marks an
/// on-screen keyboard, so one is known by this and by its client being able to type.
fn has_keyboard_shape(layout: SystemWindowLayout) -> bool {
    let [horizontal, vertical] = layout.axes;
    let is_along_bottom = horizontal.anchors == [true, true] && vertical.anchors == [false, true];
    is_along_bottom && matches!(layout.kind, SystemWindowKind::OverApps | SystemWindowKind::OverAll)
}

/// Tells a keyboard that has been put away its size, so that it is ready when it is wanted.
fn size_hidden_keyboard(state: &mut State, surface: &WlSurface) {
    let Some(window) = state.system_windows.get_mut(surface) else { return };
    let is_keyboard = window.kind() == SystemWindowKind::Keyboard;
    if !(is_keyboard && window.is_closed && window.configure.has_initial_commit) {
        return;
    }
    let Some((size, scale)) = state.outputs.size_and_scale(window.committed.display) else {
        return;
    };
    state.surfaces.send_scale_to_client(surface, scale);
    let [_, vertical] = window.committed.axes;
    let needs_configure = match window.configure.last_sent {
        Some(sent) => vertical.length.is_some_and(|height| height != sent.height),
        None => true,
    };
    if needs_configure {
        window.send_size(size, scale);
    }
}

/// Takes a window out of the engine, which shows its last frame while it animates away.
fn take_out_of_engine(state: &mut State, surface: &WlSurface) {
    xdg_shell::dismiss_children(state, surface);
    let Some(window) = state.system_windows.get_mut(surface) else { return };
    if let Some(EngineWindow { id, .. }) = window.in_engine.take() {
        state.release_input(id, TouchPhase::Up);
        state.events.push(EngineEvent::Closed { id, crashed: false });
    }
}

/// Ends a surface's role, if it is a system window.
pub(in crate::wayland) fn remove_system_window(state: &mut State, surface: &WlSurface) {
    if state.system_windows.contains(surface) {
        take_out_of_engine(state, surface);
        state.system_windows.0.shift_remove(surface);
        state.surfaces.clear(surface);
    }
}

/// Ends a surface's role as its role object has gone, unless that object had been refused the role.
pub(in crate::wayland) fn remove_system_window_with_role(
    state: &mut State,
    surface: &WlSurface,
    role: &SystemRole,
) {
    let window = state.system_windows.0.get(surface);
    if window.is_some_and(|window| window.configure.resource == *role) {
        remove_system_window(state, surface);
    }
}

/// Closes a window that the engine has removed, if it is a system window.
pub(in crate::wayland::windows) fn close(state: &mut State, id: ContainerId) {
    let Some((surface, _)) = state.system_windows.root_of(id) else { return };
    let surface = surface.clone();
    if state.system_windows.is_keyboard(&surface) {
        // The user has put the keyboard away, so it must stay down until the next tap.
        state.keyboard_closed();
    }
    close_surface(state, &surface);
}

/// Takes a window off the screen. A layer surface is told that it is closed, except for an
/// on-screen keyboard whose display remains, which is only hidden so that it can come back.
fn close_surface(state: &mut State, surface: &WlSurface) {
    take_out_of_engine(state, surface);
    let Some(window) = state.system_windows.get_mut(surface) else { return };
    window.is_closed = true;
    let has_display = state.outputs.size_and_scale(window.committed.display).is_some();
    if has_display && window.kind() == SystemWindowKind::Keyboard {
        size_hidden_keyboard(state, surface);
    } else if let SystemRole::Layer(layer) = &window.configure.resource {
        layer.closed();
    }
}

/// Brings the on-screen keyboards back, or puts them away. An input method is not put away, since it
/// is told that no field wants it and hides itself.
pub(in crate::wayland) fn set_keyboards_wanted(state: &mut State, are_wanted: bool) {
    for surface in state.system_windows.surfaces_of_kind(SystemWindowKind::Keyboard) {
        if are_wanted {
            state.system_windows.0[&surface].is_closed = false;
        } else if !state.is_input_method(&surface) {
            close_surface(state, &surface);
        }
    }
}

/// Opens and moves the engine's system windows as their clients have asked.
pub(in crate::wayland) fn update_system_windows(state: &mut State, engine: &mut Engine) {
    let surfaces: Vec<WlSurface> = state.system_windows.0.keys().cloned().collect();
    for surface in &surfaces {
        if state.system_windows.is_keyboard(surface) && state.is_keyboard_premature(surface) {
            close_surface(state, surface);
        } else if let Err(cause) = update_window(state, surface, engine) {
            debug!("closing a layer surface: {cause}");
            close_surface(state, surface);
        }
    }
}

/// Opens one system window in the engine, or gives the engine its new layout. Fails if its display
/// has gone or the engine refuses it.
fn update_window(
    state: &mut State,
    surface: &WlSurface,
    engine: &mut Engine,
) -> anyhow::Result<()> {
    let window = &state.system_windows.0[surface];
    if window.is_closed || !window.configure.has_initial_commit {
        return Ok(());
    }
    let output = state.outputs.size_and_scale(window.committed.display);
    let (_, scale) = output.context("its display has gone")?;
    let layout = window.layout_in_pixels(scale);
    if window.in_engine.as_ref().is_some_and(|open| open.layout.can_become(layout)) {
        move_window(state, surface, layout, scale, engine);
        return Ok(());
    }
    // The engine may have the window in a layout that cannot become this one. If so, it has to hear
    // that the old window has gone before the new one takes its place.
    take_out_of_engine(state, surface);
    state.send_events(engine);
    let window = &mut state.system_windows.0[surface];
    window.in_engine = Some(EngineWindow {
        id: engine.system_window_opened(&window.name, layout)?,
        layout,
        configure: None,
        frame_deadline: None,
        touchable: Vec::new(),
        is_on_screen: false,
    });
    Ok(())
}

/// Brings a window that the engine has already up to date with its client's `layout`.
fn move_window(
    state: &mut State,
    surface: &WlSurface,
    layout: SystemWindowLayout,
    scale: f32,
    engine: &mut Engine,
) {
    let window = &mut state.system_windows.0[surface];
    let lengths = |layout: SystemWindowLayout| layout.axes.map(|axis| axis.length);
    let is_resized = window.configure.is_mapped
        && window.in_engine.as_ref().is_some_and(|open| lengths(open.layout) != lengths(layout));
    if is_resized && let Some(configure) = window.engine_configure() {
        window.send_size(drawable_size(configure), scale);
    }
    // A size that the client has chosen takes effect with the frame that has that size.
    let is_ready = !is_resized || window.drawn_for == window.configure.last_sent;
    let Some(in_engine) = &mut window.in_engine else { return };
    if is_ready && in_engine.layout != layout {
        in_engine.layout = layout;
        engine.system_changed(SystemEvent::Moved(in_engine.id, layout));
    }
    let was_on_screen = in_engine.is_on_screen;
    in_engine.is_on_screen = engine.clients().is_on_screen(in_engine.id);
    let is_overdue = in_engine.frame_deadline.is_some_and(|deadline| deadline <= Instant::now());
    // Redrawing makes the surfaces enter or leave their output, and lets the engine have the old
    // picture of a client that has been too slow with a new one.
    if in_engine.is_on_screen != was_on_screen || is_overdue {
        frame::redraw(state, surface);
    }
}
