//! Apps that take the whole display, and what the bars do about the app in front.

use wm_model::{Rect, TransitType, WindowingMode};

use super::action::{Action, Step};
use super::bounds::carried_over;
use super::edit::Edit;
use crate::services::bars::Look;
use crate::services::keyboard;
use crate::transitions::{Request, Transitions};
use crate::trees::{BarAppearance, ContainerId, Role, Tree};

/// What nobody can see yet needs no transition.
pub(crate) fn request(
    tree: &Tree,
    transitions: &Transitions,
    activity: ContainerId,
    fullscreen: bool,
) -> Option<Step> {
    let is_so = tree[activity].activity()?.fullscreen == fullscreen;
    let action = Action::SetFullscreen(activity, fullscreen);
    if transitions.is_settled_as(is_so) {
        None
    } else if tree[activity].visible()
        && tree.has_drawn(activity)
        && transitions.check_room().is_ok()
    {
        let request = Request { trigger: Some(activity), ..Request::new(TransitType::CHANGE) };
        Some(Step::Animate(request, action))
    } else {
        Some(Step::Apply(action))
    }
}

pub(super) fn set(edit: &mut Edit<'_>, activity: ContainerId, fullscreen: bool) {
    let tree = &edit.stage.tree;
    let changes = tree[activity].activity().is_some_and(|it| it.fullscreen != fullscreen);
    let Some(task) = tree.task_of(activity).filter(|_| changes) else { return };
    if let Some(snapshot) = edit.collect(task) {
        (snapshot.config_changed, snapshot.is_reshaped) = (true, true);
    }
    edit.stage.tree[activity].activity_mut().into_iter().for_each(|it| it.fullscreen = fullscreen);
    fill_or_float_again(edit, task, fullscreen);
    if let Some(main) = edit.stage.tree.window_in_role(activity, Role::Main) {
        edit.windows.request_redraw(edit.stage, edit.clock, main);
    }
}

fn fill_or_float_again(edit: &mut Edit<'_>, task: ContainerId, fullscreen: bool) {
    let tree = &mut edit.stage.tree;
    let display = tree.bounds(tree.display_of(task)).size();
    let (floats, bounds) =
        (tree.windowing_mode(task) == WindowingMode::Freeform, tree.bounds(task));
    let Some(record) = tree[task].task_mut() else { return };
    if fullscreen && floats {
        record.floated_at = Some((bounds, display));
        edit.set_windowing(task, None, WindowingMode::Fullscreen);
    } else if let Some((bounds, then)) = record.floated_at.take_if(|_| !fullscreen) {
        let bounds = carried_over(bounds, then, display);
        edit.set_windowing(task, Some(bounds), WindowingMode::Freeform);
    }
}

pub(crate) fn look_of_bars(tree: &Tree, transitions: &Transitions, is_kiosk: bool) -> Look {
    if is_kiosk {
        return Look { hidden: true, ..Look::default() };
    }
    let top = tree.top_activity(tree.fixtures.display).filter(|top| tree[*top].visible());
    let Some((top, task)) = top.and_then(|top| Some((top, tree.task_of(top)?))) else {
        return Look::default();
    };
    // A dialog leaves them as the window under it has them.
    let mut stack = tree.running_activities(task).filter_map(|id| tree[id].activity());
    let hidden =
        tree.fills_parent(task) && stack.find(|it| !it.translucent).is_some_and(|it| it.fullscreen);
    let [above, below] = match tree.pair_of(task) {
        // While windows move, anything may be behind them.
        _ if hidden || transitions.are_playing() => Default::default(),
        Some(pair) => tones_of_pair(tree, pair),
        None if tree.fills_parent(task) => tones_of(tree, top),
        None => Default::default(),
    };
    Look {
        hidden,
        bar_appearance: [
            above,
            if keyboard::window(tree).is_some() { BarAppearance::Unknown } else { below },
        ],
    }
}

fn tones_of(tree: &Tree, activity: ContainerId) -> [BarAppearance; 2] {
    let main = tree.window_in_role(activity, Role::Main).and_then(|it| tree[it].window());
    main.map(|it| it.bar_appearance).unwrap_or_default()
}

/// Each bar has the tone that all the sides along it agree on.
fn tones_of_pair(tree: &Tree, pair: ContainerId) -> [BarAppearance; 2] {
    let (whole, sides) = (tree.bounds(pair), tree.sides(pair));
    std::array::from_fn(|bar| {
        let edge = |it: Rect| [it.top, it.bottom][bar];
        let along = sides.iter().filter(|side| edge(tree.bounds(**side)) == edge(whole));
        let tops = along.filter_map(|side| tree.running_activities(*side).next());
        let bar_appearance = tops.map(|top| tones_of(tree, top)[bar]);
        bar_appearance
            .reduce(|one, other| if one == other { one } else { BarAppearance::Unknown })
            .unwrap_or_default()
    })
}
