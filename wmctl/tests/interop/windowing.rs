//! Tests of real programs in split screen and in picture-in-picture.
//!
//! The display is 720x1600. Firefox shows a red page, and foot is blue.

use rustix::process::Signal;

use crate::browsers::FIREFOX;
use crate::phone::*;
use crate::support::*;

/// The lines of wmctl that open foot with a blue background.
const FOOT: &str =
    "launch foot -- foot -o colors.background=0000ff\nwait drawn foot --timeout 60s\nwait idle";

fn bounds(device: &Device, app: &str) -> [i32; 4] {
    device.state().shown_at(app).unwrap()
}

/// Kills the shell and starts another, which must take up the hold of this name again. A hold is
/// the shell's right to move the divider or the pinned window outside a transition.
fn replace_shell(device: &mut Device, hold: &str) {
    device.end("wm-shell", Signal::KILL);
    wait_until("its hold has ended", || device.state().list("holds").is_empty());
    device.start("wm-shell");
    wait_until("the new one has it", || device.state().list("holds") == [hold]);
}

/// Asks the command shell in foot how many rows its terminal has, by way of a file of this name.
fn rows_of_foot(device: &Device, file: &str) -> u32 {
    type_line(device, &format!("stty size > {}", device.path(file).display()));
    wait_until("foot has answered", || device.read(file).ends_with('\n'));
    device.read(file).split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn foot_beside_firefox() {
    let (device, firefox) = FIREFOX.prepare(Device::new(), "");
    let mut device = tap_icon_on(device, &firefox);
    await_color(&device, (360, 1400), RED);
    device.ctl(&format!("{FOOT}\nsplit app foot\nwait idle"));
    await_color(&device, (20, 760), RED);
    await_color(&device, (700, 1500), BLUE);
    // The status bar goes by Firefox, which is light, though foot has the focus.
    await_color(&device, (360, 30), WHITE);
    wait_until("the clock is dark", || {
        let screen = device.screen();
        (40..130).any(|x| screen.at(x, 32) < 0x600000)
    });

    let rows_at_first = rows_of_foot(&device, "before");
    replace_shell(&mut device, "divider");
    device.ctl("swipe 360 800 360 1100 --hold 200ms");
    wait_until("the divider has moved", || bounds(&device, "foot")[1] > 1000);
    await_color(&device, (20, 1000), RED);
    device.ctl("wait idle\ntap 360 1400\nwait idle");
    assert!(rows_of_foot(&device, "after") < rows_at_first);

    device.ctl("rotate 90\nwait idle");
    await_color(&device, (1580, 600), BLUE);
    type_line(&device, "exit");
    wait_until("Firefox has the display", || bounds(&device, "app") == [0, 0, 1600, 720]);
}

#[test]
fn mpv_goes_on_playing_in_a_pinned_window() {
    let mut device = Device::new().boot("--size 720x1600");
    device.ctl(FOOT);
    device.ctl("launch mpv -- mpv --no-osc av://lavfi:testsrc2=s=320x180\nwait drawn mpv --timeout 60s\nwait idle");
    // Waits until the middle row of this rectangle of the screen changes.
    let is_playing_at = |device: &Device, [left, top, right, bottom]: [i32; 4]| {
        let row = |screen: Screenshot, y: i32| {
            Vec::from_iter((left..right).map(|x| screen.at(x as usize, y as usize)))
        };
        let before = row(device.screen(), (top + bottom) / 2);
        wait_until("the film moves", || row(device.screen(), (top + bottom) / 2) != before);
    };
    device.ctl("pip mpv\nwait idle");
    let corner = bounds(&device, "mpv");
    is_playing_at(&device, corner);
    assert_eq!(device.state().0["focus"], "foot");

    replace_shell(&mut device, "pip");
    device.ctl("swipe 500 1420 150 500 --hold 200ms");
    wait_until("it has moved", || bounds(&device, "mpv")[0] < 100);
    is_playing_at(&device, bounds(&device, "mpv"));
    device.ctl("unpip mpv\nwait idle");
    is_playing_at(&device, [0, 0, 720, 1600]);
}
