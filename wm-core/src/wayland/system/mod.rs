//! The protocols of the programs that make up a device: bars, keyboards, lockers, remote desktops.
//!
//! All but idle inhibition see or drive other apps, so no sandboxed client is offered them.

mod heads;
mod idle;
mod layer_shell;
mod lock;
mod locked_frames;
mod power;
mod screen_copy;
mod system_window;
mod task_bar;
mod virtual_pointer;
mod watchers;

use std::time::Instant;

use smithay::reexports::wayland_server::DisplayHandle;
use wm_engine::Engine;

use self::heads::Heads;
use self::idle::Idle;
use self::lock::Lock;
use self::power::Switches;
use self::screen_copy::Copiers;
use self::system_window::SystemWindows;
use self::task_bar::TaskBars;
use super::object::{advertise, entrust};
use super::{Job, State};
use crate::mailbox::Mailbox;

pub(super) struct System {
    pub system_windows: SystemWindows,
    pub lock: Lock,
    pub idle: Idle,
    switches: Switches,
    copiers: Copiers,
    task_bars: TaskBars,
    heads: Heads,
}

impl System {
    pub(super) fn new(handle: &DisplayHandle, core: Mailbox<Job>) -> Self {
        entrust(handle, 4, layer_shell::Shell);
        entrust(handle, 1, lock::Manager);
        entrust(handle, 2, idle::Notifier);
        advertise(handle, 1, idle::InhibitManager);
        entrust(handle, 1, power::Manager);
        entrust(handle, 3, screen_copy::Manager);
        entrust(handle, 3, task_bar::Manager);
        entrust(handle, 3, heads::Manager);
        entrust(handle, 2, virtual_pointer::Manager);
        let (system_windows, lock, idle, switches, task_bars, heads) = Default::default();
        Self { system_windows, lock, idle, switches, copiers: Copiers::new(core), task_bars, heads }
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.system_windows.next_deadline().into_iter().chain(self.idle.next_deadline()).min()
    }
}

impl State {
    /// Tells the programs that watch the session what has changed in it.
    pub(super) fn update_watchers(&mut self, engine: &Engine) {
        self.system.lock.confirm();
        self.update_idle(engine);
        self.system.switches.update(engine);
        self.system.copiers.update(engine);
        self.update_task_bars(engine);
        self.system.heads.update(&self.handle, engine);
    }
}
