//! The Wayland client behind the home screen: its toplevel, a subsurface for each picture, and its
//! touch and pointer input.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::Context;
use resvg::tiny_skia::Pixmap;
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::net::{RecvFlags, recv};
use tokio::io::Interest;
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_pointer::{self, ButtonState, WlPointer};
use wayland_client::protocol::wl_region::WlRegion;
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_client::protocol::wl_subsurface::WlSubsurface;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::protocol::wl_touch::{self, WlTouch};
use wayland_client::{Connection, Dispatch, EventQueue, QueueHandle, WEnum, delegate_noop};
use wayland_protocols::wp::viewporter::client::wp_viewport::WpViewport;
use wayland_protocols::wp::viewporter::client::wp_viewporter::WpViewporter;
use wayland_protocols::xdg::shell::client::xdg_surface::{self, XdgSurface};
use wayland_protocols::xdg::shell::client::xdg_toplevel::{self, XdgToplevel};
use wayland_protocols::xdg::shell::client::xdg_wm_base::{self, XdgWmBase};
use wm_model::{Point, PointerButton, Rect, Size, TouchPhase};

/// Something that the compositor has told the home screen's window.
pub(super) enum HomeWindowEvent {
    /// The window has this logical size. The configure has been acknowledged, so a commit has to
    /// follow.
    Configured(Size),
    /// A touch or a mouse press, with its position in physical pixels.
    Touch(TouchPhase, Point),
}

/// What is pressing on the window: a finger with its `wl_touch` id, or the mouse's left button.
#[derive(Clone, Copy, PartialEq)]
enum PressSource {
    Finger(i32),
    Mouse,
}

/// The state that Wayland events are dispatched into.
#[derive(Default)]
struct HomeWindowState {
    scale: i32,
    size: Size,
    /// What is pressing on the window. The home screen follows one finger at a time.
    pressed: Option<PressSource>,
    /// The last position of that press, in physical pixels.
    finger: Point,
    /// The pointer's position, in logical pixels.
    mouse: (f64, f64),
    events: Vec<HomeWindowEvent>,
}

/// The home screen's toplevel, and the connection that it is on.
pub(super) struct HomeWindow {
    queue: EventQueue<HomeWindowState>,
    window_state: HomeWindowState,
    /// A second handle to the connection's socket, for tokio to wait on.
    socket: tokio::net::UnixStream,
    compositor: WlCompositor,
    subcompositor: WlSubcompositor,
    shm: WlShm,
    surface: WlSurface,
    xdg_surface: XdgSurface,
    /// Stretches the window's one transparent pixel to its full size.
    viewport: WpViewport,
    commits: u64,
}

/// A picture in a subsurface, which can be moved and hidden. Both take effect with the window's
/// next commit.
pub(super) struct HomeSprite {
    surface: WlSurface,
    subsurface: WlSubsurface,
    buffer: WlBuffer,
    shown_at: Option<Rect>,
}

impl HomeWindow {
    pub(super) fn open(socket: &Path) -> anyhow::Result<Self> {
        let stream = UnixStream::connect(socket)
            .with_context(|| format!("cannot connect to {}", socket.display()))?;
        stream.set_nonblocking(true)?;
        let socket = tokio::net::UnixStream::from_std(stream.try_clone()?)?;
        let (globals, mut queue) =
            registry_queue_init::<HomeWindowState>(&Connection::from_socket(stream)?)?;
        let handle = queue.handle();
        let compositor: WlCompositor = globals.bind(&handle, 4..=5, ())?;
        globals.bind::<WlOutput, _, _>(&handle, 2..=2, ())?;
        let seat: WlSeat = globals.bind(&handle, 1..=5, ())?;
        seat.get_touch(&handle, ());
        seat.get_pointer(&handle, ());
        let mut window_state = HomeWindowState { scale: 1, ..HomeWindowState::default() };
        queue.roundtrip(&mut window_state)?;

        let surface = compositor.create_surface(&handle, ());
        let xdg_surface = globals.bind::<XdgWmBase, _, _>(&handle, 1..=2, ())?.get_xdg_surface(
            &surface,
            &handle,
            (),
        );
        xdg_surface.get_toplevel(&handle, ()).set_app_id("leash-launcher".into());
        let viewport = globals.bind::<WpViewporter, _, _>(&handle, 1..=1, ())?.get_viewport(
            &surface,
            &handle,
            (),
        );
        surface.commit();
        let subcompositor = globals.bind(&handle, 1..=1, ())?;
        let shm = globals.bind(&handle, 1..=1, ())?;
        let mut window = Self {
            queue,
            window_state,
            socket,
            compositor,
            subcompositor,
            shm,
            surface,
            xdg_surface,
            viewport,
            commits: 0,
        };
        window.round_trip()?;
        Ok(window)
    }

