//! Who plays what.

use wm_model::Mode::{self, Close, Open, ToFront};
use wm_model::protocol::{RunnerReply, ToPlayer};
use wm_model::*;
use wm_shell::handlers::*;

use crate::rig::*;

fn naming(id: u64, remote: u64) -> TransitionRequest {
    TransitionRequest { remote: Some(runner(remote)), ..request(id) }
}

fn in_split_screen(id: u64) -> TransitionRequest {
    let task = TaskInfo { windowing_mode: WindowingMode::MultiWindow, ..TaskInfo::default() };
    TransitionRequest { trigger_task: Some(task), ..request(id) }
}

fn with_k() -> Rig {
    Rig::with(probe("d")).and(Probe {
        claims: |request| request.trigger_task.is_some(),
        takes: |info| info.changes.iter().any(|change| change.mode == Mode::Change),
        ..probe("k")
    })
}

fn with_remote() -> Rig {
    Rig::with(probe("d")).and(RemoteHandler::default())
}

#[test]
fn h02_what_nobody_claims_goes_to_the_first_taker() {
    assert_eq!(with_k().send(1), "d plays 1");
}

#[test]
fn h03_a_claimant_need_not_play() {
    let mut rig = with_k();
    assert_eq!(
        [rig.request(in_split_screen(1)), rig.ready(1, open())],
        ["start 1 with changes", "d plays 1"]
    );
}

#[test]
fn h04_the_claimant_is_asked_before_newer_handlers() {
    let mut rig = with_k().and(probe("newer"));
    rig.request(in_split_screen(1));
    assert_eq!(rig.ready(1, info(TransitType::CHANGE, &[Mode::Change])), "k plays 1");
}

#[test]
fn h05_a_named_runner_plays_and_its_changes_reach_the_core() {
    let mut rig = with_remote();
    rig.request(naming(1, 7));
    assert_eq!(rig.ready(1, open()), "runner 7 plays 1");
    let finished = RunnerReply::Finished {
        token: token(1),
        changes: removal(),
        transaction: Transaction::default(),
        after_commit: 0,
    };
    assert_eq!(
        [8, 7, 7].map(|from| rig.reply(from, finished.clone())),
        ["", "1 completed with changes", ""]
    );
}

#[test]
fn h06_the_newest_matching_filter_wins() {
    let mut rig = with_remote().filters(&[(6, false), (7, false)]);
    assert_eq!(
        [rig.send(1), rig.reply(7, RunnerReply::finished(token(1)))],
        ["runner 7 plays 1", "1 completed"]
    );
}

#[test]
fn h07_takeover() {
    for (handler, heard, last) in [
        (RemoteHandler::without_takeover(), "", 7),
        (RemoteHandler::default(), "runner 8 plays 1", 8),
    ] {
        let mut rig = Rig::with(handler).filters(&[(7, false), (8, true)]);
        assert_eq!(rig.send(1), "runner 7 plays 1");
        assert_eq!(rig.reply(7, RunnerReply::OfferTakeover { token: token(1) }), heard);
        assert_eq!(rig.reply(last, RunnerReply::finished(token(1))), "1 completed");
    }
}

#[test]
fn h08_a_one_shot_handler_plays_its_own_transition_only() {
    let mut rig = Rig::with(probe("d")).and(OneShotRemoteHandler::new(runner(7)));
    _ = [rig.request(request(1)), rig.request(naming(2, 7))];
    assert_eq!(
        [rig.ready(1, open()), rig.finish(1), rig.ready(2, open())],
        ["d plays 1", "1 completed", "runner 7 plays 2"]
    );
}

#[test]
fn h19_sleep_squashes_recents() {
    let mut rig = Rig::with(probe("d")).and(RecentsHandler::default()).and(SleepHandler);
    let flags = TransitFlags::IS_RECENTS;
    rig.send(1);
    rig.request(TransitionRequest { flags, transit: TransitType::TO_FRONT, ..naming(2, 7) });
    rig.ready(2, TransitionInfo { flags, ..info(TransitType::TO_FRONT, &[ToFront, Mode::ToBack]) });
    rig.send(3);
    let log = rig.observe();
    assert_eq!(rig.finish(1), "1 completed, runner 7 plays 2");
    assert_eq!(rig.reply(7, RunnerReply::Merged { token: token(3) }), "3 joins 2");
    rig.send_info(4, info(TransitType::SLEEP, &[]));
    assert_eq!(
        log.take(),
        "finished 1, starting 2, merged 3 into 2, ready 4, finished 2, starting 4, finished 4"
    );
}

