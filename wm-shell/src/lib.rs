//! Leash's transition player: Android's WM Shell.
//!
//! A [`Shell`] queues the transitions that the core sends and offers each to its
//! [`TransitionHandler`]s, newest first. To animate some transitions your own way, add a handler
//! to the stock shell and [`run`] it. `examples/custom_handler.rs` does so.
//!
//! The shell does no I/O and reads no clock: [`Shell::handle`] takes a call from the core, and
//! [`Shell::poll`] yields the calls to send back.

mod context;
mod daemon;
mod dispatch;
mod handler;
pub mod handlers;
mod mixed;
mod setup;
mod shell;

pub use context::{Context, Finish, HandlerId};
pub use daemon::{Options, run};
pub use handler::{Observer, Transition, TransitionHandler};
pub use shell::Shell;
