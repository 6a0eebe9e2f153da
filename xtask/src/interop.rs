//! Finding what the interop tests need: Debian's programs, and pip's and npm's under `target`.

use std::ffi::OsString;
use std::process::{Command, Stdio};

use anyhow::ensure;

use crate::cargo::target;
use crate::needs::{self, Need};

/// The `PATH` to test with, or else an error with the commands that install what is missing.
pub(crate) fn search_path() -> anyhow::Result<OsString> {
    let (venv, npm) = (target()?.join("venv"), target()?.join("npm"));
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let own = [venv.join("bin"), npm.join("node_modules/.bin")];
    let path = std::env::join_paths(own.into_iter().chain(std::env::split_paths(&inherited)))?;

    let mut python = Command::new("python3");
    python.args(["-c", "import grpc_tools, perfetto, viztracer"]).env("PATH", &path);
    let has_modules = python.stderr(Stdio::null()).status().is_ok_and(|status| status.success());
    let has_buf = Need::Program("buf").is_met(&path);
    let venv = venv.display();
    let steps = [
        needs::install_command(&[needs::INTEROP], &path).map(|command| format!("\n  {command}")),
        (!has_modules).then(|| {
            format!("\n  python3 -m venv {venv} && {venv}/bin/pip install -r .ci/requirements.txt")
        }),
        (!has_buf).then(|| format!("\n  npm install --prefix {} @bufbuild/buf", npm.display())),
    ];
    let steps = String::from_iter(steps.into_iter().flatten());
    ensure!(steps.is_empty(), "the interop tests need more than is installed. On Debian:{steps}");
    Ok(path)
}
