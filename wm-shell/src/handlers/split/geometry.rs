//! Where a divider may rest, and where one that is let go ends up. This follows Android's
//! `DividerSnapAlgorithm`.

use wm_model::layout::DIVIDER_DP;
use wm_model::{Point, Rect, RectF};

/// A side is no shorter than this when the divider is at one of the outer resting places.
const SMALLEST_SIDE_DP: f32 = 220.0;
/// From this width on, a display is a tablet's.
const TABLET_DP: f32 = 600.0;
/// The share of a tablet's display that the smaller side has at an outer resting place.
const TABLET_SHARE: f32 = 0.3415;
/// The speed, in dp a second, from which a release is a fling.
const FLING_DP: f32 = 400.0;
/// The speed, in dp a second, at which a fling beyond an outer resting place dismisses a side.
const DISMISSING_FLING_DP: f32 = 600.0;

/// The line that a divider moves along. The divider's position is where the first side ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SplitAxis {
    /// Whether the sides are left and right, and not top and bottom.
    is_sideways: bool,
    /// The display's size along the axis.
    pub length: i32,
    /// The display's size across the axis.
    pub breadth: i32,
    /// The divider's thickness.
    pub gap: i32,
    /// The first of the three positions that the divider may rest at. Without room for the outer
    /// two, all three are the middle.
    pub first: i32,
    pub middle: i32,
    pub last: i32,
    density: f32,
}

impl SplitAxis {
    /// The axis of a display with these bounds, of which the bars leave `room`.
    pub(super) fn new(bounds: Rect, room: Rect, density: f32) -> Self {
        let is_sideways = bounds.right > bounds.bottom;
        // Between top and bottom both bars count as the larger, so that the halves are equal.
        let inset = room.top.max(bounds.bottom - room.bottom);
        let (length, breadth, start, end, across) = if is_sideways {
            (bounds.right, bounds.bottom, room.left, room.right, room.bottom - room.top)
        } else {
            (bounds.bottom, bounds.right, inset, bounds.bottom - inset, room.right - room.left)
        };
        let gap = (DIVIDER_DP * density).round().max(1.0) as i32;
        let middle = start + (end - start) / 2 - gap / 2;
        // The length of the smaller side at an outer resting place. On a phone that side is 16:9.
        let small = if breadth as f32 >= TABLET_DP * density {
            Some(((end - start) as f32 * TABLET_SHARE) as i32 - gap / 2)
        } else if is_sideways {
            None
        } else {
            Some(across * 9 / 16)
        };
        let (first, last) = match small {
            Some(small) if small as f32 >= SMALLEST_SIDE_DP * density && start + small < middle => {
                (start + small, end - small - gap)
            }
            _ => (middle, middle),
        };
        Self { is_sideways, length, breadth, gap, first, middle, last, density }
    }

    /// A point's coordinate along the axis.
    pub(super) fn along(&self, Point { x, y }: Point) -> f32 {
        if self.is_sideways { x } else { y }
    }

    /// The point with these coordinates along the axis and across it.
    pub(super) fn point(&self, along: f32, across: f32) -> Point {
        if self.is_sideways { Point::new(along, across) } else { Point::new(across, along) }
    }

    /// The rectangle between two positions on the axis that spans the whole display across it.
    pub(super) fn band(&self, from: f32, to: f32) -> RectF {
        let [start, end] = [self.point(from, 0.0), self.point(to, self.breadth as f32)];
        RectF::new(start.x, start.y, end.x, end.y)
    }

    /// A rectangle of this size that is centred on a divider at `position`.
    pub(super) fn on_divider(&self, position: f32, along: f32, across: f32) -> RectF {
        let center = self.point(position + self.gap as f32 / 2.0, self.breadth as f32 / 2.0);
        let size = self.point(along, across);
        RectF::centered(center, size.x, size.y)
    }

    pub(super) fn start_of(&self, side: Rect) -> f32 {
        self.along(side.origin())
    }

