//! Android 14's shell transitions: `onTransitionReady`, and what the shell then asks of the core.

use wm_animation::stock;
use wm_model::protocol::{CancelReason, ToPlayer, ToRunner, TransitionReady};
use wm_model::report::{ChangeSummary, Explanation, Path};
use wm_model::{
    EndpointId, Error, Operation, Outcome, Result, Time, Token, TransitFlags, TransitionId, text,
};

use super::ending::Ending;
use super::info::{Scenery, build_info};
use super::queue::Transitions;
use super::transition::{Merged, State};
use super::{deadlines, lending, ready, targets};
use crate::services::leases::checks;
use crate::services::{Endpoints, FrameClock, Leases, Reports, Stage};

/// Finds a ready transition's targets, puts their layers in its lease, and sends it to the shell.
pub(crate) fn offer(
    transitions: &mut Transitions,
    stage: &mut Stage,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    clock: FrameClock,
    id: TransitionId,
) {
    let (tree, layers, lease) = (&stage.tree, &mut stage.layers, &mut stage.leases[id]);
    let transition = &mut transitions[id];
    let targets = targets::calculate(tree, &transition.collection);
    let (play, is_seen) =
        (&mut transition.play, !transition.flags.contains(TransitFlags::INVISIBLE));
    let mut info =
        build_info(tree, &transition.collection, &targets.list, |scenery| match scenery {
            Scenery::Root { top, parent, z } => Some(lease.add_root(layers, top, parent, z)),
            Scenery::Snapshot(change) => {
                is_seen.then(|| ready::add_snapshot(play, lease, layers, change))
            }
        });
    lease.borrow(info.changes.iter().map(|change| change.leash));
    play.targets = targets.list.iter().map(|target| target.id).collect();
    transitions.assign_track(tree, id);

    let transition = &mut transitions[id];
    ready::complete_info(transition, &mut info);
    ready::show_wallpaper_if_asked(transition, stage, stock::transit_for(&info));
    let explanation = Explanation {
        transit: info.transit.to_string(),
        changes: ChangeSummary::list(&info),
        reasons: targets.reasons,
        ..Explanation::default()
    };
    ready::report(reports, &transition.play, &info, explanation);
    let token = transition.token;
    let (start, finish) = (Operation::Start(token).into(), Operation::Finish(token).into());
    let ready = TransitionReady { token, info, start, finish, frame_time: clock.frame_time() };
    endpoints.tell_player(clock, ToPlayer::OnTransitionReady(Box::new(ready)));
}

/// The shell's transition of this token. `None` if it has ended or left the shell's hands,
/// which the shell may not have heard yet.
pub(crate) fn find(transitions: &Transitions, token: Token) -> Result<Option<TransitionId>> {
    Ok(transitions.find(token)?.filter(|id| transitions[*id].path == Some(Path::Shell)))
}

pub(crate) fn find_ready(transitions: &Transitions, token: Token) -> Result<Option<TransitionId>> {
    match find(transitions, token)? {
        Some(id) if transitions[id].state != State::Playing => {
            Err(Error::precondition(format!("transition {id} is not ready yet")))
        }
        found => Ok(found),
    }
}

/// The shell says who animates a transition.
pub(crate) fn playing(
    transitions: &mut Transitions,
    stage: &Stage,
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
        ready::begin_animation(&mut transitions[id], stage, endpoints, reports, now, animator);
    }
    Ok(())
}

/// The shell says that a transition ends with another, and with this outcome.
pub(crate) fn merged(
    transitions: &mut Transitions,
    stage: &mut Stage,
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
        lending::check_can_join(transitions, id)?;
        checks::joining(&stage.leases, id.into(), leader.into())?;
    }
    lending::join(transitions, stage, reports, now, id, leader);
    transitions[id].play.merged = Some(Merged { into: leader, reported: Some(outcome) });
    Ok(())
}

/// Routes a call from the shell to a runner, and lends the runner the lease that it names.
pub(crate) fn call_runner(
    transitions: &mut Transitions,
    leases: &mut Leases,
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
    match (&call, unmerged.and_then(|id| leases.get_mut(id))) {
        (ToRunner::OnAnimationStart(_), Some(lease)) => {
            if let Some(former) = lease.runner.replace(runner).filter(|former| *former != runner) {
                let (token, reason) = (lease.token, CancelReason::Superseded);
                endpoints.tell_runner(former, ToRunner::OnAnimationCancelled { token, reason });
            }
        }
        (ToRunner::MergeAnimation { .. }, Some(lease)) => lease.offered_to = Some(runner),
        (ToRunner::OnAnimationStart(_) | ToRunner::MergeAnimation { .. }, None) => {
            return Ok(Vec::new());
        }
        (ToRunner::OnAnimationCancelled { .. }, Some(lease)) => {
            _ = lease.runner.take_if(|holder| *holder == runner)
        }
        _ => {}
    }
    if !endpoints.is_runner(runner) {
        return Ok(deadlines::runner_died(transitions, leases, clock, runner));
    }
    endpoints.tell_runner(runner, call);
    Ok(Vec::new())
}
