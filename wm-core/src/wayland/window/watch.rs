//! Pings. They tell a program that declines to close from one that hangs, and find out when a
//! kiosk's program does.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::XdgWmBase;
use smithay::utils::SERIAL_COUNTER;
use tracing::warn;
use wm_engine::{ContainerId, Engine, WindowRequest};
use wm_model::TouchPhase;

use crate::wayland::State;

/// How long a window may take to go, from when its program has shown that it is awake.
const CLOSE_GRACE: Duration = Duration::from_secs(3);
/// The seconds of a ping are counted one by one. However long the whole device is stopped, as by a
/// suspend, that counts as one.
const PING_SECONDS: u32 = 8;
const SECOND: Duration = Duration::from_secs(1);
/// Only in a kiosk, where nobody may be there to notice.
const PING_PERIOD: Duration = Duration::from_secs(2);

/// What is awaited of a window's program.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Watch {
    #[default]
    Nothing,
    Resting {
        due: Instant,
    },
    Pong {
        serial: u32,
        /// When the present second ends. `None` once the answer is overdue.
        due: Option<Instant>,
        seconds_left: u32,
    },
    /// If it is still here then, it has declined to close.
    Going {
        due: Instant,
    },
}

impl Watch {
    pub(super) fn rest() -> Self {
        Self::Resting { due: Instant::now() + PING_PERIOD }
    }

    fn ping(base: &XdgWmBase) -> Self {
        let serial = SERIAL_COUNTER.next_serial().into();
        base.ping(serial);
        Self::Pong { serial, due: Some(Instant::now() + SECOND), seconds_left: PING_SECONDS }
    }

    fn due(self) -> Option<Instant> {
        match self {
            Self::Nothing => None,
            Self::Pong { due, .. } => due,
            Self::Resting { due } | Self::Going { due } => Some(due),
        }
    }
}

impl State {
    pub(in crate::wayland) fn close(&mut self, id: ContainerId) {
        self.release_input(id, TouchPhase::Cancel);
        self.close_system_window(id);
        if let Some(toplevel) = self.toplevel_of_mut(id) {
            toplevel.resource.close();
            (toplevel.window.id, toplevel.window.watch) = (None, Watch::ping(&toplevel.base));
        }
    }

    pub(in crate::wayland) fn answered_ping(&mut self, base: &XdgWmBase, answer: u32) {
        for toplevel in self.xdg.toplevels.values_mut().filter(|it| it.base == *base) {
            if matches!(toplevel.window.watch, Watch::Pong { serial, .. } if serial == answer) {
                toplevel.window.watch = match toplevel.window.id {
                    Some(_) => Watch::rest(),
                    None => Watch::Going { due: Instant::now() + CLOSE_GRACE },
                };
            }
        }
    }

    pub(in crate::wayland) fn next_watch(&self) -> Option<Instant> {
        self.xdg.toplevels.values().filter_map(|toplevel| toplevel.window.watch.due()).min()
    }

    /// A program may decline to close, as to ask about unsaved work. Its window then comes back.
    pub(in crate::wayland) fn run_watches(&mut self, engine: &mut Engine) {
        let is_due = |watch: Watch| watch.due().is_some_and(|due| due <= Instant::now());
        while let Some((surface, toplevel)) =
            self.xdg.toplevels.iter_mut().find(|(_, toplevel)| is_due(toplevel.window.watch))
        {
            match std::mem::take(&mut toplevel.window.watch) {
                Watch::Resting { .. } => toplevel.window.watch = Watch::ping(&toplevel.base),
                Watch::Pong { serial, seconds_left: left @ 2.., .. } => {
                    let due = Some(Instant::now() + SECOND);
                    toplevel.window.watch = Watch::Pong { serial, due, seconds_left: left - 1 };
                }
                Watch::Pong { serial, .. } => {
                    warn!("{:?} does not respond", toplevel.app_id.as_deref().unwrap_or("an app"));
                    toplevel.window.watch = Watch::Pong { serial, due: None, seconds_left: 0 };
                    toplevel
                        .window
                        .id
                        .into_iter()
                        .for_each(|id| engine.window_requested(id, WindowRequest::Hung));
                }
                Watch::Going { .. } => {
                    let surface = surface.clone();
                    self.open(&surface, engine);
                }
                Watch::Nothing => {}
            }
        }
    }
}
