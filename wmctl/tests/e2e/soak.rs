//! A soak test on the real clock: it sends seeded SIGKILLs and SIGSTOPs to the shell, the launcher
//! and an app, amid random commands. The core must always come to rest, and must not leak.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rustix::process::Signal;

use crate::support::client::TestClient;
use crate::support::*;

/// The commands to pick from. Between them they leave a transition collecting, syncing, playing,
/// merging or under a finger, or the overview, a split or a pinned window on the screen.
const ACTIONS: [&str; 24] = [
    "launch notes --runner launcher",
    "launch mail --draw-after 40ms",
    "launch editor --task notes --splash --draw-after 60ms",
    "launch app --runner launcher",
    "close notes",
    "home",
    "back",
    "rotate 90",
    "rotate 0",
    "resize app 20,100,300,300",
    "resize app",
    "swipe 180 799 180 300 --frames 3",
    "swipe 180 799 180 500 --frames 2 --hold 320ms",
    "tap 180 400",
    "split app mail",
    "unsplit",
    "swipe 180 400 180 600 --frames 3",
    "pip app",
    "unpip app",
    "lock",
    "unlock",
    "unlock",
    "set recovery glide",
    "set recovery snap",
];
const VICTIMS: [&str; 3] = ["wm-shell", "launcher-runner", "app"];

/// Runs the soak's Wayland app. That is this test program started again, so that it is a process
/// that can be killed.
fn be_the_app(socket: &std::ffi::OsStr) {
    let mut client = TestClient::connect(socket.as_ref(), "app");
    while client.block_until_configure() {
        client.ack_and_draw(0x00ff00);
    }
}

/// Starts one of [`VICTIMS`], and waits until all daemons are connected and the core is idle.
fn start(device: &mut Device, victim: &str) {
    if victim == "app" {
        let mut command = device.command(std::env::current_exe().unwrap());
        device
            .spawn("app", command.arg("soak::").env("LEASH_BE_APP", device.dir().wayland_socket()));
        device.ctl("wait drawn app");
    } else {
        device.start(victim);
    }
    device.await_home();
}

/// Kills one of [`VICTIMS`], waits until the core has noticed, and starts it again.
fn restart(device: &mut Device, victim: &str) {
    device.end(victim, Signal::KILL);
    if victim == "app" {
        // A launch since the kill has opened a scripted app of that name.
        device.try_ctl("close app");
    }
    wait_until("the core has noticed", || {
        let state = device.state();
        match victim {
            // "Player" is the protocol's name for the shell.
            "wm-shell" => state.0["player"] == false,
            "launcher-runner" => !state.has_runner("launcher"),
            _ => !state.has_container("app"),
        }
    });
    start(device, victim);
}

/// Brings the device back to how it began, and returns the core's open descriptors and its
/// anonymous memory in KiB.
fn usage(device: &mut Device) -> (usize, u64) {
    device.ctl("unlock\nrotate 0\nwait idle\nhome\nwait idle");
    // The app never frees a buffer, and the core holds a descriptor for each.
    restart(device, "app");
    let core = device.pid("wm-core");
    (open_descriptors(core), proc_number(core, "status", "RssAnon:"))
}

/// Sends 30 signals. `cargo xtask soak` raises the number through `LEASH_SIGNALS`.
#[test]
fn no_signal_wedges_the_core() {
    if let Some(socket) = std::env::var_os("LEASH_BE_APP") {
        return be_the_app(&socket);
    }
    let signals = std::env::var("LEASH_SIGNALS").map_or(30, |number| number.parse().unwrap());
    let device = Device::new();
    let mut random = StdRng::seed_from_u64(1);
    device.write(
        "leash.toml",
        "animation_scale = 0.15\nsync_timeout = '200ms'\nchange_sync_timeout = '200ms'",
    );
    let mut device = device.boot("--size 360x800 --config leash.toml --check");
    start(&mut device, "app");
    // The usage after a third of the rounds is the baseline for leaks.
    let mut warm = (0, 0);
    let mut stops = 0;
    for round in 0..signals {
        device.renew_deadline();
        if round == signals / 3 {
            warm = usage(&mut device);
        }
        let victim = *VICTIMS.choose(&mut random).unwrap();
        let is_stop = random.random_bool(0.5);
        // Some actions do not apply at the moment, and are refused.
        let mut act = |device: &Device| {
            device.try_ctl(ACTIONS.choose(&mut random).unwrap());
            device.ctl(&format!("step {}", random.random_range(0..3)));
        };
        act(&device);
        act(&device);
        device.signal(victim, if is_stop { Signal::STOP } else { Signal::KILL });
        act(&device);
        // The core must come to rest without the victim's help. One stop in four lasts that long.
        stops += u32::from(is_stop);
        if is_stop && stops % 4 != 0 {
            device.signal(victim, Signal::CONT);
        }
        wait_until(&format!("round {round} comes to rest"), || device.state().is_at_rest());
        // A stalled machine can make a frame jump, so most glitches (wrong frames) pass here. One
        // in which an app shows through the lock never does.
        assert!(
            !device.events().field_of_each("glitch", "kind").contains(&"locked"),
            "round {round}"
        );
        if is_stop {
            device.signal(victim, Signal::CONT);
        } else {
            restart(&mut device, victim);
        }
    }
    let end = usage(&mut device);
    println!(
        "{signals} signals, {stops} of them stops; descriptors and KiB went from {warm:?} to {end:?}"
    );
    let events = device.events();
    println!(
        "of the last {} events, {} are holds and these glitches: {:?}",
        events.0.len(),
        events.of_kind("held").len(),
        events.field_of_each("glitch", "kind")
    );
    let (warm_descriptors, warm_kib) = warm;
    let (end_descriptors, end_kib) = end;
    assert!(end_descriptors <= warm_descriptors + 2 && end_kib <= warm_kib + 16 * 1024);
    device.ctl("launch last --color 3366cc --runner launcher\nwait idle");
    assert_eq!(device.screen().at(180, 400), 0x3366cc);
}
