//! The definition of wmctl's command line, and the parsers for its values.
//!
//! clap turns the doc comments in this folder into the help text. Remarks on its types that are not
//! meant for users are therefore plain comments.

mod action;
mod commands;
mod container_ops;
mod input;
mod launch;
mod pasted;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, Parser, Subcommand};
use wm_config::ClockKind;
use wm_model::Size;
use wm_model::layout::{PIP_MOST_RATIO, pip_ratio};
use wm_proto::RuntimeDir;

pub(crate) use action::{Anim, CliAction, Explain, SwipeArgs, WaitArgs, WaitTarget};
pub(crate) use launch::Launch;
pub(crate) use pasted::parse_line;

/// Drives and inspects Leash, Android's window-transition system as a Wayland compositor
#[derive(Parser)]
#[command(
    name = "wmctl",
    version,
    after_help = "\
Examples:
  wmctl demo                                   watch a launch survive the launcher's death
  wmctl up                                     run the three daemons
  wmctl launch notes --runner launcher         open a scripted app out of its icon
  wmctl launch foot --runner launcher -- foot  open a real one
  wmctl events --follow                        watch the transitions go by
  wmctl run my.scenario --record my.gif        play commands from a file, frame by frame

Exit status: 0 done, 1 failed, 2 wrong usage or a bad input file."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: TopCommand,
    #[command(flatten)]
    pub dir: RuntimeDir,
}

// The commands that cannot be used in a scenario, followed by the actions, which can.
#[derive(Subcommand)]
pub(crate) enum TopCommand {
    /// Run the core, the shell and the launcher, and restart any that dies
    #[command(
        after_help = "Examples:\n  wmctl up\n  wmctl up --output headless --size 720x1280 --no-shell\n  wmctl up --kiosk -- firefox --kiosk page.html"
    )]
    Up(Up),
    /// Play a built-in scenario, narrate it, and save a recording in the current folder
    Demo(Demo),
    /// Play a scenario on private daemons
    #[command(
        after_help = "Examples:\n  wmctl run launch.scenario --record launch.gif\n  wmctl run launch.scenario --check --no-shell"
    )]
    Run(RunArgs),
    /// Read the transitions in a phone's log or bugreport; needs no daemon
    #[command(
        after_help = "Examples:\n  adb logcat -d | wmctl logcat -\n  wmctl logcat bugreport.txt --trace bug.perfetto-trace --scenario bug.scenario\n  wmctl run bug.scenario --record bug.gif"
    )]
    Logcat(Logcat),
    /// Wait until standard input closes, and end the processes that have this mark
    #[command(hide = true)]
    Reap { owner: u64 },
    #[command(flatten)]
    Action(Box<CliAction>),
}

// The flags with which `up` and `run` leave a daemon out.
#[derive(Args, Clone, Copy, Default)]
pub(crate) struct OmittedDaemons {
    /// Leave the shell out, so that the core animates by itself
    #[arg(long)]
    pub no_shell: bool,
    /// Leave the launcher out
    #[arg(long)]
    pub no_launcher: bool,
}

// The arguments of `wmctl up`.
#[derive(Args)]
pub(crate) struct Up {
    #[command(flatten)]
    pub without: OmittedDaemons,
    #[command(flatten)]
    pub core: wm_config::CoreOptions,
    /// The kiosk's program and its arguments. It is restarted when it ends or hangs
    #[arg(last = true, requires = "kiosk", required_if_eq("kiosk", "true"))]
    pub command: Vec<OsString>,
}

// The arguments of `wmctl demo`.
#[derive(Args)]
pub(crate) struct Demo {
    /// Where to save the recording
    #[arg(long, value_name = "FILE", default_values = ["leash-demo.gif", "leash-demo.png"])]
    pub record: Vec<PathBuf>,
}

// The arguments of `wmctl run`.
#[derive(Args)]
pub(crate) struct RunArgs {
    /// Commands, one a line
    pub file: PathBuf,
    /// Print events and dumps as JSON, one object a line
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub without: OmittedDaemons,
    /// Show the demo apps on the home screen even if real ones are installed
    #[arg(long)]
    pub demo_apps: bool,
    /// The size of the display [default: the scenario's own, or else 1080x2400]
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,
    /// Frames a second
    #[arg(long, value_name = "HZ", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub refresh: u32,
    /// What moves time
    #[arg(long, default_value = "manual")]
    pub clock: ClockKind,
    /// What draws the frames
    #[arg(long, default_value = "cpu")]
    pub renderer: wm_config::RendererKind,
    /// The core's config file
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Save an animated .gif, or a .png contact sheet; may be given twice
    #[arg(long, value_name = "FILE")]
    pub record: Vec<PathBuf>,
    /// Check every frame for holes, blinks, jumps and leaks past the lock; any makes it fail
    #[arg(long)]
    pub check: bool,
    /// Save a Perfetto trace
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
}

// The arguments of `wmctl logcat`.
#[derive(Args)]
pub(crate) struct Logcat {
    /// The log, in any of logcat's formats; - is standard input
    pub file: PathBuf,
    /// Print one JSON object for each transition
    #[arg(long)]
    pub json: bool,
    /// Also write a scenario that plays the same transitions
    #[arg(long, value_name = "OUT")]
    pub scenario: Option<PathBuf>,
    /// Also write a Perfetto trace
    #[arg(long, value_name = "OUT")]
    pub trace: Option<PathBuf>,
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text).map_err(|_| "expected a duration such as 80ms or 2s".into())
}

/// Parses a picture-in-picture aspect ratio, `W:H`. The sides are scaled by 1000, so that a ratio
/// such as 2.39:1 fits in integers.
fn aspect(text: &str) -> Result<Size, String> {
    let side = |side: &str| Some((within(side, 0.001, 1e6).ok()? * 1000.0).round() as u32);
    let sides = text.split_once(':').and_then(|(width, height)| side(width).zip(side(height)));
    let (width, height) = sides.ok_or("expected a width and a height, such as 16:9")?;
    let ratio = width as f32 / height as f32;
    let size = Size::new(width, height);
    // `pip_ratio` replaces a ratio that is out of range with the default.
    if pip_ratio(Some(size)) == ratio {
        Ok(size)
    } else {
        Err(format!("expected a shape from 1:{PIP_MOST_RATIO} to {PIP_MOST_RATIO}:1"))
    }
}

/// Parses a number that is neither infinite nor NaN.
fn finite(text: &str) -> Result<f32, String> {
    text.parse()
        .ok()
        .filter(|number: &f32| number.is_finite())
        .ok_or_else(|| "expected a number".into())
}

/// Parses a number from `least` to `most`, inclusive.
fn within(text: &str, least: f32, most: f32) -> Result<f32, String> {
    finite(text)
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or(format!("expected a number from {least} to {most}"))
}

/// Returns clap's error message and any suggestion as one line, without the usage text.
pub(crate) fn one_line(error: &clap::Error) -> String {
    if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand || !error.use_stderr() {
        return "the command is incomplete".into();
    }
    let text = error.to_string();
    let lines = text
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let words: Vec<_> = lines.flat_map(str::split_whitespace).skip(1).collect();
    words.join(" ").replace(" tip:", ";")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Cli::command().debug_assert();
    }
}
