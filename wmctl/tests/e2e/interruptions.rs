//! Tests of actions that interrupt each other's animations, through the real processes and mostly
//! under the frame checker. They are a sample: the simulator plays all pairs.
//!
//! The checker fails a scenario in which a window jumps or blinks. A *glide* is the motion that the
//! core adds to prevent a jump when it takes a window back from an animator. The display is
//! 360x800: swipes from y = 793 start on the gesture bar, and those from x = 1 are Back.

use std::fmt::Write;

use crate::support::*;
use crate::{BOTH_PATHS, OPEN_NOTES, SWIPE_HOME, SWIPE_TO_OVERVIEW};

/// The lines of a scenario that bring `mail` to the front, in the colour cc3333.
const OPEN_MAIL: &str = "launch mail --color cc3333\nwait idle\n";

#[test]
fn a_launch_by_the_launcher_gives_way_to_anything_without_a_jump() {
    // Each second action is paired with the task that has the focus in the end.
    let second_actions = [
        ("home", "home"),
        ("launch pick --task mail", "mail"),
        ("resize mail 20,60,160,300", "maps"),
        ("launch notes", "notes"),
        ("rotate 90", "maps"),
        ("back", "mail"),
        (SWIPE_TO_OVERVIEW, "home"),
    ];
    for (path, (second, focus)) in
        BOTH_PATHS.into_iter().flat_map(|it| second_actions.map(|second| (it, second)))
    {
        let scenario = format!(
            "{OPEN_NOTES}{OPEN_MAIL}launch maps --runner launcher\n\
             step 6\n\
             {second}\n\
             wait idle\n\
             expect focus {focus}\n\
             expect idle"
        );
        Device::new().play_checked(path, &scenario);
    }
}

/// The app from before the launch, `mail`, must not show on the way.
#[test]
fn home_comes_in_as_an_interrupted_launch_leaves() {
    for path in BOTH_PATHS {
        let device = Device::new();
        device.play_checked(
            path,
            &format!(
                "{OPEN_MAIL}launch maps --runner launcher\n\
                 step 6\n\
                 home\n\
                 step 18\n\
                 screenshot it.png\n\
                 dump"
            ),
        );
        assert_eq!(device.picture("it.png").count(0xcc3333), 0, "{path}");
    }
}

/// The swipes go home, switch apps and go back. A rotation, lock or sleep after the lift must not
/// undo them.
#[test]
fn a_swipe_stands_once_the_finger_has_lifted() {
    let swipes = [
        (SWIPE_HOME, "home"),
        ("swipe 60 793 300 793\n", "mail"),
        ("swipe 1 400 200 400\n", "mail"),
    ];
    for path in BOTH_PATHS {
        let mut scenario = String::new();
        for (swipe, focus) in swipes {
            for (interruption, undo) in
                [("rotate 90", "rotate 0"), ("lock", "unlock"), ("sleep", "wake")]
            {
                writeln!(
                    scenario,
                    "{OPEN_MAIL}{OPEN_NOTES}{swipe}expect focus {focus}\n\
                     step 9\n\
                     {interruption}\n\
                     wait idle\n\
                     {undo}\n\
                     wait idle\n\
                     expect focus {focus}"
                )
                .unwrap();
            }
        }
        Device::new().play_checked(path, &scenario);
    }
}

#[test]
fn a_second_sideways_swipe_goes_on_along_the_row_or_back() {
    for (path, (second, focus)) in
        BOTH_PATHS.into_iter().flat_map(|it| [(it, ("60 793 300", "a")), (it, ("300 793 60", "c"))])
    {
        let apps = "launch a\nlaunch b\nlaunch c\nwait idle";
        Device::new().play_checked(
            path,
            &format!(
                "{apps}\n\
                 swipe 60 793 300 793\n\
                 step 8\n\
                 swipe {second} 793\n\
                 wait idle\n\
                 expect focus {focus}"
            ),
        );
    }
}

