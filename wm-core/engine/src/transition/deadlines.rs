//! What ends a transition when its animator does not: deadlines and deaths.

use std::time::Duration;

use tracing::warn;
use wm_model::report::{EventKind, Path};
use wm_model::{ContainerTransaction, EndpointId, Outcome, Time, TransitionId};

use super::{Ending, Origin, Overdue, State, Transition};
use crate::Engine;

/// How long an animation may play, at an animation scale of 1 or less.
const PLAY_LIMIT: Duration = Duration::from_secs(10);
/// How long the shell may take over a step that needs no waiting.
const SHELL_LIMIT: Duration = Duration::from_secs(2);

impl Engine {
    /// Notes that an animator has the leashes, which starts the play deadline.
    pub(crate) fn begin_animation(&mut self, id: TransitionId, animator: String) {
        if self.transitions[id].play.animator.is_none() {
            self.renew_deadline(id);
        }
        self.transitions[id].play.animator = Some(animator.clone());
        self.report(EventKind::Playing { transition: id, animator });
        let runner =
            self.transitions[id].play.lease.runner.map(|runner| self.endpoints.process(runner));
        self.reports.recorder.edit(id, |record| record.runner = runner);
    }

    pub(crate) fn renew_deadline(&mut self, id: TransitionId) {
        self.transitions[id].play.deadline = Some(
            self.clock.now() + PLAY_LIMIT.mul_f32(self.stage.settings.animation_scale.max(1.0)),
        );
    }

    pub(crate) fn renew_deadlines_of(&mut self, runner: EndpointId) {
        for id in self
            .transitions
            .ids(|it| it.play.lease.runner == Some(runner) && it.play.deadline.is_some())
        {
            self.renew_deadline(id);
        }
    }

    /// The runner is done with a lease that came from the shell, which now has to finish it.
    pub(super) fn expect_finish(&mut self, id: TransitionId, changes: ContainerTransaction) {
        self.transitions[id].play.overdue = Some(Overdue {
            at: self.clock.now() + SHELL_LIMIT,
            outcome: Outcome::Timeout,
            changes,
        });
    }

    /// When a playing transition has to have ended. Those merged into it end with it.
    fn play_deadline(&self, transition: &Transition) -> Option<Time> {
        let play = &transition.play;
        let is_running = |it: &Transition| it.play.deadline.is_some();
        match (&play.overdue, play.deadline) {
            _ if play.merged.is_some() => None,
            (Some(overdue), _) => Some(overdue.at),
            (None, Some(_))
                if play.lease.runner.is_some()
                    && self.input.touches.driven_runner() == play.lease.runner =>
            {
                None
            }
            (None, Some(deadline)) => Some(deadline),
            // The shell may be keeping it in a queue, but only while it plays another.
            (None, None) if self.transitions.playing().any(is_running) => None,
            (None, None) => Some(play.ready_at.max(self.transitions.last_end()) + SHELL_LIMIT),
        }
    }

    pub(crate) fn next_play_deadline(&self) -> Option<Time> {
        self.transitions.playing().filter_map(|transition| self.play_deadline(transition)).min()
    }

    pub(crate) fn enforce_deadlines(&mut self) {
        for silent in self.frames.overdue(self.clock.now()) {
            self.close_frame(silent);
            warn!(
                "{:?} left a frame unanswered; taking its leashes back",
                self.endpoints.name(silent)
            );
            self.take_leashes_from(silent);
        }
        let is_due = |it: &Transition| {
            it.state == State::Playing
                && self.play_deadline(it).is_some_and(|at| at <= self.clock.now())
        };
        for id in self.transitions.ids(is_due) {
            let Some(Transition { play, .. }) = self.transitions.get(id) else { continue };
            let (outcome, changes) = match play.overdue.clone() {
                Some(Overdue { outcome, changes, .. }) => (outcome, changes),
                None => (Outcome::Timeout, ContainerTransaction::default()),
            };
            let is_shell_late =
                outcome == Outcome::Timeout && (play.overdue.is_some() || play.deadline.is_none());
            if outcome == Outcome::Timeout {
                warn!("transition {id} reached its deadline; taking the leashes back");
            }
            self.end(Ending::by_core(id, outcome).with(changes));
            if let Some(player) = self.endpoints.player().filter(|_| is_shell_late) {
                self.take_leashes_from(player);
            }
        }
    }

    /// Ends what an unresponsive endpoint was animating, and leaves it connected.
    fn take_leashes_from(&mut self, endpoint: EndpointId) {
        let is_player = self.endpoints.player() == Some(endpoint);
        if is_player {
            self.endpoints.distrust_player();
        }
        let is_its = |it: &Transition| {
            if is_player {
                it.is_playing_on(Path::Shell)
            } else {
                it.play.lease.runner == Some(endpoint)
            }
        };
        for id in self.transitions.ids(is_its) {
            self.end(Ending::by_core(id, Outcome::Timeout));
        }
    }

    pub(crate) fn on_runner_died(&mut self, runner: EndpointId) {
        for id in self.transitions.ids(|it| it.play.lease.runner == Some(runner)) {
            match self.transitions.get(id).and_then(|transition| transition.path) {
                // The shell is linked to the death and finishes. If it is slow, the next frame does.
                Some(Path::Shell) => {
                    let overdue = Overdue {
                        at: self.frame_time(),
                        outcome: Outcome::RunnerDied,
                        changes: Default::default(),
                    };
                    self.transitions[id].play.overdue = Some(overdue);
                }
                _ => self.end(Ending::by_core(id, Outcome::RunnerDied)),
            }
        }
    }

    /// Queued transitions are left for whoever animates when their turn comes.
    pub(crate) fn on_player_died(&mut self) {
        for id in self.transitions.ids(|it| it.is_playing_on(Path::Shell)) {
            self.end(Ending::by_core(id, Outcome::PlayerDied));
        }
        for id in
            self.transitions.ids(|it| it.path == Some(Path::Shell) && it.state != State::Pending)
        {
            self.end(Ending::by_core(id, Outcome::PlayerDied));
        }
        for request in
            self.transitions.iter_mut().filter_map(|transition| transition.pending.as_mut())
        {
            if request.origin == Origin::Shell {
                request.origin = Origin::Core;
            }
        }
    }
}
