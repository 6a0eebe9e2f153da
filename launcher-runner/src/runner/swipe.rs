//! Swipes from the gesture bar: up for home, up and hold for the overview, and along it to switch
//! apps.
//!
//! A swipe moves a *row*: the app in front in slot 0, and beside it the *cards*, which are still
//! pictures of the older apps. The row is drawn under the gesture's *lease*, the right to move the
//! layers of the transition that the swipe has started.

use std::time::Duration;

use wm_animation::finger::{FLING_DP, SLOP_DP};
use wm_model::layout::PIP_MARGIN_DP;
use wm_model::protocol::TaskSnapshot;
use wm_model::{ContainerOp, HOME, Point, RectF, Token};

use super::animated::{AnimatedValues, VELOCITY_STEP};
use super::lease::{GestureOutcome, LeasePurpose};
use super::overview::{Overview, SwipeHandoff};
use super::pose::{self, FIRM_SPRING, GAP_DP, HOME_SPRING, LeashPose};
use super::{LauncherGesture, Request, Runner};

/// How long the finger rests to ask for the overview.
pub(super) const PAUSE: Duration = Duration::from_millis(300);
/// The share of the screen that the finger has to rise for a pause to count.
const PAUSE_SHARE: f32 = 0.08;
/// The share of the screen that the finger has to rise to go home without a fling.
const HOME_SHARE: f32 = 0.15;
/// The share of the screen that the finger has to cross to switch apps without a fling.
const SWITCH_SHARE: f32 = 0.25;
/// About how much of the screen's width a pinned window takes.
const PIP_SHARE: f32 = 0.55;
/// How much zoom a window loses for each screen's height that the finger rises.
const SHRINK_RATE: f32 = 1.25;
const SMALLEST_ZOOM: f32 = 0.3;

/// The state of a swipe from the gesture bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct HomeSwipe {
    /// Whether the swipe began along the bar, to switch apps.
    is_sideways: bool,
    /// Whether the finger has rested long enough to ask for the overview.
    is_paused: bool,
    /// Where the finger has caught a moving window, as shares of that window's size.
    grip: Option<Point>,
    /// The zoom at which a moving window was caught.
    caught_at: Option<f32>,
}

impl HomeSwipe {
    /// Whether the swipe can still turn into a request for the overview.
    pub(super) fn may_pause(self) -> bool {
        !self.is_paused
    }
}

impl Runner {
    /// Begins a swipe once a finger on the bar has moved.
    pub(super) fn consider_swipe(&mut self) {
        if !self.finger.has_moved(self.cx.dp(SLOP_DP)) {
            return;
        }
        if let Some(overview) = self.overview.as_mut().filter(|overview| overview.is_open()) {
            self.gesture = None;
            return overview.close(&mut self.cx);
        }
        let purpose = self.make_way_for(LeasePurpose::Swipe);
        if purpose == Some(LeasePurpose::Back) {
            return;
        }
        if purpose.is_none() && !matches!(self.waiting_gesture, Some(LauncherGesture::Swipe(_))) {
            self.cx.requests.push_back(Request::SwipeHome);
        }
        let travel = self.finger.travel();
        self.gesture = Some(LauncherGesture::Swipe(HomeSwipe {
            is_sideways: travel.x.abs() > travel.y.abs(),
            is_paused: false,
            grip: None,
            caught_at: None,
        }));
    }

    /// Takes hold of the swiped window if the finger has come down on it, and not on an icon.
    pub(super) fn catch_window(&mut self) -> Option<HomeSwipe> {
        let at = self.finger.position;
        let pose = self.pose(self.windows.iter().position(|window| window.is_swiped())?);
        let is_caught = pose.rect.contains(at)
            && pose.window_opacity() > 0.0
            && self.cx.icons.at(at, &self.cx.settings).is_none();
        let grip = Point::new(
            (at.x - pose.rect.left) / pose.rect.width(),
            (at.y - pose.rect.top) / pose.rect.height(),
        );
        let zoom = pose.rect.width() / self.gesture_lease()?.screen.width();
        is_caught.then_some(HomeSwipe {
            is_sideways: false,
            is_paused: false,
            grip: Some(grip),
            caught_at: Some(zoom.max(SMALLEST_ZOOM)),
        })
    }

