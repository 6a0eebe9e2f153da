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

/// The side of a transition that a window is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The window appears.
    Enter,
    /// The window goes.
    Exit,
}

impl Side {
    /// Returns whichever of the two values is for this side.
    fn pick<T>(self, enter: T, exit: T) -> T {
        if self == Self::Enter { enter } else { exit }
    }
}

/// Returns the Android 13 type whose pair of animations suits a transition on the shell path.
pub fn transit_for(info: &TransitionInfo) -> OldTransit {
    let is_app = |change: &&Change| {
        !change.flags.intersects(ChangeFlags::NON_APP) && info.is_independent(change)
    };
    let changes_where = |is_on_side: fn(Mode) -> bool| -> Vec<&Change> {
        info.changes.iter().filter(is_app).filter(|change| is_on_side(change.mode)).collect()
    };
    let opening = changes_where(Mode::is_opening);
    let closing = changes_where(Mode::is_closing);
    let shows_wallpaper = |side: &[&Change]| {
        side.iter().any(|change| change.flags.contains(ChangeFlags::SHOW_WALLPAPER))
    };
    let all_translucent = |side: &[&Change]| {
        side.iter().all(|change| change.flags.contains(ChangeFlags::TRANSLUCENT))
    };

    // The type says why a transition began; what it does in the end can be the opposite.
    let has_mode = |mode| opening.iter().chain(&closing).any(|change| change.mode == mode);
    let is_really_close = has_mode(Mode::Close) && !has_mode(Mode::Open);
    let opens = closing.is_empty()
        || (!opening.is_empty() && !is_really_close && !info.transit.is_closing());
    let (moving_side, other_side) = if opens { (&opening, &closing) } else { (&closing, &opening) };
    let pick = |open, close| if opens { open } else { close };

    use OldTransit::*;
    let Some(top) = moving_side.first() else {
        return if info.transit == TransitType::RELAUNCH { ActivityRelaunch } else { None };
    };
    match (shows_wallpaper(&opening), shows_wallpaper(&closing)) {
        _ if info.flags.contains(TransitFlags::OPEN_BEHIND) => TaskOpenBehind,
        _ if other_side.is_empty() && all_translucent(moving_side) => {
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

/// Returns the animations that the config file sets for this type of transition.
fn configured(transit: OldTransit, settings: &Settings) -> Option<&AnimationOptions> {
    settings.animations.iter().find(|rule| rule.transit == transit).map(|rule| &rule.options)
}

/// Returns the animation for one side of a transition: the launch's own, else the configured one,
/// else the stock one.
pub fn choose(
    transit: OldTransit,
    side: Side,
    launch: &AnimationOptions,
    settings: &Settings,
) -> Option<Animation> {
    let for_side = |options: &AnimationOptions| side.pick(&options.enter, &options.exit).clone();
    for_side(launch)
        .or_else(|| for_side(configured(transit, settings)?))
        .or_else(|| for_transit(transit, side))
}

/// Returns the colour to show behind these animations, if any.
///
/// The launch's own colour wins, then the configured one, then that of an animation which asks for
/// a backdrop. `background` is the colour of the task that the animations play in; between tasks
/// there is none.
pub fn backdrop<'a>(
    animations: impl Iterator<Item = &'a Animation> + Clone,
    transit: OldTransit,
    launch: &AnimationOptions,
    settings: &Settings,
    background: Option<Color>,
) -> Option<Color> {
    const BETWEEN_TASKS: Color = Color::rgb(0x15171c);
    if let Some(color) = launch.backdrop.or_else(|| configured(transit, settings)?.backdrop) {
        return Some(color);
    }
    if animations.clone().any(|animation| animation.show_wallpaper) {
        return None;
    }
    let with_backdrop = animations.clone().find(|animation| animation.show_backdrop)?;
    Some(with_backdrop.backdrop_color.or(background).unwrap_or(BETWEEN_TASKS))
}

/// Returns the stock animation for one side of a transition, or `None` where Android has none.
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
            from_tracks([slide_y(1.0, 0.0, 300, linear_out_slow_in())])
        }
        (TranslucentActivityClose, Side::Exit) => {
            on_top([slide_y(0.0, 1.0, 250, Curve::Accelerate { factor: 1.0 })])
        }
        (TranslucentActivityOpen, Side::Exit) => stay(300),
        (TranslucentActivityClose, Side::Enter) => stay(250),
        (TaskOpenBehind, Side::Enter) => stay(300),
        (ActivityRelaunch, Side::Enter) => from_tracks([fade(0.0, 1.0, 0, 220)]),
        (KeyguardGoingAway | KeyguardGoingAwayOnWallpaper, Side::Enter) => {
            from_tracks([zoom(0.92, 1.0, 400, emphasized()), fade(0.0, 1.0, 0, 200)])
        }
        (KeyguardGoingAway | KeyguardGoingAwayOnWallpaper, Side::Exit) => {
            on_top([slide_y(0.0, -0.12, 200, fast_out_linear_in()), fade(1.0, 0.0, 0, 200)])
        }
        (KeyguardUnocclude | CrashingActivityClose, Side::Exit) => {
            from_tracks([zoom(1.0, 0.92, 220, fast_out_slow_in()), fade(1.0, 0.0, 0, 220)])
        }
        (TaskChangeWindowingMode | TaskFragmentChange, _) => stay(336),
        _ => return Option::None,
    })
}

