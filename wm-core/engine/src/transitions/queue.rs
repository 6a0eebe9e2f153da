//! Android's `TransitionController`: which transition collects, which wait, and which play
//! together.
//!
//! A transition collects the containers that change, and then waits for their windows to draw,
//! which is its sync. A track is a queue in the shell that plays one transition at a time.
//!
//! A playing transition's token names its lease, the animator's right to move its layers.

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};
use std::time::Duration;

use wm_model::{Error, Outcome, Result, Time, Token, TransitFlags, TransitionId, limits};

use super::collection::TopChains;
use super::transition::{Parallel, TransitionPhase, TransitionRecord, TransitionSpec};
use crate::services::{Trees, push_bounded};
use crate::trees::{ContainerId, ContainerTree};

/// How many ended transitions are remembered, to tell a late call from a wrong one.
const REMEMBERED: usize = 256;

/// All transitions that have not ended, and the order in which they collect and play.
#[derive(Debug, Default)]
pub(crate) struct Transitions {
    live: BTreeMap<TransitionId, TransitionRecord>,
    /// The transition that new changes join.
    collector: Option<TransitionId>,
    /// The transitions that have all their changes and have made way for the collector, but still
    /// wait for their windows to draw, oldest first.
    waiting: VecDeque<TransitionId>,
    /// The transitions that have not begun to collect, oldest first.
    queued: VecDeque<TransitionId>,
    /// The latest transitions to have ended.
    ended: VecDeque<(Token, TransitionId, Outcome)>,
    last_end: Time,
    last_id: u64,
    /// The play order of the latest transition to have become ready.
    last_order: u64,
    track_count: u32,
    /// The top tasks as they were last reported, while transitions collect side by side.
    reported_chains: TopChains,
}

impl Index<TransitionId> for Transitions {
    type Output = TransitionRecord;

    fn index(&self, id: TransitionId) -> &TransitionRecord {
        &self.live[&id]
    }
}

impl IndexMut<TransitionId> for Transitions {
    fn index_mut(&mut self, id: TransitionId) -> &mut TransitionRecord {
        self.live.get_mut(&id).expect("ids come from the live transitions")
    }
}

impl Transitions {
    pub(crate) fn get(&self, id: TransitionId) -> Option<&TransitionRecord> {
        self.live.get(&id)
    }

    /// Returns all transitions, oldest first.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &TransitionRecord> {
        self.live.values()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut TransitionRecord> {
        self.live.values_mut()
    }

    /// Tells the playing transitions that a container was shown or hidden outside any of them, so
    /// that their finish does not undo it.
    pub(crate) fn note_visibility_change(&mut self, container: ContainerId, visible: bool) {
        for transition in self.iter_mut().filter(|it| it.state == TransitionPhase::Playing) {
            if let Some(visible_at_end) = transition.play.end.get_mut(&container) {
                *visible_at_end = visible;
            }
        }
    }

    /// Moves the fade of every rotation's backdrop on by `elapsed`.
    pub(crate) fn step_backdrops(&mut self, trees: &mut Trees, elapsed: Duration) {
        for backdrop in self.iter_mut().filter_map(|it| it.play.backdrop.as_mut()) {
            backdrop.step(trees, elapsed);
        }
    }

    pub(crate) fn ids(&self, filter: impl Fn(&TransitionRecord) -> bool) -> Vec<TransitionId> {
        self.iter()
            .filter(|transition| filter(transition))
            .map(|transition| transition.id)
            .collect()
    }

    pub(crate) fn playing(&self) -> impl Iterator<Item = &TransitionRecord> {
        self.iter().filter(|transition| transition.state == TransitionPhase::Playing)
    }

    pub(crate) fn are_playing(&self) -> bool {
        self.playing().next().is_some()
    }

    pub(crate) fn len(&self) -> usize {
        self.live.len()
    }

    /// Returns an error if the limit on transitions leaves no room for another.
    pub(crate) fn check_room(&self) -> Result<()> {
        limits::TRANSITIONS.check(self.len() + 1)
    }

