//! Tests of Wayland clients that are slow, broken or gone, and of desktop entries that the launcher
//! cannot start.
//!
//! The display is 360x800, and the home screen's first icon is at 54,205. A *sync* here is a
//! transition's wait for its windows to draw, not `wl_display.sync` or a subsurface's mode. A
//! window that misses the sync's deadline is listed as `late`.

use std::io::{Read, Write};
use std::os::fd::AsFd;

use serde_json::json;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_output::Transform;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_protocols::wp::presentation_time::client::wp_presentation::WpPresentation;
use wayland_protocols::wp::viewporter::client::wp_viewporter::WpViewporter;

use crate::support::client::TestClient;
use crate::support::*;

/// Waits until a `CLOSE` transition has been requested for this task.
fn await_close(device: &Device, task: &str) {
    wait_until("its close is requested", || {
        device
            .events()
            .of_kind("requested")
            .iter()
            .any(|it| it["type"] == "CLOSE" && it["trigger"] == task)
    });
}

#[test]
fn buffer_scale_transform_and_viewport_decide_what_shows() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let surface = client.surface.clone();
    let (width, height) = client.received.size;
    // Commits, and returns one pixel from the window's upper half and one from its lower half.
    let shown = |client: &mut TestClient| {
        client.surface.commit();
        assert!(client.roundtrip());
        let screen = device.screen_after("step 1");
        [screen.at(350, 100), screen.at(10, 700)]
    };
    surface.set_buffer_scale(2);
    client.attach(&surface, (width * 2, height * 2), [GREEN, BLUE]);
    assert_eq!(shown(&mut client), [GREEN, BLUE]);
    surface.set_buffer_transform(Transform::_180);
    assert_eq!(shown(&mut client), [BLUE, GREEN]);
    surface.set_buffer_transform(Transform::Normal);
    let viewport = client.bind::<WpViewporter>().get_viewport(&surface, &client.handle, ());
    viewport.set_source(0.0, 0.0, 10.0, 10.0);
    viewport.set_destination(width, height);
    client.bind::<WpPresentation>().feedback(&surface, &client.handle, ());
    assert_eq!(shown(&mut client), [GREEN, GREEN]);
    client.wait_until("it is presented", |received| {
        received.count("wp_presentation_feedback.Presented") == 1
    });
}

/// Meanwhile the quick client's new frame is held back, and a third client's frames go on showing.
#[test]
fn a_resize_of_two_clients_waits_for_the_silent_one_only_until_the_deadline() {
    let device = Device::booted();
    let mut bystander = TestClient::open(&device, "bystander", GREEN);
    let mut quick = TestClient::open(&device, "quick", RED);
    let mut mute = TestClient::open(&device, "mute", RED);
    let split = |quick, mute| format!("'bounds quick {quick}' 'bounds mute {mute}'");
    device.ctl(&format!(
        "apply --no-animation 'mode quick freeform' 'mode mute freeform' {}",
        split("0,100,99,200", "0,200,99,300")
    ));
    // Both answer this once, because a window that is known to be late is not waited for again.
    quick.ack_and_draw(RED);
    mute.ack_and_draw(RED);
    device.ctl("wait idle");
    device.ctl(&format!("apply {}", split("0,100,200,200", "0,200,200,300")));
    quick.ack_and_draw(BLUE);
    bystander.draw(0xffffff);
    // The points are in `quick`'s old bounds, in its new bounds only, and on the bystander.
    let screen = device.screen_after("step 30");
    assert_eq!(
        [screen.at(50, 150), screen.at(150, 150), screen.at(300, 600)],
        [RED, 0xffffff, 0xffffff]
    );
    device.ctl("wait idle");
    assert_eq!(device.events().last("ready")["late"], json!(["mute"]));
    assert_eq!(device.screen().at(150, 150), BLUE);
}

/// A hidden window gets no frame callbacks, until a transition that will show it waits for it to
/// draw. A client that draws only when it is called back would otherwise always be late.
#[test]
fn a_hidden_client_gets_frame_callbacks_only_for_its_sync() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    device.ctl("home\nwait idle");
    client.surface.frame(&client.handle, ());
    client.draw(RED);
    device.ctl("step 30");
    assert!(client.roundtrip() && client.received.frame_callbacks == 0);
    device.ctl("launch app --bounds 20,100,300,400");
    client.wait_until("it may draw", |received| {
        received.frame_callbacks == 1 && received.size.0 == 280
    });
    client.ack_and_draw(BLUE);
    device.ctl("wait idle");
    assert_eq!(
        (&device.events().last("ready")["late"], device.screen().at(100, 200)),
        (&json!([]), BLUE)
    );
}

#[test]
fn the_core_survives_a_client_that_shrinks_its_memory_and_exits_during_a_resize() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    device.ctl("resize app 20,100,300,400");
    client.ack_configure();
    let memory = client.attach(&client.surface, client.received.size, [BLUE; 2]);
    client.roundtrip();
    memory.set_len(0).unwrap();
    client.surface.commit();
    client.roundtrip();
    drop(client);
    wait_until("the window has closed", || {
        device.ctl("wait idle");
        !device.state().has_container("app")
    });
    assert!(device.state().is_at_rest());
}

