//! The rhythm of a display, learnt from its flips.

use std::time::Duration;

use wm_model::Time;

/// A crystal is off by far less. Flips that disagree with the mode by more tell of no rhythm.
const TOLERANCE: f64 = 0.05;
/// The share of each new measurement in the estimate.
const GAIN: f64 = 0.125;

pub(super) struct Pacer {
    nominal: Duration,
    period: Duration,
    last: Option<(Time, u32)>,
}

impl Pacer {
    pub(super) fn new(nominal: Duration) -> Self {
        Self { nominal, period: nominal, last: None }
    }

    /// Returns the time between vertical blanks, if this flip was at one. A virtual display has
    /// none, and flips at once.
    pub(super) fn flipped(&mut self, time: Time, sequence: u32) -> Option<Duration> {
        let (then, before) = self.last.replace((time, sequence))?;
        let measured = (time - then).checked_div(sequence.wrapping_sub(before))?;
        if measured.abs_diff(self.nominal) > self.nominal.mul_f64(TOLERANCE) {
            return None;
        }
        self.period = self.period.mul_f64(1.0 - GAIN) + measured.mul_f64(GAIN);
        Some(self.period)
    }
}
