//! The way between one of the suite's clients and the core, which answers configures for the client.

use std::io;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::core::Remote;
use crate::opcode as op;
use crate::surfaces::{Duty, Surfaces};
use crate::wire::{Message, Peer};

/// A surface that the core rightly ignores, such as a dismissed popup, gets no configure.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(crate) struct Relay(Arc<Mutex<Ends>>);

pub(crate) struct Ends {
    client: Peer,
    core: Peer,
    remote: Remote,
    pub surfaces: Surfaces,
}

impl Relay {
    /// Returns it with the client's end. It runs until either side hangs up.
    pub(crate) fn start(core: UnixStream, remote: Remote) -> io::Result<(Self, UnixStream)> {
        let (client, theirs) = UnixStream::pair()?;
        let streams = [core.try_clone()?, client.try_clone()?];
        let (client, core) = (Peer::new(client), Peer::new(core));
        let ends = Ends { client, core, remote, surfaces: Surfaces::default() };
        let relay = Self(Arc::new(Mutex::new(ends)));
        let running = relay.clone();
        std::thread::spawn(move || {
            while await_input(&streams, None) && running.lock().pass_both_ways().is_ok() {}
            running.lock().surfaces = Surfaces::default();
            let _ = (streams[0].shutdown(Shutdown::Both), streams[1].shutdown(Shutdown::Write));
        });
        Ok((relay, theirs))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Ends> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ends {
    fn pass_both_ways(&mut self) -> io::Result<()> {
        self.pass_events()?;
        self.core.descriptors_to_send.extend(self.client.read()?);
        while let Some(request) = self.client.next_message() {
            match self.surfaces.follow(&request) {
                Duty::PassOn => {}
                Duty::DropAcknowledgement => continue,
                Duty::Handshake(surface) => self.shake_hands(surface)?,
            }
            self.core.queue(request);
        }
        self.flush_requests();
        Ok(())
    }

    /// A core that has hung up may have said why, which the client has yet to hear.
    fn flush_requests(&mut self) {
        let _ = self.core.flush();
    }

    fn pass_events(&mut self) -> io::Result<()> {
        self.client.descriptors_to_send.extend(self.core.read()?);
        while let Some(event) = self.core.next_message() {
            if let Some((surface, acknowledgement)) = self.surfaces.hear(&event) {
                let surface = self.surfaces.surface(surface);
                if surface.is_toplevel && surface.activity.is_none() {
                    surface.activity = self.remote.claim_activity();
                }
                self.core.queue(acknowledgement);
            }
            self.client.queue(event);
        }
        self.flush_requests();
        self.client.flush()
    }

    fn shake_hands(&mut self, id: u32) -> io::Result<()> {
        if !std::mem::replace(&mut self.surfaces.surface(id).is_started, true) {
            self.core.queue(Message::new(id, op::SURFACE_COMMIT, &[]));
        }
        self.flush_requests();
        while !self.surfaces.surface(id).is_configured
            && await_input(std::slice::from_ref(&self.core.stream), Some(PATIENCE))
        {
            self.pass_events()?;
        }
        Ok(())
    }

    /// Answers whatever configure has come, with the buffer that the surface has.
    pub(crate) fn redraw(&mut self, id: u32) -> io::Result<()> {
        self.pass_events()?;
        self.core.queue(Message::new(id, op::SURFACE_COMMIT, &[]));
        self.core.flush()
    }

    /// Only its client can move a layer surface, so the relay asks in its name.
    pub(crate) fn move_layer_surface(&mut self, id: u32, x: i32, y: i32) -> io::Result<()> {
        let top_left = 0b101;
        let Some(role) = self.surfaces.layer_surface_of(id) else { return Ok(()) };
        self.core.queue(Message::new(role, op::LAYER_SET_ANCHOR, &[top_left]));
        self.core.queue(Message::new(role, op::LAYER_SET_MARGIN, &[y as u32, 0, 0, x as u32]));
        self.redraw(id)
    }
}

/// False if the time ran out.
pub(crate) fn await_input(streams: &[UnixStream], timeout: Option<Duration>) -> bool {
    let mut polled = Vec::from_iter(streams.iter().map(|it| PollFd::new(it, PollFlags::IN)));
    let timeout = timeout.and_then(|it| Timespec::try_from(it).ok());
    poll(&mut polled, timeout.as_ref()) != Ok(0)
}
