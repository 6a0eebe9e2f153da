//! Menus and tooltips, which are shown as parts of their toplevel.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Rectangle;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{
    PopupSurface, PositionerState, SurfaceCachedState, XdgPopupSurfaceData,
};
use tracing::warn;
use wm_model::{Point, RectF, limits};

use super::State;
use super::surface::{Shown, rect_of};

pub(super) struct Popup {
    pub surface: PopupSurface,
    /// As it was at first. Smithay lets a client change its own record of this.
    parent: WlSurface,
    /// Its toplevel's surface.
    pub root: WlSurface,
    /// It is a menu, which a touch outside dismisses.
    pub grabs: bool,
}

impl State {
    pub(super) fn popup(&self, surface: &WlSurface) -> Option<&Popup> {
        self.popups.iter().find(|popup| popup.surface.wl_surface() == surface)
    }

    /// A toplevel's surfaces and those of its popups, lowest first.
    pub(super) fn shown_in(&self, root: &WlSurface) -> Vec<Shown> {
        let mut shown = self.surfaces.shown(root, Point::default());
        for Popup { surface, .. } in self.popups.iter().filter(|popup| popup.root == *root) {
            let surface = surface.wl_surface();
            shown.extend(
                self.surfaces
                    .shown(surface, self.window_origin(surface) - self.geometry(surface).origin()),
            );
        }
        shown
    }

    /// The part of a toplevel or popup that counts as the window, without its shadows.
    pub(super) fn geometry(&self, root: &WlSurface) -> RectF {
        let declared = with_states(root, |states| {
            states.cached_state.get::<SurfaceCachedState>().current().geometry
        });
        let shown = self.surfaces.shown(root, Point::default());
        let extent = shown.iter().map(|it| it.rect.round()).reduce(wm_model::Rect::union);
        declared
            .map(rect_of)
            .filter(|it| !it.is_empty())
            .or(extent.map(RectF::from))
            .unwrap_or_default()
    }

    /// Where the window geometry of a toplevel or popup starts, in the toplevel's surface.
    fn window_origin(&self, surface: &WlSurface) -> Point {
        let Some(popup) = self.popup(surface) else { return self.geometry(surface).origin() };
        let parent = self.window_origin(&popup.parent);
        let offset = with_states(surface, |states| {
            Some(states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?.current.geometry.loc)
        });
        offset.map_or(parent, |offset| {
            Point::new(parent.x + offset.x as f32, parent.y + offset.y as f32)
        })
    }

    pub(super) fn position_popup(&mut self, popup: &PopupSurface, positioner: PositionerState) {
        let known = self.popup(popup.wl_surface()).map(|it| (it.parent.clone(), it.root.clone()));
        let Some((parent, root)) = known else { return };
        let origin = self.window_origin(&parent);
        let Some(area) = self.toplevel(&root).map(|toplevel| toplevel.popup_area()) else { return };
        let Point { x, y } = area.origin() - origin;
        let room = Rectangle::new(
            (x.ceil() as i32, y.ceil() as i32).into(),
            (area.width() as i32, area.height() as i32).into(),
        );
        popup.with_pending_state(|state| {
            (state.positioner, state.geometry) =
                (positioner, positioner.get_unconstrained_geometry(room))
        });
    }

    /// Closes every menu, newest first. Returns whether there was one.
    pub(super) fn dismiss_menus(&mut self) -> bool {
        let menus = self.popups.iter_mut().rev().filter(|popup| popup.grabs);
        let dismissed = menus.fold(false, |_, menu| {
            menu.grabs = false;
            menu.surface.send_popup_done();
            true
        });
        self.update_keyboard_focus();
        dismissed
    }

    /// One that can have no place is dismissed at once.
    pub(super) fn add_popup(&mut self, surface: PopupSurface, positioner: PositionerState) {
        // Only a parent that is known already will do, so popups cannot form a cycle.
        let parent =
            surface.get_parent_surface().filter(|_| self.popup(surface.wl_surface()).is_none());
        let root = parent.as_ref().and_then(|parent| {
            let inherited = self.popup(parent).map(|it| it.root.clone());
            inherited.or_else(|| self.toplevel(parent).map(|_| parent.clone()))
        });
        let Some((parent, root)) = parent.zip(root) else { return surface.send_popup_done() };
        let siblings = self.popups.iter().filter(|popup| popup.root == root);
        if let Err(cause) = limits::POPUPS.check(siblings.count() + 1) {
            warn!("dismissing a popup: {cause}");
            return surface.send_popup_done();
        }
        self.popups.push(Popup { surface: surface.clone(), parent, root, grabs: false });
        self.position_popup(&surface, positioner);
    }

    /// Its children go with it.
    pub(super) fn remove_popup(&mut self, surface: &PopupSurface) {
        let mut gone = vec![surface.wl_surface().clone()];
        for popup in std::mem::take(&mut self.popups) {
            if popup.surface == *surface || gone.contains(&popup.parent) {
                gone.push(popup.surface.wl_surface().clone());
                self.stale.insert(popup.root);
            } else {
                self.popups.push(popup);
            }
        }
        self.update_keyboard_focus();
    }
}
