//! The overview: a row of task cards to scroll, pick or fling away.
//!
//! It is a hold inside the home task. To the core the user is at home, so whatever happens to it,
//! home is what remains.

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

use self::row::{Choice, Row};
use super::glide::Glide;
use super::pose::{self, HOMEWARD, Pose};
use super::tools::{Request, Tools};

pub(super) struct Overview {
    pub hold: u64,
    /// `None` until the core has answered.
    grant: Option<Grant>,
    phase: Phase,
    row: Row,
    /// The icons' alpha and scale.
    home: Glide<2>,
    /// The task that Back returns to.
    came_from: Option<u64>,
    /// The one that is on the cards, with its number.
    finger: (u32, Finger),
    is_drawn_at_rest: bool,
}

#[derive(Clone, Copy)]
struct Grant {
    lease: Token,
    root: LayerId,
    home: Option<LayerId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Open,
    /// The transition to this task is on its way.
    Picked(u64),
    /// Something is covering home, and the overview with it.
    Covered,
    Closing,
}

/// What a swipe hands over, so that its windows go on as cards.
#[derive(Default)]
pub(super) struct Inheritance {
    /// By container.
    pub windows: Vec<(u64, Glide<9>)>,
    pub home: Option<Glide<2>>,
}

impl Overview {
    /// Asks for the hold. Nothing is drawn until it has come.
    pub(super) fn open(tools: &mut Tools, came_from: Option<u64>) -> Self {
        let (hold, mut request) = (tools.new_hold(), HoldRequest::new("overview"));
        (request.anchor, request.borrows) = (Some(HOME.into()), vec![format!("{HOME}/{HOME}")]);
        (request.cards, request.takes_back) = (true, true);
        tools.calls.push_back(FromRunner::Hold(HoldCall::Take { hold, request }));
        let (grant, row, finger) = Default::default();
        let (phase, home) = (Phase::Open, Glide::at_rest(pose::home(true)));
        Self { hold, grant, phase, row, home, came_from, finger, is_drawn_at_rest: false }
    }

    pub(super) fn is_awaited(&self) -> bool {
        self.grant.is_none()
    }

    pub(super) fn is_open(&self) -> bool {
        self.phase == Phase::Open
    }

    pub(super) fn needs_frames(&self) -> bool {
        !self.is_awaited() && !self.is_drawn_at_rest
    }

    pub(super) fn follow(
        &mut self,
        tools: &mut Tools,
        lease: Token,
        state: &HoldState,
        mut from: Inheritance,
    ) {
        let grant = Grant { lease, root: state.root, home: state.borrowed.first().copied() };
        if self.grant.replace(grant).is_none() {
            self.home = from.home.unwrap_or_else(|| Glide::at_rest(pose::home(true)));
            self.home.pull(tools.time, tools.slowed(HOMEWARD), pose::home(false));
        }
        if self.row.screen != state.bounds.into() && self.phase != Phase::Closing {
            tools.calls.push_back(FromRunner::Hold(HoldCall::SetRegions {
                hold: self.hold,
                regions: vec![state.bounds],
            }));
        }
        // One that shows already, such as a pinned one, needs no card.
        let has_card = |container| self.row.cards.iter().any(|it| it.container == container);
        let is_needless = |it: &&HeldTask| it.visible && !has_card(it.container);
        let tasks = Vec::from_iter(state.tasks.iter().filter(|it| !is_needless(it)));
        let has_company = tasks.iter().any(|task| task.visible);
        self.row.follow(tools, state.bounds.into(), tasks.into_iter(), &mut from.windows);
        self.is_drawn_at_rest = false;

        match self.phase {
            Phase::Closing => self.row.fade_out(tools),
            _ if !state.is_wanted => self.phase = Phase::Covered,
            Phase::Covered => self.close(tools),
            _ if has_company || self.row.is_empty() => self.close(tools),
            Phase::Picked(task) if self.row.find(task).is_some() => {}
            _ => {
                self.phase = Phase::Open;
                self.row.line_up(tools);
            }
        }
    }

    pub(super) fn touch(
        &mut self,
        tools: &mut Tools,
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
        if self.phase != Phase::Open {
            return;
        }
        if phase == TouchPhase::Down {
            self.row.grip(tools, position);
        }
        self.is_drawn_at_rest = false;
        match self.row.drive(tools, finger) {
            Some(Choice::Pick(task)) => self.pick(tools, task),
            Some(Choice::Dismiss(name)) => tools.requests.push_back(Request::Close(name)),
            Some(Choice::Split(first, second)) => {
                tools.requests.push_back(Request::Split(first, second))
            }
            Some(Choice::Pin(name)) => tools.requests.push_back(Request::Pin(name)),
            Some(Choice::Leave) => self.close(tools),
            None => {}
        }
    }

    pub(super) fn go_back(&mut self, tools: &mut Tools) {
        match self.came_from.filter(|task| self.row.find(*task).is_some()) {
            Some(task) if self.is_open() => self.pick(tools, task),
            _ => self.close(tools),
        }
    }

    fn pick(&mut self, tools: &mut Tools, task: u64) {
        let Some(card) = self.row.find(task) else { return };
        let changes = ContainerOp::Reorder { container: card.name.clone(), to_top: true }.into();
        let call = HoldCall::Organize { hold: self.hold, transit: TransitType::TO_FRONT, changes };
        tools.calls.push_back(FromRunner::Hold(call));
        self.phase = Phase::Picked(task);
    }

    /// The motion of a task's card, for its window to go on with. The card leaves.
    pub(super) fn give_up(&mut self, time: Time, task: u64) -> Option<Glide<9>> {
        let card = self.row.find(task).filter(|card| card.pose(time).alpha > 0.5)?;
        let hidden = Glide::at_rest(Pose { alpha: 0.0, ..card.pose(time) }.into());
        (card.is_leaving, self.is_drawn_at_rest) = (true, false);
        Some(std::mem::replace(&mut card.glide, hidden))
    }

    /// Fades the cards out and the icons in, and then lets the hold go.
    pub(super) fn close(&mut self, tools: &mut Tools) {
        (self.phase, self.is_drawn_at_rest) = (Phase::Closing, false);
        tools.calls.push_back(FromRunner::Hold(HoldCall::SetRegions {
            hold: self.hold,
            regions: Vec::new(),
        }));
        self.row.fade_out(tools);
        self.home.pull(tools.time, tools.slowed(HOMEWARD), pose::home(true));
    }

    pub(super) fn release(self, tools: &mut Tools) {
        tools.calls.push_back(FromRunner::Hold(HoldCall::Release { hold: self.hold }));
    }

    pub(super) fn has_closed(&self) -> bool {
        self.phase == Phase::Closing && self.is_drawn_at_rest
    }

    /// Sends the next frame, unless the screen shows it already.
    pub(super) fn draw(&mut self, tools: &mut Tools) {
        let Some(Grant { lease, root, home }) = self.grant.filter(|_| !self.is_drawn_at_rest)
        else {
            return;
        };
        let (icons, screen) = (self.home.values(tools.time), self.row.screen);
        let mut transaction = Transaction::from_iter(
            home.map(|it| pose::on_home(LayerChange::new(it), icons, screen)),
        );
        self.is_drawn_at_rest =
            self.row.draw(tools, root, &mut transaction) && self.home.is_settled(tools.time);
        tools.calls.push_back(FromRunner::Apply(Apply {
            lease: Some(lease),
            transaction,
            ..Apply::default()
        }));
    }
}
