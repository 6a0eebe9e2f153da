//! The mouse and the touchpad.

use smithay::backend::input::{Axis, AxisSource, ButtonState};
use smithay::input::Seat;
use smithay::input::pointer::{
    AxisFrame, ButtonEvent, GestureHoldBeginEvent, GestureHoldEndEvent, GesturePinchBeginEvent,
    GesturePinchEndEvent, GesturePinchUpdateEvent, GestureSwipeBeginEvent, GestureSwipeEndEvent,
    GestureSwipeUpdateEvent, MotionEvent, PointerHandle, RelativeMotionEvent,
};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::utils::SERIAL_COUNTER;
use smithay::wayland::pointer_gestures::PointerGesturesState;
use smithay::wayland::relative_pointer::RelativePointerManagerState;
use wm_engine::{ContainerId, SeatEvent, Touchpad};
use wm_model::{Point, PointerButton, TouchPhase, TouchpadGesture};

use super::{Hit, Location, location, now};
use crate::clock::monotonic_time;
use crate::wayland::{News, State};

pub(super) struct Mouse {
    pub handle: PointerHandle<State>,
    /// The window that it is over, and the point in that window's pixels.
    pub over: Option<(ContainerId, Point)>,
    /// What Smithay was last told.
    pub hit: Hit,
    /// The buttons whose press a client has heard.
    pressed: Vec<PointerButton>,
    /// The latest step of a gesture on the touchpad that has yet to end.
    gesture: Option<Touchpad>,
}

impl Mouse {
    pub(super) fn new(seat: &mut Seat<State>, handle: &DisplayHandle) -> Self {
        RelativePointerManagerState::new::<State>(handle);
        PointerGesturesState::new::<State>(handle);
        let handle = seat.add_pointer();
        Self { handle, over: None, hit: Hit::NOTHING, pressed: Vec::new(), gesture: None }
    }
}

impl State {
    pub(super) fn hover(&mut self, window: ContainerId, point: Point) {
        match self.input.mouse.over {
            // The engine keeps it within a rectangle, and a region may be less than that.
            Some((over, last))
                if over == window && self.is_confined_from(&self.locate(window, point)) =>
            {
                self.news.push(News::Seat(SeatEvent::Warp(window, last)));
            }
            _ => self.input.mouse.over = Some((window, point)),
        }
        self.update_pointer();
    }

    pub(super) fn leave(&mut self, window: ContainerId) {
        if self.input.mouse.over.take_if(|(over, _)| *over == window).is_none() {
            return;
        }
        self.update_pointer();
        if !self.is_pointer_dragging() {
            self.release_buttons();
        }
    }

    pub(super) fn release_buttons(&mut self) {
        self.input.mouse.pressed.clone().into_iter().for_each(|button| self.button(button, false));
    }

    /// Lets go of the buttons after the pointer has left, so that the release is no click.
    pub(super) fn cancel_buttons(&mut self) {
        if self.input.mouse.pressed.is_empty() {
            return;
        }
        let over = self.input.mouse.over.take();
        self.update_pointer();
        self.release_buttons();
        self.input.mouse.over = over;
    }

    pub(super) fn cancel_touchpad_gesture(&mut self) {
        if let Some(step) = self.input.mouse.gesture {
            self.touchpad(Touchpad { phase: TouchPhase::Cancel, ..step });
        }
    }

    /// Tells the surfaces of any change in what it is over, whichever of the two has moved.
    pub(super) fn update_pointer(&mut self) {
        let Mouse { handle, over, .. } = &self.input.mouse;
        let (mouse, is_away) = (handle.clone(), over.is_none());
        let hit = over.map_or(Hit::NOTHING, |(window, point)| self.locate(window, point));
        if hit == self.input.mouse.hit && !(is_away && mouse.current_focus().is_some()) {
            return;
        }
        // A held button keeps the pointer with one surface, but not against a menu that it has opened.
        let has_menu = || self.xdg.popups.values().any(|popup| popup.is_menu());
        let is_let_go =
            mouse.is_grabbed() && !self.is_pointer_dragging() && (is_away || has_menu());
        let (serial, time) = (SERIAL_COUNTER.next_serial(), now());
        let event = MotionEvent { location: location(hit.point), serial, time };
        if !(is_away && is_let_go) {
            mouse.motion(self, hit.focus(), &event);
        }
        if is_let_go {
            mouse.unset_grab(self, serial, time);
            mouse.motion(self, hit.focus(), &event);
        }
        mouse.frame(self);
        self.input.mouse.hit = hit;
    }

