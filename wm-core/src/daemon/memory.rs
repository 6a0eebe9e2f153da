//! Giving memory back once the screen is still.

use std::time::{Duration, Instant};

use crate::backend::Headless;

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
    pub(super) fn run(&mut self, scene_version: u64, camera: &Headless) -> Option<Instant> {
        if std::mem::replace(&mut self.scene_version, scene_version) != scene_version {
            self.due = Some(Instant::now() + STILL);
        } else if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            camera.rest(allocator::trim);
        }
        self.due
    }
}

#[cfg(target_env = "gnu")]
#[allow(unsafe_code, reason = "the standard library has no calls for this")]
pub(super) mod allocator {
    const M_ARENA_MAX: i32 = -8;

    // SAFETY: these are glibc's signatures, and both functions are safe with any arguments.
    unsafe extern "C" {
        safe fn mallopt(parameter: i32, value: i32) -> i32;
        safe fn malloc_trim(keep_bytes: usize) -> i32;
    }

    /// The end of a thread's own arena is never trimmed. Call this before any thread starts.
    pub(crate) fn share_one_arena() {
        mallopt(M_ARENA_MAX, 1);
    }

    pub(super) fn trim() {
        malloc_trim(0);
    }
}

#[cfg(not(target_env = "gnu"))]
pub(super) mod allocator {
    pub(crate) fn share_one_arena() {}

    pub(super) fn trim() {}
}
