//! Tests of touch, mouse and keyboard input, as a Wayland client receives it.
//!
//! The display is 360x800. Commands take display coordinates, and the client's events have surface
//! coordinates. So 50,80 is on a 100x100 menu or subsurface at the window's top left corner.

use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_pointer::WlPointer;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::wp::cursor_shape::v1::client::wp_cursor_shape_device_v1::Shape;
use wayland_protocols::wp::cursor_shape::v1::client::wp_cursor_shape_manager_v1::WpCursorShapeManagerV1;
use wayland_protocols::wp::pointer_constraints::zv1::client::zwp_pointer_constraints_v1::{
    Lifetime, ZwpPointerConstraintsV1,
};
use wayland_protocols::wp::pointer_gestures::zv1::client::zwp_pointer_gestures_v1::ZwpPointerGesturesV1;
use wayland_protocols::wp::relative_pointer::zv1::client::zwp_relative_pointer_manager_v1::ZwpRelativePointerManagerV1;

use crate::support::client::TestClient;
use crate::support::*;

/// The window's content starts below the status bar, at this row.
const WINDOW_TOP: f64 = 32.0;

/// Opens a window that gets touch and pointer events, and starts with an empty event log.
pub(crate) fn open_with_input(device: &Device, name: &str, color: u32) -> (TestClient, WlPointer) {
    let mut client = TestClient::open(device, name, color);
    let seat = client.bind::<WlSeat>();
    seat.get_touch(&client.handle, ());
    let pointer = seat.get_pointer(&client.handle, ());
    client.clear_events();
    (client, pointer)
}

/// Returns two fields of the latest such event, such as its `x` and `y`.
fn position(client: &mut TestClient, event: &str, [x, y]: [&str; 2]) -> (f64, f64) {
    assert!(client.roundtrip());
    (client.received.last_field(event, x), client.received.last_field(event, y))
}

#[test]
fn ten_fingers_each_reach_the_surface_under_them() {
    let device = Device::booted();
    let (mut client, _) = open_with_input(&device, "app", RED);
    client.subsurface(&client.surface, GREEN).1.set_position(200, 200);
    client.draw(RED);
    for finger in 0..9 {
        device.ctl(&format!("touch down 100 {} --finger {finger}", 100 + finger));
    }
    // This is 10,20 in the subsurface, as the window starts below the status bar.
    device.ctl("touch down 210 252 --finger 9");
    assert_eq!(position(&mut client, "wl_touch.Down", ["x", "y"]), (10.0, 20.0));
    device.ctl("touch move 300 132 --finger 3\ntouch up --finger 9");
    assert_eq!(position(&mut client, "wl_touch.Motion", ["x", "y"]), (300.0, 100.0));
    let ids = ["wl_touch.Motion", "wl_touch.Up"].map(|it| client.received.matching(it).concat());
    assert!(ids[0].contains(" id: 3") && ids[1].contains(" id: 9"), "{ids:?}");
    assert_eq!(client.received.count("wl_touch.Down"), 10);
    device.assert_refuses("touch up --finger 9", 1, "finger 9 is not down");
    device.assert_refuses("touch down 1 1 --finger 10", 2, "0..10");
}

/// A touch ends for the client when it is cancelled, when its surface is destroyed, and when its
/// app closes.
#[test]
fn a_touch_always_ends() {
    let device = Device::booted();
    let (mut client, _) = open_with_input(&device, "app", RED);
    device.ctl("touch down 180 400\ntouch cancel");
    assert_eq!(client.take_event_names("wl_touch"), "Down Cancel");

    let (child, _) = client.subsurface(&client.surface, GREEN);
    client.draw(RED);
    device.ctl("touch down 50 80");
    child.destroy();
    assert_eq!(client.take_event_names("wl_touch"), "Down Up");

    device.ctl("touch up\ntouch down 180 400\nclose app\ntouch up");
    assert_eq!(client.take_event_names("wl_touch"), "Down Cancel");
}

