//! Making a transition ready when its sync completes, with the steps that the shell path and the
//! legacy path share from there.
//!
//! The sync is the wait for the transition's windows to draw. A plain sync is a change with no
//! animation, which only waits so as to appear in one frame.

use tracing::{debug, warn};
use wm_animation::stock::{self, Side};
use wm_model::protocol::ToPlayer;
use wm_model::report::{EventKind, Explanation, Path, Ready, RootSummary};
use wm_model::{OldTransit, Outcome, Time, TransitFlags, TransitType, TransitionInfo};

use super::ending::Ending;
use super::overlap;
use super::queue::Transitions;
use super::transition::{Playback, TransitionPhase, TransitionRecord};
use crate::services::{Endpoints, FrameClock, PendingStart, Reports, SyncResult, Trees};

/// The state of the device, as far as a transition reports it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DeviceStatus {
    pub asleep: bool,
    pub locked: bool,
}

/// Makes a transition ready. Returns what has to end before its path can play it, which for a plain
/// sync is the transition itself.
pub(crate) fn deliver(
    transitions: &mut Transitions,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    DeviceStatus { asleep, locked }: DeviceStatus,
    result: SyncResult,
) -> Vec<Ending> {
    let id = result.group;
    overlap::mark_overlapping(transitions, trees);
    let transition = &mut transitions[id];
    for (condition, reason) in transition.readiness.conditions.iter() {
        debug!("transition {id} waited until {condition}: {}", reason.unwrap_or("never met"));
    }
    if !result.late.is_empty() {
        warn!("transition {id} goes on without the windows that are late: {:?}", result.late);
    }
    // The sync has timed out with no answer from the shell (the player). The core plays this
    // transition, and also those that follow until the shell makes a call again.
    if transition.state == TransitionPhase::Collecting {
        warn!("the shell did not start transition {id}; the core plays it itself");
        transition.path = Some(Path::Legacy);
        let token = transition.token;
        endpoints
            .notify_player(clock, ToPlayer::OnTransitionEnded { token, outcome: Outcome::Timeout });
        endpoints.distrust_player();
    }
    transition.flags.set(TransitFlags::KEYGUARD_LOCKED, locked);
    transition
        .flags
        .set(TransitFlags::INVISIBLE, asleep && transition.transit != TransitType::SLEEP);
    transition.play.is_dark = asleep;
    fix_end_state(transitions, trees, clock.now(), result);

    let path = transitions[id].path;
    if path.is_none() {
        return vec![Ending::by_core(id, Outcome::Completed)];
    }
    // The two paths lend layers in different ways, so they never overlap.
    let others = transitions.playing().filter(|other| other.path != path);
    others.map(|other| Ending::by_core(other.id, Outcome::Cancelled)).collect()
}

/// Fixes what a transition changes: commits what it shows, records the visibility at its end, keeps
/// its pending start updates, and opens its lease, under which an animator may move its layers.
pub(super) fn fix_end_state(
    transitions: &mut Transitions,
    trees: &mut Trees,
    now: Time,
    result: SyncResult,
) {
    let SyncResult { group: id, changes, containers, late } = result;
    transitions.make_playing(trees.containers(), id);
    let transition = &mut transitions[id];
    for (&known, before) in &mut transition.collection.snapshots {
        let container = &trees.containers()[known];
        if !container.kind.can_be_hidden() {
            continue;
        }
        // An earlier transition may have hidden it for good since it was collected.
        before.visible &= container.committed;
        transition.play.end.insert(known, container.visible());
        trees.commit_if_visible(known);
    }
    transition.play.ready_at = now;
    transition.play.late = late;
    trees.hold_start(id, PendingStart { changes, gated: containers });
    trees.open_lease(id, transition.token);
}

/// Fills in what an info says about the transition as a whole.
pub(super) fn complete_info(transition: &TransitionRecord, info: &mut TransitionInfo) {
    info.id = transition.id;
    info.transit = transition.transit;
    info.flags = transition.flags;
    info.track = transition.play.track;
    info.options = transition.options.clone();
}

/// Logs that a transition is ready, and records its targets and why it has them.
pub(super) fn report(
    reports: &mut Reports,
    play: &Playback,
    info: &TransitionInfo,
    explanation: Explanation,
) {
    let roots =
        info.roots.iter().map(|root| RootSummary { display: root.display, offset: root.offset });
    let ready = Ready {
        transition: info.id,
        path: explanation.path,
        transit: explanation.transit.clone(),
        flags: info.flags,
        track: info.track,
        late: play.late.clone(),
        changes: explanation.changes.clone(),
        roots: roots.collect(),
    };
    reports.event(play.ready_at, EventKind::Ready(ready));
    reports.recorder.note_targets(info);
    reports.log.keep_explanation(info.id, explanation);
}

/// Shows the wallpaper for the length of a transition, if its animation file asks for that.
pub(super) fn show_wallpaper_if_asked(
    transition: &mut TransitionRecord,
    trees: &Trees,
    transit: OldTransit,
) {
    let asks = |side| {
        stock::choose(transit, side, &transition.options, trees.settings())
            .is_some_and(|it| it.show_wallpaper)
    };
    let wallpaper = transition
        .play
        .targets
        .first()
        .and_then(|top| trees.containers().display_info(*top).wallpaper);
    if let Some(wallpaper) = wallpaper
        && (asks(Side::Enter) || asks(Side::Exit))
    {
        transition.play.shown_meanwhile.push(wallpaper);
        transition.involve_late(trees.containers(), wallpaper);
    }
}

/// Notes that an animator has the leashes, which starts the play deadline.
pub(super) fn begin_animation(
    transition: &mut TransitionRecord,
    trees: &Trees,
    endpoints: &Endpoints,
    reports: &mut Reports,
    now: Time,
    animator: String,
) {
    let id = transition.id;
    if transition.play.animator.replace(animator.clone()).is_none() {
        transition.renew_deadline(now, trees.settings());
    }
    reports.event(now, EventKind::Playing { transition: id, animator });
    let runner = trees.leases()[id].runner.map(|runner| endpoints.process(runner));
    reports.recorder.edit(id, |record| record.runner = runner);
}
