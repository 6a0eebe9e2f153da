//! Carrying out actions.

use super::action::{Action, Show};
use super::edit::Edit;
use super::{display, fullscreen, launch, navigate, organizer, rehearsal, transient, visibility};
use crate::services::LockEvent;
use crate::transitions::FinishChanges;

/// False if the action no longer applies, in which case nothing has happened.
pub(crate) fn apply(edit: &mut Edit<'_>, action: Action) -> bool {
    let tree = &edit.stage.tree;
    match action {
        Action::Show(Show { activity: id, .. })
        | Action::Close(id)
        | Action::MoveToBack(id)
        | Action::Relaunch(id)
        | Action::SetFullscreen(id, _)
            if !tree.is_live(id) =>
        {
            return false;
        }
        Action::Organize(changes) if rehearsal::check(tree, &changes).is_err() => return false,
        Action::Show(show) => launch::show(edit, show),
        Action::Close(id) => navigate::close(edit, id),
        Action::MoveToBack(task) => organizer::move_to_back(edit, task),
        Action::Relaunch(activity) => navigate::relaunch(edit, activity),
        Action::SetFullscreen(activity, on) => fullscreen::set(edit, activity, on),
        Action::PreviewBack => transient::preview_back(edit),
        Action::Organize(changes) => organizer::organize(edit, changes, None),
        Action::Rotate(rotation) => display::rotate(edit, rotation),
        Action::Fit(id, panel) => display::fit(edit, id, panel),
        Action::SetAsleep(asleep) => edit.device.asleep = asleep,
        Action::SetLocked(false) if edit.device.lock.is_session_locked() => return false,
        Action::SetLocked(locked) => {
            let event = if locked { LockEvent::ShowKeyguard } else { LockEvent::DismissKeyguard };
            edit.device.lock = edit.device.lock.after(event);
        }
        Action::Refresh => {}
    }
    organizer::tidy_modes(edit);
    visibility::update(edit);
    true
}

/// The end of a finish: applies its container transaction, and lets go of what was kept visible.
pub(crate) fn conclude(edit: &mut Edit<'_>, FinishChanges { changes, transient }: FinishChanges) {
    if rehearsal::check(&edit.stage.tree, &changes).is_ok() {
        organizer::organize(edit, changes, transient.as_ref());
    }
    let launched = transient.and_then(|it| edit.stage.tree.get_mut(it.activity)?.activity_mut());
    if let Some(launched) = launched {
        launched.launched_behind = false;
    }
    visibility::update(edit);
}
