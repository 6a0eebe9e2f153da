//! The state of both trees and of the transitions, for `wmctl dump`.
//!
//! A lease is the right to move some layers. Its `held_layers` are those made for a hold, which is
//! a lease with no transition, such as the overview's.

use std::collections::{HashMap, HashSet};

use wm_model::report::{ContainerState, Dump, LayerState, TransitionState};
use wm_model::{LayerId, Rect, Time};

use crate::holds::Holds;
use crate::policy::Device;
use crate::services::{Endpoints, LockState, Trees};
use crate::transitions::{TransitionRecord, Transitions};
use crate::trees::ContainerTree;

/// Describes the engine's present state.
pub(crate) fn take(
    trees: &Trees,
    endpoints: &Endpoints,
    transitions: &Transitions,
    holds: &Holds,
    device: Device,
    time: Time,
    idle: bool,
) -> Dump {
    let tree = trees.containers();
    let transition = |it: &TransitionRecord| TransitionState {
        transition: it.id,
        transit: it.transit,
        state: format!("{:?}", it.state).to_uppercase(),
        animator: it.play.animator.clone(),
    };
    Dump {
        time,
        idle,
        focus: transitions
            .focused_activity(tree)
            .map(|activity| tree.owner_name(activity).to_owned()),
        player: endpoints.player().is_some(),
        runners: endpoints.registrations().map(|(runner, _)| runner.name).collect(),
        asleep: device.asleep,
        locked: device.lock.is_locked(),
        awaits_locker: device.lock == LockState::Abandoned,
        transitions: transitions.iter().map(transition).collect(),
        holds: holds.names().map(str::to_owned).collect(),
        containers: containers(tree),
        layers: layer_states(trees),
    }
}

fn containers(tree: &ContainerTree) -> Vec<ContainerState> {
    let describe = |id| ContainerState {
        name: tree[id].name.clone(),
        kind: tree[id].kind.public(),
        parent: tree[id]
            .parent()
            .filter(|parent| *parent != tree.root())
            .map(|parent| tree[parent].name.clone()),
        visible: tree.is_wanted(id),
        bounds: tree.bounds(id),
        windowing_mode: tree.windowing_mode(id),
        depth: tree.depth(id) as u32 - 1,
    };
    tree.shown_displays().flat_map(|display| tree.walk(display)).map(describe).collect()
}

/// Describes each display's layer tree, and then any layer of an animation that has no parent.
fn layer_states(trees: &Trees) -> Vec<LayerState> {
    let tree = trees.containers();
    let layers = trees.layers();
    let mut roots: Vec<LayerId> =
        tree.shown_displays().map(|display| tree.display_info(display).screen).collect();
    let screens = roots.len();
    roots.extend(
        layers
            .iter()
            .filter(|(id, it)| it.properties.parent == LayerId::NONE && layers.is_temporary(*id))
            .map(|(id, _)| id),
    );
    roots[screens..].sort();

    let held = HashSet::<_>::from_iter(trees.leases().held_layers());
    let is_leash = |id| {
        let made_for = layers.ancestry(id).map(|(it, _)| it).find(|it| !layers.is_copy(*it));
        made_for.is_some_and(|it| layers.is_temporary(it) && !held.contains(&it))
    };
    let mut states = Vec::new();
    for (index, root) in roots.into_iter().enumerate() {
        let is_screen = index < screens;
        let gliding = gliding(trees, root);
        let mut pending = vec![(root, 0, is_screen)];
        while let Some((id, depth, is_parent_shown)) = pending.pop() {
            let Some(layer) = layers.get(id) else { continue };
            let is_shown = is_parent_shown && (id == root || layer.properties.visible);
            let placement = layers.placement(root, id);
            let state = LayerState {
                name: layer.name.to_string(),
                parent: layers.get(layer.properties.parent).map(|parent| parent.name.to_string()),
                leash: is_leash(id),
                visible: is_shown && placement.is_some(),
                alpha: layers.ancestry(id).map(|(_, above)| above.properties.alpha).product(),
                rect: placement.map(|it| it.screen_rect().round()).unwrap_or_default(),
                id,
                z: layer.properties.z,
                depth,
            };
            states.push(match gliding.get(&id) {
                Some(&(alpha, rect)) => LayerState { visible: true, alpha, rect, ..state },
                None => state,
            });
            pending
                .extend(layers.children(id).into_iter().map(|child| (child, depth + 1, is_shown)));
        }
    }
    states
}

/// Returns the alpha and the rectangle of each layer that a glide (the core's smoothing of a jump)
/// shows elsewhere than the layer tree says. `screen` is a display's root layer, and the rectangles
/// are in that display's coordinates. A task or an activity is where its lowest window is.
fn gliding(trees: &Trees, screen: LayerId) -> HashMap<LayerId, (f32, Rect)> {
    let tree = trees.containers();
    let layers = trees.layers();
    let handoffs = trees.handoffs();
    let Some(glide) = handoffs.coming(screen) else { return HashMap::new() };
    let from_panel = layers.at_rest(screen).matrix.inverse().unwrap_or_default();
    let windows =
        HashMap::<_, _>::from_iter(tree.windows(tree.root()).map(|(id, _)| (tree[id].layer, id)));
    let mut looks = HashMap::new();
    for snapshot in glide.altered_windows() {
        let rect = from_panel
            .map_rect(snapshot.appearance.screen_rect())
            .intersect(layers.at_rest(screen).crop);
        let rect = if rect.is_empty() { Rect::default() } else { rect.round() };
        let above =
            windows.get(&snapshot.layer).into_iter().flat_map(|window| tree.ancestry(*window));
        let containers = above.filter(|it| tree[*it].kind.can_be_hidden()).map(|it| tree[it].layer);
        for layer in containers.chain([snapshot.layer]) {
            looks.entry(layer).or_insert((snapshot.appearance.alpha, rect));
        }
    }
    looks
}
