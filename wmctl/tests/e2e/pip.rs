//! Picture-in-picture, and the transitions that it shares with other animators.

use crate::deaths::{ShellLoss, lose_the_shell};
use crate::support::*;
use crate::{BOTH_PATHS, SWIPE_HOME, SWIPE_TO_OVERVIEW};

const WHOLE: [i32; 4] = [0, 0, 360, 800];
const APPS: &str = "launch notes --color 0000ff\nlaunch video --color ff0000\nwait idle\n";
/// Red `video` over blue `notes`.
const PINNED: &str = "pip video\nwait idle\n";
/// A point on it, clear of its buttons.
const ON_IT: &str = "200 730";

/// These lines, then a dump after each of the next 40 frames and another at rest.
fn filmed(lines: &str) -> String {
    format!("{lines}\n{}wait idle\ndump", "step 1\ndump\n".repeat(40))
}

#[track_caller]
fn pinned(lines: &str) -> Events {
    Device::new().play_checked("", &format!("{APPS}{PINNED}dump\n{lines}\nwait idle\ndump"))
}

/// Where the window is drawn in each dump.
fn course(events: &Events) -> Vec<[i32; 4]> {
    events.dumps().iter().map(|state| state.rect("video")).collect()
}

fn area([left, top, right, bottom]: [i32; 4]) -> i32 {
    (right - left) * (bottom - top)
}

/// Within a pixel.
fn contains(outer: [i32; 4], inner: [i32; 4]) -> bool {
    (0..2).all(|edge| outer[edge] <= inner[edge] + 1 && outer[edge + 2] >= inner[edge + 2] - 1)
}

fn ratio([left, top, right, bottom]: [i32; 4]) -> f32 {
    (right - left) as f32 / (bottom - top) as f32
}

fn with_rule() -> Device {
    let device = Device::new();
    device.write("leash.toml", "[apps.video]\npip = true");
    device
}

#[test]
fn it_shrinks_into_its_corner_and_gives_up_the_focus() {
    for path in BOTH_PATHS {
        let events = Device::new().play_checked(
            path,
            &format!(
                "{APPS}{}\nexpect focus notes\nexpect pixel {ON_IT} ff0000",
                filmed("pip video")
            ),
        );
        let course = course(&events);
        assert!(
            course
                .is_sorted_by(|was, is| contains(*was, *is)
                    || (area(*is) <= area(*was) && contains(WHOLE, *is))),
            "{course:?}"
        );
        assert!((ratio(*course.last().unwrap()) - 16.0 / 9.0).abs() < 0.02);
    }
}

#[test]
fn it_is_pinned_from_its_card_and_then_has_none() {
    let lines = format!(
        "{APPS}{SWIPE_TO_OVERVIEW}wait idle\ntap 240 127\nwait idle\ndump\n{SWIPE_TO_OVERVIEW}wait idle\nexpect pixel 180 400 0000ff"
    );
    let events = Device::new().play_checked("", &lines);
    assert_eq!(events.dumps()[0].shown_at("video"), Some(course(&pinned(""))[0]));
}

#[test]
fn the_launcher_does_not_hang_on_a_frozen_shell_that_it_has_asked_to_pin() {
    let lines = format!(
        "{APPS}{SWIPE_TO_OVERVIEW}wait idle\nfreeze shell\ntap 240 127\nswipe 100 400 300 400\nstep 60\ndump"
    );
    let device = Device::new();
    device.write("it.scenario", lines);
    let output = device.try_ctl("run it.scenario --size 360x800 --json");
    assert!(!text(&output.stderr).contains("ping"), "{}", text(&output.stderr));
    assert_eq!(Events::parse(&text(&output.stdout)).dumps()[0].list("holds"), ["overview"]);
}

#[test]
fn an_app_with_a_rule_is_pinned_on_the_way_home_in_one_motion() {
    for way in [SWIPE_HOME, "home"] {
        let events = with_rule().play_checked(
            "--config leash.toml",
            &format!("{APPS}{}\nexpect focus home", filmed(way)),
        );
        let course = course(&events);
        assert!(
            course.is_sorted_by(|was, is| is[1] >= was[1] - 3 && contains(WHOLE, *is)),
            "{course:?}"
        );
        assert_eq!(course.last(), self::course(&pinned("")).last());
        assert!(events.dumps().iter().all(|state| state.layer("video")["visible"] == true));
    }
    Device::new().play_checked("", &format!("{APPS}{SWIPE_HOME}wait idle\nexpect hidden video"));
}

