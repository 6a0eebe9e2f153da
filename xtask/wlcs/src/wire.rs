//! Reads and writes Wayland's wire format on a socket, with no knowledge of what messages mean.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};

const HEADER_BYTES: usize = 8;
/// The most file descriptors that Linux passes with one message.
const MAX_DESCRIPTORS: usize = 253;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(MAX_DESCRIPTORS));
/// The object id of `wl_display`.
pub(crate) const DISPLAY: u32 = 1;

/// A request or an event, with its arguments as raw 32-bit words.
pub(crate) struct WireMessage {
    pub object: u32,
    pub opcode: u16,
    pub words: Vec<u32>,
}

impl WireMessage {
    pub(crate) fn new(object: u32, opcode: u16, words: &[u32]) -> Self {
        Self { object, opcode, words: words.to_vec() }
    }

    /// Decodes the string argument whose length is the word at `index`.
    pub(crate) fn text(&self, index: usize) -> String {
        let bytes = self.words.iter().skip(index + 1).flat_map(|word| word.to_ne_bytes());
        bytes.take_while(|byte| *byte != 0).map(char::from).collect()
    }
}

/// One end of a Wayland connection, with its input and output buffers.
pub(crate) struct WireSocket {
    pub stream: UnixStream,
    unread: Vec<u8>,
    unsent: Vec<u8>,
    pub descriptors_to_send: Vec<OwnedFd>,
}

impl WireSocket {
    pub(crate) fn new(stream: UnixStream) -> Self {
        Self { stream, unread: Vec::new(), unsent: Vec::new(), descriptors_to_send: Vec::new() }
    }

    /// Reads once without waiting, and returns the descriptors that came.
    pub(crate) fn read(&mut self) -> io::Result<Vec<OwnedFd>> {
        let mut bytes = vec![0; 1 << 16];
        let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::CMSG_CLOEXEC | RecvFlags::DONTWAIT;
        match recvmsg(&self.stream, &mut [IoSliceMut::new(&mut bytes)], &mut control, flags) {
            Ok(received) if received.bytes == 0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(received) => self.unread.extend(&bytes[..received.bytes]),
            Err(rustix::io::Errno::AGAIN) => {}
            Err(cause) => return Err(cause.into()),
        }
        let rights = control.drain().filter_map(|message| match message {
            RecvAncillaryMessage::ScmRights(descriptors) => Some(descriptors),
            _ => None,
        });
        Ok(rights.flatten().collect())
    }

    /// Takes the next message from what has been read, if all of it has arrived.
    pub(crate) fn next_message(&mut self) -> Option<WireMessage> {
        let mut words = self.unread.as_chunks().0.iter().map(|word| u32::from_ne_bytes(*word));
        let object = words.next()?;
        // The header's second word has the length in its upper half and the opcode in its lower.
        let head = words.next()?;
        let length = (head as usize >> 16).max(HEADER_BYTES);
        if length > self.unread.len() {
            return None;
        }
        let words = words.take((length - HEADER_BYTES) / 4).collect();
        self.unread.drain(..length);
        Some(WireMessage { object, opcode: head as u16, words })
    }

    pub(crate) fn queue(&mut self, WireMessage { object, opcode, words }: WireMessage) {
        let head = ((HEADER_BYTES + 4 * words.len()) as u32) << 16 | u32::from(opcode);
        self.unsent.extend([object, head].into_iter().chain(words).flat_map(u32::to_ne_bytes));
    }

    /// Sends all queued messages together, because a client's round trip handles whatever arrives
    /// with its answer.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        while !self.unsent.is_empty() {
            let owned = std::mem::take(&mut self.descriptors_to_send);
            let descriptors = Vec::from_iter(owned.iter().map(AsFd::as_fd));
            let mut space = [MaybeUninit::uninit(); CONTROL_BYTES];
            let mut control = SendAncillaryBuffer::new(&mut space);
            if !descriptors.is_empty() {
                control.push(SendAncillaryMessage::ScmRights(&descriptors));
            }
            let bytes = [IoSlice::new(&self.unsent)];
            let sent = sendmsg(&self.stream, &bytes, &mut control, SendFlags::NOSIGNAL)?;
            self.unsent.drain(..sent);
        }
        Ok(())
    }
}

/// Waits until one of the streams can be read. Returns false if the time ran out.
pub(crate) fn wait_readable(streams: &[UnixStream], timeout: Option<Duration>) -> bool {
    let mut polled = Vec::from_iter(streams.iter().map(|it| PollFd::new(it, PollFlags::IN)));
    let timeout = timeout.and_then(|it| Timespec::try_from(it).ok());
    poll(&mut polled, timeout.as_ref()) != Ok(0)
}
