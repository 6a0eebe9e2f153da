//! Keeps track of the animator processes that a scenario starts, kills and restarts by name:
//! Leash's shell and launcher, and the user's own programs.
//!
//! An animator moves the windows during a transition. The shell registers with the compositor as
//! the player, which is offered every transition. The others register as runners, each under a
//! name.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::anyhow;
use wm_proto::RuntimeDir;

use crate::processes::{self, DaemonKind};

/// The name of an animator in a scenario. `shell` is the transition player, and any other name is a
/// runner's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct AnimatorName(String);

impl From<&str> for AnimatorName {
    fn from(name: &str) -> Self {
        Self(name.to_owned())
    }
}

impl AnimatorName {
    pub(super) fn name(&self) -> &str {
        &self.0
    }

    /// Returns Leash's own program of this name, if there is one.
    pub(super) fn stock(&self) -> Option<DaemonKind> {
        match self.name() {
            "shell" => Some(DaemonKind::Shell),
            "launcher" => Some(DaemonKind::Launcher),
            _ => None,
        }
    }

    /// Returns the name under which the core knows this runner, or `None` for the shell.
    pub(super) fn runner(&self) -> Option<String> {
        (self.stock() != Some(DaemonKind::Shell)).then(|| self.0.clone())
    }
}

/// The animators that a scenario has started.
#[derive(Default)]
pub(super) struct AnimatorProcesses {
    /// The process id of each animator that is running.
    pub running: BTreeMap<AnimatorName, u32>,
    /// The command that each of the user's programs was last started with.
    commands: BTreeMap<AnimatorName, Vec<String>>,
}

impl AnimatorProcesses {
    pub(super) fn pid(&self, who: &AnimatorName) -> anyhow::Result<u32> {
        self.running.get(who).copied().ok_or_else(|| anyhow!("the {} is not running", who.name()))
    }

    /// Returns the command that starts `who`. That is `words`, or if they are empty the words that
    /// it was last started with, or else the stock program with `flag`. A user's program runs in
    /// `folder`.
    pub(super) fn command(
        &mut self,
        who: &AnimatorName,
        words: &[String],
        flag: Option<OsString>,
        dir: &RuntimeDir,
        folder: &Path,
    ) -> anyhow::Result<Command> {
        if !words.is_empty() {
            self.commands.insert(who.clone(), words.to_vec());
        }
        let Some((program, arguments)) =
            self.commands.get(who).and_then(|words| words.split_first())
        else {
            let stock = who.stock().ok_or_else(|| anyhow!("{:?} has no command", who.name()))?;
            return Ok(stock.command(dir, flag.as_slice()));
        };
        let folder = std::path::absolute(Path::new(".").join(folder))?;
        let program = if program.contains('/') { folder.join(program) } else { program.into() };
        let mut command = processes::command_on(dir, &program);
        command.args(arguments).current_dir(folder);
        Ok(command)
    }
}
