//! Transient launches, which last only as long as their transition and can be taken back: swiping
//! home, and previewing Back.

use wm_model::{Error, Outcome, Result, TransitType};

use super::action::{PolicyStep, TreeAction};
use super::editor::TreeEditor;
use super::navigate::{self, Leaving};
use crate::services::{Endpoints, keyboard};
use crate::transitions::{Ending, TransientLaunch, TransitionSpec, Transitions};
use crate::trees::{ContainerId, ContainerTree, StackEnd};

/// Begins a transient launch of an activity, which hides the visible tasks above its own. Call this
/// before the activity is raised.
pub(super) fn begin_launch(
    editor: &mut TreeEditor<'_>,
    activity: ContainerId,
    root_task: ContainerId,
) {
    let tree = editor.trees.containers();
    let tasks = tree.unpinned_children(tree.display_info(activity).task_area);
    let mut hidden = Vec::new();
    for task in tasks.take_while(|task| *task != root_task) {
        if tree[task].visible() && !tree.is_floating(task) {
            hidden.push(task);
            if !tree.is_translucent(task) && tree.fills_parent(task) {
                break;
            }
        }
    }
    begin(editor, activity, hidden, Some((root_task, tree[root_task].z())));
}

/// Makes the collecting transition a transient launch of `activity` that covers the `hidden`
/// containers. `raised` is the root task that is about to be raised, with the z to restore if the
/// launch is taken back.
fn begin(
    editor: &mut TreeEditor<'_>,
    activity: ContainerId,
    hidden: Vec<ContainerId>,
    raised: Option<(ContainerId, i32)>,
) {
    // The animator would get the layers of the revealed app, which the lock has to keep hidden.
    if editor.device.lock.is_locked() {
        return;
    }
    let Some(transition) = editor.within.map(|id| &mut editor.transitions[id]) else { return };
    let tree = editor.trees.containers();
    let is_shared =
        |level: &ContainerId| hidden.iter().any(|hidden| tree.is_within(*hidden, *level));
    for level in tree
        .ancestry(activity)
        .take_while(|level| tree[*level].kind.can_be_hidden() && !is_shared(level))
    {
        transition.snapshot(tree, level).transient_launch = true;
    }
    let is_reported = |inner: &ContainerId| hidden.contains(inner) || tree[*inner].task().is_some();
    let reported: Vec<_> =
        hidden.iter().flat_map(|top| tree.walk(*top)).filter(is_reported).collect();
    for container in &reported {
        transition.snapshot(tree, *container).transient_hide = true;
    }
    let kept = tree
        .visible_activities()
        .filter(|kept| hidden.iter().any(|top| tree.is_within(*kept, *top)))
        .collect();
    for container in reported.into_iter().chain([activity]) {
        transition.collect(editor.trees, container);
    }
    let tree = editor.trees.containers();
    let keyboard_target = keyboard::target(editor.windows);
    let has_keyboard =
        |top: &ContainerId| tree.walk(*top).any(|inner| Some(inner) == keyboard_target);
    // The keyboard is no part of the app that is swiped away, so that takes a picture of it along.
    transition.carry_keyboard_with(hidden.iter().copied().find(has_keyboard));
    transition.begin_transient_launch(TransientLaunch { activity, hidden, kept, raised });
}

/// Shows a task that stays behind for the length of its transition, so that it can draw.
pub(super) fn launch_behind(editor: &mut TreeEditor<'_>, activity: ContainerId) {
    if let Some((id, launched)) =
        editor.within.zip(editor.trees.containers_mut()[activity].activity_mut())
    {
        launched.launched_behind = true;
        editor.transitions[id].keep_visible_behind(activity);
    }
}

/// Takes a transient launch back, by returning its task to the place that it was raised from.
pub(super) fn restore_order(editor: &mut TreeEditor<'_>, transient: &TransientLaunch) {
    let Some((task, z)) =
        transient.raised.filter(|(task, _)| editor.trees.containers().is_live(*task))
    else {
        return;
    };
    editor.collect(task);
    if !editor.trees.containers_mut().restore_z(task, z) {
        editor.trees.containers_mut().reorder(task, StackEnd::Bottom);
    }
}

/// Returns the step that cancels a gesture whose revealed activity has been closed.
pub(crate) fn cancel_if_closed(
    tree: &ContainerTree,
    transitions: &Transitions,
) -> Option<PolicyStep> {
    let reveals_nothing =
        |it: &TransientLaunch| !it.hidden.is_empty() && !tree.is_live(it.activity);
    let gesture =
        transitions.playing().find(|it| it.transient.as_ref().is_some_and(reveals_nothing))?;
    Some(PolicyStep::End(Ending::by_core(gesture.id, Outcome::Cancelled)))
}

/// Returns what back would take away, and the activity that it would reveal.
fn back_destination(tree: &ContainerTree) -> Option<(ContainerId, ContainerId)> {
    let (Leaving::Activity(leaving) | Leaving::Task(leaving)) = navigate::leaving(tree)?;
    let area = tree.display_info(leaving).task_area;
    // Nothing is behind one side of a split.
    if tree.pair_of(leaving).is_some() {
        return None;
    }
    let mut behind = tree.unpinned_children(area).flat_map(|task| tree.running_activities(task));
    Some((leaving, behind.find(|activity| !tree.is_within(*activity, leaving))?))
}

/// Returns the step that lets a runner preview what Back would do.
pub(crate) fn request_back_preview(
    tree: &ContainerTree,
    endpoints: &Endpoints,
    runner: &str,
) -> Result<PolicyStep> {
    let unknown = || Error::not_found(format!("no runner named {runner:?} is connected"));
    let runner = Some(endpoints.runner_named(runner).ok_or_else(unknown)?);
    let (leaving, _) = back_destination(tree)
        .ok_or_else(|| Error::precondition("there is nothing to go back to"))?;
    let request = TransitionSpec {
        runner,
        trigger: Some(leaving),
        ..TransitionSpec::new(TransitType::PREPARE_BACK_NAVIGATION)
    };
    Ok(PolicyStep::Animate(request, TreeAction::PreviewBack))
}

/// Shows the activity that Back would reveal, as a transient launch that reorders nothing.
pub(super) fn preview_back(editor: &mut TreeEditor<'_>) {
    if let Some((leaving, revealed)) = back_destination(editor.trees.containers()) {
        begin(editor, revealed, vec![leaving], None);
    }
}
