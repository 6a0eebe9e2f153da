//! Legacy animations while they run: what ends them, and what waits for them.
//!
//! If a transition's lease (the right to move its layers) names no runner, the core is its
//! animator.

use wm_model::protocol::{CancelReason, ToRunner};
use wm_model::report::Path;
use wm_model::{ContainerOp, LayerId, Outcome, TransitionId};

use crate::services::{AnimationOwner, Endpoints, Trees};
use crate::transitions::ending::Ending;
use crate::transitions::queue::Transitions;
use crate::transitions::transition::TransitionRecord;
use crate::trees::{ContainerId, ContainerTree};

/// The condition that a rotation adds when another is still being animated.
const LAST_ROTATION: &str = "the last rotation has ended";

/// Ends a transition whose apps have all lost their leashes, or whose local animations are over.
pub(crate) fn ending_if_over(
    transitions: &Transitions,
    trees: &Trees,
    id: TransitionId,
) -> Option<Ending> {
    transitions.get(id).filter(|it| it.is_playing_on(Path::Legacy))?;
    let tree = trees.containers();
    let owner = AnimationOwner::Transition(id);
    let is_permanent = |layer: LayerId| {
        let wallpapers = tree.displays().filter_map(|display| tree.display_info(display).wallpaper);
        wallpapers
            .chain([tree.well_known.navigation_bar])
            .any(|fixture| tree[fixture].layer == layer)
    };
    if trees.animator().layers_of(owner).all(is_permanent) {
        return Some(Ending::by_core(id, Outcome::Cancelled).because(CancelReason::NoAppTargets));
    }
    let is_over =
        trees.leases()[id].runner.is_none() && !trees.animator().moving().any(|it| it == owner);
    is_over.then(|| Ending::by_core(id, Outcome::Completed))
}

/// Returns endings for all playing legacy transitions, except any that animates `spared`. A swipe
/// to home is taken back, so that the swiped app stays in front, as on the shell path.
pub(crate) fn interrupt(
    transitions: &Transitions,
    reason: CancelReason,
    spared: Option<ContainerId>,
) -> impl Iterator<Item = Ending> {
    let is_hit = move |it: &&TransitionRecord| {
        it.path == Some(Path::Legacy) && !spared.is_some_and(|id| it.play.targets.contains(&id))
    };
    transitions.playing().filter(is_hit).map(move |it| {
        let ending = Ending::by_core(it.id, Outcome::Cancelled).because(reason);
        ending.with(ContainerOp::RestoreTransientOrder.into())
    })
}

/// If `id` is a legacy rotation, returns endings for what has begun to play since it was requested.
/// The rotation's picture of the old screen would otherwise freeze those half way.
pub(crate) fn make_way_for_rotation(
    transitions: &Transitions,
    tree: &ContainerTree,
    id: TransitionId,
) -> Vec<Ending> {
    let is_legacy_rotation = transitions
        .get(id)
        .is_some_and(|it| it.path == Some(Path::Legacy) && it.collection.turns_display(tree));
    if !is_legacy_rotation {
        return Vec::new();
    }
    let endings =
        interrupt(transitions, CancelReason::DisplayFrozen, Some(tree.well_known.display));
    endings.filter(|ending| ending.id != id).collect()
}

/// Notifies the runner that a transition's request has named that it will not get to play it.
pub(crate) fn cancel_named_runner(
    transition: &TransitionRecord,
    endpoints: &mut Endpoints,
    reason: CancelReason,
) {
    if let Some(runner) = &transition.runner {
        let token = transition.token;
        endpoints.notify_runner(runner.id, ToRunner::OnAnimationCancelled { token, reason });
    }
}

/// Returns whether the core is playing a rotation, which puts a leash on the first display. The
/// next rotation waits for that, and no runner is lent the navigation bar meanwhile.
pub(super) fn is_animating_rotation(trees: &Trees) -> bool {
    let tree = trees.containers();
    let animator = trees.animator();
    animator.leash_of(tree[tree.well_known.display].layer).is_some()
}

/// Keeps a legacy rotation from becoming ready while the one before it is still playing.
pub(crate) fn wait_for_running_rotation(transition: &mut TransitionRecord, trees: &Trees) {
    if is_animating_rotation(trees) && transition.path == Some(Path::Legacy) {
        transition.readiness.conditions.add(LAST_ROTATION);
    }
}

/// Lets a waiting rotation become ready once the one before it is over. Returns whether it did.
pub(crate) fn release_waiting_rotation(transitions: &mut Transitions, trees: &mut Trees) -> bool {
    let waits = |it: &&TransitionRecord| {
        it.readiness.conditions.iter().any(|condition| condition == (LAST_ROTATION, None))
    };
    let Some(id) = transitions.collector().filter(waits).map(|transition| transition.id) else {
        return false;
    };
    if is_animating_rotation(trees) {
        return false;
    }
    transitions[id].readiness.conditions.meet(LAST_ROTATION, "its animation is over");
    transitions[id].update_readiness(trees);
    true
}
