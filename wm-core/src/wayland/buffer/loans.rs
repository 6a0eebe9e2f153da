//! Drawing straight from a client's shared memory, in place of a copy. The core *borrows* the buffer
//! for that, by not releasing it.
//!
//! A loan is short, and its end takes nothing from the screen: if an image still needs the pixels,
//! they are copied then. So a saved picture of a window never keeps a buffer from its client,
//! and a window that is at rest or closing shows pixels that are the core's own.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;

use super::mapping::ShmMapping;

/// This is longer than the time between two frames of a film.
pub(super) const LONGEST_LOAN: Duration = Duration::from_millis(80);

/// A surface keeps one of these for as long as the borrowed buffer is its latest.
pub(super) type LoanClaim = Arc<()>;

/// The buffers that are borrowed, or have been lately.
#[derive(Default)]
pub(super) struct BufferLoans(HashMap<WlBuffer, BufferLoan>);

struct BufferLoan {
    mapping: Arc<ShmMapping>,
    claim: Weak<()>,
    committed_at: Instant,
    /// The client has the buffer back. The mapping is kept, as the buffer will soon come again.
    is_released: bool,
}

impl BufferLoan {
    /// Whether some image still reads the client's memory.
    fn is_read(&self) -> bool {
        Arc::strong_count(&self.mapping) > 1
    }

    /// Gives the client its buffer back. The client may then overwrite it, so any image that still
    /// reads it gets a private copy first.
    fn release(&mut self, buffer: &WlBuffer) {
        if self.is_read() {
            self.mapping.replace_with_copy();
        }
        if !self.is_released {
            self.is_released = true;
            buffer.release();
        }
    }
}

impl BufferLoans {
    /// Borrows a buffer that has just been committed. `map` maps it if that has not been done, and
    /// returns `None` for memory that is not safe to borrow.
    pub(super) fn borrow(
        &mut self,
        buffer: &WlBuffer,
        map: impl FnOnce() -> Option<ShmMapping>,
        now: Instant,
    ) -> Option<(Arc<ShmMapping>, LoanClaim)> {
        let loan = match self.0.entry(buffer.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(BufferLoan {
                mapping: Arc::new(map()?),
                claim: Weak::new(),
                committed_at: now,
                is_released: false,
            }),
        };
        let claim = loan.claim.upgrade().unwrap_or_default();
        loan.claim = Arc::downgrade(&claim);
        loan.committed_at = now;
        loan.is_released = false;
        Some((loan.mapping.clone(), claim))
    }

    /// Releases a buffer and forgets its mapping.
    pub(super) fn end(&mut self, buffer: &WlBuffer) {
        if let Some(mut loan) = self.0.remove(buffer) {
            loan.release(buffer);
        }
    }

    /// Releases the buffers that are no longer read or have been out for too long. Clients that are
    /// about to draw also get back all the buffers that they have replaced.
    pub(super) fn release_unused(&mut self, are_clients_to_draw: bool) {
        self.0.retain(|buffer, loan| {
            let is_read = loan.is_read();
            let is_old = loan.committed_at.elapsed() >= LONGEST_LOAN;
            let is_replaced = loan.claim.strong_count() == 0;
            let is_over = is_old || (is_read && is_replaced && are_clients_to_draw);
            if is_over || !is_read {
                loan.release(buffer);
            }
            !is_over
        });
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.0.values().map(|loan| loan.committed_at + LONGEST_LOAN).min()
    }
}
