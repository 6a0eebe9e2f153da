//! The divider between transitions: a finger on it, and what follows when that lifts.
//!
//! While it moves, only layers change. The apps get their new bounds once, when it is at rest.
//! Until then a side that grows is covered by a *veil* of its background colour.
//!
//! The divider and both sides are drawn under a *hold*, the core's permission to move their layers
//! and receive touches outside any transition.

use wm_animation::finger::{Finger, SLOP_DP};
use wm_model::hold::HoldRequest;
use wm_model::{Color, ContainerOp, Rect, Time, TouchPhase, TransitType};

use super::frame::SplitFrame;
use super::pair::{SplitPair, set_bounds};
use crate::Context;
use crate::handlers::hold::{COMMIT_LIMIT, DOUBLE_TAP, HoldTouch, ShellHold};
use crate::handlers::tween::Tween;

const SNAP_MS: u64 = 250;
const SWAP_MS: u64 = 350;
const VEIL_MS: u64 = 133;
const KEYBOARD_IN_MS: u64 = 275;
const KEYBOARD_OUT_MS: u64 = 340;
const PRESS_MS: u64 = 150;
/// The size of the touch region around the handle: along the axis, and across it.
const TOUCH_DP: (f32, f32) = (48.0, 96.0);
/// How much a side is dimmed while the user types in the other.
const TYPING_DIM: f32 = 0.3;

/// What the divider is doing.
#[derive(Clone, Copy, PartialEq)]
enum DividerPhase {
    Resting,
    /// A finger is moving the divider. `offset` is the distance from the finger to the divider.
    Dragged {
        offset: f32,
    },
    /// The divider is moving to a resting place or to an end of the display.
    Snapping,
    /// The sides are changing places after a double tap.
    Swapping,
    /// The core has been sent the outcome, and the apps are redrawing.
    Committed {
        since: Time,
    },
}

/// The state of the split-screen divider, and the hold under which it and both sides are drawn.
pub(super) struct Divider {
    pub hold: ShellHold,
    pair: SplitPair,
    /// The sides' task names, in the order in which the hold has their layers.
    borrowed: [String; 2],
    phase: DividerPhase,
    /// The finger that is on the divider, with its number.
    finger: Option<(u32, Finger)>,
    last_tap: Option<Time>,
    /// Where the first side ends along the axis.
    position: Tween,
    /// How far the sides have changed places, from 0 to 1.
    swap: Tween,
    /// How many pixels both sides have moved up for the keyboard.
    lift: Tween,
    /// The alpha of the black layer over each side.
    dims: [Tween; 2],
    /// The alpha of each side's veil.
    veils: [Tween; 2],
    /// The handle's state: 0 is hidden, 1 is shown and 2 is pressed.
    handle: Tween,
}

impl Divider {
    /// Asks for a hold in the split that borrows both sides.
    pub(super) fn new(pair: SplitPair, cx: &mut Context) -> Self {
        let mut request = HoldRequest::new("divider");
        request.anchor = Some(pair.name.clone());
        request.borrows = pair.names().into();
        Self {
            hold: ShellHold::take(request, cx),
            borrowed: pair.names(),
            position: Tween::at_rest(pair.position()),
            pair,
            phase: DividerPhase::Resting,
            finger: None,
            last_tap: None,
            swap: Tween::default(),
            lift: Tween::default(),
            dims: [Tween::default(); 2],
            veils: [Tween::default(); 2],
            handle: Tween::default(),
        }
    }

    /// Whether `pair` is the split of the same two tasks that this divider holds, in either order.
    /// If not, the handler replaces the divider.
    pub(super) fn is_for(&self, pair: &SplitPair) -> bool {
        pair.name == self.pair.name && pair.names().iter().all(|name| self.borrowed.contains(name))
    }

    /// The colour of the veil that covers the display, if a side has been dragged off it. The
    /// transition that ends the split fades out from this colour.
    pub(super) fn covering_veil(&self) -> Option<Color> {
        let remaining_side = self.remaining_side()?;
        let is_committed = matches!(self.phase, DividerPhase::Committed { .. });
        is_committed.then_some(self.pair.sides[remaining_side].background)
    }

