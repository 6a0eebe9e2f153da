//! Tests of xdg-shell's toplevels and popups: the configure handshake, the states that they are
//! sent, and the protocol errors.
//!
//! The display is 360x800, and an app gets the 360x747 between the bars. The point 50,80 is on a
//! 100x100 popup at the window's top left corner.

use rustix::process::Signal;
use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::wp::single_pixel_buffer::v1::client::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1;
use wayland_protocols::xdg::activation::v1::client::xdg_activation_v1::XdgActivationV1;
use wayland_protocols::xdg::foreign::zv1::client::zxdg_importer_v1::ZxdgImporterV1;
use wayland_protocols::xdg::foreign::zv2::client::zxdg_exporter_v2::ZxdgExporterV2;
use wayland_protocols::xdg::shell::client::xdg_positioner::ConstraintAdjustment;
use wayland_protocols::xdg::shell::client::xdg_toplevel::State::{Activated, Maximized, Suspended};
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;
use wm_model::{Command, Input};

use crate::support::client::TestClient;
use crate::support::*;

#[test]
fn nothing_is_configured_before_its_first_commit_and_no_keys_come_before_its_buffer() {
    let device = Device::booted();
    let mut client = TestClient::connect_uncommitted(&device.dir().wayland_socket(), "app");
    client.bind::<WlSeat>().get_keyboard(&client.handle, ());
    client.toplevel.set_maximized();
    client.toplevel.set_fullscreen(None);
    client.toplevel.unset_fullscreen();
    assert!(client.roundtrip() && client.received.pending_configure.is_none());
    client.surface.commit();
    client.ack_configure();
    assert!(client.roundtrip() && client.received.size == (360, 747));
    assert_eq!(client.received.count("wl_keyboard.Enter"), 0);
    client.draw(RED);
    client.wait_until("it has the keys", |received| received.count("wl_keyboard.Enter") == 1);
    assert_eq!(client.received.states, [Maximized, Activated]);
}

#[test]
fn a_toplevel_or_popup_that_is_unmapped_starts_afresh() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let popup = client.popup(&client.positioner(0, 0));
    for color in [GREEN, BLUE] {
        client.map(&popup.surface, &popup.window, color);
        assert_eq!(device.screen().at(50, 80), color);
        popup.surface.attach(None, 0, 0);
        popup.surface.commit();
        assert!(client.roundtrip() && device.screen().at(50, 80) == RED);
    }
    client.surface.attach(None, 0, 0);
    client.surface.commit();
    client.roundtrip();
    client.received.pending_configure = None;
    device.ctl("wait idle");
    assert!(
        client.roundtrip()
            && client.received.pending_configure.is_none()
            && client.received.dismissed_popups == 1
    );
    client.surface.commit();
    client.ack_and_draw(GREEN);
    device.ctl("wait idle");
    assert_eq!(device.screen().at(180, 400), GREEN);
}

#[test]
fn a_rotation_constrains_a_reactive_popup_again_and_turns_the_physical_size() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.bind::<WlOutput>();
    let positioner = client.positioner(0, 600);
    positioner.set_constraint_adjustment(ConstraintAdjustment::SlideY);
    positioner.set_reactive();
    let popup = client.popup(&positioner);
    client.map(&popup.surface, &popup.window, GREEN);
    assert_eq!(client.received.last_field::<i32>("xdg_popup.Configure", "y"), 600);
    let millimetres =
        |it: &TestClient| it.received.last_field::<i32>("wl_output.Geometry", "physical_width");
    // 95 and 211 are the display's short and long side in millimetres.
    assert_eq!(millimetres(&client), 95);

    let rotation = device.leash_command("wmctl rotate 90").spawn();
    client.wait_until("it has turned", |received| received.size.0 == 800);
    client.ack_and_draw(RED);
    assert!(rotation.unwrap().wait().unwrap().success());
    assert_eq!(
        client.received.last_field::<i32>("xdg_popup.Configure", "y"),
        client.received.size.1 - 100
    );
    assert_eq!(millimetres(&client), 211);
    client.bind::<WlOutput>();
    assert!(client.roundtrip() && millimetres(&client) == 211);
}

#[test]
fn a_window_geometry_is_clamped_to_the_surfaces() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let before = device.screen();
    client.window.set_window_geometry(-50, -50, 5000, 5000);
    client.draw(RED);
    assert!(device.screen() == before);
}

#[test]
fn a_hidden_window_is_suspended_and_leaves_the_output() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.bind::<WlOutput>();
    client.roundtrip();
    device.ctl("home\nwait idle");
    assert!(client.roundtrip() && client.received.count("wl_surface.Leave") == 1);
    assert_eq!(client.received.states, [Maximized, Suspended]);
    device.ctl("launch app");
    assert!(client.roundtrip() && client.received.count("wl_surface.Enter") == 2);
    assert_eq!(client.received.states, [Maximized, Activated]);
}

