//! What a shell needs to know between transitions, to run a windowing mode of its own.

use crate::{Color, Rect, Size, TaskInfo, TransitType};

/// Between the two sides of a split.
pub const DIVIDER_DP: f32 = 10.0;
/// Between a pinned task and the edges of the room.
pub const PIP_MARGIN_DP: f32 = 16.0;
pub const PIP_CORNER_DP: f32 = 16.0;
/// How much of a pinned task stays on the display, at the least.
pub const PIP_STASHED_DP: f32 = 32.0;
/// A pinned task is at most this many times as wide as it is high, or as high as it is wide.
pub const PIP_MOST_RATIO: f32 = 2.39;

/// The first display as the screen shows it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    pub bounds: Rect,
    /// What the bars leave of it.
    pub room: Rect,
    /// Its place, unless it is on its way out.
    pub keyboard: Option<Rect>,
    /// The visible tasks, but for ordinary fullscreen ones. None while locked or asleep.
    pub tasks: Vec<PlacedTask>,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PlacedTask {
    pub task: TaskInfo,
    pub bounds: Rect,
    pub background: Color,
    /// The keyboard is up for it.
    pub is_typed_in: bool,
}

impl Layout {
    pub fn task(&self, name: &str) -> Option<&PlacedTask> {
        self.tasks.iter().find(|placed| placed.task.name == name)
    }
}

/// Width over height. One that is missing or beyond the limit counts as 16:9.
pub fn pip_ratio(aspect: Option<Size>) -> f32 {
    let ratio = aspect.map(|Size { width, height }| width as f32 / height as f32);
    ratio.filter(|it| (1.0 / PIP_MOST_RATIO..=PIP_MOST_RATIO).contains(it)).unwrap_or(16.0 / 9.0)
}

/// The custom types of Android's shell, which are shown as numbers like any other.
impl TransitType {
    pub const EXIT_PIP: Self = Self(1001);
    pub const SPLIT_DISMISS_SNAP: Self = Self(1006);
    pub const SPLIT_DISMISS: Self = Self(1007);
}
