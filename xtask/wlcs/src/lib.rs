//! What wlcs loads in order to test Leash. The core runs as a process of its own, and is driven
//! through its two sockets alone.
//!
//! wlcs 1.5 attaches buffers without acknowledging a configure, for which Leash disconnects it. So
//! each of its clients goes through a relay, which does that handshake. No event is changed.

mod abi;
mod core;
mod opcode;
mod relay;
mod suite;
mod surfaces;
mod wire;
