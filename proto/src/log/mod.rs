//! Standard error, written so that no process ever waits for whoever reads it.
//!
//! A terminal stops reading at Ctrl-S, and a pipe when its reader hangs. So lines wait in a queue
//! for a thread of their own. When the queue is full they are dropped, and the log later says how
//! many. A plain file has no reader to wait for, and is written directly.

mod exit_hooks;
mod queue;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::process::Stdio;
use std::sync::OnceLock;

use rustix::fs::{FileType, fstat};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::prelude::*;

use self::queue::LogQueue;

/// Libraries that log keys at their chattiest levels. They stay silent whatever `RUST_LOG` says.
const KEY_LOGGING_MODULES: [&str; 3] = ["smithay::input", "smithay::wayland::seat", "winit"];

/// The default filter for noisy libraries, which `RUST_LOG` can override. They warn of every oddity
/// in other people's icons and fonts, and at every mode setting. The last two log errors, which in
/// our logs mean a bug of our own, for a client's bad number and for each driver that Mesa tries in
/// vain.
const SILENT_UNLESS_NAMED: &str = "usvg=off,resvg=off,fontdb=off,smithay::backend::drm=error,\
     smithay::wayland::selection=off,smithay::backend::egl::ffi=off";

/// The process's log queue, or `None` if standard error is written directly.
static QUEUE: OnceLock<Option<&LogQueue>> = OnceLock::new();

/// Sends logs to standard error, filtered by `RUST_LOG`. Logging never waits for the reader: lines
/// that it has not taken in time are dropped.
///
/// An `error` is a bug that was survived; a `warn` is trouble from outside.
pub fn init_logging() {
    let wanted = std::env::var("RUST_LOG").unwrap_or_else(|_| "info,smithay=warn".into());
    let filter = EnvFilter::new(format!("{SILENT_UNLESS_NAMED},{wanted}"));
    let colored = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let writer = match queue() {
        Some(queue) => BoxMakeWriter::new(move || queue),
        None => BoxMakeWriter::new(io::stderr),
    };
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_ansi(colored);
    // A closed standard error must not take the screen down.
    let logger = logger.log_internal_errors(false).with_writer(writer).finish();
    logger
        .with(filter_fn(|event| {
            !KEY_LOGGING_MODULES.iter().any(|module| event.target().starts_with(module))
        }))
        .init();
}

/// Puts all else that is written to standard error through the queue too: the messages of panics,
/// of C libraries, and of children that inherit it. Call it after [`init_logging`].
#[doc(hidden)]
pub fn divert_stderr() {
    // Without the pipe, those messages go where they always did.
    if let Some(queue) = queue()
        && let Ok(pipe) = queue.open_pipe()
        && rustix::stdio::dup2_stderr(pipe).is_ok()
    {
        exit_hooks::flush_on_abort();
    }
}

/// Returns standard error as it was before [`divert_stderr`], for a child that may outlive this
/// process.
#[doc(hidden)]
pub fn original_stderr() -> Stdio {
    match QUEUE.get().copied().flatten().map(LogQueue::destination) {
        Some(Ok(original)) => original.into(),
        _ => Stdio::inherit(),
    }
}

/// Returns the log queue, and starts it on first use. There is none if standard error is a plain
/// file, or if starting fails.
fn queue() -> Option<&'static LogQueue> {
    *QUEUE.get_or_init(|| {
        let stderr = io::stderr().as_fd().try_clone_to_owned().ok()?;
        if FileType::from_raw_mode(fstat(&stderr).ok()?.st_mode).is_file() {
            return None;
        }
        let queue = LogQueue::start(File::from(stderr)).ok()?;
        exit_hooks::call_at_exit(flush);
        Some(queue)
    })
}

/// Waits briefly for the queue to empty, as the process exits.
extern "C" fn flush() {
    if let Some(Some(queue)) = QUEUE.get() {
        queue.flush_briefly();
    }
}
