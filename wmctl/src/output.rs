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

/// From now on, neither a note nor a program that shares our standard error waits for its reader.
pub(crate) fn stop_waiting_for_the_reader() {
    // Afterwards it is a pipe, so the choice of colour has to be made now.
    anstream::AutoStream::choice(&std::io::stderr()).write_global();
    wm_proto::divert_stderr();
}

pub(crate) fn complain(message: &str) {
    write_line(format!("{BAD}error:{BAD:#} {}\n", Printable(message)));
}

pub(crate) fn warn(message: &str) {
    write_line(format!("{BAD}warning:{BAD:#} {}\n", Printable(message)));
}

pub(crate) fn note(message: &str) {
    write_line(format!("{NOTABLE}note:{NOTABLE:#} {}\n", Printable(message)));
}

fn write_line(line: String) {
    let _ = anstream::stderr().write_all(line.as_bytes());
}
