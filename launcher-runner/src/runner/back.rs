//! Swipes from a side: the window leans away to show what is behind it, and goes or comes back.

use wm_animation::finger::{FLING_DP, SLOP_DP};
use wm_model::protocol::{Edge, FromRunner};
use wm_model::{ContainerOp, Matrix, Point, RectF};

use super::glide::INSTANT;
use super::lease::{Purpose, Verdict};
use super::pose::{FIRM, Pose};
use super::{Gesture, Request, Runner};

/// The share of the width that the finger travels to go back without a fling.
const COMMIT_SHARE: f32 = 0.18;
/// How much the window shrinks at most.
const SHRINK: f32 = 0.16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Back {
    /// 1 from the left edge, -1 from the right.
    direction: f32,
}

impl Runner {
    /// Begins a back gesture once a finger at a side has moved inward. Any other touch there is
    /// meant for the app.
    pub(super) fn consider_back(&mut self, edge: Edge) {
        let (direction, travel) =
            (if edge == Edge::Left { 1.0 } else { -1.0 }, self.finger.travel());
        let has_moved = self.finger.has_moved(self.tools.dp(SLOP_DP));
        let is_inward = has_moved && travel.x * direction > travel.y.abs();
        let purpose = is_inward.then(|| self.make_way_for(Purpose::Back)).flatten();
        if is_inward && purpose != Some(Purpose::Swipe) {
            if purpose.is_none() && !matches!(self.awaited, Some(Gesture::Back(_))) {
                self.tools.requests.push_back(Request::PreviewBack);
            }
            self.gesture = Some(Gesture::Back(Back { direction }));
        } else if has_moved || !self.finger.is_down {
            self.gesture = None;
            self.tools.calls.push_back(FromRunner::ReleaseTouch);
        }
    }

    fn leaning(&self, Back { direction }: Back, bounds: RectF, at: Point) -> Pose {
        let travel = at - self.finger.start;
        // It follows eagerly at first and then ever less.
        let progress = 1.0 - (-4.0 * (travel.x * direction / bounds.width()).max(0.0)).exp();
        let zoom = 1.0 - SHRINK * progress;
        let lean = Matrix::translate(
            direction * bounds.width() * (1.0 - zoom) * 0.4,
            travel.y * 0.1 * progress,
        );
        Pose::card(
            bounds,
            (lean * Matrix::scale(zoom, zoom).about(bounds.center())).map_rect(bounds),
        )
    }

    pub(super) fn drive_back(&mut self, back: Back) {
        let spring = self.tools.slowed(FIRM);
        for index in self.in_row() {
            let bounds = self.windows[index].bounds;
            let (now, next) = (
                self.leaning(back, bounds, self.finger.position),
                self.leaning(back, bounds, self.finger.ahead(INSTANT)),
            );
            self.windows[index].glide.follow(self.tools.time, spring, now.into(), next.into());
        }
        self.show_home(true);
        self.stir_gesture();
        if self.finger.is_down {
            return;
        }
        let width = self.gesture_lease().map_or(0.0, |lease| lease.screen.width());
        let (reach, speed) =
            (self.finger.travel().x * back.direction, self.finger.velocity().x * back.direction);
        let goes_back = if speed.abs() > self.tools.dp(FLING_DP) {
            speed > 0.0
        } else {
            reach > width * COMMIT_SHARE
        };
        if goes_back && !self.finger.was_cancelled {
            self.commit_back(back)
        } else {
            self.cancel_back()
        }
    }

    fn commit_back(&mut self, Back { direction }: Back) {
        for index in self.in_row() {
            if self.home.is_some() {
                self.send_home(index);
            } else {
                let pose = self.pose(index);
                self.send(
                    index,
                    FIRM,
                    Pose { alpha: 0.0, ..pose.moved(direction * pose.rect.width() * 0.4, 0.0) },
                );
            }
        }
        self.commit(Verdict::Leaves, vec![ContainerOp::Back]);
    }

    pub(super) fn cancel_back(&mut self) {
        self.in_row()
            .into_iter()
            .for_each(|index| self.send(index, FIRM, Pose::whole(self.windows[index].bounds)));
        self.commit(Verdict::Stays, Vec::new());
    }
}
