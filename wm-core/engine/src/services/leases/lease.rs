//! One lease: an animator's right to move some layers, and what is needed to put them back
//! afterwards.

use std::collections::{BTreeMap, BTreeSet};

use wm_animation::HandedOver;
use wm_compositor::{Fill, LayerUpdate};
use wm_model::{Animate, EndpointId, LayerChange, LayerId, Time, Token};

use crate::services::layer_animator::LayerAnimator;
use crate::trees::Layers;

/// The layers that one animator may change, for a transition or for a hold (something that stays on
/// the screen with no transition, such as the overview).
#[derive(Debug)]
pub(crate) struct Lease {
    /// The token by which animators name the lease.
    pub token: Token,
    /// The runner that the lease is lent to.
    pub runner: Option<EndpointId>,
    /// The runner that may merge this lease into one of its own.
    pub offered_to: Option<EndpointId>,
    /// Containers' own layers. They are parked while the lease is active: layout's changes to them
    /// are recorded, and take effect when it ends.
    pub(super) borrowed: Vec<LayerId>,
    /// The borrowed layers that the lease has given up for now, as when a transition needs them.
    away: BTreeSet<LayerId>,
    /// All that the animator has set on each shared layer, to apply again when the layer comes
    /// back.
    animator_updates: BTreeMap<LayerId, LayerUpdate>,
    /// The roots, snapshots (frozen pictures) and leashes that the core has made for this lease.
    pub(super) given: Vec<LayerId>,
    /// The animator's own layers.
    pub(super) created: BTreeSet<LayerId>,
    /// The animations that the core plays for the animator, on its own clock.
    pub(super) handed_over: BTreeMap<LayerId, HandedOver>,
    /// Whether the borrowed layers have been handed to the animator.
    pub(super) is_active: bool,
}

impl Lease {
    pub(super) fn new(token: Token) -> Self {
        Self {
            token,
            runner: None,
            offered_to: None,
            borrowed: Vec::new(),
            away: BTreeSet::new(),
            animator_updates: BTreeMap::new(),
            given: Vec::new(),
            created: BTreeSet::new(),
            handed_over: BTreeMap::new(),
            is_active: false,
        }
    }

    /// Adds layers that go back to layout at the end.
    pub(crate) fn borrow(&mut self, layers: impl IntoIterator<Item = LayerId>) {
        self.borrowed.extend(layers);
    }

    /// Adds a layer that a hold shares with transitions. The lease does not have it at first, and
    /// takes it and gives it up with [`set_away`](Self::set_away).
    pub(crate) fn share(&mut self, layer: LayerId) {
        self.borrowed.push(layer);
        self.away.insert(layer);
        self.animator_updates.insert(layer, LayerUpdate::new(layer));
    }

    /// Gives a shared layer up, or takes it back as the animator wants it. Returns whether that
    /// changed anything.
    pub(crate) fn set_away(&mut self, layers: &mut Layers, layer: LayerId, is_away: bool) -> bool {
        let has_changed = if is_away { self.away.insert(layer) } else { self.away.remove(&layer) };
        if has_changed && is_away {
            layers.restore(&[layer]);
        } else if has_changed {
            layers.park(layer);
            layers.animate(self.animator_updates[&layer].clone());
        }
        has_changed
    }

    /// Puts a shared layer where layout now has it. The position, matrix, crop and corners that the
    /// animator set for its old bounds are dropped.
    pub(crate) fn follow_layout(&mut self, layers: &mut Layers, layer: LayerId) {
        let Some(update) = self.animator_updates.get_mut(&layer) else { return };
        update.position = None;
        update.matrix = None;
        update.crop = None;
        update.corner_radius = None;
        if !self.away.contains(&layer) {
            layers.reset(&[layer]);
            layers.animate(update.clone());
        }
    }

    /// Returns the borrowed layers that are not away.
    pub(super) fn present_layers(&self) -> impl Iterator<Item = LayerId> {
        self.borrowed.iter().copied().filter(|layer| !self.away.contains(layer))
    }

    /// Turns a layer that the core made into one that the animator may refill or remove.
    pub(crate) fn transfer_to_animator(&mut self, layer: LayerId) {
        self.given.retain(|given| *given != layer);
        self.created.insert(layer);
    }

