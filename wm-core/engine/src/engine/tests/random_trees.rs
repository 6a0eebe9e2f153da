//! A property test on random trees: every visible change has a target, and a transition's start and
//! finish transactions together give a fresh layout.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wm_compositor::LayerProperties;
use wm_model::*;

use super::rig::TestEngine;
use crate::trees::ContainerId;

fn operation() -> impl Strategy<Value = ContainerOp> {
    let task = || (0..5).prop_map(|number| format!("t{number}"));
    let inside = || (task(), 0..3).prop_map(|(task, number)| format!("{task}/x{number}"));
    let any_name = || prop_oneof![task(), inside()];
    let bounds =
        || prop::option::of((0..50, 0..100).prop_map(|(x, y)| Rect::new(x, y, x + 50, y + 100)));
    let modes = prop::sample::select(WindowingMode::ALL);
    prop_oneof![
        4 => (task(), 0..3, any::<bool>(), any::<bool>()).prop_map(|(task, number, translucent, shows_wallpaper)| {
            let script = Script { color: Some(Color::WHITE), ..Script::default() };
            ContainerOp::Launch(Box::new(StartActivity { task: Some(task), translucent, shows_wallpaper, script, ..StartActivity::new(format!("x{number}")) }))
        }),
        2 => (any_name(), any::<bool>()).prop_map(|(container, to_top)| ContainerOp::Reorder { container, to_top }),
        3 => (any_name(), prop::option::of(any_name()), any::<bool>()).prop_map(|(container, parent, to_top)| ContainerOp::Reparent { container, parent, display: DisplayId(0), to_top }),
        2 => (any_name(), bounds()).prop_map(|(container, bounds)| ContainerOp::SetBounds { container, bounds }),
        1 => (task(), modes).prop_map(|(container, mode)| ContainerOp::SetWindowingMode { container, mode }),
        1 => (task(), 0..3, bounds()).prop_map(|(task, number, bounds)| ContainerOp::CreateFragment { task, name: format!("x{number}"), bounds }),
        1 => any_name().prop_map(|container| ContainerOp::Remove { container }),
    ]
}

/// Returns each visible activity, and where it is.
fn seen(rig: &TestEngine) -> BTreeMap<ContainerId, Rect> {
    rig.engine
        .trees
        .containers()
        .visible_activities()
        .map(|id| (id, rig.engine.trees.containers().bounds(id)))
        .collect()
}

fn check_transition(rig: &mut TestEngine, mut operations: Vec<ContainerOp>) {
    while crate::policy::validate::check(
        rig.engine.trees.containers(),
        &ContainerTransaction { operations: operations.clone() },
    )
    .is_err()
    {
        operations.pop();
    }
    let before = seen(rig);
    rig.perform(Command::Organize(Organize {
        transaction: ContainerTransaction { operations },
        transit: Some(TransitType::CHANGE),
        runner: None,
    }));
    // An empty fragment keeps it waiting until the deadline.
    let ready = rig.start_requested().unwrap_or_else(|| {
        rig.wait(2000);
        rig.start_all()
    });
    let after = seen(rig);
    let tree = rig.engine.trees.containers();
    for id in before.keys().chain(after.keys()).filter(|id| before.get(id) != after.get(id)) {
        let is_covered =
            tree.ancestry(*id).any(|above| ready.info.change(above.to_wire()).is_some());
        assert!(is_covered, "no target covers {}", tree[*id].name);
    }

    let mut transaction = ready.start;
    for change in &ready.info.changes {
        let root = ready.info.root_for(change).unwrap().leash;
        transaction.push(
            LayerChange::new(change.leash)
                .parent(root)
                .z(77)
                .alpha(0.3)
                .matrix(Matrix::rotate(9.0))
                .corner_radius(4.0)
                .visible(true),
        );
    }
    transaction.append(ready.finish);
    rig.apply(ready.token, transaction).unwrap();
    let tree = rig.engine.trees.containers();
    for id in tree.walk(tree.root()).skip(1) {
        let fresh = LayerProperties::default().with(
            &tree.placement(id).change_since(None, tree[id].layer).visible(tree[id].visible()),
        );
        assert_eq!(
            rig.engine.trees.layers().get(tree[id].layer).unwrap().properties,
            fresh,
            "{}",
            tree[id].name
        );
    }
    rig.come_to_rest();
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn targets_cover_every_change_and_the_transactions_reach_a_fresh_layout(
        transitions in prop::collection::vec(prop::collection::vec(operation(), 1..4), 1..30),
    ) {
        let mut rig = TestEngine::with_player();
for operations in transitions { check_transition(&mut rig, operations); }
    }
}
