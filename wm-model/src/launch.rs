//! The request to launch an app, and the core's answer to it.

use std::time::Duration;

use crate::animation::AnimationOptions;
use crate::{Color, DisplayId, Picture, Rect, RotationAnimation, Token};

/// A request to start an app, or to bring it to the front if it is running.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StartActivity {
    /// The name of the app. [`HOME`](crate::HOME) is the home screen.
    pub app: String,
    /// The task to join or create. By default it is named after the app.
    pub task: Option<String>,
    /// The task's bounds on the display. Giving them makes the task freeform.
    pub bounds: Option<Rect>,
    /// The display for the task. By default a running task stays where it is, and a new one goes on
    /// the first display.
    pub display: Option<DisplayId>,
    /// The name of the runner that should play the transition.
    pub runner: Option<String>,
    /// Whether the window comes from a Wayland client that the caller starts. Otherwise the core
    /// draws it from `script`.
    pub program: bool,
    /// The Wayland app id to expect, if it differs from `app`.
    pub app_id: Option<String>,
    /// How a scripted app looks and behaves. Its colour is also that of the splash screen.
    pub script: Script,
    /// Whether a splash screen shows until the app has drawn.
    pub splash: bool,
    /// A picture for the middle of the splash screen.
    pub splash_icon: Option<Picture>,
    /// Whether what is behind the activity stays visible.
    pub translucent: bool,
    /// Whether the wallpaper is visible behind the activity.
    pub shows_wallpaper: bool,
    /// Whether the activity occludes the keyguard.
    pub show_when_locked: bool,
    /// Whether the on-screen keyboard comes up with the activity.
    pub show_ime: bool,
    /// Whether the activity's changes have
    /// [`IS_VOICE_INTERACTION`](crate::ChangeFlags::IS_VOICE_INTERACTION).
    pub voice: bool,
    /// Whether the activity is in the work profile. Opening across profiles sets a thumbnail flag.
    pub work_profile: bool,
    /// Whether the activity's changes have [`NO_ANIMATION`](crate::ChangeFlags::NO_ANIMATION).
    pub no_animation: bool,
    /// Whether the task opens just behind the top one, instead of in front.
    pub behind: bool,
    /// Whether this is a transient launch, as for a gesture: what the app covers stays visible
    /// until the transition ends, and can be put back on top. The app must be running.
    pub transient: bool,
    /// A value that comes back in [`TaskInfo`](crate::TaskInfo), and that filters can match.
    pub launch_cookie: Option<String>,
    /// How a rotation of the display is animated while this activity is on top.
    pub rotation_animation: RotationAnimation,
    /// Animations for this launch alone.
    pub options: AnimationOptions,
}

impl StartActivity {
    /// Makes a plain launch of a scripted app, with every option at its default.
    pub fn new(app: impl Into<String>) -> Self {
        Self { app: app.into(), ..Self::default() }
    }
}

/// How a scripted window looks and behaves. Such a window has no client: the core draws it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    /// The colour that fills the window. Without a colour or a picture, it shows a sample page.
    pub color: Option<Color>,
    /// A picture that is stretched over the window.
    pub picture: Option<Picture>,
    /// How long each draw takes, the first and those after a resize.
    pub draw_after: Duration,
    /// Whether the window never draws, and so misses every deadline.
    pub never_draws: bool,
}

/// The core's answer to [`StartActivity`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Started {
    /// The value for the program's `XDG_ACTIVATION_TOKEN`, if the caller has to start it.
    pub activation_token: Option<Token>,
    /// Whether the named runner is not connected, so that another animator will play.
    pub runner_missing: bool,
}
