//! What an animation does to a window at a given time.

use std::time::Duration;

use wm_model::animation::{Animation, Length, Property, Track, Unit};
use wm_model::{Edges, Matrix, Point, RectF, Size};

use crate::{Ease, lerp};

/// The longest that an animation may run, before the animation scale.
const CAP: Duration = Duration::from_secs(3);

/// The sizes that an animation's units refer to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub window: Size,
    pub parent: Size,
    /// Pixels in a dp.
    pub density: f32,
}

/// An animation's effect at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub matrix: Matrix,
    pub alpha: f32,
    pub clip: Option<RectF>,
    pub extension: Edges,
}

impl Pose {
    const UNMOVED: Self =
        Self { matrix: Matrix::IDENTITY, alpha: 1.0, clip: None, extension: Edges::all(0.0) };

    fn is_finite(&self) -> bool {
        let Edges { left, top, right, bottom } = self.extension;
        let others = [self.clip.unwrap_or_default().edges(), [left, top, right, bottom]];
        self.matrix.is_finite()
            && self.alpha.is_finite()
            && others.as_flattened().iter().all(|number| number.is_finite())
    }
}

/// An animation with its sizes and its speed settled.
#[derive(Clone, Debug)]
pub struct Playable {
    tracks: Vec<Track>,
    stage: Stage,
}

impl Playable {
    /// Caps the animation at three seconds, then multiplies its times by `scale`.
    pub fn new(animation: &Animation, stage: Stage, scale: f32) -> Self {
        let mut tracks = animation.tracks.clone();
        tracks.retain(|track| [track.from.len(), track.to.len()] == [track.property.arity(); 2]);
        for track in &mut tracks {
            cap(track);
            track.start_offset = scaled(track.start_offset, scale);
            track.duration = scaled(track.duration, scale);
        }
        Self { tracks, stage }
    }

    pub fn duration(&self) -> Duration {
        let running_time = |track: &Track| (track.start_offset + track.duration) * cycles(track);
        self.tracks.iter().map(running_time).max().unwrap_or_default()
    }

    pub fn pose(&self, elapsed: Duration) -> Pose {
        let mut pose = Pose::UNMOVED;
        for track in &self.tracks {
            let Some(progress) = progress(track, elapsed) else { continue };
            let value = |index: usize| {
                let resolve = |length| self.stage.resolve(track.property, length, index % 2 == 1);
                lerp(resolve(track.from[index]), resolve(track.to[index]), progress)
            };
            let pivot = Point::new(
                self.stage.pixels(track.pivot_x, false),
                self.stage.pixels(track.pivot_y, true),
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
        if pose.is_finite() { pose } else { Pose { alpha: 0.0, ..Pose::UNMOVED } }
    }
}

impl Stage {
    fn pixels(&self, length: Length, vertical: bool) -> f32 {
        let side = |size: Size| (if vertical { size.height } else { size.width }) as f32;
        length.value
            * match length.unit {
                Unit::Number | Unit::Px => 1.0,
                Unit::Dp => self.density,
                Unit::OfSelf => side(self.window),
                Unit::OfParent => side(self.parent),
            }
    }

    fn resolve(&self, property: Property, length: Length, vertical: bool) -> f32 {
        match property {
            Property::Alpha | Property::Rotate => length.value,
            Property::Scale if length.unit != Unit::Number => {
                let own = self.pixels(Length { value: 1.0, unit: Unit::OfSelf }, vertical);
                if own == 0.0 { 1.0 } else { self.pixels(length, vertical) / own }
            }
            _ => self.pixels(length, vertical),
        }
    }
}

/// `duration` times `scale`, to the microsecond.
pub(crate) fn scaled(duration: Duration, scale: f32) -> Duration {
    Duration::from_micros(
        (duration.as_micros() as f64 * f64::from(scale.min(1000.0))).round() as u64
    )
}

fn cycles(track: &Track) -> u32 {
    track.repeat_count.unsigned_abs() + 1
}

/// Shortens a track, and drops repeats, until it fits in [`CAP`].
fn cap(track: &mut Track) {
    track.start_offset = track.start_offset.min(CAP);
    track.duration = track.duration.min(CAP - track.start_offset);
    let fitting = CAP.as_nanos().checked_div((track.start_offset + track.duration).as_nanos());
    let most_repeats = fitting.map_or(0, |cycles| (cycles - 1).min(3000) as i32);
    if !(0..=most_repeats).contains(&track.repeat_count) {
        track.repeat_count = most_repeats;
    }
}

/// The eased progress, or `None` while the track has no effect.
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
