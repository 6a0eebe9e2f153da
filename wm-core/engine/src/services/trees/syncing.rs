//! What transitions may ask of the sync engine, which holds layer changes back until the windows
//! have drawn.

use std::time::Duration;

use wm_model::{Time, TransitionId};

use super::Trees;
use crate::services::sync::SyncResult;
use crate::trees::{ContainerId, SyncMethod};

impl Trees {
    /// Opens an empty sync group for a transition. The group completes by `deadline` at the latest.
    /// A `parallel` group lets other groups run inside its members.
    pub(crate) fn start_sync(
        &mut self,
        id: TransitionId,
        method: SyncMethod,
        parallel: bool,
        deadline: Time,
    ) {
        self.sync.start(id, method, parallel, deadline);
    }

    /// Makes a transition's sync group wait for a container, and hold its layer changes back.
    pub(crate) fn add_to_sync(&mut self, id: TransitionId, container: ContainerId) {
        self.sync.add(&mut self.containers, id, container);
    }

    /// Says whether all members have joined a group. Until then only its deadline completes it.
    pub(crate) fn set_sync_ready(&mut self, id: TransitionId, ready: bool) {
        self.sync.set_ready(id, ready);
    }

    /// Gives a group `timeout` from now, but at most that much beyond its first deadline.
    pub(crate) fn restart_sync_timeout(&mut self, id: TransitionId, now: Time, timeout: Duration) {
        self.sync.restart_timeout(id, now, timeout);
    }

    /// Makes a group complete by `latest`, whatever joins it afterwards. Waking and unlocking use
    /// this, so that a slow app cannot delay them for long.
    pub(crate) fn hurry_sync(&mut self, id: TransitionId, latest: Time) {
        self.sync.hurry(id, latest);
    }

    /// Completes the oldest group whose windows have all drawn, or whose deadline has come.
    pub(crate) fn next_completed_sync(&mut self, now: Time) -> Option<SyncResult> {
        self.sync.next_result(&mut self.containers, now)
    }

    /// Completes a group without waiting any longer for its windows.
    pub(crate) fn force_sync(&mut self, id: TransitionId) -> Option<SyncResult> {
        self.sync.deliver(&mut self.containers, id)
    }
}