    /// Where the app in front is with the finger at `at`: shrinking as it rises, under the finger.
    fn swiped_rect(&self, swipe: HomeSwipe, screen: RectF, at: Point) -> RectF {
        let start = self.finger.start;
        let grip =
            swipe.grip.unwrap_or(Point::new(start.x / screen.width(), start.y / screen.height()));
        let risen = (start.y - at.y) / screen.height();
        let zoom = (swipe.caught_at.unwrap_or(1.0) - risen * SHRINK_RATE).clamp(SMALLEST_ZOOM, 1.0);
        let width = screen.width() * zoom;
        let height = screen.height() * zoom;
        let left = at.x - grip.x * width;
        let top = (at.y - grip.y * height).min(screen.bottom - height);
        RectF::new(left, top, left + width, top + height)
    }

    /// The side on which the cards line up, as -1 for the left or 1 for the right. That is the side
    /// that a sideways swipe uncovers, and otherwise the left.
    fn card_side(&self, swipe: HomeSwipe) -> f32 {
        let uncovers_right = swipe.is_sideways && !swipe.is_paused && self.finger.travel().x < 0.0;
        self.row_side.unwrap_or(if uncovers_right { 1.0 } else { -1.0 })
    }

    /// The pose of the window at `index` in `self.windows`, when the whole `screen` has shrunk to
    /// the rectangle `first` in slot 0. Both are in screen pixels. Higher slots lie to the left if
    /// `side` is -1, and to the right if it is 1.
    pub(super) fn pose_in_row(
        &self,
        index: usize,
        first: RectF,
        screen: RectF,
        side: f32,
    ) -> LeashPose {
        let window = &self.windows[index];
        let shift = side * window.slot.unwrap_or(0) as f32 * (first.width() + self.cx.dp(GAP_DP));
        let zoom = (first.width() / screen.width())
            .min(first.width() / window.bounds.width())
            .min(first.height() / window.bounds.height());
        let rect = if window.is_card {
            RectF::centered(
                first.center(),
                window.bounds.width() * zoom,
                window.bounds.height() * zoom,
            )
        } else {
            wm_model::Matrix::between(screen, first).map_rect(window.bounds)
        };
        LeashPose::card(window.bounds, rect).moved(shift, 0.0)
    }

    /// The indexes of the windows that have a slot in the gesture's row.
    pub(super) fn in_row(&self) -> Vec<usize> {
        (0..self.windows.len()).filter(|index| self.windows[*index].slot.is_some()).collect()
    }

    /// The pose of a window in the row when the finger is at `at`.
    pub(super) fn swiped_pose(&self, swipe: HomeSwipe, index: usize, at: Point) -> LeashPose {
        let screen = self.gesture_lease().map(|lease| lease.screen).unwrap_or_default();
        let pose = self.pose_in_row(
            index,
            self.swiped_rect(swipe, screen, at),
            screen,
            self.card_side(swipe),
        );
        let is_shown = self.windows[index].is_swiped() || swipe.is_sideways || swipe.is_paused;
        LeashPose { alpha: f32::from(is_shown), ..pose }
    }

    /// Moves the row with the finger, and ends the swipe if that has lifted.
    pub(super) fn drive_swipe(&mut self, swipe: HomeSwipe) {
        let spring = self.cx.slowed(FIRM_SPRING);
        for index in self.in_row() {
            let now = self.swiped_pose(swipe, index, self.finger.position);
            let next = self.swiped_pose(swipe, index, self.finger.ahead(VELOCITY_STEP));
            self.windows[index].motion.follow(self.cx.time, spring, now.into(), next.into());
        }
        let is_on_home = !self.windows.iter().any(|window| window.is_swiped());
        self.show_home(is_on_home && !swipe.is_paused && !swipe.is_sideways);
        self.request_gesture_redraw();
        if !self.finger.is_down {
            self.release_swipe(swipe);
        }
    }