#[test]
fn h20_to_h23_what_an_empty_or_sleep_transition_comes_to() {
    let (unlocking, none) = (TransitFlags::KEYGUARD_GOING_AWAY, TransitFlags::empty());
    for (transit, flags, modes, heard) in [
        (TransitType::OPEN, unlocking, &[][..], "d plays 1"),
        (TransitType::SLEEP, unlocking, &[], "d plays 1"),
        (TransitType::SLEEP, none, &[Open], "d plays 1"),
        (TransitType::SLEEP, none, &[], "sleep plays 1, 1 completed"),
        (TransitType::OPEN, none, &[], "1 aborted"),
    ] {
        let mut rig = Rig::with(probe("d")).and(SleepHandler);
        assert_eq!(rig.send_info(1, TransitionInfo { flags, ..info(transit, modes) }), heard);
    }
}

#[test]
fn h27_an_open_that_only_closes_looks_like_a_close() {
    let poses = |transit, modes| {
        let mut rig = Rig::with(DefaultHandler);
        rig.send_info(1, info(transit, modes));
        rig.frame(50);
        [1, 2].map(|id| (rig.layer(id).matrix, rig.layer(id).position, rig.layer(id).alpha))
    };
    let odd = poses(TransitType::OPEN, &[Close, ToFront]);
    assert_eq!(odd, poses(TransitType::CLOSE, &[Close, ToFront]));
    assert_ne!(odd, poses(TransitType::OPEN, &[Close, Open]));
}

#[test]
fn what_opens_is_above_in_an_open_and_below_in_a_close() {
    for (transit, is_above) in [(TransitType::OPEN, true), (TransitType::CLOSE, false)] {
        let mut rig = Rig::with(DefaultHandler);
        rig.send_info(1, info(transit, &[Close, Open]));
        assert_eq!(rig.layer(2).z > rig.layer(1).z, is_above);
        assert_eq!((rig.layer(2).parent, rig.layer(2).visible), (Some(LayerId(99)), Some(true)));
    }
}

#[test]
fn a_runner_that_dies_ends_what_it_plays_and_leaves_the_rest_to_others() {
    let mut rig = with_remote();
    _ = [rig.request(naming(1, 7)), rig.ready(1, open()), rig.request(naming(2, 7))];
    assert_eq!(rig.call(ToPlayer::Died { endpoint: EndpointId(7) }), "1 runner_died");
    assert_eq!(rig.ready(2, open()), "d plays 2");
}

#[test]
fn a_runner_hears_that_its_transition_was_merged_elsewhere() {
    let mut rig = Rig::with(probe("d").merging([2])).and(RemoteHandler::default());
    _ = [rig.send(1), rig.request(naming(2, 7))];
    assert_eq!(rig.ready(2, open()), "2 joins 1, 2 consumed");
}

#[test]
fn a_handler_that_panics_costs_its_own_transition_only() {
    let fragile = Probe {
        takes: |info| if info.changes.len() == 1 { panic!("a handler's bug") } else { true },
        ..probe("d")
    };
    let mut rig = Rig::with(fragile);
    assert_eq!(
        [rig.send_info(1, info(TransitType::OPEN, &[Open])), rig.send(2)],
        ["1 aborted", "d plays 2"]
    );
}

#[test]
fn a_one_shot_runner_hears_of_its_transition_even_when_it_cannot_play_that() {
    let mut rig = Rig::with(probe("d")).and(OneShotRemoteHandler::new(runner(7)));
    let mut rotation = info(TransitType::CHANGE, &[Mode::Change]);
    rotation.changes[0].flags = ChangeFlags::IS_DISPLAY;
    rig.request(naming(1, 7));
    assert_eq!(rig.ready(1, rotation), "1 consumed, d plays 1");
}

/// It draws a frame whenever it is asked, and never finishes or asks for the next.
struct Stubborn;

impl wm_shell::TransitionHandler for Stubborn {
    fn name(&self) -> &str {
        "stubborn"
    }

    fn start_animation(&mut self, _: &wm_shell::Transition, cx: &mut wm_shell::Context) -> bool {
        cx.request_frame();
        true
    }

    fn wrap_up(&mut self, _: Token, _: &mut wm_shell::Context) {}

    fn on_frame(&mut self, cx: &mut wm_shell::Context) {
        cx.apply(token(1), Transaction::default());
    }
}

#[test]
fn a_flush_keeps_its_frames_coming_though_a_handler_has_answered_one() {
    let mut rig = Rig::with(Stubborn).and(SleepHandler);
    rig.send(1);
    rig.send_info(2, info(TransitType::SLEEP, &[]));
    rig.frame(17);
    let asks = |call: &_| matches!(call, protocol::FromPlayer::Apply(it) if it.request_frame);
    assert!(rig.calls.iter().any(asks));
}
