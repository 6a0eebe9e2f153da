//! End-to-end tests: the real programs, driven as a user would, and their pixels.
//!
//! Unless a test says otherwise the display is 360x800 and the home screen has the demo apps.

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

/// The options of `wmctl run` for the shell path and for the legacy path.
const BOTH_PATHS: [&str; 2] = ["", "--no-shell"];
/// The lines of a scenario that bring a plain app to the front.
const OPEN_NOTES: &str = "launch notes --color 3366cc\nwait idle\n";

/// A swipe up that rests, and one that does not.
const SWIPE_TO_OVERVIEW: &str = "swipe 180 793 180 500 --hold 400ms\n";
const SWIPE_HOME: &str = "swipe 180 793 180 400 --frames 6\n";
