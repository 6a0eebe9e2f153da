//! The overview, which is Android's recents screen: a row of task cards to scroll, pick or fling
//! away.
//!
//! The overview is drawn inside the home task, under a *hold*: the right to move some layers, which
//! the core grants outside any transition. The hold's *lease* is the token that each frame is sent
//! with. To the core the user is at home, so home is what remains whatever happens to the overview.

mod buttons;
mod card;
mod row;

use wm_animation::finger::Finger;
use wm_model::hold::{HeldTask, HoldCall, HoldRequest, HoldState};
use wm_model::protocol::{Apply, FromRunner};
use wm_model::{
    ContainerOp, HOME, LayerChange, LayerId, Point, Time, Token, TouchPhase, Transaction,
    TransitType,
};

use self::row::{CardRow, OverviewChoice};
use super::animated::AnimatedValues;
use super::context::{Request, RunnerContext};
use super::pose::{self, HOME_SPRING, LeashPose, POSE_VALUES};

/// The overview, from asking for its hold until releasing it.
pub(super) struct Overview {
    /// The number by which calls and events name the hold.
    pub hold: u64,
    /// What the core has lent, or `None` until it has answered.
    grant: Option<OverviewGrant>,
    phase: OverviewPhase,
    row: CardRow,
    /// The alpha and the scale of the home screen behind the cards.
    home: AnimatedValues<2>,
    /// The task that Back returns to.
    came_from: Option<u64>,
    /// The finger that is on the cards, with its number.
    finger: (u32, Finger),
    /// Whether a frame has gone out since anything last moved.
    is_drawn_at_rest: bool,
}

/// The lease and the layers that the core has lent for the overview's hold.
#[derive(Clone, Copy)]
struct OverviewGrant {
    lease: Token,
    root: LayerId,
    /// The layer of the home screen's activity.
    home: Option<LayerId>,
}

/// Whether the overview is in use or on its way out.
#[derive(Clone, Copy, PartialEq)]
enum OverviewPhase {
    Open,
    /// The user has picked this task, and the transition to it is on its way.
    Picked(u64),
    /// Something, such as an app that has opened, is covering home and the overview with it.
    Covered,
    /// The cards are fading out, and the hold is released after that.
    Closing,
}

/// The motions that a swipe hands over, so that its windows go on as the overview's cards.
#[derive(Default)]
pub(super) struct SwipeHandoff {
    /// Each window's motion, with its task's container id.
    pub windows: Vec<(u64, AnimatedValues<POSE_VALUES>)>,
    pub home: Option<AnimatedValues<2>>,
}

impl Overview {
    /// Asks for the hold. Nothing is drawn until it has come.
    pub(super) fn open(cx: &mut RunnerContext, came_from: Option<u64>) -> Self {
        let hold = cx.new_hold();
        let mut request = HoldRequest::new("overview");
        request.anchor = Some(HOME.into());
        request.borrows = vec![format!("{HOME}/{HOME}")];
        request.cards = true;
        request.takes_back = true;
        cx.calls.push_back(FromRunner::Hold(HoldCall::Take { hold, request }));
        Self {
            hold,
            grant: None,
            phase: OverviewPhase::Open,
            row: CardRow::default(),
            home: AnimatedValues::at_rest(pose::home(true)),
            came_from,
            finger: (0, Finger::default()),
            is_drawn_at_rest: false,
        }
    }

    /// Whether the core has yet to grant the hold.
    pub(super) fn is_waiting_for_hold(&self) -> bool {
        self.grant.is_none()
    }

    /// Whether the overview still takes the user's choices. If so, a swipe from the gesture bar
    /// closes it, and Back may return to the last app.
    pub(super) fn is_open(&self) -> bool {
        self.phase == OverviewPhase::Open
    }

    /// Whether the runner has to ask the core for another frame on the overview's behalf.
    pub(super) fn needs_frames(&self) -> bool {
        !self.is_waiting_for_hold() && !self.is_drawn_at_rest
    }

    /// Takes on a new state of the hold, which lists the tasks. With the first state, `handoff` has
    /// the motions of the swipe that opened the overview, for the cards to continue.
    pub(super) fn on_state(
        &mut self,
        cx: &mut RunnerContext,
        lease: Token,
        state: &HoldState,
        mut handoff: SwipeHandoff,
    ) {
        let grant =
            OverviewGrant { lease, root: state.root, home: state.borrowed.first().copied() };
        let is_first_state = self.grant.is_none();
        self.grant = Some(grant);
        if is_first_state {
            self.home = handoff.home.unwrap_or_else(|| AnimatedValues::at_rest(pose::home(true)));
            self.home.spring_to(cx.time, cx.slowed(HOME_SPRING), pose::home(false));
        }
        if self.row.screen != state.bounds.into() && self.phase != OverviewPhase::Closing {
            cx.calls.push_back(FromRunner::Hold(HoldCall::SetRegions {
                hold: self.hold,
                regions: vec![state.bounds],
            }));
        }
        // A task that is visible already, such as a pinned one, needs no card.
        let has_card = |container| self.row.cards.iter().any(|card| card.container == container);
        let is_needless = |task: &&HeldTask| task.visible && !has_card(task.container);
        let tasks = Vec::from_iter(state.tasks.iter().filter(|task| !is_needless(task)));
        let has_visible_task = tasks.iter().any(|task| task.visible);
        self.row.set_tasks(cx, state.bounds.into(), tasks.into_iter(), &mut handoff.windows);
        self.is_drawn_at_rest = false;

        match self.phase {
            OverviewPhase::Closing => self.row.fade_out(cx),
            _ if !state.is_wanted => self.phase = OverviewPhase::Covered,
            OverviewPhase::Covered => self.close(cx),
            _ if has_visible_task || self.row.is_empty() => self.close(cx),
            OverviewPhase::Picked(task) if self.row.find(task).is_some() => {}
            _ => {
                self.phase = OverviewPhase::Open;
                self.row.line_up(cx);
            }
        }
    }

