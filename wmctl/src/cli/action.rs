//! Defines the actions: the commands that work both on the command line and in a scenario. The doc
//! comments here are their help text. `commands` turns most actions into requests to the core.
//!
//! The core is Leash's compositor. An animator is whatever moves the windows in a transition, and a
//! runner is one in a process of its own, such as the launcher. A scripted app is a stand-in that
//! the core draws itself. On the manual clock, time moves only on `step` and `wait`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand};
use wm_model::{Condition, PointerButton, Rect, Rotation, Size, TransitType};

use super::container_ops::{self, ApplyOperation};
use super::input::{MouseAction, Position, TouchArgs, key_code};
use super::launch::{AddWindowArgs, Launch, ResFolders};
use super::{aspect, duration, finite, within};

// A command that acts on a running core, or inspects a file.
#[derive(Clone, Subcommand)]
pub(crate) enum CliAction {
    /// Start a scripted app, or a real one if a command follows; or bring one to the front
    #[command(
        after_help = "Examples:\n  wmctl launch notes --color 3366cc --draw-after 80ms\n  wmctl launch editor --task notes\n  wmctl launch foot --runner launcher -- foot"
    )]
    Launch(Box<Launch>),
    /// Go to the home screen
    Home(Navigate),
    /// Close the keyboard, a menu or the top activity; a task's last activity is only hidden
    Back(Navigate),
    /// Close a task, or one activity as TASK/APP
    Close {
        /// What to close
        app: String,
        /// As if it had crashed
        #[arg(long)]
        crash: bool,
    },
    /// Make a scripted app draw again from nothing
    Relaunch {
        /// The app
        app: String,
    },
    /// Give a task new bounds; the display's own make it fullscreen
    #[command(after_help = "Example:\n  wmctl resize notes 140,600,940,1800")]
    Resize {
        /// The task
        app: String,
        /// Left out: fullscreen
        #[arg(value_name = "L,T,R,B", allow_hyphen_values = true)]
        bounds: Option<Rect>,
    },
    /// Show two running apps side by side; if one is in a split already, the other joins it
    Split {
        /// On top, or at the left
        first: String,
        /// The other
        second: String,
    },
    /// End a split
    Unsplit {
        /// The app that stays [default: the one with the focus]
        app: Option<String>,
    },
    /// Pin a running app as picture-in-picture
    Pip {
        /// The app
        app: String,
        /// Its shape, from 1:2.39 to 2.39:1 [default: 16:9]
        #[arg(long, value_name = "W:H", value_parser = aspect)]
        aspect: Option<Size>,
    },
    /// Let a pinned app fill the display again
    Unpip {
        /// The app
        app: String,
    },
    /// Turn the display
    Rotate {
        /// 0, 90, 180 or 270
        degrees: Rotation,
    },
    /// Turn the screen off
    Sleep,
    /// Turn the screen on
    Wake,
    /// Show the keyguard
    Lock,
    /// Take the keyguard away
    Unlock,
    /// Apply a container transaction
    #[command(after_help = container_ops::HELP)]
    Apply {
        /// Applied in order, or not at all
        #[arg(required = true, value_name = "OPERATION", value_parser = container_ops::parse)]
        operations: Vec<ApplyOperation>,
        /// The type of the transition
        #[arg(long = "type", value_name = "TYPE", default_value = "CHANGE")]
        transit: TransitType,
        /// Land in one frame, with no transition
        #[arg(long, conflicts_with_all = ["transit", "runner"])]
        no_animation: bool,
        /// The runner that should play it
        #[arg(long, value_name = "NAME")]
        runner: Option<String>,
    },
    /// Touch the screen and let go
    Tap(Position),
    /// Put a finger down, move it or lift it
    #[command(
        after_help = "Example, a pinch:\n  wmctl touch down 400 1000\n  wmctl touch down 600 1000 --finger 1\n  wmctl touch move 900 1000 --finger 1"
    )]
    Touch(TouchArgs),
    /// Drag a finger in a straight line, a frame at a time
    #[command(after_help = "Example:\n  wmctl swipe 540 2380 540 1400 --hold 400ms")]
    Swipe(SwipeArgs),
    /// Click with the mouse
    Click {
        #[command(flatten)]
        at: Position,
        /// left, right or middle
        #[arg(long, default_value = "left")]
        button: PointerButton,
    },
    /// Use the mouse or a touchpad
    #[command(subcommand)]
    Mouse(MouseAction),
    /// Type into the focused app; a line break is the Enter key
    Type {
        /// The text
        #[arg(allow_hyphen_values = true)]
        text: String,
    },
    /// Press keys together and release them
    #[command(
        after_help = "Examples:\n  wmctl key enter\n  wmctl key ctrl 46    (46 is the C key)"
    )]
    Key {
        /// home, back, power, enter, escape, tab, backspace, ctrl, shift, alt, or a Linux key code
        #[arg(required = true, value_parser = key_code)]
        keys: Vec<u32>,
    },
    /// Add or remove a scripted dialog, popup or alert
    #[command(subcommand)]
    Window(WindowChange),
    /// Show or hide the scripted keyboard
    Ime {
        /// Which
        #[arg(value_parser = ["show", "hide"])]
        state: String,
    },
    /// Add a headless display
    AddDisplay {
        /// Its size
        #[arg(value_name = "WxH")]
        size: Size,
    },
    /// Remove a display, and move its apps to the first
    RemoveDisplay {
        /// Its number
        #[arg(value_name = "N")]
        display: u32,
    },
    /// Change a setting
    #[command(subcommand)]
    Set(Setting),
    /// Make the core read its config file again
    Reload,
    /// Let frames pass
    Step {
        /// How many
        frames: u32,
    },
    /// Wait for a state; on the manual clock this moves time
    Wait(WaitArgs),
    /// Show the container tree and the layer tree
    Dump {
        /// As one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Show the recent events
    Events {
        /// As JSON, one object a line
        #[arg(long)]
        json: bool,
        /// Go on showing them as they happen
        #[arg(long)]
        follow: bool,
    },
    /// Show the frame times and missed frames of the recent transitions, and who was late
    Stats {
        /// As one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Save the recent transitions as a Perfetto trace, with Android's own packets for Winscope
    Trace {
        /// Where to
        #[arg(default_value = "leash.perfetto-trace")]
        file: PathBuf,
    },
    /// Save the screen as a PNG
    Screenshot {
        /// Where to
        file: PathBuf,
        /// Which display
        #[arg(long, value_name = "N", default_value_t = 0)]
        display: u32,
    },
    /// Say why a transition has its targets: one that a file describes, or a live one
    #[command(
        after_help = "Examples:\n  wmctl explain tree.toml --legacy\n  wmctl explain --transition 7"
    )]
    Explain(Explain),
    /// Check and sample an Android animation file, or check all in a folder
    #[command(
        after_help = "Examples:\n  wmctl anim res/anim/open.xml --at 100ms --json\n  wmctl anim res/anim/open.xml --preview open.gif\n  wmctl anim overlay/res --res framework/res"
    )]
    Anim(Anim),
}

