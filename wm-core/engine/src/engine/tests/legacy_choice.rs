//! Tests of how the legacy path chooses its old transit type, its targets and its animator.
//!
//! A row that is named like `testTranslucentOpen` follows that test of Android's
//! `AppTransitionControllerTest` or `AppTransitionTests`. In the table of targets, Android's names
//! have `testGetAnimationTargets_` in front.

use wm_model::protocol::RemoteDefinition;
use wm_model::{
    ActivityType, Endpoint, EndpointId, OldTransit, OldTransit::*, TransitFlags,
    TransitType as Transit,
};

use super::test_tree::TestTree;
use crate::transitions::legacy_path;
use crate::transitions::legacy_path::choice::RunnerCandidates;
use crate::transitions::legacy_path::sides::{AnimationCause, AppTransition};
use crate::trees::NodeKind;

/// Builds the sets from a test tree: what appears is opening, and what goes is closing. The
/// activities in `also` take part without changing.
fn gather(test_tree: &mut TestTree, also: &str, requests: &[Transit]) -> AppTransition {
    let tree = &test_tree.tree;
    let collection = &mut test_tree.collection;
    let moving = collection.snapshots.iter().filter(|(id, before)| {
        tree[**id].activity().is_some() && before.visible != tree[**id].visible()
    });
    collection.participants.extend(Vec::from_iter(moving.map(|(id, _)| *id)));
    test_tree.take(also);
    AppTransition::gather(
        &test_tree.tree,
        &test_tree.collection,
        requests.to_vec(),
        TransitFlags::empty(),
    )
}

const OPEN: Transit = Transit::OPEN;
const CLOSE: Transit = Transit::CLOSE;
const GOING_AWAY: Transit = Transit::KEYGUARD_GOING_AWAY;
const OCCLUDE: Transit = Transit::KEYGUARD_OCCLUDE;

/// A case: its name, the tree, unchanged activities that are in a set too, the requests, a special
/// condition, and the expected type.
type TypeCase<'a> = (&'a str, &'a str, &'a str, &'a [Transit], &'a str, OldTransit);

const TYPES: &[TypeCase] = &[
    ("testSkipOccludedActivityCloseTransition", "T{b, a-}", "", &[OPEN, CLOSE], "", Unset),
    ("testTranslucentOpen", "T1{a}, T2+{b+:t}", "a", &[OPEN], "", TranslucentActivityOpen),
    (
        "testChangeIsNotOverwritten",
        "T1{a}, T2+{b+:t}",
        "a",
        &[Transit::CHANGE],
        "changing",
        TaskChangeWindowingMode,
    ),
    ("testIntraWallpaper_open", "T1+{a+:w}, T2-{b-:w}", "", &[OPEN], "", WallpaperIntraOpen),
    ("testKeyguardOverride", "T+{a+}", "", &[OPEN, GOING_AWAY], "", KeyguardGoingAway),
    ("testKeyguardOverride", "T+{a+}", "", &[OPEN, OCCLUDE, GOING_AWAY], "", KeyguardGoingAway),
    ("testKeyguardKeep", "T+{a+}", "", &[GOING_AWAY, OPEN], "", KeyguardGoingAway),
    ("testCrashing", "T-{a-}", "", &[OPEN, CLOSE], "crashed", CrashingActivityClose),
    (
        "testKeepKeyguard_withCrashing",
        "T-{a-}",
        "",
        &[GOING_AWAY, CLOSE],
        "crashed",
        KeyguardGoingAway,
    ),
    ("testSkipTransitionAnimation", "T-{a-}", "", &[OPEN, CLOSE], "skip", Unset),
    ("testTaskFragmentOpeningTransition", "T{F1{a}, F2+{b+}}", "", &[OPEN], "", TaskFragmentOpen),
    (
        "testEmbeddedTaskOpeningTransition",
        "T{F1{a}, F2+{T2+{b+}}}",
        "",
        &[OPEN],
        "",
        TaskFragmentOpen,
    ),
    ("testTaskFragmentClosingTransition", "T{F1{a}, F2-{b-}}", "", &[CLOSE], "", TaskFragmentClose),
    (
        "testEmbeddedTaskClosingTransition",
        "T{F1{a}, F2-{T2-{b-}}}",
        "",
        &[CLOSE],
        "",
        TaskFragmentClose,
    ),
    (
        "unlocking onto the wallpaper",
        "T+{a+:w}",
        "",
        &[GOING_AWAY],
        "",
        KeyguardGoingAwayOnWallpaper,
    ),
    ("occluding the keyguard", "T+{a+}", "", &[OPEN, OCCLUDE], "", KeyguardOcclude),
    ("occluding while another app closes", "T1+{a+}, T2-{b-}", "", &[OCCLUDE], "", ActivityOpen),
    (
        "unoccluding and then occluding again",
        "T+{a+}",
        "",
        &[Transit::KEYGUARD_UNOCCLUDE, OCCLUDE, OPEN],
        "",
        TaskOpen,
    ),
    ("no request", "T+{a+}", "", &[Transit::NONE], "", None),
    ("a translucent activity closes", "T{a-:t, b}", "", &[CLOSE], "", TranslucentActivityClose),
    ("an app opens over the wallpaper", "T1+{a+}, T2-{b-:w}", "", &[OPEN], "", WallpaperClose),
    ("the wallpaper comes back", "T1+{a+:w}, T2-{b-}", "", &[Transit::TO_FRONT], "", WallpaperOpen),
    ("a task comes to the front", "T1+{a+}, T2-{b-}", "", &[Transit::TO_FRONT], "", TaskToFront),
    ("a task goes to the back", "T1+{a+}, T2-{b-}", "", &[Transit::TO_BACK], "", TaskToBack),
    ("an activity closes", "T{a-, b+}", "", &[CLOSE], "", ActivityClose),
];

