//! The real engine, shell and launcher, with model runners and apps, on virtual time.
//!
//! A failure shrinks to a short list of operations, which `kept` takes as it is printed.

mod interruptions;
mod kept;
mod operations;
mod peer;
mod programs;
mod random;
mod rogue;
mod world;

use operations::Op;
use world::World;

/// Runs the operations, and checks that all ends well. Those that begin with a run are on a kiosk.
fn simulate(operations: &[Op]) -> World {
    let mut world = World::new(operations.first() == Some(&Op::Run));
    for operation in operations {
        world.perform(operation);
    }
    world.finish();
    world
}

/// A setting that `cargo xtask soak` passes.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |number| number.parse().expect(name))
}
