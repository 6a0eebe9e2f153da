//! Layer surfaces: bars, wallpapers and what floats.

use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::{
    Layer, ZwlrLayerShellV1,
};
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_surface_v1::{
    Anchor, KeyboardInteractivity, ZwlrLayerSurfaceV1,
};

use crate::support::client::Client;
use crate::support::*;

pub(crate) const ACROSS: Anchor = Anchor::Left.union(Anchor::Right);

pub(crate) fn checked() -> Device {
    Device::off().boot("--size 360x800 --clock manual --check")
}

/// A client whose toplevel never shows.
pub(crate) fn helper(device: &Device) -> Client {
    Client::prepare(&device.dir().wayland_socket(), "helper")
}

pub(crate) fn pane(
    client: &mut Client,
    layer: Layer,
    color: u32,
    set_up: impl Fn(&ZwlrLayerSurfaceV1),
) -> (WlSurface, ZwlrLayerSurfaceV1) {
    let (surface, shell) = (client.new_surface(), client.bind::<ZwlrLayerShellV1>());
    let role = shell.get_layer_surface(&surface, None, layer, "pane".into(), &client.handle, ());
    set_up(&role);
    surface.commit();
    client.draw_pane(&surface, |serial| role.ack_configure(serial), color);
    (surface, role)
}

fn bar(
    client: &mut Client,
    anchor: Anchor,
    (width, height): (u32, u32),
) -> (WlSurface, ZwlrLayerSurfaceV1) {
    pane(client, Layer::Bottom, GREEN, |role| {
        role.set_anchor(anchor);
        role.set_size(width, height);
        role.set_exclusive_zone(width.max(height) as i32);
    })
}

#[test]
fn a_bar_replaces_the_built_in_one_and_apps_keep_clear_of_it_until_it_dies() {
    let device = checked();
    let (mut app, mut panel) = (Client::open(&device, "app", BLUE), helper(&device));
    assert_eq!(app.heard.size, (360, 747));
    bar(&mut panel, ACROSS | Anchor::Top, (0, 50));
    bar(&mut panel, Anchor::Left, (20, 100));
    app.until("it has less room", |heard| heard.size == (260, 729));
    app.answer(BLUE);
    device.ctl("wait idle");
    assert!(!device.state().has_container("status-bar#window"));
    assert_eq!([device.screen().at(359, 49), device.screen().at(359, 50)], [GREEN, BLUE]);

    drop(panel);
    app.until("it has its room back", |heard| heard.size == (360, 747));
    device.ctl("wait idle");
    assert!(device.state().has_container("status-bar#window") && device.state().is_at_rest());
}

#[test]
fn the_config_can_turn_the_built_in_bars_off() {
    let device = Device::configured("bars = false", "360x800");
    assert_eq!(Client::open(&device, "app", BLUE).heard.size, (360, 800));
    assert_eq!(device.screen().count(BLUE), 360 * 800);
}

#[test]
fn a_wallpaper_turns_in_the_rotation_and_a_frozen_one_holds_up_no_transition() {
    let device = checked();
    let mut painter = helper(&device);
    let (surface, role) = pane(&mut painter, Layer::Background, RED, |role| {
        role.set_anchor(Anchor::all());
        role.set_exclusive_zone(-1);
    });
    device.ctl("wait idle\nrotate 90\nwait idle\nlaunch notes\nwait idle\nhome\nwait idle");
    let events = device.events();
    assert!(events.of("ready").iter().all(|it| it["late"].as_array().unwrap().is_empty()));
    assert!(events.of("glitch").is_empty(), "{:?}", events.of("glitch"));
    painter.draw_pane(&surface, |serial| role.ack_configure(serial), GREEN);
    assert_eq!(device.screen().at(790, 300), GREEN);
}

#[test]
fn what_floats_takes_touches_only_in_its_region_and_keys_only_if_it_asks() {
    let device = checked();
    let (mut app, mut menu) = (Client::open(&device, "app", BLUE), helper(&device));
    let _keys = [&app, &menu].map(|it| {
        let seat = it.bind::<wayland_client::protocol::wl_seat::WlSeat>();
        (seat.get_keyboard(&it.handle, ()), seat.get_touch(&it.handle, ()))
    });
    let (surface, role) = pane(&mut menu, Layer::Overlay, RED, |role| role.set_size(200, 200));
    let region = menu.bind::<WlCompositor>().create_region(&menu.handle, ());
    region.add(0, 0, 100, 200);
    surface.set_input_region(Some(&region));
    surface.commit();
    assert!(menu.sync() && app.sync());
    device.ctl("wait idle\ntap 100 400\ntap 250 400\nkey 30");
    assert_eq!(device.events().all("input", "target"), ["pane", "app"]);
    assert_eq!(app.take("wl_keyboard").matches("Key ").count(), 1);

    role.set_keyboard_interactivity(KeyboardInteractivity::Exclusive);
    surface.commit();
    assert_eq!(menu.take("wl_touch"), "Down Up");
    device.ctl("key 30");
    assert!(menu.take("wl_keyboard").ends_with("Key Key") && app.take("wl_keyboard") == "Leave");
}

#[test]
fn a_pane_on_a_display_that_goes_is_closed() {
    let device = checked();
    device.ctl("add-display 200x100");
    let mut client = helper(&device);
    let (surface, shell) = (client.new_surface(), client.bind::<ZwlrLayerShellV1>());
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
    client.draw_pane(&surface, |serial| role.ack_configure(serial), RED);
    assert_eq!(client.heard.last::<i32>("zwlr_layer_surface_v1.Configure", "width"), 200);
    device.ctl("remove-display 1\nwait idle");
    client.until("it is closed", |heard| heard.count("zwlr_layer_surface_v1.Closed") == 1);
    assert!(device.state().is_at_rest() && !device.state().has_container("x"));
}

#[test]
fn their_deaths_in_mid_transition_leave_no_wrong_frame() {
    for (action, frames) in
        [("rotate 90", 0), ("rotate 90", 6), ("home", 1), ("home", 9), ("launch maps", 5)]
    {
        let device = checked();
        device.ctl("launch notes\nwait idle");
        let mut painter = helper(&device);
        pane(&mut painter, Layer::Background, RED, |role| role.set_anchor(Anchor::all()));
        bar(&mut painter, ACROSS | Anchor::Top, (0, 50));
        pane(&mut painter, Layer::Top, BLUE, |role| role.set_size(100, 100));
        let clients = (painter, crate::text_input::keyboard(&device));
        device.ctl(&format!("wait idle\n{action}\nwait playing\nstep {frames}"));
        drop(clients);
        until("they have gone", || {
            device.ctl("wait idle");
            let state = device.state();
            !["pane", "ime#pane", "status-bar#pane"].iter().any(|it| state.has_container(it))
        });
        let events = device.events();
        assert!(events.of("glitch").is_empty(), "{action} {frames}: {:#?}", events.of("glitch"));
    }
}
