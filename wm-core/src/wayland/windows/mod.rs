//! Clients' surfaces as the engine's windows.
//!
//! A toplevel becomes an app's window, and a layer surface or lock surface becomes a system window.
//! This module opens and closes them in the engine, turns the engine's configures into Wayland's,
//! and turns commits into frames.
//!
//! A frame here is one complete picture of a window, and a root is a window's main surface.

mod app;
mod back;
mod frame;
mod letterbox;
mod lifecycle;
mod lookup;
mod process;
mod settings;
mod system;

use indexmap::IndexSet;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Configure, ContainerId, Engine};
use wm_model::TouchPhase;

pub(super) use self::app::{AppWindow, AppWindows};
pub(super) use self::back::{go_back, note_press};
pub(super) use self::lifecycle::{
    activate, note_pong, open, reopen_as_dialog, request_close, run_watchdogs, toplevel_unmapped,
};
pub(super) use self::lookup::WindowLookup;
pub(super) use self::settings::{request_fullscreen, update_rules};
pub(super) use self::system::{
    SystemRole, SystemWindow, SystemWindows, remove_system_window, remove_system_window_with_role,
    set_keyboards_wanted, system_window_committed, update_system_windows,
};
use super::State;

/// What windows need from the rest of the server, which is mostly from the seat.
pub(super) trait WindowsHandler {
    /// Passes the queued events on to the engine now, instead of at the end of the turn.
    fn send_events(&mut self, engine: &mut Engine);

    /// Ends all input that a window is in the middle of, as the engine will send it no more. Its
    /// fingers end with `phase`.
    fn release_input(&mut self, window: ContainerId, phase: TouchPhase);

    /// Gives an invisible toplevel the keyboard focus until the user's next press. A tool such as
    /// wl-copy needs that to reach the clipboard.
    fn lend_keyboard_focus(&mut self, toplevel: WlSurface);

    /// Whether a surface's client can type, as an input method or through a virtual keyboard. Only
    /// such a client's panel is taken for an on-screen keyboard.
    fn can_type(&self, surface: &WlSurface) -> bool;

    /// Whether a surface's client is the input method, which hides its own keyboard when no field
    /// wants it.
    fn is_input_method(&self, surface: &WlSurface) -> bool;

    /// Whether the input method has shown its keyboard for a field that the user has not tapped
    /// yet. Such a keyboard is put away.
    fn is_keyboard_premature(&self, surface: &WlSurface) -> bool;

    /// The engine has put the on-screen keyboard away.
    fn keyboard_closed(&mut self);
}

/// The root surfaces of the windows whose pictures have changed without a commit.
#[derive(Default)]
pub(super) struct StaleWindows(IndexSet<WlSurface>);

impl StaleWindows {
    pub(super) fn insert(&mut self, root: WlSurface) {
        self.0.insert(root);
    }
}

/// Gives the engine a new frame of each window that has changed without a commit.
pub(super) fn redraw_stale(state: &mut State) {
    for root in std::mem::take(&mut state.stale_windows.0) {
        redraw(state, &root);
    }
}

/// Gives the engine a window's frame. The frame is taken at once, because the client's next requests
/// may take its surfaces apart.
pub(super) fn redraw(state: &mut State, root: &WlSurface) {
    if state.system_windows.contains(root) {
        system::redraw(state, root);
    } else {
        frame::redraw(state, root);
    }
}

/// Takes the engine's configure for a window of either kind.
pub(super) fn configure(state: &mut State, id: ContainerId, configure: Configure) {
    system::configure(state, id, configure);
    state.app_windows.configure(id, configure, &state.surfaces);
}

/// Asks the client to close a window of either kind, which the engine has removed.
pub(super) fn close(state: &mut State, id: ContainerId) {
    state.release_input(id, TouchPhase::Cancel);
    system::close(state, id);
    lifecycle::close(state, id);
}

/// Tells each app whatever has changed about its windows, and the engine who takes Back.
pub(super) fn update_app_windows(state: &mut State, engine: &Engine) {
    settings::send_configures(state, engine);
    back::report_takes_back(state);
}
