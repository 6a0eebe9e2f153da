//! Android 13's app transitions: how the core animates when no shell does.
//!
//! Collecting, the sync, the lease and the finish are those of every transition. What differs is
//! how targets are chosen, and that the core puts the leashes on and picks the animator itself.

pub(super) mod choice;
mod local;
mod remote;
pub(super) mod sides;
pub(super) mod transit;

use wm_compositor::Change as LayerChange;
use wm_model::protocol::{CancelReason, ToRunner};
use wm_model::report::{ChangeSummary, Explanation, Path};
use wm_model::{
    Change, ChangeFlags, ContainerKind, ContainerOp, LayerId, Mode, OldTransit, Outcome,
    TransitFlags, TransitType, TransitionId, TransitionInfo,
};

use self::sides::{AppTransition, Chosen};
use super::Engine;
use super::services::{Owner, Pause};
use super::transition::targets::Target;
use super::transition::{Describer, Ending, Transition};
use super::trees::ContainerId;

/// The condition that a rotation adds when another is still being animated.
const LAST_ROTATION: &str = "the last rotation has ended";

/// A target on its leash.
struct Leashed {
    id: ContainerId,
    change: Change,
    leash: LayerId,
}

impl Engine {
    pub(super) fn play_legacy(&mut self, id: TransitionId, late: Vec<String>) {
        let transition = &self.transitions[id];
        let mut app = AppTransition::gather(
            &self.stage.tree,
            &transition.collection,
            transition.requests.clone(),
            transition.flags,
        );
        let flagged = |flag| {
            transition.collection.snapshots.values().any(|snapshot| snapshot.flags.contains(flag))
        };
        app.skip = flagged(ChangeFlags::BACK_GESTURE_ANIMATED)
            || flagged(ChangeFlags::NO_ANIMATION)
            || flagged(ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT);
        let display = self.stage.tree.fixtures.display;
        let is_rotating = transition
            .collection
            .snapshots
            .get(&display)
            .is_some_and(|it| it.rotation != self.stage.tree.rotation(display));
        let chosen = if is_rotating { Chosen::default() } else { app.choose(&self.stage.tree) };

        // Besides the apps: whatever belongs to none and has changed, and a display that turns.
        let is_other = |it: &ContainerId| {
            self.stage.tree[*it].token().is_some()
                || self.stage.tree[*it].is(ContainerKind::Display)
        };
        let others =
            transition.collection.participants.iter().copied().filter(|it| {
                is_other(it) && transition.collection.has_changed(&self.stage.tree, *it)
            });
        let mut targets: Vec<ContainerId> = chosen.targets().chain(others).collect();
        targets.sort_by_cached_key(|target| self.stage.tree.stacking_key(*target));
        targets.dedup();
        let changes = self.describe_legacy(id, &targets, &chosen);
        let mut info = TransitionInfo { changes, ..TransitionInfo::default() };
        self.transitions[id].play.targets = targets.clone();
        self.complete_info(id, &mut info);
        let explanation =
            Explanation { changes: ChangeSummary::list(&info), ..chosen.explain(&self.stage.tree) };
        self.report_ready(&info, explanation, late);

        let is_dark = self.device.asleep
            || info.flags.contains(TransitFlags::INVISIBLE)
            || info.transit == TransitType::WAKE;
        let is_off = is_dark || self.stage.settings.animation_scale == 0.0;
        let changes: Vec<_> = targets.into_iter().zip(std::mem::take(&mut info.changes)).collect();
        if is_rotating && !is_off {
            self.cancel_named_runner(id, CancelReason::AlreadyCancelled);
            self.play_rotation(id, changes);
        } else if is_off || chosen.transit == OldTransit::Unset {
            self.skip_animation(id, &changes);
        } else if let Some(recents) = self.recents_to_join(id, &chosen) {
            self.join_recents(id, recents, chosen.transit, info, changes);
        } else if let Some(runner) = self.choose_runner(id, &app, chosen.transit) {
            self.play_remotely(id, runner, chosen.transit, info, changes);
        } else {
            self.play_locally(id, chosen.transit, changes);
        }
    }

    /// A target's side decides its mode, even where its visibility does not change.
    fn describe_legacy(
        &self,
        id: TransitionId,
        targets: &[ContainerId],
        chosen: &Chosen,
    ) -> Vec<Change> {
        let mut describer = Describer::new(&self.stage.tree, &self.transitions[id].collection);
        let describe = |&id: &ContainerId| {
            let mut change = describer.change(&Target { id, parent: None, no_animation: false });
            if change.mode == Mode::Change && chosen.opening.contains(&id) {
                change.mode = Mode::ToFront;
            } else if change.mode == Mode::Change && chosen.closing.contains(&id) {
                change.mode = Mode::ToBack;
            }
            change
        };
        targets.iter().map(describe).collect()
    }

    fn skip_animation(&mut self, id: TransitionId, changes: &[(ContainerId, Change)]) {
        self.cancel_named_runner(id, CancelReason::NoAppTargets);
        // What an older animation still moves would otherwise jump twice.
        let keeps_its_leash = |change: &Change| {
            change.flags.contains(ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT)
        };
        for (_, change) in changes.iter().filter(|(_, change)| !keeps_its_leash(change)) {
            self.stage.animator.cancel(&mut self.stage.layers, change.leash);
        }
        self.end(Ending::by_core(id, Outcome::Completed));
    }

