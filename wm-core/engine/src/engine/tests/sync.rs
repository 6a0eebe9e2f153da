//! Tests of the sync engine, after Android's `SyncEngineTests`.
//!
//! Only windows draw here, so a container that "must draw" is a task with a window of its own on
//! top.

use std::collections::HashMap;
use std::time::Duration;

use wm_compositor::{Fill, LayerUpdate};
use wm_model::*;

use super::test_tree::TestTree;
use crate::services::{SyncEngine, SyncResult};
use crate::trees::{Configure, ContentSource, WindowRole, WindowState};
use crate::trees::{Container, ContainerId, NodeKind, StackEnd, SyncMethod};

/// A sync engine on a test tree, with the results that it has produced.
struct SyncFixture {
    test_tree: TestTree,
    sync: SyncEngine,
    windows: HashMap<String, ContainerId>,
    results: Vec<SyncResult>,
}

impl SyncFixture {
    /// Builds a tree in which the containers in `drawing` get a window, and those in `filling` fill
    /// their parents.
    fn new(tree: &str, drawing: &str, filling: &str) -> Self {
        let mut it = Self {
            test_tree: TestTree::new(tree),
            sync: SyncEngine::default(),
            windows: HashMap::new(),
            results: Vec::new(),
        };
        for name in drawing.split_whitespace() {
            it.add_window(name, WindowRole::Main);
            if !filling.contains(name) {
                it.test_tree.tree.set_overrides(it.test_tree.id(name), |overrides| {
                    overrides.windowing_mode = WindowingMode::Freeform
                });
            }
        }
        it
    }

    fn add_window(&mut self, name: &str, role: WindowRole) {
        let configure = Configure {
            origin: Default::default(),
            serial: 1,
            size: Size::new(1, 1),
            display: Default::default(),
            scale: 1.0,
            insets: Edges::default(),
            dialog: false,
            home: false,
            fullscreen: false,
        };
        let window = WindowState {
            configure: Some(configure),
            ..WindowState::new(role, ContentSource::Client)
        };
        let parent = self.test_tree.id(name);
        let id = self.test_tree.tree.insert(
            Container::new("window", NodeKind::Window(Box::new(window)), LayerId::NONE),
            parent,
            StackEnd::Top,
        );
        self.windows.insert(name.into(), id);
    }

    /// Starts a group that is ready.
    fn start(&mut self, group: u64, parallel: bool, members: &str) {
        self.sync.start(
            TransitionId(group),
            SyncMethod::Blast,
            parallel,
            Time::ZERO + Duration::from_secs(5),
        );
        self.sync.set_ready(TransitionId(group), true);
        self.add(group, members);
    }

    fn add(&mut self, group: u64, members: &str) {
        for id in self.test_tree.ids(members) {
            self.sync.add(&mut self.test_tree.tree, TransitionId(group), id);
        }
    }

    fn set_drawn(&mut self, name: &str, serial: u32) {
        self.test_tree.tree[self.windows[name]].window_mut().unwrap().drawn = Some(serial);
    }

    /// Draws these and checks. Returns the groups that deliver, in order.
    fn draw(&mut self, names: &str) -> Vec<u64> {
        for name in names.split_whitespace() {
            self.set_drawn(name, 1);
        }
        self.results =
            std::iter::from_fn(|| self.sync.next_result(&mut self.test_tree.tree, Time::ZERO))
                .collect();
        self.results.iter().map(|result| result.group.0).collect()
    }

    fn reparent(&mut self, id: ContainerId, parent: &str) {
        let parent = self.test_tree.id(parent);
        self.test_tree.tree.reparent(id, parent, StackEnd::Bottom);
        self.sync.moved(&mut self.test_tree.tree, id);
    }

    fn is_syncing(&self, name: &str) -> bool {
        self.test_tree.tree[self.test_tree.id(name)].sync.method.is_some()
    }

    fn is_all_released(&self) -> bool {
        let tree = &self.test_tree.tree;
        tree.walk(tree.root())
            .all(|id| tree[id].sync.method.is_none() && tree[id].sync.group.is_none())
    }

    fn is_finished(&self) -> bool {
        self.sync.blockers(&self.test_tree.tree, TransitionId(1)).next().is_none()
    }
}

const NOTHING: [u64; 0] = [];

