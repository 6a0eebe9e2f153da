//! What the interop tests need on the machine.

use std::ffi::OsString;
use std::process::{Command, Stdio};

use anyhow::ensure;

use crate::cargo::target;

/// Each program, and the Debian package that has it.
const PROGRAMS: [(&str, &str); 33] = [
    ("foot", "foot"),
    ("weston-terminal", "weston"),
    ("gtk3-widget-factory", "gtk-3-examples"),
    ("gtk4-widget-factory", "gtk-4-examples"),
    ("firefox-esr", "firefox-esr"),
    ("chromium", "chromium"),
    ("featherpad", "featherpad qtwayland5 qt6-wayland"),
    ("gnome-calculator", "gnome-calculator"),
    ("mpv", "mpv"),
    ("ffplay", "ffmpeg"),
    ("wl-copy", "wl-clipboard"),
    ("dbus-daemon", "dbus"),
    ("squeekboard", "squeekboard"),
    ("wvkbd-mobintl", "wvkbd"),
    ("waybar", "waybar"),
    ("swaybg", "swaybg"),
    ("mako", "mako-notifier"),
    ("notify-send", "libnotify-bin"),
    ("swaylock", "swaylock"),
    ("swayidle", "swayidle"),
    ("grim", "grim"),
    ("wtype", "wtype"),
    ("wayvnc", "wayvnc"),
    ("wlr-randr", "wlr-randr"),
    ("unshare", "util-linux"),
    ("setxkbmap", "x11-xkb-utils"),
    ("Xvfb", "xvfb libxkbcommon-x11-0"),
    ("xdotool", "xdotool"),
    ("xwd", "x11-apps"),
    ("protoc", "protobuf-compiler"),
    ("node", "nodejs"),
    ("npm", "npm"),
    ("python3", "python3-venv"),
];

/// The `PATH` to test with, or else an error with the commands that install what is missing.
pub(crate) fn search_path() -> anyhow::Result<OsString> {
    let (venv, npm) = (target()?.join("venv"), target()?.join("npm"));
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let own = [venv.join("bin"), npm.join("node_modules/.bin")];
    let folders = Vec::from_iter(own.into_iter().chain(std::env::split_paths(&inherited)));
    let is_missing = |program| !folders.iter().any(|folder| folder.join(program).is_file());
    let packages =
        Vec::from_iter(PROGRAMS.into_iter().filter(|it| is_missing(it.0)).map(|it| it.1));
    let path = std::env::join_paths(&folders)?;

    let mut python = Command::new("python3");
    python.args(["-c", "import grpc_tools, perfetto, viztracer"]).env("PATH", &path);
    let has_modules = python.stderr(Stdio::null()).status().is_ok_and(|status| status.success());
    let venv = venv.display();
    let steps = [
        (!packages.is_empty()).then(|| format!("\n  apt-get install {}", packages.join(" "))),
        (!has_modules).then(|| {
            format!("\n  python3 -m venv {venv} && {venv}/bin/pip install -r .ci/requirements.txt")
        }),
        is_missing("buf")
            .then(|| format!("\n  npm install --prefix {} @bufbuild/buf", npm.display())),
    ];
    let steps = String::from_iter(steps.into_iter().flatten());
    ensure!(steps.is_empty(), "the interop tests need more than is installed. On Debian:{steps}");
    Ok(path)
}
