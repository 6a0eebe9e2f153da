//! [`Trees`]: the container tree and the layer tree, kept in step, with the services that decide
//! who may change which layer.
//!
//! This file has the getters, and the methods that carry a container's changes over to its layer.
//! The other files of this folder have the changes that the floors above (transitions, holds,
//! policy and the engine itself) may ask for.
//!
//! A sync is a transition's wait for its windows to draw, which holds their layer updates back.
//!
//! A lease is an animator's right to move some layers. So a layer has a laid-out state, which
//! `lay_out` and `emit` write and `at_rest` reads, and an animated one, which is what is drawn.
//! "Held" here means held back, and never refers to a hold.

mod animating;
mod leasing;
mod syncing;
mod visibility;

use std::collections::BTreeMap;

use wm_compositor::{Fill, LayerUpdate, Scene};
use wm_model::animation::Settings;
use wm_model::{Color, LayerId, TransitionId};

use crate::services::handoffs::Handoffs;
use crate::services::layer_animator::LayerAnimator;
use crate::services::leases::Leases;
use crate::services::sync::SyncEngine;
use crate::trees::{
    Container, ContainerId, ContainerTree, Layers, NodeKind, PendingUpdates, StackEnd, TokenKind,
};

/// The container tree and the layer tree, with the services that decide when a layer changes and
/// who changes it.
///
/// A container's layer follows it through [`emit`](Self::emit), unless a sync or a transition's
/// pending start updates hold that back, or an animator has the layer.
///
/// Only the `services` module can reach the fields. The floors above read through getters, and make
/// changes through methods that say what they mean.
#[derive(Debug)]
pub(crate) struct Trees {
    settings: Settings,
    pub(super) containers: ContainerTree,
    pub(super) layers: Layers,
    /// Holds layer updates back until a transition's windows have drawn.
    sync: SyncEngine,
    /// Plays the animations that the core runs itself, with no other process.
    animator: LayerAnimator,
    /// Which layers the shell or a runner has the right to move, and for which transition or hold.
    pub(super) leases: Leases,
    /// Tracks handoffs, the frames in which layers pass from one animator to another or back to
    /// layout. It also has the glides: the motion that the core adds then, so that no window jumps.
    pub(super) handoffs: Handoffs,
    /// The start updates of each ready transition, until they are applied.
    starts: BTreeMap<TransitionId, PendingStart>,
}

/// The layer updates that a transition's completed sync has released. They belong to its start
/// transaction, and wait for the animator's first frame so that the end state does not flash up
/// before the animation.
#[derive(Debug, Default)]
pub(crate) struct PendingStart {
    pub changes: PendingUpdates,
    /// The containers whose further changes queue up behind these.
    pub gated: Vec<ContainerId>,
}

