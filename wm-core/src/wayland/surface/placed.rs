//! A surface at its place in a window, and how that becomes a part of the engine's window.
//!
//! The engine draws a window as a list of parts, each an image or a colour with its own matrix.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_compositor::{Fill, Image};
use wm_engine::WindowPart;
use wm_model::{Matrix, Point, RectF};

/// A surface that has a buffer, at its place in a tree of surfaces.
pub(in crate::wayland) struct PlacedSurface {
    pub surface: WlSurface,
    pub image: Image,
    /// This leads from the image's pixels to the logical space of the tree's root.
    pub matrix: Matrix,
    /// The part of the image that is shown.
    pub source: RectF,
    /// The surface's bounds, in the logical space of the tree's root.
    pub rect: RectF,
}

impl PlacedSurface {
    /// `view` leads from the root's logical space to the window's pixels. The part's edges are put
    /// on whole pixels, so that it stays sharp.
    pub(in crate::wayland) fn into_part(self, view: Matrix) -> WindowPart {
        let source = self.source;
        let matrix = view * self.matrix;
        let exact = matrix.map_rect(source);
        let (left, right) = snap_to_pixels(exact.left, exact.right, source.width());
        let (top, bottom) = snap_to_pixels(exact.top, exact.bottom, source.height());
        let snapped = RectF::new(left, top, right, bottom);
        let is_upright = matrix.map(source.origin()) == exact.origin()
            && matrix.map(Point::new(source.right, source.top)).y == exact.top;
        let matrix = if is_upright {
            Matrix::between(source, snapped)
        } else {
            Matrix::between(exact, snapped) * matrix
        };
        WindowPart { fill: Fill::Image(self.image), matrix, crop: source }
    }
}

/// Rounds both ends of a span. A buffer that was drawn for this scale keeps its `buffer_length`
/// exactly, so that it is not resampled for the sake of a rounding.
fn snap_to_pixels(start: f32, end: f32, buffer_length: f32) -> (f32, f32) {
    let snapped_start = start.round();
    if (end - start - buffer_length).abs() < 1.0 {
        (snapped_start, snapped_start + buffer_length)
    } else {
        (snapped_start, end.round().max(snapped_start + 1.0))
    }
}
