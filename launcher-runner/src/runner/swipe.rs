//! Swipes from the gesture bar: up for home, up and hold for the overview, along it to switch apps.

use std::time::Duration;

use wm_model::{ContainerOp, ContainerTransaction, Point, RectF};

use super::glide::INSTANT;
use super::lease::Purpose;
use super::pose::Pose;
use super::stage::FIRM;
use super::{Gesture, Request, Runner};

pub(super) const SLOP_DP: f32 = 8.0;
/// A finger faster than this, in dp a second, has flung.
pub(super) const FLING_DP: f32 = 300.0;
/// How long the finger rests to ask for the overview.
pub(super) const PAUSE: Duration = Duration::from_millis(300);
pub(super) const GAP_DP: f32 = 16.0;
/// Shares of the screen that the finger has to travel: for a pause to count, to go home without a
/// fling, and to switch without one.
const PAUSE_SHARE: f32 = 0.08;
const HOME_SHARE: f32 = 0.15;
const SWITCH_SHARE: f32 = 0.25;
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
        let purpose = self.gesture_lease().map(|lease| lease.purpose);
        // A back gesture that is still settling has to finish first.
        if !self.finger.has_moved(self.dp(SLOP_DP)) || purpose == Some(Purpose::Back) {
            return;
        }
        if self.overview.is_some() {
            self.gesture = None;
            return self.settle_home();
        }
        if purpose.is_none() && !matches!(self.awaited, Some(Gesture::Swipe(_))) {
            self.requests.push_back(Request::SwipeHome);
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
            && self.icons.at(at, &self.settings).is_none();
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
        let zoom = (swipe.caught_at.unwrap_or(1.0) - risen * 1.25).clamp(SMALLEST_ZOOM, 1.0);
        let (width, height) = (screen.width() * zoom, screen.height() * zoom);
        let (left, top) =
            (at.x - grip.x * width, (at.y - grip.y * height).min(screen.bottom - height));
        RectF::new(left, top, left + width, top + height)
    }

    /// The cards line up on the side that a sideways swipe uncovers, and otherwise on the left.
    fn card_side(&self, swipe: Swipe) -> f32 {
        if swipe.is_sideways && !swipe.is_paused && self.finger.travel().x < 0.0 {
            1.0
        } else {
            -1.0
        }
    }

    /// The pose of a window in the row whose slot 0 is at `first`.
    pub(super) fn pose_in_row(&self, index: usize, first: RectF, screen: RectF, side: f32) -> Pose {
        let window = &self.windows[index];
        let shift = side * window.slot.unwrap_or(0) as f32 * (first.width() + self.dp(GAP_DP));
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
        let is_shown = !self.windows[index].is_card || swipe.is_sideways || swipe.is_paused;
        Pose { alpha: f32::from(is_shown), ..pose }
    }

    pub(super) fn drive_swipe(&mut self, swipe: Swipe) {
        let spring = FIRM.slowed(self.settings.animation_scale);
        for index in self.in_row() {
            let (now, next) = (
                self.swiped_pose(swipe, index, self.finger.position),
                self.swiped_pose(swipe, index, self.finger.ahead(INSTANT)),
            );
            self.windows[index].glide.follow(self.time, spring, now.into(), next.into());
        }
        let is_on_home = !self.windows.iter().any(|window| window.is_swiped());
        self.show_home(is_on_home && !swipe.is_paused && !swipe.is_sideways);
        // If it has to end under the finger, the app in front stays there.
        self.conclude_with(ContainerOp::RestoreTransientOrder.into());
        if !self.finger.is_down {
            self.release_swipe(swipe);
        }
    }

    pub(super) fn watch_for_pause(&mut self) {
        let Some((Gesture::Swipe(swipe), lease)) = self.gesture.zip(self.gesture_lease()) else {
            return;
        };
        let has_risen = -self.finger.travel().y > lease.screen.height() * PAUSE_SHARE;
        if swipe.may_pause() && has_risen && self.finger.stillness(self.time) >= PAUSE {
            let swipe = Swipe { is_paused: true, ..swipe };
            self.gesture = Some(Gesture::Swipe(swipe));
            self.finger.come_to_rest();
            self.windows
                .iter_mut()
                .filter(|window| window.is_card)
                .for_each(|card| card.glide.loosen());
            self.drive_swipe(swipe);
        }
    }

    fn release_swipe(&mut self, swipe: Swipe) {
        let Some(screen) = self.gesture_lease().map(|lease| lease.screen) else { return };
        self.released = Some(Gesture::Swipe(swipe));
        let (travel, velocity, fling) =
            (self.finger.travel(), self.finger.velocity(), self.dp(FLING_DP));
        let is_vertical_fling = velocity.y.abs() > fling && velocity.y.abs() > velocity.x.abs();
        let shrunk =
            1.0 - self.swiped_rect(swipe, screen, self.finger.position).width() / screen.width();
        let is_high = shrunk > HOME_SHARE * 1.25;
        let is_across = if velocity.x.abs() > fling {
            velocity.x * travel.x > 0.0
        } else {
            travel.x.abs() > screen.width() * SWITCH_SHARE
        };
        let has = |slot| self.windows.iter().any(|window| window.slot == Some(slot));
        match () {
            () if self.finger.was_cancelled || (is_vertical_fling && velocity.y > 0.0) => {
                self.settle_on(0)
            }
            () if is_vertical_fling => self.settle_home(),
            () if swipe.is_paused && shrunk > PAUSE_SHARE && (has(0) || has(1)) => {
                self.open_overview()
            }
            () if is_high => self.settle_home(),
            () if swipe.is_sideways && is_across && has(1) => {
                self.settle_row(1, self.card_side(swipe))
            }
            () => self.settle_row(0, self.card_side(swipe)),
        }
    }

    pub(super) fn settle_home(&mut self) {
        for index in self.in_row() {
            if !self.windows[index].is_card {
                self.send_home(index);
            }
        }
        self.dismiss_cards();
        self.show_home(true);
        self.end_gesture_with(Vec::new());
    }

    /// Lets the task in a slot fill the screen.
    pub(super) fn settle_on(&mut self, slot: usize) {
        self.settle_row(slot, -1.0);
    }

    fn settle_row(&mut self, slot: usize, side: f32) {
        let chosen = self
            .windows
            .iter()
            .find(|window| window.slot == Some(slot))
            .map(|window| (window.name.clone(), window.is_card));
        let Some(((name, is_card), screen)) =
            chosen.zip(self.gesture_lease().map(|lease| lease.screen))
        else {
            return self.settle_home();
        };
        let shift = -side * slot as f32 * (screen.width() + self.dp(GAP_DP));
        for index in self.in_row() {
            let window = &self.windows[index];
            let pose = match window.slot == Some(slot) {
                true => Pose::whole(window.bounds),
                false => Pose {
                    alpha: self.pose(index).alpha,
                    ..self.pose_in_row(index, screen, screen, side).moved(shift, 0.0)
                },
            };
            self.send(index, FIRM, pose);
        }
        self.show_home(false);
        let raise = is_card.then_some(ContainerOp::Reorder { container: name, to_top: true });
        self.end_gesture_with(
            std::iter::once(ContainerOp::RestoreTransientOrder).chain(raise).collect(),
        );
    }

    fn end_gesture_with(&mut self, mut operations: Vec<ContainerOp>) {
        let dismissed = self.overview.take().map(|overview| overview.dismissed).unwrap_or_default();
        operations.extend(dismissed.into_iter().map(|container| ContainerOp::Remove { container }));
        self.conclude_with(ContainerTransaction { operations });
    }

    /// Fades the cards out where they are.
    pub(super) fn dismiss_cards(&mut self) {
        for index in 0..self.windows.len() {
            if self.windows[index].is_card {
                self.send(index, FIRM, Pose { alpha: 0.0, ..self.pose(index) });
            }
        }
    }
}
