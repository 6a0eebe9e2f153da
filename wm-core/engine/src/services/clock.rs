//! The engine's clock: the present time, and the ticks at which frames are shown.

use std::time::Duration;

use wm_model::Time;

const SECOND: i128 = 1_000_000_000;

/// The present time and the schedule of frame ticks. All ticks are counted from one origin, so
/// rounding errors do not add up.
#[derive(Clone, Copy, Debug)]
pub struct FrameClock {
    now: Time,
    origin: Time,
    /// The rate, as a fraction: `ticks` ticks take `nanos` nanoseconds.
    ticks: i128,
    nanos: i128,
}

impl FrameClock {
    pub(crate) fn new(refresh: u32) -> Self {
        Self { now: Time::ZERO, origin: Time::ZERO, ticks: refresh.max(1).into(), nanos: SECOND }
    }

    /// Aligns the ticks with a monitor, so that each is a whole number of periods away from
    /// `vblank`.
    pub(crate) fn follow(&mut self, vblank: Time, period: Duration) {
        self.origin = vblank;
        self.ticks = 1;
        self.nanos = (period.as_nanos() as i128).max(1);
    }

    /// Returns the time from one tick to the next.
    pub fn period(self) -> Duration {
        Duration::from_nanos((self.nanos / self.ticks) as u64)
    }

    pub(crate) fn now(self) -> Time {
        self.now
    }

    /// Moves the clock to `now`, unless that would move it back.
    pub(crate) fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
    }

    /// Returns when the next frame will be shown: the first tick after now.
    pub fn frame_time(self) -> Time {
        self.tick_after(self.now)
    }

    /// Returns when this many ticks will have passed.
    pub fn time_after_frames(self, frames: u32) -> Time {
        self.tick(self.ticks_until(self.now) + i128::from(frames)).max(self.now)
    }

    pub(crate) fn tick_after(self, time: Time) -> Time {
        self.tick(self.ticks_until(time) + 1)
    }

    /// Returns the last tick that is not after `time`.
    pub(crate) fn tick_before(self, time: Time) -> Time {
        self.tick(self.ticks_until(time))
    }

    pub(crate) fn tick_nearest(self, time: Time) -> Time {
        self.tick(self.ticks_until(time + self.period() / 2))
    }

    /// Returns how many ticks there have been after `start`, up to and with now.
    pub(crate) fn ticks_since(self, start: Time) -> u32 {
        (self.ticks_until(self.now) - self.ticks_until(start)).clamp(0, u32::MAX.into()) as u32
    }

    /// Returns the time of a tick. It is rounded up, so that [`ticks_until`](Self::ticks_until)
    /// gives `count` back.
    fn tick(self, count: i128) -> Time {
        let offset = (count * self.nanos + self.ticks - 1).div_euclid(self.ticks);
        let nanos = i128::from(self.origin.as_nanos()) + offset;
        Time::from_nanos(nanos.clamp(0, u64::MAX.into()) as u64)
    }

    /// Returns the number of the last tick that is not after `time`, counted from the origin.
    fn ticks_until(self, time: Time) -> i128 {
        let offset = i128::from(time.as_nanos()) - i128::from(self.origin.as_nanos());
        (offset * self.ticks).div_euclid(self.nanos)
    }
}
