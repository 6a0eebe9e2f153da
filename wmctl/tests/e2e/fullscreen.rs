//! Tests of how the system adapts to the Wayland app in front: fullscreen, the colours of the bars,
//! and what Back does.
//!
//! The display is 360x800, with its middle at 180,400. An app that is not fullscreen gets 360x747:
//! the status bar takes the top 32 rows and the gesture bar the bottom 21. `step N` moves the clock
//! on by N frames at 60 Hz.

use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::xdg::shell::client::xdg_toplevel::State::Fullscreen;

use crate::support::client::TestClient;
use crate::support::*;

const DISPLAY_PIXELS: usize = 360 * 800;
/// Linux's key codes.
const KEY_ESC: u32 = 1;
const KEY_BACK: u32 = 158;

/// Asks for fullscreen, draws the new size in `color`, and stops five frames into the transition.
fn go_fullscreen(device: &Device, client: &mut TestClient, color: u32) {
    client.toplevel.set_fullscreen(None);
    client.wait_until("it has the display", |received| received.size == (360, 800));
    assert!(client.received.states.contains(&Fullscreen));
    client.ack_and_draw(color);
    device.ctl("wait playing\nstep 5");
}

#[test]
fn fullscreen_is_entered_and_left_by_a_transition_that_cross_fades() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let windowed = device.screen();
    go_fullscreen(&device, &mut client, BLUE);
    // In mid-fade the pixel is a mix of the old red and the new blue.
    assert!(matches!(device.screen().at(180, 400).to_be_bytes(), [_, 40..220, 0, 40..220]));
    device.ctl("wait idle");
    assert_eq!(device.events().summary(), "CHANGE: app CHANGE");
    assert_eq!(device.screen().count(BLUE), DISPLAY_PIXELS);

    client.toplevel.unset_fullscreen();
    // 747 is the height between the two bars.
    client.wait_until("it has its window again", |received| received.size == (360, 747));
    client.ack_and_draw(RED);
    device.ctl("wait idle");
    assert!(device.screen() == windowed && device.state().is_at_rest());
}

#[test]
fn a_floating_task_fills_the_display_and_floats_again_also_with_no_shell() {
    let mut device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    device.end("wm-shell", rustix::process::Signal::TERM);
    // "Player" is the protocol's name for the shell.
    wait_until("it has gone", || device.state().0["player"] == false);
    device.ctl("resize app 20,100,300,400");
    client.ack_and_draw(RED);
    device.ctl("wait idle");
    go_fullscreen(&device, &mut client, BLUE);
    device.ctl("wait idle");
    assert_eq!(device.screen().count(BLUE), DISPLAY_PIXELS);
    client.toplevel.unset_fullscreen();
    client.wait_until("it floats", |received| received.size == (280, 300));
    client.ack_and_draw(RED);
    device.ctl("wait idle");
    assert_eq!(device.state().rect("app"), [20, 100, 300, 400]);
}

#[test]
fn a_floating_task_floats_again_after_two_of_its_windows_were_fullscreen() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let (surface, window, second) = client.new_toplevel();
    client.map(&surface, &window, GREEN);
    device.ctl("set animation-scale 0\nwait idle\nresize app 20,100,300,400");
    let toplevels = [client.toplevel.clone(), second];
    for (is_on, bounds) in [(true, [0, 0, 360, 800]), (false, [20, 100, 300, 400])] {
        for toplevel in &toplevels {
            if is_on {
                toplevel.set_fullscreen(None)
            } else {
                toplevel.unset_fullscreen()
            }
            assert!(client.roundtrip());
            // Neither window draws again, so each change waits until its deadline. 300 frames, or 5
            // s, cover that.
            device.ctl("step 300");
        }
        assert_eq!(device.state().rect("app"), bounds);
    }
}

#[test]
fn a_swipe_from_an_edge_shows_the_bars_for_a_while_and_only_the_next_one_leaves() {
    let device = Device::configured("apps.app.fullscreen = true", "360x800");
    let mut client = TestClient::open(&device, "app", BLUE);
    client.bind::<WlSeat>().get_touch(&client.handle, ());
    assert!(client.roundtrip() && device.screen().count(BLUE) == DISPLAY_PIXELS);
    // The tap is where the hidden gesture bar would be, and must reach the app.
    device.ctl("tap 180 795");
    assert_eq!(client.take_event_names("wl_touch"), "Down Up");
    // The swipes come from the top, the left and the bottom. Each shows the bars for 3 s, and `step
    // 200` (3.3 s) lets them hide again.
    for swipe in ["180 2 180 200", "2 400 200 400", "180 795 180 400"] {
        device.ctl(&format!("step 200\nswipe {swipe}\nwait idle"));
        assert!(device.screen().count(BLUE) < DISPLAY_PIXELS && device.state().0["focus"] == "app");
    }
    assert_eq!(client.take_event_names("wl_touch"), "");
    device.ctl("step 200");
    assert_eq!(device.screen().count(BLUE), DISPLAY_PIXELS);
    device.ctl("swipe 180 795 180 400\nswipe 180 795 180 400\nwait idle");
    assert!(
        device.state().0["focus"] == "home" && device.state().layer("status-bar")["alpha"] == 1.0
    );
}

