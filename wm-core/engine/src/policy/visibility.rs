//! Works out which containers should be visible, and collects those that change into the
//! transition.
//!
//! A token here is the container of a system window, such as a bar or the wallpaper.

use indexmap::IndexSet;
use wm_model::ChangeFlags;

use super::editor::TreeEditor;
use crate::services::{LockEvent, LockState, keyboard};
use crate::trees::{ContainerId, TokenKind};

/// Brings requested visibility in line with order, opacity and the state of the device.
pub(crate) fn update(editor: &mut TreeEditor<'_>) {
    let tree = editor.trees.containers();
    let mut wanted = IndexSet::new();
    if !editor.device.asleep {
        for display in tree.displays() {
            wanted.extend(tree.uncovered_activities(tree.display_info(display).task_area));
        }
    }
    let shows_when_locked =
        |id: &ContainerId| tree[*id].activity().is_some_and(|it| it.show_when_locked);
    let top = tree.top_activity(tree.well_known.display);
    // An app in front that may show when locked, such as a call screen, occludes the keyguard. So
    // the state of the lock follows from the order too.
    let lock = editor.device.lock.after(LockEvent::SetOccluded(top.iter().any(shows_when_locked)));
    let is_occluded = lock.is_occluded();
    if lock.is_locked() {
        wanted.retain(|id| is_occluded && shows_when_locked(id) && !tree.is_in_pip(*id));
    } else if !editor.device.asleep {
        gather_transient(editor, &mut wanted);
    }

    // Showing first keeps a parent visible throughout when one child replaces another.
    let hidden: Vec<_> =
        editor.trees.containers().visible_activities().filter(|id| !wanted.contains(id)).collect();
    for activity in wanted {
        set_visible(editor, activity, true);
    }
    for activity in hidden {
        set_visible(editor, activity, false);
    }
    note_occlusion(editor, lock);
    update_system_windows(editor);
    update_keyboard(editor);
}

/// Adds to `wanted` the activities that have to stay visible under a gesture, such as the app that
/// is being swiped home. If another launch has since covered the activity that the gesture brought
/// up, that activity stays visible instead.
fn gather_transient(editor: &mut TreeEditor<'_>, wanted: &mut IndexSet<ContainerId>) {
    let mut extra = Vec::new();
    let mut covered = Vec::new();
    for transient in
        editor.transitions.iter().filter_map(|transition| transition.transient.as_ref())
    {
        if wanted.contains(&transient.activity) {
            extra.extend(&transient.kept);
        } else if editor.trees.containers().is_live(transient.activity) {
            covered.push(transient.activity);
        }
    }
    for activity in &covered {
        // The transition that covers the activity hides it, once the gesture has ended.
        editor.collect(*activity);
    }
    wanted.extend(
        extra.into_iter().chain(covered).filter(|id| editor.trees.containers().is_live(*id)),
    );
}

/// Sets the lock's state, and tells the transition if an app has begun or ceased to show over the
/// keyguard.
fn note_occlusion(editor: &mut TreeEditor<'_>, lock: LockState) {
    let was_occluded = editor.device.lock.is_occluded();
    let is_occluded = lock.is_occluded();
    editor.device.lock = lock;
    if is_occluded != was_occluded
        && let Some(transition) = editor.transition()
    {
        transition.note_occlusion(is_occluded);
    }
}

/// Shows or hides the token of each wallpaper, bar, alert and keyguard.
fn update_system_windows(editor: &mut TreeEditor<'_>) {
    let awake = !editor.device.asleep;
    let locked = editor.device.lock.is_locked();
    let shows_keyguard = awake && locked && !editor.device.lock.is_occluded();
    let first = editor.trees.containers().well_known.display;
    for token in Vec::from_iter(editor.trees.containers().system_tokens()) {
        let tree = editor.trees.containers();
        let display = tree.display_of(token);
        let visible = match tree[token].token() {
            _ if tree[token].finishing => false,
            _ if tree.display_info(display).panel.is_none() => false,
            Some(TokenKind::Wallpaper) => {
                tree.shows_wallpaper(display) || (awake && display != first) || shows_keyguard
            }
            Some(TokenKind::Keyguard) => shows_keyguard,
            Some(TokenKind::Alert) => awake && !locked,
            Some(TokenKind::InputMethod) => true,
            // The bars. A client's may show the titles of windows, so the lock hides it.
            _ => {
                awake && !(locked && tree.windows(token).any(|(_, it)| it.system_layout.is_some()))
            }
        };
        set_visible(editor, token, visible);
    }
    if let Some(id) = editor.within
        && editor.trees.containers().shows_wallpaper(first)
    {
        editor.transitions[id].note_wallpaper_shown();
    }
}

/// Hides the keyboard when its activity goes. If a transition takes the whole task away, the
/// keyboard goes with that.
fn update_keyboard(editor: &mut TreeEditor<'_>) {
    let Some(target) = keyboard::target(editor.windows) else { return };
    let tree = editor.trees.containers();
    let leaving_task = match tree.get(target) {
        Some(activity) if activity.visible() && !tree.is_in_pip(target) => return,
        Some(_) => tree.task_of(target).filter(|task| !tree[*task].visible()),
        None => None,
    };
    if let Some((id, task)) = editor.within.zip(leaving_task) {
        keyboard::release(editor.windows);
        editor.transitions[id].carry_keyboard_with(Some(task));
    } else {
        keyboard::hide(editor.windows, editor.trees, editor.clock);
    }
}

/// Sets an activity's or a token's visibility. Tasks and fragments follow their children.
fn set_visible(editor: &mut TreeEditor<'_>, id: ContainerId, visible: bool) {
    let container = &editor.trees.containers()[id];
    if container.visible() == visible {
        return;
    }
    // An activity that is hidden while an animation still has it is reported as occluded.
    let is_animating = container.activity().is_some()
        && !container.finishing
        && editor.transitions.playing().any(|it| it.collection.participants.contains(&id));
    if let Some(snapshot) = editor.collect(id)
        && is_animating
    {
        snapshot.flags.set(ChangeFlags::IS_OCCLUDED, !visible);
    }
    change(editor, id, visible);
}

/// Makes each task and fragment from `lowest` up visible exactly if one of its children is.
pub(super) fn follow_children(editor: &mut TreeEditor<'_>, lowest: Option<ContainerId>) {
    let tree = editor.trees.containers();
    let Some(id) = lowest.filter(|id| tree[*id].kind.holds_activities()) else { return };
    let visible = tree.children(id).any(|child| tree[child].visible());
    if visible != tree[id].visible() {
        editor.snapshot(id);
        change(editor, id, visible);
    }
}

/// Sets one container's visibility, and updates its ancestors to match.
fn change(editor: &mut TreeEditor<'_>, id: ContainerId, visible: bool) {
    editor.trees.containers_mut().set_visible(id, visible);
    if editor.within.is_none() {
        commit_at_once(editor, id, visible);
    }
    follow_children(editor, editor.trees.containers()[id].parent());
}

/// Shows or hides a container outside any transition. One that a transition knows is left
/// for that transition to hide.
fn commit_at_once(editor: &mut TreeEditor<'_>, id: ContainerId, visible: bool) {
    editor.transitions.note_visibility_change(id, visible);
    if let Some(settling) = editor.settling {
        // The gesture's animator decides what shows until the finish.
        editor.transitions[settling].involve_late(editor.trees.containers(), id);
        editor.trees.commit_if_visible(id);
    } else if visible || !editor.transitions.involve(id) {
        editor.trees.set_shown_at_once(id, visible);
    }
}
