//! A shorter way to implement a Wayland interface than `wayland_server`'s `Dispatch`.
//!
//! Each protocol object that Leash implements itself has a type for its user data, and that type
//! handles the object's requests by implementing [`ProtocolObject`].

use std::marker::PhantomData;

use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};

use super::State;
use super::client::is_trusted;

/// Gives an object that a request creates its user data.
pub(super) type Init<'a> = DataInit<'a, State>;

/// The user data of a protocol object, and the handler of that object's requests.
pub(super) trait ProtocolObject: Send + Sync + 'static {
    type Interface: Resource + 'static;

    /// Handles one request. By default every request is ignored, which suits an object whose only
    /// request is its destructor.
    fn request(
        &self,
        _state: &mut State,
        _resource: &Self::Interface,
        _request: <Self::Interface as Resource>::Request,
        _init: &mut Init<'_>,
    ) {
    }

    /// Runs when a client has bound the global that this object stands for.
    fn bound(&self, _state: &mut State, _resource: &Self::Interface) {}

    /// Runs when the object is destroyed, whether by a request or because its client has gone. The
    /// objects of a client that has gone are destroyed in no particular order.
    fn destroyed(&self, _state: &mut State, _resource: &Self::Interface) {}
}

/// The user data of a global. Each client that binds the global gets a clone of `object`.
pub(super) struct GlobalData<O> {
    object: O,
    is_privileged: bool,
}

/// Offers a global to every client.
pub(super) fn create_global<O: ProtocolObject + Clone>(
    display: &DisplayHandle,
    version: u32,
    object: O,
) {
    let data = GlobalData { object, is_privileged: false };
    display.create_global::<State, O::Interface, _>(version, data);
}

/// Offers a global to every client that is not sandboxed. Protocols that can see or drive other
/// apps are offered in this way.
pub(super) fn create_privileged_global<O: ProtocolObject + Clone>(
    display: &DisplayHandle,
    version: u32,
    object: O,
) {
    let data = GlobalData { object, is_privileged: true };
    display.create_global::<State, O::Interface, _>(version, data);
}

/// The user data of an object that ignores all its requests.
pub(super) struct InertObject<I>(PhantomData<fn() -> I>);

pub(super) fn inert<I>() -> InertObject<I> {
    InertObject(PhantomData)
}

impl<I: Resource + 'static> ProtocolObject for InertObject<I> {
    type Interface = I;
}

impl<O: ProtocolObject + Clone> GlobalDispatch<O::Interface, GlobalData<O>> for State {
    fn bind(
        state: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<O::Interface>,
        global: &GlobalData<O>,
        init: &mut Init<'_>,
    ) {
        let resource = init.init(resource, global.object.clone());
        global.object.bound(state, &resource);
    }

    fn can_view(client: Client, global: &GlobalData<O>) -> bool {
        !global.is_privileged || is_trusted(&client)
    }
}

impl<O: ProtocolObject> Dispatch<O::Interface, O> for State {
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
