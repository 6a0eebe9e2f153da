//! Tests of the shell's queueing, merging and handlers, with no core.
//!
//! Each expected string lists the calls that the shell sends to the core, in order. A comment that
//! names a test refers to Android's `ShellTransitionTests`.

mod handlers;
mod harness;
mod mixed;
mod queues;
