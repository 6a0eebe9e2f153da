//! Tests of a transition's life cycle: readiness, queueing, transient launches and deadlines.
//!
//! Android's tests that are named here are in `TransitionTests` and `SyncEngineTests`.

use std::time::Duration;

use wm_model::protocol::{FromPlayer, StartTransition, ToPlayer};
use wm_model::report::Path;
use wm_model::*;

use super::rig::TestEngine;
use crate::Engine;
use crate::policy::{TreeAction, launch};
use crate::transitions::{
    Ending, Parallel, Readiness, RequestOrigin, TransitionPhase, TransitionSpec, request,
};

/// Queueing by hand: nothing is populated or completed until the test says so.
impl TestEngine {
    fn submit(&mut self, parallel: Parallel, origin: RequestOrigin) -> TransitionId {
        let token = self.engine.tokens.issue();
        let request = TransitionSpec { parallel, origin, ..TransitionSpec::new(TransitType::OPEN) };
        let id = self.engine.transitions.enqueue(token, request);
        self.engine.queued.insert(id, TreeAction::Organize(Default::default()));
        while self.engine.collect_next_queued() {}
        id
    }

    fn submit_all<const N: usize>(&mut self, parallel: Parallel) -> [TransitionId; N] {
        [(); N].map(|()| self.submit(parallel, RequestOrigin::Core))
    }

    fn populate(&mut self, id: TransitionId) {
        let Engine { clock, trees, reports, transitions, .. } = &mut self.engine;
        request::mark_started(
            &mut transitions[id],
            trees,
            reports,
            clock.now(),
            "the test says so",
        );
        while self.engine.collect_next_queued() {}
    }

    fn complete(&mut self, id: TransitionId) {
        self.engine.windows.place_all(&mut self.engine.trees, self.engine.clock);
        let result = self.engine.trees.force_sync(id).unwrap();
        self.engine.play(result);
        while self.engine.collect_next_queued() {}
    }

    fn raise_in(&mut self, id: TransitionId, container: &str) {
        let changes = ContainerOp::Reorder { container: container.into(), to_top: true }.into();
        self.engine.change_within(id, TreeAction::Organize(changes));
    }

    fn collector(&self) -> Option<TransitionId> {
        self.engine.transitions.collector().map(|collector| collector.id)
    }

    fn committed<const N: usize>(&self, names: [&str; N]) -> [bool; N] {
        names.map(|name| self.container(name).committed)
    }

    /// Returns whether an overview would get a card of it now.
    fn has_card(&self, task: &str) -> bool {
        let tree = self.engine.trees.containers();
        let mut recent = crate::services::cards::recent_tasks(tree, tree.well_known.display);
        recent.any(|it| tree[it].name == task && !tree[it].visible())
    }
}

/// Follows Android's `testTimeout`.
#[test]
fn a_transition_that_is_never_started_plays_at_its_deadline_without_the_shell() {
    let mut rig = TestEngine::configured(|config| config.sync_timeout = Duration::from_millis(10));
    rig.player = rig.engine.attach_player(false, None).unwrap();
    rig.launch("a");
    rig.wait(10);
    assert_eq!(rig.last_ready().path, Path::Legacy);
    assert!(matches!(
        rig.player_calls().last(),
        Some(ToPlayer::OnTransitionEnded { outcome: Outcome::Timeout, .. })
    ));

    rig.launch("b");
    assert_eq!((rig.last_ready().transition, rig.player_calls()), (TransitionId(2), Vec::new()));
    rig.call(FromPlayer::Pong { serial: 0 }).unwrap();
    rig.launch("c");
    assert_eq!(rig.start_all().info.id, TransitionId(3));
}

/// Follows Android's `testNotReadyPushPop`.
#[test]
fn deferring_holds_off_all_ready() {
    let mut readiness = Readiness::default();
    readiness.add_display(Default::default());
    assert!(!readiness.all_ready());
    readiness.set_all();
    readiness.defer();
    assert!(!readiness.all_ready());
    readiness.resume();
    assert!(readiness.all_ready());
}

