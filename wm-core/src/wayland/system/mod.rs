//! The protocols for the programs that make up a device's system UI: bars, on-screen keyboards,
//! screen lockers, task bars and remote desktops.
//!
//! All but idle inhibition can see or drive other apps, so they are not offered to sandboxed
//! clients.
//!
//! A locker is a lock-screen program such as swaylock. A locked frame is a picture of a display
//! that was drawn after the lock began, and so has no app in it.

mod foreign_toplevel;
mod idle_inhibit;
mod idle_notify;
mod layer_shell;
mod locked_frames;
mod output_management;
mod output_power;
mod screencopy;
mod session_lock;
mod virtual_pointer;

use std::time::Instant;

use smithay::reexports::wayland_server::DisplayHandle;
use smithay::wayland::idle_inhibit::IdleInhibitManagerState;
use wm_engine::Engine;
use wm_model::DisplayId;

use self::foreign_toplevel::{ForeignToplevelManager, ForeignToplevels};
use self::idle_inhibit::IdleInhibitors;
use self::idle_notify::{IdleNotifier, IdleTimers};
use self::layer_shell::LayerShell;
use self::output_management::{OutputManagement, OutputManager};
use self::output_power::{OutputPower, OutputPowerManager};
use self::screencopy::{Screencopy, ScreencopyManager};
use self::session_lock::{SessionLock, SessionLockManager};
use self::virtual_pointer::VirtualPointerManager;
use super::object::create_privileged_global;
use super::{Job, State};
use crate::backend::PresentOutcome;
use crate::mailbox::Mailbox;

/// The state of each protocol in this folder that has any.
pub(super) struct SystemProtocols {
    session_lock: SessionLock,
    idle_timers: IdleTimers,
    idle_inhibitors: IdleInhibitors,
    output_power: OutputPower,
    screencopy: Screencopy,
    foreign_toplevels: ForeignToplevels,
    output_management: OutputManagement,
}

impl SystemProtocols {
    /// Creates the protocols' globals. Work that ends on another thread is posted to `mailbox`.
    pub(super) fn new(display: &DisplayHandle, mailbox: Mailbox<Job>) -> Self {
        create_privileged_global(display, 4, LayerShell);
        create_privileged_global(display, 1, SessionLockManager);
        create_privileged_global(display, 2, IdleNotifier);
        IdleInhibitManagerState::new::<State>(display);
        create_privileged_global(display, 1, OutputPowerManager);
        create_privileged_global(display, 3, ScreencopyManager);
        create_privileged_global(display, 3, ForeignToplevelManager);
        create_privileged_global(display, 3, OutputManager);
        create_privileged_global(display, 2, VirtualPointerManager);
        Self {
            session_lock: SessionLock::default(),
            idle_timers: IdleTimers::default(),
            idle_inhibitors: IdleInhibitors::default(),
            output_power: OutputPower::default(),
            screencopy: Screencopy::new(mailbox),
            foreign_toplevels: ForeignToplevels::default(),
            output_management: OutputManagement::default(),
        }
    }

    /// When the next idle timer runs out, by which time [`update`] has to be called again.
    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.idle_timers.next_deadline()
    }

    /// Restarts the idle timers for an input that bypasses the engine, such as a virtual keyboard's.
    pub(super) fn note_input(&mut self) {
        self.idle_timers.note_input();
    }

    /// Names the real screens, each of which must show a locked frame before a locker is told that
    /// the session is locked. Call this whenever they change.
    pub(super) fn await_locked_frames(&mut self, displays: impl Iterator<Item = DisplayId>) {
        self.session_lock.await_frames(displays);
    }

    /// The displays that need a new frame before the session lock can be confirmed.
    pub(super) fn displays_owed_a_locked_frame(&self) -> impl Iterator<Item = DisplayId> {
        self.session_lock.frames().owed_a_frame()
    }

    /// Records that the scene of a display has been taken to draw a frame from.
    pub(super) fn frame_taken(&mut self, display: DisplayId) {
        self.session_lock.frames_mut().frame_taken(display);
    }

    /// Records whether a frame that was taken has reached the screen.
    pub(super) fn frame_returned(&mut self, display: DisplayId, outcome: PresentOutcome) {
        self.session_lock.frames_mut().frame_returned(display, outcome);
    }
}

/// Tells the programs that watch the session what has changed in it.
pub(super) fn update(state: &mut State, engine: &Engine) {
    state.system.session_lock.confirm_if_hidden();
    let is_inhibited = state.system.idle_inhibitors.is_any_on_screen(state.windows());

    let State { system, display, xdg_shell, app_windows, outputs, .. } = state;
    system.idle_timers.update(engine, is_inhibited);
    system.output_power.update(engine);
    system.screencopy.update(engine);
    system.foreign_toplevels.update(display, xdg_shell, app_windows, outputs, engine);
    system.output_management.update(display, engine);
}
