//! `xdg_wm_base` and `xdg_surface`, through which a surface becomes a toplevel or a popup.

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{self, XdgSurface};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{get_role, give_role};
use smithay::wayland::shell::xdg::{XDG_POPUP_ROLE, XDG_TOPLEVEL_ROLE};

use super::geometry::edit_pending_state;
use super::popup::{self, Popup, PopupObject};
use super::positioner::PositionerObject;
use super::toplevel::{self, Toplevel, ToplevelObject};
use super::{XdgShell, XdgShellHandler};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_global};

/// What is kept for a `wl_surface` that has an `xdg_surface`.
pub(super) struct XdgSurfaceRecord {
    base: XdgWmBase,
    resource: XdgSurface,
    /// The surface has been made a toplevel or a popup, though it may be neither any more.
    is_constructed: bool,
}

impl XdgShell {
    pub(in crate::wayland) fn has_xdg_surface(&self, surface: &WlSurface) -> bool {
        self.xdg_surfaces.contains_key(surface)
    }

    /// Disconnects a client that attaches a buffer to an `xdg_surface` with no role.
    pub(in crate::wayland) fn check_attach(&self, surface: &WlSurface) {
        if let Some(record) = self.xdg_surfaces.get(surface)
            && !record.is_constructed
        {
            let cause = "a buffer has come before the surface has a role";
            record.resource.post_error(xdg_surface::Error::UnconfiguredBuffer, cause);
        }
    }
}

/// Ends whatever a surface was in xdg-shell, as it or its `xdg_surface` has gone.
pub(in crate::wayland) fn surface_destroyed(state: &mut State, surface: &WlSurface) {
    if state.xdg_shell.xdg_surfaces.remove(surface).is_some() {
        toplevel::remove(state, surface);
        popup::remove(state, surface);
    }
}

pub(super) fn create_wm_base_global(display: &DisplayHandle) {
    create_global(display, 6, WmBaseObject);
}

#[derive(Clone)]
struct WmBaseObject;

impl ProtocolObject for WmBaseObject {
    type Interface = XdgWmBase;

    fn request(
        &self,
        state: &mut State,
        base: &XdgWmBase,
        request: xdg_wm_base::Request,
        init: &mut Init<'_>,
    ) {
        use xdg_wm_base::{Error, Request};
        let xdg_surfaces = &mut state.xdg_shell.xdg_surfaces;
        match request {
            Request::CreatePositioner { id } => {
                init.init(id, PositionerObject::default());
            }
            Request::GetXdgSurface { id, surface } => {
                let object = XdgSurfaceObject { base: base.clone(), surface: surface.clone() };
                let resource = init.init(id, object);
                let has_other_role = get_role(&surface)
                    .is_some_and(|role| ![XDG_TOPLEVEL_ROLE, XDG_POPUP_ROLE].contains(&role));
                if has_other_role || xdg_surfaces.contains_key(&surface) {
                    base.post_error(Error::Role, "the surface has a role already");
                } else if state.surfaces.has_or_awaits_content(&surface) {
                    base.post_error(Error::InvalidSurfaceState, "the surface has a buffer already");
                } else {
                    let record =
                        XdgSurfaceRecord { base: base.clone(), resource, is_constructed: false };
                    xdg_surfaces.insert(surface, record);
                }
            }
            Request::Pong { serial } => state.pong(base, serial),
            Request::Destroy if xdg_surfaces.values().any(|record| record.base == *base) => {
                base.post_error(Error::DefunctSurfaces, "its surfaces have to go first");
            }
            _ => {}
        }
    }
}

struct XdgSurfaceObject {
    base: XdgWmBase,
    surface: WlSurface,
}

impl XdgSurfaceObject {
    /// Gives the surface a role. Returns false if the surface has gone, or cannot take that role.
    fn construct(&self, shell: &mut XdgShell, role: &'static str) -> bool {
        let has_role = shell.has_role(&self.surface);
        let Some(record) = shell.xdg_surfaces.get_mut(&self.surface) else { return false };
        if has_role {
            let cause = "the surface is a toplevel or a popup already";
            record.resource.post_error(xdg_surface::Error::AlreadyConstructed, cause);
            return false;
        }
        record.is_constructed = give_role(&self.surface, role).is_ok();
        if !record.is_constructed {
            self.base.post_error(xdg_wm_base::Error::Role, "the surface has another role");
        }
        record.is_constructed
    }
}

impl ProtocolObject for XdgSurfaceObject {
    type Interface = XdgSurface;

    fn request(
        &self,
        state: &mut State,
        resource: &XdgSurface,
        request: xdg_surface::Request,
        init: &mut Init<'_>,
    ) {
        use xdg_surface::{Error, Request};
        let Self { base, surface } = self;
        let shell = &mut state.xdg_shell;
        match request {
            Request::GetToplevel { id } => {
                let role = init.init(id, ToplevelObject { surface: surface.clone() });
                if self.construct(shell, XDG_TOPLEVEL_ROLE) {
                    let toplevel = Toplevel::new(role, base.clone(), resource.clone());
                    shell.toplevels.insert(surface.clone(), toplevel);
                    state.toplevel_created(surface);
                }
            }
            Request::GetPopup { id, parent, positioner } => {
                let role =
                    init.init(id, PopupObject { base: base.clone(), surface: surface.clone() });
                let parent = parent.as_ref().and_then(|parent| parent.data::<Self>());
                let parent = parent.map(|parent| parent.surface.clone());
                let is_parent_unfit = parent.as_ref().is_some_and(|parent| !shell.has_role(parent));
                if !self.construct(shell, XDG_POPUP_ROLE) {
                    return;
                }
                if is_parent_unfit {
                    let cause = "the parent is neither a toplevel nor a popup";
                    base.post_error(xdg_wm_base::Error::InvalidPopupParent, cause);
                } else if let Some(rules) = PositionerObject::rules(&positioner, base) {
                    shell.add_popup(surface, Popup::new(role, resource.clone(), rules), parent);
                }
            }
            Request::Destroy if shell.has_role(surface) => {
                resource.post_error(Error::DefunctRoleObject, "its role has to go first");
            }
            Request::Destroy => {}
            _ if shell.xdg_surfaces.get(surface).is_some_and(|record| !record.is_constructed) => {
                resource.post_error(Error::NotConstructed, "the surface has no role yet");
            }
            Request::SetWindowGeometry { width, height, .. } if width <= 0 || height <= 0 => {
                resource.post_error(Error::InvalidSize, "the window geometry is empty");
            }
            Request::SetWindowGeometry { x, y, width, height } => {
                let geometry = Rectangle::new((x, y).into(), (width, height).into());
                edit_pending_state(surface, |pending| pending.geometry = Some(geometry));
            }
            Request::AckConfigure { serial } => {
                if let Some(toplevel) = shell.toplevels.get_mut(surface) {
                    toplevel.configure.acknowledge(serial.into());
                } else if let Some(popup) = shell.popups.get_mut(surface) {
                    popup.configure.acknowledge(serial.into());
                }
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgSurface) {
        surface_destroyed(state, &self.surface);
    }
}
