//! Tests of sandboxed clients (`wp-security-context`), and of the smaller privileged protocols that
//! they are not offered: idle notification, output power, screencopy and foreign toplevels.

use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::{UnixListener, UnixStream};

use wayland_protocols::ext::idle_notify::v1::client::ext_idle_notifier_v1::ExtIdleNotifierV1;
use wayland_protocols::wp::idle_inhibit::zv1::client::zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1;
use wayland_protocols::wp::security_context::v1::client::wp_security_context_manager_v1::WpSecurityContextManagerV1;
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1;
use wayland_protocols_wlr::output_power_management::v1::client::zwlr_output_power_manager_v1::ZwlrOutputPowerManagerV1;
use wayland_protocols_wlr::output_power_management::v1::client::zwlr_output_power_v1::Mode;
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1;

use crate::support::client::TestClient;
use crate::support::*;

#[test]
fn a_sandboxed_client_is_offered_nothing_that_sees_or_drives_other_apps() {
    let device = Device::booted();
    let mut sandbox_engine = TestClient::without_window(&device);
    let socket = device.path("sandbox");
    let listener = UnixListener::bind(&socket).unwrap();
    // The core accepts clients on the sandbox's socket until this pipe is closed.
    let (close_reader, close_writer) = std::io::pipe().unwrap();
    let manager = sandbox_engine.bind::<WpSecurityContextManagerV1>();
    manager
        .create_listener(listener.as_fd(), close_reader.as_fd(), &sandbox_engine.handle, ())
        .commit();
    assert!(sandbox_engine.roundtrip());
    drop(listener);

    let mut app = TestClient::connect(&socket, "app");
    let mut withheld = sandbox_engine.global_interfaces();
    withheld.retain(|name| !app.global_interfaces().contains(name));
    withheld.sort();
    let privileged = "ext_data_control_manager_v1 ext_idle_notifier_v1 ext_session_lock_manager_v1 \
        wp_security_context_manager_v1 zwlr_data_control_manager_v1 zwlr_foreign_toplevel_manager_v1 \
        zwlr_layer_shell_v1 zwlr_output_manager_v1 zwlr_output_power_manager_v1 zwlr_screencopy_manager_v1 \
        zwlr_virtual_pointer_manager_v1 zwp_input_method_manager_v2 zwp_virtual_keyboard_manager_v1";
    assert_eq!(withheld.join(" "), privileged);

    drop(close_writer);
    wait_until("the socket has closed", || UnixStream::connect(&socket).is_err());
    app.ack_and_draw(BLUE);
    device.ctl("wait drawn app\nwait idle");
    assert_eq!(device.screen().at(180, 400), BLUE);
}

/// An idle inhibitor holds back the ordinary notification, but not the one that counts input alone.
#[test]
fn a_window_on_the_screen_keeps_the_user_from_being_idle_and_a_hidden_one_does_not() {
    let device = Device::booted();
    let mut player = TestClient::open(&device, "film", BLUE);
    let mut idle_daemon = TestClient::without_window(&device);
    player.bind::<ZwpIdleInhibitManagerV1>().create_inhibitor(&player.surface, &player.handle, ());
    assert!(player.roundtrip());
    let (notifier, idled) =
        (idle_daemon.bind::<ExtIdleNotifierV1>(), "ext_idle_notification_v1.Idled");
    notifier.get_idle_notification(0, &idle_daemon.bind(), &idle_daemon.handle, ());
    notifier.get_input_idle_notification(50, &idle_daemon.bind(), &idle_daemon.handle, ());
    idle_daemon.wait_until("the later one has run out", |received| received.count(idled) > 0);
    assert_eq!(idle_daemon.received.count(idled), 1);
    device.ctl("home\nwait idle");
    idle_daemon.wait_until("both have", |received| received.count(idled) == 2);
    // Any input would do. Key 30 is A.
    device.ctl("key 30");
    idle_daemon.wait_until("the user is back", |received| {
        received.count("ext_idle_notification_v1.Resumed") >= 2
    });

    for _ in 0..64 {
        notifier.get_idle_notification(0, &idle_daemon.bind(), &idle_daemon.handle, ());
    }
    assert!(!idle_daemon.roundtrip() && device.log("wm-core").contains("the limit is 64"));
}

