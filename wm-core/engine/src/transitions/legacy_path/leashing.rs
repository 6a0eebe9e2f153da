//! Putting the core's leashes on the targets of a legacy transition, and stacking those leashes.

use wm_compositor::LayerUpdate;
use wm_model::{Change, LayerId, Rect, TransitionId};

use crate::services::{AnimationOwner, LeashPause, Trees, Windows};
use crate::transitions::collection::Collection;
use crate::transitions::queue::Transitions;
use crate::transitions::start_finish;
use crate::trees::ContainerId;

/// A legacy transition's targets, each with its change, topmost first.
pub(super) type LegacyTargets = Vec<(ContainerId, Change)>;

/// A target on its leash.
pub(super) struct LeashedTarget {
    pub id: ContainerId,
    pub change: Change,
    pub leash: LayerId,
}

/// Applies the start, and puts a leash on each target.
pub(super) fn put_on(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    id: TransitionId,
    mut targets: LegacyTargets,
) -> Vec<LeashedTarget> {
    for (_, change) in &mut targets {
        let start = change.start_bounds.size();
        let end = change.end_bounds.size();
        let is_redrawn = start != end || change.start_rotation != change.end_rotation;
        if is_redrawn && !change.mode.is_opening() && start.shorter_side() > 1 {
            let (mut lease, _) = trees.build_lease(id);
            let snapshot = lease.add_snapshot(change);
            transitions[id].play.snapshot_layers.push((change.leash, snapshot));
            change.snapshot = Some(snapshot);
        }
    }
    start_finish::apply(transitions, trees, windows, id);
    let leader = transitions[id].leader();
    let before = &transitions[id].collection.snapshots;
    let mut leashed = Vec::new();
    for (target, change) in targets {
        let leash =
            trees.start_leash(change.leash, AnimationOwner::Transition(leader), LeashPause::AtEnd);
        trees.give_to_lease(leader, leash);
        let from = own_bounds(&change);
        let position = change.end_offset - (change.end_bounds.origin() - from.origin());
        let is_shown = before.get(&target).is_some_and(|it| it.visible && it.transient_launch);
        let alpha = f32::from(!change.mode.is_opening() || change.is_wallpaper() || is_shown);
        trees.animate_layer(
            LayerUpdate::new(leash).position(position).crop(from.size().into()).alpha(alpha),
        );
        if let Some(snapshot) = change.snapshot {
            trees.animate_layer(LayerUpdate::new(snapshot).parent(leash));
        }
        leashed.push(LeashedTarget { id: target, change, leash });
    }
    lower_overtaken_roots(transitions, trees, &leashed);
    leashed
}

/// Moves an older runner's root to the bottom, if that runner has just lost a target and is left
/// only with apps that leave. The root would otherwise keep those on top.
fn lower_overtaken_roots(transitions: &Transitions, trees: &mut Trees, taken: &[LeashedTarget]) {
    for older in transitions.playing() {
        let tree = trees.containers();
        let kept =
            Vec::from_iter(trees.animator().layers_of(AnimationOwner::Transition(older.leader())));
        let mut apps = older.play.targets.iter().filter(|id| tree[**id].token().is_none());
        let has_lost = taken
            .iter()
            .any(|it| older.play.targets.contains(&it.id) && !kept.contains(&it.change.leash));
        let shows_one = apps.any(|id| tree[*id].visible() && kept.contains(&tree[*id].layer));
        if has_lost
            && !shows_one
            && let Some(root) = older.play.root
        {
            trees.animate_layer(LayerUpdate::new(root).z(i32::MIN));
        }
    }
}

/// Returns the bounds that a target animates in. What changes or closes starts from where it was,
/// showing what it showed.
pub(super) fn own_bounds(change: &Change) -> Rect {
    if change.mode.is_opening() { change.end_bounds } else { change.start_bounds }
}

/// Orders sibling leashes: by `adjustment`, then with home lowest, then as in the tree. They swap
/// their places among themselves, so other layers keep theirs. Returns the lowest app's leash.
pub(super) fn stack(
    collection: &Collection,
    trees: &mut Trees,
    leashed: &[LeashedTarget],
    adjustment: impl Fn(usize) -> i32,
) -> Option<LayerId> {
    let tree = trees.containers();
    let place = |target: &LeashedTarget| {
        let z = tree[target.id].z();
        match collection.snapshots.get(&target.id) {
            Some(before) if target.change.mode.is_closing() => z.max(before.z),
            _ => z,
        }
    };
    let apps = || leashed.iter().enumerate().filter(|(_, it)| tree[it.id].token().is_none());
    let mut lowest = None;
    let mut updates = Vec::new();
    for (_, target) in apps() {
        let mut family: Vec<_> =
            apps().filter(|(_, it)| tree[it.id].parent() == tree[target.id].parent()).collect();
        let mut places: Vec<i32> = family.iter().map(|(_, it)| place(it)).collect();
        places.sort_unstable();
        family.sort_by_key(|(index, it)| (adjustment(*index), !tree.is_home(it.id), place(it)));
        for ((_, member), z) in family.iter().zip(places) {
            updates.push(LayerUpdate::new(member.leash).z(z));
        }
        lowest = family.first().map(|(_, it)| it.leash);
    }
    for update in updates {
        trees.animate_layer(update);
    }
    lowest
}