#[test]
fn the_highest_rule_that_applies_gives_the_old_type() {
    for (case, tree, also, requests, twist, expected) in TYPES {
        let mut test_tree = TestTree::new(tree);
        let mut app = gather(&mut test_tree, also, requests);
        app.skip = *twist == "skip";
        app.flags.set(TransitFlags::APP_CRASHED, *twist == "crashed");
        app.changing.extend((*twist == "changing").then(|| test_tree.id("T2")));
        assert_eq!(legacy_path::choose(&test_tree.tree, &app).transit, *expected, "{case}");
    }
}

/// The cases: a name, the tree, why `a` and `b` are animated if their visibility does not change,
/// and each side's expected targets.
const TARGETS: &[(&str, &str, Option<AnimationCause>, &str, &str)] = &[
    ("visibilityAlreadyUpdated", "T1={a=}, T2.{b.}", Some(AnimationCause::None), "", ""),
    (
        "visibilityAlreadyUpdated_butForcedTransitionRequested",
        "T1={a=}, T2.{b.}",
        Some(AnimationCause::Forced),
        "T1",
        "T2",
    ),
    ("exitingBeforeTransition", "T1={a=}, T2.{b.}", Some(AnimationCause::Exiting), "T1", "T2"),
    ("windowsAreBeingReplaced", "T1={a=}, T2.{b.}", Some(AnimationCause::Replacing), "T1", ""),
    ("openingClosingInDifferentTask", "T1+{a+, b.}, T2-{c-, d.}", Option::None, "T1", "T2"),
    ("openingClosingInSameTask", "T={a+, b-}", Option::None, "a", "b"),
    ("animateTranslucentAndOpaqueApps", "T1+{a+:t, b+}, T2-{c-:t, d-}", Option::None, "T1", "T2"),
    ("splitScreenOpening", "T+{S1+:split{T1+{a+}}, S2+:split{T2+{b+}}}", Option::None, "S1 S2", ""),
    ("openingClosingTaskFragment", "T={F1+{a+}, F2-{b-}}", Option::None, "F1", "F2"),
    (
        "openingClosingTaskFragmentWithEmbeddedTask",
        "T={F1+{T1+{a+}}, F2-{T2-{b-}}}",
        Option::None,
        "F1",
        "F2",
    ),
    ("openingTheOnlyTaskFragmentInTask", "T1+{F+{a+}}, T2-{b-}", Option::None, "T1", "T2"),
    ("a task that is being removed", "R-{T-:finishing{a-}}", Option::None, "", "T"),
];

#[test]
fn each_side_promotes_to_the_highest_container_that_moves_as_a_whole() {
    for (case, tree, cause, opening, closing) in TARGETS {
        let mut test_tree = TestTree::new(tree);
        let mut app = gather(&mut test_tree, if cause.is_some() { "a b" } else { "" }, &[OPEN]);
        for (_, own) in app.opening.iter_mut().chain(&mut app.closing) {
            *own = cause.unwrap_or(*own);
        }
        let chosen = legacy_path::choose(&test_tree.tree, &app);
        assert_eq!(
            (test_tree.names(&chosen.opening).as_str(), test_tree.names(&chosen.closing).as_str()),
            (*opening, *closing),
            "{case}"
        );
    }
}

/// A runner, the type that it wants, and its scope: an app, "display" or "embedded".
type Definition = (&'static str, OldTransit, &'static str);
const EMBEDDED: &[Definition] = &[("P", TaskFragmentChange, "embedded")];

/// The tree, the definitions, the participants, the type, and the runner chosen. An activity
/// belongs to its task's own app if it is `t`, in the task `t`.
type AnimatorCase<'a> = (&'a str, &'a str, &'a [Definition], &'a str, OldTransit, &'a str);

