//! End-to-end tests: they start the real programs, drive them as a user would, and check their
//! events and pixels. `support::Device` is the fixture, and most steps are lines of `wmctl`.
//!
//! Unless a test says otherwise, the clock is manual, the display is 360x800 and the home screen
//! has the demo apps. So 180,400 is the middle of the screen, and the first icon, `notes`, is at
//! 54,205. The status bar has the top 32 rows and the gesture bar the bottom 21, which leaves
//! 360x747 for an app. A swipe from the gesture bar goes home or switches apps, and one from a side
//! goes back.
//!
//! On the manual clock, time moves only on `wait` and on `step N`, which is N frames at 60 Hz.

mod animators;
mod buffers;
mod check;
mod command_line;
mod config;
mod deaths;
mod displays;
mod docs;
mod fullscreen;
mod gestures;
mod harness;
mod holds;
mod home;
mod input;
mod interruptions;
mod kiosk;
mod launching;
mod layer_shell;
mod limits;
mod locked_input;
mod logcat;
mod monkey;
mod names;
mod overview;
mod peers;
mod pip;
mod privileges;
mod processes;
mod released;
mod res_folders;
mod restarts;
mod session_lock;
mod soak;
mod split;
mod stalls;
mod supervisor;
#[path = "../support/mod.rs"]
mod support;
mod surfaces;
mod text_input;
mod transitions;
mod wayland;
mod xdg_shell;

/// The options of `wmctl run` for the shell path and for the legacy path. On the first the shell
/// plays transitions, and on the second the core does without it.
const BOTH_PATHS: [&str; 2] = ["", "--no-shell"];
/// The lines of a scenario that bring the scripted app `notes` to the front, in the colour 3366cc.
const OPEN_NOTES: &str = "launch notes --color 3366cc\nwait idle\n";

/// A swipe up from the gesture bar that rests before it lifts, which opens the overview.
const SWIPE_TO_OVERVIEW: &str = "swipe 180 793 180 500 --hold 400ms\n";
/// A swipe up from the gesture bar that does not rest, which goes home.
const SWIPE_HOME: &str = "swipe 180 793 180 400 --frames 6\n";
