//! A change to the properties of one layer. A [`Transaction`](crate::Transaction) is mostly a list
//! of these.

use crate::{Color, Edges, Error, LayerId, Matrix, Picture, Point, RectF, Result};

/// What an animator's own layer shows.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// A colour that fills the layer's crop, or else its parent's bounds.
    Color(Color),
    /// A picture that is drawn from the layer's origin.
    Picture(Picture),
}

/// New values for some of one layer's properties. Those left out keep their values.
///
/// `C` is the type of the layer's content. Animators use the default, and the compositor has its
/// own.
///
/// ```
/// # use wm_model::{LayerChange, LayerId, Matrix};
/// let fade: LayerChange = LayerChange::new(LayerId(7)).alpha(0.5).matrix(Matrix::scale(0.9, 0.9));
/// assert_eq!(fade.alpha, Some(0.5));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LayerChange<C = Content> {
    /// The layer to change: a leased one, or one that was created under the lease.
    pub layer: LayerId,
    /// If this is set, the layer is created first, with this name. It starts shown and without a
    /// parent. Its id must be from the range that [`Welcome`](crate::protocol::Welcome) gives.
    pub create: Option<String>,
    /// The layer's new parent. [`LayerId::NONE`] takes the layer off the screen.
    pub parent: Option<LayerId>,
    /// The layer's order among its siblings. A negative one is beneath the parent. Setting this
    /// without `relative_to` ends any relative order.
    pub z: Option<i32>,
    /// Another layer among whose children this one is ordered, at `z`.
    pub relative_to: Option<LayerId>,
    /// The layer's position in its parent.
    pub position: Option<Point>,
    /// The layer's transform, which acts before `position`.
    pub matrix: Option<Matrix>,
    /// The part of the layer that shows, in its own space. An empty rectangle removes the crop.
    pub crop: Option<RectF>,
    /// The layer's opacity, from 0 to 1. It multiplies into that of the children.
    pub alpha: Option<f32>,
    /// The radius of the layer's corners, in its own space. This needs a crop or a picture.
    pub corner_radius: Option<f32>,
    /// How far the pixels at the edges of the crop are stretched outward.
    pub extension: Option<Edges>,
    /// Whether the layer is shown. A hidden layer hides its children.
    pub visible: Option<bool>,
    /// What the layer shows. Only a layer that was created under the lease can be given content.
    pub content: Option<C>,
    /// Whether the layer is destroyed afterwards. Only one that was created under the lease can be.
    pub remove: bool,
}

/// Implements the methods of [`LayerChange`] that have to name each of its plain properties.
macro_rules! optional_properties {
    ($($property:ident: $kind:ty),+) => {
        impl<C> LayerChange<C> {
            /// Starts a change to `layer` that sets nothing yet.
            pub fn new(layer: LayerId) -> Self {
                Self { layer, create: None, content: None, remove: false, $($property: None),+ }
            }

            $(
                #[doc = concat!("Returns the change with `", stringify!($property), "` set.")]
                pub fn $property(self, $property: $kind) -> Self {
                    Self { $property: Some($property), ..self }
                }
            )+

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

            /// Converts the change's content to another type, and keeps everything else.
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
    /// Returns the change, set to create its layer with this name first.
    pub fn create(self, name: impl Into<String>) -> Self {
        Self { create: Some(name.into()), ..self }
    }

    /// Returns the change, set to give its layer this content.
    pub fn content(self, content: C) -> Self {
        Self { content: Some(content), ..self }
    }

    /// Returns the change, set to destroy its layer afterwards.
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
