//! Decides what each app's window is told: its size, whether it is fullscreen, and whether it is
//! active or suspended.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Engine, WindowRequest};

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::xdg_shell::{self, ToplevelConfigure};

/// Handles a client's request to enter or leave fullscreen.
pub(in crate::wayland) fn request_fullscreen(
    state: &mut State,
    surface: &WlSurface,
    is_wanted: bool,
) {
    let Some(toplevel) = state.xdg_shell.toplevels.get_mut(surface) else { return };
    let Some(window) = state.app_windows.get_mut(surface) else { return };
    window.wants_fullscreen = is_wanted;
    // Some programs say at their start that they are not fullscreen, which would undo the rule.
    let is_ruled = window.rule.fullscreen && !toplevel.configure.is_mapped;
    let is_dialog_or_home = window.configure.is_some_and(|latest| latest.dialog || latest.home);
    let may_change = !(is_ruled || is_dialog_or_home || state.is_kiosk);
    if may_change && let Some(id) = window.id {
        state.events.push(EngineEvent::Window(id, WindowRequest::WantsFullscreen(is_wanted)));
    }
    // Otherwise the engine is going to answer, and a configure before that would read as a refusal.
    let is_so_already = window.configure.is_some_and(|latest| latest.fullscreen == is_wanted);
    if !may_change || is_so_already {
        toplevel.expects_configure = true;
    }
}

/// Makes the open windows follow their apps' rules, if a reload has changed those.
pub(in crate::wayland) fn update_rules(state: &mut State, engine: &Engine) {
    let windows = &mut state.app_windows;
    if windows.rules == engine.config().apps {
        return;
    }
    windows.rules.clone_from(&engine.config().apps);
    let mut open = Vec::new();
    for (surface, window) in &mut windows.by_surface {
        let (Some(id), Some(configure)) = (window.id, window.configure) else { continue };
        let rule = engine.config().rule(state.xdg_shell.toplevels[surface].app_id.as_deref());
        let may_change = !(configure.dialog || configure.home || state.is_kiosk);
        if may_change && rule.fullscreen != window.rule.fullscreen {
            let is_wanted = rule.fullscreen || window.wants_fullscreen;
            state.events.push(EngineEvent::Window(id, WindowRequest::WantsFullscreen(is_wanted)));
        }
        window.rule = rule;
        open.push((id, configure));
    }
    // A rule may have changed an app's scale.
    for (id, configure) in open {
        windows.configure(id, configure, &state.surfaces);
    }
}

/// Tells each client whatever has changed about its windows, in one configure for each.
pub(super) fn send_configures(state: &mut State, engine: &Engine) {
    let home = engine.clients().home_window();
    let mut changed = Vec::new();
    for (surface, window) in &mut state.app_windows.by_surface {
        let Some(configure) = window.configure else { continue };
        let toplevel = &mut state.xdg_shell.toplevels[surface];
        let is_mapped = toplevel.configure.is_mapped;
        // A window that is being asked to close may need to draw in order to do so.
        let is_on_screen =
            is_mapped && window.id.is_none_or(|id| engine.clients().is_on_screen(id));
        let shown_on = is_on_screen.then_some(configure.display);
        let has_moved = window.shown_on != shown_on;
        window.shown_on = shown_on;
        // The home screen is never told these states, as it would redraw just when a launch starts.
        let is_home = window.id.is_some() && window.id == home;
        let has_states = is_mapped && !is_home;
        let is_focused = window.id.is_some() && window.id == state.focus;
        let is_sent = toplevel.send_configure(ToplevelConfigure {
            layout: window.fit.layout(configure, toplevel.min_size),
            is_activated: has_states && is_focused,
            is_suspended: has_states && !is_on_screen,
        });
        if is_sent || has_moved {
            changed.push((surface.clone(), shown_on));
        }
    }
    for (root, shown_on) in changed {
        xdg_shell::constrain_reactive_popups(state, &root);
        let placed = state.windows().placed_surfaces(&root);
        state.outputs.show(placed.into_iter().map(|each| each.surface), shown_on);
    }
}
