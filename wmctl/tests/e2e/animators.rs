//! Tests of the example runner, the example shell handler and the fake launcher, each as a process
//! of its own.
//!
//! A runner animates windows from a process of its own, and a handler does so inside the shell. The
//! display is 360x800.

use rustix::process::Signal;

use crate::support::*;

/// The runner hands its spring over to the core, so the window moves on while the runner is
/// stopped.
#[test]
fn a_handed_over_animation_repeats_no_frame_while_its_animator_is_frozen() {
    let mut device = Device::booted();
    device.start_drop_runner();
    device.ctl("launch notes --runner drop\nwait playing\nstep 2");
    device.signal("drop_runner", Signal::STOP);
    // 18 frames are 300 ms.
    let mut frames = Vec::from_iter((0..19).map(|_| device.screen_after("step 1")));
    frames.dedup();
    assert_eq!(frames.len(), 19);
    device.signal("drop_runner", Signal::CONT);
    device.ctl("wait idle");
    let events = device.events();
    assert_eq!(
        [&events.last("playing")["animator"], &events.last("finished")["outcome"]],
        ["drop", "completed"]
    );
}

/// The example's handler slides the app up, so after four frames it covers only the lower part.
#[test]
fn a_shell_with_a_handler_of_its_own_replaces_the_stock_one() {
    let mut device = Device::booted();
    device.start("examples/custom_handler --replace");
    // The stock shell and the launcher were the first two to connect.
    wait_until("it has taken over", || device.events().of_kind("connected").len() == 3);
    device.ctl("launch notes --color 3366cc\nwait playing\nstep 4");
    let screen = device.screen();
    assert!(screen.at(180, 700) == 0x3366cc && screen.at(180, 100) != 0x3366cc);
    device.ctl("wait idle");
    assert_eq!(device.events().last("playing")["animator"], "slide-up");
}

#[test]
fn the_fake_launcher_logs_each_call() {
    let mut device = Device::new();
    device.start("wm-core --size 360x800 --clock manual");
    device.start("launcher-runner --fake");
    device.await_core();
    wait_until("it is connected", || device.state().has_runner("launcher"));
    device.ctl("launch notes --runner launcher\nwait idle");
    assert!(
        device.log("launcher-runner").to_lowercase().contains("onanimationstart"),
        "{}",
        device.log("launcher-runner")
    );
}

/// The second launch cannot be merged, and must still get its whole 500 ms.
#[test]
fn a_transition_queued_behind_a_runner_plays_in_full() {
    let mut device = Device::booted();
    device.start_drop_runner();
    device.ctl("launch notes --runner drop\nwait playing\nstep 3\nlaunch mail\nwait idle");
    let events = device.events();
    let [started, finished] = ["playing", "finished"].map(|kind| events.times(kind).pop().unwrap());
    assert_eq!((finished - started).round(), 500.0);
}
