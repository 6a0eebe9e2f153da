//! Container transactions: checked whole, then applied in order.

use wm_model::protocol::ToPlayer;
use wm_model::{
    ContainerOp, ContainerTransaction, HOME, Organize, Rect, Result, TransitFlags, TransitType,
    WindowingMode,
};

use super::action::{Action, Step};
use super::edit::Edit;
use super::navigate::{self, Leaving};
use super::rehearsal::{self, Rehearsal};
use super::reparent::reparent;
use super::{launch, pip, split, transient, visibility};
use crate::services::{Endpoints, FrameClock};
use crate::transitions::{Origin, Parallel, Request, Transient};
use crate::trees::{ContainerId, End, Kind, Tree, names};

/// A transaction with a type goes to the shell, if there is one, to start a transition of its own.
pub(crate) fn request(
    tree: &Tree,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    organize: Organize,
) -> Result<Option<Step>> {
    let Organize { transaction: changes, transit, runner } = organize;
    rehearsal::check(tree, &changes)?;
    let runner = endpoints.runner_if_named(runner.as_deref());
    let request = match transit {
        Some(transit) if endpoints.can_play() && !needs_no_shell(&changes) => {
            endpoints.expect_new_transition();
            endpoints.tell_player(clock, ToPlayer::Organize { transit, changes, remote: runner });
            return Ok(None);
        }
        Some(transit) => Request { runner, ..request_for(transit, &changes) },
        None => Request { origin: Origin::Plain, ..request_for(TransitType::NONE, &changes) },
    };
    Ok(Some(Step::Animate(request, Action::Organize(changes))))
}

/// The ways into and out of a split, and out of picture-in-picture, work with a shell that hangs.
fn needs_no_shell(changes: &ContainerTransaction) -> bool {
    use ContainerOp::{ExitPip, Split, Unsplit};
    matches!(changes.operations[..], [Split { .. } | Unsplit { .. } | ExitPip { .. }])
}

/// The request for a transition of this type that makes these changes.
pub(crate) fn request_for(transit: TransitType, changes: &ContainerTransaction) -> Request {
    let is_recents = changes.operations.iter().any(|operation| {
        matches!(operation, ContainerOp::Launch(launch) if launch.transient && launch.app == HOME)
    });
    let request = Request::new(transit);
    if is_recents {
        Request { parallel: Parallel::Recents, flags: TransitFlags::IS_RECENTS, ..request }
    } else {
        request
    }
}

pub(crate) fn request_resize(tree: &Tree, app: &str, bounds: Option<Rect>) -> Result<Step> {
    let found = navigate::find(tree, app)?;
    let task = tree.task_of(found).unwrap_or(found);
    let bounds = bounds.filter(|bounds| *bounds != tree.bounds(tree.display_of(task)));
    let mode = if bounds.is_some() { WindowingMode::Freeform } else { WindowingMode::Undefined };
    let container = tree[task].name.clone();
    let operations = vec![
        ContainerOp::SetBounds { container: container.clone(), bounds },
        ContainerOp::SetWindowingMode { container, mode },
    ];
    operations.iter().try_for_each(|operation| Rehearsal::new(tree).check(operation))?;
    let request = Request { trigger: Some(task), ..Request::new(TransitType::CHANGE) };
    Ok(Step::Animate(request, Action::Organize(ContainerTransaction { operations })))
}

/// Applies a checked transaction. An operation on something that an earlier one has closed in
/// passing, such as an emptied task, does nothing.
pub(super) fn organize(
    edit: &mut Edit<'_>,
    changes: ContainerTransaction,
    transient: Option<&Transient>,
) {
    for operation in changes.operations {
        apply_operation(edit, operation, transient);
        pip::tidy(edit);
    }
    split::tidy(edit);
}

/// One side of a split goes alone, and leaves the display to the other.
pub(super) fn move_to_back(edit: &mut Edit<'_>, task: ContainerId) {
    match edit.stage.tree.side_of(task) {
        Some(side) => split::take_out(edit, side, End::Bottom),
        None => navigate::move_to_back(edit, task),
    }
}

