//! The layer tree, and the atomic transactions that change it. A layer is what Android calls a
//! `SurfaceControl`. `scene.rs` flattens the tree for drawing.

use std::collections::{BTreeSet, HashMap};
use std::iter::successors;
use std::sync::Arc;

use wm_model::{
    Color, Content, Edges, Error, LayerChange, LayerId, LayerValues, Matrix, Point, RectF, Result,
    limits,
};

use crate::Image;

/// What a layer shows.
#[derive(Clone, Debug, PartialEq)]
pub enum Fill {
    Color(Color),
    Image(Image),
}

impl From<Content> for Fill {
    fn from(content: Content) -> Self {
        match content {
            Content::Color(color) => Self::Color(color),
            Content::Picture(picture) => Self::Image(Image::from(&picture)),
        }
    }
}

/// A change to one layer, with its content ready to draw.
pub type LayerUpdate = LayerChange<Fill>;

/// Everything about a layer but its content. See [`LayerChange`] for the meanings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LayerProperties {
    pub parent: LayerId,
    pub z: i32,
    pub relative_to: Option<LayerId>,
    pub position: Point,
    pub matrix: Matrix,
    pub crop: RectF,
    pub alpha: f32,
    pub corner_radius: f32,
    pub extension: Edges,
    pub visible: bool,
}

impl Default for LayerProperties {
    fn default() -> Self {
        Self {
            parent: LayerId::NONE,
            z: 0,
            relative_to: None,
            position: Point::default(),
            matrix: Matrix::IDENTITY,
            crop: RectF::default(),
            alpha: 1.0,
            corner_radius: 0.0,
            extension: Edges::default(),
            visible: true,
        }
    }
}

impl LayerProperties {
    /// Returns these properties with a change applied.
    pub fn with(self, change: &LayerUpdate) -> Self {
        // Setting a plain z ends relative ordering.
        let kept_anchor = if change.z.is_some() { None } else { self.relative_to };
        Self {
            parent: change.parent.unwrap_or(self.parent),
            z: change.z.unwrap_or(self.z),
            relative_to: change.relative_to.or(kept_anchor),
            position: change.position.unwrap_or(self.position),
            matrix: change.matrix.unwrap_or(self.matrix),
            crop: change.crop.unwrap_or(self.crop),
            alpha: change.alpha.unwrap_or(self.alpha).clamp(0.0, 1.0),
            corner_radius: change.corner_radius.unwrap_or(self.corner_radius).max(0.0),
            extension: change.extension.unwrap_or(self.extension),
            visible: change.visible.unwrap_or(self.visible),
        }
    }

    /// Returns the change that gives a layer all these properties.
    pub fn to_change(self, layer: LayerId) -> LayerUpdate {
        LayerUpdate { relative_to: self.relative_to, ..LayerUpdate::new(layer) }
            .parent(self.parent)
            .z(self.z)
            .position(self.position)
            .matrix(self.matrix)
            .crop(self.crop)
            .alpha(self.alpha)
            .corner_radius(self.corner_radius)
            .extension(self.extension)
            .visible(self.visible)
    }

    /// Returns the properties that an animation can change.
    pub fn animatable(self) -> LayerValues {
        LayerValues {
            position: Some(self.position),
            matrix: Some(self.matrix),
            crop: Some(self.crop),
            alpha: Some(self.alpha),
            corner_radius: Some(self.corner_radius),
        }
    }

    /// Returns the layer among whose children this one is ordered.
    fn order_parent(&self) -> LayerId {
        self.relative_to.unwrap_or(self.parent)
    }
}

/// A layer's z, serial and id. Siblings are drawn in this order: by z, and then oldest first.
type DrawOrder = (i32, u64, LayerId);

