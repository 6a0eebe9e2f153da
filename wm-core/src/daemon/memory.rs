//! Returns freed memory to the system once the screen has stopped changing.

use std::time::{Duration, Instant};

use crate::backend::HeadlessBackend;

/// How long the screen must be unchanged. It is long enough that a busy user does not keep paying
/// for fresh pages.
const IDLE_DELAY: Duration = Duration::from_secs(1);

/// Trims the heap when the screen is idle. glibc keeps what is freed, and each closed window leaves
/// it a screenful of pixels.
#[derive(Default)]
pub(super) struct HeapTrimmer {
    scene_version: u64,
    due: Option<Instant>,
}

impl HeapTrimmer {
    /// Restarts the timer if the scene has changed, and trims once it expires. Returns when to call
    /// this again.
    pub(super) fn run(
        &mut self,
        scene_version: u64,
        headless: &HeadlessBackend,
    ) -> Option<Instant> {
        if self.scene_version != scene_version {
            self.scene_version = scene_version;
            self.due = Some(Instant::now() + IDLE_DELAY);
        } else if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            headless.free_memory(allocator::trim);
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

    /// Makes all threads use one malloc arena, because the end of a thread's own arena is never
    /// trimmed. Call this before any thread starts.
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
