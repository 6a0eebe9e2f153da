//! Policy for leaving activities: Back, closing and relaunching.

use wm_model::report::Path;
use wm_model::{
    ChangeFlags, ContainerOp, ContainerTransaction, Endpoint, Error, Outcome, Result, TransitFlags,
    TransitType,
};

use super::action::{PolicyStep, TreeAction};
use super::editor::TreeEditor;
use crate::services::{FrameClock, Trees, WindowInput, Windows, keyboard};
use crate::transitions::{Ending, TransitionSpec, Transitions};
use crate::trees::{ContainerId, ContainerTree, StackEnd, WindowRole};

/// What going back would take away.
#[derive(Clone, Copy)]
pub(super) enum Leaving {
    /// The top activity, which closes.
    Activity(ContainerId),
    /// The top activity's task, which only hides. This is the case if the activity is the last in
    /// it.
    Task(ContainerId),
}

/// Returns what Back would take away on the first display, which is nothing on the home screen.
pub(super) fn leaving(tree: &ContainerTree) -> Option<Leaving> {
    let top = tree.top_activity(tree.well_known.display).filter(|top| tree[*top].visible())?;
    let task = tree.task_of(top)?;
    match tree.running_activities(task).nth(1) {
        _ if top == tree.well_known.home => None,
        Some(_) => Some(Leaving::Activity(top)),
        None => Some(Leaving::Task(task)),
    }
}

/// Handles Back. It hides the keyboard if that is up, or else goes to a client that has a use for
/// it, and only otherwise leaves the app.
pub(crate) fn back(
    trees: &mut Trees,
    windows: &mut Windows,
    transitions: &Transitions,
    clock: FrameClock,
    runner: Option<Endpoint>,
) -> Vec<PolicyStep> {
    if keyboard::hide(windows, trees, clock) {
        return Vec::new();
    }
    if transitions.swipes().next().is_none()
        && let Some(window) = windows.back_receiver(trees.containers())
    {
        windows.send_input(trees.containers(), window, WindowInput::Back);
        return Vec::new();
    }
    request_back(trees.containers(), transitions, runner)
}

/// Returns the steps for a Back that neither the keyboard nor a client has taken. During a swipe it
/// only cancels the swipe. Otherwise it closes the top activity, or hides a task's last one.
fn request_back(
    tree: &ContainerTree,
    transitions: &Transitions,
    runner: Option<Endpoint>,
) -> Vec<PolicyStep> {
    let cancelled = cancel_swipes(transitions, &ContainerOp::RestoreTransientOrder.into());
    if !cancelled.is_empty() {
        return cancelled;
    }
    match leaving(tree) {
        Some(Leaving::Activity(id)) => vec![request_close(tree, transitions, id, false, runner)],
        Some(Leaving::Task(task)) => {
            let request = TransitionSpec {
                runner,
                trigger: Some(task),
                ..TransitionSpec::new(TransitType::TO_BACK)
            };
            vec![PolicyStep::Animate(request, TreeAction::MoveToBack(task))]
        }
        None => Vec::new(),
    }
}

/// Returns the steps that cancel any swipe in progress, because Back or Home was pressed during it.
/// Each ends with `changes`: Back puts the swiped app in front again, and Home leaves home there.
pub(super) fn cancel_swipes(
    transitions: &Transitions,
    changes: &ContainerTransaction,
) -> Vec<PolicyStep> {
    let ending = |id| Ending::by_core(id, Outcome::Cancelled).with(changes.clone());
    transitions.swipes().map(|swipe| PolicyStep::End(ending(swipe.id))).collect()
}

/// Moves a task's root task to the bottom of its display.
pub(super) fn move_to_back(editor: &mut TreeEditor<'_>, task: ContainerId) {
    let root_task = editor.trees.containers().root_task_of(task).unwrap_or(task);
    mark_back_gesture(editor, task);
    editor.collect(root_task);
    // An always-on-top task would otherwise stay above the others.
    editor.trees.containers_mut()[root_task].pinned = false;
    editor.trees.containers_mut().reorder(root_task, StackEnd::Bottom);
}

/// Finds the container that a command names, or returns the error for an unknown app.
pub(super) fn find(tree: &ContainerTree, name: &str) -> Result<ContainerId> {
    let unknown =
        || Error::not_found(format!("unknown app {name:?}: nothing of that name is running"));
    tree.find(name).ok_or_else(unknown)
}

