//! How the core is set up: its command line and its config file. `wmctl` reads both too, to pass
//! them on and to report a mistake before any daemon starts.
//!
//! This library exists for Leash's own programs; nothing here is a stable interface.
#![doc(hidden)]

mod command_line;
mod file;
mod options;
mod sources;
mod spellings;
mod wallpaper;

pub use file::parse_config;
pub use options::{Arguments, ClockKind, CoreOptions, OutputKind, RendererKind};
pub use sources::ConfigSources;
