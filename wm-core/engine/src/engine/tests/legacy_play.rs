//! Tests of playing on the legacy path: readiness, remote animations and the frame loop.
//!
//! Android's tests that are named here are in `AppTransitionControllerTest`, `AppTransitionTests`
//! and `RemoteAnimationControllerTest`.

use std::time::Duration;

use wm_animation::stock::{self, Side};
use wm_model::protocol::{AnimationStart, ToRunner};
use wm_model::*;

use super::rig::{SCREEN, TestEngine};

const SMALL: Rect = Rect::new(20, 100, 70, 150);

impl TestEngine {
    fn organize(&mut self, transit: TransitType, operations: Vec<ContainerOp>) {
        let transaction = ContainerTransaction { operations };
        self.perform(Command::Organize(Organize {
            transaction,
            transit: Some(transit),
            runner: Some("runner".into()),
        }));
    }

    fn resize_remotely(&mut self, bounds: Rect) -> AnimationStart {
        self.organize(
            TransitType::CHANGE,
            vec![ContainerOp::SetBounds { container: "a".into(), bounds: Some(bounds) }],
        );
        self.animation()
    }

    fn cancel_leash(&mut self, target: &AnimationTarget) {
        let surface = self.engine.trees.animator().layer_on(target.leash).unwrap();
        self.engine.trees.cancel_leash(surface);
        self.engine.settle();
    }

    /// Returns where a layer is in its parent, and what it is cropped to.
    fn frame_of(&self, layer: LayerId) -> (Point, Size) {
        let properties = self.engine.trees.layers().get(layer).unwrap().properties;
        (properties.position, properties.crop.round().size())
    }

    fn add_window(&mut self, name: &str, parent: Option<&str>, edit: impl FnOnce(&mut AddWindow)) {
        let mut window = AddWindow {
            name: name.into(),
            parent: parent.map(str::to_owned),
            ..AddWindow::default()
        };
        edit(&mut window);
        self.perform(Command::AddWindow(Box::new(window)));
    }
}

fn names(targets: &[AnimationTarget]) -> Vec<&str> {
    targets.iter().map(|target| target.name.as_str()).collect()
}

/// Follows Android's `testTransitionGoodToGoForTaskFragments`,
/// `testTransitionGoodToGoForTaskFragments_detachedApp`.
#[test]
fn an_empty_fragment_holds_the_start_until_it_is_asked_to_go() {
    for closes_another in [false, true] {
        let mut rig = TestEngine::new();
        rig.open(&["other", "a"]);
        rig.organize(
            TransitType::CHANGE,
            vec![ContainerOp::CreateFragment {
                task: "a".into(),
                name: "empty".into(),
                bounds: None,
            }],
        );
        if closes_another {
            rig.close("other");
        }
        assert_eq!(rig.last_ready().transition, TransitionId(2));
        rig.close("a/empty");
        assert_eq!(rig.last_ready().transition, TransitionId(3));
        rig.come_to_rest();
    }
}

/// Follows Android's `testExitAnimationDone_beforeAppTransition`.
#[test]
fn an_exiting_window_is_gone_once_a_transition_that_timed_out_is_over() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    rig.add_window("dialog", Some("a"), |_| {});
    rig.launch_with("slow", |it| it.script.never_draws = true);
    rig.perform(Command::RemoveWindow { name: "dialog".into() });
    assert!(rig.layer("a/a#dialog:leash").is_some());
    rig.come_to_rest();
    assert_eq!((rig.last_ready().late, rig.layer("a/a#dialog")), (vec!["slow".into()], None));
}

/// Follows Android's `testTransitWithinTask`.
#[test]
fn only_what_moves_within_a_task_gets_a_bounds_layer() {
    for (task, has_bounds_layer) in [("b", false), ("a", true)] {
        let mut rig = TestEngine::new();
        rig.launch_with("a", |it| it.bounds = Some(SMALL));
        rig.come_to_rest();
        rig.launch_with("b", |it| it.task = Some(task.into()));
        let bounds_layers: Vec<_> = rig
            .engine
            .dump()
            .layers
            .into_iter()
            .filter(|it| it.name.ends_with(":animation-bounds"))
            .map(|it| it.rect)
            .collect();
        assert_eq!(bounds_layers, if has_bounds_layer { vec![SMALL; 2] } else { Vec::new() });
    }
}

