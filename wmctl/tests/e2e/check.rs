//! Tests of the frame checker, `wmctl run --check`, on a user's own animator. `faulty_runner.rs` is
//! that animator.
//!
//! The checker reports each wrong frame, such as one in which a window jumps or blinks, as a
//! *glitch*.

use crate::support::*;
use crate::{BOTH_PATHS, OPEN_NOTES};

/// Returns a scenario in which the faulty runner launches `mail` over `notes`, with this mistake.
fn scenario(mistake: &str) -> String {
    let program = built_program("examples/faulty_runner");
    format!(
        "{OPEN_NOTES}start faulty -- {program:?} {mistake}\n\
         launch mail --color ffcc00 --runner faulty\n\
         wait idle\n\
         expect animator faulty"
    )
}

#[test]
fn each_kind_of_mistake_is_named_with_its_frame_its_layer_and_its_animator() {
    // The runner's mistake, then the kind, the layer and the frame of the glitch that it causes.
    let mistakes = [
        ("position", "jump", "mail", 10),
        ("size", "jump", "mail", 10),
        ("opacity", "jump", "mail", 10),
        ("early", "jump", "mail", 30),
        ("blink", "blink", "mail", 10),
        ("uncovered", "uncovered", "notes", 10),
    ];
    for (path, (mistake, kind, layer, frame)) in
        BOTH_PATHS.into_iter().flat_map(|it| mistakes.map(|m| (it, m)))
    {
        let device = Device::new();
        device.write("it.scenario", scenario(mistake));
        let output =
            device.try_ctl(&format!("run it.scenario --size 360x800 --json --check {path}"));
        assert_eq!(output.status.code(), Some(1), "{mistake} {path}");
        let events = Events::parse(&text(&output.stdout));
        let first = events.of_kind("glitch")[0];
        let playing = events.last("playing");
        assert_eq!(
            [&first["kind"], &first["layer"], &first["animator"]],
            [kind, layer, "faulty"],
            "{mistake} {path}"
        );
        assert_eq!(first["transition"], playing["transition"]);
        // The clock runs at 60 frames a second.
        let millis = events.times("glitch")[0] - playing["time_ms"].as_f64().unwrap();
        assert_eq!((millis * 60.0 / 1000.0).round(), f64::from(frame), "{mistake} {path}");
    }
}

#[test]
fn the_same_animator_passes_without_its_mistake_and_when_nobody_checks() {
    for path in BOTH_PATHS {
        assert!(Device::new().play_checked(path, &scenario("none")).of_kind("glitch").is_empty());
    }
    assert!(Device::new().play("", &scenario("blink")).of_kind("glitch").is_empty());
}

#[test]
fn a_glitch_is_marked_in_the_recording_and_the_trace() {
    // Whether the recording has the red (ff2d55) marking of a glitch, and whether the trace
    // mentions glitches.
    let marks = |mistake| {
        let device = Device::new();
        device.write("it.scenario", scenario(mistake));
        device.try_ctl("run it.scenario --size 360x800 --check --record it.png --trace it.trace");
        (
            device.picture("it.png").count(0xff2d55) > 5000,
            device.read("it.trace").contains("glitches"),
        )
    };
    assert_eq!([marks("position"), marks("none")], [(true, true), (false, false)]);
}

#[test]
fn deliberate_cuts_are_not_glitches() {
    let cuts = "
        launch mail --no-animation
        step 2
        apply 'bounds mail 20,60,200,300' --no-animation
        step 2
        set magnification 2
        step 2
        set animation-scale 0
        home
        step 2
        set animation-scale 1
        launch maps --runner launcher
        step 8
        kill launcher
        step 2
        start launcher
        launch music --runner launcher
        step 8
        freeze launcher
        wait idle
        expect outcome timeout";
    for path in BOTH_PATHS {
        Device::new().play_checked(path, &format!("{OPEN_NOTES}{cuts}"));
    }
}

#[test]
fn an_animator_of_ones_own_can_be_killed_and_started_again_but_must_be_known() {
    let device = Device::new();
    let again = "kill faulty\n\
                 start faulty\n\
                 launch maps --runner faulty\n\
                 wait idle\n\
                 expect animator faulty";
    device.play_checked("", &format!("{}\n{again}", scenario("none")));
    device.write("it.scenario", "step 1\nkill faulty");
    device.assert_refuses("run it.scenario", 2, "it.scenario:2: unknown animator \"faulty\"");
    device.write("it.scenario", "start mine -- false");
    device.assert_refuses("run it.scenario --size 360x800", 1, "false exited with status 1");
}
