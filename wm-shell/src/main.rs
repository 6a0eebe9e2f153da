use std::process::ExitCode;

use clap::Parser;
use wm_shell::{Options, Shell};

fn main() -> ExitCode {
    wm_shell::run(Shell::stock(), Options::parse())
}
