//! Following a finger. Leash's own animators share this; it is no stable interface.

use std::collections::VecDeque;
use std::time::Duration;

use wm_model::{Point, Time, TouchPhase};

/// How far a finger moves before it is no tap.
pub const SLOP_DP: f32 = 8.0;
/// A finger faster than this, in dp a second, has flung.
pub const FLING_DP: f32 = 300.0;
/// The stretch of a touch that its velocity is measured over.
const WINDOW: Duration = Duration::from_millis(80);
const MOST_SAMPLES: usize = 128;
/// Movement below this many pixels is a resting finger's tremor.
const TREMOR: f32 = 12.0;

/// The touch in progress, or the last one.
#[derive(Clone, Debug, Default)]
pub struct Finger {
    pub is_down: bool,
    pub was_cancelled: bool,
    pub start: Point,
    pub position: Point,
    samples: VecDeque<(Time, Point)>,
    /// Where it came to rest, and when.
    rest: (Time, Point),
}

impl Finger {
    pub fn follow(&mut self, phase: TouchPhase, position: Point, time: Time) {
        if phase == TouchPhase::Down {
            *self = Self { start: position, rest: (time, position), ..Self::default() };
        }
        (self.is_down, self.was_cancelled) =
            (matches!(phase, TouchPhase::Down | TouchPhase::Move), phase == TouchPhase::Cancel);
        self.position = position;
        if length(position - self.rest.1) > TREMOR {
            self.rest = (time, position);
        }
        self.samples.retain(|(then, _)| time - *then <= WINDOW && !self.was_cancelled);
        // A lift repeats the last position, which would read as a sudden stop.
        if self.is_down {
            self.samples.truncate(MOST_SAMPLES);
            self.samples.push_front((time, position));
        }
    }

    pub fn travel(&self) -> Point {
        self.position - self.start
    }

    pub fn has_moved(&self, slop: f32) -> bool {
        length(self.travel()) > slop
    }

    /// In pixels a second.
    pub fn velocity(&self) -> Point {
        let Some(((now, here), (then, there))) = self.samples.front().zip(self.samples.back())
        else {
            return Point::default();
        };
        let (Point { x, y }, seconds) = (*here - *there, (*now - *then).as_secs_f32());
        if seconds > 0.0 { Point::new(x / seconds, y / seconds) } else { Point::default() }
    }

    /// Where it will be so many seconds on, if it keeps going.
    pub fn ahead(&self, seconds: f32) -> Point {
        let velocity = self.velocity();
        Point::new(self.position.x + velocity.x * seconds, self.position.y + velocity.y * seconds)
    }

    /// Forgets its speed, as no touch comes to say that it has stopped.
    pub fn come_to_rest(&mut self) {
        self.samples.clear();
    }

    pub fn stillness(&self, now: Time) -> Duration {
        now - self.rest.0
    }
}

fn length(Point { x, y }: Point) -> f32 {
    x.hypot(y)
}
