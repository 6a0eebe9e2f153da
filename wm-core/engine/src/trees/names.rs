//! What containers are called. `/` and `#` join names into paths, and the system has some of its
//! own.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Further displays have these with their number.
const RESERVED: [&str; 12] = [
    "root",
    "display",
    "backdrops",
    "wallpaper",
    "tasks",
    "overlays",
    "ime",
    "keyguard",
    "bars",
    "status-bar",
    "navigation-bar",
    "gesture",
];

/// Returns the one way to write a name that can be composed in several.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if is_nfc(name) { name.into() } else { String::from_iter(name.nfc()).into() }
}

/// Returns a name from outside as one step of a path.
pub(crate) fn step(name: &str) -> String {
    composed(name).replace('/', "%2F").replace('#', "%23")
}

/// Returns the same for the first step, which names a task or an alert.
pub(crate) fn top_level(name: &str) -> String {
    let numbered = name.rsplit_once('-').filter(|(_, number)| number.parse::<u32>().is_ok());
    let is_reserved = RESERVED.contains(&numbered.map_or(name, |(base, _)| base));
    step(name) + if is_reserved { "-app" } else { "" }
}
