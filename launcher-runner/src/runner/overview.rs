//! The overview: a row of task cards to scroll, pick or fling away.

use std::time::Duration;

use wm_model::protocol::TaskSnapshot;
use wm_model::{ContainerOp, Point, RectF, Time, Token};

use super::glide::{Glide, INSTANT};
use super::pose::Pose;
use super::stage::FIRM;
use super::swipe::{FLING_DP, GAP_DP, SLOP_DP};
use super::{Gesture, Request, Runner};

const CARD_ZOOM: f32 = 0.62;
/// The overview is one transition, which the core ends after ten untouched seconds. It bows out
/// before that.
const IDLE_LIMIT: Duration = Duration::from_secs(8);
/// The share of its height that a card is dragged up to be dismissed.
const DISMISS_SHARE: f32 = 0.3;
/// How many seconds of the finger's speed a scroll is carried on for.
const CARRY: f32 = 0.2;

pub(super) struct Overview {
    /// The slot in the middle.
    centered: usize,
    touched_at: Time,
    /// The live tasks that were flung away. They close with the finish.
    pub dismissed: Vec<String>,
}

/// A touch on the overview.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Browse {
    /// The slot that it came down on.
    slot: Option<usize>,
    is_sideways: Option<bool>,
}

impl Runner {
    pub(super) fn add_cards(&mut self, lease: Token, snapshots: Vec<TaskSnapshot>) {
        let Some(screen) =
            self.gesture_lease().filter(|it| it.token == lease).map(|lease| lease.screen)
        else {
            return;
        };
        for (slot, snapshot) in (1..).zip(snapshots) {
            let index = self.add_window(
                lease,
                snapshot.container,
                &snapshot.task.name,
                snapshot.layer,
                Pose::whole(snapshot.bounds.into()),
            );
            (self.windows[index].slot, self.windows[index].is_card) = (Some(slot), true);
            let pose = match self.gesture.or(self.released) {
                Some(Gesture::Swipe(swipe)) => self.swiped_pose(swipe, index, self.finger.position),
                _ => Pose { alpha: 0.0, ..self.pose_in_row(index, screen, screen, -1.0) },
            };
            self.windows[index].glide = Glide::at_rest(pose.into());
        }
        // A flick can be over before its cards are here, and is decided again now that they are.
        if let Some(Gesture::Swipe(swipe)) = self.gesture.or(self.released.take()) {
            self.drive_swipe(swipe);
        }
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.windows.iter().filter_map(|window| window.slot)
    }

    pub(super) fn open_overview(&mut self) {
        self.overview = Some(Overview {
            centered: self.slots().min().unwrap_or(0),
            touched_at: self.time,
            dismissed: Vec::new(),
        });
        self.in_row().into_iter().for_each(|index| self.add_icon_layers(index));
        self.show_home(false);
        self.line_up();
    }

    fn pitch(&self) -> f32 {
        self.gesture_lease().map_or(0.0, |lease| lease.screen.width()) * CARD_ZOOM + self.dp(GAP_DP)
    }

    fn overview_pose(&self, index: usize) -> Pose {
        let screen = self.gesture_lease().map(|lease| lease.screen).unwrap_or_default();
        let centered = self.overview.as_ref().map_or(0, |overview| overview.centered);
        let first = RectF::centered(
            screen.center(),
            screen.width() * CARD_ZOOM,
            screen.height() * CARD_ZOOM,
        );
        Pose {
            badge: 1.0,
            ..self
                .pose_in_row(index, first, screen, -1.0)
                .moved(centered as f32 * self.pitch(), 0.0)
        }
    }

    fn line_up(&mut self) {
        self.in_row()
            .into_iter()
            .for_each(|index| self.send(index, FIRM, self.overview_pose(index)));
        self.keep_overview_alive();
    }

    fn keep_overview_alive(&mut self) {
        self.overview.iter_mut().for_each(|overview| overview.touched_at = self.time);
        self.conclude_with(ContainerOp::RestoreTransientOrder.into());
    }

    pub(super) fn close_idle_overview(&mut self) {
        if self.gesture.is_none()
            && self
                .overview
                .as_ref()
                .is_some_and(|overview| self.time - overview.touched_at >= IDLE_LIMIT)
        {
            self.settle_on(0);
        }
    }

    pub(super) fn begin_browsing(&self) -> Browse {
        let touched = self
            .in_row()
            .into_iter()
            .find(|index| self.pose(*index).rect.contains(self.finger.position));
        Browse { slot: touched.and_then(|index| self.windows[index].slot), is_sideways: None }
    }

    pub(super) fn drive_browsing(&mut self, mut browse: Browse) {
        let travel = self.finger.travel();
        if self.finger.has_moved(self.dp(SLOP_DP)) {
            browse.is_sideways.get_or_insert(travel.x.abs() > travel.y.abs());
        }
        self.gesture = Some(Gesture::Browse(browse));
        let spring = FIRM.slowed(self.settings.animation_scale);
        for index in self.in_row() {
            let dragged = |Point { x, y }: Point| match browse.is_sideways {
                Some(true) => self.overview_pose(index).moved(x, 0.0),
                Some(false) if self.windows[index].slot == browse.slot => {
                    self.overview_pose(index).moved(0.0, y.min(y / 8.0))
                }
                _ => self.overview_pose(index),
            };
            let (now, next) =
                (dragged(travel), dragged(self.finger.ahead(INSTANT) - self.finger.start));
            self.windows[index].glide.follow(self.time, spring, now.into(), next.into());
        }
        self.keep_overview_alive();
        if !self.finger.is_down {
            self.release_browsing(browse);
        }
    }

    fn release_browsing(&mut self, browse: Browse) {
        let (travel, velocity) = (self.finger.travel(), self.finger.velocity());
        let card_height =
            self.gesture_lease().map_or(0.0, |lease| lease.screen.height()) * CARD_ZOOM;
        let is_flung = velocity.y < -self.dp(FLING_DP) || -travel.y > card_height * DISMISS_SHARE;
        match (browse.is_sideways, browse.slot) {
            _ if self.finger.was_cancelled => self.line_up(),
            (None, Some(slot)) => self.settle_on(slot),
            (None, None) => self.settle_home(),
            (Some(true), _) => self.scroll_by((travel.x + velocity.x * CARRY) / self.pitch()),
            (Some(false), Some(slot)) if is_flung => self.dismiss(slot),
            (Some(false), _) => self.line_up(),
        }
    }

    fn scroll_by(&mut self, slots: f32) {
        let range = self.slots().min().zip(self.slots().max());
        match self.overview.as_mut().zip(range) {
            Some((overview, (first, last))) => {
                overview.centered =
                    ((overview.centered as f32 + slots).round() as usize).clamp(first, last);
                self.line_up();
            }
            None => self.settle_home(),
        }
    }

    fn dismiss(&mut self, slot: usize) {
        for index in self.in_row() {
            let window = &mut self.windows[index];
            if window.slot > Some(slot) {
                window.slot = window.slot.map(|later| later - 1);
            } else if window.slot == Some(slot) {
                window.slot = None;
                match (window.is_card, &mut self.overview) {
                    (false, Some(overview)) => overview.dismissed.push(window.name.clone()),
                    _ => self.requests.push_back(Request::Close(window.name.clone())),
                }
                let pose = self.pose(index);
                self.send(index, FIRM, Pose { alpha: 0.0, ..pose.moved(0.0, -pose.rect.bottom) });
            }
        }
        self.scroll_by(0.0);
    }
}
