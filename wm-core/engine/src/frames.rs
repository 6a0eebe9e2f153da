//! The frame loop. A tick is scheduled only while something moves or an animator has asked for one.

use wm_model::report::Path;
use wm_model::{EndpointId, Time};

use super::Engine;
use super::services::{LeashNotice, Owner};

impl Engine {
    /// When the next frame will be shown: the first tick after now.
    pub fn frame_time(&self) -> Time {
        self.clock.frame_time()
    }

    /// When this many ticks will have passed.
    pub fn time_after_frames(&self, frames: u32) -> Time {
        self.clock.time_after_frames(frames)
    }

    /// Those who hold or have lent the leashes of an animation. Others may ask for frames too, but
    /// the screen does not wait for them.
    fn animators(&self) -> impl Iterator<Item = EndpointId> {
        self.transitions.playing().filter(|it| it.play.deadline.is_some()).flat_map(|it| {
            let lender = self.endpoints.player().filter(|_| it.is_playing_on(Path::Shell));
            lender.into_iter().chain(it.play.lease.runner)
        })
    }

    /// True while an animator still owes its transaction for the coming frame.
    pub fn awaits_animator(&self) -> bool {
        self.animators().any(|animator| self.frames.awaits(animator, self.clock))
    }

    /// True while something is being animated, and this process is none of the animators.
    pub fn animates_without(&self, pid: u32) -> bool {
        (self.is_moving() || self.animators().next().is_some())
            && self.animators().all(|animator| self.endpoints.process(animator).pid != Some(pid))
    }

    /// Stops waiting for an endpoint's frame: it has answered, died or run out of time.
    pub(super) fn close_frame(&mut self, endpoint: EndpointId) {
        if let Some(since) = self.frames.close(endpoint) {
            let is_animator = self.animators().any(|animator| animator == endpoint);
            let missed = if is_animator { self.clock.ticks_since(since) } else { 0 };
            self.reports.recorder.note_answer(
                self.endpoints.process(endpoint),
                since,
                self.clock.now(),
                missed,
            );
        }
    }

    /// True while the core's own animations need frames.
    pub(super) fn is_moving(&self) -> bool {
        self.stage.animator.moving().next().is_some()
            || self.windows.dims.are_fading(&self.stage.tree)
            || self.plays_handed_over()
    }

    pub(super) fn schedule_frame(&mut self) {
        let is_moving = self.is_moving();
        self.frames.schedule(self.clock, is_moving);
    }

    /// At a tick: steps the core's own animations, and asks the others for theirs, all for the
    /// frame that the next tick shows.
    pub(super) fn run_frame(&mut self) {
        let Some(tick) = self.frames.take_tick(self.clock.now()) else { return };
        let time = self.frame_time();
        self.reports.recorder.note_tick(time, self.clock.ticks_since(tick));
        self.stage.animator.step(&mut self.stage.layers, time);
        self.windows.dims.step(&mut self.stage, time - tick);
        self.step_handed_over(time);
        self.frames.send_frames(&mut self.endpoints, self.clock);
    }

    /// Passes on what has become of a leash. Returns whether there was anything.
    pub(super) fn handle_leash_notices(&mut self) -> bool {
        let Some(notice) = self.stage.animator.next_notice() else { return false };
        match notice {
            LeashNotice::Finished { owner: Owner::Window(window), .. } => {
                self.windows.animation_ended(&mut self.stage, window)
            }
            LeashNotice::Cancelled { owner: Owner::Transition(id), .. }
            | LeashNotice::Deferred { owner: Owner::Transition(id) } => {
                self.review_legacy(id);
            }
            _ => {}
        }
        true
    }
}
