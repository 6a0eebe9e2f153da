//! How large a pinned window is, and where it may be.

use wm_model::layout::{Layout, PIP_MARGIN_DP, PIP_STASHED_DP};
use wm_model::{Point, Rect, RectF, Size};

const SMALLEST_SIDE_DP: f32 = 108.0;
/// Between this shape and its inverse, a window may be larger than its longer side alone allows.
const NARROW: f32 = 9.0 / 16.0;
/// Shares of the largest size: the smallest and the default, and those on a near-square display.
const SHARES: [(f32, f32); 2] = [(0.5, 0.6), (0.4, 0.5)];
const NEAR_SQUARE: f32 = 0.95;
/// A fling carries on for so many seconds of its speed.
const CARRY: f32 = 1.0 / (1.9 * 4.2);
/// In pixels a second.
const STASHING_FLING: f32 = 18_000.0;
/// Of the perimeter, the bottom right corner.
pub(super) const DEFAULT_FRACTION: f32 = 2.0;

/// The part of the display that a pinned window rests in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Area {
    display: Rect,
    room: Rect,
    /// Sizes come from this, and places from what a keyboard leaves of it.
    whole: Rect,
    free: Rect,
    density: f32,
}

/// The sizes for one shape.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    ratio: f32,
    pub smallest: Size,
    pub default: Size,
    pub largest: Size,
}

impl Area {
    pub(super) fn of(layout: &Layout, density: f32) -> Self {
        Self::new(layout.bounds, layout.room, layout.keyboard, density)
    }

    pub(super) fn new(display: Rect, room: Rect, keyboard: Option<Rect>, density: f32) -> Self {
        let margin = (PIP_MARGIN_DP * density).round() as i32;
        let whole = Rect::new(
            room.left + margin,
            room.top + margin,
            room.right - margin,
            room.bottom - margin,
        );
        let bottom =
            keyboard.map_or(whole.bottom, |keyboard| whole.bottom.min(keyboard.top - margin));
        Self { display, room, whole, free: Rect { bottom, ..whole }, density }
    }

    pub(super) fn sizes(&self, ratio: f32) -> Sizes {
        let (display, side) = (self.display.size(), self.whole.size().shorter_side().max(1) as f32);
        let largest = match ratio {
            _ if (NARROW..=1.0 / NARROW).contains(&ratio) => of_width(
                (side * NARROW + side * (ratio - NARROW) / (1.0 + ratio)).round().min(side),
                ratio,
            ),
            1.0.. => of_width(side, ratio),
            _ => of_height(side, ratio),
        };
        let squareness = display.shorter_side() as f32 / display.width.max(display.height) as f32;
        let (least, usual) = SHARES[usize::from(squareness > NEAR_SQUARE)];
        let most = largest.shorter_side() as f32;
        let shorter = (most * least).max(SMALLEST_SIDE_DP * self.density).min(most).round();
        let smallest =
            if ratio > 1.0 { of_height(shorter, ratio) } else { of_width(shorter, ratio) };
        let default =
            of_width((largest.width as f32 * usual).round().max(smallest.width as f32), ratio);
        Sizes { ratio, smallest, default, largest }
    }

    /// Where the top left corner of a window of this size may be.
    fn movement(&self, size: Size) -> Rect {
        let Rect { left, top, right, bottom } = self.free;
        Rect::new(
            left,
            top,
            (right - size.width as i32).max(left),
            (bottom - size.height as i32).max(top),
        )
    }

    /// A fraction runs clockwise round the area, from 0 at the top left corner to 1 at the top right.
    pub(super) fn place(&self, size: Size, fraction: f32) -> Rect {
        let Rect { left, top, right, bottom } = self.movement(size);
        let between = |from: i32, to: i32| from + ((to - from) as f32 * fraction.fract()) as i32;
        let (x, y) = match fraction {
            ..1.0 => (between(left, right), top),
            ..2.0 => (right, between(top, bottom)),
            ..3.0 => (between(right, left), bottom),
            _ => (left, between(bottom, top)),
        };
        Rect::from(size).offset(x, y)
    }

