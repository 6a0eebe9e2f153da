//! Tracks one finger's position, velocity and pauses, much as Android's `VelocityTracker` does.
//!
//! Leash's own animators share this module. It is not a stable interface.

use std::collections::VecDeque;
use std::time::Duration;

use wm_model::{Point, Time, TouchPhase};

/// How far a finger may move, in dp, before its touch is no longer a tap.
pub const SLOP_DP: f32 = 8.0;
/// The speed, in dp a second, above which a lift counts as a fling.
pub const FLING_DP: f32 = 300.0;
/// The velocity is measured over this much of the touch's latest movement.
const VELOCITY_WINDOW: Duration = Duration::from_millis(80);
const MAX_SAMPLES: usize = 128;
/// A finger that moves less than this still counts as resting.
const JITTER_PIXELS: f32 = 12.0;

/// The state of the touch in progress, or of the last one.
#[derive(Clone, Debug, Default)]
pub struct Finger {
    /// Whether the finger is on the screen.
    pub is_down: bool,
    /// Whether the touch ended with a cancel, rather than a lift.
    pub was_cancelled: bool,
    /// Where the finger came down.
    pub start: Point,
    /// Where the finger is, or where it last was.
    pub position: Point,
    /// The finger's recent positions with their times, newest first.
    samples: VecDeque<(Time, Point)>,
    /// Where the finger was after its last move of more than [`JITTER_PIXELS`].
    rest_position: Point,
    /// When the finger reached `rest_position`.
    rest_time: Time,
}

impl Finger {
    /// Records one touch event. A `Down` begins a new touch.
    pub fn follow(&mut self, phase: TouchPhase, position: Point, time: Time) {
        if phase == TouchPhase::Down {
            *self = Self {
                start: position,
                rest_position: position,
                rest_time: time,
                ..Self::default()
            };
        }
        self.is_down = matches!(phase, TouchPhase::Down | TouchPhase::Move);
        self.was_cancelled = phase == TouchPhase::Cancel;
        self.position = position;
        if length(position - self.rest_position) > JITTER_PIXELS {
            self.rest_position = position;
            self.rest_time = time;
        }
        if self.was_cancelled {
            self.samples.clear();
        } else {
            self.samples.retain(|(sampled_at, _)| time - *sampled_at <= VELOCITY_WINDOW);
        }
        // A lift repeats the last position, which would read as a sudden stop.
        if self.is_down {
            self.samples.truncate(MAX_SAMPLES);
            self.samples.push_front((time, position));
        }
    }

    /// Returns the finger's offset from where it came down.
    pub fn travel(&self) -> Point {
        self.position - self.start
    }

    /// Returns whether the finger is more than `slop` pixels from where it came down.
    pub fn has_moved(&self, slop: f32) -> bool {
        length(self.travel()) > slop
    }

    /// Returns the finger's velocity, in pixels a second.
    pub fn velocity(&self) -> Point {
        let (Some(&(newest_time, newest)), Some(&(oldest_time, oldest))) =
            (self.samples.front(), self.samples.back())
        else {
            return Point::default();
        };
        let Point { x, y } = newest - oldest;
        let seconds = (newest_time - oldest_time).as_secs_f32();
        if seconds > 0.0 { Point::new(x / seconds, y / seconds) } else { Point::default() }
    }

    /// Returns where the finger will be in so many seconds, if it keeps its velocity.
    pub fn ahead(&self, seconds: f32) -> Point {
        let velocity = self.velocity();
        Point::new(self.position.x + velocity.x * seconds, self.position.y + velocity.y * seconds)
    }

    /// Sets the velocity to zero. A finger that stops sends no event, so the caller has to notice.
    pub fn come_to_rest(&mut self) {
        self.samples.clear();
    }

    /// Returns how long the finger has been resting.
    pub fn stillness(&self, now: Time) -> Duration {
        now - self.rest_time
    }
}

fn length(Point { x, y }: Point) -> f32 {
    x.hypot(y)
}
