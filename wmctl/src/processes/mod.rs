//! Starts Leash's daemons and other programs, and makes sure that none outlives wmctl.
//!
//! `tree` ends a set of children with all their descendants, `mark` finds descendants that have
//! detached, and `reaper` cleans up if wmctl itself is killed.

mod mark;
mod reaper;
mod tree;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::process::WaitIdStatus;
use wm_proto::RuntimeDir;

pub(crate) use self::reaper::{Reaper, reap};
pub(crate) use self::tree::ProcessTree;
pub use self::tree::die_with_parent;

/// One of Leash's three long-running programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DaemonKind {
    Core,
    Shell,
    Launcher,
}

impl DaemonKind {
    /// Returns the name of the executable.
    pub(crate) fn program(self) -> &'static str {
        match self {
            Self::Core => "wm-core",
            Self::Shell => "wm-shell",
            Self::Launcher => "launcher-runner",
        }
    }

    /// Returns a command that runs the daemon in the runtime folder `dir`. The executable is the
    /// one beside wmctl, or else the one on `PATH`.
    pub(crate) fn command(self, dir: &RuntimeDir, arguments: &[OsString]) -> Command {
        let beside = std::env::current_exe()
            .map(|own| own.with_file_name(self.program()))
            .ok()
            .filter(|file| file.is_file());
        let mut command = command_on(dir, &beside.unwrap_or_else(|| self.program().into()));
        // A daemon gets the real standard error: it queues its own log, and may write after wmctl
        // has gone.
        command.args(arguments).stderr(wm_proto::original_stderr());
        command
    }
}

/// Returns a command that runs `program` against the core in `dir`, with no standard input or
/// output.
pub(crate) fn command_on(dir: &RuntimeDir, program: &Path) -> Command {
    let mut command = Command::new(program);
    // Apps that the launcher starts inherit its output, which must not mix with ours.
    command.env("WM_RUNTIME_DIR", dir.path()).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// Describes an exit status as a phrase that follows the program's name.
pub(crate) fn describe_exit(status: WaitIdStatus) -> String {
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
