//! The two trees, kept in step, and who has what of them.

use std::collections::BTreeMap;

use wm_compositor::{LayerUpdate, Scene};
use wm_model::animation::Settings;
use wm_model::{LayerId, Operation, TransitionId};

use super::clock::FrameClock;
use super::handoffs::{Handoffs, Sources};
use super::layer_animator::LayerAnimator;
use super::leases::{LeaseOwner, Leases};
use super::sync::SyncEngine;
use crate::trees::{Container, ContainerId, End, Held, Kind, Layers, TokenKind, Tree};

/// A container's layer follows it through [`emit`](Self::emit), unless a sync or a start holds
/// that back, or an animator has the layer.
#[derive(Debug)]
pub(crate) struct Stage {
    pub settings: Settings,
    pub tree: Tree,
    pub layers: Layers,
    pub sync: SyncEngine,
    pub animator: LayerAnimator,
    pub leases: Leases,
    pub handoffs: Handoffs,
    starts: BTreeMap<TransitionId, Start>,
}

/// What a sync has delivered. It waits for the animator's first frame.
#[derive(Debug, Default)]
pub(crate) struct Start {
    pub changes: Held,
    /// The containers whose further changes queue up behind these.
    pub gated: Vec<ContainerId>,
}

impl Stage {
    pub(crate) fn new(settings: Settings) -> Self {
        let (tree, layers, sync, animator, leases, handoffs, starts) = Default::default();
        Self { settings, tree, layers, sync, animator, leases, handoffs, starts }
    }

    pub(crate) fn pixels(&self, dp: f32) -> i32 {
        (dp * self.settings.density).round().max(1.0) as i32
    }

    /// Applies an animator's change or movement, which has been checked.
    pub(crate) fn animate(&mut self, owner: LeaseOwner, clock: FrameClock, operation: Operation) {
        let (lease, scale) = (&mut self.leases[owner], self.settings.animation_scale);
        match operation {
            Operation::Change(change) => lease.apply(&mut self.layers, *change),
            Operation::Animate(it) => {
                lease.hand_over(&mut self.layers, *it, clock.frame_time(), scale)
            }
            Operation::Start(_) | Operation::Finish(_) => {}
        }
    }

    /// The handoffs, and what they make the coming frame from.
    pub(crate) fn handoffs_and_sources(
        &mut self,
        is_playing: bool,
    ) -> (&mut Handoffs, Sources<'_>) {
        let Self { settings: Settings { animation_scale, .. }, tree, layers, handoffs, .. } = self;
        (handoffs, Sources { tree, layers, animation_scale: *animation_scale, is_playing })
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

    /// Adds a container with a layer of its own. One that comes and goes starts hidden.
    pub(crate) fn add(
        &mut self,
        name: String,
        kind: Kind,
        parent: ContainerId,
        end: End,
    ) -> ContainerId {
        let name = self.claim(name, matches!(kind, Kind::Task(_)));
        let layer = self.layers.create(name.clone());
        let mut container = Container::new(name, kind, layer);
        container.organized = matches!(
            container.kind,
            Kind::Task(_) | Kind::Fragment | Kind::TaskArea | Kind::Display(_)
        );
        container.pinned = container.window().is_some_and(|window| window.role.stays_on_top());
        self.layers.lay_out([LayerUpdate::new(layer).visible(container.visible())]);
        let id = self.tree.insert(container, parent, end);
        self.after_move(id);
        id
    }

    /// A name that no container has. One that is closed gives its own up, and so does an alert
    /// `for_a_task`. Otherwise the newcomer's gets a number.
    fn claim(&mut self, name: String, for_a_task: bool) -> String {
        let Some(holder) = self.tree.named(&name) else { return name };
        let mut numbered = (2..).map(|number| format!("{name}-{number}"));
        let free = numbered.find(|it| self.tree.named(it).is_none()).unwrap_or_default();
        let it = &self.tree[holder];
        let gives_way = it.finishing || (for_a_task && it.token() == Some(TokenKind::Alert));
        if !gives_way {
            return free;
        }
        self.rename(holder, free);
        name
    }

    /// Renames a container, and those in it that are named after it.
    pub(crate) fn rename(&mut self, top: ContainerId, name: String) {
        let old = self.tree[top].name.clone();
        for id in self.tree.subtree(top) {
            let rest = self.tree[id].name.strip_prefix(&old);
            let rest = rest.filter(|rest| id == top || rest.starts_with(['/', '#']));
            let Some(wanted) =
                rest.map(|rest| format!("{name}{rest}")).filter(|it| *it != self.tree[id].name)
            else {
                continue;
            };
            let claimed = self.claim(wanted, false);
            self.layers.rename(self.tree[id].layer, &claimed);
            self.tree.rename(id, claimed);
        }
    }

    pub(crate) fn reparent(&mut self, id: ContainerId, parent: ContainerId, end: End) {
        self.tree.reparent(id, parent, end);
        self.after_move(id);
    }

    fn after_move(&mut self, id: ContainerId) {
        let released = self.sync.moved(&mut self.tree, id);
        self.emit(id, released);
    }

    /// Removes a subtree and its layers. Its windows must have been forgotten.
    pub(super) fn remove(&mut self, top: ContainerId) {
        for id in self.tree.subtree(top) {
            let container = &mut self.tree[id];
            self.animator.cancel(&mut self.layers, container.layer);
            let removals =
                Vec::from_iter(container.layers().map(|it| LayerUpdate::new(it).remove()));
            container.sync.held.extend(removals);
        }
        let unheld = self.sync.removing(&mut self.tree, top);
        self.layers.lay_out(unheld);
        self.tree.remove(top);
    }

    /// Tells a container's layer where it now belongs.
    pub(super) fn place(&mut self, id: ContainerId) {
        let placement = self.tree.placement(id);
        let container = &mut self.tree[id];
        let old = container.placed.replace(placement);
        if old != Some(placement) {
            let change = placement.change_since(old, container.layer);
            self.emit(id, [change]);
        }
    }

    /// Applies a container's layer changes, in order behind any that are still held back.
    pub(super) fn emit(&mut self, id: ContainerId, changes: impl IntoIterator<Item = LayerUpdate>) {
        let container = &mut self.tree[id];
        if container.sync.method.is_some() {
            container.sync.held.extend(changes);
        } else if let Some(start) = container.gate.and_then(|gate| self.starts.get_mut(&gate)) {
            start.changes.extend(changes);
        } else {
            self.layers.lay_out(changes);
        }
    }

    /// True while [`emit`](Self::emit) would hold a change back.
    pub(crate) fn is_held(&self, id: ContainerId) -> bool {
        self.tree[id].sync.method.is_some() || self.tree[id].gate.is_some()
    }

    pub(crate) fn hold_start(&mut self, id: TransitionId, start: Start) {
        start.gated.iter().for_each(|container| self.tree[*container].gate = Some(id));
        self.starts.insert(id, start);
    }

    /// `None` once it has been taken.
    pub(crate) fn held_start(&self, id: TransitionId) -> Option<&Start> {
        self.starts.get(&id)
    }

    /// Takes a start out to [`land`](Self::land) it, perhaps after some that have to come first.
    pub(crate) fn take_start(&mut self, id: TransitionId) -> Option<Start> {
        self.starts.remove(&id)
    }

    pub(crate) fn land(&mut self, id: TransitionId, start: Start) {
        self.layers.lay_out_start(start.changes);
        for container in start.gated {
            if let Some(container) = self.tree.get_mut(container) {
                container.gate.take_if(|gate| *gate == id);
            }
        }
    }
}
