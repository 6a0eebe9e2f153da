//! Computes the colour of single points of a frame from the list of its windows, which is far
//! cheaper than drawing the frame. Points are on the *panel*, the physical screen. Rounded corners
//! are treated as square.

use wm_model::{Edges, Matrix, Point, RectF, Size};

use super::window::{WindowSnapshot, corners};
use crate::{Fill, SceneItem, pixel};

/// A smaller difference in a colour channel, out of 1, is not seen at all.
pub(crate) const MIN_VISIBLE_CONTRAST: f32 = 0.02;
/// How many points are sampled along each side of the grid, and of an outline.
const POINTS_PER_SIDE: usize = 40;
pub(crate) const GRID_POINTS: usize = POINTS_PER_SIDE * POINTS_PER_SIDE;

/// Returns sampling points that are spread evenly over a panel.
pub(crate) fn grid(panel: Size) -> impl Iterator<Item = Point> {
    let at =
        |index: usize, length: u32| (index as f32 + 0.5) / POINTS_PER_SIDE as f32 * length as f32;
    (0..GRID_POINTS).map(move |it| {
        Point::new(at(it % POINTS_PER_SIDE, panel.width), at(it / POINTS_PER_SIDE, panel.height))
    })
}

/// Returns sampling points along the outline of a transformed rectangle, `outside` pixels from it.
pub(crate) fn outline(transform: Matrix, rect: RectF, outside: f32) -> impl Iterator<Item = Point> {
    let Matrix { a, b, c, d, .. } = transform;
    let (x, y) = (outside / a.hypot(b), outside / c.hypot(d));
    let corners = corners(rect.grow(Edges { left: x, top: y, right: x, bottom: y }));
    (0..4 * POINTS_PER_SIDE).map(move |index| {
        let (from, to) =
            (corners[index / POINTS_PER_SIDE], corners[(index / POINTS_PER_SIDE + 1) % 4]);
        let (way, share) = (to - from, (index % POINTS_PER_SIDE) as f32 / POINTS_PER_SIDE as f32);
        transform.map(Point::new(from.x + way.x * share, from.y + way.y * share))
    })
}

/// A stack of windows that is ready to be sampled. It holds their scene items, topmost first, each
/// with the transform from the panel to the item's own space.
pub(crate) struct Probe(Vec<(SceneItem, Matrix)>);

impl Probe {
    /// Prepares `windows`, which are listed lowest first.
    pub(crate) fn new<'a>(
        panel: Size,
        windows: impl IntoIterator<Item = &'a WindowSnapshot>,
    ) -> Self {
        let items = windows.into_iter().flat_map(|window| window.items(panel));
        let with_inverse =
            |item: SceneItem| item.appearance.transform.inverse().map(|it| (item, it));
        let mut items = Vec::from_iter(items.filter_map(with_inverse));
        items.reverse();
        Self(items)
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &SceneItem> {
        self.0.iter().map(|(item, _)| item)
    }

    /// Returns the alpha, red, green and blue at a point, premultiplied and from 0 to 1.
    pub(crate) fn color_at(&self, point: Point) -> [f32; 4] {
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

    /// Returns how opaque the windows are between them at a point, from 0 to 1.
    pub(crate) fn alpha_at(&self, point: Point) -> f32 {
        self.color_at(point)[0]
    }

    /// Returns the largest difference between two stacks in any colour channel at a point.
    pub(crate) fn contrast(&self, other: &Self, point: Point) -> f32 {
        let (own, others) = (self.color_at(point), other.color_at(point));
        (1..4).map(|channel| (own[channel] - others[channel]).abs()).fold(0.0, f32::max)
    }
}

/// This colour stands in for a pixel that only a GPU has.
const GREY: u32 = 0xff80_8080;

fn sample(fill: &Fill, Point { x, y }: Point) -> u32 {
    match fill {
        Fill::Color(color) => pixel::premultiply(*color),
        Fill::Image(image) => image.peek(x as usize, y as usize).unwrap_or(GREY),
    }
}
