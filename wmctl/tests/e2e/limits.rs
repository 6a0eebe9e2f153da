//! Tests that go past each of Leash's limits. A clear refusal must come, from processes whose
//! memory and CPU time are capped, and the core must go on working.

use std::io::{IoSlice, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;

use rustix::io::Errno;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;
use wm_model::protocol::{Apply, FromRunner};
use wm_model::{
    Color, Command, EndpointId, ErrorCode, Input, Keystrokes, LayerChange, LayerId, Picture,
    Script, Size, StartActivity,
};
use wm_proto::v1;
use wm_proto::v1::inspector_client::InspectorClient;

use crate::support::client::TestClient;
use crate::support::*;

const MAX_BYTES: u64 = 512 << 20;
const MAX_CPU_SECONDS: u64 = 30;

/// Boots a device whose core has limits on its memory and its CPU time.
fn capped_device() -> Device {
    let device = Device::booted();
    for (resource, limit) in [(Resource::Data, MAX_BYTES), (Resource::Cpu, MAX_CPU_SECONDS)] {
        let core = Pid::from_raw(device.pid("wm-core") as i32);
        prlimit(core, resource, Rlimit { current: Some(limit), maximum: Some(limit) }).unwrap();
    }
    device
}

/// Lets all queued transitions end, and asserts that one more launch reaches the screen.
fn assert_still_works(device: &Device) {
    device.ctl("wait idle --timeout 100m\nlaunch last --color 3366cc --runner launcher\nwait idle");
    assert_eq!(device.screen().at(180, 400), 0x3366cc);
}

#[test]
fn files_that_are_too_large_wide_or_deep_are_refused_with_the_limit() {
    let device = Device::new();
    let task = |n| format!("[[container]]\nname = 't{n}'\nkind = 'task'\n");
    let chain = |n: usize| format!("{}parent = 't{}'\n", task(n), n - 1);
    device.write("deep.xml", "<set>".repeat(300_000) + &"</set>".repeat(300_000));
    device.write("wide.xml", format!("<set>{}</set>", "<alpha/>".repeat(300_000)));
    device.write("wide.toml", format!("type = 'OPEN'\n{}", String::from_iter((0..5000).map(task))));
    device.write(
        "deep.toml",
        format!("type = 'OPEN'\n{}{}", task(0), String::from_iter((1..4000).map(chain))),
    );
    for (arguments, cause) in [
        ("anim /dev/zero", "4194304"),
        ("run /dev/zero", "4194304"),
        ("anim deep.xml", "32"),
        ("anim wide.xml", "256"),
        ("explain wide.toml", "4096"),
        ("explain deep.toml", "32"),
    ] {
        let script = format!(
            "ulimit -d {}; ulimit -t {MAX_CPU_SECONDS}; exec \"$0\" {arguments}",
            MAX_BYTES >> 10
        );
        let output = device
            .command("sh")
            .args(["-c", &script])
            .arg(built_program("wmctl"))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(2) && text(&output.stderr).contains(cause),
            "{arguments}: {output:?}"
        );
    }
}

#[test]
fn oversized_messages_and_too_many_queued_transitions_are_refused() {
    let mut device = capped_device();
    // This runner merges nothing, and time stands still, so all that follows has to queue.
    device.start_drop_runner();
    device.ctl("launch first --runner drop\nwait playing");
    block_on(async {
        let client = wm_proto::Client::connect(&device.dir()).await.unwrap();
        let picture = Picture { size: Size::new(3000, 3000), rgba: vec![0; 36_000_000] };
        let refusal = client.perform(Command::SetWatermark { picture: Some(picture) }).await;
        // That is the limit on a message, 32 MiB.
        assert!(refusal.unwrap_err().message.contains("33554432"));
        let text = Input::Text(Keystrokes("x".repeat(201)));
        assert!(client.perform(Command::Input(text)).await.unwrap_err().message.contains("200"));

        let script = Script { color: Some(Color::WHITE), ..Script::default() };
        let mut refusal = None;
        for app in 0..300 {
            let request = StartActivity {
                app: app.to_string(),
                script: script.clone(),
                ..Default::default()
            };
            refusal = client.start_activity(request).await.err();
            client.step(0).await.unwrap();
            if refusal.is_some() {
                break;
            }
        }
        assert!(
            refusal.as_ref().is_some_and(|it| it.code == ErrorCode::ResourceExhausted),
            "{refusal:?}"
        );
    });
    device.ctl(&format!("type {}", "x".repeat(1000)));
    device.assert_refuses("add-display 16000x16000", 2, "pixels");
    assert_still_works(&device);
}

