//! Window animations as data. The `wm-animation` crate reads them from files and plays them.

use std::time::Duration;

use crate::{Color, Error, OldTransit, Point, Result, limits};

/// Maps elapsed time to progress, both from 0 to 1: Android's interpolator.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Curve {
    Linear,
    #[default]
    AccelerateDecelerate,
    Accelerate {
        factor: f32,
    },
    Decelerate {
        factor: f32,
    },
    Anticipate {
        tension: f32,
    },
    Overshoot {
        tension: f32,
    },
    AnticipateOvershoot {
        tension: f32,
    },
    Bounce,
    Cycle {
        cycles: f32,
    },
    /// Cubic Béziers from (0,0) to (1,1): for each, two control points and its end.
    Path {
        points: Vec<Point>,
    },
}

impl Curve {
    /// One cubic Bézier, as in CSS.
    pub fn cubic(x1: f32, y1: f32, x2: f32, y2: f32) -> Self {
        Self::Path { points: vec![Point::new(x1, y1), Point::new(x2, y2), Point::new(1.0, 1.0)] }
    }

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

fn validate_path(points: &[Point]) -> Result<()> {
    let (segments, rest) = points.as_chunks::<3>();
    limits::CURVE_SEGMENTS.check(segments.len())?;
    require_finite(points.iter().flat_map(|point| [point.x, point.y]))?;
    let arrives = |end: &Point| (end.x - 1.0).abs() < 1e-4 && (end.y - 1.0).abs() < 1e-4;
    if !rest.is_empty() || !points.last().is_some_and(arrives) {
        return Err(Error::invalid("a curve's path must run from (0,0) to (1,1)"));
    }
    let mut start = 0.0;
    for [first, second, end] in segments {
        // The slope of x is a quadratic with these three Bernstein coefficients.
        let (a, b, c) = (first.x - start, second.x - first.x, end.x - second.x);
        if a < 0.0 || c < 0.0 || b < -(a * c).sqrt() - 1e-4 {
            return Err(Error::invalid("a curve's path must not go back in x"));
        }
        start = end.x;
    }
    Ok(())
}

pub(crate) fn require_finite(numbers: impl IntoIterator<Item = f32>) -> Result<()> {
    match numbers.into_iter().find(|number| !number.is_finite()) {
        Some(number) => Err(Error::invalid(format!("{number} is not a finite number"))),
        None => Ok(()),
    }
}

numbered! {
    #[derive(Default)]
    pub enum Unit {
        /// A factor for a scale, degrees for a rotation, and pixels elsewhere.
        #[default]
        Number = 0 => "",
        Px = 1 => "px",
        Dp = 2 => "dp",
        /// A fraction of the window's size.
        OfSelf = 3 => "%",
        /// A fraction of the parent's size.
        OfParent = 4 => "%p",
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Length {
    pub value: f32,
    pub unit: Unit,
}

impl From<f32> for Length {
    fn from(value: f32) -> Self {
        Self { value, unit: Unit::Number }
    }
}

numbered! {
    #[derive(Default)]
    pub enum Property {
        #[default]
        Alpha = 0 => "alpha",
        Translate = 1 => "translate",
        Scale = 2 => "scale",
        Rotate = 3 => "rotate",
        Clip = 4 => "cliprect",
        Extend = 5 => "extend",
    }
}

impl Property {
    /// How many values it has: one; x and y; or left, top, right and bottom.
    pub fn arity(self) -> usize {
        match self {
            Self::Alpha | Self::Rotate => 1,
            Self::Translate | Self::Scale => 2,
            Self::Clip | Self::Extend => 4,
        }
    }
}

/// One property going from one value to another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Track {
    pub property: Property,
    pub from: Vec<Length>,
    pub to: Vec<Length>,
    pub pivot_x: Length,
    pub pivot_y: Length,
    pub start_offset: Duration,
    pub duration: Duration,
    pub curve: Curve,
    /// Has no effect before its offset, instead of holding its first value.
    pub absent_before: bool,
    /// Has no effect after its end, instead of holding its last value.
    pub absent_after: bool,
    /// Further cycles after the first. Negative is endless.
    pub repeat_count: i32,
    pub reverses: bool,
}

/// Tracks that play together. The first acts first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Animation {
    pub tracks: Vec<Track>,
    /// Above the other side of the transition if positive, below it if negative.
    pub z_adjustment: i32,
    pub rounded_corners: bool,
    pub show_wallpaper: bool,
    pub show_backdrop: bool,
    pub backdrop_color: Option<Color>,
}

impl Animation {
    pub fn validate(&self) -> Result<()> {
        limits::TRACKS.check(self.tracks.len())?;
        for track in &self.tracks {
            let (property, arity) = (track.property, track.property.arity());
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

/// Animations for what appears and for what goes. One left out is the stock one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimationOptions {
    pub enter: Option<Animation>,
    pub exit: Option<Animation>,
    /// Shown behind both.
    pub backdrop: Option<Color>,
}

impl AnimationOptions {
    pub fn is_custom(&self) -> bool {
        self.enter.is_some() || self.exit.is_some()
    }

    pub fn validate(&self) -> Result<()> {
        self.enter.iter().chain(&self.exit).try_for_each(Animation::validate)
    }
}

/// The configured animations for one type of transition.
#[derive(Clone, Debug, PartialEq)]
pub struct AnimationRule {
    pub transit: OldTransit,
    pub options: AnimationOptions,
}

/// What every animator needs to know about the device.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// Multiplies every duration. 0 turns motion off.
    pub animation_scale: f32,
    /// Pixels in a dp.
    pub density: f32,
    /// The radius of a window's corners while it moves, in pixels.
    pub corner_radius: f32,
    pub animations: Vec<AnimationRule>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { animation_scale: 1.0, density: 1.0, corner_radius: 0.0, animations: Vec::new() }
    }
}
