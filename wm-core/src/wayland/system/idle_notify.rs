//! `ext_idle_notifier_v1`: tells a program, such as swayidle, when there has been no input for a
//! time of its choosing, and when input resumes.
//!
//! Smithay's implementation needs a calloop event loop, which Leash does not have.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_protocols::ext::idle_notify::v1::server::ext_idle_notification_v1::ExtIdleNotificationV1;
use smithay::reexports::wayland_protocols::ext::idle_notify::v1::server::ext_idle_notifier_v1::{
    ExtIdleNotifierV1, Request,
};
use wm_engine::Engine;

use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, inert};
use crate::wayland::resource_list::ResourceList;

/// The timers of all clients' idle notifications.
#[derive(Default)]
pub(super) struct IdleTimers {
    timers: ResourceList<ExtIdleNotificationV1, IdleTimer>,
    /// The engine's activity at the last update. `None` makes the next update count as activity.
    last_activity: Option<UserActivity>,
}

/// What the engine knows of the user's activity at one moment.
#[derive(Clone, Copy)]
struct UserActivity {
    input_count: u64,
    is_asleep: bool,
}

struct IdleTimer {
    timeout: Duration,
    /// This is false for a notification that asks about input alone.
    obeys_inhibitors: bool,
    phase: IdlePhase,
}

#[derive(Clone, Copy, PartialEq)]
enum IdlePhase {
    RunningUntil(Instant),
    /// The timer is stopped, and starts from its full timeout once nothing inhibits it.
    Stopped,
    /// The timer has run out, and its client has been sent `idled`.
    Idle,
}

impl IdleTimers {
    /// Makes the next update restart the timers, for an input that the engine does not count.
    pub(super) fn note_input(&mut self) {
        self.last_activity = None;
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        let deadlines = self.timers.iter().filter_map(|(_, timer)| match timer.phase {
            IdlePhase::RunningUntil(deadline) => Some(deadline),
            IdlePhase::Stopped | IdlePhase::Idle => None,
        });
        deadlines.min()
    }

    /// Moves every timer on, and sends `idled` or `resumed` where that changes whether it is idle.
    pub(super) fn update(&mut self, engine: &Engine, is_inhibited: bool) {
        let now = Instant::now();
        let activity = UserActivity {
            input_count: engine.clients().inputs,
            is_asleep: engine.clients().is_asleep(),
        };
        let was_active = self.last_activity.is_none_or(|last| {
            let has_woken = last.is_asleep && !activity.is_asleep;
            last.input_count != activity.input_count || has_woken
        });
        self.last_activity = Some(activity);

        for (notification, timer) in self.timers.iter_mut() {
            let was_idle = timer.phase == IdlePhase::Idle;
            timer.phase = timer.next_phase(now, was_active, is_inhibited);
            let is_idle = timer.phase == IdlePhase::Idle;
            if is_idle && !was_idle {
                notification.idled();
            } else if was_idle && !is_idle {
                notification.resumed();
            }
        }
    }
}

impl IdleTimer {
    /// `was_active` says whether the user has done anything since the last update.
    fn next_phase(&self, now: Instant, was_active: bool, is_inhibited: bool) -> IdlePhase {
        match self.phase {
            // Only the user ends idleness. A new inhibitor does not.
            IdlePhase::Idle if !was_active => IdlePhase::Idle,
            _ if is_inhibited && self.obeys_inhibitors => IdlePhase::Stopped,
            IdlePhase::RunningUntil(deadline) if !was_active && deadline <= now => IdlePhase::Idle,
            IdlePhase::RunningUntil(deadline) if !was_active => IdlePhase::RunningUntil(deadline),
            _ => IdlePhase::RunningUntil(now + self.timeout),
        }
    }
}

/// The `ext_idle_notifier_v1` global.
#[derive(Clone)]
pub(super) struct IdleNotifier;

impl ProtocolObject for IdleNotifier {
    type Interface = ExtIdleNotifierV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtIdleNotifierV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let (id, millis, obeys_inhibitors) = match request {
            Request::GetIdleNotification { id, timeout, .. } => (id, timeout, true),
            Request::GetInputIdleNotification { id, timeout, .. } => (id, timeout, false),
            _ => return,
        };
        let timer = IdleTimer {
            timeout: Duration::from_millis(millis.into()),
            obeys_inhibitors,
            // The next update starts the timer.
            phase: IdlePhase::Stopped,
        };
        state.system.idle_timers.timers.add(init.init(id, inert()), timer);
    }
}
