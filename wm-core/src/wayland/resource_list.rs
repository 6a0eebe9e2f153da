//! A list for protocol objects that the server looks at on every turn of its loop, such as idle
//! timers. One client may have only a few in it, or it could slow everybody down.

use smithay::reexports::wayland_server::Resource;
use wm_model::limits;

use super::client::disconnect_owner;

/// Protocol objects, each with the data that is kept for it for as long as it lives.
pub(super) struct ResourceList<R, T>(Vec<(R, T)>);

impl<R, T> Default for ResourceList<R, T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Resource, T> ResourceList<R, T> {
    /// Adds an object, or disconnects its client if that has too many here already.
    pub(super) fn add(&mut self, resource: R, data: T) {
        self.drop_dead();
        let theirs = self.iter().filter(|(other, _)| other.id().same_client_as(&resource.id()));
        match limits::WATCHERS.check(theirs.count() + 1) {
            Ok(()) => self.0.push((resource, data)),
            Err(cause) => disconnect_owner(&resource, cause),
        }
    }

    /// Undoes one call of [`add`](Self::add) for this object.
    pub(super) fn remove(&mut self, resource: &R) {
        if let Some(index) = self.0.iter().position(|(other, _)| other.id() == resource.id()) {
            self.0.remove(index);
        }
    }

    fn drop_dead(&mut self) {
        self.0.retain(|(resource, _)| resource.is_alive());
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&R, &T)> {
        let alive = self.0.iter().filter(|(resource, _)| resource.is_alive());
        alive.map(|(resource, data)| (resource, data))
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (&R, &mut T)> {
        self.drop_dead();
        self.0.iter_mut().map(|(resource, data)| (&*resource, data))
    }
}
