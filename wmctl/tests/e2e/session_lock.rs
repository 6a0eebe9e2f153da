//! The session lock: nothing gets round it, and nothing but a locker ends it.

use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::ext::session_lock::v1::client::ext_session_lock_manager_v1::ExtSessionLockManagerV1;
use wayland_protocols::ext::session_lock::v1::client::ext_session_lock_v1::ExtSessionLockV1;
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1;

use crate::panes::{checked, helper};
use crate::support::client::Client;
use crate::support::*;

const LOCKED: &str = "ext_session_lock_v1.Locked";

pub(crate) fn lock(device: &Device) -> (Client, ExtSessionLockV1) {
    let mut locker = helper(device);
    let (surface, lock) =
        (locker.new_surface(), locker.bind::<ExtSessionLockManagerV1>().lock(&locker.handle, ()));
    let role = lock.get_lock_surface(&surface, &locker.last_output(), &locker.handle, ());
    locker.draw_pane(&surface, |serial| role.ack_configure(serial), GREEN);
    locker.until("it has the lock", |heard| heard.count(LOCKED) == 1);
    (locker, lock)
}

#[test]
fn no_command_gesture_or_protocol_gets_round_it_even_once_its_locker_has_died() {
    let device = checked();
    let (mut secret, mut bar) = (Client::open(&device, "secret", RED), helper(&device));
    secret.bind::<WlSeat>().get_keyboard(&secret.handle, ());
    secret.toplevel.set_title("My diary".into());
    assert!(secret.sync());
    bar.bind::<ZwlrForeignToplevelManagerV1>();
    bar.until("it lists the app", |heard| heard.log.iter().any(|it| it.contains("My diary")));

    let mut locker = Some(lock(&device));
    for _ in 0..2 {
        assert_eq!(device.screen().count(RED), 0);
        device.refuses("unlock", 1, "only a locker can unlock the device");
        for attempt in [
            "swipe 180 700 180 100",
            "swipe 180 793 180 500 --hold 400ms",
            "launch secret --show-when-locked",
            "launch alarm --show-when-locked --color ff0000",
            "window add note --color ff0000",
            "home\nback\ntype x\nkey 30",
            "sleep\nwait idle\nwake",
            "window remove note",
        ] {
            device.ctl(&format!("{attempt}\nstep 5"));
            assert_eq!(device.screen().count(RED), 0, "{attempt}");
            device.ctl("wait idle");
        }
        assert_eq!(device.state().0["awaits_locker"], locker.is_none());
        locker = None;
        until("it wants a locker", || device.state().0["awaits_locker"] == true);
    }
    assert!(secret.sync() && secret.heard.count("wl_keyboard.Key {") == 0);
    bar.until("its list is empty", |heard| {
        heard.count("zwlr_foreign_toplevel_handle_v1.Closed") == 1
    });
    assert_eq!(bar.heard.count("zwlr_foreign_toplevel_manager_v1.Toplevel"), 1);
    assert!(device.events().all("glitch", "kind").iter().all(|kind| *kind != "locked"));

    let (mut heir, lock) = lock(&device);
    lock.unlock_and_destroy();
    assert!(heir.sync());
    assert_eq!(device.state().0["locked"], false);
}

#[test]
fn unlocking_plays_the_keyguards_transition_on_the_lockers_last_frame() {
    let device = checked();
    device.ctl("launch notes --color 0000ff\nwait idle");
    let (mut locker, lock) = lock(&device);
    device.ctl("wait idle");
    assert_eq!(device.screen().at(180, 400), GREEN);
    lock.unlock_and_destroy();
    assert!(locker.sync());
    drop(locker);
    device.ctl("wait playing\nstep 2");
    assert!(device.screen().at(180, 300).to_be_bytes()[2] > 0x80);
    device.ctl("wait idle");
    let events = device.events();
    assert!(
        events.summary().contains("KEYGUARD_GOING_AWAY")
            && events.last("playing")["animator"] == "keyguard"
    );
    assert!(events.of("glitch").is_empty(), "{:?}", events.of("glitch"));
    assert!(device.state().is_at_rest() && device.screen().at(180, 400) == BLUE);
}

#[test]
fn a_second_locker_is_refused_and_cannot_unlock() {
    let device = checked();
    let (_first, mut second) = (lock(&device), helper(&device));
    let refused = second.bind::<ExtSessionLockManagerV1>().lock(&second.handle, ());
    second.until("it is refused", |heard| heard.count("ext_session_lock_v1.Finished") == 1);
    refused.unlock_and_destroy();
    assert!(!second.sync());
    let state = device.state();
    assert!(state.0["locked"] == true && state.0["awaits_locker"] == false);
}

#[test]
fn a_device_that_locks_on_sleep_never_wakes_on_an_app() {
    let mut device = Device::off();
    device.write("leash.toml", "[lock]\ncommand = ['unused']\non_sleep = true");
    device.start("wm-core --size 360x800 --clock manual --check --supervised --config leash.toml");
    device.await_core();
    for frames_asleep in [0, 3, 60] {
        assert_eq!(device.state().0["awaits_locker"], true);
        let (mut locker, lock) = lock(&device);
        lock.unlock_and_destroy();
        assert!(locker.sync());
        device.ctl(&format!(
            "launch notes --color ff0000\nwait idle\nkey power\nstep {frames_asleep}\nkey power"
        ));
        for _ in 0..12 {
            // No shade of the app's pure red.
            assert!(device.screen().pixels.iter().all(|it| it & 0xffff != 0 || *it == 0));
            device.ctl("step 1");
        }
    }
    assert_eq!(device.events().of("locker_wanted").len(), 4);
}
