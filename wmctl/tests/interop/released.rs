//! The protocol against its releases, whose files are in `tests/released`.

use std::fs;
use std::path::Path;
use std::process::Output;

use crate::support::*;
use crate::tools::start_python_runner;

fn compare(protos: &Path, released: &Path) -> Output {
    let device = Device::off();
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
        let output = compare(&checkout().join("proto"), &release.join("proto"));
        assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
    }
}

#[test]
fn a_renamed_field_counts_as_a_break() {
    let (device, released) = (Device::off(), releases().remove(0).join("proto"));
    for file in fs::read_dir(released.join("wm/v1")).unwrap().map(Result::unwrap) {
        let renamed =
            fs::read_to_string(file.path()).unwrap().replace(" request_frame =", " again =");
        device.write(&format!("proto/wm/v1/{}", file.file_name().display()), renamed);
    }
    let output = compare(&device.path("proto"), &released);
    assert!(!output.status.success() && text(&output.stdout).contains("request_frame"));
}

#[test]
fn a_released_python_runner_animates_a_launch() {
    for release in releases() {
        let mut device = Device::on();
        start_python_runner(&mut device, &release.join("proto"), &release.join("runner.py"), &[]);
        device.ctl("launch notes --runner spin\nwait idle");
        let events = device.events();
        assert_eq!(events.last("playing")["animator"], "spin");
        assert_eq!(events.last("finished")["outcome"], "completed");
    }
}
