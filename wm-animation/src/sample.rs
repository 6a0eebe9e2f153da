//! Samples an [`Animation`]: works out what its tracks do to a window at a given time.

use std::time::Duration;

use wm_model::animation::{Animation, Length, Property, Track, Unit};
use wm_model::{Edges, Matrix, Point, RectF, Size};

use crate::{Ease, lerp};

/// The longest that an animation may run, before the animation scale.
const MAX_DURATION: Duration = Duration::from_secs(3);
/// A track is repeated no more often than this, however short it is.
const MAX_REPEATS: u128 = 3000;
/// A larger animation scale counts as this one.
const MAX_SCALE: f32 = 1000.0;

/// The direction that a length is measured in, which decides what a percentage is of.
#[derive(Clone, Copy)]
enum LengthAxis {
    Horizontal,
    Vertical,
}

/// The sizes that an animation's units refer to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    /// The size of the animated window, which `%` is of.
    pub window: Size,
    /// The size of the window's parent, which `%p` is of.
    pub parent: Size,
    /// The number of pixels in a dp.
    pub density: f32,
}

/// What an animation does to its window at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// The transform of the window, about its top left corner.
    pub matrix: Matrix,
    /// The window's opacity, from 0 to 1.
    pub alpha: f32,
    /// The part of the window that shows, if the animation clips it.
    pub clip: Option<RectF>,
    /// How far the pixels at the window's edges are stretched outward.
    pub extension: Edges,
}

impl Pose {
    /// The pose that leaves a window as it is.
    const IDENTITY: Self =
        Self { matrix: Matrix::IDENTITY, alpha: 1.0, clip: None, extension: Edges::all(0.0) };

    fn is_finite(&self) -> bool {
        let Edges { left, top, right, bottom } = self.extension;
        let others = [self.clip.unwrap_or_default().edges(), [left, top, right, bottom]];
        self.matrix.is_finite()
            && self.alpha.is_finite()
            && others.as_flattened().iter().all(|number| number.is_finite())
    }
}

/// An [`Animation`] that is ready to be sampled, because its sizes and its speed are known.
#[derive(Clone, Debug)]
pub struct Playable {
    tracks: Vec<Track>,
    stage: Stage,
}

impl Playable {
    /// Prepares `animation` for a window: caps it at three seconds, then multiplies its times by
    /// `scale`. A track with the wrong number of values is left out.
    pub fn new(animation: &Animation, stage: Stage, scale: f32) -> Self {
        let mut tracks = animation.tracks.clone();
        tracks.retain(|track| {
            let arity = track.property.arity();
            track.from.len() == arity && track.to.len() == arity
        });
        for track in &mut tracks {
            limit_duration(track);
            track.start_offset = scaled(track.start_offset, scale);
            track.duration = scaled(track.duration, scale);
        }
        Self { tracks, stage }
    }

    /// Returns the time until the last track has ended.
    pub fn duration(&self) -> Duration {
        let running_time = |track: &Track| (track.start_offset + track.duration) * cycles(track);
        self.tracks.iter().map(running_time).max().unwrap_or_default()
    }

