//! Late latching: decides how late a scene can be taken and still be drawn in time, so that the
//! frame shows where a finger is and not where it was.

use std::time::Duration;

use wm_model::Time;

/// Time that is kept in hand for a late timer, a slower frame than the last, and the display's own
/// deadline.
const MARGIN: Duration = Duration::from_millis(3);
/// A scene is taken at most this far into the frame period. Any later would gain little, and the
/// first frame of a gesture is far slower than those before it.
const LATEST_FRACTION: f32 = 0.6;

/// How long the latest frames took from being taken to being drawn, newest first.
#[derive(Default)]
pub(super) struct LateLatch([Duration; 4]);

impl LateLatch {
    /// Records how long a frame took.
    pub(super) fn record(&mut self, took: Duration) {
        self.0.rotate_right(1);
        self.0[0] = took;
    }

    /// Returns when to take the scene for the frame that is to be shown at `slot`.
    pub(super) fn time(&self, slot: Time, period: Duration) -> Time {
        let needed = self.0.iter().max().copied().unwrap_or_default() + MARGIN;
        let lead = needed.max(period.mul_f32(1.0 - LATEST_FRACTION));
        Time::ZERO + (slot - Time::ZERO).saturating_sub(lead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_frame_brings_the_latch_time_forward_for_a_while() {
        let mut latch = LateLatch::default();
        let millis = Duration::from_millis;
        let times = [1, 12, 1, 1, 1, 1].map(|took| {
            latch.record(millis(took));
            latch.time(Time::ZERO + millis(100), millis(20)).as_millis().round()
        });
        // The frame is due at 100 ms. The lead is at least 8 ms, 40% of the period, and is 15 ms
        // while the 12 ms frame is among the last four.
        assert_eq!(times, [92.0, 85.0, 85.0, 85.0, 85.0, 92.0]);
    }
}
