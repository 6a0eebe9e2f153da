//! Tests of Firefox and Chromium, as apps and as kiosks, each in a namespace with no network.

use rustix::process::{Signal, geteuid};

use crate::phone::*;
use crate::support::*;

/// The test page. From the top it has a text field, a video that goes fullscreen on a tap, and a
/// background that tells what has happened: red at first, yellow once the field has the focus, blue
/// once "blue" is typed, and cyan after two fingers have moved.
const PAGE: &str = r##"<!doctype html><html style="height:100%;touch-action:none">
<meta name="viewport" content="width=device-width">
<body style="margin:0;background:red">
<input style="display:block;box-sizing:border-box;width:100%;height:30vh" onfocus="paint('yellow')"
  oninput="if (value == 'blue') location.hash = value">
<video src="green.webm" muted loop autoplay style="width:100%;height:30vh" onclick="requestFullscreen()"></video>
<script>
const paint = color => document.documentElement.style.background = document.body.style.background = color;
onhashchange = () => paint(location.hash.slice(1) || 'red');
addEventListener('touchmove', event => event.touches.length == 2 && paint('cyan'));
</script>"##;
/// Points on the three parts of the page.
pub(crate) const FIELD: (usize, usize) = (360, 400);
const VIDEO: (usize, usize) = (360, 780);
pub(crate) const BACKGROUND: (usize, usize) = (360, 1400);

/// How to start a browser.
pub(crate) struct Browser {
    /// The browser's Wayland app id, which is also the name of its program.
    app_id: &'static str,
    options: &'static str,
}

pub(crate) const FIREFOX: Browser = Browser { app_id: "firefox-esr", options: "--profile profile" };
const CHROMIUM: Browser = Browser {
    app_id: "chromium",
    options: "--user-data-dir=profile --test-type --no-first-run --disable-gpu \
              --disable-background-networking --disable-component-update --disable-sync",
};

impl Browser {
    /// Writes the page and a profile, and returns the command line that opens the page with no
    /// network. `more` has further options for the browser.
    pub(crate) fn prepare(&self, device: Device, more: &str) -> (Device, String) {
        let device = with_video(device);
        device.write("page.html", PAGE);
        let quiet = [
            "datareporting.policy.dataSubmissionEnabled",
            "browser.sessionstore.resume_from_crash",
            "browser.preonboarding.enabled",
        ];
        device.write(
            "profile/user.js",
            quiet.map(|it| format!("user_pref({it:?}, false);\n")).concat(),
        );
        let (offline, sandbox) = if geteuid().is_root() {
            ("unshare --net", if self.app_id == "chromium" { "--no-sandbox" } else { "" })
        } else {
            ("unshare --map-current-user --net", "")
        };
        let program = self.app_id;
        let options = self.options;
        let page = device.path("page.html");
        let command = format!("{offline} {program} {options} {sandbox} {more} {}", page.display());
        (device, command)
    }

    /// Opens the browser from an icon, and tries typing, Back, two fingers, a menu and fullscreen
    /// video.
    fn as_an_app(&self) {
        let (device, command) = self.prepare(Device::new(), "");
        device.write("leash.toml", format!("[apps.{}]\nback = 'key'", self.app_id));
        let device = tap_icon_on(device, &command);
        fill_in(&device);
        device.ctl("back");
        await_color(&device, BACKGROUND, RED);
        device.ctl("touch down 300 1300\ntouch down 400 1400 --finger 1");
        device.ctl(
            "touch move 200 1200\n\
             touch move 500 1500 --finger 1\n\
             touch up\n\
             touch up --finger 1",
        );
        await_color(&device, BACKGROUND, GREEN | BLUE);
        open_and_close_menu(&device, "click 360 1300 --button right", "back");

        watch_video(&device);
        device.ctl("key escape");
        await_fullscreen(&device, false);
        await_color(&device, (20, 640), GREEN | BLUE);
        close(&device);
    }

