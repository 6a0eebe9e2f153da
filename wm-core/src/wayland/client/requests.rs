//! Handing a client's requests to the Wayland library, a few at a time and within the client's limits.

use std::collections::VecDeque;
use std::ffi::CString;
use std::os::fd::OwnedFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::{ClientId, DisconnectReason, Handle};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use tokio::net::UnixStream;
use tracing::error;
use wm_engine::Engine;
use wm_model::{Error, ErrorCode, Result, limits};

use super::guard::Guard;
use super::{ClientState, connection};
use crate::wayland::Wayland;
use crate::wayland::buffer::Fence;

/// A turn takes no further request after this long. One commit can take longer by itself.
const TURN: Duration = Duration::from_micros(500);
/// The library gets no more at once, so that a turn can end in time.
const BATCH_REQUESTS: usize = 8;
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
    guard: Guard,
    /// Something has come since the last turn, if only descriptors.
    is_unchecked: bool,
    /// It gets no turn until this is signalled.
    pub fence: Option<Fence>,
    /// The library has dropped the client.
    pub is_closed: bool,
}

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    descriptors: Vec<OwnedFd>,
}

impl Backlog {
    pub(super) fn new(client: ClientId, to_library: Arc<UnixStream>) -> Self {
        let ((bytes, descriptors), guard) = (Default::default(), Guard::new(client.clone()));
        Self {
            client,
            to_library,
            bytes,
            descriptors,
            guard,
            is_unchecked: false,
            fence: None,
            is_closed: false,
        }
    }

    pub(super) fn add(&mut self, bytes: &[u8], descriptors: Vec<OwnedFd>) {
        self.bytes.extend(bytes);
        self.descriptors.extend(descriptors);
        self.is_unchecked = true;
    }

    pub(super) fn needs_a_turn(&self) -> bool {
        !self.is_closed
            && (self.is_unchecked || self.fence.is_some() || self.next_length().is_some())
    }

    fn word(&self, index: usize) -> u32 {
        u32::from_ne_bytes(std::array::from_fn(|byte| self.bytes[4 * index + byte]))
    }

    /// `None` until the whole request is here.
    fn next_length(&self) -> Option<usize> {
        let length = (self.bytes.len() >= HEADER_BYTES).then(|| self.word(1) as usize >> 16)?;
        Some(length.max(HEADER_BYTES)).filter(|length| *length <= self.bytes.len())
    }

    /// Takes the next requests that can be checked before the library has seen any of them. After
    /// an error the batch has those that came before it.
    fn gather(&mut self, batch: &mut Batch, handle: &Handle) -> Result<()> {
        let mut created = Vec::new();
        for _ in 0..BATCH_REQUESTS {
            // The guard cannot look up an object that this batch has yet to make.
            let next = self.next_length().filter(|_| !created.contains(&self.word(0)));
            let Some(length) = next else { break };
            let checked = self.guard.check(&self.bytes.make_contiguous()[..length], handle)?;
            if checked.descriptors > self.descriptors.len() {
                return Err(Error::invalid("a request has come without its descriptor"));
            }
            batch.bytes.extend(self.bytes.drain(..length));
            // The library would keep any that no request takes, beyond all counting.
            batch.descriptors.extend(self.descriptors.drain(..checked.descriptors));
            created.extend(checked.created);
            // A commit may raise a fence, which all that follows it has to wait for.
            if checked.is_commit {
                break;
            }
        }
        Ok(())
    }
}

impl Wayland {
    pub(super) fn add_client(
        &mut self,
        stream: std::os::unix::net::UnixStream,
        state: ClientState,
    ) -> std::io::Result<ClientId> {
        Ok(self.state.handle.insert_client(stream, Arc::new(state))?.id())
    }

    pub(super) fn serve_turn(&mut self, backlog: &mut Backlog, engine: &mut Engine) {
        backlog.is_unchecked = false;
        backlog.fence.take().into_iter().for_each(|fence| fence.lift(&mut self.state));
        if let Err(cause) = self.pass_requests(backlog).and_then(|()| self.check_holdings(backlog))
        {
            self.expel(&backlog.client, cause);
            backlog.is_closed = true;
        }
        // A program takes its window apart in one batch, and its last frame should stay whole.
        if !backlog.needs_a_turn() {
            self.state.redraw_stale();
        }
        self.state.tell_engine(engine);
    }

    pub(super) fn remove_client(&mut self, client: ClientId, engine: &mut Engine) {
        self.state
            .handle
            .backend_handle()
            .kill_client(client.clone(), DisconnectReason::ConnectionClosed);
        self.dispatch(&client);
        self.state.redraw_stale();
        self.state.tell_engine(engine);
    }

