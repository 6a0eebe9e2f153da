//! Read-only views of the engine's state, for the daemon, `wmctl` and tests. This module is on the
//! top floor (tier of modules), beside `engine`, so it may read all those below.

mod clients;
pub(crate) mod conditions;
pub(crate) mod dump;
pub(crate) mod frame_check;
pub(crate) mod invariants;
pub(crate) mod layout;
mod what_if;

pub use clients::Clients;
#[cfg(test)]
pub(crate) use what_if::empty_display;
pub use what_if::explain;
