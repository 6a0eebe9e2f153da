//! Tests of the shell path's targets: promotion, parents, flags and fields.
//!
//! A row that is named like `testCreateInfo_NewTask` follows that test of Android's
//! `TransitionTests`.

use wm_model::{ChangeFlags as Flags, Color, DisplayId, Point, Rect, Rotation};

use super::rig::TestEngine;
use super::test_tree::{DISPLAY, TestTree, summary};
use crate::inspect::empty_display;
use crate::transitions::targets;
use crate::trees::StackEnd;

/// The tree, the participants, and the changes.
const TARGETS: &[(&str, &str, &str, &str)] = &[
    ("testCreateInfo_NewTask", "O-*{c-*}, N+*{o+*}", "O N", "O CLOSE, N OPEN"),
    ("testCreateInfo_NewTask", "O-*{c-*}, N+*{o+*}", "O N c o", "O CLOSE, N OPEN"),
    ("testCreateInfo_NewTask", "O-*{c-*}, N+*{o+*}", "O c o", "O CLOSE, N OPEN"),
    ("testCreateInfo_NewTask", "O-*{c-*}, N+*{o+*}", "c o", "O CLOSE, N OPEN"),
    ("testCreateInfo_NestedTasks", "O-*{c-*}, R+*{B+*{b+*}, A+*{a+*}}", "O a b", "O CLOSE, R OPEN"),
    ("testCreateInfo_DisplayArea", "TDA+*{B+*{b+*}, R+*{A+*{a+*}}}", "a b", "tasks OPEN"),
    (
        "testCreateInfo_DisplayArea",
        "TDA+*{B+*{b+*}, R+*:org{A+*{a+*}}}",
        "a b",
        "R OPEN in tasks, tasks OPEN",
    ),
    (
        "testCreateInfo_DisplayArea",
        "TDA+*{B+*{b+*}, R+*:org{A+*{a+*}}}",
        "a b TDA",
        "R OPEN in tasks, tasks OPEN",
    ),
    ("testCreateInfo_existenceChange", "B-{b-}, A+*{a+}", "A a b", "B TO_BACK, A OPEN"),
    (
        "testCreateInfo_ordering",
        "T5+*:free{a5+}, T4-*:free{a4-}, T3+*:free{a3+}, T2-*:free{a2-}, T1+*:free{a1+}, T0-*:free{a0-}",
        "T0 a0 T1 a1 T2 a2 T3 a3 T4 a4 T5 a5",
        "T5 OPEN, T4 CLOSE, T3 OPEN, T2 CLOSE, T1 OPEN, T0 CLOSE",
    ),
    ("testCreateInfo_PromoteSimilarClose", "B+{s+}, A-{c-*, h-}", "B c h", "B TO_FRONT, A TO_BACK"),
    ("a wallpaper alone is empty", "W+", "W", ""),
    ("an existence mark alone is no change", "A=*{a=*}, B.*{b.*}", "a b", ""),
    ("a collected but unchanged sibling blocks", "A+{a+, b=}", "a b", "a TO_FRONT"),
    ("a hidden sibling does not", "A+{a+, b.}", "a b", "A TO_FRONT"),
];

#[test]
fn targets_are_the_highest_containers_that_move_as_a_whole() {
    for (case, tree, participants, changes) in TARGETS {
        assert_eq!(summary(&TestTree::new(tree).take(participants)), *changes, "{case}");
    }
}

