//! The harness that runs Leash's real programs for the end-to-end tests, the interop tests, the
//! tests in a virtual machine and the benchmark.
//!
//! Start with [`Device`], which owns a temporary folder and the processes in it, and drives them
//! through `wmctl`. `client` is a Wayland client and `runner` a runner, both under a test's
//! control.
#![allow(dead_code, reason = "each of its users needs another part")]

pub(crate) mod client;
mod device;
mod faults;
pub(crate) mod globals;
mod observed;
pub(crate) mod runner;
mod watchdog;
mod x_server;

use std::time::{Duration, Instant};

pub(crate) use device::*;
pub(crate) use faults::faults_in;
pub(crate) use observed::*;
#[allow(unused_imports, reason = "only some of its users need one")]
pub(crate) use x_server::XServer;

/// Colours are written as 0xRRGGBB.
pub(crate) const RED: u32 = 0xff0000;
pub(crate) const GREEN: u32 = 0x00ff00;
pub(crate) const BLUE: u32 = 0x0000ff;

/// Polls `reached` until it gives a value, for a state that real processes reach in their own time.
/// After a minute it fails the test with "never saw that `what`".
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut reached: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = reached() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "never saw that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// As [`wait_for`], for a condition that has no value.
#[track_caller]
pub(crate) fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    wait_for(what, || condition().then_some(()));
}

/// Runs a future to its end on this thread.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

/// Samples the frame numbers below `count`, for a test that is too slow to try them all.
///
/// The sample is every `stride`th frame, from a first one that depends on `case`, so that different
/// cases try different frames. `$LEASH_STRIDE` overrides the stride.
pub(crate) fn some_frames(count: usize, stride: usize, case: usize) -> impl Iterator<Item = usize> {
    let stride = std::env::var("LEASH_STRIDE").map_or(stride, |it| it.parse().unwrap());
    (case % stride..count).step_by(stride)
}
