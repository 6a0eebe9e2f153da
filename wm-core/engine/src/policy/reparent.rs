//! Moving a container to another parent, with all that follows from it.

use wm_model::WindowingMode;

use super::edit::Edit;
use super::{navigate, visibility};
use crate::services::Stage;
use crate::trees::{ContainerId, End, names};

/// Does nothing if the parent is inside the container.
pub(super) fn reparent(edit: &mut Edit<'_>, id: ContainerId, parent: ContainerId, end: End) {
    let tree = &edit.stage.tree;
    let Some(old_parent) = tree[id].parent().filter(|_| !tree.is_within(parent, id)) else {
        return;
    };
    edit.collect(id);
    if let Some(transition) = edit.within.map(|id| &mut edit.transitions[id]) {
        let tree = &edit.stage.tree;
        transition.collection.snapshot(tree, parent);
        transition.collection.note_reparent(tree, id, parent);
        transition.readiness.add_display(tree.display_of(parent));
    }
    let leaves_split = edit.stage.tree.is_pair(old_parent) && parent != old_parent;
    edit.stage.reparent(id, parent, end);
    if leaves_split && edit.stage.tree[id].overrides().windowing_mode == WindowingMode::MultiWindow
    {
        edit.set_windowing(id, None, WindowingMode::Undefined);
    }
    rename_activities(edit.stage, id);
    visibility::follow_children(edit, Some(parent));
    visibility::follow_children(edit, Some(old_parent));

    let tree = &edit.stage.tree;
    let is_emptied = tree.children(old_parent).all(|child| tree[child].finishing);
    if tree[old_parent].kind.holds_activities() && is_emptied {
        navigate::close(edit, old_parent);
    }
}

/// An activity is named after its task.
fn rename_activities(stage: &mut Stage, top: ContainerId) {
    for id in stage.tree.subtree(top) {
        let (tree, task) = (&stage.tree, format!("{}/", stage.tree.owner_name(id)));
        if let Some(activity) = tree[id].activity().filter(|_| !tree[id].name.starts_with(&task)) {
            stage.rename(id, task + &names::step(&activity.app));
        }
    }
}
