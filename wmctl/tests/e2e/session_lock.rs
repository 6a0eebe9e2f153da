//! Tests of the session lock (`ext-session-lock`): nothing gets round it, and nothing but a locker
//! ends it.
//!
//! A locker is a lock-screen program such as swaylock, which a test client plays here. A glitch of
//! the kind `locked` is the frame checker's report that a hidden window has shown through.

use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::ext::session_lock::v1::client::ext_session_lock_manager_v1::ExtSessionLockManagerV1;
use wayland_protocols::ext::session_lock::v1::client::ext_session_lock_v1::ExtSessionLockV1;
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1;

use crate::support::client::TestClient;
use crate::support::*;

const LOCKED: &str = "ext_session_lock_v1.Locked";

/// Locks the session from a new client with a green lock surface, and waits for `locked`.
pub(crate) fn lock(device: &Device) -> (TestClient, ExtSessionLockV1) {
    let mut locker = TestClient::without_window(device);
    let surface = locker.new_surface();
    let lock = locker.bind::<ExtSessionLockManagerV1>().lock(&locker.handle, ());
    let role = lock.get_lock_surface(&surface, &locker.last_output(), &locker.handle, ());
    locker.draw_system_surface(&surface, |serial| role.ack_configure(serial), GREEN);
    locker.wait_until("it has the lock", |received| received.count(LOCKED) == 1);
    (locker, lock)
}

/// Everything that must stay hidden is red. The first round has a live locker, and the second has
/// none.
#[test]
fn no_command_gesture_or_protocol_gets_round_the_lock_even_once_its_locker_has_died() {
    let device = Device::with_frame_checker();
    let mut secret = TestClient::open(&device, "secret", RED);
    let mut bar = TestClient::without_window(&device);
    secret.bind::<WlSeat>().get_keyboard(&secret.handle, ());
    secret.toplevel.set_title("My diary".into());
    assert!(secret.roundtrip());
    bar.bind::<ZwlrForeignToplevelManagerV1>();
    bar.wait_until("it lists the app", |received| {
        received.log.iter().any(|it| it.contains("My diary"))
    });

    let mut locker = Some(lock(&device));
    for _ in 0..2 {
        assert_eq!(device.screen().count(RED), 0);
        device.assert_refuses("unlock", 1, "only a locker can unlock the device");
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
        wait_until("it wants a locker", || device.state().0["awaits_locker"] == true);
    }
    assert!(secret.roundtrip() && secret.received.count("wl_keyboard.Key {") == 0);
    bar.wait_until("its list is empty", |received| {
        received.count("zwlr_foreign_toplevel_handle_v1.Closed") == 1
    });
    assert_eq!(bar.received.count("zwlr_foreign_toplevel_manager_v1.Toplevel"), 1);
    assert!(device.events().field_of_each("glitch", "kind").iter().all(|kind| *kind != "locked"));

    let (mut next_locker, lock) = lock(&device);
    lock.unlock_and_destroy();
    assert!(next_locker.roundtrip());
    assert_eq!(device.state().0["locked"], false);
}

#[test]
fn unlocking_plays_the_keyguards_transition_on_the_lockers_last_frame() {
    let device = Device::with_frame_checker();
    device.ctl("launch notes --color 0000ff\nwait idle");
    let (mut locker, lock) = lock(&device);
    device.ctl("wait idle");
    assert_eq!(device.screen().at(180, 400), GREEN);
    lock.unlock_and_destroy();
    assert!(locker.roundtrip());
    drop(locker);
    device.ctl("wait playing\nstep 2");
    // The locker has gone, but its green is still on the screen.
    assert!(device.screen().at(180, 300).to_be_bytes()[2] > 0x80);
    device.ctl("wait idle");
    let events = device.events();
    assert!(
        events.summary().contains("KEYGUARD_GOING_AWAY")
            && events.last("playing")["animator"] == "keyguard"
    );
    assert!(events.of_kind("glitch").is_empty(), "{:?}", events.of_kind("glitch"));
    assert!(device.state().is_at_rest() && device.screen().at(180, 400) == BLUE);
}

#[test]
fn a_second_locker_is_refused_and_cannot_unlock() {
    let device = Device::with_frame_checker();
    let _first = lock(&device);
    let mut second = TestClient::without_window(&device);
    let refused = second.bind::<ExtSessionLockManagerV1>().lock(&second.handle, ());
    second.wait_until("it is refused", |received| {
        received.count("ext_session_lock_v1.Finished") == 1
    });
    refused.unlock_and_destroy();
    assert!(!second.roundtrip());
    let state = device.state();
    assert!(state.0["locked"] == true && state.0["awaits_locker"] == false);
}

#[test]
fn a_device_that_locks_on_sleep_never_wakes_on_an_app() {
    let mut device = Device::new();
    device.write("leash.toml", "[lock]\ncommand = ['unused']\non_sleep = true");
    device.start("wm-core --size 360x800 --clock manual --check --supervised --config leash.toml");
    device.await_core();
    for frames_asleep in [0, 3, 60] {
        assert_eq!(device.state().0["awaits_locker"], true);
        let (mut locker, lock) = lock(&device);
        lock.unlock_and_destroy();
        assert!(locker.roundtrip());
        device.ctl(&format!(
            "launch notes --color ff0000\n\
             wait idle\n\
             key power\n\
             step {frames_asleep}\n\
             key power"
        ));
        for _ in 0..12 {
            // No shade of the app's pure red.
            assert!(device.screen().pixels.iter().all(|it| it & 0xffff != 0 || *it == 0));
            device.ctl("step 1");
        }
    }
    // The core asks for a locker once as it starts, and once for each sleep.
    assert_eq!(device.events().of_kind("locker_wanted").len(), 4);
}