impl Trees {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            containers: ContainerTree::default(),
            layers: Layers::default(),
            sync: SyncEngine::default(),
            animator: LayerAnimator::default(),
            leases: Leases::default(),
            handoffs: Handoffs::default(),
            starts: BTreeMap::new(),
        }
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn containers(&self) -> &ContainerTree {
        &self.containers
    }

    pub(crate) fn layers(&self) -> &Layers {
        &self.layers
    }

    pub(crate) fn sync(&self) -> &SyncEngine {
        &self.sync
    }

    pub(crate) fn animator(&self) -> &LayerAnimator {
        &self.animator
    }

    pub(crate) fn leases(&self) -> &Leases {
        &self.leases
    }

    pub(crate) fn handoffs(&self) -> &Handoffs {
        &self.handoffs
    }

    /// Opens the container tree for editing. This is meant for policy alone.
    ///
    /// No other field is handed out mutably. Editing this tree is policy's whole job, and the tree
    /// records which containers have moved, so the next layout brings their layers up to date. To
    /// add, rename or reparent a container, use the methods of this type, which also keep the
    /// layers and the sync in step.
    pub(crate) fn containers_mut(&mut self) -> &mut ContainerTree {
        &mut self.containers
    }

    pub(crate) fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Lets the windows that the lock keeps out of every scene be drawn again. A test uses this to
    /// fake a bug in the lock filter, and to see that the frame check reports an app that shows
    /// while the device is locked.
    #[cfg(test)]
    pub(crate) fn reveal_concealed_layers(&mut self) {
        self.layers.conceal(&Default::default());
    }

    /// Converts a length from dp to whole pixels, and never to less than one.
    pub(crate) fn pixels(&self, dp: f32) -> i32 {
        (dp * self.settings.density).round().max(1.0) as i32
    }

    /// Creates the two layers above a new display's own, and returns them. The first is the screen
    /// layer, the root of all that the display shows. The second is the zoom layer inside it, which
    /// magnification scales. The cursor and the watermark are outside that, so they keep their
    /// size.
    pub(crate) fn add_screen_layers(
        &mut self,
        screen_name: String,
        zoom_name: String,
    ) -> (LayerId, LayerId) {
        let screen = self.layers.create(screen_name);
        let zoom = self.layers.create(zoom_name);
        self.layers.lay_out([LayerUpdate::new(zoom).parent(screen)]);
        (screen, zoom)
    }

    /// Fills a container's own layer with a colour, which shows between its children.
    pub(crate) fn fill_background(&mut self, id: ContainerId, color: Color) {
        let layer = self.containers[id].layer;
        self.layers.lay_out([LayerUpdate::new(layer).content(Fill::Color(color))]);
    }

    /// Replaces `scene` with the coming frame of the display whose root layer is `screen`. During a
    /// glide, the windows are drawn where the glide has them, not where the layer tree does.
    pub(crate) fn write_scene(&self, screen: LayerId, scene: &mut Scene) {
        self.layers.write_scene(screen, scene);
        if let Some(glide) = self.handoffs.coming(screen) {
            let from_panel = self.layers.at_rest(screen).matrix.inverse().unwrap_or_default();
            // The glide has its own copy of every window, in the panel's coordinates. Keep only the
            // root layer's direct children, such as the cursor, and put those copies beneath them.
            scene.items.retain(|item| self.layers.at_rest(item.layer).parent == screen);
            scene.items.splice(..0, glide.still().items(from_panel));
        }
    }

    /// Adds a container with a layer of its own. A task, a fragment, an activity or a window token
    /// starts hidden.
    pub(crate) fn add(
        &mut self,
        name: String,
        kind: NodeKind,
        parent: ContainerId,
        end: StackEnd,
    ) -> ContainerId {
        let name = self.claim(name, matches!(kind, NodeKind::Task(_)));
        let layer = self.layers.create(name.clone());
        let mut container = Container::new(name, kind, layer);
        container.organized = matches!(
            container.kind,
            NodeKind::Task(_) | NodeKind::Fragment | NodeKind::TaskArea | NodeKind::Display(_)
        );
        container.pinned = container.window().is_some_and(|window| window.role.stays_on_top());
        self.layers.lay_out([LayerUpdate::new(layer).visible(container.visible())]);
        let id = self.containers.insert(container, parent, end);
        self.after_move(id);
        id
    }

    /// Returns a unique name for a container that wants `name`. If that is taken, the result is
    /// numbered, as `notes-2` is.
    ///
    /// In two cases the present owner is renamed instead, so that commands find the new container
    /// under the plain name: if the owner is closed, as when an app is relaunched while its old
    /// task still animates out, and if the owner is an alert and `for_a_task` is set.
    fn claim(&mut self, name: String, for_a_task: bool) -> String {
        let Some(holder) = self.containers.named(&name) else { return name };
        let mut numbered = (2..).map(|number| format!("{name}-{number}"));
        let free = numbered.find(|it| self.containers.named(it).is_none()).unwrap_or_default();
        let it = &self.containers[holder];
        let gives_way = it.finishing || (for_a_task && it.token() == Some(TokenKind::Alert));
        if !gives_way {
            return free;
        }
        self.rename(holder, free);
        name
    }

    /// Renames a container, and those in it that are named after it.
    pub(crate) fn rename(&mut self, top: ContainerId, name: String) {
        let old = self.containers[top].name.clone();
        for id in self.containers.subtree(top) {
            let rest = self.containers[id].name.strip_prefix(&old);
            let rest = rest.filter(|rest| id == top || rest.starts_with(['/', '#']));
            let Some(wanted) = rest
                .map(|rest| format!("{name}{rest}"))
                .filter(|it| *it != self.containers[id].name)
            else {
                continue;
            };
            let claimed = self.claim(wanted, false);
            self.layers.rename(self.containers[id].layer, &claimed);
            self.containers.rename(id, claimed);
        }
    }

    /// Moves a container to one end of a parent's children, and into or out of that parent's sync.
    pub(crate) fn reparent(&mut self, id: ContainerId, parent: ContainerId, end: StackEnd) {
        self.containers.reparent(id, parent, end);
        self.after_move(id);
    }

    /// Puts a container into its new parent's sync, or releases the updates that its old one held.
    fn after_move(&mut self, id: ContainerId) {
        let released = self.sync.moved(&mut self.containers, id);
        self.emit(id, released);
    }

    /// Removes a subtree and its layers. `Windows` must have forgotten the windows in it.
    pub(super) fn remove(&mut self, top: ContainerId) {
        for id in self.containers.subtree(top) {
            let container = &mut self.containers[id];
            self.animator.cancel(&mut self.layers, container.layer);
            let removals =
                Vec::from_iter(container.layers().map(|it| LayerUpdate::new(it).remove()));
            container.sync.held.extend(removals);
        }
        let unheld = self.sync.removing(&mut self.containers, top);
        self.layers.lay_out(unheld);
        self.containers.remove(top);
    }

    /// Tells a container's layer where it now belongs.
    pub(super) fn place(&mut self, id: ContainerId) {
        let placement = self.containers.placement(id);
        let container = &mut self.containers[id];
        let old = container.placed.replace(placement);
        if old != Some(placement) {
            let change = placement.change_since(old, container.layer);
            self.emit(id, [change]);
        }
    }

    /// Applies a container's layer changes, in order behind any that are still held back.
    pub(super) fn emit(&mut self, id: ContainerId, changes: impl IntoIterator<Item = LayerUpdate>) {
        let container = &mut self.containers[id];
        if container.sync.method.is_some() {
            container.sync.held.extend(changes);
        } else if let Some(start) = container.gate.and_then(|gate| self.starts.get_mut(&gate)) {
            start.changes.extend(changes);
        } else {
            self.layers.lay_out(changes);
        }
    }

    /// Returns whether [`emit`](Self::emit) would hold a change back, for a sync or behind pending
    /// start updates. The container tree may then be ahead of the screen, so callers put off
    /// telling the shell or a runner about the container.
    pub(crate) fn is_held(&self, id: ContainerId) -> bool {
        self.containers[id].sync.method.is_some() || self.containers[id].gate.is_some()
    }

    /// Keeps a transition's start updates until they are applied, and queues later changes to its
    /// containers behind them.
    pub(crate) fn hold_start(&mut self, id: TransitionId, start: PendingStart) {
        for container in &start.gated {
            self.containers[*container].gate = Some(id);
        }
        self.starts.insert(id, start);
    }

    /// Returns a transition's pending start updates, unless they have been taken.
    pub(crate) fn held_start(&self, id: TransitionId) -> Option<&PendingStart> {
        self.starts.get(&id)
    }

    /// Takes a transition's start updates out, so that the caller can [`land`](Self::land) them
    /// after any that have to come first.
    pub(crate) fn take_start(&mut self, id: TransitionId) -> Option<PendingStart> {
        self.starts.remove(&id)
    }

    /// Applies a transition's start updates, and stops holding back the changes to its containers.
    pub(crate) fn land(&mut self, id: TransitionId, start: PendingStart) {
        self.layers.lay_out_start(start.changes);
        for container in start.gated {
            if let Some(container) = self.containers.get_mut(container) {
                container.gate.take_if(|gate| *gate == id);
            }
        }
    }
}
