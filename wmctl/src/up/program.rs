//! One run of a program from the config.

use std::io;
use std::process::Command;
use std::time::{Duration, Instant};

use tokio::signal::unix::{SignalKind, signal};
use wm_model::text::Printable;
use wm_proto::RuntimeDir;

use super::backoff::HEALTHY;
use crate::processes::{Family, describe_ending};

/// Dropping it ends the program, and all that it has started.
pub(super) struct Run {
    name: String,
    family: Family,
    pid: io::Result<u32>,
    start: Instant,
}

/// `words` are the program and its arguments, and the config has checked that there is a first.
pub(super) fn command(words: &[String], dir: &RuntimeDir) -> Command {
    let mut command = wm_proto::client_command(&words[0], dir);
    command.args(&words[1..]).env("WM_RUNTIME_DIR", dir.path()).stdout(io::stderr());
    command
}

impl Run {
    pub(super) fn start(command: Command) -> Self {
        let name = Printable(&command.get_program().to_string_lossy()).to_string();
        let mut family = Family::default();
        Self { name, pid: family.spawn(command), family, start: Instant::now() }
    }

    pub(super) fn age(&self) -> Duration {
        self.start.elapsed()
    }

    /// Waits until it has ended, and says how.
    pub(super) async fn ended(&self) -> String {
        let ending = match &self.pid {
            Ok(pid) => self.await_end(*pid).await,
            Err(cause) => format!("cannot be run: {cause}"),
        };
        format!("{} {ending}", self.name)
    }

    async fn await_end(&self, pid: u32) -> String {
        let mut deaths = match signal(SignalKind::child()) {
            Ok(deaths) => deaths,
            Err(cause) => return format!("cannot be watched: {cause}"),
        };
        let ending = loop {
            match self.family.ending(pid) {
                Some(ending) => break ending,
                None => deaths.recv().await,
            };
        };
        // This is how a program goes into the background, as `swaylock -f` does.
        if ending.exit_status() == Some(0) && self.age() < HEALTHY && self.family.has_survivors() {
            self.family.all_ended().await;
            return "has ended in the background".into();
        }
        describe_ending(ending)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// What it has started to outlive it, such as a locker or an app, is left to do so.
    pub(super) fn clear_up(self) {
        self.family.end_unless_detached();
    }
}
