//! Tests of further displays, which are added and removed as screens are plugged in and out.

use wayland_client::protocol::wl_seat::WlSeat;

use crate::support::client::TestClient;
use crate::support::*;

#[test]
fn an_app_on_another_display_gets_its_touches_and_keys_and_comes_back_when_that_goes() {
    let device = Device::booted();
    let mut client = TestClient::open(&device, "app", RED);
    client.bind::<WlSeat>().get_touch(&client.handle, ());
    device.ctl("add-display 640x480\nlaunch app --display 1");
    client.ack_and_draw(GREEN);
    device.ctl("wait idle\nscreenshot --display 1 other.png");
    assert_eq!(device.picture("other.png").count(GREEN), 640 * 480);
    assert_eq!(device.state().0["focus"], "home");

    device.ctl("touch down 600 50 --display 1");
    assert!(client.roundtrip() && client.received.last_field::<f64>("wl_touch.Down", "x") == 600.0);
    assert_eq!(device.state().0["focus"], "app");

    device.ctl("remove-display 1\ntouch up --display 1");
    client.ack_and_draw(BLUE);
    assert!(device.screen().at(180, 700) == BLUE && !device.state().has_container("display-1"));
    device.assert_refuses("screenshot --display 1 other.png", 1, "there is no display 1");
    device.assert_refuses("remove-display 0", 1, "cannot be removed");
    device.ctl("add-display 100x100\nscreenshot --display 1 other.png");
    assert_eq!(device.picture("other.png").width, 100);
}

#[test]
fn a_drag_on_another_display_does_not_put_the_keyboard_away() {
    let device = Device::booted();
    device.ctl("add-display 360x800\nlaunch maps --display 1\nlaunch notes\nwait idle");
    // The same drag on the first display, where the keyboard is, would pull it down.
    device.ctl("ime show\nwait idle\ntouch down 180 200 --display 1");
    device.ctl("touch move 180 760 --display 1\ntouch up --display 1\nwait idle");
    assert!(device.state().has_container("ime#window"));
}
