//! Tests of today's protocol and programs against the released protos, Python examples and config
//! in `tests/released`.

use std::fs;
use std::path::Path;
use std::process::Output;

use crate::support::*;
use crate::tools::{play_python_examples, start_python_runner};

/// Runs `buf breaking`, which fails if `protos` are incompatible with `released`.
fn buf_breaking(protos: &Path, released: &Path) -> Output {
    let device = Device::new();
    device
        .command("buf")
        .arg("breaking")
        .arg(protos)
        .arg("--against")
        .arg(released)
        .output()
        .unwrap()
}

#[test]
fn the_protos_do_not_break_against_a_release() {
    for release in releases() {
        let output = buf_breaking(&repo_root().join("proto"), &release.join("proto"));
        assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
    }
}

/// This shows that the comparison can fail.
#[test]
fn a_renamed_field_counts_as_a_break() {
    let device = Device::new();
    let released = releases().remove(0).join("proto");
    for file in fs::read_dir(released.join("wm/v1")).unwrap().map(Result::unwrap) {
        let renamed =
            fs::read_to_string(file.path()).unwrap().replace(" request_frame =", " again =");
        device.write(&format!("proto/wm/v1/{}", file.file_name().display()), renamed);
    }
    let output = buf_breaking(&device.path("proto"), &released);
    assert!(!output.status.success() && text(&output.stdout).contains("request_frame"));
}

#[test]
fn a_released_python_runner_animates_a_launch() {
    for release in releases() {
        let mut device = Device::booted();
        start_python_runner(&mut device, &release.join("proto"), &release.join("runner.py"), &[]);
        device.ctl("launch notes --runner spin\nwait idle");
        let events = device.events();
        assert_eq!(events.last("playing")["animator"], "spin");
        assert_eq!(events.last("finished")["outcome"], "completed");
    }
}

#[test]
fn the_released_python_dock_shows_cards_and_switches_apps() {
    let release = release("04f2c7d");
    play_python_examples(&release.join("proto"), &release);
}

#[test]
fn the_released_phone_starts_its_programs_and_is_locked() {
    let mut device = Device::new();
    let config = release("04f2c7d").join("phone.toml");
    let mut up = device.command("dbus-run-session");
    up.arg(built_program("wmctl")).args(["up", "--size", "720x1600", "--config"]).arg(config);
    device.spawn("session", up.env("XDG_DATA_DIRS", "/usr/share"));
    device.await_core();
    let up = wait_for("wmctl runs", || running_child(device.pid("session"), "wmctl"));
    for program in ["squeekboard", "mako", "swaybg", "swayidle", "swaylock"] {
        wait_until(&format!("{program} runs"), || running_child(up, program).is_some());
    }
    // This is the colour that `phone.toml` gives swaylock.
    wait_until("swaylock has the lock", || device.screen().at(100, 300) == 0x1d3557);
    assert_eq!(device.state().0["locked"], true);
}
