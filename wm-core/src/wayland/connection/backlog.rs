//! The requests that a client has sent and that the Wayland library has not seen yet.

use std::collections::VecDeque;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use smithay::reexports::wayland_server::backend::{ClientId, Handle};
use tokio::net::UnixStream;
use wm_model::{Error, Result};

use super::guard::RequestGuard;
use crate::wayland::buffer::CommitFence;

/// The library gets no more requests at once, so that a turn can end in time.
const BATCH_REQUESTS: usize = 8;
/// A message starts with two words: its object's id, and then its length and its opcode.
const HEADER_BYTES: usize = 8;

pub(super) struct RequestBacklog {
    pub client: ClientId,
    /// The socket that the library takes for the client's.
    pub to_library: Arc<UnixStream>,
    bytes: VecDeque<u8>,
    descriptors: VecDeque<OwnedFd>,
    guard: RequestGuard,
    /// Something has arrived since the last turn. Descriptors alone need a turn too, to be counted.
    pub has_new_input: bool,
    /// The client gets no turn until this is signalled.
    pub fence: Option<CommitFence>,
    /// The client has been disconnected.
    pub is_closed: bool,
}

/// Whole requests that have been checked, and the descriptors that they take.
#[derive(Default)]
pub(super) struct RequestBatch {
    pub bytes: Vec<u8>,
    pub descriptors: Vec<OwnedFd>,
}

impl RequestBacklog {
    pub(super) fn new(client: ClientId, to_library: Arc<UnixStream>) -> Self {
        Self {
            guard: RequestGuard::new(client.clone()),
            client,
            to_library,
            bytes: VecDeque::new(),
            descriptors: VecDeque::new(),
            has_new_input: false,
            fence: None,
            is_closed: false,
        }
    }

    pub(super) fn add(&mut self, bytes: &[u8], descriptors: Vec<OwnedFd>) {
        self.bytes.extend(bytes);
        self.descriptors.extend(descriptors);
        self.has_new_input = true;
    }

    /// Whether the daemon's loop has work to do for this client. Its socket is not read further
    /// until that is done, which is what slows a flooding client down.
    pub(super) fn needs_a_turn(&self) -> bool {
        !self.is_closed && (self.has_new_input || self.fence.is_some() || self.has_whole_request())
    }

    pub(super) fn has_whole_request(&self) -> bool {
        self.next_request_length().is_some()
    }

    /// How many descriptors have arrived that no request has taken yet.
    pub(super) fn descriptor_count(&self) -> usize {
        self.descriptors.len()
    }

    /// The 32-bit word at this index of the next request's header.
    fn word(&self, index: usize) -> u32 {
        u32::from_ne_bytes(std::array::from_fn(|byte| self.bytes[4 * index + byte]))
    }

    /// The length of the next request in bytes, once all of it has arrived.
    fn next_request_length(&self) -> Option<usize> {
        if self.bytes.len() < HEADER_BYTES {
            return None;
        }
        let length = (self.word(1) as usize >> 16).max(HEADER_BYTES);
        (length <= self.bytes.len()).then_some(length)
    }

    /// Moves the next few requests into `batch`, as far as they can be checked before the library
    /// has seen any of them. After an error, the batch holds the requests that came before it.
    pub(super) fn fill_batch(&mut self, batch: &mut RequestBatch, backend: &Handle) -> Result<()> {
        let mut created = Vec::new();
        for _ in 0..BATCH_REQUESTS {
            let Some(length) = self.next_request_length() else { break };
            // The guard cannot look up an object that this batch has yet to create.
            if created.contains(&self.word(0)) {
                break;
            }
            let request = self.guard.check(&self.bytes.make_contiguous()[..length], backend)?;
            if request.descriptors > self.descriptors.len() {
                return Err(Error::invalid("a request has come without its descriptor"));
            }
            batch.bytes.extend(self.bytes.drain(..length));
            // The library would keep any descriptor that no request takes, beyond all counting.
            batch.descriptors.extend(self.descriptors.drain(..request.descriptors));
            created.extend(request.created);
            // A commit may have to wait for a fence, and then so does all that follows it.
            if request.is_commit {
                break;
            }
        }
        Ok(())
    }
}
