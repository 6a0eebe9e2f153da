//! The frame checker's test for holes: places where the black behind all layers shows.

use wm_model::{Point, RectF};

use crate::snapshot::probe::{self, Probe};
use crate::{FrameSnapshot, WindowSnapshot};

/// How opaque the layers over a point have to be between them.
const MIN_COVER: f32 = 0.5;
/// A point this many pixels outside an edge lies in any gap that is one pixel wide.
const EDGE_DISTANCE: f32 = 0.9;

/// Looks for an uncovered point, on the sampling grid and then along each layer's edges. A hole
/// that is too thin for the grid still lies along some edge.
pub(super) fn find_hole(FrameSnapshot { size, windows }: &FrameSnapshot) -> Option<Point> {
    if windows.iter().any(|window| window.covers(*size)) {
        return None;
    }
    let probe = Probe::new(*size, windows);
    let edges = probe.items().flat_map(|item| {
        probe::outline(item.appearance.transform, item.appearance.bounds, EDGE_DISTANCE)
    });
    probe::grid(*size)
        .chain(edges)
        .find(|point| RectF::from(*size).contains(*point) && probe.alpha_at(*point) < MIN_COVER)
}

/// Returns the window that is most opaque at a point, or the lowest of several that tie.
pub(super) fn window_covering(
    FrameSnapshot { size, windows }: &FrameSnapshot,
    point: Point,
) -> Option<WindowSnapshot> {
    let cover = |window: &&WindowSnapshot| Probe::new(*size, [*window]).alpha_at(point);
    windows.iter().rev().max_by(|one, other| cover(one).total_cmp(&cover(other))).cloned()
}
