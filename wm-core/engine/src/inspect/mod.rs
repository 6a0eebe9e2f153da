//! Beside floor 5: read-only views of the floors below, for the daemon, `wmctl` and tests.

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
