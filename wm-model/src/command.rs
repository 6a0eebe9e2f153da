//! What any client can ask the core to do, other than launch an app: run a [`Command`], or wait for
//! a [`Condition`]. Most of `wmctl`'s subcommands send one of these.

use crate::animation::Animation;
use crate::{
    ContainerTransaction, DisplayId, Picture, Point, Rect, Rotation, Script, Size, Token,
    TransitType,
};

/// The name of the home task and of its activity's app.
pub const HOME: &str = "home";

/// A request to add a scripted window beside an app's main one, or an alert above all apps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AddWindow {
    /// The window's name, which no other added window may have.
    pub name: String,
    /// The app or added window that this one belongs to. Without a parent it is an alert.
    pub parent: Option<String>,
    /// The window's bounds within its parent. By default it is a dialog in the middle.
    pub bounds: Option<Rect>,
    /// How the window looks and behaves.
    pub script: Script,
    /// Whether what is behind the window is darkened.
    pub dim_behind: bool,
    /// The animation with which the window appears. By default it is a dialog's.
    pub enter: Option<Animation>,
    /// The animation with which the window goes. By default it is a dialog's.
    pub exit: Option<Animation>,
}

/// A container transaction, and how to animate it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Organize {
    /// The changes to make to the container tree.
    pub transaction: ContainerTransaction,
    /// The type of the transition. Without one, the changes land in one frame with no transition.
    pub transit: Option<TransitType>,
    /// The name of the runner that should play the transition.
    pub runner: Option<String>,
}

numbered! {
    /// What a finger does in one touch event.
    pub enum TouchPhase {
        /// The finger touches the screen.
        Down = 0 => "down",
        /// The finger moves while it is down.
        Move = 1 => "move",
        /// The finger is lifted.
        Up = 2 => "up",
        /// The touch is abandoned, and should have no effect.
        Cancel = 3 => "cancel",
    }
}

numbered! {
    /// A button of a mouse.
    pub enum PointerButton {
        /// The primary button, Linux's `BTN_LEFT`.
        Left = 0 => "left",
        /// The secondary button, Linux's `BTN_RIGHT`.
        Right = 1 => "right",
        /// The wheel's button, Linux's `BTN_MIDDLE`.
        Middle = 2 => "middle",
    }
}

impl PointerButton {
    /// Returns the button's code in Linux's input events, which Wayland uses too.
    pub fn linux_code(self) -> u32 {
        const BTN_LEFT: u32 = 0x110;
        BTN_LEFT + self as u32
    }

    /// Returns the button with this Linux code, or `None` if it is none of the three.
    pub fn from_linux_code(code: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|button| button.linux_code() == code)
    }
}

numbered! {
    /// What the fingers on a touchpad do together, as in Wayland's pointer gestures.
    #[non_exhaustive]
    pub enum TouchpadGesture {
        /// The fingers move in the same direction.
        Swipe = 0 => "swipe",
        /// The fingers move together or apart, or turn.
        Pinch = 1 => "pinch",
        /// The fingers rest on the touchpad.
        Hold = 2 => "hold",
    }
}

