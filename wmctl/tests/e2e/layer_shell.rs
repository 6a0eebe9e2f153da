//! Tests of layer surfaces (`wlr-layer-shell`): bars, wallpapers and overlays.
//!
//! The display is 360x800. The built-in status bar takes 32 rows and the gesture bar 21, which
//! leaves 360x747 for an app. A glitch is a wrong frame that the frame checker has found.

use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::{
    Layer, ZwlrLayerShellV1,
};
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_surface_v1::{
    Anchor, KeyboardInteractivity, ZwlrLayerSurfaceV1,
};

use crate::support::client::TestClient;
use crate::support::*;

/// The anchors that stretch a surface from the left edge to the right.
pub(crate) const FULL_WIDTH: Anchor = Anchor::Left.union(Anchor::Right);

/// Shows a layer surface of one colour, whose container is named "pane". `set_up` sets its anchors
/// and size before the first commit.
pub(crate) fn layer_surface(
    client: &mut TestClient,
    layer: Layer,
    color: u32,
    set_up: impl Fn(&ZwlrLayerSurfaceV1),
) -> (WlSurface, ZwlrLayerSurfaceV1) {
    let surface = client.new_surface();
    let shell = client.bind::<ZwlrLayerShellV1>();
    let role = shell.get_layer_surface(&surface, None, layer, "pane".into(), &client.handle, ());
    set_up(&role);
    surface.commit();
    client.draw_system_surface(&surface, |serial| role.ack_configure(serial), color);
    (surface, role)
}

/// Shows a green bar, whose exclusive zone is the larger of its width and its height.
fn bar(
    client: &mut TestClient,
    anchor: Anchor,
    (width, height): (u32, u32),
) -> (WlSurface, ZwlrLayerSurfaceV1) {
    layer_surface(client, Layer::Bottom, GREEN, |role| {
        role.set_anchor(anchor);
        role.set_size(width, height);
        role.set_exclusive_zone(width.max(height) as i32);
    })
}

#[test]
fn a_bar_replaces_the_built_in_one_and_apps_keep_clear_of_it_until_it_dies() {
    let device = Device::with_frame_checker();
    let mut app = TestClient::open(&device, "app", BLUE);
    let mut panel = TestClient::without_window(&device);
    assert_eq!(app.received.size, (360, 747));
    bar(&mut panel, FULL_WIDTH | Anchor::Top, (0, 50));
    bar(&mut panel, Anchor::Left, (20, 100));
    // The left bar reserves 100 columns, and the top one 50 rows in place of the status bar's 32.
    app.wait_until("it has less room", |received| received.size == (260, 729));
    app.ack_and_draw(BLUE);
    device.ctl("wait idle");
    assert!(!device.state().has_container("status-bar#window"));
    assert_eq!([device.screen().at(359, 49), device.screen().at(359, 50)], [GREEN, BLUE]);

    drop(panel);
    app.wait_until("it has its room back", |received| received.size == (360, 747));
    device.ctl("wait idle");
    assert!(device.state().has_container("status-bar#window") && device.state().is_at_rest());
}

#[test]
fn the_config_can_turn_the_built_in_bars_off() {
    let device = Device::configured("bars = false", "360x800");
    assert_eq!(TestClient::open(&device, "app", BLUE).received.size, (360, 800));
    assert_eq!(device.screen().count(BLUE), 360 * 800);
}

#[test]
fn a_wallpaper_turns_in_the_rotation_and_a_frozen_one_holds_up_no_transition() {
    let device = Device::with_frame_checker();
    let mut background_client = TestClient::without_window(&device);
    let (surface, role) = layer_surface(&mut background_client, Layer::Background, RED, |role| {
        role.set_anchor(Anchor::all());
        role.set_exclusive_zone(-1);
    });
    device.ctl("wait idle\nrotate 90\nwait idle\nlaunch notes\nwait idle\nhome\nwait idle");
    let events = device.events();
    assert!(events.of_kind("ready").iter().all(|it| it["late"].as_array().unwrap().is_empty()));
    assert!(events.of_kind("glitch").is_empty(), "{:?}", events.of_kind("glitch"));
    background_client.draw_system_surface(&surface, |serial| role.ack_configure(serial), GREEN);
    assert_eq!(device.screen().at(790, 300), GREEN);
}