    /// From the window's pixels to its client's.
    fn logical_distance(&self, Point { x, y }: Point) -> Location {
        let over = self.input.mouse.over.and_then(|(window, _)| self.root_of(window));
        let to_logical = over.and_then(|(_, view)| view.inverse()).unwrap_or_default();
        location(to_logical.map(Point::new(x, y)) - to_logical.map(Point::default()))
    }

    pub(super) fn nudge(&mut self, delta: Point) {
        let (mouse, delta) = (self.input.mouse.handle.clone(), self.logical_distance(delta));
        let utime = monotonic_time().as_micros() as u64;
        let event = RelativeMotionEvent { delta, delta_unaccel: delta, utime };
        mouse.relative_motion(self, self.input.mouse.hit.focus(), &event);
        mouse.frame(self);
    }

    /// A press that closes a menu does nothing else, and nor does its release.
    pub(super) fn button(&mut self, button: PointerButton, is_down: bool) {
        let Mouse { handle, pressed, .. } = &self.input.mouse;
        let (mouse, is_first) = (handle.clone(), pressed.is_empty());
        if pressed.contains(&button) == is_down {
            return;
        }
        if is_down && is_first && self.press_dismisses_menus(mouse.current_focus().as_ref()) {
            return;
        }
        let pressed = &mut self.input.mouse.pressed;
        if is_down {
            pressed.push(button)
        } else {
            pressed.retain(|it| *it != button)
        }
        let state = if is_down { ButtonState::Pressed } else { ButtonState::Released };
        let (serial, button) = (SERIAL_COUNTER.next_serial(), button.linux_code());
        mouse.button(self, &ButtonEvent { serial, time: now(), button, state });
        mouse.frame(self);
    }

    pub(super) fn scroll(&mut self, delta: Point) {
        let (mouse, delta) = (self.input.mouse.handle.clone(), self.logical_distance(delta));
        let frame = AxisFrame::new(now()).source(AxisSource::Continuous);
        mouse.axis(self, frame.value(Axis::Horizontal, delta.x).value(Axis::Vertical, delta.y));
        mouse.frame(self);
    }

    pub(super) fn touchpad(&mut self, step: Touchpad) {
        use TouchPhase::{Cancel, Down, Move, Up};
        use TouchpadGesture::{Hold, Pinch, Swipe};
        let (mouse, delta) = (self.input.mouse.handle.clone(), self.logical_distance(step.delta));
        let (serial, time) = (SERIAL_COUNTER.next_serial(), now());
        let (fingers, cancelled) = (step.fingers, step.phase == Cancel);
        let (scale, rotation) = (step.scale.into(), step.degrees.into());
        self.input.mouse.gesture = matches!(step.phase, Down | Move).then_some(step);
        match (step.gesture, step.phase) {
            (Swipe, Down) => {
                mouse.gesture_swipe_begin(self, &GestureSwipeBeginEvent { serial, time, fingers })
            }
            (Swipe, Move) => {
                mouse.gesture_swipe_update(self, &GestureSwipeUpdateEvent { time, delta })
            }
            (Swipe, Up | Cancel) => {
                mouse.gesture_swipe_end(self, &GestureSwipeEndEvent { serial, time, cancelled })
            }
            (Pinch, Down) => {
                mouse.gesture_pinch_begin(self, &GesturePinchBeginEvent { serial, time, fingers })
            }
            (Pinch, Move) => mouse.gesture_pinch_update(
                self,
                &GesturePinchUpdateEvent { time, delta, scale, rotation },
            ),
            (Pinch, Up | Cancel) => {
                mouse.gesture_pinch_end(self, &GesturePinchEndEvent { serial, time, cancelled })
            }
            (Hold, Down) => {
                mouse.gesture_hold_begin(self, &GestureHoldBeginEvent { serial, time, fingers })
            }
            (Hold, Up | Cancel) => {
                mouse.gesture_hold_end(self, &GestureHoldEndEvent { serial, time, cancelled })
            }
            _ => {}
        }
    }
}

smithay::delegate_pointer_gestures!(State);
smithay::delegate_relative_pointer!(State);
