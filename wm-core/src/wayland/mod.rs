//! The Wayland server: it turns toplevels into the engine's windows, and their buffers into parts.

mod buffer;
mod client;
mod handshake;
mod object;
mod output;
mod seat;
mod surface;
mod system;
mod window;
mod xdg;

use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::Context;
use indexmap::IndexSet;
use smithay::reexports::wayland_protocols_misc::server_decoration::server::org_kde_kwin_server_decoration_manager::Mode as KdeMode;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Display, DisplayHandle};
use smithay::wayland::compositor::CompositorState;
use smithay::wayland::fractional_scale::FractionalScaleManagerState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::shell::kde::decoration::KdeDecorationState;
use smithay::wayland::viewporter::ViewporterState;
use tracing::{debug, warn};
use wm_engine::{AppRule, ContainerId, Effect, Engine, Panel, WindowPart, WindowRequest, SeatEvent, SystemEvent};
use wm_model::{Command, DisplayId, Token};

use self::buffer::Buffers;
pub(crate) use self::client::{Job, serve};
use self::output::Outputs;
use self::surface::{Frames, Surfaces};
use self::system::System;
use self::xdg::Xdg;
use crate::backend::Fate;
use crate::clock::Clock;
use crate::gpu::Gpu;
use crate::keymap::Keymap;
use crate::mailbox::Mailbox;
use crate::presenter::Shown;

pub(crate) struct Wayland {
    display: Display<State>,
    state: State,
    /// When the clients that are drawing get their next frame callback.
    next_frame: Option<Instant>,
}

/// What the handlers of requests work on. They leave [`News`] for the engine, which they cannot reach.
struct State {
    handle: DisplayHandle,
    is_kiosk: bool,
    /// The config's rules for apps, as the open windows have them.
    app_rules: BTreeMap<String, AppRule>,
    /// The engine's lock, of either kind, as of the end of the last turn.
    is_locked: bool,
    compositor: CompositorState,
    buffers: Buffers,
    kde_decoration: KdeDecorationState,
    surfaces: Surfaces,
    /// Synchronised subsurfaces are being applied, which their parent's commit will report.
    is_applying: bool,
    frames: Frames,
    xdg: Xdg,
    /// The toplevels that have changed without a commit.
    stale: IndexSet<WlSurface>,
    outputs: Outputs,
    input: seat::Input,
    system: System,
    news: Vec<News>,
}

/// Something for the engine, in the order that it happened.
enum News {
    Opened(WlSurface),
    Drew { id: ContainerId, serial: u32, parts: Vec<WindowPart> },
    Closed { id: ContainerId, crashed: bool },
    Activate(WlSurface, Token),
    WindowRequest(ContainerId, WindowRequest),
    Seat(SeatEvent),
    System(SystemEvent),
    Raise(ContainerId),
    Panel(DisplayId, Panel),
    Command(Command),
}

impl State {
    fn new(handle: DisplayHandle, engine: &Engine, gpu: Option<Gpu>, core: Mailbox<Job>) -> Self {
        client::offer_sandboxes(&handle, core.clone());
        FractionalScaleManagerState::new::<Self>(&handle);
        ViewporterState::new::<Self>(&handle);
        PresentationState::new::<Self>(&handle, rustix::time::ClockId::Monotonic as u32);
        Self {
            compositor: CompositorState::new_v6::<Self>(&handle),
            buffers: Buffers::new(&handle, gpu),
            kde_decoration: KdeDecorationState::new::<Self>(&handle, KdeMode::Server),
            is_kiosk: engine.config().kiosk,
            app_rules: engine.config().apps.clone(),
            is_locked: engine.clients().is_locked(),
            surfaces: Surfaces::default(),
            is_applying: false,
            frames: Frames::default(),
            xdg: Xdg::new(&handle),
            stale: IndexSet::new(),
            outputs: Outputs::new(&handle, engine),
            input: seat::Input::new(&handle),
            system: System::new(&handle, core),
            news: Vec::new(),
            handle,
        }
    }

    fn tell_engine(&mut self, engine: &mut Engine) {
        // None of these protocols has a word for a refusal.
        let ignore = |cause| debug!("{cause}");
        while !self.news.is_empty() {
            for news in std::mem::take(&mut self.news) {
                match news {
                    News::Opened(surface) => self.open(&surface, engine),
                    News::Drew { id, serial, parts } => engine.window_drew(id, serial, parts),
                    News::Closed { id, crashed } => engine.window_closed(id, crashed),
                    News::Activate(surface, token) => self.activate(&surface, token, engine),
                    News::WindowRequest(id, request) => engine.window_requested(id, request),
                    News::Seat(news) => engine.seat_changed(news),
                    News::System(news) => engine.system_changed(news),
                    News::Raise(id) => engine.activate_window(id, None),
                    News::Panel(id, panel) => {
                        engine.fit_display(id, Some(panel)).unwrap_or_else(ignore)
                    }
                    News::Command(command) => engine.perform(command).unwrap_or_else(ignore),
                }
            }
        }
    }

