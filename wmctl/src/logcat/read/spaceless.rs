//! A log message with its whitespace removed, and helpers for parsing such text. A line wrap may
//! replace a space or split a word, and nothing tells which, so messages are parsed without spaces.

use std::str::FromStr;

/// A message without whitespace, which can map any part of itself back to the original.
pub(super) struct SpacelessText<'a> {
    /// The message with all ASCII whitespace removed.
    pub text: String,
    /// The original message.
    spaced: &'a str,
    /// The offset in `spaced` of each byte of `text`.
    origins: Vec<u32>,
}

impl<'a> SpacelessText<'a> {
    pub(super) fn new(spaced: &'a str) -> Self {
        let kept = (0..).zip(spaced.bytes()).filter(|(_, byte)| !byte.is_ascii_whitespace());
        let origins = kept.map(|(at, _)| at).collect();
        Self { text: spaced.split_ascii_whitespace().collect(), spaced, origins }
    }

    /// Returns the original of `part`, with its spaces and line feeds. `part` must be a slice of
    /// `self.text`.
    pub(super) fn spaced(&self, part: &str) -> &'a str {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let origins =
            self.origins.get(start..).and_then(|rest| rest.get(..part.len())).unwrap_or_default();
        let ends = origins.first().zip(origins.last());
        ends.and_then(|(first, last)| self.spaced.get(*first as usize..=*last as usize))
            .unwrap_or_default()
    }
}

/// Returns the text between `before` and the next `after`.
pub(super) fn between<'a>(text: &'a str, before: &str, after: &str) -> Option<&'a str> {
    Some(text.split_once(before)?.1.split_once(after)?.0)
}

/// Parses the integer that `text` starts with, and returns it with the rest.
pub(super) fn leading_number<T: FromStr>(text: &str) -> Option<(T, &str)> {
    let rest =
        text.strip_prefix('-').unwrap_or(text).trim_start_matches(|c: char| c.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// Parses the integer after `key`. A number at the very end may have been cut, and does not count.
pub(super) fn number_after<T: FromStr>(text: &str, key: &str) -> Option<T> {
    let (number, rest) = leading_number(text.split_once(key)?.1)?;
    (!rest.is_empty()).then_some(number)
}

/// Copies the start of `text`, so that a record stays small whatever the log holds.
pub(super) fn truncated(text: &str) -> String {
    const MOST_BYTES: usize = 512;
    text[..text.floor_char_boundary(MOST_BYTES)].to_owned()
}
