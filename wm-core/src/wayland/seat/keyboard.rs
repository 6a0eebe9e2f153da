//! Keys, and the surface that gets them.

use smithay::backend::input::KeyState;
use smithay::input::Seat;
use smithay::input::keyboard::{FilterResult, KeyboardHandle, Keycode, XkbConfig, xkb};
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use tracing::warn;
use wm_engine::{ContainerId, KeyboardLayout};

use super::now;
use crate::keymap::Keymap;
use crate::wayland::State;

const REPEAT_DELAY_MILLIS: i32 = 400;
const REPEATS_A_SECOND: i32 = 25;
/// XKB numbers keys eight above Linux.
pub(super) const XKB_OFFSET: u32 = 8;
/// Linux's codes for Ctrl, Shift, Alt and Super, left and right.
const MODIFIERS: [u32; 8] = [29, 97, 42, 54, 56, 100, 125, 126];

pub(super) struct Keys {
    /// `None` on a machine with no keymaps.
    pub handle: Option<KeyboardHandle<State>>,
    /// The seat's own.
    pub keymap: Keymap,
    /// The virtual keyboard whose keymap clients have instead.
    pub lent_to: Option<ObjectId>,
    /// It has sent another since.
    pub has_stale_loan: bool,
    configured: KeyboardLayout,
    desktop: Option<Keymap>,
    /// The engine's choice.
    window: Option<ContainerId>,
    /// Invisible toplevels that get the focus in its place, one after another.
    borrowers: Vec<WlSurface>,
    pub surface: Option<WlSurface>,
}

impl Keys {
    pub(super) fn new(seat: &mut Seat<State>) -> Self {
        let added = seat.add_keyboard(XkbConfig::default(), REPEAT_DELAY_MILLIS, REPEATS_A_SECOND);
        let handle = added.inspect_err(|cause| {
            warn!("apps will get no keys, as there is no keymap ({cause}); on Debian, install xkb-data");
        });
        let (keymap, configured, desktop, window, borrowers, surface) = Default::default();
        Self {
            handle: handle.ok(),
            keymap,
            lent_to: None,
            has_stale_loan: false,
            configured,
            desktop,
            window,
            borrowers,
            surface,
        }
    }
}

impl State {
    pub(in crate::wayland) fn set_desktop_keymap(&mut self, keymap: Keymap) {
        self.input.keys.desktop = Some(keymap).filter(|it| it.compile().is_some());
        self.choose_keymap();
    }

    pub(in crate::wayland) fn update_keymap(&mut self, configured: &KeyboardLayout) {
        if self.input.keys.configured != *configured {
            self.input.keys.configured = configured.clone();
            self.choose_keymap();
        }
    }

    fn choose_keymap(&mut self) {
        let Keys { keymap, configured, desktop, .. } = &mut self.input.keys;
        let desktop = desktop.clone().filter(|_| *configured == KeyboardLayout::default());
        let chosen = desktop.unwrap_or_else(|| Keymap::Named(configured.clone()));
        if std::mem::replace(keymap, chosen) != *keymap {
            self.send_keymap();
        }
    }

    /// Takes the seat's own keymap back from a virtual keyboard.
    pub(super) fn use_own_keymap(&mut self) {
        if self.input.keys.lent_to.is_some() {
            self.release_keys();
            self.send_keymap();
        }
    }

    pub(super) fn release_keys(&mut self) {
        self.held_keys().for_each(|held| self.send_key(held, false));
    }

    fn held_keys(&self) -> impl Iterator<Item = Keycode> + use<> {
        self.input.keys.handle.as_ref().map(|it| it.pressed_keys()).into_iter().flatten()
    }

    pub(super) fn send_keymap(&mut self) {
        self.input.keys.lent_to = None;
        let Keys { handle, keymap, .. } = &self.input.keys;
        if let Some((keyboard, keymap)) = handle.clone().zip(keymap.compile()) {
            let text = keymap.get_as_string(xkb::KEYMAP_FORMAT_TEXT_V1);
            let _ = keyboard.set_keymap_from_string(self, text);
        }
    }

    pub(in crate::wayland) fn focused_toplevel(&self) -> Option<&WlSurface> {
        Some(self.toplevel_of(self.input.keys.window?)?.0)
    }

    /// A toplevel or a system window.
    pub(super) fn focused_window(&self) -> Option<&WlSurface> {
        Some(self.root_of(self.input.keys.window?)?.0)
    }

    pub(in crate::wayland) fn focus(&mut self, window: Option<ContainerId>) {
        self.input.keys.window = window;
        // The release of a key that is down would go to the next window.
        self.release_keys();
        self.dismiss_menus();
    }

    /// A tool such as wl-copy needs the focus to reach the clipboard. The user's next press takes
    /// it back, so the tool never sees one. Nothing is lent while the device is locked.
    pub(in crate::wayland) fn lend_keyboard_focus(&mut self, to: Option<WlSurface>) {
        if to.is_some() && self.is_locked {
            return;
        }
        if to.is_some() {
            // With the focus it is told which keys are down. The user may still need the modifiers.
            let typed = self.held_keys().filter(|it| !MODIFIERS.contains(&(it.raw() - XKB_OFFSET)));
            typed.for_each(|held| self.send_key(held, false));
        }
        let borrowers = &mut self.input.keys.borrowers;
        borrowers.retain(|it| to.is_some() && self.xdg.toplevels.contains_key(it));
        borrowers.extend(to);
        self.update_keyboard_focus();
    }

    /// Keys go to the focused window's newest menu, or else to the window, once it has a buffer.
    pub(super) fn update_keyboard_focus(&mut self) {
        let is_mapped =
            |it: &&WlSurface| self.xdg.toplevels.get(*it).is_some_and(|it| it.handshake.is_mapped);
        let borrower = self.input.keys.borrowers.iter().find(is_mapped);
        let focused =
            self.focused_window().filter(|it| is_mapped(it) || self.system.system_windows.has(it));
        let window = borrower.or(focused);
        let surface = window.map(|window| {
            let menu = self.xdg.popups_of(window).rfind(|(_, it)| it.is_menu() && it.is_shown());
            menu.map_or(window, |(menu, _)| menu).clone()
        });
        if self.input.keys.surface == surface {
            return;
        }
        self.input.keys.surface.clone_from(&surface);
        self.offer_selections_to(surface.as_ref());
        if let Some(keyboard) = self.input.keys.handle.clone() {
            keyboard.set_focus(self, surface.clone(), SERIAL_COUNTER.next_serial());
        }
        self.input.text.follow_focus(surface);
    }

    /// `code` is Linux's.
    pub(in crate::wayland) fn key(&mut self, code: u32, pressed: bool) {
        self.use_own_keymap();
        self.send_key(Keycode::new(code.saturating_add(XKB_OFFSET)), pressed);
    }

    pub(super) fn send_key(&mut self, code: Keycode, pressed: bool) {
        let keyboard = self.input.keys.handle.clone();
        let Some(keyboard) = keyboard.filter(|it| it.pressed_keys().contains(&code) != pressed)
        else {
            return;
        };
        let state = if pressed { KeyState::Pressed } else { KeyState::Released };
        let serial = SERIAL_COUNTER.next_serial();
        keyboard.input::<(), _>(self, code, state, serial, now(), |_, _, _| FilterResult::Forward);
    }
}
