//! What a client's surfaces hold, within its limits.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use wm_model::Result;
use wm_model::limits::{self, Limit};

/// A client's totals.
#[derive(Default)]
pub(super) struct Usage {
    surfaces: Arc<AtomicUsize>,
    pixels: Arc<AtomicUsize>,
    waiting_commits: Arc<AtomicUsize>,
}

/// One surface's part of them.
pub(in crate::wayland) struct Shares {
    pub surface: Share,
    pub pixels: Share,
    /// A synchronised subsurface keeps each commit, with its buffer, until its parent's.
    pub waiting_commits: Share,
}

/// A part of a total, which is given back when dropped.
pub(in crate::wayland) struct Share {
    own: AtomicUsize,
    total: Arc<AtomicUsize>,
    limit: Limit,
}

impl Usage {
    pub(super) fn new_shares(&self) -> Shares {
        let of =
            |total: &Arc<AtomicUsize>, limit| Share { own: 0.into(), total: total.clone(), limit };
        Shares {
            surface: of(&self.surfaces, limits::CLIENT_LAYERS),
            pixels: of(&self.pixels, limits::CLIENT_PIXELS),
            waiting_commits: of(&self.waiting_commits, limits::WAITING_COMMITS),
        }
    }
}

impl Share {
    pub(in crate::wayland) fn set(&self, amount: usize) -> Result<()> {
        let total = self.total.load(Relaxed) - self.own.load(Relaxed) + amount;
        self.limit.check(total)?;
        self.total.store(total, Relaxed);
        self.own.store(amount, Relaxed);
        Ok(())
    }

    pub(in crate::wayland) fn add_one(&self) -> Result<()> {
        self.set(self.own.load(Relaxed) + 1)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.total.fetch_sub(self.own.load(Relaxed), Relaxed);
    }
}