/// Follows Android's `testAppTransitionStateForMultiDisplay`,
/// `testCleanAppTransitionWhenRootTaskReparent`.
#[test]
fn each_display_has_its_side_and_a_task_that_moves_takes_its_own_along() {
    let mut rig = TestEngine::new();
    rig.perform(Command::AddDisplay { size: Size::new(50, 50) });
    rig.launch_with("b", |it| it.display = Some(DisplayId(1)));
    rig.come_to_rest();
    rig.launch_with("a", |it| it.script.draw_after = Duration::from_millis(50));
    rig.close("b");
    rig.wait(50);
    let explained = rig.engine.explain(None).unwrap();
    assert_eq!(
        (explained.opening, explained.closing),
        (vec!["a".into()], vec!["b".into(), "home".into()])
    );
    rig.come_to_rest();

    rig.launch_with("c", |it| it.script.draw_after = Duration::from_millis(50));
    rig.launch_with("c", |it| it.display = Some(DisplayId(1)));
    rig.wait(50);
    assert_eq!(rig.layer("c:leash").unwrap().parent.unwrap(), "tasks-1");
}

/// Follows Android's `testCancelRemoteAnimationWhenFreeze`.
#[test]
fn freezing_the_display_cancels_a_runner_before_and_after_its_start() {
    let mut rig = TestEngine::new();
    rig.launch_with("a", |it| {
        (it.runner, it.script.draw_after) = (Some("runner".into()), Duration::from_millis(50))
    });
    rig.perform(Command::Rotate { rotation: Rotation::R90 });
    rig.wait(50);
    assert_eq!(rig.runner_call_summary(), "cancel display_frozen, cancel already_cancelled");
    rig.come_to_rest();

    rig.launch_remotely("b");
    rig.perform(Command::Rotate { rotation: Rotation::R0 });
    assert_eq!(rig.runner_call_summary(), "cancel display_frozen");
}

/// Follows Android's `testLoadAnimationSafely`.
#[test]
fn a_type_without_an_animation_still_changes_visibility() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    rig.perform(Command::Lock);
    assert_eq!(
        (rig.last_ready().transit.as_str(), rig.outcomes().pop()),
        ("NONE", Some(Outcome::Completed))
    );
    rig.engine.check_at_rest().unwrap();
}

/// Follows Android's `testGetAnimationStyleResId`.
#[test]
fn a_window_has_its_own_animation_and_a_splash_the_systems() {
    let mut rig = TestEngine::new();
    let slow = Some(stock::plain_fade(Side::Exit, 1000));
    rig.launch_with("a", |it| {
        (it.splash, it.script.draw_after, it.options.exit) =
            (true, Duration::from_secs(2), slow.clone())
    });
    rig.add_window("own", Some("a"), |it| it.exit = slow.clone());
    rig.wait(2000);
    rig.perform(Command::RemoveWindow { name: "own".into() });
    rig.wait(200);
    assert_eq!(
        (rig.layer("a/a#splash"), rig.layer("a/a#own").map(|own| own.alpha)),
        (None, Some(0.8))
    );
}

