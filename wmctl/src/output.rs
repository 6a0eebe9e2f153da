//! Writes results to standard output, and notes, warnings and errors to standard error. Colour
//! follows `NO_COLOR` and is left out of pipes.

use std::io::{ErrorKind, Write};

use anstyle::{AnsiColor, Style};
use wm_model::text::Printable;

pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const NOTABLE: Style = AnsiColor::Cyan.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

/// Prints a line like `println!`, but returns an error where that would panic on a closed pipe.
macro_rules! say {
    ($($format:tt)*) => {{
        use std::io::Write as _;
        writeln!(anstream::stdout().lock(), $($format)*)
    }};
}

/// Prints `value` as one line of JSON.
pub(crate) fn json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    // JSON allows these control and bidirectional characters unescaped, but a terminal would act on
    // them.
    let needs_escape = |c: char| matches!(c, '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut line = String::new();
    for character in serde_json::to_string(value)?.chars() {
        if needs_escape(character) {
            line += &format!("\\u{:04x}", u32::from(character));
        } else {
            line.push(character);
        }
    }
    Ok(say!("{line}")?)
}

/// Returns whether the cause of `error` is that the reader of our output has gone. That is no
/// failure, as in `wmctl events | head`.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = error.root_cause().downcast_ref::<std::io::Error>();
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

/// Puts a queue in front of standard error, so that a reader that stalls blocks neither wmctl nor
/// the programs that share its standard error.
pub(crate) fn make_stderr_nonblocking() {
    // Afterwards standard error is a pipe, so the choice of colour has to be made now.
    anstream::AutoStream::choice(&std::io::stderr()).write_global();
    wm_proto::divert_stderr();
}

pub(crate) fn print_error(message: &str) {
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
