//! Exponential backoff between the restarts of a process that keeps dying.

use std::time::Duration;

use crate::output;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A process that has run this long is taken to be healthy again.
pub(super) const HEALTHY_AFTER: Duration = Duration::from_secs(10);

/// The restart delay of one supervised program. It doubles with each early death.
#[derive(Default)]
pub(super) struct Backoff {
    last: Duration,
}

impl Backoff {
    /// Prints `report`, which says how the program ended, and returns how long to wait before
    /// restarting it. A program that was healthy for long enough starts again at the shortest
    /// pause.
    pub(super) fn after(&mut self, report: &str, healthy_for: Duration) -> Duration {
        let doubled = (self.last * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        self.last = if healthy_for >= HEALTHY_AFTER { FIRST_PAUSE } else { doubled };
        let pause = humantime::format_duration(self.last);
        output::note(&format!("{report}; restarting it in {pause}"));
        self.last
    }
}
