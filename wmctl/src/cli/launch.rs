//! The arguments of `launch` and `window add`, and their conversion to requests for the core.
//!
//! A scripted app or window has no program behind it: the core, Leash's compositor, draws it as a
//! colour, a picture or a sample page. A runner is a process that animates transitions.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use wm_animation::xml;
use wm_model::animation::{Animation, AnimationOptions};
use wm_model::{
    AddWindow, Color, DisplayId, FileError, Rect, RotationAnimation, Script, StartActivity,
};

use crate::pictures;

/// How long a scripted window takes to draw. `None` means that it never draws.
#[derive(Clone, Copy)]
struct DrawDelay(Option<Duration>);

/// Parses a duration, or `never`.
fn delay(text: &str) -> Result<DrawDelay, String> {
    if text == "never" {
        Ok(DrawDelay(None))
    } else {
        super::duration(text)
            .map(|time| DrawDelay(Some(time)))
            .map_err(|cause| cause + ", or never")
    }
}

// The `--res` flag, which is shared by all commands that load animation files.
#[derive(Args, Clone)]
pub(crate) struct ResFolders {
    /// A further res folder in which to look up an animation's references; may be given again
    #[arg(long, value_name = "FOLDER")]
    res: Vec<PathBuf>,
}

impl ResFolders {
    /// Returns a loader that looks references up in the `--res` folders, which are relative to
    /// `folder`.
    pub(crate) fn loader(&self, folder: &Path) -> Result<xml::Loader, FileError> {
        xml::Loader::with_folders(self.res.iter().map(|res| folder.join(res)))
    }
}

// The flags that say what a scripted app or window shows, and how it enters and exits.
#[derive(Args, Clone)]
struct AppearanceArgs {
    /// Fill it with this colour instead of a sample page
    #[arg(long, value_name = "RRGGBB")]
    color: Option<Color>,
    /// Fill it with this PNG
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// How long it takes to draw, or "never"
    #[arg(long, value_name = "D", value_parser = delay, default_value = "0ms")]
    draw_after: DrawDelay,
    /// An Android animation file for its entrance
    #[arg(long, value_name = "FILE")]
    enter: Option<PathBuf>,
    /// One for the exit: of what an app replaces, or of a window itself
    #[arg(long, value_name = "FILE")]
    exit: Option<PathBuf>,
    #[command(flatten)]
    res: ResFolders,
}

impl AppearanceArgs {
    /// Returns the script from which the core draws the window. A picture is relative to `folder`.
    fn script(&self, folder: &Path) -> Result<Script, FileError> {
        Ok(Script {
            color: self.color,
            picture: self
                .picture
                .as_ref()
                .map(|file| pictures::load_png(&folder.join(file)))
                .transpose()?,
            draw_after: self.draw_after.0.unwrap_or_default(),
            never_draws: self.draw_after.0.is_none(),
        })
    }

    /// Loads the enter and the exit animation, in that order.
    fn animations(
        &self,
        folder: &Path,
    ) -> Result<(Option<Animation>, Option<Animation>), FileError> {
        let mut loader = self.res.loader(folder)?;
        let mut load = |file: &Option<PathBuf>| {
            file.as_ref().map(|file| loader.load(&folder.join(file))).transpose()
        };
        Ok((load(&self.enter)?, load(&self.exit)?))
    }
}

// The arguments of `launch`.
#[derive(Args, Clone)]
pub(crate) struct Launch {
    /// The app's name, and its task's
    app: String,
    /// The runner that should play the launch
    #[arg(long, value_name = "NAME")]
    pub runner: Option<String>,
    /// Open it as another activity of this task
    #[arg(long)]
    task: Option<String>,
    /// Open it as a freeform window
    #[arg(long, value_name = "L,T,R,B", allow_hyphen_values = true)]
    bounds: Option<Rect>,
    /// Leave what is behind it visible
    #[arg(long)]
    translucent: bool,
    /// Show a splash until it has drawn
    #[arg(long)]
    splash: bool,
    #[command(flatten)]
    appearance: AppearanceArgs,
    /// A colour to show behind the launch's animations
    #[arg(long, value_name = "RRGGBB")]
    backdrop: Option<Color>,
    #[command(flatten)]
    rare: RareLaunchArgs,
    /// A Wayland program to run as the app, with its arguments
    #[arg(last = true)]
    pub command: Vec<String>,
}

