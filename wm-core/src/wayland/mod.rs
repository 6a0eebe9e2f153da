//! The Wayland server: it turns toplevels into the engine's windows, and their buffers into parts.

mod activation;
mod client;
mod handlers;
mod object;
mod popup;
mod seat;
mod shell;
mod surface;
mod toplevel;
mod typing;

use std::time::{Duration, Instant};

use anyhow::Context;
use smithay::input::{Seat, SeatState};
use smithay::output::{Mode, Output, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_protocols_misc::server_decoration::server::org_kde_kwin_server_decoration_manager::Mode as KdeMode;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Display, DisplayHandle};
use smithay::wayland::compositor::CompositorState;
use smithay::wayland::output::OutputManagerState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::selection::data_device::DataDeviceState;
use smithay::wayland::shell::kde::decoration::KdeDecorationState;
use smithay::wayland::shell::xdg::XdgShellState;
use smithay::wayland::shell::xdg::decoration::XdgDecorationState;
use smithay::wayland::shm::ShmState;
use smithay::wayland::single_pixel_buffer::SinglePixelBufferState;
use smithay::wayland::viewporter::ViewporterState;
use tracing::warn;
use wm_model::Size;

pub(crate) use client::{Job, serve};
use wm_engine::{Effect, Engine};

use self::popup::Popup;
use self::shell::News;
use self::surface::{Frames, Surfaces};
use self::toplevel::Toplevel;
use crate::clock::{Clock, monotonic_time};

/// Desktop programs are laid out for pixels of about this share of a dp.
const DP_PER_LOGICAL_PIXEL: f32 = 0.76;

pub(crate) struct Wayland {
    display: Display<State>,
    state: State,
    /// When the clients that are drawing get their next frame callback.
    next_frame: Option<Instant>,
}

/// What Smithay's handlers work on. They leave [`News`] for the engine, which they cannot reach.
struct State {
    handle: DisplayHandle,
    compositor: CompositorState,
    xdg_shell: XdgShellState,
    shm: ShmState,
    seats: SeatState<Self>,
    data_devices: DataDeviceState,
    granted: activation::Granted,
    kde_decoration: KdeDecorationState,
    seat: Seat<Self>,
    input: seat::InputState,
    output: Output,
    /// Screen pixels in one of a client's logical pixels.
    scale: i32,
    surfaces: Surfaces,
    /// Synchronised subsurfaces are being applied, which their parent's commit will report.
    is_applying: bool,
    frames: Frames,
    /// The toplevels that have changed without a commit.
    stale: indexmap::IndexSet<WlSurface>,
    toplevels: Vec<Toplevel>,
    /// Oldest first, so a parent comes before its children.
    popups: Vec<Popup>,
    news: Vec<News>,
}

impl Wayland {
    pub(crate) fn new(engine: &Engine) -> anyhow::Result<Self> {
        let display = Display::new().context("cannot create the Wayland display")?;
        let handle = display.handle();
        let config = engine.config();
        let scale = (config.settings().density * DP_PER_LOGICAL_PIXEL).round().max(1.0) as i32;
        // Some programs size their text by this, so it says 96 logical pixels an inch.
        let millimetres = |pixels: u32| (pixels as f32 / scale as f32 * 25.4 / 96.0) as i32;
        let size = (millimetres(config.size.width), millimetres(config.size.height)).into();
        let properties = PhysicalProperties {
            size,
            subpixel: Subpixel::None,
            make: "Leash".into(),
            model: "display".into(),
        };
        let output = Output::new("leash-0".into(), properties);
        output.create_global::<State>(&handle);

        OutputManagerState::new_with_xdg_output::<State>(&handle);
        XdgDecorationState::new::<State>(&handle);
        object::advertise(&handle, 1, activation::Activation);
        SinglePixelBufferState::new::<State>(&handle);
        ViewporterState::new::<State>(&handle);
        PresentationState::new::<State>(&handle, rustix::time::ClockId::Monotonic as u32);
        let mut seats = SeatState::new();
        let state = State {
            compositor: CompositorState::new::<State>(&handle),
            xdg_shell: XdgShellState::new_with_capabilities::<State>(&handle, []),
            shm: ShmState::new::<State>(&handle, []),
            data_devices: DataDeviceState::new::<State>(&handle),
            granted: activation::Granted::default(),
            kde_decoration: KdeDecorationState::new::<State>(&handle, KdeMode::Server),
            seat: seat::create(&mut seats, &handle),
            seats,
            input: seat::InputState::default(),
            output,
            scale,
            surfaces: Surfaces::default(),
            is_applying: false,
            frames: Frames::default(),
            stale: Default::default(),
            toplevels: Vec::new(),
            popups: Vec::new(),
            news: Vec::new(),
            handle,
        };
        let mut wayland = Self { display, state, next_frame: None };
        wayland.flush(engine);
        Ok(wayland)
    }

    pub(crate) fn carry_out(&mut self, effect: Effect, engine: &Engine) {
        self.announce_display(engine);
        match effect {
            Effect::Configure(window, configure) => self.state.configure(window, configure),
            Effect::Close(window) => self.state.close(window),
            Effect::Focus(window) => self.state.focus(window, engine.home_window()),
            Effect::Input(window, input) => self.state.deliver(window, input),
            Effect::ToPlayer(..) | Effect::ToRunner(..) | Effect::Disconnect(..) => {}
        }
    }

    fn announce_display(&self, engine: &Engine) {
        let Size { width, height } = engine.display_size();
        let mode = Mode {
            size: (width as i32, height as i32).into(),
            refresh: engine.config().refresh as i32 * 1000,
        };
        let output = &self.state.output;
        if let old = output.current_mode()
            && old != Some(mode)
        {
            output.set_preferred(mode);
            output.change_current_state(
                Some(mode),
                None,
                Some(Scale::Integer(self.state.scale)),
                None,
            );
            old.into_iter().for_each(|old| output.delete_mode(old));
        }
    }

    pub(crate) fn flush(&mut self, engine: &Engine) {
        self.announce_display(engine);
        if let Err(cause) = self.display.flush_clients() {
            warn!("cannot write to a Wayland client: {cause}");
        }
    }

    /// Sends frame callbacks when they are due, and takes back windows that would not close.
    pub(crate) fn run_timers(&mut self, engine: &mut Engine) {
        if self.next_frame.take_if(|due| *due <= Instant::now()).is_some() {
            let due = Vec::from_iter(self.state.owed_a_frame(engine));
            self.state.frames.send(due, &self.state.output, frame_period(engine));
        }
        self.state.readopt_unclosed(engine);
    }

    pub(crate) fn next_wake(&mut self, engine: &Engine, clock: &Clock) -> Option<Instant> {
        if self.next_frame.is_none() && self.state.owed_a_frame(engine).next().is_some() {
            // Real programs live in real time, also while the manual clock stands still.
            self.next_frame = clock
                .instant_of(engine.frame_time())
                .or(Some(Instant::now() + frame_period(engine)));
        }
        self.state
            .toplevels
            .iter()
            .filter_map(|toplevel| toplevel.readopt_at)
            .chain(self.next_frame)
            .min()
    }
}

fn frame_period(engine: &Engine) -> Duration {
    Duration::from_secs(1) / engine.config().refresh
}