/// The overlay is 200x200 and centred, and its input region is its left half.
#[test]
fn an_overlay_takes_touches_only_in_its_input_region_and_keys_only_if_it_asks() {
    let device = Device::with_frame_checker();
    let mut app = TestClient::open(&device, "app", BLUE);
    let mut menu = TestClient::without_window(&device);
    let _keys = [&app, &menu].map(|it| {
        let seat = it.bind::<wayland_client::protocol::wl_seat::WlSeat>();
        (seat.get_keyboard(&it.handle, ()), seat.get_touch(&it.handle, ()))
    });
    let (surface, role) =
        layer_surface(&mut menu, Layer::Overlay, RED, |role| role.set_size(200, 200));
    let region = menu.bind::<WlCompositor>().create_region(&menu.handle, ());
    region.add(0, 0, 100, 200);
    surface.set_input_region(Some(&region));
    surface.commit();
    assert!(menu.roundtrip() && app.roundtrip());
    // The overlay spans x = 80 to 280, so the taps are on its left and right half. Key 30 is A.
    device.ctl("wait idle\ntap 100 400\ntap 250 400\nkey 30");
    assert_eq!(device.events().field_of_each("input", "target"), ["pane", "app"]);
    assert_eq!(app.take_event_names("wl_keyboard").matches("Key ").count(), 1);

    role.set_keyboard_interactivity(KeyboardInteractivity::Exclusive);
    surface.commit();
    assert_eq!(menu.take_event_names("wl_touch"), "Down Up");
    device.ctl("key 30");
    assert!(
        menu.take_event_names("wl_keyboard").ends_with("Key Key")
            && app.take_event_names("wl_keyboard") == "Leave"
    );
}

#[test]
fn a_layer_surface_is_closed_when_its_display_is_removed() {
    let device = Device::with_frame_checker();
    device.ctl("add-display 200x100");
    let mut client = TestClient::without_window(&device);
    let surface = client.new_surface();
    let shell = client.bind::<ZwlrLayerShellV1>();
    let role = shell.get_layer_surface(
        &surface,
        Some(&client.last_output()),
        Layer::Top,
        "x".into(),
        &client.handle,
        (),
    );
    role.set_anchor(Anchor::all());
    surface.commit();
    client.draw_system_surface(&surface, |serial| role.ack_configure(serial), RED);
    assert_eq!(client.received.last_field::<i32>("zwlr_layer_surface_v1.Configure", "width"), 200);
    device.ctl("remove-display 1\nwait idle");
    client
        .wait_until("it is closed", |received| received.count("zwlr_layer_surface_v1.Closed") == 1);
    assert!(device.state().is_at_rest() && !device.state().has_container("x"));
}

#[test]
fn layer_surfaces_that_die_in_mid_transition_leave_no_wrong_frame() {
    for (action, frames) in
        [("rotate 90", 0), ("rotate 90", 6), ("home", 1), ("home", 9), ("launch maps", 5)]
    {
        let device = Device::with_frame_checker();
        device.ctl("launch notes\nwait idle");
        let mut background_client = TestClient::without_window(&device);
        layer_surface(&mut background_client, Layer::Background, RED, |role| {
            role.set_anchor(Anchor::all())
        });
        bar(&mut background_client, FULL_WIDTH | Anchor::Top, (0, 50));
        layer_surface(&mut background_client, Layer::Top, BLUE, |role| role.set_size(100, 100));
        let clients = (background_client, crate::text_input::keyboard(&device));
        device.ctl(&format!("wait idle\n{action}\nwait playing\nstep {frames}"));
        drop(clients);
        wait_until("they have gone", || {
            device.ctl("wait idle");
            let state = device.state();
            !["pane", "ime#pane", "status-bar#pane"].iter().any(|it| state.has_container(it))
        });
        let events = device.events();
        assert!(
            events.of_kind("glitch").is_empty(),
            "{action} {frames}: {:#?}",
            events.of_kind("glitch")
        );
    }
}
