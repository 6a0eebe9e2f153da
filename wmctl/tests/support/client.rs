//! A Wayland client that does exactly what a test tells it to, and no more.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use wayland_client::globals::{GlobalList, GlobalListContents, registry_queue_init};
use wayland_client::protocol::{
    wl_buffer, wl_callback, wl_compositor, wl_region, wl_registry, wl_shm, wl_shm_pool,
    wl_subcompositor, wl_subsurface, wl_surface,
};
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};
use wayland_protocols::wp::presentation_time::client::{wp_presentation, wp_presentation_feedback};
use wayland_protocols::wp::viewporter::client::{wp_viewport, wp_viewporter};
use wayland_protocols::xdg::shell::client::{
    xdg_popup, xdg_positioner, xdg_surface, xdg_toplevel, xdg_wm_base,
};

use super::{Device, until};

#[derive(Default)]
pub(crate) struct Heard {
    pub size: (i32, i32),
    /// The configure that has not been acknowledged.
    pub configure: Option<u32>,
    pub frames: u32,
    pub presented: u32,
    pub dismissed: u32,
}

pub(crate) struct Client {
    queue: EventQueue<Heard>,
    globals: GlobalList,
    pub handle: QueueHandle<Heard>,
    pub heard: Heard,
    pub surface: wl_surface::WlSurface,
    pub window: xdg_surface::XdgSurface,
    pub toplevel: xdg_toplevel::XdgToplevel,
}

impl Client {
    /// Asks for a window, which will be the task `name`.
    pub(crate) fn connect(socket: &Path, name: &str) -> Self {
        let connection = Connection::from_socket(UnixStream::connect(socket).unwrap()).unwrap();
        let (globals, queue) = registry_queue_init(&connection).unwrap();
        let handle = queue.handle();
        let surface = globals
            .bind::<wl_compositor::WlCompositor, _, _>(&handle, 4..=4, ())
            .unwrap()
            .create_surface(&handle, ());
        let window = globals
            .bind::<xdg_wm_base::XdgWmBase, _, _>(&handle, 1..=1, ())
            .unwrap()
            .get_xdg_surface(&surface, &handle, ());
        let toplevel = window.get_toplevel(&handle, ());
        toplevel.set_app_id(name.into());
        surface.commit();
        Self { queue, globals, handle, heard: Heard::default(), surface, window, toplevel }
    }

    /// Opens a window of one colour, and waits until it is in front.
    pub(crate) fn open(device: &Device, name: &str, color: u32) -> Self {
        let mut client = Self::connect(&device.dir().wayland_socket(), name);
        client.answer(color);
        device.ctl(&format!("wait drawn {name}\nwait idle"));
        client.sync();
        client
    }

    pub(crate) fn bind<I: Proxy + 'static>(&self) -> I
    where
        Heard: Dispatch<I, ()>,
    {
        self.globals.bind(&self.handle, 1..=1, ()).unwrap()
    }

    /// False once the core has disconnected it.
    pub(crate) fn sync(&mut self) -> bool {
        self.queue.roundtrip(&mut self.heard).is_ok()
    }

    /// Blocks until there is a configure to answer. False once it is disconnected.
    pub(crate) fn wait(&mut self) -> bool {
        while self.heard.configure.is_none() {
            if self.queue.blocking_dispatch(&mut self.heard).is_err() {
                return false;
            }
        }
        true
    }

    pub(crate) fn until(&mut self, what: &str, holds: impl Fn(&Heard) -> bool) {
        until(what, || self.sync() && holds(&self.heard));
    }

    /// A buffer whose top half has one colour and bottom half another, and its memory.
    pub(crate) fn buffer(
        &self,
        (width, height): (i32, i32),
        halves: [u32; 2],
    ) -> (wl_buffer::WlBuffer, File) {
        let mut memory = tempfile::tempfile().unwrap();
        for color in halves {
            let half = color.to_le_bytes().repeat((width * (height + 1) / 2) as usize);
            memory.write_all(&half).unwrap();
        }
        let (shm, format) = (self.bind::<wl_shm::WlShm>(), wl_shm::Format::Xrgb8888);
        let pool = shm.create_pool(memory.as_fd(), width * height * 4, &self.handle, ());
        (pool.create_buffer(0, width, height, width * 4, format, &self.handle, ()), memory)
    }

    /// Attaches a new [`buffer`](Self::buffer), and returns its memory.
    pub(crate) fn attach(
        &self,
        surface: &wl_surface::WlSurface,
        size: (i32, i32),
        halves: [u32; 2],
    ) -> File {
        let (buffer, memory) = self.buffer(size, halves);
        surface.attach(Some(&buffer), 0, 0);
        surface.damage(0, 0, i32::MAX, i32::MAX);
        memory
    }

    pub(crate) fn draw(&mut self, color: u32) {
        self.attach(&self.surface, self.heard.size, [color; 2]);
        self.surface.commit();
        self.sync();
    }

    pub(crate) fn acknowledge(&mut self) {
        self.until("it is configured", |heard| heard.configure.is_some());
        self.window.ack_configure(self.heard.configure.take().unwrap());
    }

    pub(crate) fn answer(&mut self, color: u32) {
        self.acknowledge();
        self.draw(color);
    }
}

/// So many `wl_display.sync` requests as bytes. The core answers each with two events.
pub(crate) fn sync_requests(count: usize) -> Vec<u8> {
    let (display, length, callback) = (1_u32, 12, 2);
    [display, length << 16, callback].map(u32::to_ne_bytes).as_flattened().repeat(count)
}

/// Makes `Heard` note one event of an interface.
macro_rules! hear {
    ($module:ident::$interface:ident, $event:pat => |$heard:ident| $note:expr) => {
        impl Dispatch<$module::$interface, ()> for Heard {
            fn event(
                $heard: &mut Self,
                _: &$module::$interface,
                event: $module::Event,
                _: &(),
                _: &Connection,
                _: &QueueHandle<Self>,
            ) {
                use $module::Event::*;
                if let $event = event {
                    $note;
                }
            }
        }
    };
}

hear!(xdg_toplevel::XdgToplevel, Configure { width, height, .. } => |heard| heard.size = (width, height));
hear!(xdg_surface::XdgSurface, Configure { serial } => |heard| heard.configure = Some(serial));
hear!(wl_callback::WlCallback, Done { .. } => |heard| heard.frames += 1);
hear!(xdg_popup::XdgPopup, PopupDone => |heard| heard.dismissed += 1);
hear!(wp_presentation_feedback::WpPresentationFeedback, Presented { .. } => |heard| heard.presented += 1);

impl Dispatch<wl_registry::WlRegistry, GlobalListContents> for Heard {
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

delegate_noop!(Heard: ignore wl_buffer::WlBuffer);
delegate_noop!(Heard: ignore wl_compositor::WlCompositor);
delegate_noop!(Heard: ignore wl_shm::WlShm);
delegate_noop!(Heard: ignore wl_shm_pool::WlShmPool);
delegate_noop!(Heard: ignore wl_subcompositor::WlSubcompositor);
delegate_noop!(Heard: ignore wl_subsurface::WlSubsurface);
delegate_noop!(Heard: ignore wl_surface::WlSurface);
delegate_noop!(Heard: ignore wp_presentation::WpPresentation);
delegate_noop!(Heard: ignore wp_viewport::WpViewport);
delegate_noop!(Heard: ignore wp_viewporter::WpViewporter);
delegate_noop!(Heard: ignore xdg_wm_base::XdgWmBase);
delegate_noop!(Heard: ignore wl_region::WlRegion);
delegate_noop!(Heard: ignore xdg_positioner::XdgPositioner);
