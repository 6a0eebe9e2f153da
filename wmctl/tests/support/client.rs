//! A Wayland client that does exactly what a test tells it to, and records every event.

use std::any::Any;
use std::fmt::Debug;
use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use wayland_client::backend::{ObjectData, ObjectId};
use wayland_client::globals::{GlobalList, GlobalListContents, registry_queue_init};
use wayland_client::protocol::{
    wl_buffer, wl_callback, wl_compositor, wl_data_offer, wl_output, wl_registry, wl_shm,
    wl_subcompositor, wl_subsurface, wl_surface,
};
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle};
use wayland_protocols::wp::primary_selection::zv1::client::zwp_primary_selection_offer_v1::ZwpPrimarySelectionOfferV1;
use wayland_protocols::xdg::shell::client::{
    xdg_popup, xdg_positioner, xdg_surface, xdg_toplevel, xdg_wm_base,
};
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_handle_v1::ZwlrForeignToplevelHandleV1;

use super::{Device, wait_until};

/// Everything that the compositor has sent to a [`TestClient`]: a log of all events as text, and
/// the few values that tests need most.
#[derive(Default)]
pub(crate) struct ReceivedEvents {
    /// The width and height in the toplevel's latest configure.
    pub size: (i32, i32),
    /// The states in the toplevel's latest configure.
    pub states: Vec<xdg_toplevel::State>,
    /// The serial of the toplevel's latest configure, until that is acknowledged.
    pub pending_configure: Option<u32>,
    /// How many frame callbacks have been answered.
    pub frame_callbacks: u32,
    /// The buffers that the compositor has released, oldest first.
    pub released_buffers: Vec<ObjectId>,
    /// How many `xdg_popup.popup_done` events have come.
    pub dismissed_popups: u32,
    /// A test sets this to make the client look hung: `xdg_wm_base.ping` then gets no pong.
    pub ignores_pings: bool,
    /// Every event, such as `wl_touch.Up { serial: 4, time: 17, id: 0 }`.
    pub log: Vec<String>,
    /// The main window's `xdg_surface`, to tell its configures from those of other surfaces.
    window: Option<xdg_surface::XdgSurface>,
}

impl ReceivedEvents {
    /// Returns the logged events that start with `prefix`, such as `wl_touch.Down`.
    pub(crate) fn matching(&self, prefix: &str) -> Vec<&str> {
        self.log.iter().map(String::as_str).filter(|event| event.starts_with(prefix)).collect()
    }

    /// Counts the logged events that start with `prefix`.
    pub(crate) fn count(&self, prefix: &str) -> usize {
        self.matching(prefix).len()
    }

    /// Parses one field of the latest event that starts with `prefix`. Panics if there is none.
    #[track_caller]
    pub(crate) fn last_field<T: FromStr<Err: Debug>>(&self, prefix: &str, field: &str) -> T {
        let event =
            self.matching(prefix).pop().unwrap_or_else(|| panic!("no {prefix} in {:#?}", self.log));
        let value = event.split_once(&format!(" {field}: ")).unwrap().1;
        value.split([',', ' ']).next().unwrap().trim_matches('"').parse().unwrap()
    }
}

/// The three protocol objects of a popup.
pub(crate) struct Popup {
    pub surface: wl_surface::WlSurface,
    pub window: xdg_surface::XdgSurface,
    pub popup: xdg_popup::XdgPopup,
}

/// A Wayland connection with one toplevel. Requests are sent, and events read, only in the methods
/// that do a round trip or block, so a client that a test leaves alone looks hung.
pub(crate) struct TestClient {
    connection: Connection,
    queue: EventQueue<ReceivedEvents>,
    globals: GlobalList,
    /// The queue handle that requests need in order to create objects.
    pub handle: QueueHandle<ReceivedEvents>,
    pub received: ReceivedEvents,
    /// The main window's surface. `window` and `toplevel` are its role objects.
    pub surface: wl_surface::WlSurface,
    pub window: xdg_surface::XdgSurface,
    pub toplevel: xdg_toplevel::XdgToplevel,
}

impl TestClient {
    /// Connects and makes the toplevel's first commit. `name` is the app id, and so the task's
    /// name.
    pub(crate) fn connect(socket: &Path, name: &str) -> Self {
        let client = Self::connect_uncommitted(socket, name);
        client.surface.commit();
        client
    }

