//! Tests of picture-in-picture (PiP), and of the transitions that it shares with other animators. A
//! window in PiP is *pinned*.
//!
//! The shell moves the pinned window under a *hold* named "pip": the right to move its layer
//! outside any transition. `--hold` on a swipe is something else, a rest before the finger lifts.
//!
//! Where a test follows one of Android's own, its comment names that.

use crate::deaths::{ShellLoss, lose_the_shell};
use crate::support::*;
use crate::{BOTH_PATHS, SWIPE_HOME, SWIPE_TO_OVERVIEW};

/// The display. Rectangles here are left, top, right and bottom.
const WHOLE_SCREEN: [i32; 4] = [0, 0, 360, 800];
/// The lines that open red `video` over blue `notes`.
const APPS: &str = "launch notes --color 0000ff\nlaunch video --color ff0000\nwait idle\n";
/// The lines that pin `video`, which goes to the bottom right corner.
const PIN_VIDEO: &str = "pip video\nwait idle\n";
/// A point on the pinned window, clear of its buttons.
const ON_PIP: &str = "200 730";

/// Returns these lines, followed by a dump after each of the next 40 frames and another at rest.
fn dump_each_frame(lines: &str) -> String {
    format!("{lines}\n{}wait idle\ndump", "step 1\ndump\n".repeat(40))
}

/// Pins `video`, and plays these lines under the frame checker, with a dump before and after.
#[track_caller]
fn play_pinned(lines: &str) -> Events {
    Device::new().play_checked("", &format!("{APPS}{PIN_VIDEO}dump\n{lines}\nwait idle\ndump"))
}

/// Returns where `video` is drawn in each dump.
fn video_rects(events: &Events) -> Vec<[i32; 4]> {
    events.dumps().iter().map(|state| state.rect("video")).collect()
}

fn area([left, top, right, bottom]: [i32; 4]) -> i32 {
    (right - left) * (bottom - top)
}

/// Whether `outer` contains `inner`, to within a pixel.
fn contains(outer: [i32; 4], inner: [i32; 4]) -> bool {
    (0..2).all(|edge| outer[edge] <= inner[edge] + 1 && outer[edge + 2] >= inner[edge + 2] - 1)
}

/// Returns the width over the height.
fn ratio([left, top, right, bottom]: [i32; 4]) -> f32 {
    (right - left) as f32 / (bottom - top) as f32
}

/// Returns a device whose `leash.toml` pins `video` when the user leaves it.
fn device_with_auto_pip() -> Device {
    let device = Device::new();
    device.write("leash.toml", "[apps.video]\npip = true");
    device
}

/// Follows Android's `EnterPipViaAppUiButtonTest`.
#[test]
fn a_pinned_app_shrinks_into_its_corner_and_gives_up_the_focus() {
    for path in BOTH_PATHS {
        let events = Device::new().play_checked(
            path,
            &format!(
                "{APPS}{}\nexpect focus notes\nexpect pixel {ON_PIP} ff0000",
                dump_each_frame("pip video")
            ),
        );
        let rects = video_rects(&events);
        assert!(
            rects.is_sorted_by(|was, is| contains(*was, *is)
                || (area(*is) <= area(*was) && contains(WHOLE_SCREEN, *is))),
            "{rects:?}"
        );
        assert!((ratio(*rects.last().unwrap()) - 16.0 / 9.0).abs() < 0.02);
    }
}

/// The card's PiP button is at 240,127.
#[test]
fn an_app_is_pinned_from_its_card_and_then_has_no_card() {
    let lines = format!(
        "{APPS}{SWIPE_TO_OVERVIEW}wait idle\n\
         tap 240 127\n\
         wait idle\n\
         dump\n\
         {SWIPE_TO_OVERVIEW}wait idle\n\
         expect pixel 180 400 0000ff"
    );
    let events = Device::new().play_checked("", &lines);
    assert_eq!(events.dumps()[0].shown_at("video"), Some(video_rects(&play_pinned(""))[0]));
}