#[test]
fn the_257th_wayland_connection_is_closed() {
    let device = capped_device();
    let mut all = Vec::from_iter((0..257).map(|_| device.connect_to_wayland()));
    assert_eq!(all[256].read(&mut [0]).unwrap(), 0);
    device.await_log("wm-core", "there are 256 already");
    assert_still_works(&device);
}

#[test]
fn a_peer_that_floods_and_never_reads_is_dropped() {
    let device = capped_device();
    block_on(async {
        let link = runner::register(&device, "deaf").await;
        let client = link.client().unwrap().clone();
        // Each of these is answered at once, as nobody has that id.
        while client.dump().await.unwrap().runners.contains(&"deaf".into()) {
            for _ in 0..5000 {
                link.send(FromRunner::LinkToDeath { endpoint: EndpointId(999) });
            }
        }
    });
    assert_still_works(&device);
}

#[test]
fn a_message_with_too_many_fields_is_refused() {
    let device = capped_device();
    block_on(async {
        let mut link = runner::register(&device, "vast").await;
        let change = LayerChange::new(LayerId(1));
        let transaction = std::iter::repeat_n(change, 50_000).collect();
        link.send(FromRunner::Apply(Apply { transaction, ..Apply::default() }));
        let refusal = loop {
            if let Err(refusal) = link.next().await {
                break refusal;
            }
        };
        assert!(refusal.message.contains("the limit is 131072"), "{refusal}");
    });
    assert_still_works(&device);
}

#[test]
fn scripted_windows_are_refused_once_their_pixels_reach_the_limit() {
    let device = capped_device();
    block_on(async {
        let client = wm_proto::Client::connect(&device.dir()).await.unwrap();
        let picture = Picture { size: Size::new(2048, 3584), rgba: vec![255; 2048 * 3584 * 4] };
        let script = Script { picture: Some(picture), ..Script::default() };
        let mut started = Vec::new();
        for app in 0..19 {
            let request =
                StartActivity { script: script.clone(), ..StartActivity::new(app.to_string()) };
            started.push(client.start_activity(request).await.map_err(|it| it.code).map(drop));
        }
        // Each picture has 28 MiB. Eighteen of them fit, and the nineteenth does not.
        assert_eq!(started[17..], [Ok(()), Err(ErrorCode::ResourceExhausted)]);
    });
    assert_still_works(&device);
}

#[test]
fn a_wayland_client_that_holds_too_much_of_anything_is_disconnected() {
    let device = capped_device();
    // Repeats `request` on a new client until that is disconnected. Returns how many rounds that
    // took, and the core's log line with the reason.
    let refused = |request: &dyn Fn(&TestClient, &WlCompositor)| {
        let mut client = TestClient::open(&device, "greedy", 0);
        let compositor = client.bind();
        let count = (1..100_000).find(|_| {
            request(&client, &compositor);
            !client.roundtrip()
        });
        wait_until("it has gone", || {
            device.ctl("wait idle");
            !device.state().has_container("greedy")
        });
        let log = device.log("wm-core");
        (
            count.unwrap(),
            log.lines().rfind(|line| line.contains("disconnected")).unwrap().to_owned(),
        )
    };
    let (rounds, reason) = refused(&|client, compositor| {
        compositor.create_surface(&client.handle, ());
    });
    assert!(rounds == 1024 && reason.contains("too many surfaces"), "{rounds}: {reason}");

    let (rounds, reason) = refused(&|client, compositor| {
        for _ in 0..100 {
            compositor.create_region(&client.handle, ());
        }
    });
    assert!(rounds == 164 && reason.contains("16384"), "{rounds}: {reason}");

    // Each round makes a pool and a buffer.
    let (rounds, reason) = refused(&|client, _| {
        client.attach(&client.surface, (2, 2), [0; 2]);
    });
    assert!(rounds == 1024 && reason.contains("2048"), "{rounds}: {reason}");

    let (rounds, reason) = refused(&|client, _| {
        client.attach(&client.surface, (16386, 2), [0; 2]);
        client.surface.commit();
    });
    assert!(rounds == 1 && reason.contains("16384"), "{rounds}: {reason}");

    let (rounds, reason) = refused(&|client, _| {
        for y in 0..100 {
            client.surface.damage(0, y, 1, 1);
        }
    });
    assert!(rounds == 41 && reason.contains("4096"), "{rounds}: {reason}");

    let (rounds, reason) = refused(&|client, compositor| {
        let child = compositor.create_surface(&client.handle, ());
        client.bind::<WlSubcompositor>().get_subsurface(
            &child,
            &client.surface,
            &client.handle,
            (),
        );
        for _ in 0..100 {
            child.commit();
        }
    });
    assert!(rounds == 11 && reason.contains("commits"), "{rounds}: {reason}");

    let (rounds, reason) = refused(&|client, _| {
        let source = client.bind::<WlDataDeviceManager>().create_data_source(&client.handle, ());
        for _ in 0..100 {
            source.offer("text/plain".into());
        }
    });
    assert!(rounds == 11 && reason.contains("too many types"), "{rounds}: {reason}");
    assert_still_works(&device);
}

