//! Recognises what fingers do on a pinned window: a tap, a drag or a pinch.

use std::collections::BTreeMap;

use wm_animation::finger::Finger;
use wm_model::{Matrix, Point, RectF, TouchPhase};

use super::geometry::PipSizes;
use crate::handlers::hold::HoldTouch;

/// One gesture of up to two fingers, from the first touch until any finger lifts.
pub(super) struct PipGesture {
    fingers: BTreeMap<u32, Finger>,
    /// The window's rectangle when the latest finger came down, and where each finger was then.
    grabbed: (RectF, Vec<Point>),
    /// Whether a finger has moved too far for the gesture to be a tap.
    has_moved: bool,
}

/// What one touch event means for the window.
pub(super) enum PipGestureStep {
    /// One finger, which is at `finger`, has moved the window to `rect`.
    Dragged {
        rect: RectF,
        finger: Point,
    },
    /// Two fingers have moved and resized the window to this rectangle.
    Pinched(RectF),
    Tapped(Point),
    /// A drag has ended, or the touch was cancelled.
    Dropped {
        velocity: Point,
    },
    PinchEnded,
    Nothing,
}

impl PipGesture {
    pub(super) fn new() -> Self {
        Self { fingers: BTreeMap::new(), grabbed: Default::default(), has_moved: false }
    }

    /// Interprets a touch event. `window` is where the window is now, and `slop` is how far a
    /// finger may move in a tap.
    pub(super) fn on_touch(
        &mut self,
        touch: HoldTouch,
        window: RectF,
        sizes: &PipSizes,
        slop: f32,
    ) -> PipGestureStep {
        let HoldTouch { finger: number, phase, position, time } = touch;
        if phase == TouchPhase::Down && self.fingers.len() < 2 {
            self.fingers.insert(number, Finger::default());
        }
        let Some(finger) = self.fingers.get_mut(&number) else { return PipGestureStep::Nothing };
        finger.follow(phase, position, time);
        let velocity = finger.velocity();
        let is_down = finger.is_down;
        let was_cancelled = finger.was_cancelled;
        self.has_moved |= finger.has_moved(slop);
        let now = Vec::from_iter(self.fingers.values().map(|finger| finger.position));
        if phase == TouchPhase::Down {
            self.grabbed = (window, now);
            return PipGestureStep::Nothing;
        }
        let (rect, then) = &self.grabbed;
        let moved = |rect: RectF, Point { x, y }: Point| Matrix::translate(x, y).map_rect(rect);
        match (&then[..], &now[..]) {
            ([_, _], _) if !is_down => PipGestureStep::PinchEnded,
            (&[a, b], &[c, d]) => {
                let width = sizes.resisted(rect.width() * distance(c, d) / distance(a, b).max(1.0));
                let scaled =
                    RectF::centered(rect.center(), width, width * rect.height() / rect.width());
                PipGestureStep::Pinched(moved(scaled, midpoint(c, d) - midpoint(a, b)))
            }
            _ if !is_down && !self.has_moved && !was_cancelled => PipGestureStep::Tapped(position),
            _ if !is_down => PipGestureStep::Dropped { velocity },
            (&[then], _) if self.has_moved => {
                PipGestureStep::Dragged { rect: moved(*rect, position - then), finger: position }
            }
            _ => PipGestureStep::Nothing,
        }
    }
}

pub(super) fn distance(one: Point, other: Point) -> f32 {
    (one.x - other.x).hypot(one.y - other.y)
}

fn midpoint(one: Point, other: Point) -> Point {
    Point::new(one.x.midpoint(other.x), one.y.midpoint(other.y))
}
