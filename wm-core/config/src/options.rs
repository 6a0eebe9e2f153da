//! The core's command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueEnum;
use wm_engine::Config;
use wm_model::{FileError, Size, read_text};
use wm_proto::RuntimeDir;

use crate::file::{gather, interpret};
use crate::sources::Sources;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum OutputKind {
    /// Composes into memory, for screenshots and recordings
    Headless,
    /// A window on the desktop, with the mouse as a finger
    Window,
    /// The seat's real screens and input devices, through seatd or logind
    Drm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ClockKind {
    /// Time passes by itself
    Real,
    /// Time moves only on `step` and `wait`, so every run gives the same frames
    Manual,
}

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
    pub options: Options,
    #[command(flatten)]
    pub dir: RuntimeDir,
}

/// The core's command line, which `wmctl up` passes on.
#[derive(Clone, Debug, clap::Args)]
pub struct Options {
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

impl Options {
    pub fn load_config(&self) -> Result<Config, FileError> {
        self.config_from(self.read_sources()?.as_ref())
    }

    /// `None` if there is no config file.
    pub fn read_sources(&self) -> Result<Option<Sources>, FileError> {
        self.config.as_deref().map(|file| gather(read_text(file)?, file)).transpose()
    }

    pub fn config_from(&self, sources: Option<&Sources>) -> Result<Config, FileError> {
        let config = sources.map(|it| interpret(it, self.size)).transpose()?.unwrap_or_default();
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

    /// The arguments that parse to these options.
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
        pairs
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.into(), value?]))
            .flatten()
            .chain(self.kiosk.then(|| "--kiosk".into()))
            .chain(self.check.then(|| "--check".into()))
            .chain(self.supervised.then(|| "--supervised".into()))
            .chain(self.resume.then(|| "--resume".into()))
            .collect()
    }
}
