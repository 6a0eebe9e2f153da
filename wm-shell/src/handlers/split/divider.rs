//! The divider between transitions: a finger on it, and what follows when that lifts.
//!
//! Only layers move meanwhile. The apps get their new bounds once, when the divider is at rest.

use wm_animation::finger::{Finger, SLOP_DP};
use wm_model::hold::HoldRequest;
use wm_model::{Color, ContainerOp, Rect, Time, TouchPhase, TransitType};

use super::look::Look;
use super::pair::{Pair, set_bounds};
use crate::Context;
use crate::handlers::holding::{COMMIT_LIMIT, DOUBLE_TAP, Holding, Touch};
use crate::handlers::tween::Tween;

const SNAP_MS: u64 = 250;
const SWAP_MS: u64 = 350;
const VEIL_MS: u64 = 133;
const KEYBOARD_IN_MS: u64 = 275;
const KEYBOARD_OUT_MS: u64 = 340;
const PRESS_MS: u64 = 150;
/// Along the axis, and across it.
const TOUCH_DP: (f32, f32) = (48.0, 96.0);
const TYPING_DIM: f32 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Resting,
    /// `offset` is from the finger to the divider.
    Dragged {
        offset: f32,
    },
    Snapping,
    Swapping,
    /// The core has the outcome, and the apps are redrawing.
    Committed {
        since: Time,
    },
}

pub(super) struct Divider {
    pub holding: Holding,
    pair: Pair,
    /// The names in the order in which the hold has their layers.
    borrowed: [String; 2],
    phase: Phase,
    finger: Option<(u32, Finger)>,
    last_tap: Option<Time>,
    position: Tween,
    swap: Tween,
    lift: Tween,
    dims: [Tween; 2],
    veils: [Tween; 2],
    /// 0 hides the handle, and 2 is the pressed one.
    handle: Tween,
}

impl Divider {
    pub(super) fn new(pair: Pair, cx: &mut Context) -> Self {
        let mut request = HoldRequest::new("divider");
        (request.anchor, request.borrows) = (Some(pair.name.clone()), pair.names().into());
        let (finger, last_tap, swap, lift, dims, veils, handle) = Default::default();
        Self {
            holding: Holding::take(request, cx),
            borrowed: pair.names(),
            position: Tween::at_rest(pair.position()),
            pair,
            phase: Phase::Resting,
            finger,
            last_tap,
            swap,
            lift,
            dims,
            veils,
            handle,
        }
    }

    pub(super) fn is_for(&self, pair: &Pair) -> bool {
        pair.name == self.pair.name && pair.names().iter().all(|name| self.borrowed.contains(name))
    }

    /// The colour of the veil that covers the display, if a side has been dragged off it.
    pub(super) fn covering_veil(&self) -> Option<Color> {
        Some(self.pair.sides[self.survivor()?].background)
            .filter(|_| matches!(self.phase, Phase::Committed { .. }))
    }

    /// The side that is left, if the divider is at an end of the display or on its way there.
    fn survivor(&self) -> Option<usize> {
        self.pair.axis.ends().iter().rev().position(|end| *end as f32 == self.position.target())
    }

    pub(super) fn follow(&mut self, pair: Pair, cx: &mut Context) {
        let places = |pair: &Pair| (pair.names(), pair.sides.each_ref().map(|side| side.bounds));
        if places(&pair) != places(&self.pair) {
            (self.phase, self.finger, self.swap) = (Phase::Resting, None, Tween::default());
            self.position = Tween::at_rest(pair.position());
        }
        self.pair = pair;
        self.holding.note_layout();
        if self.pair.typist().is_some() && self.finger.take().is_some() {
            self.snap_to(self.pair.position(), cx);
        }
        self.draw(cx);
    }

    pub(super) fn touch(
        &mut self,
        Touch { finger: number, phase, position, time }: Touch,
        cx: &mut Context,
    ) {
        if phase == TouchPhase::Down && self.finger.is_none() && self.phase == Phase::Resting {
            self.finger = Some((number, Finger::default()));
        }
        let Some((_, finger)) = self.finger.as_mut().filter(|(own, _)| *own == number) else {
            return;
        };
        finger.follow(phase, position, time);
        let (axis, finger) = (self.pair.axis, finger.clone());
        let slop = SLOP_DP * cx.settings().density;
        if self.phase == Phase::Resting && axis.along(finger.travel()).abs() > slop {
            self.phase = Phase::Dragged { offset: self.pair.position() - axis.along(finger.start) };
        }
        if let Phase::Dragged { offset } = self.phase {
            let [start, end] = axis.ends().map(|end| end as f32);
            self.position = Tween::at_rest((axis.along(position) + offset).clamp(start, end));
        }
        if !finger.is_down {
            self.finger = None;
            self.let_go(&finger, time, cx);
        }
        self.draw(cx);
    }