    /// Connects and creates the toplevel, but leaves its first commit to the caller.
    pub(crate) fn connect_uncommitted(socket: &Path, name: &str) -> Self {
        let connection = Connection::from_socket(UnixStream::connect(socket).unwrap()).unwrap();
        let (globals, queue) = registry_queue_init(&connection).unwrap();
        let handle = queue.handle();
        let surface = globals
            .bind::<wl_compositor::WlCompositor, _, _>(&handle, 4..=6, ())
            .unwrap()
            .create_surface(&handle, ());
        let window = globals
            .bind::<xdg_wm_base::XdgWmBase, _, _>(&handle, 1..=6, ())
            .unwrap()
            .get_xdg_surface(&surface, &handle, ());
        let toplevel = window.get_toplevel(&handle, ());
        toplevel.set_app_id(name.into());
        let received = ReceivedEvents { window: Some(window.clone()), ..ReceivedEvents::default() };
        Self { connection, queue, globals, handle, received, surface, window, toplevel }
    }

    /// Connects a client whose toplevel never shows, to play a bar, a lock-screen program or an
    /// input method.
    pub(crate) fn without_window(device: &Device) -> Self {
        Self::connect_uncommitted(&device.dir().wayland_socket(), "helper")
    }

    /// Opens a window of one colour, and waits until it is in front.
    pub(crate) fn open(device: &Device, name: &str, color: u32) -> Self {
        let mut client = Self::connect(&device.dir().wayland_socket(), name);
        client.ack_and_draw(color);
        device.ctl(&format!("wait drawn {name}\nwait idle"));
        client.roundtrip();
        client
    }

    /// Binds a global at the highest version that both sides know.
    pub(crate) fn bind<I: Proxy + 'static>(&self) -> I
    where
        ReceivedEvents: Dispatch<I, ()>,
    {
        self.globals.bind(&self.handle, 1..=I::interface().version, ()).unwrap()
    }

    /// Binds the last `wl_output` that the registry has announced, at version 1.
    pub(crate) fn last_output(&self) -> wl_output::WlOutput {
        let globals = self.globals.contents().clone_list();
        let output = globals.iter().rfind(|global| global.interface == "wl_output").unwrap();
        self.globals.registry().bind(output.name, 1, &self.handle, ())
    }

    /// Lists the interfaces of the globals that this client is offered.
    pub(crate) fn global_interfaces(&self) -> Vec<String> {
        self.globals.contents().clone_list().into_iter().map(|global| global.interface).collect()
    }

    /// Answers the latest configure of a layer surface or a lock surface with a buffer of one
    /// colour. `acknowledge` gets the serial, and must call that role's `ack_configure`.
    pub(crate) fn draw_system_surface(
        &mut self,
        surface: &wl_surface::WlSurface,
        acknowledge: impl Fn(u32),
        color: u32,
    ) {
        assert!(self.roundtrip());
        let is_configure = |event: &&String| event.contains("_surface_v1.Configure");
        let configure = self.received.log.iter().rfind(is_configure).unwrap();
        let prefix = configure.split(' ').next().unwrap().to_owned();
        acknowledge(self.received.last_field(&prefix, "serial"));
        self.attach(
            surface,
            (
                self.received.last_field(&prefix, "width"),
                self.received.last_field(&prefix, "height"),
            ),
            [color; 2],
        );
        surface.commit();
        assert!(self.roundtrip());
    }

    /// Sends all requests and reads all events so far. Returns false if the core has disconnected
    /// the client.
    pub(crate) fn roundtrip(&mut self) -> bool {
        self.queue.roundtrip(&mut self.received).is_ok()
    }

    /// Does a round trip, which must succeed, and returns all that has been received.
    #[track_caller]
    pub(crate) fn events_after_roundtrip(&mut self) -> &ReceivedEvents {
        assert!(self.roundtrip(), "it was disconnected");
        &self.received
    }

    /// Asserts that the client has been disconnected with this error, given as an interface and a
    /// code, such as `xdg_surface 3`.
    #[track_caller]
    pub(crate) fn assert_protocol_error(&mut self, expected: &str) {
        assert!(!self.roundtrip(), "there was no {expected}");
        let error = self.connection.protocol_error().unwrap();
        assert_eq!(format!("{} {}", error.object_interface, error.code), expected, "{error}");
    }

    pub(crate) fn new_surface(&self) -> wl_surface::WlSurface {
        self.bind::<wl_compositor::WlCompositor>().create_surface(&self.handle, ())
    }

