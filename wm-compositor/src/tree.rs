//! The layer tree and its transactions.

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
    pub fn with(self, change: &LayerUpdate) -> Self {
        Self {
            parent: change.parent.unwrap_or(self.parent),
            z: change.z.unwrap_or(self.z),
            relative_to: change.relative_to.or(self.relative_to.filter(|_| change.z.is_none())),
            position: change.position.unwrap_or(self.position),
            matrix: change.matrix.unwrap_or(self.matrix),
            crop: change.crop.unwrap_or(self.crop),
            alpha: change.alpha.unwrap_or(self.alpha).clamp(0.0, 1.0),
            corner_radius: change.corner_radius.unwrap_or(self.corner_radius).max(0.0),
            extension: change.extension.unwrap_or(self.extension),
            visible: change.visible.unwrap_or(self.visible),
        }
    }

    /// The change that gives a layer all these properties.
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

    /// Those that an animation can move.
    pub fn animatable(self) -> LayerValues {
        LayerValues {
            position: Some(self.position),
            matrix: Some(self.matrix),
            crop: Some(self.crop),
            alpha: Some(self.alpha),
            corner_radius: Some(self.corner_radius),
        }
    }

    /// The layer among whose children this one is ordered.
    fn order_parent(&self) -> LayerId {
        self.relative_to.unwrap_or(self.parent)
    }
}

/// Siblings are drawn by z, then by age.
type DrawOrder = (i32, u64, LayerId);

/// A node of the tree.
#[derive(Debug)]
pub struct Layer {
    pub name: Arc<str>,
    pub properties: LayerProperties,
    pub fill: Option<Fill>,
    /// The layer that it is a copy of, or else itself.
    pub(crate) origin: LayerId,
    /// It is some of its parent's picture, and no thing of its own.
    pub(crate) is_part: bool,
    birth: u64,
    /// Nobody knows a copy's id, so it goes when its parent does.
    is_copy: bool,
    children: BTreeSet<LayerId>,
    /// Only the shown layers that are ordered under this one, so hidden ones cost a frame nothing.
    pub(crate) drawn: BTreeSet<DrawOrder>,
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
    pub(crate) concealed: BTreeSet<LayerId>,
    last_id: u64,
    births: u64,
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

    /// As [`create`](Self::create), for a surface of a window.
    pub fn create_part(&mut self, name: impl Into<Arc<str>>) -> LayerId {
        let id = self.create(name);
        self.layers.entry(id).and_modify(|layer| layer.is_part = true);
        id
    }

    fn insert(&mut self, id: LayerId, name: Arc<str>) {
        self.births += 1;
        let (properties, children, drawn) = Default::default();
        let layer = Layer {
            name,
            properties,
            fill: None,
            origin: id,
            is_part: false,
            birth: self.births,
            is_copy: false,
            children,
            drawn,
        };
        self.layers.insert(id, layer);
    }

    pub fn get(&self, id: LayerId) -> Option<&Layer> {
        self.layers.get(&id)
    }

    pub fn rename(&mut self, id: LayerId, name: &str) {
        self.layers.entry(id).and_modify(|layer| layer.name = name.into());
    }

    /// From now on just these layers, and all copies of them, are left out of every scene, whatever
    /// their properties say.
    pub fn conceal(&mut self, layers: &BTreeSet<LayerId>) {
        if self.concealed != *layers {
            self.concealed.clone_from(layers);
            self.version += 1;
        }
    }

    /// Every layer, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (LayerId, &Layer)> {
        self.layers.iter().map(|(id, layer)| (*id, layer))
    }

    /// A layer's children, lowest first.
    pub fn children(&self, id: LayerId) -> Vec<LayerId> {
        let mut children =
            Vec::from_iter(self.get(id).into_iter().flat_map(|layer| &layer.children).copied());
        children
            .sort_by_key(|child| self.get(*child).map(|layer| (layer.properties.z, layer.birth)));
        children
    }

    /// The layer, its parent, and so on up.
    pub fn ancestry(&self, id: LayerId) -> impl Iterator<Item = (LayerId, &Layer)> {
        let entry = |id| Some((id, self.get(id)?));
        successors(entry(id), move |(_, layer)| entry(layer.properties.parent))
    }

    /// A number that changes whenever any layer does.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Applies all the changes, or none.
    pub fn apply(&mut self, changes: impl IntoIterator<Item = LayerUpdate>) -> Result<()> {
        let changes = Vec::from_iter(changes);
        self.check(&changes)?;
        changes.into_iter().for_each(|change| self.commit(change));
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

    /// Returns whether the layer is now ordered under another layer than before.
    fn set_properties(&mut self, id: LayerId, new: LayerProperties) -> bool {
        let Some(layer) = self.layers.get_mut(&id) else { return false };
        let (old, birth) = (std::mem::replace(&mut layer.properties, new), layer.birth);
        self.version += u64::from(old != new);
        if old.parent != new.parent {
            self.layers.entry(old.parent).and_modify(|parent| _ = parent.children.remove(&id));
            self.layers.entry(new.parent).and_modify(|parent| _ = parent.children.insert(id));
        }
        let slot = |it: LayerProperties| it.visible.then(|| (it.order_parent(), (it.z, birth, id)));
        if let Some((parent, order)) = slot(old).filter(|old| Some(*old) != slot(new)) {
            self.layers.entry(parent).and_modify(|parent| _ = parent.drawn.remove(&order));
        }
        // An anchor may have been removed, and made again under the same id.
        let may_be_missing = slot(old) != slot(new) || new.relative_to.is_some();
        if let Some((parent, order)) = slot(new).filter(|_| may_be_missing)
            && let Some(parent) = self.layers.get_mut(&parent)
        {
            self.version += u64::from(parent.drawn.insert(order));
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

    /// Destroys a layer. Its children go off the screen, or with it if they are copies.
    fn remove(&mut self, id: LayerId) {
        let mut doomed = vec![id];
        while let Some(id) = doomed.pop() {
            self.set_properties(id, LayerProperties::default());
            let Some(removed) = self.layers.remove(&id) else { continue };
            for child in removed.children {
                match self.get(child) {
                    Some(layer) if layer.is_copy => doomed.push(child),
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

    /// Gives `target` a still copy of what is shown under `source`, less the subtrees that `skip`
    /// picks. No pixel is copied. Past a limit the rest is left out, because snapshots that show
    /// each other double each time.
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
                    let (properties, fill) = (*properties, fill.clone());
                    originals.push(LayerToCopy { layer: child, properties, fill });
                    pending.push(child);
                }
            }
        }
        self.copy(&originals, source, target);
    }

    /// Copies layers, with `target` in the place of `source`. One whose parent is neither that nor
    /// listed before it is left out.
    pub fn copy(&mut self, originals: &[LayerToCopy], source: LayerId, target: LayerId) {
        let mut copies = HashMap::from([(source, target)]);
        for LayerToCopy { layer, properties, fill } in originals {
            let original = self.get(*layer).filter(|_| copies.contains_key(&properties.parent));
            let Some(&Layer { ref name, origin, is_part, .. }) = original else { continue };
            let copy = self.create(name.clone());
            self.layers.entry(copy).and_modify(|it| {
                (it.fill, it.origin, it.is_part, it.is_copy) = (fill.clone(), origin, is_part, true)
            });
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

    /// True for the layers that [`copy`](Self::copy) made.
    pub fn is_copy(&self, id: LayerId) -> bool {
        self.get(id).is_some_and(|layer| layer.is_copy)
    }
}
