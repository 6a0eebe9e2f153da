//! The back end that shows the display in a window on an X11 or Wayland desktop, with the mouse as
//! a finger.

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

use self::input::WinitTranslator;
use super::interface::{Backend, BackendEvent, OutputFrame, ScreenInfo, new_renderer};
use crate::gpu::{Gpu, OffscreenRenderer};
use crate::mailbox::Mailbox;

const TITLE: &str = "Leash: F1 home, F2 back, F3 rotate, F4 power, Ctrl+Shift+drag pinch";
/// The largest fraction of the monitor's width or height that the window takes when it opens.
const MONITOR_SHARE: f32 = 0.88;

/// The daemon's end of the window back end, which sends frames to the window's thread.
pub(super) struct WindowBackend {
    panel: Panel,
    frames: EventLoopProxy<OutputFrame>,
}

impl WindowBackend {
    /// Runs the window on a thread of its own. When it closes, the core stops.
    pub(super) fn open(
        panel: Panel,
        gpu: Option<Gpu>,
        core: Mailbox<BackendEvent>,
    ) -> anyhow::Result<Self> {
        let (report, opened) = mpsc::channel();
        std::thread::Builder::new().name("window".into()).spawn(move || {
            let event_loop = match EventLoop::with_user_event().with_any_thread(true).build() {
                Ok(event_loop) => event_loop,
                Err(cause) => {
                    let _ = report.send(Err(anyhow!("{cause}")));
                    return;
                }
            };
            let _ = report.send(Ok(event_loop.create_proxy()));
            let scene = Scene { size: panel.size, items: Vec::new() };
            let mut app = WindowApp {
                core,
                scene,
                renderer: OffscreenRenderer::new(new_renderer(), gpu),
                surface: None,
                input: WinitTranslator::default(),
            };
            if let Err(cause) = event_loop.run_app(&mut app) {
                warn!("the window has failed: {cause}");
            }
            app.core.post(BackendEvent::Closed);
        })?;
        opened.recv()?.map(|frames| Self { panel, frames })
    }
}

impl Backend for WindowBackend {
    fn screens(&self) -> Vec<ScreenInfo> {
        vec![ScreenInfo::new_virtual(self.panel)]
    }

    fn is_watched(&self) -> bool {
        true
    }

    fn present(&mut self, frame: OutputFrame) {
        let _ = self.frames.send_event(frame);
    }
}

/// The winit application, which runs on the window's thread.
struct WindowApp {
    core: Mailbox<BackendEvent>,
    /// The latest scene, which is kept for when the desktop wants the window redrawn.
    scene: Scene,
    renderer: OffscreenRenderer,
    surface: Option<Surface<Rc<DesktopWindow>, Rc<DesktopWindow>>>,
    input: WinitTranslator,
}

/// Scales `size` to the largest rectangle that fits in `room`, centred and on whole pixels.
fn fit(size: Size, room: RectF) -> RectF {
    let scale = (room.width() / size.width as f32).min(room.height() / size.height as f32);
    RectF::centered(room.center(), size.width as f32 * scale, size.height as f32 * scale)
        .round()
        .into()
}

/// Chooses the window's size: that of the display, shrunk if the monitor is too small for it.
fn preferred_size(size: Size, event_loop: &ActiveEventLoop) -> PhysicalSize<u32> {
    let monitor = event_loop
        .primary_monitor()
        .or_else(|| event_loop.available_monitors().next())
        .map_or(PhysicalSize::new(1920, 1080), |monitor| monitor.size());
    let room =
        |monitor: u32, display: u32| (monitor as f32 * MONITOR_SHARE).min(display as f32).floor();
    let available =
        RectF::new(0.0, 0.0, room(monitor.width, size.width), room(monitor.height, size.height));
    let Size { width, height } = fit(size, available).round().size();
    PhysicalSize::new(width.max(1), height.max(1))
}

impl WindowApp {
    fn create_surface(&mut self, event_loop: &ActiveEventLoop) -> anyhow::Result<()> {
        let attributes = DesktopWindow::default_attributes()
            .with_title(TITLE)
            .with_inner_size(preferred_size(self.scene.size, event_loop));
        let window = Rc::new(event_loop.create_window(attributes)?);
        let surface =
            Context::new(window.clone()).and_then(|context| Surface::new(&context, window));
        self.surface = Some(surface.map_err(|cause| anyhow!("{cause}"))?);
        Ok(())
    }

    /// Draws the latest scene. It is composed at the window's size, which is both quicker and
    /// sharper than shrinking a finished frame.
    fn draw(&mut self) {
        let Some(surface) = &mut self.surface else { return };
        let PhysicalSize { width, height } = surface.window().inner_size();
        let (Some(columns), Some(rows)) = (NonZeroU32::new(width), NonZeroU32::new(height)) else {
            return;
        };
        let size = Size::new(width, height);
        let display = RectF::from(self.scene.size);
        let to_window = Matrix::between(display, fit(self.scene.size, size.into()));
        // Mouse positions have to be mapped by the same fit as the picture that the user sees.
        self.input.display = display;
        self.input.to_display = to_window.inverse().unwrap_or_default();
        let frame = self.renderer.frame(&self.scene.clone().transformed(to_window, size));
        let shown = surface.resize(columns, rows).and_then(|()| {
            let mut buffer = surface.buffer_mut()?;
            for (y, row) in buffer.chunks_exact_mut(width as usize).enumerate() {
                row.copy_from_slice(frame.row(y));
            }
            buffer.present()
        });
        if let Err(cause) = shown {
            warn!("cannot draw the window: {cause}");
        }
    }

    /// Sends the desktop's keymap to the daemon. This is repeated whenever the window gets the
    /// focus, as the user may have changed the layout meanwhile.
    fn read_layout(&self, event_loop: &ActiveEventLoop) {
        let keymap =
            if event_loop.is_x11() { layout::read_from_x11() } else { layout::read_from_wayland() };
        if let Some(keymap) = keymap {
            self.core.post(BackendEvent::Keymap(keymap));
        }
    }
}

impl ApplicationHandler<OutputFrame> for WindowApp {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if let Err(cause) = self.create_surface(event_loop) {
            warn!("cannot open a window: {cause:#}");
            event_loop.exit();
        }
        self.read_layout(event_loop);
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, frame: OutputFrame) {
        let presented = frame.draw(|scene| {
            // The window turns with the display.
            if scene.size != self.scene.size
                && let Some(surface) = &self.surface
            {
                let _ = surface.window().request_inner_size(preferred_size(scene.size, event_loop));
            }
            self.scene.clone_from(scene);
            self.draw();
        });
        self.core.post(presented);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested | WindowEvent::Resized(_) => self.draw(),
            WindowEvent::Focused(true) => self.read_layout(event_loop),
            event => {
                for event in self.input.translate(event) {
                    self.core.post(event);
                }
                if let Some(surface) = &self.surface {
                    surface.window().set_cursor_visible(!self.input.is_hovering());
                }
            }
        }
    }
}
