//! Control a running Leash from Rust, or write an animator for it.
//!
//! Leash's core speaks gRPC over a Unix socket. This launches an app and waits for its animation:
//!
//! ```no_run
//! use std::time::Duration;
//!
//! use wm_model::{Condition, StartActivity};
//! use wm_proto::{Client, RuntimeDir};
//!
//! #[tokio::main(flavor = "current_thread")]
//! async fn main() -> wm_model::Result<()> {
//!     let client = Client::connect(&RuntimeDir::default()).await?;
//!     client.start_activity(StartActivity::new("notes")).await?;
//!     client.wait(Condition::Idle, Duration::from_secs(5)).await?;
//!     println!("the focus is on {:?}", client.dump().await?.focus);
//!     Ok(())
//! }
//! ```
//!
//! To animate windows, register as a runner with [`Link::runner`]. The crate's
//! `examples/drop_runner.rs` is a whole runner.
//!
//! Both [`Client`] and [`Link`] take and return the types of `wm-model`. To use the protobuf
//! messages directly, convert them with [`Wire`], which checks what comes in:
//!
//! ```
//! use wm_model::{Command, Rotation};
//! use wm_proto::{Wire, v1};
//!
//! let command = Command::Rotate { rotation: Rotation::R90 };
//! let message: v1::Command = command.clone().encode();
//! assert_eq!(Command::decode(message), Ok(command));
//!
//! assert!(Command::decode(v1::Command { kind: None }).is_err());
//! ```
//!
//! # Where to start
//!
//! | To | See |
//! |---|---|
//! | Make the calls that have a reply | [`Client`] |
//! | Be a runner or the shell, and reconnect when the core restarts | [`Link`] |
//! | Find the core's sockets | [`RuntimeDir`] |
//! | Start a Wayland program on the core | [`app_command`], [`client_command`] |
//! | Behave as Leash's own daemons do | [`init_logging`], [`shutdown_requested`] |
//! | Use the code generated from `wm/v1/*.proto`, which are the reference | [`v1`] |

#![warn(missing_docs)]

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

/// The messages, clients and servers that are generated from `wm/v1/*.proto`.
#[allow(missing_docs, clippy::large_enum_variant, reason = "generated")]
pub mod v1 {
    tonic::include_proto!("wm.v1");

    /// The protos as an encoded `FileDescriptorSet`, comments included.
    pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
}
