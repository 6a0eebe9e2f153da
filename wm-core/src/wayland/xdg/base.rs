//! `xdg_wm_base` and `xdg_surface`.

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{self, XdgSurface};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{get_role, give_role, with_states};
use smithay::wayland::shell::xdg::{SurfaceCachedState, XDG_POPUP_ROLE, XDG_TOPLEVEL_ROLE};
use wm_model::{Point, RectF};

use super::Xdg;
use super::popup::PopupObject;
use super::positioner::Positioner;
use super::toplevel::{Toplevel, ToplevelObject};
use crate::wayland::State;
use crate::wayland::handshake::Handshake;
use crate::wayland::object::{Init, Object};
use crate::wayland::surface::{Surfaces, rect_of};

/// That a surface has an `xdg_surface`.
pub(super) struct Claim {
    base: XdgWmBase,
    resource: XdgSurface,
    /// It has been made a toplevel or a popup, though it may be neither any more.
    is_constructed: bool,
}

impl Xdg {
    pub(in crate::wayland) fn claims(&self, surface: &WlSurface) -> bool {
        self.surfaces.contains_key(surface)
    }

    fn has_role(&self, surface: &WlSurface) -> bool {
        self.toplevels.contains_key(surface) || self.popups.contains_key(surface)
    }

    /// Call when a buffer is attached to any surface.
    pub(in crate::wayland) fn check_attach(&self, surface: &WlSurface) {
        if let Some(claim) = self.surfaces.get(surface).filter(|claim| !claim.is_constructed) {
            let cause = "a buffer has come before the surface has a role";
            claim.resource.post_error(xdg_surface::Error::UnconfiguredBuffer, cause);
        }
    }
}

impl Surfaces {
    /// The part of a toplevel or popup that counts as the window, without its shadows.
    pub(in crate::wayland) fn geometry(&self, root: &WlSurface) -> RectF {
        let declared =
            with_states(root, |it| it.cached_state.get::<SurfaceCachedState>().current().geometry);
        let rects = self.shown(root, Point::default()).into_iter().map(|it| it.rect.round());
        let extent = rects.reduce(wm_model::Rect::union).map(RectF::from).unwrap_or_default();
        let clamped = declared.map(|declared| rect_of(declared).intersect(extent));
        clamped.filter(|clamped| !clamped.is_empty()).unwrap_or(extent)
    }
}

impl State {
    /// Ends whatever a surface was as an `xdg_surface`.
    pub(in crate::wayland) fn forget_xdg_surface(&mut self, surface: &WlSurface) {
        if self.xdg.surfaces.remove(surface).is_some() {
            self.remove_toplevel(surface);
            self.remove_popup(surface);
        }
    }
}

#[derive(Clone)]
pub(super) struct Base;

impl Object for Base {
    type Interface = XdgWmBase;

    fn request(
        &self,
        state: &mut State,
        base: &XdgWmBase,
        request: xdg_wm_base::Request,
        init: &mut Init<'_>,
    ) {
        use xdg_wm_base::{Error, Request};
        match request {
            Request::CreatePositioner { id } => _ = init.init(id, Positioner::default()),
            Request::GetXdgSurface { id, surface } => {
                let object = SurfaceObject { base: base.clone(), surface: surface.clone() };
                let resource = init.init(id, object);
                let has_other_role = get_role(&surface)
                    .is_some_and(|role| ![XDG_TOPLEVEL_ROLE, XDG_POPUP_ROLE].contains(&role));
                if has_other_role || state.xdg.surfaces.contains_key(&surface) {
                    base.post_error(Error::Role, "the surface has a role already");
                } else if state.surfaces.has_or_awaits_content(&surface) {
                    base.post_error(Error::InvalidSurfaceState, "the surface has a buffer already");
                } else {
                    let claim = Claim { base: base.clone(), resource, is_constructed: false };
                    state.xdg.surfaces.insert(surface, claim);
                }
            }
            Request::Pong { serial } => state.answered_ping(base, serial),
            Request::Destroy if state.xdg.surfaces.values().any(|it| it.base == *base) => {
                base.post_error(Error::DefunctSurfaces, "its surfaces have to go first");
            }
            _ => {}
        }
    }
}

