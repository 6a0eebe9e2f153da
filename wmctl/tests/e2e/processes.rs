//! Tests of starting, stopping and restarting the daemons, and of who may reach them.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use rustix::process::Signal;

use crate::support::*;

const CORE: &str = "wm-core --size 360x800 --clock manual";

#[test]
fn the_daemons_find_each_other_in_any_order() {
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let mut device = Device::new();
        for index in order {
            device.start([CORE, "wm-shell", "launcher-runner"][index]);
        }
        device.await_home();
        device.ctl("launch notes --runner launcher\nwait idle");
        assert_eq!(
            device.events().summary().split(';').next(),
            Some("OPEN: notes OPEN MOVED_TO_TOP")
        );
    }
}

#[test]
fn a_new_core_replaces_a_stale_socket_and_the_others_reconnect() {
    let mut device = Device::booted();
    let home = device.screen();
    device.ctl("launch notes --runner launcher\nstep 5");
    device.end("wm-core", Signal::KILL);
    assert!(device.path("run/core.sock").exists());
    device.start(CORE);
    device.await_home();
    wait_until("the home screen is back", || device.screen() == home);
    device.ctl("launch notes --runner launcher\nwait idle");
    assert_eq!(device.events().last("playing")["animator"], "launcher");
}

#[test]
fn a_second_core_shell_or_launcher_is_refused_with_the_cause() {
    let device = Device::booted();
    for (second, cause) in
        [(CORE, "another core"), ("wm-shell", "--replace"), ("launcher-runner --fake", "launcher")]
    {
        let output = device.leash_command(second).output().unwrap();
        assert!(
            !output.status.success() && text(&output.stderr).contains(cause),
            "{}",
            text(&output.stderr)
        );
    }
    assert!(device.events().of_kind("died").is_empty());
}

#[test]
fn the_sockets_are_private_and_sigterm_removes_them() {
    let mut device = Device::booted();
    let mode = |name| fs::metadata(device.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(["run", "run/core.sock", "run/wayland-0"].map(mode), [0o700, 0o600, 0o600]);
    assert!(
        ["launcher-runner", "wm-shell", "wm-core"]
            .into_iter()
            .all(|name| device.end(name, Signal::TERM).success())
    );
    assert!(!device.path("run/core.sock").exists() && !device.path("run/wayland-0").exists());
}

#[test]
fn a_runtime_folder_that_is_a_link_is_refused() {
    let device = Device::new();
    fs::create_dir(device.path("elsewhere")).unwrap();
    symlink("elsewhere", device.path("run")).unwrap();
    assert!(text(&device.leash_command(CORE).output().unwrap().stderr).contains("link"));
    device.assert_refuses("dump", 1, "link");
}

#[test]
fn up_restarts_with_back_off_and_leaves_nothing_after_ctrl_c() {
    let mut device = Device::new();
    device.start("wmctl up --size 360x800 --clock manual");
    for pause in ["100ms", "200ms", "400ms"] {
        device.await_home();
        let shell = wait_for("it runs", || running_child(device.pid("wmctl"), "wm-shell"));
        send_signal(shell, Signal::KILL).unwrap();
        device.await_log("wmctl", pause);
    }
    device.await_home();
    let daemons = children_of(device.pid("wmctl"));
    assert!(device.end("wmctl", Signal::INT).success());
    assert!(!daemons.into_iter().any(is_running));
}

#[test]
fn wmctl_run_leaves_no_process_however_it_ends() {
    for signal in [Some(Signal::INT), Some(Signal::KILL), None] {
        let mut device = Device::new();
        // With no signal it fails by itself, but not before its children can be seen.
        let timeout = if signal.is_some() { "100s" } else { "5s" };
        device.write(
            "it.scenario",
            format!("launch mute -- sleep 100\nwait drawn mute --timeout {timeout}"),
        );
        device.start("wmctl run it.scenario --size 360x800");
        // The reaper is a second wmctl, which cleans up after the first.
        let started = wait_for("the daemons, the app and the reaper run", || {
            Some(children_of(device.pid("wmctl"))).filter(|all| all.len() == 5)
        });
        if let Some(signal) = signal {
            device.signal("wmctl", signal);
        }
        wait_until("all have ended", || !started.iter().copied().any(is_running));
    }
}

#[test]
fn keystrokes_reach_no_log_event_or_trace() {
    let mut device = Device::new();
    device.spawn("wm-core", device.leash_command(CORE).env("RUST_LOG", "trace"));
    device.await_core();
    device.ctl("launch notes\nwait idle\ntype hunter2\ntrace it.trace");
    for record in [device.log("wm-core"), device.ctl("events --json"), device.read("it.trace")] {
        assert!(record.contains("notes") && !record.contains("hunter2"));
    }
}

/// The animation scale shows which settings are in force: at 0, a transition is over at once.
#[test]
fn a_running_core_keeps_its_last_good_settings() {
    let device = Device::new();
    device.write("leash.toml", "animation_scale = 0");
    let device = device.boot("--size 360x800 --clock manual --config leash.toml");
    device.write("leash.toml", "animation_scale = 1\n[animations.TASK_OPEN]\nenter = 'bad.xml'");
    device.write("bad.xml", "<set>\n<wobble/></set>");
    device.assert_refuses("reload", 2, "bad.xml:2");
    device.ctl("launch notes\nstep 3");
    assert!(device.state().is_at_rest());
    device.write("bad.xml", "<set/>");
    device.ctl("reload\nhome\nstep 3");
    assert!(!device.state().is_at_rest());
}

/// systemd may give `NOTIFY_SOCKET` as an abstract name, which starts with `@`.
#[test]
fn readiness_reaches_a_socket_with_an_abstract_name() {
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixDatagram};

    let mut device = Device::new();
    let name = device.path("notify").display().to_string();
    let socket = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(&name).unwrap()).unwrap();
    socket.set_nonblocking(true).unwrap();
    device.spawn(
        "core",
        device.leash_command("wm-core --size 90x200").env("NOTIFY_SOCKET", format!("@{name}")),
    );
    let mut said = [0; 7];
    wait_until("it has spoken", || socket.recv(&mut said).is_ok());
    assert_eq!(&said, b"READY=1");
}
