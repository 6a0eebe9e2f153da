//! The split that is on the screen, as the layout has it.

use wm_model::layout::{Layout, PlacedTask};
use wm_model::{ContainerOp, Rect};

use super::geometry::Axis;
use crate::Context;

/// The first side keeps this share of its height above a keyboard that the second is typed in with.
const LEAST_LEFT: f32 = 0.3;

#[derive(Clone, PartialEq)]
pub(super) struct Pair {
    pub name: String,
    /// The top or left one first.
    pub sides: [PlacedTask; 2],
    pub axis: Axis,
    keyboard: Option<Rect>,
}

impl Pair {
    pub(super) fn shown(cx: &Context) -> Option<Self> {
        let layout @ Layout { bounds, room, keyboard, .. } = cx.layout();
        let pair = layout.tasks.iter().find(|it| it.task.is_pair)?;
        let [first, second] =
            pair.task.sides.first_chunk()?.each_ref().map(|name| layout.task(name).cloned());
        let axis = Axis::new(*bounds, *room, cx.settings().density);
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

    pub(super) fn lengths(&self) -> [f32; 2] {
        self.sides.each_ref().map(|side| self.axis.length_of(side.bounds))
    }

    pub(super) fn position(&self) -> f32 {
        self.lengths()[0]
    }

    /// The side that the keyboard is up for.
    pub(super) fn typist(&self) -> Option<usize> {
        self.keyboard.and(self.sides.iter().position(|side| side.is_typed_in))
    }

    /// How far both move up, when the lower one is typed in.
    pub(super) fn lift(&self) -> f32 {
        let lower = self.sides[1].bounds;
        let keyboard = self.keyboard.filter(|_| self.typist() == Some(1) && lower.top > 0);
        let covered = keyboard.map_or(0, |keyboard| (lower.bottom - keyboard.top).max(0));
        (covered as f32).min((self.position() * (1.0 - LEAST_LEFT)).floor())
    }
}

pub(super) fn set_bounds(names: [String; 2], bounds: [Rect; 2]) -> Vec<ContainerOp> {
    let set = |(container, bounds)| ContainerOp::SetBounds { container, bounds: Some(bounds) };
    names.into_iter().zip(bounds).map(set).collect()
}
