//! A transition's start and finish transactions: what shows when it starts, and what shows when it
//! ends.
//!
//! The core keeps their content. An animator can only name them, in order to have them applied.
//!
//! A lease is the animator's right to move a transition's layers; layers given to it are removed
//! when it ends. `collection.snapshots` are containers' recorded states from before the transition,
//! and a `FrameSnapshot` lists a frame's windows. The other snapshots here are pictures, made of
//! copied layers.

use wm_compositor::FrameSnapshot;
use wm_model::TransitionId;

use super::overlap;
use super::queue::Transitions;
use super::transition::TransitionRecord;
use crate::services::{Backdrop, Trees, Windows, keyboard};
use crate::trees::ContainerId;

/// Applies a transition's start transaction: the layer updates that were held back while its
/// windows drew, and the showing of the containers that appear. Does nothing the second time.
pub(super) fn apply(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    id: TransitionId,
) {
    let Some(start) = trees.take_start(id) else { return };
    // If this transition meets another, or would show a jump, have the core smooth this frame over.
    overlap::note_start(&mut transitions[id], trees);
    // An earlier start transaction that is still pending and shares a container would undo this one
    // if it came later.
    let own = &transitions[id].play;
    // `gated` are the containers whose later updates are queued behind a pending start transaction.
    let touches = |it: &ContainerId| own.end.contains_key(it) || start.gated.contains(it);
    let comes_first = |other: &TransitionRecord| {
        other.play.order < own.order
            && trees
                .held_start(other.id)
                .is_some_and(|held| other.play.end.keys().chain(&held.gated).any(touches))
    };
    for earlier in transitions.ids(comes_first) {
        apply(transitions, trees, windows, earlier);
    }

    let TransitionRecord { play, collection, .. } = &transitions[id];
    // A rotating display bares its corners, which get a grey that matches the old picture's edges.
    // That picture, and those of resized targets, must be taken before the updates are applied.
    // The grey is the backdrop. It is not needed if the screen was off (`is_dark`).
    let needs_backdrop = collection.turns_display(trees.containers()) && !play.is_dark;
    let old_picture = needs_backdrop
        .then(|| FrameSnapshot::take(trees.layers(), trees.containers().first_screen()));
    for (layer, snapshot) in &play.snapshot_layers {
        trees.fill_snapshot(id, *layer, *snapshot);
    }
    // Apply the held-back updates, and stop queueing those of the gated containers.
    trees.land(id, start);
    for (&known, &visible) in &play.end {
        // What was visible in the tree is shown too. After a gesture has committed, the app that it
        // chose is visible there while its layer is still hidden.
        let was_visible = collection.snapshots.get(&known).is_some_and(|it| it.visible);
        // `shown_meanwhile` is needed only while the transition plays, such as a wallpaper that the
        // animation asks for.
        let show = visible || was_visible || play.shown_meanwhile.contains(&known);
        trees.show_at_start(known, play.order, show);
    }
    if let Some(old_picture) = old_picture {
        let display = trees.containers().display_info(trees.containers().well_known.display);
        let backdrop = Backdrop::new(trees, display, &old_picture);
        // A merged transition shares the lease of its leader, the one that it was merged into.
        trees.give_to_lease(transitions[id].leader(), backdrop.layer);
        transitions[id].play.backdrop = Some(backdrop);
    }
    hand_over_keyboard(transitions, trees, windows, id);
}

/// Moves the keyboard at a transition's start. A task that leaves takes a picture of it along,
/// since the keyboard is no part of that task. An activity that appears gets the keyboard if it
/// asks for it.
fn hand_over_keyboard(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    id: TransitionId,
) {
    let carrier = transitions[id].ime_carrier.take();
    if let Some(picture) = carrier.and_then(|it| keyboard::snapshot_into(windows, trees, it)) {
        trees.give_to_lease(transitions[id].leader(), picture);
        transitions[id].play.keyboard_of = keyboard::target(windows);
    }
    let wants_it = |activity: &ContainerId| {
        transitions[id].collection.snapshots.get(activity).is_some_and(|before| !before.visible)
            && trees.containers()[*activity].activity().is_some_and(|it| it.shows_ime)
    };
    if let Some(activity) = transitions.focused_activity(trees.containers()).filter(wants_it) {
        keyboard::show(windows, trees, activity);
    }
}

/// Gives each container the visibility that it has at the transition's end, unless a later
/// transition's start transaction has set it since.
pub(super) fn apply_end_visibility(transition: &TransitionRecord, trees: &mut Trees) {
    for (known, &visible) in &transition.play.end {
        let container = &trees.containers()[*known];
        // A transient launch, such as a swipe to home, keeps the app that it covers visible, so
        // `end` lists that app as visible. If the tree has hidden it since, the swipe went through,
        // and the app must not be shown again.
        let was_only_kept =
            transition.transient.as_ref().is_some_and(|it| it.hides(trees.containers(), *known));
        let visible = visible && (container.visible() || !was_only_kept);
        trees.set_shown_at_finish(*known, transition.play.order, visible);
    }
}
