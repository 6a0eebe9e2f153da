//! Access to a transition's lease: who may use it, and the checking and applying of their
//! transactions and replies.
//!
//! A lease is the right to move a transition's layers, and the transition's token names it. Merged
//! transitions share the lease of their leader, the one that they were merged into.

use wm_model::protocol::{RunnerReply, ToPlayer};
use wm_model::report::{EventKind, Path};
use wm_model::{
    EndpointId, Error, Operation, Outcome, Result, Time, Token, Transaction, TransitionId, limits,
};

use super::ending::Ending;
use super::queue::Transitions;
use super::transition::{Merged, Playback, TransientLaunch, TransitionPhase, TransitionRecord};
use super::{deadlines, overlap, start_finish};
use crate::services::leases::checks::{self, LeaseTerms};
use crate::services::{Endpoints, FrameClock, Leases, Reports, Trees, Windows};

/// Returns the endpoints that hold or have lent the leashes of a running animation. Others may ask
/// for frames too, but the compositor does not wait for them.
pub(crate) fn animators(
    transitions: &Transitions,
    leases: &Leases,
    endpoints: &Endpoints,
) -> impl Iterator<Item = EndpointId> {
    transitions.playing().filter(|it| it.play.deadline.is_some()).flat_map(|it| {
        let lender = if it.path == Some(Path::Shell) { endpoints.player() } else { None };
        lender.into_iter().chain(leases[it.id].runner)
    })
}

/// Returns whether `sender` is the shell, and the transition is on its path. The shell may use such
/// a lease even after passing it on to a runner.
fn is_lender(endpoints: &Endpoints, sender: EndpointId, transition: &TransitionRecord) -> bool {
    endpoints.player() == Some(sender) && transition.path == Some(Path::Shell)
}

/// Returns whether the shell has offered this transition to the runner for merging, which lets the
/// runner apply its start transaction.
fn is_offered(leases: &Leases, id: TransitionId, runner: EndpointId) -> bool {
    leases.get(id).is_some_and(|lease| lease.offered_to == Some(runner))
}

/// Returns the transition whose lease a token names, if `sender` holds that.
pub(crate) fn held_lease(
    transitions: &Transitions,
    leases: &Leases,
    endpoints: &Endpoints,
    sender: EndpointId,
    token: Token,
) -> Result<TransitionId> {
    let named = transitions.find_live(token)?;
    let leader = &transitions[transitions[named].leader()];
    if !is_lender(endpoints, sender, leader) && leases.runner_of(leader.id) != Some(sender) {
        return Err(Error::denied(format!(
            "the lease of transition {named} is not this endpoint's"
        )));
    }
    if leader.state != TransitionPhase::Playing {
        return Err(Error::precondition(format!("transition {named} is not ready yet")));
    }
    Ok(leader.id)
}

/// Refuses a transaction whole, or else returns the transition to [`apply`] it under, if it has
/// anything to apply.
pub(crate) fn admit(
    transitions: &Transitions,
    trees: &Trees,
    endpoints: &Endpoints,
    sender: EndpointId,
    lease: Option<Token>,
    transaction: &Transaction,
) -> Result<Option<TransitionId>> {
    let leader =
        lease.map(|token| held_lease(transitions, trees.leases(), endpoints, sender, token));
    match leader.transpose()? {
        _ if transaction.operations.is_empty() => Ok(None),
        Some(leader) => {
            check(transitions, trees, endpoints, sender, leader, transaction).map(|()| Some(leader))
        }
        None => Err(Error::invalid("a transaction with operations needs a lease")),
    }
}

/// Refuses a transaction that is too long, merges a transition that `sender` may not, or breaks the
/// terms of the leader's lease.
fn check(
    transitions: &Transitions,
    trees: &Trees,
    endpoints: &Endpoints,
    sender: EndpointId,
    leader: TransitionId,
    transaction: &Transaction,
) -> Result<()> {
    limits::OPERATIONS.check(transaction.operations.len())?;
    // Applying another transition's start or finish transaction merges it.
    let mut members = transitions.ids(|it| it.leader() == leader);
    for operation in &transaction.operations {
        let (Operation::Start(token) | Operation::Finish(token)) = operation else { continue };
        let Some(id) = transitions.find(*token)?.filter(|id| !members.contains(id)) else {
            continue;
        };
        if !is_lender(endpoints, sender, &transitions[id])
            && !is_offered(trees.leases(), id, sender)
        {
            return Err(Error::denied(format!("transition {id} was not offered to this endpoint")));
        }
        check_can_join(transitions, id)?;
        members.push(id);
    }
    let terms = LeaseTerms {
        sender,
        owner: leader.into(),
        pending: members.iter().filter_map(|id| Some(&trees.held_start(*id)?.changes)).collect(),
        members: members.into_iter().map(Into::into).collect(),
    };
    checks::transaction(trees.leases(), trees.layers(), &terms, transaction)
}

/// Checks that a transition can be merged into another: it has to be ready, and nobody may have
/// begun to play or merge it.
pub(super) fn check_can_join(transitions: &Transitions, id: TransitionId) -> Result<()> {
    let is_leader = transitions.iter().any(|it| it.id != id && it.leader() == id);
    let TransitionRecord { state, play, .. } = &transitions[id];
    match state {
        TransitionPhase::Playing
            if !is_leader && play.merged.is_none() && play.deadline.is_none() =>
        {
            Ok(())
        }
        TransitionPhase::Playing => {
            Err(Error::precondition(format!("transition {id} is playing already")))
        }
        _ => Err(Error::precondition(format!("transition {id} is not ready yet"))),
    }
}

