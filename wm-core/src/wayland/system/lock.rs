//! The session lock: one program that hides every app, until it says otherwise.

use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_manager_v1::{self as manager, ExtSessionLockManagerV1};
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_surface_v1::{self as lock_surface, ExtSessionLockSurfaceV1};
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_v1::{Error, ExtSessionLockV1, Request};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::give_role;
use wm_engine::{SystemWindowLayout, SystemEvent};
use wm_model::DisplayId;

use super::locked_frames::LockedFrames;
use super::system_window::{Role, SystemWindow};
use crate::wayland::object::{Init, Object};
use crate::wayland::{News, State};

const ROLE: &str = "ext_session_lock_surface_v1";

#[derive(Default)]
pub(in crate::wayland) struct Lock {
    holder: Option<ExtSessionLockV1>,
    /// Its holder has been told that nothing shows any more.
    is_confirmed: bool,
    pub screens: LockedFrames,
}

impl Lock {
    /// Tells the locker, once, when no screen can show an app any more.
    pub(super) fn confirm(&mut self) {
        if let Some(holder) = &self.holder
            && !self.is_confirmed
            && self.screens.are_all_shown()
        {
            holder.locked();
            self.is_confirmed = true;
        }
    }

    /// Call with the real screens when the lock begins, and whenever they change.
    pub(in crate::wayland) fn await_frames(&mut self, displays: impl Iterator<Item = DisplayId>) {
        if self.holder.is_some() && !self.is_confirmed {
            self.screens = LockedFrames::awaited_on(displays);
        }
    }
}

impl State {
    fn end_lock(&mut self, news: SystemEvent) {
        self.system.lock = Lock::default();
        // First, so that their last frames are kept for the keyguard's transition.
        self.news.push(News::System(news));
        let system_windows = &self.system.system_windows;
        for surface in
            Vec::from_iter(system_windows.0.keys().filter(|it| system_windows.is_lock(it)).cloned())
        {
            self.remove_system_window(&surface);
        }
    }

    fn add_lock_surface(
        &mut self,
        role: ExtSessionLockSurfaceV1,
        surface: WlSurface,
        display: DisplayId,
    ) {
        let mut system_window = SystemWindow::new(
            Role::Lock(role),
            "locker".into(),
            SystemWindowLayout::of_lock(display),
        );
        system_window.handshake.is_started = true;
        self.system.system_windows.0.insert(surface, system_window);
    }
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ExtSessionLockManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtSessionLockManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::Lock { id } = request else { return };
        let (resource, lock) = (init.init(id, LockObject), &mut state.system.lock);
        if lock.holder.is_some() {
            return resource.finished();
        }
        lock.holder = Some(resource);
        lock.await_frames(state.frames.real_displays());
        state.news.push(News::System(SystemEvent::Locked));
    }
}

struct LockObject;

impl Object for LockObject {
    type Interface = ExtSessionLockV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ExtSessionLockV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let is_holder = state.system.lock.holder.as_ref() == Some(resource);
        let has_locked = is_holder && state.system.lock.is_confirmed;
        match request {
            Request::GetLockSurface { id, surface, output } => {
                let role = init.init(id, SurfaceObject(surface.clone()));
                let display = state.outputs.display_of(&output).filter(|_| is_holder);
                let system_windows = &state.system.system_windows;
                let is_taken = |id| {
                    system_windows
                        .0
                        .values()
                        .any(|system_window| system_window.wish == SystemWindowLayout::of_lock(id))
                };
                if system_windows.has(&surface)
                    || state.xdg.claims(&surface)
                    || give_role(&surface, ROLE).is_err()
                {
                    resource.post_error(Error::Role, "the surface has a role already");
                } else if state.surfaces.has_or_awaits_content(&surface) {
                    resource
                        .post_error(Error::AlreadyConstructed, "the surface has a buffer already");
                } else if display.is_some_and(is_taken) {
                    resource.post_error(Error::DuplicateOutput, "that output has one already");
                } else if let Some(display) = display {
                    state.add_lock_surface(role, surface, display);
                }
            }
            Request::UnlockAndDestroy if has_locked => state.end_lock(SystemEvent::Unlocked),
            Request::UnlockAndDestroy => {
                resource.post_error(Error::InvalidUnlock, "it has not locked")
            }
            Request::Destroy if has_locked => {
                resource.post_error(Error::InvalidDestroy, "it has to unlock")
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ExtSessionLockV1) {
        if state.system.lock.holder.as_ref() == Some(resource) {
            state.end_lock(SystemEvent::LockerLost);
        }
    }
}

struct SurfaceObject(WlSurface);

impl Object for SurfaceObject {
    type Interface = ExtSessionLockSurfaceV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtSessionLockSurfaceV1,
        request: lock_surface::Request,
        _: &mut Init<'_>,
    ) {
        if let (lock_surface::Request::AckConfigure { serial }, Some(system_window)) =
            (request, state.system.system_windows.0.get_mut(&self.0))
        {
            system_window.handshake.acknowledge(serial.into());
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ExtSessionLockSurfaceV1) {
        state.remove_system_window_of(&self.0, &Role::Lock(resource.clone()));
    }
}