#[test]
fn the_pointer_leaves_and_enters_when_either_it_or_the_windows_move() {
    let device = Device::booted();
    let (mut client, _) = open_with_input(&device, "app", RED);
    device.ctl("mouse move 180 400\nlaunch notes --bounds 100,300,300,500\nwait idle");
    assert_eq!(client.take_event_names("wl_pointer"), "Enter Leave");
    device.ctl("mouse move 50 400\nmouse move 180 400\nclose notes\nwait idle");
    assert_eq!(client.take_event_names("wl_pointer"), "Enter Leave Enter");
    client.subsurface(&client.surface, GREEN).1.set_position(150, 350);
    client.draw(RED);
    assert_eq!(
        position(&mut client, "wl_pointer.Enter", ["surface_x", "surface_y"]),
        (30.0, 50.0 - WINDOW_TOP)
    );
    device.ctl("mouse down\nhome\nmouse up\nwait idle");
    assert_eq!(client.take_event_names("wl_pointer"), "Leave Enter Button Motion Leave");
}

#[test]
fn a_press_outside_a_menu_only_closes_it() {
    let device = Device::booted();
    let (mut client, _) = open_with_input(&device, "app", RED);
    for (press, interface, expected) in [("click", "wl_pointer", "Enter"), ("tap", "wl_touch", "")]
    {
        client.open_menu(GREEN);
        device.ctl(&format!("{press} 200 400"));
        assert_eq!(client.take_event_names(interface), expected);
        assert_eq!(device.screen().at(50, 80), RED);
    }
    assert_eq!(client.received.dismissed_popups, 2);
}

#[test]
fn a_click_raises_a_floating_task() {
    Device::new().play(
        "",
        "launch one --bounds 20,100,200,400\nlaunch two --bounds 150,300,340,600\nwait idle
         click 50 150\nwait idle\nexpect focus one",
    );
}

#[test]
fn the_cursor_is_an_arrow_then_what_the_client_asks_for_and_goes_at_a_touch() {
    let device = Device::booted();
    let (mut client, pointer) = open_with_input(&device, "app", RED);
    let bare = device.screen();
    let arrow = device.screen_after("mouse move 180 400");
    // The arrow is black just below its tip, and covers nothing above and to the left.
    assert_eq!([arrow.at(182, 406), arrow.at(176, 396)], [0, RED]);

    let serial = client.events_after_roundtrip().last_field("wl_pointer.Enter", "serial");
    let shapes = client.bind::<WpCursorShapeManagerV1>().get_pointer(&pointer, &client.handle, ());
    shapes.set_shape(serial, Shape::Text);
    assert!(client.roundtrip() && device.screen().at(180, 396) != RED);

    let cursor = client.new_surface();
    pointer.set_cursor(serial, Some(&cursor), 10, 10);
    client.attach(&cursor, (20, 20), [GREEN; 2]);
    cursor.frame(&client.handle, ());
    cursor.commit();
    client.wait_until("its cursor may draw again", |received| received.frame_callbacks == 1);
    let screen = device.screen();
    assert_eq!((screen.at(170, 390), screen.count(GREEN)), (GREEN, 400));

    device.ctl("tap 100 100");
    assert!(device.screen() == bare);
}

#[test]
fn a_locked_pointer_stays_and_a_confined_one_stops_at_the_edge() {
    let device = Device::booted();
    let (mut client, pointer) = open_with_input(&device, "app", RED);
    let surface = client.surface.clone();
    let handle = client.handle.clone();
    client.bind::<ZwpRelativePointerManagerV1>().get_relative_pointer(&pointer, &handle, ());
    let constraints = client.bind::<ZwpPointerConstraintsV1>();
    let lock = constraints.lock_pointer(&surface, &pointer, None, Lifetime::Oneshot, &handle, ());
    client.roundtrip();
    device.ctl("mouse move 180 400\nmouse nudge 500 -7");
    assert_eq!(position(&mut client, "zwp_relative_pointer_v1", ["dx", "dy"]), (500.0, -7.0));
    assert_eq!(
        (
            client.received.count("zwp_locked_pointer_v1.Locked"),
            client.take_event_names("wl_pointer")
        ),
        (1, "Enter".into())
    );
    lock.set_cursor_position_hint(60.0, 70.0);
    surface.commit();
    lock.destroy();
    client.wait_until("it has been moved", |received| received.count("wl_pointer.Motion") == 1);
    let moved =
        |client: &mut TestClient| position(client, "wl_pointer.Motion", ["surface_x", "surface_y"]);
    assert_eq!(moved(&mut client), (60.0, 70.0));

    let region = client
        .bind::<wayland_client::protocol::wl_compositor::WlCompositor>()
        .create_region(&handle, ());
    region.add(50, 50, 100, 100);
    constraints.confine_pointer(
        &surface,
        &pointer,
        Some(&region),
        Lifetime::Persistent,
        &handle,
        (),
    );
    client.roundtrip();
    device.ctl("mouse nudge 500 -500");
    // This is the top right pixel of the region.
    assert_eq!(moved(&mut client), (149.0, 50.0));
    device.ctl("home");
    assert_eq!(client.take_event_names("zwp_confined_pointer_v1"), "Confined Unconfined");
}

