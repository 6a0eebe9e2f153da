//! Tests of the harness itself: each kind of fault that it watches for does fail a test.

use std::time::Duration;

use rustix::process::Signal;

use crate::support::client::TestClient;
use crate::support::*;

/// Runs a process that logs this line, and drops the device, which then reads the log.
fn log_and_end(line: &str) {
    let mut device = Device::new();
    device.spawn("daemon", device.command("echo").arg(line));
    device.await_end("daemon");
}

#[test]
#[should_panic(expected = "panicked at")]
fn a_panic_in_a_log_fails_the_test() {
    log_and_end("thread 'main' panicked at src/main.rs:1:1:");
}

#[test]
#[should_panic(expected = "it went wrong")]
fn an_error_in_a_log_fails_the_test() {
    log_and_end("2026-01-02T10:00:00.000000Z ERROR wm_core: it went wrong");
}

#[test]
#[should_panic(expected = "wm-shell has crashed")]
fn a_crash_fails_the_test() {
    let mut device = Device::booted();
    device.end("wm-shell", Signal::ABORT);
}

#[test]
#[should_panic(expected = "wm-shell was killed by signal 6")]
fn a_crash_fails_the_test_even_if_wmctl_up_restarts_the_daemon() {
    let mut device = Device::new();
    device.start("wmctl up --size 360x800 --clock manual");
    device.await_home();
    send_signal(running_child(device.pid("wmctl"), "wm-shell").unwrap(), Signal::ABORT).unwrap();
    device.await_log("wmctl", "restarting");
}

#[test]
#[should_panic(expected = "has hung")]
fn a_hang_fails_the_test() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "patient", RED);
    device.signal("wm-core", Signal::STOP);
    device.set_deadline(Duration::from_millis(100));
    // A round trip has no deadline of its own.
    client.roundtrip();
}
