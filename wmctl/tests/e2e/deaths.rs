//! Tests in which the launcher or the shell is killed or frozen in mid-animation. The screen must
//! still end up right.
//!
//! The display is 360x800, so the pixels 0,100 and 359,700 are at an app's left and right edges. In
//! outcomes, `player` means the shell.

use std::fmt::Write;

use crate::BOTH_PATHS;
use crate::support::*;

/// What was observed after the shell was killed or frozen once.
pub(crate) struct ShellLoss {
    /// A description of the attempt, for the message of an assertion.
    pub case: String,
    /// The state at rest, with the shell dead or frozen.
    pub without_shell: StateDump,
    /// The screen at that same moment.
    pub screen: Screenshot,
    /// The state at rest again, once another shell has started.
    pub with_new_shell: StateDump,
}

/// Kills the shell, and in a second run freezes it, at some of the frames after `action`. The other
/// arguments are lines of a scenario too: `set_up` comes once, `meanwhile` while no shell answers,
/// and `reset` after each try.
pub(crate) fn lose_the_shell(
    set_up: &str,
    action: &str,
    meanwhile: &str,
    reset: &str,
) -> Vec<ShellLoss> {
    let mut losses = Vec::new();
    for (verb, removal) in [("kill", ""), ("freeze", "kill shell")] {
        let device = Device::new();
        let mut scenario = set_up.to_owned();
        // The lengths only vary which of the 30 frames each case samples.
        let frames = Vec::from_iter(some_frames(30, 7, action.len() + verb.len()));
        for frame in &frames {
            scenario += &format!(
                "{action}
                step {frame}
                {verb} shell
                wait idle
                {meanwhile}
                dump
                screenshot {frame}.png
                {removal}
                start shell
                wait idle
                dump
                {reset}
                "
            );
        }
        let mut dumps = device.play("", &scenario).dumps().into_iter();
        losses.extend(frames.iter().map(|frame| ShellLoss {
            case: format!("{verb} at frame {frame} of {action:?}"),
            without_shell: dumps.next().unwrap(),
            screen: device.picture(&format!("{frame}.png")),
            with_new_shell: dumps.next().unwrap(),
        }));
    }
    losses
}

/// One frame after the kill, the app must be in place from edge to edge.
#[test]
fn the_launcher_may_die_at_any_frame() {
    for (path, start) in BOTH_PATHS
        .into_iter()
        .flat_map(|path| [(path, "start launcher"), (path, "start launcher --fake")])
    {
        let mut scenario = String::new();
        // The launch takes 500 ms, which is 30 frames.
        for frame in 0..30 {
            writeln!(
                scenario,
                "
                {start}
                launch notes --color 3366cc --runner launcher
                wait playing
                step {frame}
                kill launcher
                step 1
                expect outcome runner_died
                expect idle
                expect pixel 0 100 3366cc --tolerance 0
                expect pixel 359 700 3366cc --tolerance 0
                close notes
                wait idle"
            )
            .unwrap();
        }
        scenario += "launch mail --runner launcher\n\
                     wait idle\n\
                     expect outcome completed\n\
                     expect focus mail";
        let events = Device::new().play(&format!("{path} --no-launcher"), &scenario);
        assert_eq!(events.of_kind("died").len(), 30);
    }
}

#[test]
fn the_core_goes_on_without_its_shell() {
    for runner in ["", "--runner launcher"] {
        let events = Device::new().play(
            "",
            &format!(
                "
            launch notes --color 3366cc {runner}
            wait playing
            step 4
            kill shell
            step 1
            expect idle
            expect pixel 0 100 3366cc
            launch mail
            wait playing
            step 4
            start shell
            wait idle
            launch maps
            wait idle
            expect idle"
            ),
        );
        assert_eq!(
            events.field_of_each("finished", "outcome"),
            ["player_died", "completed", "completed"]
        );
        assert_eq!(events.field_of_each("ready", "path"), ["shell", "legacy", "shell"]);
        assert_eq!(events.of_kind("playing").len(), 3);
    }
}

#[test]
fn a_frozen_animator_times_out_and_is_used_again_once_thawed() {
    for (path, who, runner) in [
        ("", "launcher", "--runner launcher"),
        ("--no-shell", "launcher", "--runner launcher"),
        ("", "shell", ""),
    ] {
        let events = Device::new().play(
            path,
            &format!(
                "
            launch notes --color 3366cc {runner}
            wait playing
            step 4
            freeze {who}
            wait idle
            expect outcome timeout
            expect idle
            expect pixel 0 100 3366cc
            thaw {who}
            step 2
            launch mail {runner}
            wait idle
            expect outcome completed"
            ),
        );
        let animators = events.field_of_each("playing", "animator");
        assert_eq!(animators[0], animators[1]);
    }
}

/// The launch was meant for the old launcher, so the shell's default handler plays it. The new
/// launcher plays the next.
#[test]
fn the_launcher_restarts_between_request_and_play() {
    let events = Device::new().play(
        "",
        "
        launch notes --draw-after 200ms --runner launcher
        kill launcher
        start launcher
        wait idle
        expect focus notes
        launch mail --runner launcher
        wait idle
        expect idle",
    );
    assert_eq!(events.field_of_each("playing", "animator"), ["default", "launcher"]);
}
