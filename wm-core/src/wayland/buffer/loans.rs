//! Shared memory that is drawn from where it lies.
//!
//! A loan is short, and its end takes nothing from the screen: if an image still needs the pixels,
//! they are copied then. So a snapshot never keeps a buffer from its client, and a window at rest
//! or on its way out shows pixels that are the core's own.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;

use super::shm::SharedBuffer;
use super::view::View;

/// Longer than the time between two frames of a film.
pub(super) const LONGEST_LOAN: Duration = Duration::from_millis(80);

/// A surface has one for as long as the buffer is its latest.
pub(super) type Claim = Arc<()>;

#[derive(Default)]
pub(super) struct Loans(HashMap<WlBuffer, Loan>);

struct Loan {
    view: Arc<View>,
    claim: Weak<()>,
    committed: Instant,
    /// False once it is released. The view is kept, as the buffer will soon come again.
    is_out: bool,
}

impl Loan {
    fn is_read(&self) -> bool {
        Arc::strong_count(&self.view) > 1
    }

    fn end(&mut self, buffer: &WlBuffer) {
        if self.is_read() {
            self.view.detach();
        }
        if std::mem::take(&mut self.is_out) {
            buffer.release();
        }
    }
}

impl Loans {
    /// `None` if its memory could shrink.
    pub(super) fn borrow(
        &mut self,
        buffer: &WlBuffer,
        shared: &SharedBuffer,
        now: Instant,
    ) -> Option<(Arc<View>, Claim)> {
        let loan = match self.0.entry(buffer.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let view = Arc::new(shared.view()?);
                new.insert(Loan { view, claim: Weak::new(), committed: now, is_out: true })
            }
        };
        let claim = loan.claim.upgrade().unwrap_or_default();
        (loan.claim, loan.committed, loan.is_out) = (Arc::downgrade(&claim), now, true);
        Some((loan.view.clone(), claim))
    }

    pub(super) fn end(&mut self, buffer: &WlBuffer) {
        self.0.remove(buffer).into_iter().for_each(|mut loan| loan.end(buffer));
    }

    /// Gives back what is no longer read or has been out for too long. Clients that `are_to_draw`
    /// now also get back all that they have replaced.
    pub(super) fn settle(&mut self, are_to_draw: bool) {
        self.0.retain(|buffer, loan| {
            let (is_read, is_old) = (loan.is_read(), loan.committed.elapsed() >= LONGEST_LOAN);
            let is_over = is_old || is_read && are_to_draw && loan.claim.strong_count() == 0;
            if is_over || !is_read {
                loan.end(buffer);
            }
            !is_over
        });
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.0.values().map(|loan| loan.committed + LONGEST_LOAN).min()
    }
}
