//! A proxy between one wlcs client and the core. It passes messages both ways, and does the
//! configure handshake on the client's behalf.
//!
//! wlcs is the Wayland conformance suite, and the core is Leash's compositor. wlcs 1.5 attaches
//! buffers without acknowledging a configure, for which the core would disconnect it.

use std::io;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::core_process::CoreRpc;
use crate::opcode as op;
use crate::surfaces::{RelayAction, SurfaceTracker};
use crate::wire::{WireMessage, WireSocket, wait_readable};

/// How long to wait for a first configure. A surface that the core rightly ignores, such as a
/// dismissed popup, never gets one.
const CONFIGURE_TIMEOUT: Duration = Duration::from_secs(2);

/// A handle to one relay, shared by its thread and the harness.
#[derive(Clone)]
pub(crate) struct Relay(Arc<Mutex<RelayState>>);

/// A relay's two connections, and what it has learned of the client's surfaces.
pub(crate) struct RelayState {
    client: WireSocket,
    core: WireSocket,
    rpc: CoreRpc,
    pub surfaces: SurfaceTracker,
}

impl Relay {
    /// Starts a relay on a thread that runs until either side hangs up. Returns the relay and the
    /// socket for wlcs to use.
    pub(crate) fn start(core: UnixStream, rpc: CoreRpc) -> io::Result<(Self, UnixStream)> {
        let (client, wlcs_end) = UnixStream::pair()?;
        let streams = [core.try_clone()?, client.try_clone()?];
        let relay = Self(Arc::new(Mutex::new(RelayState {
            client: WireSocket::new(client),
            core: WireSocket::new(core),
            rpc,
            surfaces: SurfaceTracker::default(),
        })));
        let running = relay.clone();
        std::thread::spawn(move || {
            while wait_readable(&streams, None) && running.lock().pass_both_ways().is_ok() {}
            running.lock().surfaces = SurfaceTracker::default();
            let [to_core, to_client] = &streams;
            let _ = to_core.shutdown(Shutdown::Both);
            let _ = to_client.shutdown(Shutdown::Write);
        });
        Ok((relay, wlcs_end))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, RelayState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RelayState {
    /// Forwards what has arrived from either side. The client's own acknowledgements are dropped,
    /// and a buffer that it attaches too early waits until the surface is configured.
    fn pass_both_ways(&mut self) -> io::Result<()> {
        self.pass_events()?;
        self.core.descriptors_to_send.extend(self.client.read()?);
        while let Some(request) = self.client.next_message() {
            match self.surfaces.track_request(&request) {
                RelayAction::PassOn => {}
                RelayAction::DropAcknowledgement => continue,
                RelayAction::Handshake(surface) => self.complete_handshake(surface)?,
            }
            self.core.queue(request);
        }
        self.flush_requests();
        Ok(())
    }

    /// Sends the queued requests. A failure is ignored, because a core that has hung up may have
    /// sent a protocol error that still has to reach the client.
    fn flush_requests(&mut self) {
        let _ = self.core.flush();
    }

    /// Forwards the core's events to the client, and acknowledges each configure among them. A
    /// toplevel's first configure is also when its activity, the name by which the harness moves
    /// it, is looked up: it is then the topmost one that no surface has claimed.
    fn pass_events(&mut self) -> io::Result<()> {
        self.client.descriptors_to_send.extend(self.core.read()?);
        while let Some(event) = self.core.next_message() {
            if let Some((surface, acknowledgement)) = self.surfaces.track_event(&event) {
                let surface = self.surfaces.surface(surface);
                if surface.is_toplevel && surface.activity.is_none() {
                    surface.activity = self.rpc.claim_activity();
                }
                self.core.queue(acknowledgement);
            }
            self.client.queue(event);
        }
        self.flush_requests();
        self.client.flush()
    }

    /// Makes a surface's initial commit if the client has not, and waits for its first configure.
    fn complete_handshake(&mut self, id: u32) -> io::Result<()> {
        let surface = self.surfaces.surface(id);
        if !surface.has_initial_commit {
            surface.has_initial_commit = true;
            self.core.queue(WireMessage::new(id, op::SURFACE_COMMIT, &[]));
        }
        self.flush_requests();
        while !self.surfaces.surface(id).is_configured
            && wait_readable(std::slice::from_ref(&self.core.stream), Some(CONFIGURE_TIMEOUT))
        {
            self.pass_events()?;
        }
        Ok(())
    }

    /// Acknowledges any configure that has come, and commits the buffer that the surface already
    /// has. The core waits for a resized window to draw, which a test's client does not do unasked.
    pub(crate) fn redraw(&mut self, id: u32) -> io::Result<()> {
        self.pass_events()?;
        self.core.queue(WireMessage::new(id, op::SURFACE_COMMIT, &[]));
        self.core.flush()
    }

    /// Moves a surface if it is a layer surface. Only its client can do that, so the relay sends
    /// the requests in the client's name.
    pub(crate) fn move_layer_surface(&mut self, id: u32, x: i32, y: i32) -> io::Result<()> {
        let top_left = 0b101;
        let Some(role) = self.surfaces.layer_surface_of(id) else { return Ok(()) };
        self.core.queue(WireMessage::new(role, op::LAYER_SET_ANCHOR, &[top_left]));
        self.core.queue(WireMessage::new(role, op::LAYER_SET_MARGIN, &[y as u32, 0, 0, x as u32]));
        self.redraw(id)
    }
}
