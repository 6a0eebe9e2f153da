//! The window manager itself: Android's system server, without I/O.
//!
//! An [`Engine`] is driven like this, by the daemon and the simulator alike:
//!
//! 1. [`advance`](Engine::advance) it to the present.
//! 2. Hand it one input: a command, a call from an endpoint, or news of a client's window.
//! 3. Carry out the [`Effect`]s from [`poll_effect`](Engine::poll_effect).
//! 4. Come back with the next input, or at [`next_deadline`](Engine::next_deadline).
#![doc(hidden)]

mod config;
mod describe;
mod dump;
mod endpoints;
mod frames;
mod history;
mod input;
mod invariants;
mod journal;
mod leashes;
mod legacy;
mod placement;
mod policy;
mod sync;
#[cfg(test)]
mod tests;
mod transition;
mod trees;
mod windows;

use std::collections::VecDeque;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use wm_compositor::Scene;
use wm_model::animation::Settings;
use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{DisplayId, EndpointId, Error, Result, Time, Token};

pub use config::Config;
pub use describe::explain;
pub use input::{BACK_KEY, HOME_KEY, POWER_KEY, WindowInput};
pub use journal::{Journal, LayerRecord, LayerSnapshot, Process, Record, TargetRecord};
pub use trees::{Configure, ContainerId, Drawing, Painter, Part};
pub use windows::NewWindow;

/// Something that the engine wants done in the world.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    ToPlayer(EndpointId, ToPlayer),
    ToRunner(EndpointId, ToRunner),
    /// End the endpoint's stream with this error. The engine has forgotten it already.
    Disconnect(EndpointId, Error),
    /// The client should draw its window anew, and then report this serial.
    Configure(ContainerId, Configure),
    /// The window has left the tree, and its client should close it.
    Close(ContainerId),
    /// The client window that keys go to, if any.
    Focus(Option<ContainerId>),
    Input(ContainerId, WindowInput),
}

/// The container tree, the layer tree, and every transition between their states.
pub struct Engine {
    now: Time,
    config: Config,
    settings: Settings,
    tree: trees::Tree,
    layers: trees::Layers,
    sync: sync::SyncEngine,
    transitions: transition::Transitions,
    leashes: leashes::Leashes,
    endpoints: endpoints::Endpoints,
    frames: frames::FrameClock,
    device: policy::Device,
    windows: windows::Windows,
    input: input::InputState,
    history: history::History,
    journal: Journal,
    effects: VecDeque<Effect>,
    tokens: StdRng,
    painter: Painter,
}

impl Engine {
    /// An engine for when nobody looks: what would be painted is a plain colour.
    pub fn new(config: Config, seed: [u8; 32]) -> Self {
        Self::with_painter(config, seed, Drawing::paint_plainly)
    }

    /// An engine that shows the wallpaper and an empty home. Its tokens are only as unguessable
    /// as `seed` is.
    pub fn with_painter(config: Config, seed: [u8; 32], painter: Painter) -> Self {
        let mut engine = Self {
            now: Time::ZERO,
            settings: config.settings(),
            frames: frames::FrameClock::new(config.refresh),
            tree: Default::default(),
            layers: Default::default(),
            sync: Default::default(),
            transitions: Default::default(),
            leashes: Default::default(),
            endpoints: Default::default(),
            device: Default::default(),
            windows: Default::default(),
            input: Default::default(),
            history: Default::default(),
            journal: Journal::new(config.journal_frames),
            effects: VecDeque::new(),
            tokens: StdRng::from_seed(seed),
            config,
            painter,
        };
        engine.boot();
        engine.settle();
        engine
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Moves the clock, which never goes back, and does what has fallen due.
    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        if self.next_deadline().is_none_or(|deadline| deadline > self.now) {
            return;
        }
        self.run_window_timers();
        self.run_deferred_calls();
        self.enforce_deadlines();
        self.run_frame();
        self.settle();
    }

    /// When the engine next has something to do. `None` on a still screen.
    pub fn next_deadline(&self) -> Option<Time> {
        let deadlines = [
            self.frames.next_deadline(),
            self.sync.next_deadline(),
            self.next_play_deadline(),
            self.windows.next_deadline(),
            self.endpoints.next_deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.effects.pop_front()
    }

    pub fn has_effects(&self) -> bool {
        !self.effects.is_empty()
    }

    /// Replaces `scene` with what a display shows.
    pub fn write_scene(&self, display: DisplayId, scene: &mut Scene) -> Result<()> {
        let screen = self.tree.display_info(self.tree.find_display(display)?).screen;
        self.layers.write_scene(screen, scene);
        Ok(())
    }

    /// A number that changes whenever a scene may have.
    pub fn scene_version(&self) -> u64 {
        self.layers.version()
    }

    /// Android's surface placement: brings the layers up to date, and moves every transition on as
    /// far as it can go. Each input ends with this.
    fn settle(&mut self) {
        loop {
            self.place_containers();
            let progressed = self.deliver_finished_sync()
                || self.collect_next_queued()
                || self.handle_leash_notices()
                || self.release_waiting_rotation()
                || self.remove_finished_containers();
            if !progressed {
                break;
            }
        }
        self.update_focus();
        self.schedule_frame();
    }

    fn new_token(&mut self) -> Token {
        Token::from_random_bytes(self.tokens.random())
    }
}
