//! Translates libinput's events from touchscreens, keyboards, mice and touchpads into the engine's
//! input.

use std::collections::BTreeMap;

use smithay::reexports::input::event::gesture::{
    GestureEndEvent, GestureEvent, GestureEventCoordinates, GestureEventTrait, GestureHoldEvent,
    GesturePinchEvent, GesturePinchEventTrait, GestureSwipeEvent,
};
use smithay::reexports::input::event::keyboard::{KeyState, KeyboardEventTrait};
use smithay::reexports::input::event::pointer::{Axis, ButtonState, PointerScrollEvent};
use smithay::reexports::input::event::touch::{TouchEventPosition, TouchEventSlot};
use smithay::reexports::input::event::{DeviceEvent, EventTrait, PointerEvent, TouchEvent};
use smithay::reexports::input::{self, DeviceCapability};
use tracing::info;
use wm_engine::BACK_KEY;
use wm_model::{DisplayId, Input, Point, PointerButton, TouchPhase, TouchpadGesture};

use super::connector::DeviceRules;
use crate::backend::fingers::FingerSlots;
use crate::backend::interface::BackendEvent;

/// libinput gives a wheel's notch as 15 of its units.
const PIXELS_PER_WHEEL_UNIT: f64 = 6.0;

// These are the codes of Linux's `input-event-codes.h`.
const CONTROL_KEYS: [u32; 2] = [29, 97];
const ALT_KEYS: [u32; 2] = [56, 100];
/// F1 to F12, in order.
const FUNCTION_KEYS: [u32; 12] = [59, 60, 61, 62, 63, 64, 65, 66, 67, 68, 87, 88];
/// The mouse's thumb button, which acts as Back.
const SIDE_BUTTON: u32 = 0x113;

/// What a libinput event amounts to.
pub(super) enum TranslatedInput {
    /// Input that goes to the daemon.
    ForDaemon(BackendEvent),
    /// Ctrl+Alt and a function key: the user asks for the virtual terminal of this number.
    SwitchTerminal(i32),
}

/// Translates libinput's events, and tracks which fingers, keys and buttons are down.
#[derive(Default)]
pub(super) struct LibinputTranslator {
    /// The touches that are down, by libinput's slot, which is unique across the seat.
    fingers: FingerSlots<u32>,
    /// The code of each key and button that is down, and on how many devices it is.
    held: BTreeMap<u32, u32>,
}

fn point(x: f64, y: f64) -> Point {
    Point::new(x as f32, y as f32)
}

fn to_daemon(input: Input) -> TranslatedInput {
    TranslatedInput::ForDaemon(BackendEvent::Input(input))
}

/// Makes the input for a press or release of the key or button with this Linux code.
fn key_or_button(code: u32, pressed: bool) -> Input {
    match PointerButton::from_linux_code(code) {
        Some(button) => Input::Button { button, pressed },
        None if code == SIDE_BUTTON => Input::Key { code: BACK_KEY, pressed },
        None => Input::Key { code, pressed },
    }
}

/// Makes the input that ends a touch. That needs no screen, which may have been unplugged.
fn end_touch(finger: u32, phase: TouchPhase) -> Input {
    Input::Finger { display: DisplayId(0), finger, phase, position: Point::default() }
}

impl LibinputTranslator {
    /// Releases every key and cancels every touch, for when the session loses its devices.
    pub(super) fn release_all(&mut self) -> Vec<BackendEvent> {
        let keys =
            std::mem::take(&mut self.held).into_keys().map(|code| key_or_button(code, false));
        let fingers = self.fingers.lift_all().map(|finger| end_touch(finger, TouchPhase::Cancel));
        keys.chain(fingers).map(BackendEvent::Input).collect()
    }

    /// Returns `None` for an event that the daemon need not see.
    pub(super) fn translate(
        &mut self,
        event: input::Event,
        rules: &DeviceRules,
    ) -> Option<TranslatedInput> {
        match event {
            input::Event::Device(DeviceEvent::Added(added)) => {
                let mut device = added.device();
                let _ = device.config_tap_set_enabled(true);
                if device.has_capability(DeviceCapability::Touch) {
                    info!("found the touchscreen {:?}", device.name());
                }
                None
            }
            input::Event::Keyboard(key) => {
                self.press(key.key(), key.key_state() == KeyState::Pressed, rules)
            }
            input::Event::Pointer(event) => self.pointer(event, rules),
            input::Event::Touch(event) => self.touch(&event, rules),
            input::Event::Gesture(event) => gesture(&event).map(to_daemon),
            _ => None,
        }
    }

