//! The faults that no animator is able to cause, planted in the layers.

use wm_compositor::LayerUpdate;
use wm_model::report::{EventKind, GlitchKind};
use wm_model::{Command, Point};

use super::rig::Rig;

fn watched() -> Rig {
    let mut rig = Rig::configured(|config| config.check = true);
    rig.open(&["secret"]);
    rig
}

/// The layers that the checker blames for this kind of fault, with its words.
fn blamed(rig: &mut Rig, wanted: GlitchKind) -> Vec<String> {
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

    let stage = &mut rig.engine.stage;
    let (tree, screen) = (&stage.tree, stage.tree.first_screen());
    let task = tree.find("secret").unwrap();
    for id in tree.windows(task).flat_map(|(window, _)| tree.lineage(window)) {
        stage.layers.animate(LayerUpdate::new(tree[id].layer).visible(true));
    }
    stage
        .layers
        .animate(LayerUpdate::new(tree[task].layer).visible(true).parent(screen).z(i32::MAX));
    assert!(blamed(&mut rig, GlitchKind::Locked).is_empty());

    // As if the curtain had a fault.
    rig.engine.stage.layers.conceal(&Default::default());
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
        let stage = &mut rig.engine.stage;
        stage
            .layers
            .animate(edit(LayerUpdate::new(stage.tree[stage.tree.fixtures.status_bar].layer)));
        let found = blamed(&mut rig, kind);
        assert!(found.iter().any(|it| it.ends_with(&format!("status-bar {wrong}"))), "{found:?}");
    }
}
