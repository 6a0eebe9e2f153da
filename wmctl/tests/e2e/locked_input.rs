//! Tests that a lock ends every touch, key, button, drag and menu of an app. Most run with both
//! kinds of lock: a locker's session lock, and the built-in keyguard.
//!
//! A locker is a lock-screen program such as swaylock, which a test client plays here.

use std::os::fd::AsFd;

use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_protocols::wp::pointer_constraints::zv1::client::zwp_pointer_constraints_v1::{
    Lifetime, ZwpPointerConstraintsV1,
};
use wayland_protocols::wp::text_input::zv3::client::zwp_text_input_manager_v3::ZwpTextInputManagerV3;
use wayland_protocols_misc::zwp_input_method_v2::client::zwp_input_method_manager_v2::ZwpInputMethodManagerV2;
use wm_model::{Command, Input};

use crate::input::open_with_input;
use crate::session_lock;
use crate::support::client::TestClient;
use crate::support::*;

/// A way to lock the device, which returns the locker if there is one.
type LockFn = fn(&Device) -> Option<TestClient>;

/// The session lock and the keyguard.
const BOTH_LOCKS: [LockFn; 2] = [
    |device| Some(session_lock::lock(device).0),
    |device| {
        device.ctl("lock");
        None
    },
];

/// Presses or releases the key A, without the other half of the keystroke.
fn press_key(device: &Device, pressed: bool) {
    block_on(async {
        let client = wm_proto::Client::connect(&device.dir()).await.unwrap();
        client.perform(Command::Input(Input::Key { code: 30, pressed })).await.unwrap();
    });
}

#[test]
fn a_finger_that_is_down_is_cancelled_and_the_app_gets_no_more_of_it() {
    for lock in BOTH_LOCKS {
        let device = Device::booted();
        let (mut app, _) = open_with_input(&device, "app", RED);
        device.ctl("touch down 180 400");
        let _locker = lock(&device);
        device.ctl("touch move 180 300\nwait idle\ntouch move 180 100\ntouch up");
        assert_eq!(app.take_event_names("wl_touch"), "Down Cancel");
        assert_eq!(device.state().0["locked"], true);
    }
}

#[test]
fn a_finger_is_cancelled_too_when_its_app_is_hidden_in_any_other_way() {
    for hide in ["home", "launch other", "sleep"] {
        let device = Device::booted();
        let (mut app, _) = open_with_input(&device, "app", RED);
        device.ctl(&format!("touch down 180 400\n{hide}\nwait idle\ntouch move 180 300\ntouch up"));
        assert_eq!(app.take_event_names("wl_touch"), "Down Cancel", "{hide}");
    }
}

#[test]
fn a_held_button_is_no_click_and_a_held_key_is_let_go() {
    for lock in BOTH_LOCKS {
        let device = Device::booted();
        let (mut app, pointer) = open_with_input(&device, "app", RED);
        app.bind::<WlSeat>().get_keyboard(&app.handle, ());
        let constraints = app.bind::<ZwpPointerConstraintsV1>();
        constraints.lock_pointer(
            &app.surface,
            &pointer,
            None,
            Lifetime::Persistent,
            &app.handle,
            (),
        );
        app.roundtrip();
        device.ctl("mouse move 180 400\nmouse down");
        press_key(&device, true);
        app.clear_events();

        let _locker = lock(&device);
        device.ctl("mouse move 180 300\nmouse up\nwait idle\nclick 180 300\ntype x");
        press_key(&device, false);
        let received = app.events_after_roundtrip();
        let mut pointer_events = received.matching("wl_pointer.");
        // As the button's grab ends, the app may be told once more where the pointer was. That is y
        // = 368 in its surface: 400, less the status bar's 32 rows.
        pointer_events.retain(|it| *it != "wl_pointer.Frame" && !it.contains("surface_y: 368.0"));
        assert!(
            pointer_events.len() == 1 && pointer_events[0].contains("Leave"),
            "{pointer_events:?}"
        );
        assert_eq!(received.count("zwp_locked_pointer_v1.Unlocked"), 1);
        let keys = received.matching("wl_keyboard.Key {");
        assert!(!keys.is_empty() && keys.iter().all(|it| it.contains("Released")), "{keys:?}");
        assert!(
            received.count("wl_keyboard.Leave") > 0 && received.count("wl_keyboard.Enter") == 0
        );
    }
}

