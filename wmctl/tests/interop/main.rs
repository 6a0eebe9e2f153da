//! Tests of Leash with other people's programs: apps, browsers, bars, keyboards, lockers, Python,
//! Perfetto and buf. `cargo xtask test --interop` says what to install.

mod apps;
mod browsers;
mod deaths;
mod gl;
mod keyboards;
mod lock;
mod phone;
mod released;
#[path = "../support/mod.rs"]
mod support;
mod system;
mod tools;
mod traces;
mod window;
mod windowing;
