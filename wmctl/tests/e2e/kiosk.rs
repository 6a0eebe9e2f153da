//! Tests of kiosk mode, in which one program has the screen and cannot be left. Where the test's
//! own client is that program, the test does what `wmctl up` would.

use rustix::process::Signal;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::xdg::shell::client::xdg_toplevel::State::Fullscreen;
use wm_model::{Command, StartActivity};

use crate::support::client::TestClient;
use crate::support::*;

/// Boots a kiosk on the `manual` or the `real` clock. It has a launcher, to show that the
/// launcher's gestures do nothing.
fn boot_kiosk(clock: &str) -> Device {
    Device::new().boot(&format!("--size 360x800 --clock {clock} --kiosk"))
}

/// Tells the core that the program `shop` has been launched, and that it is this process. The core
/// then takes this process's windows for the kiosk's own.
fn announce_launch(device: &Device) {
    block_on(async {
        let core = wm_proto::Client::connect(&device.dir()).await.unwrap();
        let request = StartActivity { program: true, ..StartActivity::new("shop") };
        let activation_token =
            core.start_activity(request).await.unwrap().activation_token.unwrap();
        let pid = Some(std::process::id());
        core.perform(Command::ReportLaunch { activation_token, pid, failure: None }).await.unwrap();
    });
}

/// Connects a client that draws a window of one colour.
fn open_window(device: &Device, color: u32) -> TestClient {
    let mut client = TestClient::connect(&device.dir().wayland_socket(), "any");
    client.ack_and_draw(color);
    client
}

/// Plays one run of the kiosk's program, up to its window being on the screen.
fn run_program(device: &Device, color: u32) -> TestClient {
    announce_launch(device);
    let client = open_window(device, color);
    device.ctl("wait drawn shop\nwait idle");
    client
}

/// Waits until the core is idle, and asserts that the whole screen has this colour.
#[track_caller]
fn assert_shows_only(device: &Device, color: u32) {
    device.ctl("wait idle");
    assert_eq!(device.screen().count(color), 360 * 800);
}

#[test]
fn no_key_gesture_command_or_second_window_leaves_the_kiosk() {
    let device = boot_kiosk("manual");
    let stranger = open_window(&device, BLUE);
    let mut client = run_program(&device, RED);
    client.bind::<WlSeat>().get_touch(&client.handle, ());
    client.toplevel.unset_fullscreen();
    client.ack_and_draw(RED);
    assert!(client.received.states.contains(&Fullscreen));
    let _second = open_window(&device, GREEN);
    assert_shows_only(&device, RED);
    let swipes = ["swipe 180 798 180 300", "swipe 1 400 200 400", "swipe 180 1 180 300"];
    // Linux's key 125 is Meta, and 116 is Power.
    for attempt in
        ["home", "back", "key home", "key back", "key 125", "key 116"].iter().chain(&swipes)
    {
        device.ctl(attempt);
        assert_shows_only(&device, RED);
    }
    assert!(client.roundtrip() && client.received.count("wl_touch.Down") == swipes.len());
    for command in ["launch notes", "close shop", "launch foot -- true"] {
        device.assert_refuses(command, 1, "this is a kiosk");
    }
    drop(stranger);
    assert_shows_only(&device, RED);
    assert_eq!(device.state().0["focus"], "shop");
}

/// The old run is red and the new one blue. In every frame the two must add up to full brightness,
/// so nothing else shows through.
#[test]
fn the_last_frame_stays_until_the_next_run_has_faded_in_over_it() {
    for has_shell in [true, false] {
        let mut device = boot_kiosk("manual");
        if !has_shell {
            device.end("wm-shell", Signal::KILL);
            // "Player" is the protocol's name for the shell.
            wait_until("it has gone", || device.state().0["player"] == false);
        }
        drop(run_program(&device, RED));
        wait_until("it is dead", || {
            !device.try_ctl("wait drawn shop --timeout 0s").status.success()
        });
        let containers = device.state().list("containers").len();
        announce_launch(&device);
        let mut next = TestClient::connect(&device.dir().wayland_socket(), "any");
        next.ack_configure();
        device.ctl("step 30");
        assert_shows_only(&device, RED);

        next.draw(BLUE);
        let mut blues = Vec::new();
        while !device.state().is_at_rest() {
            let screen = device.screen_after("step 2");
            let [_, red, _, blue] = screen.at(0, 0).to_be_bytes();
            assert!(u32::from(red) + u32::from(blue) >= 253, "{red} {blue}, shell: {has_shell}");
            assert_eq!(screen.count(screen.at(0, 0)), 360 * 800);
            blues.push(blue);
        }
        assert!(
            blues.is_sorted() && blues.iter().any(|blue| (60..200).contains(blue)),
            "{blues:?}"
        );
        assert_shows_only(&device, BLUE);
        assert_eq!(device.state().list("containers").len(), containers);
    }
}

