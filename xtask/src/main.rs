//! `cargo xtask`: builds, tests and runs Leash from its checkout.

mod interop;

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};
use clap::Parser;

/// Builds, tests and runs Leash from its checkout
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build everything, then watch a launch survive the launcher's death
    Demo(PassedOn),
    /// Build for speed and run the three daemons; takes the options of `wmctl up`
    Up(PassedOn),
    /// Run the tests
    Test {
        /// Also run those that need outside programs
        #[arg(long)]
        interop: bool,
    },
    /// Check formatting, and run clippy with warnings denied
    Lint,
}

#[derive(clap::Args)]
struct PassedOn {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

#[derive(Clone, Copy, PartialEq)]
enum Profile {
    Dev,
    Release,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Demo(passed) => become_wmctl(Profile::Dev, "demo", passed),
        Task::Up(passed) => become_wmctl(Profile::Release, "up", passed),
        Task::Test { interop } => test(interop),
        Task::Lint => {
            run(cargo().args(["fmt", "--all", "--check"]))?;
            run(cargo().args([
                "clippy",
                "--workspace",
                "--all-targets",
                "--all-features",
                "--",
                "--deny",
                "warnings",
            ]))
        }
    }
}

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the checkout")
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(checkout());
    // These describe xtask itself. Build scripts that watch them would run again for nothing.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

fn run(command: &mut Command) -> anyhow::Result<()> {
    let program = command.get_program().to_owned();
    let status = command.status().with_context(|| format!("cannot run {program:?}"))?;
    ensure!(
        status.success(),
        "{program:?} {:?} ended with {status}",
        Vec::from_iter(command.get_args())
    );
    Ok(())
}

/// The target folder, found from where cargo has put this program.
fn target() -> anyhow::Result<PathBuf> {
    Ok(std::env::current_exe()?
        .ancestors()
        .nth(2)
        .context("xtask is not in a target folder")?
        .to_owned())
}

/// Builds the programs, and returns their folder.
fn build(profile: Profile) -> anyhow::Result<PathBuf> {
    let is_release = profile == Profile::Release;
    run(cargo()
        .args(["build", "--workspace", "--exclude", "xtask"])
        .args(is_release.then_some("--release")))?;
    Ok(target()?.join(if is_release { "release" } else { "debug" }))
}

/// Replaces this process, so that signals reach wmctl directly.
fn become_wmctl(profile: Profile, command: &str, passed: PassedOn) -> anyhow::Result<()> {
    Err(Command::new(build(profile)?.join("wmctl")).arg(command).args(passed.arguments).exec())
        .context("cannot run wmctl")
}

fn test(interop: bool) -> anyhow::Result<()> {
    let mut command = cargo();
    command.args(["test", "--workspace", "--exclude", "xtask"]);
    if interop {
        interop::check_needs()?;
        command.args(["--features", "wmctl/interop"]);
    }
    // The end-to-end tests run the daemons, which are not part of their own package.
    build(Profile::Dev)?;
    run(&mut command)?;
    if !interop {
        eprintln!(
            "Passed. The tests that need outside programs were left out; `cargo xtask test --interop` runs them."
        );
    }
    Ok(())
}
