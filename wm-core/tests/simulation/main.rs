//! The real engine, shell and launcher, with model runners and apps, on virtual time.
//!
//! A failure shrinks to a short list of operations, which `kept` takes as it is printed.

mod interruptions;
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

/// Of the transitions in orderly runs, the share that may have a frame with a glitch.
const MOST_GLITCHES: f64 = 0.005;

/// A shorter batch may have as many as one of this size, since they come in clusters.
const LEAST_SAMPLE: u64 = 2000;

/// Counts over all threads.
#[derive(Default)]
struct Tally {
    transitions: AtomicU64,
    orderly_transitions: AtomicU64,
    /// Frames with one or more, in those.
    glitches: AtomicU64,
}

/// Runs the operations, and checks that all ends well. Those that begin with a run are on a kiosk.
fn simulate(operations: &[Op]) {
    simulate_into(&Tally::default(), operations);
}

fn simulate_into(tally: &Tally, operations: &[Op]) {
    let mut world = world::World::new(operations.first() == Some(&Op::Run));
    operations.iter().for_each(|operation| world.perform(operation));
    let transitions = world.finish();
    tally.transitions.fetch_add(transitions, Ordering::Relaxed);
    if operations.iter().all(Op::is_orderly) {
        world.glitches.dedup_by_key(|glitch| glitch.time);
        tally.orderly_transitions.fetch_add(transitions, Ordering::Relaxed);
        tally.glitches.fetch_add(world.glitches.len() as u64, Ordering::Relaxed);
    }
}

fn batch(tally: &Tally, seed: u64, cases: u32) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        max_shrink_time: 20_000,
        ..Default::default()
    };
    let on_kiosk =
        vec(operations::kiosk_op(), 1..120).prop_map(|rest| [vec![Op::Run], rest].concat());
    let orderly = vec(operations::any_op(), 1..120)
        .prop_map(|all| Vec::from_iter(all.into_iter().filter(Op::is_orderly)));
    let result = TestRunner::new(config).run(
        &prop_oneof![5 => vec(operations::any_op(), 1..120), 2 => orderly, 1 => on_kiosk],
        |operations| {
            simulate_into(tally, &operations);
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
}

/// A setting that `cargo xtask soak` passes.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |number| number.parse().expect(name))
}

#[test]
fn every_transition_ends_in_the_right_state() {
    let (wanted, first_seed) = (setting("LEASH_TRANSITIONS", 3000), setting("LEASH_SEED", 1));
    let (next_seed, tally) = (AtomicU64::new(first_seed), Tally::default());
    let failed = std::sync::atomic::AtomicBool::new(false);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while tally.transitions.load(Ordering::Relaxed) < wanted
                    && !failed.load(Ordering::Relaxed)
                {
                    let ran = std::panic::catch_unwind(|| {
                        batch(&tally, next_seed.fetch_add(1, Ordering::Relaxed), 50)
                    });
                    failed.fetch_or(ran.is_err(), Ordering::Relaxed);
                }
            });
        }
    });
    let [all, orderly, glitches] =
        [tally.transitions, tally.orderly_transitions, tally.glitches].map(AtomicU64::into_inner);
    let last_seed = next_seed.into_inner() - 1;
    println!("simulated {all} transitions from the seeds {first_seed} to {last_seed}");
    assert!(!failed.into_inner(), "a simulation failed; its operations are above");
    println!("{orderly} of them were in orderly runs, which had {glitches} frames with a glitch");
    assert!(orderly > 0 && glitches as f64 <= MOST_GLITCHES * orderly.max(LEAST_SAMPLE) as f64);
}
