//! Tests in which real bars, keyboards and lockers are killed or frozen in mid-transition. A locker
//! is a lock screen program, such as swaylock. The clock moves only when the test steps it, so a
//! glitch that the frame checker finds (a hole, a blink or a jump) cannot be blamed on a slow
//! machine. Set `$LEASH_STRIDE` to n to try every nth frame of each transition.

use rustix::process::Signal;

use crate::phone::*;
use crate::support::*;

/// The length of the longest transition, in frames.
const LONGEST_TRANSITION: usize = 28;

/// Lists the runs of a test, each as (case, signal, frames to step before sending the signal).
/// Every case is run with SIGKILL and with SIGSTOP. A run starts real programs, which is too slow
/// to do for every frame, so by default each pair gets one frame: 0 for the first pair, 3 for the
/// second, and so on, wrapping at `LONGEST_TRANSITION`. Between them the pairs then hit early,
/// middle and late frames. `LEASH_STRIDE=1` runs each pair at every frame.
fn tries<T: Copy>(cases: &[T]) -> Vec<(T, Signal, usize)> {
    let pairs = cases.iter().flat_map(|case| [Signal::KILL, Signal::STOP].map(|it| (*case, it)));
    let mut tries = Vec::new();
    for (index, (case, signal)) in pairs.enumerate() {
        let frames = some_frames(LONGEST_TRANSITION, LONGEST_TRANSITION, index * 3);
        tries.extend(frames.map(|frame| (case, signal, frame)));
    }
    tries
}

/// Starts a phone-sized Leash on the manual clock, with a D-Bus session for the clients.
fn device() -> Device {
    with_bus_and("--size 360x800 --clock manual")
}

/// Moves the manual clock on until the core's state satisfies `condition`.
#[track_caller]
fn step_until(device: &Device, what: &str, condition: impl Fn(&StateDump) -> bool) {
    wait_until(what, || {
        device.ctl("step 1\nwait idle");
        condition(&device.state())
    });
}

/// Whether a window whose name starts with `window` has a surface in the layer tree.
fn is_drawn(state: &StateDump, window: &str) -> bool {
    let is_its_surface = |name: &str| name.starts_with(window) && name.contains(':');
    state.list("layers").iter().any(|it| is_its_surface(it["name"].as_str().unwrap()))
}

/// Fails if the frame checker has reported any glitch so far. `what` names the run in the message.
#[track_caller]
fn assert_no_glitch(device: &Device, what: impl std::fmt::Debug) {
    let events = device.events();
    assert!(events.of_kind("glitch").is_empty(), "{what:?}: {:#?}", events.of_kind("glitch"));
}

#[test]
fn bars_wallpapers_notifications_and_keyboards_may_die_or_freeze_at_any_frame() {
    // Each keyboard is its program and the name of its window.
    let (squeekboard, wvkbd) = (("squeekboard", "ime#osk"), ("wvkbd-mobintl", "ime#wlroots"));
    let cases = [
        ("rotate 90", squeekboard),
        ("home", wvkbd),
        ("launch maps", wvkbd),
        ("back", squeekboard),
        ("back\nwait idle\ntouch down 180 300\ntouch up", wvkbd),
    ];
    for attempt @ ((action, (keyboard, keys)), signal, frame) in tries(&cases) {
        let mut device = device();
        device.write("bar.json", r#"{"height": 40}"#);
        let lines = [
            "swaybg -c '#0000ff'",
            "waybar -c bar.json",
            "mako",
            keyboard,
            "swayidle timeout 99 true",
            "wayvnc -u vnc",
        ];
        for line in lines {
            start_client(&mut device, line);
        }
        device.ctl("launch foot -- foot\nwait drawn foot --timeout 60s\nwait idle");
        wait_until("mako takes the notice", || {
            client_command(&device, "notify-send Hello").output().unwrap().status.success()
        });
        let system_windows = ["wallpaper#wallpaper", "status-bar#waybar", "notifications#", keys];
        step_until(&device, "all of them show", |state| {
            device.ctl("tap 180 300");
            system_windows.iter().all(|it| is_drawn(state, it))
        });
        device.ctl(&format!("wait idle\n{action}\nstep {frame}"));
        let names = lines.map(|line| line.split(' ').next().unwrap());
        for name in names {
            device.signal(name, signal);
        }
        device.ctl("wait idle\nlaunch notes --color ff0000\nwait idle");
        assert_eq!(device.screen().at(100, 300), RED, "{attempt:?}");
        for name in names {
            device.end(name, Signal::KILL);
        }
        step_until(&device, "they have gone", |state| {
            state.is_at_rest() && !system_windows.iter().any(|it| is_drawn(state, it))
        });
        assert_no_glitch(&device, attempt);
    }
}

#[test]
fn swaylock_may_die_or_freeze_at_any_frame() {
    let lock = |device: &mut Device| {
        start_client(device, "swaylock --color 00ff00");
        step_until(device, "it has locked", |_| device.screen().at(20, 300) == GREEN);
    };
    for attempt @ (action, signal, frame) in
        tries(&["rotate 90", "sleep\nwait idle\nwake", "unlock"])
    {
        let mut device = device();
        device.ctl("launch secret --color ff0000\nwait idle");
        lock(&mut device);
        if action == "unlock" {
            // SIGUSR1 tells swaylock to unlock, but it handles that only once it is ready.
            wait_until("it has unlocked", || {
                device.signal("swaylock", Signal::USR1);
                device.state().0["locked"] == false
            });
        } else {
            device.ctl(action);
        }
        device.ctl(&format!("step {frame}"));
        device.signal("swaylock", signal);
        device.ctl("wait idle");
        assert_eq!(device.screen().count(RED) > 0, action == "unlock", "{attempt:?}");
        device.end("swaylock", Signal::KILL);
        step_until(&device, "it has gone", |it| it.0["locked"] == it.0["awaits_locker"]);
        lock(&mut device);
        assert_no_glitch(&device, attempt);
    }
}
