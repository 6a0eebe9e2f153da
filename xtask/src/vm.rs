//! `cargo xtask vm`: a virtual machine that installs the Debian package and boots into it. Its
//! scripts are in `xtask/vm`.

use std::ffi::OsString;
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Context;

use crate::cargo::{build_dev, build_release_for_device, checkout, run, target};
use crate::{dist, needs};

/// Returns a folder with a kernel, an initramfs, and a package of the programs in `built`.
/// `manuals` is the program that writes the man pages and shell completions.
pub(crate) fn prepare(built: &Path, manuals: &Path) -> anyhow::Result<PathBuf> {
    let folder = target()?.join("vm");
    fs::rename(dist::pack_deb(built, manuals, &folder)?, folder.join("leash.deb"))?;
    run(Command::new(checkout().join("xtask/vm/prepare")).arg(&folder))?;
    Ok(folder)
}

/// Builds the package, and replaces this process with qemu.
pub(crate) fn boot(qemu_options: Vec<OsString>) -> anyhow::Result<()> {
    needs::check(&[needs::DEVICE, needs::PACKAGE, needs::VM])?;
    let manuals = build_dev()?.join("examples/manuals");
    let folder = prepare(&build_release_for_device()?, &manuals)?;
    let mut boot = Command::new(checkout().join("xtask/vm/boot"));
    boot.args([&folder, &folder.join("share")]).args(["-serial", "mon:stdio"]);
    if ["WAYLAND_DISPLAY", "DISPLAY"].iter().all(|name| std::env::var_os(name).is_none()) {
        let socket = folder.join("vnc.sock");
        eprintln!("There is no desktop, so the screen is served as VNC at {}", socket.display());
        boot.args(["-display", &format!("vnc=unix:{}", socket.display())]);
    }
    eprintln!(
        "The mouse clicks icons and Super goes home. This terminal gets a root shell; Ctrl+A X ends all."
    );
    Err(boot.args(qemu_options).exec()).context("cannot run qemu")
}
