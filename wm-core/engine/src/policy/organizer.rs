//! Container transactions (Android's `WindowContainerTransaction`): requesting a transition for
//! one, and applying its operations in order. `validate` checks them first.

use wm_model::protocol::ToPlayer;
use wm_model::{
    ContainerOp, ContainerTransaction, HOME, Organize, Rect, Result, TransitFlags, TransitType,
    WindowingMode,
};

use super::action::{PolicyStep, TreeAction};
use super::editor::TreeEditor;
use super::navigate::{self, Leaving};
use super::reparent::reparent;
use super::validate::{self, TransactionValidator};
use super::{launch, pip, split, transient, visibility};
use crate::services::{Endpoints, FrameClock};
use crate::transitions::{Parallel, RequestOrigin, TransientLaunch, TransitionSpec};
use crate::trees::{ContainerId, ContainerTree, NodeKind, StackEnd, names};

/// Checks a container transaction, and returns the step that applies it. One with a transition type
/// goes to the shell instead, if there is one, which starts a transition of its own.
pub(crate) fn request(
    tree: &ContainerTree,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    organize: Organize,
) -> Result<Option<PolicyStep>> {
    let Organize { transaction: changes, transit, runner } = organize;
    validate::check(tree, &changes)?;
    let runner = endpoints.runner_if_named(runner.as_deref());
    let request = match transit {
        Some(transit) if endpoints.can_play() && !needs_no_shell(&changes) => {
            endpoints.expect_new_transition();
            endpoints.notify_player(clock, ToPlayer::Organize { transit, changes, remote: runner });
            return Ok(None);
        }
        Some(transit) => TransitionSpec { runner, ..request_for(transit, &changes) },
        None => TransitionSpec {
            origin: RequestOrigin::Plain,
            ..request_for(TransitType::NONE, &changes)
        },
    };
    Ok(Some(PolicyStep::Animate(request, TreeAction::Organize(changes))))
}

/// Returns whether the core starts the transition itself. The ways into and out of a split, and out
/// of picture-in-picture, have to work with a shell that hangs.
fn needs_no_shell(changes: &ContainerTransaction) -> bool {
    use ContainerOp::{ExitPip, Split, Unsplit};
    matches!(changes.operations[..], [Split { .. } | Unsplit { .. } | ExitPip { .. }])
}

/// Returns the request for a transition of this type that makes these changes. A transient launch
/// of home is the swipe to home or the overview, beside which small transitions may run.
pub(crate) fn request_for(transit: TransitType, changes: &ContainerTransaction) -> TransitionSpec {
    let is_recents = changes.operations.iter().any(|operation| {
        matches!(operation, ContainerOp::Launch(launch) if launch.transient && launch.app == HOME)
    });
    let request = TransitionSpec::new(transit);
    if is_recents {
        TransitionSpec { parallel: Parallel::Recents, flags: TransitFlags::IS_RECENTS, ..request }
    } else {
        request
    }
}

/// Returns the step that gives an app's task freeform bounds, or with `None` makes it fill its
/// display.
pub(crate) fn request_resize(
    tree: &ContainerTree,
    app: &str,
    bounds: Option<Rect>,
) -> Result<PolicyStep> {
    let found = navigate::find(tree, app)?;
    let task = tree.task_of(found).unwrap_or(found);
    let bounds = bounds.filter(|bounds| *bounds != tree.bounds(tree.display_of(task)));
    let mode = if bounds.is_some() { WindowingMode::Freeform } else { WindowingMode::Undefined };
    let container = tree[task].name.clone();
    let operations = vec![
        ContainerOp::SetBounds { container: container.clone(), bounds },
        ContainerOp::SetWindowingMode { container, mode },
    ];
    for operation in &operations {
        TransactionValidator::new(tree).check(operation)?;
    }
    let request =
        TransitionSpec { trigger: Some(task), ..TransitionSpec::new(TransitType::CHANGE) };
    Ok(PolicyStep::Animate(request, TreeAction::Organize(ContainerTransaction { operations })))
}

/// Applies a checked transaction. An operation on something that an earlier one has closed in
/// passing, such as an emptied task, does nothing. `transient` is the launch that
/// `RestoreTransientOrder` takes back, if the transaction ends a gesture.
pub(super) fn organize(
    editor: &mut TreeEditor<'_>,
    changes: ContainerTransaction,
    transient: Option<&TransientLaunch>,
) {
    for operation in changes.operations {
        apply_operation(editor, operation, transient);
        pip::end_if_broken(editor);
    }
    split::end_if_broken(editor);
}