    pub(crate) fn collector(&self) -> Option<&TransitionRecord> {
        self.get(self.collector?)
    }

    pub(crate) fn has_queue(&self) -> bool {
        !self.queued.is_empty()
    }

    /// Returns whether a request, such as to rotate or to lock, would change nothing and can be
    /// dropped. `is_current` says that the requested state is the present one. That is not enough
    /// while transitions are queued, as they may change it.
    pub(crate) fn is_settled_as(&self, is_current: bool) -> bool {
        is_current && !self.has_queue()
    }

    /// Returns the playing transitions whose transient launch can still be taken back.
    pub(crate) fn swipes(&self) -> impl Iterator<Item = &TransitionRecord> {
        self.playing().filter(|it| it.transient.as_ref().is_some_and(|it| it.raised.is_some()))
    }

    /// Returns the activity that has the focus. An app that is being swiped away keeps the focus
    /// for as long as the swipe is the only transition.
    pub(crate) fn focused_activity(&self, tree: &ContainerTree) -> Option<ContainerId> {
        let swiped = || {
            if self.len() != 1 {
                return None;
            }
            let only = self.iter().next()?;
            tree.running_activities(*only.transient.as_ref()?.hidden.first()?).next()
        };
        let touched = || tree.top_activity(tree.touched_display?);
        let top = swiped().or_else(touched).or_else(|| tree.top_activity(tree.well_known.display));
        top.filter(|activity| tree[*activity].visible())
    }

    /// Returns when the latest transition ended. The shell's time to begin a transition that it has
    /// queued counts from then.
    pub(crate) fn last_end(&self) -> Time {
        self.last_end
    }

    /// Returns whether some transition needs the container to stay in the tree.
    pub(crate) fn involve(&self, container: ContainerId) -> bool {
        self.iter().any(|transition| transition.collection.snapshots.contains_key(&container))
    }

    /// Finds the transition of a token, the random name by which the shell and the runners know it.
    /// Returns `None` if it has ended lately, and an error if the token is unknown.
    pub(crate) fn find(&self, token: Token) -> Result<Option<TransitionId>> {
        match self.iter().find(|transition| transition.token == token) {
            Some(transition) => Ok(Some(transition.id)),
            None if self.ended.iter().any(|(ended, ..)| *ended == token) => Ok(None),
            None => Err(Error::not_found(format!("unknown token {token}"))),
        }
    }

    /// Finds the transition of a token, for a call that is an error if the transition has ended.
    pub(crate) fn find_live(&self, token: Token) -> Result<TransitionId> {
        self.find(token)?.ok_or_else(|| {
            let ended = self.ended.iter().find(|(ended, ..)| *ended == token);
            let how =
                ended.map(|(_, id, outcome)| format!(": transition {id} has ended ({outcome})"));
            Error::precondition(format!("the lease has expired{}", how.unwrap_or_default()))
        })
    }

    /// Adds a transition to the back of the queue.
    pub(crate) fn enqueue(&mut self, token: Token, request: TransitionSpec) -> TransitionId {
        self.last_id += 1;
        let id = TransitionId(self.last_id);
        self.live.insert(id, TransitionRecord::new(id, token, request));
        self.queued.push_back(id);
        id
    }

    /// Makes the head of the queue the collector, if it may collect now.
    pub(super) fn next_collector(&mut self, tree: &ContainerTree) -> Option<TransitionId> {
        let head = *self.queued.front()?;
        if let Some(collector) = self.collector {
            let mut ahead = self.waiting.iter().chain(&self.collector);
            if !self[collector].is_populated()
                || !ahead.all(|id| may_collect_beside(tree, &self[head], &self[*id]))
            {
                return None;
            }
            self.waiting.push_back(collector);
        }
        self.queued.pop_front();
        self.collector = Some(head);
        self[head].state = TransitionPhase::Collecting;
        self.collector
    }