    pub(super) fn scale(&self) -> i32 {
        self.window_state.scale
    }

    /// Converts a logical size to physical pixels.
    pub(super) fn in_pixels(&self, logical: Size) -> Size {
        Size::new(logical.width * self.scale() as u32, logical.height * self.scale() as u32)
    }

    /// How many frames have been committed so far.
    pub(super) fn commits(&self) -> u64 {
        self.commits
    }

    /// Queues another `Configured` event with the present size, if the window has one. The home
    /// screen is then laid out again, as it must be after a change of density or scale.
    pub(super) fn repeat_size(&mut self) {
        let size = self.window_state.size;
        if size.area() > 0 {
            self.window_state.events.push(HomeWindowEvent::Configured(size));
        }
    }

    pub(super) fn take_events(&mut self) -> Vec<HomeWindowEvent> {
        std::mem::take(&mut self.window_state.events)
    }

    /// Waits for events from the compositor, and dispatches them.
    pub(super) async fn receive(&mut self) -> anyhow::Result<()> {
        // The library has two back ends, and only one of them says when there was nothing to read.
        let peek = || Ok(recv(&self.socket, &mut [0], RecvFlags::PEEK)?);
        self.socket.async_io(Interest::READABLE, peek).await?;
        if let Some(guard) = self.queue.prepare_read() {
            guard.read()?;
        }
        self.queue.dispatch_pending(&mut self.window_state)?;
        Ok(self.queue.flush()?)
    }

    pub(super) fn round_trip(&mut self) -> anyhow::Result<()> {
        self.queue.roundtrip(&mut self.window_state)?;
        Ok(())
    }

    /// Copies a pixmap into a new `wl_shm` buffer.
    fn buffer(&self, pixmap: &Pixmap) -> anyhow::Result<WlBuffer> {
        let argb: Vec<u8> = pixmap
            .pixels()
            .iter()
            .flat_map(|pixel| [pixel.blue(), pixel.green(), pixel.red(), pixel.alpha()])
            .collect();
        let mut memory = File::from(memfd_create("leash-home", MemfdFlags::CLOEXEC)?);
        memory.write_all(&argb)?;
        let width = pixmap.width() as i32;
        let height = pixmap.height() as i32;
        let handle = self.queue.handle();
        let pool = self.shm.create_pool(memory.as_fd(), argb.len() as i32, &handle, ());
        let buffer = pool.create_buffer(0, width, height, width * 4, Format::Argb8888, &handle, ());
        pool.destroy();
        Ok(buffer)
    }

    /// Adds a subsurface that shows `pixmap`. It is hidden until it is placed.
    pub(super) fn add_sprite(&mut self, pixmap: &Pixmap) -> anyhow::Result<HomeSprite> {
        let handle = self.queue.handle();
        let surface = self.compositor.create_surface(&handle, ());
        let subsurface = self.subcompositor.get_subsurface(&surface, &self.surface, &handle, ());
        // With an empty input region here, all touches go to the window itself, in its own
        // coordinates.
        let nowhere = self.compositor.create_region(&handle, ());
        surface.set_input_region(Some(&nowhere));
        nowhere.destroy();
        surface.set_buffer_scale(self.scale());
        let sprite =
            HomeSprite { surface, subsurface, buffer: self.buffer(pixmap)?, shown_at: None };
        // Hundreds of these at once would overflow the socket.
        self.round_trip()?;
        Ok(sprite)
    }

    /// Commits the window at a logical size, and returns how many commits there have been.
    pub(super) fn commit(&mut self, size: Size) -> anyhow::Result<u64> {
        if self.commits == 0 {
            self.surface.attach(
                Some(&self.buffer(&Pixmap::new(1, 1).context("no memory")?)?),
                0,
                0,
            );
        }
        self.viewport.set_destination(size.width as i32, size.height as i32);
        self.xdg_surface.set_window_geometry(0, 0, size.width as i32, size.height as i32);
        self.surface.commit();
        self.commits += 1;
        self.queue.flush()?;
        Ok(self.commits)
    }
}

impl HomeSprite {
    /// Moves the picture to `rect`, or hides it if that is `None`.
    pub(super) fn place(&mut self, rect: Option<Rect>) {
        let before = std::mem::replace(&mut self.shown_at, rect);
        if before == rect {
            return;
        }
        if let Some(rect) = rect {
            self.subsurface.set_position(rect.left, rect.top);
        }
        if before.is_some() != rect.is_some() {
            self.surface.attach(rect.map(|_| &self.buffer), 0, 0);
            self.surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
        }
        self.surface.commit();
    }
}

