//! Tests of unmodified apps from Debian, on several toolkits, started from their icons.
//!
//! Unless a test says otherwise the display is 720x1600, with its middle at 360,800.

use crate::phone::*;
use crate::support::*;

const FOOT_BACKGROUND: u32 = 0x111111;
/// A shell command that turns the terminal's whole screen pure blue.
const PAINT: &str = r"printf '\033[48;2;0;0;255m\033[2J'";
/// A shell command that paints the screen in the terminal's own blue, for one with only a palette.
const PAINT_FROM_PALETTE: &str = r"printf '\033[44m%9999s'";

#[test]
fn foot_opens_out_of_a_splash_and_shows_its_prompt() {
    let device = Device::new();
    let events = device.play(
        "",
        "launch foot --runner launcher -- foot\n\
         wait playing\n\
         dump\n\
         wait drawn foot\n\
         wait idle\n\
         step 30\n\
         expect pixel 180 400 111111",
    );
    assert!(events.dumps()[0].0.to_string().contains("splash"));
    let device = device.boot("--size 720x1600");
    device.ctl("launch foot --runner launcher -- foot");
    wait_until("there is text on the first line", || {
        let screen = device.screen();
        screen.at(360, 800) == FOOT_BACKGROUND
            && (66..80).any(|y| (0..12).any(|x| screen.at(x, y) > 0x808080))
    });
    device.ctl("close foot");
}

/// The copy is an OSC 52 escape sequence, and the paste is Ctrl+Shift+V, as key 47 is V.
#[test]
fn foot_takes_keys_and_pastes_what_it_has_copied() {
    let device = tap_icon("foot");
    // The default keymap has no keys for these, and the line takes more than one call.
    type_line(&device, &format!("{}touch Привет-€", " ".repeat(195)));
    wait_until("it has run that", || device.path("Привет-€").exists());
    type_line(&device, PAINT);
    wait_until("it is blue", || device.screen().at(360, 800) == BLUE);
    type_line(&device, r"printf '\033]52;c;dG91Y2ggcGFzdGVk\a\033[0m\033[2J'");
    wait_until("it has copied `touch pasted`", || device.screen().at(360, 800) == FOOT_BACKGROUND);
    wait_until("it has pasted that", || {
        device.ctl("key ctrl shift 47\nstep 6\nkey enter\nstep 6");
        device.path("pasted").exists()
    });
    rotate_and_close(&device);
}

#[test]
fn weston_terminal_takes_keys_opens_a_menu_and_rotates() {
    let device = tap_icon("weston-terminal");
    type_line(&device, PAINT_FROM_PALETTE);
    wait_until("it is blue", || {
        matches!(device.screen().at(360, 400).to_be_bytes(), [_, 0, 0, 100..=255])
    });
    open_and_close_menu(&device, "click 300 600 --button right", "click 600 1200");
    rotate_and_close(&device);
}

/// Types into one of GTK's widget factories, opens its menu and a dialog, rotates it and closes it.
fn exercise_widget_factory(program: &str) {
    let device = tap_icon(program);
    // Its first entry has the focus, with the text selected in blue. Just where depends on the width
    // that it first draws at, so this counts blue rows, of which the entry's border has a few.
    let blue_rows = || {
        let screen = device.screen();
        let is_blue = |pixel: u32| (pixel & 0xff) > (pixel >> 16) + 30;
        (88..124).filter(|y| (24..66).filter(|x| is_blue(screen.at(*x, *y))).count() > 12).count()
    };
    wait_until("the selection shows", || blue_rows() > 7);
    device.ctl("type x");
    wait_until("typing has replaced it", || blue_rows() < 6);

    // The tap is on the menu button in the header bar.
    open_and_close_menu(&device, "tap 680 76", "back");

    // F1 is its About dialog.
    let before = device.screen().at(8, 1300);
    device.ctl("key 59");
    wait_until("a dialog dims the window", || device.screen().at(8, 1300) < before - 0x303030);
    device.ctl("key escape");
    wait_until("the dialog has gone", || device.screen().at(8, 1300) == before);
    rotate_and_close(&device);
}

#[test]
fn gtk3_widget_factory() {
    exercise_widget_factory("gtk3-widget-factory");
}

#[test]
fn gtk4_widget_factory() {
    exercise_widget_factory("gtk4-widget-factory");
}

/// Counts the dark pixels in a rectangle of the screen, which is how the tests see text.
fn dark_pixels(device: &Device, [left, top, right, bottom]: [usize; 4]) -> usize {
    let screen = device.screen();
    let points = (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y)));
    points.filter(|&(x, y)| screen.at(x, y) & 0x808080 == 0).count()
}

#[test]
fn featherpad_on_qt_asks_before_it_closes_and_comes_back_for_the_answer() {
    let device = tap_icon("featherpad --standalone");
    let first_line = [4, 195, 400, 240];
    device.ctl("tap 360 1200\ntype WWWWWWWWWW");
    wait_until("there is text", || dark_pixels(&device, first_line) > 300);
    open_and_close_menu(&device, "tap 24 80", "back");
    rotate(&device);

    let program = children_of(device.pid("launcher-runner"))[0];
    device.ctl("close app\nwait idle");
    // The white page is dimmed behind the dialog that asks whether to save.
    await_color(&device, (100, 500), 0x808080);
    assert_eq!(device.state().0["focus"], "app");
    // Alt+D is "Discard changes".
    wait_until("it has ended", || {
        device.ctl("key 56 32");
        !is_running(program)
    });
}