    /// Creates a further toplevel, and leaves its first commit to the caller.
    pub(crate) fn new_toplevel(
        &self,
    ) -> (wl_surface::WlSurface, xdg_surface::XdgSurface, xdg_toplevel::XdgToplevel) {
        let surface = self.new_surface();
        let base = self.bind::<xdg_wm_base::XdgWmBase>();
        let window = base.get_xdg_surface(&surface, &self.handle, ());
        let toplevel = window.get_toplevel(&self.handle, ());
        (surface, window, toplevel)
    }

    /// Creates and commits a subsurface: a 100x100 square of one colour.
    pub(crate) fn subsurface(
        &self,
        parent: &wl_surface::WlSurface,
        color: u32,
    ) -> (wl_surface::WlSurface, wl_subsurface::WlSubsurface) {
        let surface = self.new_surface();
        let subcompositor = self.bind::<wl_subcompositor::WlSubcompositor>();
        let subsurface = subcompositor.get_subsurface(&surface, parent, &self.handle, ());
        self.attach(&surface, (100, 100), [color; 2]);
        surface.commit();
        (surface, subsurface)
    }

    /// Creates a positioner for a 100x100 popup whose top left corner is at this point.
    pub(crate) fn positioner(&self, x: i32, y: i32) -> xdg_positioner::XdgPositioner {
        let positioner = self.bind::<xdg_wm_base::XdgWmBase>().create_positioner(&self.handle, ());
        positioner.set_size(100, 100);
        positioner.set_anchor_rect(x, y, 0, 0);
        positioner.set_gravity(xdg_positioner::Gravity::BottomRight);
        positioner
    }

    /// Creates a popup of the main window, and leaves its first commit to the caller.
    pub(crate) fn popup(&self, positioner: &xdg_positioner::XdgPositioner) -> Popup {
        let surface = self.new_surface();
        let base = self.bind::<xdg_wm_base::XdgWmBase>();
        let window = base.get_xdg_surface(&surface, &self.handle, ());
        let popup = window.get_popup(Some(&self.window), positioner, &self.handle, ());
        Popup { surface, window, popup }
    }

    /// Shows a popup with a grab, as a 100x100 square at the window's top left corner.
    pub(crate) fn open_menu(&mut self, color: u32) -> Popup {
        let menu = self.popup(&self.positioner(0, 0));
        menu.popup.grab(&self.bind(), 0);
        self.map(&menu.surface, &menu.window, color);
        menu
    }

    /// Does a round trip, empties the log, and returns the names of the events of `interface` that
    /// were in it, such as `Down Up`. `Frame` events are left out.
    pub(crate) fn take_event_names(&mut self, interface: &str) -> String {
        assert!(self.roundtrip());
        let log = std::mem::take(&mut self.received.log);
        let names =
            log.iter().filter_map(|it| it.strip_prefix(interface)?.split(['.', ' ']).nth(1));
        Vec::from_iter(names.filter(|name| *name != "Frame")).join(" ")
    }

    /// Does a round trip, and then empties the log of events.
    pub(crate) fn clear_events(&mut self) {
        assert!(self.roundtrip());
        self.received.log.clear();
    }

    /// Maps an xdg surface: commits, acknowledges the configure, and draws a 100x100 square.
    pub(crate) fn map(
        &mut self,
        surface: &wl_surface::WlSurface,
        window: &xdg_surface::XdgSurface,
        color: u32,
    ) {
        let before = self.events_after_roundtrip().count("xdg_surface.Configure");
        surface.commit();
        self.wait_until("it is configured", |received| {
            received.count("xdg_surface.Configure") > before
        });
        window.ack_configure(self.received.last_field("xdg_surface.Configure", "serial"));
        self.attach(surface, (100, 100), [color; 2]);
        surface.commit();
        assert!(self.roundtrip());
    }

    /// Blocks until there is a configure to answer. Returns false if the client is disconnected.
    pub(crate) fn block_until_configure(&mut self) -> bool {
        self.block_until(|received| received.pending_configure.is_some())
    }

    /// Blocks until `condition` holds, without sending a request of its own. Returns false if the
    /// client is disconnected.
    pub(crate) fn block_until(&mut self, condition: impl Fn(&ReceivedEvents) -> bool) -> bool {
        while !condition(&self.received) {
            if self.queue.blocking_dispatch(&mut self.received).is_err() {
                return false;
            }
        }
        true
    }

    /// Does round trips until `condition` holds, and fails the test if it never does.
    pub(crate) fn wait_until(&mut self, what: &str, condition: impl Fn(&ReceivedEvents) -> bool) {
        wait_until(what, || self.roundtrip() && condition(&self.received));
    }

