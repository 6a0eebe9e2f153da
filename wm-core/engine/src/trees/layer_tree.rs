//! The core's side of the layer tree.
//!
//! While an animator has a layer, the properties that layout gave it are *parked* here, and
//! layout's further changes go to the parked copy. Taking the layer back restores that copy. This
//! is why no animator can leave a mark: the end state never depends on what it did.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Deref;

use tracing::debug;
use wm_compositor::{LayerProperties, LayerToCopy, LayerTree, LayerUpdate};
use wm_model::{LayerId, Point, limits};

/// The properties that layout has given a layer which an animator has for now.
#[derive(Debug)]
struct Parked {
    at_rest: LayerProperties,
    /// The leash that stands in the layer's place, if the animator moves that instead.
    leash: Option<LayerId>,
}

/// The layer tree, together with the layout properties of the layers that animators have.
#[derive(Debug, Default)]
pub(crate) struct Layers {
    tree: LayerTree,
    parked: HashMap<LayerId, Parked>,
    /// The layers that exist only for an animation.
    temporary: HashSet<LayerId>,
}

/// Anyone may read the tree. Changes go through the methods below, which know what is parked.
impl Deref for Layers {
    type Target = LayerTree;

    fn deref(&self) -> &LayerTree {
        &self.tree
    }
}

impl Layers {
    pub(crate) fn exists(&self, layer: LayerId) -> bool {
        self.tree.get(layer).is_some()
    }

    pub(crate) fn is_temporary(&self, layer: LayerId) -> bool {
        self.temporary.contains(&layer)
    }

    /// Returns whether an animator has the layer, so that layout's changes to it are kept aside.
    pub(crate) fn is_parked(&self, layer: LayerId) -> bool {
        self.parked.contains_key(&layer)
    }

    /// Returns the properties that layout has given a layer, whatever an animator is doing to it.
    pub(crate) fn at_rest(&self, layer: LayerId) -> LayerProperties {
        let actual = || self.tree.get(layer).map(|layer| layer.properties);
        self.parked.get(&layer).map(|parked| parked.at_rest).or_else(actual).unwrap_or_default()
    }

    pub(crate) fn create(&mut self, name: impl Into<String>) -> LayerId {
        self.tree.create(name.into())
    }

    /// Creates a layer for one part of a window's content.
    pub(crate) fn create_part(&mut self, name: String) -> LayerId {
        self.tree.create_part(name)
    }

    /// Creates a layer that exists only for an animation, such as a leash.
    pub(crate) fn create_temporary(&mut self, name: impl Into<String>) -> LayerId {
        let layer = self.create(name);
        self.temporary.insert(layer);
        layer
    }

    pub(crate) fn rename(&mut self, layer: LayerId, name: &str) {
        self.tree.rename(layer, name);
    }

    /// Leaves exactly these layers, and all copies of them, out of every scene.
    pub(crate) fn conceal(&mut self, layers: &BTreeSet<LayerId>) {
        self.tree.conceal(layers);
    }

    pub(crate) fn remove(&mut self, layer: LayerId) {
        self.animate(LayerUpdate::new(layer).remove());
    }

    /// Gives `target` a still copy of what is under `source`, without `except`.
    pub(crate) fn copy(&mut self, source: LayerId, target: LayerId, except: &[LayerId]) {
        if self.exists(target) {
            self.tree.copy_children(source, target, |layer| except.contains(&layer));
        }
    }

    /// Copies layers to under `target`, as they would be under `source`.
    pub(crate) fn copy_these(
        &mut self,
        originals: &[LayerToCopy],
        source: LayerId,
        target: LayerId,
    ) {
        if self.exists(target) {
            self.tree.copy(
                &originals[..originals.len().min(limits::SNAPSHOT_LAYERS.max)],
                source,
                target,
            );
        }
    }

    /// Applies changes by layout. An animator keeps its layers as they are.
    pub(crate) fn lay_out(&mut self, changes: impl IntoIterator<Item = LayerUpdate>) {
        self.apply_layout(changes, false);
    }

    /// Applies the updates of a transition's start or finish transaction. Unlike other changes by
    /// layout, these also reach the layers that an animator has.
    pub(crate) fn lay_out_start(&mut self, changes: impl IntoIterator<Item = LayerUpdate>) {
        self.apply_layout(changes, true);
    }