// The arguments of `home` and `back`.
#[derive(Args, Clone)]
pub(crate) struct Navigate {
    /// The runner that should play it
    #[arg(long, value_name = "NAME")]
    pub runner: Option<String>,
}

// The arguments of `swipe`.
#[derive(Args, Clone)]
pub(crate) struct SwipeArgs {
    /// Where it starts and ends
    #[arg(required = true, num_args = 4, value_names = ["X", "Y", "TO_X", "TO_Y"], value_parser = finite, action = clap::ArgAction::Set)]
    pub path: Vec<f32>,
    /// How many frames it takes
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    pub frames: u32,
    /// How long it rests at the end before lifting
    #[arg(long, value_name = "D", value_parser = duration, default_value = "0ms")]
    pub hold: Duration,
}

// The subcommands of `window`.
#[derive(Clone, Subcommand)]
pub(crate) enum WindowChange {
    /// Add one
    Add(Box<AddWindowArgs>),
    /// Remove one, after its exit animation
    Remove {
        /// Its name
        name: String,
    },
}

// The subcommands of `set`.
#[derive(Clone, Subcommand)]
pub(crate) enum Setting {
    /// Multiply the duration of every animation; 0 turns motion off
    #[command(allow_negative_numbers = true)]
    AnimationScale {
        /// From 0 to 100
        #[arg(value_parser = |text: &str| within(text, 0.0, 100.0))]
        scale: f32,
    },
    // When an animator dies or overruns its deadline, the core ends the animation. `snap` puts the
    // windows in their final places at once, and `glide` eases them there from where they were.
    /// Choose what follows an animator's death or deadline
    Recovery {
        /// snap or glide
        recovery: wm_model::Recovery,
    },
    /// Zoom the display; 1 turns it off
    Magnification {
        /// From 1 to 8
        #[arg(value_parser = |text: &str| within(text, 1.0, 8.0))]
        scale: f32,
        /// The point that stays still [default: the middle]
        #[arg(num_args = 2, value_names = ["X", "Y"], value_parser = finite, action = clap::ArgAction::Set)]
        center: Vec<f32>,
    },
    /// Tile text over the display
    Watermark {
        /// Left out: none
        text: Option<String>,
    },
}

