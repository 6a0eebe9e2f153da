//! The first part of a transition's life: taking requests, starting to collect, and asking the
//! shell to start it.

use std::time::Duration;

use wm_model::animation::AnimationOptions;
use wm_model::protocol::ToPlayer;
use wm_model::report::{EventKind, Path};
use wm_model::{
    DisplayChange, Outcome, Time, TransitFlags, TransitType, TransitionId, TransitionRequest,
};

use super::ending::Ending;
use super::queue::Transitions;
use super::transition::{
    Parallel, RequestOrigin, TransitionPhase, TransitionRecord, TransitionSpec,
};
use crate::config::Config;
use crate::services::{Endpoints, FrameClock, Reports, Trees};
use crate::trees::{ContainerId, ContainerTree, SyncMethod};

/// The condition that a rotation adds: the shell may want to move things before it plays.
const DISPLAY_CHANGE: &str = "the shell has seen the display change";

/// How long waking or unlocking waits for a window. The user is looking at a dark or a locked
/// screen.
const WAKE_TIMEOUT: Duration = Duration::from_millis(500);

/// A transition that has begun to collect. Make its change, and then [`start`] it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NewCollector {
    pub id: TransitionId,
    /// Whether the shell has to be asked to start the transition.
    asks_player: bool,
    /// The task that the request was about.
    trigger_task: Option<ContainerId>,
}

/// Returns the collecting transition, if the request may [`join`] it.
pub(crate) fn open_to(transitions: &Transitions, request: &TransitionSpec) -> Option<TransitionId> {
    let open = transitions.collector().filter(|it| {
        it.path.is_some() && it.transient.is_none() && it.transit != TransitType::SLEEP
    })?;
    (request.origin == RequestOrigin::Core && !transitions.has_queue()).then_some(open.id)
}

/// Adds a request to a transition that collects. On the legacy path it brings all its flags and
/// restarts the wait; on the shell path it brings only the keyguard's flags.
pub(crate) fn join(
    transition: &mut TransitionRecord,
    trees: &mut Trees,
    config: &Config,
    now: Time,
    request: TransitionSpec,
) {
    let carried_over = match transition.path {
        Some(Path::Legacy) => {
            trees.restart_sync_timeout(transition.id, now, config.sync_timeout);
            TransitFlags::all()
        }
        _ => TransitFlags::KEYGUARD_VISIBILITY,
    };
    transition.flags |= request.flags & carried_over;
    gather(transition, trees, now, request);
}

/// Adds one request to a transition. The latest request that names a runner, or options, decides
/// those.
fn gather(
    transition: &mut TransitionRecord,
    trees: &mut Trees,
    now: Time,
    request: TransitionSpec,
) {
    let unlocks = request.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY);
    // The user is waiting at a dark or a locked screen, so a slow app gets less time to draw.
    if request.transit == TransitType::WAKE || unlocks {
        trees.hurry_sync(transition.id, now + WAKE_TIMEOUT);
    }
    transition.requests.push(request.transit);
    transition.runner = request.runner.or(transition.runner.take());
    if request.options != AnimationOptions::default() {
        transition.options = request.options;
    }
}

