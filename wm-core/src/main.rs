//! The `wm-core` program. It exits with status 2 for a mistake in a config file, and 1 for any
//! other error.

use std::process::ExitCode;

use clap::Parser;
use wm_core::Arguments;
use wm_model::FileError;

fn main() -> ExitCode {
    let Arguments { options, dir } = Arguments::parse();
    match wm_core::run(options, dir) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("wm-core: {error:#}");
            ExitCode::from(if error.is::<FileError>() { 2 } else { 1 })
        }
    }
}
