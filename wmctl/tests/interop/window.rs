//! Tests of the back end that shows Leash in a desktop window, under a private X server and with
//! real mouse and key events.

use wayland_client::protocol::wl_seat::WlSeat;

use crate::support::client::TestClient;
use crate::support::*;

/// Waits until this task has the focus and nothing moves.
fn await_focus(device: &Device, task: &str) {
    wait_until(&format!("{task} is in front"), || {
        let state = device.state();
        state.is_at_rest() && state.0["focus"] == task
    });
}

/// The window is half the display's size, so its coordinates are those of a 360x800 screen. The
/// desktop has a German keyboard layout, which Leash has to follow.
#[test]
fn a_person_taps_an_icon_types_and_swipes_home() {
    let mut device = Device::new();
    device.write(
        "share/applications/foot.desktop",
        "[Desktop Entry]\nType=Application\nName=Foot\nExec=foot",
    );
    let desktop = XServer::start((1000, 1000));
    desktop.run("setxkbmap de");
    device.spawn(
        "wmctl",
        device
            .leash_command("wmctl up --renderer cpu --size 720x1600")
            .env("DISPLAY", &desktop.display),
    );
    device.await_home();

    let window =
        text(&desktop.run("xdotool search --sync --onlyvisible --name Leash")).trim().to_owned();
    desktop.run(&format!("xdotool windowmove --sync {window} 0 0 windowsize --sync {window} 360 800 windowfocus --sync {window}"));
    wait_until("the window is scaled to fit", || {
        desktop.screen().at(180, 780) != 0 && desktop.screen().at(180, 810) == 0
    });
    desktop.run("xdotool mousemove 54 205 click 1");
    device.ctl("wait drawn foot");
    await_focus(&device, "foot");
    // 111111 is foot's background.
    wait_until("the window shows the terminal", || desktop.screen().at(180, 400) == 0x111111);
    desktop.run("xdotool type >Typed-yzäö@");
    desktop.run("xdotool key Return");
    wait_until("the shell has run it", || device.path("Typed-yzäö@").exists());

    let drag = "xdotool mousemove 180 795 mousedown 1 mousemove 180 700 mousemove 180 500";
    desktop.run(drag);
    wait_until("the app has shrunk under the mouse", || desktop.screen().at(180, 700) != 0x111111);
    // That look may have lasted long enough to count as a pause, which leads to the overview. So
    // this drag goes back, and the swipe is made in one go.
    desktop.run("xdotool mousemove 180 700 mousemove 180 795 mouseup 1");
    await_focus(&device, "foot");
    desktop.run(&format!("{drag} mousemove 180 400 mousemove 180 200 mouseup 1"));
    await_focus(&device, "home");
    desktop.run("xdotool mousemove 54 205 click 1");
    await_focus(&device, "foot");
    // F1 is the window's key for Home.
    desktop.run("xdotool key F1");
    await_focus(&device, "home");

    let mut client = TestClient::open(&device, "pinched", RED);
    client.bind::<WlSeat>().get_touch(&client.handle, ());
    client.roundtrip();
    // With Ctrl and Shift down, a drag of the mouse is two fingers.
    desktop.run("xdotool keydown ctrl+shift mousemove 150 300 mousedown 1 mousemove 100 200 mouseup 1 keyup ctrl+shift");
    client.wait_until("two fingers have spread", |received| received.count("wl_touch.Up") == 2);
    assert_eq!(client.received.last_field::<f64>("wl_touch.Motion", "x").round(), 390.0);
    device.end("wmctl", rustix::process::Signal::TERM);
}

#[test]
fn f3_turns_a_square_display_and_turns_it_back() {
    let mut device = Device::new();
    let desktop = XServer::start((600, 600));
    let mut core = device.leash_command("wm-core --renderer cpu --size 400x400");
    device.spawn("wm-core", core.env("DISPLAY", &desktop.display));
    device.await_core();
    let window = text(&desktop.run("xdotool search --sync --onlyvisible --name Leash"));
    desktop.run(&format!("xdotool windowfocus --sync {}", window.trim()));
    for turns in 1..=2 {
        desktop.run("xdotool key F3");
        wait_until("it has turned", || device.events().of_kind("finished").len() == turns);
    }
}
