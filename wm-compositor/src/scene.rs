//! Flattens the layer tree into a [`Scene`], a list of things to draw. On the way each layer
//! inherits its ancestors' transform, crop, alpha, rounded corners and edge extension.
//!
//! A parameter called `screen` is the root layer of a display, and "on the screen" means in that
//! layer's space.

use wm_model::{Color, Edges, LayerId, Matrix, Point, RectF, Size, limits};

use crate::{Fill, Image, Layer, LayerProperties, LayerTree};

/// A layer's geometry with everything that it inherits applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Appearance {
    /// The transform from the layer's space to the screen's.
    pub transform: Matrix,
    /// What the layer may cover, in its own space.
    pub bounds: RectF,
    pub alpha: f32,
    pub(crate) rounding: Option<Rounding>,
    pub(crate) extension: Option<EdgeExtension>,
}

/// A rounded rectangle in a layer's space, outside which it is not drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounding {
    pub rect: RectF,
    pub radius: Point,
}

impl Rounding {
    fn mapped(self, matrix: Matrix) -> Self {
        let corner = matrix.map_rect(RectF::new(0.0, 0.0, self.radius.x, self.radius.y));
        Self {
            rect: matrix.map_rect(self.rect),
            radius: Point::new(corner.width(), corner.height()),
        }
    }
}

/// Android's edge extension: a layer that reaches an edge of `from` is stretched to that edge of
/// `to`, by repeating its outermost pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EdgeExtension {
    from: RectF,
    to: RectF,
}

impl EdgeExtension {
    fn stretch(self, rect: RectF) -> RectF {
        let Self { from, to } = self;
        let pick = |reaches: bool, stretched: f32, own: f32| if reaches { stretched } else { own };
        RectF::new(
            pick(rect.left < from.left + 0.5, to.left, rect.left),
            pick(rect.top < from.top + 0.5, to.top, rect.top),
            pick(rect.right > from.right - 0.5, to.right, rect.right),
            pick(rect.bottom > from.bottom - 0.5, to.bottom, rect.bottom),
        )
    }
}

impl Appearance {
    /// Returns the appearance of a screen's root layer. Its position and matrix only say how it
    /// sits on the physical panel, so they do not count here.
    pub(crate) fn of_screen(screen: &Layer) -> Self {
        let bounds = screen.properties.crop;
        Self { transform: Matrix::IDENTITY, bounds, alpha: 1.0, rounding: None, extension: None }
    }

    /// Returns the appearance of a child with these properties and this content, or `None` if its
    /// transform is not invertible or not finite.
    pub(crate) fn of_child(&self, own: &LayerProperties, fill: Option<&Fill>) -> Option<Self> {
        let to_parent = Matrix::translate(own.position.x, own.position.y) * own.matrix;
        let from_parent = to_parent.inverse()?;
        let transform = self.transform * to_parent;
        if !transform.is_finite() {
            return None;
        }

        let crop = if own.crop.is_empty() { None } else { Some(own.crop) };
        let shape = match fill {
            Some(Fill::Image(image)) => {
                let buffer = RectF::from(image.size());
                Some(crop.map_or(buffer, |crop| crop.intersect(buffer)))
            }
            _ => crop,
        };
        let extension = match shape {
            Some(from) if own.extension != Edges::default() => {
                Some(EdgeExtension { from, to: from.grow(own.extension) })
            }
            _ => self.extension.map(|EdgeExtension { from, to }| EdgeExtension {
                from: from_parent.map_rect(from),
                to: from_parent.map_rect(to),
            }),
        };
        let shape =
            shape.map(|shape| extension.map_or(shape, |extension| extension.stretch(shape)));
        // Mapping would turn a rectangle that is inside out the right way round.
        let inherited_bounds = if self.bounds.is_empty() {
            RectF::default()
        } else {
            from_parent.map_rect(self.bounds)
        };

        let own_rounding = match shape {
            Some(rect) if own.corner_radius > 0.0 => {
                Some(Rounding { rect, radius: Point::new(own.corner_radius, own.corner_radius) })
            }
            _ => None,
        };
        let inherited_rounding = self.rounding.map(|rounding| rounding.mapped(from_parent));
        // An item has only one rounding. The layer's own wins, unless the inherited one cuts off
        // more on every side.
        let rounding = match (own_rounding, inherited_rounding) {
            (Some(own), Some(inherited)) if lies_strictly_inside(inherited.rect, own.rect) => {
                Some(inherited)
            }
            (own, inherited) => own.or(inherited),
        };

        let bounds = shape.map_or(inherited_bounds, |shape| shape.intersect(inherited_bounds));
        Some(Self { transform, bounds, alpha: self.alpha * own.alpha, rounding, extension })
    }

    /// Returns the layer's bounding box on the screen.
    pub fn screen_rect(&self) -> RectF {
        if self.bounds.is_empty() { RectF::default() } else { self.transform.map_rect(self.bounds) }
    }

    /// Converts a point of the screen to the layer's space.
    pub fn to_local(&self, point: Point) -> Option<Point> {
        Some(self.transform.inverse()?.map(point))
    }
}

fn lies_strictly_inside(inner: RectF, outer: RectF) -> bool {
    inner.left > outer.left
        && inner.top > outer.top
        && inner.right < outer.right
        && inner.bottom < outer.bottom
}

/// One layer's content, placed on the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct SceneItem {
    pub layer: LayerId,
    pub fill: Fill,
    pub appearance: Appearance,
}

/// All that is needed to draw one frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    pub size: Size,
    /// The items, lowest first.
    pub items: Vec<SceneItem>,
}

