//! Past each limit comes a clear refusal, from processes whose memory and CPU time are capped.

use std::io::Read;
use std::os::unix::net::UnixStream;

use rustix::process::{Pid, Resource, Rlimit, prlimit};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wm_model::protocol::{FromRunner, RegisterRunner};
use wm_model::{Color, Command, EndpointId, ErrorCode, Picture, Script, Size, StartActivity};
use wm_proto::Link;

use crate::client::Client;
use crate::support::*;

const MOST_BYTES: u64 = 512 << 20;
const MOST_CPU_SECONDS: u64 = 30;

fn capped_device() -> Device {
    let device = Device::on();
    for (resource, most) in [(Resource::Data, MOST_BYTES), (Resource::Cpu, MOST_CPU_SECONDS)] {
        let core = Pid::from_raw(device.pid("wm-core") as i32);
        prlimit(core, resource, Rlimit { current: Some(most), maximum: Some(most) }).unwrap();
    }
    device
}

fn still_works(device: &Device) {
    device.ctl("wait idle --timeout 100m\nlaunch last --color 3366cc --runner launcher\nwait idle");
    assert_eq!(device.screen().at(180, 400), 0x3366cc);
}

#[test]
fn files() {
    let device = Device::off();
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
            "ulimit -d {}; ulimit -t {MOST_CPU_SECONDS}; exec \"$0\" {arguments}",
            MOST_BYTES >> 10
        );
        let output =
            device.command("sh").args(["-c", &script]).arg(built("wmctl")).output().unwrap();
        assert!(
            output.status.code() == Some(2) && text(&output.stderr).contains(cause),
            "{arguments}: {output:?}"
        );
    }
}

#[test]
fn messages_and_queued_transitions() {
    let mut device = capped_device();
    // This runner merges nothing, and time stands still, so all that follows has to queue.
    device.start("examples/drop_runner");
    until("it is connected", || device.state().has_runner("drop"));
    device.ctl("launch first --runner drop\nwait playing");
    block_on(async {
        let client = wm_proto::Client::connect(&device.dir()).await.unwrap();
        let picture = Picture { size: Size::new(3000, 3000), rgba: vec![0; 36_000_000] };
        assert!(client.perform(Command::SetWatermark { picture: Some(picture) }).await.is_err());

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
    device.refuses("add-display 16000x16000", 2, "pixels");
    still_works(&device);
}

#[test]
fn connections() {
    let device = capped_device();
    let mut all = Vec::from_iter(
        (0..257).map(|_| UnixStream::connect(device.path("run/wayland-0")).unwrap()),
    );
    assert_eq!(all[256].read(&mut [0]).unwrap(), 0);
    assert!(device.log("wm-core").contains("256"));
    still_works(&device);
}

#[test]
fn a_clients_surfaces_and_pixels() {
    let device = capped_device();
    let mut greedy = Client::open(&device, "surfaces", 0);
    let compositor = greedy.bind::<WlCompositor>();
    (0..1024).for_each(|_| _ = compositor.create_surface(&greedy.handle, ()));
    assert!(!greedy.sync());

    let mut greedy = Client::open(&device, "pixels", 0);
    greedy.attach(&greedy.surface, (16386, 2), [0; 2]);
    greedy.surface.commit();
    assert!(!greedy.sync());
    still_works(&device);
}

#[test]
fn a_peer_that_floods_and_never_reads_is_dropped() {
    let device = capped_device();
    block_on(async {
        let mut link = Link::runner(
            device.dir(),
            RegisterRunner { name: "deaf".into(), ..Default::default() },
        );
        link.next().await.unwrap();
        let client = link.client().unwrap().clone();
        // Each of these is answered at once, as nobody has that id.
        while client.dump().await.unwrap().runners.contains(&"deaf".into()) {
            (0..5000)
                .for_each(|_| link.send(FromRunner::LinkToDeath { endpoint: EndpointId(999) }));
        }
    });
    still_works(&device);
}
