//! What the server knows about each client, and how it disconnects one.

mod usage;

use std::ffi::CString;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason, Handle};
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::compositor::CompositorClientState;
use tracing::warn;
use wm_model::{Error, ErrorCode};

use self::usage::ClientUsage;
pub(super) use self::usage::SurfaceUsage;

/// Error codes of `wl_display`.
const INVALID_METHOD: u32 = 1;
const NO_MEMORY: u32 = 2;

/// The user data of a client.
#[derive(Default)]
pub(super) struct ClientState {
    pub pid: Option<u32>,
    pub compositor: CompositorClientState,
    /// The client has connected through a security context, as a Flatpak app does.
    is_sandboxed: bool,
    usage: ClientUsage,
    is_disconnected: AtomicBool,
}

impl ClientState {
    pub(super) fn new(pid: Option<u32>, is_sandboxed: bool) -> Self {
        Self { pid, is_sandboxed, ..Self::default() }
    }

    pub(super) fn of(client: &Client) -> &Self {
        client.get_data().expect("every client is inserted with a ClientState")
    }

    /// Starts counting what a new surface of this client holds.
    pub(super) fn new_surface_usage(&self) -> SurfaceUsage {
        self.usage.new_surface()
    }
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        let was_disconnected = self.is_disconnected.swap(true, Relaxed);
        if !was_disconnected && let DisconnectReason::ProtocolError(error) = reason {
            let pid = self.pid.unwrap_or(0);
            warn!("disconnected the Wayland client with pid {pid}: {:?}", error.message);
        }
    }
}

/// Whether a client may use the protocols that see or drive other apps.
pub(super) fn is_trusted(client: &Client) -> bool {
    !ClientState::of(client).is_sandboxed
}

/// Whether an object's client is still there. A client counts as gone from the moment that it hangs
/// up or is sent an error, although its objects live on for a while.
pub(super) fn is_connected(resource: &impl Resource) -> bool {
    resource.client().is_some_and(|client| !ClientState::of(&client).is_disconnected.load(Relaxed))
}

/// Disconnects an object's client, for a cause that the object's own protocol has no error for.
pub(super) fn disconnect_owner(resource: &impl Resource, cause: Error) {
    if let Some((backend, client)) = resource.handle().upgrade().zip(resource.client()) {
        post_display_error(&backend, &client.id(), cause);
    }
}

/// Disconnects a client with an error on its `wl_display`. Returns false if it had gone already.
pub(super) fn post_display_error(backend: &Handle, client: &ClientId, cause: Error) -> bool {
    // A client's first object is its `wl_display`.
    let mut first_object = None;
    let _ = backend.with_all_objects_for(client.clone(), |object| {
        first_object.get_or_insert(object);
    });
    let Some(display) = first_object else { return false };
    let code = if cause.code == ErrorCode::ResourceExhausted { NO_MEMORY } else { INVALID_METHOD };
    backend.post_error(display, code, CString::new(cause.message).unwrap_or_default());
    true
}