    /// A window off the perimeter counts as on the nearest edge.
    pub(super) fn fraction(&self, window: Rect) -> f32 {
        let Rect { left, top, right, bottom } = self.movement(window.size());
        let (x, y) = (window.left.clamp(left, right), window.top.clamp(top, bottom));
        let share = |at: i32, from: i32, to: i32| {
            if from == to { 0.0 } else { (at - from) as f32 / (to - from) as f32 }
        };
        let edges = [
            (x - left, 3.0 + share(y, bottom, top)),
            (y - top, share(x, left, right)),
            (right - x, 1.0 + share(y, top, bottom)),
            (bottom - y, 2.0 + share(x, right, left)),
        ];
        edges.into_iter().min_by_key(|(distance, _)| *distance).map_or(0.0, |(_, it)| it % 4.0)
    }

    /// Whether it is stashed at the right, if it is stashed: more than half of it is off the display.
    pub(super) fn stash_of(&self, window: RectF) -> Option<bool> {
        let middle = window.center().x;
        (middle < 0.0 || middle > self.display.right as f32).then_some(middle > 0.0)
    }

    pub(super) fn stashed(&self, window: Rect, is_right: bool) -> Rect {
        let shown = (PIP_STASHED_DP * self.density).round() as i32;
        let window = self.within(window);
        let shift = if is_right {
            self.room.right - shown - window.left
        } else {
            self.room.left + shown - window.right
        };
        window.offset(shift, 0)
    }

    pub(super) fn within(&self, window: Rect) -> Rect {
        let Rect { left, top, right, bottom } = self.movement(window.size());
        Rect::from(window.size())
            .offset(window.left.clamp(left, right), window.top.clamp(top, bottom))
    }

    /// Moved no further than it has to be. A stashed one moves only up or down.
    pub(super) fn kept_clear(&self, window: Rect) -> Rect {
        self.stash_of(window.into())
            .map_or(self.within(window), |is_right| self.stashed(window, is_right))
    }

    /// At the left or right edge, on the side where a fling at `velocity` would end.
    pub(super) fn snapped(&self, window: Rect, velocity: Point) -> Rect {
        let flung = window.offset((velocity.x * CARRY) as i32, (velocity.y * CARRY) as i32);
        let Rect { left, right, .. } = self.movement(window.size());
        let x = if flung.left < left.midpoint(right) { left } else { right };
        self.within(flung.offset(x - flung.left, 0))
    }

    /// Where one that is let go comes to rest. A fling out of one stash does not reach the other.
    pub(super) fn destination(&self, window: Rect, velocity: Point, was_stashed: bool) -> Rect {
        let flung = (velocity.x.abs() > STASHING_FLING && !was_stashed).then_some(velocity.x > 0.0);
        let snapped = self.snapped(window, velocity);
        self.stash_of(window.into())
            .or(flung)
            .map_or(snapped, |is_right| self.stashed(snapped, is_right))
    }
}

impl Sizes {
    pub(super) fn of_share(&self, share: f32) -> Size {
        self.of_width(self.largest.width as f32 * share)
    }

    pub(super) fn share_of(&self, size: Size) -> f32 {
        size.width as f32 / self.largest.width as f32
    }

    fn of_width(&self, width: f32) -> Size {
        match width.round() as u32 {
            width if width <= self.smallest.width => self.smallest,
            width if width >= self.largest.width => self.largest,
            width => of_width(width as f32, self.ratio),
        }
    }

    /// Under the fingers, a quarter of any excess shows.
    pub(super) fn resisted(&self, width: f32) -> f32 {
        let allowed = width.max(self.smallest.width as f32).min(self.largest.width as f32);
        allowed + (width - allowed) / 4.0
    }

    pub(super) fn after_pinch(&self, width: f32) -> Size {
        if width >= 0.9 * self.largest.width as f32 { self.largest } else { self.of_width(width) }
    }

    /// It alternates between the size that was `pinched`, or else the default, and one far from that.
    pub(super) fn after_double_tap(&self, now: Size, pinched: Option<Size>) -> Size {
        let own = pinched.unwrap_or(self.default);
        let is_large = own.width > self.smallest.width.midpoint(self.largest.width);
        match now.width.abs_diff(own.width) {
            2.. => own,
            _ if is_large && own != self.default => self.default,
            _ => self.largest,
        }
    }
}

fn of_width(width: f32, ratio: f32) -> Size {
    Size::new(width.max(1.0) as u32, (width / ratio).round().max(1.0) as u32)
}

fn of_height(height: f32, ratio: f32) -> Size {
    Size::new((height * ratio).round().max(1.0) as u32, height.max(1.0) as u32)
}

#[cfg(test)]
mod tests {
    use wm_model::layout::pip_ratio;

    use super::*;

