//! The transitions in which a task joins a split, leaves it, or changes sides.

use std::time::Duration;

use wm_animation::{Ease, RectMotion, Resize, stock};
use wm_model::animation::{Animation, Curve};
use wm_model::{Change, Color, Content, LayerChange, Mode, Rect, Transaction, TransitionInfo};

use crate::handlers::tween::scaled_duration;
use crate::handlers::{TimelineBuilder, in_leash_parent};
use crate::{Context, Transition};

const UNVEIL_MS: u64 = 133;
const PAIR_FADE_MS: u64 = 200;
/// The stacking order, from the bottom: a split that leaves, tasks that leave, a split that comes,
/// and then the tasks that move.
const LEAVING_Z: i32 = 1;
const NEW_PAIR_Z: i32 = 1000;
const MOVING_Z: i32 = 2000;

fn is_side(change: &Change) -> bool {
    change.task.as_ref().is_some_and(|task| task.is_side)
}

/// Whether a task joins a split, leaves one or moves within one in this transition. The split
/// handler plays such a transition, and it is never passed to a runner.
pub(in crate::handlers) fn is_rearrangement(info: &TransitionInfo) -> bool {
    let is_moved =
        |change: &Change| change.mode == Mode::Change && change.start_bounds != change.end_bounds;
    let joins =
        |change: &Change| is_side(change) && (change.last_parent.is_some() || is_moved(change));
    let leaves = |change: &Change| {
        change.last_parent.and_then(|old| info.change(old)).is_some_and(Change::is_pair)
    };
    info.display_change().is_none()
        && info
            .changes
            .iter()
            .any(|change| change.task.is_some() && (joins(change) || leaves(change)))
}

/// Plays a rearrangement. New sides slide in from their edges, and tasks that are on the screen
/// already are resized.
pub(super) fn play(transition: &Transition, cx: &mut Context) {
    let info = &transition.info;
    let mut builder = TimelineBuilder::new(transition, cx.settings());
    let display = cx.layout().bounds;
    let replaces_fullscreen = info
        .changes
        .iter()
        .any(|change| change.mode.is_closing() && change.start_bounds == display);
    let tasks = info.changes.iter().rev().filter(|change| change.task.is_some());
    for (height, change) in (0..).zip(tasks) {
        let Some(root) = info.root_for(change) else { continue };
        let rooted = Change { parent: None, ..change.clone() };
        let at = |bounds: Rect| in_leash_parent(info, &rooted, bounds);
        let layer = LayerChange::new(change.leash).parent(root.leash).alpha(1.0);
        if change.is_pair() {
            let is_new = change.mode.is_opening();
            builder.setup.push(layer.z(if is_new { NEW_PAIR_Z } else { 0 }));
            let fade = stock::plain_fade(stock::Side::Enter, PAIR_FADE_MS);
            builder.add(
                &rooted,
                &if is_new && replaces_fullscreen { fade } else { Animation::default() },
            );
        } else if change.mode.is_closing() {
            let own = change.start_bounds.size().into();
            builder.setup.push(
                layer.z(LEAVING_Z + height).position(at(change.start_bounds).origin()).crop(own),
            );
        } else {
            let start = if change.mode.is_opening() {
                slide_in_start(change, display)
            } else {
                change.start_bounds
            };
            let snapshot = change.snapshot.map(|layer| (layer, change.start_bounds.size()));
            let start = RectMotion::at_rest(at(start));
            let end = at(change.end_bounds);
            let above = if change.mode.is_opening() { MOVING_Z } else { 0 };
            builder.setup.push(layer.z(MOVING_Z + above + height).visible(true));
            builder.timeline.add_resize(Resize::new(
                change.leash,
                snapshot,
                start,
                end,
                builder.settings,
            ));
        }
    }
    let (setup, timeline) = builder.finish();
    cx.play(transition.token, setup, timeline);
}

/// Where an opening task's animation starts, on the display. A side of the split starts just beyond
/// its own edge of the display, and any other task starts at its end bounds.
fn slide_in_start(change: &Change, display: Rect) -> Rect {
    let bounds @ Rect { left, top, right, bottom } = change.end_bounds;
    let (width, height) = (right - left, bottom - top);
    if !is_side(change) {
        bounds
    } else if top > 0 {
        bounds.offset(0, height)
    } else if left > 0 {
        bounds.offset(width, 0)
    } else if right >= display.right {
        bounds.offset(0, -height)
    } else {
        bounds.offset(-width, 0)
    }
}

/// Plays the end of a split in which one side was dragged over the other. The remaining side's
/// veil, a layer of its background `color`, covers the display and fades out.
pub(super) fn unveil(transition: &Transition, color: Color, cx: &mut Context) {
    let info = &transition.info;
    let mut setup = transition.start.clone();
    let veil = cx.new_layer();
    for change in info
        .changes
        .iter()
        .filter(|change| change.mode == Mode::Change && change.last_parent.is_some())
    {
        let Some(root) = info.root_for(change) else { continue };
        let place = change.end_bounds.origin() - root.offset;
        let own = change.end_bounds.size().into();
        setup.push(
            LayerChange::new(change.leash).parent(root.leash).z(MOVING_Z).position(place).crop(own),
        );
        setup.extend(change.snapshot.map(|old| LayerChange::new(old).visible(false)));
        let created =
            LayerChange::new(veil).create("divider:veil").parent(change.leash).z(i32::MAX);
        setup.push(created.content(Content::Color(color)));
    }
    let duration = scaled_duration(UNVEIL_MS, cx);
    cx.animate(transition.token, setup, duration, move |elapsed: Duration| {
        let faded = Curve::cubic(0.0, 0.0, 0.8, 1.0).at(elapsed.div_duration_f32(duration));
        Transaction::from_iter([LayerChange::new(veil).alpha(1.0 - faded)])
    });
}
