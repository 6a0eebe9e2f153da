//! The commands that a config file names, such as its `programs` and its locker, which is a
//! lock-screen program such as swaylock.

use serde::Deserialize;

const EXAMPLE: &str = r##"such as "waybar" or ["swaybg", "-c", "#203040"]"##;

/// A program with its arguments, in either of the two forms that the config allows.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a command: a string, or a list of strings")]
pub(crate) enum CommandLine {
    /// One string, which is split at spaces and may use a shell's quotes. No shell runs it.
    Line(String),
    /// A list that has the program first.
    Words(Vec<String>),
}

impl CommandLine {
    /// Returns the program followed by its arguments, or a message that explains the mistake.
    pub(crate) fn into_words(self) -> Result<Vec<String>, String> {
        let words = match self {
            Self::Line(line) if !line.contains('\0') => split(&line)?,
            Self::Words(words) if !words.concat().contains('\0') => words,
            _ => return Err("a command holds a NUL".into()),
        };
        match words.first() {
            Some(option) if option.starts_with('-') => Err(format!(
                "{option:?} is no program; a program and its arguments go together, {EXAMPLE}"
            )),
            Some(program) if !program.is_empty() => Ok(words),
            _ => Err(format!("expected a program and its arguments, {EXAMPLE}")),
        }
    }
}

/// Splits a line into words as a shell would, and refuses operators that need a real shell.
fn split(line: &str) -> Result<Vec<String>, String> {
    // To a shell, the # of a colour would start a comment. A NUL stands in for it meanwhile.
    let words = shlex::split(&line.replace('#', "\0")).ok_or("a quote is left open")?;
    let is_operator = |word: &&String| ["&", "&&", "|", "||", ";", ">"].contains(&word.as_str());
    if let Some(operator) = words.iter().find(is_operator) {
        return Err(format!(r#"only a shell knows {operator:?}; write ["sh", "-c", {line:?}]"#));
    }
    Ok(words.iter().map(|word| word.replace('\0', "#")).collect())
}
