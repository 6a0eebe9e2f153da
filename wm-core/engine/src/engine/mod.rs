//! Floor 5: the entry points, and the wiring between the floors.

mod clients;
mod commands;
