//! The `wm-shell` program, which runs a shell with all the stock handlers.

use std::process::ExitCode;

use clap::Parser;
use wm_shell::{Options, Shell};

fn main() -> ExitCode {
    wm_shell::run(Shell::stock(), Options::parse())
}
