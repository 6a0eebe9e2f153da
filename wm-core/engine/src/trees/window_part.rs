//! The pieces that a window's content is made of.

use wm_compositor::Fill;
use wm_model::{Matrix, RectF};

/// One layer of a window's content.
#[derive(Clone, Debug, PartialEq)]
pub struct WindowPart {
    pub fill: Fill,
    /// From the part's space to the window's.
    pub matrix: Matrix,
    /// In the part's space. Empty for none.
    pub crop: RectF,
}

impl WindowPart {
    /// A window's parts lie from here up, so beneath its child windows and above its dim layer.
    pub(crate) const FIRST_Z: i32 = -1_000_000;
}

impl From<Fill> for WindowPart {
    fn from(fill: Fill) -> Self {
        Self { fill, matrix: Matrix::IDENTITY, crop: RectF::default() }
    }
}
