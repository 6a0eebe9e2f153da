//! Decides which starts and ends of transitions are handoffs that the core smooths over. A handoff
//! is a frame in which layers pass from one animator to another, or back to the core.
//!
//! A transition that plays alone, from rest to its own end, is shown just as its animator has it.
//! Wherever two meet, or one is cut short, the core glides the windows: it animates them to their
//! new places, so that none jumps.
//!
//! A hold, such as the overview, is a lease (the right to move some layers) with no transition.

use wm_model::{Outcome, TransitFlags, TransitType, TransitionId};

use super::ending::Ending;
use super::queue::Transitions;
use super::transition::TransitionRecord;
use crate::services::{Handoff, LeaseOwner, Trees};

/// Marks every transition as overlapping, if more than one thing is under way. Call this before
/// anything starts or ends.
pub(crate) fn mark_overlapping(transitions: &mut Transitions, trees: &Trees) {
    if transitions.len() > 1 || has_holds(trees) || trees.handoffs().are_open() {
        for transition in transitions.iter_mut() {
            transition.overlaps = true;
        }
    }
}

/// Returns whether any endpoint has a hold: layers lent outside a transition, as for the overview.
/// Its holder may have moved windows that a transition is about to take, so no transition counts as
/// playing alone then.
fn has_holds(trees: &Trees) -> bool {
    trees.leases().owners().any(|owner| matches!(owner, LeaseOwner::Hold(_)))
}

/// Notes the handoff for a change that is about to be made to the tree with no transition.
pub(crate) fn note_plain_change(transitions: &mut Transitions, trees: &mut Trees) {
    for transition in transitions.iter_mut() {
        transition.overlaps = true;
    }
    if transitions.len() > 0 || trees.handoffs().are_open() {
        trees.note_handoff(Handoff::Smooth);
    }
}

/// Notes the handoff when a transition's start transaction is applied, and when its animator first
/// takes it up, which may be frames later.
pub(super) fn note_start(transition: &mut TransitionRecord, trees: &mut Trees) {
    transition.play.first_frame.get_or_insert(trees.handoffs().frame());
    transition.overlaps |= transition.requests.len() > 1 || hides_a_cut(transition, trees);
    if transition.overlaps {
        trees.note_handoff(Handoff::Smooth);
    }
}

/// Returns whether a transition changes something in sight that is no part of what its animator
/// moves: the order of tasks that stay, an app's whole picture, or a keyguard that a runner was not
/// written for. That change would show as a jump, so it gets a glide even if the transition plays
/// alone.
fn hides_a_cut(transition: &TransitionRecord, trees: &Trees) -> bool {
    let tree = trees.containers();
    let leases = trees.leases();
    let known = || transition.collection.snapshots.iter().map(|(id, before)| (&tree[*id], before));
    let restacks = known()
        .any(|(it, was)| it.task().is_some() && it.visible() && was.visible && it.z() != was.z);
    let is_animated = known().any(|(it, was)| it.visible() != was.visible);
    let has_runner = transition.runner.is_some() || leases.runner_of(transition.id).is_some();
    transition.requests.contains(&TransitType::RELAUNCH)
        || (restacks && is_animated)
        || (has_runner && transition.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY))
}

/// Notes the handoff for a transition's end. Call this once its start transaction has been applied,
/// and before its layers are taken back.
pub(super) fn note_end(
    transitions: &Transitions,
    leader: TransitionId,
    ending: &Ending,
    trees: &mut Trees,
) {
    let locks = transitions.playing().any(|it| it.leader() == leader && it.locks());
    let TransitionRecord { play, path, overlaps, transient, .. } = &transitions[leader];
    let is_instant = play.first_frame == Some(trees.handoffs().frame());
    let was_never_moved = !play.is_local && !trees.leases()[leader].is_active();
    let changes_more =
        transient.is_some() || play.is_settling || !ending.changes.operations.is_empty();
    let is_all_else_still =
        transitions.playing().count() == 1 && !has_holds(trees) && !trees.handoffs().was_gliding();
    trees.note_handoff(match ending.outcome {
        // A change with no animation has met only transitions that had yet to move anything.
        _ if path.is_none() && *overlaps && is_all_else_still => Handoff::Snap,
        // Once the lock is up, nothing of what it hides may linger.
        _ if locks => Handoff::Snap,
        Outcome::Timeout | Outcome::RunnerDied | Outcome::PlayerDied => {
            return trees.note_animator_lost();
        }
        // The screen is black already, and all that is under the black must stay unseen.
        Outcome::Completed if play.is_dark && play.animator.is_some() && !is_instant => {
            Handoff::Snap
        }
        Outcome::Cancelled => Handoff::Smooth,
        Outcome::Aborted if !ending.by_player => Handoff::Smooth,
        _ if *overlaps || changes_more => Handoff::Smooth,
        _ if is_instant || was_never_moved => Handoff::Cut,
        _ => Handoff::None,
    });
}

/// Returns whether an animator has been given a transition and has yet to send its first frame. The
/// frame check counts such a frame as late.
pub(crate) fn awaits_first_frame(transitions: &Transitions, trees: &Trees) -> bool {
    let leaders = || transitions.playing().filter(|it| it.play.merged.is_none());
    let has_begun = |it: &TransitionRecord| it.play.is_local || trees.leases()[it.id].is_active();
    // A transition with no runner is not due while another runs, as the shell has queued it.
    let is_due =
        |it: &TransitionRecord| trees.leases()[it.id].runner.is_some() || !leaders().any(has_begun);
    leaders().any(|it| !has_begun(it) && is_due(it))
}
