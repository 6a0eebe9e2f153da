//! The one way that a transition ends, and the deadlines that make sure it does.

use std::time::Duration;

use tracing::warn;
use wm_compositor::Change;
use wm_model::protocol::{CancelReason, ToPlayer, ToRunner};
use wm_model::report::{EventKind, Path};
use wm_model::{ContainerTransaction, EndpointId, Outcome, Time, TransitionId};

use super::{Origin, Overdue, State, Transition};
use crate::engine::Engine;

/// How long an animation may play, at an animation scale of 1 or less.
const PLAY_LIMIT: Duration = Duration::from_secs(10);
/// How long the shell may take over a step that needs no waiting.
const SHELL_LIMIT: Duration = Duration::from_secs(2);

/// How and why a transition ends.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    outcome: Outcome,
    /// What to tell a runner that still thinks it has the leashes.
    reason: CancelReason,
    /// The shell asked for this, so it need not be told.
    by_player: bool,
    changes: ContainerTransaction,
}

impl Ending {
    pub(crate) fn by_core(outcome: Outcome) -> Self {
        let reason = match outcome {
            Outcome::Timeout => CancelReason::Timeout,
            Outcome::PlayerDied => CancelReason::PlayerDied,
            _ => CancelReason::Superseded,
        };
        Self { outcome, reason, by_player: false, changes: ContainerTransaction::default() }
    }

    pub(super) fn by_player(outcome: Outcome) -> Self {
        Self { by_player: true, ..Self::by_core(outcome) }
    }

    pub(crate) fn because(self, reason: CancelReason) -> Self {
        Self { reason, ..self }
    }

    /// Applies `changes` in the same frame.
    pub(crate) fn with(self, changes: ContainerTransaction) -> Self {
        Self { changes, ..self }
    }
}

impl Engine {
    /// Applies what a transition's sync held back, and shows what it shows. Happens once.
    pub(crate) fn apply_start(&mut self, id: TransitionId) {
        let Some(changes) = self.transitions[id].play.start.take() else { return };
        let own = &self.transitions[id].play;
        let comes_first = |other: &Transition| {
            let touches =
                |container| own.end.contains_key(container) || own.gated.contains(container);
            other.play.start.is_some()
                && other.play.order < own.order
                && other.play.end.keys().chain(&other.play.gated).any(touches)
        };
        for earlier in self.transitions.ids(comes_first) {
            self.apply_start(earlier);
        }

        let play = &self.transitions[id].play;
        for (surface, snapshot) in &play.freezes {
            self.surfaces.copy(*surface, *snapshot, &play.lease.given);
        }
        self.surfaces.lay_out_start(changes);
        for container in &play.gated {
            if let Some(container) = self.tree.get_mut(*container) {
                container.gate.take_if(|gate| *gate == id);
            }
        }
        for (&known, &visible) in &play.end {
            let container = &mut self.tree[known];
            if container.shown_by < play.order {
                container.shown_by = play.order;
                let shown = visible || play.shown_meanwhile == Some(known);
                self.surfaces
                    .lay_out_start(shown.then(|| Change::new(container.surface).visible(true)));
            }
        }
        self.hand_over_ime(id);
    }

    /// Hides what a transition hides, unless a later one has started with it since.
    pub(super) fn apply_end_visibility(&mut self, id: TransitionId) {
        let transition = &self.transitions[id];
        for (known, &visible) in &transition.play.end {
            let container = &self.tree[*known];
            let was_only_kept = transition
                .transient
                .as_ref()
                .is_some_and(|transient| transient.hides(&self.tree, *known));
            if container.shown_by <= transition.play.order {
                let visible = visible && (container.visible() || !was_only_kept);
                self.surfaces.lay_out_start([Change::new(container.surface).visible(visible)]);
            }
        }
    }

    /// Ends a transition that has not become ready. Its changes land at once.
    pub(crate) fn abort(&mut self, id: TransitionId, ending: Ending) {
        self.place_containers();
        let delivery = self.sync.deliver(&mut self.tree, id);
        self.freeze(id, delivery);
        self.end(id, ending);
    }

    /// Ends a playing transition and those merged with it, in the state that they would have
    /// reached with no animation.
    pub(crate) fn end(&mut self, id: TransitionId, ending: Ending) {
        let Some(leader) = self.transitions.get(id).map(Transition::leader) else { return };
        let mut group =
            self.transitions.ids(|it| it.state == State::Playing && it.leader() == leader);
        group.sort_by_key(|id| self.transitions[*id].play.order);
        group.iter().for_each(|id| self.apply_start(*id));
        self.revoke_lease(leader, ending.reason);
        group.iter().for_each(|id| self.apply_end_visibility(*id));

        let mut transient = None;
        for id in group {
            let merged = self.transitions[id].play.merged;
            let outcome =
                merged.map_or(ending.outcome, |merged| merged.reported.unwrap_or(Outcome::Merged));
            let Some(transition) = self.transitions.remove(id, outcome, self.now) else { continue };
            self.commit_hiding(&transition);
            if transition.path.is_some() {
                self.report(EventKind::Finished { transition: id, outcome });
            }
            let player_knows =
                ending.by_player && merged.is_none_or(|merged| merged.reported.is_some());
            if transition.path == Some(Path::Shell) && !player_knows {
                self.tell_player(ToPlayer::OnTransitionEnded { token: transition.token, outcome });
            }
            transient = transition.transient.or(transient);
        }
        if transient.is_some() || !ending.changes.operations.is_empty() {
            self.conclude(ending.changes, transient);
        }
    }