/// Follows Android's `testDeferTransitionReady_deferStartedTransition`.
#[test]
fn deferring_reaches_the_sync_group() {
    let mut rig = TestEngine::with_player();
    let [x] = rig.submit_all(Parallel::No);
    rig.populate(x);
    let both =
        |engine: &Engine| (engine.transitions[x].is_populated(), engine.trees.sync().is_ready(x));
    rig.engine.transitions[x].begin_change(&mut rig.engine.trees);
    assert_eq!(both(&rig.engine), (false, false));
    rig.engine.transitions[x].end_change(&mut rig.engine.trees);
    assert_eq!(both(&rig.engine), (true, true));
}

/// Follows Android's `testReadyTrackerBasics`, `testReadyTrackerAlternate`.
#[test]
fn conditions_are_met_once_there_is_one_and_all_are() {
    let mut conditions = Readiness::default().conditions;
    let mut states = vec![conditions.are_met()];
    for (name, reason) in
        [("c1", None), ("c2", None), ("c2", Some("in time")), ("c1", Some("another way"))]
    {
        match reason {
            None => conditions.add(name),
            Some(reason) => conditions.meet(name, reason),
        }
        states.push(conditions.are_met());
    }
    assert_eq!(states, [false, false, false, false, true]);
    assert_eq!(conditions.iter().next(), Some(("c1", Some("another way"))));
}

/// Follows Android's `testIntermediateVisibility`.
#[test]
fn a_hide_is_committed_by_the_transition_that_shows_it() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a", "b"]);
    rig.launch("a");
    let x = rig.start_all();
    rig.launch("b");
    rig.finish(x.token);
    assert_eq!(rig.committed(["a/a", "b/b"]), [true, true]);
    let y = rig.start_all();
    rig.finish(y.token);
    assert_eq!(rig.committed(["a/a", "b/b"]), [false, true]);
}

/// Follows Android's `testIntermediateVisibility`.
#[test]
fn an_abort_commits_what_appears_and_the_shell_is_told() {
    let mut rig = TestEngine::with_player();
    rig.launch("a");
    assert_eq!(rig.committed(["a/a"]), [false]);
    rig.engine.end([Ending::by_core(TransitionId(1), Outcome::Aborted)]);
    assert_eq!(rig.committed(["a/a"]), [true]);
    assert!(matches!(
        rig.player_calls().last(),
        Some(ToPlayer::OnTransitionEnded { outcome: Outcome::Aborted, .. })
    ));
}

/// Follows Android's `testIntermediateVisibility`.
#[test]
fn a_launch_behind_that_has_not_begun_keeps_its_mark() {
    let mut rig = TestEngine::with_player();
    let display = rig.engine.trees.containers().well_known.display;
    let task = launch::add_task(&mut rig.engine.trees, "a", Color::BLACK, display);
    let activity = launch::add_activity(
        &mut rig.engine.trees,
        task,
        crate::trees::Activity { launched_behind: true, ..Default::default() },
    );
    let [x] = rig.submit_all(Parallel::No);
    rig.engine.transitions[x].collect(&mut rig.engine.trees, activity);
    rig.come_to_rest();
    assert!(rig.engine.trees.containers()[activity].activity().unwrap().launched_behind);
}

/// Follows Android's `testTransientLaunch`.
#[test]
fn a_transient_launch_moves_the_task_snapshot_to_the_finish() {
    let mut rig = TestEngine::with_player();
    rig.open(&["b"]);
    rig.launch("a");
    let ordinary = rig.start_all();
    assert!(rig.has_card("b"));
    rig.finish(ordinary.token);

    rig.launch_with("b", |it| it.transient = true);
    let tree = rig.engine.trees.containers();
    let collection = &rig.engine.transitions.collector().unwrap().collection;
    let task = tree.find("a").unwrap();
    let activity = tree.find("a/a").unwrap();
    assert!(collection.has_changed(tree, task) && !collection.snapshots.contains_key(&activity));
    assert_eq!(tree[activity].sync.method, None);

    let transient = rig.start_all();
    assert_eq!(
        (rig.has_card("a"), rig.committed(["a/a"]), rig.engine.dump().focus.unwrap().as_str()),
        (false, [true], "a")
    );
    rig.finish(transient.token);
    assert!(rig.has_card("a"));
    assert_eq!(
        (rig.committed(["a/a", "b/b"]), rig.engine.dump().focus.unwrap().as_str()),
        ([false, true], "b")
    );
}

