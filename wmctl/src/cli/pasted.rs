//! Lines as they come from a web page, a chat or a terminal.

/// Reads a line of shell words. Outside quotes, any kind of space parts words, and colour codes and
/// characters of no width count for nothing, unless the line makes sense only with them.
pub(crate) fn parse_line<T>(
    line: &str,
    mut parse: impl FnMut(Vec<String>) -> Result<T, String>,
) -> Result<T, String> {
    let mut read = |line: &str| parse(shlex::split(line).ok_or("a quote is left open")?);
    let plain = plain(line);
    read(&plain).or_else(|cause| {
        let as_it_is = if plain == line { None } else { read(line).ok() };
        as_it_is.ok_or_else(|| match plain.chars().find(|it| is_misleading(*it)) {
            Some(odd) => format!("{cause}; the line holds U+{:04X} ({odd:?})", u32::from(odd)),
            None => cause,
        })
    })
}

fn plain(line: &str) -> String {
    let (mut plain, mut quote, mut characters) = (String::new(), None, line.chars());
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None | Some('"'), '\\') => plain.extend(['\\'].into_iter().chain(characters.next())),
            (Some(open), _) => {
                quote = Some(open).filter(|open| *open != character);
                plain.push(character);
            }
            (None, '"' | '\'') => {
                quote = Some(character);
                plain.push(character);
            }
            (None, '\x1b') if characters.as_str().starts_with(['[', '(']) => {
                characters.find(char::is_ascii_alphabetic);
            }
            (None, _) if has_no_width(character) => {}
            (None, _) => plain.push(if character.is_whitespace() { ' ' } else { character }),
        }
    }
    plain
}

/// The joiners are left out, as they are part of some scripts' words.
fn has_no_width(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// It cannot be seen, or looks like ASCII's space, quotes, hyphen or letters.
fn is_misleading(character: char) -> bool {
    (character.is_control() || character.is_whitespace()) && !matches!(character, ' ' | '\t')
        || has_no_width(character)
        || matches!(character, '\u{2000}'..='\u{206f}' | '\u{2212}' | '\u{d7}' | '\u{ff01}'..='\u{ff5e}')
}

#[cfg(test)]
mod tests {
    use super::*;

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
