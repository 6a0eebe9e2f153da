//! Launches that last only as long as their transition: swiping home, and previewing back.

use wm_model::{Error, Outcome, Result, TransitType};

use super::action::{Action, Step};
use super::edit::Edit;
use super::navigate::{self, Leaving};
use crate::services::{Endpoints, keyboard};
use crate::transitions::{Ending, Request, Transient, Transitions};
use crate::trees::{ContainerId, End, Tree};

/// Call before the activity is raised.
pub(super) fn begin_launch(edit: &mut Edit<'_>, activity: ContainerId, root_task: ContainerId) {
    let tree = &edit.stage.tree;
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
    begin(edit, activity, hidden, Some((root_task, tree[root_task].z())));
}

fn begin(
    edit: &mut Edit<'_>,
    activity: ContainerId,
    hidden: Vec<ContainerId>,
    raised: Option<(ContainerId, i32)>,
) {
    // It would lend what it reveals, and the lock has to hide that.
    let within = edit.within.filter(|_| !edit.device.lock.is_locked());
    let Some(transition) = within.map(|id| &mut edit.transitions[id]) else { return };
    let (tree, collection) = (&edit.stage.tree, &mut transition.collection);
    let is_shared =
        |level: &ContainerId| hidden.iter().any(|hidden| tree.is_within(*hidden, *level));
    for level in tree
        .lineage(activity)
        .take_while(|level| tree[*level].kind.comes_and_goes() && !is_shared(level))
    {
        collection.snapshot(tree, level).transient_launch = true;
    }
    let is_reported = |inner: &ContainerId| hidden.contains(inner) || tree[*inner].task().is_some();
    let reported: Vec<_> =
        hidden.iter().flat_map(|top| tree.walk(*top)).filter(is_reported).collect();
    for container in &reported {
        collection.snapshot(tree, *container).transient_hide = true;
    }
    let kept = tree
        .visible_activities()
        .filter(|kept| hidden.iter().any(|top| tree.is_within(*kept, *top)))
        .collect();
    for container in reported.into_iter().chain([activity]) {
        transition.collect(edit.stage, container);
    }
    let (tree, typist) = (&edit.stage.tree, keyboard::target(edit.windows));
    let has_keyboard = |top: &ContainerId| tree.walk(*top).any(|inner| Some(inner) == typist);
    transition.ime_carrier = hidden.iter().copied().find(has_keyboard);
    transition.transient = Some(Transient { activity, hidden, kept, raised });
}

/// Shows a task that stays behind for the length of its transition, so that it can draw.
pub(super) fn launch_behind(edit: &mut Edit<'_>, activity: ContainerId) {
    if let Some((id, launched)) = edit.within.zip(edit.stage.tree[activity].activity_mut()) {
        launched.launched_behind = true;
        let behind = Transient { activity, hidden: Vec::new(), kept: Vec::new(), raised: None };
        edit.transitions[id].transient.get_or_insert(behind);
    }
}

pub(super) fn restore_order(edit: &mut Edit<'_>, transient: &Transient) {
    let Some((task, z)) = transient.raised.filter(|(task, _)| edit.stage.tree.is_live(*task))
    else {
        return;
    };
    edit.collect(task);
    if !edit.stage.tree.restore_z(task, z) {
        edit.stage.tree.reorder(task, End::Bottom);
    }
}

/// Calls off a gesture that has nothing left to reveal.
pub(crate) fn call_off_if_closed(tree: &Tree, transitions: &Transitions) -> Option<Step> {
    let reveals_nothing = |it: &Transient| !it.hidden.is_empty() && !tree.is_live(it.activity);
    let gesture =
        transitions.playing().find(|it| it.transient.as_ref().is_some_and(reveals_nothing))?;
    Some(Step::End(Ending::by_core(gesture.id, Outcome::Cancelled)))
}

/// What back would take away, and the activity that it would reveal.
fn back_destination(tree: &Tree) -> Option<(ContainerId, ContainerId)> {
    let (Leaving::Activity(leaving) | Leaving::Task(leaving)) = navigate::leaving(tree)?;
    let area = tree.display_info(leaving).task_area;
    // Nothing is behind one side of a split.
    tree.pair_of(leaving).is_none().then_some(())?;
    let mut behind = tree.unpinned_children(area).flat_map(|task| tree.running_activities(task));
    Some((leaving, behind.find(|activity| !tree.is_within(*activity, leaving))?))
}

pub(crate) fn request_back_preview(
    tree: &Tree,
    endpoints: &Endpoints,
    runner: &str,
) -> Result<Step> {
    let unknown = || Error::not_found(format!("no runner named {runner:?} is connected"));
    let runner = Some(endpoints.runner_named(runner).ok_or_else(unknown)?);
    let (leaving, _) = back_destination(tree)
        .ok_or_else(|| Error::precondition("there is nothing to go back to"))?;
    let request = Request {
        runner,
        trigger: Some(leaving),
        ..Request::new(TransitType::PREPARE_BACK_NAVIGATION)
    };
    Ok(Step::Animate(request, Action::PreviewBack))
}

pub(super) fn preview_back(edit: &mut Edit<'_>) {
    if let Some((leaving, revealed)) = back_destination(&edit.stage.tree) {
        begin(edit, revealed, vec![leaving], None);
    }
}
