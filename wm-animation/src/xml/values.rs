//! Parses the kinds of value that an attribute can hold: numbers, lengths, durations, flags and
//! colours.

use std::time::Duration;

use wm_model::animation::{Length, Unit};
use wm_model::{Color, FileError};

use super::document::Element;
use super::resources::Resources;

/// Typed access to an element's attributes, with references followed.
#[derive(Clone, Copy)]
pub(super) struct Attributes<'a> {
    pub(super) element: Element<'a>,
    pub(super) resources: &'a Resources<'a>,
}

/// The result of reading an attribute, which is `Ok(None)` if the element does not have it.
type OptionalValue<T> = Result<Option<T>, FileError>;

impl Attributes<'_> {
    /// Reads the attribute `name` with `parse`, whose error is reported at the attribute's line.
    pub(super) fn read<T>(
        self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> OptionalValue<T> {
        let Some(attribute) = self.element.attribute(name) else { return Ok(None) };
        parse(&self.resources.resolve(attribute)?).map(Some).map_err(|cause| attribute.error(cause))
    }

    pub(super) fn number(self, name: &str) -> OptionalValue<f32> {
        self.read(name, |text| number(text).ok_or_else(|| "expected a number".into()))
    }

    pub(super) fn length(self, name: &str) -> OptionalValue<Length> {
        self.read(name, |text| {
            length(text)
                .ok_or_else(|| "expected a number, N%, N%p or a dimension such as 96dp".into())
        })
    }

    /// Reads whole milliseconds.
    pub(super) fn duration(self, name: &str) -> OptionalValue<Duration> {
        self.read(name, |text| match integer(text).map(u64::try_from) {
            Some(Ok(millis)) => Ok(Duration::from_millis(millis)),
            Some(Err(_)) => Err(format!("a negative {name} is not allowed")),
            None => Err("expected whole milliseconds".into()),
        })
    }

    pub(super) fn flag(self, name: &str) -> OptionalValue<bool> {
        self.read(name, |text| {
            text.to_lowercase().parse().map_err(|_| "expected true or false".into())
        })
    }

    /// Reads one of `names` as its number. Any integer is accepted too, as decompiled files have
    /// those.
    pub(super) fn choice(self, name: &str, names: &[(&str, i32)]) -> OptionalValue<i32> {
        self.read(name, |text| {
            let named = names.iter().find(|(name, _)| *name == text).map(|(_, value)| *value);
            named.or_else(|| integer(text)).ok_or_else(|| {
                let names: Vec<_> = names.iter().map(|(name, _)| *name).collect();
                format!("expected {} or an integer", names.join(", "))
            })
        })
    }

    /// Reads `#RGB`, `#ARGB`, `#RRGGBB` or `#AARRGGBB`.
    pub(super) fn color(self, name: &str) -> OptionalValue<Color> {
        self.read(name, |text| {
            let digits = text.trim_start_matches('#');
            let doubled: String = digits.chars().flat_map(|digit| [digit; 2]).collect();
            let long = if digits.len() <= 4 { &doubled } else { digits };
            long.parse().map_err(|_| "expected a colour such as #3366cc".into())
        })
    }
}

/// Parses a decimal integer, or a hexadecimal one after `0x`.
fn integer(text: &str) -> Option<i32> {
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(u32::cast_signed),
        None => text.parse().ok(),
    }
}

/// Parses a finite number, which may end in Java's `f`.
fn number(text: &str) -> Option<f32> {
    text.strip_suffix('f').unwrap_or(text).parse().ok().filter(|number: &f32| number.is_finite())
}

/// Parses a number with an optional unit, such as `96dp` or `50%p`.
fn length(text: &str) -> Option<Length> {
    /// Each entry is a suffix, the unit that it becomes, and what the number is divided by. A dp is
    /// a 160th of an inch.
    const SUFFIXES: [(&str, Unit, f32); 10] = [
        ("%p", Unit::OfParent, 100.0),
        ("%", Unit::OfSelf, 100.0),
        ("px", Unit::Px, 1.0),
        ("dip", Unit::Dp, 1.0),
        ("dp", Unit::Dp, 1.0),
        ("sp", Unit::Dp, 1.0),
        ("in", Unit::Dp, 1.0 / 160.0),
        ("mm", Unit::Dp, 25.4 / 160.0),
        ("pt", Unit::Dp, 72.0 / 160.0),
        ("", Unit::Number, 1.0),
    ];
    let (digits, unit, divisor) = SUFFIXES
        .iter()
        .find_map(|&(suffix, unit, divisor)| Some((text.strip_suffix(suffix)?, unit, divisor)))?;
    Some(Length { value: number(digits)? / divisor, unit })
}
