//! Telling a program that the user has been away for so long, unless a window on the screen objects.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_protocols::ext::idle_notify::v1::server::ext_idle_notification_v1::ExtIdleNotificationV1;
use smithay::reexports::wayland_protocols::ext::idle_notify::v1::server::ext_idle_notifier_v1::{ExtIdleNotifierV1, Request};
use smithay::reexports::wayland_protocols::wp::idle_inhibit::zv1::server::zwp_idle_inhibit_manager_v1::{self as inhibit, ZwpIdleInhibitManagerV1};
use smithay::reexports::wayland_protocols::wp::idle_inhibit::zv1::server::zwp_idle_inhibitor_v1::ZwpIdleInhibitorV1;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::Engine;

use super::watchers::Watchers;
use crate::wayland::State;
use crate::wayland::object::{Init, Object, inert};

#[derive(Default)]
pub(in crate::wayland) struct Idle {
    timers: Watchers<ExtIdleNotificationV1, Timer>,
    inhibitors: Watchers<ZwpIdleInhibitorV1, WlSurface>,
    /// The engine's count of inputs, and whether it was asleep. `None` after an input that it has
    /// not seen.
    last_seen: Option<(u64, bool)>,
}

struct Timer {
    timeout: Duration,
    heeds_inhibitors: bool,
    state: Count,
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Until(Instant),
    Inhibited,
    Idle,
}

impl Idle {
    pub(in crate::wayland) fn note_input(&mut self) {
        self.last_seen = None;
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        let due = |(_, timer): (_, &Timer)| {
            if let Count::Until(due) = timer.state { Some(due) } else { None }
        };
        self.timers.iter().filter_map(due).min()
    }
}

impl State {
    pub(super) fn update_idle(&mut self, engine: &Engine) {
        let is_shown = |(_, surface): (_, &WlSurface)| self.whereabouts(surface).1.is_some();
        let is_inhibited = self.system.idle.inhibitors.iter().any(is_shown);
        let (idle, now) = (&mut self.system.idle, Instant::now());
        let (inputs, is_asleep) = (engine.clients().inputs, engine.clients().is_asleep());
        let before = idle.last_seen.replace((inputs, is_asleep));
        let is_active =
            before.is_none_or(|(seen, was_asleep)| seen != inputs || (was_asleep && !is_asleep));
        for (resource, timer) in idle.timers.iter_mut() {
            let next = match timer.state {
                Count::Idle if !is_active => Count::Idle,
                _ if is_inhibited && timer.heeds_inhibitors => Count::Inhibited,
                Count::Until(due) if !is_active && due <= now => Count::Idle,
                Count::Until(due) if !is_active => Count::Until(due),
                _ => Count::Until(now + timer.timeout),
            };
            match (std::mem::replace(&mut timer.state, next) == Count::Idle, next == Count::Idle) {
                (false, true) => resource.idled(),
                (true, false) => resource.resumed(),
                _ => {}
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Notifier;

impl Object for Notifier {
    type Interface = ExtIdleNotifierV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtIdleNotifierV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let (id, millis, heeds_inhibitors) = match request {
            Request::GetIdleNotification { id, timeout, .. } => (id, timeout, true),
            Request::GetInputIdleNotification { id, timeout, .. } => (id, timeout, false),
            _ => return,
        };
        let timer = Timer {
            timeout: Duration::from_millis(millis.into()),
            heeds_inhibitors,
            // The next update starts the count.
            state: Count::Inhibited,
        };
        state.system.idle.timers.add(init.init(id, inert()), timer);
    }
}

#[derive(Clone)]
pub(super) struct InhibitManager;

impl Object for InhibitManager {
    type Interface = ZwpIdleInhibitManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpIdleInhibitManagerV1,
        request: inhibit::Request,
        init: &mut Init<'_>,
    ) {
        if let inhibit::Request::CreateInhibitor { id, surface } = request {
            state.system.idle.inhibitors.add(init.init(id, inert()), surface);
        }
    }
}
