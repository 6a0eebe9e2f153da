//! Tests of what launches and container transactions do to the tree.

use wm_model::*;

use super::rig::TestEngine;

#[test]
fn home_shows_the_home_screen_even_if_another_activity_tops_its_task() {
    for mut rig in [TestEngine::new(), TestEngine::with_player()] {
        rig.launch_with("guest", |it| it.task = Some(HOME.into()));
        rig.come_to_rest();
        rig.perform(Command::Home { runner: None });
        rig.come_to_rest();
        let shown = ["home/home", "home/guest"].map(|name| rig.layer(name).unwrap().visible);
        assert_eq!(shown, [true, false]);
    }
}

#[test]
fn restoring_the_transient_order_puts_every_task_back() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a", "b"]);
    let before = rig.engine.dump();
    rig.launch_with(HOME, |it| it.transient = true);
    let token = rig.start_all().token;
    rig.finish_with(token, ContainerOp::RestoreTransientOrder.into());
    let after = rig.engine.dump();
    assert_eq!(
        (after.containers, after.layers, after.focus),
        (before.containers, before.layers, before.focus)
    );
}

#[test]
fn a_bad_container_transaction_names_its_operation_and_changes_nothing() {
    let mut rig = TestEngine::with_player();
    rig.open(&["a", "b"]);
    let before = rig.engine.dump();
    let nest = |container: &str, parent: &str| ContainerOp::Reparent {
        container: container.into(),
        parent: Some(parent.into()),
        display: DisplayId(0),
        to_top: true,
    };
    let faults = [
        (nest("b", "a"), "operation 2: \"b\" under \"a\" would be a parent cycle"),
        (nest("a", "nobody"), "operation 2: unknown container \"nobody\""),
        (
            ContainerOp::Remove { container: HOME.into() },
            "operation 2: home cannot be moved, resized or removed",
        ),
    ];
    for (fault, message) in faults {
        let transaction = ContainerTransaction { operations: vec![nest("a", "b"), fault] };
        assert_eq!(
            rig.engine
                .perform(Command::Organize(Organize { transaction, ..Default::default() }))
                .unwrap_err()
                .message,
            message
        );
        assert_eq!(rig.engine.dump(), before);
    }
}

#[test]
fn home_is_not_moved_by_launching_a_guest_of_its_task() {
    let mut rig = TestEngine::new();
    rig.launch_with("guest", |it| it.task = Some(HOME.into()));
    rig.come_to_rest();
    let bounds = Some(Rect::new(0, 0, 200, 200));
    let refused =
        rig.engine.start_activity(StartActivity { bounds, ..StartActivity::new("guest") });
    assert_eq!(refused.unwrap_err().message, "home always fills the first display");
}
