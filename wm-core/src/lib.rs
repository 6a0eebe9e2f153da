//! Leash's core: the process around the engine, with its sockets, its Wayland server and its screens.
//!
//! This library exists for the `wm-core` program and the simulator. Other programs should use the
//! protocol in `wm-proto`; nothing here is a stable interface.
#![doc(hidden)]

mod backend;
mod clock;
mod daemon;
mod gpu;
mod keymap;
mod mailbox;
mod painting;
mod presenter;
mod rpc;
mod sockets;
mod trace;
mod wayland;
pub mod window_rules;

pub use daemon::run;
pub use painting::paint;
pub use wm_config::{Arguments, ClockKind, CoreOptions, OutputKind, parse_config};
pub use wm_engine as engine;