    /// Handles a key or button. One that is held on several devices counts as a single press.
    fn press(&mut self, code: u32, pressed: bool, rules: &DeviceRules) -> Option<TranslatedInput> {
        let is_held = |keys: [u32; 2]| keys.iter().any(|key| self.held.contains_key(key));
        let may_switch_terminal =
            pressed && !rules.is_kiosk && is_held(CONTROL_KEYS) && is_held(ALT_KEYS);
        if may_switch_terminal
            && let Some(index) = FUNCTION_KEYS.iter().position(|key| *key == code)
        {
            return Some(TranslatedInput::SwitchTerminal(index as i32 + 1));
        }
        let before = self.held.remove(&code).unwrap_or(0);
        let after = if pressed { before + 1 } else { before.saturating_sub(1) };
        if after > 0 {
            self.held.insert(code, after);
        }
        let has_changed = (before == 0) != (after == 0);
        has_changed.then(|| to_daemon(key_or_button(code, pressed)))
    }

    fn pointer(&mut self, event: PointerEvent, rules: &DeviceRules) -> Option<TranslatedInput> {
        Some(match event {
            PointerEvent::Motion(event) => {
                to_daemon(Input::Nudge { delta: point(event.dx(), event.dy()) })
            }
            PointerEvent::MotionAbsolute(event) => {
                let fraction =
                    point(event.absolute_x_transformed(1), event.absolute_y_transformed(1));
                TranslatedInput::ForDaemon(BackendEvent::Absolute {
                    screen: None,
                    finger: None,
                    fraction,
                })
            }
            PointerEvent::Button(event) => {
                self.press(event.button(), event.button_state() == ButtonState::Pressed, rules)?
            }
            PointerEvent::ScrollWheel(event) => scroll(&event, PIXELS_PER_WHEEL_UNIT),
            PointerEvent::ScrollFinger(event) => scroll(&event, 1.0),
            PointerEvent::ScrollContinuous(event) => scroll(&event, 1.0),
            _ => return None,
        })
    }

    fn touch(&mut self, event: &TouchEvent, rules: &DeviceRules) -> Option<TranslatedInput> {
        fn fraction(event: &impl TouchEventPosition) -> Option<Point> {
            Some(point(event.x_transformed(1), event.y_transformed(1)))
        }
        let (slot, phase, fraction) = match event {
            TouchEvent::Down(event) => (event.seat_slot(), TouchPhase::Down, fraction(event)),
            TouchEvent::Motion(event) => (event.seat_slot(), TouchPhase::Move, fraction(event)),
            TouchEvent::Up(event) => (event.seat_slot(), TouchPhase::Up, None),
            TouchEvent::Cancel(event) => (event.seat_slot(), TouchPhase::Cancel, None),
            _ => return None,
        };
        let finger = self.fingers.number(slot, phase)?;
        let device = event.device();
        let Some(fraction) = fraction else { return Some(to_daemon(end_touch(finger, phase))) };
        let screen =
            rules.screen_for_touchscreen(device.name()).or(device.output_name()).map(str::to_owned);
        Some(TranslatedInput::ForDaemon(BackendEvent::Absolute {
            screen,
            finger: Some((finger, phase)),
            fraction,
        }))
    }
}

fn scroll(event: &impl PointerScrollEvent, pixels_per_unit: f64) -> TranslatedInput {
    let along =
        |axis| if event.has_axis(axis) { event.scroll_value(axis) * pixels_per_unit } else { 0.0 };
    to_daemon(Input::Scroll { delta: point(along(Axis::Horizontal), along(Axis::Vertical)) })
}

/// Translates a touchpad's swipe, pinch or hold.
fn gesture(event: &GestureEvent) -> Option<Input> {
    use TouchPhase::{Cancel, Down, Move, Up};
    use TouchpadGesture::{Hold, Pinch, Swipe};
    let end = |is_cancelled| if is_cancelled { Cancel } else { Up };
    let mut delta = Point::default();
    let mut scale = 1.0;
    let mut degrees = 0.0;
    let (gesture, phase) = match event {
        GestureEvent::Swipe(GestureSwipeEvent::Begin(_)) => (Swipe, Down),
        GestureEvent::Swipe(GestureSwipeEvent::Update(event)) => {
            delta = point(event.dx(), event.dy());
            (Swipe, Move)
        }
        GestureEvent::Swipe(GestureSwipeEvent::End(event)) => (Swipe, end(event.cancelled())),
        GestureEvent::Pinch(GesturePinchEvent::Begin(_)) => (Pinch, Down),
        GestureEvent::Pinch(GesturePinchEvent::Update(event)) => {
            delta = point(event.dx(), event.dy());
            scale = event.scale() as f32;
            degrees = event.angle_delta() as f32;
            (Pinch, Move)
        }
        GestureEvent::Pinch(GesturePinchEvent::End(event)) => (Pinch, end(event.cancelled())),
        GestureEvent::Hold(GestureHoldEvent::Begin(_)) => (Hold, Down),
        GestureEvent::Hold(GestureHoldEvent::End(event)) => (Hold, end(event.cancelled())),
        _ => return None,
    };
    Some(Input::Touchpad {
        gesture,
        phase,
        fingers: event.finger_count() as u32,
        delta,
        scale,
        degrees,
    })
}