    fn let_go(&mut self, finger: &Finger, time: Time, cx: &Context) {
        let axis = self.pair.axis;
        match self.phase {
            _ if finger.was_cancelled => self.snap_to(self.pair.position(), cx),
            Phase::Dragged { .. } => {
                let destination =
                    axis.destination(self.position.target(), axis.along(finger.velocity()));
                self.snap_to(destination as f32, cx)
            }
            _ if self.last_tap.take().is_some_and(|last| time - last <= DOUBLE_TAP) => {
                self.phase = Phase::Swapping;
                self.swap.head_for(1.0, SWAP_MS, cx);
            }
            _ => self.last_tap = Some(time),
        }
    }

    fn snap_to(&mut self, position: f32, cx: &Context) {
        self.phase = Phase::Snapping;
        self.position.head_for(position, SNAP_MS, cx);
    }

    /// Sends the next frame, and tells the core the outcome of a movement that is over.
    pub(super) fn draw(&mut self, cx: &mut Context) {
        if let Phase::Committed { since } = self.phase {
            if cx.frame_time() - since < COMMIT_LIMIT {
                // The core puts the layers at their new bounds, which a frame for the old would undo.
                return cx.request_frame();
            }
            self.swap = Tween::default();
            self.snap_to(self.pair.position(), cx);
        }
        self.make_room_for_keyboard(cx);
        self.update_handle(cx);
        let growth = self.position.value(cx) - self.pair.position();
        for (veil, growth) in self.veils.iter_mut().zip([growth, -growth]) {
            veil.head_for(f32::from(growth > 0.0), VEIL_MS, cx);
        }
        let Some(mut frame) = self.holding.frame() else { return };
        let layers = self.pair.names().map(|name| usize::from(self.borrowed[1] == name));
        let look = Look {
            position: self.position.value(cx),
            swap: self.swap.value(cx),
            lift: self.lift.value(cx),
            dims: self.dims.map(|dim| dim.value(cx)),
            veils: self.veils.map(|veil| veil.value(cx)),
            handle: self.handle.value(cx),
        };
        look.draw(&self.pair, layers, &mut frame, cx);
        frame.send(cx);
        self.holding.set_regions(self.regions(cx), cx);

        let tweens = [self.position, self.swap, self.lift, self.handle]
            .into_iter()
            .chain(self.dims)
            .chain(self.veils);
        if !tweens.into_iter().all(|tween| tween.has_arrived(cx)) {
            cx.request_frame();
        }
        self.commit_if_arrived(cx);
    }

    fn commit_if_arrived(&mut self, cx: &mut Context) {
        match self.phase {
            Phase::Snapping
                if self.veils.iter().chain([&self.position]).all(|it| it.has_arrived(cx)) =>
            {
                self.commit_position(cx)
            }
            Phase::Swapping if self.swap.has_arrived(cx) => {
                let ([first, second], axis) = (self.pair.names(), self.pair.axis);
                let sides = axis.sides(axis.resting_place(self.pair.lengths()[1]));
                self.holding.commit(set_bounds([second, first], sides), cx);
                self.await_layout(cx);
            }
            _ => {}
        }
    }

    fn make_room_for_keyboard(&mut self, cx: &Context) {
        let typist = self.pair.typist();
        let millis = if typist.is_some() { KEYBOARD_IN_MS } else { KEYBOARD_OUT_MS };
        self.lift.head_for(self.pair.lift(), millis, cx);
        for (index, dim) in self.dims.iter_mut().enumerate() {
            let is_other = typist.is_some_and(|typist| typist != index);
            dim.head_for(if is_other { TYPING_DIM } else { 0.0 }, millis, cx);
        }
    }

    fn update_handle(&mut self, cx: &Context) {
        let is_hidden = self.pair.typist().is_some();
        let handle = if is_hidden { 0.0 } else { 1.0 + f32::from(self.finger.is_some()) };
        self.handle.head_for(handle, PRESS_MS, cx);
    }

    /// It takes no touch while a side is typed in.
    fn regions(&self, cx: &Context) -> Vec<Rect> {
        let (axis, position, dp) = (self.pair.axis, self.pair.position(), cx.settings().density);
        let bar = axis.band(position, position + axis.gap as f32);
        let regions = [bar, axis.on_divider(position, TOUCH_DP.0 * dp, TOUCH_DP.1 * dp)];
        regions.iter().filter(|_| self.pair.typist().is_none()).map(|it| it.round()).collect()
    }

    fn commit_position(&mut self, cx: &mut Context) {
        let (position, names) = (self.position.target(), self.pair.names());
        if position == self.pair.position() {
            self.phase = Phase::Resting;
            return;
        }
        match self.survivor() {
            Some(index) => {
                let changes = ContainerOp::Unsplit { keep: Some(names[index].clone()) }.into();
                cx.start_transition(TransitType::SPLIT_DISMISS_SNAP, changes)
            }
            None => {
                self.holding.commit(set_bounds(names, self.pair.axis.sides(position as i32)), cx)
            }
        }
        self.await_layout(cx);
    }

    fn await_layout(&mut self, cx: &mut Context) {
        self.phase = Phase::Committed { since: cx.frame_time() };
        cx.request_frame();
    }
}
