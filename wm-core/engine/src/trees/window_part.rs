//! The parts that a window's content is made of. A Wayland window has one for each of its surfaces.

use wm_compositor::Fill;
use wm_model::{Matrix, RectF};

/// One layer of a window's content.
#[derive(Clone, Debug, PartialEq)]
pub struct WindowPart {
    /// The colour or the pixels that the part shows.
    pub fill: Fill,
    /// The transform from the part's coordinates to the window's.
    pub matrix: Matrix,
    /// The visible area, in the part's coordinates. An empty rectangle means no crop.
    pub crop: RectF,
}

impl WindowPart {
    /// The z of a window's lowest part. This puts the parts beneath its child windows and above its
    /// dim layer.
    pub(crate) const FIRST_Z: i32 = -1_000_000;
}

impl From<Fill> for WindowPart {
    fn from(fill: Fill) -> Self {
        Self { fill, matrix: Matrix::IDENTITY, crop: RectF::default() }
    }
}
