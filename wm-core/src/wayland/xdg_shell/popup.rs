//! `xdg_popup`: menus and tooltips.
//!
//! A popup is no window to the engine. It is shown as a part of its root, which is the toplevel or
//! layer surface that it belongs to through any other popups.

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_popup::{
    Error, Request, XdgPopup,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::XdgSurface;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Rectangle};
use smithay::wayland::shell::xdg::PositionerState;
use tracing::warn;
use wm_model::{Point, limits};

use super::geometry::{discard_role_state, window_geometry};
use super::positioner::PositionerObject;
use super::{XdgShell, XdgShellHandler};
use crate::wayland::State;
use crate::wayland::configure::{CommitKind, ConfigureState};
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::surface::{PlacedSurface, Surfaces};

pub(in crate::wayland) struct Popup {
    resource: XdgPopup,
    /// A popup's configure gives its bounds, relative to its parent's window geometry.
    pub(super) configure: ConfigureState<Rectangle<i32, Logical>>,
    rules: PositionerState,
    attachment: Attachment,
    /// The committed distance from the parent's window geometry to the popup's own.
    offset: Point,
    has_grab: bool,
}

/// What a popup hangs from.
enum Attachment {
    /// The popup was created with no parent, so a layer surface may yet become that.
    AwaitingParent,
    Attached {
        parent: WlSurface,
        root: WlSurface,
    },
    /// The popup has been sent `popup_done`, and is never shown again.
    Dismissed,
}

impl Popup {
    pub(super) fn new(resource: XdgPopup, xdg_surface: XdgSurface, rules: PositionerState) -> Self {
        Self {
            resource,
            configure: ConfigureState::new(xdg_surface),
            rules,
            attachment: Attachment::AwaitingParent,
            offset: Point::default(),
            has_grab: false,
        }
    }

    /// The toplevel or layer surface that shows this popup. A dismissed popup has none.
    pub(in crate::wayland) fn root(&self) -> Option<&WlSurface> {
        match &self.attachment {
            Attachment::Attached { root, .. } => Some(root),
            Attachment::AwaitingParent | Attachment::Dismissed => None,
        }
    }

    fn parent(&self) -> Option<&WlSurface> {
        match &self.attachment {
            Attachment::Attached { parent, .. } => Some(parent),
            Attachment::AwaitingParent | Attachment::Dismissed => None,
        }
    }

    pub(in crate::wayland) fn is_shown(&self) -> bool {
        self.root().is_some() && self.configure.is_mapped
    }

    /// A menu is a popup with a grab: it gets the keys, and a press outside it dismisses it.
    pub(in crate::wayland) fn is_menu(&self) -> bool {
        self.root().is_some() && self.has_grab
    }

    fn send_done(&mut self) {
        self.attachment = Attachment::Dismissed;
        self.resource.popup_done();
    }
}