#[test]
fn gnome_calculator_on_libadwaita_is_as_wide_as_a_phone_and_tints_the_bars() {
    let device = tap_icon("gnome-calculator");
    // These are the left half of the input line, and the "=" key.
    let (entry, equals) = ([0, 1120, 360, 1220], (640, 1440));
    wait_until("its orange key is where a phone has it", || {
        matches!(
            device.screen().at(equals.0, equals.1).to_be_bytes(),
            [_, 230..=255, 90..150, ..40]
        )
    });
    wait_until("the status bar is light, with a dark clock", || {
        is_near(device.screen().at(360, 20), WHITE) && dark_pixels(&device, [30, 10, 120, 55]) > 100
    });
    device.ctl("type 8888*8888");
    wait_until("the sum shows", || dark_pixels(&device, entry) > 400);
    let history = [0, 1040, 720, 1120];
    device.ctl(&format!("tap {} {}", equals.0, equals.1));
    wait_until("it has moved to the history", || dark_pixels(&device, history) > 400);
    open_and_close_menu(&device, "tap 636 96", "back");
    rotate_and_close(&device);
}

/// A tap is bound to a filter that inverts the video, from green to magenta.
#[test]
fn mpv_starts_fullscreen_and_leaves_that_by_a_key() {
    let device = with_video(Device::new());
    device.write("input.conf", "MBTN_LEFT vf toggle negate");
    let device = tap_icon_on(device, "mpv --fs --loop --no-osc --input-conf=input.conf green.webm");
    await_fullscreen(&device, true);
    await_color(&device, (4, 800), GREEN);
    device.ctl("tap 360 800");
    await_color(&device, (4, 800), RED | BLUE);
    device.ctl("type f");
    await_fullscreen(&device, false);
    rotate(&device);
    await_color(&device, (300, 360), RED | BLUE);
    close(&device);
}

#[test]
fn mpv_fills_its_window_with_a_small_video() {
    let device = tap_icon_on(with_video(Device::new()), "mpv --loop green.webm");
    for side in [(4, 800), (716, 800)] {
        await_color(&device, side, GREEN);
    }
}

#[test]
fn ffplay_on_sdl_goes_fullscreen_by_a_double_tap() {
    let device = tap_icon_on(with_video(Device::new()), "ffplay -v error -an -loop 0 green.webm");
    await_color(&device, (4, 800), GREEN);
    let requests = device.events().of_kind("requested").len();
    wait_until("two taps were quick enough", || {
        device.ctl("tap 360 800\ntap 360 800\nstep 60");
        device.events().of_kind("requested").len() > requests
    });
    await_fullscreen(&device, true);
    device.ctl("type f");
    await_fullscreen(&device, false);
    rotate(&device);
    await_color(&device, (300, 360), GREEN);
    close(&device);
}

#[test]
fn wl_clipboard_copies_and_pastes_and_nothing_moves() {
    let mut device = tap_icon("foot");
    let transitions = device.events().of_kind("requested").len();
    let screen = device.screen();
    let tool = |device: &Device, program: &str| {
        let mut command = device.command(program);
        command
            .env("WAYLAND_DISPLAY", device.dir().wayland_socket())
            .env("XDG_RUNTIME_DIR", device.path(""));
        command
    };
    for (name, options) in [("clipboard", &[][..]), ("primary", &["--primary"])] {
        let line = format!("touch {name}");
        device.spawn(name, tool(&device, "wl-copy").args(options).args(["--foreground", &line]));
        wait_until("it can be pasted", || {
            let pasted = tool(&device, "wl-paste").args(options).output().unwrap();
            text(&pasted.stdout).trim() == line
        });
    }
    assert_eq!(device.events().of_kind("requested").len(), transitions);
    assert!(device.screen().count_differing(&screen) < 2000);
    for (paste, name) in
        [("key ctrl shift 47", "clipboard"), ("click 360 800 --button middle", "primary")]
    {
        wait_until("foot has pasted it", || {
            device.ctl(&format!("{paste}\nstep 6\nkey enter\nstep 6"));
            device.path(name).exists()
        });
    }
    rotate_and_close(&device);
}

#[test]
fn foot_survives_the_smallest_scale() {
    for config in ["scale = 0.25", "[apps.foot]\nscale = 0.25"] {
        let device = Device::new();
        device.write("leash.toml", config);
        let device = device.boot("--size 1080x2400 --config leash.toml");
        device.ctl("launch foot -- foot -o colors.background=0000ff\nwait drawn foot\nwait idle");
        for line in ["type ls", "rotate 90", "type ls", "rotate 0"] {
            device.ctl(&format!("{line}\nwait drawn foot\nwait idle"));
        }
        assert_eq!(device.screen().at(500, 1000), BLUE, "{}", device.log("wm-core"));
    }
}
