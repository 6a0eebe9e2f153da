//! Apps that take the whole display, and what the bars do about the app in front.

use wm_model::{Rect, TransitType, WindowingMode};

use super::action::{PolicyStep, TreeAction};
use super::bounds::carried_over;
use super::editor::TreeEditor;
use crate::services::bars::BarStyle;
use crate::services::keyboard;
use crate::transitions::{TransitionSpec, Transitions};
use crate::trees::{BarAppearance, ContainerId, ContainerTree, WindowRole};

/// Returns the step that makes an activity fullscreen or ends that. An activity that nobody can see
/// yet needs no transition.
pub(crate) fn request(
    tree: &ContainerTree,
    transitions: &Transitions,
    activity: ContainerId,
    fullscreen: bool,
) -> Option<PolicyStep> {
    let is_condition_met = tree[activity].activity()?.fullscreen == fullscreen;
    let action = TreeAction::SetFullscreen(activity, fullscreen);
    if transitions.is_settled_as(is_condition_met) {
        None
    } else if tree[activity].visible()
        && tree.has_drawn(activity)
        && transitions.check_room().is_ok()
    {
        let request =
            TransitionSpec { trigger: Some(activity), ..TransitionSpec::new(TransitType::CHANGE) };
        Some(PolicyStep::Animate(request, action))
    } else {
        Some(PolicyStep::Apply(action))
    }
}

/// Makes an activity fullscreen or ends that, and asks its window to draw again.
pub(super) fn set(editor: &mut TreeEditor<'_>, activity: ContainerId, fullscreen: bool) {
    let tree = editor.trees.containers();
    let changes = tree[activity].activity().is_some_and(|it| it.fullscreen != fullscreen);
    if !changes {
        return;
    }
    let Some(task) = tree.task_of(activity) else { return };
    if let Some(snapshot) = editor.collect(task) {
        snapshot.config_changed = true;
        snapshot.is_reshaped = true;
    }
    if let Some(record) = editor.trees.containers_mut()[activity].activity_mut() {
        record.fullscreen = fullscreen;
    }
    fill_or_float_again(editor, task, fullscreen);
    if let Some(main) = editor.trees.containers().window_in_role(activity, WindowRole::Main) {
        editor.windows.request_redraw(editor.trees, editor.clock, main);
    }
}

/// Makes a freeform task fill the display while it is fullscreen, and gives it its bounds back
/// afterwards.
fn fill_or_float_again(editor: &mut TreeEditor<'_>, task: ContainerId, fullscreen: bool) {
    let tree = editor.trees.containers_mut();
    let display = tree.bounds(tree.display_of(task)).size();
    let floats = tree.windowing_mode(task) == WindowingMode::Freeform;
    let bounds = tree.bounds(task);
    let Some(record) = tree[task].task_mut() else { return };
    if fullscreen && floats {
        record.floated_at = Some((bounds, display));
        editor.set_windowing(task, None, WindowingMode::Fullscreen);
    } else if !fullscreen && let Some((bounds, old_display)) = record.floated_at.take() {
        let bounds = carried_over(bounds, old_display, display);
        editor.set_windowing(task, Some(bounds), WindowingMode::Freeform);
    }
}

/// Works out from the app in front whether the bars are hidden, and how they look.
pub(crate) fn bar_style(
    tree: &ContainerTree,
    transitions: &Transitions,
    is_kiosk: bool,
) -> BarStyle {
    if is_kiosk {
        return BarStyle { hidden: true, ..BarStyle::default() };
    }
    let top = tree.top_activity(tree.well_known.display).filter(|top| tree[*top].visible());
    let Some((top, task)) = top.and_then(|top| Some((top, tree.task_of(top)?))) else {
        return BarStyle::default();
    };
    // A dialog leaves the bars as the window under it has them.
    let mut stack = tree.running_activities(task).filter_map(|id| tree[id].activity());
    let hidden =
        tree.fills_parent(task) && stack.find(|it| !it.translucent).is_some_and(|it| it.fullscreen);
    let [above, below] = match tree.pair_of(task) {
        // While windows move, anything may be behind the bars.
        _ if hidden || transitions.are_playing() => Default::default(),
        Some(pair) => bar_appearance_of_pair(tree, pair),
        None if tree.fills_parent(task) => bar_appearance_of(tree, top),
        None => Default::default(),
    };
    BarStyle {
        hidden,
        bar_appearance: [
            above,
            if keyboard::window(tree).is_some() { BarAppearance::Unknown } else { below },
        ],
    }
}

/// Returns how an activity's main window looks behind the status bar and the navigation bar.
fn bar_appearance_of(tree: &ContainerTree, activity: ContainerId) -> [BarAppearance; 2] {
    let main = tree.window_in_role(activity, WindowRole::Main).and_then(|it| tree[it].window());
    main.map(|it| it.bar_appearance).unwrap_or_default()
}

/// Returns each bar's appearance over a split, which is the one that all the sides along that bar
/// agree on.
fn bar_appearance_of_pair(tree: &ContainerTree, pair: ContainerId) -> [BarAppearance; 2] {
    let whole = tree.bounds(pair);
    let sides = tree.sides(pair);
    std::array::from_fn(|bar| {
        let edge = |it: Rect| [it.top, it.bottom][bar];
        let along = sides.iter().filter(|side| edge(tree.bounds(**side)) == edge(whole));
        let tops = along.filter_map(|side| tree.running_activities(*side).next());
        let bar_appearance = tops.map(|top| bar_appearance_of(tree, top)[bar]);
        bar_appearance
            .reduce(|one, other| if one == other { one } else { BarAppearance::Unknown })
            .unwrap_or_default()
    })
}
