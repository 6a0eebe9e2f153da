//! `wl_pointer`, with relative motion and touchpad gestures.

use smithay::backend::input::{Axis, AxisSource, ButtonState};
use smithay::input::Seat;
use smithay::input::pointer::{
    AxisFrame, ButtonEvent, GestureHoldBeginEvent, GestureHoldEndEvent, GesturePinchBeginEvent,
    GesturePinchEndEvent, GesturePinchUpdateEvent, GestureSwipeBeginEvent, GestureSwipeEndEvent,
    GestureSwipeUpdateEvent, MotionEvent, PointerHandle, RelativeMotionEvent,
};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use smithay::wayland::pointer_gestures::PointerGesturesState;
use smithay::wayland::relative_pointer::RelativePointerManagerState;
use wm_engine::{ContainerId, Touchpad};
use wm_model::{Point, PointerButton, TouchPhase, TouchpadGesture};

use super::{LogicalPoint, SurfaceHit, dismiss_menus_on_press, event_time, hit_test, to_smithay};
use crate::clock::monotonic_time;
use crate::wayland::State;

/// The seat's pointer, which the mouse and the touchpad share.
pub(super) struct SeatPointer {
    handle: PointerHandle<State>,
    position: Option<(ContainerId, Point)>,
    hit: SurfaceHit,
    /// The buttons whose press has been sent to a client.
    pressed: Vec<PointerButton>,
    /// The latest step of the touchpad gesture that is in progress.
    gesture: Option<Touchpad>,
}

impl SeatPointer {
    pub(super) fn new(seat: &mut Seat<State>, display: &DisplayHandle) -> Self {
        RelativePointerManagerState::new::<State>(display);
        PointerGesturesState::new::<State>(display);
        Self {
            handle: seat.add_pointer(),
            position: None,
            hit: SurfaceHit::NOTHING,
            pressed: Vec::new(),
            gesture: None,
        }
    }

    /// Returns the window that the pointer is over, and the point in that window's pixels.
    pub(super) fn position(&self) -> Option<(ContainerId, Point)> {
        self.position
    }

    /// Moves the pointer. Clients are told at the next [`update`].
    pub(super) fn set_position(&mut self, window: ContainerId, point: Point) {
        self.position = Some((window, point));
    }

    /// Returns what was under the pointer when Smithay was last told of its motion.
    pub(super) fn hit(&self) -> &SurfaceHit {
        &self.hit
    }

    /// Returns the surface that gets pointer events. During a grab it need not be under the pointer.
    pub(super) fn focus(&self) -> Option<WlSurface> {
        self.handle.current_focus()
    }

    /// Whether a held button or a drag has the pointer. That tells a drag by mouse from one by
    /// touch.
    pub(super) fn is_grabbed(&self) -> bool {
        self.handle.is_grabbed()
    }
}

/// Sends enter, leave and motion events for any change in what is under the pointer, whether the
/// pointer or the surfaces have moved.
pub(super) fn update(state: &mut State) {
    let pointer = &state.seat.pointer;
    let handle = pointer.handle.clone();
    let is_away = pointer.position.is_none();
    let hit = match pointer.position {
        Some((window, point)) => hit_test(state, window, point),
        None => SurfaceHit::NOTHING,
    };
    let has_stale_focus = is_away && handle.current_focus().is_some();
    if hit == pointer.hit && !has_stale_focus {
        return;
    }
    // A held button keeps the pointer on one surface, but must not keep it from a menu that the
    // press has opened.
    let has_menu = || state.xdg_shell.popups.values().any(|popup| popup.is_menu());
    let ends_grab =
        handle.is_grabbed() && !state.seat.drag.is_by_pointer() && (is_away || has_menu());
    let serial = SERIAL_COUNTER.next_serial();
    let time = event_time();
    let event = MotionEvent { location: to_smithay(hit.point), serial, time };
    if !(is_away && ends_grab) {
        handle.motion(state, hit.focus(), &event);
    }
    if ends_grab {
        handle.unset_grab(state, serial, time);
        handle.motion(state, hit.focus(), &event);
    }
    handle.frame(state);
    state.seat.pointer.hit = hit;
}

/// Takes the pointer off a window, if it is there. The buttons stay down only during a drag.
pub(super) fn leave(state: &mut State, window: ContainerId) {
    if state.seat.pointer.position.is_none_or(|(hovered, _)| hovered != window) {
        return;
    }
    state.seat.pointer.position = None;
    update(state);
    if !state.seat.drag.is_by_pointer() {
        release_buttons(state);
    }
}

