//! The on-screen keyboard's state, and the inset by which an app makes room for it.
//!
//! `at_rest` reads a layer as layout has it, ignoring any animation.

use wm_model::Rect;

use crate::services::trees::Trees;
use crate::trees::{ContainerId, ContainerTree};

/// An app keeps this share of its height, however tall the keyboard is.
const MIN_APP_SHARE: f32 = 0.3;

/// Whom the on-screen keyboard is up for, and who moves it.
#[derive(Debug, Default)]
pub(crate) struct KeyboardState {
    /// The activity, or the keyguard, that the keyboard is up for.
    pub(super) target: Option<ContainerId>,
    /// The task that makes room for the keyboard, and the y of the keyboard's top edge for that
    /// task.
    room: Option<(ContainerId, i32)>,
    /// Whether the shell or a runner moves the keyboard in and out instead of the core, under a
    /// hold (a right to move layers that needs no transition).
    pub(super) is_held: bool,
}

impl KeyboardState {
    /// Returns how far the keyboard reaches into a window from below.
    pub(super) fn inset(&self, tree: &ContainerTree, id: ContainerId) -> f32 {
        let Some((task, keyboard_top)) = self.room else { return 0.0 };
        if !tree.is_within(id, task) || tree.client_window(id).is_none() {
            return 0.0;
        }
        let Rect { top, bottom, .. } = tree.bounds(id);
        let most = ((bottom - top) as f32 * (1.0 - MIN_APP_SHARE)).floor();
        ((bottom - keyboard_top) as f32).clamp(0.0, most)
    }
}

/// Makes the app's inset follow the keyboard as it is drawn, whoever moves that.
pub(super) fn update_inset(keyboard: &mut KeyboardState, trees: &mut Trees) {
    let tree = &trees.containers;
    let before = keyboard.room;
    let drawn = tree.windows(tree.well_known.ime).filter(|(_, it)| it.drawn.is_some());
    let top = drawn.filter_map(|(id, _)| drawn_top(trees, id)).min();
    let owner = keyboard.target.and_then(|it| tree.get(it).and_then(|_| tree.task_of(it)));
    let task = owner.or(before.map(|(task, _)| task));
    keyboard.room = task.zip(top).map(|(task, top)| (task, top + lift(trees, task)));
    if keyboard.room != before {
        for (task, _) in before.into_iter().chain(keyboard.room) {
            if trees.containers.get(task).is_some() {
                trees.containers.invalidate_subtree(task);
            }
        }
    }
}

/// Returns how far the shell has moved the task's side of a split up, out of the keyboard's way.
/// The keyboard covers that much less of the app, so the inset shrinks by as much.
fn lift(Trees { containers: tree, layers, .. }: &Trees, task: ContainerId) -> i32 {
    let Some(side) = tree.get(task).and_then(|_| tree.side_of(task)) else { return 0 };
    let rest = layers.at_rest(tree[side].layer);
    let drawn = layers.get(tree[side].layer).filter(|it| it.properties.parent == rest.parent);
    drawn.map_or(0, |it| (rest.position.y - it.properties.position.y).round().max(0.0) as i32)
}

/// Returns the y on the display at which a keyboard window's top edge is drawn.
fn drawn_top(trees: &Trees, id: ContainerId) -> Option<i32> {
    let Trees { containers: tree, layers, .. } = trees;
    // A transition is holding the keyboard's layer updates back, so its layer is out of date. The
    // app should draw for where the keyboard will be.
    if trees.is_held(id) {
        return Some(tree.bounds(id).top);
    }
    let area = tree[tree.display_info(id).overlays].layer;
    Some(layers.placement(area, tree[id].layer)?.transform.ty.round() as i32)
}
