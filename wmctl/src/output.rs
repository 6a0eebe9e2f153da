//! Writing to the terminal. Colour follows `NO_COLOR` and is left out of pipes.

use std::io::Write;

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
    let escape = |character: char| match character {
        '\u{7f}'..='\u{9f}' => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    Ok(say!("{}", serde_json::to_string(value)?.chars().map(escape).collect::<String>())?)
}

pub(crate) fn complain(message: &str) {
    let _ = writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {}", Printable(message));
}

pub(crate) fn note(message: &str) {
    let _ = writeln!(anstream::stderr(), "{NOTABLE}note:{NOTABLE:#} {}", Printable(message));
}
