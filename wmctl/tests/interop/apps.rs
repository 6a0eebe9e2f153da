//! Unmodified apps from Debian, started from their icons.

use crate::support::*;

const FOOT_BACKGROUND: u32 = 0x111111;
/// Turns the terminal's whole screen pure blue.
const PAINT: &str = r"printf '\033[48;2;0;0;255m\033[2J'";
/// Paints it in the terminal's own blue, for those with only a palette.
const PAINT_FROM_PALETTE: &str = r"printf '\033[44m%9999s'";

/// A 720x1600 device on the real clock, with this app just opened from its only icon.
fn tap_icon(program: &str) -> Device {
    let device = Device::off();
    device.write("share/applications/app.desktop", format!("[Desktop Entry]\nType=Application\nName=App\nExec=env XDG_DATA_DIRS=/usr/share GTK_A11Y=none {program}"));
    let device = device.boot("--size 720x1600");
    device.ctl("tap 108 410\nwait drawn app\nwait idle");
    assert_eq!(device.events().all("playing", "animator").last(), Some(&"launcher"));
    device
}

fn type_line(device: &Device, line: &str) {
    device.ctl(&format!("type {}\nkey enter", shlex::try_quote(line).unwrap()));
}

fn layers_of_app(device: &Device) -> Vec<[i32; 4]> {
    let state = device.state();
    let names = state.list("layers").iter().map(|layer| layer["name"].as_str().unwrap());
    names.filter(|name| name.starts_with("app/app#main:")).map(|name| state.rect(name)).collect()
}

/// Does `action`, and returns where the popup that it opens is.
fn open_menu(device: &Device, action: &str) -> [i32; 4] {
    let (layers, before) = (layers_of_app(device).len(), device.screen());
    device.ctl(action);
    until("the menu shows", || {
        layers_of_app(device).len() > layers && device.screen().differing(&before) > 1000
    });
    layers_of_app(device)[0]
}

fn rotate_and_close(device: &Device) {
    let upright = device.screen();
    device.ctl("rotate 90\nwait idle");
    assert_eq!(device.events().last("ready")["late"], serde_json::json!([]));
    assert!(layers_of_app(device)[0][2] > 720 && device.screen() != upright);
    let program = children_of(device.pid("launcher-runner"))[0];
    device.ctl("close app\nwait idle");
    until("the program has ended", || !is_running(program));
    assert!(device.state().is_at_rest() && device.state().0["focus"] == "home");
}

#[test]
fn foot_opens_out_of_a_splash_and_shows_its_prompt() {
    let device = Device::off();
    let events = device.play("", "launch foot --runner launcher -- foot\nwait playing\ndump\nwait drawn foot\nwait idle\nstep 30\nexpect pixel 180 400 111111");
    assert!(events.dumps()[0].0.to_string().contains("splash"));
    let device = device.boot("--size 720x1600");
    device.ctl("launch foot --runner launcher -- foot");
    until("there is text on the first line", || {
        let screen = device.screen();
        screen.at(360, 800) == FOOT_BACKGROUND
            && (66..80).any(|y| (0..12).any(|x| screen.at(x, y) > 0x808080))
    });
    device.ctl("close foot");
}

#[test]
fn foot_takes_keys_and_pastes_what_it_has_copied() {
    let device = tap_icon("foot");
    // The default keymap has no keys for these, and the line takes more than one call.
    type_line(&device, &format!("{}touch Привет-€", " ".repeat(195)));
    until("it has run that", || device.path("Привет-€").exists());
    type_line(&device, PAINT);
    until("it is blue", || device.screen().at(360, 800) == BLUE);
    type_line(&device, r"printf '\033]52;c;dG91Y2ggcGFzdGVk\a\033[0m\033[2J'");
    until("it has copied `touch pasted`", || device.screen().at(360, 800) == FOOT_BACKGROUND);
    until("it has pasted that", || {
        (device.ctl("key ctrl shift 47\nstep 6\nkey enter\nstep 6"), device.path("pasted").exists())
            .1
    });
    rotate_and_close(&device);
}

#[test]
fn weston_terminal() {
    let device = tap_icon("weston-terminal");
    type_line(&device, PAINT_FROM_PALETTE);
    until("it is blue", || {
        matches!(device.screen().at(360, 400).to_be_bytes(), [_, 0, 0, 100..=255])
    });
    open_menu(&device, "click 300 600 --button right");
    device.ctl("key escape\nclick 600 1200");
    until("the menu has gone", || layers_of_app(&device).len() == 2);
    rotate_and_close(&device);
}

fn widget_factory(program: &str) {
    let device = tap_icon(program);
    // Its first entry has the focus, with the text selected in blue.
    let selected = || {
        let screen = device.screen();
        let is_blue = |pixel: u32| (pixel & 0xff) > (pixel >> 16) + 30;
        (98..105)
            .flat_map(|y| (24..66).map(move |x| (x, y)))
            .filter(|&(x, y)| is_blue(screen.at(x, y)))
            .count()
    };
    until("the selection shows", || selected() > 60);
    device.ctl("type x");
    until("typing has replaced it", || selected() < 10);

    open_menu(&device, "tap 680 76");
    device.ctl("key escape");
    until("the menu has gone", || layers_of_app(&device).len() == 2);

    // F1 is its About dialog.
    let before = device.screen().at(60, 800);
    device.ctl("key 59");
    until("a dialog dims the window", || device.screen().at(60, 800) < before - 0x303030);
    device.ctl("key escape");
    until("the dialog has gone", || device.screen().at(60, 800) == before);
    rotate_and_close(&device);
}

#[test]
fn gtk3_widget_factory() {
    widget_factory("gtk3-widget-factory");
}

#[test]
fn gtk4_widget_factory() {
    widget_factory("gtk4-widget-factory");
}
