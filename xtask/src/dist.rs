//! The release archive. It is laid out as a prefix, to be unpacked into `~/.local` or `/usr/local`.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::cargo::{build_dev, build_release, checkout, run, target};

const PROGRAMS: [&str; 4] = ["wmctl", "wm-core", "wm-shell", "launcher-runner"];
/// From the checkout to the prefix.
const FILES: [(&str, &str); 6] = [
    ("xtask/dist/systemd", "share/systemd/user"),
    ("xtask/dist/config.toml", "share/leash/config.toml"),
    ("wmctl/scenarios", "share/leash/scenarios"),
    ("proto/wm", "share/leash/proto/wm"),
    ("README.md", "share/doc/leash/README.md"),
    ("docs", "share/doc/leash/docs"),
];

pub(crate) fn pack() -> anyhow::Result<()> {
    let name = format!("leash-{}-{}-linux", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH);
    let (built, folder) = (build_release()?, target()?.join("dist"));
    let prefix = folder.join(&name);
    if prefix.exists() {
        fs::remove_dir_all(&prefix)?;
    }
    for program in PROGRAMS {
        copy(&built.join(program), &prefix.join("bin").join(program))?;
    }
    for (from, to) in FILES {
        copy(&checkout().join(from), &prefix.join(to))?;
    }
    run(Command::new(build_dev()?.join("examples/manuals")).arg(prefix.join("share")))?;
    let archive = folder.join(format!("{name}.tar.gz"));
    run(Command::new("tar")
        .args(["--owner=0", "--group=0", "-czf"])
        .arg(&archive)
        .arg("-C")
        .arg(&folder)
        .arg(name))?;
    println!("{}", archive.display());
    Ok(())
}

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(name))
        });
    }
    fs::create_dir_all(to.parent().unwrap_or(to))?;
    fs::copy(from, to).map(drop)
}
