//! One run of a program from the config, from its start to its end. `programs` and `locker` decide
//! when to run one.

use std::io;
use std::process::Command;
use std::time::{Duration, Instant};

use tokio::signal::unix::{SignalKind, signal};
use wm_model::text::Printable;
use wm_proto::RuntimeDir;

use super::backoff::HEALTHY_AFTER;
use crate::processes::{ProcessTree, describe_exit};

/// A program that has been started, or has failed to start. Dropping it kills the program and
/// everything that the program has started.
pub(super) struct ProgramRun {
    name: String,
    processes: ProcessTree,
    /// The process id, or the reason why the program could not be started.
    pid: io::Result<u32>,
    start: Instant,
}

/// Returns a command that runs `words` as a Wayland client of the core in `dir`. The config has
/// checked that `words` is not empty.
pub(super) fn command(words: &[String], dir: &RuntimeDir) -> Command {
    let mut command = wm_proto::client_command(&words[0], dir);
    command.args(&words[1..]).env("WM_RUNTIME_DIR", dir.path()).stdout(io::stderr());
    command
}

impl ProgramRun {
    pub(super) fn start(command: Command) -> Self {
        let name = Printable(&command.get_program().to_string_lossy()).to_string();
        let mut processes = ProcessTree::default();
        Self { name, pid: processes.spawn(command), processes, start: Instant::now() }
    }

    /// Returns the time since the start, which decides whether the delay before a restart is reset.
    pub(super) fn age(&self) -> Duration {
        self.start.elapsed()
    }

    /// Waits until the program has ended, and returns a sentence that says how.
    pub(super) async fn ended(&self) -> String {
        let outcome = match &self.pid {
            Ok(pid) => self.await_end(*pid).await,
            Err(cause) => format!("cannot be run: {cause}"),
        };
        format!("{} {outcome}", self.name)
    }

    /// Waits for the process to exit. If it has only put itself in the background, this waits for
    /// its descendants too.
    async fn await_end(&self, pid: u32) -> String {
        let mut deaths = match signal(SignalKind::child()) {
            Ok(deaths) => deaths,
            Err(cause) => return format!("cannot be watched: {cause}"),
        };
        let status = loop {
            if let Some(status) = self.processes.exit_status(pid) {
                break status;
            }
            deaths.recv().await;
        };
        // This is how a program goes into the background, as `swaylock -f` does.
        if status.exit_status() == Some(0)
            && self.age() < HEALTHY_AFTER
            && self.processes.has_survivors()
        {
            self.processes.all_ended().await;
            return "has ended in the background".into();
        }
        describe_exit(status)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Cleans up after the program, but spares what it has detached to outlive it, such as an app
    /// or a lock screen that it has started.
    pub(super) fn clean_up(self) {
        self.processes.end_unless_detached();
    }
}
