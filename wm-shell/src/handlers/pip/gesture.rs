//! Fingers on a pinned window: taps, a drag, or a pinch.

use std::collections::BTreeMap;

use wm_animation::finger::Finger;
use wm_model::{Matrix, Point, RectF, TouchPhase};

use super::geometry::Sizes;
use crate::handlers::holding::Touch;

/// From the first finger's down to the end of what it began.
pub(super) struct Gesture {
    fingers: BTreeMap<u32, Finger>,
    /// The window when the latest finger came down, and where each finger was then.
    grabbed: (RectF, Vec<Point>),
    has_moved: bool,
}

pub(super) enum Step {
    Dragged { rect: RectF, finger: Point },
    Pinched(RectF),
    Tapped(Point),
    Dropped { velocity: Point },
    PinchEnded,
    Nothing,
}

impl Gesture {
    pub(super) fn new() -> Self {
        Self { fingers: BTreeMap::new(), grabbed: Default::default(), has_moved: false }
    }

    /// `window` is where that is now. Any finger's lift ends the gesture.
    pub(super) fn follow(&mut self, touch: Touch, window: RectF, sizes: &Sizes, slop: f32) -> Step {
        let Touch { finger: number, phase, position, time } = touch;
        if phase == TouchPhase::Down && self.fingers.len() < 2 {
            self.fingers.insert(number, Finger::default());
        }
        let Some(finger) = self.fingers.get_mut(&number) else { return Step::Nothing };
        finger.follow(phase, position, time);
        let (velocity, is_down, was_cancelled) =
            (finger.velocity(), finger.is_down, finger.was_cancelled);
        self.has_moved |= finger.has_moved(slop);
        let now = Vec::from_iter(self.fingers.values().map(|finger| finger.position));
        if phase == TouchPhase::Down {
            self.grabbed = (window, now);
            return Step::Nothing;
        }
        let (rect, then) = &self.grabbed;
        let moved = |rect: RectF, Point { x, y }: Point| Matrix::translate(x, y).map_rect(rect);
        match (&then[..], &now[..]) {
            ([_, _], _) if !is_down => Step::PinchEnded,
            (&[a, b], &[c, d]) => {
                let width = sizes.resisted(rect.width() * distance(c, d) / distance(a, b).max(1.0));
                let scaled =
                    RectF::centered(rect.center(), width, width * rect.height() / rect.width());
                Step::Pinched(moved(scaled, midpoint(c, d) - midpoint(a, b)))
            }
            _ if !is_down && !self.has_moved && !was_cancelled => Step::Tapped(position),
            _ if !is_down => Step::Dropped { velocity },
            (&[then], _) if self.has_moved => {
                Step::Dragged { rect: moved(*rect, position - then), finger: position }
            }
            _ => Step::Nothing,
        }
    }
}

pub(super) fn distance(one: Point, other: Point) -> f32 {
    (one.x - other.x).hypot(one.y - other.y)
}

fn midpoint(one: Point, other: Point) -> Point {
    Point::new(one.x.midpoint(other.x), one.y.midpoint(other.y))
}
