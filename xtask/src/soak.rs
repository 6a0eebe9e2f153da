//! The long runs of the tests that choose at random, or that try every frame.

use crate::cargo::{build_dev, cargo, on_workspace, run};

#[derive(clap::Args)]
pub(crate) struct Amounts {
    /// How many to simulate
    #[arg(long, default_value_t = 1_000_000)]
    transitions: u64,
    /// The simulator's first. A run prints its last, so that another can go on from there
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many to send
    #[arg(long, default_value_t = 1000)]
    signals: u64,
    /// How many Wayland clients send random requests
    #[arg(long, default_value_t = 10_000)]
    clients: u64,
}

pub(crate) fn soak(amounts: &Amounts) -> anyhow::Result<()> {
    let settings = [
        ("LEASH_TRANSITIONS", amounts.transitions),
        ("LEASH_SEED", amounts.seed),
        ("LEASH_SIGNALS", amounts.signals),
        ("LEASH_CLIENTS", amounts.clients),
        ("LEASH_STRIDE", 1),
        ("LEASH_DEADLINE", 3600),
    ]
    .map(|(name, number)| (name, number.to_string()));
    run(cargo()
        .args(["test", "--profile", "soak", "--package", "wm-core", "--test", "simulation"])
        .args(["--", "--include-ignored", "--nocapture"])
        .envs(settings.clone()))?;
    build_dev()?;
    run(on_workspace("test")
        .args(["--test", "e2e", "--", "soak::", "monkey::", "at_any_frame", "--nocapture"])
        .envs(settings))
}