    fn pass_requests(&mut self, backlog: &mut Backlog) -> Result<()> {
        let start = Instant::now();
        while backlog.next_length().is_some() {
            let mut batch = Batch::default();
            let gathered = backlog.gather(&mut batch, &self.state.handle.backend_handle());
            let sent = connection::send(&backlog.to_library, &batch.bytes, &batch.descriptors);
            self.dispatch(&backlog.client);
            backlog.fence = self.state.buffers.fence.take();
            gathered?;
            if sent.ok() != Some(batch.bytes.len()) {
                return Err(Error::invalid("a request cannot be passed on"));
            }
            // Some expect a system window's configure within the round trip that follows its commit.
            let must_wait =
                backlog.fence.is_some() || self.state.system.system_windows.is_any_unconfigured();
            if must_wait || start.elapsed() >= TURN {
                break;
            }
        }
        Ok(())
    }

    fn dispatch(&mut self, client: &ClientId) {
        let backend = self.display.backend();
        let handle = backend.handle();
        let mut dispatch = || {
            let dispatch = || _ = backend.dispatch_single_client(&mut self.state, client.clone());
            catch_unwind(AssertUnwindSafe(dispatch))
        };
        // A last resort, for a fault that the guard does not know. It fails if a lock was held.
        if dispatch().is_err() {
            error!("a Wayland client's request caused a panic; disconnecting that client");
            handle.kill_client(client.clone(), DisconnectReason::ConnectionClosed);
            // The library destroys a killed client's objects when it next dispatches for it.
            let _ = dispatch();
            self.state.is_applying = false;
        }
    }

    /// A pool keeps its descriptor open for as long as it or any of its buffers exists.
    fn check_holdings(&self, backlog: &Backlog) -> Result<()> {
        let (mut objects, mut descriptors, mut buffers) = (0, backlog.descriptors.len(), vec![]);
        let handle = self.state.handle.backend_handle();
        let counted = handle.with_all_objects_for(backlog.client.clone(), |object| {
            objects += 1;
            match object.interface().name {
                "wl_buffer" => buffers.push(object),
                "wl_shm_pool" => descriptors += 1,
                "wp_security_context_v1" => descriptors += 2,
                // Each of a dmabuf's planes has one.
                "zwp_linux_buffer_params_v1" => descriptors += 4,
                _ => {}
            }
        });
        counted.map_err(|_| Error::not_found("the client has gone"))?;
        for id in buffers {
            let buffer = WlBuffer::from_id(&self.state.handle, id).ok();
            descriptors += descriptors_of_buffer(buffer.as_ref().and_then(|it| it.data()));
        }
        limits::CLIENT_OBJECTS.check(objects).and(limits::CLIENT_DESCRIPTORS.check(descriptors))
    }

    /// Disconnects a client, if it is still there, and tells it why.
    fn expel(&mut self, client: &ClientId, cause: Error) {
        if post_fatal(&self.state.handle.backend_handle(), client, cause) {
            self.dispatch(client);
        }
    }
}

/// For a cause that the object's own protocol has no error for.
pub(in crate::wayland) fn expel_owner(resource: &impl Resource, cause: Error) {
    if let Some((handle, client)) = resource.handle().upgrade().zip(resource.client()) {
        post_fatal(&handle, &client.id(), cause);
    }
}

/// False if the client has gone.
fn post_fatal(handle: &Handle, client: &ClientId, cause: Error) -> bool {
    // A client's first object is its `wl_display`.
    let mut display = None;
    let _ = handle.with_all_objects_for(client.clone(), |object| _ = display.get_or_insert(object));
    let code = if cause.code == ErrorCode::ResourceExhausted { NO_MEMORY } else { INVALID_METHOD };
    let message = CString::new(cause.message).unwrap_or_default();
    display.map(|display| handle.post_error(display, code, message)).is_some()
}

/// A dmabuf has one for each plane, and any other buffer keeps that of its pool.
fn descriptors_of_buffer(dmabuf: Option<&Dmabuf>) -> usize {
    dmabuf.map_or(1, Dmabuf::num_planes)
}

#[cfg(test)]
mod tests {
    use smithay::backend::allocator::dmabuf::DmabufFlags;
    use smithay::backend::allocator::{Fourcc, Modifier};

    use super::*;

    #[test]
    fn each_plane_of_a_dmabuf_counts_as_a_descriptor() {
        let mut film =
            Dmabuf::builder((8, 8), Fourcc::Yuv420, Modifier::Linear, DmabufFlags::empty());
        for plane in 0..3 {
            film.add_plane(tempfile::tempfile().unwrap().into(), plane, 0, 8);
        }
        assert_eq!(descriptors_of_buffer(film.build().as_ref()), 3);
        assert_eq!(descriptors_of_buffer(None), 1);
    }
}
