//! The animations that play when nothing else is asked for, with Android 13's timings.

use std::time::Duration;

use wm_model::animation::{
    Animation, AnimationOptions, Curve, Length, Property, Settings, Track, Unit,
};
use wm_model::{
    Change, ChangeFlags, Color, ContainerKind, Mode, OldTransit, TransitFlags, TransitType,
    TransitionInfo,
};

use crate::curves::{self, emphasized, fast_out_linear_in, fast_out_slow_in, linear_out_slow_in};

/// Which side of a transition a window is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Enter,
    Exit,
}

impl Side {
    fn pick<T>(self, enter: T, exit: T) -> T {
        if self == Self::Enter { enter } else { exit }
    }
}

/// The old type whose pair of animations suits a transition on the shell path.
pub fn transit_for(info: &TransitionInfo) -> OldTransit {
    let is_app = |change: &&Change| {
        !change.flags.intersects(ChangeFlags::NON_APP) && info.is_independent(change)
    };
    let side = |is_on_side: fn(Mode) -> bool| -> Vec<&Change> {
        info.changes.iter().filter(is_app).filter(|change| is_on_side(change.mode)).collect()
    };
    let (opening, closing) = (side(Mode::is_opening), side(Mode::is_closing));
    let any = |side: &[&Change], flag| side.iter().any(|change| change.flags.contains(flag));
    let all_translucent = |side: &[&Change]| {
        side.iter().all(|change| change.flags.contains(ChangeFlags::TRANSLUCENT))
    };

    // The type says why a transition began; what it does in the end can be the opposite.
    let has = |mode| opening.iter().chain(&closing).any(|change| change.mode == mode);
    let is_really_close = has(Mode::Close) && !has(Mode::Open);
    let opens =
        !opening.is_empty() && !is_really_close && !info.transit.is_closing() || closing.is_empty();
    let (mover, other) = if opens { (&opening, &closing) } else { (&closing, &opening) };
    let pick = |open, close| if opens { open } else { close };

    use OldTransit::*;
    let Some(top) = mover.first() else {
        return if info.transit == TransitType::RELAUNCH { ActivityRelaunch } else { None };
    };
    match (any(&opening, ChangeFlags::SHOW_WALLPAPER), any(&closing, ChangeFlags::SHOW_WALLPAPER)) {
        _ if info.flags.contains(TransitFlags::OPEN_BEHIND) => TaskOpenBehind,
        _ if other.is_empty() && all_translucent(mover) => {
            pick(TranslucentActivityOpen, TranslucentActivityClose)
        }
        (true, true) => pick(WallpaperIntraOpen, WallpaperIntraClose),
        (true, false) => WallpaperOpen,
        (false, true) => WallpaperClose,
        _ => match (top.kind, top.mode) {
            (ContainerKind::Task, Mode::ToFront) => TaskToFront,
            (ContainerKind::Task, Mode::ToBack) => TaskToBack,
            (ContainerKind::Task, _) => pick(TaskOpen, TaskClose),
            (ContainerKind::Fragment, _) => pick(TaskFragmentOpen, TaskFragmentClose),
            _ => pick(ActivityOpen, ActivityClose),
        },
    }
}

fn configured(transit: OldTransit, settings: &Settings) -> Option<&AnimationOptions> {
    settings.animations.iter().find(|rule| rule.transit == transit).map(|rule| &rule.options)
}

/// The launch's own animation, else the configured one, else the stock one.
pub fn choose(
    transit: OldTransit,
    side: Side,
    launch: &AnimationOptions,
    settings: &Settings,
) -> Option<Animation> {
    let own = |options: &AnimationOptions| side.pick(&options.enter, &options.exit).clone();
    own(launch)
        .or_else(|| own(configured(transit, settings)?))
        .or_else(|| for_transit(transit, side))
}

