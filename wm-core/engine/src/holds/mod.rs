//! Holds, which are leases (rights to move some layers) with no transition. The overview and a
//! split's divider are holds, and the shell or the runner that has one is its holder. This module
//! is on the engine's third floor (tier of modules), beside the transitions.
//!
//! A hold lies inside a task, its anchor. So a transition moves it and the lock hides it along with
//! that task, and it ends once the anchor is hidden.

mod hold;

use std::collections::{BTreeMap, VecDeque};

use wm_model::hold::{HoldNews, HoldRequest};
use wm_model::layout::Layout;
use wm_model::protocol::ToPlayer;
use wm_model::report::EventKind;
use wm_model::{
    EndpointId, Error, Operation, Outcome, Point, Rect, RectF, Result, Token, Transaction, limits,
};

use self::hold::Hold;
use crate::services::leases::checks::{self, LeaseTerms};
use crate::services::{
    Endpoints, FrameClock, FrameLoop, Handoff, HoldId, Reports, Trees, push_bounded,
};
use crate::transitions::Transitions;
use crate::trees::{ContainerId, ContainerTree};

/// How many ended holds are remembered, to tell a late call from a wrong one.
const REMEMBERED: usize = 64;

/// All holds that have not ended.
#[derive(Debug, Default)]
pub(crate) struct Holds {
    live: BTreeMap<HoldId, Hold>,
    /// The lease tokens of the latest holds to have ended.
    ended: VecDeque<Token>,
}

/// The services that are needed to send a hold's events to its holder and to the event log.
pub(crate) struct HoldNotifier<'a> {
    pub clock: FrameClock,
    pub endpoints: &'a mut Endpoints,
    pub frames: &'a mut FrameLoop,
    pub reports: &'a mut Reports,
}

/// Beginning, updating and ending holds.
impl Holds {
    /// Begins a hold, unless the request is refused. The holder gets its first state with the next
    /// [`refresh`](Self::refresh).
    pub(crate) fn take(
        &mut self,
        trees: &mut Trees,
        notifier: &mut HoldNotifier<'_>,
        id: HoldId,
        token: Token,
        request: HoldRequest,
    ) -> Result<()> {
        limits::HOLDS.check(self.of(id.holder).len() + 1)?;
        let is_taken = |container| self.live.values().any(|other| other.borrows(container));
        let hold = Hold::new(trees, id, token, request, is_taken)?;
        if notifier.endpoints.is_runner(id.holder) {
            trees.set_lease_runner(id, Some(id.holder));
        }
        let name = hold.request.name.clone();
        let holder = notifier.endpoints.name(id.holder).to_owned();
        notifier.reports.event(notifier.clock.now(), EventKind::Held { hold: name, holder });
        self.live.insert(id, hold);
        Ok(())
    }

    /// Ends a hold, which leaves the screen as the container tree says. Does nothing if the hold
    /// has ended already.
    pub(crate) fn end(
        &mut self,
        trees: &mut Trees,
        notifier: &mut HoldNotifier<'_>,
        id: HoldId,
        outcome: Outcome,
    ) {
        let Some(Hold { token, request, .. }) = self.live.remove(&id) else { return };
        push_bounded(&mut self.ended, REMEMBERED, token);
        trees.revoke_lease(id);
        // The borrowed layers return to where layout has them, and the core smooths that jump over.
        // If the holder has died or hung, the recovery setting decides, except for the keyboard's
        // hold.
        match outcome {
            _ if request.keyboard => trees.note_handoff(Handoff::Smooth),
            Outcome::Timeout | Outcome::RunnerDied | Outcome::PlayerDied => {
                trees.note_animator_lost()
            }
            _ => trees.note_handoff(Handoff::Smooth),
        }
        notifier
            .reports
            .event(notifier.clock.now(), EventKind::Released { hold: request.name, outcome });
        notifier.endpoints.notify_holder(id.holder, HoldNews::Ended { hold: id.number, outcome });
    }

    /// Ends the holds whose anchor is gone or hidden. While the device is locked or asleep, this
    /// also ends every hold but those whose anchor is on its way out.
    pub(crate) fn end_lapsed(
        &mut self,
        trees: &mut Trees,
        notifier: &mut HoldNotifier<'_>,
        is_locked_or_asleep: bool,
    ) {
        let is_over = |hold: &Hold| {
            trees.containers().get(hold.anchor).is_none_or(|anchor| {
                if anchor.visible() { is_locked_or_asleep } else { !anchor.committed }
            })
        };
        for id in self.ids(is_over) {
            self.end(trees, notifier, id, Outcome::Cancelled);
        }
    }

    /// Sends each holder its hold's state, if that has changed.
    pub(crate) fn refresh(
        &mut self,
        trees: &mut Trees,
        notifier: &mut HoldNotifier<'_>,
        transitions: &Transitions,
    ) {
        self.share_layers(trees, transitions);
        for (id, hold) in &mut self.live {
            if let Some(state) = hold.refresh(trees) {
                let lease = hold.token;
                let frame_time = notifier.clock.frame_time();
                notifier.ask(*id, HoldNews::State { hold: id.number, lease, state, frame_time });
            }
        }
    }

    /// Makes the holds give up the layers that transitions need, and take the others back. Call
    /// this once a transition has its targets, and before it touches them.
    pub(crate) fn share_layers(&mut self, trees: &mut Trees, transitions: &Transitions) {
        for hold in self.live.values_mut() {
            hold.share_layers(trees, transitions);
        }
    }
}

