//! Lets any gRPC client connect with no special option.
//!
//! On a Unix socket, those built on gRPC's C core and Java's send its path as `:authority`. The
//! HTTP/2 library refuses that before any service sees the call, and has no setting for it. So
//! wherever a client spells that header out, its value is replaced on the way in.
//!
//! The stand-in is never the longer, so the library's compression table evicts no entry sooner than
//! the client's. Entries are numbered from the newest, so each of the client's numbers stays right.

use std::ops::Range;

const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;
/// The library refuses a longer frame anyway.
const LONGEST_FRAME: usize = 16 << 10;
/// In that header, after the three bytes of the payload's length.
const TYPE_AT: usize = 3;
const FLAGS_AT: usize = 4;
const HEADERS_FRAME: u8 = 1;
const PADDED: u8 = 0x8;
const PRIORITY: u8 = 0x20;
const PRIORITY_BYTES: usize = 5;
/// The header's number in HPACK's static table.
const AUTHORITY: usize = 1;
/// An HPACK string of one character.
const STAND_IN: &[u8] = b"\x01_";

/// The client's side of one connection.
pub(super) struct Rewriter {
    /// How many bytes pass untouched before the next frame starts.
    passing: usize,
    /// The start of a frame, or as much of a HEADERS frame as has come.
    frame: Vec<u8>,
}

impl Rewriter {
    pub(super) fn new() -> Self {
        Self { passing: PREFACE_BYTES, frame: Vec::new() }
    }

    pub(super) fn rewrite(&mut self, mut input: &[u8], output: &mut Vec<u8>) {
        while !input.is_empty() {
            if self.passing > 0 {
                let passed;
                (passed, input) = input.split_at(self.passing.min(input.len()));
                output.extend_from_slice(passed);
                self.passing -= passed.len();
                continue;
            }
            let taken;
            (taken, input) = input.split_at((self.wanted() - self.frame.len()).min(input.len()));
            self.frame.extend_from_slice(taken);
            if self.frame.len() == self.wanted() {
                self.passing = FRAME_HEADER_BYTES + payload_length(&self.frame) - self.frame.len();
                replace_authority(&mut self.frame);
                output.append(&mut self.frame);
            }
        }
    }

    /// How much of this frame has to be seen at once.
    fn wanted(&self) -> usize {
        match (self.frame.get(TYPE_AT), payload_length(&self.frame)) {
            (Some(&HEADERS_FRAME), length @ ..=LONGEST_FRAME) => FRAME_HEADER_BYTES + length,
            _ => FRAME_HEADER_BYTES,
        }
    }
}

fn payload_length(frame: &[u8]) -> usize {
    frame.iter().take(3).fold(0, |length, byte| length << 8 | usize::from(*byte))
}

fn replace_authority(frame: &mut Vec<u8>) {
    if let Some(value) = find_authority(frame).filter(|value| value.len() >= STAND_IN.len()) {
        frame.splice(value, STAND_IN.iter().copied());
        let length = (frame.len() - FRAME_HEADER_BYTES) as u32;
        frame[..3].copy_from_slice(&length.to_be_bytes()[1..]);
    }
}

/// Where the header's value is in a HEADERS frame, with its length in front.
fn find_authority(frame: &[u8]) -> Option<Range<usize>> {
    let mut fields = Fields { bytes: frame, at: FRAME_HEADER_BYTES };
    let flags = *frame.get(FLAGS_AT)?;
    if flags & PADDED != 0 {
        let padding = usize::from(fields.byte()?);
        fields.bytes = frame.get(..frame.len().checked_sub(padding)?)?;
    }
    if flags & PRIORITY != 0 {
        fields.at += PRIORITY_BYTES;
    }
    loop {
        // The first bits tell an index, a literal to keep, a change of size and other literals.
        let (bits, is_literal) = match *fields.bytes.get(fields.at)? {
            0x80.. => (7, false),
            0x40.. => (6, true),
            0x20.. => (5, false),
            _ => (4, true),
        };
        let index = fields.integer(bits)?;
        if is_literal {
            let is_authority = match index {
                // The name is spelt out, after its length.
                0 => frame[fields.string()?] == *b"\x0a:authority",
                index => index == AUTHORITY,
            };
            let value = fields.string()?;
            if is_authority {
                return Some(value);
            }
        }
    }
}

/// Steps over HPACK's integers and strings (RFC 7541, section 5).
struct Fields<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Fields<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied()
    }

    fn integer(&mut self, bits: u32) -> Option<usize> {
        let full = (1 << bits) - 1;
        let mut value = usize::from(self.byte()?) & full;
        if value < full {
            return Some(value);
        }
        for shift in [0, 7, 14, 21] {
            let byte = self.byte()?;
            value += usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn string(&mut self) -> Option<Range<usize>> {
        let (start, length) = (self.at, self.integer(7)?);
        self.at += length;
        (self.at <= self.bytes.len()).then_some(start..self.at)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn frame(kind: u8, flags: u8, payload: &[&[u8]]) -> Vec<u8> {
        let payload = payload.concat();
        [&[0, 0, payload.len() as u8, kind, flags, 0, 0, 0, 1], &payload[..]].concat()
    }

    fn rewritten(input: &[u8], piece: usize) -> Vec<u8> {
        let (mut rewriter, mut output) = (Rewriter::new(), Vec::new());
        input.chunks(piece).for_each(|fresh| rewriter.rewrite(fresh, &mut output));
        output
    }

    #[test]
    fn every_authority_and_nothing_else_changes_however_the_bytes_arrive() {
        let (plain, coded): (&[u8], &[u8]) = (b"\x07a%2Fb.c", b"\x83\x60\xd8\x8f");
        let long = [b"\x7f\x01", &[b'/'; 128][..]].concat();
        let connection = |[first, second, third]: [&[u8]; 3]| {
            let frames = [
                vec![b'%'; PREFACE_BYTES],
                frame(4, 0, &[]),
                frame(1, 4, &[b"\x83\x40\x05:path\x02\x41\x01\x40\x0a:authority", first, b"\xbe"]),
                frame(0, 0, &[b"\x41", plain]),
                frame(1, PADDED | PRIORITY, &[b"\x02\x41\0\0\0\0\x3f\x11\x41", second, b"\0\0"]),
                frame(1, 4, &[b"\x01", third]),
                frame(1, PADDED, &[b"\x09\x82\x41", plain]),
            ];
            frames.concat()
        };
        for piece in 1..400 {
            let sent = connection([plain, coded, &long]);
            assert_eq!(rewritten(&sent, piece), connection([STAND_IN; 3]));
        }
    }

    proptest! {
        #[test]
        fn any_headers_leave_the_next_frame_whole(flags: u8, payload in prop::collection::vec(0..0x90_u8, 0..60)) {
            let next = frame(0, 0, &[b"data"]);
            let sent = [vec![0; PREFACE_BYTES], frame(1, flags, &[&payload]), next.clone()].concat();
            let frames = &rewritten(&sent, 7)[PREFACE_BYTES..];
            assert_eq!(frames[FRAME_HEADER_BYTES + payload_length(frames)..], next);
        }
    }
}
