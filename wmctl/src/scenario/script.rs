//! Parses and checks a scenario file. Each line is a `wmctl` action, or one of the commands that
//! only a scenario has, such as `kill` and `expect`.
//!
//! An animator is a process that animates transitions: the shell, the launcher, or a program that
//! the scenario starts. A scenario kills or freezes one to test how the compositor recovers.

use std::collections::BTreeSet;
use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser};
use wm_model::{FileError, Size};

use super::animators::AnimatorName;
use super::expect::Expectation;
use crate::cli::{CliAction, one_line, parse_line};

// One command of a scenario. A scenario has no `--help`, so the doc comments are never shown.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_subcommand = true, disable_help_flag = true)]
pub(super) enum ScenarioStep {
    /// Kill an animator, and wait until the core has noticed
    Kill { who: AnimatorName },
    /// Stop an animator with SIGSTOP
    Freeze { who: AnimatorName },
    /// Let a frozen animator go on
    Thaw { who: AnimatorName },
    /// Start an animator, and wait until it has registered
    Start {
        who: AnimatorName,
        /// The launcher's runner alone
        #[arg(long)]
        fake: bool,
        /// A program of your own, which registers under this name
        #[arg(last = true, conflicts_with = "fake")]
        command: Vec<String>,
    },
    /// Check a state, and fail the scenario if it differs
    #[command(subcommand)]
    Expect(Expectation),
    /// Set the size of the display; this must be the first command
    Size { size: Size },
    /// Print a heading, which is also the caption of the recording
    Say { text: Vec<String> },
    #[command(flatten)]
    Action(Box<CliAction>),
}

/// A command, and the number of the line that it starts on.
pub(super) struct ScenarioLine {
    pub number: usize,
    pub step: ScenarioStep,
}

/// Parses the scenario `text`, which came from `file`. Every line and every file that a line names
/// is checked, so that a mistake is found before anything plays.
pub(super) fn parse(text: &str, file: &Path) -> Result<Vec<ScenarioLine>, FileError> {
    let mut grammar = ScenarioStep::command();
    let mut lines = Vec::new();
    let mut started = BTreeSet::new();
    for (number, line) in joined_lines(text) {
        let error_here = |cause: String| FileError::new(file, Some(number), cause);
        let step = parse_line(&line, |words| {
            if words.is_empty() {
                return Ok(None);
            }
            let matches = grammar.try_get_matches_from_mut(words);
            let step = matches.and_then(|matches| ScenarioStep::from_arg_matches(&matches));
            step.map(Some).map_err(|error| one_line(&error))
        });
        let Some(step) = step.map_err(error_here)? else { continue };
        match &step {
            ScenarioStep::Action(action) => {
                check(action, file.parent().unwrap_or(file)).map_err(error_here)?
            }
            ScenarioStep::Size { .. } if !lines.is_empty() => {
                return Err(error_here("size has to be the first command".into()));
            }
            ScenarioStep::Start { who, command, .. } if !command.is_empty() => {
                started.insert(who.clone());
            }
            ScenarioStep::Start { who, .. }
            | ScenarioStep::Kill { who }
            | ScenarioStep::Freeze { who }
            | ScenarioStep::Thaw { who }
                if who.stock().is_none() && !started.contains(who) =>
            {
                let hint =
                    "expected shell, launcher, or a name from an earlier `start NAME -- COMMAND`";
                return Err(error_here(format!("unknown animator {:?}; {hint}", who.name())));
            }
            _ => {}
        }
        lines.push(ScenarioLine { number, step });
    }
    Ok(lines)
}

/// Returns the logical lines of `text`, each with the number of its first line. As in a shell, a
/// line that ends in a backslash goes on in the next.
fn joined_lines(text: &str) -> Vec<(usize, String)> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    let mut is_continued = false;
    for (number, line) in (1..).zip(text.lines()) {
        if !is_continued {
            lines.push((number, String::new()));
        }
        let Some((_, joined)) = lines.last_mut() else { continue };
        joined.push_str(line);
        // A paste may leave spaces after the backslash. A backslash that is escaped or in a comment
        // does not continue the line, and `shlex` accepts the line then.
        let end =
            if joined.trim_end().ends_with(" \\") { joined.trim_end() } else { joined.as_str() };
        is_continued = end.ends_with('\\') && shlex::split(end).is_none();
        if is_continued {
            joined.truncate(end.len() - 1);
        }
    }
    lines
}

/// Checks that an action can be used in a scenario, and that the files it names can be read.
fn check(action: &CliAction, folder: &Path) -> Result<(), String> {
    let read = match action {
        CliAction::Events { follow: true, .. } => {
            return Err("--follow would never end; a scenario prints its events anyway".into());
        }
        CliAction::Launch(launch) => launch.request(folder).map(drop),
        _ => action.commands(folder).map(drop),
    };
    read.map_err(|error| error.to_string())
}
