//! `cargo xtask`: builds, tests and runs Leash from its checkout.

mod cargo;
mod conformance;
mod cross;
mod dist;
mod floors;
mod fuzz;
mod interop;
mod needs;
mod soak;
mod vm;

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use anyhow::Context;
use clap::Parser;

use crate::cargo::{build_dev, build_dev_with, build_release, cargo, on_workspace, run};

const VM_FEATURES: &str = "wm-core/device,wmctl/vm";
/// It takes minutes, so it has a task of its own.
const GPU_TEST: &str = "gl_clients_run_on_virgl";
/// Tests that run processes have deadlines of their own. This one ends a test program in which any
/// other test hangs, and the harness has named that test by then.
const WITH_DEADLINE: [&str; 2] =
    ["--config", "target.'cfg(unix)'.runner = ['timeout', '--verbose', '--foreground', '20m']"];
/// In seconds, for the runs that keep one device for longer than a test may.
const LONG_DEADLINE: (&str, &str) = ("LEASH_DEADLINE", "3600");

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
        /// Also boot the package in qemu, and test it on virtual screens and input devices
        #[arg(long)]
        vm: bool,
    },
    /// Boot the package in qemu with virgl, and test GL clients, scan-out and fences
    Gpu,
    /// Build the four programs for aarch64, and run the renderer's tests and the demo under qemu
    Cross {
        /// Cargo's; `dev` builds sooner
        #[arg(long, default_value = "release")]
        profile: String,
    },
    /// Run the Wayland conformance suite, and give the reason for each test that does not pass
    Conformance {
        /// Which tests, as a gtest filter
        filter: Option<String>,
        /// To build with. Those of the build before save building again
        #[arg(long, default_value = "")]
        features: String,
    },
    /// Check formatting and the floors of the core, and run clippy with warnings denied
    Lint,
    /// Measure Leash against its baselines; takes --quick, --json, --frames, --peers, --floods, --scaling
    Bench(PassedOn),
    /// Simulate many transitions, then try the real processes with signals and random clients
    Soak(soak::Amounts),
    /// Fuzz the parsers and the RPC messages; needs `cargo install cargo-fuzz`
    Fuzz {
        /// Which
        #[arg(default_values = ["animation", "scenario", "tree", "messages", "logcat"])]
        targets: Vec<String>,
        /// For each target
        #[arg(long, default_value_t = 600)]
        seconds: u32,
    },
    /// Pack the programs, manuals, completions, a config and systemd units into an archive and a .deb
    Dist,
    /// Boot the package in qemu, with no network; takes options for qemu
    Vm(PassedOn),
}

#[derive(clap::Args)]
struct PassedOn {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Demo(passed) => become_wmctl(&build_dev()?, "demo", passed),
        Task::Up(passed) => become_wmctl(&build_release()?, "up", passed),
        Task::Test { interop, vm } => test(interop, vm),
        Task::Gpu => test_gpu(),
        Task::Cross { profile } => cross::check(&profile),
        Task::Conformance { filter, features } => conformance::check(filter.as_deref(), &features),
        Task::Lint => lint(),
        Task::Bench(passed) => bench(passed),
        Task::Soak(amounts) => soak::soak(&amounts),
        Task::Fuzz { targets, seconds } => {
            targets.iter().try_for_each(|it| fuzz::fuzz(it, seconds))
        }
        Task::Dist => dist::pack(),
        Task::Vm(passed) => vm::boot(passed.arguments),
    }
}

/// Replaces this process, so that signals reach wmctl directly.
fn become_wmctl(folder: &Path, command: &str, passed: PassedOn) -> anyhow::Result<()> {
    Err(Command::new(folder.join("wmctl")).arg(command).args(passed.arguments).exec())
        .context("cannot run wmctl")
}

fn test(interop: bool, vm: bool) -> anyhow::Result<()> {
    let mut command = on_workspace("test");
    command.args(WITH_DEADLINE).arg("--no-fail-fast");
    if interop {
        command
            .env("PATH", interop::search_path()?)
            .args(["--features", "wmctl/interop,wm-core/gl-tests"]);
    }
    if vm {
        needs::check(&[needs::DEVICE, needs::PACKAGE, needs::VM, needs::VM_TESTS])?;
    }
    let features = if vm { VM_FEATURES } else { "" };
    // The end-to-end tests run the daemons, which are not part of their own package.
    let built = build_dev_with(features)?;
    if vm {
        command.env("LEASH_VM", vm::prepare(&built, &built.join("examples/manuals"))?);
    }
    run(command.args(["--features", features, "--", "--skip", GPU_TEST]))?;
    run(cargo().args(["test", "--package", "xtask"]).args(WITH_DEADLINE))?;
    if !interop {
        eprintln!(
            "Passed. `cargo xtask test --interop` adds the tests that need outside programs."
        );
    }
    Ok(())
}

fn test_gpu() -> anyhow::Result<()> {
    needs::check(&[needs::DEVICE, needs::PACKAGE, needs::VM, needs::GPU_TESTS])?;
    let built = build_dev_with(VM_FEATURES)?;
    let mut command = on_workspace("test");
    command.envs([LONG_DEADLINE]);
    command.env("LEASH_VM", vm::prepare(&built, &built.join("examples/manuals"))?);
    run(command.args(["--features", VM_FEATURES, "--test", "vm", "--", GPU_TEST, "--nocapture"]))
}

fn lint() -> anyhow::Result<()> {
    run(cargo().args(["fmt", "--all", "--check"]))?;
    floors::lint()?;
    let clippy = |options: &[&str]| {
        run(cargo()
            .args(["clippy", "--workspace"])
            .args(options)
            .args(["--", "--deny", "warnings"]))
    };
    clippy(&["--all-targets", "--features", "wmctl/interop,wmctl/vm,wm-core/gl-tests"])?;
    match needs::check(&[needs::DEVICE]) {
        Ok(()) => clippy(&["--all-targets", "--all-features"])?,
        Err(missing) => eprintln!("The feature `device` is not checked, as {missing}"),
    }
    fuzz::lint()
}

fn bench(passed: PassedOn) -> anyhow::Result<()> {
    run(on_workspace("build").args(["--release", "--bins", "--bench", "figures"]))?;
    let mut command = on_workspace("bench");
    command.envs([LONG_DEADLINE]);
    run(command.args(["--quiet", "--bench", "figures", "--"]).args(passed.arguments))
}
