//! Tests that nothing holds the screen up: not the log's reader, a hung app, or a launch that is
//! still waiting for its app.
//!
//! A *sync* is a transition's wait for its windows to draw, and a window that misses the deadline
//! is listed as `late`. On the manual clock time moves only on `step` and `wait`, so the times that
//! the tests measure are exact.

use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsFd;

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::process::Signal;

use crate::session_lock;
use crate::support::client::TestClient;
use crate::support::*;

/// The log goes into a pipe that is full from the start. Lines are dropped, and the log says so
/// later.
#[test]
fn every_process_goes_on_while_nobody_reads_the_log() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    fcntl_setfl(writer.as_fd(), OFlags::NONBLOCK).unwrap();
    while writer.write(b"full\n").is_ok() {}
    fcntl_setfl(writer.as_fd(), OFlags::empty()).unwrap();

    let mut device = Device::new();
    let chatter = "yes chatter | head -n 100000; touch said; exec sleep 1000";
    device.write("leash.toml", format!("programs = [['sh', '-c', '{chatter}']]"));
    let mut up = device.leash_command("wmctl up --size 360x800 --clock manual --config leash.toml");
    device.spawn_without_log("wmctl", up.env("RUST_LOG", "debug").stderr(writer));
    drop(up);
    wait_until("the program has had its say", || device.path("said").exists());
    for daemon in ["wm-shell", "launcher-runner", "wm-core"] {
        device.await_home();
        device.ctl("launch notes --runner launcher\nwait idle\nhome\nwait idle");
        restart_child(&device, daemon);
    }
    device.await_home();

    let mut lines = BufReader::new(reader).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with("dropped ") && line.contains(" lines of the log")));
}

#[test]
fn the_error_of_a_process_that_exits_gets_through_the_log_queue() {
    let device = Device::new();
    for _ in 0..10 {
        let output = device.leash_command("wm-core --config missing.toml").output().unwrap();
        assert!(text(&output.stderr).contains("missing.toml: cannot be read"));
    }
}

/// Runs these lines, and returns the milliseconds that they take on the manual clock.
fn time_taken(device: &Device, lines: &str) -> f64 {
    let now = || device.state().0["time_ms"].as_f64().unwrap();
    let start = now();
    device.ctl(lines);
    now() - start
}

/// The client never answers a configure unless the test says so, and the sync deadline is 2 s.
#[test]
fn an_app_that_has_missed_a_sync_is_not_waited_for_again_until_it_draws() {
    for path in ["", "--no-shell"] {
        let mut device = Device::new();
        device.start(&format!("wmctl up --size 360x800 --clock manual {path}"));
        device.await_core();
        device.ctl("wait drawn home\nwait idle");
        let mut app = TestClient::open(&device, "app", RED);
        assert!(time_taken(&device, "rotate 90\nwait idle") >= 2000.0);

        device.ctl("key power\nwait idle");
        assert!(time_taken(&device, "key power\nwait idle") < 500.0);
        assert!(device.screen().count(RED) > 10_000, "its old frame is not shown");
        for lines in ["lock\nwait idle\nunlock", "home\nwait idle\nlaunch app", "rotate 0"] {
            assert!(time_taken(&device, &format!("{lines}\nwait idle")) < 1900.0, "{lines}");
            assert_eq!(device.events().last("ready")["late"][0], "app");
        }

        app.ack_and_draw(RED);
        assert!(time_taken(&device, "rotate 90\nwait idle") >= 2000.0);
    }
}

#[test]
fn waking_does_not_wait_for_an_app_whose_sync_the_sleep_has_cut_short() {
    let device = Device::booted();
    let _app = TestClient::open(&device, "app", RED);
    device.ctl("rotate 90\nstep 3\nkey power\nwait idle");
    assert!(time_taken(&device, "key power\nwait playing") < 100.0);
}

#[test]
fn waking_and_unlocking_wait_only_briefly_for_an_app_that_hangs_unnoticed() {
    let device = Device::booted();
    let _app = TestClient::open(&device, "app", RED);
    device.ctl("sleep\nwait idle\nlaunch mute --draw-after never\nwait idle");
    assert!(time_taken(&device, "wake\nwait playing") < 600.0);

    device.ctl("wait idle\nclose mute\nwait idle");
    let (mut locker, lock) = session_lock::lock(&device);
    device.ctl("launch other --draw-after never\nwait idle");
    lock.unlock_and_destroy();
    assert!(locker.roundtrip());
    assert!(time_taken(&device, "wait playing") < 600.0);
}

#[test]
fn a_change_with_no_animation_does_not_wait_for_a_launch() {
    for path in crate::BOTH_PATHS {
        let scenario = "launch other --color 00ff00\nwait idle\nlaunch front\nwait idle
            launch slow --draw-after never
            step 2
            apply --no-animation 'reorder other'
            step 1
            expect focus other
            expect pixel 180 400 00ff00
            wait idle --timeout 100ms";
        Device::new().play_checked(path, scenario);
    }
}

#[test]
fn a_change_with_no_animation_lands_while_a_launch_on_another_display_still_waits() {
    let device = Device::booted();
    device.ctl(
        "add-display 200x200\n\
         launch under --color 00ff00\n\
         wait idle\n\
         launch over\n\
         wait idle",
    );
    device.ctl("launch slow --display 1 --draw-after never\nstep 2");
    device.ctl("apply --no-animation 'reorder under'\nstep 1");
    assert_eq!(device.screen().at(180, 400), GREEN);
    assert_eq!(device.state().list("transitions").len(), 1);
}

#[test]
fn time_in_which_all_was_stopped_counts_against_no_animator() {
    let mut device = Device::new().boot("--size 360x800");
    device.ctl("set animation-scale 10\nlaunch notes --runner launcher\nwait playing");
    let all = ["launcher-runner", "wm-shell", "wm-core"];
    for name in all {
        device.signal(name, Signal::STOP);
    }
    // The length of the stop is the input here: it has to outlast the 2 s that a frame may take.
    device.spawn("stop", device.command("sleep").arg("3"));
    device.await_end("stop");
    device.signal("wm-core", Signal::CONT);
    device.ctl("dump");
    for name in all {
        device.signal(name, Signal::CONT);
    }
    device.ctl("wait idle");
    assert_eq!(device.events().last("finished")["outcome"], "completed");
}