#[test]
fn the_bars_take_the_apps_colours_and_their_glyphs_stand_out() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let (light, dark) = (0xfafafa, 0x202040);
    // These are points on the status bar, its battery icon and the gesture bar's handle.
    let (background, battery, handle) = ((180, 16), (325, 16), (180, 789));
    for (top, bottom) in [(light, dark), (dark, light)] {
        client.attach(&client.surface, client.received.size, [top, bottom]);
        client.surface.commit();
        client.roundtrip();
        let screen = device.screen();
        let is_light = |(x, y)| screen.at(x, y) & 0xff00 > 0x8000;
        assert_eq!([screen.at(background.0, background.1), screen.at(20, 790)], [top, bottom]);
        assert_eq!([is_light(battery), is_light(handle)], [top == dark, bottom == dark]);
    }
}

#[test]
fn back_closes_a_menu_first_by_command_key_and_gesture() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    for (closed, back) in (1..).zip(["back", "key back", "swipe 2 400 200 400"]) {
        client.open_menu(GREEN);
        device.ctl(&format!("{back}\nwait idle"));
        assert!(client.roundtrip() && client.received.dismissed_popups == closed, "{back}");
        assert!(device.state().0["focus"] == "app" && device.screen().count(GREEN) == 0);
    }
    device.ctl("back\nwait idle");
    assert_eq!(device.state().0["focus"], "home");
}

#[test]
fn a_config_rule_delivers_back_to_the_app_as_a_key() {
    let device = Device::configured("[apps.'org.example.Browser']\nback = 'key'", "360x800");
    let mut client = TestClient::open(&device, "org.example.Browser", RED);
    client.bind::<WlSeat>().get_keyboard(&client.handle, ());
    client.roundtrip();
    device.ctl("back\nswipe 358 400 100 400\nwait idle");
    // The command and the swipe from the right edge each give a press and a release.
    assert!(client.roundtrip() && client.received.count("wl_keyboard.Key ") == 4);
    assert_eq!(client.received.last_field::<u32>("wl_keyboard.Key ", "key"), KEY_BACK);
    assert_eq!(device.state().0["focus"], "org.example.Browser");
}

/// After it has left fullscreen, the app commits once more with its full-size buffer.
#[test]
fn a_late_frame_of_the_full_size_does_not_shrink_the_app_for_good() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let windowed = client.received.size;
    client.toplevel.set_fullscreen(None);
    client.ack_and_draw(RED);
    device.ctl("wait idle");
    client.toplevel.unset_fullscreen();
    client.ack_configure();
    client.surface.commit();
    client.roundtrip();
    device.ctl("wait idle");
    assert!(client.roundtrip() && client.received.size == windowed);
}

/// A subsurface that appears after a press may be a menu. So the first Back is sent to the app as
/// Escape, and only the second leaves it.
#[test]
fn a_subsurface_that_a_press_has_opened_gets_one_back_as_escape() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.bind::<WlSeat>().get_keyboard(&client.handle, ());
    device.ctl("tap 200 400");
    client.subsurface(&client.surface, GREEN);
    client.draw(RED);
    device.ctl("back\nwait idle");
    client.roundtrip();
    assert_eq!(client.received.last_field::<u32>("wl_keyboard.Key ", "key"), KEY_ESC);
    assert_eq!(device.state().0["focus"], "app");
    device.ctl("back\nwait idle");
    assert_eq!(device.state().0["focus"], "home");
}

#[test]
fn a_picture_that_does_not_fill_the_display_is_in_the_middle_on_black() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.toplevel.set_fullscreen(None);
    client.ack_configure();
    client.attach(&client.surface, (100, 100), [GREEN; 2]);
    client.surface.commit();
    client.roundtrip();
    let screen = device.screen_after("wait idle");
    assert_eq!((screen.at(180, 400), screen.count(0)), (GREEN, DISPLAY_PIXELS - 100 * 100));
}
