//! How long to wait before a restart.

use std::time::Duration;

use crate::output;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A process that has run this long is taken to be healthy again.
pub(super) const HEALTHY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Backoff {
    last: Duration,
}

impl Backoff {
    /// Says what has happened, and returns the pause.
    pub(super) fn after(&mut self, report: &str, healthy_for: Duration) -> Duration {
        let doubled = (self.last * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        self.last = if healthy_for >= HEALTHY { FIRST_PAUSE } else { doubled };
        let pause = humantime::format_duration(self.last);
        output::note(&format!("{report}; restarting it in {pause}"));
        self.last
    }
}
