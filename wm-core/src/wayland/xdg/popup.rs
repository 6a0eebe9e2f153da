//! Menus and tooltips, which are shown as parts of their toplevel.

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_popup::{
    Error, Request, XdgPopup,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Rectangle};
use smithay::wayland::shell::xdg::PositionerState;
use tracing::warn;
use wm_model::{Point, limits};

use super::Xdg;
use super::base::{SurfaceObject, discard_role_state};
use super::positioner::Positioner;
use crate::wayland::State;
use crate::wayland::handshake::{Commit, Handshake};
use crate::wayland::object::{Init, Object};
use crate::wayland::surface::Shown;

pub(in crate::wayland) struct Popup {
    resource: XdgPopup,
    pub(super) handshake: Handshake<Rectangle<i32, Logical>>,
    rules: PositionerState,
    /// `None` once it has been dismissed, which is for good.
    anchor: Option<Anchor>,
    /// It was made with no parent, so a system window may yet become that.
    is_orphan: bool,
    /// From its parent's window geometry to its own, as committed.
    offset: Point,
    grabs: bool,
}

#[derive(Clone)]
struct Anchor {
    parent: WlSurface,
    toplevel: WlSurface,
}

impl Popup {
    /// `None` once it has been dismissed.
    pub(in crate::wayland) fn toplevel(&self) -> Option<&WlSurface> {
        self.anchor.as_ref().map(|anchor| &anchor.toplevel)
    }

    pub(in crate::wayland) fn is_shown(&self) -> bool {
        self.anchor.is_some() && self.handshake.is_mapped
    }

    /// A menu has the keys, and a press outside dismisses it. One with no parent is none.
    pub(in crate::wayland) fn is_menu(&self) -> bool {
        self.anchor.is_some() && self.grabs
    }

    fn is_child_of(&self, parent: &WlSurface) -> bool {
        self.anchor.as_ref().is_some_and(|anchor| anchor.parent == *parent)
    }
}

impl Xdg {
    /// Oldest first, without those that have been dismissed.
    pub(in crate::wayland) fn popups_of<'a>(
        &'a self,
        toplevel: &'a WlSurface,
    ) -> impl DoubleEndedIterator<Item = (&'a WlSurface, &'a Popup)> {
        self.popups.iter().filter(move |(_, popup)| popup.toplevel() == Some(toplevel))
    }

    pub(super) fn add_popup(
        &mut self,
        surface: &WlSurface,
        resource: XdgPopup,
        handshake: Handshake<Rectangle<i32, Logical>>,
        parent: Option<WlSurface>,
        rules: PositionerState,
    ) {
        let (anchor, offset, grabs) = Default::default();
        let popup = Popup { resource, handshake, rules, anchor, is_orphan: true, offset, grabs };
        self.popups.insert(surface.clone(), popup);
        parent.into_iter().for_each(|parent| self.adopt(surface, parent));
    }

    /// Gives a popup its parent, if it has had none. One that can have no place is dismissed at once.
    pub(in crate::wayland) fn adopt(&mut self, surface: &WlSurface, parent: WlSurface) {
        let toplevel = self.popups.get(&parent).map_or(Some(&parent), Popup::toplevel).cloned();
        let toplevel = toplevel.filter(|toplevel| {
            let room = limits::POPUPS.check(self.popups_of(toplevel).count() + 1);
            room.inspect_err(|cause| warn!("dismissing a popup: {cause}")).is_ok()
        });
        let Some(popup) = self.popups.get_mut(surface).filter(|it| it.is_orphan) else { return };
        (popup.anchor, popup.is_orphan) =
            (toplevel.map(|toplevel| Anchor { parent, toplevel }), false);
        if popup.anchor.is_none() {
            popup.resource.popup_done();
        }
    }
}

impl State {
    /// A toplevel's surfaces and those of its popups, lowest first.
    pub(in crate::wayland) fn shown_in(&self, toplevel: &WlSurface) -> Vec<Shown> {
        let mut shown = self.surfaces.shown(toplevel, Point::default());
        for (surface, _) in self.xdg.popups_of(toplevel).filter(|(_, popup)| popup.is_shown()) {
            let origin = self.window_origin(surface) - self.surfaces.geometry(surface).origin();
            shown.extend(self.surfaces.shown(surface, origin));
        }
        shown
    }

    /// Where the window geometry of a toplevel or popup starts, in the toplevel's surface.
    fn window_origin(&self, surface: &WlSurface) -> Point {
        let Some(Popup { anchor: Some(anchor), offset, .. }) = self.xdg.popups.get(surface) else {
            let is_system_window = self.system.system_windows.has(surface);
            return if is_system_window {
                Point::default()
            } else {
                self.surfaces.geometry(surface).origin()
            };
        };
        let parent = self.window_origin(&anchor.parent);
        Point::new(parent.x + offset.x, parent.y + offset.y)
    }

