//! Tests that need outside programs. `cargo xtask test --interop` says what to install.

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
