//! Picture-in-picture in the container tree: one small task above the others, which never has the
//! focus.
//!
//! The shell chooses the task's size and moves it. Without a shell the task still has a place, and
//! a tap expands it.

use wm_model::layout::{PIP_CORNER_DP, PIP_MARGIN_DP, pip_ratio};
use wm_model::{Rect, Size, WindowingMode};

use super::editor::TreeEditor;
use super::reparent::reparent;
use crate::config::Config;
use crate::services::Trees;
use crate::trees::{ContainerId, StackEnd};

/// The task's longer side by default, as a share of the shorter side of the display's `room`, the
/// rectangle that the bars leave for apps.
const SHARE: f32 = 0.6;

/// Takes from the config the apps that enter picture-in-picture when the user goes home.
pub(crate) fn follow_config(trees: &mut Trees, config: &Config) {
    let apps = config.apps.iter().filter(|(_, rule)| rule.pip);
    trees.containers_mut().auto_pip = apps.map(|(app, _)| app.clone()).collect();
}

/// Puts a task into picture-in-picture at these bounds, in place of any other.
pub(super) fn enter(editor: &mut TreeEditor<'_>, task: ContainerId, bounds: Rect) {
    if let Some(earlier) = editor.trees.containers().pip.filter(|it| *it != task) {
        leave(editor, earlier, StackEnd::Bottom);
    }
    let tree = editor.trees.containers();
    let area = tree.display_info(tree.well_known.display).task_area;
    let radius = editor.trees.pixels(PIP_CORNER_DP);
    editor.collect(task);
    let tree = editor.trees.containers_mut();
    tree[task].pinned = true;
    tree.pip = Some(task);
    reparent(editor, task, area, StackEnd::Top);
    if let Some(record) = editor.trees.containers_mut()[task].task_mut() {
        record.corner_radius = radius as f32;
        // Leaving fullscreen later must not bring back the task's old freeform bounds.
        record.floated_at = None;
    }
    editor.set_windowing(task, Some(bounds), WindowingMode::Pinned);
}

/// Returns bounds of this aspect ratio in the bottom right corner of the first display.
pub(super) fn default_bounds(trees: &Trees, aspect: Option<Size>) -> Rect {
    let room = trees.containers().display_info(trees.containers().well_known.display).room;
    let margin = trees.pixels(PIP_MARGIN_DP);
    let ratio = pip_ratio(aspect);
    let longer = room.size().shorter_side() as f32 * SHARE;
    let side = |share: f32| (longer * share.min(1.0)).round().max(1.0) as i32;
    Rect::new(-side(ratio), -side(1.0 / ratio), 0, 0)
        .offset(room.right - margin, room.bottom - margin)
}

/// Takes a task out of picture-in-picture, if it is in it. The task fills the display again, unless
/// it has been given another mode with bounds.
pub(super) fn leave(editor: &mut TreeEditor<'_>, task: ContainerId, end: StackEnd) {
    let was_in_pip = editor.trees.containers_mut().pip.take_if(|pip| *pip == task).is_some();
    if !was_in_pip || !editor.trees.containers().is_live(task) {
        return;
    }
    editor.collect(task);
    let container = &mut editor.trees.containers_mut()[task];
    if let Some(record) = container.task_mut() {
        record.corner_radius = 0.0;
    }
    if container.pinned {
        container.pinned = false;
        editor.trees.containers_mut().reorder(task, end);
    }
    match editor.trees.containers()[task].overrides().windowing_mode {
        WindowingMode::Freeform | WindowingMode::MultiWindow => {
            editor.trees.containers_mut().invalidate_subtree(task)
        }
        _ => editor.set_windowing(task, None, WindowingMode::Undefined),
    }
}

/// Ends picture-in-picture if some other change has left the task anything but pinned on the first
/// display.
pub(super) fn end_if_broken(editor: &mut TreeEditor<'_>) {
    let tree = editor.trees.containers();
    let Some(task) = tree.pip else { return };
    let is_pinned = tree.get(task).is_some_and(|it| {
        let own = it.overrides();
        let area = tree.display_info(tree.well_known.display).task_area;
        it.pinned
            && it.parent() == Some(area)
            && own.windowing_mode == WindowingMode::Pinned
            && own.bounds.is_some()
    });
    if !is_pinned {
        leave(editor, task, StackEnd::Top);
    }
}