/// The colour to show behind these animations, if any. `background` is that of the task that they
/// play in; between tasks there is none.
pub fn backdrop<'a>(
    animations: impl Iterator<Item = &'a Animation> + Clone,
    transit: OldTransit,
    launch: &AnimationOptions,
    settings: &Settings,
    background: Option<Color>,
) -> Option<Color> {
    const BETWEEN_TASKS: Color = Color::rgb(0x15171c);
    let asking = animations.clone().find(|animation| animation.show_backdrop);
    let asked = asking.map(|it| it.backdrop_color.or(background).unwrap_or(BETWEEN_TASKS));
    launch
        .backdrop
        .or_else(|| configured(transit, settings)?.backdrop)
        .or(asked.filter(|_| !animations.clone().any(|it| it.show_wallpaper)))
}

/// `None` for the types that Android does not animate locally.
pub fn for_transit(transit: OldTransit, side: Side) -> Option<Animation> {
    use OldTransit::*;
    Some(match (transit, side) {
        (ActivityOpen, Side::Enter) => activity_slide(96.0, 0.0, [fade(0.0, 1.0, 50, 83)]),
        (ActivityOpen, Side::Exit) => activity_slide(0.0, -96.0, []),
        (ActivityClose, Side::Enter) => activity_slide(-96.0, 0.0, []),
        (ActivityClose, Side::Exit) => activity_slide(0.0, 96.0, [fade(1.0, 0.0, 35, 83)]),
        (TaskFragmentOpen, _) => for_transit(ActivityOpen, side)?,
        (TaskFragmentClose, _) => for_transit(ActivityClose, side)?,
        (TaskOpen | TaskToFront | WallpaperIntraOpen, _) => task_slide(side, 1.05),
        (TaskClose | TaskToBack | WallpaperIntraClose, _) => task_slide(side, -1.05),
        (WallpaperOpen, Side::Enter) => stay(225),
        (WallpaperOpen, Side::Exit) => on_top([slide_y(0.0, 1.1, 225, fast_out_linear_in())]),
        (WallpaperClose, Side::Enter) => {
            on_top([zoom(0.7, 1.0, 275, linear_out_slow_in()), fade(0.0, 1.0, 0, 133)])
        }
        (WallpaperClose, Side::Exit) => stay(300),
        (TranslucentActivityOpen, Side::Enter) => {
            of([slide_y(1.0, 0.0, 300, linear_out_slow_in())])
        }
        (TranslucentActivityClose, Side::Exit) => {
            on_top([slide_y(0.0, 1.0, 250, Curve::Accelerate { factor: 1.0 })])
        }
        (TranslucentActivityOpen, Side::Exit) => stay(300),
        (TranslucentActivityClose, Side::Enter) => stay(250),
        (TaskOpenBehind, Side::Enter) => stay(300),
        (ActivityRelaunch, Side::Enter) => of([fade(0.0, 1.0, 0, 220)]),
        (KeyguardGoingAway | KeyguardGoingAwayOnWallpaper, Side::Enter) => {
            of([zoom(0.92, 1.0, 400, emphasized()), fade(0.0, 1.0, 0, 200)])
        }
        (KeyguardGoingAway | KeyguardGoingAwayOnWallpaper, Side::Exit) => {
            on_top([slide_y(0.0, -0.12, 200, fast_out_linear_in()), fade(1.0, 0.0, 0, 200)])
        }
        (KeyguardUnocclude | CrashingActivityClose, Side::Exit) => {
            of([zoom(1.0, 0.92, 220, fast_out_slow_in()), fade(1.0, 0.0, 0, 220)])
        }
        (TaskChangeWindowingMode | TaskFragmentChange, _) => stay(336),
        _ => return Option::None,
    })
}

/// For a window that appears over another, or leaves.
pub fn dialog(side: Side) -> Animation {
    let ((small, large), (clear, solid)) =
        side.pick(((0.9, 1.0), (0.0, 1.0)), ((1.0, 0.9), (1.0, 0.0)));
    let fade = Track { curve: Curve::Decelerate { factor: 1.5 }, ..fade(clear, solid, 0, 150) };
    of([zoom(small, large, 220, Curve::Decelerate { factor: 2.5 }), fade])
}

