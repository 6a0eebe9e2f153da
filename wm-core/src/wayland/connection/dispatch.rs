//! A client's turn: the Wayland library gets some of its requests, and its limits are checked.
//!
//! A turn is a short slice of the daemon's loop. Between turns the requests wait in a backlog,
//! which is filled by the client's relay, the task that reads its socket.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::{ClientId, DisconnectReason};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use tracing::error;
use wm_engine::Engine;
use wm_model::{Error, Result, limits};

use super::backlog::{RequestBacklog, RequestBatch};
use super::socket;
use crate::wayland::client::{ClientState, post_display_error};
use crate::wayland::{Wayland, engine_sync, windows};

/// A turn takes no further request after this long. One commit can take longer by itself.
const TURN_LENGTH: Duration = Duration::from_micros(500);

impl Wayland {
    pub(super) fn add_client(
        &mut self,
        stream: std::os::unix::net::UnixStream,
        state: ClientState,
    ) -> std::io::Result<ClientId> {
        Ok(self.state.display.insert_client(stream, Arc::new(state))?.id())
    }

    /// Handles as many of a client's requests as fit in one turn, and tells the engine the result.
    pub(super) fn serve_turn(&mut self, backlog: &mut RequestBacklog, engine: &mut Engine) {
        backlog.has_new_input = false;
        if let Some(fence) = backlog.fence.take() {
            fence.apply_commit(&mut self.state);
        }
        let served = self.dispatch_backlog(backlog).and_then(|()| self.check_limits(backlog));
        if let Err(cause) = served {
            if post_display_error(&self.state.display.backend_handle(), &backlog.client, cause) {
                self.dispatch(&backlog.client);
            }
            backlog.is_closed = true;
        }
        // A program takes its window apart in one batch, and its last frame should stay whole.
        if !backlog.needs_a_turn() {
            windows::redraw_stale(&mut self.state);
        }
        engine_sync::send_events(&mut self.state, engine);
    }

    /// Destroys all objects of a client whose connection has ended.
    pub(super) fn remove_client(&mut self, client: ClientId, engine: &mut Engine) {
        let backend = self.state.display.backend_handle();
        backend.kill_client(client.clone(), DisconnectReason::ConnectionClosed);
        self.dispatch(&client);
        windows::redraw_stale(&mut self.state);
        engine_sync::send_events(&mut self.state, engine);
    }

    /// Feeds the library batches of requests, until none are left, the turn's time is up, or the
    /// client has to wait for a GPU fence or for the engine.
    fn dispatch_backlog(&mut self, backlog: &mut RequestBacklog) -> Result<()> {
        let start = Instant::now();
        while backlog.has_whole_request() {
            let mut batch = RequestBatch::default();
            let filled = backlog.fill_batch(&mut batch, &self.state.display.backend_handle());
            let sent = socket::send(&backlog.to_library, &batch.bytes, &batch.descriptors);
            self.dispatch(&backlog.client);
            backlog.fence = self.state.buffers.take_fence();
            filled?;
            if sent.ok() != Some(batch.bytes.len()) {
                return Err(Error::invalid("a request cannot be passed on"));
            }
            // Some bars expect their first configure within the round trip that follows their
            // commit, and that configure comes from the engine.
            let needs_engine = self.state.system_windows.is_any_unconfigured();
            if backlog.fence.is_some() || needs_engine || start.elapsed() >= TURN_LENGTH {
                break;
            }
        }
        Ok(())
    }

    /// Has the library handle all that it has been sent for this client.
    fn dispatch(&mut self, client: &ClientId) {
        let backend = self.display.backend();
        let handle = backend.handle();
        let mut dispatch = || {
            catch_unwind(AssertUnwindSafe(|| {
                // An error means that the client has gone, which its relay finds out by itself.
                let _ = backend.dispatch_single_client(&mut self.state, client.clone());
            }))
        };
        // This is the last resort, for a fault that the guard does not know. It cannot save the
        // core if the library held a lock.
        if dispatch().is_err() {
            error!("a Wayland client's request caused a panic; disconnecting that client");
            handle.kill_client(client.clone(), DisconnectReason::ConnectionClosed);
            // The library destroys a killed client's objects when it next dispatches for it.
            let _ = dispatch();
            self.state.surfaces.recover_from_panic();
        }
    }

    /// Counts a client's objects, and the descriptors that they keep open.
    fn check_limits(&self, backlog: &RequestBacklog) -> Result<()> {
        let mut objects = 0;
        let mut descriptors = backlog.descriptor_count();
        let mut buffers = Vec::new();
        let backend = self.state.display.backend_handle();
        let counted = backend.with_all_objects_for(backlog.client.clone(), |object| {
            objects += 1;
            match object.interface().name {
                "wl_buffer" => buffers.push(object),
                "wl_shm_pool" => descriptors += 1,
                "wp_security_context_v1" => descriptors += 2,
                // An unfinished dmabuf may have four planes.
                "zwp_linux_buffer_params_v1" => descriptors += 4,
                _ => {}
            }
        });
        counted.map_err(|_| Error::not_found("the client has gone"))?;
        for id in buffers {
            let buffer = WlBuffer::from_id(&self.state.display, id).ok();
            descriptors += descriptors_of_buffer(buffer.as_ref().and_then(|it| it.data()));
        }
        limits::CLIENT_OBJECTS.check(objects)?;
        limits::CLIENT_DESCRIPTORS.check(descriptors)
    }
}

/// A dmabuf holds a descriptor for each plane, and any other buffer keeps that of its pool open.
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
