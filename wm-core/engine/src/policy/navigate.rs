//! Leaving activities: back, close and relaunch.

use wm_model::report::Path;
use wm_model::{
    ChangeFlags, ContainerOp, ContainerTransaction, Endpoint, Error, Outcome, Result, TransitFlags,
    TransitType,
};

use super::action::{Action, Step};
use super::edit::Edit;
use crate::services::{FrameClock, Stage, WindowInput, Windows, keyboard};
use crate::transitions::{Ending, Request, Transitions};
use crate::trees::{ContainerId, End, Role, Tree};

/// What going back would take away.
#[derive(Clone, Copy)]
pub(super) enum Leaving {
    /// The top activity, which closes.
    Activity(ContainerId),
    /// Its task, which only hides, if the activity is the last in it.
    Task(ContainerId),
}

pub(super) fn leaving(tree: &Tree) -> Option<Leaving> {
    let top = tree.top_activity(tree.fixtures.display).filter(|top| tree[*top].visible())?;
    let task = tree.task_of(top)?;
    match tree.running_activities(task).nth(1) {
        _ if top == tree.fixtures.home => None,
        Some(_) => Some(Leaving::Activity(top)),
        None => Some(Leaving::Task(task)),
    }
}

/// Back is first for the keyboard, then for what is open in the app, and only then leaves it.
pub(crate) fn back(
    stage: &mut Stage,
    windows: &mut Windows,
    transitions: &Transitions,
    clock: FrameClock,
    runner: Option<Endpoint>,
) -> Vec<Step> {
    if keyboard::hide(windows, stage, clock) {
        return Vec::new();
    }
    match windows.taker_of_back(&stage.tree).filter(|_| transitions.swipes().next().is_none()) {
        Some(window) => windows.send_input(&stage.tree, window, WindowInput::Back),
        None => return request_back(&stage.tree, transitions, runner),
    }
    Vec::new()
}

fn request_back(tree: &Tree, transitions: &Transitions, runner: Option<Endpoint>) -> Vec<Step> {
    let called_off = call_off_swipes(transitions, &ContainerOp::RestoreTransientOrder.into());
    match leaving(tree).filter(|_| called_off.is_empty()) {
        Some(Leaving::Activity(id)) => vec![request_close(tree, transitions, id, false, runner)],
        Some(Leaving::Task(task)) => {
            let request =
                Request { runner, trigger: Some(task), ..Request::new(TransitType::TO_BACK) };
            vec![Step::Animate(request, Action::MoveToBack(task))]
        }
        None => called_off,
    }
}

/// Ends any gesture that holds a transient launch, because a button has decided for it.
pub(super) fn call_off_swipes(
    transitions: &Transitions,
    changes: &ContainerTransaction,
) -> Vec<Step> {
    let ending = |id| Ending::by_core(id, Outcome::Cancelled).with(changes.clone());
    transitions.swipes().map(|swipe| Step::End(ending(swipe.id))).collect()
}

pub(super) fn move_to_back(edit: &mut Edit<'_>, task: ContainerId) {
    let root_task = edit.stage.tree.root_task_of(task).unwrap_or(task);
    mark_back_gesture(edit, task);
    edit.collect(root_task);
    edit.stage.tree[root_task].pinned = false;
    edit.stage.tree.reorder(root_task, End::Bottom);
}

pub(super) fn find(tree: &Tree, name: &str) -> Result<ContainerId> {
    let unknown =
        || Error::not_found(format!("unknown app {name:?}: nothing of that name is running"));
    tree.find(name).ok_or_else(unknown)
}

pub(crate) fn find_closable(tree: &Tree, name: &str) -> Result<ContainerId> {
    let id = find(tree, name)?;
    if tree.is_within(tree.fixtures.home, id) {
        return Err(Error::invalid("home cannot be closed"));
    }
    Ok(id)
}

/// Closing something that is hidden needs no transition.
pub(crate) fn request_close(
    tree: &Tree,
    transitions: &Transitions,
    id: ContainerId,
    crashed: bool,
    runner: Option<Endpoint>,
) -> Step {
    let is_collected =
        transitions.collector().is_some_and(|it| it.collection.snapshots.contains_key(&id));
    if !tree[id].visible() && !is_collected {
        return Step::Apply(Action::Close(id));
    }
    let flags = if crashed { TransitFlags::APP_CRASHED } else { TransitFlags::empty() };
    let request = Request { flags, runner, trigger: Some(id), ..Request::new(TransitType::CLOSE) };
    Step::Animate(request, Action::Close(id))
}

/// Marks a container as closed, with the parents that it leaves empty. They stay in the tree
/// for as long as a transition shows them.
pub(super) fn close(edit: &mut Edit<'_>, id: ContainerId) {
    let tree = &edit.stage.tree;
    let is_last = |child: &ContainerId| {
        tree[*child].parent().is_some_and(|parent| tree[parent].kind.holds_activities())
            && tree.siblings(*child).all(|sibling| tree[sibling].finishing)
    };
    let top = tree.lineage(id).find(|level| !is_last(level)).unwrap_or(id);
    mark_back_gesture(edit, top);
    for closed in edit.stage.tree.subtree(top) {
        if edit.stage.tree[closed].window().is_some() {
            edit.windows.dismiss_client(&mut edit.stage.tree, closed);
        } else if let Some(snapshot) = edit.collect(closed) {
            snapshot.existence = true;
        }
    }
    edit.stage.tree.set_finishing(top);

    // The task that takes over comes to the top, as the shell expects. The legacy path animates
    // in place, where that would bury the closing task.
    let tree = &edit.stage.tree;
    let display = tree.display_of(top);
    let was_top = tree.top_chain(display).first() == Some(&top);
    let next = tree.top_activity(display).and_then(|activity| tree.root_task_of(activity));
    if let Some(next) = next.filter(|_| was_top && edit.is_on(Path::Shell)) {
        edit.raise(next);
    }
}

/// What a back gesture is moving already needs no second animation.
fn mark_back_gesture(edit: &mut Edit<'_>, leaving: ContainerId) {
    let is_previewed = edit
        .transitions
        .playing()
        .any(|it| it.transit == TransitType::PREPARE_BACK_NAVIGATION && it.transient.is_some());
    if is_previewed && let Some(snapshot) = edit.collect(leaving) {
        snapshot.flags |= ChangeFlags::BACK_GESTURE_ANIMATED;
    }
}

pub(crate) fn request_relaunch(tree: &Tree, app: &str) -> Result<Step> {
    let is_scripted = |id: &ContainerId| {
        let main = tree.window_in_role(*id, Role::Main).and_then(|main| tree[main].window());
        main.is_some_and(|main| main.is_scripted())
    };
    let activity = tree.running_activities(find(tree, app)?).next().filter(is_scripted);
    let activity =
        activity.ok_or_else(|| Error::precondition(format!("{app:?} is not a scripted app")))?;
    let request = Request { trigger: Some(activity), ..Request::new(TransitType::RELAUNCH) };
    Ok(Step::Animate(request, Action::Relaunch(activity)))
}

pub(super) fn relaunch(edit: &mut Edit<'_>, activity: ContainerId) {
    if let Some(snapshot) = edit.collect(activity) {
        snapshot.config_changed = true;
    }
    if let Some(main) = edit.stage.tree.window_in_role(activity, Role::Main) {
        edit.windows.request_redraw(edit.stage, edit.clock, main);
    }
}
