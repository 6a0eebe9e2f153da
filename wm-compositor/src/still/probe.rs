//! The colour of single points, without drawing a frame. Corners count as square.

use wm_model::{Edges, Matrix, Point, RectF, Size};

use super::piece::{WindowSnapshot, corners};
use crate::{Fill, SceneItem, pixel};

/// The least contrast that counts as seen at all.
pub(crate) const FAINT: f32 = 0.02;
/// Points along each side of the grid, and of an outline.
const SIDE: usize = 40;
pub(crate) const GRID_POINTS: usize = SIDE * SIDE;

/// Evenly over a panel.
pub(crate) fn grid(panel: Size) -> impl Iterator<Item = Point> {
    let at = |index: usize, length: u32| (index as f32 + 0.5) / SIDE as f32 * length as f32;
    (0..GRID_POINTS)
        .map(move |it| Point::new(at(it % SIDE, panel.width), at(it / SIDE, panel.height)))
}

/// Along the outline of a transformed rectangle, so many pixels outside it.
pub(crate) fn along(transform: Matrix, rect: RectF, outside: f32) -> impl Iterator<Item = Point> {
    let Matrix { a, b, c, d, .. } = transform;
    let (x, y) = (outside / a.hypot(b), outside / c.hypot(d));
    let corners = corners(rect.grow(Edges { left: x, top: y, right: x, bottom: y }));
    (0..4 * SIDE).map(move |index| {
        let (from, to) = (corners[index / SIDE], corners[(index / SIDE + 1) % 4]);
        let (way, share) = (to - from, (index % SIDE) as f32 / SIDE as f32);
        transform.map(Point::new(from.x + way.x * share, from.y + way.y * share))
    })
}

/// Items, topmost first, each with the transform from the panel to its own space.
pub(crate) struct Probe(Vec<(SceneItem, Matrix)>);

impl Probe {
    /// `pieces` are lowest first.
    pub(crate) fn new<'a>(
        panel: Size,
        pieces: impl IntoIterator<Item = &'a WindowSnapshot>,
    ) -> Self {
        let items = pieces.into_iter().flat_map(|piece| piece.items(panel));
        let with_inverse =
            |item: SceneItem| item.appearance.transform.inverse().map(|it| (item, it));
        let mut items = Vec::from_iter(items.filter_map(with_inverse));
        items.reverse();
        Self(items)
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &SceneItem> {
        self.0.iter().map(|(item, _)| item)
    }

    /// Alpha, red, green and blue, premultiplied, from 0 to 1.
    pub(crate) fn at(&self, point: Point) -> [f32; 4] {
        let mut sum = [0.0; 4];
        for (SceneItem { fill, appearance, .. }, to_local) in &self.0 {
            let local = to_local.map(point);
            if sum[0] < 0.999 && appearance.bounds.contains(local) {
                let weight = (1.0 - sum[0]) * appearance.alpha / 255.0;
                let channels = sample(fill, local).to_be_bytes();
                sum = std::array::from_fn(|it| sum[it] + weight * f32::from(channels[it]));
            }
        }
        sum
    }

    /// The largest difference in any colour channel.
    pub(crate) fn contrast(&self, other: &Self, point: Point) -> f32 {
        let (own, others) = (self.at(point), other.at(point));
        (1..4).map(|channel| (own[channel] - others[channel]).abs()).fold(0.0, f32::max)
    }
}

/// Stands for a pixel that only a GPU has.
const GREY: u32 = 0xff80_8080;

fn sample(fill: &Fill, Point { x, y }: Point) -> u32 {
    match fill {
        Fill::Color(color) => pixel::premultiply(*color),
        Fill::Image(image) => image.peek(x as usize, y as usize).unwrap_or(GREY),
    }
}