/// Finds the container that a command wants to close, and refuses home or anything that holds it.
pub(crate) fn find_closable(tree: &ContainerTree, name: &str) -> Result<ContainerId> {
    let id = find(tree, name)?;
    if tree.is_within(tree.well_known.home, id) {
        return Err(Error::invalid("home cannot be closed"));
    }
    Ok(id)
}

/// Returns the step that closes a container. Closing something that is hidden needs no transition.
pub(crate) fn request_close(
    tree: &ContainerTree,
    transitions: &Transitions,
    id: ContainerId,
    crashed: bool,
    runner: Option<Endpoint>,
) -> PolicyStep {
    let is_collected =
        transitions.collector().is_some_and(|it| it.collection.snapshots.contains_key(&id));
    if !tree[id].visible() && !is_collected {
        return PolicyStep::Apply(TreeAction::Close(id));
    }
    let flags = if crashed { TransitFlags::APP_CRASHED } else { TransitFlags::empty() };
    let request = TransitionSpec {
        flags,
        runner,
        trigger: Some(id),
        ..TransitionSpec::new(TransitType::CLOSE)
    };
    PolicyStep::Animate(request, TreeAction::Close(id))
}

/// Marks a container as closed, with the parents that it leaves empty. They stay in the tree
/// for as long as a transition shows them.
pub(super) fn close(editor: &mut TreeEditor<'_>, id: ContainerId) {
    let tree = editor.trees.containers();
    let is_last = |child: &ContainerId| {
        tree[*child].parent().is_some_and(|parent| tree[parent].kind.holds_activities())
            && tree.siblings(*child).all(|sibling| tree[sibling].finishing)
    };
    let top = tree.ancestry(id).find(|level| !is_last(level)).unwrap_or(id);
    mark_back_gesture(editor, top);
    for closed in editor.trees.containers().subtree(top) {
        if editor.trees.containers()[closed].window().is_some() {
            editor.windows.dismiss_client(editor.trees.containers_mut(), closed);
        } else if let Some(snapshot) = editor.collect(closed) {
            snapshot.existence = true;
        }
    }
    editor.trees.containers_mut().set_finishing(top);

    // The task that takes over comes to the top, as the shell expects. The legacy path animates
    // in place, where that would bury the closing task.
    let tree = editor.trees.containers();
    let display = tree.display_of(top);
    let was_top = tree.top_chain(display).first() == Some(&top);
    let next = tree.top_activity(display).and_then(|activity| tree.root_task_of(activity));
    if was_top
        && editor.is_on(Path::Shell)
        && let Some(next) = next
    {
        editor.raise(next);
    }
}

/// Flags a container that a back gesture is moving already, so that it gets no second animation.
fn mark_back_gesture(editor: &mut TreeEditor<'_>, leaving: ContainerId) {
    let is_previewed = editor
        .transitions
        .playing()
        .any(|it| it.transit == TransitType::PREPARE_BACK_NAVIGATION && it.transient.is_some());
    if is_previewed && let Some(snapshot) = editor.collect(leaving) {
        snapshot.flags |= ChangeFlags::BACK_GESTURE_ANIMATED;
    }
}

/// Returns the step that makes a scripted app draw itself afresh.
pub(crate) fn request_relaunch(tree: &ContainerTree, app: &str) -> Result<PolicyStep> {
    let is_scripted = |id: &ContainerId| {
        let main = tree.window_in_role(*id, WindowRole::Main).and_then(|main| tree[main].window());
        main.is_some_and(|main| main.is_scripted())
    };
    let activity = tree.running_activities(find(tree, app)?).next().filter(is_scripted);
    let activity =
        activity.ok_or_else(|| Error::precondition(format!("{app:?} is not a scripted app")))?;
    let request =
        TransitionSpec { trigger: Some(activity), ..TransitionSpec::new(TransitType::RELAUNCH) };
    Ok(PolicyStep::Animate(request, TreeAction::Relaunch(activity)))
}

/// Collects an activity as changed though its bounds stay, and has its main window draw again.
pub(super) fn relaunch(editor: &mut TreeEditor<'_>, activity: ContainerId) {
    if let Some(snapshot) = editor.collect(activity) {
        snapshot.config_changed = true;
    }
    if let Some(main) = editor.trees.containers().window_in_role(activity, WindowRole::Main) {
        editor.windows.request_redraw(editor.trees, editor.clock, main);
    }
}