    /// Handles a touch on the overview. Only the first finger counts.
    pub(super) fn touch(
        &mut self,
        cx: &mut RunnerContext,
        number: u32,
        phase: TouchPhase,
        position: Point,
        time: Time,
    ) {
        let (own, finger) = &mut self.finger;
        let begins = phase == TouchPhase::Down && !finger.is_down;
        if !begins && number != *own {
            return;
        }
        *own = number;
        finger.follow(phase, position, time);
        if self.phase != OverviewPhase::Open {
            return;
        }
        if phase == TouchPhase::Down {
            self.row.begin_drag(cx, position);
        }
        self.is_drawn_at_rest = false;
        match self.row.drive(cx, finger) {
            Some(OverviewChoice::Pick(task)) => self.pick(cx, task),
            Some(OverviewChoice::Dismiss(name)) => cx.requests.push_back(Request::Close(name)),
            Some(OverviewChoice::Split(first, second)) => {
                cx.requests.push_back(Request::Split(first, second))
            }
            Some(OverviewChoice::Pin(name)) => cx.requests.push_back(Request::Pin(name)),
            Some(OverviewChoice::Leave) => self.close(cx),
            None => {}
        }
    }

    /// Handles Back, which returns to the task that the user came from or else closes the overview.
    pub(super) fn go_back(&mut self, cx: &mut RunnerContext) {
        match self.came_from.filter(|task| self.row.find(*task).is_some()) {
            Some(task) if self.is_open() => self.pick(cx, task),
            _ => self.close(cx),
        }
    }

    /// Asks the core to bring a task to the front.
    fn pick(&mut self, cx: &mut RunnerContext, task: u64) {
        let Some(card) = self.row.find(task) else { return };
        let changes = ContainerOp::Reorder { container: card.name.clone(), to_top: true }.into();
        let call = HoldCall::Organize { hold: self.hold, transit: TransitType::TO_FRONT, changes };
        cx.calls.push_back(FromRunner::Hold(call));
        self.phase = OverviewPhase::Picked(task);
    }

    /// Hides a task's card, if that is visible, and returns its motion for the real window to
    /// continue.
    pub(super) fn take_card_motion(
        &mut self,
        time: Time,
        task: u64,
    ) -> Option<AnimatedValues<POSE_VALUES>> {
        let card = self.row.find(task).filter(|card| card.pose(time).is_mostly_opaque())?;
        let hidden = AnimatedValues::at_rest(LeashPose { alpha: 0.0, ..card.pose(time) }.into());
        card.is_leaving = true;
        self.is_drawn_at_rest = false;
        Some(std::mem::replace(&mut card.motion, hidden))
    }

    /// Starts to fade the cards out and the home screen in. The runner releases the hold after
    /// that.
    pub(super) fn close(&mut self, cx: &mut RunnerContext) {
        self.phase = OverviewPhase::Closing;
        self.is_drawn_at_rest = false;
        cx.calls.push_back(FromRunner::Hold(HoldCall::SetRegions {
            hold: self.hold,
            regions: Vec::new(),
        }));
        self.row.fade_out(cx);
        self.home.spring_to(cx.time, cx.slowed(HOME_SPRING), pose::home(true));
    }

    /// Gives the hold back to the core, which ends the overview.
    pub(super) fn release(self, cx: &mut RunnerContext) {
        cx.calls.push_back(FromRunner::Hold(HoldCall::Release { hold: self.hold }));
    }

    /// Whether the closing fade is over, so that the runner can release the hold.
    pub(super) fn has_closed(&self) -> bool {
        self.phase == OverviewPhase::Closing && self.is_drawn_at_rest
    }

    /// Sends the next frame, unless the screen shows it already.
    pub(super) fn draw(&mut self, cx: &mut RunnerContext) {
        if self.is_drawn_at_rest {
            return;
        }
        let Some(OverviewGrant { lease, root, home }) = self.grant else { return };
        let icons = self.home.values(cx.time);
        let screen = self.row.screen;
        let mut transaction = Transaction::from_iter(
            home.map(|layer| pose::on_home(LayerChange::new(layer), icons, screen)),
        );
        self.is_drawn_at_rest =
            self.row.draw(cx, root, &mut transaction) && self.home.is_settled(cx.time);
        cx.calls.push_back(FromRunner::Apply(Apply {
            lease: Some(lease),
            transaction,
            ..Apply::default()
        }));
    }
}
