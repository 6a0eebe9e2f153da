//! Tests of split screen. At 360x800 the sides are the rows 0..396 and 405..800, and the divider's
//! handle is between them, at 180,400.
//!
//! The shell draws and moves the divider under a *hold* named "divider": the right to move layers
//! outside any transition. `--hold` on a swipe is something else, a rest before the finger lifts.
//!
//! Where a test follows one of Android's own, its comment names that.

use crate::deaths::{ShellLoss, lose_the_shell};
use crate::support::client::{ReceivedEvents, TestClient};
use crate::support::*;
use crate::{BOTH_PATHS, SWIPE_HOME, SWIPE_TO_OVERVIEW};

/// The bounds of the upper side, as left, top, right and bottom.
const TOP: [i32; 4] = [0, 0, 360, 396];
const BOTTOM: [i32; 4] = [0, 405, 360, 800];
const WHOLE_SCREEN: [i32; 4] = [0, 0, 360, 800];
const APPS: &str = "
    launch maps --color 0000ff
    launch mail --color 00ff00
    launch notes --color ff0000
    wait idle
";
/// The lines that put red `notes` above green `mail`, with blue `maps` behind.
const SPLIT: &str = "split notes mail\nwait idle\n";

/// Plays these lines after [`SPLIT`], under the frame checker. The scenario ends with a dump, and
/// the screenshot `end.png`.
#[track_caller]
fn in_split(device: &Device, options: &str, lines: &str) -> Events {
    device.play_checked(
        options,
        &format!("{APPS}{SPLIT}{lines}\nwait idle\ndump\nscreenshot end.png"),
    )
}

/// Returns the bounds of each of these apps in the last dump, or `None` if it is hidden.
fn final_bounds<const N: usize>(events: &Events, apps: [&str; N]) -> [Option<[i32; 4]>; N] {
    let state = events.dumps().pop().unwrap();
    apps.map(|app| state.shown_at(app))
}

/// Plays these lines in a split, and asserts the final bounds of `notes`, `mail` and `maps`.
#[track_caller]
fn assert_ends_as(lines: &str, expected: [Option<[i32; 4]>; 3]) -> Events {
    let events = in_split(&Device::new(), "", lines);
    assert_eq!(final_bounds(&events, ["notes", "mail", "maps"]), expected, "{lines}");
    events
}

/// Follows Android's `testLaunchToSide`.
#[test]
fn an_app_comes_to_the_side_of_the_one_in_front() {
    let device = Device::new();
    let events = in_split(&device, "", "");
    assert_eq!(events.last("playing")["animator"], "split");
    assert_eq!(events.modes(["notes", "mail", "split#1"]), ["CHANGE", "TO_FRONT", "OPEN"]);
    assert_eq!(events.dumps()[0].list("holds"), ["divider"]);
    let screen = device.picture("end.png");
    // These rows are the upper side's last, the black divider and the lower side's first.
    assert_eq!([395, 400, 405].map(|y| screen.at(9, y)), [RED, 0, GREEN]);
    assert!(screen.at(180, 400) > 0x808080, "the divider has a handle");
}

/// Follows Android's `testLaunchPair`.
#[test]
fn a_runner_plays_a_pair_that_opens_from_home() {
    let lines = "home\nwait idle\napply 'split maps mail' --runner launcher";
    let events = assert_ends_as(lines, [None, Some(BOTTOM), Some(TOP)]);
    assert!(events.dumps()[0].has_container("notes"));
    let lines = "home\nwait idle\nlaunch mail --runner launcher";
    assert_eq!(
        assert_ends_as(lines, [Some(TOP), Some(BOTTOM), None]).last("playing")["animator"],
        "launcher"
    );
}

/// The nearest of Android's tests is `testRemoteTransitionConsumed`.
#[test]
fn a_split_that_cannot_be_had_is_refused_and_nothing_moves() {
    let device = Device::booted();
    device.ctl(APPS);
    let before = device.state();
    device.assert_refuses("split notes nobody", 1, "nobody");
    device.assert_refuses("split notes notes", 1, "cannot be on both sides");
    device.assert_refuses("split notes home", 1, "home");
    device.assert_refuses("unsplit", 1, "split");
    assert_eq!(device.state(), before);
}

