//! Brings the clients and the engine up to date with each other, at the end of each turn.
//!
//! A turn is one pass of the daemon's main loop. This has nothing to do with a transition's sync,
//! the wait for windows to draw.

use tracing::debug;
use wm_engine::Engine;

use super::engine_event::EngineEvent;
use super::{State, seat, system, windows};

/// Passes the queued events on to the engine, in order, with any that they give rise to.
pub(super) fn send_events(state: &mut State, engine: &mut Engine) {
    while !state.events.is_empty() {
        for event in std::mem::take(&mut state.events) {
            // None of the protocols that these come from has a way to report a refusal.
            if let Err(cause) = send_event(state, event, engine) {
                debug!("{cause}");
            }
        }
    }
}

fn send_event(state: &mut State, event: EngineEvent, engine: &mut Engine) -> wm_model::Result<()> {
    match event {
        EngineEvent::OpenWindow(surface) => windows::open(state, &surface, engine),
        EngineEvent::Drew { id, serial, parts } => engine.window_drew(id, serial, parts),
        EngineEvent::Closed { id, crashed } => engine.window_closed(id, crashed),
        EngineEvent::Activate(surface, token) => windows::activate(state, &surface, token, engine),
        EngineEvent::Raise(id) => engine.activate_window(id, None),
        EngineEvent::Window(id, request) => engine.window_requested(id, request),
        EngineEvent::Seat(event) => engine.seat_changed(event),
        EngineEvent::System(event) => engine.system_changed(event),
        EngineEvent::SetPanel(id, panel) => engine.fit_display(id, Some(panel))?,
        EngineEvent::Command(command) => engine.perform(command)?,
    }
    Ok(())
}

/// Tells the engine what the clients have done, and the clients how things stand. The engine may
/// have new effects afterwards, and then this has to run again.
pub(super) fn synchronise(state: &mut State, engine: &mut Engine) {
    send_events(state, engine);
    state.is_locked = engine.clients().is_locked();
    // The effects come first, or a window could get two configures for one change.
    if engine.has_effects() {
        return;
    }
    state.outputs.update(&state.display, engine);
    seat::update_keymap(state, &engine.config().keyboard);
    windows::update_rules(state, engine);
    windows::update_app_windows(state, engine);
    seat::update(state);
    windows::update_system_windows(state, engine);
    send_events(state, engine);
    if !engine.has_effects() {
        system::update(state, engine);
    }
}
