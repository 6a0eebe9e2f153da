//! What any client can ask the core to do.

use std::time::Duration;

use crate::animation::{Animation, AnimationOptions};
use crate::{
    Color, ContainerTransaction, DisplayId, Picture, Point, Rect, Rotation, RotationAnimation,
    Size, Token, TransitType,
};

/// The name of the home task and of its activity's app.
pub const HOME: &str = "home";

/// Starts an app, or brings it to the front if it is running.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StartActivity {
    pub app: String,
    /// The task to join or create; by default one named after the app.
    pub task: Option<String>,
    /// Makes the task freeform.
    pub bounds: Option<Rect>,
    pub display: Option<DisplayId>,
    pub runner: Option<String>,
    /// The window comes from a Wayland client that the caller starts. Otherwise it is scripted.
    pub program: bool,
    /// The Wayland app id to expect, if it differs from `app`.
    pub app_id: Option<String>,
    pub script: Script,
    pub splash: bool,
    pub splash_icon: Option<Picture>,
    pub translucent: bool,
    pub shows_wallpaper: bool,
    pub show_when_locked: bool,
    pub show_ime: bool,
    pub voice: bool,
    pub work_profile: bool,
    pub no_animation: bool,
    /// Starts the task without bringing it to the front.
    pub behind: bool,
    /// What it covers stays visible until the transition ends, and can be put back on top.
    pub transient: bool,
    pub launch_cookie: Option<String>,
    pub rotation_animation: RotationAnimation,
    pub options: AnimationOptions,
}

impl StartActivity {
    pub fn new(app: impl Into<String>) -> Self {
        Self { app: app.into(), ..Self::default() }
    }
}

/// How a window with no client behind it looks and behaves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    /// With neither a colour nor a picture, the window shows a sample page.
    pub color: Option<Color>,
    pub picture: Option<Picture>,
    /// How long each draw takes, the first and those after a resize.
    pub draw_after: Duration,
    pub never_draws: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Started {
    /// For a program that is not running yet: the value for its `XDG_ACTIVATION_TOKEN`.
    pub activation_token: Option<Token>,
    /// The named runner is not connected, so another animator will play.
    pub runner_missing: bool,
}

/// A scripted window beside an app's main one, or an alert above all apps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AddWindow {
    pub name: String,
    /// An app, or another added window. Without one the window is an alert.
    pub parent: Option<String>,
    /// Within the parent; by default a dialog in its middle.
    pub bounds: Option<Rect>,
    pub script: Script,
    pub dim_behind: bool,
    pub enter: Option<Animation>,
    pub exit: Option<Animation>,
}

/// A container transaction, and how to animate it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Organize {
    pub transaction: ContainerTransaction,
    /// Without a type the changes land in one frame, with no transition.
    pub transit: Option<TransitType>,
    pub runner: Option<String>,
}

numbered! {
    pub enum TouchPhase {
        Down = 0 => "down",
        Move = 1 => "move",
        Up = 2 => "up",
        Cancel = 3 => "cancel",
    }
}

numbered! {
    pub enum PointerButton {
        Left = 0 => "left",
        Right = 1 => "right",
        Middle = 2 => "middle",
    }
}

impl PointerButton {
    /// As in Linux's input events and in Wayland.
    pub fn linux_code(self) -> u32 {
        0x110 + self as u32
    }

    pub fn from_linux_code(code: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.linux_code() == code)
    }
}

numbered! {
    #[non_exhaustive]
    pub enum TouchpadGesture {
        Swipe = 0 => "swipe",
        Pinch = 1 => "pinch",
        Hold = 2 => "hold",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// Finger 0. The position counts for `Down` and `Move` only.
    Touch {
        phase: TouchPhase,
        position: Point,
    },
    Hover {
        position: Point,
    },
    Button {
        button: PointerButton,
        pressed: bool,
    },
    Scroll {
        delta: Point,
    },
    /// A Linux input event code.
    Key {
        code: u32,
        pressed: bool,
    },
    Text(Keystrokes),
    /// `Touch` for any finger, from 0 to 9, on any display.
    Finger {
        display: DisplayId,
        finger: u32,
        phase: TouchPhase,
        position: Point,
    },
    /// The pointer moves by this much, as far as the display allows.
    Nudge {
        delta: Point,
    },
    /// For the window under the pointer. The last three count for `Move` only: `scale` since the
    /// gesture began, and the others since the last move.
    Touchpad {
        gesture: TouchpadGesture,
        phase: TouchPhase,
        fingers: u32,
        delta: Point,
        scale: f32,
        degrees: f32,
    },
}

/// Typed text. Its `Debug` form is blank, so that it cannot reach a log.
#[derive(Clone, PartialEq)]
pub struct Keystrokes(pub String);

impl std::fmt::Debug for Keystrokes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Keystrokes(..)")
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Home {
        runner: Option<String>,
    },
    Back {
        runner: Option<String>,
    },
    /// Lends the runner the top activity and the one behind it, to show where back would lead.
    PreviewBack {
        runner: String,
    },
    Close {
        app: String,
        crashed: bool,
    },
    Relaunch {
        app: String,
    },
    /// Without bounds, or with the display's, the task becomes fullscreen.
    Resize {
        app: String,
        bounds: Option<Rect>,
    },
    Rotate {
        rotation: Rotation,
    },
    Sleep,
    Wake,
    Lock,
    Unlock,
    Organize(Organize),
    /// Says what became of the program started for a launch.
    ReportLaunch {
        activation_token: Token,
        pid: Option<u32>,
        failure: Option<String>,
    },
    AddWindow(Box<AddWindow>),
    RemoveWindow {
        name: String,
    },
    SetIme {
        shown: bool,
    },
    AddDisplay {
        size: Size,
    },
    /// Its apps move to the first display.
    RemoveDisplay {
        display: DisplayId,
    },
    /// A scale of 1 turns magnification off.
    Magnify {
        scale: f32,
        center: Option<Point>,
    },
    SetWatermark {
        picture: Option<Picture>,
    },
    SetAnimationScale {
        scale: f32,
    },
    SetRecovery {
        recovery: Recovery,
    },
    ReloadConfig,
    Input(Input),
}

/// A state that a client can wait for.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// An animator has started and not finished.
    Playing,
    /// Nothing collects, is queued or plays.
    Idle,
    /// The app's own window has content.
    Drawn { app: String },
    /// The player, or the runner of this name, is connected and has drawn any home screen.
    Present { runner: Option<String> },
    /// Neither its connection nor its windows remain.
    Gone { runner: Option<String> },
}

numbered! {
    /// What follows an animator's death or deadline.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Recovery {
        /// The next frame is the final one.
        #[default]
        Snap = 0 => "snap",
        /// The core carries the windows from where they are to where they belong.
        Glide = 1 => "glide",
    }
}
