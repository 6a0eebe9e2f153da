//! What each of Leash's daemons does the same way.

use std::io::{self, IsTerminal};

use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

/// Sends logs to standard error, filtered by `RUST_LOG`.
///
/// An `error` is a bug that was survived; a `warn` is trouble from outside.
pub fn init_logging() {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "info,smithay=warn".into());
    let colored = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_ansi(colored);
    // A closed standard error must not take the screen down.
    logger.log_internal_errors(false).with_writer(io::stderr).init();
}

/// Resolves on SIGINT or SIGTERM. They are caught from this call on, not from the first poll.
pub fn shutdown_requested() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
