//! Tests of which handler or runner gets to play a transition.
//!
//! A handler animates inside the shell, and a runner in a process of its own. A handler that
//! *claims* a transition when it is requested is the first to be asked to play it.

use wm_model::Mode::{self, Close, Open, ToFront};
use wm_model::protocol::{RunnerReply, ToPlayer};
use wm_model::*;
use wm_shell::handlers::*;

use crate::harness::*;

/// A request for the transition `id` that names a runner.
fn request_with_runner(id: u64, remote: u64) -> TransitionRequest {
    TransitionRequest { remote: Some(runner(remote)), ..request(id) }
}

/// A request with a trigger task, which the handler "k" of `with_selective_handler` claims.
fn in_split_screen(id: u64) -> TransitionRequest {
    let task = TaskInfo { windowing_mode: WindowingMode::MultiWindow, ..TaskInfo::default() };
    TransitionRequest { trigger_task: Some(task), ..request(id) }
}

/// A shell with two handlers: "d" plays anything, and the newer "k" claims requests with a trigger
/// task and plays only transitions with a `Change`.
fn with_selective_handler() -> ShellHarness {
    ShellHarness::with(fake_handler("d")).and(FakeHandler {
        claims: |request| request.trigger_task.is_some(),
        takes: |info| info.changes.iter().any(|change| change.mode == Mode::Change),
        ..fake_handler("k")
    })
}

/// A shell that passes transitions on to runners, and in which "d" plays those that no runner gets.
fn with_remote() -> ShellHarness {
    ShellHarness::with(fake_handler("d")).and(RemoteHandler::default())
}

// After Android's `testNonDefaultHandler`, as are the next two.
#[test]
fn what_nobody_claims_goes_to_the_first_taker() {
    assert_eq!(with_selective_handler().send(1), "d plays 1");
}

#[test]
fn a_claimant_need_not_play() {
    let mut harness = with_selective_handler();
    assert_eq!(
        [harness.request(in_split_screen(1)), harness.ready(1, open())],
        ["start 1 with changes", "d plays 1"]
    );
}

#[test]
fn the_claimant_is_asked_before_newer_handlers() {
    let mut harness = with_selective_handler().and(fake_handler("newer"));
    harness.request(in_split_screen(1));
    assert_eq!(harness.ready(1, info(TransitType::CHANGE, &[Mode::Change])), "k plays 1");
}

// After Android's `testRequestRemoteTransition`.
#[test]
fn a_named_runner_plays_and_its_changes_reach_the_core() {
    let mut harness = with_remote();
    harness.request(request_with_runner(1, 7));
    assert_eq!(harness.ready(1, open()), "runner 7 plays 1");
    // Only the first reply of runner 7 counts: runner 8 is not playing, and the last is a repeat.
    let finished = RunnerReply::Finished {
        token: token(1),
        changes: removal(),
        transaction: Transaction::default(),
        after_commit: 0,
    };
    assert_eq!(
        [8, 7, 7].map(|from| harness.reply(from, finished.clone())),
        ["", "1 completed with changes", ""]
    );
}

// After Android's `testRegisteredRemoteTransition`.
#[test]
fn the_newest_matching_filter_wins() {
    let mut harness = with_remote().filters(&[(6, false), (7, false)]);
    assert_eq!(
        [harness.send(1), harness.reply(7, RunnerReply::finished(token(1)))],
        ["runner 7 plays 1", "1 completed"]
    );
}

// After Android's `testRegisteredRemoteTransitionTakeover`.
#[test]
fn a_second_runner_takes_over_unless_the_handler_forbids_it() {
    for (handler, expected, last) in [
        (RemoteHandler::without_takeover(), "", 7),
        (RemoteHandler::default(), "runner 8 plays 1", 8),
    ] {
        let mut harness = ShellHarness::with(handler).filters(&[(7, false), (8, true)]);
        assert_eq!(harness.send(1), "runner 7 plays 1");
        assert_eq!(harness.reply(7, RunnerReply::OfferTakeover { token: token(1) }), expected);
        assert_eq!(harness.reply(last, RunnerReply::finished(token(1))), "1 completed");
    }
}

// After Android's `testOneShotRemoteHandler`.
#[test]
fn a_one_shot_handler_plays_its_own_transition_only() {
    let mut harness =
        ShellHarness::with(fake_handler("d")).and(OneShotRemoteHandler::new(runner(7)));
    harness.request(request(1));
    harness.request(request_with_runner(2, 7));
    assert_eq!(
        [harness.ready(1, open()), harness.finish(1), harness.ready(2, open())],
        ["d plays 1", "1 completed", "runner 7 plays 2"]
    );
}

// After Android's `testTransitSleep_squashesRecents`.
#[test]
fn sleep_squashes_recents() {
    let mut harness =
        ShellHarness::with(fake_handler("d")).and(RecentsHandler::default()).and(SleepHandler);
    let flags = TransitFlags::IS_RECENTS;
    harness.send(1);
    harness.request(TransitionRequest {
        flags,
        transit: TransitType::TO_FRONT,
        ..request_with_runner(2, 7)
    });
    harness.ready(
        2,
        TransitionInfo { flags, ..info(TransitType::TO_FRONT, &[ToFront, Mode::ToBack]) },
    );
    harness.send(3);
    let log = harness.observe();
    assert_eq!(harness.finish(1), "1 completed, runner 7 plays 2");
    assert_eq!(harness.reply(7, RunnerReply::Merged { token: token(3) }), "3 joins 2");
    harness.send_info(4, info(TransitType::SLEEP, &[]));
    assert_eq!(
        log.take(),
        "finished 1, starting 2, merged 3 into 2, ready 4, finished 2, starting 4, finished 4"
    );
}

