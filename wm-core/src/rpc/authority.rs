//! Rewrites the HTTP/2 `:authority` header, so that any gRPC client can connect with no special
//! option.
//!
//! On a Unix socket, clients built on gRPC's C core or on its Java library send the socket's path
//! as `:authority`. The HTTP/2 library refuses that before any service sees the call, and has no
//! setting for it. So wherever a client spells that header out, its value is replaced on the way
//! in.
//!
//! The replacement is never longer than the original, so the library's HPACK table evicts no entry
//! sooner than the client's. Entries are numbered from the newest, so each of the client's indices
//! stays right.

use std::ops::Range;

/// The length of the fixed greeting that opens an HTTP/2 connection.
const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;
/// The longest payload that is rewritten. The HTTP/2 library refuses a longer one anyway.
const LONGEST_FRAME: usize = 16 << 10;
/// The offset of the type in a frame's header, after the three bytes of the payload's length.
const TYPE_OFFSET: usize = 3;
const FLAGS_OFFSET: usize = 4;
const HEADERS_FRAME: u8 = 1;
const PADDED: u8 = 0x8;
const PRIORITY: u8 = 0x20;
const PRIORITY_BYTES: usize = 5;
/// The index of `:authority` in HPACK's static table.
const AUTHORITY: usize = 1;
/// The value that replaces the client's: an HPACK string of one character.
const REPLACEMENT: &[u8] = b"\x01_";

/// Rewrites the bytes that a client sends on one connection.
pub(super) struct AuthorityRewriter {
    /// How many bytes pass untouched before the next frame starts.
    bytes_to_pass: usize,
    /// The start of a frame, or as much of a HEADERS frame as has come.
    frame: Vec<u8>,
}

impl AuthorityRewriter {
    pub(super) fn new() -> Self {
        Self { bytes_to_pass: PREFACE_BYTES, frame: Vec::new() }
    }

    /// Appends the rewritten `input` to `output`. A HEADERS frame is held back until it is whole.
    pub(super) fn rewrite(&mut self, mut input: &[u8], output: &mut Vec<u8>) {
        while !input.is_empty() {
            if self.bytes_to_pass > 0 {
                let passed;
                (passed, input) = input.split_at(self.bytes_to_pass.min(input.len()));
                output.extend_from_slice(passed);
                self.bytes_to_pass -= passed.len();
                continue;
            }
            let taken;
            (taken, input) =
                input.split_at((self.bytes_to_buffer() - self.frame.len()).min(input.len()));
            self.frame.extend_from_slice(taken);
            if self.frame.len() == self.bytes_to_buffer() {
                self.bytes_to_pass =
                    FRAME_HEADER_BYTES + payload_length(&self.frame) - self.frame.len();
                replace_authority(&mut self.frame);
                output.append(&mut self.frame);
            }
        }
    }

    /// Returns how many bytes of the present frame have to be buffered: all of a HEADERS frame, and
    /// only the header of any other.
    fn bytes_to_buffer(&self) -> usize {
        match (self.frame.get(TYPE_OFFSET), payload_length(&self.frame)) {
            (Some(&HEADERS_FRAME), length @ ..=LONGEST_FRAME) => FRAME_HEADER_BYTES + length,
            _ => FRAME_HEADER_BYTES,
        }
    }
}

/// Reads the 24-bit length at the start of a frame.
fn payload_length(frame: &[u8]) -> usize {
    frame.iter().take(3).fold(0, |length, byte| length << 8 | usize::from(*byte))
}

/// Replaces the value of `:authority` in a buffered frame, if it has one, and corrects the frame's
/// length.
fn replace_authority(frame: &mut Vec<u8>) {
    if let Some(value) = find_authority(frame).filter(|value| value.len() >= REPLACEMENT.len()) {
        frame.splice(value, REPLACEMENT.iter().copied());
        let length = (frame.len() - FRAME_HEADER_BYTES) as u32;
        frame[..3].copy_from_slice(&length.to_be_bytes()[1..]);
    }
}

/// Finds the value of `:authority` in a HEADERS frame. The range includes the value's length
/// prefix.
fn find_authority(frame: &[u8]) -> Option<Range<usize>> {
    let mut fields = HpackCursor { bytes: frame, at: FRAME_HEADER_BYTES };
    let flags = *frame.get(FLAGS_OFFSET)?;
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

/// A position in a header block, which steps over HPACK's integers and strings (RFC 7541, section
/// 5).
struct HpackCursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl HpackCursor<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied()
    }

    /// Reads an integer whose first byte holds `bits` bits of it.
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

    /// Steps over a string, and returns its range with its length prefix.
    fn string(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        let length = self.integer(7)?;
        self.at += length;
        (self.at <= self.bytes.len()).then_some(start..self.at)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// An HTTP/2 frame on stream 1. Kind 0 is DATA, 1 is HEADERS and 4 is SETTINGS.
    fn frame(kind: u8, flags: u8, payload: &[&[u8]]) -> Vec<u8> {
        let payload = payload.concat();
        [&[0, 0, payload.len() as u8, kind, flags, 0, 0, 0, 1], &payload[..]].concat()
    }

    /// Feeds the rewriter `piece` bytes at a time, and returns all that comes out.
    fn rewritten(input: &[u8], piece: usize) -> Vec<u8> {
        let mut rewriter = AuthorityRewriter::new();
        let mut output = Vec::new();
        for fresh in input.chunks(piece) {
            rewriter.rewrite(fresh, &mut output);
        }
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
            assert_eq!(rewritten(&sent, piece), connection([REPLACEMENT; 3]));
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
