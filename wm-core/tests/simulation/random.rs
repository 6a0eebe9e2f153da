//! Random lists of operations, in batches that each have a seed.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};
use wm_model::report::EventKind;

use crate::operations::{self, Op};
use crate::{setting, simulate};

const CASES_IN_A_BATCH: u32 = 50;
/// These batches always run, and every wrong frame in them has to be in the list.
const PINNED_SEEDS: RangeInclusive<u64> = 1..=24;
const KNOWN_WRONG_FRAMES: &str = include_str!("wrong_frames.txt");
/// Of the transitions in orderly runs of other seeds, the share that may have a wrong frame.
const MOST_WRONG_FRAMES: f64 = 0.005;

#[derive(Default)]
struct Tally {
    transitions: u64,
    orderly_transitions: u64,
    /// One line for each frame of an orderly run that has a glitch.
    wrong_frames: BTreeSet<String>,
}

impl Tally {
    fn note_run(&mut self, name: &str, operations: &[Op]) {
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

fn any_run() -> impl Strategy<Value = Vec<Op>> {
    let on_kiosk =
        vec(operations::kiosk_op(), 1..120).prop_map(|rest| [vec![Op::Run], rest].concat());
    let orderly = vec(operations::any_op(), 1..120)
        .prop_map(|all| Vec::from_iter(all.into_iter().filter(Op::is_orderly)));
    prop_oneof![5 => vec(operations::any_op(), 1..120), 2 => orderly, 1 => on_kiosk]
}

/// A failure is returned as the shortest list of operations that still fails.
fn run_batch(seed: u64) -> Result<Tally, String> {
    let config = ProptestConfig {
        cases: CASES_IN_A_BATCH,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        max_shrink_time: 20_000,
        ..Default::default()
    };
    let progress = RefCell::new((0, Tally::default()));
    let result = TestRunner::new(config).run(&any_run(), |operations| {
        let (case, tally) = &mut *progress.borrow_mut();
        *case += 1;
        tally.note_run(&format!("seed {seed} case {case}"), &operations);
        Ok(())
    });
    match result {
        Ok(()) => Ok(progress.into_inner().1),
        Err(TestError::Fail(reason, operations)) => {
            let list = format!("{operations:?}").replace("Organize([", "Organize(vec![");
            Err(format!("seed {seed}: {reason}\nsimulate(&{list});"))
        }
        Err(TestError::Abort(reason)) => Err(format!("seed {seed}: {reason}")),
    }
}

/// Runs batches on every core, until the seeds run out or there have been enough transitions.
fn run_batches(seeds: impl Iterator<Item = u64> + Send, enough: u64) -> Tally {
    let seeds = Mutex::new(seeds);
    let outcome = Mutex::new(Ok(Tally::default()));
    let is_wanted = || outcome.lock().unwrap().as_ref().is_ok_and(|it| it.transitions < enough);
    let worker = || {
        while is_wanted() {
            let Some(seed) = seeds.lock().unwrap().next() else { break };
            let batch = run_batch(seed);
            match (&mut *outcome.lock().unwrap(), batch) {
                (Ok(total), Ok(tally)) => total.add(tally),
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
    let tally = run_batches(PINNED_SEEDS, u64::MAX);
    println!("{} transitions, {} in orderly runs", tally.transitions, tally.orderly_transitions);
    assert!(tally.orderly_transitions > 1000);

    let entries = KNOWN_WRONG_FRAMES.lines().filter(|line| !line.starts_with('#'));
    let known = BTreeSet::from_iter(entries.map(str::to_owned));
    let new = Vec::from_iter(tally.wrong_frames.difference(&known));
    let mended = Vec::from_iter(known.difference(&tally.wrong_frames));
    assert!(
        new.is_empty() && mended.is_empty(),
        "wrong frames that are not in wrong_frames.txt: {new:#?}\n\
         lines to take out of it, as those frames are right now: {mended:#?}"
    );
}

#[test]
#[ignore = "it takes minutes, and `cargo xtask soak` runs it"]
fn other_seeds_end_well_and_have_few_wrong_frames() {
    let first_seed = setting("LEASH_SEED", 1);
    let mut last_seed = first_seed;
    let seeds = (first_seed..).inspect(|seed| last_seed = *seed);
    let tally = run_batches(seeds, setting("LEASH_TRANSITIONS", 1_000_000));
    let (orderly, wrong) = (tally.orderly_transitions, tally.wrong_frames.len());
    println!(
        "simulated {} transitions from the seeds {first_seed} to {last_seed}",
        tally.transitions
    );
    println!("{orderly} of them were in orderly runs, which had {wrong} frames with a glitch");
    assert!(orderly > 0 && wrong as f64 <= MOST_WRONG_FRAMES * orderly as f64);
}
