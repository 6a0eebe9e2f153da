//! Tests that transitions come out as real Android devices have logged them, and of changes that
//! wait for their apps to draw.

use serde_json::json;

use crate::OPEN_NOTES;
use crate::support::*;

#[test]
fn recents_a_crash_and_a_return_to_an_app_come_out_as_on_a_device() {
    for (action, logged) in [
        (
            "touch down 180 795\ntouch move 180 600\nstep 2",
            "TO_FRONT IS_RECENTS: home TO_FRONT SHOW_WALLPAPER MOVED_TO_TOP; notes TO_BACK; wallpaper TO_FRONT IS_WALLPAPER",
        ),
        (
            "close notes --crash\nwait idle",
            "CLOSE APP_CRASHED: home TO_FRONT SHOW_WALLPAPER MOVED_TO_TOP; notes CLOSE; wallpaper TO_FRONT IS_WALLPAPER",
        ),
        (
            "home\nwait idle\nlaunch notes\nwait idle",
            "TO_FRONT: notes TO_FRONT MOVED_TO_TOP; home TO_BACK SHOW_WALLPAPER; wallpaper TO_BACK IS_WALLPAPER",
        ),
    ] {
        assert_eq!(Device::new().play("", &format!("{OPEN_NOTES}{action}")).summary(), logged);
    }
}

#[test]
fn a_rotation_comes_out_as_on_a_device() {
    let events =
        Device::new().play("--size 1440x3120", &format!("{OPEN_NOTES}rotate 90\nwait idle"));
    assert_eq!(events.summary(), "CHANGE: notes CHANGE; tasks CHANGE; display CHANGE IS_DISPLAY");
    let changes = &events.last("ready")["changes"];
    assert_eq!(
        json!(
            ["start", "end", "start_rotation", "end_rotation", "parent"]
                .map(|key| &changes[0][key])
        ),
        json!([[0, 0, 1440, 3120], [0, 0, 3120, 1440], 0, 1, "tasks"])
    );
    assert_eq!(changes[1]["parent"], "display");
}

/// The display's size and the bounds are those of a real device's log.
#[test]
fn a_hidden_app_comes_back_as_a_freeform_window() {
    let events = Device::new().play(
        "--size 1800x2880",
        &format!("{OPEN_NOTES}home\nwait idle\nlaunch notes --bounds 799,141,1759,1848\nwait idle"),
    );
    assert_eq!(events.summary(), "TO_FRONT: notes TO_FRONT TRANSLUCENT");
    let ready = events.last("ready");
    assert_eq!(
        json!(["start", "end", "end_offset"].map(|key| &ready["changes"][0][key])),
        json!([[0, 0, 1800, 2880], [799, 141, 1759, 1848], [799, 141]])
    );
    assert_eq!(ready["roots"][0]["offset"], json!([0, 0]));
}

/// The app draws just before, at and just after the sync deadline, at which a transition stops
/// waiting for it. Right at it, the app may count as late or not.
#[test]
fn an_answer_around_the_deadline_is_applied_once() {
    for (draw_after, late) in [(480, Some(false)), (500, None), (520, Some(true))] {
        let device = Device::new();
        device.write("leash.toml", "sync_timeout = '500ms'");
        let events = device.play(
            "--config leash.toml",
            &format!(
                "launch notes --color 3366cc --draw-after {draw_after}ms\n\
                 wait idle\n\
                 step 5\n\
                 expect pixel 180 400 3366cc\n\
                 expect idle"
            ),
        );
        assert_eq!([events.of_kind("ready").len(), events.of_kind("finished").len()], [1, 1]);
        assert!(late.is_none_or(|late| late == (events.last("ready")["late"] == json!(["notes"]))));
    }
}

#[test]
fn no_frame_mixes_new_bounds_with_the_old_buffer() {
    let scenario = "set animation-scale 0\n\
                    launch notes --draw-after 50ms\n\
                    wait idle\n\
                    resize notes 40,100,240,400\n";
    let dumps =
        Device::new().play("", &(scenario.to_owned() + &"dump\nstep 1\n".repeat(7))).dumps();
    // Each frame gives the rectangle of the task, and that of its window's buffer.
    let mut frames = Vec::from_iter(
        dumps.iter().map(|dump| (dump.rect("notes"), dump.rect("notes/notes#main:0"))),
    );
    assert_eq!(frames[2].0, [0, 0, 360, 800]);
    frames.dedup();
    assert_eq!(frames, [[0, 0, 360, 800], [40, 100, 240, 400]].map(|rect| (rect, rect)));
}

/// A window is sent down the screen, and back up after eight frames.
#[test]
fn a_new_destination_keeps_position_and_velocity() {
    let frames = |count| "step 1\ndump\n".repeat(count);
    let scenario = format!(
        "launch notes --bounds 0,100,400,500\n\
         wait idle\n\
         resize notes 0,1900,400,2300\n\
         wait playing\n\
         {}resize notes 0,100,400,500\n\
         {}",
        frames(8),
        frames(40)
    );
    let dumps = Device::new().play("--size 1080x2400", &scenario).dumps();
    let tops = Vec::from_iter(dumps.iter().map(|dump| dump.rect("notes")[1]));
    let speeds = Vec::from_iter(tops.windows(2).map(|pair| pair[1] - pair[0]));
    // It turns round more gently than it set off from rest. A restart would be sharper.
    let sharpest =
        |speeds: &[i32]| speeds.windows(2).map(|pair| (pair[1] - pair[0]).abs()).max().unwrap();
    assert!(speeds[6] > 100 && sharpest(&speeds[6..]) <= speeds[0], "{speeds:?}");
    assert_eq!(tops.last(), Some(&100));
}

/// The animation does nothing for 500 ms and then fades for 100, which makes 36 frames.
#[test]
fn frames_keep_coming_while_no_pixel_changes() {
    let device = Device::new();
    device.write("late.xml", r#"<alpha xmlns:a="http://schemas.android.com/apk/res/android" a:fromAlpha="0" a:toAlpha="1" a:startOffset="500" a:duration="100"/>"#);
    let events = device
        .play("", "launch notes --enter late.xml\nwait idle\nexpect outcome completed\nstats");
    assert!(
        events.last("stats")["transitions"].as_array().unwrap().last().unwrap()["frames"].as_u64()
            >= Some(36)
    );
}

#[test]
fn a_container_transaction_lands_whole_or_not_at_all() {
    let device = Device::booted();
    device.ctl("launch mail --color ff0000\nwait idle\nlaunch notes --color 0000ff\nwait idle");
    let before = device.state();
    device.assert_refuses("apply 'bounds mail 0,0,360,400' 'reorder nobody'", 1, "nobody");
    assert_eq!(device.state(), before);
    device.ctl("apply 'mode mail multi_window' 'bounds mail 0,0,360,400' 'mode notes multi_window' 'bounds notes 0,400,360,800'\nwait idle");
    let screen = device.screen();
    assert_eq!([screen.at(180, 200), screen.at(180, 600)], [0xff0000, 0x0000ff]);
    assert!(device.ctl("explain").contains("a target"));
}

#[test]
fn nothing_that_was_animating_shows_through_a_finished_lock() {
    let device = Device::new();
    device.play(
        "--no-shell",
        &format!(
            "{OPEN_NOTES}launch mail\n\
             wait playing\n\
             lock\n\
             step 2\n\
             screenshot soon.png\n\
             wait idle\n\
             screenshot later.png"
        ),
    );
    assert!(device.picture("soon.png") == device.picture("later.png"));
}