    /// Brings the cards in if the finger has risen and then rested.
    pub(super) fn watch_for_pause(&mut self) {
        let Some((LauncherGesture::Swipe(swipe), lease)) = self.gesture.zip(self.gesture_lease())
        else {
            return;
        };
        let has_risen = -self.finger.travel().y > lease.screen.height() * PAUSE_SHARE;
        if swipe.may_pause() && has_risen && self.finger.stillness(self.cx.time) >= PAUSE {
            let swipe = HomeSwipe { is_paused: true, ..swipe };
            self.gesture = Some(LauncherGesture::Swipe(swipe));
            self.finger.come_to_rest();
            for card in self.windows.iter_mut().filter(|window| !window.is_swiped()) {
                card.motion.reset_follow();
            }
            self.drive_swipe(swipe);
        }
    }

    /// Decides where a swipe ends: at home, in the overview, in another app, or back in the same
    /// one.
    fn release_swipe(&mut self, swipe: HomeSwipe) {
        let Some(screen) = self.gesture_lease().map(|lease| lease.screen) else { return };
        self.released_swipe = Some(LauncherGesture::Swipe(swipe));
        let travel = self.finger.travel();
        let velocity = self.finger.velocity();
        let fling = self.cx.dp(FLING_DP);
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
        let has_slot = |slot| self.windows.iter().any(|window| window.slot == Some(slot));
        if self.finger.was_cancelled || (is_vertical_fling && velocity.y > 0.0) {
            self.return_to_app();
        } else if is_vertical_fling {
            self.settle_home();
        } else if swipe.is_paused && shrunk > PAUSE_SHARE && (has_slot(0) || has_slot(1)) {
            self.open_overview();
        } else if is_high {
            self.settle_home();
        } else if swipe.is_sideways && is_across && has_slot(beside) {
            self.settle_row(beside, side);
        } else {
            self.settle_row(0, side);
        }
    }

    /// Goes home and asks for the overview. The windows stay where they are until the core has sent
    /// the overview its cards.
    fn open_overview(&mut self) {
        let came_from =
            self.windows.iter().rfind(|window| window.is_swiped()).map(|window| window.container);
        if let Some(old) = self.overview.take() {
            old.release(&mut self.cx);
        }
        self.commit_home();
        self.overview = Some(Overview::open(&mut self.cx, came_from));
    }

    /// Ends a swipe, and returns the motions of its windows for the overview's cards to continue.
    pub(super) fn hand_row_to_overview(&mut self) -> SwipeHandoff {
        let mut handoff = SwipeHandoff::default();
        let Some(token) = self.gesture_lease().map(|lease| lease.token) else { return handoff };
        for index in self.in_row() {
            let motion = self.take_motion(index);
            handoff.windows.push((self.windows[index].container, motion));
        }
        let shown = || AnimatedValues::at_rest(pose::home(true));
        handoff.home = self.home.as_mut().map(|home| std::mem::replace(&mut home.motion, shown()));
        self.make_way_for(LeasePurpose::Animation);
        self.request_redraw(token);
        handoff
    }

    /// Whether the swipe has no outcome yet, in which case home is still on top from the swipe's
    /// own transition and needs no reordering. The swipe has an outcome once it has been let go,
    /// even if its window has been caught again since.
    fn is_undecided(&self) -> bool {
        self.gesture_lease().is_some_and(|lease| lease.outcome.is_none())
    }

    /// Tells the core that the swipe ends at home.
    fn commit_home(&mut self) {
        // Starting the swipe put home on top. But if the user let go, back into the app, and then
        // caught the window again, the app is on top.
        let mut operations = Vec::new();
        if !self.is_undecided() {
            operations.push(ContainerOp::Reorder { container: HOME.into(), to_top: true });
        }
        self.commit(GestureOutcome::Leaves, operations);
    }

    /// Ends the swipe at home. The app in front shrinks into its icon, or into picture-in-picture.
    pub(super) fn settle_home(&mut self) {
        let pinned = self
            .windows
            .iter()
            .position(|window| window.is_swiped() && window.wants_pip && !window.is_card);
        if let Some(index) = pinned
            && self.is_undecided()
        {
            return self.settle_pinned(index);
        }
        for index in self.in_row() {
            if self.windows[index].is_swiped() {
                self.shrink_to_icon(index);
            } else {
                self.fade_out(index);
            }
        }
        self.show_home(true);
        self.commit_home();
    }