/// Moves a task to the back. One side of a split goes alone, and leaves the display to the other.
pub(super) fn move_to_back(editor: &mut TreeEditor<'_>, task: ContainerId) {
    match editor.trees.containers().side_of(task) {
        Some(side) => split::take_out(editor, side, StackEnd::Bottom),
        None => navigate::move_to_back(editor, task),
    }
}

/// Ends a split or a picture-in-picture that no longer holds, as when one side has closed or the
/// pinned task has been given another mode.
pub(super) fn end_broken_modes(editor: &mut TreeEditor<'_>) {
    pip::end_if_broken(editor);
    split::end_if_broken(editor);
}

/// Applies one operation. Returns `None` if it stops early because something that it needs is
/// missing.
fn apply_operation(
    editor: &mut TreeEditor<'_>,
    operation: ContainerOp,
    transient: Option<&TransientLaunch>,
) -> Option<()> {
    let tree = editor.trees.containers();
    match operation {
        ContainerOp::Reorder { container, to_top } => match (tree.find(&container)?, to_top) {
            // The sides of a split move together, and stay above the black background of the task
            // that holds them.
            (side, true) if tree.pair_of(side).is_some() => editor.raise(side),
            (side, false) if let Some(pair) = tree.pair_of(side) => {
                editor.reorder(pair, StackEnd::Bottom)
            }
            (id, _) => editor.reorder(id, StackEnd::top_if(to_top)),
        },
        ContainerOp::Reparent { container, parent, display, to_top } => {
            let parent = match parent {
                Some(name) => tree.find(&name)?,
                None => tree.display_info(tree.find_display(display).ok()?).task_area,
            };
            reparent(editor, tree.find(&container)?, parent, StackEnd::top_if(to_top));
        }
        ContainerOp::SetBounds { container, bounds } => {
            let id = tree.find(&container)?;
            editor.set_windowing(id, bounds, tree[id].overrides().windowing_mode);
        }
        ContainerOp::SetWindowingMode { container, mode: WindowingMode::Pinned } => {
            let id = tree.find(&container)?;
            let own = if tree.pair_of(id).is_some() { None } else { tree[id].overrides().bounds };
            pip::enter(editor, id, own.unwrap_or(pip::default_bounds(editor.trees, None)));
        }
        ContainerOp::SetWindowingMode { container, mode } => {
            let id = tree.find(&container)?;
            editor.set_windowing(id, tree[id].overrides().bounds, mode);
        }
        ContainerOp::EnterPip { task, aspect } => {
            let id = tree.find(&task)?;
            let bounds = pip::default_bounds(editor.trees, aspect);
            pip::enter(editor, id, bounds);
        }
        ContainerOp::ExitPip { task } => pip::leave(editor, tree.find(&task)?, StackEnd::Top),
        ContainerOp::Split { first, second } => {
            let sides = [tree.find(&first)?, tree.find(&second)?];
            for side in sides {
                pip::leave(editor, side, StackEnd::Top);
            }
            split::enter(editor, sides);
        }
        ContainerOp::Unsplit { keep } => split::take_out(
            editor,
            validate::side_to_keep(tree, keep.as_deref()).ok()?,
            StackEnd::Top,
        ),
        ContainerOp::SetAlwaysOnTop { container, enabled } => {
            let id = tree.find(&container)?;
            editor.collect(id);
            editor.trees.containers_mut()[id].pinned = enabled;
            editor.trees.containers_mut().reorder(id, StackEnd::Top);
        }
        ContainerOp::CreateFragment { task, name, bounds } => {
            let parent = tree.task_named(&task)?;
            let fragment = editor.trees.add(
                format!("{}/{}", tree[parent].name, names::step(&name)),
                NodeKind::Fragment,
                parent,
                StackEnd::Top,
            );
            editor
                .trees
                .containers_mut()
                .set_overrides(fragment, |overrides| overrides.bounds = bounds);
            editor.collect(fragment)?.existence = true;
        }
        ContainerOp::Launch(request) => {
            let show = launch::prepare(editor.trees, editor.windows, &request);
            launch::show(editor, show);
        }
        ContainerOp::Remove { container } => {
            navigate::close(editor, navigate::find_closable(tree, &container).ok()?)
        }
        ContainerOp::RestoreTransientOrder => transient::restore_order(editor, transient?),
        ContainerOp::Back => {
            match navigate::leaving(tree)? {
                Leaving::Activity(activity) => navigate::close(editor, activity),
                Leaving::Task(task) => move_to_back(editor, task),
            }
            split::end_if_broken(editor);
            // A further `Back` in this transaction acts only on an activity that is visible.
            visibility::update(editor);
        }
    }
    Some(())
}