/// Follows Android's `testRun`.
#[test]
fn a_runner_gets_its_target_placed_and_cropped() {
    let mut rig = TestEngine::configured(|config| config.attach_navigation_bar = false);
    rig.add_window("alert", None, |_| {});
    rig.launch_with("a", |it| (it.runner, it.bounds) = (Some("runner".into()), Some(SMALL)));
    let animation = rig.animation();
    let [app] = &animation.apps[..] else { panic!("{animation:?}") };
    assert_eq!(
        (app.mode, app.screen_bounds, app.local_bounds, app.task.clone().unwrap().name),
        (TargetMode::Opening, SMALL, SMALL, "a".into())
    );
    assert_eq!(
        (rig.frame_of(app.leash), animation.non_apps.len()),
        ((SMALL.origin(), SMALL.size()), 0)
    );
    assert!(app.prefix_order_index > animation.wallpapers[0].prefix_order_index);
    rig.runner_finishes(animation.token);
    rig.runner_finishes(animation.token);
    assert_eq!(
        (rig.outcomes(), rig.runner_call_summary()),
        (vec![Outcome::Completed], String::new())
    );
}

/// Follows Android's `testCancel`, `testWallpaperIncluded_expectTarget`,
/// `testWallpaperAnimatorCanceled_expectAnimationKeepsRunning`.
#[test]
fn losing_the_last_app_leash_cancels_and_no_other_does() {
    let mut rig = TestEngine::new();
    let AnimationStart { apps, wallpapers, non_apps, .. } = rig.launch_remotely("a");
    assert_eq!(
        (names(&wallpapers), wallpapers[0].mode, wallpapers[0].window_type),
        (vec!["wallpaper"], TargetMode::Unspecified, 2013)
    );
    for target in [&wallpapers[0], &non_apps[0], &apps[1]] {
        rig.cancel_leash(target);
    }
    assert_eq!(rig.runner_call_summary(), "");
    rig.cancel_leash(&apps[0]);
    assert_eq!(
        (rig.runner_call_summary().as_str(), rig.outcomes()),
        ("cancel no_app_targets", vec![Outcome::Cancelled])
    );
}

/// Follows Android's `testTimeout`, `testTimeout_scaled`.
#[test]
fn the_watchdog_is_scaled() {
    for (scale, millis) in [(1.0, 10_000), (5.0, 50_000)] {
        let mut rig = TestEngine::configured(|config| config.animation_scale = scale);
        rig.launch_remotely("a");
        rig.wait(millis - 1);
        assert_eq!(rig.runner_call_summary(), "");
        rig.wait(1);
        assert_eq!(rig.runner_call_summary(), "cancel timeout");
        rig.engine.check_at_rest().unwrap();
    }
}

/// Follows Android's `testZeroAnimations`, `testNotReallyStarted`, `testRemovedBeforeStarted`.
#[test]
fn without_app_targets_there_is_a_cancel_and_no_start() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    rig.organize(TransitType::NONE, Vec::new());
    rig.organize(
        TransitType::OPEN,
        vec![ContainerOp::Reorder { container: "a/a".into(), to_top: true }],
    );
    rig.launch_with("b", |it| (it.runner, it.script.never_draws) = (Some("runner".into()), true));
    rig.close("b");
    assert_eq!(rig.runner_call_summary(), ["cancel no_app_targets"; 3].join(", "));
    rig.engine.check_at_rest().unwrap();
}

/// Follows Android's `testOneNotStarted`.
#[test]
fn a_participant_that_yields_no_target_is_left_out() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    let sheet = StartActivity { translucent: true, ..StartActivity::new("b") };
    rig.organize(
        TransitType::OPEN,
        vec![
            ContainerOp::Reorder { container: "a/a".into(), to_top: true },
            ContainerOp::Launch(Box::new(sheet)),
        ],
    );
    assert_eq!(names(&rig.animation().apps), ["b"]);
}

/// Follows Android's `testChangeToSmallerSize`, `testChangeTolargerSize`.
#[test]
fn a_changing_target_starts_where_it_was_with_a_snapshot() {
    let mut rig = TestEngine::new();
    rig.launch_with("a", |it| it.bounds = Some(SCREEN));
    rig.come_to_rest();
    for (start, end) in [(SCREEN, SMALL), (SMALL, SCREEN)] {
        let animation = rig.resize_remotely(end);
        let [app] = &animation.apps[..] else { panic!("{animation:?}") };
        assert_eq!(
            (animation.old_transit, app.mode, app.start_bounds, app.screen_bounds),
            (OldTransit::TaskChangeWindowingMode, TargetMode::Changing, start, end)
        );
        assert_eq!(rig.frame_of(app.leash), (start.origin(), start.size()));
        assert_eq!(rig.frame_of(app.start_leash.unwrap()), (Point::default(), start.size()));
        rig.runner_finishes(animation.token);
        rig.engine.check_at_rest().unwrap();
    }
}

