//! How late a frame can be taken, so that it shows where a finger is and not where it was.

use std::time::Duration;

use wm_model::Time;

/// For a timer that is late, a slower frame than the last, and the display's own deadline.
const MARGIN: Duration = Duration::from_millis(3);
/// Any later would gain little, and the first frame of a gesture is far slower than those before.
const LATEST_SHARE: f32 = 0.6;

/// What the latest frames took, from being taken to being drawn. Newest first.
#[derive(Default)]
pub(super) struct Latch([Duration; 4]);

impl Latch {
    pub(super) fn note(&mut self, took: Duration) {
        self.0.rotate_right(1);
        self.0[0] = took;
    }

    /// When to take the frame that is shown at `slot`.
    pub(super) fn time(&self, slot: Time, period: Duration) -> Time {
        let needed = self.0.iter().max().copied().unwrap_or_default() + MARGIN;
        let lead = needed.max(period.mul_f32(1.0 - LATEST_SHARE));
        Time::ZERO + (slot - Time::ZERO).saturating_sub(lead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_frame_brings_it_forward_for_a_while() {
        let (mut latch, millis) = (Latch::default(), Duration::from_millis);
        let times = [1, 12, 1, 1, 1, 1].map(|took| {
            latch.note(millis(took));
            latch.time(Time::ZERO + millis(100), millis(20)).as_millis().round()
        });
        assert_eq!(times, [92.0, 85.0, 85.0, 85.0, 85.0, 92.0]);
    }
}
