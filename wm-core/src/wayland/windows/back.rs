//! Carries out Back inside a window, by the [`BackRules`](crate::window_rules::BackRules).

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{BACK_KEY, ContainerId, WindowRequest};

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::xdg_shell::{self, XdgShell};
use crate::window_rules::{BackAction, TopPopup};

/// Linux's code for the Escape key.
const ESCAPE_KEY: u32 = 1;

/// A window's newest visible popup, which is the one that Back would dismiss.
fn top_popup(shell: &XdgShell, toplevel: &WlSurface) -> Option<TopPopup<WlSurface>> {
    let (surface, popup) = shell.popups_of(toplevel).rfind(|(_, popup)| popup.is_shown())?;
    Some(TopPopup { surface: surface.clone(), is_menu: popup.is_menu() })
}

/// Tells the engine if the focused window has gained or lost a use for Back. It has one while a
/// menu or popover is open, or if the config says that the app handles the key. Otherwise Back
/// leaves the app.
pub(super) fn report_takes_back(state: &mut State) {
    let Some(id) = state.focus else { return };
    let Some((surface, window)) = state.app_windows.find_mut(id) else { return };
    let popup = top_popup(&state.xdg_shell, surface);
    // Back closes a dialog even in an app that handles the key itself.
    let is_dialog = window.configure.is_some_and(|configure| configure.dialog);
    let takes_back = window.back.takes_back(popup.as_ref(), window.rule.takes_back && !is_dialog);
    if window.reported.takes_back != takes_back {
        window.reported.takes_back = takes_back;
        state.events.push(EngineEvent::Window(id, WindowRequest::TakesBack(takes_back)));
    }
}

/// Notes that the user has touched, clicked or typed in a window. From then on, a surface that
/// appears in it is taken for a popover that Back should close.
pub(in crate::wayland) fn note_press(state: &mut State, id: ContainerId) {
    if let Some((_, window)) = state.app_windows.find_mut(id) {
        window.back.note_press();
    }
}

/// Does Back in a window. Returns Linux's code for a key, if the seat has to press one for that.
pub(in crate::wayland) fn go_back(state: &mut State, id: ContainerId) -> Option<u32> {
    let Some((surface, window)) = state.app_windows.find_mut(id) else {
        // A system window, such as a menu of apps, closes itself on Escape.
        return Some(ESCAPE_KEY);
    };
    let popup = top_popup(&state.xdg_shell, surface);
    // A key would go to the focused window, so no other gets one.
    let is_focused = state.focus == Some(id);
    match window.back.go_back(popup, window.rule.takes_back) {
        BackAction::PressEscape => is_focused.then_some(ESCAPE_KEY),
        BackAction::PressBackKey => is_focused.then_some(BACK_KEY),
        BackAction::DismissPopup(popup) => {
            xdg_shell::dismiss(state, &popup);
            None
        }
        BackAction::Nothing => None,
    }
}