#[test]
fn a_window_that_follows_a_splash_takes_over_and_dialogs_come_in_front() {
    let device = boot_kiosk("manual");
    let mut splash = run_program(&device, RED);
    let mut main = open_window(&device, GREEN);
    splash.toplevel.destroy();
    splash.roundtrip();
    assert_shows_only(&device, GREEN);

    let (surface, window, toplevel) = main.new_toplevel();
    toplevel.set_parent(Some(&main.toplevel));
    main.map(&surface, &window, BLUE);
    device.ctl("wait idle");
    assert_eq!(device.screen().count(BLUE), 100 * 100);
    device.ctl("back\nback");
    assert_shows_only(&device, GREEN);
}

#[test]
fn a_program_that_stops_answering_is_reported() {
    let device = boot_kiosk("real");
    let mut client = run_program(&device, RED);
    client.wait_until("it is pinged again and again", |received| {
        received.count("xdg_wm_base.Ping") == 2
    });
    assert!(device.events().of_kind("not_responding").is_empty());
    // The client no longer reads its socket, so the next ping gets no pong.
    wait_until("it is found out", || {
        device.events().field_of_each("not_responding", "app") == ["shop"]
    });
}

#[test]
fn a_program_with_no_window_is_reported() {
    let device = boot_kiosk("manual");
    drop(run_program(&device, RED));
    // The core allows 10 s for another window, and each round of 200 frames is 3.3 s.
    wait_until("that is too long", || {
        device.ctl("step 200");
        device.events().field_of_each("launch_failed", "app") == ["shop"]
    });
    assert_shows_only(&device, RED);
}

#[test]
fn a_program_that_never_starts_gets_a_message_and_longer_pauses() {
    for (program, cause) in
        [("false", "false exited with status 1"), ("/no/such", "such cannot be run")]
    {
        let mut device = Device::new();
        device.start(&format!("wmctl up --size 360x800 --kiosk -- {program}"));
        device.await_log("wmctl", "restarting it in 800ms");
        assert!(device.log("wmctl").contains(cause), "{}", device.log("wmctl"));
        device.ctl("wait idle");
        let screen = device.screen();
        let letters = screen.pixels.iter().filter(|pixel| **pixel & 0xc0c0c0 == 0xc0c0c0);
        // The message is light text on a dark panel, whose colour is 1d2330.
        assert!(screen.count(0x1d2330) > 30_000 && letters.count() > 100);
        assert!(device.end("wmctl", Signal::TERM).success());
    }
    Device::new().assert_refuses("up --kiosk", 2, "<COMMAND>");
    Device::new().assert_refuses("up -- foot", 2, "--kiosk");
}

#[test]
fn a_program_is_not_blamed_for_a_ping_that_waited_while_all_was_stopped() {
    let mut device = boot_kiosk("real");
    let mut client = run_program(&device, RED);
    client.received.ignores_pings = true;
    client.clear_events();
    client.wait_until("it is pinged", |received| received.count("xdg_wm_base.Ping") == 1);
    device.signal("wm-core", Signal::STOP);
    // The length of the stop is the input here: it has to outlast the 8 s that an answer may take.
    device.spawn("stop", device.command("sleep").arg("9"));
    device.await_end("stop");
    device.signal("wm-core", Signal::CONT);
    assert!(device.events().of_kind("not_responding").is_empty());
}
