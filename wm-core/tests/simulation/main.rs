//! The real engine, shell and launcher, with model runners and apps, on virtual time.
//!
//! A failure shrinks to a short list of operations, which `kept` takes as it is printed.

mod kept;
mod operations;
mod peer;
mod rogue;
mod world;

use std::sync::atomic::{AtomicU64, Ordering};

use operations::Op;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};

/// Runs the operations, checks that all ends well, and returns how many transitions there were.
/// Those that begin with a run are on a kiosk.
fn simulate(operations: &[Op]) -> u64 {
    let mut world = world::World::new(operations.first() == Some(&Op::Run));
    operations.iter().for_each(|operation| world.perform(operation));
    world.finish()
}

fn batch(seed: u64, cases: u32) -> u64 {
    let transitions = AtomicU64::new(0);
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        ..Default::default()
    };
    let on_kiosk =
        vec(operations::kiosk_op(), 1..120).prop_map(|rest| [vec![Op::Run], rest].concat());
    let result = TestRunner::new(config).run(
        &prop_oneof![7 => vec(operations::any_op(), 1..120), 1 => on_kiosk],
        |operations| {
            transitions.fetch_add(simulate(&operations), Ordering::Relaxed);
            Ok(())
        },
    );
    match result {
        Err(TestError::Fail(reason, operations)) => {
            let list = format!("{operations:?}").replace("Organize([", "Organize(vec![");
            panic!("seed {seed}: {reason}\nsimulate(&{list});")
        }
        other => other.unwrap(),
    }
    transitions.into_inner()
}

/// `cargo xtask soak` raises the number through `LEASH_TRANSITIONS`.
#[test]
fn every_transition_ends_in_the_right_state() {
    let wanted = std::env::var("LEASH_TRANSITIONS").map_or(3000, |number| number.parse().unwrap());
    let (next_seed, total) = (AtomicU64::new(1), AtomicU64::new(0));
    let failed = std::sync::atomic::AtomicBool::new(false);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while total.load(Ordering::Relaxed) < wanted && !failed.load(Ordering::Relaxed) {
                    let ran = std::panic::catch_unwind(|| {
                        batch(next_seed.fetch_add(1, Ordering::Relaxed), 50)
                    });
                    failed.fetch_or(ran.is_err(), Ordering::Relaxed);
                    total.fetch_add(ran.unwrap_or(0), Ordering::Relaxed);
                }
            });
        }
    });
    assert!(!failed.into_inner(), "a simulation failed; its operations are above");
    println!(
        "simulated {} transitions from {} seeds",
        total.into_inner(),
        next_seed.into_inner() - 1
    );
}
