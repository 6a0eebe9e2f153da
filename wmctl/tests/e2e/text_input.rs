//! Tests of the on-screen keyboard and input methods: when the keyboard comes and goes, and how its
//! app makes room. The app is blue, and the keyboard green and 200 high.
//!
//! The display is 360x800, less 32 rows for the status bar and 21 for the gesture bar. So 180,200
//! is on the app, and 5,700 on the keyboard when that is up. A glitch is a wrong frame that the
//! frame checker has found.

use wayland_client::protocol::wl_surface::WlSurface;
use wayland_protocols::wp::text_input::zv3::client::zwp_text_input_manager_v3::ZwpTextInputManagerV3;
use wayland_protocols_misc::zwp_input_method_v2::client::zwp_input_method_manager_v2::ZwpInputMethodManagerV2;
use wayland_protocols_misc::zwp_virtual_keyboard_v1::client::zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::Layer;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_surface_v1::{
    Anchor, ZwlrLayerSurfaceV1,
};
use wm_model::hold::{HoldCall, HoldRequest};
use wm_model::protocol::FromRunner;
use wm_model::{LayerChange, Point};

use crate::holds::{apply, ctl_while_answering, next_hold_state};
use crate::layer_shell::{FULL_WIDTH, layer_surface};
use crate::support::client::TestClient;
use crate::support::runner::register;
use crate::support::*;

/// The app's height without the keyboard.
const TALL: i32 = 747;
/// The app's height above the keyboard.
const SHORT: i32 = 547;

/// Opens an app that has an active text field.
fn app_with_a_field(device: &Device) -> TestClient {
    let mut app = TestClient::open(device, "app", BLUE);
    enable_field(&mut app);
    app
}

/// Tells the core that a text field of this app has the focus.
fn enable_field(app: &mut TestClient) {
    let field = app.bind::<ZwpTextInputManagerV3>().get_text_input(&app.bind(), &app.handle, ());
    field.enable();
    field.commit();
    assert!(app.roundtrip());
}

/// Connects a keyboard like wvkbd, which always has a surface and knows nothing of text fields.
pub(crate) fn keyboard(device: &Device) -> TestClient {
    let mut client = virtual_keyboard(device);
    show_keys(&mut client);
    client
}

/// Connects a client that has a virtual keyboard, but no surface yet.
fn virtual_keyboard(device: &Device) -> TestClient {
    let client = TestClient::without_window(device);
    client.bind::<ZwpVirtualKeyboardManagerV1>().create_virtual_keyboard(
        &client.bind(),
        &client.handle,
        (),
    );
    client
}

/// Shows the keyboard's layer surface along the bottom edge.
fn show_keys(client: &mut TestClient) -> (WlSurface, ZwlrLayerSurfaceV1) {
    layer_surface(client, Layer::Overlay, GREEN, |role| {
        role.set_anchor(FULL_WIDTH | Anchor::Bottom);
        role.set_size(0, 200);
        role.set_exclusive_zone(200);
    })
}

/// Steps through the keyboard's slide. In each frame the app must end just where the keyboard
/// begins, and its last height must be `end`.
#[track_caller]
fn assert_app_follows_keyboard(device: &Device, app: &mut TestClient, end: i32) {
    let mut between = 0;
    for _ in 0..16 {
        device.ctl("step 1");
        let screen = device.screen();
        let height = app.events_after_roundtrip().size.1;
        if (SHORT + 1..TALL).contains(&height) {
            let top = (0..800).find(|y| screen.at(5, *y) == GREEN).unwrap();
            assert!((top as i32 - 32 - height).abs() <= 1, "{top} {height}");
            between += 1;
        }
    }
    assert!(between > 5 && app.received.size.1 == end, "{between} {:?}", app.received.size);
}

#[test]
fn the_keyboard_comes_for_a_tap_and_goes_for_back_a_drag_or_its_app_with_the_app_in_step() {
    let device = Device::with_frame_checker();
    let mut app = app_with_a_field(&device);
    let keyboard = keyboard(&device);
    assert_app_follows_keyboard(&device, &mut app, SHORT);
    for away in ["back", "touch down 180 400\ntouch move 180 700\ntouch up"] {
        device.ctl(away);
        assert_app_follows_keyboard(&device, &mut app, TALL);
        device.ctl("touch down 180 200\ntouch up");
        assert_app_follows_keyboard(&device, &mut app, SHORT);
    }
    app.ack_and_draw(BLUE);
    device.ctl("home\nwait idle");
    assert_eq!(device.screen().count(GREEN), 0);
    app.ack_and_draw(BLUE);
    device.ctl("launch app\nwait idle");
    enable_field(&mut app);
    device.ctl("touch down 180 200\ntouch up\nwait idle");
    drop(keyboard);
    wait_until("it is on its way out", || !device.state().is_at_rest());
    assert_app_follows_keyboard(&device, &mut app, TALL);
    assert!(
        device.events().of_kind("glitch").is_empty(),
        "{:?}",
        device.events().of_kind("glitch")
    );
}

