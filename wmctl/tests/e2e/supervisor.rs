//! Tests of `wmctl up` as the supervisor of the config's programs and its locker.
//!
//! The locker is the lock-screen program, such as swaylock, that `[lock]` names.

use rustix::process::Signal;

use crate::session_lock::lock;
use crate::support::*;

/// Waits until a process has written its id into this file, and returns the id.
fn pid_in(device: &Device, file: &str) -> u32 {
    wait_for(&format!("{file} is written"), || device.read(file).trim().parse().ok())
}

/// Returns a command that writes its process id into a file, and then sleeps.
fn long_running(file: &str) -> String {
    format!("sh -c 'echo $$ >{file}; exec sleep 1000'")
}

/// Returns the line of a config that starts these commands.
fn programs(commands: &[String]) -> String {
    format!("programs = {commands:?}")
}

/// The processes that must end include one in a session of its own, an orphan that ignores SIGTERM,
/// and an app's child.
#[test]
fn nothing_outlives_wmctl_up_however_it_ends() {
    for signal in [Signal::KILL, Signal::TERM, Signal::HUP] {
        let mut device = Device::new();
        let script = format!(
            "{} &\nsetsid {} &\n(trap '' TERM; setsid env -i {} &)\nexec sleep 1000",
            long_running("child"),
            long_running("detached"),
            long_running("orphan")
        );
        device.write("script", script);
        let app = "[Desktop Entry]\nType=Application\nName=App\nExec=setsid sh app";
        device.write("share/applications/app.desktop", app);
        device.write("app", format!("{} &", long_running("of-app")));
        device.write("leash.toml", "programs = ['sh script']");
        device.start("wmctl up --size 360x800 --clock manual --config leash.toml");
        device.await_home();
        // This is the first icon of the home screen, which starts the app.
        device.ctl("tap 54 205");
        let mut all = children_of(device.pid("wmctl"));
        all.extend(["child", "detached", "orphan", "of-app"].map(|file| pid_in(&device, file)));
        // This process is not a child of wmctl's, so wmctl has to leave it alone.
        device.spawn("stranger", device.command("sleep").arg("1000"));

        device.end("wmctl", signal);
        if signal == Signal::KILL {
            wait_until("all have ended", || !all.iter().copied().any(is_running));
        }
        assert!(!all.into_iter().any(is_running) && is_running(device.pid("stranger")));
    }
}

#[test]
fn a_reload_starts_new_programs_ends_those_that_have_gone_and_leaves_the_rest() {
    let device = Device::supervised(&programs(&[long_running("kept"), long_running("old")]));
    let [kept, old] = ["kept", "old"].map(|file| pid_in(&device, file));
    device.write("leash.toml", programs(&[long_running("new"), long_running("kept")]));
    device.ctl("reload");
    assert!(is_running(pid_in(&device, "new")));
    wait_until("the old one has ended", || !is_running(old));
    assert!(is_running(kept));
}

#[test]
fn a_lock_that_a_reload_adds_takes_effect_even_while_the_device_sleeps() {
    for before in ["", "sleep\nwait idle"] {
        let device = Device::supervised("");
        device.ctl(before);
        let config = format!("[lock]\ncommand = {:?}\non_sleep = true", long_running("locker"));
        device.write("leash.toml", config);
        device.ctl("reload");
        device.ctl(if before.is_empty() { "sleep\nwait idle\nwake" } else { "wake" });
        assert_eq!(device.state().0["awaits_locker"], true);
        assert!(is_running(pid_in(&device, "locker")));
    }
}

#[test]
fn a_reload_brings_the_locker_that_a_locked_session_lacks() {
    let device = Device::supervised("");
    drop(lock(&device));
    wait_until("it wants a locker", || device.state().0["awaits_locker"] == true);
    device.write("leash.toml", format!("[lock]\ncommand = {:?}", long_running("locker")));
    device.ctl("reload");
    assert!(is_running(pid_in(&device, "locker")));
}

#[test]
fn a_program_that_goes_into_the_background_is_restarted_only_when_that_ends() {
    let device = Device::supervised(&programs(&["sh start".into()]));
    device.write("start", format!("echo >>starts; setsid {} &", long_running("daemon")));
    let daemon = pid_in(&device, "daemon");
    // Restarts of a daemon take longer than a wrong restart of the program would.
    for _ in 0..3 {
        restart_child(&device, "wm-shell");
    }
    assert!(is_running(daemon) && device.read("starts") == "\n");
    send_signal(daemon, Signal::KILL).unwrap();
    wait_until("it runs again", || device.read("starts") == "\n\n");
}

#[test]
fn what_a_program_has_detached_outlives_its_restart_and_the_rest_does_not() {
    for (prefix, survives) in [("setsid", true), ("", false)] {
        let mut device = Device::new();
        let script =
            format!("test -e child || {prefix} {} &\nexec sleep 1000", long_running("child"));
        device.write("script", script);
        device.write("leash.toml", "programs = ['sh script']");
        device.start("wmctl up --size 360x800 --config leash.toml");
        let child = pid_in(&device, "child");
        let parent = wait_for("it runs", || {
            let mut children = children_of(device.pid("wmctl")).into_iter();
            children.find(|pid| name_of(*pid) == "sleep")
        });
        restart_child(&device, "sleep");
        assert!(!is_running(parent));
        wait_until("the child's fate is settled", || is_running(child) == survives);
    }
}

/// Returns what `wmctl up` warns of before it starts a core. A fake `passwd --status` gives
/// `status`, which is `P` for a usable password and `L` for a locked one.
fn warnings(config: &str, status: char) -> Vec<String> {
    let mut device = Device::new();
    device.write("leash.toml", config);
    device.write("bin/passwd", format!("#!/bin/sh\necho leash {status} 2026-01-02"));
    assert!(device.command("chmod").args(["+x", "bin/passwd"]).status().unwrap().success());
    let path = format!("{}:{}", device.path("bin").display(), std::env::var("PATH").unwrap());
    let mut up = device.leash_command("wmctl up --size 360x800 --config leash.toml");
    device.spawn("wmctl", up.env("PATH", path));
    device.await_log("wmctl", "listening in");
    let log = device.log("wmctl");
    let early = log.lines().take_while(|line| !line.contains("listening in"));
    early.filter_map(|line| Some(line.strip_prefix("warning: ")?.to_owned())).collect()
}

#[test]
fn a_lock_that_would_shut_its_owner_out_is_named_before_it_locks() {
    let config = |locker| {
        format!("programs = ['true wvkbd']\n[lock]\ncommand = '{locker}'\non_sleep = true")
    };
    assert_eq!(warnings(&config("sleep 1000"), 'P'), [""; 0]);
    assert_eq!(warnings("", 'L'), [""; 0]);
    assert!(warnings(&config("sleep 1000"), 'L')[0].contains("passwd leash"));
    assert!(warnings(&config("no-such-locker"), 'P')[0].contains("is not installed"));
}