impl XdgShell {
    /// The popups of a root, oldest first, without those that have been dismissed.
    pub(in crate::wayland) fn popups_of<'a>(
        &'a self,
        root: &'a WlSurface,
    ) -> impl DoubleEndedIterator<Item = (&'a WlSurface, &'a Popup)> {
        self.popups.iter().filter(move |(_, popup)| popup.root() == Some(root))
    }

    pub(super) fn add_popup(
        &mut self,
        surface: &WlSurface,
        popup: Popup,
        parent: Option<WlSurface>,
    ) {
        self.popups.insert(surface.clone(), popup);
        if let Some(parent) = parent {
            self.attach_popup(surface, parent);
        }
    }

    /// Gives a popup that was created with no parent a layer surface as its parent.
    pub(in crate::wayland) fn set_popup_parent(&mut self, popup: &XdgPopup, parent: WlSurface) {
        if let Some(object) = popup.data::<PopupObject>() {
            self.attach_popup(&object.surface, parent);
        }
    }

    /// Gives a popup its parent, unless it has had one. It is dismissed at once if that parent has
    /// been dismissed, or if the root has too many popups.
    fn attach_popup(&mut self, surface: &WlSurface, parent: WlSurface) {
        let mut root = match self.popups.get(&parent) {
            Some(parent_popup) => parent_popup.root().cloned(),
            None => Some(parent.clone()),
        };
        if let Some(crowded) = &root
            && let Err(cause) = limits::POPUPS.check(self.popups_of(crowded).count() + 1)
        {
            warn!("dismissing a popup: {cause}");
            root = None;
        }
        let Some(popup) = self.popups.get_mut(surface) else { return };
        if !matches!(popup.attachment, Attachment::AwaitingParent) {
            return;
        }
        match root {
            Some(root) => popup.attachment = Attachment::Attached { parent, root },
            None => popup.send_done(),
        }
    }

    /// The visible surfaces of a root and of its popups, lowest first, in the root's space.
    pub(in crate::wayland) fn placed_with_popups(
        &self,
        surfaces: &Surfaces,
        root: &WlSurface,
    ) -> Vec<PlacedSurface> {
        let mut placed = surfaces.placed(root, Point::default());
        for (surface, _) in self.popups_of(root).filter(|(_, popup)| popup.is_shown()) {
            let shadow = window_geometry(surfaces, surface).origin();
            placed.extend(surfaces.placed(surface, self.window_origin(surfaces, surface) - shadow));
        }
        placed
    }

    /// Where the window geometry of a root or a popup starts, in the space of the root's surface.
    fn window_origin(&self, surfaces: &Surfaces, surface: &WlSurface) -> Point {
        if let Some(popup) = self.popups.get(surface)
            && let Some(parent) = popup.parent()
        {
            let parent_origin = self.window_origin(surfaces, parent);
            Point::new(parent_origin.x + popup.offset.x, parent_origin.y + popup.offset.y)
        } else if self.has_role(surface) {
            window_geometry(surfaces, surface).origin()
        } else {
            // A layer surface has no window geometry.
            Point::default()
        }
    }

    /// The surfaces of the popups that pass a test, newest first.
    fn newest_popups(&self, test: impl Fn(&Popup) -> bool) -> Vec<WlSurface> {
        let passing = self.popups.iter().rev().filter(|(_, popup)| test(popup));
        passing.map(|(surface, _)| surface.clone()).collect()
    }
}

/// Sends a popup the bounds that its positioner leads to. Bounds that it knows already are sent
/// again only if it `expects_configure`.
fn configure_position(state: &mut State, surface: &WlSurface, expects_configure: bool) {
    let Some(popup) = state.xdg_shell.popups.get(surface) else { return };
    let Attachment::Attached { parent, root } = &popup.attachment else { return };
    if !popup.configure.has_initial_commit {
        return;
    }
    let Some(area) = state.popup_area(root) else { return };
    let corner = area.origin() - state.xdg_shell.window_origin(&state.surfaces, parent);
    let area_in_parent = Rectangle::new(
        (corner.x.ceil() as i32, corner.y.ceil() as i32).into(),
        (area.width() as i32, area.height() as i32).into(),
    );
    let popup = &mut state.xdg_shell.popups[surface];
    let bounds = popup.rules.get_unconstrained_geometry(area_in_parent);
    if expects_configure || popup.configure.last_sent != Some(bounds) {
        popup.resource.configure(bounds.loc.x, bounds.loc.y, bounds.size.w, bounds.size.h);
        popup.configure.send(bounds);
    }
}

/// Places again the popups that have asked for that with `set_reactive`. The area that they must
/// stay in may have changed, as when the keyboard comes up.
pub(in crate::wayland) fn constrain_reactive_popups(state: &mut State, root: &WlSurface) {
    let reactive = state.xdg_shell.popups_of(root).filter(|(_, popup)| popup.rules.reactive);
    let reactive: Vec<WlSurface> = reactive.map(|(surface, _)| surface.clone()).collect();
    for surface in &reactive {
        configure_position(state, surface, false);
    }
}

