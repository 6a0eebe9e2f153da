//! Where the engine's time comes from.

use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use wm_config::ClockKind;
use wm_model::Time;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    Real { epoch: Instant },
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

    /// Takes time out of the real clock, as if it had stood still for so long.
    pub(crate) fn skip(&mut self, gap: Duration) {
        if let Self::Real { epoch } = self {
            *epoch += gap;
        }
    }

    /// On the manual clock, all that is real happens now.
    pub(crate) fn time_of(&self, instant: Instant) -> Time {
        match self {
            Self::Real { epoch } => Time::ZERO + instant.saturating_duration_since(*epoch),
            Self::Manual { now } => *now,
        }
    }

    pub(crate) fn time_of_monotonic(&self, time: Duration) -> Time {
        let (now, ago) = (Instant::now(), monotonic_time().saturating_sub(time));
        self.time_of(now.checked_sub(ago).unwrap_or(now))
    }

    /// The real clock's zero on the system's monotonic clock, in nanoseconds.
    pub(crate) fn epoch(&self) -> Option<u64> {
        (!self.is_manual()).then(|| {
            (Time::ZERO + monotonic_time()).as_nanos().saturating_sub(self.now().as_nanos())
        })
    }

    pub(crate) fn is_manual(&self) -> bool {
        matches!(self, Self::Manual { .. })
    }

    /// When `time` will come by itself; never on the manual clock.
    pub(crate) fn instant_of(&self, time: Time) -> Option<Instant> {
        match self {
            Self::Real { epoch } => epoch.checked_add(Duration::from_nanos(time.as_nanos())),
            Self::Manual { .. } => None,
        }
    }
}

pub(crate) async fn sleep_until(instant: Option<Instant>) {
    match instant {
        // Tokio's timers tick in milliseconds, which would slow the manual clock to that pace.
        Some(instant) if instant <= Instant::now() => tokio::task::yield_now().await,
        Some(instant) => tokio::time::sleep_until(instant.into()).await,
        None => std::future::pending().await,
    }
}

/// The time on the clock that other processes know.
pub(crate) fn monotonic_time() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default()
}

/// How long this thread has run. Time in which the machine ran something else does not count.
pub(crate) fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
