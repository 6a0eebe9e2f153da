//! What a shell needs to know between transitions, to run a windowing mode such as split screen or
//! picture-in-picture. The constants are the measures that the core and the stock shell share.

use crate::{Color, Rect, Size, TaskInfo, TransitType};

/// The thickness of the divider between the two sides of a split screen, in dp.
pub const DIVIDER_DP: f32 = 10.0;
/// The gap between a pinned task and the edges of [`Layout::room`], in dp.
pub const PIP_MARGIN_DP: f32 = 16.0;
/// The radius of a pinned task's corners, in dp.
pub const PIP_CORNER_DP: f32 = 16.0;
/// How much of a pinned task stays on the display when it is pushed off a side, in dp.
pub const PIP_STASHED_DP: f32 = 32.0;
/// A pinned task is at most this many times as wide as it is high, or as high as it is wide.
pub const PIP_MOST_RATIO: f32 = 2.39;

/// The arrangement of the first display, as the screen shows it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The bounds of the display.
    pub bounds: Rect,
    /// The part of the display that the system bars leave free.
    pub room: Rect,
    /// The bounds of the on-screen keyboard, unless it is hidden or on its way out.
    pub keyboard: Option<Rect>,
    /// The visible tasks, except for ordinary fullscreen ones. The list is empty while the device
    /// is locked or asleep.
    pub tasks: Vec<PlacedTask>,
}

/// A task in a [`Layout`], and where it is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PlacedTask {
    /// The task's name, type and windowing mode.
    pub task: TaskInfo,
    /// The task's bounds on the display.
    pub bounds: Rect,
    /// The task's colour, which can stand in for its content.
    pub background: Color,
    /// Whether the on-screen keyboard is up for this task.
    pub is_typed_in: bool,
}

impl Layout {
    /// Returns the listed task with this name.
    pub fn task(&self, name: &str) -> Option<&PlacedTask> {
        self.tasks.iter().find(|placed| placed.task.name == name)
    }
}

/// Returns the width of a pinned task over its height. An `aspect` that is missing or beyond
/// [`PIP_MOST_RATIO`] counts as 16:9.
pub fn pip_ratio(aspect: Option<Size>) -> f32 {
    const DEFAULT_RATIO: f32 = 16.0 / 9.0;
    let Some(Size { width, height }) = aspect else { return DEFAULT_RATIO };
    let ratio = width as f32 / height as f32;
    if (1.0 / PIP_MOST_RATIO..=PIP_MOST_RATIO).contains(&ratio) { ratio } else { DEFAULT_RATIO }
}

/// The custom types of Android's shell, which are shown as numbers like any other.
impl TransitType {
    /// A pinned task expands to fill the display again.
    pub const EXIT_PIP: Self = Self(1001);
    /// A split screen ends because its divider was dragged to an edge.
    pub const SPLIT_DISMISS_SNAP: Self = Self(1006);
    /// A split screen ends in any other way.
    pub const SPLIT_DISMISS: Self = Self(1007);
}