    const WIDE: f32 = 16.0 / 9.0;

    /// With no bars, and so little density that there is no margin either.
    fn bare(width: i32, height: i32) -> Area {
        let display = Rect::new(0, 0, width, height);
        Area::new(display, display, None, 0.01)
    }

    fn phone(keyboard: Option<Rect>) -> Area {
        Area::new(Rect::new(0, 0, 1080, 2160), Rect::new(0, 48, 1080, 2064), keyboard, 2.0)
    }

    fn square(left: i32, top: i32, side: i32) -> Rect {
        Rect::new(left, top, left + side, top + side)
    }

    #[test]
    fn pb01_the_largest_default_and_smallest_sizes() {
        for (ratio, expected) in [
            (WIDE, "1000x563 600x338 501x282"),
            (4.0 / 3.0, "893x670 536x402 447x335"),
            (3.0 / 4.0, "670x893 402x536 335x447"),
            (9.0 / 16.0, "563x1001 338x601 282x501"),
        ] {
            let Sizes { largest, default, smallest, .. } = bare(2000, 1000).sizes(ratio);
            assert_eq!(format!("{largest} {default} {smallest}"), expected);
        }
    }

    #[test]
    fn pb02_a_new_shape_keeps_its_share() {
        let share = bare(2000, 1000).sizes(WIDE).share_of(Size::new(600, 337));
        assert_eq!(bare(2000, 1000).sizes(9.0 / 16.0).of_share(share), Size::new(338, 601));
    }

    #[test]
    fn pb03_pb05_it_starts_at_the_bottom_right_above_any_keyboard() {
        let entered = |area: Area| area.place(area.sizes(WIDE).default, DEFAULT_FRACTION);
        assert_eq!(entered(phone(None)), Rect::new(438, 1689, 1048, 2032));
        assert_eq!(
            entered(phone(Some(Rect::new(0, 1964, 1080, 2160)))),
            Rect::new(438, 1589, 1048, 1932)
        );
    }

    #[test]
    fn pb06_a_shape_beyond_the_limits_counts_as_the_default() {
        let ratios =
            [(1, 4), (4, 1), (0, 0), (2, 1)].map(|(w, h)| pip_ratio(Some(Size::new(w, h))));
        assert_eq!(ratios, [WIDE, WIDE, WIDE, 2.0]);
    }

    #[test]
    fn pb09_pb10_fractions_run_clockwise() {
        let area = bare(2000, 2000);
        let placed = [0.25, 1.5, 2.25, 3.75].map(|it| area.place(Size::new(200, 200), it));
        assert_eq!(
            placed,
            [(450, 0), (1800, 900), (1350, 1800), (0, 450)].map(|(x, y)| square(x, y, 200))
        );
        let moved =
            [(0, -10), (10, 0), (0, 10), (-10, 0)].map(|(x, y)| square(900 + x, 900 + y, 200));
        assert_eq!(moved.map(|it| area.fraction(it)), [0.5, 1.5, 2.5, 3.5]);
    }

    #[test]
    fn pb11_pb13_a_stashed_one_shows_its_edge_and_moves_only_up() {
        let area = Area { density: 1.0, ..bare(2000, 2000) };
        let stashed = [(3.0, false), (2.0, true)]
            .map(|(at, side)| area.stashed(area.place(Size::new(200, 200), at), side));
        assert_eq!(stashed, [square(-168, 1800, 200), square(1968, 1800, 200)]);
        let typing = Area { free: Rect::new(0, 0, 2000, 1500), ..area };
        assert_eq!(typing.kept_clear(stashed[0]), square(-168, 1300, 200));
    }

    #[test]
    fn pb12_one_outside_the_area_is_brought_in() {
        let outside = [square(0, -50, 100), square(900, 950, 100)];
        assert_eq!(
            outside.map(|it| bare(1000, 1000).kept_clear(it)),
            [square(0, 0, 100), square(900, 900, 100)]
        );
    }

    #[test]
    fn pb14_double_taps_alternate() {
        let size = |width| Size::new(width, width);
        let sizes = Sizes { ratio: 1.0, smallest: size(10), default: size(40), largest: size(100) };
        for (pinched, other) in [(77, 40), (32, 100), (100, 40), (40, 100)] {
            let next = |now| sizes.after_double_tap(size(now), Some(size(pinched))).width;
            assert_eq!([next(pinched), next(other)], [other, pinched]);
        }
    }
}
