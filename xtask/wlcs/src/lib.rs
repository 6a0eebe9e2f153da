//! The library that wlcs, the Wayland conformance suite, loads in order to test Leash. The core
//! runs as a process of its own, and is driven only through its Wayland and gRPC sockets.
//!
//! wlcs 1.5 attaches buffers without acknowledging a configure, for which Leash disconnects it. So
//! each of its clients goes through a relay, which does that handshake. No event is changed.

mod core_process;
mod harness;
mod integration;
mod opcode;
mod relay;
mod surfaces;
mod wire;
