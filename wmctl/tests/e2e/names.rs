//! Tests of app names that clash with other containers' names, and of window bounds that are off
//! the screen.

use std::collections::HashSet;

use crate::support::client::TestClient;
use crate::support::*;

/// Asserts that no two containers have the same name.
#[track_caller]
fn assert_unique(state: &StateDump) {
    let names =
        HashSet::<_>::from_iter(state.list("containers").iter().map(|it| it["name"].to_string()));
    assert_eq!(names.len(), state.list("containers").len(), "{names:?}");
}

#[test]
fn a_program_cannot_be_called_home() {
    let device = Device::booted();
    device.assert_refuses("launch home -- true", 2, "give the program another name");
}

#[test]
fn every_name_means_one_container_and_each_app_answers_to_its_own() {
    let device = Device::booted();
    device.ctl(
        "set animation-scale 0\n\
         launch a\n\
         launch b --task a\n\
         window add toast\n\
         window add main --parent a",
    );
    for app in ["wallpaper", "tasks", "tasks-1", "status-bar", "a/a#main", "x/y", "toast"] {
        device.ctl(&format!("launch '{app}'\nwait drawn '{app}'\nhome\nlaunch '{app}'\nwait idle"));
        let state = device.state();
        assert_unique(&state);
        let focus = state.0["focus"].as_str().unwrap().to_owned();
        device.ctl(&format!("close '{app}'\nwait idle"));
        assert!(!device.state().has_container(&focus), "{app} as {focus}");
    }
    // A task that is still closing gives its name up to a new task of the same app.
    device.ctl("set animation-scale 1\nlaunch notes\nwait idle\nclose notes\nstep 2\nlaunch notes");
    assert_unique(&device.state());
    assert_eq!(device.state().0["focus"], "notes");

    let _clients = ["wallpaper", "c/d"].map(|id| TestClient::open(&device, id, GREEN));
    assert!(device.state().has_container("c%2Fd"));
    assert_unique(&device.state());
}

/// Unicode can write "é" as one code point, or as "e" with a combining accent.
#[test]
fn a_name_is_the_same_however_it_is_composed() {
    let scenario = "launch caf\u{e9}\n\
                    wait idle\n\
                    home\n\
                    wait idle\n\
                    launch cafe\u{301}\n\
                    wait idle\n\
                    expect type TO_FRONT\n\
                    expect focus caf\u{e9}\n\
                    close cafe\u{301}\n\
                    wait idle\n\
                    expect gone caf\u{e9}";
    Device::new().play("", scenario);
}

#[test]
fn a_floating_window_stays_within_reach_and_keeps_its_size() {
    let scenario = "
        launch mail --bounds=-500,-500,-300,-300
        wait idle
        dump
        resize mail 900,900,1180,1100
        wait idle
        dump
        resize mail 40,300,320,500
        wait idle
        rotate 90
        wait idle
        dump
        rotate 0
        wait idle
        dump";
    let dumps = Device::new().play_checked("", scenario).dumps();
    // The rectangles are left, top, right and bottom, clipped to the 360x800 display. A window that
    // is put off the screen keeps 42 pixels on it each way.
    let rects = Vec::from_iter(dumps.iter().map(|dump| dump.rect("mail")));
    assert_eq!(
        rects,
        [[0, 0, 42, 42], [318, 758, 360, 800], [260, 80, 540, 280], [40, 300, 320, 500]]
    );
}
