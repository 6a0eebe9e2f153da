//! Clients: their sockets, their turns, and how much they may hold.

mod connection;
mod guard;
mod requests;
mod sandbox;
mod usage;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::compositor::CompositorClientState;
use tracing::warn;

pub(crate) use self::connection::{Job, serve};
pub(super) use self::requests::expel_owner;
pub(super) use self::sandbox::offer_sandboxes;
pub(super) use self::usage::Shares;
use self::usage::Usage;

#[derive(Default)]
pub(super) struct ClientState {
    pub pid: Option<u32>,
    pub compositor: CompositorClientState,
    is_sandboxed: bool,
    usage: Usage,
    disconnected: AtomicBool,
}

impl ClientState {
    pub(super) fn new(pid: Option<u32>, is_sandboxed: bool) -> Self {
        Self { pid, is_sandboxed, ..Self::default() }
    }

    pub(super) fn of(client: &Client) -> &Self {
        client.get_data().expect("every client is inserted with a ClientState")
    }

    pub(super) fn new_shares(&self) -> Shares {
        self.usage.new_shares()
    }
}

/// False if it has come through a security context.
pub(super) fn is_trusted(client: &Client) -> bool {
    !ClientState::of(client).is_sandboxed
}

/// False from the moment that its client has hung up or been sent an error.
pub(super) fn is_connected(resource: &impl Resource) -> bool {
    resource.client().is_some_and(|client| !ClientState::of(&client).disconnected.load(Relaxed))
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        if let (false, DisconnectReason::ProtocolError(error)) =
            (self.disconnected.swap(true, Relaxed), reason)
        {
            let pid = self.pid.unwrap_or(0);
            warn!("disconnected the Wayland client with pid {pid}: {:?}", error.message);
        }
    }
}
