//! Tests that a restarted core starts as the old one was: with its config, its lock, its rotation
//! and its sleep.
//!
//! A *locker* is a lock-screen program such as swaylock. A session that one has locked stays locked
//! when it dies, and awaits another. The keyguard is the built-in lock screen.

use rustix::process::Signal;

use crate::session_lock::lock;
use crate::support::client::TestClient;
use crate::support::*;

const UP: &str = "wmctl up --size 360x800 --clock manual --config leash.toml";
/// A config whose locker runs but never takes the lock.
const WITH_LOCKER: &str = "[lock]\ncommand = 'sleep 1000'";

/// Kills the core under `wmctl up`, and waits until its successor answers.
fn restart_core(device: &Device) {
    restart_child(device, "wm-core");
    device.await_core();
}

/// Asserts that the session is locked with no locker, and that `wmctl unlock` cannot open it.
#[track_caller]
fn assert_awaits_locker(device: &Device) {
    let state = device.state();
    assert!(state.0["locked"] == true && state.0["awaits_locker"] == true);
    device.assert_refuses("unlock", 1, "only a locker");
}

#[test]
fn a_locked_core_comes_back_locked_from_its_first_frame_until_a_locker_lets_the_user_in() {
    for config in ["", WITH_LOCKER] {
        let device = Device::supervised(config);
        let locker = lock(&device);
        for _ in 0..2 {
            restart_core(&device);
            assert_awaits_locker(&device);
            let mut app = TestClient::connect(&device.dir().wayland_socket(), "app");
            app.ack_and_draw(RED);
            for _ in 0..3 {
                assert_eq!(device.screen_after("launch notes --color ff0000").count(RED), 0);
                device.ctl("step 10");
            }
            assert_eq!(device.state().shown_at("home"), None);
        }
        assert_eq!(device.log("wmctl").contains("run a locker"), config.is_empty());
        drop(locker);

        let (mut next_locker, lock) = lock(&device);
        lock.unlock_and_destroy();
        assert!(next_locker.roundtrip());
        restart_core(&device);
        assert_eq!(device.state().0["locked"], false);
    }
}

#[test]
fn the_lock_outlasts_the_death_of_up_and_of_a_core_that_runs_alone() {
    for (line, name) in [(UP, "wmctl"), ("wm-core --size 360x800 --clock manual", "wm-core")] {
        let mut device = Device::new();
        device.write("leash.toml", "");
        device.start(line);
        device.await_core();
        let _locker = lock(&device);
        let children = children_of(device.pid(name));
        device.end(name, Signal::KILL);
        wait_until("all have gone", || !children.iter().copied().any(is_running));
        device.start(line);
        device.await_core();
        assert_awaits_locker(&device);
    }
}

#[test]
fn after_an_orderly_stop_the_core_starts_locked_only_if_the_config_has_a_locker() {
    for (config, is_locked) in [("", false), (WITH_LOCKER, true)] {
        let mut device = Device::supervised(config);
        device.ctl("rotate 90\nwait idle");
        let _locker = lock(&device);
        assert!(device.end("wmctl", Signal::INT).success());
        device.start(UP);
        device.await_core();
        assert_eq!(device.state().0["locked"], is_locked);
        assert_eq!(device.screen().width, 360);
    }
}

/// `run/choices` is the file in which a core leaves its state for the next.
#[test]
fn a_core_that_cannot_tell_whether_the_last_was_locked_is_locked() {
    let device = Device::supervised("");
    device.write("run/choices", "garbage");
    restart_core(&device);
    assert_awaits_locker(&device);
}

#[test]
fn rotation_sleep_and_the_keyguard_come_back() {
    let device = Device::supervised("");
    device.ctl("rotate 90\nwait idle");
    let turned = device.screen();
    restart_core(&device);
    device.await_home();
    wait_until("the home screen is as it was", || device.screen() == turned);

    device.ctl("lock\nwait idle\nsleep\nwait idle");
    restart_core(&device);
    let state = device.state();
    assert!(state.0["asleep"] == true && state.0["locked"] == true);
    assert_eq!(device.screen().count(0), 360 * 800);
    device.await_home();
    device.ctl("wake\nwait idle\nunlock\nwait idle");
    wait_until("the home screen is as it was", || device.screen() == turned);
    assert!(
        device.events().of_kind("glitch").is_empty(),
        "{:?}",
        device.events().of_kind("glitch")
    );
}

#[test]
fn a_mistake_in_the_config_or_in_a_file_that_it_names_cannot_keep_a_new_core_down() {
    let device = Device::booted();
    device.ctl("launch red --color ff0000\nwait idle\nscreenshot red.png");
    let wallpaper = std::fs::read(device.path("red.png")).unwrap();
    let device = Device::supervised("");
    let good = "wallpaper = 'red.png'\n[animations.TASK_OPEN]\nenter = 'slow.xml'\n";
    device.write("red.png", wallpaper);
    let android = "xmlns:a='http://schemas.android.com/apk/res/android'";
    device.write("slow.xml", format!("<alpha {android} a:fromAlpha='0' a:duration='3000'/>"));
    device.write("leash.toml", good);
    device.ctl("reload");

    for (file, text) in
        [("leash.toml", "animation_scal = 0"), ("slow.xml", "<wobble/>"), ("red.png", "")]
    {
        device.write("leash.toml", good);
        device.write(file, text);
        device.assert_refuses("reload", 2, "the last good settings stay");
        restart_core(&device);
        device.await_home();
        // 2,700 is on the wallpaper, clear of the icons.
        assert_eq!(device.screen().at(2, 700), RED, "{file}");
        // 90 frames are 1.5 s, so only the 3 s of `slow.xml` can still be playing after them.
        device.ctl("launch one\nwait idle\nlaunch two\nstep 90");
        assert!(!device.state().is_at_rest(), "{file}");
    }
}