#[test]
fn the_launcher_does_not_hang_on_a_frozen_shell_that_it_has_asked_to_pin() {
    let lines = format!(
        "{APPS}{SWIPE_TO_OVERVIEW}wait idle\n\
         freeze shell\n\
         tap 240 127\n\
         swipe 100 400 300 400\n\
         step 60\n\
         dump"
    );
    let device = Device::new();
    device.write("it.scenario", lines);
    let output = device.try_ctl("run it.scenario --size 360x800 --json");
    assert!(!text(&output.stderr).contains("ping"), "{}", text(&output.stderr));
    assert_eq!(Events::parse(&text(&output.stdout)).dumps()[0].list("holds"), ["overview"]);
}

/// Follows Android's `AutoEnterPipOnGoToHomeTest`.
#[test]
fn an_app_with_a_rule_is_pinned_on_the_way_home_in_one_motion() {
    for way in [SWIPE_HOME, "home"] {
        let events = device_with_auto_pip().play_checked(
            "--config leash.toml",
            &format!("{APPS}{}\nexpect focus home", dump_each_frame(way)),
        );
        let rects = video_rects(&events);
        assert!(
            rects.is_sorted_by(|was, is| is[1] >= was[1] - 3 && contains(WHOLE_SCREEN, *is)),
            "{rects:?}"
        );
        assert_eq!(rects.last(), video_rects(&play_pinned("")).last());
        assert!(events.dumps().iter().all(|state| state.layer("video")["visible"] == true));
    }
    Device::new().play_checked("", &format!("{APPS}{SWIPE_HOME}wait idle\nexpect hidden video"));
}

/// Follows Android's `ExitPipToAppViaExpandButtonTest`. The expand button is at 258,705.
#[test]
fn the_menu_expands_the_pinned_window() {
    let events = play_pinned(&dump_each_frame(&format!("tap {ON_PIP}\nstep 40\ntap 258 705")));
    let rects = video_rects(&events);
    assert!(rects.is_sorted_by(|was, is| contains(*is, *was)), "{rects:?}");
    let end = events.dumps().pop().unwrap();
    assert_eq!([end.shown_at("video"), end.shown_at("notes")], [Some(WHOLE_SCREEN), None]);
    assert_eq!(end.0["focus"], "video");
}

/// Follows Android's `ClosePipBySwipingDownTest` and `ClosePipWithDismissButtonTest`. The dismiss
/// target is at 180,690, and the menu's close button at 326,676.
#[test]
fn the_dismiss_target_and_the_menu_close_the_pinned_window_and_the_app_goes_on() {
    for way in [
        format!("swipe {ON_PIP} 180 690 --hold 200ms"),
        format!("tap {ON_PIP}\nstep 40\ntap 326 676"),
    ] {
        let dumps = play_pinned(&dump_each_frame(&way)).dumps();
        assert!(dumps.iter().all(|state| state.0["focus"] == "notes"));
        let end = dumps.last().unwrap();
        assert!(end.has_container("video") && end.shown_at("video").is_none(), "{way}");
        assert!(end.list("holds").is_empty());
    }
}

/// Follows Android's `ExpandPipOnDoubleClickTest`.
#[test]
fn a_double_tap_makes_the_pinned_window_larger_and_another_smaller() {
    let twice = format!("tap {ON_PIP}\ntap {ON_PIP}");
    let rects = video_rects(&play_pinned(&format!("{}\n{twice}", dump_each_frame(&twice))));
    let (last, growing) = rects.split_last().unwrap();
    assert!(
        growing
            .is_sorted_by(|was, is| contains(*is, *was) && (ratio(*is) - ratio(*was)).abs() < 0.1),
        "{rects:?}"
    );
    // Dump 41 is the one at rest, after the first dump and those of the 40 frames.
    assert!(area(growing[41]) > 2 * area(rects[0]) && *last == rects[0], "{last:?}");
}

