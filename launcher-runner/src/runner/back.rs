//! The back gesture, which is a swipe from a side. The window shrinks and leans away to show what
//! is behind it, and then leaves or comes back.

use wm_animation::finger::{FLING_DP, SLOP_DP};
use wm_model::protocol::{Edge, FromRunner};
use wm_model::{ContainerOp, Matrix, Point, RectF};

use super::animated::VELOCITY_STEP;
use super::lease::{GestureOutcome, LeasePurpose};
use super::pose::{FIRM_SPRING, LeashPose};
use super::{LauncherGesture, Request, Runner};

/// The share of the width that the finger travels to go back without a fling.
const COMMIT_SHARE: f32 = 0.18;
/// How much the window shrinks at most.
const SHRINK: f32 = 0.16;

/// The state of a back gesture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct BackSwipe {
    /// The direction of the swipe along x: 1 from the left edge, and -1 from the right.
    direction: f32,
}

impl Runner {
    /// Begins a back gesture once a finger at the left or right edge has moved inward. Any other
    /// touch there, such as a tap or a vertical scroll, is released to the app.
    pub(super) fn consider_back(&mut self, edge: Edge) {
        let direction = if edge == Edge::Left { 1.0 } else { -1.0 };
        let travel = self.finger.travel();
        let has_moved = self.finger.has_moved(self.cx.dp(SLOP_DP));
        let is_inward = has_moved && travel.x * direction > travel.y.abs();
        let purpose = if is_inward { self.make_way_for(LeasePurpose::Back) } else { None };
        if is_inward && purpose != Some(LeasePurpose::Swipe) {
            if purpose.is_none() && !matches!(self.waiting_gesture, Some(LauncherGesture::Back(_)))
            {
                self.cx.requests.push_back(Request::PreviewBack);
            }
            self.gesture = Some(LauncherGesture::Back(BackSwipe { direction }));
        } else if has_moved || !self.finger.is_down {
            self.gesture = None;
            self.cx.calls.push_back(FromRunner::ReleaseTouch);
        }
    }

    /// The pose of a window that rests at `bounds`, when the finger is at `at`. Both are in screen
    /// pixels.
    fn back_preview_pose(
        &self,
        BackSwipe { direction }: BackSwipe,
        bounds: RectF,
        at: Point,
    ) -> LeashPose {
        let travel = at - self.finger.start;
        // The window follows the finger closely at first, and then ever less.
        let progress = 1.0 - (-4.0 * (travel.x * direction / bounds.width()).max(0.0)).exp();
        let zoom = 1.0 - SHRINK * progress;
        let lean = Matrix::translate(
            direction * bounds.width() * (1.0 - zoom) * 0.4,
            travel.y * 0.1 * progress,
        );
        LeashPose::card(
            bounds,
            (lean * Matrix::scale(zoom, zoom).about(bounds.center())).map_rect(bounds),
        )
    }

    /// Moves the window with the finger and, if that has lifted, decides whether to go back.
    pub(super) fn drive_back(&mut self, back: BackSwipe) {
        let spring = self.cx.slowed(FIRM_SPRING);
        for index in self.in_row() {
            let bounds = self.windows[index].bounds;
            let now = self.back_preview_pose(back, bounds, self.finger.position);
            let next = self.back_preview_pose(back, bounds, self.finger.ahead(VELOCITY_STEP));
            self.windows[index].motion.follow(self.cx.time, spring, now.into(), next.into());
        }
        self.show_home(true);
        self.request_gesture_redraw();
        if self.finger.is_down {
            return;
        }
        let width = self.gesture_lease().map_or(0.0, |lease| lease.screen.width());
        let reach = self.finger.travel().x * back.direction;
        let speed = self.finger.velocity().x * back.direction;
        let goes_back = if speed.abs() > self.cx.dp(FLING_DP) {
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

    /// Goes back. The window shrinks into its icon if home is behind it, and else slides off and
    /// fades.
    fn commit_back(&mut self, BackSwipe { direction }: BackSwipe) {
        for index in self.in_row() {
            if self.home.is_some() {
                self.shrink_to_icon(index);
            } else {
                let pose = self.pose(index);
                self.spring_to(
                    index,
                    FIRM_SPRING,
                    LeashPose {
                        alpha: 0.0,
                        ..pose.moved(direction * pose.rect.width() * 0.4, 0.0)
                    },
                );
            }
        }
        self.commit(GestureOutcome::Leaves, vec![ContainerOp::Back]);
    }

    /// Returns the window to its place, and tells the core that the app stays.
    pub(super) fn cancel_back(&mut self) {
        for index in self.in_row() {
            self.spring_to(index, FIRM_SPRING, LeashPose::whole(self.windows[index].bounds));
        }
        self.commit(GestureOutcome::Stays, Vec::new());
    }
}
