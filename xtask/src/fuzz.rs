//! Lints and runs the fuzz targets in `xtask/fuzz`, which are a workspace of their own.

use std::fs;
use std::path::PathBuf;

use crate::cargo::{cargo, checkout, run, target};

/// Returns the targets' folder, after giving it the main workspace's lock file. They then build
/// with the same versions of the dependencies.
fn folder() -> anyhow::Result<PathBuf> {
    let folder = checkout().join("xtask/fuzz");
    fs::copy(checkout().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    Ok(folder)
}

pub(crate) fn lint() -> anyhow::Result<()> {
    let manifest = folder()?.join("Cargo.toml");
    run(cargo().args(["fmt", "--check", "--manifest-path"]).arg(&manifest))?;
    let mut clippy = cargo();
    clippy.args(["clippy", "--no-default-features", "--manifest-path"]).arg(manifest);
    run(clippy.arg("--target-dir").arg(target()?).args(["--", "--deny", "warnings"]))
}

/// Runs one target for some seconds, starting from its seeds and the corpus of earlier runs.
pub(crate) fn fuzz(name: &str, seconds: u32) -> anyhow::Result<()> {
    let folder = folder()?;
    let corpus = folder.join("corpus").join(name);
    fs::create_dir_all(&corpus)?;
    // A log's lines are long, and it takes many to make a transition.
    let (seeds, longest) = match name {
        "scenario" => (checkout().join("wmctl/scenarios"), 2048),
        "logcat" => (checkout().join("wmctl/logs"), 8192),
        _ => (folder.join("seeds").join(name), 2048),
    };
    // The targets are safe Rust, so they need no sanitizer and no nightly compiler.
    let mut command = cargo();
    command.args(["fuzz", "run", "--dev", "--sanitizer", "none", "--fuzz-dir"]).arg(folder);
    command.arg(name).arg(corpus);
    if seeds.exists() {
        command.arg(seeds);
    }
    // Left to itself, libFuzzer spends the first minutes on inputs of a few bytes.
    command.args(["--", "-len_control=0", &format!("-max_len={longest}"), "-timeout=30"]);
    run(command.arg(format!("-max_total_time={seconds}")))
}
