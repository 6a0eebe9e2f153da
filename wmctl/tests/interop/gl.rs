//! Tests of `--renderer gl`, on whatever driver the machine has.

use crate::support::*;

/// A scenario that takes a screenshot in the middle of a launch, and one in a rotation.
const SCENARIO: &str = "launch notes\nwait playing\nstep 9\nscreenshot launch.png\nwait idle\n\
                        rotate 90\nwait playing\nstep 9\nscreenshot rotation.png\nwait idle";

#[test]
fn a_launch_and_a_rotation_look_as_they_do_on_the_processor() {
    let device = Device::new();
    device.write("it.scenario", SCENARIO);
    let [on_cpu, on_gl] = ["cpu", "gl"].map(|renderer| {
        let run = device
            .leash_command(&format!("wmctl run it.scenario --size 360x800 --renderer {renderer}"))
            .env("RUST_LOG", "info")
            .output();
        let (output, log) = run.map(|it| (it.status, text(&it.stderr))).unwrap();
        assert!(output.success() && !log.contains("drawing with the processor"), "{log}");
        assert_eq!(log.contains("drawing with GL"), renderer == "gl", "{log}");
        ["launch.png", "rotation.png"].map(|name| device.picture(name))
    });
    for (on_cpu, on_gl) in on_cpu.iter().zip(&on_gl) {
        assert!(
            on_cpu.max_channel_difference(on_gl) <= 6,
            "{}",
            on_cpu.max_channel_difference(on_gl)
        );
    }
}

#[test]
fn with_no_driver_the_processor_draws() {
    let mut device = Device::new();
    let mut core = device.leash_command("wm-core --renderer gl --size 360x800");
    device.spawn("wm-core", core.env("__EGL_VENDOR_LIBRARY_FILENAMES", "/nonexistent"));
    device.await_core();
    device.ctl("launch red --color ff0000\nwait idle");
    assert_eq!(device.screen().at(180, 400), RED);
    assert!(device.log("wm-core").contains("drawing with the processor"));
}
