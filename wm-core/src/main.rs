use std::process::ExitCode;

use clap::Parser;
use wm_animation::xml::FileError;
use wm_proto::RuntimeDir;

/// Leash's core: the container tree, the sync engine and the Wayland compositor
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(flatten)]
    options: wm_core::Options,
    #[command(flatten)]
    dir: RuntimeDir,
}

fn main() -> ExitCode {
    let Arguments { options, dir } = Arguments::parse();
    wm_proto::init_logging();
    match wm_core::run(options, dir) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("wm-core: {error:#}");
            ExitCode::from(if error.is::<FileError>() { 2 } else { 1 })
        }
    }
}
