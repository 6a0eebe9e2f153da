//! Connects the server's modules, which are stacked.
//!
//! Surfaces know nothing of their roles, xdg-shell knows nothing of windows, and windows know
//! nothing of the seat. Each states what it needs from the modules above it as a handler trait, in
//! the way of Smithay's own modules, and this file implements those traits.

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{ContainerId, Engine};
use wm_model::{RectF, TouchPhase};

use super::engine_event::EngineEvent;
use super::surface::SurfaceHandler;
use super::windows::{self, WindowsHandler};
use super::xdg_shell::{self, XdgShellHandler};
use super::{State, engine_sync, seat};

impl SurfaceHandler for State {
    fn preferred_scale(&self, surface: &WlSurface) -> f32 {
        self.windows().scale_of(surface)
    }

    fn buffer_attached(&mut self, surface: &WlSurface) {
        self.xdg_shell.check_attach(surface);
    }

    fn surface_committed(&mut self, surface: &WlSurface) {
        xdg_shell::surface_committed(self, surface);
        windows::system_window_committed(self, surface);
        seat::surface_committed(self, surface);
        if let Some(root) = self.windows().window_above(surface).cloned() {
            windows::redraw(self, &root);
        }
    }

    fn surface_tree_changed(&mut self, surface: &WlSurface) {
        if let Some(root) = self.windows().window_above(surface).cloned() {
            self.stale_windows.insert(root);
        }
    }

    fn surface_destroy_requested(&mut self, surface: &WlSurface) {
        seat::move_input_off(self, surface);
    }

    fn surface_destroyed(&mut self, surface: &WlSurface) {
        seat::surface_destroyed(self, surface);
        xdg_shell::surface_destroyed(self, surface);
        windows::remove_system_window(self, surface);
    }
}

impl XdgShellHandler for State {
    fn toplevel_created(&mut self, surface: &WlSurface) {
        self.app_windows.add(surface.clone());
    }

    fn toplevel_started(&mut self, surface: &WlSurface) {
        self.events.push(EngineEvent::OpenWindow(surface.clone()));
    }

    fn toplevel_adopted(&mut self, surface: &WlSurface) {
        windows::reopen_as_dialog(self, surface);
    }

    fn toplevel_unmapped(&mut self, surface: &WlSurface) {
        windows::toplevel_unmapped(self, surface);
    }

    fn toplevel_destroyed(&mut self, surface: &WlSurface) {
        self.app_windows.remove(surface);
    }

    fn fullscreen_requested(&mut self, surface: &WlSurface, is_wanted: bool) {
        windows::request_fullscreen(self, surface, is_wanted);
    }

    fn pong(&mut self, base: &XdgWmBase, serial: u32) {
        windows::note_pong(self, base, serial);
    }

    fn focused_toplevel(&self) -> Option<&WlSurface> {
        self.windows().focused_toplevel()
    }

    fn popup_area(&self, root: &WlSurface) -> Option<RectF> {
        match self.app_windows.get(root) {
            Some(window) => Some(window.popup_area()),
            None => self.system_windows.popup_area(root, &self.outputs),
        }
    }

    /// A grab takes the keys and the next press. Of the apps only the one in front may have one,
    /// and behind the lock only the on-screen keyboard may.
    fn may_grab(&self, root: Option<&WlSurface>) -> bool {
        let Some(root) = root else { return !self.is_locked };
        self.focused_toplevel() == Some(root)
            || self.system_windows.is_keyboard(root)
            || (self.system_windows.contains(root) && !self.is_locked)
    }

    fn popup_hidden(&mut self, root: WlSurface) {
        self.stale_windows.insert(root);
    }
}

impl WindowsHandler for State {
    fn send_events(&mut self, engine: &mut Engine) {
        engine_sync::send_events(self, engine);
    }

    fn release_input(&mut self, window: ContainerId, phase: TouchPhase) {
        seat::release_input(self, window, phase);
    }

    fn lend_keyboard_focus(&mut self, toplevel: WlSurface) {
        seat::lend_keyboard_focus(self, Some(toplevel));
    }

    fn can_type(&self, surface: &WlSurface) -> bool {
        seat::can_type(self, surface)
    }

    fn is_input_method(&self, surface: &WlSurface) -> bool {
        seat::is_input_method(self, surface)
    }

    fn is_keyboard_premature(&self, surface: &WlSurface) -> bool {
        seat::is_keyboard_premature(self, surface)
    }

    fn keyboard_closed(&mut self) {
        seat::forget_tap(self);
    }
}