/// Applies a transaction that [`admit`] has let through. An animator's first transaction also
/// applies the transition's pending start updates.
pub(crate) fn apply(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    reports: &mut Reports,
    clock: FrameClock,
    leader: TransitionId,
    transaction: Transaction,
) {
    let now = clock.now();
    reports.recorder.edit(leader, |record| {
        record.first_transaction.get_or_insert(now);
    });
    overlap::mark_overlapping(transitions, trees);
    // The animator's first frame may differ from what is on the screen. If the transition overlaps
    // another, the core smooths that jump over.
    if !trees.leases()[leader].is_active() {
        overlap::note_start(&mut transitions[leader], trees);
    }
    start_finish::apply(transitions, trees, windows, leader);
    trees.activate_lease(leader);
    // The shell may move layers without having reported that it plays. The time limit starts all
    // the same, so that the core can take the layers back if it hangs.
    if transitions[leader].play.deadline.is_none() {
        transitions[leader].renew_deadline(now, trees.settings());
    }
    for operation in transaction.operations {
        match operation {
            Operation::Change(_) | Operation::Animate(_) => {
                trees.apply_operation(leader.into(), clock, operation)
            }
            Operation::Start(token) | Operation::Finish(token) => {
                let Ok(Some(id)) = transitions.find(token) else { continue };
                join(transitions, trees, reports, now, id, leader);
                overlap::note_start(&mut transitions[id], trees);
                start_finish::apply(transitions, trees, windows, id);
                trees.activate_lease(leader);
                if matches!(operation, Operation::Finish(_)) {
                    trees.reset_lease(leader);
                    start_finish::apply_end_visibility(&transitions[id], trees);
                }
            }
        }
    }
}

/// Makes a transition part of another: from now on they share one lease and one end.
pub(super) fn join(
    transitions: &mut Transitions,
    trees: &mut Trees,
    reports: &mut Reports,
    now: Time,
    id: TransitionId,
    leader: TransitionId,
) {
    if transitions[id].leader() != leader {
        transitions[id].play.merged = Some(Merged { into: leader, reported: None });
        trees.join_leases(id, leader);
        transitions[leader].renew_deadline(now, trees.settings());
        reports.event(now, EventKind::Merged { transition: id, into: leader });
    }
}

/// Marks a gesture as settling: its runner has committed the outcome, such as going home, and only
/// the animation remains. This ends the transient launches of the transitions under `leader`, and
/// returns the latest, or `None` if an earlier commit has ended them.
pub(crate) fn begin_settling(
    transitions: &mut Transitions,
    leader: TransitionId,
) -> Result<Option<TransientLaunch>> {
    let mut transient = None;
    for member in transitions
        .iter_mut()
        .filter(|it| it.state == TransitionPhase::Playing && it.leader() == leader)
    {
        let Some(own) = member.transient.take() else { continue };
        // A quick flick can commit before the start transaction has been applied, which must still
        // show what the gesture revealed.
        let Playback { end, shown_meanwhile, .. } = &mut member.play;
        shown_meanwhile.extend(end.iter().filter(|(_, visible)| **visible).map(|(id, _)| *id));
        transient = Some(own);
    }
    if transient.is_none() && !transitions[leader].play.is_settling {
        return Err(Error::precondition(format!("transition {leader} is no gesture")));
    }
    transitions[leader].play.is_settling = true;
    Ok(transient)
}

/// Refuses a runner's reply, or else returns the transition to [`take_reply`] for. A repeated
/// reply, or one that arrives just after its transition has ended, is no error and gives `None`.
pub(crate) fn admit_reply(
    transitions: &Transitions,
    trees: &Trees,
    endpoints: &Endpoints,
    runner: EndpointId,
    reply: &RunnerReply,
) -> Result<Option<TransitionId>> {
    let is_awaited =
        |id: &TransitionId| transitions[transitions[*id].leader()].play.overdue.is_none();
    let Some(id) = transitions.find(reply.token())?.filter(is_awaited) else { return Ok(None) };
    if matches!(reply, RunnerReply::Merged { .. }) && is_offered(trees.leases(), id, runner) {
        return Ok(Some(id));
    }
    let leader = held_lease(transitions, trees.leases(), endpoints, runner, reply.token())?;
    if let RunnerReply::Finished { transaction, .. } = reply {
        check(transitions, trees, endpoints, runner, leader, transaction)?;
    }
    Ok(Some(leader))
}

/// Passes a runner's reply to whoever lent it the leashes. That is the shell, or on the legacy path
/// the core itself, which returns an ending if the runner has finished.
pub(crate) fn take_reply(
    transition: &mut TransitionRecord,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    runner: EndpointId,
    mut reply: RunnerReply,
) -> Option<Ending> {
    let is_on_shell_path = transition.path == Some(Path::Shell);
    if let RunnerReply::Finished { token, changes, after_commit, .. } = &mut reply {
        trees.set_lease_runner(transition.id, None);
        if !is_on_shell_path {
            return Some(
                Ending::by_core(transition.id, Outcome::Completed).with(std::mem::take(changes)),
            );
        }
        // The shell still has to finish the transition. If it hangs, the core does so, with the
        // runner's changes.
        deadlines::expect_finish(&mut transition.play, clock.now(), changes.clone());
        *token = transition.token;
        *after_commit = 0;
    }
    if is_on_shell_path {
        endpoints.notify_player(clock, ToPlayer::OnRunnerReply { runner, reply });
    }
    None
}
