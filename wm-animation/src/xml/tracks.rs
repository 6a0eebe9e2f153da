//! Turns the elements of an animation file into [`Track`]s. A `<set>` only passes attributes down
//! to its children, so sets are flattened without loss.

use std::time::Duration;

use wm_model::animation::{Animation, Curve, Length, Property, Track};
use wm_model::{FileError, limits};

use super::document::Element;
use super::interpolator;
use super::resources::Resources;
use super::values::Attributes;

// These are Android's numbers for `repeatMode`.
const REPEAT_RESTART: i32 = 1;
const REPEAT_REVERSE: i32 = 2;

/// Reads and validates the animation whose root element is `root`.
pub(super) fn read_animation(
    root: Element<'_>,
    resources: &Resources<'_>,
) -> Result<Animation, FileError> {
    let attributes = Attributes { element: root, resources };
    let flag = |name| Ok::<_, FileError>(attributes.flag(name)?.unwrap_or(false));
    let z_adjustments = [("normal", 0), ("top", 1), ("bottom", -1)];
    let mut animation = Animation {
        tracks: Vec::new(),
        z_adjustment: attributes.choice("zAdjustment", &z_adjustments)?.unwrap_or(0),
        rounded_corners: flag("hasRoundedCorners")?,
        show_wallpaper: flag("showWallpaper")?,
        show_backdrop: flag("showBackdrop")?,
        backdrop_color: attributes.color("backdropColor")?,
    };
    read_element(attributes, &Timing::default(), &mut animation.tracks)?;
    animation.validate().map_err(|cause| root.error(cause))?;
    Ok(animation)
}

/// The timing that the enclosing sets impose on an element. An outer set wins over an inner one,
/// and offsets add up.
#[derive(Default)]
struct Timing {
    start_offset: Duration,
    duration: Option<Duration>,
    fill_before: Option<bool>,
    fill_after: Option<bool>,
    repeat_mode: Option<i32>,
    curve: Option<Curve>,
}

impl Timing {
    /// Returns the timing of an element inside these sets: its own attributes fill in what the sets
    /// leave open.
    fn combined_with(&self, attributes: Attributes<'_>) -> Result<Self, FileError> {
        let modes = [("restart", REPEAT_RESTART), ("reverse", REPEAT_REVERSE)];
        Ok(Self {
            start_offset: self.start_offset
                + attributes.duration("startOffset")?.unwrap_or_default(),
            duration: self.duration.or(attributes.duration("duration")?),
            fill_before: self.fill_before.or(attributes.flag("fillBefore")?),
            fill_after: self.fill_after.or(attributes.flag("fillAfter")?),
            repeat_mode: self.repeat_mode.or(attributes.choice("repeatMode", &modes)?),
            curve: self.curve.clone().or(interpolator::referenced_curve(attributes)?),
        })
    }
}

/// Adds the track of one element to `tracks`, or the tracks of everything in a `<set>`.
fn read_element(
    attributes: Attributes<'_>,
    inherited: &Timing,
    tracks: &mut Vec<Track>,
) -> Result<(), FileError> {
    let element = attributes.element;
    let property = Property::ALL.iter().find(|property| property.name() == element.name());
    if property.is_none() && element.name() != "set" {
        let known = "set, alpha, scale, translate, rotate, cliprect or extend";
        return Err(
            element.error(format!("unknown element <{}>; expected {known}", element.name()))
        );
    }
    element.require_namespace()?;
    let mut timing = inherited.combined_with(attributes)?;

    if let Some(property) = property {
        if let Some(child) = element.children().next() {
            return Err(child.error(format!(
                "<{}> cannot be inside <{property}>; only a set has children",
                child.name()
            )));
        }
        limits::TRACKS.check(tracks.len() + 1).map_err(|cause| element.error(cause))?;
        tracks.push(read_track(attributes, *property, timing)?);
        return Ok(());
    }
    // A sharing set imposes its curve even when that is only the default one.
    let shares_curve = attributes.flag("shareInterpolator")?.unwrap_or(true);
    timing.curve =
        if shares_curve { Some(timing.curve.unwrap_or_default()) } else { inherited.curve.clone() };
    for child in element.children() {
        read_element(Attributes { element: child, ..attributes }, &timing, tracks)?;
    }
    Ok(())
}

/// Reads an element such as `<alpha>`, whose values are in attributes such as `fromAlpha` and
/// `toAlpha`.
fn read_track(
    attributes: Attributes<'_>,
    property: Property,
    timing: Timing,
) -> Result<Track, FileError> {
    let name_suffixes: &[&str] = match property {
        Property::Alpha => &["Alpha"],
        Property::Translate => &["XDelta", "YDelta"],
        Property::Scale => &["XScale", "YScale"],
        Property::Rotate => &["Degrees"],
        Property::Clip => &["Left", "Top", "Right", "Bottom"],
        Property::Extend => &["ExtendLeft", "ExtendTop", "ExtendRight", "ExtendBottom"],
    };
    let value = |name: String| {
        Ok::<Length, FileError>(match property {
            Property::Alpha => attributes.number(&name)?.unwrap_or(1.0).into(),
            Property::Rotate => attributes.number(&name)?.unwrap_or(0.0).into(),
            _ => attributes.length(&name)?.unwrap_or_default(),
        })
    };
    let values_with_prefix = |prefix| {
        name_suffixes.iter().map(|name| value(format!("{prefix}{name}"))).collect::<Result<_, _>>()
    };
    // Without fillEnabled a track holds both its ends, whatever fillBefore and fillAfter say.
    let fill_enabled = attributes.flag("fillEnabled")?.unwrap_or(false);
    Ok(Track {
        property,
        from: values_with_prefix("from")?,
        to: values_with_prefix("to")?,
        pivot_x: attributes.length("pivotX")?.unwrap_or_default(),
        pivot_y: attributes.length("pivotY")?.unwrap_or_default(),
        start_offset: timing.start_offset,
        duration: timing.duration.unwrap_or_default(),
        curve: timing.curve.unwrap_or_default(),
        absent_before: fill_enabled && !timing.fill_before.unwrap_or(true),
        absent_after: fill_enabled && !timing.fill_after.unwrap_or(false),
        repeat_count: attributes.choice("repeatCount", &[("infinite", -1)])?.unwrap_or(0),
        reverses: timing.repeat_mode == Some(REPEAT_REVERSE),
    })
}
