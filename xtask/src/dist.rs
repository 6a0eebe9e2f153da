//! `cargo xtask dist`: packs a release, as an archive to unpack into `~/.local` or `/usr/local` and
//! as a Debian package for a device.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Context;

use crate::cargo::{
    build_dev, build_release, build_release_for_device, checkout, output, run, target,
};
use crate::needs;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const PROGRAMS: [&str; 4] = ["wmctl", "wm-core", "wm-shell", "launcher-runner"];
/// The data files of both formats, as a path in the checkout and a path under the install prefix.
const FILES: [(&str, &str); 8] = [
    ("xtask/dist/phone.toml", "share/leash/phone.toml"),
    ("xtask/dist/systemd", "share/systemd/user"),
    ("xtask/dist/config.toml", "share/leash/config.toml"),
    ("wmctl/scenarios", "share/leash/scenarios"),
    ("proto/wm", "share/leash/proto/wm"),
    ("README.md", "share/doc/leash/README.md"),
    ("CONTRIBUTING.md", "share/doc/leash/CONTRIBUTING.md"),
    ("docs", "share/doc/leash/docs"),
];
/// The files that only the Debian package has, as a path in `xtask/dist` and a path in the package.
const DEVICE_FILES: [(&str, &str); 9] = [
    ("config.toml", "etc/leash/config.toml"),
    ("device/kiosk.env", "etc/leash/kiosk.env"),
    ("device/leash.service", "lib/systemd/system/leash.service"),
    ("device/leash-kiosk.service", "lib/systemd/system/leash-kiosk.service"),
    ("device/leash-power-key.service", "lib/systemd/system/leash-power-key.service"),
    ("device/leash.conf", "usr/lib/sysusers.d/leash.conf"),
    ("device/leash.desktop", "usr/share/wayland-sessions/leash.desktop"),
    ("device/postinst", "DEBIAN/postinst"),
    ("device/prerm", "DEBIAN/prerm"),
];
/// What the package depends on, besides the libraries that the programs link.
const DEPENDS: &str = "dbus, kbd, libpam-systemd, seatd, systemd, udev, xkb-data";

pub(crate) fn pack() -> anyhow::Result<()> {
    let manuals = build_dev()?.join("examples/manuals");
    println!("{}", pack_archive(&build_release()?, &manuals)?.display());
    match needs::check(&[needs::DEVICE, needs::PACKAGE]) {
        Ok(()) => {
            println!("{}", pack_deb(&build_release_for_device()?, &manuals, &dist()?)?.display())
        }
        Err(missing) => eprintln!("There is no .deb, as {missing}"),
    }
    Ok(())
}

/// Returns the folder that releases are written to.
pub(crate) fn dist() -> anyhow::Result<PathBuf> {
    Ok(target()?.join("dist"))
}

/// Installs the programs in `built` and the data files under `prefix`. `manuals` is the program
/// that writes the man pages and shell completions.
fn fill_prefix(prefix: &Path, built: &Path, manuals: &Path) -> anyhow::Result<()> {
    for program in PROGRAMS {
        copy(&built.join(program), &prefix.join("bin").join(program))?;
    }
    for (from, to) in FILES {
        copy(&checkout().join(from), &prefix.join(to))?;
    }
    run(Command::new(manuals).arg(prefix.join("share")))
}

/// Removes what an earlier run has left in a folder, and returns the folder's path.
fn remove_if_present(folder: PathBuf) -> std::io::Result<PathBuf> {
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    Ok(folder)
}

/// Writes the archive, and returns its path. Its core is built without the feature `device`, so
/// that it runs without the libraries for real screens.
fn pack_archive(built: &Path, manuals: &Path) -> anyhow::Result<PathBuf> {
    let name = format!("leash-{VERSION}-{}-linux", std::env::consts::ARCH);
    let folder = dist()?;
    fill_prefix(&remove_if_present(folder.join(&name))?, built, manuals)?;
    let archive = folder.join(format!("{name}.tar.gz"));
    let mut tar = Command::new("tar");
    run(tar
        .args(["--owner=0", "--group=0", "-czf"])
        .arg(&archive)
        .arg("-C")
        .arg(&folder)
        .arg(name))?;
    Ok(archive)
}

/// Writes a Debian package of the programs in `built` into `folder`, and returns its path.
pub(crate) fn pack_deb(built: &Path, manuals: &Path, folder: &Path) -> anyhow::Result<PathBuf> {
    // dpkg-shlibdeps wants the layout of a source package.
    let root = remove_if_present(folder.join("debian"))?.join("leash");
    fill_prefix(&root.join("usr"), built, manuals)?;
    for (from, to) in DEVICE_FILES {
        copy(&checkout().join("xtask/dist").join(from), &root.join(to))?;
    }
    let programs = PROGRAMS.map(|program| root.join("usr/bin").join(program));
    run(Command::new("strip").args(&programs))?;
    fs::write(
        folder.join("debian/control"),
        "Source: leash\n\nPackage: leash\nArchitecture: any\n",
    )?;
    let linked =
        output(Command::new("dpkg-shlibdeps").arg("-O").args(&programs).current_dir(folder))?;
    let (_, linked) = linked.split_once('=').context("dpkg-shlibdeps has named no library")?;
    let architecture = output(Command::new("dpkg").arg("--print-architecture"))?;
    let control = format!(
        "Package: leash\nVersion: {VERSION}\nArchitecture: {architecture}\nMaintainer: The Leash project\n\
         Section: x11\nPriority: optional\nDepends: {linked}, {DEPENDS}\n\
         Recommends: adwaita-icon-theme, fonts-noto-core, libegl1, libgles2\n\
         Description: Wayland compositor with Android's window transitions\n \
         For phone, kiosk and car displays. Enable leash.service or leash-kiosk.service\n \
         to boot into it.\n"
    );
    fs::write(root.join("DEBIAN/control"), control)?;
    let settings = DEVICE_FILES.iter().filter(|(_, to)| to.starts_with("etc/"));
    fs::write(
        root.join("DEBIAN/conffiles"),
        String::from_iter(settings.map(|(_, to)| format!("/{to}\n"))),
    )?;
    run(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(&root))?;
    let deb = folder.join(format!("leash_{VERSION}_{architecture}.deb"));
    output(
        Command::new("dpkg-deb")
            .args(["--root-owner-group", "-Zgzip", "-z3", "--build"])
            .args([&root, &deb]),
    )?;
    Ok(deb)
}

/// Copies a file or a whole folder, creating the folders above `to`.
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
