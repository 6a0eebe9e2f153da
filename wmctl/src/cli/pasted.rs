//! Splits a line of a scenario, or an operation of `apply`, into words. Such lines are often pasted
//! from a web page, a chat or a terminal, so they may hold odd spaces and colour codes.

/// Splits `line` into words as a shell would, and passes them to `parse`.
///
/// Outside quotes, every kind of space separates words, and colour codes and zero-width characters
/// are dropped. If that does not parse, the line is tried as it is. If both fail, the error names
/// any character that may have misled the user.
pub(crate) fn parse_line<T>(
    line: &str,
    mut parse: impl FnMut(Vec<String>) -> Result<T, String>,
) -> Result<T, String> {
    let mut read = |line: &str| parse(shlex::split(line).ok_or("a quote is left open")?);
    let plain = normalize(line);
    let cause = match read(&plain) {
        Ok(parsed) => return Ok(parsed),
        Err(cause) => cause,
    };
    if plain != line
        && let Ok(parsed) = read(line)
    {
        return Ok(parsed);
    }
    match plain.chars().find(|character| is_misleading(*character)) {
        Some(odd) => Err(format!("{cause}; the line holds U+{:04X} ({odd:?})", u32::from(odd))),
        None => Err(cause),
    }
}

/// Outside quotes, turns every kind of space into ASCII's, and drops colour codes and zero-width
/// characters.
fn normalize(line: &str) -> String {
    let mut plain = String::new();
    let mut quote = None;
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None | Some('"'), '\\') => plain.extend(['\\'].into_iter().chain(characters.next())),
            (Some(open), _) => {
                if character == open {
                    quote = None;
                }
                plain.push(character);
            }
            (None, '"' | '\'') => {
                quote = Some(character);
                plain.push(character);
            }
            (None, '\x1b') if characters.as_str().starts_with(['[', '(']) => {
                // This skips an escape sequence, which ends at its first letter.
                characters.find(char::is_ascii_alphabetic);
            }
            (None, _) if has_no_width(character) => {}
            (None, _) => plain.push(if character.is_whitespace() { ' ' } else { character }),
        }
    }
    plain
}

/// Returns whether a character is invisible and can be dropped. The zero-width joiners are not
/// listed, because some scripts need them inside words.
fn has_no_width(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// Returns whether a character is invisible, or looks like an ASCII space, quote, hyphen or letter
/// without being one. A parse error names such a character, since the user cannot see what is wrong
/// with the line.
fn is_misleading(character: char) -> bool {
    (character.is_control() || character.is_whitespace()) && !matches!(character, ' ' | '\t')
        || has_no_width(character)
        || matches!(character, '\u{2000}'..='\u{206f}' | '\u{2212}' | '\u{d7}' | '\u{ff01}'..='\u{ff5e}')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parses with a grammar that takes exactly two words, and joins them with `|` to show the
    /// split.
    fn two_words(line: &str) -> Result<String, String> {
        parse_line(line, |words| match &words[..] {
            [_, _] => Ok(words.join("|")),
            _ => Err("expected two words".into()),
        })
    }

    #[test]
    fn odd_spaces_and_colour_codes_count_only_in_quotes() {
        for (line, words) in [
            ("launch\u{a0}notes", "launch|notes"),
            ("\u{3000}\u{feff}launch\u{202f}\u{200b}notes\u{a0}#\u{a0}it's", "launch|notes"),
            ("\x1b[1;32mlaunch\x1b(B\x1b[m notes\x1b[0m\x1b[K", "launch|notes"),
            ("launch\u{a0}'a\u{a0}\x1b[0m'", "launch|a\u{a0}\x1b[0m"),
            ("launch a\u{a0}b", "launch|a\u{a0}b"),
        ] {
            assert_eq!(two_words(line).as_deref(), Ok(words));
        }
    }

    #[test]
    fn an_error_names_the_character_that_misleads() {
        assert_eq!(
            two_words("launch “my notes”").unwrap_err(),
            "expected two words; the line holds U+201C ('“')"
        );
    }
}