/// Follows Android's `testIsTransientVisible`.
#[test]
fn what_a_transient_launch_keeps_visible() {
    let mut rig = TestEngine::with_player();
    rig.open(&["b", "r", "a"]);
    let visible = |rig: &TestEngine| ["a", "r", "b"].map(|name| rig.container(name).visible());
    rig.launch_with("r", |it| it.transient = true);
    assert_eq!(visible(&rig), [true, true, false]);
    let transient = rig.start_all();
    assert_eq!(visible(&rig), [true, true, false]);
    rig.launch("b");
    assert_eq!(visible(&rig), [false, true, true]);
    rig.finish(transient.token);
    assert_eq!(visible(&rig), [false, false, true]);
    rig.come_to_rest();
}

/// Follows Android's `testQueueStartCollect`.
#[test]
fn one_collects_at_a_time() {
    let mut rig = TestEngine::with_player();
    let [x, y] = rig.submit_all(Parallel::No);
    assert_eq!(
        [x, y].map(|id| rig.state(id)),
        [TransitionPhase::Collecting, TransitionPhase::Pending]
    );
    rig.populate(x);
    rig.complete(x);
    assert_eq!(
        [x, y].map(|id| rig.state(id)),
        [TransitionPhase::Playing, TransitionPhase::Collecting]
    );
    rig.populate(y);
    rig.complete(y);
    let [z] = rig.submit_all(Parallel::No);
    assert_eq!(
        [y, z].map(|id| rig.state(id)),
        [TransitionPhase::Playing, TransitionPhase::Collecting]
    );
}

/// Follows Android's `testQueueWithLegacy`, `testQueueSyncSet`.
#[test]
fn a_plain_sync_waits_only_until_the_collector_knows_what_it_changes() {
    let mut rig = TestEngine::with_player();
    let [x, plain, y] = [RequestOrigin::Core, RequestOrigin::Plain, RequestOrigin::Core]
        .map(|origin| rig.submit(Parallel::No, origin));
    assert!(!rig.engine.trees.sync().is_ready(plain));
    rig.populate(x);
    assert!(rig.engine.trees.sync().is_ready(plain));
    rig.complete(x);
    assert_eq!((rig.collector(), rig.state(y)), (Some(plain), TransitionPhase::Pending));
    rig.complete(plain);
    assert_eq!(rig.state(y), TransitionPhase::Collecting);
}