// After Android's `testEmptyTransition_withKeyguardGoingAway_plays` and `testSleepTransition_*`.
#[test]
fn an_empty_or_sleep_transition_plays_only_if_it_has_a_purpose() {
    let unlocking = TransitFlags::KEYGUARD_GOING_AWAY;
    let none = TransitFlags::empty();
    for (transit, flags, modes, expected) in [
        (TransitType::OPEN, unlocking, &[][..], "d plays 1"),
        (TransitType::SLEEP, unlocking, &[], "d plays 1"),
        (TransitType::SLEEP, none, &[Open], "d plays 1"),
        (TransitType::SLEEP, none, &[], "sleep plays 1, 1 completed"),
        (TransitType::OPEN, none, &[], "1 aborted"),
    ] {
        let mut harness = ShellHarness::with(fake_handler("d")).and(SleepHandler);
        assert_eq!(
            harness.send_info(1, TransitionInfo { flags, ..info(transit, modes) }),
            expected
        );
    }
}

// After Android's `testCloseTransitAnimationWhenClosingChangesExists`.
#[test]
fn an_open_that_only_closes_looks_like_a_close() {
    let poses = |transit, modes| {
        let mut harness = ShellHarness::with(DefaultHandler);
        harness.send_info(1, info(transit, modes));
        harness.frame(50);
        [1, 2].map(|id| {
            (harness.layer(id).matrix, harness.layer(id).position, harness.layer(id).alpha)
        })
    };
    let odd = poses(TransitType::OPEN, &[Close, ToFront]);
    assert_eq!(odd, poses(TransitType::CLOSE, &[Close, ToFront]));
    assert_ne!(odd, poses(TransitType::OPEN, &[Close, Open]));
}

#[test]
fn what_opens_is_above_in_an_open_and_below_in_a_close() {
    for (transit, is_above) in [(TransitType::OPEN, true), (TransitType::CLOSE, false)] {
        let mut harness = ShellHarness::with(DefaultHandler);
        harness.send_info(1, info(transit, &[Close, Open]));
        assert_eq!(harness.layer(2).z > harness.layer(1).z, is_above);
        assert_eq!(
            (harness.layer(2).parent, harness.layer(2).visible),
            // Layer 99 is the transition's root.
            (Some(LayerId(99)), Some(true))
        );
    }
}

#[test]
fn a_runner_that_dies_ends_what_it_plays_and_leaves_the_rest_to_others() {
    let mut harness = with_remote();
    harness.request(request_with_runner(1, 7));
    harness.ready(1, open());
    harness.request(request_with_runner(2, 7));
    assert_eq!(harness.call(ToPlayer::Died { endpoint: EndpointId(7) }), "1 runner_died");
    assert_eq!(harness.ready(2, open()), "d plays 2");
}

#[test]
fn a_runner_is_told_that_its_transition_was_merged_elsewhere() {
    let mut harness =
        ShellHarness::with(fake_handler("d").merging([2])).and(RemoteHandler::default());
    harness.send(1);
    harness.request(request_with_runner(2, 7));
    assert_eq!(harness.ready(2, open()), "2 joins 1, 2 consumed");
}

#[test]
fn a_handler_that_panics_costs_its_own_transition_only() {
    let fragile = FakeHandler {
        takes: |info| if info.changes.len() == 1 { panic!("a handler's bug") } else { true },
        ..fake_handler("d")
    };
    let mut harness = ShellHarness::with(fragile);
    assert_eq!(
        [harness.send_info(1, info(TransitType::OPEN, &[Open])), harness.send(2)],
        ["1 aborted", "d plays 2"]
    );
}

#[test]
fn a_one_shot_runner_is_told_of_a_transition_that_it_cannot_play() {
    let mut harness =
        ShellHarness::with(fake_handler("d")).and(OneShotRemoteHandler::new(runner(7)));
    let mut rotation = info(TransitType::CHANGE, &[Mode::Change]);
    rotation.changes[0].flags = ChangeFlags::IS_DISPLAY;
    harness.request(request_with_runner(1, 7));
    assert_eq!(harness.ready(1, rotation), "1 consumed, d plays 1");
}

/// A handler that draws a frame when it is asked, but never finishes or asks for the next frame.
struct NeverFinishes;

impl wm_shell::TransitionHandler for NeverFinishes {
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

/// A sleep flushes the tracks: the playing handler is told to wrap up, and is cut off if it has not
/// after a while. The shell needs frames to see that time pass.
#[test]
fn a_flush_keeps_its_frames_coming_though_a_handler_has_answered_one() {
    let mut harness = ShellHarness::with(NeverFinishes).and(SleepHandler);
    harness.send(1);
    harness.send_info(2, info(TransitType::SLEEP, &[]));
    harness.frame(17);
    let asks = |call: &_| matches!(call, protocol::FromPlayer::Apply(apply) if apply.request_frame);
    assert!(harness.calls.iter().any(asks));
}
