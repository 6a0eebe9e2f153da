//! Input routing: decides who gets a touch, a click or a key. The router returns its decisions as
//! values, which the engine carries out.

mod context;
mod pointer;
mod routed;
mod touch;

use wm_model::{Command, Error, Input, Point, Result, TouchPhase, limits};

pub(crate) use self::context::InputContext;
pub use self::pointer::Confinement;
use self::pointer::PointerState;
pub(crate) use self::routed::RoutedInput;
use self::touch::Touches;
use crate::services::{CursorImage, SpritePositions, Touchpad, WindowInput};
use crate::trees::{ContainerId, WindowPart};

/// The Linux input event code of the Home key. The core handles this key and the next two itself,
/// so they work whatever else has died.
pub const HOME_KEY: u32 = 172;
/// The Linux input event code of the Back key.
pub const BACK_KEY: u32 = 158;
/// The Linux input event code of the power key.
pub const POWER_KEY: u32 = 116;
/// The keys that go home: the Home key and the two Super keys.
const HOME_KEYS: [u32; 3] = [HOME_KEY, 125, 126];

/// A drag-and-drop that a client has started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drag {
    /// The window that the drag began in.
    pub from: ContainerId,
    /// The finger that drags, or `None` if the pointer does.
    pub finger: Option<u32>,
}

/// What clients have done to the pointer and the fingers.
#[derive(Clone, Debug, PartialEq)]
pub enum SeatEvent {
    Cursor(CursorImage),
    /// A drag has begun, or with `None` has ended.
    Drag(Option<Drag>),
    /// The picture of what is dragged, in pixels from the pointer or the finger.
    DragIcon(Vec<WindowPart>),
    Confinement(Option<Confinement>),
    /// The pointer should move to this point of the window that it is over.
    Warp(ContainerId, Point),
}

/// The state of the fingers and the mouse, which decides where each input goes.
#[derive(Debug, Default)]
pub(crate) struct InputRouter {
    pub touches: Touches,
    pointer: PointerState,
    /// The version of the layers when the pointer last looked at what is under it.
    followed_version: u64,
    /// How many inputs there have been.
    pub count: u64,
}

impl InputRouter {
    /// Works out where an input goes, or refuses one that is invalid.
    pub(crate) fn route(
        &mut self,
        context: &InputContext<'_>,
        input: Input,
    ) -> Result<Vec<RoutedInput>> {
        self.count += 1;
        let pointer = &mut self.pointer;
        Ok(match input {
            Input::Touch { phase, position } => self.touch(context, 0, phase, position)?,
            Input::Finger { finger, phase, position, .. } => {
                self.touch(context, finger, phase, position)?
            }
            Input::Hover { position } => pointer.hover(context, position)?,
            Input::Nudge { delta } => pointer.nudge(context, delta)?,
            Input::Button { button, pressed } => pointer.button(context, button, pressed),
            Input::Scroll { delta } if !delta.is_finite() => {
                return Err(Error::invalid("the scroll holds NaN or infinity"));
            }
            Input::Scroll { delta } => pointer.send(context, Some(WindowInput::Scroll(delta))),
            Input::Touchpad { gesture, phase, fingers, delta, scale, degrees } => {
                limits::FINGERS.check(fingers as usize)?;
                if !(delta.is_finite() && scale.is_finite() && degrees.is_finite()) {
                    return Err(Error::invalid("the gesture holds NaN or infinity"));
                }
                let step = Touchpad { gesture, phase, fingers, delta, scale, degrees };
                pointer.send(context, Some(WindowInput::Touchpad(step)))
            }
            Input::Key { code, pressed } => Vec::from_iter(key(context, code, pressed)),
            Input::Text(text) => {
                limits::TYPED_CHARACTERS.check(text.0.chars().count())?;
                let focus = context.windows.focus();
                Vec::from_iter(
                    focus.map(|window| RoutedInput::Window(window, WindowInput::Text(text))),
                )
            }
        })
    }

    /// Routes a finger's event. A finger that comes down also gives its display the keyboard focus,
    /// and on the first display hides the cursor, as the user has left the mouse.
    fn touch(
        &mut self,
        context: &InputContext<'_>,
        finger: u32,
        phase: TouchPhase,
        position: Point,
    ) -> Result<Vec<RoutedInput>> {
        let mut touched = self.touches.route(context, finger, phase, position)?;
        if phase == TouchPhase::Down {
            touched.push(RoutedInput::Focus(context.display));
        }
        if !context.is_first() {
            return Ok(touched);
        }
        if phase == TouchPhase::Down {
            self.pointer.hide_cursor();
        }
        Ok(self.pointer.follow(context).into_iter().chain(touched).collect())
    }

    /// Takes the fingers from windows that have been hidden, and keeps the pointer in step with
    /// windows that have moved under it.
    pub(crate) fn follow_layers(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        let mut routed = self.touches.cancel_in_hidden_windows(context);
        let version = context.trees.layers().version();
        let may_have_moved = self.followed_version != version || context.transitions.len() > 0;
        self.followed_version = version;
        if may_have_moved && self.pointer.shown_at().is_some() {
            routed.extend(self.pointer.follow(context));
        }
        routed
    }

    /// Cancels every touch and button press, as when the device locks.
    pub(crate) fn cancel_all(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        let mut routed = self.touches.cancel_all(context);
        routed.extend(self.pointer.cancel());
        routed
    }

    /// Applies what a client has done to the pointer or a finger.
    pub(crate) fn handle_seat_event(
        &mut self,
        context: &InputContext<'_>,
        event: &SeatEvent,
    ) -> Vec<RoutedInput> {
        match *event {
            SeatEvent::Drag(drag) => {
                self.pointer.drags_from = drag.filter(|it| it.finger.is_none()).map(|it| it.from);
                self.touches.dragging = drag.and_then(|it| it.finger);
            }
            SeatEvent::Confinement(confinement) => self.pointer.confinement = confinement,
            SeatEvent::Warp(window, to) => self.pointer.warp(context, window, to),
            SeatEvent::Cursor(_) | SeatEvent::DragIcon(_) => {}
        }
        self.pointer.follow(context)
    }

    /// Returns where the cursor and the icon of a drag belong.
    pub(crate) fn sprite_positions(&self) -> SpritePositions {
        let cursor = self.pointer.shown_at();
        let drag_icon = self.pointer.drags_from.and(cursor).or(self.touches.drag_position());
        SpritePositions { cursor, drag_icon }
    }
}

/// Routes a key to the focused window, unless it is Home, Back or Power, which the core handles.
fn key(context: &InputContext<'_>, code: u32, pressed: bool) -> Option<RoutedInput> {
    let is_the_cores = HOME_KEYS.contains(&code) || code == BACK_KEY || code == POWER_KEY;
    if !is_the_cores {
        return Some(RoutedInput::Window(
            context.windows.focus()?,
            WindowInput::Key(code, pressed),
        ));
    }
    Some(match code {
        _ if !pressed || context.transitions.check_room().is_err() => return None,
        _ if context.device.asleep => RoutedInput::Command(Command::Wake),
        BACK_KEY => RoutedInput::Command(Command::Back { runner: None }),
        _ if context.is_kiosk => return None,
        POWER_KEY => RoutedInput::Command(Command::Sleep),
        _ => RoutedInput::Raise(context.trees.containers().well_known.home),
    })
}