/// Returns the animation of a dialog that appears over another window, or leaves.
pub fn dialog(side: Side) -> Animation {
    let (from_scale, to_scale) = side.pick((0.9, 1.0), (1.0, 0.9));
    let (from_alpha, to_alpha) = side.pick((0.0, 1.0), (1.0, 0.0));
    let fade =
        Track { curve: Curve::Decelerate { factor: 1.5 }, ..fade(from_alpha, to_alpha, 0, 150) };
    from_tracks([zoom(from_scale, to_scale, 220, Curve::Decelerate { factor: 2.5 }), fade])
}

/// Returns the animation of the on-screen keyboard, which slides in from below or out again.
pub fn input_method(side: Side) -> Animation {
    let (from, to) = side.pick((1.0, 0.0), (0.0, 1.0));
    from_tracks([slide_y(from, to, 200, fast_out_slow_in())])
}

/// Returns an animation that changes nothing for `millis` milliseconds. It keeps a window on the
/// screen while the other side moves.
pub fn stay(millis: u64) -> Animation {
    from_tracks([fade(1.0, 1.0, 0, millis)])
}

/// Returns a linear fade in or out that takes `millis` milliseconds.
pub fn plain_fade(side: Side, millis: u64) -> Animation {
    from_tracks([side.pick(fade(0.0, 1.0, 0, millis), fade(1.0, 0.0, 0, millis))])
}

/// Returns the animation of a display that turns clockwise by `degrees`. The new content enters,
/// and the snapshot of the old content exits.
pub(crate) fn screen_rotation(degrees: i32, side: Side) -> Animation {
    let turn = degrees as f32;
    let millis = if degrees.abs() == 180 { 383 } else { 283 };
    let (from, to) = side.pick((-turn, 0.0), (0.0, turn));
    let fade = side.pick(
        Track { curve: curves::screen_rotation_alpha_in(), ..fade(0.0, 1.0, 83, 200) },
        Track { curve: curves::screen_rotation_alpha_out(), ..fade(1.0, 0.0, 0, 116) },
    );
    from_tracks([
        track(Property::Rotate, [from.into()], [to.into()], millis, curves::screen_rotation()),
        fade,
    ])
}

fn from_tracks(tracks: impl IntoIterator<Item = Track>) -> Animation {
    Animation { tracks: tracks.into_iter().collect(), ..Animation::default() }
}

/// Makes an animation that plays above the other side of the transition.
fn on_top(tracks: impl IntoIterator<Item = Track>) -> Animation {
    Animation { z_adjustment: 1, ..from_tracks(tracks) }
}

/// Makes a short sideways slide, with the window's edge stretched over the gap that it opens.
fn activity_slide<const N: usize>(from_dp: f32, to_dp: f32, extra_tracks: [Track; N]) -> Animation {
    let dp = |value| Length { value, unit: Unit::Dp };
    let shift = from_dp + to_dp;
    let extension = [dp(shift.max(0.0)), dp(0.0), dp((-shift).max(0.0)), dp(0.0)];
    let slide =
        track(Property::Translate, [dp(from_dp), dp(0.0)], [dp(to_dp), dp(0.0)], 450, emphasized());
    from_tracks(
        [slide, track(Property::Extend, extension, extension, 450, emphasized())]
            .into_iter()
            .chain(extra_tracks),
    )
}

/// Makes the slide of two tasks side by side, in which the new one starts `widths` of its own width
/// to the right.
fn task_slide(side: Side, widths: f32) -> Animation {
    let (from, to) = side.pick((widths, 0.0), (0.0, -widths));
    let slide = track(
        Property::Translate,
        [of_window(from), of_window(0.0)],
        [of_window(to), of_window(0.0)],
        500,
        emphasized(),
    );
    Animation {
        rounded_corners: true,
        show_backdrop: true,
        z_adjustment: side.pick(1, 0),
        ..from_tracks([slide])
    }
}

/// Makes a vertical slide, measured in heights of the window.
fn slide_y(from: f32, to: f32, millis: u64, curve: Curve) -> Track {
    track(
        Property::Translate,
        [of_window(0.0), of_window(from)],
        [of_window(0.0), of_window(to)],
        millis,
        curve,
    )
}

/// Makes a uniform scale about the middle of the window.
fn zoom(from: f32, to: f32, millis: u64, curve: Curve) -> Track {
    track(Property::Scale, [from.into(); 2], [to.into(); 2], millis, curve)
}

/// Makes a linear fade that waits for `offset_millis` and then takes `millis`.
fn fade(from: f32, to: f32, offset_millis: u64, millis: u64) -> Track {
    let start_offset = Duration::from_millis(offset_millis);
    Track {
        start_offset,
        ..track(Property::Alpha, [from.into()], [to.into()], millis, Curve::Linear)
    }
}

/// Makes a length that is a fraction of the window's size.
fn of_window(value: f32) -> Length {
    Length { value, unit: Unit::OfSelf }
}

/// Makes a track that starts at once and pivots on the middle of the window.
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
        pivot_x: of_window(0.5),
        pivot_y: of_window(0.5),
        duration: Duration::from_millis(millis),
        curve,
        ..Track::default()
    }
}