#[test]
fn a_pinch_on_the_touchpad_reaches_the_window_under_the_pointer() {
    let device = Device::booted();
    let (mut client, pointer) = open_with_input(&device, "app", RED);
    client.bind::<ZwpPointerGesturesV1>().get_pinch_gesture(&pointer, &client.handle, ());
    client.roundtrip();
    device.ctl("mouse move 180 400\nmouse pinch 2");
    assert!(client.roundtrip() && client.received.count("zwp_pointer_gesture_pinch_v1.End") == 1);
    assert_eq!(
        client.received.last_field::<f64>("zwp_pointer_gesture_pinch_v1.Update", "scale"),
        2.0
    );
}

#[test]
fn a_drag_carries_its_icon_to_another_window() {
    for (press, event, move_to, lift) in [
        ("touch down 50 600", "wl_touch.Down", "touch move", "touch up"),
        ("mouse move 50 600\nmouse down", "wl_pointer.Button", "mouse move", "mouse up"),
    ] {
        let device = Device::booted();
        let (mut source, _) = open_with_input(&device, "source", RED);
        let mut target = TestClient::open(&device, "target", BLUE);
        device.ctl("apply --no-animation 'mode target freeform' 'bounds target 100,100,300,300'");
        target.ack_and_draw(BLUE);
        let [device_of_source, _] = [&mut source, &mut target].map(|it| {
            let device =
                it.bind::<WlDataDeviceManager>().get_data_device(&it.bind(), &it.handle, ());
            it.roundtrip();
            device
        });
        device.ctl(&format!("wait idle\n{press}"));
        let serial = source.events_after_roundtrip().last_field(event, "serial");
        let data = source.bind::<WlDataDeviceManager>().create_data_source(&source.handle, ());
        let icon = source.new_surface();
        device_of_source.start_drag(Some(&data), &source.surface, Some(&icon), serial);
        source.attach(&icon, (40, 40), [GREEN; 2]);
        icon.offset(-40, -40);
        icon.commit();
        source.roundtrip();
        device.ctl(&format!("{move_to} 200 220"));
        // The 40x40 icon hangs above and to the left of the drag's position, 200,220.
        assert_eq!(device.screen().at(161, 181), GREEN);
        assert_eq!(position(&mut target, "wl_data_device.Enter", ["x", "y"]), (100.0, 120.0));
        device.ctl(lift);
        assert_eq!(device.screen().count(GREEN), 0);
        assert_eq!(source.take_event_names("wl_data_source"), "Cancelled");
    }
}

#[test]
fn the_config_picks_the_keyboard_layout_and_typing_follows_it() {
    let device = Device::configured("[keyboard]\nlayout = 'de'", "360x800");
    let mut client = TestClient::open(&device, "app", RED);
    client.bind::<WlSeat>().get_keyboard(&client.handle, ());
    // Linux names its keys after the US layout.
    let (key_y, key_w) = (21, 17);
    let mut key_for_z = || {
        client.roundtrip();
        device.ctl("type z");
        client.roundtrip();
        client.received.last_field::<u32>("wl_keyboard.Key ", "key")
    };
    assert_eq!(key_for_z(), key_y);
    device.write("leash.toml", "[keyboard]\nlayout = 'atlantis'");
    device.assert_refuses("reload", 2, "there is no keyboard layout \"atlantis\"");
    assert_eq!(key_for_z(), key_y);
    device.write("leash.toml", "[keyboard]\nlayout = 'fr'\nvariant = 'azerty'");
    device.ctl("reload");
    assert_eq!(key_for_z(), key_w);
}

#[test]
fn the_pointer_leaves_a_menu_that_is_destroyed_in_one_go() {
    let device = Device::booted();
    let (mut client, _) = open_with_input(&device, "app", RED);
    let menu = client.open_menu(GREEN);
    device.ctl("mouse move 50 80");
    assert_eq!(client.take_event_names("wl_pointer"), "Enter");
    menu.popup.destroy();
    menu.window.destroy();
    menu.surface.destroy();
    assert_eq!(client.take_event_names("wl_pointer"), "Leave Enter");
}
