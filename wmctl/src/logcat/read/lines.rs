//! The first step in reading a log: turns bytes into lines of plain text, whatever the encoding,
//! the line endings and the colour codes.

use std::borrow::Cow;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Lines are cut to this many bytes. Android itself cuts an entry at about 4 kB.
pub(super) const LONGEST_LINE: usize = 1 << 20;
/// The encoding is guessed from this many bytes at the start of the log.
const OPENING_BYTES: usize = 64;

/// Decodes a stream of bytes and splits it into numbered lines.
#[derive(Default)]
pub(super) struct LineSplitter {
    /// The bytes that are kept until there are enough to guess the encoding.
    undecoded: Vec<u8>,
    decoder: Option<Decoder>,
    /// The line that is being read.
    line: String,
    /// How many lines have ended.
    count: u64,
    /// The last character was a carriage return.
    after_return: bool,
}

impl LineSplitter {
    /// Calls `take` with each line that `bytes` complete, and its number.
    pub(super) fn feed(&mut self, bytes: &[u8], is_last: bool, mut take: impl FnMut(u64, &str)) {
        let text = self.decode(bytes, is_last);
        for piece in text.split_inclusive(['\n', '\r']) {
            let content = piece.trim_end_matches(['\n', '\r']);
            // A Windows terminal may put several returns before a line feed.
            let is_same_end = self.after_return && content.is_empty();
            self.after_return = piece.ends_with('\r');
            let room = LONGEST_LINE.saturating_sub(self.line.len());
            self.line.push_str(&content[..content.floor_char_boundary(room)]);
            if content.len() < piece.len() && !is_same_end {
                self.end_line(&mut take);
            }
        }
        if is_last && !self.line.is_empty() {
            self.end_line(&mut take);
        }
    }

    fn end_line(&mut self, take: &mut impl FnMut(u64, &str)) {
        self.count += 1;
        take(self.count, &plain(&self.line));
        self.line.clear();
    }

    /// Decodes the next bytes. Returns nothing until enough have come to guess the encoding.
    fn decode(&mut self, bytes: &[u8], is_last: bool) -> String {
        self.undecoded.extend_from_slice(bytes);
        if self.decoder.is_none() && self.undecoded.len() < OPENING_BYTES && !is_last {
            return String::new();
        }
        let decoder =
            self.decoder.get_or_insert_with(|| guess_encoding(&self.undecoded).new_decoder());
        let room = decoder.max_utf8_buffer_length(self.undecoded.len()).unwrap_or_default();
        let mut text = String::with_capacity(room);
        // A log holds whatever apps wrote to it, so a bad byte is no reason to stop.
        let _ = decoder.decode_to_string(&self.undecoded, &mut text, is_last);
        self.undecoded.clear();
        text
    }
}

/// Tells UTF-16 from UTF-8 by the zero byte in each ASCII character. A byte-order mark overrides
/// the guess later, in the decoder.
fn guess_encoding(opening: &[u8]) -> &'static Encoding {
    let opening = &opening[..opening.len().min(OPENING_BYTES)];
    // `first` is 0 to look at the even bytes, and 1 for the odd ones.
    let is_mostly_zero = |first| {
        opening.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > opening.len() / 4
    };
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Removes colour codes, invisible characters and the zeros of UTF-16 that was appended to UTF-8,
/// and turns no-break spaces into plain ones.
fn plain(line: &str) -> Cow<'_, str> {
    if line.is_ascii() && !line.contains('\x1b') && !line.contains('\0') {
        return line.into();
    }
    let line =
        line.replace(['\0', '\u{feff}', '\u{200b}'], "").replace(['\u{a0}', '\u{202f}'], " ");
    let mut pieces = line.split("\x1b[");
    let mut plain = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let after_numbers = piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match after_numbers.strip_prefix(['m', 'K']) {
            Some(text) => plain.push_str(text),
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain.into()
}
