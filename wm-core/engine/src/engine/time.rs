//! The engine's entry points for time: timers, deadlines and frame ticks.
//!
//! Some deadlines are for animators that hold a lease, the right to move some layers, for too long.

use std::time::Duration;

use tracing::warn;
use wm_compositor::Allowances;
use wm_model::{EndpointId, Outcome, Time, TransitionId};

use super::Engine;
use crate::inspect::frame_check::FrameState;
use crate::policy::Kiosk;
use crate::services::FrameTiming;
use crate::transitions::{deadlines, overlap};

impl Engine {
    /// Moves the clock, which never goes back, and does what has fallen due.
    pub fn advance(&mut self, now: Time) {
        self.pass_frames(now);
        self.clock.advance(now);
        let now = self.clock.now();
        if self.next_deadline().is_none_or(|deadline| deadline > now) {
            return;
        }
        self.windows.paint_due(&mut self.trees, self.clock);
        while let Some(failed) = self.programs.next_expired(now) {
            let step =
                failed.close(self.trees.containers(), &self.transitions, &mut self.reports, now);
            self.run_steps(step);
        }
        if let Some(failure) = self.kiosk.as_mut().and_then(|kiosk| kiosk.expire(now)) {
            self.reports.event(now, failure);
        }
        self.run_runner_calls();
        self.enforce_deadlines();
        self.run_frame();
        self.settle();
    }

    /// Records the frames that have been shown at the ticks up to `now`, for the smoothing of jumps
    /// and for the frame check. The first tick shows the coming frame, and any later ones, taken
    /// together, the same layers again.
    fn pass_frames(&mut self, now: Time) {
        let first = self.clock.frame_time();
        let last = self.clock.tick_before(now);
        if now < first {
            return;
        }
        let version = self.scene_version();
        let Self {
            clock,
            trees,
            windows,
            frames,
            reports,
            transitions,
            holds,
            device,
            frame_check,
            ..
        } = self;
        let is_late = frames.is_behind(last) || overlap::awaits_first_frame(transitions, trees);
        for elapsed in [clock.period(), last - first].into_iter().filter(|it| !it.is_zero()) {
            let allowances = Allowances {
                is_cut: trees.note_frame_shown(transitions.are_playing(), elapsed),
                is_late,
                ..Allowances::default()
            };
            let clock = *clock;
            let recorder = &reports.recorder;
            let device = *device;
            let state = FrameState { clock, trees, windows, transitions, holds, recorder, device };
            if let Some(frame_check) = frame_check {
                // A glitch is a visible fault, such as a window that jumps.
                for (time, glitch) in frame_check.check_frame(state, version, allowances) {
                    reports.event(time, glitch);
                }
            }
        }
    }

    /// Returns when the engine next has something to do, or `None` if nothing is pending.
    pub fn next_deadline(&self) -> Option<Time> {
        let needs_check =
            self.frame_check.as_ref().is_some_and(|it| it.needs_frame(self.scene_version()));
        let deadlines = [
            self.frames.next_deadline(),
            self.trees.sync().next_deadline(),
            self.windows.next_deadline(),
            self.programs.next_deadline(),
            self.kiosk.as_ref().and_then(Kiosk::next_deadline),
            self.endpoints.next_deadline(),
            needs_check.then(|| self.clock.frame_time()),
        ];
        deadlines.into_iter().flatten().chain(self.play_deadlines().map(|(_, at)| at)).min()
    }

    /// Returns when each playing transition has to end, if its animator has not finished it by
    /// then.
    fn play_deadlines(&self) -> impl Iterator<Item = (TransitionId, Time)> {
        deadlines::all(&self.transitions, self.trees.leases(), self.input.touches.driven_runner())
    }

    /// Ends the animations whose animator has not answered or finished in time.
    fn enforce_deadlines(&mut self) {
        let now = self.clock.now();
        for silent in self.frames.overdue(now) {
            self.close_frame(silent);
            warn!(
                "{:?} left a frame or a touch unanswered; taking its leashes back",
                self.endpoints.name(silent)
            );
            self.give_up_on(silent);
        }
        for (id, _) in Vec::from_iter(self.play_deadlines().filter(|(_, at)| *at <= now)) {
            let Some((ending, is_shell_late)) = self.transitions.get(id).map(deadlines::expire)
            else {
                continue;
            };
            self.end([ending]);
            // A shell (the player) that is late for one transition is taken to hang, so its others
            // end too, instead of each waiting for its own deadline.
            if is_shell_late && let Some(player) = self.endpoints.player() {
                self.give_up_on(player);
            }
        }
    }

    /// Ends the transitions of a shell or a runner that does not respond, and its holds, the layers
    /// that it has been lent outside any transition.
    fn give_up_on(&mut self, silent: EndpointId) {
        let Self { trees, endpoints, transitions, .. } = self;
        let endings = deadlines::give_up_on(transitions, trees.leases(), endpoints, silent);
        self.end(endings);
        self.end_holds(self.holds.of(silent), Outcome::Timeout);
    }

    /// Runs a frame tick, if one is due: steps the core's own animations, and asks the other
    /// animators for theirs, all for the frame that the next tick shows.
    fn run_frame(&mut self) {
        let Self { clock, trees, windows, endpoints, frames, reports, transitions, .. } = self;
        let Some(tick) = frames.take_tick(clock.now()) else { return };
        let time = clock.frame_time();
        reports.recorder.note_tick(time, clock.ticks_since(tick));
        trees.step_leashes(time);
        windows.dims.step(trees, time - tick);
        windows.bars.step(trees, time - tick);
        transitions.step_backdrops(trees, time - tick);
        trees.step_handed_over(endpoints, *clock);
        frames.send_frames(endpoints, *clock);
    }

    /// Notes the first display's layers for the trace, as the next frame will show them.
    pub fn snapshot_layers(&mut self) {
        let Self { clock, trees, reports, transitions, .. } = self;
        let screen = trees.containers().first_screen();
        let is_playing = transitions.are_playing();
        reports.recorder.note_layers(clock.now(), trees.layers(), screen, is_playing);
    }

    /// Records the timing of a frame that the compositor has drawn.
    pub fn frame_composed(&mut self, composed: FrameTiming) {
        self.reports.recorder.note_composed(self.clock, composed);
    }

    /// Moves the ticks onto the first display's vertical blanks.
    pub fn follow_vblank(&mut self, vblank: Time, period: Duration) {
        self.clock.follow(vblank, period);
        self.frames.realign(self.clock);
    }
}
