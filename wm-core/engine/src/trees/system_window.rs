//! System windows: the windows of clients that are no apps, such as bars, wallpapers, keyboards and
//! lockers.

use wm_model::{DisplayId, Point, Rect, RectF};

/// What a system window is for, and where it wants to be. Lengths are pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SystemWindowLayout {
    pub display: DisplayId,
    pub purpose: SystemWindowKind,
    /// Across, and down.
    pub spans: [AxisLayout; 2],
    pub zone: ExclusiveZone,
    pub keys: KeyboardInteractivity,
}

/// Lowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SystemWindowKind {
    Wallpaper,
    UnderApps,
    OverApps,
    Keyboard,
    OverAll,
    Lock,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AxisLayout {
    /// It keeps to the start, and to the end.
    pub anchors: [bool; 2],
    pub margins: [i32; 2],
    /// With none, it fills the room.
    pub length: Option<i32>,
}

/// How a system window shares the display's edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExclusiveZone {
    DontCare,
    Neutral,
    /// So much along the edge that it keeps to.
    Exclusive(i32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyboardInteractivity {
    None,
    OnDemand,
    Exclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DisplayEdge {
    Left,
    Top,
    Right,
    Bottom,
}

/// Where one surface of a system window takes input: rectangles that are added (true) or taken away
/// in turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Region(pub Vec<(RectF, bool)>);

impl Region {
    pub(crate) fn contains(&self, point: Point) -> bool {
        self.0.iter().rfind(|(rect, _)| rect.contains(point)).is_some_and(|(_, is_in)| *is_in)
    }
}

impl AxisLayout {
    pub const WHOLE: Self = Self { anchors: [true; 2], margins: [0; 2], length: None };

    fn within(self, start: i32, end: i32) -> (i32, i32) {
        let [before, after] = [0, 1].map(|it| if self.anchors[it] { self.margins[it] } else { 0 });
        let start = start + before;
        let end = end - after;
        let length = self.length.unwrap_or(end - start).max(1);
        let from = match self.anchors {
            [true, false] => start,
            [false, true] => end - length,
            _ => start + (end - start - length) / 2,
        };
        (from, from + length)
    }
}

impl SystemWindowLayout {
    /// Returns the whole of a display, with its keys.
    pub fn of_lock(display: DisplayId) -> Self {
        Self {
            display,
            purpose: SystemWindowKind::Lock,
            spans: [AxisLayout::WHOLE; 2],
            zone: ExclusiveZone::DontCare,
            keys: KeyboardInteractivity::Exclusive,
        }
    }

    /// False if a system window has to be opened afresh for it, as it belongs in another token.
    pub fn can_become(self, other: Self) -> bool {
        let kind =
            |it: Self| (it.display, it.purpose, it.bar().map(|(side, _)| side == DisplayEdge::Top));
        kind(self) == kind(other)
    }

    pub(crate) fn within(self, room: Rect) -> Rect {
        let (left, right) = self.spans[0].within(room.left, room.right);
        let (top, bottom) = self.spans[1].within(room.top, room.bottom);
        Rect::new(left, top, right, bottom)
    }

    /// If it is a bar: its edge, and how much of that it takes with its margin.
    pub(crate) fn bar(self) -> Option<(DisplayEdge, i32)> {
        let (ExclusiveZone::Exclusive(depth), [across, down]) = (self.zone, self.spans) else {
            return None;
        };
        let (side, margin) = match (across.anchors, down.anchors) {
            _ if self.purpose == SystemWindowKind::Keyboard => return None,
            ([left, right], [true, false]) if left == right => (DisplayEdge::Top, down.margins[0]),
            ([left, right], [false, true]) if left == right => {
                (DisplayEdge::Bottom, down.margins[1])
            }
            ([true, false], [top, bottom]) if top == bottom => {
                (DisplayEdge::Left, across.margins[0])
            }
            ([false, true], [top, bottom]) if top == bottom => {
                (DisplayEdge::Right, across.margins[1])
            }
            _ => return None,
        };
        Some((side, (depth + margin).max(0)))
    }
}

impl DisplayEdge {
    /// Returns what is left of `room` when so much is taken from this side. It is never nothing.
    pub(crate) fn take(self, room: Rect, depth: i32) -> Rect {
        let Rect { left, top, right, bottom } = room;
        match self {
            Self::Left => Rect { left: (left + depth).min(right - 1), ..room },
            Self::Top => Rect { top: (top + depth).min(bottom - 1), ..room },
            Self::Right => Rect { right: (right - depth).max(left + 1), ..room },
            Self::Bottom => Rect { bottom: (bottom - depth).max(top + 1), ..room },
        }
    }
}