#[test]
fn a_window_that_declines_to_close_comes_back_and_one_that_hangs_stays_away() {
    let device = Device::new().boot("--size 360x800");
    let _hung = TestClient::open(&device, "hung", RED);
    let mut unsaved = TestClient::open(&device, "unsaved", GREEN);
    device.ctl("close hung\nclose unsaved\nwait idle");
    unsaved.received.pending_configure = None;
    wait_until("it is back", || unsaved.roundtrip() && device.state().has_container("unsaved"));
    unsaved.ack_and_draw(GREEN);
    device.await_log("wm-core", "\"hung\" does not respond");
    device.ctl("wait idle");
    assert!(!device.state().has_container("hung") && device.screen().at(180, 400) == GREEN);
}

/// A window of one transparent pixel is how tools such as wl-paste get the focus, and with it the
/// clipboard.
#[test]
fn one_clear_pixel_borrows_the_focus_unseen_and_gets_no_key() {
    let device = Device::booted();
    let mut app = TestClient::open(&device, "app", RED);
    let mut tool = TestClient::connect(&device.dir().wayland_socket(), "tool");
    let events = device.events();
    for client in [&mut app, &mut tool] {
        client.bind::<WlSeat>().get_keyboard(&client.handle, ());
        client.roundtrip();
    }
    tool.ack_configure();
    let clear = tool.bind::<WpSinglePixelBufferManagerV1>().create_u32_rgba_buffer(
        0,
        0,
        0,
        0,
        &tool.handle,
        (),
    );
    tool.surface.attach(Some(&clear), 0, 0);
    tool.surface.commit();
    tool.wait_until("it has the focus", |received| received.count("wl_keyboard.Enter") == 1);

    // A second tool waits its turn, or the first could lose the focus before it has used it.
    let mut second = TestClient::connect(&device.dir().wayland_socket(), "second");
    second.ack_configure();
    let manager = second.bind::<WpSinglePixelBufferManagerV1>();
    second.surface.attach(
        Some(&manager.create_u32_rgba_buffer(0, 0, 0, 0, &second.handle, ())),
        0,
        0,
    );
    second.surface.commit();
    assert!(
        second.roundtrip() && tool.roundtrip() && tool.received.count("wl_keyboard.Leave") == 0
    );

    device.ctl("type x");
    let keys =
        [&mut app, &mut tool].map(|it| it.events_after_roundtrip().count("wl_keyboard.Key "));
    assert_eq!((keys, device.events()), ([2, 0], events));
}

#[test]
fn the_window_of_a_launch_that_was_closed_stays_behind() {
    let device = Device::booted();
    device.ctl("launch slow -- sh -c 'echo $XDG_ACTIVATION_TOKEN > token; while [ -e token ]; do sleep 0.1; done'");
    let token =
        wait_for("it has its token", || device.read("token").lines().next().map(String::from));
    device.ctl("close slow\nwait idle");
    let mut client = TestClient::connect_uncommitted(&device.dir().wayland_socket(), "late");
    // The activation token ties this window to the launch that has just been closed.
    client.bind::<XdgActivationV1>().activate(token, &client.surface);
    client.surface.commit();
    client.ack_and_draw(RED);
    client.wait_until("it is asked to close", |received| received.count("xdg_toplevel.Close") == 1);
    assert!(device.state().is_at_rest() && device.state().0["focus"] == "home");
}

/// The two clients are joined through xdg-foreign. The dialog is centred, and its white parent is
/// dimmed.
#[test]
fn a_window_becomes_the_dialog_of_another_clients() {
    let device = Device::booted();
    let mut app = TestClient::open(&device, "app", 0xffffff);
    let export = app.bind::<ZxdgExporterV2>().export_toplevel(&app.surface, &app.handle, ());
    let handle = app.events_after_roundtrip().last_field("zxdg_exported_v2.Handle", "handle");
    let mut chooser = TestClient::connect(&device.dir().wayland_socket(), "chooser");
    chooser.roundtrip();
    chooser
        .bind::<ZxdgImporterV1>()
        .import(handle, &chooser.handle, ())
        .set_parent_of(&chooser.surface);
    chooser.ack_configure();
    chooser.attach(&chooser.surface, (100, 100), [GREEN; 2]);
    chooser.surface.commit();
    chooser.roundtrip();
    let screen = device.screen_after("wait idle");
    assert_eq!([screen.at(180, 400), screen.at(20, 400) & 0xf0f0f0], [GREEN, 0x707070]);
    assert!(device.state().has_container("app/chooser"));
    export.destroy();
    app.roundtrip();
    chooser.wait_until("it is told", |received| received.count("zxdg_imported_v1.Destroyed") == 1);
}