/// Follows Android's `testMonitorInSplit`.
#[test]
fn an_activity_opens_and_closes_within_its_side() {
    let lines = "launch compose --task mail\nwait idle\nexpect pixel 9 390 ff0000\nback";
    let events = assert_ends_as(lines, [Some(TOP), Some(BOTTOM), None]);
    assert_eq!(events.field_of_each("playing", "animator").last_chunk(), Some(&["default"; 2]));
}

/// Follows Android's `testEnterRecentsAndCommit` and `DismissSplitScreenByGoHome`.
#[test]
fn the_pair_goes_home_as_one() {
    for (path, way) in
        BOTH_PATHS.into_iter().flat_map(|it| [SWIPE_HOME, "home"].map(|way| (it, way)))
    {
        let events = in_split(&Device::new(), path, way);
        assert_eq!(final_bounds(&events, ["notes", "mail"]), [None, None]);
        assert!(events.dumps()[0].list("holds").is_empty());
    }
}

/// Follows Android's `testEnterRecentsAndRestore`.
#[test]
fn a_swipe_that_turns_round_leaves_the_split_as_it_was() {
    let device = Device::new();
    let lines = "screenshot before.png\n\
                 touch down 180 795\n\
                 touch move 180 600\n\
                 step 3\n\
                 touch move 180 795\n\
                 step 9\n\
                 touch up";
    in_split(&device, "", lines);
    assert!(device.picture("before.png") == device.picture("end.png"));
}

/// Follows Android's `testDismissSnap`, `testSnapToDismissStart`, `testSnapToDismissEnd` and
/// `DismissSplitScreenByDivider`.
#[test]
fn the_divider_dismisses_the_side_that_it_is_dragged_over() {
    for (y, expected) in
        [(10, [None, Some(WHOLE_SCREEN), None]), (770, [Some(WHOLE_SCREEN), None, None])]
    {
        let events = assert_ends_as(&format!("swipe 180 400 180 {y} --hold 100ms"), expected);
        // This is the shell's own transition type `SPLIT_DISMISS_SNAP`.
        assert_eq!(events.last("ready")["type"], "1006");
        let modes = expected.map(|it| if it.is_some() { "CHANGE" } else { "TO_BACK" });
        assert_eq!(events.modes(["notes", "mail"]), modes[..2]);
        assert!(!events.dumps()[0].has_container("split#1"));
    }
}

/// Follows Android's `testDismissFromAppFinish`.
#[test]
fn when_one_side_closes_the_other_fills_the_display_in_the_same_transition() {
    for (path, way) in BOTH_PATHS.into_iter().flat_map(|it| ["", "--crash"].map(|way| (it, way))) {
        let events = in_split(&Device::new(), path, &format!("close mail {way}"));
        assert_eq!(final_bounds(&events, ["notes"]), [Some(WHOLE_SCREEN)]);
        assert_eq!(events.modes(["notes", "mail"]), ["CHANGE", "CLOSE"], "{path}");
    }
}

/// Follows Android's `testMoveToStage_splitActiveForeground`.
#[test]
fn a_side_is_replaced_and_the_divider_stays() {
    let lines = "swipe 180 400 180 540 --hold 100ms\nwait idle\ndump\nsplit notes maps";
    let dumps = in_split(&Device::new(), "", lines).dumps();
    assert_ne!(dumps[0].shown_at("mail"), Some(BOTTOM));
    assert_eq!(dumps[1].shown_at("maps"), dumps[0].shown_at("mail"));
    assert_eq!(dumps[1].shown_at("mail"), None);
}

/// Android launches fullscreen instead, in `testSplitIntentAndTaskWithPippedApp_launchFullscreen`.
#[test]
fn a_pinned_app_can_be_made_a_side() {
    assert_ends_as("pip maps\nwait idle\nsplit notes maps", [Some(TOP), None, Some(BOTTOM)]);
}

