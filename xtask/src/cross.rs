//! `cargo xtask cross`: builds for aarch64, and runs the renderer's tests and the demo under
//! qemu-user.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use anyhow::{Context, ensure};

use crate::cargo::{on_workspace, output, run, target};
use crate::needs;

const TRIPLE: &str = "aarch64-unknown-linux-gnu";
const EMULATOR: &str = "qemu-aarch64";

/// Returns a cargo command that builds for aarch64, and runs what it has built in the emulator.
fn cross(subcommand: &str) -> Command {
    let mut command = on_workspace(subcommand);
    command.args(["--target", TRIPLE]);
    command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", EMULATOR);
    command
}

pub(crate) fn check(profile: &str) -> anyhow::Result<()> {
    needs::check(&[needs::CROSS]).context("after `dpkg --add-architecture arm64`")?;
    let library =
        output(Command::new("rustc").args(["--print", "target-libdir", "--target", TRIPLE]))?;
    ensure!(fs::exists(library)?, "that needs `rustup target add {TRIPLE}`");
    // The build includes the tests, so that both steps resolve the same features.
    run(cross("build").args(["--profile", profile, "--bins", "--test", "renderers"]))?;
    run(cross("test").args(["--profile", profile, "--test", "renderers"]))?;

    // wmctl starts the daemons that lie beside it, and the kernel may not know their format.
    // So it gets a folder in which each daemon is a script that starts the emulator.
    let built = target()?.join(TRIPLE).join(if profile == "dev" { "debug" } else { profile });
    let emulated = built.join("emulated");
    fs::create_dir_all(&emulated)?;
    fs::copy(built.join("wmctl"), emulated.join("wmctl"))?;
    for daemon in ["wm-core", "wm-shell", "launcher-runner"] {
        let script =
            format!("#!/bin/sh\nexec {EMULATOR} \"$(dirname \"$0\")/../{daemon}\" \"$@\"\n");
        fs::write(emulated.join(daemon), script)?;
        fs::set_permissions(emulated.join(daemon), PermissionsExt::from_mode(0o755))?;
    }
    let mut demo = Command::new(EMULATOR);
    run(demo.arg(emulated.join("wmctl")).args(["demo", "--record"]).arg(built.join("demo.png")))?;
    eprintln!("The four programs are in {}", built.display());
    Ok(())
}
