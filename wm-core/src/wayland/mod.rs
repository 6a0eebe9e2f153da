//! The Wayland server, which turns clients' surfaces into the engine's windows, and the engine's
//! effects into Wayland events.
//!
//! Its modules are stacked. From the bottom, they are `buffer`, `surface`, `xdg_shell`, `windows`, `seat` and
//! `system`. Each uses only those below it, and `handlers` carries the calls that go upwards.

mod buffer;
mod client;
mod configure;
mod connection;
mod engine_event;
mod engine_sync;
mod handlers;
mod object;
mod output;
mod resource_list;
mod seat;
mod surface;
mod system;
mod windows;
mod xdg_shell;

use std::time::Instant;

use anyhow::Context;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Display, DisplayHandle};
use tracing::warn;
use wm_engine::{ContainerId, Effect, Engine};
use wm_model::DisplayId;

use self::buffer::Buffers;
pub(crate) use self::connection::serve;
use self::engine_event::EngineEvent;
use self::output::Outputs;
use self::seat::SeatInput;
use self::surface::{DueSurface, FrameCallbacks, Surfaces};
use self::system::SystemProtocols;
use self::windows::{AppWindows, StaleWindows, SystemWindows, WindowLookup};
use self::xdg_shell::XdgShell;
use crate::backend::PresentOutcome;
use crate::clock::Clock;
use crate::gpu::Gpu;
use crate::keymap::Keymap;
use crate::mailbox::Mailbox;
use crate::presenter::PresentedFrame;

/// Work that another task has the daemon's loop do, since only the loop may touch the server.
pub(crate) type Job = Box<dyn FnOnce(&mut Wayland, &mut Engine) + Send>;

/// The Wayland server, as the daemon's loop drives it.
pub(crate) struct Wayland {
    display: Display<State>,
    state: State,
    /// When the clients that are drawing get their next frame callback.
    next_frame: Option<Instant>,
}

/// What the Wayland library passes to the handler of every request. This only holds the parts, each
/// of which owns the state of its protocols.
struct State {
    display: DisplayHandle,
    /// What the engine has yet to be told.
    events: Vec<EngineEvent>,
    is_kiosk: bool,
    /// Whether the keyguard (the built-in lock screen) or a program such as swaylock had the device
    /// locked at the end of the last turn.
    is_locked: bool,
    /// The window that the engine has given the keyboard focus.
    focus: Option<ContainerId>,
    outputs: Outputs,
    buffers: Buffers,
    surfaces: Surfaces,
    frames: FrameCallbacks,
    xdg_shell: XdgShell,
    app_windows: AppWindows,
    system_windows: SystemWindows,
    stale_windows: StaleWindows,
    seat: SeatInput,
    system: SystemProtocols,
}

impl State {
    /// Creates every global. Clients are told of them in this order.
    fn new(display: DisplayHandle, engine: &Engine, gpu: Option<Gpu>, core: Mailbox<Job>) -> Self {
        connection::create_security_context_global(&display, core.clone());
        Self {
            events: Vec::new(),
            is_kiosk: engine.config().kiosk,
            is_locked: engine.clients().is_locked(),
            focus: None,
            surfaces: Surfaces::new(&display),
            frames: FrameCallbacks::default(),
            buffers: Buffers::new(&display, gpu),
            xdg_shell: XdgShell::new(&display),
            app_windows: AppWindows::new(engine.config().apps.clone()),
            system_windows: SystemWindows::default(),
            stale_windows: StaleWindows::default(),
            outputs: Outputs::new(&display, engine),
            seat: SeatInput::new(&display),
            system: SystemProtocols::new(&display, core),
            display,
        }
    }

    fn windows(&self) -> WindowLookup<'_> {
        WindowLookup::new(self)
    }
}

impl Wayland {
    pub(crate) fn new(
        engine: &Engine,
        gpu: Option<Gpu>,
        core: Mailbox<Job>,
    ) -> anyhow::Result<Self> {
        let display = Display::new().context("cannot create the Wayland display")?;
        let state = State::new(display.handle(), engine, gpu, core);
        Ok(Self { display, state, next_frame: None })
    }

