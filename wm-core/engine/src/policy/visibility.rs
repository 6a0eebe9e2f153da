//! Which containers should be visible, and telling a transition when that changes.

use indexmap::IndexSet;
use wm_compositor::LayerUpdate;
use wm_model::{ChangeFlags, TransitFlags, TransitType};

use super::edit::Edit;
use crate::services::{Lock, LockEvent, keyboard};
use crate::transitions::State;
use crate::trees::{ContainerId, TokenKind};

/// Brings requested visibility in line with order, opacity and the state of the device.
pub(crate) fn update(edit: &mut Edit<'_>) {
    let (tree, mut wanted) = (&edit.stage.tree, IndexSet::new());
    if !edit.device.asleep {
        for display in tree.displays() {
            wanted.extend(tree.uncovered_activities(tree.display_info(display).task_area));
        }
    }
    let shows_when_locked =
        |id: &ContainerId| tree[*id].activity().is_some_and(|it| it.show_when_locked);
    let top = tree.top_activity(tree.fixtures.display);
    let lock = edit.device.lock.after(LockEvent::SetOccluded(top.iter().any(shows_when_locked)));
    let is_occluded = lock.is_occluded();
    if lock.is_locked() {
        wanted.retain(|id| is_occluded && shows_when_locked(id) && !tree.is_in_pip(*id));
    } else if !edit.device.asleep {
        gather_transient(edit, &mut wanted);
    }

    // Showing first keeps a parent visible throughout when one child replaces another.
    let hidden: Vec<_> =
        edit.stage.tree.visible_activities().filter(|id| !wanted.contains(id)).collect();
    wanted.into_iter().for_each(|activity| set_visible(edit, activity, true));
    hidden.into_iter().for_each(|activity| set_visible(edit, activity, false));
    note_occlusion(edit, lock);
    update_system_windows(edit);
    update_keyboard(edit);
}

/// A transient launch keeps what it covers visible. If it is covered itself, it stays instead.
fn gather_transient(edit: &mut Edit<'_>, wanted: &mut IndexSet<ContainerId>) {
    let (mut extra, mut covered) = (Vec::new(), Vec::new());
    for transient in edit.transitions.iter().filter_map(|transition| transition.transient.as_ref())
    {
        if wanted.contains(&transient.activity) {
            extra.extend(&transient.kept);
        } else if edit.stage.tree.is_live(transient.activity) {
            covered.push(transient.activity);
        }
    }
    for activity in &covered {
        // The transition that covers it is the one to hide it, once it is let go.
        edit.collect(*activity);
    }
    wanted.extend(extra.into_iter().chain(covered).filter(|id| edit.stage.tree.is_live(*id)));
}

fn note_occlusion(edit: &mut Edit<'_>, lock: Lock) {
    let (was_occluded, is_occluded) = (edit.device.lock.is_occluded(), lock.is_occluded());
    edit.device.lock = lock;
    if is_occluded != was_occluded
        && let Some(transition) = edit.transition()
    {
        let (flag, request) = match is_occluded {
            true => (TransitFlags::KEYGUARD_OCCLUDING, TransitType::KEYGUARD_OCCLUDE),
            false => (TransitFlags::KEYGUARD_UNOCCLUDING, TransitType::KEYGUARD_UNOCCLUDE),
        };
        transition.flags |= flag;
        transition.requests.push(request);
    }
}

fn update_system_windows(edit: &mut Edit<'_>) {
    let (awake, locked) = (!edit.device.asleep, edit.device.lock.is_locked());
    let shows_keyguard = awake && locked && !edit.device.lock.is_occluded();
    let first = edit.stage.tree.fixtures.display;
    for token in Vec::from_iter(edit.stage.tree.system_tokens()) {
        let tree = &edit.stage.tree;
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
        set_visible(edit, token, visible);
    }
    if let Some(transition) = edit.within.map(|id| &mut edit.transitions[id])
        && transition.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY)
        && edit.stage.tree.shows_wallpaper(first)
    {
        transition.flags |= TransitFlags::KEYGUARD_GOING_AWAY_WITH_WALLPAPER;
    }
}

/// The keyboard goes when its activity does: with the task, if a transition takes that away.
fn update_keyboard(edit: &mut Edit<'_>) {
    let Some(target) = keyboard::target(edit.windows) else { return };
    let tree = &edit.stage.tree;
    let leaving_task = match tree.get(target) {
        Some(activity) if activity.visible() && !tree.is_in_pip(target) => return,
        Some(_) => tree.task_of(target).filter(|task| !tree[*task].visible()),
        None => None,
    };
    if let Some((id, task)) = edit.within.zip(leaving_task) {
        keyboard::release(edit.windows);
        edit.transitions[id].ime_carrier = Some(task);
    } else {
        keyboard::hide(edit.windows, edit.stage, edit.clock);
    }
}

/// Sets an activity's or a token's visibility. Tasks and fragments follow their children.
fn set_visible(edit: &mut Edit<'_>, id: ContainerId, visible: bool) {
    let container = &edit.stage.tree[id];
    if container.visible() == visible {
        return;
    }
    // An activity that is hidden while an animation still has it is reported as occluded.
    let is_animating = container.activity().is_some()
        && !container.finishing
        && edit.transitions.playing().any(|it| it.collection.participants.contains(&id));
    if let Some(snapshot) = edit.collect(id).filter(|_| is_animating) {
        snapshot.flags.set(ChangeFlags::IS_OCCLUDED, !visible);
    }
    change(edit, id, visible);
}

/// Makes each task and fragment from `lowest` up visible exactly if one of its children is.
pub(super) fn follow_children(edit: &mut Edit<'_>, lowest: Option<ContainerId>) {
    let tree = &edit.stage.tree;
    let Some(id) = lowest.filter(|id| tree[*id].kind.holds_activities()) else { return };
    let visible = tree.children(id).any(|child| tree[child].visible());
    if visible != tree[id].visible() {
        edit.snapshot(id);
        change(edit, id, visible);
    }
}

fn change(edit: &mut Edit<'_>, id: ContainerId, visible: bool) {
    edit.stage.tree.set_visible(id, visible);
    if edit.within.is_none() {
        commit_at_once(edit, id, visible);
    }
    follow_children(edit, edit.stage.tree[id].parent());
}

/// Shows or hides a container outside any transition. One that a transition knows is left
/// for that transition to hide.
fn commit_at_once(edit: &mut Edit<'_>, id: ContainerId, visible: bool) {
    for transition in edit.transitions.iter_mut().filter(|it| it.state == State::Playing) {
        transition.play.end.entry(id).and_modify(|at_end| *at_end = visible);
    }
    if let Some(settling) = edit.settling {
        // Its animator has the picture until the finish.
        edit.transitions[settling].involve_late(&edit.stage.tree, id);
        edit.stage.tree[id].committed |= visible;
    } else if visible || !edit.transitions.involve(id) {
        edit.stage.tree[id].committed = visible;
        edit.stage.layers.lay_out([LayerUpdate::new(edit.stage.tree[id].layer).visible(visible)]);
    }
}
