//! Lists what each task needs on the machine besides Rust, so that it can fail early with the
//! command that installs what is missing.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::bail;

/// One thing that has to be installed.
pub(crate) enum Need {
    /// A library, by the name that pkg-config knows it by.
    Library(&'static str),
    /// A program on the `PATH`.
    Program(&'static str),
    File(&'static str),
}

/// A list of needs, each with the Debian packages that provide it.
type Needs = &'static [(Need, &'static str)];

/// The feature `device`, which drives real screens, links these libraries.
pub(crate) const DEVICE: Needs = &[
    (Need::Program("pkg-config"), "pkg-config"),
    (Need::Library("gbm"), "libgbm-dev"),
    (Need::Library("libinput"), "libinput-dev"),
    (Need::Library("libseat"), "libseat-dev"),
    (Need::Library("libudev"), "libudev-dev"),
];
pub(crate) const CONFORMANCE: Needs = &[
    (Need::Program("pkg-config"), "pkg-config"),
    (Need::Program("kill"), "procps"),
    (Need::Library("wlcs"), "wlcs libwayland-dev"),
];
/// Packing the `.deb` needs these.
pub(crate) const PACKAGE: Needs = &[(Need::Program("dpkg-shlibdeps"), "dpkg-dev")];
/// Booting the virtual machine needs these. Most are for the guest, which runs this machine's own
/// programs.
pub(crate) const VM: Needs = &[
    (Need::Program("qemu-system-x86_64"), "qemu-system-x86"),
    (Need::Program("chvt"), "kbd"),
    (Need::Program("dbus-daemon"), "dbus"),
    (Need::Program("udevadm"), "udev"),
    (Need::File("/usr/sbin/seatd"), "seatd"),
    (Need::File("/usr/share/pam-configs/systemd"), "libpam-systemd"),
    (Need::File("/usr/share/X11/xkb"), "xkb-data"),
];
pub(crate) const VM_TESTS: Needs = &[
    (Need::Program("foot"), "foot"),
    (Need::Program("swaylock"), "swaylock"),
    (Need::Program("pgrep"), "procps"),
    (Need::Program("weston-simple-touch"), "weston"),
    (Need::File("/usr/lib/polkit-1/polkitd"), "polkitd"),
];
pub(crate) const GPU_TESTS: Needs = &[
    (Need::File("/usr/lib/x86_64-linux-gnu/qemu/ui-sdl.so"), "qemu-system-gui"),
    (Need::File("/usr/lib/x86_64-linux-gnu/libGLESv2.so.2"), "libgles2 libgl1-mesa-dri"),
    (Need::Program("Xvfb"), "xvfb"),
    (Need::Program("xdotool"), "xdotool"),
    (Need::Program("xwd"), "x11-apps"),
    (Need::Program("foot"), "foot"),
    (Need::Program("grim"), "grim"),
    (Need::Program("gtk4-demo"), "gtk-4-examples"),
    (Need::Program("weston-simple-egl"), "weston"),
];
pub(crate) const INTEROP: Needs = &[
    (Need::Program("foot"), "foot"),
    (Need::Program("weston-terminal"), "weston"),
    (Need::Program("gtk3-widget-factory"), "gtk-3-examples"),
    (Need::Program("gtk4-widget-factory"), "gtk-4-examples"),
    (Need::Program("firefox-esr"), "firefox-esr"),
    (Need::Program("chromium"), "chromium"),
    (Need::Program("featherpad"), "featherpad qtwayland5 qt6-wayland"),
    (Need::Program("gnome-calculator"), "gnome-calculator"),
    (Need::Program("mpv"), "mpv"),
    (Need::Program("ffplay"), "ffmpeg"),
    (Need::Program("wl-copy"), "wl-clipboard"),
    (Need::Program("dbus-daemon"), "dbus"),
    (Need::Program("squeekboard"), "squeekboard"),
    (Need::Program("wvkbd-mobintl"), "wvkbd"),
    (Need::Program("waybar"), "waybar"),
    (Need::Program("swaybg"), "swaybg"),
    (Need::Program("mako"), "mako-notifier"),
    (Need::Program("notify-send"), "libnotify-bin"),
    (Need::Program("swaylock"), "swaylock"),
    (Need::Program("swayidle"), "swayidle"),
    (Need::Program("grim"), "grim"),
    (Need::Program("wtype"), "wtype"),
    (Need::Program("wayvnc"), "wayvnc"),
    (Need::Program("wlr-randr"), "wlr-randr"),
    (Need::Program("unshare"), "util-linux"),
    (Need::Program("setxkbmap"), "x11-xkb-utils"),
    (Need::Program("Xvfb"), "xvfb libxkbcommon-x11-0"),
    (Need::Program("xdotool"), "xdotool"),
    (Need::Program("xwd"), "x11-apps"),
    (Need::Program("protoc"), "protobuf-compiler"),
    (Need::Program("node"), "nodejs"),
    (Need::Program("npm"), "npm"),
    (Need::Program("python3"), "python3-venv"),
];
pub(crate) const CROSS: Needs = &[
    (Need::Program("aarch64-linux-gnu-gcc"), "gcc-aarch64-linux-gnu libc6-dev-arm64-cross"),
    (Need::File("/usr/lib/aarch64-linux-gnu/libxkbcommon.so.0"), "libxkbcommon0:arm64"),
    (Need::File("/usr/lib/aarch64-linux-gnu/libwayland-client.so.0"), "libwayland-client0:arm64"),
    (Need::Program("qemu-aarch64"), "qemu-user"),
    (Need::File("/usr/share/X11/xkb"), "xkb-data"),
];

impl Need {
    pub(crate) fn is_met(&self, search_path: &OsStr) -> bool {
        match self {
            Self::Library(name) => {
                Command::new("pkg-config").arg(name).status().is_ok_and(|status| status.success())
            }
            Self::Program(name) => {
                std::env::split_paths(search_path).any(|folder| folder.join(name).is_file())
            }
            Self::File(path) => Path::new(path).exists(),
        }
    }
}

/// Returns the command that installs what is missing, if anything is.
pub(crate) fn install_command(all: &[Needs], search_path: &OsStr) -> Option<String> {
    let missing = all.iter().copied().flatten().filter(|(need, _)| !need.is_met(search_path));
    let packages = Vec::from_iter(missing.map(|(_, package)| *package)).join(" ");
    (!packages.is_empty()).then(|| format!("apt-get install {packages}"))
}

/// Fails with the command that installs what is missing.
pub(crate) fn check(all: &[Needs]) -> anyhow::Result<()> {
    if let Some(command) = install_command(all, &std::env::var_os("PATH").unwrap_or_default()) {
        bail!("that needs more than is installed. On Debian:\n  {command}");
    }
    Ok(())
}
