//! The layout of system windows: the windows of clients that are not apps, such as bars,
//! wallpapers, keyboards and lockers.
//!
//! The types follow Wayland's layer-shell protocol.
//!
//! A locker is a lock-screen program, such as swaylock.

use wm_model::{DisplayId, Point, Rect, RectF};

/// What a system window is for, and where it wants to be. Lengths are pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SystemWindowLayout {
    pub display: DisplayId,
    pub kind: SystemWindowKind,
    /// The horizontal layout, and the vertical layout.
    pub axes: [AxisLayout; 2],
    pub zone: ExclusiveZone,
    pub keys: KeyboardInteractivity,
}

/// What a system window is for, which decides how it is stacked. The variants are in stacking
/// order, lowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SystemWindowKind {
    Wallpaper,
    UnderApps,
    OverApps,
    Keyboard,
    OverAll,
    Lock,
}

/// The size and position of a system window along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AxisLayout {
    /// Whether the window is anchored to the start (left or top), and to the end (right or bottom).
    pub anchors: [bool; 2],
    /// The margins at the start and at the end. Each counts only if that edge is anchored.
    pub margins: [i32; 2],
    /// The window's length. `None` makes it fill the available space.
    pub length: Option<i32>,
}

/// How a system window shares the display's edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExclusiveZone {
    /// The window ignores the zones of others, and is laid out on the whole display.
    DontCare,
    /// The window keeps clear of the zones of others, and reserves none itself.
    Neutral,
    /// The window reserves this many pixels along the edge that it is anchored to.
    Exclusive(i32),
}

/// Whether a system window takes the keyboard focus: never, when it is pressed, or whenever it is
/// shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyboardInteractivity {
    None,
    OnDemand,
    Exclusive,
}

/// One of the four edges of a display.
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
    /// The layout that fills the whole axis.
    pub const WHOLE: Self = Self { anchors: [true; 2], margins: [0; 2], length: None };

    /// Returns where the window begins and ends, in the space from `start` to `end`.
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
    /// Returns the layout of a lock surface, which covers the whole display and takes the keyboard.
    pub fn of_lock(display: DisplayId) -> Self {
        Self {
            display,
            kind: SystemWindowKind::Lock,
            axes: [AxisLayout::WHOLE; 2],
            zone: ExclusiveZone::DontCare,
            keys: KeyboardInteractivity::Exclusive,
        }
    }

    /// Returns whether an open window can change to the other layout. If not, it belongs in another
    /// window token (parent container) and has to be opened afresh.
    pub fn can_become(self, other: Self) -> bool {
        let kind =
            |it: Self| (it.display, it.kind, it.bar().map(|(side, _)| side == DisplayEdge::Top));
        kind(self) == kind(other)
    }

    /// Returns the window's bounds in the space that is available to it.
    pub(crate) fn within(self, room: Rect) -> Rect {
        let (left, right) = self.axes[0].within(room.left, room.right);
        let (top, bottom) = self.axes[1].within(room.top, room.bottom);
        Rect::new(left, top, right, bottom)
    }

    /// If the window is a bar, returns its edge and the depth that it reserves there, margin
    /// included.
    pub(crate) fn bar(self) -> Option<(DisplayEdge, i32)> {
        let (ExclusiveZone::Exclusive(depth), [across, down]) = (self.zone, self.axes) else {
            return None;
        };
        let (side, margin) = match (across.anchors, down.anchors) {
            _ if self.kind == SystemWindowKind::Keyboard => return None,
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
    /// Returns what is left of `room` when `depth` pixels are taken from this edge. At least one
    /// pixel remains.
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