/// Follows Android's `testNonAppIncluded_keygaurdGoingAway`,
/// `testNonAppIncluded_keygaurdGoingAwayToWallpaper`.
#[test]
fn what_the_keyguard_was_hiding_comes_as_non_apps() {
    for (app, transit, wallpapers) in [
        ("a", OldTransit::KeyguardGoingAway, 1),
        (HOME, OldTransit::KeyguardGoingAwayOnWallpaper, 1),
    ] {
        let mut rig = TestEngine::new();
        let definitions = vec![protocol::RemoteDefinition { transit, ..Default::default() }];
        rig.runner = rig
            .engine
            .attach_runner(
                protocol::RegisterRunner {
                    name: "keyguard".into(),
                    definitions,
                    ..Default::default()
                },
                None,
            )
            .unwrap();
        rig.open(&[app]);
        rig.add_window("alert", None, |_| {});
        rig.perform(Command::Lock);
        rig.perform(Command::Unlock);
        let animation = rig.animation();
        assert_eq!(
            (names(&animation.apps), names(&animation.non_apps), animation.wallpapers.len()),
            (vec![app], vec!["keyguard", "alert"], wallpapers)
        );
    }
}

/// Follows Android's `testNonAppTarget_sendNavBar`,
/// `testNonAppTarget_notSendNavBar_notAttachToApp`,
/// `testNonAppTarget_notSendNavBar_controlledByFadeRotation`,
/// `testNonAppTarget_notSendNavBar_controlledByRecents`.
#[test]
fn the_navigation_bar_is_lent_unless_policy_rotation_or_recents_keep_it() {
    let non_apps = |attaches, before: fn(&mut TestEngine)| {
        let mut rig = TestEngine::configured(|config| config.attach_navigation_bar = attaches);
        rig.open(&["a"]);
        before(&mut rig);
        names(&rig.launch_remotely("b").non_apps).join(" ")
    };
    assert_eq!(non_apps(true, |_| {}), "navigation-bar");
    assert_eq!(non_apps(false, |_| {}), "");
    assert_eq!(non_apps(true, |rig| rig.perform(Command::Rotate { rotation: Rotation::R90 })), "");
    assert_eq!(
        non_apps(true, |rig| rig
            .launch_with(HOME, |it| (it.transient, it.runner) = (true, Some("runner".into())))),
        ""
    );
}

#[test]
fn a_task_that_appears_during_recents_joins_it() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    rig.launch_with(HOME, |it| (it.transient, it.runner) = (true, Some("runner".into())));
    let recents = rig.animation();
    rig.launch("b");
    assert!(
        matches!(&rig.runner_calls()[..], [ToRunner::MergeAnimation { animation, into }] if *into == recents.token && names(&animation.apps) == ["b"])
    );
    rig.runner_finishes(recents.token);
    assert_eq!(rig.outcomes()[1..], [Outcome::Completed, Outcome::Merged]);
    rig.come_to_rest();
}

#[test]
fn nothing_is_animated_with_motion_off_the_screen_off_or_a_back_gesture_under_way() {
    type Setup = fn(&mut TestEngine);
    let skips: [Setup; 3] = [
        |rig| rig.perform(Command::SetAnimationScale { scale: 0.0 }),
        |rig| rig.perform(Command::Sleep),
        |rig| rig.perform(Command::PreviewBack { runner: "runner".into() }),
    ];
    for skip in skips {
        let mut rig = TestEngine::new();
        rig.open(&["a"]);
        skip(&mut rig);
        rig.close("a");
        assert!(
            rig.engine.trees.animator().moving().count() == 0 && !rig.container(HOME).finishing
        );
        rig.come_to_rest();
    }
}

