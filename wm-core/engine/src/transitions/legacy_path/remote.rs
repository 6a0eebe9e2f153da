//! Android's `RemoteAnimationController`: legacy transitions that a runner plays.

use wm_compositor::{LayerProperties, LayerUpdate};
use wm_model::protocol::AnimationStart;
use wm_model::report::Path;
use wm_model::{
    AnimationTarget, Change, Mode, OldTransit, Operation, TargetMode, Time, TransitFlags,
    TransitionId, TransitionInfo,
};

use super::leashing::{self, Leashed, Targets};
use super::old_transit::is_keyguard_going_away;
use super::running::is_animating_rotation;
use crate::services::{Stage, Windows, bars};
use crate::transitions::info::ChangeBuilder;
use crate::transitions::queue::Transitions;
use crate::transitions::transition::Transition;
use crate::trees::{ContainerId, TokenKind, Tree};

/// True if a runner would have something to do.
pub(super) fn has_work(tree: &Tree, transit: OldTransit, targets: &Targets) -> bool {
    is_keyguard_only(transit) || targets.iter().any(|(target, _)| tree[*target].token().is_none())
}

fn is_keyguard_only(transit: OldTransit) -> bool {
    matches!(transit, OldTransit::KeyguardOcclude | OldTransit::KeyguardUnocclude)
}

pub(super) fn can_lend_navigation_bar(
    transitions: &Transitions,
    stage: &Stage,
    transit: OldTransit,
) -> bool {
    let opens_task = matches!(
        transit,
        OldTransit::TaskOpen | OldTransit::TaskToFront | OldTransit::WallpaperClose
    );
    opens_task && !is_animating_rotation(stage) && !transitions.playing().any(is_recents)
}

/// Keeps the system windows that a runner may have, and adds a wallpaper that stays.
pub(super) fn choose_targets(
    transition: &mut Transition,
    tree: &Tree,
    transit: OldTransit,
    with_navigation_bar: bool,
    targets: &mut Targets,
) {
    targets.retain(|(target, _)| match tree[*target].token() {
        Some(TokenKind::Keyguard | TokenKind::Alert) => {
            is_keyguard_going_away(transit) || is_keyguard_only(transit)
        }
        Some(kind) => kind == TokenKind::Wallpaper,
        None => true,
    });
    let wallpaper = targets.first().and_then(|(top, _)| tree.display_info(*top).wallpaper);
    let navigation_bar = with_navigation_bar.then_some(tree.fixtures.navigation_bar);
    for fixture in wallpaper.filter(|it| tree[*it].visible()).into_iter().chain(navigation_bar) {
        if targets.iter().all(|(target, _)| *target != fixture) {
            transition.involve_late(tree, fixture);
            targets.push((
                fixture,
                ChangeBuilder::new(tree, &transition.collection).lone_change(fixture),
            ));
        }
    }
}

/// The recents animation that a task which appears now should join.
pub(super) fn recents_to_join(
    transitions: &Transitions,
    stage: &Stage,
    id: TransitionId,
    opening: &[ContainerId],
) -> Option<TransitionId> {
    let opens_task = opening.iter().any(|target| stage.tree[*target].task().is_some());
    let is_running =
        |it: &&Transition| it.id != id && is_recents(it) && stage.leases[it.id].runner.is_some();
    transitions.playing().find(is_running).filter(|_| opens_task).map(|recents| recents.id)
}

fn is_recents(transition: &Transition) -> bool {
    transition.is_playing_on(Path::Legacy) && transition.flags.contains(TransitFlags::IS_RECENTS)
}

/// Puts the leashes on and describes them.
pub(super) fn lend(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    frame_time: Time,
    old_transit: OldTransit,
    info: TransitionInfo,
    targets: Targets,
) -> Box<AnimationStart> {
    let (id, Stage { tree, layers, animator, leases, .. }) = (info.id, &mut *stage);
    let in_flight =
        |change: &Change| Some(layers.get(animator.leash_of(change.leash)?)?.properties);
    let interrupted: Vec<Option<LayerProperties>> =
        targets.iter().map(|(_, change)| in_flight(change)).collect();

    let (top, name) = targets
        .first()
        .map_or((tree.fixtures.display, "keyguard"), |(top, change)| (*top, &change.name));
    let area = tree[tree.display_info(top).task_area].layer;
    let has_pinned =
        targets.iter().any(|(target, _)| tree.lineage(*target).any(|it| tree[it].pinned));
    let z = if has_pinned { i32::MAX } else { Tree::ABOVE_UNPINNED };
    let root = leases[transitions[id].leader()].add_root(layers, name, area, z);
    layers.animate(LayerUpdate::new(root).visible(true));
    transitions[id].play.root = Some(root);
    let leashed = leashing::put_on(transitions, stage, windows, id, targets);
    leashing::stack(&transitions[id].collection, stage, &leashed, |_| 0);

    let token = transitions[id].token;
    let mut animation = AnimationStart {
        token,
        old_transit,
        apps: Vec::new(),
        wallpapers: Vec::new(),
        non_apps: Vec::new(),
        root,
        info,
        start: Operation::Start(token).into(),
        frame_time,
    };
    for (index, (target, interrupted)) in leashed.iter().zip(interrupted).enumerate() {
        // Until the runner's first frame, what was moving stays where it is instead of jumping.
        if let Some(interrupted) = interrupted {
            stage.layers.animate(interrupted.animatable().to_change(target.leash));
        }
        let described = animation_target(stage, target, (leashed.len() - index) as u32, &leashed);
        match stage.tree[target.id].token() {
            None => animation.apps.push(described),
            Some(TokenKind::Wallpaper) => animation.wallpapers.push(described),
            Some(_) => animation.non_apps.push(described),
        }
    }
    Box::new(animation)
}

fn animation_target(
    stage: &Stage,
    Leashed { id, change, leash }: &Leashed,
    order: u32,
    all: &[Leashed],
) -> AnimationTarget {
    let (tree, plain) = (&stage.tree, AnimationTarget::of(change, order));
    let is_changing_ancestor = |other: &Leashed| {
        other.id != *id && other.change.mode == Mode::Change && tree.is_within(*id, other.id)
    };
    AnimationTarget {
        leash: *leash,
        mode: if tree[*id].token().is_some() { TargetMode::Unspecified } else { plain.mode },
        start_leash: change.snapshot,
        content_insets: bars::insets(tree, *id),
        has_animating_parent: all.iter().any(is_changing_ancestor),
        task: tree.task_of(*id).and_then(|task| tree.task_info(task)),
        background: tree.background(*id),
        ..plain
    }
}
