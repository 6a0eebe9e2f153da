//! Tests that simulate random lists of operations, in batches that each have a seed.
//!
//! Every run must pass the world's checks. A run is *orderly* if all its operations are (see
//! [`Op::is_orderly`]), and only in those runs are the frame checker's glitches counted as wrong
//! frames.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};
use wm_model::report::EventKind;

use crate::operations::{self, Op};
use crate::{env_setting, simulate};

const CASES_IN_A_BATCH: u32 = 50;
/// The seeds that always run. Every wrong frame in their batches must be in `wrong_frames.txt`.
const PINNED_SEEDS: RangeInclusive<u64> = 1..=24;
const KNOWN_WRONG_FRAMES: &str = include_str!("wrong_frames.txt");
/// How many wrong frames the soak allows for each transition of an orderly run.
const MAX_WRONG_FRAME_RATE: f64 = 0.005;

/// The counts from a number of runs, by which the tests judge how often a frame is wrong.
///
/// A run is orderly if it has nothing that could cause a wrong frame through no fault of the core,
/// such as a misbehaving, late or frozen animator, or an app that is slow to draw.
#[derive(Default)]
struct RunTotals {
    /// The transitions of all runs. The soak stops when it has enough of them.
    transitions: u64,
    /// The transitions of orderly runs only, against which the wrong frames are measured.
    orderly_transitions: u64,
    /// One line for each frame of an orderly run that has a glitch, such as a window that jumps.
    wrong_frames: BTreeSet<String>,
}

impl RunTotals {
    /// Simulates one run and adds it to the totals. `name` labels its wrong frames.
    fn add_run(&mut self, name: &str, operations: &[Op]) {
        let mut world = simulate(operations);
        self.transitions += world.transition_count();
        if !operations.iter().all(Op::is_orderly) {
            return;
        }
        self.orderly_transitions += world.transition_count();
        world.glitches.dedup_by_key(|glitch| glitch.time);
        for glitch in &world.glitches {
            let EventKind::Glitch { kind, layer, .. } = &glitch.kind else { continue };
            let millis = glitch.time.as_millis();
            self.wrong_frames.insert(format!("{name}: {kind} of {layer} at {millis:.0} ms"));
        }
    }

    fn add(&mut self, other: Self) {
        self.transitions += other.transitions;
        self.orderly_transitions += other.orderly_transitions;
        self.wrong_frames.extend(other.wrong_frames);
    }
}

/// Picks the operations of a run: any at all, only orderly ones, or those of a kiosk.
fn any_run() -> impl Strategy<Value = Vec<Op>> {
    let on_kiosk =
        vec(operations::kiosk_op(), 1..120).prop_map(|rest| [vec![Op::StartKiosk], rest].concat());
    let orderly = vec(operations::any_op(), 1..120)
        .prop_map(|all| Vec::from_iter(all.into_iter().filter(Op::is_orderly)));
    prop_oneof![5 => vec(operations::any_op(), 1..120), 2 => orderly, 1 => on_kiosk]
}

/// Runs the batch that a seed generates. The error describes a failure, with the shortest list of
/// operations found that still fails.
fn run_batch(seed: u64) -> Result<RunTotals, String> {
    let config = ProptestConfig {
        cases: CASES_IN_A_BATCH,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        max_shrink_time: 20_000,
        ..Default::default()
    };
    let cases_run = Cell::new(0);
    let totals = RefCell::new(RunTotals::default());
    let result = TestRunner::new(config).run(&any_run(), |operations| {
        let case = cases_run.get() + 1;
        cases_run.set(case);
        totals.borrow_mut().add_run(&format!("seed {seed} case {case}"), &operations);
        Ok(())
    });
    match result {
        Ok(()) => Ok(totals.into_inner()),
        Err(TestError::Fail(reason, operations)) => {
            // The list is printed as Rust, to be pasted into a regression test.
            let list = format!("{operations:?}").replace("Organize([", "Organize(vec![");
            Err(format!("seed {seed}: {reason}\nsimulate(&{list});"))
        }
        Err(TestError::Abort(reason)) => Err(format!("seed {seed}: {reason}")),
    }
}

/// Runs batches on every core, until the seeds run out or there have been enough transitions.
fn run_batches(seeds: impl Iterator<Item = u64> + Send, enough_transitions: u64) -> RunTotals {
    let seeds = Mutex::new(seeds);
    let outcome = Mutex::new(Ok(RunTotals::default()));
    let needs_more = || {
        outcome.lock().unwrap().as_ref().is_ok_and(|total| total.transitions < enough_transitions)
    };
    let worker = || {
        while needs_more() {
            let Some(seed) = seeds.lock().unwrap().next() else { break };
            let batch = run_batch(seed);
            match (&mut *outcome.lock().unwrap(), batch) {
                (Ok(total), Ok(totals)) => total.add(totals),
                (outcome, Err(failure)) => *outcome = Err(failure),
                (Err(_), Ok(_)) => {}
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(worker);
        }
    });
    outcome.into_inner().unwrap().unwrap_or_else(|failure: String| panic!("{failure}"))
}

#[test]
fn the_pinned_seeds_end_well_and_have_exactly_the_known_wrong_frames() {
    let totals = run_batches(PINNED_SEEDS, u64::MAX);
    println!("{} transitions, {} in orderly runs", totals.transitions, totals.orderly_transitions);
    assert!(totals.orderly_transitions > 1000);

    let entries = KNOWN_WRONG_FRAMES.lines().filter(|line| !line.starts_with('#'));
    let known = BTreeSet::from_iter(entries.map(str::to_owned));
    let new = Vec::from_iter(totals.wrong_frames.difference(&known));
    let mended = Vec::from_iter(known.difference(&totals.wrong_frames));
    assert!(
        new.is_empty() && mended.is_empty(),
        "wrong frames that are not in wrong_frames.txt: {new:#?}\n\
         lines to take out of it, as those frames are right now: {mended:#?}"
    );
}

#[test]
#[ignore = "it takes minutes, and `cargo xtask soak` runs it"]
fn other_seeds_end_well_and_have_few_wrong_frames() {
    let first_seed = env_setting("LEASH_SEED", 1);
    let mut seeds = first_seed..;
    let totals = run_batches(&mut seeds, env_setting("LEASH_TRANSITIONS", 1_000_000));
    // The range has advanced past every seed that was used.
    let last_seed = seeds.start.saturating_sub(1).max(first_seed);
    let orderly = totals.orderly_transitions;
    let wrong = totals.wrong_frames.len();
    println!(
        "simulated {} transitions from the seeds {first_seed} to {last_seed}",
        totals.transitions
    );
    println!("{orderly} of them were in orderly runs, which had {wrong} frames with a glitch");
    assert!(orderly > 0 && wrong as f64 <= MAX_WRONG_FRAME_RATE * orderly as f64);
}
