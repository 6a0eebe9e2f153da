//! Handing a client's requests to the Wayland library, one at a time and within the client's limits.

use std::collections::VecDeque;
use std::ffi::CString;
use std::os::fd::OwnedFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::{ClientId, DisconnectReason};
use smithay::reexports::wayland_server::protocol::wl_data_offer::{self, WlDataOffer};
use smithay::reexports::wayland_server::protocol::wl_shm::{self, WlShm};
use tokio::net::UnixStream;
use tracing::error;
use wm_model::{Error, ErrorCode, Result, limits};

use super::{Wayland, connection};
use crate::engine::Engine;

/// A turn takes no further request after this long. One commit can take longer by itself.
const TURN: Duration = Duration::from_micros(500);
const HEADER_BYTES: usize = 8;
/// `wl_display`'s error codes.
const INVALID_METHOD: u32 = 1;
const NO_MEMORY: u32 = 2;

/// What a client has sent and the library has not seen.
pub(super) struct Backlog {
    client: ClientId,
    to_library: Arc<UnixStream>,
    bytes: VecDeque<u8>,
    descriptors: VecDeque<OwnedFd>,
    /// Something has come since the last turn, if only descriptors.
    is_unchecked: bool,
    /// The library has dropped the client.
    pub is_closed: bool,
}

struct Header {
    object: u32,
    opcode: u16,
    length: usize,
}

impl Backlog {
    pub(super) fn new(client: ClientId, to_library: Arc<UnixStream>) -> Self {
        let (bytes, descriptors) = Default::default();
        Self { client, to_library, bytes, descriptors, is_unchecked: false, is_closed: false }
    }

    pub(super) fn add(&mut self, bytes: &[u8], descriptors: Vec<OwnedFd>) {
        self.bytes.extend(bytes);
        self.descriptors.extend(descriptors);
        self.is_unchecked = true;
    }

    pub(super) fn needs_a_turn(&self) -> bool {
        !self.is_closed && (self.is_unchecked || self.next_header().is_some())
    }

    /// `None` until the whole request is here.
    fn next_header(&self) -> Option<Header> {
        let word = |at: usize| u32::from_ne_bytes(std::array::from_fn(|i| self.bytes[at + i]));
        let header = (self.bytes.len() >= HEADER_BYTES).then(|| Header {
            object: word(0),
            opcode: word(4) as u16,
            length: HEADER_BYTES.max(word(4) as usize >> 16),
        });
        header.filter(|header| header.length <= self.bytes.len())
    }
}

impl Wayland {
    pub(super) fn serve_turn(&mut self, backlog: &mut Backlog, engine: &mut Engine) {
        backlog.is_unchecked = false;
        if let Err(cause) = self.pass_requests(backlog).and_then(|()| self.check_holdings(backlog))
        {
            self.expel(&backlog.client, cause);
            backlog.is_closed = true;
        }
        self.state.tell_engine(engine);
    }

    pub(super) fn remove_client(&mut self, client: ClientId, engine: &mut Engine) {
        self.state
            .handle
            .backend_handle()
            .kill_client(client.clone(), DisconnectReason::ConnectionClosed);
        self.dispatch(&client);
        self.state.tell_engine(engine);
    }

    fn pass_requests(&mut self, backlog: &mut Backlog) -> Result<()> {
        let start = Instant::now();
        while let Some(header) = backlog.next_header() {
            // The library would keep a descriptor that no request takes, beyond any count.
            let missing = || Error::invalid("a request has come without its descriptor");
            let descriptor = self
                .takes_descriptor(&backlog.client, &header)
                .then(|| backlog.descriptors.pop_front().ok_or_else(missing))
                .transpose()?;
            let request = Vec::from_iter(backlog.bytes.drain(..header.length));
            let sent = connection::send(&backlog.to_library, &request, descriptor.as_slice());
            if sent.ok() != Some(request.len()) {
                return Err(Error::invalid("a request cannot be passed on"));
            }
            self.dispatch(&backlog.client);
            if start.elapsed() >= TURN {
                break;
            }
        }
        Ok(())
    }

    /// Of the protocols that the core offers, these two requests carry one.
    fn takes_descriptor(&self, client: &ClientId, header: &Header) -> bool {
        let carriers = [
            (WlShm::interface(), wl_shm::REQ_CREATE_POOL_OPCODE),
            (WlDataOffer::interface(), wl_data_offer::REQ_RECEIVE_OPCODE),
        ];
        let handle = self.state.handle.backend_handle();
        carriers.into_iter().any(|(interface, opcode)| {
            opcode == header.opcode
                && handle.object_for_protocol_id(client.clone(), interface, header.object).is_ok()
        })
    }

    fn dispatch(&mut self, client: &ClientId) {
        let backend = self.display.backend();
        let handle = backend.handle();
        let mut dispatch = || {
            let dispatch = || _ = backend.dispatch_single_client(&mut self.state, client.clone());
            catch_unwind(AssertUnwindSafe(dispatch))
        };
        // Smithay trusts clients in places. If one trips it, that client alone pays.
        if dispatch().is_err() {
            error!("a Wayland client's request caused a panic; disconnecting that client");
            handle.kill_client(client.clone(), DisconnectReason::ConnectionClosed);
            let _ = dispatch();
        }
    }

    /// A pool keeps its descriptor open for as long as it or any of its buffers exists.
    fn check_holdings(&self, backlog: &Backlog) -> Result<()> {
        let (mut objects, mut descriptors) = (0, backlog.descriptors.len());
        let handle = self.state.handle.backend_handle();
        let counted = handle.with_all_objects_for(backlog.client.clone(), |object| {
            objects += 1;
            descriptors +=
                usize::from(matches!(object.interface().name, "wl_buffer" | "wl_shm_pool"));
        });
        counted.map_err(|_| Error::not_found("the client has gone"))?;
        limits::CLIENT_OBJECTS.check(objects).and(limits::CLIENT_DESCRIPTORS.check(descriptors))
    }

    /// Disconnects a client, if it is still there, and tells it why.
    fn expel(&mut self, client: &ClientId, cause: Error) {
        let (handle, mut display) = (self.state.handle.backend_handle(), None);
        let _ =
            handle.with_all_objects_for(client.clone(), |object| _ = display.get_or_insert(object));
        if let Some(display) = display {
            let code =
                if cause.code == ErrorCode::ResourceExhausted { NO_MEMORY } else { INVALID_METHOD };
            handle.post_error(display, code, CString::new(cause.message).unwrap_or_default());
            self.dispatch(client);
        }
    }
}
