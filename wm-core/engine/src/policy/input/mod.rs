//! Who gets a touch, a click or a key.

mod pointer;
mod routed;
mod screen;
mod touch;

use wm_model::{Command, Error, Input, Point, Result, TouchPhase, limits};

pub use self::pointer::Confinement;
use self::pointer::Pointer;
pub(crate) use self::routed::Routed;
pub(crate) use self::screen::Screen;
use self::touch::Touches;
use crate::services::{CursorImage, Touchpad, WindowInput};
use crate::trees::{ContainerId, WindowPart};

/// Linux input event codes that the core handles itself, so they work whatever else has died.
pub const HOME_KEY: u32 = 172;
pub const BACK_KEY: u32 = 158;
pub const POWER_KEY: u32 = 116;
/// With the two Super keys.
const HOME_KEYS: [u32; 3] = [HOME_KEY, 125, 126];

/// Something that a client is dragging.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drag {
    pub from: ContainerId,
    /// With none, the pointer drags it.
    pub finger: Option<u32>,
}

/// What clients have done to the pointer and the fingers.
#[derive(Clone, Debug, PartialEq)]
pub enum SeatEvent {
    Cursor(CursorImage),
    Drag(Option<Drag>),
    /// In pixels from what drags it.
    DragIcon(Vec<WindowPart>),
    Confinement(Option<Confinement>),
    /// The pointer should be at this point of the window that it is over.
    Warp(ContainerId, Point),
}

#[derive(Debug, Default)]
pub(crate) struct InputRouter {
    pub touches: Touches,
    pointer: Pointer,
    /// Of the layers, when the pointer last looked at them.
    followed_version: u64,
    /// How many inputs there have been.
    pub count: u64,
}

impl InputRouter {
    pub(crate) fn route(&mut self, screen: &Screen<'_>, input: Input) -> Result<Vec<Routed>> {
        self.count += 1;
        let pointer = &mut self.pointer;
        Ok(match input {
            Input::Touch { phase, position } => self.touch(screen, 0, phase, position)?,
            Input::Finger { finger, phase, position, .. } => {
                self.touch(screen, finger, phase, position)?
            }
            Input::Hover { position } => pointer.hover(screen, position)?,
            Input::Nudge { delta } => pointer.nudge(screen, delta)?,
            Input::Button { button, pressed } => pointer.button(screen, button, pressed),
            Input::Scroll { delta } if !delta.is_finite() => {
                return Err(Error::invalid("the scroll holds NaN or infinity"));
            }
            Input::Scroll { delta } => pointer.send(screen, Some(WindowInput::Scroll(delta))),
            Input::Touchpad { gesture, phase, fingers, delta, scale, degrees } => {
                limits::FINGERS.check(fingers as usize)?;
                if !(delta.is_finite() && scale.is_finite() && degrees.is_finite()) {
                    return Err(Error::invalid("the gesture holds NaN or infinity"));
                }
                let step = Touchpad { gesture, phase, fingers, delta, scale, degrees };
                pointer.send(screen, Some(WindowInput::Touchpad(step)))
            }
            Input::Key { code, pressed } => Vec::from_iter(key(screen, code, pressed)),
            Input::Text(text) => {
                limits::TYPED_CHARACTERS.check(text.0.chars().count())?;
                let focus = screen.windows.focus();
                Vec::from_iter(focus.map(|window| Routed::Window(window, WindowInput::Text(text))))
            }
        })
    }

    fn touch(
        &mut self,
        screen: &Screen<'_>,
        finger: u32,
        phase: TouchPhase,
        position: Point,
    ) -> Result<Vec<Routed>> {
        let mut touched = self.touches.route(screen, finger, phase, position)?;
        touched.extend((phase == TouchPhase::Down).then_some(Routed::Focus(screen.display)));
        if !screen.is_first() {
            return Ok(touched);
        }
        if phase == TouchPhase::Down {
            self.pointer.put_away();
        }
        Ok(self.pointer.follow(screen).into_iter().chain(touched).collect())
    }

    /// Takes the fingers from windows that have been hidden, and keeps the pointer in step with
    /// windows that have moved under it.
    pub(crate) fn follow_layers(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        let mut routed = self.touches.cancel_in_hidden_windows(screen);
        let version = screen.stage.layers.version();
        let may_have_moved = self.followed_version != version || screen.transitions.len() > 0;
        self.followed_version = version;
        if may_have_moved && self.pointer.shown_at().is_some() {
            routed.extend(self.pointer.follow(screen));
        }
        routed
    }

    pub(crate) fn cancel_all(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        let mut routed = self.touches.cancel_all(screen);
        routed.extend(self.pointer.cancel());
        routed
    }

    pub(crate) fn hear(&mut self, screen: &Screen<'_>, news: &SeatEvent) -> Vec<Routed> {
        match *news {
            SeatEvent::Drag(drag) => {
                self.pointer.drags_from = drag.filter(|it| it.finger.is_none()).map(|it| it.from);
                self.touches.dragging = drag.and_then(|it| it.finger);
            }
            SeatEvent::Confinement(confinement) => self.pointer.confinement = confinement,
            SeatEvent::Warp(window, to) => self.pointer.warp(screen, window, to),
            SeatEvent::Cursor(_) | SeatEvent::DragIcon(_) => {}
        }
        self.pointer.follow(screen)
    }

    /// Where the cursor belongs, and where the icon of a drag does.
    pub(crate) fn sprite_positions(&self) -> [Option<Point>; 2] {
        let cursor = self.pointer.shown_at();
        [cursor, self.pointer.drags_from.and(cursor).or(self.touches.drag_position())]
    }
}

fn key(screen: &Screen<'_>, code: u32, pressed: bool) -> Option<Routed> {
    let is_the_cores = HOME_KEYS.contains(&code) || code == BACK_KEY || code == POWER_KEY;
    if !is_the_cores {
        return Some(Routed::Window(screen.windows.focus()?, WindowInput::Key(code, pressed)));
    }
    Some(match code {
        _ if !pressed || screen.transitions.check_room().is_err() => return None,
        _ if screen.device.asleep => Routed::Command(Command::Wake),
        BACK_KEY => Routed::Command(Command::Back { runner: None }),
        _ if screen.is_kiosk => return None,
        POWER_KEY => Routed::Command(Command::Sleep),
        _ => Routed::Raise(screen.stage.tree.fixtures.home),
    })
}
