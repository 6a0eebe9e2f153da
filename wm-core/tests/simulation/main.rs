//! The simulator, which runs the real engine, shell and launcher on virtual time, together with
//! simulated apps and a runner that misbehaves.
//!
//! A run is a list of [`operations`], which the [`world`] performs while it checks its invariants.
//! The lists come from [`random`], [`interruptions`] and [`regressions`]. A random list that fails
//! is shrunk, and printed as a call that can be pasted into [`regressions`].

mod interruptions;
mod operations;
mod peer;
mod programs;
mod random;
mod regressions;
mod rogue;
mod world;

use operations::Op;
use world::World;

/// Performs the operations in a new world, and checks that it then comes to rest cleanly. The
/// engine is in kiosk mode if the first operation starts a kiosk's program.
fn simulate(operations: &[Op]) -> World {
    let is_kiosk = operations.first() == Some(&Op::StartKiosk);
    let mut world = World::new(is_kiosk);
    for operation in operations {
        world.perform(operation);
    }
    world.finish();
    world
}

/// Reads a number from the environment variable `name`, as `cargo xtask soak` passes them.
fn env_setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |number| number.parse().expect(name))
}