#[test]
fn an_input_method_is_told_of_a_field_at_once_but_is_shown_only_after_a_tap() {
    let device = Device::with_frame_checker();
    let mut app = app_with_a_field(&device);
    let mut ime = TestClient::without_window(&device);
    let manager = ime.bind::<ZwpInputMethodManagerV2>();
    let [method, _] = [0, 1].map(|_| manager.get_input_method(&ime.bind(), &ime.handle, ()));
    ime.wait_until("it has a field", |received| received.count("zwp_input_method_v2.Done") == 1);
    let received = ime.take_event_names("zwp_input_method_v2");
    assert!(
        received.contains("Unavailable")
            && received.contains("Activate TextChangeCause ContentType Done")
    );
    show_keys(&mut ime);
    device.ctl("wait idle");
    assert_eq!(device.screen().count(GREEN), 0);
    device.ctl("tap 180 200\nwait idle");
    assert_eq!(device.screen().at(5, 700), GREEN);
    method.commit_string("héllo".into());
    method.commit(1);
    assert!(ime.roundtrip());
    app.wait_until("it has the text", |received| {
        received.count("zwp_text_input_v3.CommitString { text: Some(\"héllo\")") == 1
    });
    assert_eq!(app.received.last_field::<u32>("zwp_text_input_v3.Done", "serial"), 1);
    device.ctl("home");
    assert_eq!(ime.take_event_names("zwp_input_method_v2"), "Deactivate Done");
}

#[test]
fn an_input_method_that_shows_itself_before_there_is_a_field_then_waits_for_a_tap_too() {
    let device = Device::with_frame_checker();
    let mut app = TestClient::open(&device, "app", BLUE);
    let mut ime = TestClient::without_window(&device);
    ime.bind::<ZwpInputMethodManagerV2>().get_input_method(&ime.bind(), &ime.handle, ());
    show_keys(&mut ime);
    device.ctl("wait idle");
    assert_eq!(device.screen().at(5, 700), GREEN);
    enable_field(&mut app);
    device.ctl("wait idle");
    assert_eq!(device.screen().count(GREEN), 0);
    device.ctl("tap 180 200\nwait idle");
    assert_eq!(device.screen().at(5, 700), GREEN);
}

#[test]
fn an_input_method_gets_the_true_size_of_an_output_that_it_binds_later() {
    let device = Device::configured("density = 3.0\nscale = 1.0", "360x800");
    let widths = [true, false].map(|binds_first| {
        let mut ime = TestClient::without_window(&device);
        if binds_first {
            ime.last_output();
        }
        let manager = ime.bind::<ZwpInputMethodManagerV2>();
        let method = manager.get_input_method(&ime.bind(), &ime.handle, ());
        if !binds_first {
            ime.last_output();
        }
        method.destroy();
        ime.events_after_roundtrip().last_field::<i32>("wl_output.Geometry", "physical_width")
    });
    // 360 pixels at a density of 3 are 120 dp, which is 19 mm at 160 dp to the inch.
    assert_eq!(widths, [19, 19], "120 dp");
}

#[test]
fn a_runner_can_move_the_keyboard_and_the_core_finishes_for_one_that_dies() {
    let device = Device::with_frame_checker();
    let mut app = app_with_a_field(&device);
    let _keyboard = block_on(async {
        let link = &mut register(&device, "mover").await;
        // A hold gives a runner a lease, the right to move layers, outside any transition. This one
        // asks for the keyboard's layer.
        let mut request = HoldRequest::new("keys");
        request.keyboard = true;
        link.send(FromRunner::Hold(HoldCall::Take { hold: 1, request }));
        let (lease, _) = next_hold_state(link).await;
        let keyboard = keyboard(&device);
        let held = next_hold_state(link).await.1.keyboard.unwrap();
        assert!(held.is_wanted && app.events_after_roundtrip().size.1 == TALL);
        apply(link, lease, LayerChange::new(held.layer).position(Point::new(0.0, 150.0)));
        ctl_while_answering(&device, link, "step 30").await;
        assert_eq!(app.events_after_roundtrip().size.1, SHORT + 150);
        keyboard
    });
    wait_until("the runner has gone", || !device.state().has_runner("mover"));
    device.ctl("step 3");
    // The keyboard is on its way up from where the runner left it, and has not jumped.
    assert!(device.screen().at(5, 600) != GREEN && device.screen().at(5, 720) == GREEN);
    device.ctl("wait idle");
    assert_eq!((device.screen().at(5, 580), app.events_after_roundtrip().size.1), (GREEN, SHORT));
}

#[test]
fn a_keyboard_that_grows_on_its_way_in_is_not_cut_off() {
    let device = Device::with_frame_checker();
    let _app = app_with_a_field(&device);
    let mut keyboard = virtual_keyboard(&device);
    let (surface, role) = show_keys(&mut keyboard);
    device.ctl("step 5");
    role.set_size(0, 300);
    surface.commit();
    keyboard.draw_system_surface(&surface, |serial| role.ack_configure(serial), GREEN);
    device.ctl("wait idle");
    assert_eq!([480, 775].map(|y| device.screen().at(5, y)), [GREEN; 2]);
    assert!(
        device.events().of_kind("glitch").is_empty(),
        "{:?}",
        device.events().of_kind("glitch")
    );
}