    /// The index of the side that remains, if the divider is at an end of the display or on its way
    /// there.
    fn remaining_side(&self) -> Option<usize> {
        self.pair.axis.ends().iter().rev().position(|end| *end as f32 == self.position.target())
    }

    /// Takes on the split from a new layout.
    pub(super) fn on_layout(&mut self, pair: SplitPair, cx: &mut Context) {
        let places =
            |pair: &SplitPair| (pair.names(), pair.sides.each_ref().map(|side| side.bounds));
        if places(&pair) != places(&self.pair) {
            self.phase = DividerPhase::Resting;
            self.finger = None;
            self.swap = Tween::default();
            self.position = Tween::at_rest(pair.position());
        }
        self.pair = pair;
        self.hold.note_layout_change();
        if self.pair.typed_in_side().is_some() && self.finger.take().is_some() {
            self.snap_to(self.pair.position(), cx);
        }
        self.draw(cx);
    }

    /// Handles a touch on the divider, and draws the result. Only the first finger counts.
    pub(super) fn on_touch(
        &mut self,
        HoldTouch { finger: number, phase, position, time }: HoldTouch,
        cx: &mut Context,
    ) {
        if phase == TouchPhase::Down && self.finger.is_none() && self.phase == DividerPhase::Resting
        {
            self.finger = Some((number, Finger::default()));
        }
        let Some((_, finger)) = self.finger.as_mut().filter(|(own, _)| *own == number) else {
            return;
        };
        finger.follow(phase, position, time);
        let axis = self.pair.axis;
        let finger = finger.clone();
        let slop = SLOP_DP * cx.settings().density;
        if self.phase == DividerPhase::Resting && axis.along(finger.travel()).abs() > slop {
            self.phase =
                DividerPhase::Dragged { offset: self.pair.position() - axis.along(finger.start) };
        }
        if let DividerPhase::Dragged { offset } = self.phase {
            let [start, end] = axis.ends().map(|end| end as f32);
            self.position = Tween::at_rest((axis.along(position) + offset).clamp(start, end));
        }
        if !finger.is_down {
            self.finger = None;
            self.on_release(&finger, time, cx);
        }
        self.draw(cx);
    }

    /// Handles the finger's lift: a drag snaps to a place, and a double tap swaps the sides.
    fn on_release(&mut self, finger: &Finger, time: Time, cx: &Context) {
        let axis = self.pair.axis;
        match self.phase {
            _ if finger.was_cancelled => self.snap_to(self.pair.position(), cx),
            DividerPhase::Dragged { .. } => {
                let destination =
                    axis.destination(self.position.target(), axis.along(finger.velocity()));
                self.snap_to(destination as f32, cx)
            }
            _ if self.last_tap.take().is_some_and(|last| time - last <= DOUBLE_TAP) => {
                self.phase = DividerPhase::Swapping;
                self.swap.animate_to(1.0, SWAP_MS, cx);
            }
            _ => self.last_tap = Some(time),
        }
    }

    fn snap_to(&mut self, position: f32, cx: &Context) {
        self.phase = DividerPhase::Snapping;
        self.position.animate_to(position, SNAP_MS, cx);
    }

