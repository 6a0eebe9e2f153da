//! The core's command line, and the loading of the config that it names.
//!
//! The doc comments on the options and on their values are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueEnum;
use wm_engine::Config;
use wm_model::{FileError, Size, read_text};
use wm_proto::RuntimeDir;

use crate::file::{build_config, read_named_files};
use crate::sources::ConfigSources;

/// The back end that the core shows its frames on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum OutputKind {
    /// Composes into memory, for screenshots and recordings
    Headless,
    /// A window on the desktop, with the mouse as a finger
    Window,
    /// The seat's real screens and input devices, through seatd or logind
    Drm,
}

/// The clock that animations and deadlines run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ClockKind {
    /// Time passes by itself
    Real,
    /// Time moves only on `step` and `wait`, so every run gives the same frames
    Manual,
}

/// Whether frames are drawn on the CPU or with OpenGL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum RendererKind {
    /// GL on a real GPU, and otherwise the processor
    Auto,
    /// The processor; apps get no GPU either
    Cpu,
    /// OpenGL ES, even if it is emulated; the processor takes over if it fails
    Gl,
}

/// Leash's core: the container tree, the sync engine and the Wayland compositor
#[derive(clap::Parser)]
#[command(name = "wm-core", version)]
pub struct Arguments {
    #[command(flatten)]
    pub options: CoreOptions,
    #[command(flatten)]
    pub dir: RuntimeDir,
}

/// The core's command line, which `wmctl up` passes on.
#[derive(Clone, Debug, clap::Args)]
pub struct CoreOptions {
    /// Where the picture goes [default: window on a desktop, drm on a console, else headless]
    #[arg(long)]
    pub output: Option<OutputKind>,
    /// What draws the frames
    #[arg(long, default_value = "auto")]
    pub renderer: RendererKind,
    /// The size of the display
    #[arg(long, value_name = "WxH", default_value = "1080x2400")]
    pub size: Size,
    /// Frames a second
    #[arg(long, value_name = "HZ", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub refresh: u32,
    /// What moves time
    #[arg(long, default_value = "real")]
    pub clock: ClockKind,
    /// A TOML file of settings and animations, read again on SIGHUP or `wmctl reload`
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// How many frames of recent transitions to keep for `wmctl trace`
    #[arg(long, value_name = "FRAMES", default_value_t = Config::default().journal_frames)]
    pub history: usize,
    /// Give the whole screen to one program, which cannot be left
    #[arg(long)]
    pub kiosk: bool,
    /// Check every frame, and report each fault as an event
    #[arg(long)]
    pub check: bool,
    /// Whoever has started the core also starts the config's locker when it is wanted
    #[arg(long, hide = true)]
    pub supervised: bool,
    /// Start as the last core in this runtime folder was, with its config, lock, rotation and sleep
    #[arg(long, hide = true)]
    pub resume: bool,
}

impl CoreOptions {
    /// Reads the config file, if there is one, and combines it with these options.
    pub fn load_config(&self) -> Result<Config, FileError> {
        self.config_from(self.read_sources()?.as_ref())
    }

    /// Reads the config file and the files that it names. Returns `None` without `--config`.
    pub fn read_sources(&self) -> Result<Option<ConfigSources>, FileError> {
        let Some(file) = &self.config else { return Ok(None) };
        Ok(Some(read_named_files(read_text(file)?, file)?))
    }

    /// Combines these options with a config that has been read already, or with the defaults.
    pub fn config_from(&self, sources: Option<&ConfigSources>) -> Result<Config, FileError> {
        let config = match sources {
            Some(sources) => build_config(sources, self.size)?,
            None => Config::default(),
        };
        Ok(Config {
            size: self.size,
            refresh: self.refresh,
            journal_frames: self.history,
            kiosk: self.kiosk,
            check: self.check,
            is_supervised: self.supervised,
            ..config
        })
    }

    /// Returns the command-line arguments that parse to these options.
    pub fn to_arguments(&self) -> Vec<OsString> {
        fn name(value: impl ValueEnum) -> Option<OsString> {
            Some(value.to_possible_value()?.get_name().into())
        }
        let pairs = [
            ("--output", self.output.and_then(name)),
            ("--renderer", name(self.renderer)),
            ("--size", Some(self.size.to_string().into())),
            ("--refresh", Some(self.refresh.to_string().into())),
            ("--clock", name(self.clock)),
            ("--history", Some(self.history.to_string().into())),
            ("--config", self.config.clone().map(OsString::from)),
        ];
        let switches = [
            ("--kiosk", self.kiosk),
            ("--check", self.check),
            ("--supervised", self.supervised),
            ("--resume", self.resume),
        ];
        let mut arguments = Vec::new();
        for (flag, value) in pairs {
            if let Some(value) = value {
                arguments.extend([flag.into(), value]);
            }
        }
        for (flag, is_set) in switches {
            if is_set {
                arguments.push(flag.into());
            }
        }
        arguments
    }
}