#[test]
fn the_menu_expands_it() {
    let events = pinned(&filmed(&format!("tap {ON_IT}\nstep 40\ntap 258 705")));
    let course = course(&events);
    assert!(course.is_sorted_by(|was, is| contains(*is, *was)), "{course:?}");
    let end = events.dumps().pop().unwrap();
    assert_eq!([end.shown_at("video"), end.shown_at("notes")], [Some(WHOLE), None]);
    assert_eq!(end.0["focus"], "video");
}

#[test]
fn the_target_and_the_menu_dismiss_it_and_the_app_goes_on() {
    for way in [
        format!("swipe {ON_IT} 180 690 --hold 200ms"),
        format!("tap {ON_IT}\nstep 40\ntap 326 676"),
    ] {
        let dumps = pinned(&filmed(&way)).dumps();
        assert!(dumps.iter().all(|state| state.0["focus"] == "notes"));
        let end = dumps.last().unwrap();
        assert!(end.has_container("video") && end.shown_at("video").is_none(), "{way}");
        assert!(end.list("holds").is_empty());
    }
}

#[test]
fn a_double_tap_makes_it_larger_and_another_smaller() {
    let twice = format!("tap {ON_IT}\ntap {ON_IT}");
    let course = course(&pinned(&format!("{}\n{twice}", filmed(&twice))));
    let (last, growing) = course.split_last().unwrap();
    assert!(
        growing
            .is_sorted_by(|was, is| contains(*is, *was) && (ratio(*is) - ratio(*was)).abs() < 0.1),
        "{course:?}"
    );
    assert!(area(growing[41]) > 2 * area(course[0]) && *last == course[0], "{last:?}");
}

#[test]
fn pinched_too_small_it_grows_back_to_the_least_size() {
    let fingers = String::from_iter(
        [320, 280, 240, 215].map(|x| format!("touch move {x} 730 --finger 1\nstep 2\ndump\n")),
    );
    let lines = format!(
        "touch down {ON_IT}\ntouch down 330 730 --finger 1\n{fingers}touch up --finger 1\ntouch up"
    );
    let areas = Vec::from_iter(course(&pinned(&filmed(&lines))).into_iter().map(area));
    let turn = areas.iter().position(|it| Some(it) == areas.iter().min()).unwrap();
    assert!(
        areas[..=turn].iter().rev().is_sorted()
            && areas[turn..].is_sorted_by(|was, is| was - is < 300),
        "{areas:?}"
    );
    assert!(areas[turn] < *areas.last().unwrap() && *areas.last().unwrap() < areas[0], "{areas:?}");
}

#[test]
fn let_go_it_moves_straight_to_the_nearer_side() {
    let course = course(&pinned(&filmed(&format!("swipe {ON_IT} 80 300 --hold 200ms"))));
    let after = &course[1..];
    assert!(
        after.is_sorted_by(|was, is| is[0] <= was[0] && (is[1], is[3]) == (was[1], was[3])),
        "{after:?}"
    );
    assert_eq!(after.last().unwrap()[0], 360 - course[0][2]);
}

#[test]
fn it_is_flung_across_and_is_stashed_and_a_tap_brings_it_back() {
    let lines = format!(
        "swipe {ON_IT} 170 400 --hold 200ms\nwait idle\nswipe 250 400 190 400 --frames 3\nwait idle\ndump\nswipe 180 400 30 400 --hold 200ms\nwait idle\ndump\ntap 24 400"
    );
    let [start, flung, stashed, back] = course(&pinned(&lines))[..] else { panic!() };
    assert!(flung[0] == 360 - start[2] && stashed[2] < 40, "{flung:?} {stashed:?}");
    assert_eq!(back, flung);
}

#[test]
fn it_keeps_clear_of_the_keyboard_and_goes_back() {
    let lines = format!(
        "{APPS}{PINNED}dump\n{}\nscreenshot up.png\nime hide\nwait idle\ndump",
        filmed("ime show")
    );
    let device = Device::new();
    let course = course(&device.play_checked("", &lines));
    assert!(course.iter().all(|rect| contains(WHOLE, *rect)));
    assert!(
        course[41] != course[0]
            && device.picture("up.png").count(RED) as i32 > area(course[0]) * 9 / 10
    );
    assert_eq!(course.first(), course.last());
}