/// Follows Android's `PipPinchInTest`.
#[test]
fn a_window_that_is_pinched_too_small_grows_back_to_the_least_size() {
    let fingers = String::from_iter(
        [320, 280, 240, 215].map(|x| format!("touch move {x} 730 --finger 1\nstep 2\ndump\n")),
    );
    let lines = format!(
        "touch down {ON_PIP}\n\
         touch down 330 730 --finger 1\n\
         {fingers}touch up --finger 1\n\
         touch up"
    );
    let areas =
        Vec::from_iter(video_rects(&play_pinned(&dump_each_frame(&lines))).into_iter().map(area));
    let turn = areas.iter().position(|it| Some(it) == areas.iter().min()).unwrap();
    assert!(
        areas[..=turn].iter().rev().is_sorted()
            && areas[turn..].is_sorted_by(|was, is| was - is < 300),
        "{areas:?}"
    );
    assert!(areas[turn] < *areas.last().unwrap() && *areas.last().unwrap() < areas[0], "{areas:?}");
}

/// Follows Android's `PipDragThenSnapTest`.
#[test]
fn a_window_that_is_let_go_moves_straight_to_the_nearer_side() {
    let rects =
        video_rects(&play_pinned(&dump_each_frame(&format!("swipe {ON_PIP} 80 300 --hold 200ms"))));
    let after = &rects[1..];
    assert!(
        after.is_sorted_by(|was, is| is[0] <= was[0] && (is[1], is[3]) == (was[1], was[3])),
        "{after:?}"
    );
    // The margin on the left is now what the margin on the right was.
    assert_eq!(after.last().unwrap()[0], 360 - rects[0][2]);
}

/// A stashed window is parked off the edge of the screen, with only a strip of it showing.
#[test]
fn the_pinned_window_is_flung_across_then_stashed_and_a_tap_brings_it_back() {
    let lines = format!(
        "swipe {ON_PIP} 170 400 --hold 200ms\n\
         wait idle\n\
         swipe 250 400 190 400 --frames 3\n\
         wait idle\n\
         dump\n\
         swipe 180 400 30 400 --hold 200ms\n\
         wait idle\n\
         dump\n\
         tap 24 400"
    );
    let [start, flung, stashed, back] = video_rects(&play_pinned(&lines))[..] else { panic!() };
    assert!(flung[0] == 360 - start[2] && stashed[2] < 40, "{flung:?} {stashed:?}");
    assert_eq!(back, flung);
}

/// Follows Android's `MovePipOnImeVisibilityChangeTest`.
#[test]
fn the_pinned_window_keeps_clear_of_the_keyboard_and_goes_back() {
    let lines = format!(
        "{APPS}{PIN_VIDEO}dump\n{}\nscreenshot up.png\nime hide\nwait idle\ndump",
        dump_each_frame("ime show")
    );
    let device = Device::new();
    let rects = video_rects(&device.play_checked("", &lines));
    assert!(rects.iter().all(|rect| contains(WHOLE_SCREEN, *rect)));
    assert!(
        rects[41] != rects[0]
            && device.picture("up.png").count(RED) as i32 > area(rects[0]) * 9 / 10
    );
    assert_eq!(rects.first(), rects.last());
}

/// Follows Android's `ShowPipAndRotateDisplay`.
#[test]
fn the_pinned_window_keeps_its_corner_and_its_size_when_the_display_turns() {
    let rects = video_rects(&play_pinned(
        "rotate 90\nwait idle\ndump\nexpect pixel 700 300 ff0000\nrotate 0",
    ));
    // This is the bottom right part of the turned display.
    assert!(contains([400, 100, 800, 360], rects[1]), "{rects:?}");
    assert!(rects[0].iter().zip(rects[2]).all(|(was, is)| was.abs_diff(is) < 3), "{rects:?}");
}

/// Follows Android's `PipAspectRatioChangeTest`.
#[test]
fn the_pinned_window_takes_another_aspect_ratio() {
    assert!((ratio(video_rects(&play_pinned("pip video --aspect 1:2"))[1]) - 0.5).abs() < 0.01);
    Device::booted().assert_refuses("pip home --aspect 3:1", 2, "from 1:2.39 to 2.39:1");
}

