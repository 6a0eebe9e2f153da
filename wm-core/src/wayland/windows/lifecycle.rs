//! Opens apps' windows in the engine and closes them, and pings their programs.

use std::time::Instant;

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use tracing::warn;
use wm_engine::{ContainerId, Engine, NewWindow, WindowRequest};
use wm_model::{Token, TouchPhase};

use super::app::{AppWindow, ReportedToEngine};
use super::{WindowsHandler, frame, process};
use crate::wayland::State;
use crate::wayland::client::{self, ClientState};
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::xdg_shell::Toplevel;
use crate::window_rules::{Watchdog, WatchdogAction};

/// Gives a toplevel a window in the engine, unless it has one or has yet to commit.
pub(in crate::wayland) fn open(state: &mut State, surface: &WlSurface, engine: &mut Engine) {
    let toplevels = &state.xdg_shell.toplevels;
    let Some(toplevel) = toplevels.get(surface) else { return };
    let Some(window) = state.app_windows.get_mut(surface) else { return };
    if !toplevel.configure.has_initial_commit || window.id.is_some() {
        return;
    }
    // A window that comes back after declining to close is no longer waited for.
    window.watchdog = Watchdog::default();
    let token = window.activation_token.take();
    let parent = toplevel.parent.clone().filter(|parent| toplevels[parent].configure.is_mapped);
    if let Some(parent) = &parent {
        // A window that was asked to close may answer with a dialog, and then comes back under it.
        open(state, parent, engine);
    }

    let new = describe(state, surface, token, parent.as_ref(), engine);
    let rule = engine.config().rule(new.app_id.as_deref());
    let is_dialog = new.parent.is_some();
    let toplevel = &mut state.xdg_shell.toplevels[surface];
    let id = match engine.window_opened(new) {
        Ok(id) => id,
        Err(cause) => {
            warn!("closing a new window: {cause}");
            return toplevel.resource.close();
        }
    };
    toplevel.expects_configure = true;
    let window = &mut state.app_windows.by_surface[surface];
    window.id = Some(id);
    window.configure = None;
    window.app = engine.clients().app_of(id).map(str::to_owned);
    window.rule = rule;
    window.reported = ReportedToEngine::default();
    let is_home = engine.clients().home_window() == Some(id);
    let may_go_fullscreen = !(is_dialog || is_home || state.is_kiosk);
    if may_go_fullscreen && (window.wants_fullscreen || rule.fullscreen) {
        engine.window_requested(id, WindowRequest::WantsFullscreen(true));
    }
    // A window that has declined to close has a frame already.
    frame::redraw(state, surface);
}

/// Gathers all that the engine goes by to find a toplevel's launch and its task. `token` is the
/// xdg-activation token that the client has presented for this toplevel. It wins if a launch is
/// waiting for it, and otherwise the one in the process's environment does.
fn describe(
    state: &State,
    surface: &WlSurface,
    token: Option<Token>,
    parent: Option<&WlSurface>,
    engine: &Engine,
) -> NewWindow {
    let toplevel = &state.xdg_shell.toplevels[surface];
    let windows = &state.app_windows.by_surface;
    let pid = surface.client().and_then(|client| ClientState::of(&client).pid);
    let awaited_token = token.filter(|token| engine.clients().awaits_program(*token));
    let mut siblings = windows.iter().filter(|(other, _)| other.id().same_client_as(&surface.id()));
    NewWindow {
        app_id: toplevel.app_id.clone(),
        former_name: windows[surface].app.clone(),
        pid,
        ancestors: pid.map(process::ancestors).unwrap_or_default(),
        activation_token: awaited_token.or_else(|| process::inherited_token(pid?)).or(token),
        sibling: siblings
            .rfind(|(_, window)| window.id.is_some())
            .and_then(|(_, newest)| newest.id),
        parent: parent.and_then(|parent| windows[parent].id),
        has_fixed_size: toplevel.has_fixed_size,
    }
}

