//! Moving a container to another parent, with all that follows from it.

use wm_model::WindowingMode;

use super::editor::TreeEditor;
use super::{navigate, visibility};
use crate::services::Trees;
use crate::trees::{ContainerId, StackEnd, names};

/// Moves a container to one end of a parent's children, and closes the old parent if that is left
/// empty. Does nothing if the new parent is inside the container.
pub(super) fn reparent(
    editor: &mut TreeEditor<'_>,
    id: ContainerId,
    parent: ContainerId,
    end: StackEnd,
) {
    let tree = editor.trees.containers();
    let Some(old_parent) = tree[id].parent() else { return };
    if tree.is_within(parent, id) {
        return;
    }
    editor.collect(id);
    if let Some(transition) = editor.within {
        editor.transitions[transition].note_reparent(editor.trees.containers(), id, parent);
    }
    let leaves_split = editor.trees.containers().is_pair(old_parent) && parent != old_parent;
    editor.trees.reparent(id, parent, end);
    // A side that leaves a split gives up its half of the display.
    if leaves_split
        && editor.trees.containers()[id].overrides().windowing_mode == WindowingMode::MultiWindow
    {
        editor.set_windowing(id, None, WindowingMode::Undefined);
    }
    rename_activities(editor.trees, id);
    visibility::follow_children(editor, Some(parent));
    visibility::follow_children(editor, Some(old_parent));

    let tree = editor.trees.containers();
    let is_emptied = tree.children(old_parent).all(|child| tree[child].finishing);
    if tree[old_parent].kind.holds_activities() && is_emptied {
        navigate::close(editor, old_parent);
    }
}

/// Renames the activities in a subtree that has moved, as each is named after its task.
fn rename_activities(trees: &mut Trees, top: ContainerId) {
    for id in trees.containers().subtree(top) {
        let tree = trees.containers();
        let prefix = format!("{}/", tree.owner_name(id));
        if let Some(activity) = tree[id].activity()
            && !tree[id].name.starts_with(&prefix)
        {
            trees.rename(id, prefix + &names::step(&activity.app));
        }
    }
}
