//! The `launcher-runner` program: Leash's home screen and its animation runner.

use std::process::ExitCode;

use clap::Parser;
use launcher_runner::LauncherOptions;

fn main() -> ExitCode {
    let options = LauncherOptions::parse();
    wm_proto::init_logging();
    wm_proto::divert_stderr();
    match launcher_runner::run(options) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("launcher-runner: {error:#}");
            ExitCode::FAILURE
        }
    }
}
