//! Android 14's shell transitions: `onTransitionReady`, and what the shell then asks of the core.
//!
//! The shell gets a transition's lease, the right to move its layers, and may pass it on to a
//! runner. Its calls name a transition by its token.
//!
//! A snapshot here is a layer with a picture of a target's old content.

use wm_animation::stock;
use wm_model::protocol::{CancelReason, ToPlayer, ToRunner, TransitionReady};
use wm_model::report::{ChangeSummary, Explanation, Path};
use wm_model::{
    EndpointId, Error, Operation, Outcome, Result, Time, Token, TransitFlags, TransitionId, text,
};

use super::ending::Ending;
use super::info::{ExtraLayer, build_info};
use super::queue::Transitions;
use super::transition::{Merged, TransitionPhase};
use super::{deadlines, lease_access, ready, targets};
use crate::services::leases::checks;
use crate::services::{Endpoints, FrameClock, Reports, Trees};

/// Finds a ready transition's targets, puts their layers in its lease, and sends it to the shell.
pub(crate) fn offer(
    transitions: &mut Transitions,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    clock: FrameClock,
    id: TransitionId,
) {
    let (mut lease, tree) = trees.build_lease(id);
    let transition = &mut transitions[id];
    let targets = targets::calculate(tree, &transition.collection);
    let is_seen = !transition.flags.contains(TransitFlags::INVISIBLE);
    let play = &mut transition.play;
    let mut info = build_info(tree, &transition.collection, &targets.list, |layer| match layer {
        ExtraLayer::Root { top, parent, z } => Some(lease.add_root(top, parent, z)),
        ExtraLayer::Snapshot(change) if is_seen => {
            let snapshot = lease.add_snapshot(change);
            play.snapshot_layers.push((change.leash, snapshot));
            Some(snapshot)
        }
        ExtraLayer::Snapshot(_) => None,
    });
    lease.add_borrowed(info.changes.iter().map(|change| change.leash));
    play.targets = targets.list.iter().map(|target| target.id).collect();
    transitions.assign_track(tree, id);

    let transition = &mut transitions[id];
    ready::complete_info(transition, &mut info);
    ready::show_wallpaper_if_asked(transition, trees, stock::transit_for(&info));
    let explanation = Explanation {
        transit: info.transit.to_string(),
        changes: ChangeSummary::list(&info),
        reasons: targets.reasons,
        ..Explanation::default()
    };
    ready::report(reports, &transition.play, &info, explanation);
    let token = transition.token;
    let start = Operation::Start(token).into();
    let finish = Operation::Finish(token).into();
    let ready = TransitionReady { token, info, start, finish, frame_time: clock.frame_time() };
    endpoints.notify_player(clock, ToPlayer::OnTransitionReady(Box::new(ready)));
}

/// Finds the shell's transition of this token. Returns `None` if it has ended or moved to the
/// legacy path, which the shell may not know yet.
pub(crate) fn find(transitions: &Transitions, token: Token) -> Result<Option<TransitionId>> {
    Ok(transitions.find(token)?.filter(|id| transitions[*id].path == Some(Path::Shell)))
}

/// Finds the shell's transition as [`find`] does, and refuses one that is not ready yet.
pub(crate) fn find_ready(transitions: &Transitions, token: Token) -> Result<Option<TransitionId>> {
    match find(transitions, token)? {
        Some(id) if transitions[id].state != TransitionPhase::Playing => {
            Err(Error::precondition(format!("transition {id} is not ready yet")))
        }
        found => Ok(found),
    }
}

/// Handles the shell's report of who animates a transition.
pub(crate) fn playing(
    transitions: &mut Transitions,
    trees: &Trees,
    endpoints: &Endpoints,
    reports: &mut Reports,
    now: Time,
    token: Token,
    animator: String,
) -> Result<()> {
    text::validate_name("animator", &animator)?;
    if let Some(id) =
        find_ready(transitions, token)?.filter(|id| transitions[*id].play.merged.is_none())
    {
        ready::begin_animation(&mut transitions[id], trees, endpoints, reports, now, animator);
    }
    Ok(())
}

/// Handles the shell's report that the transition of `token` has been merged into that of `into`.
/// It will end when that one does, and be reported with `outcome`.
pub(crate) fn merged(
    transitions: &mut Transitions,
    trees: &mut Trees,
    reports: &mut Reports,
    now: Time,
    token: Token,
    into: Token,
    outcome: Outcome,
) -> Result<()> {
    let Some((id, into)) = find_ready(transitions, token)?.zip(find_ready(transitions, into)?)
    else {
        return Ok(());
    };
    let leader = transitions[into].leader();
    if id == leader {
        return Err(Error::invalid(format!("transition {id} cannot merge into itself")));
    }
    if transitions[id].leader() != leader {
        lease_access::check_can_join(transitions, id)?;
        checks::joining(trees.leases(), id.into(), leader.into())?;
    }
    lease_access::join(transitions, trees, reports, now, id, leader);
    transitions[id].play.merged = Some(Merged { into: leader, reported: Some(outcome) });
    Ok(())
}

/// Routes a call from the shell to a runner, and lends the runner the lease that it names.
pub(crate) fn call_runner(
    transitions: &mut Transitions,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    runner: EndpointId,
    call: ToRunner,
) -> Result<Vec<Ending>> {
    let found = match &call {
        ToRunner::OnAnimationStart(animation) | ToRunner::MergeAnimation { animation, .. } => {
            find_ready(transitions, animation.token)?
        }
        ToRunner::OnTransitionConsumed { token, .. }
        | ToRunner::OnAnimationCancelled { token, .. } => find(transitions, *token)?,
        _ => {
            return Err(Error::invalid(
                "only a start, a merge, a consumed or a cancelled can be routed",
            ));
        }
    };
    let unmerged = found.filter(|id| transitions[*id].play.merged.is_none());
    let leased = unmerged.and_then(|id| Some((id, trees.leases().get(id)?)));
    match (&call, leased) {
        (ToRunner::OnAnimationStart(_), Some((id, lease))) => {
            // Another runner is taking the animation over, and only one may move the layers.
            if let Some(former) = lease.runner
                && former != runner
            {
                let cancel = ToRunner::OnAnimationCancelled {
                    token: lease.token,
                    reason: CancelReason::Superseded,
                };
                endpoints.notify_runner(former, cancel);
            }
            trees.set_lease_runner(id, Some(runner));
        }
        (ToRunner::MergeAnimation { .. }, Some((id, _))) => trees.offer_lease(id, runner),
        (ToRunner::OnAnimationStart(_) | ToRunner::MergeAnimation { .. }, None) => {
            return Ok(Vec::new());
        }
        (ToRunner::OnAnimationCancelled { .. }, Some((id, lease)))
            if lease.runner == Some(runner) =>
        {
            trees.set_lease_runner(id, None);
        }
        _ => {}
    }
    // The runner died before the shell's call arrived. The lease may have just been lent to it, so
    // its death is handled again.
    if !endpoints.is_runner(runner) {
        return Ok(deadlines::runner_died(transitions, trees.leases(), clock, runner));
    }
    endpoints.notify_runner(runner, call);
    Ok(Vec::new())
}