/// Follows Android's `MultipleShowImeRequestsInSplitScreen`: the keyboard, in the colour 1d2330, is
/// asked for 30 more times and stays in every frame.
#[test]
fn both_sides_make_room_for_the_keyboard_with_no_resize() {
    let device = Device::new();
    let again = "ime show\nstep 1\nexpect pixel 2 770 1d2330\n".repeat(30);
    let lines = format!(
        "tap 180 600\n\
         wait idle\n\
         ime show\n\
         wait idle\n\
         {again}dump\n\
         screenshot up.png\n\
         ime hide"
    );
    let dumps = in_split(&device, "", &lines).dumps();
    assert_eq!(dumps[0].shown_at("mail"), Some(BOTTOM));
    let up = device.picture("up.png");
    // The keyboard begins at row 572, and `mail` is drawn just above it at its old height.
    assert_eq!(dumps[0].rect("mail"), [0, 177, 360, 572]);
    assert_eq!([571, 572].map(|y| up.at(2, y) == GREEN), [true, false]);
    assert!((178..=179).contains(&(up.at(9, 100) >> 16)), "the other is dimmed by 30%");
    assert_eq!([dumps[1].rect("notes"), dumps[1].rect("mail")], [TOP, BOTTOM]);
}

/// Follows Android's `EnterSplitScreenFromOverview`. The card's split button is at 120,127.
#[test]
fn two_apps_are_chosen_in_the_overview() {
    let lines = format!(
        "{APPS}{SWIPE_TO_OVERVIEW}wait idle\n\
         tap 120 127\n\
         wait idle\n\
         tap 180 400\n\
         wait idle\n\
         dump"
    );
    for path in BOTH_PATHS {
        assert_eq!(
            final_bounds(&Device::new().play_checked(path, &lines), ["notes", "mail"]),
            [Some(TOP), Some(BOTTOM)]
        );
    }
}

/// Follows Android's `DragDividerToResize`.
#[test]
fn a_drag_veils_the_growing_side_and_a_real_client_is_resized_once_at_rest() {
    let device = Device::booted();
    device.ctl("launch mail --color 00ff00\nwait idle");
    let mut client = TestClient::open(&device, "notes", RED);
    // Counts the heights that the client has been configured with, leaving out repeats.
    let heights = |received: &ReceivedEvents| {
        let sizes = received.matching("xdg_toplevel.Configure {").into_iter();
        let mut heights = Vec::from_iter(sizes.map(|it| it.split(", ").nth(1).unwrap().to_owned()));
        heights.dedup();
        heights.len()
    };
    let resize = |client: &mut TestClient, lines: &str| {
        let before = heights(&client.received);
        device.ctl(lines);
        client.wait_until("it is resized", |received| heights(received) > before);
        client.ack_configure();
        client.draw(RED);
        client.roundtrip();
        device.ctl("wait idle");
        client.roundtrip();
        assert_eq!(
            heights(&client.received),
            before + 1,
            "{:?}",
            client.received.matching("xdg_toplevel.Configure {")
        );
    };
    resize(&mut client, "split notes mail");
    let drag = "touch down 180 400\ntouch move 180 450\nstep 3\ntouch move 180 560\nstep 12";
    resize(&mut client, &format!("{drag}\nscreenshot held.png\ntouch up\nstep 20"));
    let held = device.picture("held.png");
    // Under the finger, a veil hides all of red `notes`, and the divider is at row 560.
    assert_eq!((held.count(RED), held.at(9, 560), held.at(9, 600)), (0, 0, GREEN));
    assert_eq!(device.screen().at(9, 500), RED);
}

#[test]
fn a_fling_goes_on_to_the_far_target() {
    let height = |hold| {
        let events =
            in_split(&Device::new(), "", &format!("swipe 180 400 180 450 --frames 4 {hold}"));
        final_bounds(&events, ["notes"])[0].unwrap()[3]
    };
    assert!(height("--hold 200ms") == TOP[3] && height("") > 500);
}

/// Follows Android's `SwitchAppByDoubleTapDivider`.
#[test]
fn a_double_tap_swaps_the_sides() {
    assert_ends_as("tap 180 400\ntap 180 400", [Some(BOTTOM), Some(TOP), None]);
}

