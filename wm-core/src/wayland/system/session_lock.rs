//! `ext_session_lock_manager_v1`: lets one program, the locker, hide every app until it unlocks the
//! session. Its lock surfaces become system windows.
//!
//! Smithay's implementation unlocks even after it has posted `invalid_unlock`, and does not clear
//! its list of locked outputs when the locker dies.

use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_manager_v1::{self as manager, ExtSessionLockManagerV1};
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_surface_v1::{self as lock_surface, ExtSessionLockSurfaceV1};
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_v1::{Error, ExtSessionLockV1, Request};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::give_role;
use wm_engine::{SystemEvent, SystemWindowLayout};
use wm_model::DisplayId;

use super::locked_frames::LockedFrames;
use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::windows::{self, SystemRole, SystemWindow};

const ROLE: &str = "ext_session_lock_surface_v1";

/// Who holds the session lock, and how far locking has got.
#[derive(Default)]
pub(super) struct SessionLock {
    holder: Option<ExtSessionLockV1>,
    /// The holder has been sent `locked`.
    is_confirmed: bool,
    frames: LockedFrames,
}

impl SessionLock {
    /// Sends `locked`, once, when no screen can show an app any more.
    pub(super) fn confirm_if_hidden(&mut self) {
        if let Some(holder) = &self.holder
            && !self.is_confirmed
            && self.frames.are_all_shown()
        {
            holder.locked();
            self.is_confirmed = true;
        }
    }

    /// Makes a lock that is not confirmed yet wait for a new frame on each of these displays.
    pub(super) fn await_frames(&mut self, displays: impl Iterator<Item = DisplayId>) {
        if self.holder.is_some() && !self.is_confirmed {
            self.frames = LockedFrames::awaited_on(displays);
        }
    }

    pub(super) fn frames(&self) -> &LockedFrames {
        &self.frames
    }

    pub(super) fn frames_mut(&mut self) -> &mut LockedFrames {
        &mut self.frames
    }

    fn is_held_by(&self, lock: &ExtSessionLockV1) -> bool {
        self.holder.as_ref() == Some(lock)
    }
}

/// The `ext_session_lock_manager_v1` global.
#[derive(Clone)]
pub(super) struct SessionLockManager;

impl ProtocolObject for SessionLockManager {
    type Interface = ExtSessionLockManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtSessionLockManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::Lock { id } = request else { return };
        let lock = init.init(id, SessionLockObject);
        let session_lock = &mut state.system.session_lock;
        if session_lock.holder.is_some() {
            lock.finished();
            return;
        }
        session_lock.holder = Some(lock);
        session_lock.await_frames(state.frames.real_displays());
        state.events.push(EngineEvent::System(SystemEvent::Locked));
    }
}

/// An `ext_session_lock_v1`: one attempt to lock the session, which may have been refused.
struct SessionLockObject;

impl ProtocolObject for SessionLockObject {
    type Interface = ExtSessionLockV1;

    fn request(
        &self,
        state: &mut State,
        lock: &ExtSessionLockV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let session_lock = &state.system.session_lock;
        let has_locked = session_lock.is_held_by(lock) && session_lock.is_confirmed;
        match request {
            Request::GetLockSurface { id, surface, output } => {
                let role = init.init(id, LockSurfaceObject { surface: surface.clone() });
                add_lock_surface(state, lock, role, surface, &output);
            }
            Request::UnlockAndDestroy if has_locked => end_lock(state, SystemEvent::Unlocked),
            Request::UnlockAndDestroy => lock.post_error(Error::InvalidUnlock, "it has not locked"),
            Request::Destroy if has_locked => {
                lock.post_error(Error::InvalidDestroy, "it has to unlock");
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, lock: &ExtSessionLockV1) {
        if state.system.session_lock.is_held_by(lock) {
            end_lock(state, SystemEvent::LockerLost);
        }
    }
}

/// Handles `get_lock_surface`. The surface gets no window if the lock was refused or the output has
/// gone.
fn add_lock_surface(
    state: &mut State,
    lock: &ExtSessionLockV1,
    role: ExtSessionLockSurfaceV1,
    surface: WlSurface,
    output: &WlOutput,
) {
    if state.system_windows.contains(&surface)
        || state.xdg_shell.has_xdg_surface(&surface)
        || give_role(&surface, ROLE).is_err()
    {
        lock.post_error(Error::Role, "the surface has a role already");
        return;
    }
    if state.surfaces.has_or_awaits_content(&surface) {
        lock.post_error(Error::AlreadyConstructed, "the surface has a buffer already");
        return;
    }
    if !state.system.session_lock.is_held_by(lock) {
        return;
    }
    let Some(display) = state.outputs.display_of(output) else { return };
    let layout = SystemWindowLayout::of_lock(display);
    if state.system_windows.has_layout(layout) {
        lock.post_error(Error::DuplicateOutput, "that output has one already");
        return;
    }
    let mut window = SystemWindow::new(SystemRole::Lock(role), "locker".into(), layout);
    // A lock surface is configured at once, without an initial commit.
    window.configure.has_initial_commit = true;
    state.system_windows.insert(surface, window);
}

/// Releases the lock and removes its surfaces. `reason` tells the engine whether the session has
/// been unlocked or has only lost its locker.
fn end_lock(state: &mut State, reason: SystemEvent) {
    state.system.session_lock = SessionLock::default();
    // The engine is told first, so that it keeps the surfaces' last frames for the keyguard's
    // transition.
    state.events.push(EngineEvent::System(reason));
    for surface in state.system_windows.lock_surfaces() {
        windows::remove_system_window(state, &surface);
    }
}

/// An `ext_session_lock_surface_v1`.
struct LockSurfaceObject {
    surface: WlSurface,
}

impl ProtocolObject for LockSurfaceObject {
    type Interface = ExtSessionLockSurfaceV1;

    fn request(
        &self,
        state: &mut State,
        _: &ExtSessionLockSurfaceV1,
        request: lock_surface::Request,
        _: &mut Init<'_>,
    ) {
        if let lock_surface::Request::AckConfigure { serial } = request
            && let Some(window) = state.system_windows.get_mut(&self.surface)
        {
            window.configure.acknowledge(serial.into());
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ExtSessionLockSurfaceV1) {
        let role = SystemRole::Lock(resource.clone());
        windows::remove_system_window_with_role(state, &self.surface, &role);
    }
}