    pub(super) fn length_of(&self, side: Rect) -> f32 {
        self.along(Point::new(side.size().width as f32, side.size().height as f32))
    }

    /// The bounds of the two sides when the divider is at `position`.
    pub(super) fn sides(&self, position: i32) -> [Rect; 2] {
        [(0, position), (position + self.gap, self.length)]
            .map(|(from, to)| self.band(from as f32, to as f32).round())
    }

    /// The positions at which the divider has pushed the first side off the display, and the
    /// second.
    pub(super) fn ends(&self) -> [i32; 2] {
        [-self.gap, self.length]
    }

    /// The nearest resting place that keeps both sides on the display.
    pub(super) fn resting_place(&self, position: f32) -> i32 {
        nearest(&[self.first, self.middle, self.last], position)
    }

    /// Where a divider ends up that is let go at `velocity`, in pixels a second. A fling skips the
    /// middle.
    pub(super) fn destination(&self, position: f32, velocity: f32) -> i32 {
        let [start, end] = self.ends();
        let speed = velocity / self.density;
        if position < self.first as f32 && speed < -DISMISSING_FLING_DP {
            start
        } else if position > self.last as f32 && speed > DISMISSING_FLING_DP {
            end
        } else if speed.abs() < FLING_DP {
            nearest(&[start, self.first, self.middle, self.last, end], position)
        } else if speed < 0.0 {
            self.first
        } else {
            self.last
        }
    }

    /// How far each side has gone from its smallest size towards being dismissed, from 0 to 1.
    pub(super) fn dismiss_progress(&self, position: f32) -> [f32; 2] {
        let share =
            |from: i32, to: i32| ((position - from as f32) / (to - from) as f32).clamp(0.0, 1.0);
        [share(self.first.max(1), 0), share(self.last, self.length.max(self.last + 1))]
    }
}

/// The target that is nearest to `position`. A tie goes to the earlier one.
fn nearest(targets: &[i32], position: f32) -> i32 {
    let distance = |target: &i32| (*target as f32 - position).abs();
    targets
        .iter()
        .copied()
        .min_by(|one, other| distance(one).total_cmp(&distance(other)))
        .unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn phone() -> SplitAxis {
        SplitAxis::new(Rect::new(0, 0, 1080, 2160), Rect::new(0, 48, 1080, 2064), 2.0)
    }

    // The middle place is that of Android's `testSetDivideRatio`.
    #[test]
    fn a_phone_has_three_places_and_two_ends() {
        let axis = phone();
        assert_eq!(
            ([axis.first, axis.middle, axis.last], axis.ends()),
            ([703, 1070, 1437], [-20, 2160])
        );
        assert_eq!(axis.sides(1070), [Rect::new(0, 0, 1080, 1070), Rect::new(0, 1090, 1080, 2160)]);
    }

    #[test]
    fn a_release_at_rest_goes_to_the_nearest() {
        assert_eq!(
            [341.0, 342.0, 880.0, 890.0].map(|at| phone().destination(at, 0.0)),
            [-20, 703, 703, 1070]
        );
    }

    #[test]
    fn a_fling_skips_the_middle_and_a_hard_one_dismisses() {
        let flings = [(1400.0, -900.0), (690.0, -1000.0), (690.0, -1300.0), (1450.0, 1300.0)];
        assert_eq!(
            flings.map(|(at, velocity)| phone().destination(at, velocity)),
            [703, 703, -20, 2160]
        );
    }

    #[test]
    fn a_phone_on_its_side_has_only_the_middle_and_a_tablet_has_thirds() {
        let places = |width, height| {
            let axis = SplitAxis::new(
                Rect::new(0, 0, width, height),
                Rect::new(0, 48, width, height - 48),
                2.0,
            );
            [axis.first, axis.middle, axis.last]
        };
        assert_eq!([places(2160, 1080), places(2560, 1600)], [[1070; 3], [864, 1270, 1676]]);
    }
}
