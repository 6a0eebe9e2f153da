//! What the engine asks of the daemon, as it does no I/O itself.

use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{EndpointId, Error, Keystrokes, Point, PointerButton, TouchPhase, TouchpadGesture};

use crate::trees::{Configure, ContainerId};

/// Something that the engine wants done in the world.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    ToPlayer(EndpointId, ToPlayer),
    ToRunner(EndpointId, ToRunner),
    /// End the endpoint's stream with this error. The engine has forgotten it already.
    Disconnect(EndpointId, Error),
    /// The client should draw its window anew, and then report this serial.
    Configure(ContainerId, Configure),
    /// The window has left the tree, and its client should close it.
    Close(ContainerId),
    /// The client window that keys go to, if any.
    Focus(Option<ContainerId>),
    Input(ContainerId, WindowInput),
    /// The lock has come. Every touch, key, button, drag and menu that a client has is over.
    CancelInput,
}

/// Input for a client, with positions in its window's pixels.
#[derive(Clone, Debug, PartialEq)]
pub enum WindowInput {
    /// With the finger's number.
    Touch(u32, TouchPhase, Point),
    Hover(Point),
    /// The pointer, or what is being dragged, is no longer over it.
    Leave,
    /// How far the mouse has moved, even if the pointer could not follow.
    Nudge(Point),
    Touchpad(Touchpad),
    Button(PointerButton, bool),
    Scroll(Point),
    Key(u32, bool),
    Text(Keystrokes),
    Back,
    /// The user has no use for it. Unlike [`Effect::Close`], this leaves it in the tree.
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