    /// Creates a buffer whose top and bottom halves have a colour each, and returns its memory too.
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
        self.buffer_in(memory, (width, height))
    }

    /// Creates a black buffer in a memfd. `is_sealed` seals that against shrinking, as toolkits do.
    pub(crate) fn memory_buffer(
        &self,
        size: (i32, i32),
        is_sealed: bool,
    ) -> (wl_buffer::WlBuffer, File) {
        let memory = File::from(
            memfd_create("picture", MemfdFlags::ALLOW_SEALING | MemfdFlags::CLOEXEC).unwrap(),
        );
        memory.set_len((size.0 * size.1 * 4) as u64).unwrap();
        if is_sealed {
            fcntl_add_seals(&memory, SealFlags::SHRINK).unwrap();
        }
        self.buffer_in(memory, size)
    }

    /// Creates an XRGB buffer over `memory`, and hands that back so that a test can change or
    /// shrink it.
    fn buffer_in(&self, memory: File, (width, height): (i32, i32)) -> (wl_buffer::WlBuffer, File) {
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

    /// Commits a buffer of one colour at the configured size, without acknowledging anything.
    pub(crate) fn draw(&mut self, color: u32) {
        self.attach(&self.surface, self.received.size, [color; 2]);
        self.surface.commit();
        self.roundtrip();
    }

    /// Waits for a configure of the main window, and acknowledges it.
    pub(crate) fn ack_configure(&mut self) {
        self.wait_until("it is configured", |received| received.pending_configure.is_some());
        self.window.ack_configure(self.received.pending_configure.take().unwrap());
    }

    /// Waits for a configure of the main window, and answers it with a frame of one colour.
    pub(crate) fn ack_and_draw(&mut self, color: u32) {
        self.ack_configure();
        self.draw(color);
    }
}

/// Encodes `count` `wl_display.sync` requests. The core answers each with two events. A test sends
/// them and reads nothing, to fill the socket with unread events.
pub(crate) fn sync_requests(count: usize) -> Vec<u8> {
    // The words are the object's id, the length in bytes over opcode 0, and the new callback's id.
    let (display, length, callback) = (1_u32, 12, 2);
    [display, length << 16, callback].map(u32::to_ne_bytes).as_flattened().repeat(count)
}

/// One implementation serves every interface: it logs the event, and picks out the few that
/// [`ReceivedEvents`] has a field for.
impl<I: Proxy<Event: Debug + 'static> + 'static> Dispatch<I, ()> for ReceivedEvents {
    fn event(
        received: &mut Self,
        proxy: &I,
        event: I::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        received.log.push(format!("{}.{event:?}", I::interface().name));
        let (object, event): (&dyn Any, &dyn Any) = (proxy, &event);
        if let Some(xdg_toplevel::Event::Configure { width, height, states }) = event.downcast_ref()
        {
            let numbers = states.as_chunks().0.iter().map(|it| u32::from_ne_bytes(*it));
            received.states = numbers.map(|number| number.try_into().unwrap()).collect();
            received.size = (*width, *height);
        } else if let Some(xdg_surface::Event::Configure { serial }) = event.downcast_ref()
            && object.downcast_ref() == received.window.as_ref()
        {
            received.pending_configure = Some(*serial);
        } else if let Some(xdg_wm_base::Event::Ping { serial }) = event.downcast_ref()
            && !received.ignores_pings
        {
            object.downcast_ref::<xdg_wm_base::XdgWmBase>().unwrap().pong(*serial);
        }
        if event.is::<wl_callback::Event>() {
            received.frame_callbacks += 1;
        }
        if event.is::<wl_buffer::Event>() {
            received.released_buffers.push(proxy.id());
        }
        if let Some(xdg_popup::Event::PopupDone) = event.downcast_ref() {
            received.dismissed_popups += 1;
        }
    }

    /// Tells the library the type of an object that an event creates, such as a clipboard offer.
    fn event_created_child(_: u16, handle: &QueueHandle<Self>) -> Arc<dyn ObjectData> {
        match I::interface().name {
            "wl_data_device" => handle.make_data::<wl_data_offer::WlDataOffer, ()>(()),
            "zwlr_foreign_toplevel_manager_v1" => {
                handle.make_data::<ZwlrForeignToplevelHandleV1, ()>(())
            }
            _ => handle.make_data::<ZwpPrimarySelectionOfferV1, ()>(()),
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