    /// Commits the hiding that an ended transition has shown. What is visible at its end and hidden
    /// now belongs to a later transition; but transitions can end in any order, so whichever is the
    /// last to let go of a container commits whatever is requested.
    fn commit_hiding(&mut self, transition: &Transition) {
        for (&known, &visible_at_end) in &transition.play.end {
            let container = &mut self.tree[known];
            let is_needed_later = self.transitions.playing().any(|later| {
                later.play.order > transition.play.order
                    && later.play.end.get(&known) == Some(&true)
            });
            if !self.transitions.involve(known) {
                container.committed = container.visible();
                self.surfaces
                    .lay_out([Change::new(container.surface).visible(container.visible())]);
            } else if !container.visible() && !visible_at_end && !is_needed_later {
                container.committed = false;
            }
        }
    }

    /// Notes that an animator has the leashes, which starts the play deadline.
    pub(crate) fn begin_animation(&mut self, id: TransitionId, animator: String) {
        if self.transitions[id].play.animator.is_none() {
            self.renew_deadline(id);
        }
        self.transitions[id].play.animator = Some(animator.clone());
        self.report(EventKind::Playing { transition: id, animator });
        let runner =
            self.transitions[id].play.lease.runner.map(|runner| self.endpoints.process(runner));
        self.journal.edit(id, |record| record.runner = runner);
    }

    pub(crate) fn renew_deadline(&mut self, id: TransitionId) {
        self.transitions[id].play.deadline =
            Some(self.now + PLAY_LIMIT.mul_f32(self.settings.animation_scale.max(1.0)));
    }

    /// The runner is done with a lease that came from the shell, which now has to finish it.
    pub(super) fn expect_finish(&mut self, id: TransitionId, changes: ContainerTransaction) {
        self.transitions[id].play.overdue =
            Some(Overdue { at: self.now + SHELL_LIMIT, outcome: Outcome::Timeout, changes });
    }

    /// When a playing transition has to have ended. Those merged into it end with it.
    fn play_deadline(&self, transition: &Transition) -> Option<Time> {
        let play = &transition.play;
        let is_running = |it: &Transition| it.play.deadline.is_some();
        match (&play.overdue, play.deadline) {
            _ if play.merged.is_some() => None,
            (Some(overdue), _) => Some(overdue.at),
            (None, Some(_)) if self.input.is_driving(play.lease.runner) => None,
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
        for silent in self.frames.overdue(self.now) {
            self.close_frame(silent);
            warn!(
                "{:?} left a frame unanswered; taking its leashes back",
                self.endpoints.name(silent)
            );
            self.take_leashes_from(silent);
        }
        let is_due = |it: &Transition| {
            it.state == State::Playing && self.play_deadline(it).is_some_and(|at| at <= self.now)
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
            self.end(id, Ending::by_core(outcome).with(changes));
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
            self.end(id, Ending::by_core(Outcome::Timeout));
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
                _ => self.end(id, Ending::by_core(Outcome::RunnerDied)),
            }
        }
    }

    /// Queued transitions are left for whoever animates when their turn comes.
    pub(crate) fn on_player_died(&mut self) {
        let ending = Ending::by_core(Outcome::PlayerDied);
        for id in self.transitions.ids(|it| it.is_playing_on(Path::Shell)) {
            self.end(id, ending.clone());
        }
        for id in
            self.transitions.ids(|it| it.path == Some(Path::Shell) && it.state != State::Pending)
        {
            self.abort(id, ending.clone());
        }
        for request in
            self.transitions.iter_mut().filter_map(|transition| transition.pending.as_mut())
        {
            if request.origin == Origin::Shell {
                request.origin = Origin::Core;
            }
        }
    }

    fn revoke_lease(&mut self, id: TransitionId, reason: CancelReason) {
        let transition = &mut self.transitions[id];
        let (lease, token) = (std::mem::take(&mut transition.play.lease), transition.token);
        if lease.is_active {
            self.surfaces.restore(&lease.borrowed);
        }
        for layer in lease.given.into_iter().chain(lease.created) {
            self.leashes.release(&mut self.surfaces, layer);
            self.surfaces.remove(layer);
        }
        if let Some(runner) = lease.runner {
            self.tell_runner(runner, ToRunner::OnAnimationCancelled { token, reason });
        }
    }
}
