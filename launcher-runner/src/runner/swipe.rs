//! Swipes from the gesture bar: up for home, up and hold for the overview, along it to switch apps.

use std::time::Duration;

use wm_animation::finger::{FLING_DP, SLOP_DP};
use wm_model::layout::PIP_MARGIN_DP;
use wm_model::protocol::TaskSnapshot;
use wm_model::{ContainerOp, HOME, Point, RectF, Token};

use super::glide::{Glide, INSTANT};
use super::lease::{Purpose, Verdict};
use super::overview::{Inheritance, Overview};
use super::pose::{self, FIRM, GAP_DP, HOMEWARD, Pose};
use super::{Gesture, Request, Runner};

/// How long the finger rests to ask for the overview.
pub(super) const PAUSE: Duration = Duration::from_millis(300);
/// Shares of the screen that the finger has to travel: for a pause to count, to go home without a
/// fling, and to switch without one.
const PAUSE_SHARE: f32 = 0.08;
const HOME_SHARE: f32 = 0.15;
const SWITCH_SHARE: f32 = 0.25;
/// About how much of the screen's width a pinned window takes.
const PIP_SHARE: f32 = 0.55;
/// How much zoom a window loses for each screen's height that the finger rises.
const SHRINK_RATE: f32 = 1.25;
const SMALLEST_ZOOM: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Swipe {
    is_sideways: bool,
    is_paused: bool,
    /// Where the finger has hold of the window, as shares of its size.
    grip: Option<Point>,
    /// The zoom at which a window in flight was caught.
    caught_at: Option<f32>,
}

impl Swipe {
    pub(super) fn may_pause(self) -> bool {
        !self.is_paused
    }
}

impl Runner {
    /// Begins a swipe once a finger on the bar has moved.
    pub(super) fn consider_swipe(&mut self) {
        if !self.finger.has_moved(self.tools.dp(SLOP_DP)) {
            return;
        }
        if let Some(overview) = self.overview.as_mut().filter(|it| it.is_open()) {
            self.gesture = None;
            return overview.close(&mut self.tools);
        }
        let purpose = self.make_way_for(Purpose::Swipe);
        if purpose == Some(Purpose::Back) {
            return;
        }
        if purpose.is_none() && !matches!(self.awaited, Some(Gesture::Swipe(_))) {
            self.tools.requests.push_back(Request::SwipeHome);
        }
        let travel = self.finger.travel();
        self.gesture = Some(Gesture::Swipe(Swipe {
            is_sideways: travel.x.abs() > travel.y.abs(),
            is_paused: false,
            grip: None,
            caught_at: None,
        }));
    }

    /// Takes hold of the swiped window if the finger has come down on it, and not on an icon.
    pub(super) fn catch_window(&mut self) -> Option<Swipe> {
        let at = self.finger.position;
        let pose = self.pose(self.windows.iter().position(|window| window.is_swiped())?);
        let is_caught = pose.rect.contains(at)
            && pose.solidity() > 0.0
            && self.tools.icons.at(at, &self.tools.settings).is_none();
        let grip = Point::new(
            (at.x - pose.rect.left) / pose.rect.width(),
            (at.y - pose.rect.top) / pose.rect.height(),
        );
        let zoom = pose.rect.width() / self.gesture_lease()?.screen.width();
        is_caught.then_some(Swipe {
            is_sideways: false,
            is_paused: false,
            grip: Some(grip),
            caught_at: Some(zoom.max(SMALLEST_ZOOM)),
        })
    }

    /// Where the app in front is with the finger at `at`: shrinking as it rises, under the finger.
    fn swiped_rect(&self, swipe: Swipe, screen: RectF, at: Point) -> RectF {
        let start = self.finger.start;
        let grip =
            swipe.grip.unwrap_or(Point::new(start.x / screen.width(), start.y / screen.height()));
        let risen = (start.y - at.y) / screen.height();
        let zoom = (swipe.caught_at.unwrap_or(1.0) - risen * SHRINK_RATE).clamp(SMALLEST_ZOOM, 1.0);
        let (width, height) = (screen.width() * zoom, screen.height() * zoom);
        let (left, top) =
            (at.x - grip.x * width, (at.y - grip.y * height).min(screen.bottom - height));
        RectF::new(left, top, left + width, top + height)
    }

    /// The cards line up on the side that a sideways swipe uncovers, and otherwise on the left.
    fn card_side(&self, swipe: Swipe) -> f32 {
        let uncovers_right = swipe.is_sideways && !swipe.is_paused && self.finger.travel().x < 0.0;
        self.row_side.unwrap_or(if uncovers_right { 1.0 } else { -1.0 })
    }

