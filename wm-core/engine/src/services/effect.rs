//! What the engine asks of the daemon, as it does no I/O itself.

use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{EndpointId, Error, Keystrokes, Point, PointerButton, TouchPhase, TouchpadGesture};

use crate::trees::{Configure, ContainerId};

/// Something that the engine wants done in the world.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// Send this call to the shell.
    ToPlayer(EndpointId, ToPlayer),
    /// Send this call to a runner.
    ToRunner(EndpointId, ToRunner),
    /// End the endpoint's stream with this error. The engine has forgotten it already.
    Disconnect(EndpointId, Error),
    /// The client should draw its window anew, and then report this serial.
    Configure(ContainerId, Configure),
    /// The window has left the tree, and its client should close it.
    Close(ContainerId),
    /// The client window that keys go to, if any.
    Focus(Option<ContainerId>),
    /// Send this input to a client's window.
    Input(ContainerId, WindowInput),
    /// The device has been locked. Cancel every touch, key, button, drag and menu that a client
    /// has.
    CancelInput,
}

/// Input for a client, with positions in its window's pixels.
#[derive(Clone, Debug, PartialEq)]
pub enum WindowInput {
    /// A touch, with the finger's number.
    Touch(u32, TouchPhase, Point),
    /// The pointer is at this point of the window.
    Hover(Point),
    /// The pointer, or what is being dragged, is no longer over the window.
    Leave,
    /// How far the mouse has moved, even if the pointer could not follow.
    Nudge(Point),
    Touchpad(Touchpad),
    /// A mouse button, and whether it is pressed.
    Button(PointerButton, bool),
    Scroll(Point),
    /// A key's Linux input event code, and whether it is pressed.
    Key(u32, bool),
    Text(Keystrokes),
    /// The user has gone back, and the client has said that it handles that.
    Back,
    /// The client is asked to close the window. Unlike [`Effect::Close`], this leaves the window in
    /// the tree.
    Quit,
}

/// One step of a gesture, as [`Input::Touchpad`](wm_model::Input::Touchpad) has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Touchpad {
    pub gesture: TouchpadGesture,
    pub phase: TouchPhase,
    pub fingers: u32,
    pub delta: Point,
    pub scale: f32,
    pub degrees: f32,
}
