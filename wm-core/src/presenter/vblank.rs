//! Estimates the true time between a screen's vertical blanks from its page flips.

use std::time::Duration;

use wm_model::Time;

/// How far a measured period may be from the mode's, as a fraction. A real clock is off by far
/// less, so flips that differ by more do not follow vertical blanks.
const TOLERANCE: f64 = 0.05;
/// The weight of each new measurement in the moving average.
const GAIN: f64 = 0.125;

/// A moving average of a screen's refresh period.
pub(super) struct VblankEstimator {
    /// The period that the screen's mode gives.
    nominal: Duration,
    /// The present estimate.
    period: Duration,
    /// The time and the vertical blank count of the last flip.
    last: Option<(Time, u32)>,
}

impl VblankEstimator {
    pub(super) fn new(nominal: Duration) -> Self {
        Self { nominal, period: nominal, last: None }
    }

    /// Records a flip, and returns the estimated period if the flip was at a vertical blank. A
    /// virtual machine's screen has none, and flips at once.
    pub(super) fn flipped(&mut self, time: Time, sequence: u32) -> Option<Duration> {
        let (last_time, last_sequence) = self.last.replace((time, sequence))?;
        let measured = (time - last_time).checked_div(sequence.wrapping_sub(last_sequence))?;
        if measured.abs_diff(self.nominal) > self.nominal.mul_f64(TOLERANCE) {
            return None;
        }
        self.period = self.period.mul_f64(1.0 - GAIN) + measured.mul_f64(GAIN);
        Some(self.period)
    }
}
