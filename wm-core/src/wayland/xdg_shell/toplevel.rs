//! `xdg_toplevel`: what a client says about its window, and the configures that it is sent.

use std::iter::successors;

use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::{
    self as decoration, ZxdgToplevelDecorationV1,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::XdgSurface;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::{
    self, Error, Request, WmCapabilities, XdgToplevel,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::wayland::shell::xdg::SurfaceCachedState;
use wm_model::limits;

use super::XdgShellHandler;
use super::geometry::{current_state, discard_role_state, edit_pending_state};
use super::popup::dismiss_children;
use crate::wayland::State;
use crate::wayland::configure::{CommitKind, ConfigureState};
use crate::wayland::object::{Init, ProtocolObject};
use crate::window_rules::{ClientLayout, LogicalSize};

/// The version of xdg-shell that has added the `suspended` state.
const SUSPENDED_SINCE: u32 = 6;

/// One toplevel, as far as the protocol knows it.
pub(in crate::wayland) struct Toplevel {
    pub resource: XdgToplevel,
    /// The object through which the toplevel's client is pinged.
    pub base: XdgWmBase,
    pub configure: ConfigureState<ToplevelConfigure>,
    pub app_id: Option<String>,
    pub title: String,
    pub parent: Option<WlSurface>,
    /// The minimum size that the client has committed. A length of zero stands for no minimum.
    pub min_size: LogicalSize,
    /// The minimum size is also the maximum.
    pub has_fixed_size: bool,
    pub(super) decoration: Option<ZxdgToplevelDecorationV1>,
    /// The client has made a request that a configure must answer, even if nothing changes.
    pub expects_configure: bool,
}

/// The content of one configure of a toplevel.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::wayland) struct ToplevelConfigure {
    pub layout: ClientLayout,
    pub is_activated: bool,
    pub is_suspended: bool,
}

impl ToplevelConfigure {
    /// The `states` argument of the `configure` event.
    fn states(self) -> Vec<u8> {
        use xdg_toplevel::State::{Activated, Fullscreen, Maximized, Suspended};
        let window = self.layout.configure;
        let states = [
            (Maximized, !window.dialog && !window.fullscreen),
            (Fullscreen, window.fullscreen),
            (Activated, self.is_activated),
            (Suspended, self.is_suspended),
        ];
        let held = states.into_iter().filter(|(_, holds)| *holds);
        held.flat_map(|(state, _)| (state as u32).to_ne_bytes()).collect()
    }
}

impl Toplevel {
    pub(super) fn new(resource: XdgToplevel, base: XdgWmBase, xdg_surface: XdgSurface) -> Self {
        Self {
            resource,
            base,
            configure: ConfigureState::new(xdg_surface),
            app_id: None,
            title: String::new(),
            parent: None,
            min_size: LogicalSize::default(),
            has_fixed_size: false,
            decoration: None,
            expects_configure: false,
        }
    }

    /// Sends a configure, unless the client knows all of it and expects none. Returns whether one
    /// was sent.
    pub(in crate::wayland) fn send_configure(&mut self, mut content: ToplevelConfigure) -> bool {
        let version = self.resource.version();
        content.is_suspended &= version >= SUSPENDED_SINCE;
        let is_expected = std::mem::take(&mut self.expects_configure);
        if !is_expected && self.configure.last_sent == Some(content) {
            return false;
        }
        let is_first = self.configure.last_sent.is_none();
        if is_first && version >= xdg_toplevel::EVT_WM_CAPABILITIES_SINCE {
            self.resource.wm_capabilities((WmCapabilities::Fullscreen as u32).to_ne_bytes().into());
        }
        let LogicalSize { width, height } = content.layout.size;
        if version >= xdg_toplevel::EVT_CONFIGURE_BOUNDS_SINCE {
            self.resource.configure_bounds(width, height);
        }
        if content.layout.configure.dialog {
            // A size of zero leaves the choice to the client.
            self.resource.configure(0, 0, content.states());
        } else {
            self.resource.configure(width, height, content.states());
        }
        // A phone has no title bars, so the server takes the decorations and draws none.
        if is_expected && let Some(decoration) = &self.decoration {
            decoration.configure(decoration::Mode::ServerSide);
        }
        self.configure.send(content);
        true
    }
}

/// Sets or clears a toplevel's parent. Returns false, and changes nothing, if the toplevel would
/// become its own ancestor.
pub(super) fn set_parent(state: &mut State, child: &WlSurface, parent: Option<&WlSurface>) -> bool {
    let toplevels = &mut state.xdg_shell.toplevels;
    let mut ancestors = successors(parent, |each| toplevels.get(*each)?.parent.as_ref());
    if ancestors.any(|ancestor| ancestor == child) {
        return false;
    }
    let parent = parent.filter(|parent| toplevels.contains_key(*parent)).cloned();
    let Some(toplevel) = toplevels.get_mut(child) else { return true };
    let is_adopted = toplevel.parent.is_none() && parent.is_some();
    toplevel.parent = parent;
    if is_adopted {
        // A window that gets its parent before it is mapped has to be opened again, as a dialog.
        state.toplevel_adopted(child);
    }
    true
}

/// Applies a commit, if the surface is a toplevel.
pub(super) fn committed(state: &mut State, surface: &WlSurface) {
    let Some(toplevel) = state.xdg_shell.toplevels.get_mut(surface) else { return };
    let SurfaceCachedState { min_size, max_size, .. } = current_state(surface);
    // A maximum of zero stands for none.
    let is_below = |max: i32, min: i32| max > 0 && max < min;
    if is_below(max_size.w, min_size.w) || is_below(max_size.h, min_size.h) {
        let cause = "its least size is larger than its greatest";
        return toplevel.resource.post_error(Error::InvalidSize, cause);
    }
    toplevel.has_fixed_size = min_size == max_size && min_size.w > 0;
    toplevel.min_size = LogicalSize { width: min_size.w, height: min_size.h };
    match toplevel.configure.commit(state.surfaces.has_content(surface)) {
        CommitKind::Initial => state.toplevel_started(surface),
        CommitKind::Unmap => unmap(state, surface),
        CommitKind::Draw | CommitKind::Nothing => {}
    }
}

/// Resets a toplevel, whose children pass to its own parent. The protocol would also discard the
/// app id, but few programs send that again.
fn unmap(state: &mut State, surface: &WlSurface) {
    dismiss_children(state, surface);
    state.toplevel_unmapped(surface);
    let toplevels = &mut state.xdg_shell.toplevels;
    let grandparent = toplevels.get_mut(surface).and_then(|toplevel| toplevel.parent.take());
    for child in toplevels.values_mut() {
        if child.parent.as_ref() == Some(surface) {
            child.parent.clone_from(&grandparent);
        }
    }
    discard_role_state(&mut state.surfaces, surface);
}

/// Ends a surface's role, if it is a toplevel.
pub(super) fn remove(state: &mut State, surface: &WlSurface) {
    if state.xdg_shell.toplevels.contains_key(surface) {
        unmap(state, surface);
        state.xdg_shell.toplevels.shift_remove(surface);
        state.xdg_shell.exports.revoke_all_of(surface);
        state.toplevel_destroyed(surface);
    }
}

pub(super) struct ToplevelObject {
    pub surface: WlSurface,
}

impl ToplevelObject {
    pub(super) fn surface_of(resource: &XdgToplevel) -> Option<&WlSurface> {
        resource.data::<Self>().map(|object| &object.surface)
    }
}

impl ProtocolObject for ToplevelObject {
    type Interface = XdgToplevel;

    fn request(
        &self,
        state: &mut State,
        resource: &XdgToplevel,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let surface = &self.surface;
        let Some(toplevel) = state.xdg_shell.toplevels.get_mut(surface) else { return };
        match request {
            Request::SetAppId { app_id } => toplevel.app_id = Some(app_id),
            Request::SetTitle { title } => {
                let end = title.floor_char_boundary(limits::NAME_BYTES.max);
                title[..end].clone_into(&mut toplevel.title);
            }
            Request::SetParent { parent } => {
                let parent = parent.as_ref().and_then(Self::surface_of);
                if !set_parent(state, surface, parent) {
                    resource.post_error(Error::InvalidParent, "a window cannot lie over itself");
                }
            }
            Request::SetMinSize { width: width @ 0.., height: height @ 0.. } => {
                edit_pending_state(surface, |pending| pending.min_size = (width, height).into());
            }
            Request::SetMaxSize { width: width @ 0.., height: height @ 0.. } => {
                edit_pending_state(surface, |pending| pending.max_size = (width, height).into());
            }
            Request::SetMinSize { .. } | Request::SetMaxSize { .. } => {
                resource.post_error(Error::InvalidSize, "a size is negative");
            }
            Request::Resize { edges: WEnum::Unknown(number), .. } => {
                resource.post_error(Error::InvalidResizeEdge, format!("{number} is no edge"));
            }
            Request::SetMaximized | Request::UnsetMaximized => toplevel.expects_configure = true,
            Request::SetFullscreen { .. } => state.fullscreen_requested(surface, true),
            Request::UnsetFullscreen => state.fullscreen_requested(surface, false),
            Request::Destroy => {
                if let Some(decoration) = &toplevel.decoration {
                    let cause = "a decoration has to go before its window";
                    decoration.post_error(decoration::Error::Orphaned, cause);
                }
            }
            // The window manager alone moves, resizes and hides windows.
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgToplevel) {
        remove(state, &self.surface);
    }
}