impl Scene {
    /// Returns the items under a point, topmost first.
    pub fn items_at(&self, point: Point) -> impl Iterator<Item = &SceneItem> {
        self.items.iter().rev().filter(move |SceneItem { appearance, .. }| {
            appearance.to_local(point).is_some_and(|local| appearance.bounds.contains(local))
        })
    }

    /// Returns the one image that, drawn over black, gives the whole frame pixel for pixel. A back
    /// end can scan such an image out directly.
    pub fn sole_image(&self) -> Option<&Image> {
        let screen = RectF::from(self.size);
        let covers = |it: &Appearance| {
            it.alpha == 1.0
                && it.rounding.is_none()
                && it.transform.b == 0.0
                && it.screen_rect().intersect(screen) == screen
        };
        let is_seen = |it: &&SceneItem| !it.appearance.screen_rect().intersect(screen).is_empty();
        let mut items = self.items.iter().rev().filter(is_seen);
        let SceneItem { fill: Fill::Image(image), appearance, .. } = items.next()? else {
            return None;
        };
        let is_black = |it: &SceneItem| it.fill == Fill::Color(Color::BLACK);
        let is_over_black =
            items.find(|it| !is_black(it) || covers(&it.appearance)).is_none_or(is_black);
        let is_exact = image.size() == self.size && appearance.transform == Matrix::IDENTITY;
        (is_exact && covers(appearance) && (image.is_opaque() || is_over_black)).then_some(image)
    }

    /// Returns this scene transformed by `matrix`, for a screen of the given size.
    pub fn transformed(mut self, matrix: Matrix, size: Size) -> Self {
        for SceneItem { appearance, .. } in &mut self.items {
            appearance.transform = matrix * appearance.transform;
        }
        Self { size, ..self }
    }
}

impl LayerTree {
    /// Flattens the layers under `screen`, whose crop gives the scene's size.
    pub fn scene(&self, screen: LayerId) -> Scene {
        let mut scene = Scene::default();
        self.write_scene(screen, &mut scene);
        scene
    }

    /// Works like [`scene`](Self::scene), but reuses the memory of an old scene.
    pub fn write_scene(&self, screen: LayerId, scene: &mut Scene) {
        scene.items.clear();
        scene.size = self
            .get(screen)
            .map(|screen| screen.properties.crop.round().size())
            .unwrap_or_default();
        self.visit_shown(screen, |id, layer, appearance| {
            if let Some(fill) = &layer.fill
                && appearance.alpha > 0.0
                && !appearance.bounds.is_empty()
            {
                scene.items.push(SceneItem { layer: id, fill: fill.clone(), appearance });
            }
        });
    }

    /// Calls `visit` with each layer under `screen` that is not hidden, lowest first.
    pub fn visit_shown(&self, screen: LayerId, visit: impl FnMut(LayerId, &Layer, Appearance)) {
        if let Some(layer) = self.get(screen) {
            Flattener { tree: self, screen, visit }.visit(
                screen,
                layer,
                Appearance::of_screen(layer),
                0,
            );
        }
    }

    /// Returns how a layer appears under `screen`, or `None` if it is hidden or not under it.
    pub fn appearance(&self, screen: LayerId, id: LayerId) -> Option<Appearance> {
        let placement = self.placement(screen, id)?;
        let mut lineage = self.ancestry(id).take_while(|(above, _)| *above != screen);
        lineage.all(|(_, layer)| layer.properties.visible).then_some(placement)
    }

    /// Returns how a layer would appear under `screen` if nothing were hidden.
    pub fn placement(&self, screen: LayerId, id: LayerId) -> Option<Appearance> {
        self.placement_within(screen, id, limits::LAYER_DEPTH.max)
    }

    /// Works like [`placement`](Self::placement), but follows at most `levels` ancestors.
    fn placement_within(&self, screen: LayerId, id: LayerId, levels: usize) -> Option<Appearance> {
        let layer = self.get(id)?;
        if id == screen {
            return Some(Appearance::of_screen(layer));
        }
        self.placement_within(screen, layer.properties.parent, levels.checked_sub(1)?)?
            .of_child(&layer.properties, layer.fill.as_ref())
    }
}

/// Walks the tree in drawing order, for [`LayerTree::visit_shown`].
struct Flattener<'a, F> {
    tree: &'a LayerTree,
    screen: LayerId,
    visit: F,
}

impl<F: FnMut(LayerId, &Layer, Appearance)> Flattener<'_, F> {
    fn visit(&mut self, id: LayerId, layer: &Layer, appearance: Appearance, depth: usize) {
        if depth > limits::LAYER_DEPTH.max {
            return;
        }
        // Children with a negative z are drawn beneath the layer itself, and all others above it.
        let first_above = (0, 0, LayerId::NONE);
        for (_, _, child) in layer.drawn_children.range(..first_above) {
            self.visit_child(*child, &appearance, depth);
        }
        (self.visit)(id, layer, appearance);
        for (_, _, child) in layer.drawn_children.range(first_above..) {
            self.visit_child(*child, &appearance, depth);
        }
    }

    fn visit_child(&mut self, id: LayerId, order_parent: &Appearance, depth: usize) {
        let layer = self.tree.get(id).filter(|it| !self.tree.concealed.contains(&it.origin));
        let Some(layer) = layer else { return };
        let appearance = match layer.properties.relative_to {
            // A relative layer takes only its place in the order from where it is listed.
            Some(_) => self.tree.appearance(self.screen, id),
            None => order_parent.of_child(&layer.properties, layer.fill.as_ref()),
        };
        if let Some(appearance) = appearance {
            self.visit(id, layer, appearance, depth + 1);
        }
    }
}
