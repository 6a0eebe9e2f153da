//! Giving memory back once the screen is still.

use std::time::{Duration, Instant};

/// Long enough that a user who is busy does not pay for fresh pages each time.
const STILL: Duration = Duration::from_secs(1);

/// glibc keeps what is freed, and each closed window leaves it a screenful.
#[derive(Default)]
pub(super) struct Trimmer {
    scene_version: u64,
    due: Option<Instant>,
}

impl Trimmer {
    /// Returns when to call it again.
    pub(super) fn run(&mut self, scene_version: u64) -> Option<Instant> {
        if std::mem::replace(&mut self.scene_version, scene_version) != scene_version {
            self.due = Some(Instant::now() + STILL);
        } else if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            trim();
        }
        self.due
    }
}

#[cfg(target_env = "gnu")]
#[allow(unsafe_code, reason = "the standard library has no call for this")]
fn trim() {
    // SAFETY: this is glibc's signature, and the function may be called at any time from any thread.
    unsafe extern "C" {
        safe fn malloc_trim(keep_bytes: usize) -> i32;
    }
    malloc_trim(0);
}

#[cfg(not(target_env = "gnu"))]
fn trim() {}
