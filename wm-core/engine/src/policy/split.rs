//! Split screen in the container tree: a task, the *pair*, that holds two others side by side.
//!
//! The shell draws and moves the divider. This file has only what must stay true without a shell: a
//! pair has two sides that share the display, and is otherwise taken apart.

use wm_model::layout::DIVIDER_DP;
use wm_model::{Color, Rect, WindowingMode};

use super::editor::TreeEditor;
use super::reparent::reparent;
use crate::services::Trees;
use crate::trees::{ContainerId, ContainerTree, NodeKind, StackEnd, Task};

/// Puts two tasks side by side, in the pair that one of them is in already or else in a new one.
pub(super) fn enter(editor: &mut TreeEditor<'_>, sides: [ContainerId; 2]) {
    let kept = sides.iter().find_map(|side| editor.trees.containers().pair_of(*side));
    let pair = kept.unwrap_or_else(|| add_pair(editor));
    let replaced = Vec::from_iter(
        editor.trees.containers().sides(pair).into_iter().filter(|it| !sides.contains(it)),
    );
    let places = match editor.trees.containers().sides(pair)[..] {
        // The divider stays where it is when one side is replaced.
        [first, second] if !replaced.is_empty() => {
            [first, second].map(|it| editor.trees.containers().bounds(it))
        }
        _ => halves(editor.trees),
    };
    for (side, bounds) in sides.into_iter().zip(places) {
        if editor.trees.containers().pair_of(side) != Some(pair) {
            editor.collect(side);
            editor.trees.containers_mut()[side].pinned = false;
            reparent(editor, side, pair, StackEnd::Top);
        }
        if let Some(task) = editor.trees.containers_mut()[side].task_mut() {
            // Leaving fullscreen later must not bring back the task's old freeform bounds.
            task.floated_at = None;
        }
        editor.set_windowing(side, Some(bounds), WindowingMode::MultiWindow);
    }
    for side in replaced {
        take_out(editor, side, StackEnd::Bottom);
    }
    editor.raise(pair);
    editor.trees.containers_mut().last_raised = Some(pair);
}

/// Adds an empty pair. It is black, which shows in the gap between the sides.
fn add_pair(editor: &mut TreeEditor<'_>) -> ContainerId {
    let tree = editor.trees.containers();
    // No app's name has a `#`.
    let name = (1..).map(|number| format!("split#{number}")).find(|it| tree.named(it).is_none());
    let task = Task { is_pair: true, background: Color::BLACK, ..Task::default() };
    let pair = editor.trees.add(
        name.unwrap_or_default(),
        NodeKind::Task(task),
        task_area(tree),
        StackEnd::Bottom,
    );
    editor.trees.fill_background(pair, Color::BLACK);
    editor.trees.containers_mut().pairs.push(pair);
    if let Some(snapshot) = editor.collect(pair) {
        snapshot.existence = true;
    }
    pair
}

/// Returns the first display's task area, as only that display has splits.
fn task_area(tree: &ContainerTree) -> ContainerId {
    tree.display_info(tree.well_known.display).task_area
}

/// Returns the bounds of the two sides: top and bottom, or left and right on a display that is
/// wider than it is high.
fn halves(trees: &Trees) -> [Rect; 2] {
    let Rect { right, bottom, .. } = trees.containers().display_size().into();
    let gap = trees.pixels(DIVIDER_DP);
    let length = right.max(bottom);
    let divider = length / 2 - gap / 2;
    // However small the display is, each side keeps a pixel.
    let first_end = divider.max(1);
    let second_start = (divider + gap).min(length - 1);
    if right > bottom {
        [Rect::new(0, 0, first_end, bottom), Rect::new(second_start, 0, right, bottom)]
    } else {
        [Rect::new(0, 0, right, first_end), Rect::new(0, second_start, right, bottom)]
    }
}

/// Gives both sides of every split half of a display that has a new size. Only the shell knows
/// where else a divider may rest.
pub(super) fn center_dividers(trees: &mut Trees) {
    for pair in Vec::from_iter(
        trees.containers().pairs.iter().copied().filter(|it| trees.containers().is_live(*it)),
    ) {
        for (side, bounds) in trees.containers().sides(pair).into_iter().zip(halves(trees)) {
            trees.containers_mut().set_overrides(side, |it| it.bounds = Some(bounds));
        }
    }
}

/// Moves one side out of its split. The other side takes the pair's place at the next
/// [`end_if_broken`].
pub(super) fn take_out(editor: &mut TreeEditor<'_>, side: ContainerId, end: StackEnd) {
    reparent(editor, side, task_area(editor.trees.containers()), end);
}

/// Takes apart each pair that no longer has two sides.
pub(super) fn end_if_broken(editor: &mut TreeEditor<'_>) {
    for pair in editor.trees.containers().pairs.clone() {
        if editor.trees.containers().is_live(pair) && !is_whole(editor.trees.containers(), pair) {
            take_apart(editor, pair);
        }
    }
    let tree = editor.trees.containers_mut();
    tree.pairs = tree.pairs.iter().copied().filter(|pair| tree.is_live(*pair)).collect();
}

/// Returns whether a container is a task with the mode and the bounds that a side of a split needs.
fn is_side(tree: &ContainerTree, id: ContainerId) -> bool {
    let own = tree[id].overrides();
    tree[id].task().is_some()
        && own.windowing_mode == WindowingMode::MultiWindow
        && own.bounds.is_some()
}

/// Returns whether a pair still has two proper sides. If not, it has to be taken apart.
fn is_whole(tree: &ContainerTree, pair: ContainerId) -> bool {
    let sides = tree.sides(pair);
    sides.len() == 2 && sides.iter().all(|side| is_side(tree, *side))
}

/// Moves what is left in a pair out to the task area, where it takes the pair's place.
fn take_apart(editor: &mut TreeEditor<'_>, pair: ContainerId) {
    let tree = editor.trees.containers();
    let z = tree[pair].z();
    let end = StackEnd::top_if(tree[pair].visible());
    // A side that has been given another mode ends up in front.
    let mut sides = Vec::from_iter(tree.children(pair).rev().filter(|it| tree.is_live(*it)));
    sides.sort_by_key(|side| !is_side(tree, *side));
    for side in &sides {
        take_out(editor, *side, StackEnd::Top);
    }
    editor.reorder(pair, StackEnd::Bottom);
    for (index, side) in sides.into_iter().enumerate() {
        if index > 0 || !editor.trees.containers_mut().restore_z(side, z) {
            editor.trees.containers_mut().reorder(side, end);
        }
    }
}
