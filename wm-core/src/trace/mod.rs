//! Encodes the engine's flight recorder as a Perfetto trace, for `wmctl trace`.
//!
//! The flight recorder is the engine's history of recent transitions. Its snapshots are the layers'
//! recorded state in each frame, and hold no pixels.

mod android;
mod tracks;

use std::time::SystemTime;

use wm_engine::FlightRecorder;
use wm_model::Time;
use wm_trace::TraceWriter;

/// The size at which the start of a trace is split, as it can be too long for one gRPC message.
const PIECE_BYTES: usize = 64 << 10;

/// Encodes the trace in pieces, which make one trace when joined. The frames are encoded lazily, a
/// piece each. The trace's clock is the engine's, which reads `now` at this moment.
pub(crate) fn encode(recorder: &FlightRecorder, now: Time) -> impl Iterator<Item = Vec<u8>> {
    let wall_time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
    let mut writer = TraceWriter::new(0, wall_time.saturating_sub(now.as_nanos()));
    tracks::write(recorder, &mut writer);
    for record in &recorder.records {
        android::write_transition(record, &mut writer);
    }
    let start = writer.take();
    let frames = (1..).zip(&recorder.snapshots).map(move |(number, snapshot)| {
        writer.add(android::layers_packet(number, snapshot));
        writer.take()
    });
    Vec::from_iter(start.chunks(PIECE_BYTES).map(Vec::from)).into_iter().chain(frames)
}
