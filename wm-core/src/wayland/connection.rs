//! Clients' sockets.
//!
//! The Wayland library reads a socket until it is empty, which a flooding client's never is. So each
//! client talks to the library through a relay, which passes one small chunk at a time and lets
//! everyone else have a turn in between.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use tokio::io::Interest;
use tokio::net::UnixStream;
use tracing::debug;

use crate::daemon::{Connection, Core, Handle, Listener};

const CHUNK_BYTES: usize = 4096;
/// The most descriptors that Wayland sends with one chunk.
const CHUNK_DESCRIPTORS: usize = 28;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(CHUNK_DESCRIPTORS));

pub(crate) async fn serve(listener: Listener, core: Handle) {
    loop {
        let (connection, core) = (listener.accept().await, core.clone());
        tokio::spawn(async move {
            if let Err(cause) = relay(connection, core).await {
                debug!("a Wayland connection has ended: {cause}");
            }
        });
    }
}

async fn relay(connection: Connection, core: Handle) -> anyhow::Result<()> {
    let (ours, librarys) = UnixStream::pair()?;
    let (librarys, pid) = (librarys.into_std()?, connection.pid);
    let client = core.call(move |core| Ok(core.wayland.add_client(librarys, pid))).await??;
    let dispatch = || {
        let client = client.clone();
        core.call(move |Core { wayland, engine, .. }| {
            wayland.dispatch(client, engine);
            Ok(())
        })
    };

    let requests = async {
        // Once the library has dropped the client, only its last words are left to pass on.
        while let Some(chunk) = Chunk::read(&connection.stream).await? {
            if chunk.write(&ours).await.is_err() {
                std::future::pending::<()>().await;
            }
            dispatch().await?;
        }
        anyhow::Ok(())
    };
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
    drop(ours);
    dispatch().await?;
    ended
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
            let send = || {
                let descriptors: Vec<_> = self.descriptors.iter().map(AsFd::as_fd).collect();
                let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
                let mut control = SendAncillaryBuffer::new(&mut space);
                if !descriptors.is_empty() {
                    control.push(SendAncillaryMessage::ScmRights(&descriptors));
                }
                Ok(sendmsg(
                    stream,
                    &[IoSlice::new(&self.bytes)],
                    &mut control,
                    SendFlags::NOSIGNAL,
                )?)
            };
            let sent = stream.async_io(Interest::WRITABLE, send).await?;
            self.bytes.drain(..sent);
            self.descriptors.clear();
        }
        Ok(())
    }
}
