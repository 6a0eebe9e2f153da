//! The shell's queueing, merging and handlers. Each string is what the core hears, in order.

mod handlers;
mod mixed;
mod queues;
mod rig;
