//! How large a pinned window is, and where it may rest. This follows Android's
//! `PipBoundsAlgorithm`, `PhoneSizeSpecSource` and `PipSnapAlgorithm`.
//!
//! A *snap fraction* names a place on the edge of the area, and so survives a change of size. A
//! *stashed* window has been pushed off the side of the display, and only its edge shows.

use wm_model::layout::{Layout, PIP_MARGIN_DP, PIP_STASHED_DP};
use wm_model::{Point, Rect, RectF, Size};

const SMALLEST_SIDE_DP: f32 = 108.0;
/// Between this aspect ratio and its inverse, the largest size follows Android's formula. Beyond
/// them, the window's longer side is as long as the area's shorter side.
const NARROW_RATIO: f32 = 9.0 / 16.0;
/// The smallest and the default size, as shares of the largest.
const SIZE_SHARES: (f32, f32) = (0.5, 0.6);
/// The shares that replace [`SIZE_SHARES`] on a display that is nearly square.
const NEAR_SQUARE_SIZE_SHARES: (f32, f32) = (0.4, 0.5);
/// A display is nearly square if its shorter side is more than this share of its longer one.
const NEAR_SQUARE: f32 = 0.95;
/// A fling carries on for so many seconds of its speed.
const FLING_CARRY_SECONDS: f32 = 1.0 / (1.9 * 4.2);
/// A sideways fling this fast, in pixels a second, stashes the window.
const STASHING_FLING: f32 = 18_000.0;
/// The snap fraction at which a window first appears: the bottom right corner.
pub(super) const DEFAULT_FRACTION: f32 = 2.0;

/// The part of the display that a pinned window rests in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PipArea {
    display: Rect,
    /// What the bars leave of the display.
    room: Rect,
    /// `room` less the margin. The window's sizes are derived from this.
    whole: Rect,
    /// What a keyboard leaves of `whole`. The window's places are derived from this.
    free: Rect,
    density: f32,
}

/// The sizes that a pinned window of one aspect ratio may have.
#[derive(Clone, Copy)]
pub(super) struct PipSizes {
    ratio: f32,
    pub smallest: Size,
    pub default: Size,
    pub largest: Size,
}

impl PipArea {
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

    /// The sizes for a window whose width is `ratio` times its height.
    pub(super) fn sizes(&self, ratio: f32) -> PipSizes {
        let display = self.display.size();
        let side = self.whole.size().shorter_side().max(1) as f32;
        let largest = match ratio {
            _ if (NARROW_RATIO..=1.0 / NARROW_RATIO).contains(&ratio) => of_width(
                (side * NARROW_RATIO + side * (ratio - NARROW_RATIO) / (1.0 + ratio))
                    .round()
                    .min(side),
                ratio,
            ),
            1.0.. => of_width(side, ratio),
            _ => of_height(side, ratio),
        };
        let squareness = display.shorter_side() as f32 / display.width.max(display.height) as f32;
        let (least, usual) =
            if squareness > NEAR_SQUARE { NEAR_SQUARE_SIZE_SHARES } else { SIZE_SHARES };
        let most = largest.shorter_side() as f32;
        let shorter = (most * least).max(SMALLEST_SIDE_DP * self.density).min(most).round();
        let smallest =
            if ratio > 1.0 { of_height(shorter, ratio) } else { of_width(shorter, ratio) };
        let default =
            of_width((largest.width as f32 * usual).round().max(smallest.width as f32), ratio);
        PipSizes { ratio, smallest, default, largest }
    }

    /// The rectangle within which the top left corner of a window of this size may be.
    fn movement_bounds(&self, size: Size) -> Rect {
        let Rect { left, top, right, bottom } = self.free;
        Rect::new(
            left,
            top,
            (right - size.width as i32).max(left),
            (bottom - size.height as i32).max(top),
        )
    }

    /// The bounds of a window at a snap fraction. The fraction runs clockwise round the area, from
    /// 0 at the top left corner, through 1 at the top right, to 4.
    pub(super) fn place(&self, size: Size, fraction: f32) -> Rect {
        let Rect { left, top, right, bottom } = self.movement_bounds(size);
        let between = |from: i32, to: i32| from + ((to - from) as f32 * fraction.fract()) as i32;
        let (x, y) = match fraction {
            ..1.0 => (between(left, right), top),
            ..2.0 => (right, between(top, bottom)),
            ..3.0 => (between(right, left), bottom),
            _ => (left, between(bottom, top)),
        };
        Rect::from(size).offset(x, y)
    }