/// Follows Android's `getEntryDestinationBounds_reentryStateExists_restoreProportionalSize` and
/// `_restoreLastPosition`.
#[test]
fn an_app_that_is_pinned_again_has_its_old_place_and_size() {
    let lines = format!(
        "swipe {ON_PIP} 60 300 --hold 200ms\n\
         wait idle\n\
         tap 60 300\n\
         tap 60 300\n\
         wait idle\n\
         dump\n\
         unpip video\n\
         wait idle\n\
         pip video"
    );
    let rects = video_rects(&play_pinned(&lines));
    assert!(
        rects[0] != rects[1] && contains(rects[1], rects[2]) && contains(rects[2], rects[1]),
        "{rects:?}"
    );
}

#[test]
fn the_pinned_window_never_has_the_focus_and_the_lock_hides_it() {
    let device = Device::new();
    let lines = format!(
        "tap {ON_PIP}\n\
         wait idle\n\
         expect focus notes\n\
         launch mail\n\
         wait idle\n\
         expect focus mail\n\
         expect visible video\n\
         lock\n\
         wait idle\n\
         screenshot locked.png\n\
         unlock\n\
         wait idle\n\
         expect pixel {ON_PIP} ff0000"
    );
    device.play_checked("", &format!("{APPS}{PIN_VIDEO}{lines}"));
    assert_eq!(device.picture("locked.png").count(RED), 0);
}

#[test]
fn the_pinned_window_can_still_be_dragged_after_whatever_ends_other_holds() {
    for lines in [
        "home",
        "home\nwait idle\nkey home",
        SWIPE_HOME,
        "lock\nwait idle\nunlock",
        "sleep\nwait idle\nwake",
        "back",
    ] {
        let rects = video_rects(&play_pinned(&format!(
            "{lines}\nwait idle\nswipe {ON_PIP} 80 300 --hold 200ms"
        )));
        assert_eq!(rects[1][0], 360 - rects[0][2], "{lines}");
    }
}

/// The case that goes home follows Android's `FromSplitScreenEnterPipOnUserLeaveHintTest`.
#[test]
fn two_animators_share_one_transition_and_one_finish() {
    let split = "split video notes\nwait idle\n";
    let cases = [
        (format!("{split}pip video"), "pip+split"),
        (format!("{split}home"), "pip+"),
        ("apply 'pip video' 'launch maps' --runner launcher".into(), "pip+launcher"),
    ];
    for (lines, animator) in cases {
        let events = device_with_auto_pip().play_checked(
            "--config leash.toml",
            &format!("{APPS}{lines}\nwait idle\nexpect pixel {ON_PIP} ff0000"),
        );
        let playing = events.last("playing");
        assert!(playing["animator"].as_str().unwrap().starts_with(animator), "{lines}: {playing}");
        let is_same_transition =
            |it: &&&serde_json::Value| it["transition"] == playing["transition"];
        assert_eq!(events.of_kind("finished").iter().filter(is_same_transition).count(), 1);
    }
}

#[test]
fn the_shell_may_die_or_freeze_at_any_frame_and_a_new_one_takes_the_window_up() {
    let drag = format!(
        "{PIN_VIDEO}touch down {ON_PIP}\n\
         touch move 150 500\n\
         step 1\n\
         touch move 80 300\n\
         step 8\n\
         touch up"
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
fn without_a_shell_a_tap_expands_the_pinned_window_and_then_it_can_be_closed() {
    for shell_loss in ["kill shell", "freeze shell\ntap 200 730\nwait idle"] {
        let lines = format!(
            "{shell_loss}\n\
             tap {ON_PIP}\n\
             wait idle\n\
             expect focus video\n\
             back\n\
             wait idle\n\
             expect hidden video"
        );
        Device::new().play("", &format!("{APPS}{PIN_VIDEO}{lines}"));
    }
}