/// The tree, the participants, a flag, and whether each change has it.
const FLAGS: &[(&str, &str, &str, Flags, &[bool])] = &[
    (
        "testCreateInfo_NoAnimation",
        "O-*{c-*}, N+*{o+*:silent}",
        "O N c o",
        Flags::NO_ANIMATION,
        &[false, true],
    ),
    (
        "testCreateInfo_NoAnimation",
        "O-*{c-*}, N+*{p+*, o+*:silent}",
        "O N c o p",
        Flags::NO_ANIMATION,
        &[false, false],
    ),
    ("testOpenOpaqueTask", "N+*{o+*}, O-{c-}", "N O", Flags::TRANSLUCENT, &[false, false]),
    ("testOpenTranslucentTask", "N+*{o+*:t}, O-{c-}", "N O", Flags::TRANSLUCENT, &[true, false]),
    (
        "testOpenOpaqueTaskFragment",
        "A={F+*{o+*}, G-{c-}}",
        "F G",
        Flags::TRANSLUCENT,
        &[false, false],
    ),
    (
        "testCloseOpaqueTaskFragment_withFinishingActivity",
        "A={G-{c-:finishing}, F+*{o+*}}",
        "F G",
        Flags::TRANSLUCENT,
        &[false, false],
    ),
    (
        "testCloseTranslucentTaskFragment_withFinishingActivity",
        "A={G-{c-:finishing:t}, F+*{o+*}}",
        "F G",
        Flags::TRANSLUCENT,
        &[true, false],
    ),
    (
        "testIsBehindStartingWindowChange",
        "A{b+:splash, a-}",
        "a b",
        Flags::IS_BEHIND_STARTING_WINDOW,
        &[true, true],
    ),
    (
        "testFlagInTaskWithEmbeddedActivity",
        "A{F=:org{o+*, c-}, n-}",
        "o c n",
        Flags::IN_TASK_WITH_EMBEDDED_ACTIVITY,
        &[true, true, true],
    ),
    (
        "a split's half follows its partner",
        "A+:split{a+}, B+:split{b+:t}",
        "A B",
        Flags::TRANSLUCENT,
        &[true, true],
    ),
    (
        "a split's half follows its partner",
        "A+:split{a+}, B+:split{b+}",
        "A B",
        Flags::TRANSLUCENT,
        &[false, false],
    ),
];

#[test]
fn flags_describe_each_change() {
    for (case, tree, participants, flag, expected) in FLAGS {
        let info = TestTree::new(tree).take(participants);
        assert_eq!(
            Vec::from_iter(info.changes.iter().map(|change| change.flags.contains(*flag))),
            *expected,
            "{case}"
        );
    }
}

/// Turns a container by 90 degrees, and gives it the turned display's size with its corner at
/// (`origin`, `origin`).
fn rotate(test_tree: &mut TestTree, name: &str, origin: i32) {
    test_tree.set_bounds(name, Rect::from(Rotation::R90.turn(DISPLAY)).offset(origin, origin));
    test_tree
        .tree
        .set_overrides(test_tree.id(name), |overrides| overrides.rotation = Some(Rotation::R90));
}

/// Follows Android's `testCreateInfo_wallpaper`.
#[test]
fn the_wallpaper_comes_last() {
    let info = TestTree::new("T3+*{a3+}, T2-*{a2-:w}, T1+*{a1+}, T0-*{a0-}, W+")
        .take("T0 a0 T1 a1 T2 a2 T3 a3 W");
    let none = Flags::empty();
    assert_eq!(
        Vec::from_iter(info.changes.iter().map(|it| it.flags)),
        [none, Flags::SHOW_WALLPAPER, none, none, Flags::IS_WALLPAPER]
    );
}

/// Follows Android's `testCreateInfo_MultiDisplay`.
#[test]
fn each_display_has_its_root() {
    let mut test_tree = TestTree::before("A+*");
    let (second, _) = empty_display(&mut test_tree.tree, DISPLAY);
    test_tree.add("B+*", second);
    test_tree.change();
    let info = test_tree.take("A B");
    assert_eq!(
        Vec::from_iter(info.roots.iter().map(|root| root.display)),
        [DisplayId(1), DisplayId(0)]
    );
    assert_eq!(
        Vec::from_iter(info.changes.iter().map(|it| (it.name.as_str(), it.end_display))),
        [("B", DisplayId(1)), ("A", DisplayId(0))]
    );
}

/// Follows Android's `testTargets_noIntermediatesToWallpaper`.
#[test]
fn a_wallpaper_links_straight_to_the_display() {
    let mut test_tree = TestTree::before("W+");
    for id in test_tree.ids("backdrops display") {
        test_tree.tree[id].organized = true;
    }
    test_tree.change();
    rotate(&mut test_tree, "display", 0);
    let info = test_tree.take("W display");
    assert_eq!(
        (summary(&info).as_str(), info.changes[0].flags),
        ("W TO_FRONT in display, display CHANGE", Flags::IS_WALLPAPER)
    );
    assert!(!test_tree.collection.snapshots.contains_key(&test_tree.tree.root()));
}

