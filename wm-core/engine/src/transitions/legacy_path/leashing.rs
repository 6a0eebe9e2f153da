//! Putting the core's leashes on a transition's targets.

use wm_compositor::LayerUpdate;
use wm_model::{Change, LayerId, Rect, TransitionId};

use crate::services::{Owner, Pause, Stage, Windows};
use crate::transitions::collection::Collection;
use crate::transitions::queue::Transitions;
use crate::transitions::{ready, sealed};
use crate::trees::ContainerId;

/// Topmost first.
pub(super) type Targets = Vec<(ContainerId, Change)>;

/// A target on its leash.
pub(super) struct Leashed {
    pub id: ContainerId,
    pub change: Change,
    pub leash: LayerId,
}

/// Applies the start, and puts a leash on each target.
pub(super) fn put_on(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    id: TransitionId,
    mut targets: Targets,
) -> Vec<Leashed> {
    for (_, change) in &mut targets {
        let (start, end) = (change.start_bounds.size(), change.end_bounds.size());
        let is_redrawn = start != end || change.start_rotation != change.end_rotation;
        if is_redrawn && !change.mode.is_opening() && start.shorter_side() > 1 {
            let (play, lease) = (&mut transitions[id].play, &mut stage.leases[id]);
            change.snapshot = Some(ready::add_snapshot(play, lease, &mut stage.layers, change));
        }
    }
    sealed::apply(transitions, stage, windows, id);
    let (leader, Stage { layers, animator, leases, .. }) = (transitions[id].leader(), &mut *stage);
    let before = &transitions[id].collection.snapshots;
    let leash = |(target, change): (ContainerId, Change)| {
        let leash = animator.start(layers, change.leash, Owner::Transition(leader), Pause::AtEnd);
        leases[leader].give(leash);
        let from = own_bounds(&change);
        let position = change.end_offset - (change.end_bounds.origin() - from.origin());
        let is_shown = before.get(&target).is_some_and(|it| it.visible && it.transient_launch);
        let alpha = f32::from(!change.mode.is_opening() || change.is_wallpaper() || is_shown);
        layers.animate(
            LayerUpdate::new(leash).position(position).crop(from.size().into()).alpha(alpha),
        );
        if let Some(snapshot) = change.snapshot {
            layers.animate(LayerUpdate::new(snapshot).parent(leash));
        }
        Leashed { id: target, change, leash }
    };
    let leashed: Vec<_> = targets.into_iter().map(leash).collect();
    bury_overtaken(transitions, stage, &leashed);
    leashed
}

/// Sinks the root of a runner that has lost a target and is left only with apps that leave. It
/// would otherwise keep those on top.
fn bury_overtaken(transitions: &Transitions, stage: &mut Stage, taken: &[Leashed]) {
    let Stage { tree, layers, animator, .. } = stage;
    for older in transitions.playing() {
        let kept = Vec::from_iter(animator.layers_of(Owner::Transition(older.leader())));
        let mut apps = older.play.targets.iter().filter(|id| tree[**id].token().is_none());
        let has_lost = taken
            .iter()
            .any(|it| older.play.targets.contains(&it.id) && !kept.contains(&it.change.leash));
        let shows_one = apps.any(|id| tree[*id].visible() && kept.contains(&tree[*id].layer));
        if let Some(root) = older.play.root.filter(|_| has_lost && !shows_one) {
            layers.animate(LayerUpdate::new(root).z(i32::MIN));
        }
    }
}

/// The bounds that a target animates in. What changes or closes starts from where it was, showing
/// what it showed.
pub(super) fn own_bounds(change: &Change) -> Rect {
    if change.mode.is_opening() { change.end_bounds } else { change.start_bounds }
}

/// Orders sibling leashes: by `adjustment`, then with home lowest, then as in the tree. They
/// swap their places among themselves, so bystanders keep theirs. Returns the lowest app's.
pub(super) fn stack(
    collection: &Collection,
    Stage { tree, layers, .. }: &mut Stage,
    leashed: &[Leashed],
    adjustment: impl Fn(usize) -> i32,
) -> Option<LayerId> {
    let place = |target: &Leashed| {
        let before =
            collection.snapshots.get(&target.id).filter(|_| target.change.mode.is_closing());
        tree[target.id].z().max(before.map_or(i32::MIN, |before| before.z))
    };
    let apps = || leashed.iter().enumerate().filter(|(_, it)| tree[it.id].token().is_none());
    let mut lowest = None;
    for (_, target) in apps() {
        let mut family: Vec<_> =
            apps().filter(|(_, it)| tree[it.id].parent() == tree[target.id].parent()).collect();
        let mut places: Vec<i32> = family.iter().map(|(_, it)| place(it)).collect();
        places.sort_unstable();
        family.sort_by_key(|(index, it)| (adjustment(*index), !tree.is_home(it.id), place(it)));
        for ((_, member), z) in family.iter().zip(places) {
            layers.animate(LayerUpdate::new(member.leash).z(z));
        }
        lowest = family.first().map(|(_, it)| it.leash);
    }
    lowest
}
