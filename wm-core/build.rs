//! Lets the core link on a machine that has libxkbcommon but not its development package.
//!
//! Smithay links `-lxkbcommon`, which needs the unversioned `libxkbcommon.so`. Most machines have
//! only `libxkbcommon.so.0`, so this script makes the missing symlink in the build folder.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, io};

/// Asks the C compiler, which drives the linker, for the path of a library.
fn locate(name: &str) -> Option<PathBuf> {
    let compiler = env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into());
    let output = Command::new(compiler).arg(format!("-print-file-name={name}")).output().ok()?;
    let path = PathBuf::from(String::from_utf8(output.stdout).ok()?.trim());
    // The compiler echoes the bare name of a library that it cannot find.
    path.is_absolute().then_some(path)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if locate("libxkbcommon.so").is_some() {
        return Ok(());
    }
    let Some(library) = locate("libxkbcommon.so.0") else {
        println!("cargo::warning=libxkbcommon was not found; on Debian, install libxkbcommon0");
        return Ok(());
    };
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let link = folder.join("libxkbcommon.so");
    if link.is_symlink() {
        fs::remove_file(&link)?;
    }
    std::os::unix::fs::symlink(library, link)?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    Ok(())
}