    /// The pose of a window in the row whose slot 0 is at `first`.
    pub(super) fn pose_in_row(&self, index: usize, first: RectF, screen: RectF, side: f32) -> Pose {
        let window = &self.windows[index];
        let shift =
            side * window.slot.unwrap_or(0) as f32 * (first.width() + self.tools.dp(GAP_DP));
        let zoom = (first.width() / screen.width())
            .min(first.width() / window.bounds.width())
            .min(first.height() / window.bounds.height());
        let rect = match window.is_card {
            true => RectF::centered(
                first.center(),
                window.bounds.width() * zoom,
                window.bounds.height() * zoom,
            ),
            false => wm_model::Matrix::between(screen, first).map_rect(window.bounds),
        };
        Pose::card(window.bounds, rect).moved(shift, 0.0)
    }

    pub(super) fn in_row(&self) -> Vec<usize> {
        (0..self.windows.len()).filter(|index| self.windows[*index].slot.is_some()).collect()
    }

    pub(super) fn swiped_pose(&self, swipe: Swipe, index: usize, at: Point) -> Pose {
        let screen = self.gesture_lease().map(|lease| lease.screen).unwrap_or_default();
        let pose = self.pose_in_row(
            index,
            self.swiped_rect(swipe, screen, at),
            screen,
            self.card_side(swipe),
        );
        let is_shown = self.windows[index].is_swiped() || swipe.is_sideways || swipe.is_paused;
        Pose { alpha: f32::from(is_shown), ..pose }
    }

    pub(super) fn drive_swipe(&mut self, swipe: Swipe) {
        let spring = self.tools.slowed(FIRM);
        for index in self.in_row() {
            let (now, next) = (
                self.swiped_pose(swipe, index, self.finger.position),
                self.swiped_pose(swipe, index, self.finger.ahead(INSTANT)),
            );
            self.windows[index].glide.follow(self.tools.time, spring, now.into(), next.into());
        }
        let is_on_home = !self.windows.iter().any(|window| window.is_swiped());
        self.show_home(is_on_home && !swipe.is_paused && !swipe.is_sideways);
        self.stir_gesture();
        if !self.finger.is_down {
            self.release_swipe(swipe);
        }
    }

    pub(super) fn watch_for_pause(&mut self) {
        let Some((Gesture::Swipe(swipe), lease)) = self.gesture.zip(self.gesture_lease()) else {
            return;
        };
        let has_risen = -self.finger.travel().y > lease.screen.height() * PAUSE_SHARE;
        if swipe.may_pause() && has_risen && self.finger.stillness(self.tools.time) >= PAUSE {
            let swipe = Swipe { is_paused: true, ..swipe };
            self.gesture = Some(Gesture::Swipe(swipe));
            self.finger.come_to_rest();
            self.windows
                .iter_mut()
                .filter(|window| !window.is_swiped())
                .for_each(|card| card.glide.loosen());
            self.drive_swipe(swipe);
        }
    }

    fn release_swipe(&mut self, swipe: Swipe) {
        let Some(screen) = self.gesture_lease().map(|lease| lease.screen) else { return };
        self.released = Some(Gesture::Swipe(swipe));
        let (travel, velocity, fling) =
            (self.finger.travel(), self.finger.velocity(), self.tools.dp(FLING_DP));
        let is_vertical_fling = velocity.y.abs() > fling && velocity.y.abs() > velocity.x.abs();
        let shrunk =
            1.0 - self.swiped_rect(swipe, screen, self.finger.position).width() / screen.width();
        let is_high = shrunk > HOME_SHARE * SHRINK_RATE;
        let is_across = if velocity.x.abs() > fling {
            velocity.x * travel.x > 0.0
        } else {
            travel.x.abs() > screen.width() * SWITCH_SHARE
        };
        let side = self.card_side(swipe);
        let beside = if travel.x * side < 0.0 { 1 } else { -1 };
        let has = |slot| self.windows.iter().any(|window| window.slot == Some(slot));
        match () {
            () if self.finger.was_cancelled || (is_vertical_fling && velocity.y > 0.0) => {
                self.turn_round()
            }
            () if is_vertical_fling => self.settle_home(),
            () if swipe.is_paused && shrunk > PAUSE_SHARE && (has(0) || has(1)) => {
                self.open_overview()
            }
            () if is_high => self.settle_home(),
            () if swipe.is_sideways && is_across && has(beside) => self.settle_row(beside, side),
            () => self.settle_row(0, side),
        }
    }

    /// The windows stay where they are until the overview has its cards.
    fn open_overview(&mut self) {
        let came_from = self.windows.iter().rfind(|it| it.is_swiped()).map(|it| it.container);
        self.overview.take().into_iter().for_each(|old| old.release(&mut self.tools));
        self.commit_home();
        self.overview = Some(Overview::open(&mut self.tools, came_from));
    }

    /// Ends a swipe whose windows go on as the overview's cards.
    pub(super) fn bequeath_row(&mut self) -> Inheritance {
        let mut inheritance = Inheritance::default();
        let Some(token) = self.gesture_lease().map(|lease| lease.token) else { return inheritance };
        for index in self.in_row() {
            let glide = self.take_glide(index);
            inheritance.windows.push((self.windows[index].container, glide));
        }
        let shown = || Glide::at_rest(pose::home(true));
        inheritance.home =
            self.home.as_mut().map(|home| std::mem::replace(&mut home.glide, shown()));
        self.make_way_for(Purpose::Animation);
        self.stir(token);
        inheritance
    }

