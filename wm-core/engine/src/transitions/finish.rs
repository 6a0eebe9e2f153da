//! The one way that a transition ends.

use wm_compositor::LayerUpdate;
use wm_model::Outcome;
use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::report::{EventKind, Path};

use super::ending::{Ending, FinishChanges};
use super::queue::Transitions;
use super::transition::{State, Transition};
use super::{overlap, ready, sealed};
use crate::services::{Endpoints, FrameClock, Reports, Stage, Windows};

/// Ends a transition and those merged with it, in the state that they would have reached with no
/// animation. One that still collects lands at once, and one that has ended already is left alone.
pub(crate) fn end(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    endpoints: &mut Endpoints,
    reports: &mut Reports,
    clock: FrameClock,
    ending: Ending,
) -> Option<FinishChanges> {
    let Ending { id, outcome, reason, by_player, .. } = ending;
    overlap::review(transitions, stage);
    if transitions.get(id)?.is_collecting() {
        windows.place_all(stage, clock);
        let delivery = stage.sync.deliver(&mut stage.tree, id)?;
        ready::freeze(transitions, stage, clock.now(), delivery);
    }
    let leader = transitions.get(id).filter(|it| it.state == State::Playing)?.leader();
    let mut group = transitions.ids(|it| it.state == State::Playing && it.leader() == leader);
    group.sort_by_key(|id| transitions[*id].play.order);
    group.iter().for_each(|id| sealed::apply(transitions, stage, windows, *id));
    overlap::note_end(transitions, leader, &ending, stage);
    for id in &group {
        if let Some(runner) = stage.leases.revoke(*id, &mut stage.layers, &mut stage.animator) {
            let token = transitions[*id].token;
            endpoints.tell_runner(runner, ToRunner::OnAnimationCancelled { token, reason });
        }
    }
    group.iter().for_each(|id| sealed::apply_end_visibility(&transitions[*id], stage));

    let (mut transient, changes) = (None, ending.changes);
    for id in group {
        let merged = transitions[id].play.merged;
        let outcome = merged.map_or(outcome, |merged| merged.reported.unwrap_or(Outcome::Merged));
        let Some(ended) = transitions.remove(id, outcome, clock.now()) else { continue };
        commit_hiding(&ended, transitions, stage);
        if ended.path.is_some() {
            reports.event(clock.now(), EventKind::Finished { transition: id, outcome });
        }
        let player_knows = by_player && merged.is_none_or(|merged| merged.reported.is_some());
        if ended.path == Some(Path::Shell) && !player_knows {
            endpoints
                .tell_player(clock, ToPlayer::OnTransitionEnded { token: ended.token, outcome });
        }
        transient = ended.transient.or(transient);
    }
    (transient.is_some() || !changes.operations.is_empty())
        .then_some(FinishChanges { changes, transient })
}

/// Commits the hiding that an ended transition has shown. What is visible at its end and hidden
/// now belongs to a later transition; but transitions can end in any order, so whichever is the
/// last to let go of a container commits whatever is requested.
fn commit_hiding(ended: &Transition, others: &Transitions, stage: &mut Stage) {
    for (&known, &visible_at_end) in &ended.play.end {
        let container = &mut stage.tree[known];
        let is_needed_later = others.playing().any(|later| {
            later.play.order > ended.play.order && later.play.end.get(&known) == Some(&true)
        });
        if !others.involve(known) {
            container.committed = container.visible();
            stage.layers.lay_out([LayerUpdate::new(container.layer).visible(container.visible())]);
        } else if !container.visible() && !visible_at_end && !is_needed_later {
            container.committed = false;
        }
    }
}