#[test]
fn a_second_rotation_waits_for_the_first_to_play_out() {
    let mut rig = TestEngine::new();
    rig.perform(Command::Rotate { rotation: Rotation::R90 });
    rig.perform(Command::Rotate { rotation: Rotation::R180 });
    rig.wait(280);
    assert_eq!(rig.last_ready().transition, TransitionId(1));
    rig.wait(10);
    assert_eq!(rig.last_ready().transition, TransitionId(2));
}

#[test]
fn what_closes_while_it_is_resized_leaves_at_its_old_size() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    let operations = vec![
        ContainerOp::SetBounds { container: "a".into(), bounds: Some(SMALL) },
        ContainerOp::Remove { container: "a".into() },
    ];
    rig.perform(Command::Organize(Organize {
        transaction: ContainerTransaction { operations },
        transit: Some(TransitType::CLOSE),
        runner: None,
    }));
    assert_eq!(rig.layer("a:snapshot").unwrap().rect, SCREEN);
    rig.come_to_rest();
}

#[test]
fn a_closing_task_takes_a_picture_of_the_keyboard_along() {
    let mut rig = TestEngine::new();
    rig.launch_with("a", |it| it.show_ime = true);
    rig.come_to_rest();
    let keyboard = rig.layer("ime#window").unwrap().rect;
    rig.close("a");
    let copy = rig.layer("ime#window").unwrap();
    assert_eq!(
        (copy.leash, copy.parent.unwrap().as_str(), copy.rect),
        (true, "ime:snapshot", keyboard)
    );
    rig.come_to_rest();
    assert_eq!(rig.layer("ime#window"), None);
}

#[test]
fn an_activity_that_takes_over_a_splash_takes_over_its_animation() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    let trampoline = |it: &mut StartActivity| {
        (it.task, it.splash, it.script.never_draws) = (Some("a".into()), true, true)
    };
    rig.launch_with("b", trampoline);
    rig.wait(100);
    let leash = rig.layer("a/b").unwrap().parent;
    rig.launch_with("c", trampoline);
    assert_eq!(
        (rig.layer("a/c").unwrap().parent, rig.layer("a/b").unwrap().visible),
        (leash, false)
    );
    rig.come_to_rest();
}

#[test]
fn a_windows_animation_composes_with_its_parents_its_activitys_and_the_rotation() {
    let mut rig = TestEngine::new();
    let fade = Some(stock::plain_fade(Side::Enter, 400));
    rig.open(&["a"]);
    rig.perform(Command::Rotate { rotation: Rotation::R180 });
    rig.launch_with("b", |it| (it.task, it.options.enter) = (Some("a".into()), fade.clone()));
    rig.add_window("parent", Some("b"), |it| it.enter = fade.clone());
    rig.add_window("child", Some("parent"), |it| it.enter = fade.clone());
    rig.wait(200);
    let rotation = rig.layer("display:leash").unwrap().alpha;
    assert!((0.5..1.0).contains(&rotation));
    assert_eq!(rig.layer("a/b#parent#child").unwrap().alpha, 0.125 * rotation);
}

#[test]
fn frames_come_while_anything_moves_and_then_stop() {
    let mut rig = TestEngine::new();
    rig.open(&["a"]);
    let mut still = stock::plain_fade(Side::Enter, 300);
    still.tracks[0].from = still.tracks[0].to.clone();
    rig.add_window("dialog", Some("a"), |it| (it.enter, it.dim_behind) = (Some(still), true));
    rig.wait(100);
    assert!((rig.layer("a/a#dialog:dim").unwrap().alpha - 0.25).abs() < 1e-4);
    rig.wait(120);
    let version = rig.engine.scene_version();
    rig.wait(70);
    assert!(rig.engine.scene_version() == version && rig.engine.next_deadline().is_some());
    rig.wait(10);
    assert_eq!(rig.engine.next_deadline(), None);
}
