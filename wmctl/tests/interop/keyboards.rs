//! Tests that type into real apps by tapping on real on-screen keyboards: squeekboard and wvkbd.

use rustix::process::Signal;

use crate::browsers::{FIELD, FIREFOX};
use crate::phone::*;
use crate::support::*;

/// Where an on-screen keyboard has its keys. All positions are shares of the keyboard's size.
struct KeyboardLayout {
    /// The name of the keyboard's window in the container tree.
    window: &'static str,
    /// How far down each row of letters is, and how far from the left it begins.
    rows: [(f32, f32); 3],
    key_width: f32,
    /// The x and y of the Enter key.
    enter: (f32, f32),
}

const SQUEEKBOARD: KeyboardLayout = KeyboardLayout {
    window: "ime#osk",
    rows: [(0.12, 0.17), (0.37, 0.203), (0.62, 0.27)],
    key_width: 0.066,
    enter: (0.78, 0.88),
};
const WVKBD: KeyboardLayout = KeyboardLayout {
    window: "ime#wlroots",
    rows: [(0.42, 0.045), (0.58, 0.095), (0.75, 0.15)],
    key_width: 0.092,
    enter: (0.9, 0.92),
};

impl KeyboardLayout {
    /// Finds the name of the keyboard's window. That has a suffix if the window before it was still
    /// on its way out when it opened.
    fn window_in<'a>(&self, state: &'a StateDump) -> Option<&'a str> {
        let mut names = state.list("containers").iter().filter_map(|it| it["name"].as_str());
        names.find(|name| name.starts_with(self.window))
    }

    /// Whether the keyboard is shown and has stopped sliding, so that its keys can be tapped.
    fn is_up(&self, device: &Device) -> bool {
        let state = device.state();
        state.is_at_rest() && self.window_in(&state).is_some()
    }

    /// Taps the text field at this point until the keyboard is up.
    fn summon(&self, device: &Device, (x, y): (usize, usize)) {
        // A program that has only just drawn may not take the first tap.
        wait_until("the keyboard is up", || {
            device.ctl(&format!("tap {x} {y}\nstep 40"));
            self.is_up(device)
        });
    }

    /// A keyboard may lay its keys out afresh just after it has come, so this types over what is
    /// there until `has_arrived`, and gives the programs more frames each time.
    #[track_caller]
    fn type_until(&self, device: &Device, word: &str, has_arrived: impl Fn() -> bool) {
        let mut frames = 0;
        wait_until(&format!("{word:?} has arrived"), || {
            frames += 15;
            self.type_line(device, word);
            device.ctl(&format!("step {frames}"));
            // Select all and copy, so that the clipboard shows what has arrived and the next try
            // replaces it.
            if !word.ends_with('\n') {
                assert!(
                    client_command(device, "wtype -M ctrl a c -m ctrl").status().unwrap().success()
                );
                device.ctl(&format!("step {frames}"));
            }
            has_arrived()
        });
    }

    /// Taps the key of each letter, and Enter for any other character.
    fn type_line(&self, device: &Device, word: &str) {
        let state = device.state();
        let keys = format!("{}:1", self.window_in(&state).unwrap());
        let [left, top, right, bottom] = state.rect(&keys).map(|it| it as f32);
        let find = |letter| {
            let mut rows = ["qwertyuiop", "asdfghjkl", "zxcvbnm"].into_iter().zip(self.rows);
            rows.find_map(|(row, (y, x))| {
                Some((x + (row.find(letter)? as f32 + 0.5) * self.key_width, y))
            })
        };
        for (x, y) in word.chars().map(|letter| find(letter).unwrap_or(self.enter)) {
            device.ctl(&format!("tap {} {}", left + x * (right - left), top + y * (bottom - top)));
        }
    }
}

fn with_squeekboard() -> Device {
    let mut device = with_bus();
    start_client(&mut device, "squeekboard");
    device
}

/// Opens `program` as the task `app`, with the system's themes, and waits until it has drawn.
fn launch(device: &Device, program: &str) {
    let environment = "env XDG_DATA_DIRS=/usr/share GTK_A11Y=none";
    device.ctl(&format!(
        "launch app -- {environment} {program}\nwait drawn app --timeout 60s\nwait idle"
    ));
}

/// Returns the clipboard's text and clears it, so that the next program's word is its own.
fn take_clipboard(device: &Device) -> String {
    let pasted = client_command(device, "wl-paste --no-newline").output().unwrap();
    assert!(client_command(device, "wl-copy --clear").status().unwrap().success());
    text(&pasted.stdout)
}

#[test]
fn squeekboard_types_into_gtk_and_qt_and_may_be_frozen_or_killed() {
    let mut device = with_squeekboard();
    for (program, field) in
        [("gtk4-demo --run search_entry", (360, 300)), ("featherpad --standalone", (360, 500))]
    {
        launch(&device, program);
        // squeekboard shows itself as it starts, until it is told of a field.
        wait_until("it waits for a tap", || {
            device.ctl("step 20");
            SQUEEKBOARD.window_in(&device.state()).is_none()
        });
        SQUEEKBOARD.summon(&device, field);
        SQUEEKBOARD.type_until(&device, "leash", || take_clipboard(&device) == "leash");
        if program.starts_with("gtk") {
            device.ctl("close app\nwait idle");
        }
    }
    device.signal("squeekboard", Signal::STOP);
    device.ctl("rotate 90\nwait idle\nback\nwait idle");
    assert!(!SQUEEKBOARD.is_up(&device) && device.state().0["focus"] == "app");
    device.ctl("tap 700 300\nstep 3");
    device.end("squeekboard", Signal::KILL);
    wait_until("it has gone", || device.state().is_at_rest() && !SQUEEKBOARD.is_up(&device));
    assert_no_hole(&device);
}

#[test]
fn squeekboard_types_into_firefox() {
    let (device, command) = FIREFOX.prepare(with_squeekboard(), "");
    launch(&device, &command);
    await_color(&device, (360, 1200), RED);
    SQUEEKBOARD.summon(&device, FIELD);
    SQUEEKBOARD.type_until(&device, "blue", || is_near(device.screen().at(360, 1200), BLUE));
}

#[test]
fn wvkbd_types_into_foot() {
    let mut device = with_bus();
    start_client(&mut device, "wvkbd-mobintl");
    wait_until("it shows at its start", || WVKBD.is_up(&device));
    launch(&device, "foot sh -c 'while read word; do touch $word; done'");
    assert!(!WVKBD.is_up(&device));
    WVKBD.summon(&device, (360, 500));
    WVKBD.type_until(&device, "word\n", || device.path("word").exists());
    assert_no_hole(&device);
}
