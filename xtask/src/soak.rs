//! `cargo xtask soak`: long runs of the tests that choose at random, or that try every frame.

use crate::cargo::{build_dev, cargo, on_workspace, run};

// How much each kind of test does. A doc comment would become help text.
#[derive(clap::Args)]
pub(crate) struct SoakOptions {
    // The simulator plays random operations until they have caused this many transitions.
    /// How many to simulate
    #[arg(long, default_value_t = 1_000_000)]
    transitions: u64,
    // Each seed generates one batch of random runs, and the seeds count up from this one.
    /// The simulator's first. A run prints its last, so that another can go on from there
    #[arg(long, default_value_t = 1)]
    seed: u64,
    // The Unix signals that `no_signal_wedges_the_core` sends to the processes that it started.
    /// How many to send
    #[arg(long, default_value_t = 1000)]
    signals: u64,
    // `no_wayland_client_brings_the_core_down` runs this many clients, one after another.
    /// How many Wayland clients send random requests
    #[arg(long, default_value_t = 10_000)]
    clients: u64,
}

/// Runs the simulator, and then the end-to-end tests with signals and random clients.
pub(crate) fn soak(options: &SoakOptions) -> anyhow::Result<()> {
    let settings = [
        ("LEASH_TRANSITIONS", options.transitions),
        ("LEASH_SEED", options.seed),
        ("LEASH_SIGNALS", options.signals),
        ("LEASH_CLIENTS", options.clients),
        // The tests that interrupt an animation try every frame of it.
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
