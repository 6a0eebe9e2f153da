//! Hooks that give the log time to be written when the process exits or aborts. The last lines say
//! why it ended, so they must not be lost in the queue.
#![allow(unsafe_code, reason = "only the C library has hooks for the end of a process")]

use std::time::Duration;

/// Long enough for the log's threads to pass on what an aborting thread has just written.
const ABORT_DELAY: Duration = Duration::from_millis(100);

/// Has `hook` called when the process exits normally.
pub(super) fn call_at_exit(hook: extern "C" fn()) {
    // SAFETY: `atexit` only stores the pointer, and a function lives as long as the process.
    unsafe { libc::atexit(hook) };
}

/// Delays an abort so that the log can be written. Rust aborts after it has reported a stack
/// overflow, a lack of memory or a panic within a panic.
pub(super) fn flush_on_abort() {
    let handler: extern "C" fn(libc::c_int) = wait_and_abort;
    // SAFETY: the handler has the signature that `signal` expects, and is safe to run at any time.
    unsafe { libc::signal(libc::SIGABRT, handler as libc::sighandler_t) };
}

/// Handles `SIGABRT`: waits for [`ABORT_DELAY`], then lets the signal end the process.
extern "C" fn wait_and_abort(signal: libc::c_int) {
    // This is a bare `nanosleep`, which takes no lock.
    std::thread::sleep(ABORT_DELAY);
    // SAFETY: POSIX allows both calls in a signal handler.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