    /// Brings the clients and the engine up to date with each other. The engine may have more to
    /// say afterwards.
    fn catch_up(&mut self, engine: &mut Engine) {
        self.tell_engine(engine);
        self.is_locked = engine.clients().is_locked();
        // Otherwise a window could get two configures for one change.
        if !engine.has_effects() {
            self.outputs.update(&self.handle, engine);
            self.update_keymap(&engine.config().keyboard);
            self.update_rules(engine);
            self.update_windows(engine);
            self.update_input();
            self.update_system_windows(engine);
            self.tell_engine(engine);
        }
        if !engine.has_effects() {
            self.update_watchers(engine);
        }
    }
}

impl Wayland {
    pub(crate) fn new(
        engine: &Engine,
        gpu: Option<Gpu>,
        core: Mailbox<Job>,
    ) -> anyhow::Result<Self> {
        let display = Display::new().context("cannot create the Wayland display")?;
        Ok(Self {
            state: State::new(display.handle(), engine, gpu, core),
            display,
            next_frame: None,
        })
    }

    pub(crate) fn carry_out(&mut self, effect: Effect) {
        match effect {
            Effect::Configure(window, configure) => self.state.configure(window, configure),
            Effect::Close(window) => self.state.close(window),
            Effect::Focus(window) => self.state.focus(window),
            Effect::Input(window, input) => self.state.deliver(window, input),
            Effect::CancelInput => self.state.cancel_input(),
            Effect::ToPlayer(..) | Effect::ToRunner(..) | Effect::Disconnect(..) => return,
        }
        // Such as a window whose menu this has closed.
        self.state.redraw_stale();
    }

    /// On these displays, presentation feedback waits for the screen's own word.
    pub(crate) fn expect_flips(&mut self, displays: impl Iterator<Item = DisplayId>) {
        self.state.frames.expect_flips(displays);
        self.state.system.lock.await_frames(self.state.frames.real_displays());
    }

    pub(crate) fn displays_owed_a_flip(&self, engine: &Engine) -> impl Iterator<Item = DisplayId> {
        let frames = &self.state.frames;
        let owed =
            frames.expects_flips().then(|| self.state.owed_a_frame(engine)).into_iter().flatten();
        owed.filter_map(|(surface, display)| display.filter(|it| frames.awaits_flip(&surface, *it)))
            .chain(self.state.system.lock.screens.owed_a_frame())
    }

    pub(crate) fn frame_taken(&mut self, engine: &Engine, display: DisplayId) {
        self.state.system.lock.screens.frame_taken(display);
        if self.state.frames.expects_flips() {
            let in_it = self.state.owed_a_frame(engine).filter(|(_, on)| *on == Some(display));
            let in_it = Vec::from_iter(in_it.map(|(surface, _)| surface));
            self.state.frames.take_off(&in_it, display);
        }
    }

    pub(crate) fn frame_returned(&mut self, shown: Shown, fate: Fate) {
        self.state.system.lock.screens.frame_returned(shown.display, fate);
        self.state.frames.land(shown, fate.flip(), &self.state.outputs);
    }

    pub(crate) fn follow_desktop(&mut self, keymap: Keymap) {
        self.state.set_desktop_keymap(keymap);
    }

    /// Call once the engine has no effects left, and again if it has new ones after that.
    pub(crate) fn flush(&mut self, engine: &mut Engine) {
        self.state.catch_up(engine);
        if let Err(cause) = self.display.flush_clients() {
            warn!("cannot write to a Wayland client: {cause}");
        }
    }

    /// Sends frame callbacks when they are due, and sees to pings and to windows that would not close.
    pub(crate) fn run_timers(&mut self, engine: &mut Engine) {
        let state = &mut self.state;
        let is_tick = self.next_frame.take_if(|due| *due <= Instant::now()).is_some();
        state.buffers.settle(&state.handle, is_tick);
        if is_tick {
            let due = Vec::from_iter(state.owed_a_frame(engine));
            state.frames.send(due, &state.outputs);
        }
        state.run_watches(engine);
    }

    pub(crate) fn next_wake(&mut self, engine: &Engine, clock: &Clock) -> Option<Instant> {
        if self.next_frame.is_none() && self.state.owed_a_frame(engine).next().is_some() {
            // Real programs live in real time, also while the manual clock stands still.
            self.next_frame = clock
                .instant_of(engine.clock().frame_time())
                .or(Some(Instant::now() + engine.clock().period()));
        }
        let State { system, buffers, .. } = &self.state;
        [self.state.next_watch(), system.next_wake(), buffers.next_wake(), self.next_frame]
            .into_iter()
            .flatten()
            .min()
    }
}
