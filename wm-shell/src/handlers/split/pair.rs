//! The split that is on the screen, as read from the core's layout.

use wm_model::layout::{Layout, PlacedTask};
use wm_model::{ContainerOp, Rect};

use super::geometry::SplitAxis;
use crate::Context;

/// The share of its height that the upper side keeps on the screen while the lower is typed in.
const LEAST_VISIBLE_SHARE: f32 = 0.3;

/// The two tasks of a split, and the axis along which they divide the display.
#[derive(Clone, PartialEq)]
pub(super) struct SplitPair {
    /// The name of the task that contains both sides.
    pub name: String,
    /// The two tasks, with the top or left one first.
    pub sides: [PlacedTask; 2],
    pub axis: SplitAxis,
    keyboard: Option<Rect>,
}

impl SplitPair {
    /// The split that the layout shows, if there is one.
    pub(super) fn shown(cx: &Context) -> Option<Self> {
        let layout @ Layout { bounds, room, keyboard, .. } = cx.layout();
        let pair = layout.tasks.iter().find(|placed| placed.task.is_pair)?;
        let [first, second] =
            pair.task.sides.first_chunk()?.each_ref().map(|name| layout.task(name).cloned());
        let axis = SplitAxis::new(*bounds, *room, cx.settings().density);
        Some(Self {
            name: pair.task.name.clone(),
            sides: [first?, second?],
            axis,
            keyboard: *keyboard,
        })
    }

    pub(super) fn names(&self) -> [String; 2] {
        self.sides.each_ref().map(|side| side.task.name.clone())
    }

    /// Each side's length along the axis.
    pub(super) fn lengths(&self) -> [f32; 2] {
        self.sides.each_ref().map(|side| self.axis.length_of(side.bounds))
    }

    /// The divider's position, which is where the first side ends.
    pub(super) fn position(&self) -> f32 {
        self.lengths()[0]
    }

    /// The index of the side that the keyboard is up for, if it is up.
    pub(super) fn typed_in_side(&self) -> Option<usize> {
        self.keyboard.and(self.sides.iter().position(|side| side.is_typed_in))
    }

    /// How many pixels both sides move up when the lower one is typed in.
    pub(super) fn lift(&self) -> f32 {
        let lower = self.sides[1].bounds;
        let covered = match self.keyboard {
            Some(keyboard) if self.typed_in_side() == Some(1) && lower.top > 0 => {
                (lower.bottom - keyboard.top).max(0)
            }
            _ => 0,
        };
        (covered as f32).min((self.position() * (1.0 - LEAST_VISIBLE_SHARE)).floor())
    }
}

/// The operations that give two tasks their bounds.
pub(super) fn set_bounds(names: [String; 2], bounds: [Rect; 2]) -> Vec<ContainerOp> {
    let set = |(container, bounds)| ContainerOp::SetBounds { container, bounds: Some(bounds) };
    names.into_iter().zip(bounds).map(set).collect()
}
