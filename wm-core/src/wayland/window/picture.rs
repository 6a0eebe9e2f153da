//! From a window's commits to the frames that the engine shows.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Configure, WindowRequest};
use wm_model::{Matrix, Point, Rect};

use super::backing::Backing;
use super::watch::Watch;
use crate::wayland::surface::Shown;
use crate::wayland::xdg::{Offer, Toplevel};
use crate::wayland::{News, State, client};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Seen {
    /// One clear pixel. The engine does not hear of that, so nothing moves on the screen.
    Speck,
    Picture,
}

impl Seen {
    fn of(shown: &[Shown]) -> Self {
        let is_speck = |Shown { rect, image, .. }: &Shown| {
            rect.width() <= 1.0 && rect.height() <= 1.0 && image.peek(0, 0) == Some(0)
        };
        if shown.iter().all(is_speck) { Self::Speck } else { Self::Picture }
    }
}

/// True if one opaque surface hides all of the window.
fn covers_window(shown: &[Shown], view: Matrix, configure: Configure) -> bool {
    let whole = Rect::from(configure.size);
    let covers = |it: &Shown| view.map_rect(it.rect).round().intersect(whole) == whole;
    shown.iter().any(|it| it.image.is_opaque() && covers(it))
}

impl State {
    /// Handles the commit of any surface, after that of the subsurfaces that waited for it.
    pub(in crate::wayland) fn committed(&mut self, surface: &WlSurface) {
        self.toplevel_committed(surface);
        self.system_window_committed(surface);
        self.popup_committed(surface);
        self.input_surface_committed(surface);
        if let Some(toplevel) = self.window_above(surface).cloned() {
            self.redraw(&toplevel);
        }
    }

    /// Notes a change that comes with no commit.
    pub(in crate::wayland) fn tree_changed(&mut self, surface: &WlSurface) {
        self.stale.extend(self.window_above(surface).cloned());
    }

    pub(in crate::wayland) fn redraw_stale(&mut self) {
        std::mem::take(&mut self.stale).iter().for_each(|toplevel| self.redraw(toplevel));
    }

    /// Takes the frame now, because the client's next requests may take its surfaces apart.
    pub(in crate::wayland) fn redraw(&mut self, surface: &WlSurface) {
        if self.system.system_windows.has(surface) {
            return self.redraw_system_window(surface);
        }
        let (shown, geometry) = (self.shown_in(surface), self.surfaces.geometry(surface));
        let Some(Toplevel { window, handshake, .. }) = self.xdg.toplevels.get_mut(surface) else {
            return;
        };
        let acked =
            handshake.acked.filter(|_| handshake.is_mapped && client::is_connected(surface));
        let Some((id, Offer { layout, .. })) = window.id.zip(acked) else { return };
        if !window.has_picture() {
            let is_first_frame = window.seen.replace(Seen::of(&shown)).is_none();
            if !window.has_picture() {
                if is_first_frame {
                    self.lend_keyboard_focus(Some(surface.clone()));
                }
                return;
            }
        }
        if self.is_kiosk && window.watch == Watch::Nothing {
            window.watch = Watch::rest();
        }
        let root = shown.iter().find(|it| it.surface == *surface).map(|it| it.rect);
        let geometry = root.filter(|root| layout.is_filled_by(*root, geometry)).unwrap_or(geometry);
        window.fit.place(layout, geometry);
        self.outputs.show(shown.iter().map(|it| it.surface.clone()), window.shown_on);

        let Configure { serial, dialog, home, .. } = layout.configure;
        let takes_input = |it: &&Shown| {
            !home && it.surface != *surface && self.surfaces.takes_input(it, it.rect.center())
        };
        window
            .popovers
            .note_frame(shown.iter().filter(takes_input).map(|it| it.surface.clone()).collect());

        let own = self.surfaces.shown(surface, Point::default());
        let backing = (!dialog && !home)
            .then(|| Backing::of(&own, geometry, layout.configure, window.backing));
        window.backing = backing;
        // Each part fades on its own, so one that is covered would darken a fade.
        let is_covered = covers_window(&own, window.fit.view, layout.configure);
        let needed = backing.as_ref().filter(|_| !is_covered);
        let mut parts = needed.map(|it| it.parts(layout.configure)).unwrap_or_default();
        parts.extend(shown.into_iter().map(|shown| shown.into_part(window.fit.view)));
        let bar_appearance = backing.map(|backing| backing.bar_appearance()).unwrap_or_default();
        if std::mem::replace(&mut window.bar_appearance, bar_appearance) != bar_appearance {
            self.news.push(News::WindowRequest(id, WindowRequest::BarAppearance(bar_appearance)));
        }
        self.news.push(News::Drew { id, serial, parts });
        self.constrain_reactive_popups(surface);
    }
}