/// Applies a commit, if the surface is a popup.
pub(super) fn committed(state: &mut State, surface: &WlSurface) {
    let Some(popup) = state.xdg_shell.popups.get_mut(surface) else { return };
    match popup.attachment {
        // A popup must have its parent by its first commit.
        Attachment::AwaitingParent => return popup.send_done(),
        Attachment::Dismissed => return,
        Attachment::Attached { .. } => {}
    }
    match popup.configure.commit(state.surfaces.has_content(surface)) {
        CommitKind::Initial => configure_position(state, surface, true),
        CommitKind::Draw => {
            let position = popup.configure.last_acked.unwrap_or_default().loc;
            popup.offset = Point::new(position.x as f32, position.y as f32);
        }
        CommitKind::Unmap => {
            popup.has_grab = false;
            discard_role_state(&mut state.surfaces, surface);
            dismiss_children(state, surface);
        }
        CommitKind::Nothing => {}
    }
}

/// Takes a popup off the screen, with all that lie on it, and asks its client to destroy them.
pub(in crate::wayland) fn dismiss(state: &mut State, surface: &WlSurface) {
    dismiss_children(state, surface);
    if let Some(popup) = state.xdg_shell.popups.get_mut(surface)
        && let Some(root) = popup.root().cloned()
    {
        popup.send_done();
        state.popup_hidden(root);
    }
}

/// Dismisses the popups of a surface, newest first, which is the order that the protocol wants.
pub(in crate::wayland) fn dismiss_children(state: &mut State, parent: &WlSurface) {
    for child in state.xdg_shell.newest_popups(|popup| popup.parent() == Some(parent)) {
        dismiss(state, &child);
    }
}

/// Dismisses every menu. Returns whether there was one.
pub(in crate::wayland) fn dismiss_menus(state: &mut State) -> bool {
    let menus = state.xdg_shell.newest_popups(Popup::is_menu);
    for menu in &menus {
        dismiss(state, menu);
    }
    !menus.is_empty()
}

/// Ends a surface's role, if it is a popup.
pub(super) fn remove(state: &mut State, surface: &WlSurface) {
    let Some(popup) = state.xdg_shell.popups.shift_remove(surface) else { return };
    dismiss_children(state, surface);
    if let Some(root) = popup.root() {
        state.popup_hidden(root.clone());
    }
    discard_role_state(&mut state.surfaces, surface);
}

pub(super) struct PopupObject {
    pub base: XdgWmBase,
    pub surface: WlSurface,
}

impl ProtocolObject for PopupObject {
    type Interface = XdgPopup;

    fn request(&self, state: &mut State, resource: &XdgPopup, request: Request, _: &mut Init<'_>) {
        let Self { base, surface } = self;
        let popups = &state.xdg_shell.popups;
        let Some(popup) = popups.get(surface) else { return };
        if matches!(popup.attachment, Attachment::Dismissed) {
            return;
        }
        match request {
            Request::Grab { .. } => {
                if popup.configure.is_mapped {
                    resource.post_error(Error::InvalidGrab, "the popup is on the screen already");
                } else if state.may_grab(popup.root()) {
                    state.xdg_shell.popups[surface].has_grab = true;
                } else {
                    dismiss(state, surface);
                }
            }
            Request::Reposition { positioner, token } => {
                let Some(rules) = PositionerObject::rules(&positioner, base) else { return };
                if popup.configure.has_initial_commit {
                    resource.repositioned(token);
                }
                state.xdg_shell.popups[surface].rules = rules;
                configure_position(state, surface, true);
            }
            Request::Destroy if popups.values().any(|child| child.parent() == Some(surface)) => {
                let cause = "the popups that lie on it have to go first";
                base.post_error(xdg_wm_base::Error::NotTheTopmostPopup, cause);
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &XdgPopup) {
        remove(state, &self.surface);
    }
}
