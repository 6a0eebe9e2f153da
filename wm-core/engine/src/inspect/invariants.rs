//! The engine's invariants, which tests and the simulator check.
//!
//! Several are about leases, the rights of animators to move some layers, which must leave no trace
//! when they end. The layer tree's `at_rest` reads a layer's laid-out state, not its animated one.

use std::collections::HashSet;

use wm_compositor::LayerProperties;

use crate::holds::Holds;
use crate::services::bars::Bars;
use crate::services::{LeaseOwner, Trees, Windows};
use crate::transitions::{TransitionPhase, Transitions};

type Check = Result<(), String>;

/// Fails with the message from `fault` unless the condition `holds`.
fn require(holds: bool, fault: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(fault()) }
}

/// Checks what has to hold at any time: the trees are well formed, and no layer has two animators.
pub(crate) fn always(trees: &Trees, transitions: &Transitions) -> Check {
    let tree = trees.containers();
    let layers = trees.layers();
    require(tree.walk(tree.root()).count() == tree.len(), || {
        "a container is not in the tree".into()
    })?;
    for id in tree.walk(tree.root()).skip(1) {
        let container = &tree[id];
        let name = &tree[id].name;
        require(tree.children(id).all(|child| tree[child].parent() == Some(id)), || {
            format!("a child of {name} has another parent")
        })?;
        require(tree.named(name) == Some(id), || format!("{name} means another container too"))?;
        require(layers.exists(container.layer), || format!("{name} has no layer"))?;
        let follows_children =
            container.visible() == tree.children(id).any(|child| tree[child].visible());
        require(!container.kind.holds_activities() || follows_children, || {
            format!("{name} does not follow its children")
        })?;
        let group_exists = container.sync.group.is_none_or(|group| {
            transitions.get(group).is_some_and(|it| it.state != TransitionPhase::Playing)
        });
        require(group_exists, || format!("{name} is in a sync group that has ended"))?;
    }
    for pair in tree.pairs.iter().filter(|pair| tree.is_live(**pair)) {
        let display = tree.bounds(*pair);
        let sides = tree.sides(*pair);
        let is_in_sight = |side: &_| !tree.bounds(*side).intersect(display).is_empty();
        require(sides.len() == 2 && sides.iter().all(is_in_sight), || {
            format!("{} is no split", tree[*pair].name)
        })?;
    }
    let has_pip = tree.pip.is_some_and(|it| tree.is_live(it));
    let top = if has_pip { tree.top_activity(tree.well_known.display) } else { None };
    require(top.is_none_or(|top| !tree.is_in_pip(top)), || "a pinned task has the focus".into())?;
    let mut animated = HashSet::new();
    for (_, layer) in trees.leases().lent_layers() {
        let is_sole = animated.insert(layer) && trees.animator().leash_of(layer).is_none();
        require(is_sole, || format!("layer {layer} has two animators"))?;
    }
    Ok(())
}

/// Checks that nothing is left of any transition, and that the layers equal a fresh layout. A hold
/// (such as the overview, which moves layers with no transition) may remain, with the layers that
/// it has made and borrowed.
pub(crate) fn at_rest(trees: &Trees, windows: &Windows, holds: &Holds) -> Check {
    let tree = trees.containers();
    let layers = trees.layers();
    let leases = trees.leases();
    let is_live_hold = |owner| matches!(owner, LeaseOwner::Hold(id) if holds.has(id));
    require(leases.owners().all(is_live_hold), || "a lease remains".into())?;
    let borrowed = HashSet::<_>::from_iter(leases.lent_layers().map(|(_, layer)| layer));
    // Each display has a root layer and a layer for magnification besides its own.
    let mut expected = 2 * tree.displays().count()
        + windows.overlays.layer_count()
        + windows.sprites.layer_count();
    for id in tree.walk(tree.root()).skip(1) {
        let container = &tree[id];
        let name = &tree[id].name;
        require(!container.finishing, || format!("{name} is closed but still in the tree"))?;
        require(!trees.is_held(id), || format!("the changes to {name} are still held back"))?;
        require(container.committed == container.visible(), || {
            format!("the visibility of {name} is not committed")
        })?;
        let change =
            tree.placement(id).change_since(None, container.layer).visible(container.visible());
        let is_bar = Bars::tokens(tree).contains(&id);
        let change = if is_bar { change.alpha(windows.bars.alpha) } else { change };
        let fresh = LayerProperties::default().with(&change);
        let actual = layers.at_rest(container.layer);
        require(fresh == actual, || {
            format!("the layer of {name} is {actual:?}, but a fresh layout gives {fresh:?}")
        })?;

        // A window that has never drawn waits on its leash for its entrance.
        let waits = container.window().is_some_and(|window| window.enter.is_some());
        let is_borrowed = borrowed.contains(&container.layer);
        require(layers.is_parked(container.layer) == (waits || is_borrowed), || {
            format!("{name} is still with an animator")
        })?;
        expected += container.layers().count() + usize::from(waits);
    }
    let held = HashSet::<_>::from_iter(leases.held_layers());
    let is_a_holds = |layer| {
        let made_for = layers.ancestry(layer).map(|(it, _)| it).find(|it| !layers.is_copy(*it));
        made_for.is_some_and(|it| held.contains(&it))
    };
    let actual = layers.iter().filter(|(layer, _)| !is_a_holds(*layer)).count();
    require(actual == expected, || {
        format!("there are {actual} layers, but a fresh layout has {expected}")
    })
}
