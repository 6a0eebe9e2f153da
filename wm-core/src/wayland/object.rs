//! The protocol objects that Leash implements itself, each as the type of its own data.

use std::marker::PhantomData;

use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};

use super::State;
use super::client::is_trusted;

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

    /// Only for a global's objects.
    fn bound(&self, _: &mut State, _: &Self::Interface) {}

    /// On request, or with its client. A client's objects go in no particular order.
    fn destroyed(&self, _: &mut State, _: &Self::Interface) {}
}

/// A global whose objects are each a copy of this one.
pub(super) struct Global<O> {
    object: O,
    is_privileged: bool,
}

pub(super) fn advertise<O: Object + Clone>(handle: &DisplayHandle, version: u32, object: O) {
    handle
        .create_global::<State, O::Interface, _>(version, Global { object, is_privileged: false });
}

/// For a protocol that sees or drives other apps. A sandboxed client is not offered it.
pub(super) fn entrust<O: Object + Clone>(handle: &DisplayHandle, version: u32, object: O) {
    handle.create_global::<State, O::Interface, _>(version, Global { object, is_privileged: true });
}

/// An object that only its client's word ends, and that takes no other request.
pub(super) struct Inert<I>(PhantomData<fn() -> I>);

pub(super) fn inert<I>() -> Inert<I> {
    Inert(PhantomData)
}

impl<I: Resource + 'static> Object for Inert<I> {
    type Interface = I;

    fn request(&self, _: &mut State, _: &I, _: I::Request, _: &mut Init<'_>) {}
}

impl<O: Object + Clone> GlobalDispatch<O::Interface, Global<O>> for State {
    fn bind(
        state: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<O::Interface>,
        Global { object, .. }: &Global<O>,
        init: &mut Init<'_>,
    ) {
        object.bound(state, &init.init(resource, object.clone()));
    }

    fn can_view(client: Client, global: &Global<O>) -> bool {
        !global.is_privileged || is_trusted(&client)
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
