//! Tests of the order of transitions: queueing, merging, tracks, observers, and the flush that
//! empties every track.
//!
//! A track is a queue that plays one transition at a time. "Sync" here is the `SYNC` flag that
//! causes a flush, not the wait for windows to draw.

use wm_model::protocol::ToPlayer;
use wm_model::{Outcome, TransitFlags, TransitionInfo};

use crate::harness::*;

fn on_track(track: u32) -> TransitionInfo {
    TransitionInfo { track, ..open() }
}

/// A transition that plays only once every track is empty.
fn sync() -> TransitionInfo {
    TransitionInfo { flags: TransitFlags::SYNC, ..open() }
}

/// A shell with the handlers `d` and `k`, which has started the transitions `for_d` and `for_k`
/// with those handlers as their claimants, the first to be asked to play them.
fn two_handlers(d: FakeHandler, for_d: &[u64], k: FakeHandler, for_k: &[u64]) -> ShellHarness {
    let mut harness = ShellHarness::with(fake_handler("last"));
    for (handler, ids) in [(d, for_d), (k, for_k)] {
        let handler = harness.shell.add_handler(handler);
        for id in ids {
            harness.create(*id, handler);
        }
    }
    harness
}

// After Android's `testBasicTransitionFlow` and `testObserverLifecycle_basicTransitionFlow`.
#[test]
fn one_transition_plays_and_finishes_once() {
    let mut harness = ShellHarness::with(fake_handler("d"));
    let log = harness.observe();
    assert_eq!(harness.send(1), "d plays 1");
    assert_eq!(log.take(), "ready 1, starting 1");
    assert_eq!([harness.finish(1), harness.finish(1)], ["1 completed", ""]);
    assert_eq!(log.take(), "finished 1");
}

// After Android's `testTransitionQueueing` and `testObserverLifecycle_queueing`.
#[test]
fn a_second_transition_waits_for_the_first() {
    let mut harness = ShellHarness::with(fake_handler("d"));
    let log = harness.observe();
    assert_eq!([harness.send(1), harness.send(2)], ["d plays 1", ""]);
    assert_eq!(log.take(), "ready 1, starting 1, ready 2");
    assert_eq!([harness.finish(1), harness.finish(2)], ["1 completed, d plays 2", "2 completed"]);
    assert_eq!(log.take(), "finished 1, starting 2, finished 2");
}

// After Android's `testTransitionMerging` and `testObserverLifecycle_merging`.
#[test]
fn a_merged_transition_finishes_with_the_one_that_took_it() {
    let mut harness = ShellHarness::with(fake_handler("d").merging(1..9));
    let log = harness.observe();
    assert_eq!(
        [harness.send(1), harness.send(2), harness.finish(1)],
        ["d plays 1", "2 joins 1", "1 completed"]
    );
    assert_eq!(log.take(), "ready 1, starting 1, ready 2, merged 2 into 1, finished 1");
}

// After Android's `testTransitionMergingOnFinish`.
#[test]
fn what_is_only_requested_is_not_merged() {
    let d = fake_handler("d");
    let mut harness = ShellHarness::with(d.clone());
    assert_eq!(
        [harness.send(1), harness.send(2), harness.request(request(3))],
        ["d plays 1", "", "start 3"]
    );
    d.merging(1..9);
    assert_eq!(harness.finish(1), "1 completed, d plays 2");
}

// After Android's `testInterleavedMerging`.
#[test]
fn a_refused_merge_blocks_those_behind_it() {
    let mut harness = ShellHarness::with(fake_handler("d").merging([2, 4, 5]));
    assert_eq!(
        [1, 2, 3, 4, 5, 6].map(|id| harness.send(id)),
        ["d plays 1", "2 joins 1", "", "", "", ""]
    );
    assert_eq!(harness.finish(1), "1 completed, d plays 3, 4 joins 3, 5 joins 3");
    assert_eq!(harness.finish(3), "3 completed, d plays 6");
}

// After Android's `testTransitionOrderMatchesCore`.
#[test]
fn the_order_is_that_of_readiness() {
    assert_eq!(two_handlers(fake_handler("d"), &[1], fake_handler("k"), &[]).send(2), "k plays 2");
}