    /// Returns what the animation does to the window at this time since its start.
    pub fn pose(&self, elapsed: Duration) -> Pose {
        let mut pose = Pose::IDENTITY;
        for track in &self.tracks {
            let Some(progress) = progress(track, elapsed) else { continue };
            let value = |index: usize| {
                // A track's values are x and y, or left, top, right and bottom.
                let axis =
                    if index % 2 == 1 { LengthAxis::Vertical } else { LengthAxis::Horizontal };
                let resolve = |length| self.stage.resolve(track.property, length, axis);
                lerp(resolve(track.from[index]), resolve(track.to[index]), progress)
            };
            let pivot = Point::new(
                self.stage.pixels(track.pivot_x, LengthAxis::Horizontal),
                self.stage.pixels(track.pivot_y, LengthAxis::Vertical),
            );
            match track.property {
                Property::Alpha => pose.alpha *= value(0),
                Property::Translate => {
                    pose.matrix = Matrix::translate(value(0), value(1)) * pose.matrix
                }
                Property::Scale => {
                    pose.matrix = Matrix::scale(value(0), value(1)).about(pivot) * pose.matrix
                }
                Property::Rotate => {
                    pose.matrix = Matrix::rotate(value(0)).about(pivot) * pose.matrix
                }
                Property::Clip => {
                    let so_far = pose.clip.unwrap_or_default().edges();
                    let [left, top, right, bottom] =
                        std::array::from_fn(|edge| so_far[edge] + value(edge));
                    pose.clip = Some(RectF::new(left, top, right, bottom));
                }
                Property::Extend => {
                    let Edges { left, top, right, bottom } = &mut pose.extension;
                    for (index, edge) in [left, top, right, bottom].into_iter().enumerate() {
                        *edge += value(index).max(0.0).trunc();
                    }
                }
            }
        }
        // Finite values in a file can still overflow when multiplied.
        if pose.is_finite() { pose } else { Pose { alpha: 0.0, ..Pose::IDENTITY } }
    }
}

impl Stage {
    /// Converts a length to pixels.
    fn pixels(&self, length: Length, axis: LengthAxis) -> f32 {
        let side = |size: Size| match axis {
            LengthAxis::Horizontal => size.width as f32,
            LengthAxis::Vertical => size.height as f32,
        };
        length.value
            * match length.unit {
                Unit::Number | Unit::Px => 1.0,
                Unit::Dp => self.density,
                Unit::OfSelf => side(self.window),
                Unit::OfParent => side(self.parent),
            }
    }

    /// Converts a length to what the property needs: an alpha, degrees, a factor or pixels.
    fn resolve(&self, property: Property, length: Length, axis: LengthAxis) -> f32 {
        match property {
            Property::Alpha | Property::Rotate => length.value,
            Property::Scale if length.unit != Unit::Number => {
                let window_side = self.pixels(Length { value: 1.0, unit: Unit::OfSelf }, axis);
                if window_side == 0.0 { 1.0 } else { self.pixels(length, axis) / window_side }
            }
            _ => self.pixels(length, axis),
        }
    }
}

/// Returns `duration` times `scale`, to the microsecond.
pub(crate) fn scaled(duration: Duration, scale: f32) -> Duration {
    Duration::from_micros(
        (duration.as_micros() as f64 * f64::from(scale.min(MAX_SCALE))).round() as u64
    )
}

/// Returns how often a track plays, once [`limit_duration`] has made its repeats finite.
fn cycles(track: &Track) -> u32 {
    track.repeat_count.unsigned_abs() + 1
}

/// Shortens a track, and drops repeats, until it fits in [`MAX_DURATION`].
fn limit_duration(track: &mut Track) {
    track.start_offset = track.start_offset.min(MAX_DURATION);
    track.duration = track.duration.min(MAX_DURATION - track.start_offset);
    let cycles_that_fit =
        MAX_DURATION.as_nanos().checked_div((track.start_offset + track.duration).as_nanos());
    let max_repeats = cycles_that_fit.map_or(0, |cycles| (cycles - 1).min(MAX_REPEATS) as i32);
    if !(0..=max_repeats).contains(&track.repeat_count) {
        track.repeat_count = max_repeats;
    }
}

/// Returns a track's eased progress, or `None` while the track has no effect.
fn progress(track: &Track, elapsed: Duration) -> Option<f32> {
    let period = track.start_offset + track.duration;
    let cycle = elapsed.as_nanos().checked_div(period.as_nanos()).unwrap_or(0);
    let cycle = cycle.min(u128::from(cycles(track) - 1)) as u32;
    let since_offset = (elapsed - period * cycle).as_secs_f64() - track.start_offset.as_secs_f64();
    let linear = if track.duration.is_zero() {
        1.0
    } else {
        (since_offset / track.duration.as_secs_f64()) as f32
    };
    if (linear < 0.0 && track.absent_before) || (linear > 1.0 && track.absent_after) {
        return None;
    }
    let backward = track.reverses && cycle % 2 == 1;
    Some(track.curve.at(if backward { 1.0 - linear } else { linear }))
}