// The arguments of `wait`.
#[derive(Args, Clone)]
pub(crate) struct WaitArgs {
    #[command(subcommand)]
    pub state: WaitTarget,
    /// How long, on the clock in use
    #[arg(long, value_name = "D", value_parser = duration, default_value = "30s", global = true)]
    pub timeout: Duration,
}

// The states that `wait` can wait for.
#[derive(Clone, Subcommand)]
pub(crate) enum WaitTarget {
    /// An animator has started and not finished
    Playing,
    /// Nothing collects, is queued or plays
    Idle,
    /// The app's own window has content; for a real app this waits in real time
    Drawn {
        /// It need not exist yet
        app: String,
    },
}

impl From<WaitTarget> for Condition {
    fn from(state: WaitTarget) -> Self {
        match state {
            WaitTarget::Playing => Self::Playing,
            WaitTarget::Idle => Self::Idle,
            WaitTarget::Drawn { app } => Self::Drawn { app },
        }
    }
}

// The arguments of `explain`.
#[derive(Args, Clone)]
pub(crate) struct Explain {
    /// A TOML file that describes a tree [default: the latest live transition]
    pub file: Option<PathBuf>,
    /// A live transition, by its number
    #[arg(long, value_name = "N", conflicts_with = "file")]
    pub transition: Option<u64>,
    /// Use Android 13's rules for the file
    #[arg(long, requires = "file")]
    pub legacy: bool,
    /// As one JSON object
    #[arg(long)]
    pub json: bool,
}

// The arguments of `anim`.
#[derive(Args, Clone)]
pub(crate) struct Anim {
    /// A file from res/anim, or a folder to search for such files
    pub file: PathBuf,
    #[command(flatten)]
    pub res: ResFolders,
    /// The time to sample at [default: several, or with --json the start]
    #[arg(long, value_name = "D", value_parser = duration)]
    pub at: Option<Duration>,
    /// The size of the window and its parent
    #[arg(long, value_name = "WxH", default_value = "1080x2400")]
    pub size: Size,
    /// Pixels in a dp [default: 2.625 for a shorter side of 1080, and in proportion]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 0.1, 16.0))]
    pub density: Option<f32>,
    /// As one JSON object
    #[arg(long)]
    pub json: bool,
    /// Play it on a sample window into a .gif, or a .png contact sheet
    #[arg(long, value_name = "FILE")]
    pub preview: Option<PathBuf>,
}