impl Drop for HomeSprite {
    fn drop(&mut self) {
        self.subsurface.destroy();
        self.surface.destroy();
        self.buffer.destroy();
    }
}

/// Implements `Dispatch` for an interface from a pattern over its events.
macro_rules! on_event {
    ($interface:ty, $event:ty, |$state:pat_param, $proxy:pat_param| $($pattern:pat $(if $guard:expr)? => $action:expr),+ $(,)?) => {
        impl Dispatch<$interface, ()> for HomeWindowState {
            fn event($state: &mut Self, $proxy: &$interface, event: $event, (): &(), _: &Connection, _: &QueueHandle<Self>) {
                match event {
                    $($pattern $(if $guard)? => $action,)+
                    _ => {}
                }
            }
        }
    };
}

impl HomeWindowState {
    /// Queues a touch event. `at` is in logical pixels, and without it the last position is used.
    fn touch(&mut self, by: PressSource, phase: TouchPhase, at: Option<(f64, f64)>) {
        // A press counts only while nothing is down, and any other event only from what is down.
        let expected = if phase == TouchPhase::Down { None } else { Some(by) };
        if self.pressed != expected {
            return;
        }
        self.pressed = matches!(phase, TouchPhase::Down | TouchPhase::Move).then_some(by);
        let scale = self.scale as f32;
        if let Some((x, y)) = at {
            self.finger = Point::new(x as f32 * scale, y as f32 * scale);
        }
        self.events.push(HomeWindowEvent::Touch(phase, self.finger));
    }
}

on_event!(WlOutput, wl_output::Event, |window, _|
    wl_output::Event::Scale { factor } => window.scale = factor.max(1),
);
on_event!(XdgWmBase, xdg_wm_base::Event, |_, base|
    xdg_wm_base::Event::Ping { serial } => base.pong(serial),
);
on_event!(XdgToplevel, xdg_toplevel::Event, |window, _|
    xdg_toplevel::Event::Configure { width, height, .. } => {
        window.size = Size::new(width.max(1) as u32, height.max(1) as u32);
    },
);
on_event!(XdgSurface, xdg_surface::Event, |window, surface|
    xdg_surface::Event::Configure { serial } => {
        surface.ack_configure(serial);
        window.events.push(HomeWindowEvent::Configured(window.size));
    },
);
on_event!(WlTouch, wl_touch::Event, |window, _|
    wl_touch::Event::Down { id, x, y, .. } => {
        window.touch(PressSource::Finger(id), TouchPhase::Down, Some((x, y)));
    },
    wl_touch::Event::Motion { id, x, y, .. } => {
        window.touch(PressSource::Finger(id), TouchPhase::Move, Some((x, y)));
    },
    wl_touch::Event::Up { id, .. } => window.touch(PressSource::Finger(id), TouchPhase::Up, None),
    wl_touch::Event::Cancel => if let Some(by) = window.pressed {
        window.touch(by, TouchPhase::Cancel, None);
    },
);
on_event!(WlPointer, wl_pointer::Event, |window, _|
    wl_pointer::Event::Enter { surface_x: x, surface_y: y, .. }
    | wl_pointer::Event::Motion { surface_x: x, surface_y: y, .. } => {
        window.mouse = (x, y);
        window.touch(PressSource::Mouse, TouchPhase::Move, Some((x, y)));
    },
    wl_pointer::Event::Button { button, state, .. }
        if button == PointerButton::Left.linux_code() =>
    {
        let is_pressed = state == WEnum::Value(ButtonState::Pressed);
        let phase = if is_pressed { TouchPhase::Down } else { TouchPhase::Up };
        window.touch(PressSource::Mouse, phase, Some(window.mouse));
    },
    wl_pointer::Event::Leave { .. } => window.touch(PressSource::Mouse, TouchPhase::Cancel, None),
);

impl Dispatch<WlRegistry, GlobalListContents> for HomeWindowState {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

delegate_noop!(HomeWindowState: ignore WlBuffer);
delegate_noop!(HomeWindowState: ignore WlSeat);
delegate_noop!(HomeWindowState: ignore WlShm);
delegate_noop!(HomeWindowState: ignore WlSurface);
delegate_noop!(HomeWindowState: WlCompositor);
delegate_noop!(HomeWindowState: WlRegion);
delegate_noop!(HomeWindowState: WlShmPool);
delegate_noop!(HomeWindowState: WlSubcompositor);
delegate_noop!(HomeWindowState: WlSubsurface);
delegate_noop!(HomeWindowState: WpViewport);
delegate_noop!(HomeWindowState: WpViewporter);
