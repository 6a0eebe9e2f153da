//! The present, and the ticks at which frames are shown.

use wm_model::Time;

const SECOND: u128 = 1_000_000_000;

/// Ticks are counted from time zero, so they do not drift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    now: Time,
    refresh: u32,
}

impl Clock {
    pub(crate) fn new(refresh: u32) -> Self {
        Self { now: Time::ZERO, refresh: refresh.max(1) }
    }

    pub(crate) fn now(self) -> Time {
        self.now
    }

    /// It never goes back.
    pub(crate) fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
    }

    /// When the next frame will be shown: the first tick after now.
    pub(crate) fn frame_time(self) -> Time {
        self.tick_after(self.now)
    }

    /// When this many ticks will have passed.
    pub(crate) fn time_after_frames(self, frames: u32) -> Time {
        self.nth_tick_after(self.now, frames).max(self.now)
    }

    pub(crate) fn tick_after(self, time: Time) -> Time {
        self.nth_tick_after(time, 1)
    }

    /// How many ticks there have been after `start`, up to and with now.
    pub(crate) fn ticks_since(self, start: Time) -> u32 {
        self.ticks_until(self.now)
            .saturating_sub(self.ticks_until(start))
            .try_into()
            .unwrap_or(u32::MAX)
    }

    fn nth_tick_after(self, time: Time, nth: u32) -> Time {
        let count = self.ticks_until(time) + u128::from(nth);
        let nanos = (count * SECOND).div_ceil(self.refresh.into());
        Time::from_nanos(nanos.try_into().unwrap_or(u64::MAX))
    }

    fn ticks_until(self, time: Time) -> u128 {
        u128::from(time.as_nanos()) * u128::from(self.refresh) / SECOND
    }
}
