//! The arguments of the actions that inject input (touches, the mouse, touchpad gestures and keys),
//! and their conversion to the core's input events.

use clap::{Args, Subcommand};
use wm_engine::{BACK_KEY, HOME_KEY, POWER_KEY};
use wm_model::{DisplayId, Input, Point, PointerButton, TouchPhase, TouchpadGesture, limits};

use super::{finite, within};

const FINGERS: i64 = limits::FINGERS.max as i64;
/// A touchpad gesture is sent as this many moves.
const GESTURE_STEPS: u8 = 10;

// A point on the display.
#[derive(Args, Clone, Copy)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Position {
    /// Pixels from the left
    #[arg(value_parser = finite)]
    x: f32,
    /// Pixels from the top
    #[arg(value_parser = finite)]
    y: f32,
}

impl From<Position> for Point {
    fn from(Position { x, y }: Position) -> Self {
        Self::new(x, y)
    }
}

// A relative movement.
#[derive(Args, Clone, Copy)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Distance {
    /// Pixels to the right
    #[arg(value_parser = finite)]
    dx: f32,
    /// Pixels down
    #[arg(value_parser = finite)]
    dy: f32,
}

impl From<Distance> for Point {
    fn from(Distance { dx, dy }: Distance) -> Self {
        Self::new(dx, dy)
    }
}

// The arguments of `touch`.
#[derive(Args, Clone, Copy)]
pub(crate) struct TouchArgs {
    #[command(subcommand)]
    step: FingerStep,
    /// Which finger, from 0 to 9
    #[arg(long, global = true, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..FINGERS))]
    finger: u32,
    /// On which display
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    display: u32,
}

// The subcommands of `touch`.
#[derive(Clone, Copy, Subcommand)]
enum FingerStep {
    /// Put it down
    Down(Position),
    /// Move it
    Move(Position),
    /// Lift it
    Up,
    /// Take it away, so that what it began is called off
    Cancel,
}

impl From<TouchArgs> for Input {
    fn from(TouchArgs { step, finger, display }: TouchArgs) -> Self {
        let (phase, position) = match step {
            FingerStep::Down(at) => (TouchPhase::Down, at.into()),
            FingerStep::Move(at) => (TouchPhase::Move, at.into()),
            FingerStep::Up => (TouchPhase::Up, Point::default()),
            FingerStep::Cancel => (TouchPhase::Cancel, Point::default()),
        };
        Self::Finger { display: DisplayId(display), finger, phase, position }
    }
}

// The subcommands of `mouse`.
#[derive(Clone, Copy, Subcommand)]
pub(crate) enum MouseAction {
    /// Move the pointer to a point
    Move(Position),
    /// Move the pointer from where it is
    Nudge(Distance),
    /// Press a button
    Down(ButtonArgs),
    /// Release a button
    Up(ButtonArgs),
    /// Scroll
    Scroll(Distance),
    /// Pinch with two fingers on a touchpad
    Pinch {
        /// Above 1 zooms in
        #[arg(value_parser = |text: &str| within(text, 0.01, 100.0))]
        scale: f32,
    },
    /// Swipe with three fingers on a touchpad
    Swipe(Distance),
    /// Rest two fingers on a touchpad, and lift them
    Hold,
}

// The arguments of `mouse down` and `mouse up`.
#[derive(Args, Clone, Copy)]
pub(crate) struct ButtonArgs {
    /// left, right or middle
    #[arg(long, default_value = "left")]
    button: PointerButton,
}

impl MouseAction {
    /// Returns the input events that make up this action.
    pub(super) fn inputs(self) -> Vec<Input> {
        vec![match self {
            Self::Move(to) => Input::Hover { position: to.into() },
            Self::Nudge(by) => Input::Nudge { delta: by.into() },
            Self::Down(ButtonArgs { button }) => Input::Button { button, pressed: true },
            Self::Up(ButtonArgs { button }) => Input::Button { button, pressed: false },
            Self::Scroll(by) => Input::Scroll { delta: by.into() },
            Self::Pinch { scale } => {
                return gesture(TouchpadGesture::Pinch, 2, Point::default(), scale);
            }
            Self::Swipe(by) => return gesture(TouchpadGesture::Swipe, 3, by.into(), 1.0),
            Self::Hold => return gesture(TouchpadGesture::Hold, 2, Point::default(), 1.0),
        }]
    }
}

/// Returns the events of a whole touchpad gesture, which covers `distance` and zooms to `scale` in
/// even steps.
fn gesture(gesture: TouchpadGesture, fingers: u32, distance: Point, scale: f32) -> Vec<Input> {
    let steps = f32::from(GESTURE_STEPS);
    let step = |phase, done: u8| Input::Touchpad {
        gesture,
        phase,
        fingers,
        delta: Point::new(distance.x / steps, distance.y / steps),
        scale: scale.powf(f32::from(done) / steps),
        degrees: 0.0,
    };
    let moves = (1..=GESTURE_STEPS).map(|done| step(TouchPhase::Move, done));
    [step(TouchPhase::Down, 0)].into_iter().chain(moves).chain([step(TouchPhase::Up, 0)]).collect()
}

/// Parses a key's name, or its Linux key code.
pub(super) fn key_code(text: &str) -> Result<u32, String> {
    const NAMED: [(&str, u32); 10] = [
        ("home", HOME_KEY),
        ("back", BACK_KEY),
        ("power", POWER_KEY),
        ("enter", 28),
        ("escape", 1),
        ("tab", 15),
        ("backspace", 14),
        ("ctrl", 29),
        ("shift", 42),
        ("alt", 56),
    ];
    let named = NAMED.iter().find(|(name, _)| *name == text).map(|(_, code)| *code);
    named
        .or(text.parse().ok())
        .ok_or_else(|| "expected the name of a key, or its Linux code".into())
}
