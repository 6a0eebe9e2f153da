//! Tests of surfaces and subsurfaces: when their state applies, their scale, and their frame
//! callbacks and presentation feedback.

use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_protocols::wp::fractional_scale::v1::client::wp_fractional_scale_manager_v1::WpFractionalScaleManagerV1;
use wayland_protocols::wp::presentation_time::client::wp_presentation::WpPresentation;
use wayland_protocols::wp::single_pixel_buffer::v1::client::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1;
use wayland_protocols::wp::viewporter::client::wp_viewporter::WpViewporter;

use crate::support::client::TestClient;
use crate::support::*;

/// Returns the colours at x = 50, 150 and 250 near the top of the window, which show where the
/// 100x100 subsurfaces are.
fn columns(device: &Device, client: &mut TestClient) -> [u32; 3] {
    assert!(client.roundtrip());
    let screen = device.screen();
    [50, 150, 250].map(|x| screen.at(x, 80))
}

#[test]
fn a_frame_callback_is_answered_on_a_surface_with_no_role() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let surface = client.new_surface();
    surface.frame(&client.handle, ());
    client.bind::<WpPresentation>().feedback(&surface, &client.handle, ());
    surface.commit();
    client.wait_until("it is called back", |received| received.frame_callbacks == 1);
    assert_eq!(
        client.received.matching("wp_presentation_feedback"),
        ["wp_presentation_feedback.Discarded"]
    );
}

#[test]
fn content_that_is_replaced_before_its_frame_is_discarded() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    device.ctl("home\nwait idle");
    for color in [RED, GREEN, BLUE] {
        client.bind::<WpPresentation>().feedback(&client.surface, &client.handle, ());
        client.draw(color);
    }
    device.ctl("launch app");
    client.wait_until("one is shown", |received| {
        received.count("wp_presentation_feedback.Presented") == 1
    });
    assert_eq!(client.received.count("wp_presentation_feedback.Discarded"), 2);
}

#[test]
fn position_and_order_apply_with_the_parent_and_a_destroyed_subsurface_goes_at_once() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let (green, lower) = client.subsurface(&client.surface, GREEN);
    let (_, upper) = client.subsurface(&client.surface, BLUE);
    client.surface.commit();
    assert_eq!(columns(&device, &mut client), [BLUE, RED, RED]);

    upper.place_below(&green);
    lower.set_desync();
    green.commit();
    assert_eq!(columns(&device, &mut client), [BLUE, RED, RED]);
    client.surface.commit();
    assert_eq!(columns(&device, &mut client), [GREEN, RED, RED]);

    lower.set_position(100, 0);
    green.commit();
    assert_eq!(columns(&device, &mut client), [GREEN, RED, RED]);
    client.surface.commit();
    assert_eq!(columns(&device, &mut client), [BLUE, GREEN, RED]);

    upper.destroy();
    assert_eq!(columns(&device, &mut client), [RED, GREEN, RED]);
    green.destroy();
    assert_eq!(columns(&device, &mut client), [RED; 3]);
}

#[test]
fn a_synchronised_subsurface_shows_what_it_has_committed_and_no_more() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let (child, child_subsurface) = client.subsurface(&client.surface, GREEN);
    let (_, inner) = client.subsurface(&child, BLUE);
    inner.set_position(100, 0);
    child.commit();
    assert_eq!(columns(&device, &mut client), [RED; 3]);

    client.attach(&child, (100, 100), [0xffffff; 2]);
    inner.set_position(200, 0);
    client.surface.commit();
    assert_eq!(columns(&device, &mut client), [GREEN, BLUE, RED]);
    child.commit();
    assert_eq!(columns(&device, &mut client), [GREEN, BLUE, RED]);
    child_subsurface.set_desync();
    assert_eq!(columns(&device, &mut client), [0xffffff, RED, BLUE]);
}

#[test]
fn a_surface_cannot_lie_under_its_own_child() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let parent = client.new_surface();
    let (child, _) = client.subsurface(&parent, GREEN);
    client.bind::<WlSubcompositor>().get_subsurface(&parent, &child, &client.handle, ());
    client.assert_protocol_error("wl_subcompositor 1");
}

#[test]
fn a_single_pixel_buffer_fills_its_viewport() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    let (child, _) = client.subsurface(&client.surface, GREEN);
    let manager = client.bind::<WpSinglePixelBufferManagerV1>();
    let full = u32::MAX;
    child.attach(Some(&manager.create_u32_rgba_buffer(0, 0, full, full, &client.handle, ())), 0, 0);
    client.bind::<WpViewporter>().get_viewport(&child, &client.handle, ()).set_destination(200, 99);
    child.commit();
    client.surface.commit();
    assert_eq!(columns(&device, &mut client), [BLUE, BLUE, RED]);
}

#[test]
fn a_client_is_at_most_540_wide_and_a_buffer_at_its_scale_is_shown_pixel_for_pixel() {
    // Each config is paired with the logical width and the fractional scale that it gives.
    let cases = [("", 540, 160), ("scale = 1.75", 412, 210), ("apps.APP.scale = 2", 360, 240)];
    for (config, width, in_120ths) in cases {
        let device = Device::configured(config, "720x1440");
        let mut client = TestClient::open(&device, "app", RED);
        let (surface, handle, size) = (&client.surface, &client.handle, client.received.size);
        client.bind::<WpFractionalScaleManagerV1>().get_fractional_scale(surface, handle, ());
        client
            .bind::<WpViewporter>()
            .get_viewport(surface, handle, ())
            .set_destination(size.0, size.1);
        // Fractional scales are in 120ths, and the protocol rounds sizes to the nearest pixel.
        let pixels = |logical: i32| (logical * in_120ths + 60) / 120;
        client.attach(surface, (pixels(size.0), pixels(size.1)), [GREEN, BLUE]);
        surface.commit();
        assert!(client.roundtrip() && size.0 == width);
        assert_eq!(client.received.last_field::<i32>("wp_fractional_scale_v1", "scale"), in_120ths);
        assert_eq!(
            client.received.last_field::<i32>("wl_surface.PreferredBufferScale", "factor"),
            2
        );
        let screen = device.screen();
        // These are the rows between the bars. Any resampling would blend the two colours.
        let mut column = (64..1398).flat_map(|y| [screen.at(0, y), screen.at(719, y)]);
        assert!(column.all(|pixel| pixel == GREEN || pixel == BLUE), "{config}");
    }
}

#[test]
fn a_subsurface_that_reaches_past_a_full_window_does_not_move_it() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.subsurface(&client.surface, GREEN).1.set_position(-60, 100);
    client.draw(RED);
    // 60 of the subsurface's 100 columns are off the screen.
    assert_eq!(device.screen().count(GREEN), 40 * 100);
}
