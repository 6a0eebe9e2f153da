//! From the container tree to the layer tree.

use wm_compositor::Change;
use wm_model::{LayerId, Point, RectF};

use super::Engine;
use super::tree::{Container, ContainerId, End, Kind, Tree};

/// Where a container's layer belongs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    parent: LayerId,
    z: i32,
    position: Point,
    crop: RectF,
}

impl Placement {
    pub(crate) fn of(tree: &Tree, id: ContainerId) -> Self {
        let container = &tree[id];
        let (parent, z) = match container.kind {
            Kind::Display(display) => (display.zoom, 0),
            _ => (
                container.parent().map(|parent| tree[parent].surface).unwrap_or_default(),
                container.z(),
            ),
        };
        let is_area = matches!(container.kind, Kind::DisplayArea | Kind::TaskArea);
        let crop = if is_area { RectF::default() } else { tree.bounds(id).size().into() };
        Self { parent, z, position: tree.offset_in_parent(id), crop }
    }

    /// Only what differs, so that the rest stays as an animator has it.
    pub(crate) fn change_since(self, old: Option<Self>, layer: LayerId) -> Change {
        fn differing<T: PartialEq>(new: T, old: Option<T>) -> Option<T> {
            Some(new).filter(|new| old.as_ref() != Some(new))
        }
        Change {
            parent: differing(self.parent, old.map(|old| old.parent)),
            z: differing(self.z, old.map(|old| old.z)),
            position: differing(self.position, old.map(|old| old.position)),
            crop: differing(self.crop, old.map(|old| old.crop)),
            ..Change::new(layer)
        }
    }
}

impl Engine {
    /// Adds a container with a layer of its own. One that comes and goes starts hidden.
    pub(super) fn add_container(
        &mut self,
        name: String,
        kind: Kind,
        parent: ContainerId,
        end: End,
    ) -> ContainerId {
        let surface = self.surfaces.create(name.clone());
        let mut container = Container::new(name, kind, surface);
        container.organized = matches!(
            container.kind,
            Kind::Task(_) | Kind::Fragment | Kind::TaskArea | Kind::Display(_)
        );
        container.pinned = container.window().is_some_and(|window| window.role.stays_on_top());
        self.surfaces.lay_out([Change::new(surface).visible(container.visible())]);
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
            let mut layers = vec![container.surface];
            layers.extend(container.task().and_then(|task| task.snapshot));
            self.leashes.cancel(&mut self.surfaces, container.surface);
            layers.extend(self.forget_window(id));
            self.tree[id]
                .sync
                .held
                .extend(layers.into_iter().map(|layer| Change::new(layer).remove()));
        }
        let unheld = self.sync.removing(&mut self.tree, top);
        self.surfaces.lay_out(unheld);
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
        let placement = Placement::of(&self.tree, id);
        let container = &mut self.tree[id];
        let old = container.placed.replace(placement);
        if old != Some(placement) {
            let change = placement.change_since(old, container.surface);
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
            self.surfaces.lay_out(changes);
        }
    }

    /// True while [`emit`](Self::emit) would hold a change back.
    pub(super) fn is_held(&self, id: ContainerId) -> bool {
        self.tree[id].sync.method.is_some() || self.tree[id].gate.is_some()
    }
}
