//! Holes: where the black behind all layers shows.

use wm_model::{Point, RectF};

use crate::still::probe::{self, Probe};
use crate::{FrameSnapshot, WindowSnapshot};

/// How opaque the layers over a point have to be between them.
const LEAST_COVER: f32 = 0.5;
/// Just far enough from an edge to be in a gap of one pixel.
const BESIDE: f32 = 0.9;

/// A point that is uncovered. A hole that is too thin for the grid still lies along some edge.
pub(super) fn hole(FrameSnapshot { size, pieces }: &FrameSnapshot) -> Option<Point> {
    if pieces.iter().any(|piece| piece.covers(*size)) {
        return None;
    }
    let probe = Probe::new(*size, pieces);
    let edges = probe.items().map(|item| item.appearance);
    let edges = edges.flat_map(|it| probe::along(it.transform, it.bounds, BESIDE));
    probe::grid(*size)
        .chain(edges)
        .find(|point| RectF::from(*size).contains(*point) && probe.at(*point)[0] < LEAST_COVER)
}

/// The lowest piece that did much to cover a point.
pub(super) fn cover_at(
    FrameSnapshot { size, pieces }: &FrameSnapshot,
    point: Point,
) -> Option<WindowSnapshot> {
    let cover = |piece: &&WindowSnapshot| Probe::new(*size, [*piece]).at(point)[0];
    pieces.iter().rev().max_by(|one, other| cover(one).total_cmp(&cover(other))).cloned()
}