impl HoldNotifier<'_> {
    /// Sends an event that the holder has to answer in time.
    pub(crate) fn ask(&mut self, id: HoldId, event: HoldNews) {
        self.frames.expect_answer(id.holder, self.clock.now());
        self.endpoints.notify_holder(id.holder, event);
    }

    /// Sends the shell (the player) a new layout. A shell that `is_holder` may have moved things
    /// for the old layout, so it has to answer in time.
    pub(crate) fn notify_layout(&mut self, player: EndpointId, layout: Layout, is_holder: bool) {
        if is_holder {
            self.frames.expect_answer(player, self.clock.now());
        }
        self.endpoints.notify_player(self.clock, ToPlayer::Layout(layout));
    }
}

/// A holder's calls.
impl Holds {
    /// Sets where on the display a hold takes touches.
    pub(crate) fn set_regions(&mut self, id: HoldId, regions: Vec<Rect>) -> Result<()> {
        limits::HOLD_PARTS.check(regions.len())?;
        if let Some(hold) = self.live.get_mut(&id) {
            hold.regions = regions;
        }
        Ok(())
    }

    /// Finds the hold that a lease token names. Returns `None` if the token is no hold's, and an
    /// error if the hold has ended or is not the sender's.
    pub(crate) fn find(&self, sender: EndpointId, lease: Token) -> Result<Option<HoldId>> {
        match self.ids(|hold| hold.token == lease).pop() {
            Some(id) if id.holder != sender => {
                Err(Error::denied("this hold is not this endpoint's"))
            }
            None if self.ended.contains(&lease) => Err(Error::precondition("the hold has ended")),
            found => Ok(found),
        }
    }
}

/// Applies a holder's transaction whole, or refuses it whole.
pub(crate) fn apply(
    trees: &mut Trees,
    clock: FrameClock,
    id: HoldId,
    transaction: Transaction,
) -> Result<()> {
    limits::OPERATIONS.check(transaction.operations.len())?;
    let is_start_or_finish =
        |it: &Operation| matches!(it, Operation::Start(_) | Operation::Finish(_));
    if transaction.operations.iter().any(is_start_or_finish) {
        return Err(Error::invalid("a transition cannot start or finish under a hold"));
    }
    let terms = LeaseTerms {
        sender: id.holder,
        owner: id.into(),
        members: vec![id.into()],
        pending: Vec::new(),
    };
    checks::transaction(trees.leases(), trees.layers(), &terms, &transaction)?;
    for operation in transaction.operations {
        trees.apply_operation(id.into(), clock, operation);
    }
    Ok(())
}

/// Queries.
impl Holds {
    fn ids(&self, filter: impl Fn(&Hold) -> bool) -> Vec<HoldId> {
        self.live.iter().filter(|(_, hold)| filter(hold)).map(|(id, _)| *id).collect()
    }

    /// Returns whether a hold moves the on-screen keyboard, so that the core must not animate it.
    pub(crate) fn have_keyboard(&self) -> bool {
        self.live.values().any(|hold| hold.request.keyboard)
    }

    pub(crate) fn has(&self, id: HoldId) -> bool {
        self.live.contains_key(&id)
    }

    /// Returns an endpoint's holds.
    pub(crate) fn of(&self, holder: EndpointId) -> Vec<HoldId> {
        self.live.keys().copied().filter(|id| id.holder == holder).collect()
    }

    /// Returns the holds whose anchor is `outer` or lies inside it, for policy to end them.
    pub(crate) fn within(&self, tree: &ContainerTree, outer: ContainerId) -> Vec<HoldId> {
        self.ids(|hold| tree.get(hold.anchor).is_some() && tree.is_within(hold.anchor, outer))
    }

    /// Returns the holds that are drawn over the home screen: those in the home task, and those
    /// anchored in the task area. The hold that moves a picture-in-picture window is left out, as
    /// that window stays over the home screen. The others are ended when policy clears the home
    /// screen.
    pub(crate) fn over_home(&self, tree: &ContainerTree) -> Vec<HoldId> {
        self.ids(|hold| {
            let has_pinned_window = tree.pip.is_some_and(|task| hold.borrows(task));
            tree.get(hold.anchor).is_some()
                && tree.is_within(tree.well_known.home, hold.anchor)
                && !has_pinned_window
        })
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.live.values().map(|hold| hold.request.name.as_str())
    }

    /// Returns the holders that are drawing, or have something to answer. The engine counts these
    /// among the animators that a frame may wait for.
    pub(crate) fn busy_holders(&self, frames: &FrameLoop) -> impl Iterator<Item = EndpointId> {
        self.live.keys().map(|id| id.holder).filter(|holder| frames.is_busy(*holder))
    }

    /// Returns the hold that takes input for a window or an activity, of those that pass `filter`.
    fn over(
        &self,
        tree: &ContainerTree,
        inner: ContainerId,
        filter: impl Fn(&Hold) -> bool,
    ) -> Option<HoldId> {
        let is_over =
            |hold: &Hold| tree.is_within(inner, hold.anchor) && tree[hold.anchor].visible();
        self.ids(|hold| filter(hold) && is_over(hold)).pop()
    }

    /// Returns the hold that takes a touch at a point, where the touch would otherwise go to
    /// `beneath`.
    pub(crate) fn at(
        &self,
        tree: &ContainerTree,
        beneath: ContainerId,
        point: Point,
    ) -> Option<HoldId> {
        self.over(tree, beneath, |hold| {
            hold.regions.iter().any(|it| RectF::from(*it).contains(point))
        })
    }

    /// Returns the hold over the activity in front that has asked for Back.
    pub(crate) fn back_receiver(&self, tree: &ContainerTree) -> Option<HoldId> {
        self.over(tree, tree.top_activity(tree.well_known.display)?, |hold| hold.request.takes_back)
    }
}
