//! Order, merging, tracks, observers and the flush.

use wm_model::protocol::ToPlayer;
use wm_model::{Outcome, TransitFlags, TransitionInfo};

use crate::rig::*;

fn on_track(track: u32) -> TransitionInfo {
    TransitionInfo { track, ..open() }
}

fn sync() -> TransitionInfo {
    TransitionInfo { flags: TransitFlags::SYNC, ..open() }
}

/// The shell has created the transitions `for_d` and `for_k`, for those handlers.
fn two_handlers(d: Probe, for_d: &[u64], k: Probe, for_k: &[u64]) -> Rig {
    let mut rig = Rig::with(probe("last"));
    for (handler, ids) in [(d, for_d), (k, for_k)] {
        let handler = rig.shell.add_handler(handler);
        ids.iter().for_each(|id| rig.create(*id, handler));
    }
    rig
}

#[test]
fn h01_h15_one_transition() {
    let mut rig = Rig::with(probe("d"));
    let log = rig.observe();
    assert_eq!(rig.send(1), "d plays 1");
    assert_eq!(log.take(), "ready 1, starting 1");
    assert_eq!([rig.finish(1), rig.finish(1)], ["1 completed", ""]);
    assert_eq!(log.take(), "finished 1");
}

#[test]
fn h09_h16_queueing() {
    let mut rig = Rig::with(probe("d"));
    let log = rig.observe();
    assert_eq!([rig.send(1), rig.send(2)], ["d plays 1", ""]);
    assert_eq!(log.take(), "ready 1, starting 1, ready 2");
    assert_eq!([rig.finish(1), rig.finish(2)], ["1 completed, d plays 2", "2 completed"]);
    assert_eq!(log.take(), "finished 1, starting 2, finished 2");
}

#[test]
fn h10_h17_merging() {
    let mut rig = Rig::with(probe("d").merging(1..9));
    let log = rig.observe();
    assert_eq!(
        [rig.send(1), rig.send(2), rig.finish(1)],
        ["d plays 1", "2 joins 1", "1 completed"]
    );
    assert_eq!(log.take(), "ready 1, starting 1, ready 2, merged 2 into 1, finished 1");
}

#[test]
fn h11_what_is_only_requested_is_not_merged() {
    let d = probe("d");
    let mut rig = Rig::with(d.clone());
    assert_eq!([rig.send(1), rig.send(2), rig.request(request(3))], ["d plays 1", "", "start 3"]);
    d.merging(1..9);
    assert_eq!(rig.finish(1), "1 completed, d plays 2");
}

#[test]
fn h12_a_refused_merge_blocks_those_behind_it() {
    let mut rig = Rig::with(probe("d").merging([2, 4, 5]));
    assert_eq!(
        [1, 2, 3, 4, 5, 6].map(|id| rig.send(id)),
        ["d plays 1", "2 joins 1", "", "", "", ""]
    );
    assert_eq!(rig.finish(1), "1 completed, d plays 3, 4 joins 3, 5 joins 3");
    assert_eq!(rig.finish(3), "3 completed, d plays 6");
}

#[test]
fn h13_the_order_is_that_of_readiness() {
    assert_eq!(two_handlers(probe("d"), &[1], probe("k"), &[]).send(2), "k plays 2");
}

#[test]
fn h14_idle_callbacks() {
    let (mut rig, log) = (Rig::with(probe("d")), Log::default());
    let add = |rig: &mut Rig, name: &'static str| {
        let log = log.clone();
        rig.shell.run_when_idle(move || log.push(name));
    };
    add(&mut rig, "a");
    assert_eq!(log.take(), "a");
    rig.send(1);
    add(&mut rig, "b");
    add(&mut rig, "c");
    rig.send(2);
    rig.finish(1);
    assert_eq!(log.take(), "");
    rig.finish(2);
    add(&mut rig, "d");
    assert_eq!(log.take(), "b, c, d");
}

#[test]
fn h18_merging_after_queueing() {
    let mut rig = two_handlers(probe("k"), &[1], probe("d").merging(1..9), &[]);
    assert_eq!(rig.ready(1, open()), "k plays 1");
    let log = rig.observe();
    _ = [rig.send(2), rig.send(3), rig.finish(1), rig.finish(2)];
    assert_eq!(log.take(), "ready 2, ready 3, finished 1, starting 2, merged 3 into 2, finished 2");
}

#[test]
fn h24_tracks_play_side_by_side() {
    let (mut rig, log) =
        (two_handlers(probe("d"), &[2, 3], probe("k").merging(1..9), &[1]), Log::default());
    let idle = log.clone();
    rig.shell.run_when_idle(move || idle.push("idle"));
    assert_eq!(
        [(1, 0), (2, 1), (3, 1)].map(|(id, track)| rig.ready(id, on_track(track))),
        ["k plays 1", "d plays 2", ""]
    );
    assert_eq!(
        [rig.finish(2), rig.finish(1), log.take()],
        ["2 completed, d plays 3", "1 completed", ""]
    );
    assert_eq!([rig.finish(3), log.take()], ["3 completed", "idle"]);
}

#[test]
fn h25_sync_waits_for_every_track_and_holds_what_follows() {
    let deaf = |name| Probe { wraps_up: false, ..probe(name) };
    let mut rig = two_handlers(deaf("d"), &[1, 4, 6], deaf("k"), &[2, 3, 5]);
    let infos = [
        (1, open()),
        (2, on_track(1)),
        (3, on_track(1)),
        (4, sync()),
        (5, on_track(1)),
        (6, open()),
    ];
    assert_eq!(
        infos.map(|(id, info)| rig.ready(id, info)),
        ["d plays 1", "k plays 2", "", "", "", ""]
    );
    assert_eq!([rig.finish(1), rig.finish(2)], ["1 completed", "2 completed, k plays 3"]);
    assert_eq!(rig.finish(3), "3 completed, d plays 4, k plays 5");
    assert_eq!(
        [4, 5, 6].map(|id| rig.finish(id)),
        ["4 completed, d plays 6", "5 completed", "6 completed"]
    );
}

#[test]
fn h26_sync_flushes_every_track() {
    let mut rig = two_handlers(probe("d"), &[1, 2, 5], probe("k"), &[3, 4]);
    assert_eq!(
        [(1, 0), (2, 0), (3, 1), (4, 1)].map(|(id, track)| rig.ready(id, on_track(track))),
        ["d plays 1", "", "k plays 3", ""]
    );
    assert_eq!(
        rig.ready(5, sync()),
        "1 cancelled, d plays 2, 2 cancelled, 3 cancelled, k plays 4, 4 cancelled, d plays 5"
    );
    assert_eq!(rig.finish(5), "5 completed");
}

#[test]
fn a_handler_that_ignores_the_flush_gets_120_ms() {
    let mut rig = Rig::with(Probe { wraps_up: false, ..probe("d") });
    assert_eq!([rig.send(1), rig.send_info(2, sync()), rig.frame(119)], ["d plays 1", "", ""]);
    assert_eq!(rig.frame(120), "1 cancelled, d plays 2");
}

#[test]
fn what_the_core_ends_makes_way_and_is_not_finished_again() {
    let mut rig = Rig::with(probe("d"));
    _ = [rig.send(1), rig.send(2)];
    assert_eq!(
        rig.call(ToPlayer::OnTransitionEnded { token: token(1), outcome: Outcome::Timeout }),
        "d plays 2"
    );
    assert_eq!(rig.finish(1), "");
}