    /// Moves a transition from collecting to playing, and collects the changes of order that it has
    /// to report.
    pub(super) fn make_playing(&mut self, tree: &ContainerTree, id: TransitionId) {
        self.queued.retain(|queued| *queued != id);
        self.waiting.retain(|waiting| *waiting != id);
        if self.collector == Some(id) {
            self.collector = self.waiting.pop_front();
        }
        self.last_order += 1;
        if let Some(transition) = self.live.get_mut(&id) {
            transition.state = TransitionPhase::Playing;
            transition.play.order = self.last_order;
            transition.collection.collect_order_changes(
                tree,
                &mut self.reported_chains,
                self.collector.is_none(),
            );
        }
        if self.collector.is_none() {
            self.reported_chains.clear();
        }
    }

    /// Gives a transition a track of its own, or that of those it depends on. If they are on
    /// several tracks, it has to wait for all: SYNC.
    pub(super) fn assign_track(&mut self, tree: &ContainerTree, id: TransitionId) {
        let conflicts = self
            .playing()
            .filter(|other| other.id != id && !are_independent(tree, &self[id], other));
        let mut tracks: Vec<u32> = conflicts.map(|other| other.play.track).collect();
        tracks.sort_unstable();
        tracks.dedup();
        self[id].play.track = match tracks[..] {
            [] if self.playing().count() == 1 => 0,
            [] => self.track_count,
            [shared] => shared,
            _ => {
                self[id].flags |= TransitFlags::SYNC;
                0
            }
        };
        self.track_count =
            self.playing().map(|transition| transition.play.track + 1).max().unwrap_or(0);
    }

    /// Removes a transition that has ended, and remembers its outcome.
    pub(super) fn remove(
        &mut self,
        id: TransitionId,
        outcome: Outcome,
        now: Time,
    ) -> Option<TransitionRecord> {
        let transition = self.live.remove(&id)?;
        push_bounded(&mut self.ended, REMEMBERED, (transition.token, id, outcome));
        self.last_end = now;
        Some(transition)
    }
}

/// Returns whether a queued transition may start to collect while another still waits for its sync.
fn may_collect_beside(
    tree: &ContainerTree,
    newcomer: &TransitionRecord,
    other: &TransitionRecord,
) -> bool {
    let leaves_tasks_alone =
        || other.collection.participants.iter().all(|id| is_small(tree, *id) && !tree.is_home(*id));
    match (newcomer.parallel, other.parallel) {
        _ if other.path.is_none() => false,
        // A change with no animation waits only for what it shares, which the sync engine sees to.
        _ if newcomer.path.is_none() => true,
        #[cfg(test)]
        (Parallel::Mutual, Parallel::Mutual) => true,
        (Parallel::Recents, Parallel::Recents) => false,
        (Parallel::Recents, _) => leaves_tasks_alone(),
        (_, Parallel::Recents) => true,
        _ => false,
    }
}

/// Returns whether two transitions may play at the same time, on different tracks.
fn are_independent(tree: &ContainerTree, one: &TransitionRecord, other: &TransitionRecord) -> bool {
    let (recents, other) = match (one.parallel, other.parallel) {
        #[cfg(test)]
        (Parallel::Mutual, Parallel::Mutual) => return true,
        (Parallel::Recents, Parallel::No) => (one, other),
        (Parallel::No, Parallel::Recents) => (other, one),
        _ => return false,
    };
    let is_apart =
        |target: &ContainerId| is_small(tree, *target) && !recents.play.targets.contains(target);
    recents.transient.as_ref().is_some_and(|transient| {
        other.play.targets.iter().all(|target| is_apart(target) && *target != transient.activity)
    })
}

/// Returns whether a container is an activity or a system window, which can move while a task is
/// being moved. Only transitions of such containers may run beside a swipe to home or the overview.
fn is_small(tree: &ContainerTree, id: ContainerId) -> bool {
    // A window token is the parent of system windows, which belong to no app.
    tree[id].activity().is_some() || tree[id].token().is_some()
}
