//! Tests of Wayland clients whose shared memory the core *borrows*: it draws straight from the
//! buffer, without a copy.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;

use wayland_client::Proxy;
use wayland_client::protocol::wl_buffer::WlBuffer;

use crate::support::client::TestClient;
use crate::support::*;

/// A client with two buffers, which it commits in quick succession as a video player does.
struct Streamer {
    client: TestClient,
    buffers: [(WlBuffer, File); 2],
}

impl Streamer {
    /// Opens a blue window. `is_sealed` says whether the buffers' memory is sealed against
    /// shrinking.
    fn open(device: &Device, is_sealed: bool) -> Self {
        let client = TestClient::open(device, "app", BLUE);
        Self {
            buffers: [(); 2].map(|()| client.memory_buffer(client.received.size, is_sealed)),
            client,
        }
    }

    /// Fills one of the buffers with a colour, and commits nothing.
    fn paint(&self, index: usize, color: u32) {
        let (width, height) = self.client.received.size;
        let pixels = color.to_le_bytes().repeat((width * height) as usize);
        self.buffers[index].1.write_all_at(&pixels, 0).unwrap();
    }

    /// Commits red and at once green. Returns whether the core has mapped the client's memory,
    /// which shows that it has borrowed a buffer instead of copying it.
    fn stream(&mut self, device: &Device) -> bool {
        self.client.received.released_buffers.clear();
        self.paint(0, RED);
        self.paint(1, GREEN);
        for (buffer, _) in &self.buffers {
            self.client.surface.attach(Some(buffer), 0, 0);
            self.client.surface.damage(0, 0, i32::MAX, i32::MAX);
            self.client.surface.commit();
        }
        assert!(self.client.roundtrip());
        let maps = fs::read_to_string(format!("/proc/{}/maps", device.pid("wm-core"))).unwrap();
        maps.contains("memfd:picture")
    }
}

/// Waits for the close transition, and asserts that it plays on the last frame, the green one.
fn assert_closes_on_green(device: &Device) {
    wait_until("it closes", || device.ctl("events --json").contains("\"CLOSE\""));
    device.ctl("wait playing\nstep 1");
    assert!(device.screen().count(GREEN) > 100_000);
}

/// The client overwrites its buffer after the release, so the core must have made a copy by then.
#[test]
fn a_borrowed_buffer_goes_back_at_rest_and_its_picture_stays() {
    let device = Device::booted();
    let mut app = Streamer::open(&device, true);
    wait_until("it is borrowed", || app.stream(&device));
    let ids = app.buffers.each_ref().map(|(buffer, _)| buffer.id());
    app.client.wait_until("both are back", |received| {
        ids.iter().all(|it| received.released_buffers.contains(it))
    });
    app.paint(1, RED);
    // The lock and back again, so that every pixel is drawn anew.
    device.ctl("lock\nwait idle\nscreenshot now.png\nunlock\nwait idle");
    assert_eq!(device.screen().at(180, 400), GREEN);
}

#[test]
fn a_client_that_dies_in_mid_stream_closes_on_its_last_frame() {
    let device = Device::booted();
    let mut app = Streamer::open(&device, true);
    wait_until("it is borrowed", || app.stream(&device));
    drop(app);
    assert_closes_on_green(&device);
}

#[test]
fn memory_that_can_shrink_is_never_borrowed() {
    let device = Device::booted();
    let mut app = Streamer::open(&device, false);
    assert!(!app.stream(&device));
    for (_, memory) in &app.buffers {
        memory.set_len(0).unwrap();
    }
    drop(app);
    assert_closes_on_green(&device);
}

#[test]
fn the_bars_do_not_follow_the_colours_of_a_video() {
    let device = Device::booted();
    let mut app = Streamer::open(&device, true);
    let noise =
        Vec::from_iter((0..app.buffers[0].1.metadata().unwrap().len()).map(|it| (it % 251) as u8));
    app.buffers[0].1.write_all_at(&noise, 0).unwrap();
    app.client.surface.attach(Some(&app.buffers[0].0), 0, 0);
    app.client.surface.damage(0, 0, i32::MAX, i32::MAX);
    app.client.surface.commit();
    assert!(app.client.roundtrip());
    let screen = device.screen_after("step 1");
    // 180,2 is on the status bar, which keeps the first frame's blue. 180,400 is in the video.
    assert!(screen.at(180, 2) == BLUE && screen.at(180, 400) != BLUE);
}
