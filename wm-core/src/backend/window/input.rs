//! Translates the desktop window's mouse, touch and key events into the input of the device that
//! the window stands for.

use winit::dpi::PhysicalPosition;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, Touch, WindowEvent};
use winit::keyboard::{KeyCode, ModifiersState, PhysicalKey};
use winit::platform::scancode::PhysicalKeyExtScancode;
use wm_engine::{BACK_KEY, HOME_KEY, POWER_KEY};
use wm_model::{DisplayId, Input, Matrix, Point, PointerButton, RectF, TouchPhase};

use crate::backend::fingers::FingerSlots;
use crate::backend::interface::BackendEvent;

const PIXELS_PER_NOTCH: f32 = 96.0;
/// Holding these keys makes the mouse two fingers, which mirror each other through the middle of
/// the display.
const PINCH: ModifiersState = ModifiersState::CONTROL.union(ModifiersState::SHIFT);
const PINCH_KEYS: [KeyCode; 4] =
    [KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::ShiftLeft, KeyCode::ShiftRight];

/// Translates winit's events. The left mouse button acts as a finger.
#[derive(Default)]
pub(super) struct WinitTranslator {
    /// Maps the window's pixels to the display's.
    pub to_display: Matrix,
    /// The bounds of the display, in its own pixels.
    pub display: RectF,
    /// Where the mouse is on the display.
    cursor: Point,
    modifiers: ModifiersState,
    /// How many fingers the left button is holding down.
    held: u32,
    /// The touches of a real touchscreen, by winit's id.
    touches: FingerSlots<u64>,
}

impl WinitTranslator {
    /// Returns whether the core is drawing a cursor, in which case the desktop's should be hidden.
    pub(super) fn is_hovering(&self) -> bool {
        self.held == 0 && self.display.contains(self.cursor)
    }

    pub(super) fn translate(&mut self, event: WindowEvent) -> Vec<BackendEvent> {
        let inputs = match event {
            WindowEvent::CursorMoved { position, .. } => {
                self.cursor = self.on_display(position);
                match self.held {
                    0 => vec![Input::Hover { position: self.cursor }],
                    _ => self.held_fingers(TouchPhase::Move),
                }
            }
            WindowEvent::MouseInput { button, state, .. } => {
                self.button(button, state.is_pressed())
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let (x, y) = match delta {
                    MouseScrollDelta::LineDelta(x, y) => {
                        (x * PIXELS_PER_NOTCH, y * PIXELS_PER_NOTCH)
                    }
                    MouseScrollDelta::PixelDelta(delta) => (delta.x as f32, delta.y as f32),
                };
                vec![Input::Scroll { delta: Point::new(-x, -y) }]
            }
            WindowEvent::Touch(touch) => Vec::from_iter(self.touch(touch)),
            WindowEvent::ModifiersChanged(modifiers) => {
                self.modifiers = modifiers.state();
                Vec::new()
            }
            // Clients repeat keys themselves. A synthetic press is a key that was down before the
            // window got the focus.
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key, state, repeat: false, .. },
                is_synthetic,
                ..
            } if !(is_synthetic && state.is_pressed()) => {
                return Vec::from_iter(key(physical_key, state.is_pressed()));
            }
            _ => Vec::new(),
        };
        inputs.into_iter().map(BackendEvent::Input).collect()
    }

    fn on_display(&self, PhysicalPosition { x, y }: PhysicalPosition<f64>) -> Point {
        self.to_display.map(Point::new(x as f32, y as f32))
    }

    /// Makes an input in this phase for each finger that the left button is holding down.
    fn held_fingers(&self, phase: TouchPhase) -> Vec<Input> {
        let mirrored = Point::new(self.display.right, self.display.bottom) - self.cursor;
        let fingers = (0..self.held).zip([self.cursor, mirrored]);
        fingers
            .map(|(finger, position)| Input::Finger {
                display: DisplayId(0),
                finger,
                phase,
                position,
            })
            .collect()
    }

    fn button(&mut self, button: MouseButton, pressed: bool) -> Vec<Input> {
        match button {
            MouseButton::Left if pressed => {
                let is_pinch = self.modifiers.contains(PINCH);
                self.held = if is_pinch { 2 } else { 1 };
                let mut inputs = Vec::new();
                if is_pinch {
                    // The modifiers were meant for the core, so the app sees them released.
                    let codes = PINCH_KEYS.iter().filter_map(|key| key.to_scancode());
                    inputs.extend(codes.map(|code| Input::Key { code, pressed: false }));
                }
                inputs.extend(self.held_fingers(TouchPhase::Down));
                inputs
            }
            MouseButton::Left => {
                let mut inputs = self.held_fingers(TouchPhase::Up);
                inputs.push(Input::Hover { position: self.cursor });
                self.held = 0;
                inputs
            }
            MouseButton::Right => vec![Input::Button { button: PointerButton::Right, pressed }],
            MouseButton::Middle => vec![Input::Button { button: PointerButton::Middle, pressed }],
            MouseButton::Back => vec![Input::Key { code: BACK_KEY, pressed }],
            _ => Vec::new(),
        }
    }

    fn touch(&mut self, Touch { id, phase, location, .. }: Touch) -> Option<Input> {
        use winit::event::TouchPhase::{Cancelled, Ended, Moved, Started};
        let phase = match phase {
            Started => TouchPhase::Down,
            Moved => TouchPhase::Move,
            Ended => TouchPhase::Up,
            Cancelled => TouchPhase::Cancel,
        };
        let finger = self.touches.number(id, phase)?;
        Some(Input::Finger {
            display: DisplayId(0),
            finger,
            phase,
            position: self.on_display(location),
        })
    }
}

/// Translates a key. F1 to F4 stand for the device's Home, Back, rotation and power.
fn key(key: PhysicalKey, pressed: bool) -> Option<BackendEvent> {
    let code = match key {
        PhysicalKey::Code(KeyCode::F1) => HOME_KEY,
        PhysicalKey::Code(KeyCode::F2) => BACK_KEY,
        PhysicalKey::Code(KeyCode::F3) => return pressed.then_some(BackendEvent::DeviceTurned),
        PhysicalKey::Code(KeyCode::F4) => POWER_KEY,
        key => key.to_scancode()?,
    };
    Some(BackendEvent::Input(Input::Key { code, pressed }))
}