/// Handles xdg-activation's request to bring a toplevel to the front.
pub(in crate::wayland) fn activate(
    state: &mut State,
    surface: &WlSurface,
    token: Token,
    engine: &mut Engine,
) {
    let is_granted = state.xdg_shell.granted_tokens.redeem(token);
    let Some(window) = state.app_windows.get_mut(surface) else { return };
    match window.id {
        // Either the focused app has handed the foreground on, or a single-instance app has
        // answered a launch by activating its existing window.
        Some(id) if is_granted || engine.clients().awaits_program(token) => {
            engine.activate_window(id, Some(token));
        }
        // The token names the window's launch, which the engine judges when it opens the window.
        None if !is_granted => window.activation_token = Some(token),
        _ => {}
    }
}

/// Opens a window again, as a dialog, if it has been given a parent before anybody has seen it.
pub(in crate::wayland) fn reopen_as_dialog(state: &mut State, surface: &WlSurface) {
    let is_open = state.app_windows.get(surface).is_some_and(|window| window.id.is_some());
    if is_open && !state.xdg_shell.toplevels[surface].configure.is_mapped {
        toplevel_unmapped(state, surface);
        state.events.push(EngineEvent::OpenWindow(surface.clone()));
    }
}

/// Takes a toplevel's window out of the engine, and forgets all about it.
pub(in crate::wayland) fn toplevel_unmapped(state: &mut State, surface: &WlSurface) {
    let Some(window) = state.app_windows.get_mut(surface) else { return };
    let Some(id) = std::mem::take(window).id else { return };
    // A client that leaves in good order destroys its window while it is still connected.
    let crashed = !client::is_connected(surface);
    state.release_input(id, TouchPhase::Up);
    state.events.push(EngineEvent::Closed { id, crashed });
}

/// Asks a program to close a window, which stays in the engine until the program does so.
pub(in crate::wayland) fn request_close(state: &mut State, id: ContainerId) {
    if let Some((surface, _)) = state.app_windows.find(id) {
        state.xdg_shell.toplevels[surface].resource.close();
    }
}

/// Asks a program to close a window that the engine has removed. A ping goes with the request, to
/// find out whether a program that keeps the window does so on purpose.
pub(super) fn close(state: &mut State, id: ContainerId) {
    let Some((surface, window)) = state.app_windows.find_mut(id) else { return };
    let toplevel = &state.xdg_shell.toplevels[surface];
    toplevel.resource.close();
    window.id = None;
    ping(toplevel, window);
}

/// Pings a window's program, and starts the wait after which it counts as hung.
fn ping(toplevel: &Toplevel, window: &mut AppWindow) {
    let serial = SERIAL_COUNTER.next_serial().into();
    toplevel.base.ping(serial);
    window.watchdog.note_ping(serial, Instant::now());
}

/// Passes a pong to the watchdog of each of that client's windows. For a window that was asked to
/// close, this starts the time after which it counts as having declined.
pub(in crate::wayland) fn note_pong(state: &mut State, base: &XdgWmBase, serial: u32) {
    for (surface, window) in &mut state.app_windows.by_surface {
        if state.xdg_shell.toplevels[surface].base == *base {
            let is_closing = window.id.is_none();
            window.watchdog.note_pong(serial, is_closing, Instant::now());
        }
    }
}

/// Sends the pings that are due, reports programs that hang, and brings back the windows that their
/// programs have declined to close.
pub(in crate::wayland) fn run_watchdogs(state: &mut State, engine: &mut Engine) {
    let now = Instant::now();
    for index in 0..state.app_windows.by_surface.len() {
        let Some((surface, window)) = state.app_windows.by_surface.get_index_mut(index) else {
            break;
        };
        let Some(action) = window.watchdog.poll(now) else { continue };
        let toplevel = &state.xdg_shell.toplevels[surface];
        match action {
            WatchdogAction::SendPing => ping(toplevel, window),
            WatchdogAction::ReportHung => {
                warn!("{:?} does not respond", toplevel.app_id.as_deref().unwrap_or("an app"));
                if let Some(id) = window.id {
                    engine.window_requested(id, WindowRequest::Hung);
                }
            }
            WatchdogAction::ReopenWindow => {
                let surface = surface.clone();
                open(state, &surface, engine);
            }
        }
    }
}
