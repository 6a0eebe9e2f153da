//! Questions about windows of either kind: which surface one has, and where a surface is shown.

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{ContainerId, Engine};
use wm_model::{DisplayId, Matrix};

use super::app::AppWindows;
use super::system::SystemWindows;
use crate::wayland::State;
use crate::wayland::output::Outputs;
use crate::wayland::surface::{DueSurface, FrameCallbacks, PlacedSurface, Surfaces};
use crate::wayland::xdg_shell::XdgShell;

/// A read-only view of all windows and their surfaces. A window's root is the surface of its
/// toplevel, layer surface or lock surface.
#[derive(Clone, Copy)]
pub(in crate::wayland) struct WindowLookup<'a> {
    surfaces: &'a Surfaces,
    xdg_shell: &'a XdgShell,
    app_windows: &'a AppWindows,
    system_windows: &'a SystemWindows,
    outputs: &'a Outputs,
    focus: Option<ContainerId>,
}

/// Where a surface is, as far as it is anywhere.
#[derive(Default)]
struct SurfaceLocation {
    window: Option<ContainerId>,
    /// This is `None` while the window is hidden.
    display: Option<DisplayId>,
}

impl<'a> WindowLookup<'a> {
    pub(in crate::wayland) fn new(state: &'a State) -> Self {
        Self {
            surfaces: &state.surfaces,
            xdg_shell: &state.xdg_shell,
            app_windows: &state.app_windows,
            system_windows: &state.system_windows,
            outputs: &state.outputs,
            focus: state.focus,
        }
    }

    /// A window's root, and the matrix from that surface's space to the window's pixels.
    pub(in crate::wayland) fn root_of(self, id: ContainerId) -> Option<(&'a WlSurface, Matrix)> {
        match self.app_windows.find(id) {
            Some((root, window)) => Some((root, window.fit.view())),
            None => self.system_windows.root_of(id),
        }
    }

    /// The root of the focused window, if that is an app's.
    pub(in crate::wayland) fn focused_toplevel(self) -> Option<&'a WlSurface> {
        self.app_windows.find(self.focus?).map(|(root, _)| root)
    }

    /// The root of the focused window, of either kind.
    pub(in crate::wayland) fn focused_root(self) -> Option<&'a WlSurface> {
        self.root_of(self.focus?).map(|(root, _)| root)
    }

    /// The root of the window that a surface belongs to, through any parents and popups. "Above"
    /// means up the tree of parents, not in the stacking order.
    pub(in crate::wayland) fn window_above(self, surface: &WlSurface) -> Option<&'a WlSurface> {
        let top = self.surfaces.root(surface);
        if let Some(popup) = self.xdg_shell.popups.get(top) {
            popup.root()
        } else if let Some((root, _)) = self.xdg_shell.toplevels.get_key_value(top) {
            Some(root)
        } else {
            self.system_windows.own_key(top)
        }
    }

    /// The visible surfaces of a window and of its popups, lowest first.
    pub(in crate::wayland) fn placed_surfaces(self, root: &WlSurface) -> Vec<PlacedSurface> {
        self.xdg_shell.placed_with_popups(self.surfaces, root)
    }

    fn locate(self, surface: &WlSurface) -> SurfaceLocation {
        let Some(root) = self.window_above(surface) else { return SurfaceLocation::default() };
        match self.app_windows.get(root) {
            Some(window) => SurfaceLocation { window: window.id, display: window.shown_on },
            None => SurfaceLocation {
                window: self.system_windows.id_of(root),
                display: self.system_windows.shown_on(root),
            },
        }
    }

    /// The display that shows a surface's window, if any does.
    pub(in crate::wayland) fn display_showing(self, surface: &WlSurface) -> Option<DisplayId> {
        self.locate(surface).display
    }

    /// How many screen pixels make one logical pixel of a surface's client. That goes by the
    /// client's newest window, or by the first display if it has none.
    pub(in crate::wayland) fn scale_of(self, surface: &WlSurface) -> f32 {
        let newest = self.app_windows.by_surface.iter().rfind(|(root, window)| {
            window.configure.is_some() && root.id().same_client_as(&surface.id())
        });
        newest.map_or(self.outputs.first_scale(), |(_, window)| window.fit.scale)
    }

    /// The surfaces that wait for a frame callback and may have one. A hidden window gets none.
    pub(in crate::wayland) fn due_surfaces(
        self,
        frames: &'a FrameCallbacks,
        engine: &'a Engine,
    ) -> impl Iterator<Item = DueSurface> {
        frames.waiting_surfaces().filter_map(move |surface| {
            let SurfaceLocation { window, display } = self.locate(surface);
            if window.is_some_and(|id| !engine.clients().wants_frames(id)) {
                return None;
            }
            let display = if self.surfaces.has_content(surface) { display } else { None };
            Some(DueSurface { surface: surface.clone(), display })
        })
    }
}
