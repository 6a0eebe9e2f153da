//! Tests of the navigation gestures, above all of the failures that users of other systems have
//! reported with them.
//!
//! The display is 360x800. A swipe from y = 790 or below starts on the gesture bar: upwards it goes
//! home, or opens the overview of recent apps if it rests first, and sideways it switches apps. A
//! swipe from x = 1 is Back. 3366cc is the colour of `notes`.

use std::fmt::Write;

use crate::support::*;
use crate::{BOTH_PATHS, OPEN_NOTES};

/// A tap on the first icon of the home screen.
const TAP_NOTES: &str = "tap 54 205";
/// A tap on the second icon.
const TAP_MAIL: &str = "tap 138 205";

#[test]
fn a_swipe_up_goes_home_from_any_frame_of_a_sideways_switch() {
    for (path, others) in
        BOTH_PATHS.into_iter().flat_map(|path| [(path, ""), (path, "launch mail\nwait idle\n")])
    {
        let mut scenario = others.to_owned();
        for frame in 0..25 {
            writeln!(
                scenario,
                "{OPEN_NOTES}swipe 60 795 300 795 --frames 4\n\
                 step {frame}\n\
                 swipe 180 795 180 400 --frames 4\n\
                 wait idle\n\
                 expect idle\n\
                 expect focus home\n\
                 {TAP_NOTES}\n\
                 wait idle\n\
                 expect focus notes"
            )
            .unwrap();
        }
        let events = Device::new().play(path, &scenario);
        assert_eq!(events.of_kind("requested").len(), events.of_kind("finished").len());
    }
}

#[test]
fn a_swipe_that_is_dragged_back_down_leaves_all_as_it_was() {
    for path in BOTH_PATHS {
        let events = Device::new().play(
            path,
            &format!(
                "{OPEN_NOTES}dump\n\
                 touch down 180 795\n\
                 touch move 180 700\n\
                 step 2\n\
                 touch move 180 555\n\
                 step 20\n\
                 dump\n\
                 touch move 180 700\n\
                 step 2\n\
                 touch move 180 795\n\
                 step 2\n\
                 touch up\n\
                 wait idle\n\
                 dump\n\
                 tap 180 400"
            ),
        );
        let dumps = events.dumps();
        // In mid-drag the window's bottom edge has followed the finger up.
        assert!(dumps[1].rect("notes")[3] < 600);
        for key in ["focus", "containers", "layers"] {
            assert_eq!(dumps[0].0[key], dumps[2].0[key], "{path} {key}");
        }
        assert_eq!(events.last("input")["target"], "notes");
    }
}

/// The tap is on an empty spot. The home screen must end up exactly as it was before the launch.
#[test]
fn a_tap_at_each_frame_of_the_return_home_leaves_only_the_real_icon() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let mut scenario = "screenshot home.png\n".to_owned();
        for frame in 0..36 {
            writeln!(
                scenario,
                "{OPEN_NOTES}home\n\
                 step {frame}\n\
                 tap 350 740\n\
                 wait idle\n\
                 expect idle\n\
                 screenshot {frame}.png"
            )
            .unwrap();
        }
        device.play(path, &scenario);
        let home = device.picture("home.png");
        assert!((0..36).all(|frame| device.picture(&format!("{frame}.png")) == home));
    }
}

/// The icon of `settings`, at 306,393, is tapped while `notes` is still on its way home.
#[test]
fn a_launch_does_not_wait_for_a_close() {
    for path in BOTH_PATHS {
        let events = Device::new().play(
            path,
            &format!(
                "{OPEN_NOTES}swipe 180 795 180 300 --frames 4\n\
                 step 3\n\
                 tap 306 393\n\
                 step 3\n\
                 dump\n\
                 wait idle\n\
                 expect focus settings\n\
                 expect idle"
            ),
        );
        assert_eq!(events.dumps()[0].layer("settings")["visible"], true, "{path}");
    }
}

#[test]
fn a_held_swipe_neither_redraws_nor_times_out() {
    for path in BOTH_PATHS {
        let events = Device::new().play(
            path,
            &format!(
                "{OPEN_NOTES}touch down 180 795\n\
                 touch move 180 600\n\
                 step 120\n\
                 stats\n\
                 dump\n\
                 step 900\n\
                 stats\n\
                 dump\n\
                 touch up"
            ),
        );
        let stats = events.of_kind("stats");
        let dumps = events.dumps();
        assert_eq!(stats[0]["transitions"], stats[1]["transitions"]);
        assert_eq!(
            (&dumps[0].0["layers"], &dumps[1].0["idle"]),
            (&dumps[1].0["layers"], &false.into())
        );
    }
}

/// The overview opens on `notes`, whose card is flung upwards. That of `mail` then takes its place.
#[test]
fn a_card_of_the_overview_can_be_flung_away_or_picked() {
    for path in BOTH_PATHS {
        Device::new().play(
            path,
            &format!(
                "
            {TAP_MAIL}
            wait idle
            {OPEN_NOTES}
            swipe 180 795 180 500 --hold 400ms
            step 40
            swipe 180 450 180 100 --frames 4
            step 60
            tap 180 400
            wait idle
            expect gone notes
            expect focus mail
            expect idle"
            ),
        );
    }
}

#[test]
fn back_from_the_edge_previews_and_can_be_cancelled() {
    for path in BOTH_PATHS {
        let events = Device::new().play(
            path,
            &format!(
                "
            {OPEN_NOTES}
            launch editor --task notes
            wait idle
            touch down 1 400
            touch move 60 400
            step 2
            touch move 140 400
            step 9
            dump
            touch move 2 400
            step 9
            touch up
            wait idle
            expect visible notes/editor
            swipe 1 400 200 400
            wait idle
            expect gone notes/editor
            expect pixel 180 400 3366cc
            expect idle"
            ),
        );
        let [left, _, right, _] = events.dumps()[0].rect("notes/editor");
        // The preview has shrunk the activity from the display's width of 360.
        assert!(right - left < 355);
    }
}

/// A finger comes down on the shrinking window, which must neither jump nor go on to its icon.
#[test]
fn a_window_on_its_way_home_can_be_caught_where_it_is() {
    for path in BOTH_PATHS {
        let dumps = Device::new()
            .play(
                path,
                &format!(
                    "{OPEN_NOTES}swipe 180 795 180 650 --frames 9\n\
                     step 1\n\
                     dump\n\
                     touch down 180 480\n\
                     step 1\n\
                     dump\n\
                     step 60\n\
                     dump\n\
                     touch up\n\
                     wait idle\n\
                     expect idle"
                ),
            )
            .dumps();
        let widths =
            Vec::from_iter(dumps.iter().map(|dump| dump.rect("notes")[2] - dump.rect("notes")[0]));
        assert!((widths[0] - widths[1]).abs() < 40 && widths[2] > 100, "{path} {widths:?}");
        assert_eq!(dumps[2].layer("notes")["visible"], true);
    }
}

#[test]
fn a_swipe_that_the_system_interrupts_leaves_the_app_in_front() {
    for path in BOTH_PATHS {
        for (interruption, end) in
            [("rotate 90", "rotate 0"), ("sleep", "wake"), ("lock", "unlock")]
        {
            Device::new().play(
                path,
                &format!(
                    "{OPEN_NOTES}touch down 180 790\n\
                     touch move 180 600\n\
                     step 3\n\
                     {interruption}\n\
                     wait idle\n\
                     touch up\n\
                     {end}\n\
                     wait idle\n\
                     expect focus notes\n\
                     expect idle"
                ),
            );
        }
    }
}
