//! From the container tree to the layer tree.

use wm_compositor::Change;

use super::Engine;
use super::trees::{Container, ContainerId, End, Kind};

impl Engine {
    /// Adds a container with a layer of its own. One that comes and goes starts hidden.
    pub(super) fn add_container(
        &mut self,
        name: String,
        kind: Kind,
        parent: ContainerId,
        end: End,
    ) -> ContainerId {
        let surface = self.layers.create(name.clone());
        let mut container = Container::new(name, kind, surface);
        container.organized = matches!(
            container.kind,
            Kind::Task(_) | Kind::Fragment | Kind::TaskArea | Kind::Display(_)
        );
        container.pinned = container.window().is_some_and(|window| window.role.stays_on_top());
        self.layers.lay_out([Change::new(surface).visible(container.visible())]);
        let id = self.tree.insert(container, parent, end);
        self.after_move(id);
        id
    }

    pub(super) fn move_container(&mut self, id: ContainerId, parent: ContainerId, end: End) {
        self.tree.reparent(id, parent, end);
        self.after_move(id);
    }

    fn after_move(&mut self, id: ContainerId) {
        let released = self.sync.moved(&mut self.tree, id);
        self.emit(id, released);
    }

    /// Removes a subtree and its layers.
    pub(super) fn remove_container(&mut self, top: ContainerId) {
        for id in self.tree.subtree(top) {
            let container = &self.tree[id];
            let mut layers = vec![container.layer];
            layers.extend(container.task().and_then(|task| task.snapshot));
            self.animator.cancel(&mut self.layers, container.layer);
            layers.extend(self.forget_window(id));
            self.tree[id]
                .sync
                .held
                .extend(layers.into_iter().map(|layer| Change::new(layer).remove()));
        }
        let unheld = self.sync.removing(&mut self.tree, top);
        self.layers.lay_out(unheld);
        self.tree.remove(top);
    }

    /// Removes the closed containers that no transition shows any more. Returns whether it did.
    pub(super) fn remove_finished_containers(&mut self) -> bool {
        let is_needed = |top| self.tree.walk(top).any(|id| self.transitions.involve(id));
        let unneeded = self.tree.finishing().find(|top| !is_needed(*top));
        unneeded.inspect(|top| self.remove_container(*top)).is_some()
    }

    pub(super) fn place_containers(&mut self) {
        // Placing a window can make it draw, and that can change the tree again.
        while let unplaced = self.tree.take_unplaced()
            && !unplaced.is_empty()
        {
            for id in unplaced {
                if self.tree.get(id).is_some() {
                    self.place(id);
                }
            }
        }
    }

    fn place(&mut self, id: ContainerId) {
        let placement = self.tree.placement(id);
        let container = &mut self.tree[id];
        let old = container.placed.replace(placement);
        if old != Some(placement) {
            let change = placement.change_since(old, container.layer);
            self.emit(id, [change]);
        }
        match self.tree[id].kind {
            Kind::Display(_) => self.place_screen(id),
            Kind::Window(_) => self.place_window(id),
            _ => {}
        }
    }

    /// Applies a container's layer changes, in order behind any that are still held back.
    pub(super) fn emit(&mut self, id: ContainerId, changes: impl IntoIterator<Item = Change>) {
        let container = &mut self.tree[id];
        if container.sync.method.is_some() {
            container.sync.held.extend(changes);
        } else if let Some(start) =
            container.gate.and_then(|gate| self.transitions.unapplied_start(gate))
        {
            start.extend(changes);
        } else {
            self.layers.lay_out(changes);
        }
    }

    /// True while [`emit`](Self::emit) would hold a change back.
    pub(super) fn is_held(&self, id: ContainerId) -> bool {
        self.tree[id].sync.method.is_some() || self.tree[id].gate.is_some()
    }
}