    /// False once the swipe has been let go, even if its window has been caught again since.
    fn is_undecided(&self) -> bool {
        self.gesture_lease().is_some_and(|lease| lease.verdict.is_none())
    }

    fn commit_home(&mut self) {
        // The transient launch put home on top, but an earlier verdict may have undone that.
        let raise = (!self.is_undecided())
            .then(|| ContainerOp::Reorder { container: HOME.into(), to_top: true });
        self.commit(Verdict::Leaves, Vec::from_iter(raise));
    }

    pub(super) fn settle_home(&mut self) {
        let pinned =
            self.windows.iter().position(|it| it.is_swiped() && it.wants_pip && !it.is_card);
        if let Some(index) = pinned.filter(|_| self.is_undecided()) {
            return self.settle_pinned(index);
        }
        for index in self.in_row() {
            match self.windows[index].is_swiped() {
                true => self.send_home(index),
                false => self.fade_out(index),
            }
        }
        self.show_home(true);
        self.commit_home();
    }

    /// The window sets off for the corner. The transition that pins it merges in, with the very place.
    fn settle_pinned(&mut self, pinned: usize) {
        for index in self.in_row().into_iter().filter(|index| *index != pinned) {
            self.fade_out(index);
        }
        let (screen, name) = (self.windows[pinned].bounds, self.windows[pinned].name.clone());
        let width = screen.width().min(screen.height()) * PIP_SHARE;
        let corner = RectF::new(
            screen.right - width,
            screen.bottom - width * 9.0 / 16.0,
            screen.right,
            screen.bottom,
        );
        let margin = self.tools.dp(PIP_MARGIN_DP);
        self.send(pinned, HOMEWARD, Pose::card(screen, corner).moved(-margin, -2.0 * margin));
        self.show_home(true);
        self.tools.requests.push_back(Request::Pin(name));
        // A commit would hide the app, and so lose the picture that it is flying with.
        self.decide(Verdict::Leaves);
    }

    /// Lets the app that is being swiped fill the screen again.
    pub(super) fn turn_round(&mut self) {
        self.settle_row(0, self.row_side.unwrap_or(-1.0));
    }

    /// Lets the task in a slot fill the screen. That slot is 0 from then on.
    fn settle_row(&mut self, slot: i32, side: f32) {
        let screen = self.gesture_lease().map(|lease| lease.screen);
        let has_slot = self.windows.iter().any(|window| window.slot == Some(slot));
        let Some(screen) = screen.filter(|_| has_slot) else {
            return self.settle_home();
        };
        let needs_raising = slot != 0 || !self.is_undecided();
        let mut operations = vec![ContainerOp::RestoreTransientOrder];
        for index in self.in_row() {
            let window = &mut self.windows[index];
            window.slot = window.slot.map(|own| own - slot);
            let pose = if window.is_swiped() {
                let raise = ContainerOp::Reorder { container: window.name.clone(), to_top: true };
                operations.extend(needs_raising.then_some(raise));
                Pose::whole(window.bounds)
            } else {
                Pose {
                    alpha: self.pose(index).alpha,
                    ..self.pose_in_row(index, screen, screen, side)
                }
            };
            self.send(index, FIRM, pose);
        }
        self.row_side = self.row_side.or((slot != 0).then_some(side));
        self.show_home(false);
        self.commit(Verdict::Stays, operations);
    }

    /// Lets the row's windows go on as they were going, and fades its other cards out.
    pub(super) fn leave_row(&mut self) {
        for index in self.in_row() {
            let window = &mut self.windows[index];
            if window.slot.take() != Some(0) && window.is_card {
                self.fade_out(index);
            }
        }
        self.row_side = None;
    }

    pub(super) fn add_cards(&mut self, lease: Token, snapshots: Vec<TaskSnapshot>) {
        let own = self.gesture_lease().filter(|it| it.token == lease);
        let Some(screen) = own.map(|lease| lease.screen) else { return };
        for (slot, TaskSnapshot { container, task, layer, bounds }) in (1..).zip(snapshots) {
            let index =
                self.add_window(lease, container, &task.name, layer, Pose::whole(bounds.into()));
            (self.windows[index].slot, self.windows[index].is_card) = (Some(slot), true);
            // However far the finger has come by now, it slides in from beside the screen.
            let (alpha, side) = match self.gesture.or(self.released) {
                Some(Gesture::Swipe(swipe)) => {
                    (f32::from(swipe.is_sideways), self.card_side(swipe))
                }
                _ => (0.0, -1.0),
            };
            let pose = Pose { alpha, ..self.pose_in_row(index, screen, screen, side) };
            self.windows[index].glide = Glide::at_rest(pose.into());
        }
        // A flick can be over before its cards are here, and is decided again now that they are.
        if let Some(Gesture::Swipe(swipe)) = self.gesture.or(self.released.take()) {
            self.drive_swipe(swipe);
        }
    }
}
