//! Tests that the lock holds with swaylock under `wmctl up`, whichever processes die.
//!
//! swaylock is the *locker*, the program that draws the lock screen and alone can unlock it.

use rustix::process::Signal;
use wayland_client::protocol::wl_seat::WlSeat;

use crate::phone::await_color;
use crate::support::client::TestClient;
use crate::support::*;

const VICTIMS: [&str; 4] = ["wm-core", "wm-shell", "launcher-runner", "swaylock"];

/// Returns all permutations of [`VICTIMS`].
fn every_order() -> Vec<Vec<&'static str>> {
    let mut orders = vec![Vec::new()];
    for victim in VICTIMS {
        let mut longer = Vec::new();
        for order in &orders {
            for place in 0..=order.len() {
                longer.push([&order[..place], &[victim], &order[place..]].concat());
            }
        }
        orders = longer;
    }
    orders
}

/// Steps the clock until swaylock's green is on the screen.
#[track_caller]
fn await_locker(device: &Device) {
    wait_until("the locker is on the screen", || {
        device.screen_after("step 10").at(20, 100) == GREEN
    });
}

/// Connects a red app that listens for every kind of input.
fn secret_app(device: &Device) -> TestClient {
    let mut app = TestClient::connect(&device.dir().wayland_socket(), "secret");
    let seat = app.bind::<WlSeat>();
    seat.get_touch(&app.handle, ());
    seat.get_pointer(&app.handle, ());
    seat.get_keyboard(&app.handle, ());
    app.ack_and_draw(RED);
    app
}

/// Tries to reach the secret app, and asserts that none of its pixels show and it gets no input.
/// `after` says what has just been killed, for the messages.
#[track_caller]
fn assert_nothing_gets_through(device: &Device, app: &mut TestClient, after: &str) {
    let attempts =
        ["tap 180 400", "click 180 400", "key 30", "launch secret", "swipe 180 793 180 300"];
    for attempt in ["step 0"].into_iter().chain(attempts) {
        // No shade of the app's pure red.
        let is_red = |pixel: &u32| pixel & 0xffff == 0 && *pixel != 0;
        assert!(!device.screen_after(attempt).pixels.iter().any(is_red), "{attempt} after {after}");
    }
    let received = app.events_after_roundtrip();
    for input in ["wl_touch.", "wl_pointer.", "wl_keyboard.Enter", "wl_keyboard.Key {"] {
        assert_eq!(received.matching(input), [""; 0], "after {after}");
    }
    assert_eq!(device.state().0["locked"], true, "after {after}");
    assert!(!device.events().field_of_each("glitch", "kind").contains(&"locked"), "after {after}");
}

#[test]
fn no_pixel_or_input_gets_through_whatever_dies_in_whatever_order() {
    let orders = every_order();
    assert_eq!(orders.len(), 24);
    for order in orders {
        let device = Device::supervised("[lock]\ncommand = 'swaylock --color 00ff00'");
        let mut app = secret_app(&device);
        device.ctl("wait drawn secret\nwait idle\nlock");
        await_locker(&device);
        app.clear_events();
        for victim in &order {
            // A locker may be ending by itself, as its core has gone.
            wait_until(&format!("{victim} has been killed"), || {
                let pid = running_child(device.pid("wmctl"), victim);
                pid.is_some_and(|pid| send_signal(pid, Signal::KILL).is_ok())
            });
            if *victim == "wm-core" {
                wait_until("the app has lost its core", || !app.roundtrip());
                device.await_core();
                app = secret_app(&device);
            }
            assert_nothing_gets_through(&device, &mut app, &format!("{victim} in {order:?}"));
        }
        await_locker(&device);
    }
}

/// `swaylock -f` forks once it has the lock, so it is no longer a child of `wmctl up`.
#[test]
fn swaylock_may_go_into_the_background() {
    let device = Device::supervised("[lock]\ncommand = ['swaylock', '-f', '--color', '00ff00']");
    // Finds the swaylock processes of this device, by its runtime folder in their environment.
    let lockers = || {
        let pids = std::fs::read_dir("/proc").unwrap().flatten();
        let pids = pids.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let is_ours = |pid: &u32| {
            let environment =
                text(&std::fs::read(format!("/proc/{pid}/environ")).unwrap_or_default());
            name_of(*pid) == "swaylock"
                && environment.contains(device.path("run").to_str().unwrap())
        };
        Vec::from_iter(pids.filter(is_ours))
    };
    for _ in 0..2 {
        device.ctl("lock");
        await_locker(&device);
        wait_until("its first process has gone", || {
            running_child(device.pid("wmctl"), "swaylock").is_none()
        });
        // Its password checker has to be there too.
        device.ctl("type wrong\nkey enter");
        let both = lockers();
        assert_eq!(both.len(), 2);
        assert_eq!(device.state().0["awaits_locker"], false);
        for pid in &both {
            let _ = send_signal(*pid, Signal::KILL);
        }
        wait_until("another has the lock", || lockers().len() == 2 && lockers() != both);
    }
    assert!(!device.log("wmctl").contains("Failed"), "{}", device.log("wmctl"));
}

/// squeekboard's own setting is off here, as on a new install. The user still has to type a
/// password.
#[test]
fn the_sample_phone_has_a_keyboard_behind_its_lock_though_that_is_switched_off() {
    let mut device = Device::new();
    let mut up = device.command("dbus-run-session");
    up.arg(built_program("wmctl")).args(["up", "--size", "720x1600", "--config"]);
    up.arg(repo_root().join("xtask/dist/phone.toml")).env("XDG_DATA_DIRS", "/usr/share");
    device.spawn("session", up.env("NO_AT_BRIDGE", "1"));
    device.await_core();
    // This is the colour that `phone.toml` gives swaylock.
    await_color(&device, (100, 300), 0x1d3557);
    let has_keyboard = || device.state().list("containers").iter().any(|it| it["parent"] == "ime");
    // It shows itself once as it starts, whatever its setting, so the second round is the proof.
    for _ in 0..2 {
        wait_until("a tap brings the keyboard", || {
            device.ctl("tap 360 300\nstep 40");
            has_keyboard()
        });
        wait_until("Back puts it away", || {
            device.ctl("back\nstep 40");
            !has_keyboard()
        });
    }
    assert_eq!(device.state().0["locked"], true);
}

#[test]
fn a_kiosk_comes_back_turned_and_asleep() {
    let mut device = Device::new();
    device.start("wmctl up --size 360x800 --kiosk -- foot -o colors.background=0000ff");
    device.await_core();
    device.ctl("wait drawn foot\nwait idle\nrotate 90\nwait idle\nsleep\nwait idle");
    restart_child(&device, "wm-core");
    device.await_core();
    device.ctl("wait drawn foot");
    assert_eq!(device.state().0["asleep"], true);
    device.ctl("wake");
    await_color(&device, (790, 300), BLUE);
    assert!(device.events().of_kind("launch_failed").is_empty());
}
