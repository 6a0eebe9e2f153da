//! What the input router decides, as values for the engine to carry out.

use wm_model::protocol::Edge;
use wm_model::{Command, EndpointId, Point, TouchPhase};

use crate::services::{HoldId, WindowInput};
use crate::trees::ContainerId;

/// Where an input goes, or what it means.
#[derive(Debug)]
pub(crate) enum RoutedInput {
    /// Input for a client's window.
    Window(ContainerId, WindowInput),
    /// A touch for the runner that handles edge gestures.
    Gesture {
        runner: EndpointId,
        phase: TouchPhase,
        edge: Edge,
        position: Point,
    },
    /// A touch in one of the input regions of a hold, which is a set of layers that the shell or a
    /// runner keeps on the screen, such as the overview.
    Hold {
        id: HoldId,
        finger: u32,
        phase: TouchPhase,
        position: Point,
    },
    /// A finger has come down on the app, gesture zone or keyguard of this name. This is only
    /// logged.
    TouchedDown(String),
    /// This activity should come to the front.
    Raise(ContainerId),
    /// This display has been pressed, so keys are for its app.
    Focus(ContainerId),
    /// Hidden bars should show for a moment.
    RevealBars,
    Command(Command),
}