/// Follows Android's `SwitchBackToSplitFromRecent`.
#[test]
fn the_pair_is_one_card_and_comes_back_as_it_was() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let events = in_split(
            &device,
            path,
            &format!("{SWIPE_TO_OVERVIEW}wait idle\nscreenshot card.png\ntap 180 300"),
        );
        assert_eq!([300, 500].map(|y| device.picture("card.png").at(180, y)), [RED, GREEN]);
        assert_eq!(final_bounds(&events, ["notes", "mail"]), [Some(TOP), Some(BOTTOM)]);
    }
}

/// Follows Android's `SwitchBetweenSplitPairs` and `SwitchBetweenSplitPairsNoPip`.
#[test]
fn a_quick_switch_goes_from_pair_to_pair_and_pins_nothing() {
    let device = Device::new();
    device.write("leash.toml", "[apps.video]\npip = true");
    let lines = "launch video\nwait idle\nsplit video maps\nwait idle\nswipe 40 795 320 795";
    let events = in_split(&device, "--config leash.toml", lines);
    assert_eq!(final_bounds(&events, ["notes", "mail", "video"]), [Some(TOP), Some(BOTTOM), None]);
}

/// Follows Android's `UnlockKeyguardToSplitScreen`.
#[test]
fn the_split_is_there_again_after_the_lock_and_after_sleep() {
    for lines in ["lock\nwait idle\nunlock", "sleep\nwait idle\nwake"] {
        let events = assert_ends_as(lines, [Some(TOP), Some(BOTTOM), None]);
        assert_eq!(events.dumps()[0].list("holds"), ["divider"]);
    }
}

#[test]
fn the_split_turns_with_the_display() {
    for path in BOTH_PATHS {
        let events = in_split(&Device::new(), path, "rotate 90");
        assert_eq!(
            final_bounds(&events, ["notes", "mail"]),
            [Some([0, 0, 396, 360]), Some([405, 0, 800, 360])]
        );
    }
}

#[test]
fn the_shell_may_die_or_freeze_at_any_frame_and_a_new_one_takes_the_split_up() {
    let actions = [
        "unsplit notes\nwait idle\nsplit notes mail",
        "touch down 180 400\n\
         touch move 180 460\n\
         step 1\n\
         touch move 180 540\n\
         step 8\n\
         touch up",
        "tap 100 400\ntap 100 400",
    ];
    let tap_both_sides = "tap 180 100\ntap 180 700\nwait idle";
    for action in actions {
        for loss in lose_the_shell(&format!("{APPS}{SPLIT}"), action, tap_both_sides, SPLIT) {
            let ShellLoss { case, without_shell, screen, with_new_shell } = loss;
            let sides = ["notes", "mail"].map(|app| without_shell.rect(app));
            assert_eq!(
                sides.map(|it| screen.at(9, (it[1] + it[3]) as usize / 2)),
                [RED, GREEN],
                "{case}"
            );
            let lower = if sides[0][1] > 0 { "notes" } else { "mail" };
            assert_eq!(without_shell.0["focus"], lower, "{case}");
            assert_eq!(
                ["notes", "mail"].map(|app| with_new_shell.shown_at(app)),
                sides.map(Some),
                "{case}"
            );
            assert_eq!(with_new_shell.list("holds"), ["divider"], "{case}");
        }
    }
}

#[test]
fn a_shell_that_thaws_has_its_divider_again() {
    let lines = "touch down 180 400\n\
                 touch move 180 460\n\
                 freeze shell\n\
                 touch move 180 500\n\
                 touch up\n\
                 wait idle\n\
                 thaw shell\n\
                 wait idle\n\
                 swipe 180 400 180 770 --hold 100ms\n\
                 wait idle\n\
                 dump";
    let events = Device::new().play("", &format!("{APPS}{SPLIT}{lines}"));
    assert_eq!(final_bounds(&events, ["notes", "mail"]), [Some(WHOLE_SCREEN), None]);
}