    pub(crate) fn cancel_named_runner(&mut self, id: TransitionId, reason: CancelReason) {
        let transition = &self.transitions[id];
        if let Some(runner) = &transition.runner {
            self.tell_runner(
                runner.id,
                ToRunner::OnAnimationCancelled { token: transition.token, reason },
            );
        }
    }

    /// Applies the start, and puts a leash on each of these targets, which are topmost first.
    fn put_on_leashes(
        &mut self,
        id: TransitionId,
        mut targets: Vec<(ContainerId, Change)>,
    ) -> Vec<Leashed> {
        for (_, change) in &mut targets {
            let (start, end) = (change.start_bounds.size(), change.end_bounds.size());
            let is_redrawn = start != end || change.start_rotation != change.end_rotation;
            if is_redrawn && !change.mode.is_opening() && start.shorter_side() > 1 {
                change.snapshot =
                    Some(self.transitions[id].play.add_snapshot(&mut self.stage.layers, change));
            }
        }
        self.apply_start(id);
        let leader = self.transitions[id].leader();
        let leash = |(target, change): (ContainerId, Change)| {
            let leash = self.stage.animator.start(
                &mut self.stage.layers,
                change.leash,
                Owner::Transition(leader),
                Pause::AtEnd,
            );
            self.transitions[leader].play.lease.given.push(leash);
            // What changes or closes starts from where it was, showing what it showed.
            let from =
                if change.mode.is_opening() { change.end_bounds } else { change.start_bounds };
            let position = change.end_offset - (change.end_bounds.origin() - from.origin());
            let alpha = if change.mode.is_opening() && !change.is_wallpaper() { 0.0 } else { 1.0 };
            self.stage.layers.animate(
                LayerChange::new(leash).position(position).crop(from.size().into()).alpha(alpha),
            );
            if let Some(snapshot) = change.snapshot {
                self.stage.layers.animate(LayerChange::new(snapshot).parent(leash));
            }
            Leashed { id: target, change, leash }
        };
        targets.into_iter().map(leash).collect()
    }

    /// Ends a transition whose apps have all lost their leashes, or whose local animations are over.
    pub(super) fn review_legacy(&mut self, id: TransitionId) {
        let Some(transition) = self.transitions.get(id).filter(|it| it.is_playing_on(Path::Legacy))
        else {
            return;
        };
        let owner = Owner::Transition(id);
        let is_fixture = |surface: LayerId| {
            let wallpapers = self
                .stage
                .tree
                .displays()
                .filter_map(|display| self.stage.tree.display_info(display).wallpaper);
            wallpapers
                .chain([self.stage.tree.fixtures.navigation_bar])
                .any(|fixture| self.stage.tree[fixture].layer == surface)
        };
        if self.stage.animator.layers_of(owner).all(is_fixture) {
            self.end(Ending::by_core(id, Outcome::Cancelled).because(CancelReason::NoAppTargets));
        } else if transition.play.lease.runner.is_none()
            && !self.stage.animator.moving().any(|moving| moving == owner)
        {
            self.end(Ending::by_core(id, Outcome::Completed));
        }
    }

    fn is_animating_rotation(&self) -> bool {
        self.stage
            .animator
            .leash_of(self.stage.tree[self.stage.tree.fixtures.display].layer)
            .is_some()
    }

    /// Lets a rotation go once the one before it is over. Returns whether it did.
    pub(super) fn release_waiting_rotation(&mut self) -> bool {
        let waits = |it: &&Transition| {
            it.readiness.conditions.iter().any(|condition| condition == (LAST_ROTATION, None))
        };
        let waiting =
            self.transitions.collector().filter(waits).filter(|_| !self.is_animating_rotation());
        let Some(id) = waiting.map(|transition| transition.id) else { return false };
        self.transitions[id].readiness.conditions.meet(LAST_ROTATION, "its animation is over");
        self.update_readiness(id);
        true
    }
}

/// Ends all but an animation of `spared`. A gesture's app stays in front, as with a shell.
pub(crate) fn interrupt(
    transitions: &crate::transition::Transitions,
    reason: CancelReason,
    spared: Option<ContainerId>,
) -> impl Iterator<Item = Ending> {
    let is_spared = move |it: &Transition| spared.is_some_and(|id| it.play.targets.contains(&id));
    transitions.iter().filter(move |it| it.is_playing_on(Path::Legacy) && !is_spared(it)).map(
        move |it| {
            Ending::by_core(it.id, Outcome::Cancelled)
                .because(reason)
                .with(ContainerOp::RestoreTransientOrder.into())
        },
    )
}

pub(crate) fn wait_for_running_rotation(
    transition: &mut Transition,
    stage: &crate::services::Stage,
) {
    if stage.animator.leash_of(stage.tree[stage.tree.fixtures.display].layer).is_some()
        && transition.path == Some(Path::Legacy)
    {
        transition.readiness.conditions.add(LAST_ROTATION);
    }
}
