//! Window animations as data: what Android's `res/anim` files describe, with their sets flattened.
//!
//! The `wm-animation` crate reads these types from files and plays them.

use std::time::Duration;

use crate::{Color, Error, OldTransit, Point, Result, limits};

/// How far rounding may put a curve's path off before it is refused.
const PATH_TOLERANCE: f32 = 1e-4;

/// An easing curve, which maps elapsed time to progress, both from 0 to 1: Android's interpolator.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Curve {
    /// Progress equals the elapsed time.
    Linear,
    /// The curve starts and ends slowly, along half a cosine.
    #[default]
    AccelerateDecelerate,
    /// The curve starts slowly and speeds up.
    Accelerate {
        /// Half the exponent of the power curve, so 1 gives a parabola. It must not be negative.
        factor: f32,
    },
    /// The curve starts fast and slows down.
    Decelerate {
        /// Half the exponent of the power curve, so 1 gives a parabola. It must not be negative.
        factor: f32,
    },
    /// The curve backs up below 0 before it goes forward.
    Anticipate {
        /// How far the curve leaves the range from 0 to 1. At 0 it stays inside.
        tension: f32,
    },
    /// The curve passes 1 and then returns to it.
    Overshoot {
        /// How far the curve leaves the range from 0 to 1. At 0 it stays inside.
        tension: f32,
    },
    /// The curve backs up at the start and overshoots at the end.
    AnticipateOvershoot {
        /// How far the curve leaves the range from 0 to 1. At 0 it stays inside.
        tension: f32,
    },
    /// The curve bounces at the end, like a dropped ball.
    Bounce,
    /// The curve swings about 0 as a sine wave.
    Cycle {
        /// The number of whole waves.
        cycles: f32,
    },
    /// The curve follows cubic Béziers from (0,0) to (1,1), and never goes back in x.
    Path {
        /// Each segment has three points: its two control points and its end.
        points: Vec<Point>,
    },
}

impl Curve {
    /// Makes a curve of one cubic Bézier from its control points, like CSS's `cubic-bezier()`.
    pub fn cubic(x1: f32, y1: f32, x2: f32, y2: f32) -> Self {
        Self::Path { points: vec![Point::new(x1, y1), Point::new(x2, y2), Point::new(1.0, 1.0)] }
    }

    /// Refuses NaN, infinity, a negative factor, and a path that is malformed or too long.
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Linear | Self::AccelerateDecelerate | Self::Bounce => Ok(()),
            Self::Accelerate { factor } | Self::Decelerate { factor } if *factor < 0.0 => {
                Err(Error::invalid("a curve's factor is negative"))
            }
            Self::Accelerate { factor: number }
            | Self::Decelerate { factor: number }
            | Self::Anticipate { tension: number }
            | Self::Overshoot { tension: number }
            | Self::AnticipateOvershoot { tension: number }
            | Self::Cycle { cycles: number } => require_finite([*number]),
            Self::Path { points } => validate_path(points),
        }
    }
}

/// Checks that `points` are whole segments that end at (1,1) and never go back in x.
fn validate_path(points: &[Point]) -> Result<()> {
    let (segments, rest) = points.as_chunks::<3>();
    limits::CURVE_SEGMENTS.check(segments.len())?;
    require_finite(points.iter().flat_map(|point| [point.x, point.y]))?;
    let is_end_point =
        |end: &Point| (end.x - 1.0).abs() < PATH_TOLERANCE && (end.y - 1.0).abs() < PATH_TOLERANCE;
    if !rest.is_empty() || !points.last().is_some_and(is_end_point) {
        return Err(Error::invalid("a curve's path must run from (0,0) to (1,1)"));
    }
    let mut start = 0.0;
    for [first, second, end] in segments {
        // The slope of x is a quadratic with these three Bernstein coefficients.
        let (a, b, c) = (first.x - start, second.x - first.x, end.x - second.x);
        if a < 0.0 || c < 0.0 || b < -(a * c).sqrt() - PATH_TOLERANCE {
            return Err(Error::invalid("a curve's path must not go back in x"));
        }
        start = end.x;
    }
    Ok(())
}

/// Refuses the first of `numbers` that is NaN or infinite.
pub(crate) fn require_finite(numbers: impl IntoIterator<Item = f32>) -> Result<()> {
    match numbers.into_iter().find(|number| !number.is_finite()) {
        Some(number) => Err(Error::invalid(format!("{number} is not a finite number"))),
        None => Ok(()),
    }
}

numbered! {
    /// What a [`Length`] is measured in.
    #[derive(Default)]
    pub enum Unit {
        /// A plain number: a factor for a scale, degrees for a rotation, and pixels elsewhere.
        #[default]
        Number = 0 => "",
        /// Pixels of the display.
        Px = 1 => "px",
        /// Density-independent pixels, each of which is [`Settings::density`] pixels.
        Dp = 2 => "dp",
        /// A fraction of the window's size.
        OfSelf = 3 => "%",
        /// A fraction of the parent's size.
        OfParent = 4 => "%p",
    }
}

/// A number with a unit, such as `96dp` or `50%` in an animation file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Length {
    /// The number. For the two fractional units, 1 is the whole size.
    pub value: f32,
    /// The unit of the number. For a scale, any unit but a plain number gives a target size.
    pub unit: Unit,
}

