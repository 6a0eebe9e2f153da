//! A transition's start, and the one way that it ends.

use wm_compositor::Change;
use wm_model::protocol::{CancelReason, ToPlayer, ToRunner};
use wm_model::report::{EventKind, Path};
use wm_model::{ContainerTransaction, Outcome, TransitionId};

use super::{State, Transition};
use crate::Engine;

/// How and why a transition ends.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub id: TransitionId,
    outcome: Outcome,
    /// What to tell a runner that still thinks it has the leashes.
    reason: CancelReason,
    /// The shell asked for this, so it need not be told.
    by_player: bool,
    changes: ContainerTransaction,
}

impl Ending {
    pub(crate) fn by_core(id: TransitionId, outcome: Outcome) -> Self {
        let reason = match outcome {
            Outcome::Timeout => CancelReason::Timeout,
            Outcome::PlayerDied => CancelReason::PlayerDied,
            _ => CancelReason::Superseded,
        };
        Self { id, outcome, reason, by_player: false, changes: ContainerTransaction::default() }
    }

    pub(super) fn by_player(id: TransitionId, outcome: Outcome) -> Self {
        Self { by_player: true, ..Self::by_core(id, outcome) }
    }

    pub(crate) fn because(self, reason: CancelReason) -> Self {
        Self { reason, ..self }
    }

    /// Applies `changes` in the same frame.
    pub(crate) fn with(self, changes: ContainerTransaction) -> Self {
        Self { changes, ..self }
    }
}

pub(crate) struct Aftermath {
    pub changes: ContainerTransaction,
    pub transient: Option<super::Transient>,
}

impl Engine {
    /// Applies what a transition's sync held back, and shows what it shows. Happens once.
    pub(crate) fn apply_start(&mut self, id: TransitionId) {
        let Some(start) = self.stage.take_start(id) else { return };
        let own = &self.transitions[id].play;
        let comes_first = |other: &Transition| {
            let touches =
                |container| own.end.contains_key(container) || start.gated.contains(container);
            self.stage.held_start(other.id).is_some_and(|held| {
                other.play.order < own.order
                    && other.play.end.keys().chain(&held.gated).any(touches)
            })
        };
        for earlier in self.transitions.ids(comes_first) {
            self.apply_start(earlier);
        }

        let play = &self.transitions[id].play;
        for (surface, snapshot) in &play.freezes {
            self.stage.layers.copy(*surface, *snapshot, &play.lease.given);
        }
        self.stage.land(id, start);
        for (&known, &visible) in &play.end {
            let container = &mut self.stage.tree[known];
            if container.shown_by < play.order {
                container.shown_by = play.order;
                let shown = visible || play.shown_meanwhile == Some(known);
                self.stage
                    .layers
                    .lay_out_start(shown.then(|| Change::new(container.layer).visible(true)));
            }
        }
        self.hand_over_ime(id);
    }

    /// Hides what a transition hides, unless a later one has started with it since.
    pub(super) fn apply_end_visibility(&mut self, id: TransitionId) {
        let transition = &self.transitions[id];
        for (known, &visible) in &transition.play.end {
            let container = &self.stage.tree[*known];
            let was_only_kept = transition
                .transient
                .as_ref()
                .is_some_and(|transient| transient.hides(&self.stage.tree, *known));
            if container.shown_by <= transition.play.order {
                let visible = visible && (container.visible() || !was_only_kept);
                self.stage.layers.lay_out_start([Change::new(container.layer).visible(visible)]);
            }
        }
    }

    /// Ends a playing transition and those merged with it, in the state that they would have
    /// reached with no animation.
    pub(crate) fn end(&mut self, ending: Ending) {
        let id = ending.id;
        if self.transitions.get(id).is_some_and(Transition::is_collecting) {
            self.place_containers();
            let delivery = self.stage.sync.deliver(&mut self.stage.tree, id);
            self.freeze(id, delivery);
        }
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
            let Some(transition) = self.transitions.remove(id, outcome, self.clock.now()) else {
                continue;
            };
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
            crate::policy::conclude(
                &mut self.edit(None),
                Aftermath { changes: ending.changes, transient },
            );
        }
    }

    /// Commits the hiding that an ended transition has shown. What is visible at its end and hidden
    /// now belongs to a later transition; but transitions can end in any order, so whichever is the
    /// last to let go of a container commits whatever is requested.
    fn commit_hiding(&mut self, transition: &Transition) {
        for (&known, &visible_at_end) in &transition.play.end {
            let container = &mut self.stage.tree[known];
            let is_needed_later = self.transitions.playing().any(|later| {
                later.play.order > transition.play.order
                    && later.play.end.get(&known) == Some(&true)
            });
            if !self.transitions.involve(known) {
                container.committed = container.visible();
                self.stage
                    .layers
                    .lay_out([Change::new(container.layer).visible(container.visible())]);
            } else if !container.visible() && !visible_at_end && !is_needed_later {
                container.committed = false;
            }
        }
    }

    fn revoke_lease(&mut self, id: TransitionId, reason: CancelReason) {
        let transition = &mut self.transitions[id];
        let (lease, token) = (std::mem::take(&mut transition.play.lease), transition.token);
        if lease.is_active {
            self.stage.layers.restore(&lease.borrowed);
        }
        for layer in lease.given.into_iter().chain(lease.created) {
            self.stage.animator.release(&mut self.stage.layers, layer);
            self.stage.layers.remove(layer);
        }
        if let Some(runner) = lease.runner {
            self.tell_runner(runner, ToRunner::OnAnimationCancelled { token, reason });
        }
    }
}
