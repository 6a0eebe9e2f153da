//! What ends a transition when its animator does not: deadlines and deaths.
//!
//! An animator has a lease, the right to move a transition's layers, for a limited time only. An
//! endpoint is the shell or a runner.

use std::time::Duration;

use tracing::warn;
use wm_model::report::Path;
use wm_model::{ContainerTransaction, EndpointId, Outcome, Time, TransitionId};

use super::ending::Ending;
use super::queue::Transitions;
use super::transition::{Overdue, Playback, RequestOrigin, TransitionRecord};
use crate::services::{Endpoints, FrameClock, Leases, Trees};

/// How long the shell may take over a step that needs no waiting.
const SHELL_LIMIT: Duration = Duration::from_secs(2);

/// Returns the time by which each playing transition has to end. Two kinds have none: one whose
/// runner is `driven`, the runner that a finger's gesture is going to, and one that is merged into
/// another and ends with that.
pub(crate) fn all(
    transitions: &Transitions,
    leases: &Leases,
    driven: Option<EndpointId>,
) -> impl Iterator<Item = (TransitionId, Time)> {
    transitions.playing().filter_map(move |TransitionRecord { id, play, .. }| {
        let is_running = |it: &TransitionRecord| it.play.deadline.is_some();
        let deadline = match (&play.overdue, play.deadline) {
            _ if play.merged.is_some() => return None,
            (Some(overdue), _) => overdue.at,
            (None, Some(_)) if driven.is_some() && leases[*id].runner == driven => return None,
            (None, Some(deadline)) => deadline,
            // No animator has begun this transition. The shell may keep it queued, but only while
            // another is running.
            (None, None) if transitions.playing().any(is_running) => return None,
            (None, None) => play.ready_at.max(transitions.last_end()) + SHELL_LIMIT,
        };
        Some((*id, deadline))
    })
}

/// Returns how a transition ends at its deadline, and whether the shell is to blame. It is to blame
/// if it never began the transition, or did not finish it after its runner had. The engine then
/// ends the shell's other transitions too.
pub(crate) fn expire(TransitionRecord { id, play, .. }: &TransitionRecord) -> (Ending, bool) {
    let (outcome, changes) = match play.overdue.clone() {
        Some(Overdue { outcome, changes, .. }) => (outcome, changes),
        None => (Outcome::Timeout, ContainerTransaction::default()),
    };
    if outcome == Outcome::Timeout {
        warn!("transition {id} reached its deadline; taking the leashes back");
    }
    let is_shell_late =
        outcome == Outcome::Timeout && (play.overdue.is_some() || play.deadline.is_none());
    (Ending::by_core(*id, outcome).with(changes), is_shell_late)
}

/// Starts the time in which the shell has to finish a transition, after its runner is done.
pub(super) fn expect_finish(play: &mut Playback, now: Time, changes: ContainerTransaction) {
    play.overdue = Some(Overdue { at: now + SHELL_LIMIT, outcome: Outcome::Timeout, changes });
}

/// Renews the deadlines of the transitions that a runner plays, because it has been sent a touch.
pub(crate) fn renew_for(
    transitions: &mut Transitions,
    trees: &Trees,
    now: Time,
    runner: EndpointId,
) {
    for transition in transitions.iter_mut() {
        if trees.leases().runner_of(transition.id) == Some(runner)
            && transition.play.deadline.is_some()
        {
            transition.renew_deadline(now, trees.settings());
        }
    }
}

/// Returns the endings of all that an unresponsive endpoint was animating. The endpoint stays
/// connected.
pub(crate) fn give_up_on(
    transitions: &Transitions,
    leases: &Leases,
    endpoints: &mut Endpoints,
    silent: EndpointId,
) -> Vec<Ending> {
    let is_player = endpoints.player() == Some(silent);
    if is_player {
        // The core plays new transitions itself until the shell (the player) is heard from again,
        // so that each does not have to wait for a timeout.
        endpoints.distrust_player();
    }
    let is_affected = |it: &&TransitionRecord| {
        if is_player { it.path == Some(Path::Shell) } else { leases[it.id].runner == Some(silent) }
    };
    transitions
        .playing()
        .filter(is_affected)
        .map(|it| Ending::by_core(it.id, Outcome::Timeout))
        .collect()
}

/// Returns the endings of a dead runner's legacy transitions. Its transitions on the shell path
/// become overdue instead.
pub(crate) fn runner_died(
    transitions: &mut Transitions,
    leases: &Leases,
    clock: FrameClock,
    runner: EndpointId,
) -> Vec<Ending> {
    let outcome = Outcome::RunnerDied;
    let mut endings = Vec::new();
    for transition in transitions.iter_mut().filter(|it| leases.runner_of(it.id) == Some(runner)) {
        if transition.path == Some(Path::Shell) {
            // The shell is notified of the runner's death and finishes the transition. If it has
            // not by the next frame, the core does.
            let at = clock.frame_time();
            let changes = ContainerTransaction::default();
            transition.play.overdue = Some(Overdue { at, outcome, changes });
        } else {
            endings.push(Ending::by_core(transition.id, outcome));
        }
    }
    endings
}

/// Returns the endings of the transitions that a dead shell was playing or collecting. Queued
/// transitions are left for whoever animates when their turn comes.
pub(crate) fn player_died(transitions: &mut Transitions) -> Vec<Ending> {
    // A new shell will not know the queued transitions that the dead one began, so it has to be
    // asked to start them, as for the core's own.
    for request in transitions.iter_mut().filter_map(|transition| transition.pending.as_mut()) {
        if request.origin == RequestOrigin::Shell {
            request.origin = RequestOrigin::Core;
        }
    }
    let collecting = transitions.iter().filter(|it| it.is_collecting());
    let its = transitions.playing().chain(collecting).filter(|it| it.path == Some(Path::Shell));
    its.map(|it| Ending::by_core(it.id, Outcome::PlayerDied)).collect()
}
