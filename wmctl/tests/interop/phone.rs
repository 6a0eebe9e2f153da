//! Helpers that the tests of other people's programs share. Unless a test says otherwise, the
//! display is 720x1600 and the clock is real.

use std::process::Command;

use crate::support::*;

pub(crate) const WHITE: u32 = 0xffffff;

/// Boots a device whose only icon starts `program`, and opens that as the task `app`.
pub(crate) fn tap_icon(program: &str) -> Device {
    tap_icon_on(Device::new(), program)
}

/// As [`tap_icon`], on a device that the test has already put files or a config on.
pub(crate) fn tap_icon_on(device: Device, program: &str) -> Device {
    let exec = format!("env XDG_DATA_DIRS=/usr/share GTK_A11Y=none {program}");
    let entry = format!("[Desktop Entry]\nType=Application\nName=App\nExec={exec}");
    device.write("share/applications/app.desktop", entry);
    // However busy the machine is, an app that does redraw is not to count as late.
    let config = format!("change_sync_timeout = '30s'\n{}", device.read("leash.toml"));
    device.write("leash.toml", config);
    let device = device.boot("--size 720x1600 --config leash.toml");
    // This is the first icon of the home screen.
    device.ctl("tap 108 410\nwait drawn app --timeout 60s\nwait idle");
    assert_eq!(device.events().field_of_each("playing", "animator").first(), Some(&"launcher"));
    device
}

/// Boots a device with the frame checker, and a D-Bus session bus of its own at `bus` in its
/// folder.
pub(crate) fn with_bus() -> Device {
    with_bus_and("--size 720x1600")
}

/// As [`with_bus`], with these options for the core.
pub(crate) fn with_bus_and(core_options: &str) -> Device {
    let mut device = Device::new();
    let mut bus = device.command("dbus-daemon");
    bus.args(["--session", &format!("--address=unix:path={}", device.path("bus").display())]);
    device.spawn("bus", &mut bus);
    wait_until("the bus is there", || device.path("bus").exists());
    let setting = "[org/gnome/desktop/a11y/applications]\nscreen-keyboard-enabled=true";
    device.write(".config/glib-2.0/settings/keyfile", setting);
    device.boot(&format!("--check {core_options}"))
}

/// Prepares a command for a Wayland client that is no app, such as a bar, as `wmctl up` would start
/// it.
pub(crate) fn client_command(device: &Device, line: &str) -> Command {
    let words = shlex::split(line).unwrap();
    let mut command = device.command(&words[0]);
    command.args(&words[1..]).env("WAYLAND_DISPLAY", device.dir().wayland_socket());
    command.env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", device.path("bus").display()));
    command.env("XDG_RUNTIME_DIR", device.dir().path()).env("XDG_DATA_DIRS", "/usr/share");
    command.env("GSETTINGS_BACKEND", "keyfile").env("NO_AT_BRIDGE", "1").env("GTK_USE_PORTAL", "0");
    command
}

/// Starts a [`client_command`]. The device then knows the process by the line's first word.
pub(crate) fn start_client(device: &mut Device, line: &str) {
    device.spawn(line.split(' ').next().unwrap(), &mut client_command(device, line));
}

/// Asserts that the frame checker has found no frame with an uncovered area. Jumps do not count: on
/// the real clock, a busy machine's missed frames can pass for them.
#[track_caller]
pub(crate) fn assert_no_hole(device: &Device) {
    let events = device.events();
    assert!(
        !events.field_of_each("glitch", "kind").contains(&"uncovered"),
        "{:#?}",
        events.of_kind("glitch")
    );
}

/// Writes `green.webm`, a video of one colour, into the device's folder.
pub(crate) fn with_video(device: Device) -> Device {
    let options = "-v error -f lavfi -i color=0x00ff00:s=320x180:d=2:r=5 -c:v libvpx green.webm";
    assert!(device.command("ffmpeg").args(options.split(' ')).status().unwrap().success());
    device
}

/// Whether a pixel has this colour, within what a video codec or a theme's shading makes of it.
pub(crate) fn is_near(pixel: u32, color: u32) -> bool {
    pixel
        .to_be_bytes()
        .into_iter()
        .zip(color.to_be_bytes())
        .all(|(one, other)| one.abs_diff(other) < 48)
}

/// Waits until the pixel at this point is near this colour.
#[track_caller]
pub(crate) fn await_color(device: &Device, (x, y): (usize, usize), color: u32) {
    wait_until(&format!("{x},{y} is {color:06x}"), || {
        let screen = device.screen();
        x < screen.width && is_near(screen.at(x, y), color)
    });
}

/// Waits until the bars have gone or come, and the transition is over.
#[track_caller]
pub(crate) fn await_fullscreen(device: &Device, is_full: bool) {
    wait_until(&format!("fullscreen is {is_full}"), || {
        let state = device.state();
        state.is_at_rest() && state.layer("status-bar")["alpha"] == f64::from(u8::from(!is_full))
    });
}

/// Types a line into the app in front, and presses Enter.
pub(crate) fn type_line(device: &Device, line: &str) {
    device.ctl(&format!("type {}\nkey enter", shlex::try_quote(line).unwrap()));
}

/// Returns the rectangles of the surfaces in the window of `app`, topmost first.
pub(crate) fn layers_of_app(device: &Device) -> Vec<[i32; 4]> {
    let state = device.state();
    let names = state.list("layers").iter().map(|layer| layer["name"].as_str().unwrap());
    names.filter(|name| name.starts_with("app/app#main:")).map(|name| state.rect(name)).collect()
}

/// Opens a menu by one command, and closes it by another, which does not leave the app.
pub(crate) fn open_and_close_menu(device: &Device, open: &str, close: &str) {
    let layers = layers_of_app(device).len();
    let before = device.screen();
    device.ctl(open);
    wait_until("the menu shows", || {
        layers_of_app(device).len() > layers && device.screen().count_differing(&before) > 1000
    });
    device.ctl(close);
    wait_until("the menu has gone", || layers_of_app(device).len() == layers);
    assert_eq!(device.state().0["focus"], "app");
}

/// Rotates the display, and waits until `app` has drawn for the new shape.
pub(crate) fn rotate(device: &Device) {
    device.ctl("rotate 90\nwait idle");
    // The surface's right edge has to pass the display's old width.
    wait_until("it has drawn for the new shape", || layers_of_app(device)[0][2] > 720);
    assert_eq!(device.screen().width, 1600);
}

/// Closes `app`, and asserts that its program ends and the home screen comes back.
pub(crate) fn close(device: &Device) {
    let program = children_of(device.pid("launcher-runner"))[0];
    device.ctl("close app");
    wait_until("the program has ended", || !is_running(program));
    device.ctl("wait idle");
    assert!(device.state().is_at_rest() && device.state().0["focus"] == "home");
}

/// Rotates, asserts that `app` redrew before the rotation stopped waiting for it, and closes it.
pub(crate) fn rotate_and_close(device: &Device) {
    rotate(device);
    assert_eq!(device.events().last("ready")["late"], serde_json::json!([]));
    close(device);
}