    /// Sends the next frame, and tells the core the outcome of a movement that is over.
    pub(super) fn draw(&mut self, cx: &mut Context) {
        if let DividerPhase::Committed { since } = self.phase {
            if cx.frame_time() - since < COMMIT_LIMIT {
                // The core puts the layers at their new bounds, which a frame for the old would
                // undo.
                return cx.request_frame();
            }
            self.swap = Tween::default();
            self.snap_to(self.pair.position(), cx);
        }
        self.make_room_for_keyboard(cx);
        self.update_handle(cx);
        let growth = self.position.value(cx) - self.pair.position();
        for (veil, growth) in self.veils.iter_mut().zip([growth, -growth]) {
            veil.animate_to(f32::from(growth > 0.0), VEIL_MS, cx);
        }
        let Some(mut frame) = self.hold.frame() else { return };
        let layers = self.pair.names().map(|name| usize::from(self.borrowed[1] == name));
        let appearance = SplitFrame {
            position: self.position.value(cx),
            swap: self.swap.value(cx),
            lift: self.lift.value(cx),
            dims: self.dims.map(|dim| dim.value(cx)),
            veils: self.veils.map(|veil| veil.value(cx)),
            handle: self.handle.value(cx),
        };
        appearance.draw(&self.pair, layers, &mut frame, cx);
        frame.send(cx);
        self.hold.set_regions(self.regions(cx), cx);

        let tweens = [self.position, self.swap, self.lift, self.handle]
            .into_iter()
            .chain(self.dims)
            .chain(self.veils);
        if !tweens.into_iter().all(|tween| tween.has_arrived(cx)) {
            cx.request_frame();
        }
        self.commit_if_arrived(cx);
    }

    /// Tells the core the outcome of a snap or a swap, once its animation is over.
    fn commit_if_arrived(&mut self, cx: &mut Context) {
        match self.phase {
            DividerPhase::Snapping
                if self.veils.iter().chain([&self.position]).all(|tween| tween.has_arrived(cx)) =>
            {
                self.commit_position(cx)
            }
            DividerPhase::Swapping if self.swap.has_arrived(cx) => {
                let [first, second] = self.pair.names();
                let axis = self.pair.axis;
                let sides = axis.sides(axis.resting_place(self.pair.lengths()[1]));
                self.hold.commit(set_bounds([second, first], sides), cx);
                self.await_layout(cx);
            }
            _ => {}
        }
    }

    /// Lifts the split above the keyboard, and dims the side that is not typed in.
    fn make_room_for_keyboard(&mut self, cx: &Context) {
        let typed_in_side = self.pair.typed_in_side();
        let millis = if typed_in_side.is_some() { KEYBOARD_IN_MS } else { KEYBOARD_OUT_MS };
        self.lift.animate_to(self.pair.lift(), millis, cx);
        for (index, dim) in self.dims.iter_mut().enumerate() {
            let is_other = typed_in_side.is_some_and(|typed_in_side| typed_in_side != index);
            dim.animate_to(if is_other { TYPING_DIM } else { 0.0 }, millis, cx);
        }
    }

    fn update_handle(&mut self, cx: &Context) {
        let is_hidden = self.pair.typed_in_side().is_some();
        let handle = if is_hidden { 0.0 } else { 1.0 + f32::from(self.finger.is_some()) };
        self.handle.animate_to(handle, PRESS_MS, cx);
    }

    /// The rectangles in which the divider takes touches. It takes none while a side is typed in.
    fn regions(&self, cx: &Context) -> Vec<Rect> {
        if self.pair.typed_in_side().is_some() {
            return Vec::new();
        }
        let axis = self.pair.axis;
        let position = self.pair.position();
        let dp = cx.settings().density;
        let bar = axis.band(position, position + axis.gap as f32);
        let around_handle = axis.on_divider(position, TOUCH_DP.0 * dp, TOUCH_DP.1 * dp);
        vec![bar.round(), around_handle.round()]
    }

    /// Gives the sides their new bounds, or ends the split if the divider is at an end of the
    /// display.
    fn commit_position(&mut self, cx: &mut Context) {
        let position = self.position.target();
        let names = self.pair.names();
        if position == self.pair.position() {
            self.phase = DividerPhase::Resting;
            return;
        }
        match self.remaining_side() {
            Some(index) => {
                let changes = ContainerOp::Unsplit { keep: Some(names[index].clone()) }.into();
                cx.start_transition(TransitType::SPLIT_DISMISS_SNAP, changes)
            }
            None => self.hold.commit(set_bounds(names, self.pair.axis.sides(position as i32)), cx),
        }
        self.await_layout(cx);
    }

    fn await_layout(&mut self, cx: &mut Context) {
        self.phase = DividerPhase::Committed { since: cx.frame_time() };
        cx.request_frame();
    }
}