    /// Sends the window towards the corner, and asks for it to be pinned. The transition that pins
    /// it is merged in, and brings the exact place.
    fn settle_pinned(&mut self, pinned: usize) {
        for index in self.in_row().into_iter().filter(|index| *index != pinned) {
            self.fade_out(index);
        }
        let screen = self.windows[pinned].bounds;
        let name = self.windows[pinned].name.clone();
        let width = screen.width().min(screen.height()) * PIP_SHARE;
        let corner = RectF::new(
            screen.right - width,
            screen.bottom - width * 9.0 / 16.0,
            screen.right,
            screen.bottom,
        );
        let margin = self.cx.dp(PIP_MARGIN_DP);
        self.spring_to(
            pinned,
            HOME_SPRING,
            LeashPose::card(screen, corner).moved(-margin, -2.0 * margin),
        );
        self.show_home(true);
        self.cx.requests.push_back(Request::Pin(name));
        // A commit would hide the app, and so lose the content that the window still shows.
        self.record_outcome(GestureOutcome::Leaves);
    }

    /// Lets the app that is being swiped fill the screen again.
    pub(super) fn return_to_app(&mut self) {
        self.settle_row(0, self.row_side.unwrap_or(-1.0));
    }

    /// Lets the task in a slot fill the screen. That slot is 0 from then on.
    fn settle_row(&mut self, slot: i32, side: f32) {
        let Some(screen) = self.gesture_lease().map(|lease| lease.screen) else {
            return self.settle_home();
        };
        if !self.windows.iter().any(|window| window.slot == Some(slot)) {
            return self.settle_home();
        }
        let needs_raising = slot != 0 || !self.is_undecided();
        let mut operations = vec![ContainerOp::RestoreTransientOrder];
        for index in self.in_row() {
            let window = &mut self.windows[index];
            window.slot = window.slot.map(|own| own - slot);
            let pose = if window.is_swiped() {
                if needs_raising {
                    operations.push(ContainerOp::Reorder {
                        container: window.name.clone(),
                        to_top: true,
                    });
                }
                LeashPose::whole(window.bounds)
            } else {
                LeashPose {
                    alpha: self.pose(index).alpha,
                    ..self.pose_in_row(index, screen, screen, side)
                }
            };
            self.spring_to(index, FIRM_SPRING, pose);
        }
        if self.row_side.is_none() && slot != 0 {
            self.row_side = Some(side);
        }
        self.show_home(false);
        self.commit(GestureOutcome::Stays, operations);
    }

    /// Dissolves the row. Its windows go on as they were going, and the cards beside slot 0 fade
    /// out.
    pub(super) fn leave_row(&mut self) {
        for index in self.in_row() {
            let window = &mut self.windows[index];
            let slot = window.slot.take();
            if slot != Some(0) && window.is_card {
                self.fade_out(index);
            }
        }
        self.row_side = None;
    }

    /// Adds the snapshots of older tasks, which the core has sent, to the row as cards.
    pub(super) fn add_cards(&mut self, lease: Token, snapshots: Vec<TaskSnapshot>) {
        let own = self.gesture_lease().filter(|own| own.token == lease);
        let Some(screen) = own.map(|lease| lease.screen) else { return };
        for (slot, TaskSnapshot { container, task, layer, bounds }) in (1..).zip(snapshots) {
            let index = self.add_window(
                lease,
                container,
                &task.name,
                layer,
                LeashPose::whole(bounds.into()),
            );
            self.windows[index].slot = Some(slot);
            self.windows[index].is_card = true;
            // However far the finger has come by now, the card slides in from beside the screen.
            let (alpha, side) = match self.gesture.or(self.released_swipe) {
                Some(LauncherGesture::Swipe(swipe)) => {
                    (f32::from(swipe.is_sideways), self.card_side(swipe))
                }
                _ => (0.0, -1.0),
            };
            let pose = LeashPose { alpha, ..self.pose_in_row(index, screen, screen, side) };
            self.windows[index].motion = AnimatedValues::at_rest(pose.into());
        }
        // A flick can be over before its cards are here, and is decided again now that they are.
        if let Some(LauncherGesture::Swipe(swipe)) = self.gesture.or(self.released_swipe.take()) {
            self.drive_swipe(swipe);
        }
    }
}