impl From<f32> for Length {
    fn from(value: f32) -> Self {
        Self { value, unit: Unit::Number }
    }
}

numbered! {
    /// What a [`Track`] changes. Each is named after its element in Android's animation files.
    #[derive(Default)]
    pub enum Property {
        /// The window's opacity, from 0 to 1.
        #[default]
        Alpha = 0 => "alpha",
        /// The window's offset in x and y.
        Translate = 1 => "translate",
        /// The window's scale in x and y, about the pivot.
        Scale = 2 => "scale",
        /// The window's clockwise rotation about the pivot, in degrees.
        Rotate = 3 => "rotate",
        /// The left, top, right and bottom edges of the part of the window that shows.
        Clip = 4 => "cliprect",
        /// How far the pixels at the left, top, right and bottom edges are stretched outward.
        Extend = 5 => "extend",
    }
}

impl Property {
    /// Returns how many values the property has: one, two (x and y) or four (the edges).
    pub fn arity(self) -> usize {
        match self {
            Self::Alpha | Self::Rotate => 1,
            Self::Translate | Self::Scale => 2,
            Self::Clip | Self::Extend => 4,
        }
    }
}

/// The part of an [`Animation`] that takes one property from one value to another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Track {
    /// The property that changes.
    pub property: Property,
    /// The values at progress 0. There must be [`Property::arity`] of them.
    pub from: Vec<Length>,
    /// The values at progress 1. There must be as many as in `from`.
    pub to: Vec<Length>,
    /// The distance from the window's left edge to the centre of a scale or rotation.
    pub pivot_x: Length,
    /// The distance from the window's top edge to the centre of a scale or rotation.
    pub pivot_y: Length,
    /// The wait before each cycle.
    pub start_offset: Duration,
    /// The length of one cycle. If this is zero, the track is at its end from the start.
    pub duration: Duration,
    /// The easing of each cycle.
    pub curve: Curve,
    /// Whether the track has no effect before its offset, instead of holding its first value.
    pub absent_before: bool,
    /// Whether the track has no effect after its end, instead of holding its last value.
    pub absent_after: bool,
    /// The number of further cycles after the first. A negative count is endless.
    pub repeat_count: i32,
    /// Whether every second cycle runs backward.
    pub reverses: bool,
}

/// The animation of one window: tracks that play together.
///
/// The tracks' matrices and alphas multiply, and their clips and extensions add.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Animation {
    /// The tracks, in the order in which their transforms act.
    pub tracks: Vec<Track>,
    /// The window is above the other side of the transition if this is positive, and below it if
    /// this is negative.
    pub z_adjustment: i32,
    /// Whether the window has round corners while the animation plays.
    pub rounded_corners: bool,
    /// Whether the wallpaper shows behind the window.
    pub show_wallpaper: bool,
    /// Whether a plain colour shows behind the window.
    pub show_backdrop: bool,
    /// The colour of that backdrop. By default it is the task's.
    pub backdrop_color: Option<Color>,
}

impl Animation {
    /// Refuses too many tracks, a wrong number of values, NaN, infinity, or an invalid curve.
    pub fn validate(&self) -> Result<()> {
        limits::TRACKS.check(self.tracks.len())?;
        for track in &self.tracks {
            let property = track.property;
            let arity = property.arity();
            if track.from.len() != arity || track.to.len() != arity {
                return Err(Error::invalid(format!("{property} takes {arity} values at each end")));
            }
            let lengths =
                track.from.iter().chain(&track.to).chain([&track.pivot_x, &track.pivot_y]);
            require_finite(lengths.map(|length| length.value))?;
            track.curve.validate()?;
        }
        Ok(())
    }
}

/// The animations for the two sides of a transition. A side without one plays the stock animation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimationOptions {
    /// The animation of the windows that appear.
    pub enter: Option<Animation>,
    /// The animation of the windows that go.
    pub exit: Option<Animation>,
    /// A colour to show behind both sides.
    pub backdrop: Option<Color>,
}

impl AnimationOptions {
    /// Returns whether either side has an animation of its own.
    pub fn is_custom(&self) -> bool {
        self.enter.is_some() || self.exit.is_some()
    }

    /// Checks both animations with [`Animation::validate`].
    pub fn validate(&self) -> Result<()> {
        self.enter.iter().chain(&self.exit).try_for_each(Animation::validate)
    }
}

/// The configured animations for one type of transition.
#[derive(Clone, Debug, PartialEq)]
pub struct AnimationRule {
    /// The type of transition that the rule is for. On the shell path, this is the type that the
    /// changes amount to.
    pub transit: OldTransit,
    /// The animations to play for that type.
    pub options: AnimationOptions,
}

/// What every animator needs to know about the device.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// The factor that multiplies every duration. At 0, motion is off.
    pub animation_scale: f32,
    /// The number of pixels in a dp.
    pub density: f32,
    /// The radius of a window's corners while it moves, in pixels.
    pub corner_radius: f32,
    /// The rules from the core's config file, which replace the stock animations.
    pub animations: Vec<AnimationRule>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { animation_scale: 1.0, density: 1.0, corner_radius: 0.0, animations: Vec::new() }
    }
}