/// Ends a split or a picture-in-picture that some change has left broken.
pub(super) fn tidy_modes(edit: &mut Edit<'_>) {
    pip::tidy(edit);
    split::tidy(edit);
}

fn apply_operation(
    edit: &mut Edit<'_>,
    operation: ContainerOp,
    transient: Option<&Transient>,
) -> Option<()> {
    let tree = &edit.stage.tree;
    match operation {
        ContainerOp::Reorder { container, to_top } => match (tree.find(&container)?, to_top) {
            // The sides stay together, and above the pair's own black.
            (side, true) if tree.pair_of(side).is_some() => edit.raise(side),
            (side, false) if let Some(pair) = tree.pair_of(side) => edit.reorder(pair, End::Bottom),
            (id, _) => edit.reorder(id, End::top_if(to_top)),
        },
        ContainerOp::Reparent { container, parent, display, to_top } => {
            let parent = match parent {
                Some(name) => tree.find(&name)?,
                None => tree.display_info(tree.find_display(display).ok()?).task_area,
            };
            reparent(edit, tree.find(&container)?, parent, End::top_if(to_top));
        }
        ContainerOp::SetBounds { container, bounds } => {
            let id = tree.find(&container)?;
            edit.set_windowing(id, bounds, tree[id].overrides().windowing_mode);
        }
        ContainerOp::SetWindowingMode { container, mode: WindowingMode::Pinned } => {
            let id = tree.find(&container)?;
            let own = tree[id].overrides().bounds.filter(|_| tree.pair_of(id).is_none());
            pip::enter(edit, id, own.unwrap_or(pip::default_bounds(edit.stage, None)));
        }
        ContainerOp::SetWindowingMode { container, mode } => {
            let id = tree.find(&container)?;
            edit.set_windowing(id, tree[id].overrides().bounds, mode);
        }
        ContainerOp::EnterPip { task, aspect } => {
            let (id, bounds) = (tree.find(&task)?, pip::default_bounds(edit.stage, aspect));
            pip::enter(edit, id, bounds);
        }
        ContainerOp::ExitPip { task } => pip::leave(edit, tree.find(&task)?, End::Top),
        ContainerOp::Split { first, second } => {
            let sides = [tree.find(&first)?, tree.find(&second)?];
            sides.into_iter().for_each(|side| pip::leave(edit, side, End::Top));
            split::enter(edit, sides);
        }
        ContainerOp::Unsplit { keep } => {
            split::take_out(edit, rehearsal::side_to_keep(tree, keep.as_deref()).ok()?, End::Top)
        }
        ContainerOp::SetAlwaysOnTop { container, enabled } => {
            let id = tree.find(&container)?;
            edit.collect(id);
            edit.stage.tree[id].pinned = enabled;
            edit.stage.tree.reorder(id, End::Top);
        }
        ContainerOp::CreateFragment { task, name, bounds } => {
            let parent = tree.task_named(&task)?;
            let fragment = edit.stage.add(
                format!("{}/{}", tree[parent].name, names::step(&name)),
                Kind::Fragment,
                parent,
                End::Top,
            );
            edit.stage.tree.set_overrides(fragment, |overrides| overrides.bounds = bounds);
            edit.collect(fragment)?.existence = true;
        }
        ContainerOp::Launch(request) => {
            let show = launch::prepare(edit.stage, edit.windows, &request);
            launch::show(edit, show);
        }
        ContainerOp::Remove { container } => {
            navigate::close(edit, navigate::find_closable(tree, &container).ok()?)
        }
        ContainerOp::RestoreTransientOrder => transient::restore_order(edit, transient?),
        ContainerOp::Back => {
            match navigate::leaving(tree)? {
                Leaving::Activity(activity) => navigate::close(edit, activity),
                Leaving::Task(task) => move_to_back(edit, task),
            }
            split::tidy(edit);
            visibility::update(edit);
        }
    }
    Some(())
}
