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

/// The features that the tests in a virtual machine need.
const VM_FEATURES: &str = "wm-core/device,wmctl/vm";
/// This test takes minutes, so `test` skips it and `gpu` runs it.
const GPU_TEST: &str = "gl_clients_run_on_virgl";
/// The features to lint with that need no system library.
const LINT_FEATURES: &str = "wmctl/interop,wmctl/vm,wm-core/gl-tests";
/// Cargo's options for running each test program under `timeout`. Tests that start processes have
/// deadlines of their own. This one is for any other test that hangs, which the harness has named
/// by then.
const WITH_DEADLINE: [&str; 2] =
    ["--config", "target.'cfg(unix)'.runner = ['timeout', '--verbose', '--foreground', '20m']"];
/// The variable that lets a test keep its daemons running for longer than usual, in seconds.
const LONG_DEADLINE: (&str, &str) = ("LEASH_DEADLINE", "3600");

/// Builds, tests and runs Leash from its checkout
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Xtask {
    /// Build everything, then watch a launch survive the launcher's death
    Demo(ForwardedArguments),
    /// Build for speed and run the three daemons; takes the options of `wmctl up`
    Up(ForwardedArguments),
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
    /// Check formatting, floors and circles, and run clippy and rustdoc with warnings denied
    Lint,
    /// Measure Leash against its baselines; takes --quick, --json, --frames, --peers, --floods, --scaling
    Bench(ForwardedArguments),
    /// Simulate many transitions, then try the real processes with signals and random clients
    Soak(soak::SoakOptions),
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
    Vm(ForwardedArguments),
}

// The arguments that a task hands to the program that it runs. A doc comment would become help text.
#[derive(clap::Args)]
struct ForwardedArguments {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

fn main() -> anyhow::Result<()> {
    match Xtask::parse() {
        Xtask::Demo(forwarded) => exec_wmctl(&build_dev()?, "demo", forwarded),
        Xtask::Up(forwarded) => exec_wmctl(&build_release()?, "up", forwarded),
        Xtask::Test { interop, vm } => test(interop, vm),
        Xtask::Gpu => test_gpu(),
        Xtask::Cross { profile } => cross::check(&profile),
        Xtask::Conformance { filter, features } => conformance::check(filter.as_deref(), &features),
        Xtask::Lint => lint(),
        Xtask::Bench(forwarded) => bench(forwarded),
        Xtask::Soak(amounts) => soak::soak(&amounts),
        Xtask::Fuzz { targets, seconds } => {
            targets.iter().try_for_each(|it| fuzz::fuzz(it, seconds))
        }
        Xtask::Dist => dist::pack(),
        Xtask::Vm(forwarded) => vm::boot(forwarded.arguments),
    }
}

/// Replaces this process with the `wmctl` in `folder`, so that signals reach it directly.
fn exec_wmctl(folder: &Path, command: &str, forwarded: ForwardedArguments) -> anyhow::Result<()> {
    Err(Command::new(folder.join("wmctl")).arg(command).args(forwarded.arguments).exec())
        .context("cannot run wmctl")
}

/// Runs the workspace's tests. `interop` adds those that need outside programs, and `vm` those that
/// boot the package in qemu.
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

/// Runs the one test that boots the package with a virtual GPU.
fn test_gpu() -> anyhow::Result<()> {
    needs::check(&[needs::DEVICE, needs::PACKAGE, needs::VM, needs::GPU_TESTS])?;
    let built = build_dev_with(VM_FEATURES)?;
    let mut command = on_workspace("test");
    command.envs([LONG_DEADLINE]);
    command.env("LEASH_VM", vm::prepare(&built, &built.join("examples/manuals"))?);
    run(command.args(["--features", VM_FEATURES, "--test", "vm", "--", GPU_TEST, "--nocapture"]))
}

/// Runs every static check. The floors are the levels of a crate's modules, of which none may use a
/// higher one.
fn lint() -> anyhow::Result<()> {
    run(cargo().args(["fmt", "--all", "--check"]))?;
    floors::lint()?;
    let clippy = |options: &[&str]| {
        run(cargo()
            .args(["clippy", "--workspace"])
            .args(options)
            .args(["--", "--deny", "warnings"]))
    };
    clippy(&["--all-targets", "--features", LINT_FEATURES])?;
    lint_docs()?;
    match needs::check(&[needs::DEVICE]) {
        Ok(()) => clippy(&["--all-targets", "--all-features"])?,
        Err(missing) => eprintln!("The feature `device` is not checked, as {missing}"),
    }
    fuzz::lint()
}

/// Builds the libraries' documentation with warnings denied, for the sake of the released ones:
/// `wm-model`, `wm-proto`, `wm-animation` and `wm-shell`.
///
/// Selecting only those would change their dependencies' features, and build them all again. So
/// this selects what clippy does. Naming an example brings in the dev-dependencies' features, as
/// `--all-targets` does there.
fn lint_docs() -> anyhow::Result<()> {
    run(cargo()
        .args(["doc", "--no-deps", "--workspace", "--lib", "--example", "manuals"])
        .args(["--features", LINT_FEATURES])
        .env("RUSTDOCFLAGS", "--deny warnings"))
}

fn bench(forwarded: ForwardedArguments) -> anyhow::Result<()> {
    run(on_workspace("build").args(["--release", "--bins", "--bench", "figures"]))?;
    let mut command = on_workspace("bench");
    command.envs([LONG_DEADLINE]);
    run(command.args(["--quiet", "--bench", "figures", "--"]).args(forwarded.arguments))
}