    /// Tells a popup where its rules put it, unless it knows that and has not `asked`.
    fn position_popup(&mut self, surface: &WlSurface, asked: bool) -> Option<()> {
        let Anchor { parent, toplevel } = self.xdg.popups.get(surface)?.anchor.as_ref()?;
        let of_app = self.xdg.toplevels.get(toplevel).map(|it| it.window.popup_area());
        let area =
            of_app.or_else(|| self.system.system_windows.popup_area(toplevel, &self.outputs))?;
        let Point { x, y } = area.origin() - self.window_origin(parent);
        let room = Rectangle::new(
            (x.ceil() as i32, y.ceil() as i32).into(),
            (area.width() as i32, area.height() as i32).into(),
        );
        let popup = self.xdg.popups.get_mut(surface).filter(|it| it.handshake.is_started)?;
        let place = popup.rules.get_unconstrained_geometry(room);
        if asked || popup.handshake.latest != Some(place) {
            popup.resource.configure(place.loc.x, place.loc.y, place.size.w, place.size.h);
            popup.handshake.send(place);
        }
        Some(())
    }

    /// Call when the room for a toplevel's popups may have changed.
    pub(in crate::wayland) fn constrain_reactive_popups(&mut self, toplevel: &WlSurface) {
        let reactive = self.xdg.popups_of(toplevel).filter(|(_, popup)| popup.rules.reactive);
        for surface in Vec::from_iter(reactive.map(|(surface, _)| surface.clone())) {
            self.position_popup(&surface, false);
        }
    }

    pub(in crate::wayland) fn popup_committed(&mut self, surface: &WlSurface) {
        let Some(popup) = self.xdg.popups.get_mut(surface) else { return };
        if std::mem::take(&mut popup.is_orphan) {
            popup.resource.popup_done();
        }
        if popup.anchor.is_none() {
            return;
        }
        match popup.handshake.commit(self.surfaces.has_content(surface)) {
            Commit::Start => _ = self.position_popup(surface, true),
            Commit::Draw => {
                let place = popup.handshake.acked.unwrap_or_default().loc;
                popup.offset = Point::new(place.x as f32, place.y as f32);
            }
            Commit::Unmap => {
                popup.grabs = false;
                discard_role_state(&mut self.surfaces, surface);
                self.dismiss_children(surface);
            }
            Commit::Nothing => {}
        }
    }

    /// Takes a popup off the screen, with all that lie on it, and asks its client to destroy them.
    pub(in crate::wayland) fn dismiss(&mut self, surface: &WlSurface) {
        self.dismiss_children(surface);
        if let Some(popup) = self.xdg.popups.get_mut(surface)
            && let Some(anchor) = popup.anchor.take()
        {
            popup.resource.popup_done();
            self.stale.insert(anchor.toplevel);
        }
    }

    pub(in crate::wayland) fn dismiss_children(&mut self, parent: &WlSurface) {
        let children = self.xdg.popups.iter().rev().filter(|(_, it)| it.is_child_of(parent));
        Vec::from_iter(children.map(|(child, _)| child.clone()))
            .iter()
            .for_each(|child| self.dismiss(child));
    }

    /// A menu takes the keys and the next press. Of the apps only the one in front may do that, and
    /// behind the lock nothing may. A popup that has no parent yet is meant for a layer surface.
    fn may_open_menu(&self, parent: Option<&WlSurface>) -> bool {
        match parent {
            Some(parent) if Some(parent) == self.focused_toplevel() => true,
            Some(parent) if self.system.system_windows.is_keyboard(parent) => true,
            Some(parent) => self.system.system_windows.has(parent) && !self.is_locked,
            None => !self.is_locked,
        }
    }

    /// Closes every menu. Returns whether there was one.
    pub(in crate::wayland) fn dismiss_menus(&mut self) -> bool {
        let menus = self.xdg.popups.iter().rev().filter(|(_, popup)| popup.is_menu());
        let menus = Vec::from_iter(menus.map(|(menu, _)| menu.clone()));
        menus.iter().for_each(|menu| self.dismiss(menu));
        !menus.is_empty()
    }

    pub(super) fn remove_popup(&mut self, surface: &WlSurface) {
        if let Some(popup) = self.xdg.popups.shift_remove(surface) {
            self.dismiss_children(surface);
            self.stale.extend(popup.anchor.map(|anchor| anchor.toplevel));
            discard_role_state(&mut self.surfaces, surface);
        }
    }
}

pub(in crate::wayland) struct PopupObject(pub SurfaceObject);

impl Object for PopupObject {
    type Interface = XdgPopup;

    fn request(&self, state: &mut State, resource: &XdgPopup, request: Request, _: &mut Init<'_>) {
        let SurfaceObject { base, surface } = &self.0;
        let is_live = |popup: &&Popup| popup.anchor.is_some() || popup.is_orphan;
        let Some(popup) = state.xdg.popups.get(surface).filter(is_live) else {
            return;
        };
        match request {
            Request::Grab { .. } if popup.handshake.is_mapped => {
                resource.post_error(Error::InvalidGrab, "the popup is on the screen already");
            }
            Request::Grab { .. } if state.may_open_menu(popup.toplevel()) => {
                state.xdg.popups[surface].grabs = true;
            }
            Request::Grab { .. } => state.dismiss(surface),
            Request::Reposition { positioner, token } => {
                let Some(rules) = Positioner::rules(&positioner, base) else { return };
                if popup.handshake.is_started {
                    resource.repositioned(token);
                }
                state.xdg.popups[surface].rules = rules;
                state.position_popup(surface, true);
            }
            Request::Destroy if state.xdg.popups.values().any(|it| it.is_child_of(surface)) => {
                let cause = "the popups that lie on it have to go first";
                base.post_error(xdg_wm_base::Error::NotTheTopmostPopup, cause);
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgPopup) {
        state.remove_popup(&self.0.surface);
    }
}
