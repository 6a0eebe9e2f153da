//! Lets clients built on gRPC's C core (Python, C++, Ruby) connect with no special option.
//!
//! On a Unix socket they send its percent-encoded path as `:authority`, which the HTTP/2 library
//! refuses. They write that header once, uncompressed, so its `%` signs can be replaced as the
//! bytes arrive. The length stays the same, and with it the state of the header compression.

const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;
const HEADERS_FRAME: u8 = 1;
const NAME: &[u8] = b":authority";
/// A client that has sent no headers by now is not one of those.
const MOST_BYTES: usize = 4096;

/// The bytes received so far, until the first headers have passed.
pub(super) struct Opening(Option<Vec<u8>>);

impl Opening {
    pub(super) fn new() -> Self {
        Self(Some(Vec::new()))
    }

    pub(super) fn mend(&mut self, fresh: &mut [u8]) {
        let Some(seen) = &mut self.0 else { return };
        let before = seen.len();
        seen.extend(fresh.iter().take(MOST_BYTES));
        let headers = first_headers(seen);
        for index in headers.clone().and_then(|headers| authority(seen, headers)).unwrap_or(0..0) {
            if let Some(byte @ b'%') = index.checked_sub(before).and_then(|at| fresh.get_mut(at)) {
                *byte = b'_';
            }
        }
        if seen.len() >= headers.map_or(MOST_BYTES, |headers| headers.end.min(MOST_BYTES)) {
            self.0 = None;
        }
    }
}

/// Where the payload of the first HEADERS frame is, or will be.
fn first_headers(seen: &[u8]) -> Option<std::ops::Range<usize>> {
    let mut frame = PREFACE_BYTES;
    loop {
        let &[high, middle, low, kind] = seen.get(frame..)?.first_chunk()?;
        let start = frame + FRAME_HEADER_BYTES;
        frame = start + u32::from_be_bytes([0, high, middle, low]) as usize;
        if kind == HEADERS_FRAME {
            return Some(start..frame);
        }
    }
}

/// Where the header's value is, if it is written out in plain.
fn authority(seen: &[u8], headers: std::ops::Range<usize>) -> Option<std::ops::Range<usize>> {
    let payload = seen.get(headers.start..headers.end.min(seen.len()))?;
    let after_name =
        headers.start + payload.windows(NAME.len()).position(|it| it == NAME)? + NAME.len();
    // The top bit means Huffman coding, and 127 that more of the length follows.
    match *seen.get(after_name..)? {
        [length @ 0..127, ..] => Some(after_name + 1..after_name + 1 + usize::from(length)),
        [127, more @ 0..128, ..] => Some(after_name + 2..after_name + 129 + usize::from(more)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(kind: u8, payload: &[u8]) -> Vec<u8> {
        [&[0, 0, payload.len() as u8, kind, 0, 0, 0, 0, 1], payload].concat()
    }

    #[test]
    fn only_the_first_authority_changes_however_the_bytes_arrive() {
        let header = |value: &[u8]| [b"\x40\x0a:authority\x07", value, b"%"].concat();
        let opening = |value| {
            let frames =
                [frame(4, b"%%%%%%"), frame(1, &header(value)), frame(0, &header(b"a%2Fb.c"))];
            [vec![b'%'; PREFACE_BYTES], frames.concat()].concat()
        };
        for piece in 1..100 {
            let (mut bytes, mut state) = (opening(b"a%2Fb.c"), Opening::new());
            bytes.chunks_mut(piece).for_each(|fresh| state.mend(fresh));
            assert_eq!((bytes, state.0), (opening(b"a_2Fb.c"), None));
        }
    }
}
