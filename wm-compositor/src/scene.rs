//! Inheritance: from the tree to a flat list of things to draw.

use wm_model::{Color, Edges, LayerId, Matrix, Point, RectF, Size, limits};

use crate::{Fill, Image, Layer, LayerProperties, LayerTree};

/// A layer's geometry with everything that it inherits applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Appearance {
    /// From the layer's space to the screen's.
    pub transform: Matrix,
    /// What the layer may cover, in its own space.
    pub bounds: RectF,
    pub alpha: f32,
    pub(crate) rounding: Option<Rounding>,
    pub(crate) extension: Option<Extension>,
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

/// Whatever reaches an edge of `from` is stretched to that edge of `to`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extension {
    from: RectF,
    to: RectF,
}

impl Extension {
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
    /// A screen's own position and matrix say how it sits on its panel, so they do not count here.
    pub(crate) fn of_screen(screen: &Layer) -> Self {
        let bounds = screen.properties.crop;
        Self { transform: Matrix::IDENTITY, bounds, alpha: 1.0, rounding: None, extension: None }
    }

    /// `None` if the layer's transform cannot be undone.
    pub(crate) fn of_child(&self, own: &LayerProperties, fill: Option<&Fill>) -> Option<Self> {
        let to_parent = Matrix::translate(own.position.x, own.position.y) * own.matrix;
        let from_parent = to_parent.inverse()?;
        let transform =
            Some(self.transform * to_parent).filter(|transform| transform.is_finite())?;

        let crop = Some(own.crop).filter(|crop| !crop.is_empty());
        let shape = match fill {
            Some(Fill::Image(image)) => {
                let buffer = RectF::from(image.size());
                Some(crop.map_or(buffer, |crop| crop.intersect(buffer)))
            }
            _ => crop,
        };
        let extension = match shape {
            Some(from) if own.extension != Edges::default() => {
                Some(Extension { from, to: from.grow(own.extension) })
            }
            _ => self.extension.map(|Extension { from, to }| Extension {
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

        let own_rounding = shape.filter(|_| own.corner_radius > 0.0).map(|rect| Rounding {
            rect,
            radius: Point::new(own.corner_radius, own.corner_radius),
        });
        let inherited_rounding = self.rounding.map(|rounding| rounding.mapped(from_parent));
        // An item has one rounding only. It is its own, unless the inherited one cuts off more on
        // every side.
        let rounding = match (own_rounding, inherited_rounding) {
            (Some(own), Some(inherited)) if lies_strictly_inside(inherited.rect, own.rect) => {
                Some(inherited)
            }
            (own, inherited) => own.or(inherited),
        };

        let bounds = shape.map_or(inherited_bounds, |shape| shape.intersect(inherited_bounds));
        Some(Self { transform, bounds, alpha: self.alpha * own.alpha, rounding, extension })
    }

    /// The upright rectangle around the layer on the screen.
    pub fn screen_rect(&self) -> RectF {
        if self.bounds.is_empty() { RectF::default() } else { self.transform.map_rect(self.bounds) }
    }

    /// A point of the screen in the layer's space.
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
    /// Lowest first.
    pub items: Vec<SceneItem>,
}

impl Scene {
    /// The items under a point, topmost first.
    pub fn items_at(&self, point: Point) -> impl Iterator<Item = &SceneItem> {
        self.items.iter().rev().filter(move |SceneItem { appearance, .. }| {
            appearance.to_local(point).is_some_and(|local| appearance.bounds.contains(local))
        })
    }

    /// An image that, over black and pixel for pixel, is the whole frame.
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

    /// The same scene on a screen of another size, through `matrix`.
    pub fn transformed(mut self, matrix: Matrix, size: Size) -> Self {
        for SceneItem { appearance, .. } in &mut self.items {
            appearance.transform = matrix * appearance.transform;
        }
        Self { size, ..self }
    }
}

impl LayerTree {
    /// What is shown under `screen`, whose crop gives the size.
    pub fn scene(&self, screen: LayerId) -> Scene {
        let mut scene = Scene::default();
        self.write_scene(screen, &mut scene);
        scene
    }

    /// As [`scene`](Self::scene), reusing the memory of an old one.
    pub fn write_scene(&self, screen: LayerId, scene: &mut Scene) {
        scene.items.clear();
        scene.size = self
            .get(screen)
            .map(|screen| screen.properties.crop.round().size())
            .unwrap_or_default();
        self.visit_shown(screen, |id, layer, appearance| {
            if let Some(fill) = layer
                .fill
                .as_ref()
                .filter(|_| appearance.alpha > 0.0 && !appearance.bounds.is_empty())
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

    /// How a layer appears under `screen`; `None` if it is hidden or not under it.
    pub fn appearance(&self, screen: LayerId, id: LayerId) -> Option<Appearance> {
        let mut lineage = self.ancestry(id).take_while(|(above, _)| *above != screen);
        self.placement(screen, id).filter(|_| lineage.all(|(_, layer)| layer.properties.visible))
    }

    /// How a layer would appear under `screen` if nothing were hidden.
    pub fn placement(&self, screen: LayerId, id: LayerId) -> Option<Appearance> {
        self.placement_within(screen, id, limits::LAYER_DEPTH.max)
    }

    fn placement_within(&self, screen: LayerId, id: LayerId, levels: usize) -> Option<Appearance> {
        let layer = self.get(id)?;
        if id == screen {
            return Some(Appearance::of_screen(layer));
        }
        self.placement_within(screen, layer.properties.parent, levels.checked_sub(1)?)?
            .of_child(&layer.properties, layer.fill.as_ref())
    }
}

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
        // The lowest draw order with a z of 0. A negative z is beneath the layer itself.
        let first_above = (0, 0, LayerId::NONE);
        for (_, _, child) in layer.drawn.range(..first_above) {
            self.visit_child(*child, &appearance, depth);
        }
        (self.visit)(id, layer, appearance);
        for (_, _, child) in layer.drawn.range(first_above..) {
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
