//! Finds the outside programs that the interop tests need: Debian's on the `PATH`, and pip's and
//! npm's under `target`.

use std::ffi::OsString;
use std::process::{Command, Stdio};

use anyhow::ensure;

use crate::cargo::target;
use crate::needs::{self, Need};

/// Returns the `PATH` to test with, or an error with the commands that install what is missing.
pub(crate) fn search_path() -> anyhow::Result<OsString> {
    let venv = target()?.join("venv");
    let npm = target()?.join("npm");
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let own = [venv.join("bin"), npm.join("node_modules/.bin")];
    let path = std::env::join_paths(own.into_iter().chain(std::env::split_paths(&inherited)))?;

    let mut python = Command::new("python3");
    python.args(["-c", "import grpc_tools, perfetto, viztracer"]).env("PATH", &path);
    let has_modules = python.stderr(Stdio::null()).status().is_ok_and(|status| status.success());
    let has_buf = Need::Program("buf").is_met(&path);
    let venv = venv.display();
    let mut steps = String::new();
    if let Some(command) = needs::install_command(&[needs::INTEROP], &path) {
        steps += &format!("\n  {command}");
    }
    if !has_modules {
        steps += &format!(
            "\n  python3 -m venv {venv} && {venv}/bin/pip install -r .ci/requirements.txt"
        );
    }
    if !has_buf {
        steps += &format!("\n  npm install --prefix {} @bufbuild/buf", npm.display());
    }
    ensure!(steps.is_empty(), "the interop tests need more than is installed. On Debian:{steps}");
    Ok(path)
}