/// Follows Android's `testQueueParallel`.
#[test]
fn populated_transitions_make_way_for_parallel_ones() {
    use TransitionPhase::*;
    let mut rig = TestEngine::with_player();
    let [x, y, z] = rig.submit_all(Parallel::Mutual);
    let [u, v] = rig.submit_all(Parallel::No);
    let states = |rig: &TestEngine| ([x, y, z, u, v].map(|id| rig.state(id)), rig.collector());
    assert_eq!(states(&rig), ([Collecting, Pending, Pending, Pending, Pending], Some(x)));
    type PolicyStep = fn(&mut TestEngine, TransitionId);
    let steps: [(PolicyStep, _, _, _); 10] = [
        (TestEngine::populate, x, [Started, Collecting, Pending, Pending, Pending], Some(y)),
        (TestEngine::populate, y, [Started, Started, Collecting, Pending, Pending], Some(z)),
        (TestEngine::populate, z, [Started, Started, Started, Pending, Pending], Some(z)),
        (TestEngine::complete, y, [Started, Playing, Started, Pending, Pending], Some(z)),
        (TestEngine::complete, z, [Started, Playing, Playing, Pending, Pending], Some(x)),
        (TestEngine::complete, x, [Playing, Playing, Playing, Collecting, Pending], Some(u)),
        (TestEngine::populate, u, [Playing, Playing, Playing, Started, Pending], Some(u)),
        (TestEngine::complete, u, [Playing, Playing, Playing, Playing, Collecting], Some(v)),
        (TestEngine::populate, v, [Playing, Playing, Playing, Playing, Started], Some(v)),
        (TestEngine::complete, v, [Playing; 5], None),
    ];
    for (step, id, expected, collector) in steps {
        step(&mut rig, id);
        assert_eq!(states(&rig), (expected, collector));
    }
    let tracks = [y, z, x, u]
        .map(|id| &rig.engine.transitions[id])
        .map(|it| (it.play.track, it.flags.contains(TransitFlags::SYNC)));
    assert_eq!(tracks, [(0, false), (1, false), (2, false), (0, true)]);
}

/// Follows Android's `testNoSyncFlagIfOneTrack`.
#[test]
fn one_track_needs_no_sync() {
    let mut rig = TestEngine::with_player();
    for id in rig.submit_all::<3>(Parallel::No) {
        rig.populate(id);
        rig.complete(id);
        assert_eq!((rig.last_ready().track, rig.last_ready().flags), (0, TransitFlags::empty()));
    }
}

/// Follows Android's `testMoveToTopStartAfterReadyAfterParallel`,
/// `testMoveToTopStartAfterReadyBeforeParallel`, `testMoveToTopStartBeforeReadyAfterParallel`,
/// `testMoveToTopStartBeforeReadyBeforeParallel`.
#[test]
fn a_new_order_is_reported_by_the_transition_that_caused_it() {
    // Whether the one that raises begins first, whether the first turns unready, whether it
    // completes first.
    let cases = [
        ("testMoveToTopStartAfterReadyAfterParallel", false, false, true),
        ("testMoveToTopStartAfterReadyBeforeParallel", false, true, false),
        ("testMoveToTopStartBeforeReadyAfterParallel", true, true, false),
        ("testMoveToTopStartBeforeReadyBeforeParallel", true, false, true),
    ];
    for (case, raiser_is_first, first_turns_unready, first_completes_first) in cases {
        let mut rig = TestEngine::with_player();
        rig.open(&["a"]);
        rig.launch_with("b", |it| it.task = Some("a".into()));
        rig.launch_with("top", |it| it.translucent = true);
        rig.come_to_rest();
        let [first, second] = rig.submit_all(Parallel::Mutual);
        for id in [first, second] {
            rig.raise_in(id, if (id == first) == raiser_is_first { "a" } else { "a/a" });
            rig.populate(id);
        }
        if first_turns_unready {
            rig.engine.transitions[first].readiness.defer();
            rig.engine.transitions[first].update_readiness(&mut rig.engine.trees);
        }
        for id in if first_completes_first { [first, second] } else { [second, first] } {
            rig.complete(id);
            let moved = rig.last_ready().changes.iter().any(|it| {
                it.kind == ContainerKind::Task && it.flags.contains(ChangeFlags::MOVED_TO_TOP)
            });
            assert_eq!(moved, (id == first) == raiser_is_first, "{case}");
        }
    }
}

/// Follows Android's `testDisplayRotationChange`.
#[test]
fn a_rotation_takes_the_task_and_the_keyboard_but_not_the_bars() {
    let mut rig = TestEngine::with_player();
    rig.launch_with("a", |it| it.script.draw_after = Duration::from_millis(50));
    rig.perform(Command::SetIme { shown: true });
    rig.come_to_rest();
    rig.perform(Command::Rotate { rotation: Rotation::R90 });
    assert!(rig.start_requested().is_none());
    let tree = rig.engine.trees.containers();
    let rotation = rig.engine.transitions.collector().unwrap();
    assert_eq!(
        Vec::from_iter(rotation.collection.participants.iter().map(|id| tree[*id].name.as_str())),
        ["display", "a", "ime"]
    );
    assert_eq!(
        Vec::from_iter(
            rig.engine.trees.sync().blockers(tree, rotation.id).map(|id| tree.owner_name(id))
        ),
        ["a"]
    );
}

