//! What a window wants of the system: the whole display, and Back.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{BACK_KEY, ContainerId, WindowRequest};

use crate::wayland::{News, State};

const ESCAPE_KEY: u32 = 1;

impl State {
    pub(in crate::wayland) fn wish_fullscreen(&mut self, surface: &WlSurface, wanted: bool) {
        let Some(toplevel) = self.xdg.toplevels.get_mut(surface) else { return };
        let window = &mut toplevel.window;
        window.wants_fullscreen = wanted;
        // Some programs say at their start that they are not, which would undo the rule.
        let is_ruled = window.rule.fullscreen && !toplevel.handshake.is_mapped;
        let may_change =
            !is_ruled && !self.is_kiosk && window.configure.is_none_or(|it| !it.dialog && !it.home);
        if let Some(id) = window.id.filter(|_| may_change) {
            self.news.push(News::WindowRequest(id, WindowRequest::WantsFullscreen(wanted)));
        }
        // If the engine is going to answer, a configure before that would read as a refusal.
        toplevel.expects_configure |=
            !may_change || window.configure.is_some_and(|it| it.fullscreen == wanted);
    }

    fn newest_popup(&self, toplevel: &WlSurface) -> Option<WlSurface> {
        let newest = self.xdg.popups_of(toplevel).rfind(|(_, popup)| popup.is_shown());
        newest.map(|(surface, _)| surface.clone())
    }

    /// Tells the engine if the focused window has gained or lost a use for Back.
    pub(super) fn claim_back(&mut self) {
        let Some(surface) = self.focused_toplevel().cloned() else { return };
        let has_popup = self.newest_popup(&surface).is_some();
        let window = &mut self.xdg.toplevels[&surface].window;
        let is_dialog = window.configure.is_some_and(|it| it.dialog);
        let takes_back =
            has_popup || window.popovers.is_any_open() || (window.rule.takes_back && !is_dialog);
        if std::mem::replace(&mut window.takes_back, takes_back) != takes_back {
            self.news.extend(
                window.id.map(|id| News::WindowRequest(id, WindowRequest::TakesBack(takes_back))),
            );
        }
    }

    pub(in crate::wayland) fn note_press(&mut self, id: ContainerId) {
        self.toplevel_of_mut(id).into_iter().for_each(|it| it.window.popovers.note_press());
    }

    pub(in crate::wayland) fn go_back_in(&mut self, id: ContainerId) {
        let Some(surface) = self.toplevel_of(id).map(|(surface, _)| surface.clone()) else {
            // It is a system window.
            return self.tap_key(ESCAPE_KEY);
        };
        let popup = self.newest_popup(&surface);
        let is_menu = popup.as_ref().is_some_and(|popup| self.xdg.popups[popup].is_menu());
        let window = &mut self.xdg.toplevels[&surface].window;
        let key = match popup {
            _ if !is_menu && window.popovers.forget_newest() => Some(ESCAPE_KEY),
            Some(popup) => return self.dismiss(&popup),
            None => window.rule.takes_back.then_some(BACK_KEY),
        };
        if let Some(key) = key.filter(|_| self.focused_toplevel() == Some(&surface)) {
            self.tap_key(key);
        }
    }

    fn tap_key(&mut self, code: u32) {
        self.key(code, true);
        self.key(code, false);
    }
}
