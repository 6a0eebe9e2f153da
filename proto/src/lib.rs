//! Leash's protocol, `wm.v1`, and the client's side of it.
//!
//! - [`v1`] is the code generated from `wm/v1/*.proto`, which are the reference.
//! - [`Wire`] converts between those messages and `wm-model`, checking what comes in.
//! - [`Link`] makes a process the player or a runner, and reconnects it.
//! - [`Client`] makes the calls that have a reply.

mod client;
mod codec;
mod convert;
mod link;
mod log;
mod process;
mod runtime_dir;
mod wire;

pub use client::Client;
pub use link::{Link, LinkEvent, Player, Role, Runner};
pub use log::{divert_stderr, init_logging, original_stderr};
pub use process::{app_command, client_command, notify_ready, shutdown_requested};
pub use runtime_dir::RuntimeDir;
pub use wire::{Wire, to_status};

/// The generated messages, clients and servers.
#[allow(clippy::large_enum_variant, reason = "generated")]
pub mod v1 {
    tonic::include_proto!("wm.v1");

    /// The protos as an encoded `FileDescriptorSet`, comments included.
    pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
}
