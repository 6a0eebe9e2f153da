//! Decorations. Whatever a client prefers, each configure tells it that they are the server's.

use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_decoration_manager_v1::{
    self, ZxdgDecorationManagerV1,
};
use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::{
    Error, Request, ZxdgToplevelDecorationV1,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::wayland::shell::kde::decoration::{KdeDecorationHandler, KdeDecorationState};

use super::toplevel::{Toplevel, ToplevelObject};
use crate::wayland::State;
use crate::wayland::object::{Init, Object};

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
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
        let decoration = Decoration(ToplevelObject::surface_of(&toplevel).cloned());
        let (toplevel, resource) = (decoration.toplevel(state), init.init(id, decoration.clone()));
        let Some(toplevel) = toplevel else { return };
        toplevel.expects_configure = true;
        if toplevel.decoration.replace(resource.clone()).is_some() {
            resource.post_error(Error::AlreadyConstructed, "the window has a decoration already");
        }
    }
}

pub(super) fn refuse_as_orphan(decoration: &ZxdgToplevelDecorationV1) {
    decoration.post_error(Error::Orphaned, "a decoration has to go before its window");
}

#[derive(Clone)]
struct Decoration(Option<WlSurface>);

impl Decoration {
    fn toplevel<'a>(&self, state: &'a mut State) -> Option<&'a mut Toplevel> {
        state.xdg.toplevels.get_mut(self.0.as_ref()?)
    }
}

impl Object for Decoration {
    type Interface = ZxdgToplevelDecorationV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZxdgToplevelDecorationV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        match (request, self.toplevel(state)) {
            (Request::SetMode { mode: WEnum::Unknown(number) }, _) => {
                resource.post_error(Error::InvalidMode, format!("{number} is no mode"));
            }
            (Request::Destroy, Some(toplevel)) => toplevel.decoration = None,
            (_, Some(toplevel)) => toplevel.expects_configure = true,
            (_, None) => {}
        }
    }
}

/// GTK negotiates decorations with this older protocol.
impl KdeDecorationHandler for State {
    fn kde_decoration_state(&self) -> &KdeDecorationState {
        &self.kde_decoration
    }
}

smithay::delegate_kde_decoration!(State);
