//! Android's `RemoteAnimationController`: legacy transitions that a runner plays.

use wm_compositor::{Change as LayerChange, Properties};
use wm_model::protocol::{AnimationStart, CancelReason, ToRunner};
use wm_model::report::Path;
use wm_model::{
    AnimationTarget, Change, Endpoint, Mode, OldTransit, Operation, TargetMode, TransitFlags,
    TransitionId, TransitionInfo,
};

use super::Leashed;
use super::local::transit_moves_keyguard;
use super::sides::Chosen;
use crate::Engine;
use crate::transition::targets::Target;
use crate::transition::{Describer, Transition};
use crate::trees::{ContainerId, TokenKind};

impl Engine {
    pub(super) fn play_remotely(
        &mut self,
        id: TransitionId,
        runner: Endpoint,
        transit: OldTransit,
        info: TransitionInfo,
        mut changes: Vec<(ContainerId, Change)>,
    ) {
        let is_keyguard_only =
            matches!(transit, OldTransit::KeyguardOcclude | OldTransit::KeyguardUnocclude);
        if !is_keyguard_only
            && changes.iter().all(|(target, _)| self.stage.tree[*target].token().is_some())
        {
            self.transitions[id].runner = Some(runner);
            return self.skip_animation(id, &changes);
        }
        changes.retain(|(target, _)| match self.stage.tree[*target].token() {
            Some(TokenKind::Keyguard | TokenKind::Alert) => {
                transit_moves_keyguard(transit) || is_keyguard_only
            }
            Some(kind) => kind == TokenKind::Wallpaper,
            None => true,
        });
        // A wallpaper that stays is lent as well, and the navigation bar when a task opens.
        let wallpaper = changes
            .first()
            .and_then(|(top, _)| self.stage.tree.display_info(*top).wallpaper)
            .filter(|it| self.stage.tree[*it].visible());
        for fixture in wallpaper.into_iter().chain(self.navigation_bar_for(transit)) {
            if changes.iter().all(|(target, _)| *target != fixture) {
                self.involve_late(id, fixture);
                let collection = &self.transitions[id].collection;
                let change = Describer::new(&self.stage.tree, collection).change(&Target {
                    id: fixture,
                    parent: None,
                    no_animation: false,
                });
                changes.push((fixture, change));
            }
        }
        let animation = self.lend(id, transit, info, changes);
        self.transitions[id].play.lease.runner = Some(runner.id);
        self.tell_runner(runner.id, ToRunner::OnAnimationStart(animation));
        self.begin_animation(id, runner.name);
    }

    fn navigation_bar_for(&self, transit: OldTransit) -> Option<ContainerId> {
        let opens_task = matches!(
            transit,
            OldTransit::TaskOpen | OldTransit::TaskToFront | OldTransit::WallpaperClose
        );
        let is_taken = self.is_animating_rotation() || self.transitions.playing().any(is_recents);
        (opens_task && self.config.attach_navigation_bar && !is_taken)
            .then_some(self.stage.tree.fixtures.navigation_bar)
    }

    /// The recents animation that a task which appears now should join.
    pub(super) fn recents_to_join(
        &self,
        id: TransitionId,
        chosen: &Chosen,
    ) -> Option<TransitionId> {
        let opens_task =
            chosen.opening.iter().any(|target| self.stage.tree[*target].task().is_some());
        let mut running = self
            .transitions
            .playing()
            .filter(|it| it.id != id && is_recents(it) && it.play.lease.runner.is_some());
        running.next().filter(|_| opens_task).map(|recents| recents.id)
    }

    pub(super) fn join_recents(
        &mut self,
        id: TransitionId,
        recents: TransitionId,
        transit: OldTransit,
        info: TransitionInfo,
        mut changes: Vec<(ContainerId, Change)>,
    ) {
        let Transition { token: into, play, runner: named, .. } = &self.transitions[recents];
        let (into, runner, is_same) =
            (*into, play.lease.runner, *named == self.transitions[id].runner);
        if !is_same {
            self.cancel_named_runner(id, CancelReason::Superseded);
        }
        changes.retain(|(target, change)| {
            change.mode.is_opening() && self.stage.tree[*target].token().is_none()
        });
        self.join(id, recents);
        let animation = self.lend(id, transit, info, changes);
        runner.into_iter().for_each(|runner| {
            self.tell_runner(
                runner,
                ToRunner::MergeAnimation { animation: animation.clone(), into },
            )
        });
    }

    /// Puts the leashes on and describes them.
    fn lend(
        &mut self,
        id: TransitionId,
        old_transit: OldTransit,
        info: TransitionInfo,
        changes: Vec<(ContainerId, Change)>,
    ) -> Box<AnimationStart> {
        let layers = &self.stage.layers;
        let in_flight = |change: &Change| {
            Some(layers.get(self.stage.animator.leash_of(change.leash)?)?.properties)
        };
        let interrupted: Vec<Option<Properties>> =
            changes.iter().map(|(_, change)| in_flight(change)).collect();

        let area = changes.first().map_or(self.stage.tree.fixtures.display, |(top, _)| *top);
        let area = self.stage.tree[self.stage.tree.display_info(area).task_area].layer;
        let leader = self.transitions[id].leader();
        let top = changes.first().map_or("keyguard", |(_, change)| &change.name);
        let root =
            self.transitions[leader].play.add_root(&mut self.stage.layers, top, area, i32::MAX);
        self.stage.layers.animate(LayerChange::new(root).visible(true));
        let leashed = self.put_on_leashes(id, changes);
        self.stack_leashes(id, &leashed, |_| 0);

        let transition = &self.transitions[id];
        let mut animation = AnimationStart {
            token: transition.token,
            old_transit,
            apps: Vec::new(),
            wallpapers: Vec::new(),
            non_apps: Vec::new(),
            root,
            info,
            start: Operation::Start(transition.token).into(),
            frame_time: self.frame_time(),
        };
        for (index, (target, interrupted)) in leashed.iter().zip(interrupted).enumerate() {
            // Until the runner's first frame, what was moving stays where it is instead of jumping.
            if let Some(interrupted) = interrupted {
                self.stage.layers.animate(interrupted.animatable().to_change(target.leash));
            }
            let described = self.describe_target(target, (leashed.len() - index) as u32, &leashed);
            match self.stage.tree[target.id].token() {
                None => animation.apps.push(described),
                Some(TokenKind::Wallpaper) => animation.wallpapers.push(described),
                Some(_) => animation.non_apps.push(described),
            }
        }
        Box::new(animation)
    }

    fn describe_target(
        &self,
        Leashed { id, change, leash }: &Leashed,
        order: u32,
        all: &[Leashed],
    ) -> AnimationTarget {
        let plain = AnimationTarget::of(change, order);
        let is_changing_ancestor = |other: &Leashed| {
            other.id != *id
                && other.change.mode == Mode::Change
                && self.stage.tree.is_within(*id, other.id)
        };
        AnimationTarget {
            leash: *leash,
            mode: if self.stage.tree[*id].token().is_some() {
                TargetMode::Unspecified
            } else {
                plain.mode
            },
            start_leash: change.snapshot,
            content_insets: crate::services::bars::insets(&self.stage, *id),
            has_animating_parent: all.iter().any(is_changing_ancestor),
            task: self.stage.tree.task_of(*id).and_then(|task| self.stage.tree.task_info(task)),
            background: self.stage.tree.background(*id),
            ..plain
        }
    }
}

fn is_recents(transition: &Transition) -> bool {
    transition.is_playing_on(Path::Legacy) && transition.flags.contains(TransitFlags::IS_RECENTS)
}
