//! Tests of the limits that keep one app or client from holding the screen or the memory.
//!
//! A `lease` here is the token that gives the right to move a transition's layers. A runner is a
//! client that animates transitions, by moving their leashes (the layers that it is lent).

use wm_compositor::{Fill, Image};
use wm_model::*;

use super::rig::TestEngine;
use crate::services::scripted::Scripted;

/// A sync is the wait for windows to draw, and the legacy path is the one without a shell. Each
/// launch joins the pending transition and restarts its 5 s timeout, up to 10 s in all. With a
/// launch every 4 s, the wait therefore ends between the third (app 2, at 8 s) and the fourth.
#[test]
fn requests_that_keep_joining_a_legacy_sync_can_only_double_its_timeout() {
    let mut rig = TestEngine::new();
    for app in 0..10 {
        rig.launch_with(&app.to_string(), |it| it.script.never_draws = true);
        // `explain` succeeds once any transition has become ready.
        assert_eq!(rig.engine.explain(None).is_ok(), app > 2, "after {app} launches");
        rig.wait(4000);
    }
}

/// A sample page is the picture that a scripted (built-in) app shows if it is given no colour. All
/// pages share a budget of pixels. "b" finds the budget spent and gets a plain colour, while "c"
/// gets the pixels that closing "a" has freed.
#[test]
fn a_sample_page_that_there_is_no_room_for_is_left_plain() {
    let mut rig = TestEngine::new();
    rig.engine.windows.scripted =
        Scripted::new(|_, size, _| Some(Fill::Image(Image::from_rows(size, |_, _| {}))));
    let shows_a_page = |rig: &TestEngine, app: &str| {
        let part = rig.layer(&format!("{app}/{app}#main:0")).unwrap().id;
        matches!(rig.engine.trees.layers().get(part).unwrap().fill, Some(Fill::Image(_)))
    };
    rig.launch_with("a", |it| it.script.color = None);
    // Pretend that other pages have used the rest of the budget.
    rig.engine.windows.scripted.sample_pixels += limits::SCRIPTED_PIXELS.max - 100 * 200;
    rig.launch_with("b", |it| it.script.color = None);
    rig.come_to_rest();
    rig.close("a");
    rig.launch_with("c", |it| it.script.color = None);
    assert_eq!(["b", "c"].map(|app| shows_a_page(&rig, app)), [false, true]);
}

/// Whoever spawns a launch's program reports its process id. A second report is refused.
#[test]
fn a_launch_has_one_process_to_watch() {
    let mut rig = TestEngine::new();
    let launch = StartActivity { program: true, ..StartActivity::new("a") };
    let activation_token = rig.engine.start_activity(launch).unwrap().activation_token.unwrap();
    let report = Command::ReportLaunch { activation_token, pid: Some(7), failure: None };
    rig.perform(report.clone());
    assert_eq!(rig.engine.perform(report).unwrap_err().code, ErrorCode::AlreadyExists);
}

/// While something is animated, the daemon throttles the calls of every process that is not
/// animating, so that they cannot cost a frame. Process 7 is a runner, and 8 is a bystander.
#[test]
fn all_but_the_animators_make_way_for_an_animation() {
    let mut rig = TestEngine::new();
    let registration = protocol::RegisterRunner { name: "own".into(), ..Default::default() };
    rig.engine.attach_runner(registration, Some(7)).unwrap();
    let must_rest = |rig: &TestEngine| [7, 8].map(|pid| rig.engine.animates_without(pid));
    assert_eq!(must_rest(&rig), [false, false]);
    rig.launch_with("a", |it| it.runner = Some("own".into()));
    assert_eq!(must_rest(&rig), [false, true]);
    rig.come_to_rest();
    // This launch names no runner, so process 7 is a bystander too.
    rig.launch("b");
    assert_eq!(must_rest(&rig), [true, true]);
}

/// A resize takes a snapshot, a copy of the layers that the task shows. Here no resize finishes, so
/// each snapshot also copies the earlier ones, and the layers would double 18 times. The limit on
/// one snapshot's layers keeps the total below 18 times that limit.
#[test]
fn merged_resizes_whose_snapshots_show_each_other_do_not_double_for_ever() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a"]);
    let mut lease = None;
    for width in 50..68 {
        rig.resize("a", Rect::new(0, 0, width, 100));
        let ready = rig.start_all();
        // As a shell does to merge, apply each start transaction under the first resize's lease.
        rig.apply(*lease.get_or_insert(ready.token), ready.start).unwrap();
    }
    let layers = rig.engine.trees.layers().iter().count();
    assert!(layers < 18 * limits::SNAPSHOT_LAYERS.max, "{layers}");
    rig.come_to_rest();
}

/// Any runner can ask for a frame, but drawing is put off only for the one that is animating the
/// launch. Otherwise an idle runner that never answers could delay every frame.
#[test]
fn the_screen_waits_for_a_frame_only_from_the_runner_that_has_the_leashes() {
    for runner in [None, Some("runner".to_owned())] {
        let mut rig = TestEngine::new();
        let has_leashes = runner.is_some();
        rig.launch_with("a", |it| it.runner = runner);
        let request = protocol::Apply { request_frame: true, ..Default::default() };
        rig.engine.runner_called(rig.runner, protocol::FromRunner::Apply(request));
        rig.wait(10);
        assert_eq!(rig.engine.awaits_animator(), has_leashes);
    }
}