    /// The snap fraction of a window. One that is not on an edge counts as on the nearest.
    pub(super) fn fraction(&self, window: Rect) -> f32 {
        let Rect { left, top, right, bottom } = self.movement_bounds(window.size());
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
        edges
            .into_iter()
            .min_by_key(|(distance, _)| *distance)
            .map_or(0.0, |(_, fraction)| fraction % 4.0)
    }

    /// Returns whether a stashed window is at the right, or `None` if the window is not stashed. It
    /// is stashed when more than half of it is off the display.
    pub(super) fn is_stashed_right(&self, window: RectF) -> Option<bool> {
        let middle = window.center().x;
        (middle < 0.0 || middle > self.display.right as f32).then_some(middle > 0.0)
    }

    /// The bounds of a window once it is stashed at the right or the left.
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

    /// Moves a window the least distance that puts it inside the area.
    pub(super) fn within(&self, window: Rect) -> Rect {
        let Rect { left, top, right, bottom } = self.movement_bounds(window.size());
        Rect::from(window.size())
            .offset(window.left.clamp(left, right), window.top.clamp(top, bottom))
    }

    /// Moves a window clear of the bars and the keyboard. A stashed one moves only up or down.
    pub(super) fn kept_clear(&self, window: Rect) -> Rect {
        self.is_stashed_right(window.into())
            .map_or(self.within(window), |is_right| self.stashed(window, is_right))
    }

    /// Moves a window to the left or right edge, on the side where a fling at `velocity` would end.
    pub(super) fn snapped(&self, window: Rect, velocity: Point) -> Rect {
        let flung = window.offset(
            (velocity.x * FLING_CARRY_SECONDS) as i32,
            (velocity.y * FLING_CARRY_SECONDS) as i32,
        );
        let Rect { left, right, .. } = self.movement_bounds(window.size());
        let x = if flung.left < left.midpoint(right) { left } else { right };
        self.within(flung.offset(x - flung.left, 0))
    }

    /// Where a window that is let go comes to rest. A window that `was_stashed` at one side is not
    /// stashed at the other by the fling that pulls it out.
    pub(super) fn destination(&self, window: Rect, velocity: Point, was_stashed: bool) -> Rect {
        let snapped = self.snapped(window, velocity);
        if let Some(is_right) = self.is_stashed_right(window.into()) {
            self.stashed(snapped, is_right)
        } else if velocity.x.abs() > STASHING_FLING && !was_stashed {
            self.stashed(snapped, velocity.x > 0.0)
        } else {
            snapped
        }
    }
}

impl PipSizes {
    /// The allowed size that is nearest to this share of the largest width.
    pub(super) fn of_share(&self, share: f32) -> Size {
        self.of_width(self.largest.width as f32 * share)
    }

    /// The share of the largest width that `size` has.
    pub(super) fn share_of(&self, size: Size) -> f32 {
        size.width as f32 / self.largest.width as f32
    }

    /// The allowed size that is nearest to this width.
    fn of_width(&self, width: f32) -> Size {
        match width.round() as u32 {
            width if width <= self.smallest.width => self.smallest,
            width if width >= self.largest.width => self.largest,
            width => of_width(width as f32, self.ratio),
        }
    }

    /// The width to show during a pinch. Only a quarter of any excess over the limits shows.
    pub(super) fn resisted(&self, width: f32) -> f32 {
        let allowed = width.max(self.smallest.width as f32).min(self.largest.width as f32);
        allowed + (width - allowed) / 4.0
    }

    /// The size at which a pinch comes to rest. One that is nearly the largest becomes the largest.
    pub(super) fn after_pinch(&self, width: f32) -> Size {
        if width >= 0.9 * self.largest.width as f32 { self.largest } else { self.of_width(width) }
    }

    /// The size after a double tap. Double taps alternate between the size that was `pinched`, or
    /// else the default, and one far from that.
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

    /// An area with no bars, and so little density that there is no margin either.
    fn bare(width: i32, height: i32) -> PipArea {
        let display = Rect::new(0, 0, width, height);
        PipArea::new(display, display, None, 0.01)
    }

    fn phone(keyboard: Option<Rect>) -> PipArea {
        PipArea::new(Rect::new(0, 0, 1080, 2160), Rect::new(0, 48, 1080, 2064), keyboard, 2.0)
    }

    fn square(left: i32, top: i32, side: i32) -> Rect {
        Rect::new(left, top, left + side, top + side)
    }