/// The tree, who must draw, who fills, and then each draw with whether it delivers. P is the
/// member.
type GroupCase<'a> = (&'a str, &'a str, &'a str, &'a str, &'a [(&'a str, bool)]);

const ONE_GROUP: &[GroupCase] = &[
    ("testWaitingSyncCallback", "P", "P", "", &[("", false), ("P", true)]),
    (
        "testWaitForChildrenCallback",
        "P{Y, X}",
        "P X Y",
        "",
        &[("P", false), ("X", false), ("Y", true)],
    ),
    ("testWaitForParentCallback", "P{X}", "P X", "", &[("X", false), ("P", true)]),
    ("testFillsParent", "P{T, B}", "P T B", "T B", &[("P T", true)]),
];

#[test]
fn a_group_delivers_once_all_that_can_be_seen_has_drawn() {
    for (case, tree, drawing, filling, steps) in ONE_GROUP {
        let mut it = SyncFixture::new(tree, drawing, filling);
        it.start(1, false, "P");
        for (drawn, delivers) in *steps {
            assert_eq!(it.draw(drawn) == [1], *delivers, "{case} after {drawn}");
        }
        assert!(it.is_all_released(), "{case}");
    }
}

/// Follows Android's `testTrivialSyncCallback`.
#[test]
fn a_group_delivers_once_and_only_when_ready() {
    let mut it = SyncFixture::new("X", "", "");
    it.start(1, false, "X");
    it.sync.set_ready(TransitionId(1), false);
    assert_eq!(it.draw(""), NOTHING);
    it.sync.set_ready(TransitionId(1), true);
    assert_eq!((it.draw(""), it.draw("")), (vec![1], Vec::new()));
}

/// Follows Android's `testWaitingSyncCallback`.
#[test]
fn a_relaunch_makes_an_activity_unfinished() {
    let mut it = SyncFixture::new("A{a}", "a", "a");
    it.set_drawn("a", 1);
    it.start(1, false, "a");
    assert!(it.is_finished());
    it.test_tree.tree[it.windows["a"]].window_mut().unwrap().configure.as_mut().unwrap().serial = 2;
    assert!(!it.is_finished());
    it.set_drawn("a", 2);
    assert!(it.is_finished() && it.is_syncing("a"));
    assert_eq!(it.draw(""), [1]);
    assert!(it.is_finished() && it.is_all_released());
}

/// Follows Android's `testFinishSyncByStartingWindow`.
#[test]
fn a_splash_stands_for_its_whole_task() {
    let mut it = SyncFixture::new("A{t:t, r}", "r", "r");
    it.add_window("t", WindowRole::Splash);
    it.start(1, false, "A");
    assert_eq!((it.draw(""), it.draw("t")), (Vec::new(), vec![1]));
}

/// Follows Android's `testInvisibleSyncCallback`.
#[test]
fn what_is_hidden_is_not_waited_for() {
    let mut it = SyncFixture::new("X", "X", "");
    it.start(1, false, "X");
    assert_eq!(it.draw(""), NOTHING);
    it.test_tree.tree.set_visible(it.test_tree.id("X"), false);
    assert!(it.draw("") == [1] && it.is_all_released());
}

/// Follows Android's `testReparentOut`.
#[test]
fn what_moves_out_leaves_the_sync() {
    let mut it = SyncFixture::new("P{T, B}, Q", "P T B", "");
    it.start(1, false, "P");
    assert_eq!(it.draw("P T"), NOTHING);
    it.reparent(it.test_tree.id("B"), "Q");
    assert!(!it.is_syncing("B") && it.draw("") == [1]);
}

/// Follows Android's `testReparentIn`.
#[test]
fn what_moves_in_is_waited_for() {
    let mut it = SyncFixture::new("P{T}, Q{B}", "P T B", "");
    it.start(1, false, "P");
    it.reparent(it.test_tree.id("B"), "P");
    assert_eq!((it.draw("P T"), it.draw("B")), (Vec::new(), vec![1]));
    assert!(it.is_all_released());
}

/// Follows Android's `testRemoval`.
#[test]
fn the_changes_of_what_is_removed_go_to_its_parent_or_to_the_group() {
    let mut it = SyncFixture::new("R{P{T, B}}", "P T B", "");
    it.start(1, false, "P");
    let remove = |it: &mut SyncFixture, name, layer| {
        let id = it.test_tree.id(name);
        it.test_tree.tree[id].sync.held.extend([LayerUpdate::new(LayerId(layer)).remove()]);
        assert_eq!(it.sync.removing(&mut it.test_tree.tree, id).iter().count(), 0);
        assert!(!it.is_syncing(name));
        it.test_tree.tree.remove(id);
    };
    remove(&mut it, "T", 1);
    assert_eq!(
        (it.draw("P"), it.test_tree.tree[it.test_tree.id("P")].sync.held.iter().count()),
        (Vec::new(), 1)
    );
    remove(&mut it, "P", 2);
    assert_eq!(it.draw(""), [1]);
    assert_eq!(Vec::from_iter(it.results[0].changes.iter().map(|change| change.layer.0)), [1, 2]);
}

/// Follows Android's `testReparentIn`.
#[test]
fn a_drawn_window_that_moves_stays_drawn() {
    let mut it = SyncFixture::new("P{T, B}", "B", "");
    it.set_drawn("B", 1);
    it.start(1, false, "P");
    it.reparent(it.windows["B"], "T");
    assert!(it.is_finished() && it.test_tree.tree[it.windows["B"]].sync.method.is_some());
}

/// Follows Android's `testNonBlastMethod`.
#[test]
fn only_a_blast_sync_holds_back_the_buffers_of_a_window_that_keeps_its_size() {
    for (transit, is_shown) in [(Some(TransitType::CHANGE), true), (None, false)] {
        let mut rig = super::rig::TestEngine::new();
        let window = rig
            .engine
            .window_opened(crate::NewWindow { app_id: Some("a".into()), ..Default::default() })
            .unwrap();
        let part = |color| vec![Fill::Color(color).into()];
        rig.engine.window_drew(window, 1, part(Color::WHITE));
        rig.come_to_rest();
        let mut slow = StartActivity {
            task: Some("a".into()),
            translucent: true,
            ..StartActivity::new("slow")
        };
        slow.script.never_draws = true;
        let transaction = ContainerOp::Launch(Box::new(slow)).into();
        rig.perform(Command::Organize(Organize { transaction, transit, runner: None }));
        let version = rig.engine.scene_version();
        rig.engine.window_drew(window, 1, part(Color::BLACK));
        assert_eq!(rig.engine.scene_version() != version, is_shown);
    }
}

/// Follows Android's `testStratifiedParallel`.
#[test]
fn a_parallel_group_looks_only_at_its_own_members() {
    let mut it = SyncFixture::new("P{C}", "P C", "C");
    it.start(1, false, "C");
    it.start(2, true, "P");
    assert_eq!([it.draw(""), it.draw("P"), it.draw("C")], [vec![], vec![2], vec![1]]);
}

/// Follows Android's `testStratifiedParallelParentFirst`.
#[test]
fn a_child_of_a_parallel_member_can_have_its_own_group() {
    let mut it = SyncFixture::new("P{C}", "P C", "C");
    it.start(1, true, "P");
    it.start(2, true, "C");
    assert_eq!([it.draw("C"), it.draw("P")], [[2], [1]]);
}

/// Follows Android's `testDependencies`.
#[test]
fn dependants_finish_in_the_same_pass_in_start_order() {
    let mut it = SyncFixture::new("P{C}, D", "P C D", "C D");
    it.start(1, false, "P");
    it.start(2, true, "");
    it.start(3, true, "C D");
    it.start(4, true, "D");
    it.add(2, "D");
    assert_eq!([it.draw("C D"), it.draw("P")], [vec![], vec![1, 3, 2, 4]]);
}

/// Follows Android's `testDependencyCycle`.
#[test]
fn a_dependency_that_would_close_a_cycle_takes_the_container_over() {
    let mut it = SyncFixture::new("P{C}, D, E", "P C D E", "C D E");
    it.start(1, false, "P");
    it.start(2, true, "C D");
    it.start(3, true, "D E");
    it.add(1, "E");
    assert_eq!(it.test_tree.tree[it.test_tree.id("E")].sync.group, Some(TransitionId(1)));
    assert_eq!([it.draw("E D P"), it.draw("C")], [vec![], vec![1, 2, 3]]);
}

#[test]
fn a_deadline_names_who_was_late() {
    let mut it = SyncFixture::new("A, B, C", "A B C", "");
    it.start(1, false, "A B C");
    assert_eq!(it.draw("B"), NOTHING);
    assert_eq!(
        it.sync
            .next_result(&mut it.test_tree.tree, Time::ZERO + Duration::from_secs(5))
            .unwrap()
            .late,
        ["A", "C"]
    );
}
