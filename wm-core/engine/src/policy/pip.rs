//! Picture-in-picture in the tree: one small task above the others, which never has the focus.
//!
//! The shell chooses its size and moves it. Without one it still has a place, and a tap expands it.

use wm_model::layout::{PIP_CORNER_DP, PIP_MARGIN_DP, pip_ratio};
use wm_model::{Rect, Size, WindowingMode};

use super::edit::Edit;
use super::reparent::reparent;
use crate::services::Stage;
use crate::trees::{ContainerId, End};

/// Of the room's shorter side, the share that the task's longer side takes.
const SHARE: f32 = 0.6;

pub(super) fn enter(edit: &mut Edit<'_>, task: ContainerId, bounds: Rect) {
    if let Some(earlier) = edit.stage.tree.pip.filter(|it| *it != task) {
        leave(edit, earlier, End::Bottom);
    }
    let tree = &edit.stage.tree;
    let (area, radius) =
        (tree.display_info(tree.fixtures.display).task_area, edit.stage.pixels(PIP_CORNER_DP));
    edit.collect(task);
    (edit.stage.tree[task].pinned, edit.stage.tree.pip) = (true, Some(task));
    reparent(edit, task, area, End::Top);
    if let Some(record) = edit.stage.tree[task].task_mut() {
        (record.corner_radius, record.floated_at) = (radius as f32, None);
    }
    edit.set_windowing(task, Some(bounds), WindowingMode::Pinned);
}

/// In the bottom right corner.
pub(super) fn default_bounds(stage: &Stage, aspect: Option<Size>) -> Rect {
    let room = stage.tree.display_info(stage.tree.fixtures.display).room;
    let (margin, ratio) = (stage.pixels(PIP_MARGIN_DP), pip_ratio(aspect));
    let longer = room.size().shorter_side() as f32 * SHARE;
    let side = |share: f32| (longer * share.min(1.0)).round().max(1.0) as i32;
    Rect::new(-side(ratio), -side(1.0 / ratio), 0, 0)
        .offset(room.right - margin, room.bottom - margin)
}

/// It fills the display again, unless it has been given another mode with bounds.
pub(super) fn leave(edit: &mut Edit<'_>, task: ContainerId, end: End) {
    if edit.stage.tree.pip.take_if(|pip| *pip == task).is_none() || !edit.stage.tree.is_live(task) {
        return;
    }
    edit.collect(task);
    let container = &mut edit.stage.tree[task];
    container.task_mut().into_iter().for_each(|record| record.corner_radius = 0.0);
    if std::mem::take(&mut container.pinned) {
        edit.stage.tree.reorder(task, end);
    }
    match edit.stage.tree[task].overrides().windowing_mode {
        WindowingMode::Freeform | WindowingMode::MultiWindow => {
            edit.stage.tree.invalidate_subtree(task)
        }
        _ => edit.set_windowing(task, None, WindowingMode::Undefined),
    }
}

/// Ends it if some other change has left the task anything but pinned on the first display.
pub(super) fn tidy(edit: &mut Edit<'_>) {
    let tree = &edit.stage.tree;
    let Some(task) = tree.pip else { return };
    let is_pinned = tree.get(task).is_some_and(|it| {
        let (own, area) = (it.overrides(), tree.display_info(tree.fixtures.display).task_area);
        it.pinned
            && it.parent() == Some(area)
            && own.windowing_mode == WindowingMode::Pinned
            && own.bounds.is_some()
    });
    if !is_pinned {
        leave(edit, task, End::Top);
    }
}