#[test]
fn a_drag_is_called_off_and_none_can_begin() {
    for lock in BOTH_LOCKS {
        for (press, event, move_to) in [
            ("touch down 50 600", "wl_touch.Down", "touch move"),
            ("mouse move 50 600\nmouse down", "wl_pointer.Button", "mouse move"),
        ] {
            let device = Device::booted();
            let (mut app, _) = open_with_input(&device, "app", RED);
            let manager = app.bind::<WlDataDeviceManager>();
            let data_device = manager.get_data_device(&app.bind(), &app.handle, ());
            device.ctl(press);
            let serial = app.events_after_roundtrip().last_field(event, "serial");
            let start_drag = |app: &mut TestClient| {
                let source = manager.create_data_source(&app.handle, ());
                let icon = app.new_surface();
                data_device.start_drag(Some(&source), &app.surface, Some(&icon), serial);
                app.attach(&icon, (40, 40), [BLUE; 2]);
                icon.commit();
                app.roundtrip();
                device.ctl(&format!("{move_to} 200 220"));
            };
            start_drag(&mut app);
            assert!(device.screen().count(BLUE) > 0);

            let _locker = lock(&device);
            assert_eq!(device.screen().count(BLUE), 0, "{press}");
            assert_eq!(app.events_after_roundtrip().count("wl_data_source.Cancelled"), 1);
            assert_eq!(app.received.count("wl_data_device.Drop"), 0);
            start_drag(&mut app);
            assert_eq!(device.screen().count(BLUE), 0, "{press}");
        }
    }
}

#[test]
fn a_menu_is_dismissed_and_none_can_open() {
    for lock in BOTH_LOCKS {
        let device = Device::booted();
        let mut app = TestClient::open(&device, "app", RED);
        app.open_menu(BLUE);
        let _locker = lock(&device);
        assert_eq!(app.events_after_roundtrip().dismissed_popups, 1);
        app.popup(&app.positioner(0, 0)).popup.grab(&app.bind(), 0);
        assert_eq!(app.events_after_roundtrip().dismissed_popups, 2);
    }
}

#[test]
fn an_invisible_window_borrows_the_keys_only_while_the_device_is_unlocked() {
    let device = Device::booted();
    // This is how wl-paste gets the focus, and with it the clipboard.
    let gets_the_keys = || {
        let mut tool = TestClient::connect(&device.dir().wayland_socket(), "tool");
        tool.bind::<WlSeat>().get_keyboard(&tool.handle, ());
        tool.ack_configure();
        let memory = tempfile::tempfile().unwrap();
        memory.set_len(4).unwrap();
        let pool = tool.bind::<WlShm>().create_pool(memory.as_fd(), 4, &tool.handle, ());
        let clear_pixel = pool.create_buffer(0, 1, 1, 4, Format::Argb8888, &tool.handle, ());
        tool.surface.attach(Some(&clear_pixel), 0, 0);
        tool.surface.commit();
        tool.roundtrip();
        tool.events_after_roundtrip().count("wl_keyboard.Enter") > 0
    };
    assert!(gets_the_keys());
    drop(session_lock::lock(&device));
    wait_until("it wants a locker", || device.state().0["awaits_locker"] == true);
    assert!(!gets_the_keys());
}

/// An input method's commit has a serial, which says what field it was typed for.
#[test]
fn text_that_was_on_its_way_to_one_field_does_not_land_in_the_next() {
    let device = Device::booted();
    let open_with_field = |name| {
        let mut app = TestClient::open(&device, name, BLUE);
        let manager = app.bind::<ZwpTextInputManagerV3>();
        let field = manager.get_text_input(&app.bind(), &app.handle, ());
        field.enable();
        field.commit();
        app.roundtrip();
        (app, field)
    };
    let _bank = open_with_field("bank");
    let mut input_method = TestClient::without_window(&device);
    let manager = input_method.bind::<ZwpInputMethodManagerV2>();
    let method = manager.get_input_method(&input_method.bind(), &input_method.handle, ());
    let serial = |input_method: &mut TestClient| {
        input_method.roundtrip();
        input_method.events_after_roundtrip().count("zwp_input_method_v2.Done") as u32
    };
    let for_the_bank = serial(&mut input_method);
    let (mut chat, field) = open_with_field("chat");
    let for_the_chat = serial(&mut input_method);
    // An update of the same field does not make a commit stale.
    field.set_surrounding_text("hi".into(), 2, 2);
    field.commit();
    chat.roundtrip();

    for (text, serial) in [("hunter2", for_the_bank), ("hello", for_the_chat)] {
        method.commit_string(text.into());
        method.commit(serial);
    }
    input_method.roundtrip();
    let typed = chat.events_after_roundtrip().matching("zwp_text_input_v3.CommitString");
    assert!(typed.len() == 1 && typed[0].contains("hello"), "{typed:?}");
}
