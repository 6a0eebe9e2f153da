//! Tests of the limits that keep one app or client from holding the screen or the memory.
//!
//! A `lease` here is the token that gives the right to move a transition's layers.

use wm_compositor::{Fill, Image};
use wm_model::*;

use super::rig::TestEngine;
use crate::services::scripted::Scripted;

#[test]
fn requests_that_keep_joining_a_legacy_sync_can_only_double_its_timeout() {
    let mut rig = TestEngine::new();
    for app in 0..10 {
        rig.launch_with(&app.to_string(), |it| it.script.never_draws = true);
        assert_eq!(rig.engine.explain(None).is_ok(), app > 2, "after {app} launches");
        rig.wait(4000);
    }
}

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
    rig.engine.windows.scripted.sample_pixels += limits::SCRIPTED_PIXELS.max - 100 * 200;
    rig.launch_with("b", |it| it.script.color = None);
    rig.come_to_rest();
    rig.close("a");
    rig.launch_with("c", |it| it.script.color = None);
    assert_eq!(["b", "c"].map(|app| shows_a_page(&rig, app)), [false, true]);
}

#[test]
fn a_launch_has_one_process_to_watch() {
    let mut rig = TestEngine::new();
    let launch = StartActivity { program: true, ..StartActivity::new("a") };
    let activation_token = rig.engine.start_activity(launch).unwrap().activation_token.unwrap();
    let report = Command::ReportLaunch { activation_token, pid: Some(7), failure: None };
    rig.perform(report.clone());
    assert_eq!(rig.engine.perform(report).unwrap_err().code, ErrorCode::AlreadyExists);
}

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
    rig.launch("b");
    assert_eq!(must_rest(&rig), [true, true]);
}

#[test]
fn merged_resizes_whose_snapshots_show_each_other_do_not_double_for_ever() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a"]);
    let mut lease = None;
    for width in 50..68 {
        rig.resize("a", Rect::new(0, 0, width, 100));
        let ready = rig.start_all();
        rig.apply(*lease.get_or_insert(ready.token), ready.start).unwrap();
    }
    let layers = rig.engine.trees.layers().iter().count();
    assert!(layers < 18 * limits::SNAPSHOT_LAYERS.max, "{layers}");
    rig.come_to_rest();
}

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
