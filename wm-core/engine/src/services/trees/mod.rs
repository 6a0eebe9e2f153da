//! [`Trees`]: the container tree and the layer tree, kept in step, with the services that decide
//! who may change which layer.
//!
//! This file has the getters, and the methods that carry a container's changes over to its layer.
//! The other files of this folder have the changes that the floors above may ask for.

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

/// The container tree and the layer tree, with the sync engine, the core's leashes, the leases and
/// the handoffs.
///
/// A container's layer follows it through [`emit`](Self::emit), unless a sync or a pending start
/// holds that back, or an animator has the layer.
///
/// Only the services floor can reach the fields. The floors above read through getters, and make
/// changes through methods that say what they mean.
#[derive(Debug)]
pub(crate) struct Trees {
    settings: Settings,
    pub(super) containers: ContainerTree,
    pub(super) layers: Layers,
    sync: SyncEngine,
    animator: LayerAnimator,
    pub(super) leases: Leases,
    pub(super) handoffs: Handoffs,
    /// The start of each ready transition, until it is applied.
    starts: BTreeMap<TransitionId, PendingStart>,
}

/// The layer updates that a transition's completed sync has released. They wait for the animator's
/// first frame.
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

    /// Undoes the lock filter's work, so that a test can see the frame check catch the leak.
    #[cfg(test)]
    pub(crate) fn reveal_concealed_layers(&mut self) {
        self.layers.conceal(&Default::default());
    }

    /// Converts a length from dp to whole pixels, and never to less than one.
    pub(crate) fn pixels(&self, dp: f32) -> i32 {
        (dp * self.settings.density).round().max(1.0) as i32
    }

    /// Creates the two layers above a new display's own, and returns them: the screen, and the
    /// zoom layer inside it.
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

    /// Replaces `scene` with a screen's coming frame.
    pub(crate) fn write_scene(&self, screen: LayerId, scene: &mut Scene) {
        self.layers.write_scene(screen, scene);
        if let Some(glide) = self.handoffs.coming(screen) {
            let from_panel = self.layers.at_rest(screen).matrix.inverse().unwrap_or_default();
            // The glide replaces all but what hangs on the screen itself, such as the cursor.
            scene.items.retain(|item| self.layers.at_rest(item.layer).parent == screen);
            scene.items.splice(..0, glide.still().items(from_panel));
        }
    }

    /// Adds a container with a layer of its own. A task, a fragment, an activity or a token starts
    /// hidden.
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

    /// Returns a name that no container has. A closed container gives its name up, and so does an
    /// alert if `for_a_task` is set. Otherwise the new name gets a number.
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

    /// Returns whether [`emit`](Self::emit) would hold a change back.
    pub(crate) fn is_held(&self, id: ContainerId) -> bool {
        self.containers[id].sync.method.is_some() || self.containers[id].gate.is_some()
    }

    /// Keeps a transition's start until it is applied, and holds later changes to its containers
    /// behind it.
    pub(crate) fn hold_start(&mut self, id: TransitionId, start: PendingStart) {
        for container in &start.gated {
            self.containers[*container].gate = Some(id);
        }
        self.starts.insert(id, start);
    }

    /// Returns a transition's start, unless that has been taken.
    pub(crate) fn held_start(&self, id: TransitionId) -> Option<&PendingStart> {
        self.starts.get(&id)
    }

    /// Takes a start out, so that the caller can [`land`](Self::land) it after any that have to
    /// come first.
    pub(crate) fn take_start(&mut self, id: TransitionId) -> Option<PendingStart> {
        self.starts.remove(&id)
    }

    /// Applies a start's updates, and stops holding back the changes to its containers.
    pub(crate) fn land(&mut self, id: TransitionId, start: PendingStart) {
        self.layers.lay_out_start(start.changes);
        for container in start.gated {
            if let Some(container) = self.containers.get_mut(container) {
                container.gate.take_if(|gate| *gate == id);
            }
        }
    }
}
