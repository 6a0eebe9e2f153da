//! `zwp_idle_inhibit_manager_v1`: lets an app, such as a video player, keep the session from going
//! idle while its surface is on the screen. Smithay handles the requests.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::idle_inhibit::IdleInhibitHandler;

use crate::wayland::State;
use crate::wayland::resource_list::ResourceList;
use crate::wayland::windows::WindowLookup;

/// The surfaces that inhibit idling, each listed once for every inhibitor that it has.
///
/// Smithay does not report the inhibitors of a client that has gone. That client's surfaces are
/// dead, so the list drops them by itself.
#[derive(Default)]
pub(super) struct IdleInhibitors {
    surfaces: ResourceList<WlSurface, ()>,
}

impl IdleInhibitors {
    /// Whether the idle timers should be stopped. The inhibitor of a hidden window does not count.
    pub(super) fn is_any_on_screen(&self, windows: WindowLookup<'_>) -> bool {
        self.surfaces.iter().any(|(surface, _)| windows.display_showing(surface).is_some())
    }
}

impl IdleInhibitHandler for State {
    fn inhibit(&mut self, surface: WlSurface) {
        self.system.idle_inhibitors.surfaces.add(surface, ());
    }

    fn uninhibit(&mut self, surface: WlSurface) {
        self.system.idle_inhibitors.surfaces.remove(&surface);
    }
}

smithay::delegate_idle_inhibit!(State);
