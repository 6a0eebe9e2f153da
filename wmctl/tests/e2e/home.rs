//! Tests of the home screen: its icons, the programs that they start, and the wallpaper.
//!
//! The display is 360x800, on which the first icon is at 54,205.

use std::fs;

use crate::support::*;

const FIRST_ICON: (usize, usize) = (54, 205);
const SECOND_ICON: (usize, usize) = (138, 205);

/// Writes `FILE.desktop`, an application's desktop entry with these further keys.
fn install(device: &Device, file: &str, keys: &str) {
    device.write(&format!("{file}.desktop"), format!("[Desktop Entry]\nType=Application\n{keys}"));
}

/// Waits until the colours at the first two icons satisfy `condition`.
fn await_icons(device: &Device, what: &str, condition: impl Fn([u32; 2]) -> bool) {
    wait_until(what, || {
        let screen = device.screen();
        condition([FIRST_ICON, SECOND_ICON].map(|(x, y)| screen.at(x, y)))
    });
}

#[test]
fn icons_come_and_go_with_their_apps_even_in_a_folder_that_is_new() {
    let device = Device::booted();
    device.write("share/pixmaps/old.xpm", r#"{"1 1 1 1", "x c red", "x"}"#);
    install(&device, "share/applications/old", "Name=Old\nExec=true\nIcon=old");
    await_icons(&device, "it has replaced the demos", |[first, _]| first == RED);

    let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><path d="M0 0h9v9H0" fill="blue"/><text font-family="Absent" font-size="1" y="1">x</text></svg>"#;
    device.write("new.svg", svg);
    let keys = format!("Name=New\nExec=true\nIcon={}", device.path("new.svg").display());
    install(&device, ".local/share/applications/games/new", &keys);
    await_icons(&device, "the other is before it", |icons| icons == [BLUE, RED]);
    device.write("it.scenario", "expect idle");
    assert_eq!(text(&device.try_ctl("run it.scenario").stderr), "");
    fs::remove_dir_all(device.path(".local/share/applications")).unwrap();
    await_icons(&device, "that has gone", |[first, second]| first == RED && second != RED);
    assert!(!device.log("launcher-runner").contains("WARN"), "{}", device.log("launcher-runner"));
}

#[test]
fn a_click_starts_an_app_that_knows_which_desktop_it_is_on() {
    let mut device = Device::new();
    let exec = "sh -c 'echo $XDG_SESSION_TYPE $XDG_CURRENT_DESKTOP $DISPLAY >seen'";
    install(&device, "share/applications/app", &format!("Name=App\nExec={exec}"));
    device.start("wm-core --size 360x800 --clock manual");
    device.start("wm-shell");
    let x11 = [("XDG_SESSION_TYPE", "x11"), ("XDG_CURRENT_DESKTOP", "XFCE"), ("DISPLAY", "none")];
    device.spawn("launcher", device.leash_command("launcher-runner").envs(x11));
    device.await_home();
    device.ctl("click 54 205");
    wait_until("it has run", || device.read("seen") == "wayland Leash\n");
}

#[test]
fn a_second_finger_does_not_disturb_the_first() {
    let taps = "touch down 54 205\n\
                touch down 300 600 --finger 1\n\
                touch move 100 600 --finger 1\n\
                touch up --finger 1";
    Device::new().play("", &format!("{taps}\ntouch up\nwait idle\nexpect focus notes"));
}

/// The picture is red above and blue below. It is made by taking a screenshot of two windows.
#[test]
fn a_wallpaper_fills_the_display_either_way_up_and_changes_on_reload() {
    let device = Device::new();
    let halves = "launch top --color ff0000\n\
                  wait idle\n\
                  window add it --color 0000ff --bounds 0,400,400,800\n\
                  step 40";
    device.play("--size 400x800", &format!("{halves}\nscreenshot photo.png"));
    device.write("leash.toml", "wallpaper = 'photo.png'");
    let device = device.boot("--size 360x800 --clock manual --config leash.toml");
    assert_eq!([100, 700].map(|y| device.screen().at(2, y)), [RED, BLUE]);
    device.ctl("rotate 90\nwait idle");
    // The turned display is 360 high, so the picture's halves meet at row 180.
    assert_eq!([170, 190].map(|y| device.screen().at(2, y)), [RED, BLUE]);

    device.write("photo.png", "not a picture");
    device.assert_refuses("reload", 2, "photo.png: cannot be read as a PNG, JPEG or WebP picture");
    assert_eq!(device.screen().at(2, 170), RED);
    device.write("leash.toml", "");
    device.ctl("reload");
    assert_ne!(device.screen().at(2, 170), RED);
}

#[test]
fn a_tap_on_a_home_screen_narrower_than_an_icon_does_no_harm() {
    let device = Device::new();
    install(&device, "share/applications/only", "Name=Only\nExec=true");
    device.write("leash.toml", "density = 16.0\nscale = 1.0");
    let device = device.boot("--size 360x800 --clock manual --config leash.toml");
    device.ctl("swipe 180 250 180 200\nwait idle");
    assert!(device.events().of_kind("died").is_empty(), "{}", device.log("launcher-runner"));
}

/// The first entry is hidden by `True` and the second has a mistyped type, so only the third gets
/// an icon.
#[test]
fn an_entry_may_have_its_type_and_its_switches_in_any_case() {
    let device = Device::new();
    let entry = |name, keys| format!("[Desktop Entry]\nName={name}\nExec=touch {name}\n{keys}");
    device.write("share/applications/a.desktop", entry("a", "Type=Application\nNoDisplay=True"));
    device.write("share/applications/b.desktop", entry("b", "Type=Aplication"));
    device.write("share/applications/c.desktop", entry("c", "Type=application"));
    let device = device.boot("--size 360x800 --clock manual");
    device.ctl(&format!("tap {} {}", FIRST_ICON.0, FIRST_ICON.1));
    wait_until("the only icon has started its app", || device.path("c").exists());
    device.await_log("launcher-runner", "its Type is \"Aplication\"");
}

#[test]
fn a_full_home_screen_survives_a_new_density() {
    let device = Device::new();
    for number in 0..400 {
        install(&device, &format!("share/applications/{number}"), "Name=App\nExec=true");
    }
    device.write("leash.toml", "");
    let device = device.boot("--size 360x800 --clock manual --config leash.toml");
    let first_icon = || device.state().rect("home/home#main:2");
    let before = first_icon();
    device.write("leash.toml", "density = 1.2");
    device.ctl("reload");
    wait_until("the icons have grown", || {
        device.ctl("wait idle\nwait drawn home");
        first_icon() != before
    });
    assert!(!device.log("wm-core").contains("too many"), "{}", device.log("wm-core"));
}