#[test]
fn each_misuse_gets_the_error_that_the_protocol_names() {
    let device = Device::booted();
    let base = |client: &TestClient| client.bind::<XdgWmBase>();
    type Misuse<'a> = &'a dyn Fn(&TestClient);
    // Each misuse is paired with the interface and the code of its error.
    let misuses: [(&str, Misuse<'_>); 14] = [
        ("xdg_wm_base 0", &|it| {
            base(it).get_xdg_surface(&it.surface, &it.handle, ());
        }),
        ("xdg_wm_base 0", &|it| {
            base(it).get_xdg_surface(&it.subsurface(&it.surface, 0).0, &it.handle, ());
        }),
        ("xdg_wm_base 2", &|it| {
            let lower = it.popup(&it.positioner(0, 0));
            let upper = it.new_surface();
            let upper = base(it).get_xdg_surface(&upper, &it.handle, ());
            upper.get_popup(Some(&lower.window), &it.positioner(0, 0), &it.handle, ());
            lower.popup.destroy();
        }),
        ("xdg_wm_base 3", &|it| {
            let own = base(it).get_xdg_surface(&it.new_surface(), &it.handle, ());
            own.get_popup(Some(&own), &it.positioner(0, 0), &it.handle, ());
        }),
        ("xdg_wm_base 4", &|it| {
            let surface = it.new_surface();
            it.attach(&surface, (2, 2), [0; 2]);
            base(it).get_xdg_surface(&surface, &it.handle, ());
        }),
        ("xdg_wm_base 5", &|it| {
            it.popup(&base(it).create_positioner(&it.handle, ()));
        }),
        ("xdg_positioner 0", &|it| it.positioner(0, 0).set_anchor_rect(0, 0, -1, 0)),
        ("xdg_surface 2", &|it| {
            it.window.get_toplevel(&it.handle, ());
        }),
        ("xdg_surface 3", &|it| {
            it.attach(&it.surface, (2, 2), [0; 2]);
            it.surface.commit();
        }),
        ("xdg_surface 4", &|it| it.window.ack_configure(1)),
        ("xdg_surface 5", &|it| it.window.set_window_geometry(0, 0, 0, 9)),
        ("xdg_toplevel 1", &|it| it.toplevel.set_parent(Some(&it.toplevel))),
        ("xdg_toplevel 2", &|it| it.toplevel.set_min_size(-1, 0)),
        ("xdg_toplevel 2", &|it| {
            it.toplevel.set_min_size(20, 20);
            it.toplevel.set_max_size(10, 0);
            it.surface.commit();
        }),
    ];
    for (error, misuse) in misuses {
        let mut client = TestClient::connect_uncommitted(&device.dir().wayland_socket(), "app");
        misuse(&client);
        client.assert_protocol_error(error);
    }
}

/// The program opens a window and drops it undrawn before it opens its real one. The user must see
/// a single launch.
#[test]
fn a_launch_outlives_a_window_that_goes_before_it_has_drawn() {
    let device = Device::booted();
    device.ctl("launch player -- sh -c 'echo $$ >pid; exec sleep 100'\nwait idle");
    let mut probe = TestClient::connect(&device.dir().wayland_socket(), "player");
    probe.ack_configure();
    drop(probe);
    device.ctl("step 30");
    let _real = TestClient::open(&device, "player", RED);
    let pid = wait_for("it has started", || device.read("pid").trim().parse().ok());
    send_signal(pid, Signal::KILL).unwrap();
    assert_eq!(device.events().field_of_each("ready", "type"), ["OPEN"]);
}

#[test]
fn a_menu_with_no_parent_takes_nobodys_press() {
    let device = Device::booted();
    let mut stranger = TestClient::open(&device, "stranger", BLUE);
    let mut app = TestClient::open(&device, "app", RED);
    app.bind::<WlSeat>().get_touch(&app.handle, ());
    let surface = stranger.new_surface();
    let handle = &stranger.handle;
    let window = stranger.bind::<XdgWmBase>().get_xdg_surface(&surface, handle, ());
    window.get_popup(None, &stranger.positioner(0, 0), handle, ()).grab(&stranger.bind(), 0);
    assert!(stranger.roundtrip() && app.roundtrip());
    device.ctl("tap 180 400");
    assert_eq!(app.take_event_names("wl_touch"), "Down Up");
}

/// A tool such as wl-paste gets the focus with such a window, and must not learn from
/// `wl_keyboard.enter` what the user is typing.
#[test]
fn a_window_of_one_clear_pixel_is_told_of_no_key_that_is_down_but_a_modifier() {
    let device = Device::booted();
    let _app = TestClient::open(&device, "app", RED);
    let mut tool = TestClient::connect(&device.dir().wayland_socket(), "tool");
    tool.bind::<WlSeat>().get_keyboard(&tool.handle, ());
    tool.ack_configure();
    block_on(async {
        let core = wm_proto::Client::connect(&device.dir()).await.unwrap();
        // These are Linux's codes for Ctrl and A.
        for code in [29, 30] {
            core.perform(Command::Input(Input::Key { code, pressed: true })).await.unwrap();
        }
    });
    let manager = tool.bind::<WpSinglePixelBufferManagerV1>();
    tool.surface.attach(Some(&manager.create_u32_rgba_buffer(0, 0, 0, 0, &tool.handle, ())), 0, 0);
    tool.surface.commit();
    tool.wait_until("it has the focus", |received| received.count("wl_keyboard.Enter") == 1);
    assert!(
        tool.received.matching("wl_keyboard.Enter")[0].contains("keys: [29, 0, 0, 0]"),
        "{:?}",
        tool.received.log
    );
}
