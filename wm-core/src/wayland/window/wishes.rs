//! What a window wants of the system: the whole display, and Back.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{BACK_KEY, ContainerId, Remark};

use crate::wayland::{News, State};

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
            self.news.push(News::Remark(id, Remark::WantsFullscreen(wanted)));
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
        let takes_back = has_popup || (window.rule.takes_back && !is_dialog);
        if std::mem::replace(&mut window.takes_back, takes_back) != takes_back {
            self.news.extend(window.id.map(|id| News::Remark(id, Remark::TakesBack(takes_back))));
        }
    }

    pub(in crate::wayland) fn go_back_in(&mut self, id: ContainerId) {
        let Some((surface, toplevel)) = self.toplevel_of(id) else { return };
        if let Some(popup) = self.newest_popup(surface) {
            self.dismiss(&popup);
        } else if toplevel.window.rule.takes_back && self.focused_toplevel() == Some(surface) {
            self.key(BACK_KEY, true);
            self.key(BACK_KEY, false);
        }
    }
}
