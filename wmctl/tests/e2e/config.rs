//! Tests of the config file: the ways to write it, and what a reload does.

use std::path::Path;

use wayland_protocols::xdg::shell::client::xdg_toplevel::State::Fullscreen;
use wm_engine::Config;

use crate::support::client::TestClient;
use crate::support::*;

fn parse(text: &str) -> Result<Config, String> {
    wm_config::parse_config(text, Path::new("leash.toml")).map_err(|error| error.to_string())
}

#[test]
fn each_spelling_means_the_same_as_the_usual_one() {
    for (spelling, usual) in [
        ("[apps.org.gnome.Calculator]\npip = true", "[apps.'org.gnome.Calculator']\npip = true"),
        (
            "[apps.org.kde]\nscale = 2\n[apps.org.kde.kate]\n[apps]\nio.mpv.pip = true",
            "[apps]\n'org.kde' = {scale = 2}\n'org.kde.kate' = {}\n'io.mpv' = {pip = true}",
        ),
        ("programs = ['waybar', ['mako']]", "programs = [['waybar'], ['mako']]"),
        ("programs = 'swaybg -c #203040'", "programs = [['swaybg', '-c', '#203040']]"),
        ("programs = ['a \"b && c\" $D']", "programs = [['a', 'b && c', '$D']]"),
        ("[lock]\ncommand = 'swaylock -f'", "[lock]\ncommand = ['swaylock', '-f']"),
        ("res = '/'", "res = ['/']"),
    ] {
        assert_eq!(parse(spelling), Ok(parse(usual).unwrap()), "{spelling}");
    }
}

#[test]
fn a_mistake_in_one_of_those_spellings_is_named_with_its_line() {
    for (text, cause) in [
        ("\n[apps.org.gnome.Calculator]\nscael = 2", "leash.toml:3: unknown field `scael`"),
        ("programs = ['swaybg',\n'-c', 'red']", "leash.toml:2: \"-c\" is no program"),
        ("programs = ['a && b']", r#"write ["sh", "-c", "a && b"]"#),
        ("programs = ['a \"b']", "a quote is left open"),
        ("programs = ['']", "expected a program"),
        ("\n[lock]\ncommand = 3", "leash.toml:3: expected a command"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_reload_brings_the_scale_and_the_rules_to_windows_that_are_open() {
    let device = Device::configured("", "360x800");
    let mut app = TestClient::open(&device, "app", RED);
    for (config, width, is_fullscreen) in [
        ("scale = 2.0", 180, false),
        ("[apps.app]\nscale = 0.5\nfullscreen = true", 720, true),
        ("", 360, false),
    ] {
        device.write("leash.toml", config);
        device.ctl("reload");
        wait_until(&format!("the app follows {config:?}"), || {
            device.ctl("wait idle");
            app.events_after_roundtrip().size.0 == width
                && app.received.states.contains(&Fullscreen) == is_fullscreen
        });
    }
}

/// The core starts no programs, so on its own it cannot honour `programs` or `[lock]`.
#[test]
fn a_reload_names_the_settings_that_need_wmctl_up() {
    let device = Device::configured("", "360x800");
    device.write("leash.toml", "programs = ['mako']\n[lock]\ncommand = 'swaylock'");
    let said = text(&device.try_ctl("reload").stderr);
    assert!(said.contains("`programs`") && said.contains("`[lock]`") && said.contains("wmctl up"));
    assert_eq!(device.events().last("config_reloaded")["notes"].as_array().unwrap().len(), 2);
}

#[test]
fn a_runtime_folder_that_cannot_be_written_in_is_named() {
    let device = Device::new();
    // Not even root can write in these, whether or not they exist.
    for folder in ["/proc/self/fdinfo", "/proc/leash"] {
        for program in ["wmctl up", "wm-core"] {
            let output = device
                .leash_command(&format!("{program} --runtime-dir {folder}"))
                .output()
                .unwrap();
            let said = text(&output.stderr);
            assert!(!output.status.success() && said.contains(folder), "{said}");
        }
    }
}