/// Presses or releases a button. A press that closes a menu is not sent, and nor is its release.
pub(super) fn send_button(state: &mut State, button: PointerButton, is_down: bool) {
    let pointer = &state.seat.pointer;
    if pointer.pressed.contains(&button) == is_down {
        return;
    }
    let handle = pointer.handle.clone();
    let is_first_press = is_down && pointer.pressed.is_empty();
    if is_first_press && dismiss_menus_on_press(state, handle.current_focus().as_ref()) {
        return;
    }
    if is_down {
        state.seat.pointer.pressed.push(button);
    } else {
        state.seat.pointer.pressed.retain(|held| *held != button);
    }
    let event = ButtonEvent {
        serial: SERIAL_COUNTER.next_serial(),
        time: event_time(),
        button: button.linux_code(),
        state: if is_down { ButtonState::Pressed } else { ButtonState::Released },
    };
    handle.button(state, &event);
    handle.frame(state);
}

fn release_buttons(state: &mut State) {
    for button in state.seat.pointer.pressed.clone() {
        send_button(state, button, false);
    }
}

/// Releases the buttons with the pointer off every surface, so that the release is not a click.
pub(super) fn cancel_buttons(state: &mut State) {
    if state.seat.pointer.pressed.is_empty() {
        return;
    }
    let position = state.seat.pointer.position.take();
    update(state);
    release_buttons(state);
    state.seat.pointer.position = position;
}

/// Converts a distance from the pixels of the hovered window to its client's logical pixels.
fn logical_distance(state: &State, distance: Point) -> LogicalPoint {
    let root = state.seat.pointer.position.and_then(|(window, _)| state.windows().root_of(window));
    let to_logical = root.and_then(|(_, view)| view.inverse()).unwrap_or_default();
    to_smithay(to_logical.map(distance) - to_logical.map(Point::default()))
}

pub(super) fn send_relative_motion(state: &mut State, delta: Point) {
    let handle = state.seat.pointer.handle.clone();
    let delta = logical_distance(state, delta);
    let utime = monotonic_time().as_micros() as u64;
    let event = RelativeMotionEvent { delta, delta_unaccel: delta, utime };
    let focus = state.seat.pointer.hit.focus();
    handle.relative_motion(state, focus, &event);
    handle.frame(state);
}

pub(super) fn send_scroll(state: &mut State, delta: Point) {
    let handle = state.seat.pointer.handle.clone();
    let delta = logical_distance(state, delta);
    let frame = AxisFrame::new(event_time()).source(AxisSource::Continuous);
    handle.axis(state, frame.value(Axis::Horizontal, delta.x).value(Axis::Vertical, delta.y));
    handle.frame(state);
}

/// Sends one step of a touchpad gesture.
pub(super) fn send_gesture(state: &mut State, step: Touchpad) {
    use TouchPhase::{Cancel, Down, Move, Up};
    use TouchpadGesture::{Hold, Pinch, Swipe};
    let handle = state.seat.pointer.handle.clone();
    let delta = logical_distance(state, step.delta);
    let serial = SERIAL_COUNTER.next_serial();
    let time = event_time();
    let fingers = step.fingers;
    let cancelled = step.phase == Cancel;
    state.seat.pointer.gesture = matches!(step.phase, Down | Move).then_some(step);
    match (step.gesture, step.phase) {
        (Swipe, Down) => {
            handle.gesture_swipe_begin(state, &GestureSwipeBeginEvent { serial, time, fingers });
        }
        (Swipe, Move) => {
            handle.gesture_swipe_update(state, &GestureSwipeUpdateEvent { time, delta });
        }
        (Swipe, Up | Cancel) => {
            handle.gesture_swipe_end(state, &GestureSwipeEndEvent { serial, time, cancelled });
        }
        (Pinch, Down) => {
            handle.gesture_pinch_begin(state, &GesturePinchBeginEvent { serial, time, fingers });
        }
        (Pinch, Move) => {
            let event = GesturePinchUpdateEvent {
                time,
                delta,
                scale: step.scale.into(),
                rotation: step.degrees.into(),
            };
            handle.gesture_pinch_update(state, &event);
        }
        (Pinch, Up | Cancel) => {
            handle.gesture_pinch_end(state, &GesturePinchEndEvent { serial, time, cancelled });
        }
        (Hold, Down) => {
            handle.gesture_hold_begin(state, &GestureHoldBeginEvent { serial, time, fingers });
        }
        (Hold, Up | Cancel) => {
            handle.gesture_hold_end(state, &GestureHoldEndEvent { serial, time, cancelled });
        }
        _ => {}
    }
}

/// Ends the touchpad gesture that is in progress, if any, as when the device is locked.
pub(super) fn cancel_gesture(state: &mut State) {
    if let Some(step) = state.seat.pointer.gesture {
        send_gesture(state, Touchpad { phase: TouchPhase::Cancel, ..step });
    }
}

smithay::delegate_pointer_gestures!(State);
smithay::delegate_relative_pointer!(State);