    /// Carries out one of the engine's effects, if it concerns a Wayland client.
    pub(crate) fn carry_out(&mut self, effect: Effect) {
        let state = &mut self.state;
        match effect {
            Effect::Configure(window, configure) => windows::configure(state, window, configure),
            Effect::Close(window) => windows::close(state, window),
            Effect::Focus(window) => seat::set_focus(state, window),
            Effect::Input(window, input) => seat::deliver(state, window, input),
            Effect::CancelInput => seat::cancel_input(state),
            Effect::ToPlayer(..) | Effect::ToRunner(..) | Effect::Disconnect(..) => return,
        }
        // The effect may have changed a picture, for example by closing a menu.
        windows::redraw_stale(state);
    }

    /// Names the displays that are on real screens. On those, presentation feedback and the
    /// confirmation of a lock wait until the screen has flipped.
    pub(crate) fn expect_flips(&mut self, displays: impl Iterator<Item = DisplayId>) {
        self.state.frames.expect_flips(displays);
        self.state.system.await_locked_frames(self.state.frames.real_displays());
    }

    /// The displays whose screens have to flip even if nothing has changed, as a client waits for it.
    pub(crate) fn displays_owed_a_flip(&self, engine: &Engine) -> impl Iterator<Item = DisplayId> {
        let frames = &self.state.frames;
        let mut displays = Vec::new();
        if frames.expects_flips() {
            for DueSurface { surface, display } in self.due_surfaces(engine) {
                displays.extend(display.filter(|display| frames.awaits_flip(&surface, *display)));
            }
        }
        displays.into_iter().chain(self.state.system.displays_owed_a_locked_frame())
    }

    /// Notes that a display's present picture has been taken for its screen.
    pub(crate) fn frame_taken(&mut self, engine: &Engine, display: DisplayId) {
        self.state.system.frame_taken(display);
        if self.state.frames.expects_flips() {
            let in_frame = self.due_surfaces(engine).filter(|due| due.display == Some(display));
            let in_frame: Vec<WlSurface> = in_frame.map(|due| due.surface).collect();
            self.state.frames.frame_taken(&in_frame, display);
        }
    }

    /// Notes what has become of the picture that was last taken for a screen.
    pub(crate) fn frame_returned(&mut self, shown: PresentedFrame, outcome: PresentOutcome) {
        self.state.system.frame_returned(shown.display, outcome);
        self.state.frames.frame_returned(shown, outcome.flip(), &self.state.outputs);
    }

    /// Takes the keymap of the desktop that Leash runs in, for use unless the config names one.
    pub(crate) fn follow_desktop(&mut self, keymap: Keymap) {
        seat::set_desktop_keymap(&mut self.state, keymap);
    }

    /// Brings the clients up to date and sends them their events. Call this once the engine has no
    /// effects left, and again if it has new ones afterwards.
    pub(crate) fn flush(&mut self, engine: &mut Engine) {
        engine_sync::synchronise(&mut self.state, engine);
        if let Err(cause) = self.display.flush_clients() {
            warn!("cannot write to a Wayland client: {cause}");
        }
    }

    /// Sends the frame callbacks and the pings that are due.
    pub(crate) fn run_timers(&mut self, engine: &mut Engine) {
        let is_tick = self.next_frame.is_some_and(|due| due <= Instant::now());
        self.state.buffers.release_unused(&self.state.display, is_tick);
        if is_tick {
            self.next_frame = None;
            let due = self.due_surfaces(engine).collect();
            self.state.frames.tick(due, &self.state.outputs);
        }
        windows::run_watchdogs(&mut self.state, engine);
    }

    /// When [`run_timers`](Self::run_timers) or [`flush`](Self::flush) next has something to do.
    pub(crate) fn next_wake(&mut self, engine: &Engine, clock: &Clock) -> Option<Instant> {
        if self.next_frame.is_none() && self.due_surfaces(engine).next().is_some() {
            // The manual clock moves only when a test steps it. Real programs still need their
            // frame callbacks, so those then follow real time.
            let next_tick = clock.instant_of(engine.clock().frame_time());
            self.next_frame = next_tick.or(Some(Instant::now() + engine.clock().period()));
        }
        let State { app_windows, system_windows, system, buffers, .. } = &self.state;
        let wakes = [
            app_windows.next_wake(),
            system_windows.next_wake(),
            system.next_wake(),
            buffers.next_wake(),
            self.next_frame,
        ];
        wakes.into_iter().flatten().min()
    }

    /// The surfaces that wait for a frame callback, without those of hidden windows.
    fn due_surfaces<'a>(&'a self, engine: &'a Engine) -> impl Iterator<Item = DueSurface> {
        self.state.windows().due_surfaces(&self.state.frames, engine)
    }
}
