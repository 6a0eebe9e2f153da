//! What the handlers of Wayland requests have to tell the engine.
//!
//! A handler has no access to the engine, so it queues one of these. The queue is passed on, in
//! order, at the end of the client's turn.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{ContainerId, Panel, SeatEvent, SystemEvent, WindowPart, WindowRequest};
use wm_model::{Command, DisplayId, Token};

pub(super) enum EngineEvent {
    /// The toplevel on this surface has made its first commit, and needs a window.
    OpenWindow(WlSurface),
    /// A window has a complete picture, drawn for the engine's configure with this serial. The
    /// `parts` are its surfaces and any colour behind them, lowest first.
    Drew {
        id: ContainerId,
        serial: u32,
        parts: Vec<WindowPart>,
    },
    /// A window has gone. It has `crashed` if its client went without destroying it.
    Closed {
        id: ContainerId,
        crashed: bool,
    },
    /// A client has asked, through xdg-activation, for this toplevel to come to the front.
    Activate(WlSurface, Token),
    /// A task bar has asked for this window to come to the front.
    Raise(ContainerId),
    Window(ContainerId, WindowRequest),
    Seat(SeatEvent),
    System(SystemEvent),
    /// Output management has given a display another scale.
    SetPanel(DisplayId, Panel),
    Command(Command),
}
