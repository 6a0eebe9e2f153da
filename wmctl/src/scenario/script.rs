//! The lines of a scenario.

use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser, ValueEnum};
use wm_model::FileError;

use super::expect::Expectation;
use crate::cli::{Action, one_line};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(super) enum Animator {
    Shell,
    Launcher,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_subcommand = true, disable_help_flag = true)]
pub(super) enum Step {
    Kill {
        who: Animator,
    },
    Freeze {
        who: Animator,
    },
    Thaw {
        who: Animator,
    },
    Start {
        who: Animator,
        /// The launcher's runner alone
        #[arg(long)]
        fake: bool,
    },
    #[command(subcommand)]
    Expect(Expectation),
    Say {
        text: Vec<String>,
    },
    #[command(flatten)]
    Action(Box<Action>),
}

pub(super) struct Line {
    pub number: usize,
    pub step: Step,
}

/// Checks every line, and every file that one names, so that a mistake stops it before it starts.
pub(super) fn parse(text: &str, file: &Path) -> Result<Vec<Line>, FileError> {
    let mut grammar = Step::command();
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let fault = |cause: String| FileError::new(file, Some(number), cause);
        let words = shlex::split(line).ok_or_else(|| fault("a quote is left open".into()))?;
        if words.is_empty() {
            continue;
        }
        let step = grammar
            .try_get_matches_from_mut(words)
            .and_then(|matches| Step::from_arg_matches(&matches));
        let step = step.map_err(|error| fault(one_line(&error)))?;
        if let Step::Action(action) = &step {
            check(action, file.parent().unwrap_or(file)).map_err(fault)?;
        }
        lines.push(Line { number, step });
    }
    Ok(lines)
}

fn check(action: &Action, folder: &Path) -> Result<(), String> {
    let read = match action {
        Action::Events { follow: true, .. } => {
            return Err("--follow would never end; a scenario prints its events anyway".into());
        }
        Action::Launch(launch) => launch.request(folder).map(drop),
        _ => action.commands(folder).map(drop),
    };
    read.map_err(|error| error.to_string())
}