// The flags of `launch` that are listed under a heading of their own.
#[derive(Args, Clone)]
#[command(next_help_heading = "Rarer options")]
struct RareLaunchArgs {
    /// Open it on this display
    #[arg(long, value_name = "N")]
    display: Option<u32>,
    /// Show the wallpaper behind it
    #[arg(long)]
    shows_wallpaper: bool,
    /// Let it appear over the keyguard
    #[arg(long)]
    show_when_locked: bool,
    /// Bring the keyboard up with it
    #[arg(long)]
    show_ime: bool,
    /// Mark it as a voice interaction
    #[arg(long)]
    voice: bool,
    /// Put it in the work profile
    #[arg(long)]
    work_profile: bool,
    /// Ask for no animation
    #[arg(long)]
    no_animation: bool,
    /// Open it behind the app in front
    #[arg(long)]
    behind: bool,
    /// Keep what it covers visible until the transition ends
    #[arg(long)]
    transient: bool,
    /// A value that filters can recognise its task by
    #[arg(long, value_name = "TEXT")]
    cookie: Option<String>,
    /// How the display turns while it is in front: rotate, crossfade or jumpcut
    #[arg(long, value_name = "STYLE", default_value = "rotate")]
    rotation_animation: RotationAnimation,
}

impl Launch {
    /// Builds the request to start the activity. Any files that it names are read, relative to
    /// `folder`.
    pub(crate) fn request(&self, folder: &Path) -> Result<StartActivity, FileError> {
        let rare = &self.rare;
        let (enter, exit) = self.appearance.animations(folder)?;
        Ok(StartActivity {
            app: self.app.clone(),
            task: self.task.clone(),
            bounds: self.bounds,
            display: rare.display.map(DisplayId),
            runner: self.runner.clone(),
            program: !self.command.is_empty(),
            app_id: None,
            script: self.appearance.script(folder)?,
            splash: self.splash || !self.command.is_empty(),
            splash_icon: None,
            translucent: self.translucent,
            shows_wallpaper: rare.shows_wallpaper,
            show_when_locked: rare.show_when_locked,
            show_ime: rare.show_ime,
            voice: rare.voice,
            work_profile: rare.work_profile,
            no_animation: rare.no_animation,
            behind: rare.behind,
            transient: rare.transient,
            launch_cookie: rare.cookie.clone(),
            rotation_animation: rare.rotation_animation,
            options: AnimationOptions { enter, exit, backdrop: self.backdrop },
        })
    }
}

// The arguments of `window add`.
#[derive(Args, Clone)]
pub(crate) struct AddWindowArgs {
    /// What to call it
    name: String,
    /// An app, or another added window; without one it is an alert above all apps
    #[arg(long, value_name = "NAME")]
    parent: Option<String>,
    /// Within its parent [default: a dialog in the middle]
    #[arg(long, value_name = "L,T,R,B", allow_hyphen_values = true)]
    bounds: Option<Rect>,
    /// Darken what is behind it
    #[arg(long)]
    dim: bool,
    #[command(flatten)]
    appearance: AppearanceArgs,
}

impl AddWindowArgs {
    /// Builds the request to add the window. Any files that it names are read, relative to
    /// `folder`.
    pub(super) fn request(&self, folder: &Path) -> Result<AddWindow, FileError> {
        let (enter, exit) = self.appearance.animations(folder)?;
        let script = self.appearance.script(folder)?;
        Ok(AddWindow {
            name: self.name.clone(),
            parent: self.parent.clone(),
            bounds: self.bounds,
            script,
            dim_behind: self.dim,
            enter,
            exit,
        })
    }
}
