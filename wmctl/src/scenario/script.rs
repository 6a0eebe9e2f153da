//! The lines of a scenario.

use std::collections::BTreeSet;
use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser};
use wm_model::{FileError, Size};

use super::animators::Animator;
use super::expect::Expectation;
use crate::cli::{Action, one_line, parse_line};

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
        /// A program of your own, which registers under this name
        #[arg(last = true, conflicts_with = "fake")]
        command: Vec<String>,
    },
    #[command(subcommand)]
    Expect(Expectation),
    Size {
        size: Size,
    },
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
    let (mut lines, mut started) = (Vec::new(), BTreeSet::new());
    for (number, line) in joined_lines(text) {
        let fault = |cause: String| FileError::new(file, Some(number), cause);
        let step = parse_line(&line, |words| {
            if words.is_empty() {
                return Ok(None);
            }
            let matches = grammar.try_get_matches_from_mut(words);
            let step = matches.and_then(|matches| Step::from_arg_matches(&matches));
            step.map(Some).map_err(|error| one_line(&error))
        });
        let Some(step) = step.map_err(fault)? else { continue };
        match &step {
            Step::Action(action) => check(action, file.parent().unwrap_or(file)).map_err(fault)?,
            Step::Size { .. } if !lines.is_empty() => {
                return Err(fault("size has to be the first command".into()));
            }
            Step::Start { who, command, .. } if !command.is_empty() => {
                _ = started.insert(who.clone())
            }
            Step::Start { who, .. }
            | Step::Kill { who }
            | Step::Freeze { who }
            | Step::Thaw { who }
                if who.stock().is_none() && !started.contains(who) =>
            {
                let hint =
                    "expected shell, launcher, or a name from an earlier `start NAME -- COMMAND`";
                return Err(fault(format!("unknown animator {:?}; {hint}", who.name())));
            }
            _ => {}
        }
        lines.push(Line { number, step });
    }
    Ok(lines)
}

/// As in a shell, a line that ends in a backslash goes on in the next. It keeps its first number.
fn joined_lines(text: &str) -> Vec<(usize, String)> {
    let (mut lines, mut goes_on) = (Vec::<(usize, String)>::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        if !goes_on {
            lines.push((number, String::new()));
        }
        let Some((_, joined)) = lines.last_mut() else { continue };
        joined.push_str(line);
        // A paste may leave spaces after it. One that is escaped, or in a comment, splits well.
        let end =
            if joined.trim_end().ends_with(" \\") { joined.trim_end() } else { joined.as_str() };
        goes_on = end.ends_with('\\') && shlex::split(end).is_none();
        if goes_on {
            joined.truncate(end.len() - 1);
        }
    }
    lines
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
