//! The animators that a scenario starts: Leash's own, and the user's.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::anyhow;
use wm_proto::RuntimeDir;

use crate::processes::{self, Daemon};

/// `shell` is the player. Any other name is a runner's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Animator(String);

impl From<&str> for Animator {
    fn from(name: &str) -> Self {
        Self(name.to_owned())
    }
}

impl Animator {
    pub(super) fn name(&self) -> &str {
        &self.0
    }

    /// Leash's own program of this name.
    pub(super) fn stock(&self) -> Option<Daemon> {
        match self.name() {
            "shell" => Some(Daemon::Shell),
            "launcher" => Some(Daemon::Launcher),
            _ => None,
        }
    }

    pub(super) fn runner(&self) -> Option<String> {
        (self.stock() != Some(Daemon::Shell)).then(|| self.0.clone())
    }
}

#[derive(Default)]
pub(super) struct Animators {
    pub running: BTreeMap<Animator, u32>,
    /// What each of the user's was last started with.
    commands: BTreeMap<Animator, Vec<String>>,
}

impl Animators {
    pub(super) fn pid(&self, who: &Animator) -> anyhow::Result<u32> {
        self.running.get(who).copied().ok_or_else(|| anyhow!("the {} is not running", who.name()))
    }

    /// With no `words`, the same command as before, or else the stock program with `flag`. The
    /// user's program runs in `folder`.
    pub(super) fn command(
        &mut self,
        who: &Animator,
        words: &[String],
        flag: Option<OsString>,
        dir: &RuntimeDir,
        folder: &Path,
    ) -> anyhow::Result<Command> {
        if !words.is_empty() {
            self.commands.insert(who.clone(), words.to_vec());
        }
        let Some((program, arguments)) = self.commands.get(who).and_then(|it| it.split_first())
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
