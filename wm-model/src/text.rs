//! Text from outside: decoding files, and keeping names harmless.

use std::fmt::{self, Write};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result, limits};

/// Decodes a text file: UTF-8, or UTF-16 with or without a byte-order mark. Line ends become `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        // All our formats start with an ASCII character, which in UTF-16 has a zero byte.
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[bom_length..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if malformed {
        let line = line_at(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        let name = encoding.name();
        return Err(Error::invalid(format!(
            "line {line} is not valid {name}; save the file as UTF-8"
        )));
    }
    Ok(text)
}

/// Returns the line, counted from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// Refuses a name that is empty or too long. `what` tells the error what the name is of.
pub fn validate_name(what: &str, name: &str) -> Result<()> {
    if name.is_empty() {
        return Err(Error::invalid(format!("the name of the {what} is empty")));
    }
    limits::NAME_BYTES.check(name.len()).map_err(|error| error.within(what))
}

/// Displays text safely: control characters, which could steer a terminal, are written as escapes.
pub struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::with_capacity(self.0.len());
        for character in self.0.chars() {
            let is_bidi_control =
                matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if character.is_control() || is_bidi_control {
                write!(shown, "{}", character.escape_default())?;
            } else {
                shown.push(character);
            }
        }
        f.pad(&shown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_encoding_and_line_end_reads_the_same() {
        let little: Vec<u8> = "é\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "\u{feff}é\rb".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in ["\u{feff}é\nb".as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), "é\nb");
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        assert!(
            decode(b"a\ncaf\xe9").unwrap_err().message.starts_with("line 2 is not valid UTF-8")
        );
    }

    #[test]
    fn escapes_are_written_out() {
        assert_eq!(Printable("a\x1b[2J\né").to_string(), "a\\u{1b}[2J\\né");
    }
}
