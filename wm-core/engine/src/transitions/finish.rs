//! Finishing a transition: taking its layers back, committing what it hid, and reporting the
//! outcome. Every transition ends through [`end`].
//!
//! The player is the shell. To commit a container as hidden is to record that the screen no longer
//! shows it.
//!
//! The layers are taken back by revoking the lease, the animator's right to move them.

use wm_model::Outcome;
use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::report::{EventKind, Path};

use super::ending::{Ending, FinishChanges};
use super::queue::Transitions;
use super::transition::{TransitionPhase, TransitionRecord};
use super::{overlap, ready, start_finish};
use crate::services::{Endpoints, FrameClock, Reports, Trees, Windows};

/// Ends a transition and those merged with it, in the state that they would have reached with no
/// animation. One that still collects is applied without waiting for its windows, and one that has
/// ended already is left alone. Returns the container changes that policy still has to make.
pub(crate) fn end(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    clock: FrameClock,
    ending: Ending,
) -> Option<FinishChanges> {
    let Ending { id, outcome, reason, by_player, .. } = ending;
    overlap::mark_overlapping(transitions, trees);
    // A transition that ends early, as when the shell dies, still has to make its change. It is
    // made ready here, so that the rest of this function can treat it like any other.
    if transitions.get(id)?.is_collecting() {
        windows.place_all(trees, clock);
        let result = trees.force_sync(id)?;
        ready::fix_end_state(transitions, trees, clock.now(), result);
    }
    let leader = transitions.get(id).filter(|it| it.state == TransitionPhase::Playing)?.leader();
    let mut group =
        transitions.ids(|it| it.state == TransitionPhase::Playing && it.leader() == leader);
    group.sort_by_key(|id| transitions[*id].play.order);
    for id in &group {
        // If no animator has sent a frame, the updates that were held back are still to be applied.
        start_finish::apply(transitions, trees, windows, *id);
    }
    overlap::note_end(transitions, leader, &ending, trees);
    for id in &group {
        if let Some(runner) = trees.revoke_lease(*id) {
            let token = transitions[*id].token;
            endpoints.notify_runner(runner, ToRunner::OnAnimationCancelled { token, reason });
        }
    }
    for id in &group {
        start_finish::apply_end_visibility(&transitions[*id], trees);
    }

    let changes = ending.changes;
    let mut transient = None;
    for id in group {
        let merged = transitions[id].play.merged;
        let outcome = merged.map_or(outcome, |merged| merged.reported.unwrap_or(Outcome::Merged));
        let Some(ended) = transitions.remove(id, outcome, clock.now()) else { continue };
        commit_hiding(&ended, transitions, trees);
        if ended.path.is_some() {
            reports.event(clock.now(), EventKind::Finished { transition: id, outcome });
        }
        // The shell does not know that a merged transition ends too, unless it reported the merge.
        let player_knows = by_player && merged.is_none_or(|merged| merged.reported.is_some());
        if ended.path == Some(Path::Shell) && !player_knows {
            endpoints
                .notify_player(clock, ToPlayer::OnTransitionEnded { token: ended.token, outcome });
        }
        transient = ended.transient.or(transient);
    }
    if transient.is_none() && changes.operations.is_empty() {
        return None;
    }
    Some(FinishChanges { changes, transient })
}

/// Makes final the hiding of the containers that an ended transition has animated away. A container
/// that was visible at its end, and has been hidden since, is left for the later transition to
/// hide. But transitions can end in any order, so the last one that involves a container gives it
/// whatever visibility the tree asks for.
fn commit_hiding(ended: &TransitionRecord, others: &Transitions, trees: &mut Trees) {
    for (&known, &visible_at_end) in &ended.play.end {
        let visible = trees.containers()[known].visible();
        let is_needed_later = others.playing().any(|later| {
            later.play.order > ended.play.order && later.play.end.get(&known) == Some(&true)
        });
        if !others.involve(known) {
            trees.set_shown_at_once(known, visible);
        } else if !visible && !visible_at_end && !is_needed_later {
            trees.commit_hidden(known);
        }
    }
}
