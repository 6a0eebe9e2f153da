//! Putting the core's leashes on the targets of a legacy transition, and stacking those leashes.
//!
//! A leash is a layer that is put above a target's own, for an animator to move. The legacy path
//! plays transitions without the shell.
//!
//! Only system windows have a window token, so `token().is_none()` picks out the apps.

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

/// Applies the transition's pending start updates, puts a leash on each target, and adds the
/// leashes to the lease, the set of layers that the animator may move. Each leash begins at its
/// target's `own_bounds`, and is transparent if the target is opening, unless that is a wallpaper
/// or is in sight already. A target that is resized or rotated also gets a picture of its old
/// content under its leash. Returns the targets in the same order.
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

/// Moves an older runner's root layer to the bottom, if the new transition has `taken` one of its
/// targets and left it only apps that are leaving. For example, a runner is closing an app to home
/// when a launch takes home's leash. The runner's root lies above the tasks, and would keep the
/// closing app over the new one.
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

/// Returns the bounds, in display coordinates, that a target's leash is placed at and cropped to.
/// An opening target has its end bounds. One that changes or closes has its start bounds, as it
/// begins where it was and with its old content.
pub(super) fn own_bounds(change: &Change) -> Rect {
    if change.mode.is_opening() { change.end_bounds } else { change.start_bounds }
}

/// Sets the z order among the leashes of apps that share a parent: by `adjustment`, then with home
/// lowest, then as in the tree. They swap their places among themselves, so other layers keep
/// theirs. `adjustment` maps an index in `leashed` to the z adjustment of that target's animation,
/// where higher is in front. Returns the lowest leash among the last app and its siblings, for a
/// backdrop to go under, or `None` if no target is an app.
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
