//! Writing to the terminal. Colour follows `NO_COLOR` and is left out of pipes.

use std::io::{ErrorKind, Write};

use anstyle::{AnsiColor, Style};
use wm_model::text::Printable;

pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const NOTABLE: Style = AnsiColor::Cyan.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

/// Like `println!`, but a closed pipe is an error to return and not a panic.
macro_rules! say {
    ($($format:tt)*) => {{
        use std::io::Write as _;
        writeln!(anstream::stdout().lock(), $($format)*)
    }};
}

/// One object on one line.
pub(crate) fn json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    // JSON may hold these as they are, but a terminal would act on them.
    let is_active = |it: char| matches!(it, '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut line = String::new();
    for character in serde_json::to_string(value)?.chars() {
        match is_active(character) {
            true => line += &format!("\\u{:04x}", u32::from(character)),
            false => line.push(character),
        }
    }
    Ok(say!("{line}")?)
}

pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = error.root_cause().downcast_ref::<std::io::Error>();
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

pub(crate) fn complain(message: &str) {
    let _ = writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {}", Printable(message));
}

pub(crate) fn note(message: &str) {
    let _ = writeln!(anstream::stderr(), "{NOTABLE}note:{NOTABLE:#} {}", Printable(message));
}