    /// Runs the browser as a kiosk's program, tries to leave it, and kills it to see it restarted.
    fn as_a_kiosk(&self) {
        let (mut device, command) = self.prepare(Device::new(), "--kiosk");
        device.start(&format!("wmctl up --size 720x1600 --kiosk -- {command}"));
        device.await_core();
        fill_in(&device);
        // The page reaches into the rows where the status bar and the gesture bar would be.
        assert_eq!([device.screen().at(360, 20), device.screen().at(360, 1585)], [WHITE, BLUE]);
        device.ctl("key home\nback\nswipe 360 1598 360 900\nwait idle");
        assert_eq!(device.screen().at(360, 1585), BLUE);

        end_program(&device, Signal::KILL, BLUE, RED);
        watch_video(&device);
        assert!(device.end("wmctl", Signal::TERM).success());
    }
}

fn tap(device: &Device, (x, y): (usize, usize)) {
    device.ctl(&format!("tap {x} {y}"));
}

/// Waits for the page, taps its field and types "blue".
fn fill_in(device: &Device) {
    await_color(device, BACKGROUND, RED);
    await_color(device, VIDEO, GREEN);
    tap(device, FIELD);
    await_color(device, BACKGROUND, RED | GREEN);
    device.ctl("type blue");
    await_color(device, BACKGROUND, BLUE);
}

/// Taps the video and rotates the display, and waits until the video fills that.
fn watch_video(device: &Device) {
    await_color(device, VIDEO, GREEN);
    tap(device, VIDEO);
    // The fullscreen video has black bars above and below it.
    await_color(device, BACKGROUND, 0);
    await_fullscreen(device, true);
    device.ctl("rotate 90\nwait idle");
    for corner in [(200, 4), (1400, 480)] {
        await_color(device, corner, GREEN);
    }
}

/// Signals the kiosk's program, and watches the screen keep the colour `last` until the next run
/// has drawn. That run must show the colour `next`.
fn end_program(device: &Device, signal: Signal, last: u32, next: u32) {
    let is_daemon = |pid: &u32| ["wm-core", "wm-shell", "leash-reaper"].contains(&&*name_of(*pid));
    let program = children_of(device.pid("wmctl")).into_iter().find(|pid| !is_daemon(pid)).unwrap();
    // Each run of the program makes one transition ready, once it has drawn.
    let runs = || device.events().of_kind("ready").len();
    let before = runs();
    send_signal(program, signal).unwrap();
    wait_until("the next run has drawn", || {
        let pixel = device.screen().at(BACKGROUND.0, BACKGROUND.1);
        let has_drawn = runs() > before;
        assert!(has_drawn || pixel == last, "{pixel:06x}");
        has_drawn
    });
    await_color(device, BACKGROUND, next);
    assert!(!is_running(program));
}

#[test]
fn firefox_as_an_app() {
    FIREFOX.as_an_app();
}

#[test]
fn firefox_as_a_kiosk() {
    FIREFOX.as_a_kiosk();
}

#[test]
fn chromium_as_an_app() {
    CHROMIUM.as_an_app();
}

#[test]
fn chromium_as_a_kiosk() {
    CHROMIUM.as_a_kiosk();
}

#[test]
fn a_kiosk_replaces_a_program_that_hangs_or_exits() {
    let mut device = Device::new();
    device.write("color", "0000ff");
    device.start(
        "wmctl up --size 720x1600 --kiosk -- sh -c 'exec foot -o colors.background=$(cat color)'",
    );
    device.await_core();
    await_color(&device, BACKGROUND, BLUE);
    for (signal, last, next, report) in
        [(Signal::STOP, BLUE, RED, "does not respond"), (Signal::TERM, RED, GREEN, "exited")]
    {
        device.write("color", format!("{next:06x}"));
        device.ctl("wait idle");
        end_program(&device, signal, last, next);
        assert!(device.log("wmctl").contains(&format!("sh {report}")), "{}", device.log("wmctl"));
    }
    assert!(device.end("wmctl", Signal::TERM).success());
}
