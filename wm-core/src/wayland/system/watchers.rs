//! Objects that are looked at on every turn of the loop, and so have to be few.

use smithay::reexports::wayland_server::Resource;
use wm_model::limits;

/// Each with what is kept for it, for as long as it lives.
pub(super) struct Watchers<R, T>(Vec<(R, T)>);

impl<R, T> Default for Watchers<R, T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Resource, T> Watchers<R, T> {
    /// A client that has too many is disconnected.
    pub(super) fn add(&mut self, resource: R, kept: T) {
        self.prune();
        let theirs = self.iter().filter(|(other, _)| other.id().same_client_as(&resource.id()));
        match limits::WATCHERS.check(theirs.count() + 1) {
            Ok(()) => self.0.push((resource, kept)),
            Err(cause) => crate::wayland::client::expel_owner(&resource, cause),
        }
    }

    pub(super) fn remove(&mut self, resource: &R) {
        self.0.retain(|(other, _)| other.id() != resource.id());
    }

    fn prune(&mut self) {
        self.0.retain(|(resource, _)| resource.is_alive());
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&R, &T)> {
        self.0
            .iter()
            .filter(|(resource, _)| resource.is_alive())
            .map(|(resource, kept)| (resource, kept))
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (&R, &mut T)> {
        self.prune();
        self.0.iter_mut().map(|(resource, kept)| (&*resource, kept))
    }
}
