//! The Wayland side of the home screen.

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

pub(super) enum WindowEvent {
    /// With the logical size. It has been acknowledged, so a commit has to follow.
    Configured(Size),
    /// In pixels.
    Touch(TouchPhase, Point),
}

#[derive(Clone, Copy, PartialEq)]
enum Presser {
    Finger(i32),
    Mouse,
}

#[derive(Default)]
struct Listener {
    scale: i32,
    size: Size,
    /// What is down. The home screen follows one finger at a time.
    pressed: Option<Presser>,
    finger: Point,
    mouse: (f64, f64),
    events: Vec<WindowEvent>,
}

pub(super) struct Window {
    queue: EventQueue<Listener>,
    listener: Listener,
    /// The same socket, for tokio to wait on.
    socket: tokio::net::UnixStream,
    compositor: WlCompositor,
    subcompositor: WlSubcompositor,
    shm: WlShm,
    surface: WlSurface,
    xdg_surface: XdgSurface,
    viewport: WpViewport,
    commits: u64,
}

/// A picture that can be moved and hidden. Both take effect with the window's next commit.
pub(super) struct Sprite {
    surface: WlSurface,
    subsurface: WlSubsurface,
    buffer: WlBuffer,
    shown_at: Option<Rect>,
}

impl Window {
    pub(super) fn open(socket: &Path) -> anyhow::Result<Self> {
        let stream = UnixStream::connect(socket)
            .with_context(|| format!("cannot connect to {}", socket.display()))?;
        stream.set_nonblocking(true)?;
        let socket = tokio::net::UnixStream::from_std(stream.try_clone()?)?;
        let (globals, mut queue) =
            registry_queue_init::<Listener>(&Connection::from_socket(stream)?)?;
        let handle = queue.handle();
        let compositor: WlCompositor = globals.bind(&handle, 4..=5, ())?;
        globals.bind::<WlOutput, _, _>(&handle, 2..=2, ())?;
        let seat: WlSeat = globals.bind(&handle, 1..=5, ())?;
        seat.get_touch(&handle, ());
        seat.get_pointer(&handle, ());
        let mut listener = Listener { scale: 1, ..Listener::default() };
        queue.roundtrip(&mut listener)?;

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
        let (subcompositor, shm) =
            (globals.bind(&handle, 1..=1, ())?, globals.bind(&handle, 1..=1, ())?);
        let mut window = Self {
            queue,
            listener,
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
        self.listener.scale
    }

    pub(super) fn in_pixels(&self, logical: Size) -> Size {
        Size::new(logical.width * self.scale() as u32, logical.height * self.scale() as u32)
    }

    pub(super) fn commits(&self) -> u64 {
        self.commits
    }

    /// Reports its size once more, if it has one.
    pub(super) fn repeat_size(&mut self) {
        let size = Some(self.listener.size).filter(|size| size.area() > 0);
        self.listener.events.extend(size.map(WindowEvent::Configured));
    }

    pub(super) fn take_events(&mut self) -> Vec<WindowEvent> {
        std::mem::take(&mut self.listener.events)
    }

    pub(super) async fn receive(&mut self) -> anyhow::Result<()> {
        // The library has two back ends, and only one of them says when there was nothing to read.
        let peek = || Ok(recv(&self.socket, &mut [0], RecvFlags::PEEK)?);
        self.socket.async_io(Interest::READABLE, peek).await?;
        self.queue.prepare_read().map(|guard| guard.read()).transpose()?;
        self.queue.dispatch_pending(&mut self.listener)?;
        Ok(self.queue.flush()?)
    }

    pub(super) fn round_trip(&mut self) -> anyhow::Result<()> {
        Ok(self.queue.roundtrip(&mut self.listener).map(drop)?)
    }

    fn buffer(&self, pixmap: &Pixmap) -> anyhow::Result<WlBuffer> {
        let argb: Vec<u8> = pixmap
            .pixels()
            .iter()
            .flat_map(|it| [it.blue(), it.green(), it.red(), it.alpha()])
            .collect();
        let mut memory = File::from(memfd_create("leash-home", MemfdFlags::CLOEXEC)?);
        memory.write_all(&argb)?;
        let (width, height, handle) =
            (pixmap.width() as i32, pixmap.height() as i32, self.queue.handle());
        let pool = self.shm.create_pool(memory.as_fd(), argb.len() as i32, &handle, ());
        let buffer = pool.create_buffer(0, width, height, width * 4, Format::Argb8888, &handle, ());
        pool.destroy();
        Ok(buffer)
    }

    /// Starts hidden.
    pub(super) fn add_sprite(&mut self, pixmap: &Pixmap) -> anyhow::Result<Sprite> {
        let handle = self.queue.handle();
        let surface = self.compositor.create_surface(&handle, ());
        let subsurface = self.subcompositor.get_subsurface(&surface, &self.surface, &handle, ());
        // Touches then all go to the window itself, in its own coordinates.
        let nowhere = self.compositor.create_region(&handle, ());
        surface.set_input_region(Some(&nowhere));
        nowhere.destroy();
        surface.set_buffer_scale(self.scale());
        let sprite = Sprite { surface, subsurface, buffer: self.buffer(pixmap)?, shown_at: None };
        // Hundreds of these at once would overflow the socket.
        self.round_trip()?;
        Ok(sprite)
    }

    /// Returns how many commits there have been.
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

impl Sprite {
    pub(super) fn place(&mut self, rect: Option<Rect>) {
        let before = std::mem::replace(&mut self.shown_at, rect);
        if before == rect {
            return;
        }
        rect.inspect(|rect| self.subsurface.set_position(rect.left, rect.top));
        if before.is_some() != rect.is_some() {
            self.surface.attach(rect.map(|_| &self.buffer), 0, 0);
            self.surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
        }
        self.surface.commit();
    }
}

impl Drop for Sprite {
    fn drop(&mut self) {
        self.subsurface.destroy();
        self.surface.destroy();
        self.buffer.destroy();
    }
}

/// Implements `Dispatch` for an interface from a pattern over its events.
macro_rules! on_event {
    ($interface:ty, $event:ty, |$listener:pat_param, $proxy:pat_param| $($pattern:pat $(if $guard:expr)? => $action:expr),+ $(,)?) => {
        impl Dispatch<$interface, ()> for Listener {
            fn event($listener: &mut Self, $proxy: &$interface, event: $event, (): &(), _: &Connection, _: &QueueHandle<Self>) {
                match event {
                    $($pattern $(if $guard)? => $action,)+
                    _ => {}
                }
            }
        }
    };
}

impl Listener {
    fn touch(&mut self, by: Presser, phase: TouchPhase, at: Option<(f64, f64)>) {
        // A press counts only while nothing is down, and all else only from what is.
        let expected = if phase == TouchPhase::Down { None } else { Some(by) };
        if self.pressed != expected {
            return;
        }
        self.pressed = matches!(phase, TouchPhase::Down | TouchPhase::Move).then_some(by);
        let scale = self.scale as f32;
        self.finger =
            at.map_or(self.finger, |(x, y)| Point::new(x as f32 * scale, y as f32 * scale));
        self.events.push(WindowEvent::Touch(phase, self.finger));
    }
}

on_event!(WlOutput, wl_output::Event, |listener, _| wl_output::Event::Scale { factor } => listener.scale = factor.max(1));
on_event!(XdgWmBase, xdg_wm_base::Event, |_, base| xdg_wm_base::Event::Ping { serial } => base.pong(serial));
on_event!(XdgToplevel, xdg_toplevel::Event, |listener, _|
    xdg_toplevel::Event::Configure { width, height, .. } => listener.size = Size::new(width.max(1) as u32, height.max(1) as u32),
);
on_event!(XdgSurface, xdg_surface::Event, |listener, surface| xdg_surface::Event::Configure { serial } => {
    surface.ack_configure(serial);
    listener.events.push(WindowEvent::Configured(listener.size));
});
on_event!(WlTouch, wl_touch::Event, |listener, _|
    wl_touch::Event::Down { id, x, y, .. } => listener.touch(Presser::Finger(id), TouchPhase::Down, Some((x, y))),
    wl_touch::Event::Motion { id, x, y, .. } => listener.touch(Presser::Finger(id), TouchPhase::Move, Some((x, y))),
    wl_touch::Event::Up { id, .. } => listener.touch(Presser::Finger(id), TouchPhase::Up, None),
    wl_touch::Event::Cancel => listener.pressed.into_iter().for_each(|by| listener.touch(by, TouchPhase::Cancel, None)),
);
on_event!(WlPointer, wl_pointer::Event, |listener, _|
    wl_pointer::Event::Enter { surface_x: x, surface_y: y, .. } | wl_pointer::Event::Motion { surface_x: x, surface_y: y, .. } => {
        listener.mouse = (x, y);
        listener.touch(Presser::Mouse, TouchPhase::Move, Some((x, y)));
    },
    wl_pointer::Event::Button { button, state, .. } if button == PointerButton::Left.linux_code() => {
        let phase = if state == WEnum::Value(ButtonState::Pressed) { TouchPhase::Down } else { TouchPhase::Up };
        listener.touch(Presser::Mouse, phase, Some(listener.mouse));
    },
    wl_pointer::Event::Leave { .. } => listener.touch(Presser::Mouse, TouchPhase::Cancel, None),
);

impl Dispatch<WlRegistry, GlobalListContents> for Listener {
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

delegate_noop!(Listener: ignore WlBuffer);
delegate_noop!(Listener: ignore WlSeat);
delegate_noop!(Listener: ignore WlShm);
delegate_noop!(Listener: ignore WlSurface);
delegate_noop!(Listener: WlCompositor);
delegate_noop!(Listener: WlRegion);
delegate_noop!(Listener: WlShmPool);
delegate_noop!(Listener: WlSubcompositor);
delegate_noop!(Listener: WlSubsurface);
delegate_noop!(Listener: WpViewport);
delegate_noop!(Listener: WpViewporter);