    // After Android's `testGetMaxSize_`, `testGetDefaultSize_` and
    // `testGetMinSize_nonSquareDisplay`.
    #[test]
    fn the_largest_default_and_smallest_sizes() {
        for (ratio, expected) in [
            (WIDE, "1000x563 600x338 501x282"),
            (4.0 / 3.0, "893x670 536x402 447x335"),
            (3.0 / 4.0, "670x893 402x536 335x447"),
            (9.0 / 16.0, "563x1001 338x601 282x501"),
        ] {
            let PipSizes { largest, default, smallest, .. } = bare(2000, 1000).sizes(ratio);
            assert_eq!(format!("{largest} {default} {smallest}"), expected);
        }
    }

    // After Android's `testGetSizeForAspectRatio_noOverrideMinSize`.
    #[test]
    fn a_new_shape_keeps_its_share() {
        let share = bare(2000, 1000).sizes(WIDE).share_of(Size::new(600, 337));
        assert_eq!(bare(2000, 1000).sizes(9.0 / 16.0).of_share(share), Size::new(338, 601));
    }

    // After Android's `getDefaultBounds_boundsAtDefaultGravity` and
    // `onImeVisibilityChanged_offsetBounds`.
    #[test]
    fn a_window_starts_at_the_bottom_right_above_any_keyboard() {
        let entered = |area: PipArea| area.place(area.sizes(WIDE).default, DEFAULT_FRACTION);
        assert_eq!(entered(phone(None)), Rect::new(438, 1689, 1048, 2032));
        assert_eq!(
            entered(phone(Some(Rect::new(0, 1964, 1080, 2160)))),
            Rect::new(438, 1589, 1048, 1932)
        );
    }

    // After Android's `getEntryDestinationBounds_invalidAspectRatio_returnsDefaultAspectRatio`.
    #[test]
    fn a_shape_beyond_the_limits_counts_as_the_default() {
        let ratios =
            [(1, 4), (4, 1), (0, 0), (2, 1)].map(|(w, h)| pip_ratio(Some(Size::new(w, h))));
        assert_eq!(ratios, [WIDE, WIDE, WIDE, 2.0]);
    }

    // After Android's `testApplySnapFraction_*` and `testGetSnapFraction_*`.
    #[test]
    fn fractions_run_clockwise() {
        let area = bare(2000, 2000);
        let placed =
            [0.25, 1.5, 2.25, 3.75].map(|fraction| area.place(Size::new(200, 200), fraction));
        assert_eq!(
            placed,
            [(450, 0), (1800, 900), (1350, 1800), (0, 450)].map(|(x, y)| square(x, y, 200))
        );
        let moved =
            [(0, -10), (10, 0), (0, 10), (-10, 0)].map(|(x, y)| square(900 + x, 900 + y, 200));
        assert_eq!(moved.map(|window| area.fraction(window)), [0.5, 1.5, 2.5, 3.5]);
    }

    // After Android's `testApplySnapFraction_stashedLeft` and `testApplySnapFraction_stashedRight`.
    #[test]
    fn a_stashed_one_shows_its_edge_and_moves_only_up() {
        let area = PipArea { density: 1.0, ..bare(2000, 2000) };
        let stashed = [(3.0, false), (2.0, true)]
            .map(|(at, side)| area.stashed(area.place(Size::new(200, 200), at), side));
        assert_eq!(stashed, [square(-168, 1800, 200), square(1968, 1800, 200)]);
        let typing = PipArea { free: Rect::new(0, 0, 2000, 1500), ..area };
        assert_eq!(typing.kept_clear(stashed[0]), square(-168, 1300, 200));
    }

    // After Android's `adjust_aboveDisplayBounds_*` and `adjust_belowDisplayBounds_*`.
    #[test]
    fn one_outside_the_area_is_brought_in() {
        let outside = [square(0, -50, 100), square(900, 950, 100)];
        assert_eq!(
            outside.map(|window| bare(1000, 1000).kept_clear(window)),
            [square(0, 0, 100), square(900, 900, 100)]
        );
    }

    // After Android's `testNextScreenSize_*`.
    #[test]
    fn double_taps_alternate() {
        let size = |width| Size::new(width, width);
        let sizes =
            PipSizes { ratio: 1.0, smallest: size(10), default: size(40), largest: size(100) };
        for (pinched, other) in [(77, 40), (32, 100), (100, 40), (40, 100)] {
            let next = |now| sizes.after_double_tap(size(now), Some(size(pinched))).width;
            assert_eq!([next(pinched), next(other)], [other, pinched]);
        }
    }
}