/// For the keyboard.
pub fn input_method(side: Side) -> Animation {
    let (from, to) = side.pick((1.0, 0.0), (0.0, 1.0));
    of([slide_y(from, to, 200, fast_out_slow_in())])
}

/// Changes nothing, for so long. It keeps a window on the screen while the other side moves.
pub fn stay(millis: u64) -> Animation {
    of([fade(1.0, 1.0, 0, millis)])
}

/// A linear fade in or out.
pub fn plain_fade(side: Side, millis: u64) -> Animation {
    of([side.pick(fade(0.0, 1.0, 0, millis), fade(1.0, 0.0, 0, millis))])
}

/// For a display that turns clockwise by `degrees`: the new content enters and its snapshot exits.
pub(crate) fn screen_rotation(degrees: i32, side: Side) -> Animation {
    let (turn, millis) = (degrees as f32, if degrees.abs() == 180 { 383 } else { 283 });
    let (from, to) = side.pick((-turn, 0.0), (0.0, turn));
    let fade = side.pick(
        Track { curve: curves::screen_rotation_alpha_in(), ..fade(0.0, 1.0, 83, 200) },
        Track { curve: curves::screen_rotation_alpha_out(), ..fade(1.0, 0.0, 0, 116) },
    );
    of([
        track(Property::Rotate, [from.into()], [to.into()], millis, curves::screen_rotation()),
        fade,
    ])
}

fn of(tracks: impl IntoIterator<Item = Track>) -> Animation {
    Animation { tracks: tracks.into_iter().collect(), ..Animation::default() }
}

fn on_top(tracks: impl IntoIterator<Item = Track>) -> Animation {
    Animation { z_adjustment: 1, ..of(tracks) }
}

/// A short slide, with the trailing edge smeared over the gap that it opens.
fn activity_slide<const N: usize>(from_dp: f32, to_dp: f32, more: [Track; N]) -> Animation {
    let dp = |value| Length { value, unit: Unit::Dp };
    let shift = from_dp + to_dp;
    let extension = [dp(shift.max(0.0)), dp(0.0), dp((-shift).max(0.0)), dp(0.0)];
    let slide =
        track(Property::Translate, [dp(from_dp), dp(0.0)], [dp(to_dp), dp(0.0)], 450, emphasized());
    of([slide, track(Property::Extend, extension, extension, 450, emphasized())]
        .into_iter()
        .chain(more))
}

/// Two cards side by side, the new one coming from `widths` away.
fn task_slide(side: Side, widths: f32) -> Animation {
    let (from, to) = side.pick((widths, 0.0), (0.0, -widths));
    let slide =
        track(Property::Translate, [own(from), own(0.0)], [own(to), own(0.0)], 500, emphasized());
    Animation {
        rounded_corners: true,
        show_backdrop: true,
        z_adjustment: side.pick(1, 0),
        ..of([slide])
    }
}

fn slide_y(from: f32, to: f32, millis: u64, curve: Curve) -> Track {
    track(Property::Translate, [own(0.0), own(from)], [own(0.0), own(to)], millis, curve)
}

fn zoom(from: f32, to: f32, millis: u64, curve: Curve) -> Track {
    track(Property::Scale, [from.into(); 2], [to.into(); 2], millis, curve)
}

fn fade(from: f32, to: f32, offset_millis: u64, millis: u64) -> Track {
    let start_offset = Duration::from_millis(offset_millis);
    Track {
        start_offset,
        ..track(Property::Alpha, [from.into()], [to.into()], millis, Curve::Linear)
    }
}

fn own(value: f32) -> Length {
    Length { value, unit: Unit::OfSelf }
}

fn track<const N: usize>(
    property: Property,
    from: [Length; N],
    to: [Length; N],
    millis: u64,
    curve: Curve,
) -> Track {
    Track {
        property,
        from: from.into(),
        to: to.into(),
        pivot_x: own(0.5),
        pivot_y: own(0.5),
        duration: Duration::from_millis(millis),
        curve,
        ..Track::default()
    }
}
