//! Applies a [`TreeAction`] to the container tree, by calling the part of policy that knows it,
//! and then brings visibility up to date.

use super::action::{ShowActivity, TreeAction};
use super::editor::TreeEditor;
use super::{display, fullscreen, launch, navigate, organizer, transient, validate, visibility};
use crate::services::LockEvent;
use crate::transitions::FinishChanges;

/// Applies an action. Returns false if it no longer applies, in which case nothing has changed.
pub(crate) fn apply(editor: &mut TreeEditor<'_>, action: TreeAction) -> bool {
    let tree = editor.trees.containers();
    match action {
        TreeAction::Show(ShowActivity { activity: id, .. })
        | TreeAction::Close(id)
        | TreeAction::MoveToBack(id)
        | TreeAction::Relaunch(id)
        | TreeAction::SetFullscreen(id, _)
            if !tree.is_live(id) =>
        {
            return false;
        }
        TreeAction::Organize(changes) if validate::check(tree, &changes).is_err() => return false,
        TreeAction::Show(show) => launch::show(editor, show),
        TreeAction::Close(id) => navigate::close(editor, id),
        TreeAction::MoveToBack(task) => organizer::move_to_back(editor, task),
        TreeAction::Relaunch(activity) => navigate::relaunch(editor, activity),
        TreeAction::SetFullscreen(activity, on) => fullscreen::set(editor, activity, on),
        TreeAction::PreviewBack => transient::preview_back(editor),
        TreeAction::Organize(changes) => organizer::organize(editor, changes, None),
        TreeAction::Rotate(rotation) => display::rotate(editor, rotation),
        TreeAction::Fit(id, panel) => display::fit(editor, id, panel),
        TreeAction::SetAsleep(asleep) => editor.device.asleep = asleep,
        TreeAction::SetLocked(false) if editor.device.lock.is_session_locked() => return false,
        TreeAction::SetLocked(locked) => {
            let event = if locked { LockEvent::ShowKeyguard } else { LockEvent::DismissKeyguard };
            editor.device.lock = editor.device.lock.after(event);
        }
        TreeAction::Refresh => {}
    }
    // The action may have broken a split or a picture-in-picture, as by closing its app.
    organizer::end_broken_modes(editor);
    visibility::update(editor);
    true
}

/// Applies the container transaction that a transition finishes with, and hides what its transient
/// launch kept visible.
pub(crate) fn apply_finish_changes(
    editor: &mut TreeEditor<'_>,
    FinishChanges { changes, transient }: FinishChanges,
) {
    // The changes may no longer fit the tree, as when a task that they name has closed. The
    // transition has to end regardless, so they are dropped and the rest still happens.
    if validate::check(editor.trees.containers(), &changes).is_ok() {
        organizer::organize(editor, changes, transient.as_ref());
    }
    // A launch behind the front task is over with its transition. If the mark stayed, the task's
    // later transitions would be flagged `TASK_LAUNCHING_BEHIND` too.
    let launched =
        transient.and_then(|it| editor.trees.containers_mut().get_mut(it.activity)?.activity_mut());
    if let Some(launched) = launched {
        launched.launched_behind = false;
    }
    visibility::update(editor);
}
