//! The transitions in which a task joins a split, leaves it, or changes sides.

use std::time::Duration;

use wm_animation::{Ease, RectMotion, Resize, stock};
use wm_model::animation::{Animation, Curve};
use wm_model::{Change, Color, Content, LayerChange, Mode, Rect, Transaction, TransitionInfo};

use crate::handlers::tween::scaled;
use crate::handlers::{Plan, in_leash_parent};
use crate::{Context, Transition};

const UNVEIL_MS: u64 = 133;
const PAIR_FADE_MS: u64 = 200;
/// What leaves lies still between a pair that leaves and one that comes, and all else moves above.
const LEAVING_Z: i32 = 1;
const NEW_PAIR_Z: i32 = 1000;
const MOVING_Z: i32 = 2000;

fn is_side(change: &Change) -> bool {
    change.task.as_ref().is_some_and(|task| task.is_side)
}

pub(in crate::handlers) fn is_rearrangement(info: &TransitionInfo) -> bool {
    let is_moved = |it: &Change| it.mode == Mode::Change && it.start_bounds != it.end_bounds;
    let joins = |it: &Change| is_side(it) && (it.last_parent.is_some() || is_moved(it));
    let leaves =
        |it: &Change| it.last_parent.and_then(|old| info.change(old)).is_some_and(Change::is_pair);
    info.display_change().is_none()
        && info.changes.iter().any(|it| it.task.is_some() && (joins(it) || leaves(it)))
}

/// Sides slide in from their edges, and tasks that are on the screen already are resized.
pub(super) fn play(transition: &Transition, cx: &mut Context) {
    let (info, mut plan) = (&transition.info, Plan::new(transition, cx.settings()));
    let display = cx.layout().bounds;
    let has_ground =
        info.changes.iter().any(|it| it.mode.is_closing() && it.start_bounds == display);
    let tasks = info.changes.iter().rev().filter(|it| it.task.is_some());
    for (height, change) in (0..).zip(tasks) {
        let Some(root) = info.root_for(change) else { continue };
        let rooted = Change { parent: None, ..change.clone() };
        let at = |bounds: Rect| in_leash_parent(info, &rooted, bounds);
        let layer = LayerChange::new(change.leash).parent(root.leash).alpha(1.0);
        if change.is_pair() {
            let is_new = change.mode.is_opening();
            plan.setup.push(layer.z(if is_new { NEW_PAIR_Z } else { 0 }));
            let fade = stock::plain_fade(stock::Side::Enter, PAIR_FADE_MS);
            plan.add(&rooted, &if is_new && has_ground { fade } else { Animation::default() });
        } else if change.mode.is_closing() {
            let own = change.start_bounds.size().into();
            plan.setup.push(
                layer.z(LEAVING_Z + height).position(at(change.start_bounds).origin()).crop(own),
            );
        } else {
            let start = if change.mode.is_opening() {
                outside(change, display)
            } else {
                change.start_bounds
            };
            let snapshot = change.snapshot.map(|layer| (layer, change.start_bounds.size()));
            let (start, end) = (RectMotion::at_rest(at(start)), at(change.end_bounds));
            let above = if change.mode.is_opening() { MOVING_Z } else { 0 };
            plan.setup.push(layer.z(MOVING_Z + above + height).visible(true));
            plan.timeline.add_resize(Resize::new(
                change.leash,
                snapshot,
                start,
                end,
                plan.settings,
            ));
        }
    }
    let (setup, timeline) = plan.finish();
    cx.play(transition.token, setup, timeline);
}

/// Just past the edge of the display that a side lies along. Any other task is in place at once.
fn outside(change: &Change, display: Rect) -> Rect {
    let bounds @ Rect { left, top, right, bottom } = change.end_bounds;
    let (width, height) = (right - left, bottom - top);
    match () {
        () if !is_side(change) => bounds,
        () if top > 0 => bounds.offset(0, height),
        () if left > 0 => bounds.offset(width, 0),
        () if right >= display.right => bounds.offset(0, -height),
        () => bounds.offset(-width, 0),
    }
}

/// For a side that has been dragged over the other: its veil, which covers the display, fades.
pub(super) fn unveil(transition: &Transition, color: Color, cx: &mut Context) {
    let (info, mut setup, veil) = (&transition.info, transition.start.clone(), cx.new_layer());
    for change in
        info.changes.iter().filter(|it| it.mode == Mode::Change && it.last_parent.is_some())
    {
        let Some(root) = info.root_for(change) else { continue };
        let (place, own) =
            (change.end_bounds.origin() - root.offset, change.end_bounds.size().into());
        setup.push(
            LayerChange::new(change.leash).parent(root.leash).z(MOVING_Z).position(place).crop(own),
        );
        setup.extend(change.snapshot.map(|old| LayerChange::new(old).visible(false)));
        let created =
            LayerChange::new(veil).create("divider:veil").parent(change.leash).z(i32::MAX);
        setup.push(created.content(Content::Color(color)));
    }
    let duration = scaled(UNVEIL_MS, cx);
    cx.animate(transition.token, setup, duration, move |elapsed: Duration| {
        let faded = Curve::cubic(0.0, 0.0, 0.8, 1.0).at(elapsed.div_duration_f32(duration));
        Transaction::from_iter([LayerChange::new(veil).alpha(1.0 - faded)])
    });
}
