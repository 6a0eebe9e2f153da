//! Leash's window manager: Android's system server, without I/O.
//!
//! An [`Engine`] is driven like this, by the daemon and the simulator alike:
//!
//! 1. [`advance`](Engine::advance) it to the present.
//! 2. Hand it one input: a command, a call from an endpoint, or an event from a client's window.
//! 3. Carry out the [`Effect`]s from [`poll_effect`](Engine::poll_effect).
//! 4. Come back with the next input, or at [`next_deadline`](Engine::next_deadline).
//!
//! It is built in floors, which are tiers of modules. From the bottom they are `trees`, `services`,
//! `transitions` and `holds`, `policy` and `engine`. A floor uses only those below it, and reports
//! to those above through the values that it returns. `cargo xtask lint` enforces that.
//!
//! This library exists for Leash's own programs; nothing here is a stable interface.
#![doc(hidden)]

mod config;
mod engine;
mod holds;
mod inspect;
mod policy;
mod services;
mod transitions;
mod trees;

pub use config::{AppRule, Config, KeyboardLayout, Locker, Panel, ScreenRule, least_scale};
pub use engine::Engine;
pub use inspect::{Clients, explain};
pub use policy::{
    BACK_KEY, Choices, Confinement, Drag, HOME_KEY, LockKind, NewWindow, POWER_KEY, SeatEvent,
    SystemEvent, WindowRequest,
};
pub use services::{
    CursorImage, Effect, FlightRecorder, FrameClock, FrameTiming, LayerRecord, LayerSnapshot,
    Process, Record, TargetRecord, Touchpad, WindowInput,
};
pub use trees::{
    AxisLayout, BarAppearance, Configure, ContainerId, CursorShape, Drawing, ExclusiveZone,
    KeyboardInteractivity, PaintFn, Region, StatusReadings, SystemWindowKind, SystemWindowLayout,
    WindowPart,
};
