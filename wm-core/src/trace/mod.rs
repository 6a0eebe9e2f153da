//! What the flight recorder holds, as a Perfetto trace.

mod android;
mod schema;
mod tracks;

use prost::Message;
use wm_engine::FlightRecorder;

use self::schema::{Packet, Trace};

/// The trace in pieces of a few packets each, which make one trace when joined.
pub(crate) fn encode(recorder: &FlightRecorder) -> impl Iterator<Item = Vec<u8>> {
    let packets = tracks::packets(recorder).into_iter().chain(android::packets(recorder));
    let mut packets = packets.map(|packet| Packet { sequence: Some(1), ..packet });
    std::iter::from_fn(move || {
        let piece = Trace { packets: packets.by_ref().take(64).collect() };
        (!piece.packets.is_empty()).then(|| piece.encode_to_vec())
    })
}
