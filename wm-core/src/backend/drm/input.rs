//! libinput's touchscreens, keyboards, mice and touchpads, as the engine's input.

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

use super::connector::Rules;
use crate::backend::fingers::Fingers;
use crate::backend::interface::Event;

/// libinput gives a wheel's notch as 15 of its units.
const PIXELS_A_WHEEL_UNIT: f64 = 6.0;
/// Linux's codes.
const CONTROL_KEYS: [u32; 2] = [29, 97];
const ALT_KEYS: [u32; 2] = [56, 100];
const FUNCTION_KEYS: [u32; 12] = [59, 60, 61, 62, 63, 64, 65, 66, 67, 68, 87, 88];
const SIDE_BUTTON: u32 = 0x113;

pub(super) enum Heard {
    Event(Event),
    /// The user asks for the virtual terminal of this number.
    Terminal(i32),
}

#[derive(Default)]
pub(super) struct Translator {
    /// By their slots, which are numbered across the seat.
    fingers: Fingers<u32>,
    /// The keys and buttons that are down, and on how many devices.
    held: BTreeMap<u32, u32>,
}

fn point(x: f64, y: f64) -> Point {
    Point::new(x as f32, y as f32)
}

fn heard(input: Input) -> Heard {
    Heard::Event(Event::Input(input))
}

fn press(code: u32, pressed: bool) -> Input {
    match PointerButton::from_linux_code(code) {
        Some(button) => Input::Button { button, pressed },
        None if code == SIDE_BUTTON => Input::Key { code: BACK_KEY, pressed },
        None => Input::Key { code, pressed },
    }
}

/// The end of a touch needs no screen, which may have gone.
fn lift(finger: u32, phase: TouchPhase) -> Input {
    Input::Finger { display: DisplayId(0), finger, phase, position: Point::default() }
}

impl Translator {
    /// For when their ends will not be heard.
    pub(super) fn release_all(&mut self) -> Vec<Event> {
        let keys = std::mem::take(&mut self.held).into_keys().map(|code| press(code, false));
        let fingers = self.fingers.lift_all().map(|finger| lift(finger, TouchPhase::Cancel));
        keys.chain(fingers).map(Event::Input).collect()
    }

    pub(super) fn translate(&mut self, event: input::Event, rules: &Rules) -> Option<Heard> {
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
            input::Event::Gesture(event) => gesture(&event).map(heard),
            _ => None,
        }
    }

    fn press(&mut self, code: u32, pressed: bool, rules: &Rules) -> Option<Heard> {
        let is_held = |keys: [u32; 2]| keys.iter().any(|key| self.held.contains_key(key));
        let switches = pressed && !rules.is_kiosk && is_held(CONTROL_KEYS) && is_held(ALT_KEYS);
        if let Some(index) = FUNCTION_KEYS.iter().position(|key| switches && *key == code) {
            return Some(Heard::Terminal(index as i32 + 1));
        }
        let before = self.held.remove(&code).unwrap_or(0);
        let after = if pressed { before + 1 } else { before.saturating_sub(1) };
        self.held.extend((after > 0).then_some((code, after)));
        ((before == 0) != (after == 0)).then(|| heard(press(code, pressed)))
    }

    fn pointer(&mut self, event: PointerEvent, rules: &Rules) -> Option<Heard> {
        Some(match event {
            PointerEvent::Motion(it) => heard(Input::Nudge { delta: point(it.dx(), it.dy()) }),
            PointerEvent::MotionAbsolute(it) => {
                let share = point(it.absolute_x_transformed(1), it.absolute_y_transformed(1));
                Heard::Event(Event::Absolute { screen: None, finger: None, share })
            }
            PointerEvent::Button(it) => {
                self.press(it.button(), it.button_state() == ButtonState::Pressed, rules)?
            }
            PointerEvent::ScrollWheel(it) => scroll(&it, PIXELS_A_WHEEL_UNIT),
            PointerEvent::ScrollFinger(it) => scroll(&it, 1.0),
            PointerEvent::ScrollContinuous(it) => scroll(&it, 1.0),
            _ => return None,
        })
    }

    fn touch(&mut self, event: &TouchEvent, rules: &Rules) -> Option<Heard> {
        fn share(event: &impl TouchEventPosition) -> Option<Point> {
            Some(point(event.x_transformed(1), event.y_transformed(1)))
        }
        let (slot, phase, share) = match event {
            TouchEvent::Down(it) => (it.seat_slot(), TouchPhase::Down, share(it)),
            TouchEvent::Motion(it) => (it.seat_slot(), TouchPhase::Move, share(it)),
            TouchEvent::Up(it) => (it.seat_slot(), TouchPhase::Up, None),
            TouchEvent::Cancel(it) => (it.seat_slot(), TouchPhase::Cancel, None),
            _ => return None,
        };
        let (finger, device) = (self.fingers.number(slot, phase)?, event.device());
        let Some(share) = share else { return Some(heard(lift(finger, phase))) };
        let screen = rules.screen_under(device.name()).or(device.output_name()).map(str::to_owned);
        Some(Heard::Event(Event::Absolute { screen, finger: Some((finger, phase)), share }))
    }
}

fn scroll(event: &impl PointerScrollEvent, pixels_a_unit: f64) -> Heard {
    let along =
        |axis| if event.has_axis(axis) { event.scroll_value(axis) * pixels_a_unit } else { 0.0 };
    heard(Input::Scroll { delta: point(along(Axis::Horizontal), along(Axis::Vertical)) })
}

fn gesture(event: &GestureEvent) -> Option<Input> {
    use TouchPhase::{Cancel, Down, Move, Up};
    use TouchpadGesture::{Hold, Pinch, Swipe};
    let end = |is_cancelled| if is_cancelled { Cancel } else { Up };
    let (mut delta, mut scale, mut degrees) = (Point::default(), 1.0, 0.0);
    let (gesture, phase) = match event {
        GestureEvent::Swipe(GestureSwipeEvent::Begin(_)) => (Swipe, Down),
        GestureEvent::Swipe(GestureSwipeEvent::Update(it)) => {
            delta = point(it.dx(), it.dy());
            (Swipe, Move)
        }
        GestureEvent::Swipe(GestureSwipeEvent::End(it)) => (Swipe, end(it.cancelled())),
        GestureEvent::Pinch(GesturePinchEvent::Begin(_)) => (Pinch, Down),
        GestureEvent::Pinch(GesturePinchEvent::Update(it)) => {
            (delta, scale, degrees) =
                (point(it.dx(), it.dy()), it.scale() as f32, it.angle_delta() as f32);
            (Pinch, Move)
        }
        GestureEvent::Pinch(GesturePinchEvent::End(it)) => (Pinch, end(it.cancelled())),
        GestureEvent::Hold(GestureHoldEvent::Begin(_)) => (Hold, Down),
        GestureEvent::Hold(GestureHoldEvent::End(it)) => (Hold, end(it.cancelled())),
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
