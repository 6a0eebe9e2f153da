//! The rules for the names of containers.
//!
//! `/` and `#` join names into paths such as `TASK/ACTIVITY#WINDOW`, so they are escaped in names
//! from outside. Some names are reserved for the system's own containers.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The names of the system's own containers. On further displays these have the display's number
/// appended.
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

/// Returns a name in Unicode's composed form (NFC), so that names which look the same are equal.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if is_nfc(name) { name.into() } else { String::from_iter(name.nfc()).into() }
}

/// Escapes a name from outside, so that it can be one step of a path.
pub(crate) fn step(name: &str) -> String {
    composed(name).replace('/', "%2F").replace('#', "%23")
}

/// Escapes a name for the first step of a path, which names a task or an alert. A reserved name
/// gets `-app` appended.
pub(crate) fn top_level(name: &str) -> String {
    let numbered = name.rsplit_once('-').filter(|(_, number)| number.parse::<u32>().is_ok());
    let is_reserved = RESERVED.contains(&numbered.map_or(name, |(base, _)| base));
    step(name) + if is_reserved { "-app" } else { "" }
}
