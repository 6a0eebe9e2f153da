//! A message without its spaces. A wrap may replace a space or split a word, and nothing tells
//! which, so messages are parsed as if they had none.

use std::str::FromStr;

pub(super) struct Squeezed<'a> {
    pub text: String,
    spaced: &'a str,
    /// For each byte of `text`, where it is in `spaced`.
    origins: Vec<u32>,
}

impl<'a> Squeezed<'a> {
    pub(super) fn new(spaced: &'a str) -> Self {
        let kept = (0..).zip(spaced.bytes()).filter(|(_, byte)| !byte.is_ascii_whitespace());
        let origins = kept.map(|(at, _)| at).collect();
        Self { text: spaced.split_ascii_whitespace().collect(), spaced, origins }
    }

    /// A part of `text` with its spaces and line feeds.
    pub(super) fn spaced(&self, part: &str) -> &'a str {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let origins =
            self.origins.get(start..).and_then(|it| it.get(..part.len())).unwrap_or_default();
        let ends = origins.first().zip(origins.last());
        ends.and_then(|(first, last)| self.spaced.get(*first as usize..=*last as usize))
            .unwrap_or_default()
    }
}

/// What stands between `before` and the next `after`.
pub(super) fn between<'a>(text: &'a str, before: &str, after: &str) -> Option<&'a str> {
    Some(text.split_once(before)?.1.split_once(after)?.0)
}

/// The number that `text` starts with, and the rest.
pub(super) fn leading_number<T: FromStr>(text: &str) -> Option<(T, &str)> {
    let rest =
        text.strip_prefix('-').unwrap_or(text).trim_start_matches(|it: char| it.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// The number after `key`. One at the very end may have been cut, and does not count.
pub(super) fn number_after<T: FromStr>(text: &str, key: &str) -> Option<T> {
    let (number, rest) = leading_number(text.split_once(key)?.1)?;
    (!rest.is_empty()).then_some(number)
}

/// Keeps what is stored for a transition small, whatever the log holds.
pub(super) fn bounded(text: &str) -> String {
    text[..text.floor_char_boundary(512)].to_owned()
}