/// The client destroys its subsurface before its toplevel, and the close must still show both.
#[test]
fn the_close_plays_on_the_last_complete_frame() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let child = client.bind::<WlCompositor>().create_surface(&client.handle, ());
    let subsurface = client.bind::<WlSubcompositor>().get_subsurface(
        &child,
        &client.surface,
        &client.handle,
        (),
    );
    client.attach(&child, (360, 400), [GREEN; 2]);
    child.commit();
    client.draw(RED);
    device.ctl("step 1");
    subsurface.destroy();
    child.destroy();
    client.toplevel.destroy();
    client.roundtrip();
    await_close(&device, "app");
    let screen = device.screen_after("wait playing\nstep 2");
    assert!(screen.count(GREEN) > 50_000 && screen.count(RED) > 50_000);
}

#[test]
fn a_killed_clients_last_frame_goes_on_time_whatever_follows() {
    let device = Device::booted();
    drop(TestClient::open(&device, "app", RED));
    await_close(&device, "app");
    device.ctl("wait playing\nstep 3\nlaunch notes\nstep 3\nlaunch mail\nstep 60");
    let state = device.state();
    assert!(state.is_at_rest() && !state.0.to_string().contains("app/app"));
}

/// On the way home the icon's pixel must never change, as it would if the window went a frame too
/// early.
#[test]
fn the_window_stays_until_the_launchers_own_icon_is_back() {
    let device = Device::booted();
    let home = device.screen();
    // This point is on the icon of `notes`, near its top.
    let icon = (54, 183);
    device.ctl("launch notes\nwait idle\nhome\nwait playing\nstep 20");
    assert!(!device.state().is_at_rest(), "there is no frame left to look at");
    while !device.state().is_at_rest() {
        let pixel = device.screen_after("step 1").at(icon.0, icon.1);
        assert_eq!(pixel, home.at(icon.0, icon.1));
    }
}

#[test]
fn a_client_that_breaks_the_protocol_is_disconnected_alone() {
    let device = Device::booted();
    let mut good = TestClient::open(&device, "good", GREEN);
    let mut bad = TestClient::open(&device, "bad", RED);
    // The core has never sent this serial.
    bad.window.ack_configure(123_456);
    assert!(!bad.roundtrip() && good.roundtrip());
    await_close(&device, "bad");
    device.ctl("wait idle");
    assert_eq!(device.screen().at(180, 400), GREEN);
}

#[test]
fn a_broken_desktop_file_is_skipped_and_a_program_that_fails_says_why() {
    let device = Device::new();
    device.write(
        "share/applications/broken.desktop",
        "[Desktop Entry]\nType=Application\nName=Broken\nExec=\"unclosed",
    );
    device.write(
        "share/applications/fails.desktop",
        "[Desktop Entry]\nType=Application\nName=Fails\nExec=false ; touch injected",
    );
    let device = device.boot("--size 360x800 --clock manual");
    assert_eq!(device.log("launcher-runner").matches("broken.desktop").count(), 1);
    let home = device.screen();
    // This is the icon of `fails`, the only entry that could be read.
    device.ctl("tap 54 205");
    wait_until("the launch has failed", || !device.events().of_kind("launch_failed").is_empty());
    device.assert_refuses("launch ghost -- /no/such/program", 1, "No such file");
    device.ctl("wait idle");
    assert_eq!(device.events().field_of_each("launch_failed", "app"), ["fails", "ghost"]);
    // 1d2330 is the background of the launcher's error message.
    wait_until("the screen says so", || device.screen().count(0x1d2330) > 10_000);
    // A tap dismisses the message.
    device.ctl("tap 180 500");
    assert!(device.screen() == home && !device.path("injected").exists());
}

#[test]
fn requests_that_would_panic_the_libraries_are_refused() {
    let device = Device::booted();
    let mut socket = device.connect_to_wayland();
    // These are `wl_display.get_registry`, and a `wl_registry.bind` whose interface name is null.
    let (get_registry, bind_null) = ([1, 12 << 16 | 1, 2], [2, 24 << 16, 1, 0, 1, 3]);
    let bytes = get_registry.into_iter().chain(bind_null).flat_map(u32::to_ne_bytes);
    socket.write_all(&Vec::from_iter(bytes)).unwrap();
    socket.read_to_end(&mut Vec::new()).unwrap();

    let mut client = TestClient::open(&device, "sibling", RED);
    let child = client.bind::<WlCompositor>().create_surface(&client.handle, ());
    let subcompositor = client.bind::<WlSubcompositor>();
    subcompositor.get_subsurface(&child, &client.surface, &client.handle, ()).place_above(&child);
    assert!(!client.roundtrip());

    let mut client = TestClient::open(&device, "pool", RED);
    let memory = tempfile::tempfile().unwrap();
    client.bind::<WlShm>().create_pool(memory.as_fd(), 4, &client.handle, ()).resize(0);
    assert!(!client.roundtrip());

    let log = device.log("wm-core");
    for cause in ["bind: a string is null", "neither a sibling", "resize: the size must be"] {
        assert!(log.contains(cause), "{cause}");
    }
}