    /// Adds a layer that is removed at the end.
    pub(crate) fn give(&mut self, layer: LayerId) {
        self.given.push(layer);
    }

    pub(crate) fn given(&self) -> &[LayerId] {
        &self.given
    }

    /// Returns whether the animator has taken the layers over. For a transition, this tells whether
    /// its first transaction has come.
    pub(crate) fn is_active(&self) -> bool {
        self.is_active
    }

    /// Adds a hidden root leash under `parent`, named after the container `top`.
    pub(crate) fn add_root(
        &mut self,
        layers: &mut Layers,
        top: &str,
        parent: LayerId,
        z: i32,
    ) -> LayerId {
        let root = layers.create_temporary(format!("{top}:transition-root"));
        layers.animate(LayerUpdate::new(root).parent(parent).z(z).visible(false));
        self.give(root);
        root
    }

    /// Hands the borrowed layers to the animator. Layout no longer reaches them.
    pub(crate) fn activate(&mut self, layers: &mut Layers) {
        self.is_active = true;
        self.offered_to = None;
        for layer in self.present_layers() {
            layers.park(layer);
        }
    }

    /// Applies a change that has been checked.
    pub(crate) fn apply(&mut self, layers: &mut Layers, mut change: LayerChange) {
        if let Some(animation) = self.handed_over.get_mut(&change.layer) {
            animation.yield_to((&change).into());
        }
        if change.remove {
            self.created.remove(&change.layer);
        } else if change.create.is_some() {
            self.created.insert(change.layer);
        }
        change.parent =
            change.parent.map(|parent| if layers.exists(parent) { parent } else { LayerId::NONE });
        change.relative_to = change.relative_to.filter(|layer| layers.exists(*layer));
        self.write(layers, change.map_content(Fill::from));
    }

    /// Applies an update, or only remembers it if its layer is away.
    fn write(&mut self, layers: &mut Layers, change: LayerUpdate) {
        if let Some(update) = self.animator_updates.get_mut(&change.layer) {
            update.merge(change.clone());
        }
        if !self.away.contains(&change.layer) {
            layers.animate(change);
        }
    }

    /// Starts playing a movement that has been checked, with the frame shown at `start`. The core
    /// then moves the layer with no further calls from the animator. `scale` is the factor on the
    /// duration.
    pub(crate) fn hand_over(
        &mut self,
        layers: &mut Layers,
        animate: Animate,
        start: Time,
        scale: f32,
    ) {
        let Animate { layer, movement } = animate;
        let Some(current) = layers.get(layer).map(|it| it.properties.animatable()) else { return };
        let animation =
            HandedOver::new(&movement, current, self.handed_over.get(&layer), start, scale);
        self.write(layers, animation.sample(start).0.to_change(layer));
        self.handed_over.insert(layer, animation);
    }

    /// Moves the handed-over animations to the frame shown at `time`. Returns whether the last of
    /// them ends there.
    pub(super) fn step(&mut self, layers: &mut Layers, time: Time) -> bool {
        let was_moving = !self.handed_over.is_empty();
        for (layer, animation) in std::mem::take(&mut self.handed_over) {
            let (values, is_over) = animation.sample(time);
            self.write(layers, values.to_change(layer));
            if !is_over {
                self.handed_over.insert(layer, animation);
            }
        }
        was_moving && self.handed_over.is_empty()
    }

    /// Returns the borrowed layers to where layout wants them. They stay with the animator.
    pub(crate) fn reset(&self, layers: &mut Layers) {
        layers.reset(&self.borrowed);
    }

    /// Takes over the layers of a lease that has not been used, when its transition is merged into
    /// this one's.
    pub(super) fn absorb(&mut self, Self { borrowed, given, .. }: Self) {
        self.given.extend(given);
        for layer in borrowed {
            if !self.borrowed.contains(&layer) {
                self.borrowed.push(layer);
            }
        }
    }

    /// Ends the lease: restores the borrowed layers, and removes all the others.
    pub(super) fn revoke(self, layers: &mut Layers, animator: &mut LayerAnimator) {
        if self.is_active {
            layers.restore(&Vec::from_iter(self.present_layers()));
        }
        for layer in self.given.into_iter().chain(self.created) {
            animator.release(layers, layer);
            layers.remove(layer);
        }
    }
}
