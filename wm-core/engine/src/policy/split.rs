//! Split screen in the tree: a task, the *pair*, that holds two others side by side.
//!
//! The shell draws and moves the divider. Here is only what has to stay true without one: a pair has
//! two sides that share the display, and is otherwise taken apart.

use wm_compositor::{Fill, LayerUpdate};
use wm_model::layout::DIVIDER_DP;
use wm_model::{Color, Rect, WindowingMode};

use super::edit::Edit;
use super::reparent::reparent;
use crate::services::Stage;
use crate::trees::{ContainerId, End, Kind, Task, Tree};

pub(super) fn enter(edit: &mut Edit<'_>, sides: [ContainerId; 2]) {
    let kept = sides.iter().find_map(|side| edit.stage.tree.pair_of(*side));
    let pair = kept.unwrap_or_else(|| add_pair(edit));
    let replaced =
        Vec::from_iter(edit.stage.tree.sides(pair).into_iter().filter(|it| !sides.contains(it)));
    let places = match edit.stage.tree.sides(pair)[..] {
        // The divider stays where it is when one side is replaced.
        [first, second] if !replaced.is_empty() => {
            [first, second].map(|it| edit.stage.tree.bounds(it))
        }
        _ => halves(edit.stage),
    };
    for (side, bounds) in sides.into_iter().zip(places) {
        if edit.stage.tree.pair_of(side) != Some(pair) {
            edit.collect(side);
            edit.stage.tree[side].pinned = false;
            reparent(edit, side, pair, End::Top);
        }
        edit.stage.tree[side].task_mut().into_iter().for_each(|task| task.floated_at = None);
        edit.set_windowing(side, Some(bounds), WindowingMode::MultiWindow);
    }
    replaced.into_iter().for_each(|side| take_out(edit, side, End::Bottom));
    edit.raise(pair);
    edit.stage.tree.last_raised = Some(pair);
}

fn add_pair(edit: &mut Edit<'_>) -> ContainerId {
    let tree = &edit.stage.tree;
    // No app's name has a `#`.
    let name = (1..).map(|number| format!("split#{number}")).find(|it| tree.named(it).is_none());
    let task = Task { is_pair: true, background: Color::BLACK, ..Task::default() };
    let pair =
        edit.stage.add(name.unwrap_or_default(), Kind::Task(task), task_area(tree), End::Bottom);
    let blacken = LayerUpdate::new(edit.stage.tree[pair].layer).content(Fill::Color(Color::BLACK));
    edit.stage.layers.lay_out([blacken]);
    edit.stage.tree.pairs.push(pair);
    edit.collect(pair).into_iter().for_each(|snapshot| snapshot.existence = true);
    pair
}

fn task_area(tree: &Tree) -> ContainerId {
    tree.display_info(tree.fixtures.display).task_area
}

/// Top and bottom, or left and right on a display that is wider than it is high.
fn halves(stage: &Stage) -> [Rect; 2] {
    let Rect { right, bottom, .. } = stage.tree.display_size().into();
    let gap = stage.pixels(DIVIDER_DP);
    let length = right.max(bottom);
    let divider = length / 2 - gap / 2;
    // However small the display is, each side keeps a pixel.
    let (first_end, second_start) = (divider.max(1), (divider + gap).min(length - 1));
    if right > bottom {
        [Rect::new(0, 0, first_end, bottom), Rect::new(second_start, 0, right, bottom)]
    } else {
        [Rect::new(0, 0, right, first_end), Rect::new(0, second_start, right, bottom)]
    }
}

/// For a display that has a new size. Only the shell knows where else a divider may rest.
pub(super) fn center_dividers(stage: &mut Stage) {
    for pair in
        Vec::from_iter(stage.tree.pairs.iter().copied().filter(|it| stage.tree.is_live(*it)))
    {
        for (side, bounds) in stage.tree.sides(pair).into_iter().zip(halves(stage)) {
            stage.tree.set_overrides(side, |it| it.bounds = Some(bounds));
        }
    }
}

/// The other side then takes the pair's place, at the next [`tidy`].
pub(super) fn take_out(edit: &mut Edit<'_>, side: ContainerId, end: End) {
    reparent(edit, side, task_area(&edit.stage.tree), end);
}

/// Takes apart each pair that no longer has two sides.
pub(super) fn tidy(edit: &mut Edit<'_>) {
    for pair in edit.stage.tree.pairs.clone() {
        if edit.stage.tree.is_live(pair) && !is_whole(&edit.stage.tree, pair) {
            take_apart(edit, pair);
        }
    }
    let tree = &mut edit.stage.tree;
    tree.pairs = tree.pairs.iter().copied().filter(|pair| tree.is_live(*pair)).collect();
}

fn is_side(tree: &Tree, id: ContainerId) -> bool {
    let own = tree[id].overrides();
    tree[id].task().is_some()
        && own.windowing_mode == WindowingMode::MultiWindow
        && own.bounds.is_some()
}

fn is_whole(tree: &Tree, pair: ContainerId) -> bool {
    let sides = tree.sides(pair);
    sides.len() == 2 && sides.iter().all(|side| is_side(tree, *side))
}

fn take_apart(edit: &mut Edit<'_>, pair: ContainerId) {
    let tree = &edit.stage.tree;
    let (z, end) = (tree[pair].z(), End::top_if(tree[pair].visible()));
    // One that has been given another mode ends up in front.
    let mut sides = Vec::from_iter(tree.children(pair).rev().filter(|it| tree.is_live(*it)));
    sides.sort_by_key(|side| !is_side(tree, *side));
    sides.iter().for_each(|side| take_out(edit, *side, End::Top));
    edit.reorder(pair, End::Bottom);
    for (index, side) in sides.into_iter().enumerate() {
        if index > 0 || !edit.stage.tree.restore_z(side, z) {
            edit.stage.tree.reorder(side, end);
        }
    }
}