    /// Records layout's changes in the parked copies, and applies the rest to the tree.
    /// `reaches_animator` says whether a parked layer is changed too, beyond its content.
    fn apply_layout(
        &mut self,
        changes: impl IntoIterator<Item = LayerUpdate>,
        reaches_animator: bool,
    ) {
        let mut direct = Vec::new();
        for change in changes {
            let parked = match self.parked.get_mut(&change.layer) {
                Some(parked) if !change.remove => parked,
                _ => {
                    direct.push(change);
                    continue;
                }
            };
            let former_parent = parked.at_rest.parent;
            parked.at_rest = parked.at_rest.with(&change);
            if let Some(leash) = parked.leash {
                // Under another parent, layout's order and position would mean nothing.
                let is_in_place =
                    self.tree.get(leash).is_some_and(|it| it.properties.parent == former_parent);
                let LayerUpdate { parent, z, relative_to, position, .. } = change;
                if is_in_place {
                    direct.push(LayerUpdate {
                        parent,
                        z,
                        relative_to,
                        position,
                        ..LayerUpdate::new(leash)
                    });
                }
                direct.push(LayerUpdate {
                    parent: None,
                    z: None,
                    relative_to: None,
                    position: None,
                    ..change
                });
            } else if reaches_animator {
                direct.push(change);
            } else {
                direct.push(LayerUpdate {
                    content: change.content,
                    ..LayerUpdate::new(change.layer)
                });
            }
        }
        self.apply_moves(direct);
    }

    /// Applies changes that are sound as a whole, though perhaps not one at a time.
    fn apply_moves(&mut self, changes: Vec<LayerUpdate>) {
        let is_move = |change: &&LayerUpdate| {
            let layer = self.tree.get(change.layer);
            change
                .parent
                .is_some_and(|parent| layer.is_some_and(|it| it.properties.parent != parent))
        };
        let moving: Vec<LayerId> =
            changes.iter().filter(is_move).map(|change| change.layer).collect();
        // Detached first, so that no order of the moves can close a cycle.
        for layer in moving {
            self.animate(LayerUpdate::new(layer).parent(LayerId::NONE));
        }
        for mut change in changes {
            // A change that was held back can outlive the layers that it names.
            change.parent = change
                .parent
                .map(|parent| if self.exists(parent) { parent } else { LayerId::NONE });
            change.relative_to = change.relative_to.filter(|layer| self.exists(*layer));
            self.break_cycle(&change);
            self.animate(change);
        }
    }

    /// Detaches an animator's layer if `change` would otherwise make a layer its own ancestor. That
    /// happens when the animator has put the new parent inside the layer that layout moves.
    fn break_cycle(&mut self, change: &LayerUpdate) {
        let above_parent =
            || self.tree.ancestry(change.parent.unwrap_or_default()).map(|(id, _)| id);
        if above_parent().any(|above| above == change.layer) {
            let culprit =
                above_parent().find(|above| self.is_parked(*above) || self.is_temporary(*above));
            self.animate(LayerUpdate::new(culprit.unwrap_or_default()).parent(LayerId::NONE));
        }
    }

    /// Applies an animator's change. One for a layer that has gone meanwhile does nothing.
    pub(crate) fn animate(&mut self, change: LayerUpdate) {
        let layer = change.layer;
        let creates = change.create.is_some();
        let removes = change.remove;
        if !creates && !self.exists(layer) {
            return;
        }
        if let Err(cause) = self.tree.apply([change]) {
            debug!("dropping a change to layer {layer}: {cause}");
        } else if removes {
            self.temporary.remove(&layer);
            self.parked.remove(&layer);
        } else if creates {
            self.temporary.insert(layer);
        }
    }

    /// Hands a layer to an animator.
    pub(crate) fn park(&mut self, layer: LayerId) {
        if let Some(actual) = self.tree.get(layer) {
            self.parked.entry(layer).or_insert(Parked { at_rest: actual.properties, leash: None });
        }
    }

    /// Puts `leash` in the layer's place and the layer under it.
    pub(crate) fn park_under(&mut self, layer: LayerId, leash: LayerId) {
        if !self.exists(layer) {
            return;
        }
        let at_rest = self.at_rest(layer);
        self.parked.insert(layer, Parked { at_rest, leash: Some(leash) });
        self.apply_moves(vec![
            LayerUpdate::new(leash).parent(at_rest.parent).z(at_rest.z).position(at_rest.position),
            LayerUpdate::new(layer).parent(leash).z(0).position(Point::default()),
        ]);
    }

    /// Returns layers to where layout wants them. They stay with their animator.
    pub(crate) fn reset(&mut self, layers: &[LayerId]) {
        let at_rest = |layer: &LayerId| Some(self.parked.get(layer)?.at_rest.to_change(*layer));
        self.apply_moves(layers.iter().filter_map(at_rest).collect());
    }

    /// Takes layers back from their animator.
    pub(crate) fn restore(&mut self, layers: &[LayerId]) {
        self.reset(layers);
        for layer in layers {
            self.parked.remove(layer);
        }
    }
}