/// One input event. It is for the first display, unless it is a finger that names another.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// Finger 0 goes down, moves or lifts on the first display.
    Touch {
        /// What the finger does.
        phase: TouchPhase,
        /// Where the finger is. This counts for `Down` and `Move` only.
        position: Point,
    },
    /// The pointer moves to a position.
    Hover {
        /// The pointer's new position on the display.
        position: Point,
    },
    /// A mouse button is pressed or released at the pointer's position.
    Button {
        /// The button that changes.
        button: PointerButton,
        /// Whether the button goes down, rather than up.
        pressed: bool,
    },
    /// The wheel turns at the pointer's position.
    Scroll {
        /// The distance to scroll, in pixels.
        delta: Point,
    },
    /// A key is pressed or released.
    Key {
        /// The key's Linux input event code.
        code: u32,
        /// Whether the key goes down, rather than up.
        pressed: bool,
    },
    /// Text is typed into the focused window, key by key.
    Text(Keystrokes),
    /// Any finger goes down, moves or lifts on any display.
    Finger {
        /// The display that is touched. This counts for `Down` and `Move` only.
        display: DisplayId,
        /// The finger's number, from 0 to 9. The displays share these numbers.
        finger: u32,
        /// What the finger does.
        phase: TouchPhase,
        /// Where the finger is. This counts for `Down` and `Move` only.
        position: Point,
    },
    /// The pointer moves from where it is, as far as the display allows.
    Nudge {
        /// The distance to move, in pixels.
        delta: Point,
    },
    /// One step of a touchpad gesture goes to the window under the pointer.
    Touchpad {
        /// The kind of gesture.
        gesture: TouchpadGesture,
        /// `Down` begins the gesture, and `Up` or `Cancel` ends it.
        phase: TouchPhase,
        /// The number of fingers, from 1 to 10.
        fingers: u32,
        /// How far the fingers have gone since the last move. This counts for `Move` only.
        delta: Point,
        /// The scale of a pinch since it began. This counts for `Move` only.
        scale: f32,
        /// The clockwise turn of a pinch since the last move. This counts for `Move` only.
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

/// One thing for the core to do. The core answers once it has accepted the command, without waiting
/// for an animation.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Brings the home screen to the front.
    Home {
        /// The name of the runner that should play the transition.
        runner: Option<String>,
    },
    /// Closes the top activity. The last activity of a task is only hidden.
    Back {
        /// The name of the runner that should play the transition.
        runner: Option<String>,
    },
    /// Lends the runner the top activity and the one behind it, to show where back would lead.
    PreviewBack {
        /// The name of the runner, which must be connected.
        runner: String,
    },
    /// Closes a task or an activity.
    Close {
        /// The name of the task, or of the activity as `TASK/APP`.
        app: String,
        /// Whether the transition has [`APP_CRASHED`](crate::TransitFlags::APP_CRASHED).
        crashed: bool,
    },
    /// Makes an app draw again from nothing.
    Relaunch {
        /// The name of a scripted app.
        app: String,
    },
    /// Moves a task between fullscreen and freeform, or gives a freeform task new bounds.
    Resize {
        /// The name of the task.
        app: String,
        /// The new bounds. Without any, or with the display's, the task becomes fullscreen.
        bounds: Option<Rect>,
    },
    /// Rotates the first display.
    Rotate {
        /// The display's new rotation.
        rotation: Rotation,
    },
    /// Turns the screen off.
    Sleep,
    /// Turns the screen on.
    Wake,
    /// Shows the keyguard, which is the built-in lock screen.
    Lock,
    /// Takes the keyguard away.
    Unlock,
    /// Applies a container transaction.
    Organize(Organize),
    /// Says what became of the program started for a launch.
    ReportLaunch {
        /// The token from [`Started`](crate::Started), which names the launch.
        activation_token: Token,
        /// The process that the program runs as. Its exit takes the splash screen away.
        pid: Option<u32>,
        /// Why the program did not start. Giving a reason takes the splash screen away.
        failure: Option<String>,
    },
    /// Adds a scripted window.
    AddWindow(Box<AddWindow>),
    /// Removes a window that `AddWindow` made, after its exit animation.
    RemoveWindow {
        /// The name that the window was added with.
        name: String,
    },
    /// Shows or hides the scripted on-screen keyboard.
    SetIme {
        /// Whether the keyboard is shown. It belongs to the focused task, and goes with that task.
        shown: bool,
    },
    /// Adds a headless display.
    AddDisplay {
        /// The size of the new display.
        size: Size,
    },
    /// Removes a display, whose apps move to the first one.
    RemoveDisplay {
        /// The display to remove, which must not be the first.
        display: DisplayId,
    },
    /// Zooms the first display.
    Magnify {
        /// The zoom factor, from 1 to 8. At 1, magnification is off.
        scale: f32,
        /// The point that stays still. By default it is the middle of the display.
        center: Option<Point>,
    },
    /// Tiles a picture over the first display.
    SetWatermark {
        /// The picture to tile, or `None` to remove the watermark.
        picture: Option<Picture>,
    },
    /// Multiplies the duration of every animation.
    SetAnimationScale {
        /// The factor, from 0 to 100. At 0, motion is off.
        scale: f32,
    },
    /// Chooses what follows an animator's death or deadline, until the config is read again.
    SetRecovery {
        /// The new choice.
        recovery: Recovery,
    },
    /// Reads the config file again. If the file is bad, the last good settings stay.
    ReloadConfig,
    /// Injects an input event, which takes the same route as a real device's.
    Input(Input),
}

/// A state of the core that a client can wait for.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// An animator has started and not finished.
    Playing,
    /// No transition is collecting, queued or playing.
    Idle,
    /// An app's own window has content, whether it is shown or not.
    Drawn {
        /// The name of the app, which need not exist yet.
        app: String,
    },
    /// The shell or a runner is connected, and has drawn its home screen if it has one.
    Present {
        /// The name of the runner, or `None` for the shell.
        runner: Option<String>,
    },
    /// The shell or a runner has neither a connection nor windows any more.
    Gone {
        /// The name of the runner, or `None` for the shell.
        runner: Option<String>,
    },
}

numbered! {
    /// What the screen does after an animator has died or missed a deadline.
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