/// Lets the head of the queue collect, if it may. This is where its path is chosen.
pub(crate) fn start_next_collector(
    transitions: &mut Transitions,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    config: &Config,
    clock: FrameClock,
) -> Option<NewCollector> {
    let tree = trees.containers();
    let id = transitions.next_collector(tree)?;
    let transition = &mut transitions[id];
    let request = transition.pending.take()?;
    let TransitionSpec { origin, transit, parallel, .. } = request;
    let trigger_task =
        request.trigger.filter(|id| tree.get(*id).is_some()).and_then(|id| tree.task_of(id));
    let path =
        origin.intended_path().map(|shell| if endpoints.can_play() { shell } else { Path::Legacy });
    // The shell (the player) began this transition, but has missed a deadline since. The core plays
    // it instead, so the shell must stop waiting for it.
    if origin == RequestOrigin::Shell && path != Some(Path::Shell) {
        let token = transition.token;
        endpoints
            .notify_player(clock, ToPlayer::OnTransitionEnded { token, outcome: Outcome::Timeout });
    }
    transition.path = path;
    if let Some(path) = path {
        let trigger = trigger_task.map(|task| tree[task].name.clone());
        reports.event(clock.now(), EventKind::Requested { transition: id, path, transit, trigger });
        let player = endpoints.player().map(|player| endpoints.process(player));
        reports.recorder.edit(id, |record| record.player = player);
    }

    let is_change = transit == TransitType::CHANGE && path == Some(Path::Shell);
    let timeout = if is_change { config.change_sync_timeout } else { config.sync_timeout };
    // A change with no animation has to appear in one frame, so its windows' new content is held
    // back too (`Blast`).
    let method = if path.is_some() { SyncMethod::None } else { SyncMethod::Blast };
    trees.start_sync(id, method, parallel != Parallel::No, clock.now() + timeout);
    gather(transition, trees, clock.now(), request);
    Some(NewCollector {
        id,
        asks_player: origin == RequestOrigin::Core && path == Some(Path::Shell),
        trigger_task,
    })
}

/// Asks the shell to start a transition whose change has been made, or else starts it at once.
pub(crate) fn start(
    transition: &mut TransitionRecord,
    trees: &mut Trees,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    clock: FrameClock,
    collector: NewCollector,
) {
    if !collector.asks_player {
        return mark_started(transition, trees, reports, clock.now(), "no shell has to be asked");
    }
    let display_change = display_change(transition, trees.containers());
    if display_change.is_some() {
        transition.readiness.conditions.add(DISPLAY_CHANGE);
    }
    let request = TransitionRequest {
        token: transition.token,
        transit: transition.transit,
        flags: transition.flags,
        trigger_task: collector.trigger_task.and_then(|task| trees.containers().task_info(task)),
        remote: transition.runner.clone(),
        display_change,
    };
    endpoints.notify_player(clock, ToPlayer::RequestStartTransition(request));
}

/// Returns the transitions that are waiting for a window to draw. The engine calls this before a
/// change, so that `overtaken_by` can tell which waits the change has ended.
pub(crate) fn waiting_for_windows(transitions: &Transitions, trees: &Trees) -> Vec<TransitionId> {
    transitions.ids(|it| trees.sync().blockers(trees.containers(), it.id).next().is_some())
}

/// Returns the endings of the launches that a `change` with no animation has overtaken, by hiding
/// all that they were waiting for, as when an app is sent to the back before it has drawn. They
/// would otherwise animate that change in place of their own. `waited_before` is what
/// `waiting_for_windows` returned before the change.
pub(crate) fn overtaken_by(
    transitions: &Transitions,
    trees: &Trees,
    change: TransitionId,
    mut waited_before: Vec<TransitionId>,
) -> Vec<Ending> {
    if transitions[change].path.is_some() {
        return Vec::new();
    }
    let still_waiting = waiting_for_windows(transitions, trees);
    waited_before.retain(|id| !still_waiting.contains(id));
    waited_before.into_iter().map(|id| Ending::by_core(id, Outcome::Aborted)).collect()
}

/// Describes the rotation of a display that the transition turns, if it turns one. The shell is
/// sent this with the request, so that it can move its own things in the same transition.
fn display_change(transition: &TransitionRecord, tree: &ContainerTree) -> Option<DisplayChange> {
    tree.displays().find_map(|display| {
        let start_rotation = transition.collection.snapshots.get(&display)?.rotation;
        let end_rotation = tree.rotation(display);
        let change =
            DisplayChange { display: tree.display_id(display), start_rotation, end_rotation };
        (start_rotation != end_rotation).then_some(change)
    })
}

/// Marks a transition as started, so that it can become ready. `reason` is for the log.
pub(crate) fn mark_started(
    transition: &mut TransitionRecord,
    trees: &mut Trees,
    reports: &mut Reports,
    now: Time,
    reason: &'static str,
) {
    reports.recorder.edit(transition.id, |record| record.started = Some(now));
    transition.state = TransitionPhase::Started;
    transition.readiness.conditions.meet(DISPLAY_CHANGE, reason);
    transition.update_readiness(trees);
}
