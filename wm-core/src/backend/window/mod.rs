//! A window on the desktop that stands for the device: the mouse is a finger, and keys are keys.

mod input;
mod layout;

use std::num::NonZeroU32;
use std::rc::Rc;
use std::sync::mpsc;

use anyhow::anyhow;
use softbuffer::{Context, Surface};
use tracing::warn;
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy};
use winit::platform::x11::{ActiveEventLoopExtX11, EventLoopBuilderExtX11};
use winit::window::{Window as DesktopWindow, WindowId};
use wm_compositor::Scene;
use wm_engine::Panel;
use wm_model::{Matrix, RectF, Size};

use self::input::Translator;
use super::interface::{Backend, Event, Frame, Screen, new_renderer};
use crate::gpu::{Artist, Gpu};
use crate::mailbox::Mailbox;

const TITLE: &str = "Leash: F1 home, F2 back, F3 rotate, F4 power, Ctrl+Shift+drag pinch";
/// The most of the monitor that the window takes at first.
const MONITOR_SHARE: f32 = 0.88;

pub(super) struct Window {
    panel: Panel,
    frames: EventLoopProxy<Frame>,
}

impl Window {
    /// Runs the window on a thread of its own. When it closes, the core stops.
    pub(super) fn open(
        panel: Panel,
        gpu: Option<Gpu>,
        core: Mailbox<Event>,
    ) -> anyhow::Result<Self> {
        let (report, opened) = mpsc::channel();
        std::thread::Builder::new().name("window".into()).spawn(move || {
            let events = match EventLoop::with_user_event().with_any_thread(true).build() {
                Ok(events) => events,
                Err(cause) => return drop(report.send(Err(anyhow!("{cause}")))),
            };
            let _ = report.send(Ok(events.create_proxy()));
            let scene = Scene { size: panel.size, items: Vec::new() };
            let mut view = View {
                core,
                scene,
                artist: Artist::new(new_renderer(), gpu),
                surface: None,
                input: Translator::default(),
            };
            if let Err(cause) = events.run_app(&mut view) {
                warn!("the window has failed: {cause}");
            }
            view.core.post(Event::Closed);
        })?;
        opened.recv()?.map(|frames| Self { panel, frames })
    }
}

impl Backend for Window {
    fn screens(&self) -> Vec<Screen> {
        vec![Screen::unreal(self.panel)]
    }

    fn is_watched(&self) -> bool {
        true
    }

    fn present(&mut self, frame: Frame) {
        let _ = self.frames.send_event(frame);
    }
}

struct View {
    core: Mailbox<Event>,
    /// Kept for when the desktop wants the window redrawn.
    scene: Scene,
    artist: Artist,
    surface: Option<Surface<Rc<DesktopWindow>, Rc<DesktopWindow>>>,
    input: Translator,
}

/// The largest copy of `size` that fits in `room`, in its middle and on whole pixels.
fn fit(size: Size, room: RectF) -> RectF {
    let scale = (room.width() / size.width as f32).min(room.height() / size.height as f32);
    RectF::centered(room.center(), size.width as f32 * scale, size.height as f32 * scale)
        .round()
        .into()
}

fn first_size(size: Size, events: &ActiveEventLoop) -> PhysicalSize<u32> {
    let monitor = events
        .primary_monitor()
        .or_else(|| events.available_monitors().next())
        .map_or(PhysicalSize::new(1920, 1080), |it| it.size());
    let room =
        |monitor: u32, display: u32| (monitor as f32 * MONITOR_SHARE).min(display as f32).floor();
    let Size { width, height } = fit(
        size,
        RectF::new(0.0, 0.0, room(monitor.width, size.width), room(monitor.height, size.height)),
    )
    .round()
    .size();
    PhysicalSize::new(width.max(1), height.max(1))
}

impl View {
    fn create_surface(&mut self, events: &ActiveEventLoop) -> anyhow::Result<()> {
        let attributes = DesktopWindow::default_attributes()
            .with_title(TITLE)
            .with_inner_size(first_size(self.scene.size, events));
        let window = Rc::new(events.create_window(attributes)?);
        let surface =
            Context::new(window.clone()).and_then(|context| Surface::new(&context, window));
        self.surface = Some(surface.map_err(|cause| anyhow!("{cause}"))?);
        Ok(())
    }

    /// The scene is composed at the window's size, which is both quicker and sharper than
    /// shrinking a finished frame.
    fn draw(&mut self) {
        let Some(surface) = &mut self.surface else { return };
        let PhysicalSize { width, height } = surface.window().inner_size();
        let (size, Some(columns), Some(rows)) =
            (Size::new(width, height), NonZeroU32::new(width), NonZeroU32::new(height))
        else {
            return;
        };
        let display = RectF::from(self.scene.size);
        let to_window = Matrix::between(display, fit(self.scene.size, size.into()));
        (self.input.display, self.input.to_display) =
            (display, to_window.inverse().unwrap_or_default());
        let frame = self.artist.frame(&self.scene.clone().transformed(to_window, size));
        let shown = surface.resize(columns, rows).and_then(|()| {
            let mut buffer = surface.buffer_mut()?;
            buffer
                .chunks_exact_mut(width as usize)
                .enumerate()
                .for_each(|(y, row)| row.copy_from_slice(frame.row(y)));
            buffer.present()
        });
        if let Err(cause) = shown {
            warn!("cannot draw the window: {cause}");
        }
    }

    /// Again whenever the window gets the focus, as the user may have changed it meanwhile.
    fn read_layout(&self, events: &ActiveEventLoop) {
        let keymap = if events.is_x11() { layout::of_x11() } else { layout::of_wayland() };
        keymap.into_iter().for_each(|keymap| self.core.post(Event::Keymap(keymap)));
    }
}

impl ApplicationHandler<Frame> for View {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if let Err(cause) = self.create_surface(events) {
            warn!("cannot open a window: {cause:#}");
            events.exit();
        }
        self.read_layout(events);
    }

    fn user_event(&mut self, events: &ActiveEventLoop, frame: Frame) {
        let presented = frame.draw(|scene| {
            // The window turns with the display.
            if let Some(surface) = self.surface.as_ref().filter(|_| scene.size != self.scene.size) {
                let _ = surface.window().request_inner_size(first_size(scene.size, events));
            }
            self.scene.clone_from(scene);
            self.draw();
        });
        self.core.post(presented);
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::RedrawRequested | WindowEvent::Resized(_) => self.draw(),
            WindowEvent::Focused(true) => self.read_layout(events),
            event => {
                self.input.translate(event).into_iter().for_each(|event| self.core.post(event));
                if let Some(surface) = &self.surface {
                    surface.window().set_cursor_visible(!self.input.is_hovering());
                }
            }
        }
    }
}
