//! Clients' sockets.
//!
//! The Wayland library reads a socket until it is empty, which a flooding client's never is. So each
//! client talks to the library through a relay, which holds its requests until their turn.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use tokio::io::Interest;
use tokio::net::UnixStream;
use tracing::debug;
use wm_engine::Engine;

use super::ClientState;
use super::requests::Backlog;
use crate::mailbox::Mailbox;
use crate::sockets::{Connection, Listener};
use crate::wayland::Wayland;

/// How long a client that has been dropped may take to read why.
const LAST_WORDS: Duration = Duration::from_secs(1);
const CHUNK_BYTES: usize = 4096;
/// The most descriptors that Wayland sends with one chunk.
const CHUNK_DESCRIPTORS: usize = 28;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(CHUNK_DESCRIPTORS));

/// What a connection's task has the daemon's loop do.
pub(crate) type Job = Box<dyn FnOnce(&mut Wayland, &mut Engine) + Send>;

pub(crate) async fn serve(listener: Listener, core: Mailbox<Job>, is_sandboxed: bool) {
    loop {
        let (connection, core) = (listener.accept().await, core.clone());
        tokio::spawn(async move {
            if let Err(cause) = relay(connection, core, is_sandboxed).await {
                debug!("a Wayland connection has ended: {cause}");
            }
        });
    }
}

async fn relay(
    connection: Connection,
    core: Mailbox<Job>,
    is_sandboxed: bool,
) -> anyhow::Result<()> {
    let (ours, librarys) = UnixStream::pair()?;
    let (ours, librarys, pid) = (Arc::new(ours), librarys.into_std()?, connection.pid);
    let peer = core.for_peer(pid);
    let state = ClientState::new(pid, is_sandboxed);
    let client = call(&peer, move |wayland, _| wayland.add_client(librarys, state)).await??;
    let requests = async {
        let mut backlog = Backlog::new(client.clone(), ours.clone());
        while let Some(Chunk { bytes, descriptors }) = Chunk::read(&connection.stream).await? {
            backlog.add(&bytes, descriptors);
            while backlog.needs_a_turn() {
                if let Some(fence) = &backlog.fence {
                    tokio::select! {
                        signalled = fence.signalled() => signalled?,
                        gone = hang_up(&connection.stream) => return Ok(gone?),
                    }
                }
                let turn = move |wayland: &mut Wayland, engine: &mut Engine| {
                    wayland.serve_turn(&mut backlog, engine);
                    backlog
                };
                backlog = call(&peer, turn).await?;
            }
            if backlog.is_closed {
                tokio::time::sleep(LAST_WORDS).await;
                break;
            }
        }
        anyhow::Ok(())
    };
    // This ends once the library has dropped the client, and its last words are passed on.
    let events = async {
        while let Some(chunk) = Chunk::read(&ours).await? {
            // A client that has hung up may still have requests waiting to be read.
            let _ = chunk.write(&connection.stream).await;
        }
        anyhow::Ok(())
    };
    let ended = tokio::select! {
        ended = requests => ended,
        ended = events => ended,
    };
    core.post(Box::new(|wayland, engine| wayland.remove_client(client, engine)));
    ended
}

/// Waits for the end of a stream without reading up to it.
async fn hang_up(stream: &UnixStream) -> io::Result<()> {
    // A descriptor of its own, as the stream's must still count as readable afterwards.
    let watched = UnixStream::from_std(stream.as_fd().try_clone_to_owned()?.into())?;
    while !watched.ready(Interest::READABLE).await?.is_read_closed() {
        // Clears the readiness, so that only the next event ends the wait.
        let _ =
            watched.try_io(Interest::READABLE, || Err::<(), _>(io::ErrorKind::WouldBlock.into()));
    }
    Ok(())
}

async fn call<T: Send + 'static>(
    peer: &Mailbox<Job>,
    job: impl FnOnce(&mut Wayland, &mut Engine) -> T + Send + 'static,
) -> wm_model::Result<T> {
    peer.ask(|reply| Box::new(|wayland, engine| reply.answer(|| Ok(job(wayland, engine))))).await
}

struct Chunk {
    bytes: Vec<u8>,
    descriptors: Vec<OwnedFd>,
}

impl Chunk {
    /// `None` at the end of the stream.
    async fn read(stream: &UnixStream) -> io::Result<Option<Self>> {
        let receive = || {
            let (mut bytes, mut space) = ([0; CHUNK_BYTES], [MaybeUninit::uninit(); CONTROL_BYTES]);
            let mut control = RecvAncillaryBuffer::new(&mut space);
            let length = recvmsg(
                stream,
                &mut [IoSliceMut::new(&mut bytes)],
                &mut control,
                RecvFlags::CMSG_CLOEXEC,
            )?
            .bytes;
            let mut descriptors = Vec::new();
            for message in control.drain() {
                if let RecvAncillaryMessage::ScmRights(received) = message {
                    descriptors.extend(received);
                }
            }
            Ok((length > 0).then(|| Self { bytes: bytes[..length].to_vec(), descriptors }))
        };
        stream.async_io(Interest::READABLE, receive).await
    }

    async fn write(mut self, stream: &UnixStream) -> io::Result<()> {
        while !self.bytes.is_empty() {
            let send = || send(stream, &self.bytes, &self.descriptors);
            let sent = stream.async_io(Interest::WRITABLE, send).await?;
            self.bytes.drain(..sent);
            self.descriptors.clear();
        }
        Ok(())
    }
}

/// Sends what the socket has room for now, and returns how much that was.
pub(super) fn send(
    stream: &UnixStream,
    bytes: &[u8],
    descriptors: &[OwnedFd],
) -> io::Result<usize> {
    let descriptors: Vec<_> = descriptors.iter().map(AsFd::as_fd).collect();
    let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if !descriptors.is_empty() {
        control.push(SendAncillaryMessage::ScmRights(&descriptors));
    }
    Ok(sendmsg(stream, &[IoSlice::new(bytes)], &mut control, SendFlags::NOSIGNAL)?)
}