/// Follows Android's `testOpenActivityInTheSameTaskWithDisplayChange`.
#[test]
fn activities_that_swap_during_a_rotation_are_targets_with_all_above_them() {
    let mut test_tree = TestTree::new("TDA=:org{A=:org{o+, c-}}");
    rotate(&mut test_tree, "display", 0);
    let changes = "o TO_FRONT in A, c TO_BACK in A, A CHANGE in tasks, tasks CHANGE in display, display CHANGE";
    assert_eq!(summary(&test_tree.take("c o A display")), changes);
}

#[test]
fn an_organized_ancestor_is_added_between_a_target_and_its_link() {
    let mut test_tree = TestTree::new("A=:org{o+, c-}");
    rotate(&mut test_tree, "display", 0);
    assert_eq!(
        summary(&test_tree.take("c o display")),
        "o TO_FRONT in A, c TO_BACK in A, A CHANGE in display, display CHANGE"
    );
}

/// Follows Android's `testReparentChangeLastParent`.
#[test]
fn a_container_that_has_moved_names_its_last_parent() {
    let mut test_tree = TestTree::new("A{a-}, B");
    test_tree.reparent("a", "B");
    let info = test_tree.take("a");
    assert_eq!(
        (summary(&info).as_str(), info.changes[0].last_parent),
        ("a TO_BACK", Some(test_tree.id("A").to_wire()))
    );
}

/// Follows Android's `testIncludeEmbeddedActivityReparent`.
#[test]
fn an_activity_that_moves_into_a_new_fragment_is_a_target_beside_it() {
    let mut test_tree = TestTree::before("A{a=, F+*:org}");
    test_tree.set_bounds("A", Rect::new(0, 0, 2000, 1000));
    test_tree.set_bounds("F", Rect::new(0, 0, 1000, 1000));
    test_tree.change();
    test_tree.reparent("a", "F");
    assert_eq!(summary(&test_tree.take("a F")), "a CHANGE in F, F OPEN");
}

/// Follows Android's `testCollectReparentChange`.
#[test]
fn a_reparent_records_the_common_ancestor() {
    let mut test_tree = TestTree::new("A{a=}, B");
    test_tree.reparent("a", "B");
    assert_eq!(
        test_tree.collection.snapshots[&test_tree.id("a")].common_ancestor,
        Some(test_tree.id("TDA"))
    );
}

/// Follows Android's `testMoveToTopWhileVisible`.
#[test]
fn coming_to_the_top_is_a_change() {
    let mut test_tree = TestTree::new("B=, R={L=}");
    test_tree.tree.reorder(test_tree.id("R"), StackEnd::Top);
    assert_eq!(summary(&test_tree.take("L")), "");
    test_tree.collection.collect_order_changes(&test_tree.tree, &mut Default::default(), true);
    let info = test_tree.take("");
    assert_eq!(summary(&info), "R CHANGE");
    assert!(info.changes[0].flags.contains(Flags::MOVED_TO_TOP));
}

#[test]
fn a_blocked_sibling_blocks_those_after_it_but_not_those_before() {
    for (end, changes) in [
        (StackEnd::Top, "m TO_FRONT in A, a TO_FRONT in A, A TO_FRONT"),
        (StackEnd::Bottom, "m TO_FRONT in A, A TO_FRONT"),
    ] {
        let mut test_tree = TestTree::new("A+{a+}, B.{m+}");
        test_tree.tree.reparent(test_tree.id("m"), test_tree.id("A"), end);
        assert_eq!(summary(&test_tree.take("a m A")), changes);
        let reasons = targets::calculate(&test_tree.tree, &test_tree.collection).reasons;
        assert!(
            reasons.iter().any(|reason| reason.name == "m" && reason.why.contains("moved into A"))
        );
    }
}

#[test]
fn the_root_sits_at_the_lowest_strict_ancestor_of_all_targets() {
    let offset = |text, participants| {
        let mut test_tree = TestTree::before(text);
        test_tree.set_bounds("A", Rect::new(100, 200, 600, 900));
        test_tree.change();
        test_tree.take(participants).roots[0].offset
    };
    assert_eq!(offset("A={o+, c-}", "o c"), Point::new(100.0, 200.0));
    assert_eq!(offset("A={o+, c-}, B+{b+}", "o c b"), Point::default());
    assert_eq!(offset("A+{o+}", "o"), Point::default());
}

