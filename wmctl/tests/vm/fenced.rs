//! A Wayland client with explicit sync (`linux-drm-syncobj`), which `gpu.rs` runs in the guest.
//!
//! The client commits two frames. It prints "waiting", and signals the second frame's acquire point
//! only once it has read a line. It prints "released" when the first buffer's release point is
//! signalled.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};

use drm::buffer::{Buffer, DrmFourcc, DrmModifier};
use drm::control::Device;
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::{wl_callback, wl_compositor::WlCompositor, wl_registry};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::Flags;
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1;
use wayland_protocols::wp::linux_drm_syncobj::v1::client::wp_linux_drm_syncobj_manager_v1::WpLinuxDrmSyncobjManagerV1;
use wayland_protocols::xdg::shell::client::{xdg_surface, xdg_wm_base::XdgWmBase};

/// The width and height of the window, in pixels.
const SIDE: i32 = 64;

/// The DRM device, which allocates the buffers and the timelines.
struct RenderNode(File);

impl AsFd for RenderNode {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for RenderNode {}
impl Device for RenderNode {}

/// The serial of the configure that has yet to be acknowledged, and the count of frame callbacks.
#[derive(Default)]
struct ReceivedEvents {
    configure: Option<u32>,
    frames: u64,
}

fn main() -> anyhow::Result<()> {
    let card = RenderNode(File::options().read(true).write(true).open("/dev/dri/card0")?);
    let (globals, mut queue) =
        registry_queue_init::<ReceivedEvents>(&Connection::connect_to_env()?)?;
    let handle = &queue.handle();
    let mut received = ReceivedEvents::default();
    let surface = globals.bind::<WlCompositor, _, _>(handle, 4..=4, ())?.create_surface(handle, ());
    let base: XdgWmBase = globals.bind(handle, 1..=1, ())?;
    let dmabuf: ZwpLinuxDmabufV1 = globals.bind(handle, 4..=4, ())?;
    let manager: WpLinuxDrmSyncobjManagerV1 = globals.bind(handle, 1..=1, ())?;
    let window = base.get_xdg_surface(&surface, handle, ());
    let surface_sync = manager.get_surface(&surface, handle, ());
    window.get_toplevel(handle, ()).set_app_id("fenced".into());
    surface.commit();
    loop {
        if let Some(serial) = received.configure.take() {
            window.ack_configure(serial);
            break;
        }
        queue.blocking_dispatch(&mut received)?;
    }

    let drawn = card.create_syncobj(false)?;
    let released = card.create_syncobj(false)?;
    let import = |it| {
        anyhow::Ok(manager.import_timeline(card.syncobj_to_fd(it, false)?.as_fd(), handle, ()))
    };
    let acquire_timeline = import(drawn)?;
    let release_timeline = import(released)?;
    for frame in 1..=2 {
        let memory =
            card.create_dumb_buffer((SIDE as u32, SIDE as u32), DrmFourcc::Xrgb8888, 32)?;
        let planes = dmabuf.create_params(handle, ());
        let modifier = u64::from(DrmModifier::Invalid);
        let shared = card.buffer_to_prime_fd(memory.handle(), drm::RDWR)?;
        planes.add(shared.as_fd(), 0, 0, memory.pitch(), (modifier >> 32) as u32, modifier as u32);
        let format = DrmFourcc::Xrgb8888 as u32;
        surface.attach(
            Some(&planes.create_immed(SIDE, SIDE, format, Flags::empty(), handle, ())),
            0,
            0,
        );
        surface_sync.set_acquire_point(&acquire_timeline, 0, frame as u32);
        surface_sync.set_release_point(&release_timeline, 0, frame as u32);
        surface.frame(handle, ());
        surface.commit();
        queue.flush()?;
        if frame == 2 {
            println!("waiting");
            std::io::stdin().read_line(&mut String::new())?;
            if let Some(guard) = queue.prepare_read() {
                // There may be nothing to read, which is an error here.
                let _ = guard.read();
            }
            queue.dispatch_pending(&mut received)?;
            anyhow::ensure!(received.frames == 1, "the frame was shown before it was drawn");
        }
        card.syncobj_timeline_signal(&[drawn], &[frame])?;
        while received.frames < frame {
            queue.blocking_dispatch(&mut received)?;
        }
    }
    card.syncobj_timeline_wait(&[released], &[1], i64::MAX, true, true, false)?;
    println!("released");
    Ok(())
}

impl<I: Proxy<Event: 'static> + 'static> Dispatch<I, ()> for ReceivedEvents {
    fn event(
        received: &mut Self,
        _: &I,
        event: I::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let event: &dyn std::any::Any = &event;
        received.frames += u64::from(event.is::<wl_callback::Event>());
        if let Some(xdg_surface::Event::Configure { serial }) = event.downcast_ref() {
            received.configure = Some(*serial);
        }
    }
}

impl Dispatch<wl_registry::WlRegistry, GlobalListContents> for ReceivedEvents {
    fn event(
        _: &mut Self,
        _: &wl_registry::WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}