#[test]
fn a_client_that_sends_too_many_unused_descriptors_is_disconnected() {
    let device = capped_device();
    let before = open_descriptors(device.pid("wm-core"));
    let mut socket = device.connect_to_wayland();
    let file = tempfile::tempfile().unwrap();
    let mut space = [MaybeUninit::uninit(); 256];
    let descriptors = [file.as_fd(); 28];
    // Each goes with one byte of a request that is never complete.
    // 74 messages of 28 descriptors are the fewest that pass the limit of 2048.
    for _ in 0..74 {
        // Unless it is root's, a process may have only as many in flight as it may have open.
        wait_until("there is room for them", || {
            let mut control = SendAncillaryBuffer::new(&mut space);
            control.push(SendAncillaryMessage::ScmRights(&descriptors));
            let sent = sendmsg(&socket, &[IoSlice::new(&[0xff])], &mut control, SendFlags::empty());
            assert!(sent.is_ok() || sent == Err(Errno::TOOMANYREFS), "{sent:?}");
            sent.is_ok()
        });
    }
    let mut said = Vec::new();
    socket.read_to_end(&mut said).unwrap();
    assert!(text(&said).contains("the limit is 2048"));
    wait_until("they are closed", || open_descriptors(device.pid("wm-core")) <= before);
    assert_still_works(&device);
}

/// The 65th nested popup is dismissed, and two of 2050 waiting frame callbacks are answered early.
/// The client stays connected.
#[test]
fn deep_popups_deep_subsurfaces_and_a_hidden_windows_callbacks_are_bounded() {
    let device = capped_device();
    let mut client = TestClient::open(&device, "app", 0);
    let (compositor, subcompositor, base): (WlCompositor, WlSubcompositor, XdgWmBase) =
        (client.bind(), client.bind(), client.bind());
    let handle = client.handle.clone();
    let mut parent = client.window.clone();
    let positioner = base.create_positioner(&handle, ());
    positioner.set_size(9, 9);
    positioner.set_anchor_rect(0, 0, 9, 9);
    for _ in 0..65 {
        let popup = base.get_xdg_surface(&compositor.create_surface(&handle, ()), &handle, ());
        popup.get_popup(Some(&parent), &positioner, &handle, ());
        parent = popup;
    }
    assert!(client.roundtrip() && client.received.dismissed_popups == 1);

    let mut parent = client.surface.clone();
    for _ in 0..900 {
        let child = compositor.create_surface(&handle, ());
        subcompositor.get_subsurface(&child, &parent, &handle, ());
        parent = child;
    }
    client.draw(0);

    device.ctl("home\nwait idle");
    for _ in 0..2050 {
        client.surface.frame(&handle, ());
    }
    client.draw(0);
    assert!(client.roundtrip() && client.received.frame_callbacks == 2);
    assert_still_works(&device);
}

#[test]
fn a_wayland_client_that_never_reads_is_dropped() {
    let device = capped_device();
    let mut socket = device.connect_to_wayland();
    assert!((0..100_000).any(|_| socket.write_all(&client::sync_requests(100)).is_err()));
    assert_still_works(&device);
}

#[test]
fn traces_that_are_never_read_take_one_thread() {
    let device = Device::booted();
    for _ in 0..6 {
        device
            .ctl("launch notes --runner launcher\nwait idle\nrotate 90\nhome\nrotate 0\nwait idle");
    }
    let threads = || proc_number(device.pid("wm-core"), "status", "Threads:");
    let before = threads();
    block_on(async {
        // With so small a window, the core can send hardly any of a trace that is not read.
        let socket = format!("unix:{}", device.dir().core_socket().display());
        let endpoint = tonic::transport::Endpoint::from_shared(socket).unwrap();
        let channel = endpoint.initial_stream_window_size(16).connect().await.unwrap();
        let (sink, mut unread) = tokio::sync::mpsc::unbounded_channel();
        for _ in 0..40 {
            let mut inspector = InspectorClient::new(channel.clone());
            let sink = sink.clone();
            tokio::spawn(async move { sink.send(inspector.get_trace(v1::Empty {}).await) });
        }
        let _first = unread.recv().await.unwrap().unwrap();
        // This call comes after all of those, on the same connection.
        InspectorClient::new(channel).get_stats(v1::Empty {}).await.unwrap();
        assert!(threads() <= before + 2, "there were {before}, and are {}", threads());
    });
    assert_still_works(&device);
}
