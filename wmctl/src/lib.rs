//! Leash's command line, scenario player and supervisor.
//!
//! `cli` defines the commands. Most of them are actions, which `session` sends to a running core.
//! The others have a module each: `up` supervises the daemons, `scenario` plays a file of actions
//! on private ones, and `logcat` reads a phone's log.
//!
//! This library exists for Leash's own tools; nothing here is a stable interface.
#![doc(hidden)]

#[macro_use]
mod output;

mod anim;
mod cli;
mod logcat;
mod pictures;
mod processes;
mod record;
mod scenario;
mod session;
mod show;
mod up;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use wm_model::{Error, ErrorCode, FileError};

use crate::cli::{Cli, TopCommand};
pub use crate::logcat::check_logcat;
pub use crate::processes::die_with_parent;
pub use crate::scenario::check_scenario;
use crate::session::CoreSession;

/// Returns the definition of the command line, from which man pages and completions are generated.
pub fn command() -> clap::Command {
    Cli::command()
}

/// Runs `wmctl` with this process's arguments. The exit status is 0 for success, 2 for wrong usage
/// or a bad input file, and 1 for any other failure.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let result =
        runtime.map_err(anyhow::Error::from).and_then(|runtime| runtime.block_on(run(cli)));
    let Err(error) = result else { return ExitCode::SUCCESS };
    // Whoever closed the pipe has read all that they wanted.
    if output::is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    output::print_error(&format!("{error:#}"));
    let is_misuse = error.is::<FileError>()
        || (error.chain().count() == 1
            && error
                .downcast_ref::<Error>()
                .is_some_and(|error| error.code == ErrorCode::InvalidArgument));
    ExitCode::from(if is_misuse { 2 } else { 1 })
}

async fn run(Cli { command, dir }: Cli) -> anyhow::Result<()> {
    match command {
        TopCommand::Up(options) => up::supervise(options, dir).await,
        TopCommand::Demo(options) => scenario::demo(options).await,
        TopCommand::Run(options) => scenario::run(options).await,
        TopCommand::Logcat(options) => logcat::run(options).await,
        TopCommand::Reap { owner } => {
            processes::reap(owner);
            Ok(())
        }
        TopCommand::Action(action) => CoreSession::new(dir).perform(&action).await,
    }
}
