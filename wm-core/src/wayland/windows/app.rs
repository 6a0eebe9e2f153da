//! What the server keeps for each app's window, beside the protocol's state of its toplevel.

use std::collections::BTreeMap;
use std::time::Instant;

use indexmap::IndexMap;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{AppRule, BarAppearance, Configure, ContainerId};
use wm_model::{DisplayId, RectF, Token};

use super::letterbox::Letterbox;
use crate::wayland::surface::Surfaces;
use crate::window_rules::{BackRules, Watchdog, WindowFit};

/// The windows of all apps.
pub(in crate::wayland) struct AppWindows {
    /// There is one for each toplevel, keyed by its surface, oldest first.
    pub(super) by_surface: IndexMap<WlSurface, AppWindow>,
    /// The config's rules for apps, as the open windows have them.
    pub(super) rules: BTreeMap<String, AppRule>,
}

/// A toplevel as a window. This starts afresh whenever the toplevel is unmapped.
#[derive(Default)]
pub(in crate::wayland) struct AppWindow {
    /// This is `None` until the engine has opened the window, and once the engine has closed it.
    pub id: Option<ContainerId>,
    /// The xdg-activation token with which the client has named the launch that this window is for.
    pub(super) activation_token: Option<Token>,
    /// The name that the engine knows the window's app by.
    pub(super) app: Option<String>,
    /// The engine's latest configure.
    pub(super) configure: Option<Configure>,
    pub(super) rule: AppRule,
    pub(super) wants_fullscreen: bool,
    /// The display that shows the window, if any does.
    pub(super) shown_on: Option<DisplayId>,
    pub(super) drawn: DrawnSoFar,
    pub(super) letterbox: Option<Letterbox>,
    pub(super) reported: ReportedToEngine,
    pub(super) fit: WindowFit,
    pub(super) back: BackRules<WlSurface>,
    pub(super) watchdog: Watchdog<Instant>,
}

/// What a window has drawn since it was mapped, which tells a real window from a clipboard tool's.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum DrawnSoFar {
    #[default]
    Nothing,
    /// The window has drawn one transparent pixel, as wl-copy does to get the focus. The engine does
    /// not hear of such frames, so nothing moves on the screen.
    ClearPixel,
    Picture,
}

/// What the engine was last told about a window, so that it is told only of changes.
#[derive(Default)]
pub(super) struct ReportedToEngine {
    pub takes_back: bool,
    /// How light the window is behind the top bar and the bottom bar.
    pub bar_appearance: [BarAppearance; 2],
}

impl AppWindow {
    /// Whether the window has drawn anything that can be seen. Task bars list only such windows.
    pub(in crate::wayland) fn has_picture(&self) -> bool {
        self.drawn == DrawnSoFar::Picture
    }

    /// Where the window's popups have to stay, in the space of its surface.
    pub(in crate::wayland) fn popup_area(&self) -> RectF {
        self.configure.map(|configure| self.fit.popup_area(configure)).unwrap_or_default()
    }
}

impl AppWindows {
    pub(in crate::wayland) fn new(rules: BTreeMap<String, AppRule>) -> Self {
        Self { by_surface: IndexMap::new(), rules }
    }

    pub(in crate::wayland) fn add(&mut self, toplevel: WlSurface) {
        self.by_surface.insert(toplevel, AppWindow::default());
    }

    pub(in crate::wayland) fn remove(&mut self, toplevel: &WlSurface) {
        self.by_surface.shift_remove(toplevel);
    }

    pub(in crate::wayland) fn get(&self, toplevel: &WlSurface) -> Option<&AppWindow> {
        self.by_surface.get(toplevel)
    }

    pub(super) fn get_mut(&mut self, toplevel: &WlSurface) -> Option<&mut AppWindow> {
        self.by_surface.get_mut(toplevel)
    }

    /// The window that the engine knows by this id, with its surface.
    pub(super) fn find(&self, id: ContainerId) -> Option<(&WlSurface, &AppWindow)> {
        self.by_surface.iter().find(|(_, window)| window.id == Some(id))
    }

    pub(super) fn find_mut(&mut self, id: ContainerId) -> Option<(&WlSurface, &mut AppWindow)> {
        self.by_surface.iter_mut().find(|(_, window)| window.id == Some(id))
    }

    /// Takes the engine's configure, and tells the client if its scale changes. The rest is sent
    /// at the end of the turn.
    pub(super) fn configure(&mut self, id: ContainerId, configure: Configure, surfaces: &Surfaces) {
        let Some((surface, window)) = self.find_mut(id) else { return };
        let mut scale = window.rule.scale_on(configure.scale, configure.size);
        if configure.home {
            // The home screen is all small pieces, which stay sharp only at a whole scale.
            scale = scale.ceil();
        }
        let is_first = window.configure.is_none();
        window.configure = Some(configure);
        if is_first || window.fit.scale != scale {
            window.fit.scale = scale;
            surfaces.send_scale_to_client(surface, scale);
        }
    }

    /// When the next ping is due, or the next answer overdue.
    pub(in crate::wayland) fn next_wake(&self) -> Option<Instant> {
        self.by_surface.values().filter_map(|window| window.watchdog.deadline()).min()
    }
}
