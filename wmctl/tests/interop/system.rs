//! Tests of bars, wallpapers, notifications, lockers and remote desktops from Debian.
//!
//! A locker is a lock-screen program such as swaylock. The display is 720x1600.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use rustix::process::Signal;

use crate::phone::*;
use crate::support::*;

/// Runs a Wayland client to its end, asserts that it succeeds, and returns what it printed.
#[track_caller]
fn run(device: &Device, line: &str) -> String {
    let output = client_command(device, line).output().unwrap();
    assert!(output.status.success(), "{line}: {}", text(&output.stderr));
    text(&output.stdout)
}

/// The wallpaper is blue, the bar green with yellow task buttons, and a notification red.
#[test]
fn swaybg_waybar_and_mako_do_their_jobs_and_may_be_frozen_or_killed() {
    let mut device = with_bus();
    let bar = r#"{"height": 40, "modules-left": ["wlr/taskbar"], "wlr/taskbar": {"format": "{title}", "on-click": "activate"}}"#;
    device.write("bar.json", bar);
    device.write("bar.css", "window { background: #00ff00 } button { background: #ffff00 }");
    for line in [
        "swaybg -c '#0000ff'",
        "waybar -c bar.json -s bar.css",
        "mako --background-color '#ff0000'",
    ] {
        start_client(&mut device, line);
    }
    await_color(&device, (10, 1400), BLUE);
    await_color(&device, (700, 20), GREEN);
    wait_until("mako takes the notice", || {
        client_command(&device, "notify-send Hello").output().unwrap().status.success()
    });
    // mako shows its notifications at the top right, and a tap dismisses one.
    await_color(&device, (680, 90), RED);
    device.ctl("tap 680 90");
    await_color(&device, (680, 90), BLUE);

    device.ctl("launch foot -- foot\nwait drawn foot\nwait idle\nhome\nwait idle");
    // The button for foot is at the left end of the bar.
    await_color(&device, (8, 26), RED | GREEN);
    device.ctl("click 30 26");
    wait_until("the task bar has brought it back", || device.state().0["focus"] == "foot");

    run(&device, "notify-send Again");
    await_color(&device, (680, 90), RED);
    let all = ["swaybg", "waybar", "mako"];
    for name in all {
        device.signal(name, Signal::STOP);
    }
    device.ctl("wait idle\nrotate 90\nwait idle\nhome\nstep 3");
    for name in all {
        device.end(name, Signal::KILL);
    }
    wait_until("the built-in bar is back", || {
        let state = device.state();
        state.is_at_rest() && state.has_container("status-bar#window")
    });
    assert_eq!(device.screen().count(BLUE), 0);
    assert_no_hole(&device);
}

#[test]
fn wtype_types_grim_takes_a_screenshot_and_wlr_randr_turns_the_display() {
    let device = with_bus();
    device.ctl(
        "launch foot -- foot sh -c 'read word; touch $word; sleep 99'\nwait drawn foot\nwait idle",
    );
    run(&device, "wtype Grüße -k Return");
    wait_until("it has read the word", || device.path("Grüße").exists());
    device.ctl("launch notes --color 0000ff\nwait idle");
    run(&device, "grim shot.png");
    assert!(device.picture("shot.png").count(BLUE) > 1_000_000);

    assert!(run(&device, "wlr-randr").contains("720x1600 px, 60"));
    run(&device, "wlr-randr --output leash-0 --transform 90 --scale 2");
    device.ctl("wait idle");
    let listing = run(&device, "wlr-randr");
    assert!(
        device.screen().width == 1600
            && listing.contains("Scale: 2")
            && listing.contains("Transform: 90")
    );
    assert!(
        !client_command(&device, "wlr-randr --output leash-0 --off")
            .output()
            .unwrap()
            .status
            .success()
    );
}

/// The test speaks just enough of VNC itself: no security, raw pixels.
#[test]
fn wayvnc_shows_the_screen_and_passes_a_click_on() {
    let mut device = with_bus();
    device.ctl(
        "launch notes --color 0000ff --bounds 400,1100,700,1400\n\
         wait idle\n\
         launch float --color ff0000 --bounds 100,600,300,800\n\
         wait idle",
    );
    start_client(&mut device, "wayvnc --unix-socket vnc");
    let mut socket = wait_for("it listens", || UnixStream::connect(device.path("vnc")).ok());
    socket.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    // Sends a request, and reads an answer of this length.
    let mut exchange = |request: &[u8], length: usize| {
        let mut answer = vec![0; length];
        socket.write_all(request).unwrap();
        socket.read_exact(&mut answer).unwrap();
        answer
    };
    let version = exchange(b"", 12);
    // It offers one kind of security, "none", and accepts that choice.
    assert_eq!(exchange(&version, 2), [1, 1]);
    assert_eq!(exchange(&[1], 4), [0; 4]);
    let about = exchange(&[1], 24);
    assert_eq!(about[..4], [720_u16, 1600].map(u16::to_be_bytes).concat());
    // Skips the desktop's name, and asks for the raw encoding.
    exchange(b"", about[23].into());
    exchange(&[2, 0, 0, 1, 0, 0, 0, 0], 0);
    wait_until("it has a picture", || {
        // Asks for all 720x1600 pixels.
        let rectangles = exchange(&[3, 0, 0, 0, 0, 0, 2, 208, 6, 64], 4)[3];
        let mut red = 0;
        for _ in 0..rectangles {
            let header = exchange(b"", 12);
            let [width, height] =
                [4, 6].map(|at| usize::from(u16::from_be_bytes([header[at], header[at + 1]])));
            red += exchange(b"", 4 * width * height)
                .chunks(4)
                .filter(|it| it[..3] == [0, 0, 255])
                .count();
        }
        red == 200 * 200
    });
    // A press and a release at 512,1280.
    exchange(&[5, 1, 2, 0, 5, 0, 5, 0, 2, 0, 5, 0], 0);
    wait_until("the click has raised the app beneath", || device.state().0["focus"] == "notes");
}

#[test]
fn wmctl_up_runs_swayidle_and_swaylock_and_restarts_them() {
    let mut device = Device::new();
    let sleep = format!("{} sleep", built_program("wmctl").display());
    let config = format!(
        "programs = [['swayidle', 'timeout', '1', 'test -e away && {sleep}']]
        [lock]
        command = ['swaylock', '--color', '00ff00']"
    );
    device.write("leash.toml", config);
    device.start("wmctl up --output headless --size 720x1600 --config leash.toml");
    device.await_home();
    let find = |name: &str| running_child(device.pid("wmctl"), name);
    let kill = |name| restart_child(&device, name);
    device.ctl("launch secret --color ff0000\nwait idle\nlock");
    await_color(&device, (100, 300), GREEN);
    kill("swaylock");
    assert_eq!(device.screen().count(RED), 0);
    await_color(&device, (100, 300), GREEN);

    // This is swaylock's own way to be told to unlock.
    wait_until("it has unlocked", || {
        if let Some(pid) = find("swaylock") {
            // It may have just ended.
            let _ = send_signal(pid, Signal::USR1);
        }
        device.state().0["locked"] == false
    });
    await_color(&device, (100, 300), RED);
    device.write("away", "");
    kill("swayidle");
    wait_until("swayidle has put it to sleep", || device.state().0["asleep"] == true);
}