const ANIMATORS: &[AnimatorCase] = &[
    ("testGetRemoteAnimationOverrideEmpty", "T{a}", &[], "a", ActivityOpen, ""),
    (
        "testGetRemoteAnimationOverrideWindowContainer",
        "T{a}",
        &[("P", ActivityOpen, "a")],
        "a",
        ActivityOpen,
        "P",
    ),
    (
        "testGetRemoteAnimationOverrideWindowContainer",
        "T{a}",
        &[("P", ActivityOpen, "a")],
        "",
        ActivityOpen,
        "",
    ),
    (
        "testGetRemoteAnimationOverrideTransitionController",
        "T{a}",
        &[("P", ActivityOpen, "display")],
        "a",
        ActivityOpen,
        "P",
    ),
    (
        "testGetRemoteAnimationOverrideTransitionController",
        "T{a}",
        &[("P", ActivityOpen, "display")],
        "",
        ActivityOpen,
        "P",
    ),
    (
        "testGetRemoteAnimationOverrideBoth",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", KeyguardUnocclude, "display")],
        "a",
        KeyguardUnocclude,
        "Q",
    ),
    (
        "testGetRemoteAnimationOverrideBoth",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", KeyguardUnocclude, "display")],
        "",
        KeyguardUnocclude,
        "Q",
    ),
    (
        "testGetRemoteAnimationOverrideWindowContainerHasPriority",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", ActivityOpen, "display")],
        "a",
        ActivityOpen,
        "P",
    ),
    (
        "testOverrideTaskFragmentAdapter_overrideWithEmbeddedActivity",
        "T{F:org{a}}",
        EMBEDDED,
        "a",
        TaskFragmentChange,
        "P",
    ),
    (
        "testOverrideTaskFragmentAdapter_overrideWithNonEmbeddedActivity",
        "T{t, F:org{a}}",
        EMBEDDED,
        "t a",
        TaskFragmentChange,
        "P",
    ),
    (
        "testOverrideTaskFragmentAdapter_overrideEmbeddedActivityWithDiffUid",
        "T{F1:org{b}, F2:org{a}}",
        EMBEDDED,
        "b a",
        TaskFragmentChange,
        "P",
    ),
    (
        "testOverrideTaskFragmentAdapter_noOverrideWithTwoApps",
        "T2{b}, T{F:org{a}}",
        EMBEDDED,
        "b a",
        TaskFragmentChange,
        "",
    ),
    (
        "testOverrideTaskFragmentAdapter_noOverrideNonEmbeddedActivityWithDiffUid",
        "T{F:org{b}, a}",
        EMBEDDED,
        "b a",
        TaskFragmentChange,
        "",
    ),
    (
        "testOverrideTaskFragmentAdapter_noOverrideWithWallpaper",
        "T{F:org{a}}, W",
        EMBEDDED,
        "a",
        TaskFragmentChange,
        "",
    ),
    (
        "the later replaces",
        "T{a}",
        &[("P", TaskOpen, "display"), ("Q", TaskOpen, "display")],
        "a",
        TaskOpen,
        "Q",
    ),
    (
        "not for a crash",
        "T{a}",
        &[("P", CrashingActivityClose, "display")],
        "a",
        CrashingActivityClose,
        "",
    ),
];

#[test]
fn definitions_choose_the_runner() {
    for (case, tree, definitions, participants, transit, expected) in ANIMATORS {
        let mut test_tree = TestTree::new(tree);
        let [task, display, backdrops] =
            ["T", "display", "backdrops"].map(|name| test_tree.id(name));
        let wallpaper = test_tree.tree.children(backdrops).next();
        test_tree.tree[task].name = "t".into();
        if let NodeKind::Display(display) = &mut test_tree.tree[display].kind {
            display.wallpaper = wallpaper;
        }
        let define = |&(runner, transit, scope): &Definition| {
            let app = (scope.len() == 1).then(|| scope.to_owned());
            let definition = RemoteDefinition {
                transit,
                activity_type: ActivityType::Undefined,
                app,
                embedded: scope == "embedded",
            };
            (Endpoint { id: EndpointId(1), name: runner.into() }, definition)
        };
        let owned: Vec<_> = definitions.iter().map(define).collect();
        let definitions =
            owned.iter().map(|(runner, definition)| (runner.clone(), definition)).collect();
        let candidates = RunnerCandidates {
            tree: &test_tree.tree,
            definitions,
            participants: test_tree.ids(participants),
            transit: *transit,
        };
        assert_eq!(
            candidates.choose(Option::None).map(|runner| runner.name).unwrap_or_default(),
            *expected,
            "{case}"
        );
    }
}
