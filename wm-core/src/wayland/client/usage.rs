//! Counts what a client's surfaces hold, so that the client stays within its limits.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use wm_model::Result;
use wm_model::limits::{self, Limit};

/// The totals over all surfaces of one client.
#[derive(Default)]
pub(super) struct ClientUsage {
    surfaces: Arc<AtomicUsize>,
    pixels: Arc<AtomicUsize>,
    waiting_commits: Arc<AtomicUsize>,
}

/// What one surface adds to its client's totals.
pub(in crate::wayland) struct SurfaceUsage {
    /// The surface itself, which counts as one.
    pub surface: UsageShare,
    pub pixels: UsageShare,
    /// A synchronised subsurface keeps each commit, with its buffer, until its parent commits.
    pub waiting_commits: UsageShare,
}

/// One surface's part of a total. Dropping it takes that part out of the total again.
pub(in crate::wayland) struct UsageShare {
    own: AtomicUsize,
    total: Arc<AtomicUsize>,
    limit: Limit,
}

impl ClientUsage {
    pub(super) fn new_surface(&self) -> SurfaceUsage {
        SurfaceUsage {
            surface: UsageShare::of(&self.surfaces, limits::CLIENT_LAYERS),
            pixels: UsageShare::of(&self.pixels, limits::CLIENT_PIXELS),
            waiting_commits: UsageShare::of(&self.waiting_commits, limits::WAITING_COMMITS),
        }
    }
}

impl UsageShare {
    fn of(total: &Arc<AtomicUsize>, limit: Limit) -> Self {
        Self { own: AtomicUsize::new(0), total: Arc::clone(total), limit }
    }

    /// Changes this share, unless that would take the total past its limit.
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

impl Drop for UsageShare {
    fn drop(&mut self) {
        self.total.fetch_sub(self.own.load(Relaxed), Relaxed);
    }
}
