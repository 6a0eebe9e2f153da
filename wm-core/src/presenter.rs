//! When a frame goes to the back end. The loop only picks the moment; other threads draw.

use std::time::Instant;

use wm_compositor::Scene;
use wm_engine::{Composed, Engine};
use wm_model::{DisplayId, Time};

use crate::backend::{Backend, Frame};
use crate::clock::Clock;

pub(crate) struct Presenter {
    backend: Box<dyn Backend>,
    /// The one scene that goes to and fro. `None` while it is being drawn.
    spare: Option<Scene>,
    version: u64,
    last_slot: Time,
    reopened_slot: Time,
}

impl Presenter {
    pub(crate) fn new(backend: Box<dyn Backend>) -> Self {
        let spare = Some(Scene::default());
        Self { backend, spare, version: 0, last_slot: Time::ZERO, reopened_slot: Time::ZERO }
    }

    /// Lets further scenes go out for this tick. After a death, the restored screen should
    /// not have to wait behind the dead animator's last frame.
    pub(crate) fn reopen_slot(&mut self, slot: Time) {
        self.reopened_slot = slot;
    }

    /// Sends the first display's scene off if it has changed and is complete, at most once a tick.
    /// Returns when to try again.
    pub(crate) fn present(&mut self, engine: &mut Engine, clock: &Clock) -> Option<Instant> {
        let slot = engine.frame_time();
        if engine.scene_version() == self.version || self.spare.is_none() {
            return None;
        }
        let is_taken = slot == self.last_slot && slot != self.reopened_slot;
        if !clock.is_manual() && (is_taken || engine.awaits_animator()) {
            return clock.instant_of(slot);
        }
        (self.version, self.last_slot) = (engine.scene_version(), slot);
        engine.snapshot_layers();
        // With nobody watching, the manual clock composes only for screenshots.
        let mut scene = self.spare.take_if(|_| !clock.is_manual() || self.backend.is_watched())?;
        engine.write_scene(DisplayId(0), &mut scene).ok()?;
        self.backend.present(Frame { scene, slot, taken: engine.now() });
        None
    }

    /// Takes back a frame that was drawn from `start` to `end`.
    pub(crate) fn presented(&mut self, engine: &mut Engine, frame: Frame, start: Time, end: Time) {
        let (slot, taken) = (frame.slot, frame.taken);
        engine.frame_composed(Composed { slot, taken, start, end, flipped: None });
        self.spare = Some(frame.scene);
    }
}