// After Android's `testRunWhenIdle`.
#[test]
fn idle_callbacks_run_once_no_transition_is_left() {
    let mut harness = ShellHarness::with(fake_handler("d"));
    let log = ObserverLog::default();
    let add = |harness: &mut ShellHarness, name: &'static str| {
        let log = log.clone();
        harness.shell.run_when_idle(move || log.push(name));
    };
    add(&mut harness, "a");
    assert_eq!(log.take(), "a");
    harness.send(1);
    add(&mut harness, "b");
    add(&mut harness, "c");
    harness.send(2);
    harness.finish(1);
    assert_eq!(log.take(), "");
    harness.finish(2);
    add(&mut harness, "d");
    assert_eq!(log.take(), "b, c, d");
}

// After Android's `testObserverLifecycle_mergingAfterQueueing`.
#[test]
fn queued_transitions_merge_once_the_first_of_them_plays() {
    let mut harness = two_handlers(fake_handler("k"), &[1], fake_handler("d").merging(1..9), &[]);
    assert_eq!(harness.ready(1, open()), "k plays 1");
    let log = harness.observe();
    harness.send(2);
    harness.send(3);
    harness.finish(1);
    harness.finish(2);
    assert_eq!(log.take(), "ready 2, ready 3, finished 1, starting 2, merged 3 into 2, finished 2");
}

// After Android's `testMultipleTracks`.
#[test]
fn tracks_play_side_by_side() {
    let mut harness =
        two_handlers(fake_handler("d"), &[2, 3], fake_handler("k").merging(1..9), &[1]);
    let log = ObserverLog::default();
    let idle = log.clone();
    harness.shell.run_when_idle(move || idle.push("idle"));
    assert_eq!(
        [(1, 0), (2, 1), (3, 1)].map(|(id, track)| harness.ready(id, on_track(track))),
        ["k plays 1", "d plays 2", ""]
    );
    assert_eq!(
        [harness.finish(2), harness.finish(1), log.take()],
        ["2 completed, d plays 3", "1 completed", ""]
    );
    assert_eq!([harness.finish(3), log.take()], ["3 completed", "idle"]);
}

// After Android's `testSyncMultipleTracks`.
#[test]
fn sync_waits_for_every_track_and_holds_what_follows() {
    let ignoring_flush = |name| FakeHandler { wraps_up: false, ..fake_handler(name) };
    let mut harness =
        two_handlers(ignoring_flush("d"), &[1, 4, 6], ignoring_flush("k"), &[2, 3, 5]);
    let infos = [
        (1, open()),
        (2, on_track(1)),
        (3, on_track(1)),
        (4, sync()),
        (5, on_track(1)),
        (6, open()),
    ];
    assert_eq!(
        infos.map(|(id, info)| harness.ready(id, info)),
        ["d plays 1", "k plays 2", "", "", "", ""]
    );
    assert_eq!([harness.finish(1), harness.finish(2)], ["1 completed", "2 completed, k plays 3"]);
    assert_eq!(harness.finish(3), "3 completed, d plays 4, k plays 5");
    assert_eq!(
        [4, 5, 6].map(|id| harness.finish(id)),
        ["4 completed, d plays 6", "5 completed", "6 completed"]
    );
}

// After Android's `testForceSyncTracks`.
#[test]
fn sync_flushes_every_track() {
    let mut harness = two_handlers(fake_handler("d"), &[1, 2, 5], fake_handler("k"), &[3, 4]);
    assert_eq!(
        [(1, 0), (2, 0), (3, 1), (4, 1)].map(|(id, track)| harness.ready(id, on_track(track))),
        ["d plays 1", "", "k plays 3", ""]
    );
    assert_eq!(
        harness.ready(5, sync()),
        "1 cancelled, d plays 2, 2 cancelled, 3 cancelled, k plays 4, 4 cancelled, d plays 5"
    );
    assert_eq!(harness.finish(5), "5 completed");
}

#[test]
fn a_handler_that_ignores_the_flush_gets_120_ms() {
    let mut harness = ShellHarness::with(FakeHandler { wraps_up: false, ..fake_handler("d") });
    assert_eq!(
        [harness.send(1), harness.send_info(2, sync()), harness.frame(119)],
        ["d plays 1", "", ""]
    );
    assert_eq!(harness.frame(120), "1 cancelled, d plays 2");
}

#[test]
fn what_the_core_ends_makes_way_and_is_not_finished_again() {
    let mut harness = ShellHarness::with(fake_handler("d"));
    harness.send(1);
    harness.send(2);
    assert_eq!(
        harness.call(ToPlayer::OnTransitionEnded { token: token(1), outcome: Outcome::Timeout }),
        "d plays 2"
    );
    assert_eq!(harness.finish(1), "");
}
