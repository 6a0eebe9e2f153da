//! A transition's two sealed transactions: what shows at its start, and what at its end.
//!
//! They are sealed in that an animator only names them, and the core holds their content.

use wm_compositor::{FrameSnapshot, LayerUpdate};
use wm_model::TransitionId;

use super::overlap;
use super::queue::Transitions;
use super::transition::Transition;
use crate::services::{Backdrop, Stage, Windows, keyboard};
use crate::trees::ContainerId;

/// Applies what a transition's sync held back, and shows what it shows. Happens once.
pub(super) fn apply(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    id: TransitionId,
) {
    let Some(start) = stage.take_start(id) else { return };
    overlap::note_start(&mut transitions[id], stage);
    // An earlier start that is still held and shares a container would undo this one if it came later.
    let own = &transitions[id].play;
    let touches = |it: &ContainerId| own.end.contains_key(it) || start.gated.contains(it);
    let comes_first = |other: &Transition| {
        let held = stage.held_start(other.id).filter(|_| other.play.order < own.order);
        held.is_some_and(|held| other.play.end.keys().chain(&held.gated).any(touches))
    };
    for earlier in transitions.ids(comes_first) {
        apply(transitions, stage, windows, earlier);
    }

    let Transition { play, collection, .. } = &transitions[id];
    let needs_backdrop = collection.turns_display(&stage.tree) && !play.is_dark;
    let old_picture =
        needs_backdrop.then(|| FrameSnapshot::take(&stage.layers, stage.tree.first_screen()));
    for (layer, snapshot) in &play.freezes {
        stage.layers.copy(*layer, *snapshot, stage.leases[id].given());
    }
    stage.land(id, start);
    for (&known, &visible) in &play.end {
        let container = &mut stage.tree[known];
        if container.shown_by < play.order {
            container.shown_by = play.order;
            // What a gesture has chosen is visible in the tree before its layer is.
            let was_visible = collection.snapshots.get(&known).is_some_and(|it| it.visible);
            let shown = visible || was_visible || play.shown_meanwhile.contains(&known);
            stage
                .layers
                .lay_out_start(shown.then(|| LayerUpdate::new(container.layer).visible(true)));
        }
    }
    if let Some(old_picture) = old_picture {
        let display = stage.tree.display_info(stage.tree.fixtures.display);
        let backdrop = Backdrop::new(&mut stage.layers, display, &old_picture);
        stage.leases[transitions[id].leader()].give(backdrop.layer);
        transitions[id].play.backdrop = Some(backdrop);
    }
    hand_over_keyboard(transitions, stage, windows, id);
}

/// A task that leaves takes a picture of the keyboard along, since the keyboard itself is no part
/// of it; one that asks for the keyboard gets it.
fn hand_over_keyboard(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    id: TransitionId,
) {
    let carrier = transitions[id].ime_carrier.take();
    if let Some(picture) = carrier.and_then(|it| keyboard::leave_with(windows, stage, it)) {
        stage.leases[transitions[id].leader()].give(picture);
        transitions[id].play.keyboard_of = keyboard::target(windows);
    }
    let wants_it = |activity: &ContainerId| {
        transitions[id].collection.snapshots.get(activity).is_some_and(|before| !before.visible)
            && stage.tree[*activity].activity().is_some_and(|it| it.shows_ime)
    };
    if let Some(activity) = transitions.focused_activity(&stage.tree).filter(wants_it) {
        keyboard::show(windows, stage, activity);
    }
}

/// Hides what a transition hides, unless a later one has started with it since.
pub(super) fn apply_end_visibility(transition: &Transition, stage: &mut Stage) {
    for (known, &visible) in &transition.play.end {
        let container = &stage.tree[*known];
        let was_only_kept =
            transition.transient.as_ref().is_some_and(|it| it.hides(&stage.tree, *known));
        if container.shown_by <= transition.play.order {
            let visible = visible && (container.visible() || !was_only_kept);
            stage.layers.lay_out_start([LayerUpdate::new(container.layer).visible(visible)]);
        }
    }
}
