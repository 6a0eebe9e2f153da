//! The clock that the engine's time comes from, and the system clocks that the daemon reads.

use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use wm_config::ClockKind;
use wm_model::Time;

/// The source of the engine's [`Time`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    /// Time passes by itself, and was zero at `epoch`.
    Real { epoch: Instant },
    /// Time moves only when a client steps it or waits, so that runs repeat.
    Manual { now: Time },
}

impl Clock {
    pub(crate) fn new(kind: ClockKind) -> Self {
        match kind {
            ClockKind::Real => Self::Real { epoch: Instant::now() },
            ClockKind::Manual => Self::Manual { now: Time::ZERO },
        }
    }

    pub(crate) fn now(&self) -> Time {
        self.time_of(Instant::now())
    }

    /// Takes `gap` out of the real clock, as if it had stood still for so long.
    pub(crate) fn skip(&mut self, gap: Duration) {
        if let Self::Real { epoch } = self {
            *epoch += gap;
        }
    }

    /// Converts an instant to the engine's time. On the manual clock, every instant is now.
    pub(crate) fn time_of(&self, instant: Instant) -> Time {
        match self {
            Self::Real { epoch } => Time::ZERO + instant.saturating_duration_since(*epoch),
            Self::Manual { now } => *now,
        }
    }

    /// Converts a past reading of `CLOCK_MONOTONIC`, such as a page flip's, to the engine's time.
    pub(crate) fn time_of_monotonic(&self, time: Duration) -> Time {
        let now = Instant::now();
        let ago = monotonic_time().saturating_sub(time);
        self.time_of(now.checked_sub(ago).unwrap_or(now))
    }

    /// Returns the real clock's zero in nanoseconds of `CLOCK_MONOTONIC`. The manual clock has
    /// none.
    pub(crate) fn epoch(&self) -> Option<u64> {
        if self.is_manual() {
            return None;
        }
        Some((Time::ZERO + monotonic_time()).as_nanos().saturating_sub(self.now().as_nanos()))
    }

    pub(crate) fn is_manual(&self) -> bool {
        matches!(self, Self::Manual { .. })
    }

    /// Returns when `time` will come by itself, which on the manual clock is never.
    pub(crate) fn instant_of(&self, time: Time) -> Option<Instant> {
        match self {
            Self::Real { epoch } => epoch.checked_add(Duration::from_nanos(time.as_nanos())),
            Self::Manual { .. } => None,
        }
    }
}

/// Sleeps until `instant`, or for ever if there is none.
pub(crate) async fn sleep_until(instant: Option<Instant>) {
    match instant {
        // Tokio's timers tick in milliseconds, which would slow the manual clock to that pace.
        Some(instant) if instant <= Instant::now() => tokio::task::yield_now().await,
        Some(instant) => tokio::time::sleep_until(instant.into()).await,
        None => std::future::pending().await,
    }
}

/// Reads `CLOCK_MONOTONIC`, the clock that the core shares with the kernel and its clients.
pub(crate) fn monotonic_time() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default()
}

/// Returns the CPU time that this thread has used.
pub(crate) fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
