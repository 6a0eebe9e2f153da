//! Options that describe an app or a window.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use wm_animation::xml;
use wm_model::animation::{Animation, AnimationOptions};
use wm_model::{
    AddWindow, Color, DisplayId, FileError, Rect, RotationAnimation, Script, StartActivity,
};

use crate::pictures;

/// `None` is never.
#[derive(Clone, Copy)]
struct Delay(Option<Duration>);

fn delay(text: &str) -> Result<Delay, String> {
    if text == "never" {
        Ok(Delay(None))
    } else {
        super::duration(text).map(|it| Delay(Some(it))).map_err(|cause| cause + ", or never")
    }
}

#[derive(Args, Clone)]
pub(crate) struct ResFolders {
    /// A further res folder in which to look up an animation's references; may be given again
    #[arg(long, value_name = "FOLDER")]
    res: Vec<PathBuf>,
}

impl ResFolders {
    /// They are relative to `folder`.
    pub(crate) fn loader(&self, folder: &Path) -> Result<xml::Loader, FileError> {
        xml::Loader::with_folders(self.res.iter().map(|res| folder.join(res)))
    }
}

#[derive(Args, Clone)]
struct Look {
    /// Fill it with this colour instead of a sample page
    #[arg(long, value_name = "RRGGBB")]
    color: Option<Color>,
    /// Fill it with this PNG
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// How long it takes to draw, or "never"
    #[arg(long, value_name = "D", value_parser = delay, default_value = "0ms")]
    draw_after: Delay,
    /// An Android animation file for its entrance
    #[arg(long, value_name = "FILE")]
    enter: Option<PathBuf>,
    /// One for the exit: of what an app replaces, or of a window itself
    #[arg(long, value_name = "FILE")]
    exit: Option<PathBuf>,
    #[command(flatten)]
    res: ResFolders,
}

impl Look {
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
    look: Look,
    /// A colour to show behind the launch's animations
    #[arg(long, value_name = "RRGGBB")]
    backdrop: Option<Color>,
    #[command(flatten)]
    traits: Traits,
    /// A Wayland program to run as the app, with its arguments
    #[arg(last = true)]
    pub command: Vec<String>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Rarer options")]
struct Traits {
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
    /// Reads the files that it names, which are relative to `folder`.
    pub(crate) fn request(&self, folder: &Path) -> Result<StartActivity, FileError> {
        let (traits, (enter, exit)) = (&self.traits, self.look.animations(folder)?);
        Ok(StartActivity {
            app: self.app.clone(),
            task: self.task.clone(),
            bounds: self.bounds,
            display: traits.display.map(DisplayId),
            runner: self.runner.clone(),
            program: !self.command.is_empty(),
            app_id: None,
            script: self.look.script(folder)?,
            splash: self.splash || !self.command.is_empty(),
            splash_icon: None,
            translucent: self.translucent,
            shows_wallpaper: traits.shows_wallpaper,
            show_when_locked: traits.show_when_locked,
            show_ime: traits.show_ime,
            voice: traits.voice,
            work_profile: traits.work_profile,
            no_animation: traits.no_animation,
            behind: traits.behind,
            transient: traits.transient,
            launch_cookie: traits.cookie.clone(),
            rotation_animation: traits.rotation_animation,
            options: AnimationOptions { enter, exit, backdrop: self.backdrop },
        })
    }
}

#[derive(Args, Clone)]
pub(crate) struct NewWindow {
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
    look: Look,
}

impl NewWindow {
    pub(super) fn request(&self, folder: &Path) -> Result<AddWindow, FileError> {
        let ((enter, exit), script) = (self.look.animations(folder)?, self.look.script(folder)?);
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
