//! Leash's launcher: a home screen, and the runner that moves windows to and from its icons.
//!
//! The launcher uses only the public protocols, gRPC and Wayland, so it is also the full-size
//! example of a runner. This library exists for the simulator, and nothing here is a stable
//! interface.
#![doc(hidden)]

mod apps;
mod daemon;
mod failures;
mod home;
pub mod runner;

pub use daemon::{LauncherOptions, run};
