//! Whom the keyboard is up for, and the room that their task makes for it.

use wm_model::Rect;

use crate::services::stage::Stage;
use crate::trees::{ContainerId, Tree};

/// An app keeps this share of its height, however tall the keyboard is.
const LEAST_ROOM: f32 = 0.3;

#[derive(Debug, Default)]
pub(crate) struct Keyboard {
    /// The activity that it is up for, or the keyguard.
    pub(super) target: Option<ContainerId>,
    /// The task that makes room for it, and down to where that is free.
    room: Option<(ContainerId, i32)>,
    /// A hold moves it in and out, and the core does not.
    pub(super) is_held: bool,
}

impl Keyboard {
    /// How far it reaches into a window.
    pub(super) fn inset(&self, tree: &Tree, id: ContainerId) -> f32 {
        let is_inside = |(task, _): &(ContainerId, i32)| tree.is_within(id, *task);
        let room = self.room.filter(is_inside).filter(|_| tree.client_window(id).is_some());
        let Rect { top, bottom, .. } = tree.bounds(id);
        let most = ((bottom - top) as f32 * (1.0 - LEAST_ROOM)).floor();
        room.map_or(0.0, |(_, free)| ((bottom - free) as f32).clamp(0.0, most))
    }
}

/// The app's inset follows the keyboard as it is drawn, whoever moves that.
pub(super) fn make_room(keyboard: &mut Keyboard, stage: &mut Stage) {
    let (tree, before) = (&stage.tree, keyboard.room);
    let drawn = tree.windows(tree.fixtures.ime).filter(|(_, it)| it.drawn.is_some());
    let top = drawn.filter_map(|(id, _)| drawn_top(stage, id)).min();
    let owner = keyboard.target.and_then(|it| tree.get(it).and_then(|_| tree.task_of(it)));
    let task = owner.or(before.map(|(task, _)| task));
    keyboard.room = task.zip(top).map(|(task, top)| (task, top + lift(stage, task)));
    if keyboard.room != before {
        for (task, _) in before.into_iter().chain(keyboard.room) {
            if stage.tree.get(task).is_some() {
                stage.tree.invalidate_subtree(task);
            }
        }
    }
}

/// How far the shell has moved a side of a split up, out of the keyboard's way.
fn lift(Stage { tree, layers, .. }: &Stage, task: ContainerId) -> i32 {
    let Some(side) = tree.get(task).and_then(|_| tree.side_of(task)) else { return 0 };
    let rest = layers.at_rest(tree[side].layer);
    let drawn = layers.get(tree[side].layer).filter(|it| it.properties.parent == rest.parent);
    drawn.map_or(0, |it| (rest.position.y - it.properties.position.y).round().max(0.0) as i32)
}

fn drawn_top(stage: &Stage, id: ContainerId) -> Option<i32> {
    let Stage { tree, layers, .. } = stage;
    if stage.is_held(id) {
        return Some(tree.bounds(id).top);
    }
    let area = tree[tree.display_info(id).overlays].layer;
    Some(layers.placement(area, tree[id].layer)?.transform.ty.round() as i32)
}
