//! xdg-decoration, and KDE's older protocol for the same purpose, which GTK speaks.
//!
//! Whatever a client prefers, it is told that the decorations are the server's.

use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_decoration_manager_v1::{
    self, ZxdgDecorationManagerV1,
};
use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::{
    Error, Request, ZxdgToplevelDecorationV1,
};
use smithay::reexports::wayland_protocols_misc::server_decoration::server::org_kde_kwin_server_decoration_manager::Mode as KdeMode;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};
use smithay::wayland::shell::kde::decoration::{KdeDecorationHandler, KdeDecorationState};

use super::toplevel::{Toplevel, ToplevelObject};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_global};

pub(super) fn create_xdg_global(display: &DisplayHandle) {
    create_global(display, 1, DecorationManagerObject);
}

pub(super) fn create_kde_global(display: &DisplayHandle) -> KdeDecorationState {
    KdeDecorationState::new::<State>(display, KdeMode::Server)
}

#[derive(Clone)]
struct DecorationManagerObject;

impl ProtocolObject for DecorationManagerObject {
    type Interface = ZxdgDecorationManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZxdgDecorationManagerV1,
        request: zxdg_decoration_manager_v1::Request,
        init: &mut Init<'_>,
    ) {
        let zxdg_decoration_manager_v1::Request::GetToplevelDecoration { id, toplevel } = request
        else {
            return;
        };
        let object = DecorationObject { surface: ToplevelObject::surface_of(&toplevel).cloned() };
        let resource = init.init(id, object.clone());
        let Some(toplevel) = object.toplevel(state) else { return };
        if toplevel.decoration.is_some() {
            resource.post_error(Error::AlreadyConstructed, "the window has a decoration already");
        }
        toplevel.decoration = Some(resource);
        toplevel.expects_configure = true;
    }
}

#[derive(Clone)]
struct DecorationObject {
    /// The surface of the decorated toplevel.
    surface: Option<WlSurface>,
}

impl DecorationObject {
    fn toplevel<'a>(&self, state: &'a mut State) -> Option<&'a mut Toplevel> {
        state.xdg_shell.toplevels.get_mut(self.surface.as_ref()?)
    }
}

impl ProtocolObject for DecorationObject {
    type Interface = ZxdgToplevelDecorationV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZxdgToplevelDecorationV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        if let Request::SetMode { mode: WEnum::Unknown(number) } = request {
            return resource.post_error(Error::InvalidMode, format!("{number} is no mode"));
        }
        let Some(toplevel) = self.toplevel(state) else { return };
        match request {
            Request::Destroy => toplevel.decoration = None,
            // A configure answers `set_mode` and `unset_mode`, although the mode never changes.
            _ => toplevel.expects_configure = true,
        }
    }
}

impl KdeDecorationHandler for State {
    fn kde_decoration_state(&self) -> &KdeDecorationState {
        &self.xdg_shell.kde_decoration
    }
}

smithay::delegate_kde_decoration!(State);