#[derive(Clone)]
pub(in crate::wayland) struct SurfaceObject {
    pub base: XdgWmBase,
    pub surface: WlSurface,
}

impl SurfaceObject {
    /// False if the surface has gone, or cannot take the role.
    fn construct(&self, xdg: &mut Xdg, role: &'static str) -> bool {
        let has_role = xdg.has_role(&self.surface);
        let Some(claim) = xdg.surfaces.get_mut(&self.surface) else { return false };
        if has_role {
            let cause = "the surface is a toplevel or a popup already";
            claim.resource.post_error(xdg_surface::Error::AlreadyConstructed, cause);
            return false;
        }
        claim.is_constructed = give_role(&self.surface, role).is_ok();
        if !claim.is_constructed {
            self.base.post_error(xdg_wm_base::Error::Role, "the surface has another role");
        }
        claim.is_constructed
    }
}

impl Object for SurfaceObject {
    type Interface = XdgSurface;

    fn request(
        &self,
        state: &mut State,
        resource: &XdgSurface,
        request: xdg_surface::Request,
        init: &mut Init<'_>,
    ) {
        use xdg_surface::{Error, Request};
        let (surface, xdg) = (&self.surface, &mut state.xdg);
        match request {
            Request::GetToplevel { id } => {
                let role = init.init(id, ToplevelObject(surface.clone()));
                if self.construct(xdg, XDG_TOPLEVEL_ROLE) {
                    let handshake = Handshake::new(resource.clone());
                    let toplevel = Toplevel::new(role, self.base.clone(), handshake);
                    xdg.toplevels.insert(surface.clone(), toplevel);
                }
            }
            Request::GetPopup { id, parent, positioner } => {
                let role = init.init(id, PopupObject(self.clone()));
                let parent = parent.and_then(|it| Some(it.data::<Self>()?.surface.clone()));
                let is_parent_unfit = parent.as_ref().is_some_and(|it| !xdg.has_role(it));
                if !self.construct(xdg, XDG_POPUP_ROLE) {
                    return;
                }
                if is_parent_unfit {
                    let cause = "the parent is neither a toplevel nor a popup";
                    self.base.post_error(xdg_wm_base::Error::InvalidPopupParent, cause);
                } else if let Some(rules) = Positioner::rules(&positioner, &self.base) {
                    xdg.add_popup(surface, role, Handshake::new(resource.clone()), parent, rules);
                }
            }
            Request::Destroy if xdg.has_role(surface) => {
                resource.post_error(Error::DefunctRoleObject, "its role has to go first");
            }
            Request::Destroy => {}
            _ if xdg.surfaces.get(surface).is_some_and(|claim| !claim.is_constructed) => {
                resource.post_error(Error::NotConstructed, "the surface has no role yet");
            }
            Request::SetWindowGeometry { width, height, .. } if width <= 0 || height <= 0 => {
                resource.post_error(Error::InvalidSize, "the window geometry is empty");
            }
            Request::SetWindowGeometry { x, y, width, height } => with_states(surface, |states| {
                states.cached_state.get::<SurfaceCachedState>().pending().geometry =
                    Some(Rectangle::new((x, y).into(), (width, height).into()));
            }),
            Request::AckConfigure { serial } => {
                if let Some(toplevel) = xdg.toplevels.get_mut(surface) {
                    toplevel.handshake.acknowledge(serial.into());
                } else if let Some(popup) = xdg.popups.get_mut(surface) {
                    popup.handshake.acknowledge(serial.into());
                }
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgSurface) {
        state.forget_xdg_surface(&self.surface);
    }
}

/// A surface that is unmapped, or loses its role, keeps nothing that it was given for it.
pub(super) fn discard_role_state(surfaces: &mut Surfaces, surface: &WlSurface) {
    surfaces.clear(surface);
    with_states(surface, |states| {
        let mut state = states.cached_state.get::<SurfaceCachedState>();
        *state.pending() = SurfaceCachedState::default();
        *state.current() = SurfaceCachedState::default();
    });
}
