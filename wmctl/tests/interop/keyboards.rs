//! Typing into other people's programs, by touching other people's keyboards.

use rustix::process::Signal;

use crate::browsers::{FIELD, FIREFOX};
use crate::phone::*;
use crate::support::*;

/// For each row of letters, how far down it is and where it begins, and then a key's width. All are
/// shares of the keyboard's size.
struct Layout {
    window: &'static str,
    rows: [(f32, f32); 3],
    key: f32,
    enter: (f32, f32),
}

const SQUEEKBOARD: Layout = Layout {
    window: "ime#osk",
    rows: [(0.12, 0.17), (0.37, 0.203), (0.62, 0.27)],
    key: 0.066,
    enter: (0.78, 0.88),
};
const WVKBD: Layout = Layout {
    window: "ime#wlroots",
    rows: [(0.42, 0.045), (0.58, 0.095), (0.75, 0.15)],
    key: 0.092,
    enter: (0.9, 0.92),
};

impl Layout {
    /// The name has a suffix if the window before it was still on its way out when it opened.
    fn window_in<'a>(&self, state: &'a StateDump) -> Option<&'a str> {
        let mut names = state.list("containers").iter().filter_map(|it| it["name"].as_str());
        names.find(|name| name.starts_with(self.window))
    }

    fn is_up(&self, device: &Device) -> bool {
        let state = device.state();
        state.is_at_rest() && self.window_in(&state).is_some()
    }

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
            if !word.ends_with('\n') {
                assert!(
                    client_command(device, "wtype -M ctrl a c -m ctrl").status().unwrap().success()
                );
                device.ctl(&format!("step {frames}"));
            }
            has_arrived()
        });
    }

    fn type_line(&self, device: &Device, word: &str) {
        let state = device.state();
        let keys = format!("{}:1", self.window_in(&state).unwrap());
        let [left, top, right, bottom] = state.rect(&keys).map(|it| it as f32);
        let find = |letter| {
            let mut rows = ["qwertyuiop", "asdfghjkl", "zxcvbnm"].into_iter().zip(self.rows);
            rows.find_map(|(row, (y, x))| {
                Some((x + (row.find(letter)? as f32 + 0.5) * self.key, y))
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

fn launch(device: &Device, program: &str) {
    let environment = "env XDG_DATA_DIRS=/usr/share GTK_A11Y=none";
    device.ctl(&format!(
        "launch app -- {environment} {program}\nwait drawn app --timeout 60s\nwait idle"
    ));
}

/// Leaves it empty, so that the next program's word is its own.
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
        // It shows itself as it starts, until it hears of a field.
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
