//! Android's `RemoteAnimationController`: legacy transitions that a runner plays.
//!
//! The runner has the transition's lease, the right to move its layers. A target with a `token()`
//! is a system window, such as the keyguard, and one with none is an app.

use wm_compositor::{LayerProperties, LayerUpdate};
use wm_model::protocol::AnimationStart;
use wm_model::report::Path;
use wm_model::{
    AnimationTarget, Change, Mode, OldTransit, Operation, TargetMode, Time, TransitFlags,
    TransitionId, TransitionInfo,
};

use super::leashing::{self, LeashedTarget, LegacyTargets};
use super::old_transit::is_keyguard_going_away;
use super::running::is_animating_rotation;
use crate::services::{Trees, Windows, bars};
use crate::transitions::info::ChangeBuilder;
use crate::transitions::queue::Transitions;
use crate::transitions::transition::TransitionRecord;
use crate::trees::{ContainerId, ContainerTree, TokenKind};

/// Returns whether a runner would have an app or the keyguard to move. If not, the runner is
/// cancelled and the transition ends at once.
pub(super) fn has_work(tree: &ContainerTree, transit: OldTransit, targets: &LegacyTargets) -> bool {
    is_keyguard_only(transit) || targets.iter().any(|(target, _)| tree[*target].token().is_none())
}

/// Returns whether a transition of this type may move the keyguard and no app.
fn is_keyguard_only(transit: OldTransit) -> bool {
    matches!(transit, OldTransit::KeyguardOcclude | OldTransit::KeyguardUnocclude)
}

/// Returns whether the runner may have the navigation bar: a task has to be opening, and neither a
/// rotation nor recents may be playing.
pub(super) fn can_lend_navigation_bar(
    transitions: &Transitions,
    trees: &Trees,
    transit: OldTransit,
) -> bool {
    let opens_task = matches!(
        transit,
        OldTransit::TaskOpen | OldTransit::TaskToFront | OldTransit::WallpaperClose
    );
    opens_task && !is_animating_rotation(trees) && !transitions.playing().any(is_recents)
}

/// Keeps the system windows that a runner may have, and adds a wallpaper that stays.
pub(super) fn choose_targets(
    transition: &mut TransitionRecord,
    tree: &ContainerTree,
    transit: OldTransit,
    with_navigation_bar: bool,
    targets: &mut LegacyTargets,
) {
    targets.retain(|(target, _)| match tree[*target].token() {
        Some(TokenKind::Keyguard | TokenKind::Alert) => {
            is_keyguard_going_away(transit) || is_keyguard_only(transit)
        }
        Some(kind) => kind == TokenKind::Wallpaper,
        None => true,
    });
    let wallpaper = targets.first().and_then(|(top, _)| tree.display_info(*top).wallpaper);
    let navigation_bar = with_navigation_bar.then_some(tree.well_known.navigation_bar);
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

/// Returns the running recents transition that this one should join, if this one opens a task.
pub(super) fn recents_to_join(
    transitions: &Transitions,
    trees: &Trees,
    id: TransitionId,
    opening: &[ContainerId],
) -> Option<TransitionId> {
    let opens_task = opening.iter().any(|target| trees.containers()[*target].task().is_some());
    let is_running = |it: &&TransitionRecord| {
        it.id != id && is_recents(it) && trees.leases()[it.id].runner.is_some()
    };
    if !opens_task {
        return None;
    }
    transitions.playing().find(is_running).map(|recents| recents.id)
}

/// Returns whether a transition is a swipe to home or the overview that is playing on the legacy
/// path.
fn is_recents(transition: &TransitionRecord) -> bool {
    transition.is_playing_on(Path::Legacy) && transition.flags.contains(TransitFlags::IS_RECENTS)
}

/// Puts leashes on the targets, and builds the `OnAnimationStart` call that describes them to the
/// runner.
pub(super) fn lend(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    frame_time: Time,
    old_transit: OldTransit,
    info: TransitionInfo,
    targets: LegacyTargets,
) -> Box<AnimationStart> {
    let id = info.id;
    let in_flight = |change: &Change| {
        Some(trees.layers().get(trees.animator().leash_of(change.leash)?)?.properties)
    };
    let interrupted: Vec<Option<LayerProperties>> =
        targets.iter().map(|(_, change)| in_flight(change)).collect();

    let (mut lease, tree) = trees.build_lease(transitions[id].leader());
    let (top, name) = targets
        .first()
        .map_or((tree.well_known.display, "keyguard"), |(top, change)| (*top, &change.name));
    let area = tree[tree.display_info(top).task_area].layer;
    let has_pinned =
        targets.iter().any(|(target, _)| tree.ancestry(*target).any(|it| tree[it].pinned));
    let z = if has_pinned { i32::MAX } else { ContainerTree::ABOVE_UNPINNED };
    let root = lease.add_root(name, area, z);
    trees.animate_layer(LayerUpdate::new(root).visible(true));
    transitions[id].play.root = Some(root);
    let leashed = leashing::put_on(transitions, trees, windows, id, targets);
    leashing::stack(&transitions[id].collection, trees, &leashed, |_| 0);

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
            trees.animate_layer(interrupted.animatable().to_change(target.leash));
        }
        let described = animation_target(trees, target, (leashed.len() - index) as u32, &leashed);
        match trees.containers()[target.id].token() {
            None => animation.apps.push(described),
            Some(TokenKind::Wallpaper) => animation.wallpapers.push(described),
            Some(_) => animation.non_apps.push(described),
        }
    }
    Box::new(animation)
}

/// Describes one target as Android's `RemoteAnimationTarget` does. `order` is its place in the
/// stack, counted from 1 at the bottom, and `all` has every target of the transition.
fn animation_target(
    trees: &Trees,
    LeashedTarget { id, change, leash }: &LeashedTarget,
    order: u32,
    all: &[LeashedTarget],
) -> AnimationTarget {
    let tree = trees.containers();
    let plain = AnimationTarget::of(change, order);
    let is_changing_ancestor = |other: &LeashedTarget| {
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