#[test]
fn turning_an_output_off_puts_the_device_to_sleep() {
    let device = Device::booted();
    let mut client = TestClient::without_window(&device);
    let switch = client.bind::<ZwlrOutputPowerManagerV1>().get_output_power(
        &client.last_output(),
        &client.handle,
        (),
    );
    client.wait_until("it is on", |received| {
        received.count("zwlr_output_power_v1.Mode { mode: Value(On)") == 1
    });
    switch.set_mode(Mode::Off);
    client.wait_until("it is off", |received| {
        received.count("zwlr_output_power_v1.Mode { mode: Value(Off)") == 1
    });
    assert_eq!(device.state().0["asleep"], true);
}

#[test]
fn a_copy_with_damage_waits_for_a_change_and_names_it() {
    let device = Device::booted();
    let mut app = TestClient::open(&device, "app", BLUE);
    let mut viewer = TestClient::without_window(&device);
    let manager = viewer.bind::<ZwlrScreencopyManagerV1>();
    let output = viewer.last_output();
    let (buffer, memory) = viewer.buffer((360, 800), [0; 2]);
    let (ready, damage) = ("zwlr_screencopy_frame_v1.Ready", "zwlr_screencopy_frame_v1.Damage");
    manager.capture_output(0, &output, &viewer.handle, ()).copy_with_damage(&buffer);
    viewer.wait_until("it has a copy", |received| received.count(ready) == 1);
    assert_eq!(viewer.received.last_field::<u32>(damage, "height"), 800);

    manager.capture_output(0, &output, &viewer.handle, ()).copy_with_damage(&buffer);
    device.ctl("step 5");
    assert!(viewer.roundtrip() && viewer.received.count(ready) == 1);
    let (_square, subsurface) = app.subsurface(&app.surface, RED);
    subsurface.set_position(100, 300);
    app.surface.commit();
    assert!(app.roundtrip());
    viewer.wait_until("it has another", |received| received.count(ready) == 2);
    assert!((100..200).contains(&viewer.received.last_field::<u32>(damage, "height")));
    let mut pixel = [0; 4];
    // The point 150,380 is in the red square.
    memory.read_exact_at(&mut pixel, 4 * (380 * 360 + 150)).unwrap();
    assert_eq!(u32::from_le_bytes(pixel) & 0xffffff, RED);
}

#[test]
fn a_task_bar_is_told_of_a_parent_that_is_newer_than_its_child() {
    let device = Device::booted();
    let mut app = TestClient::open(&device, "app", BLUE);
    let (surface, window, parent) = app.new_toplevel();
    app.map(&surface, &window, GREEN);
    app.toplevel.set_parent(Some(&parent));
    assert!(app.roundtrip());
    let mut bar = TestClient::without_window(&device);
    bar.bind::<ZwlrForeignToplevelManagerV1>();
    bar.wait_until("it has both", |received| {
        received.count("zwlr_foreign_toplevel_handle_v1.Done") >= 2
    });
    assert_eq!(bar.received.count("zwlr_foreign_toplevel_handle_v1.Parent { parent: Some"), 1);
}

#[test]
fn a_copy_never_gets_the_frame_that_was_begun_for_an_earlier_copy() {
    // So large a display takes long enough to draw for the other requests to come meanwhile.
    let device = Device::new().boot("--size 2000x3000 --clock manual");
    let mut app = TestClient::open(&device, "app", BLUE);
    let (square, subsurface) = app.subsurface(&app.surface, BLUE);
    subsurface.set_position(0, 0);
    subsurface.set_desync();
    app.surface.commit();
    assert!(app.roundtrip());
    // This layer is the subsurface's.
    let [left, top, ..] = device.state().rect("app/app#main:3");
    let manager = app.bind::<ZwlrScreencopyManagerV1>();
    let output = app.last_output();
    let (buffer, memory) = app.memory_buffer((2000, 3000), true);
    for color in [RED, GREEN, RED, GREEN] {
        let withdrawn = manager.capture_output(0, &output, &app.handle, ());
        withdrawn.copy(&buffer);
        assert!(app.roundtrip());
        withdrawn.destroy();
        app.attach(&square, (100, 100), [color; 2]);
        square.commit();
        app.clear_events();

        manager.capture_output(0, &output, &app.handle, ()).copy(&buffer);
        app.wait_until("it has a copy", |received| {
            received.count("zwlr_screencopy_frame_v1.Ready") == 1
        });
        let mut pixel = [0; 4];
        memory.read_exact_at(&mut pixel, 4 * ((top as u64 + 9) * 2000 + left as u64 + 9)).unwrap();
        assert_eq!(u32::from_le_bytes(pixel) & 0xffffff, color);
    }
}
