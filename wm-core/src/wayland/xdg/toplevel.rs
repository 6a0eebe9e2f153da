//! `xdg_toplevel`: what a client says of its window, and what it is told.

use std::iter::successors;

use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::{
    Mode, ZxdgToplevelDecorationV1,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::{
    self, Error, Request, WmCapabilities, XdgToplevel,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::SurfaceCachedState;
use wm_model::limits;

use super::base::discard_role_state;
use crate::wayland::State;
use crate::wayland::handshake::{Commit, Handshake};
use crate::wayland::object::{Init, Object};
use crate::wayland::window::{Layout, Window};

pub(in crate::wayland) struct Toplevel {
    pub resource: XdgToplevel,
    pub base: XdgWmBase,
    pub handshake: Handshake<Offer>,
    pub app_id: Option<String>,
    pub title: String,
    pub parent: Option<WlSurface>,
    /// Its least size is also its greatest.
    pub is_rigid: bool,
    pub(super) decoration: Option<ZxdgToplevelDecorationV1>,
    /// It has made a request that a configure answers, even if nothing changes.
    pub expects_configure: bool,
    pub window: Window,
}

/// What a configure says.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::wayland) struct Offer {
    pub layout: Layout,
    pub is_active: bool,
    pub is_suspended: bool,
}

impl Toplevel {
    pub(super) fn new(resource: XdgToplevel, base: XdgWmBase, handshake: Handshake<Offer>) -> Self {
        let (app_id, parent, is_rigid, decoration, expects_configure, window) = Default::default();
        Self {
            resource,
            base,
            handshake,
            app_id,
            title: String::new(),
            parent,
            is_rigid,
            decoration,
            expects_configure,
            window,
        }
    }

    /// Returns false if the client knows all of it already, and nothing was sent.
    pub(in crate::wayland) fn offer(&mut self, mut offer: Offer) -> bool {
        use xdg_toplevel::State::{Activated, Fullscreen, Maximized, Suspended};
        let (resource, version) = (&self.resource, self.resource.version());
        offer.is_suspended &= version >= 6;
        let is_asked = std::mem::take(&mut self.expects_configure);
        if !is_asked && self.handshake.latest == Some(offer) {
            return false;
        }
        let Layout { configure, size: (width, height) } = offer.layout;
        if self.handshake.latest.is_none() && version >= xdg_toplevel::EVT_WM_CAPABILITIES_SINCE {
            resource.wm_capabilities((WmCapabilities::Fullscreen as u32).to_ne_bytes().into());
        }
        if version >= xdg_toplevel::EVT_CONFIGURE_BOUNDS_SINCE {
            resource.configure_bounds(width, height);
        }
        let states = [
            (Maximized, !configure.dialog && !configure.fullscreen),
            (Fullscreen, configure.fullscreen),
            (Activated, offer.is_active),
            (Suspended, offer.is_suspended),
        ];
        let states = states.into_iter().filter(|(_, holds)| *holds);
        let (width, height) = if configure.dialog { (0, 0) } else { (width, height) };
        resource.configure(
            width,
            height,
            states.flat_map(|it| (it.0 as u32).to_ne_bytes()).collect(),
        );
        // A phone has no title bars, so the server takes the decorations and draws none.
        let decoration = self.decoration.iter().filter(|_| is_asked);
        decoration.for_each(|decoration| decoration.configure(Mode::ServerSide));
        self.handshake.send(offer);
        true
    }
}

impl State {
    /// False, with nothing changed, if that would close a circle.
    pub(super) fn set_parent(&mut self, child: &WlSurface, parent: Option<&WlSurface>) -> bool {
        let toplevels = &mut self.xdg.toplevels;
        if successors(parent, |it| toplevels.get(*it)?.parent.as_ref()).any(|it| it == child) {
            return false;
        }
        let parent = parent.filter(|parent| toplevels.contains_key(*parent)).cloned();
        let Some(toplevel) = toplevels.get_mut(child) else { return true };
        let is_adopted =
            std::mem::replace(&mut toplevel.parent, parent).is_none() && toplevel.parent.is_some();
        // It is a dialog after all, and nobody has seen it as anything else.
        if is_adopted && toplevel.window.id.is_some() && !toplevel.handshake.is_mapped {
            self.drop_window(child);
            self.request_window(child);
        }
        true
    }

    pub(in crate::wayland) fn toplevel_committed(&mut self, surface: &WlSurface) {
        let Some(toplevel) = self.xdg.toplevels.get_mut(surface) else { return };
        let SurfaceCachedState { min_size: least, max_size: most, .. } =
            with_states(surface, |it| *it.cached_state.get::<SurfaceCachedState>().current());
        if (1..least.w).contains(&most.w) || (1..least.h).contains(&most.h) {
            let cause = "its least size is larger than its greatest";
            return toplevel.resource.post_error(Error::InvalidSize, cause);
        }
        toplevel.is_rigid = least == most && least.w > 0;
        toplevel.window.declare_least_size(least.w, least.h);
        match toplevel.handshake.commit(self.surfaces.has_content(surface)) {
            Commit::Start => self.request_window(surface),
            Commit::Unmap => self.unmap_toplevel(surface),
            Commit::Draw | Commit::Nothing => {}
        }
    }

    /// Its app id is kept, as few programs say it again.
    fn unmap_toplevel(&mut self, surface: &WlSurface) {
        self.dismiss_children(surface);
        self.drop_window(surface);
        let grandparent = self.xdg.toplevels.get_mut(surface).and_then(|it| it.parent.take());
        for child in self.xdg.toplevels.values_mut() {
            if child.parent.as_ref() == Some(surface) {
                child.parent.clone_from(&grandparent);
            }
        }
        discard_role_state(&mut self.surfaces, surface);
    }

    pub(super) fn remove_toplevel(&mut self, surface: &WlSurface) {
        if self.xdg.toplevels.contains_key(surface) {
            self.unmap_toplevel(surface);
            self.xdg.toplevels.shift_remove(surface);
            self.xdg.exports.revoke_all_of(surface);
        }
    }
}

pub(super) struct ToplevelObject(pub WlSurface);

impl ToplevelObject {
    pub(super) fn surface_of(resource: &XdgToplevel) -> Option<&WlSurface> {
        resource.data::<Self>().map(|object| &object.0)
    }

    fn edit_sizes(&self, edit: impl FnOnce(&mut SurfaceCachedState)) {
        with_states(&self.0, |it| edit(it.cached_state.get::<SurfaceCachedState>().pending()));
    }
}

impl Object for ToplevelObject {
    type Interface = XdgToplevel;

    fn request(
        &self,
        state: &mut State,
        resource: &XdgToplevel,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(toplevel) = state.xdg.toplevels.get_mut(&self.0) else { return };
        match request {
            Request::SetAppId { app_id } => toplevel.app_id = Some(app_id),
            Request::SetTitle { title } => {
                title[..title.floor_char_boundary(limits::NAME_BYTES.max)]
                    .clone_into(&mut toplevel.title);
            }
            Request::SetParent { parent } => {
                let parent = parent.as_ref().and_then(Self::surface_of);
                if !state.set_parent(&self.0, parent) {
                    resource.post_error(Error::InvalidParent, "a window cannot lie over itself");
                }
            }
            Request::SetMinSize { width: width @ 0.., height: height @ 0.. } => {
                self.edit_sizes(|sizes| sizes.min_size = (width, height).into());
            }
            Request::SetMaxSize { width: width @ 0.., height: height @ 0.. } => {
                self.edit_sizes(|sizes| sizes.max_size = (width, height).into());
            }
            Request::SetMinSize { .. } | Request::SetMaxSize { .. } => {
                resource.post_error(Error::InvalidSize, "a size is negative");
            }
            Request::Resize { edges: WEnum::Unknown(number), .. } => {
                resource.post_error(Error::InvalidResizeEdge, format!("{number} is no edge"));
            }
            Request::SetMaximized | Request::UnsetMaximized => toplevel.expects_configure = true,
            Request::SetFullscreen { .. } => state.wish_fullscreen(&self.0, true),
            Request::UnsetFullscreen => state.wish_fullscreen(&self.0, false),
            Request::Destroy => {
                if let Some(decoration) = &toplevel.decoration {
                    super::decoration::refuse_as_orphan(decoration);
                }
            }
            // The window manager alone moves, resizes and hides windows.
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgToplevel) {
        state.remove_toplevel(&self.0);
    }
}
