//! What the interop tests need on the machine.

use anyhow::ensure;

/// Each program, and the Debian package that has it.
const PROGRAMS: [(&str, &str); 1] = [("foot", "foot")];

/// Fails with the command that installs whatever is missing.
pub(crate) fn check_needs() -> anyhow::Result<()> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_missing =
        |program: &str| !std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    let (programs, packages): (Vec<_>, Vec<_>) =
        PROGRAMS.into_iter().filter(|(program, _)| is_missing(program)).unzip();
    ensure!(
        programs.is_empty(),
        "the interop tests need {}. On Debian:\n  apt-get install {}",
        programs.join(", "),
        packages.join(" ")
    );
    Ok(())
}