#[test]
fn no_gesture_shows_a_hidden_task_while_locked() {
    let locked = "launch secret --color ff00ff\nwait idle\nlock\nwait idle\n";
    let alarm = "launch alarm --show-when-locked\nwait idle\n";
    for (path, from) in BOTH_PATHS.into_iter().flat_map(|it| [(it, "5 793"), (it, "1 400")]) {
        let device = Device::new();
        let drag =
            format!("touch down {from}\ntouch move 30 400\nstep 25\ntouch move 355 300\nstep 12");
        let events = device.play_checked(
            path,
            &format!("{locked}{alarm}{drag}\nscreenshot it.png\ntouch up\nwait idle\ndump"),
        );
        assert_eq!(device.picture("it.png").count(0xff00ff), 0);
        // The swipe has still dismissed the alarm, so the keyguard shows again.
        assert_eq!(events.dumps()[0].layer("keyguard")["visible"], true, "{path} {from}");
    }
}

#[test]
fn a_rotation_has_a_backdrop_as_bright_as_its_pictures() {
    for (path, color, grey) in
        BOTH_PATHS.into_iter().flat_map(|it| [(it, "ffffff", 0xffffff), (it, "404040", 0x404040)])
    {
        let device = Device::new();
        device.play_checked(
            path,
            &format!(
                "launch plain --color {color}\n\
                 wait idle\n\
                 rotate 90\n\
                 step 5\n\
                 screenshot it.png\n\
                 wait idle"
            ),
        );
        let screen = device.picture("it.png");
        let is_near = |pixel: &&u32| (**pixel & 0xff).abs_diff(grey & 0xff) < 8;
        assert!(
            screen.pixels.iter().filter(is_near).count() > screen.pixels.len() * 9 / 10,
            "{path} {color}"
        );
    }
}

/// The window's height in each frame shows its speed, which may not halve or double at the kill.
#[test]
fn a_glide_goes_on_from_where_the_dead_animator_was_and_at_its_speed() {
    for (path, victim) in [("", "launcher"), ("", "shell"), ("--no-shell", "launcher")] {
        let device = Device::new();
        device.write("leash.toml", "recovery = 'glide'");
        let frames = "step 1\ndump\n".repeat(6);
        let launch = "set animation-scale 4\n\
                      launch notes --runner launcher\n\
                      step 14\n\
                      dump\n\
                      step 1\n\
                      dump";
        let scenario = format!(
            "{launch}\nkill {victim}\nexpect outcome {}_died\n{frames}wait idle\ndump",
            // The protocol calls the shell the player.
            if victim == "shell" { "player" } else { "runner" }
        );
        let dumps = device.play_checked(&format!("--config leash.toml {path}"), &scenario).dumps();
        let heights =
            Vec::from_iter(dumps.iter().map(|dump| dump.rect("notes")[3] - dump.rect("notes")[1]));
        let steps = Vec::from_iter(heights.windows(2).map(|pair| pair[1] - pair[0]));
        assert!(steps[1] * 2 > steps[0] && steps[1] < steps[0] * 2, "{heights:?}");
        assert!(steps.iter().all(|step| *step > 0) && heights.last() == Some(&800), "{heights:?}");
        assert!(dumps.last().unwrap().is_at_rest());
    }
}

#[test]
fn a_hung_animator_is_followed_by_a_glide_too() {
    for path in BOTH_PATHS {
        let launch = "set recovery glide\n\
                      launch notes --runner launcher\n\
                      step 5\n\
                      freeze launcher\n\
                      step 100\n\
                      dump\n\
                      step 24\n\
                      dump\n\
                      wait idle\n\
                      expect outcome timeout\n\
                      expect idle";
        let dumps = Device::new().play_checked(path, launch).dumps();
        let [stuck, gliding] = [0, 1].map(|it| dumps[it].rect("notes")[3]);
        assert!(stuck < gliding && gliding < 800, "{path} {stuck} {gliding}");
    }
}
