//! Helpers for running cargo and other programs on the checkout.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};

/// Returns the root folder of the repository.
pub(crate) fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the checkout")
}

/// Returns a cargo command that runs in the checkout.
pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(checkout());
    // These variables describe xtask itself. Build scripts that watch them would run again for
    // nothing.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

/// Runs a command with inherited output, and fails unless it succeeds.
pub(crate) fn run(command: &mut Command) -> anyhow::Result<()> {
    let program = command.get_program().to_owned();
    let status = command.status().with_context(|| format!("cannot run {program:?}"))?;
    ensure!(
        status.success(),
        "{program:?} {:?} ended with {status}",
        Vec::from_iter(command.get_args())
    );
    Ok(())
}

/// Runs a command, and returns its standard output, trimmed.
pub(crate) fn output(command: &mut Command) -> anyhow::Result<String> {
    let program = command.get_program().to_owned();
    let output = command.output().with_context(|| format!("cannot run {program:?}"))?;
    ensure!(output.status.success(), "{program:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Returns cargo's target folder, found from the path of this program.
pub(crate) fn target() -> anyhow::Result<PathBuf> {
    Ok(std::env::current_exe()?
        .ancestors()
        .nth(2)
        .context("xtask is not in a target folder")?
        .to_owned())
}

/// Returns a cargo command for every package but this one. With the same packages each time,
/// cargo resolves the same features and builds each dependency once.
pub(crate) fn on_workspace(subcommand: &str) -> Command {
    let mut command = cargo();
    command.args([subcommand, "--workspace", "--exclude", "xtask"]);
    command
}

/// Builds the programs for speed, and returns their folder.
pub(crate) fn build_release() -> anyhow::Result<PathBuf> {
    run(on_workspace("build").args(["--release", "--bins"]))?;
    Ok(target()?.join("release"))
}

/// Works like [`build_release`], and adds the back end for real screens.
pub(crate) fn build_release_for_device() -> anyhow::Result<PathBuf> {
    run(on_workspace("build").args(["--release", "--bins", "--features", "wm-core/device"]))?;
    Ok(target()?.join("release"))
}

/// Builds the programs and the examples quickly, and returns their folder.
pub(crate) fn build_dev() -> anyhow::Result<PathBuf> {
    build_dev_with("")
}

/// Works like [`build_dev`], with a comma-separated list of features.
pub(crate) fn build_dev_with(features: &str) -> anyhow::Result<PathBuf> {
    run(on_workspace("build").args(["--lib", "--bins", "--examples", "--features", features]))?;
    Ok(target()?.join("debug"))
}