#[test]
fn it_keeps_its_corner_and_its_size_when_the_display_turns() {
    let course =
        course(&pinned("rotate 90\nwait idle\ndump\nexpect pixel 700 300 ff0000\nrotate 0"));
    assert!(contains([400, 100, 800, 360], course[1]), "{course:?}");
    assert!(course[0].iter().zip(course[2]).all(|(was, is)| was.abs_diff(is) < 3), "{course:?}");
}

#[test]
fn it_takes_another_shape() {
    assert!((ratio(course(&pinned("pip video --aspect 1:2"))[1]) - 0.5).abs() < 0.01);
    Device::booted().assert_refuses("pip home --aspect 3:1", 2, "from 1:2.39 to 2.39:1");
}

#[test]
fn it_comes_back_where_it_was_and_as_large() {
    let lines = format!(
        "swipe {ON_IT} 60 300 --hold 200ms\nwait idle\ntap 60 300\ntap 60 300\nwait idle\ndump\nunpip video\nwait idle\npip video"
    );
    let course = course(&pinned(&lines));
    assert!(
        course[0] != course[1] && contains(course[1], course[2]) && contains(course[2], course[1]),
        "{course:?}"
    );
}

#[test]
fn it_never_has_the_focus_and_the_lock_hides_it() {
    let device = Device::new();
    let lines = format!(
        "tap {ON_IT}\nwait idle\nexpect focus notes\nlaunch mail\nwait idle\nexpect focus mail\nexpect visible video\nlock\nwait idle\nscreenshot locked.png\nunlock\nwait idle\nexpect pixel {ON_IT} ff0000"
    );
    device.play_checked("", &format!("{APPS}{PINNED}{lines}"));
    assert_eq!(device.picture("locked.png").count(RED), 0);
}

#[test]
fn it_can_still_be_dragged_after_whatever_ends_other_holds() {
    for lines in [
        "home",
        "home\nwait idle\nkey home",
        SWIPE_HOME,
        "lock\nwait idle\nunlock",
        "sleep\nwait idle\nwake",
        "back",
    ] {
        let course =
            course(&pinned(&format!("{lines}\nwait idle\nswipe {ON_IT} 80 300 --hold 200ms")));
        assert_eq!(course[1][0], 360 - course[0][2], "{lines}");
    }
}

#[test]
fn two_animators_share_one_transition_and_one_finish() {
    let split = "split video notes\nwait idle\n";
    let cases = [
        (format!("{split}pip video"), "pip+split"),
        (format!("{split}home"), "pip+"),
        ("apply 'pip video' 'launch maps' --runner launcher".into(), "pip+launcher"),
    ];
    for (lines, animator) in cases {
        let events = with_rule().play_checked(
            "--config leash.toml",
            &format!("{APPS}{lines}\nwait idle\nexpect pixel {ON_IT} ff0000"),
        );
        let playing = events.last("playing");
        assert!(playing["animator"].as_str().unwrap().starts_with(animator), "{lines}: {playing}");
        let is_its = |it: &&&serde_json::Value| it["transition"] == playing["transition"];
        assert_eq!(events.of_kind("finished").iter().filter(is_its).count(), 1);
    }
}

#[test]
fn the_shell_may_die_or_freeze_at_any_frame_and_a_new_one_takes_the_window_up() {
    let drag = format!(
        "{PINNED}touch down {ON_IT}\ntouch move 150 500\nstep 1\ntouch move 80 300\nstep 8\ntouch up"
    );
    let reset = "kill shell\nunpip video\nwait idle\nstart shell";
    for action in ["pip video", drag.as_str()] {
        for loss in lose_the_shell(APPS, action, "", reset) {
            let ShellLoss { case, without_shell, screen, with_new_shell } = loss;
            let rect = without_shell.rect("video");
            assert!(
                screen.count(RED) as i32 > area(rect) * 9 / 10 && screen.count(BLUE) > 200_000,
                "{case}"
            );
            assert_eq!(with_new_shell.shown_at("video"), Some(rect), "{case}");
            assert_eq!(with_new_shell.list("holds"), ["pip"], "{case}");
        }
    }
}

#[test]
fn without_a_shell_a_tap_expands_it_and_then_it_can_be_closed() {
    for fate in ["kill shell", "freeze shell\ntap 200 730\nwait idle"] {
        let lines = format!(
            "{fate}\ntap {ON_IT}\nwait idle\nexpect focus video\nback\nwait idle\nexpect hidden video"
        );
        Device::new().play("", &format!("{APPS}{PINNED}{lines}"));
    }
}