/// A node of the tree.
#[derive(Debug)]
pub struct Layer {
    pub name: Arc<str>,
    pub properties: LayerProperties,
    pub fill: Option<Fill>,
    /// The layer that this one is a copy of, or else its own id.
    pub(crate) origin: LayerId,
    /// The layer is one surface of its parent window, rather than something that moves by itself.
    pub(crate) is_part: bool,
    /// Counts up with each layer that is created. Ids do not, since clients may choose them.
    serial: u64,
    /// The layer was made by `copy`. Its id is not handed out, so it is removed together with its
    /// parent.
    is_copy: bool,
    children: BTreeSet<LayerId>,
    /// The visible layers that are ordered under this one. Hidden ones are left out, so that they
    /// cost a frame nothing.
    pub(crate) drawn_children: BTreeSet<DrawOrder>,
}

/// A layer to copy, with what its copy should be like.
#[derive(Clone, Debug, PartialEq)]
pub struct LayerToCopy {
    pub layer: LayerId,
    pub properties: LayerProperties,
    pub fill: Option<Fill>,
}

/// A forest of layers. A layer is on a screen when the layer given to [`scene`](Self::scene) is
/// among its ancestors; otherwise it keeps its content and waits.
#[derive(Debug, Default)]
pub struct LayerTree {
    layers: HashMap<LayerId, Layer>,
    /// The layers that [`conceal`](Self::conceal) keeps out of every scene.
    pub(crate) concealed: BTreeSet<LayerId>,
    last_id: u64,
    last_serial: u64,
    version: u64,
}

impl LayerTree {
    /// Adds a layer with no parent, under an id of the tree's choosing.
    pub fn create(&mut self, name: impl Into<Arc<str>>) -> LayerId {
        self.last_id += 1;
        let id = LayerId(self.last_id);
        self.insert(id, name.into());
        id
    }

    /// Works like [`create`](Self::create), for a layer that shows one surface of a window.
    pub fn create_part(&mut self, name: impl Into<Arc<str>>) -> LayerId {
        let id = self.create(name);
        if let Some(layer) = self.layers.get_mut(&id) {
            layer.is_part = true;
        }
        id
    }

    fn insert(&mut self, id: LayerId, name: Arc<str>) {
        self.last_serial += 1;
        let layer = Layer {
            name,
            properties: LayerProperties::default(),
            fill: None,
            origin: id,
            is_part: false,
            serial: self.last_serial,
            is_copy: false,
            children: BTreeSet::new(),
            drawn_children: BTreeSet::new(),
        };
        self.layers.insert(id, layer);
    }

    pub fn get(&self, id: LayerId) -> Option<&Layer> {
        self.layers.get(&id)
    }

    pub fn rename(&mut self, id: LayerId, name: &str) {
        if let Some(layer) = self.layers.get_mut(&id) {
            layer.name = name.into();
        }
    }

    /// Leaves these layers, and all copies of them, out of every scene, whatever their properties
    /// say. The set replaces the one given before. The core hides private windows this way while
    /// the screen is locked.
    pub fn conceal(&mut self, layers: &BTreeSet<LayerId>) {
        if self.concealed != *layers {
            self.concealed.clone_from(layers);
            self.version += 1;
        }
    }

