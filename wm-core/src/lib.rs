//! Leash's core: it owns the windows, and lends their layers to animators.
//!
//! This library exists for Leash's own tools, `wmctl` and the simulator. Other programs should use
//! the protocol in `wm-proto`; nothing here is a stable interface.
#![doc(hidden)]

mod config_file;
mod daemon;
pub mod engine;
mod output;
mod rpc;
mod trace;
mod wayland;

pub use config_file::parse_config;
pub use daemon::{Arguments, ClockKind, Options, OutputKind, run};
