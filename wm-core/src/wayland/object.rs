//! The protocol objects that Leash implements itself, each as the type of its own data.

use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};

use super::State;

/// Gives a new object its data.
pub(super) type Init<'a> = DataInit<'a, State>;

pub(super) trait Object: Send + Sync + 'static {
    type Interface: Resource + 'static;

    fn request(
        &self,
        state: &mut State,
        resource: &Self::Interface,
        request: <Self::Interface as Resource>::Request,
        init: &mut Init<'_>,
    );

    /// On request, or with its client. A client's objects go in no particular order.
    fn destroyed(&self, _: &mut State, _: &Self::Interface) {}
}

/// A global whose objects are each a copy of this one.
pub(super) struct Global<O>(O);

pub(super) fn advertise<O: Object + Clone>(handle: &DisplayHandle, version: u32, object: O) {
    handle.create_global::<State, O::Interface, _>(version, Global(object));
}

impl<O: Object + Clone> GlobalDispatch<O::Interface, Global<O>> for State {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<O::Interface>,
        Global(object): &Global<O>,
        init: &mut Init<'_>,
    ) {
        init.init(resource, object.clone());
    }
}

impl<O: Object> Dispatch<O::Interface, O> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        resource: &O::Interface,
        request: <O::Interface as Resource>::Request,
        object: &O,
        _: &DisplayHandle,
        init: &mut Init<'_>,
    ) {
        object.request(state, resource, request, init);
    }

    fn destroyed(state: &mut Self, _: ClientId, resource: &O::Interface, object: &O) {
        object.destroyed(state, resource);
    }
}