/// Follows Android's `testRunningRemoteTransition`.
#[test]
fn the_request_names_the_runner_and_showing_waits_for_the_sync() {
    let mut rig = TestEngine::with_player();
    rig.launch_with("a", |it| it.runner = Some("runner".into()));
    let Some(ToPlayer::RequestStartTransition(request)) = rig.player_calls().pop() else {
        panic!("no request")
    };
    assert_eq!((request.remote.unwrap().id, rig.committed(["a/a"])), (rig.runner, [false]));
    rig.start(request.token);
    assert_eq!(rig.committed(["a/a"]), [true]);
}

#[test]
fn recents_plays_on_its_own_track_beside_a_change_of_activity() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a"]);
    rig.launch_with("b", |it| it.task = Some("a".into()));
    rig.start_all();
    rig.launch_with(HOME, |it| it.transient = true);
    assert_eq!(rig.start_all().info.track, 1);
    rig.launch("c");
    assert!(rig.start_all().info.flags.contains(TransitFlags::SYNC));
}

#[test]
fn a_request_joins_the_transition_that_is_collecting() {
    let mut rig = TestEngine::with_player();
    rig.launch_with("slow", |it| it.script.never_draws = true);
    rig.launch("quick");
    let ready = rig.start_all();
    assert_eq!(
        (ready.info.id, super::test_tree::summary(&ready.info).as_str()),
        (TransitionId(1), "quick OPEN, home TO_BACK, wallpaper TO_BACK")
    );
}

#[test]
fn a_start_that_comes_late_still_has_its_changes_applied() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a"]);
    rig.launch("b");
    let token = rig.start_all().token;
    rig.finish(token);
    rig.call(FromPlayer::StartTransition(StartTransition {
        token,
        changes: ContainerOp::Remove { container: "b".into() }.into(),
    }))
    .unwrap();
    assert_eq!(rig.engine.dump().focus.unwrap(), "a");
    rig.engine.check_at_rest().unwrap();
}

#[test]
fn a_replaced_player_loses_what_it_played_and_what_collected() {
    let mut rig = TestEngine::with_player();
    rig.launch("a");
    rig.start_all();
    rig.launch("b");
    assert_eq!(rig.engine.attach_player(false, None).unwrap_err().code, ErrorCode::AlreadyExists);
    rig.engine.attach_player(true, None).unwrap();
    assert_eq!(rig.outcomes(), [Outcome::PlayerDied; 2]);
    rig.engine.check_at_rest().unwrap();
}

#[test]
fn a_resize_lands_exactly_once_whenever_the_client_answers() {
    let bounds = Rect::new(10, 20, 60, 120);
    for (millis, late) in [(1990, false), (2000, false), (2010, true)] {
        let mut rig = TestEngine::with_player();
        rig.launch_with("a", |it| it.script.draw_after = Duration::from_millis(millis));
        rig.come_to_rest();
        rig.resize("a", bounds);
        rig.start_requested();
        rig.wait(1980);
        assert_eq!(rig.layer("a").unwrap().rect, super::rig::SCREEN);
        rig.come_to_rest();
        rig.wait(100);
        assert_eq!(
            (rig.last_ready().late.len(), rig.outcomes().len(), rig.layer("a").unwrap().rect),
            (late.into(), 2, bounds)
        );
        assert!(
            !rig.engine
                .trees
                .containers()
                .windows(rig.engine.trees.containers().root())
                .any(|(_, window)| window.owes_a_draw())
        );
    }
}