/// Follows Android's `testFlagFillsTask_embeddingNotFillingTask`.
#[test]
fn a_fragment_of_half_the_task_does_not_fill_it() {
    let mut test_tree = TestTree::before("A={F+*:org{e}, n-}");
    test_tree.set_bounds("A", Rect::new(0, 0, 500, 1000));
    test_tree.change();
    test_tree.set_bounds("F", Rect::new(0, 0, 500, 500));
    let info = test_tree.take("F n");
    assert_eq!(
        Vec::from_iter(info.changes.iter().map(|it| it.flags.contains(Flags::FILLS_TASK))),
        [false, true]
    );
    assert_eq!(info.changes[0].end_bounds, Rect::new(0, 0, 500, 500));
}

/// Follows Android's `testFlagFillsTask_closeActivityFillingTask`.
#[test]
fn an_activity_that_shrinks_as_it_goes_still_fills_its_task() {
    let mut test_tree = TestTree::before("A{a-}");
    test_tree.set_bounds("A", Rect::new(0, 0, 500, 1000));
    test_tree.change();
    test_tree.set_bounds("a", Rect::new(0, 0, 250, 500));
    assert_eq!(
        Vec::from_iter(test_tree.take("a").changes.iter().map(|it| it.flags)),
        [Flags::FILLS_TASK]
    );
}

/// Follows Android's `testTransitionBounds`.
#[test]
fn an_activity_reports_its_parents_bounds_and_a_task_its_own() {
    let end = |name| {
        let mut test_tree = TestTree::new("A={a=}");
        rotate(&mut test_tree, name, 10);
        let change = test_tree.take(name).changes.remove(0);
        (change.end_bounds, change.end_rotation, change.end_offset)
    };
    assert_eq!(end("a"), (DISPLAY.into(), Rotation::R0, Point::new(10.0, 10.0)));
    assert_eq!(end("A"), (Rect::new(10, 10, 2010, 1010), Rotation::R90, Point::new(10.0, 10.0)));
}

/// Follows Android's `testChangeSetBackgroundColor`.
#[test]
fn activities_and_fragments_have_their_tasks_colour_made_opaque() {
    let mut test_tree = TestTree::new("A{n+, F-:org{e}}");
    let task = test_tree.id("A");
    test_tree.tree[task].task_mut().unwrap().background = Color(0x80ff_ff00);
    assert_eq!(
        Vec::from_iter(test_tree.take("F n").changes.iter().map(|it| it.background)),
        [Some(Color::rgb(0xffff00)); 2]
    );
}

/// Follows Android's `testTransitionVisibleChange`, `testVisibleChange_snapshot`.
#[test]
fn a_task_that_is_resized_comes_with_a_snapshot_of_its_old_content() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a"]);
    rig.resize("a", Rect::new(10, 10, 90, 190));
    let ready = rig.start_all();
    rig.apply(ready.token, ready.start).unwrap();
    let change = &ready.info.changes[0];
    let layers = rig.engine.trees.layers();
    let snapshot = change.snapshot.unwrap();
    assert_eq!(layers.get(snapshot).unwrap().properties.parent, change.leash);
    assert_eq!(
        layers.get(layers.children(snapshot)[0]).unwrap().properties.crop.round(),
        change.start_bounds
    );
}

#[test]
fn launch_traits_become_flags() {
    let flags_of = |edit: fn(&mut wm_model::StartActivity)| {
        let mut rig = TestEngine::with_player();
        rig.open(&["a"]);
        rig.launch_with("b", edit);
        rig.start_all()
            .info
            .changes
            .into_iter()
            .find(|change| change.name.ends_with('b'))
            .unwrap()
            .flags
            - Flags::MOVED_TO_TOP
            - Flags::FILLS_TASK
    };
    assert_eq!(flags_of(|it| it.voice = true), Flags::IS_VOICE_INTERACTION);
    assert_eq!(flags_of(|it| it.show_ime = true), Flags::WILL_IME_SHOWN);
    assert_eq!(flags_of(|it| it.behind = true), Flags::TASK_LAUNCHING_BEHIND);
    assert_eq!(flags_of(|it| it.no_animation = true), Flags::NO_ANIMATION);
    assert_eq!(
        flags_of(|it| (it.work_profile, it.task) = (true, Some("a".into()))),
        Flags::CROSS_PROFILE_WORK_THUMBNAIL
    );
}
