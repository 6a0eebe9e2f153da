//! A read-only view of the engine for the Wayland server, with what it has to tell its clients.
//!
//! A sync is a transition's wait for its windows to draw. The manual clock is the one that moves
//! only when a client steps it or waits. A locker is a lock-screen program, such as swaylock.

use wm_model::{Rotation, Token};

use crate::policy::{Device, ProgramLaunches};
use crate::services::Trees;
use crate::transitions::Transitions;
use crate::trees::{ContainerId, WindowState};

/// Answers the Wayland server's questions about clients' windows and the state of the device.
#[derive(Clone, Copy)]
pub struct Clients<'a> {
    pub(crate) trees: &'a Trees,
    pub(crate) transitions: &'a Transitions,
    pub(crate) programs: &'a ProgramLaunches,
    pub(crate) device: Device,
    /// A count of all touches, clicks and keys so far, by which idleness can be detected.
    pub inputs: u64,
}

impl<'a> Clients<'a> {
    /// Returns whether a client should get frame callbacks: its window is on the screen or wanted
    /// there, or a sync waits for it.
    pub fn wants_frames(self, id: ContainerId) -> bool {
        self.is_on_screen(id)
            || self.trees.containers().client_window(id).is_some_and(WindowState::owes_a_draw)
    }

    /// Returns whether a client's window is on the screen, or wanted there. Otherwise the server
    /// treats it as on no output, and lists it as minimized.
    pub fn is_on_screen(self, id: ContainerId) -> bool {
        let tree = self.trees.containers();
        let holder = tree.client_window(id).and_then(|_| tree[id].parent());
        holder.is_some_and(|it| tree[it].visible() || tree[it].committed)
    }

    /// Returns the windows that a sync is waiting for. The manual clock stands still for a while to
    /// give their clients real time to draw.
    pub fn awaited(self) -> Vec<ContainerId> {
        let tree = self.trees.containers();
        let sync = self.trees.sync();
        let blockers = self.transitions.iter().flat_map(|it| sync.blockers(tree, it.id));
        blockers.filter(|id| tree.client_window(*id).is_some()).collect()
    }

    /// Returns the app that a client's window belongs to.
    pub fn app_of(self, id: ContainerId) -> Option<&'a str> {
        let tree = self.trees.containers();
        Some(&tree[tree.get(id)?.parent()?].activity()?.app)
    }

    pub fn home_window(self) -> Option<ContainerId> {
        self.trees.containers().home_window()
    }

    /// Returns whether a launch still waits for its program to show a window with this activation
    /// token.
    pub fn awaits_program(self, token: Token) -> bool {
        self.programs.awaits(token)
    }

    pub fn is_asleep(self) -> bool {
        self.device.asleep
    }

    /// Returns whether the keyguard or the session lock is on.
    pub fn is_locked(self) -> bool {
        self.device.lock.is_locked()
    }

    /// Returns whether only a locker can unlock the device. Taskbars are shown no windows then.
    pub fn is_session_locked(self) -> bool {
        self.device.lock.is_session_locked()
    }

    /// Returns the rotation of the first display.
    pub fn rotation(self) -> Rotation {
        self.trees.containers().rotation(self.trees.containers().well_known.display)
    }
}
