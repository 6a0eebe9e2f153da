//! The handler for transitions in which a display changes, such as a rotation.

use wm_animation::{Rotating, Timeline};
use wm_model::{LayerChange, Point};

use crate::{Context, Transition, TransitionHandler};

/// Rotates a display: a snapshot, which is a frozen picture of the old orientation, spins out as
/// the live content spins in.
pub struct RotationHandler;

impl TransitionHandler for RotationHandler {
    fn name(&self) -> &str {
        "rotation"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let info = &transition.info;
        let Some(display) = info.display_change() else { return false };
        let mut setup = transition.start.clone();
        let mut timeline = Timeline::default();
        // The snapshot stands for everything that was there, so nothing else needs to move.
        for change in info.changes.iter().filter(|change| change.container != display.container) {
            setup
                .push(LayerChange::new(change.leash).alpha(1.0).visible(!change.mode.is_closing()));
        }
        if let Some((snapshot, root)) = display.snapshot.zip(info.root_for(display)) {
            setup.push(LayerChange::new(snapshot).parent(root.leash).position(Point::default()));
            let style = info
                .changes
                .iter()
                .find_map(|change| change.task.as_ref())
                .map(|top| top.rotation_animation);
            let rotating = Rotating {
                content: display.leash,
                snapshot,
                start: display.start_rotation,
                end: display.end_rotation,
                end_size: display.end_bounds.size(),
                style: style.unwrap_or_default(),
            };
            timeline.add_rotation(rotating, cx.settings());
        }
        cx.play(transition.token, setup, timeline);
        true
    }
}
