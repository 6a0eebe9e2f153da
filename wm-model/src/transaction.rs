//! Changes to the layer tree: Android's `SurfaceControl.Transaction`.

use crate::{
    Animate, Color, Edges, Error, LayerId, Matrix, Movement, Picture, Point, RectF, Result, Token,
};

/// What an animator's own layer shows.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// Fills the layer's crop, or else its parent's bounds.
    Color(Color),
    Picture(Picture),
}

/// New values for some of one layer's properties. Those left out keep their values.
///
/// ```
/// # use wm_model::{LayerChange, LayerId, Matrix};
/// let fade: LayerChange = LayerChange::new(LayerId(7)).alpha(0.5).matrix(Matrix::scale(0.9, 0.9));
/// assert_eq!(fade.alpha, Some(0.5));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LayerChange<C = Content> {
    pub layer: LayerId,
    /// Creates the layer first, with this name. It starts shown and without a parent.
    pub create: Option<String>,
    pub parent: Option<LayerId>,
    /// The order among siblings. Without `relative_to` it ends any relative order.
    pub z: Option<i32>,
    /// Orders the layer, at `z`, among the children of another layer.
    pub relative_to: Option<LayerId>,
    pub position: Option<Point>,
    /// Acts before `position`.
    pub matrix: Option<Matrix>,
    /// In the layer's own space. An empty rectangle removes the crop.
    pub crop: Option<RectF>,
    pub alpha: Option<f32>,
    pub corner_radius: Option<f32>,
    /// Smears the pixels at the edges of the crop outward by this much.
    pub extension: Option<Edges>,
    pub visible: Option<bool>,
    pub content: Option<C>,
    /// Destroys the layer afterwards.
    pub remove: bool,
}

macro_rules! optional_properties {
    ($($property:ident: $kind:ty),+) => {
        impl<C> LayerChange<C> {
            pub fn new(layer: LayerId) -> Self {
                Self { layer, create: None, content: None, remove: false, $($property: None),+ }
            }

            $(pub fn $property(self, $property: $kind) -> Self {
                Self { $property: Some($property), ..self }
            })+

            /// Folds in a later change to the same layer, which wins property by property.
            pub fn merge(&mut self, later: Self) {
                if later.z.is_some() {
                    self.relative_to = None;
                }
                $(self.$property = later.$property.or(self.$property);)+
                self.create = self.create.take().or(later.create);
                self.content = later.content.or(self.content.take());
                self.remove |= later.remove;
            }

            pub fn map_content<D>(self, convert: impl FnOnce(C) -> D) -> LayerChange<D> {
                let Self { layer, create, content, remove, $($property),+ } = self;
                LayerChange { layer, create, content: content.map(convert), remove, $($property),+ }
            }
        }
    };
}

optional_properties!(
    parent: LayerId, z: i32, relative_to: LayerId, position: Point, matrix: Matrix, crop: RectF,
    alpha: f32, corner_radius: f32, extension: Edges, visible: bool
);

impl<C> LayerChange<C> {
    pub fn create(self, name: impl Into<String>) -> Self {
        Self { create: Some(name.into()), ..self }
    }

    pub fn content(self, content: C) -> Self {
        Self { content: Some(content), ..self }
    }

    pub fn remove(self) -> Self {
        Self { remove: true, ..self }
    }

    /// Refuses NaN and infinity, which no property can hold.
    pub fn validate_numbers(&self) -> Result<()> {
        let finite = |numbers: &[f32]| numbers.iter().all(|number| number.is_finite());
        let checks = [
            ("position", self.position.is_none_or(Point::is_finite)),
            ("matrix", self.matrix.is_none_or(Matrix::is_finite)),
            ("crop", self.crop.is_none_or(|crop| finite(&crop.edges()))),
            ("alpha", self.alpha.is_none_or(f32::is_finite)),
            ("corner radius", self.corner_radius.is_none_or(f32::is_finite)),
            (
                "extension",
                self.extension.is_none_or(|by| finite(&[by.left, by.top, by.right, by.bottom])),
            ),
        ];
        match checks.iter().find(|(_, valid)| !valid) {
            Some((property, _)) => Err(Error::invalid(format!(
                "the {property} of layer {} holds NaN or infinity",
                self.layer
            ))),
            None => Ok(()),
        }
    }
}

/// One step of a [`Transaction`].
#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Change(Box<LayerChange>),
    /// Hands the core a whole animation. A later change to one of its properties takes that over.
    Animate(Box<Animate>),
    /// Applies all that the core has held back for a transition: new buffers, bounds and order.
    /// The core keeps those changes itself, so it knows that they land exactly once.
    Start(Token),
    /// Returns a transition's layers to their final places.
    Finish(Token),
}

/// Operations on layers that take effect together, in order, or not at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transaction {
    pub operations: Vec<Operation>,
}

impl Transaction {
    pub fn push(&mut self, change: LayerChange) {
        self.operations.push(Operation::Change(Box::new(change)));
    }

    pub fn animate(&mut self, layer: LayerId, movement: Movement) {
        self.operations.push(Operation::Animate(Box::new(Animate { layer, movement })));
    }

    pub fn append(&mut self, later: Self) {
        self.operations.extend(later.operations);
    }

    pub fn changes(&self) -> impl Iterator<Item = &LayerChange> {
        self.operations.iter().filter_map(|operation| match operation {
            Operation::Change(change) => Some(&**change),
            _ => None,
        })
    }
}

impl From<Operation> for Transaction {
    fn from(operation: Operation) -> Self {
        Self { operations: vec![operation] }
    }
}

impl Extend<LayerChange> for Transaction {
    fn extend<I: IntoIterator<Item = LayerChange>>(&mut self, changes: I) {
        changes.into_iter().for_each(|change| self.push(change));
    }
}

impl FromIterator<LayerChange> for Transaction {
    fn from_iter<I: IntoIterator<Item = LayerChange>>(changes: I) -> Self {
        let mut transaction = Self::default();
        transaction.extend(changes);
        transaction
    }
}
