//! Tests of the frame check, with glitches that no animator could cause planted directly in the
//! layers.

use wm_compositor::LayerUpdate;
use wm_model::report::{EventKind, GlitchKind};
use wm_model::{Command, Point};

use super::rig::TestEngine;

/// Returns an engine with the frame check on, and the app "secret" in front.
fn watched() -> TestEngine {
    let mut rig = TestEngine::configured(|config| config.check = true);
    rig.open(&["secret"]);
    rig
}

/// Returns the layers that the checker blames for this kind of fault, with its words.
fn blamed(rig: &mut TestEngine, wanted: GlitchKind) -> Vec<String> {
    rig.wait(50);
    let describe = |kind: &EventKind| match kind {
        EventKind::Glitch { kind, layer, detail, .. } if *kind == wanted => {
            Some(format!("{layer}: {detail}"))
        }
        _ => None,
    };
    rig.engine.events(0).filter_map(|event| describe(&event.kind)).collect()
}

#[test]
fn a_window_that_is_shown_through_the_lock_is_not_drawn_and_would_be_named() {
    let mut rig = watched();
    rig.perform(Command::Lock);
    rig.come_to_rest();
    assert!(blamed(&mut rig, GlitchKind::Locked).is_empty());

    let trees = &mut rig.engine.trees;
    let tree = trees.containers();
    let screen = trees.containers().first_screen();
    let task = tree.find("secret").unwrap();
    let ancestry = tree.windows(task).flat_map(|(window, _)| tree.ancestry(window));
    let layers: Vec<_> = ancestry.map(|id| tree[id].layer).collect();
    let task_layer = tree[task].layer;
    for layer in layers {
        trees.animate_layer(LayerUpdate::new(layer).visible(true));
    }
    trees.animate_layer(LayerUpdate::new(task_layer).visible(true).parent(screen).z(i32::MAX));
    assert!(blamed(&mut rig, GlitchKind::Locked).is_empty());

    // Act as if the lock filter had a bug.
    rig.engine.trees.reveal_concealed_layers();
    assert_eq!(
        blamed(&mut rig, GlitchKind::Locked),
        ["secret: it shows while the device is locked"]
    );
}

#[test]
fn a_bar_must_be_there_and_in_its_place_at_rest() {
    let moved: fn(LayerUpdate) -> LayerUpdate = |it| it.position(Point::new(0.0, 2.0));
    for (edit, kind, wrong) in [
        (moved, GlitchKind::Jump, "is out of its place"),
        (|it| it.visible(false), GlitchKind::Blink, "is missing"),
    ] {
        let mut rig = watched();
        let trees = &mut rig.engine.trees;
        trees.animate_layer(edit(LayerUpdate::new(
            trees.containers()[trees.containers().well_known.status_bar].layer,
        )));
        let found = blamed(&mut rig, kind);
        assert!(found.iter().any(|it| it.ends_with(&format!("status-bar {wrong}"))), "{found:?}");
    }
}
