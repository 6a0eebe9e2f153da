//! Chooses the surface that has the keyboard focus. The selections and text input follow it.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use wm_engine::ContainerId;

use super::{data_device, keyboard};
use crate::wayland::{State, xdg_shell};

#[derive(Default)]
pub(super) struct KeyboardFocus {
    surface: Option<WlSurface>,
    /// Invisible toplevels that get the focus, one after another, in place of the focused window.
    borrowers: Vec<WlSurface>,
}

impl KeyboardFocus {
    pub(super) fn surface(&self) -> Option<&WlSurface> {
        self.surface.as_ref()
    }
}

/// Records which window the engine has focused. The keyboard follows at the next [`update`]. Held
/// keys are released and open menus are closed at once, as they belong to the window that is losing
/// the focus.
pub(in crate::wayland) fn set_focus(state: &mut State, window: Option<ContainerId>) {
    state.focus = window;
    // Otherwise the release of a key that is down would go to the next window.
    keyboard::release_keys(state);
    xdg_shell::dismiss_menus(state);
}

/// Lends the keyboard focus to an invisible toplevel, or takes it back from all of them if
/// `borrower` is `None`.
///
/// A tool such as wl-copy needs the focus to reach the clipboard. The user's next press takes the
/// focus back, so the tool never sees one. Nothing is lent while the device is locked.
pub(in crate::wayland) fn lend_keyboard_focus(state: &mut State, borrower: Option<WlSurface>) {
    match borrower {
        Some(_) if state.is_locked => return,
        Some(borrower) => {
            // A client that gets the focus is told which keys are down. The modifiers stay down,
            // because the user may still need them.
            keyboard::release_keys_except_modifiers(state);
            let borrowers = &mut state.seat.keyboard_focus.borrowers;
            borrowers.retain(|surface| state.xdg_shell.toplevels.contains_key(surface));
            borrowers.push(borrower);
        }
        None => state.seat.keyboard_focus.borrowers.clear(),
    }
    update(state);
}

/// Moves the keyboard focus to the surface that should have it.
pub(super) fn update(state: &mut State) {
    let surface = choose_surface(state);
    if state.seat.keyboard_focus.surface == surface {
        return;
    }
    state.seat.keyboard_focus.surface.clone_from(&surface);
    data_device::offer_selections_to(state, surface.as_ref());
    if let Some(handle) = state.seat.keyboard.handle() {
        handle.set_focus(state, surface.clone(), SERIAL_COUNTER.next_serial());
    }
    state.seat.text_inputs.set_focus(surface);
}

/// Keys go to the first borrower or else to the focused window, but to no toplevel before it is
/// mapped. If that window has menus open, the keys go to the newest of them.
fn choose_surface(state: &State) -> Option<WlSurface> {
    let is_mapped = |root: &WlSurface| {
        state.xdg_shell.toplevels.get(root).is_some_and(|toplevel| toplevel.configure.is_mapped)
    };
    let borrower = state.seat.keyboard_focus.borrowers.iter().find(|root| is_mapped(root));
    let focused = state.windows().focused_root();
    let focused = focused.filter(|root| is_mapped(root) || state.system_windows.contains(root));
    let root = borrower.or(focused)?;
    let newest_menu =
        state.xdg_shell.popups_of(root).rfind(|(_, popup)| popup.is_menu() && popup.is_shown());
    Some(newest_menu.map_or(root, |(menu, _)| menu).clone())
}
