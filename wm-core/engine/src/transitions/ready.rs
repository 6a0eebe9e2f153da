//! The moment that a transition's sync delivers, and what both paths then say and make.

use tracing::{debug, warn};
use wm_animation::stock::{self, Side};
use wm_compositor::LayerUpdate;
use wm_model::protocol::ToPlayer;
use wm_model::report::{EventKind, Explanation, Path, Ready, RootSummary};
use wm_model::{
    Change, LayerId, OldTransit, Outcome, Time, TransitFlags, TransitType, TransitionInfo,
};

use super::ending::Ending;
use super::overlap;
use super::queue::Transitions;
use super::transition::{Play, State, Transition};
use crate::services::{Delivery, Endpoints, FrameClock, Lease, Reports, Stage, Start};
use crate::trees::Layers;

/// The state of the device, as far as a transition reports it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Circumstances {
    pub asleep: bool,
    pub locked: bool,
}

/// Makes a transition ready. Returns what has to end before its path can play it, which for a plain
/// sync is the transition itself.
pub(crate) fn deliver(
    transitions: &mut Transitions,
    stage: &mut Stage,
    endpoints: &mut Endpoints,
    clock: FrameClock,
    Circumstances { asleep, locked }: Circumstances,
    delivery: Delivery,
) -> Vec<Ending> {
    let id = delivery.group;
    overlap::review(transitions, stage);
    let transition = &mut transitions[id];
    for (condition, reason) in transition.readiness.conditions.iter() {
        debug!("transition {id} waited until {condition}: {}", reason.unwrap_or("never met"));
    }
    if !delivery.late.is_empty() {
        warn!("transition {id} goes on without the windows that are late: {:?}", delivery.late);
    }
    if transition.state == State::Collecting {
        warn!("the shell did not start transition {id}; the core plays it itself");
        transition.path = Some(Path::Legacy);
        let token = transition.token;
        endpoints
            .tell_player(clock, ToPlayer::OnTransitionEnded { token, outcome: Outcome::Timeout });
        endpoints.distrust_player();
    }
    transition.flags.set(TransitFlags::KEYGUARD_LOCKED, locked);
    transition
        .flags
        .set(TransitFlags::INVISIBLE, asleep && transition.transit != TransitType::SLEEP);
    transition.play.is_dark = asleep;
    freeze(transitions, stage, clock.now(), delivery);

    let path = transitions[id].path;
    if path.is_none() {
        return vec![Ending::by_core(id, Outcome::Completed)];
    }
    // The two paths lend layers in different ways, so they never overlap.
    let others = transitions.playing().filter(|other| other.path != path);
    others.map(|other| Ending::by_core(other.id, Outcome::Cancelled)).collect()
}

/// Fixes what a transition changes: commits what it shows, and notes how it ends.
pub(super) fn freeze(
    transitions: &mut Transitions,
    stage: &mut Stage,
    now: Time,
    delivery: Delivery,
) {
    let Delivery { group: id, changes, containers, late } = delivery;
    transitions.make_playing(&stage.tree, id);
    let transition = &mut transitions[id];
    for (&known, before) in &mut transition.collection.snapshots {
        let container = &mut stage.tree[known];
        if !container.kind.comes_and_goes() {
            continue;
        }
        // An earlier transition may have hidden it for good since it was collected.
        before.visible &= container.committed;
        container.committed |= container.visible();
        transition.play.end.insert(known, container.visible());
    }
    (transition.play.ready_at, transition.play.late) = (now, late);
    stage.hold_start(id, Start { changes, gated: containers });
    stage.leases.open(id, transition.token);
}

/// Fills in what an info says about the transition as a whole.
pub(super) fn complete_info(transition: &Transition, info: &mut TransitionInfo) {
    (info.id, info.transit, info.flags) = (transition.id, transition.transit, transition.flags);
    (info.track, info.options) = (transition.play.track, transition.options.clone());
}

pub(super) fn report(
    reports: &mut Reports,
    play: &Play,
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

/// An animation file can ask for the wallpaper behind it.
pub(super) fn show_wallpaper_if_asked(
    transition: &mut Transition,
    stage: &Stage,
    transit: OldTransit,
) {
    let asks = |side| {
        stock::choose(transit, side, &transition.options, &stage.settings)
            .is_some_and(|it| it.show_wallpaper)
    };
    let wallpaper =
        transition.play.targets.first().and_then(|top| stage.tree.display_info(*top).wallpaper);
    if let Some(wallpaper) = wallpaper.filter(|_| asks(Side::Enter) || asks(Side::Exit)) {
        transition.play.shown_meanwhile.push(wallpaper);
        transition.involve_late(&stage.tree, wallpaper);
    }
}

/// An empty layer on top of the change. It gets the old content when the start is applied,
/// because until then the old content is what the screen shows.
pub(super) fn add_snapshot(
    play: &mut Play,
    lease: &mut Lease,
    layers: &mut Layers,
    change: &Change,
) -> LayerId {
    let snapshot = layers.create_temporary(format!("{}:snapshot", change.name));
    let on_top = LayerUpdate::new(snapshot).parent(change.leash).z(i32::MAX);
    layers.animate(on_top.crop(change.start_bounds.size().into()));
    lease.give(snapshot);
    play.freezes.push((change.leash, snapshot));
    snapshot
}

/// Notes that an animator has the leashes, which starts the play deadline.
pub(super) fn begin_animation(
    transition: &mut Transition,
    stage: &Stage,
    endpoints: &Endpoints,
    reports: &mut Reports,
    now: Time,
    animator: String,
) {
    let id = transition.id;
    if transition.play.animator.replace(animator.clone()).is_none() {
        transition.renew_deadline(now, &stage.settings);
    }
    reports.event(now, EventKind::Playing { transition: id, animator });
    let runner = stage.leases[id].runner.map(|runner| endpoints.process(runner));
    reports.recorder.edit(id, |record| record.runner = runner);
}
