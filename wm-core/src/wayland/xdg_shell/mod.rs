//! xdg-shell, and the protocols that add to its toplevels: their requests, errors and configures.
//!
//! Nothing here knows of the engine. What a toplevel is shown as, and where, is up to the
//! [`XdgShellHandler`].
//!
//! Smithay's xdg-shell configures before the first commit, does not start afresh after an unmap,
//! and keeps unacknowledged configures without limit. Its decorations and xdg-foreign are built on
//! its xdg-shell, so they cannot be used without it.

mod activation;
mod decoration;
mod foreign;
mod geometry;
mod popup;
mod positioner;
mod toplevel;
mod wm_base;

use std::collections::HashMap;

use indexmap::IndexMap;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::shell::kde::decoration::KdeDecorationState;
use wm_model::RectF;

use self::activation::GrantedTokens;
use self::foreign::ForeignExports;
pub(super) use self::geometry::window_geometry;
use self::popup::Popup;
pub(super) use self::popup::{constrain_reactive_popups, dismiss, dismiss_children, dismiss_menus};
pub(super) use self::toplevel::{Toplevel, ToplevelConfigure};
use self::wm_base::XdgSurfaceRecord;
pub(super) use self::wm_base::surface_destroyed;
use super::State;

/// What the window manager decides for xdg-shell. Each toplevel is named by its `wl_surface`.
///
/// The root of a popup is the toplevel or layer surface that it belongs to, through any other
/// popups.
pub(super) trait XdgShellHandler {
    fn toplevel_created(&mut self, surface: &WlSurface);

    /// A toplevel has made its initial commit, and waits for its first configure.
    fn toplevel_started(&mut self, surface: &WlSurface);

    /// A toplevel that had no parent has been given one.
    fn toplevel_adopted(&mut self, surface: &WlSurface);

    /// A client has taken a toplevel's buffer away, so its window must go. This is also called just
    /// before a toplevel is destroyed.
    fn toplevel_unmapped(&mut self, surface: &WlSurface);

    fn toplevel_destroyed(&mut self, surface: &WlSurface);

    fn fullscreen_requested(&mut self, surface: &WlSurface, is_wanted: bool);

    /// A client has answered the ping with this serial.
    fn pong(&mut self, base: &XdgWmBase, serial: u32);

    /// The toplevel that has the keyboard focus.
    fn focused_toplevel(&self) -> Option<&WlSurface>;

    /// Where the popups of a root have to stay, in the space of that root's surface.
    fn popup_area(&self, root: &WlSurface) -> Option<RectF>;

    /// Whether a popup may take a grab. It has no `root` yet if it is meant for a layer surface.
    fn may_grab(&self, root: Option<&WlSurface>) -> bool;

    /// A popup has left the screen without a commit.
    fn popup_hidden(&mut self, root: WlSurface);
}

/// The state of xdg-shell. Toplevels and popups are keyed by their `wl_surface` and listed oldest
/// first, so a parent comes before its children.
pub(super) struct XdgShell {
    pub toplevels: IndexMap<WlSurface, Toplevel>,
    pub popups: IndexMap<WlSurface, Popup>,
    pub granted_tokens: GrantedTokens,
    xdg_surfaces: HashMap<WlSurface, XdgSurfaceRecord>,
    exports: ForeignExports,
    kde_decoration: KdeDecorationState,
}

impl XdgShell {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        let kde_decoration = decoration::create_kde_global(display);
        wm_base::create_wm_base_global(display);
        decoration::create_xdg_global(display);
        Self {
            toplevels: IndexMap::new(),
            popups: IndexMap::new(),
            granted_tokens: GrantedTokens::new(display),
            xdg_surfaces: HashMap::new(),
            exports: ForeignExports::new(display),
            kde_decoration,
        }
    }

    /// Whether a surface is a toplevel or a popup.
    fn has_role(&self, surface: &WlSurface) -> bool {
        self.toplevels.contains_key(surface) || self.popups.contains_key(surface)
    }
}

/// Applies a commit of any surface to its role, if that is one of xdg-shell's.
pub(super) fn surface_committed(state: &mut State, surface: &WlSurface) {
    toplevel::committed(state, surface);
    popup::committed(state, surface);
}
