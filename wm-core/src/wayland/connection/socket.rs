//! Reading and writing a Unix socket together with the file descriptors that travel on it.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use tokio::io::Interest;
use tokio::net::UnixStream;

const CHUNK_BYTES: usize = 4096;
/// Wayland sends no more descriptors than this with one chunk.
const CHUNK_DESCRIPTORS: usize = 28;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(CHUNK_DESCRIPTORS));

/// What one read of a socket has brought. It may begin and end in the middle of a message.
pub(super) struct SocketChunk {
    pub bytes: Vec<u8>,
    pub descriptors: Vec<OwnedFd>,
}

impl SocketChunk {
    /// Waits for the next chunk. Returns `None` at the end of the stream.
    pub(super) async fn read(stream: &UnixStream) -> io::Result<Option<Self>> {
        stream.async_io(Interest::READABLE, || Self::receive(stream)).await
    }

    fn receive(stream: &UnixStream) -> io::Result<Option<Self>> {
        let mut bytes = [0; CHUNK_BYTES];
        let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let slices = &mut [IoSliceMut::new(&mut bytes)];
        let length = recvmsg(stream, slices, &mut control, RecvFlags::CMSG_CLOEXEC)?.bytes;
        let mut descriptors = Vec::new();
        for message in control.drain() {
            if let RecvAncillaryMessage::ScmRights(received) = message {
                descriptors.extend(received);
            }
        }
        if length == 0 {
            return Ok(None);
        }
        Ok(Some(Self { bytes: bytes[..length].to_vec(), descriptors }))
    }

    /// Writes all of the chunk, however long the reader takes.
    pub(super) async fn write(mut self, stream: &UnixStream) -> io::Result<()> {
        while !self.bytes.is_empty() {
            let send = || send(stream, &self.bytes, &self.descriptors);
            let sent = stream.async_io(Interest::WRITABLE, send).await?;
            self.bytes.drain(..sent);
            // The descriptors go with the first byte.
            self.descriptors.clear();
        }
        Ok(())
    }
}

/// Sends what the socket has room for now, and returns how many bytes that was.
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

/// Waits until the peer has closed the stream, without reading what it has sent.
pub(super) async fn hung_up(stream: &UnixStream) -> io::Result<()> {
    // This needs a descriptor of its own, as the stream's must still count as readable afterwards.
    let watched = UnixStream::from_std(stream.as_fd().try_clone_to_owned()?.into())?;
    while !watched.ready(Interest::READABLE).await?.is_read_closed() {
        // This clears the readiness, so that only the next event ends the wait.
        let would_block = || Err::<(), _>(io::ErrorKind::WouldBlock.into());
        let _ = watched.try_io(Interest::READABLE, would_block);
    }
    Ok(())
}