    /// Returns every layer, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (LayerId, &Layer)> {
        self.layers.iter().map(|(id, layer)| (*id, layer))
    }

    /// Returns a layer's children, lowest first.
    pub fn children(&self, id: LayerId) -> Vec<LayerId> {
        let Some(layer) = self.get(id) else { return Vec::new() };
        let mut children = Vec::from_iter(layer.children.iter().copied());
        children
            .sort_by_key(|child| self.get(*child).map(|layer| (layer.properties.z, layer.serial)));
        children
    }

    /// Returns the layer, its parent, and so on up to the root.
    pub fn ancestry(&self, id: LayerId) -> impl Iterator<Item = (LayerId, &Layer)> {
        let entry = |id| Some((id, self.get(id)?));
        successors(entry(id), move |(_, layer)| entry(layer.properties.parent))
    }

    /// Returns a number that changes whenever any layer does.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Applies all the changes, or none.
    pub fn apply(&mut self, changes: impl IntoIterator<Item = LayerUpdate>) -> Result<()> {
        let changes = Vec::from_iter(changes);
        self.check(&changes)?;
        for change in changes {
            self.commit(change);
        }
        Ok(())
    }

    /// Says whether [`apply`](Self::apply) would accept these changes.
    pub fn check<'a, C: 'a>(
        &self,
        changes: impl IntoIterator<Item = &'a LayerChange<C>>,
    ) -> Result<()> {
        // The parent that each touched layer would have by then, or `None` once it is removed.
        let mut parents = HashMap::<LayerId, Option<LayerId>>::new();
        let parent_of = |parents: &HashMap<_, _>, id| match parents.get(&id) {
            Some(parent) => *parent,
            None => self.get(id).map(|layer| layer.properties.parent),
        };
        for change in changes {
            let layer = change.layer;
            change.validate_numbers()?;
            if change.create.is_some() {
                if layer == LayerId::NONE || parent_of(&parents, layer).is_some() {
                    return Err(Error::exists(format!("the layer id {layer} is taken")));
                }
                parents.insert(layer, Some(LayerId::NONE));
            }
            let new_parent = change.parent.filter(|parent| *parent != LayerId::NONE);
            let mut named = [Some(layer), new_parent, change.relative_to].into_iter().flatten();
            if let Some(unknown) = named.find(|id| parent_of(&parents, *id).is_none()) {
                return Err(Error::not_found(format!("there is no layer {unknown}")));
            }
            if let Some(parent) = change.parent {
                for (depth, above) in
                    successors(Some(parent), |id| parent_of(&parents, *id)).enumerate()
                {
                    if above == layer {
                        let message =
                            format!("layer {layer} under layer {parent} would be a parent cycle");
                        return Err(Error::invalid(message));
                    }
                    limits::LAYER_DEPTH.check(depth + 1)?;
                }
                parents.insert(layer, Some(parent));
            }
            if change.remove {
                parents.insert(layer, None);
            }
        }
        Ok(())
    }

    /// Applies one change that [`check`](Self::check) has accepted.
    fn commit(&mut self, mut change: LayerUpdate) {
        let id = change.layer;
        if let Some(name) = change.create.take() {
            self.insert(id, name.into());
        }
        let Some(layer) = self.layers.get_mut(&id) else { return };
        let properties = layer.properties.with(&change);
        if change.content.is_some() && change.content != layer.fill {
            layer.fill = change.content;
            self.version += 1;
        }
        if self.set_properties(id, properties) {
            self.break_order_loop(id);
        }
        if change.remove {
            self.remove(id);
        }
    }

    /// Replaces a layer's properties, and updates its old and new parents' lists of children.
    /// Returns whether the layer is then ordered under another layer than before.
    fn set_properties(&mut self, id: LayerId, new: LayerProperties) -> bool {
        let Some(layer) = self.layers.get_mut(&id) else { return false };
        let old = std::mem::replace(&mut layer.properties, new);
        let serial = layer.serial;
        if old != new {
            self.version += 1;
        }
        if old.parent != new.parent {
            if let Some(parent) = self.layers.get_mut(&old.parent) {
                parent.children.remove(&id);
            }
            if let Some(parent) = self.layers.get_mut(&new.parent) {
                parent.children.insert(id);
            }
        }
        // A visible layer has a slot in the `drawn_children` of the layer that it is ordered under.
        let slot =
            |it: LayerProperties| it.visible.then(|| (it.order_parent(), (it.z, serial, id)));
        let has_moved = slot(old) != slot(new);
        if has_moved
            && let Some((parent, order)) = slot(old)
            && let Some(parent) = self.layers.get_mut(&parent)
        {
            parent.drawn_children.remove(&order);
        }
        // The anchor of a relative layer may have been removed, and made again under the same id.
        if (has_moved || new.relative_to.is_some())
            && let Some((parent, order)) = slot(new)
            && let Some(parent) = self.layers.get_mut(&parent)
        {
            let was_missing = parent.drawn_children.insert(order);
            if was_missing {
                self.version += 1;
            }
        }
        old.order_parent() != new.order_parent()
    }

    /// Cuts relative links until `id` is no longer ordered, however indirectly, under itself.
    fn break_order_loop(&mut self, mut id: LayerId) {
        loop {
            let mut seen = BTreeSet::new();
            let above = |id: &LayerId| self.get(*id).map(|layer| layer.properties.order_parent());
            let Some(in_loop) = successors(Some(id), above).find(|id| !seen.insert(*id)) else {
                return;
            };
            // Real parents form no cycle, so the loop has a relative link.
            let relative = successors(Some(in_loop), above)
                .filter_map(|id| Some((id, self.get(id)?.properties)))
                .find(|(_, properties)| properties.relative_to.is_some());
            let Some((cut, properties)) = relative else { return };
            self.set_properties(cut, LayerProperties { relative_to: None, ..properties });
            id = cut;
        }
    }

    /// Destroys a layer. Its children lose their parent, or are destroyed too if they are copies.
    fn remove(&mut self, id: LayerId) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            self.set_properties(id, LayerProperties::default());
            let Some(removed) = self.layers.remove(&id) else { continue };
            for child in removed.children {
                match self.get(child) {
                    Some(layer) if layer.is_copy => pending.push(child),
                    Some(layer) => {
                        self.set_properties(
                            child,
                            LayerProperties { parent: LayerId::NONE, ..layer.properties },
                        );
                    }
                    None => {}
                }
            }
        }
    }

    /// Gives `target` a frozen copy of the visible layers under `source`, except the subtrees that
    /// `skip` picks. The copies share the originals' pixels. Past a limit the rest is left out,
    /// because a copy of a subtree that holds earlier copies would double in size each time.
    pub fn copy_children(
        &mut self,
        source: LayerId,
        target: LayerId,
        skip: impl Fn(LayerId) -> bool,
    ) {
        let mut pending = vec![source];
        let mut originals = Vec::new();
        while let Some(parent) = pending.pop() {
            for child in self.children(parent) {
                let Some(Layer { properties, fill, .. }) = self.get(child) else { continue };
                let has_room = originals.len() < limits::SNAPSHOT_LAYERS.max;
                if has_room && properties.visible && child != target && !skip(child) {
                    originals.push(LayerToCopy {
                        layer: child,
                        properties: *properties,
                        fill: fill.clone(),
                    });
                    pending.push(child);
                }
            }
        }
        self.copy(&originals, source, target);
    }

    /// Copies layers, with `target` in the place of `source`. A layer is left out unless its parent
    /// is `source` or is listed before it.
    pub fn copy(&mut self, originals: &[LayerToCopy], source: LayerId, target: LayerId) {
        let mut copies = HashMap::from([(source, target)]);
        for LayerToCopy { layer, properties, fill } in originals {
            if !copies.contains_key(&properties.parent) {
                continue;
            }
            let Some(&Layer { ref name, origin, is_part, .. }) = self.get(*layer) else { continue };
            let copy = self.create(name.clone());
            if let Some(created) = self.layers.get_mut(&copy) {
                created.fill = fill.clone();
                created.origin = origin;
                created.is_part = is_part;
                created.is_copy = true;
            }
            copies.insert(*layer, copy);
        }
        for &LayerToCopy { layer, properties, .. } in originals {
            let Some((&copy, &parent)) = copies.get(&layer).zip(copies.get(&properties.parent))
            else {
                continue;
            };
            let relative_to = properties.relative_to.and_then(|id| copies.get(&id).copied());
            self.set_properties(copy, LayerProperties { parent, relative_to, ..properties });
        }
    }

    /// Returns whether [`copy`](Self::copy) made this layer.
    pub fn is_copy(&self, id: LayerId) -> bool {
        self.get(id).is_some_and(|layer| layer.is_copy)
    }
}
