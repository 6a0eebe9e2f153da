//! The processes that wmctl starts, and making sure that none outlives it.

mod family;
mod mark;
mod reaper;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::process::WaitIdStatus;
use wm_proto::RuntimeDir;

pub(crate) use self::family::Family;
pub use self::family::die_with_parent;
pub(crate) use self::reaper::{Reaper, reap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Daemon {
    Core,
    Shell,
    Launcher,
}

impl Daemon {
    pub(crate) fn program(self) -> &'static str {
        match self {
            Self::Core => "wm-core",
            Self::Shell => "wm-shell",
            Self::Launcher => "launcher-runner",
        }
    }

    /// The program beside this one, or else on `PATH`.
    pub(crate) fn command(self, dir: &RuntimeDir, arguments: &[OsString]) -> Command {
        let beside = std::env::current_exe()
            .map(|own| own.with_file_name(self.program()))
            .ok()
            .filter(|it| it.is_file());
        let mut command = command_on(dir, &beside.unwrap_or_else(|| self.program().into()));
        // A daemon has a queue of its own, and may have something to say when wmctl has gone.
        command.args(arguments).stderr(wm_proto::original_stderr());
        command
    }
}

/// A program that should use the core in `dir`.
pub(crate) fn command_on(dir: &RuntimeDir, program: &Path) -> Command {
    let mut command = Command::new(program);
    // Apps that the launcher starts inherit its output, which must not mix with ours.
    command.env("WM_RUNTIME_DIR", dir.path()).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

pub(crate) fn describe_ending(status: WaitIdStatus) -> String {
    match (status.exit_status(), status.terminating_signal()) {
        (Some(code), _) => format!("exited with status {code}"),
        (_, signal) => format!("was killed by signal {}", signal.unwrap_or(0)),
    }
}

/// Resolves on Ctrl-C, SIGTERM, or the closing of the terminal.
pub(crate) fn interruption() -> io::Result<impl Future<Output = ()>> {
    let mut hangup = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup())?;
    let shutdown = wm_proto::shutdown_requested()?;
    Ok(async move {
        tokio::select! {
            () = shutdown => {}
            _ = hangup.recv() => {}
        }
    })
}
