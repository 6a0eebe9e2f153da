//! The window manager itself: Android's system server, without I/O.
//!
//! An [`Engine`] is driven like this, by the daemon and the simulator alike:
//!
//! 1. [`advance`](Engine::advance) it to the present.
//! 2. Hand it one input: a command, a call from an endpoint, or news of a client's window.
//! 3. Carry out the [`Effect`]s from [`poll_effect`](Engine::poll_effect).
//! 4. Come back with the next input, or at [`next_deadline`](Engine::next_deadline).
#![doc(hidden)]

mod calls;
mod config;
mod describe;
mod dump;
mod engine;
mod frames;
mod ime;
mod invariants;
mod legacy;
mod policy;
mod services;
#[cfg(test)]
mod tests;
mod transition;
mod trees;

use wm_compositor::Scene;
use wm_model::{DisplayId, Result, Time, Token};

pub use config::Config;
pub use describe::explain;
pub use policy::{BACK_KEY, HOME_KEY, NewWindow, POWER_KEY};
pub use services::{
    Effect, FlightRecorder, LayerRecord, LayerSnapshot, Process, Record, TargetRecord, WindowInput,
};
pub use trees::{Configure, ContainerId, Drawing, Painter, Part};

/// The container tree, the layer tree, and every transition between their states.
pub struct Engine {
    clock: services::Clock,
    config: Config,
    stage: services::Stage,
    programs: policy::Programs,
    queued: std::collections::BTreeMap<wm_model::TransitionId, policy::Action>,
    transitions: transition::Transitions,
    endpoints: services::Endpoints,
    frames: services::FrameLoop,
    device: policy::Device,
    windows: services::Windows,
    input: policy::InputRouter,
    reports: services::Reports,
    tokens: services::Tokens,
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
            clock: services::Clock::new(config.refresh),
            stage: services::Stage::new(config.settings()),
            programs: Default::default(),
            queued: Default::default(),
            frames: Default::default(),
            transitions: Default::default(),
            endpoints: Default::default(),
            device: Default::default(),
            windows: services::Windows::new(painter),
            input: Default::default(),
            reports: services::Reports::new(config.journal_frames),
            tokens: services::Tokens::new(seed),
            config,
        };
        let home =
            policy::display::boot(&mut engine.stage, &mut engine.windows, engine.config.size);
        engine.take([home]);
        engine.settle();
        engine
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Moves the clock, which never goes back, and does what has fallen due.
    pub fn advance(&mut self, now: Time) {
        self.clock.advance(now);
        if self.next_deadline().is_none_or(|deadline| deadline > self.clock.now()) {
            return;
        }
        self.windows.paint_due(&mut self.stage, self.clock);
        while let Some(failed) = self.programs.next_expired(self.clock.now()) {
            let step = failed.close(
                &self.stage.tree,
                &self.transitions,
                &mut self.reports,
                self.clock.now(),
            );
            self.take(step);
        }
        self.run_runner_calls();
        self.enforce_deadlines();
        self.run_frame();
        self.settle();
    }

    /// When the engine next has something to do. `None` on a still screen.
    pub fn next_deadline(&self) -> Option<Time> {
        let deadlines = [
            self.frames.next_deadline(),
            self.stage.sync.next_deadline(),
            self.next_play_deadline(),
            self.windows.next_deadline(),
            self.programs.next_deadline(),
            self.endpoints.next_deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.endpoints.poll_outgoing().or_else(|| self.windows.poll_outgoing())
    }

    pub fn has_effects(&self) -> bool {
        self.endpoints.has_outgoing() || self.windows.has_outgoing()
    }

    /// Replaces `scene` with what a display shows.
    pub fn write_scene(&self, display: DisplayId, scene: &mut Scene) -> Result<()> {
        let screen = self.stage.tree.display_info(self.stage.tree.find_display(display)?).screen;
        self.stage.layers.write_scene(screen, scene);
        Ok(())
    }

    /// A number that changes whenever a scene may have.
    pub fn scene_version(&self) -> u64 {
        self.stage.layers.version()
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
        self.windows
            .set_focus(&self.stage.tree, self.transitions.focused_activity(&self.stage.tree));
        self.schedule_frame();
    }

    fn report(&mut self, kind: wm_model::report::EventKind) {
        self.reports.event(self.clock.now(), kind);
    }

    /// The sequence number of the latest event, or 0.
    pub fn last_event(&self) -> u64 {
        self.reports.log.last_sequence()
    }

    /// The events still kept whose sequence number is above `after`.
    pub fn events(&self, after: u64) -> impl Iterator<Item = &wm_model::report::Event> {
        self.reports.log.after(after)
    }

    pub fn explain(
        &self,
        id: Option<wm_model::TransitionId>,
    ) -> Result<wm_model::report::Explanation> {
        self.reports.log.explanation(id)
    }

    pub fn flight_recorder(&self) -> &FlightRecorder {
        &self.reports.recorder
    }

    pub fn frame_composed(&mut self, slot: Time, taken: Time, start: Time, end: Time) {
        self.reports.recorder.note_composed(self.clock, slot, taken, start, end);
    }

    pub fn snapshot_layers(&mut self) {
        let screen = self.stage.tree.display_info(self.stage.tree.fixtures.display).screen;
        let is_playing = self.transitions.playing().next().is_some();
        self.reports.recorder.note_layers(self.clock.now(), &self.stage.layers, screen, is_playing);
    }

    fn place_containers(&mut self) {
        self.windows.place_all(&mut self.stage, self.clock);
    }

    /// Removes the closed containers that no transition shows any more. Returns whether it did.
    fn remove_finished_containers(&mut self) -> bool {
        let is_needed = |top| self.stage.tree.walk(top).any(|id| self.transitions.involve(id));
        let Some(top) = self.stage.tree.finishing().find(|top| !is_needed(*top)) else {
            return false;
        };
        self.windows.remove_subtree(&mut self.stage, top);
        self.programs.forget_removed(&self.stage.tree);
        true
    }

    fn take(&mut self, steps: impl IntoIterator<Item = policy::Step>) {
        for step in steps {
            match step {
                policy::Step::Animate(request, action) => _ = self.submit(request, action),
                policy::Step::Apply(action) => _ = self.act(None, action),
                policy::Step::End(ending) => self.end(ending),
                policy::Step::CancelRunner(id, reason) => self.cancel_named_runner(id, reason),
            }
        }
    }

    fn edit(&mut self, within: Option<wm_model::TransitionId>) -> policy::Edit<'_> {
        let Self { stage, windows, transitions, device, .. } = self;
        policy::Edit { within, clock: self.clock, stage, windows, transitions, device }
    }

    fn act(&mut self, within: Option<wm_model::TransitionId>, action: policy::Action) -> bool {
        policy::apply(&mut self.edit(within), action)
    }

    pub fn to_panel(&self, display: DisplayId) -> Result<wm_model::Matrix> {
        let tree = &self.stage.tree;
        Ok(self.stage.layers.at_rest(tree.display_info(tree.find_display(display)?).screen).matrix)
    }

    pub fn display_size(&self) -> wm_model::Size {
        self.stage.tree.display_size()
    }

    fn new_token(&mut self) -> Token {
        self.tokens.issue()
    }
}
