//! What the engine remembers for those who watch it, within fixed bounds.

mod event_log;
mod flight_recorder;

use tracing::debug;
use wm_model::Time;
use wm_model::report::EventKind;

use self::event_log::EventLog;
pub use self::flight_recorder::{
    FlightRecorder, FrameTiming, LayerRecord, LayerSnapshot, Record, TargetRecord,
};

#[derive(Debug)]
pub(crate) struct Reports {
    pub log: EventLog,
    pub recorder: FlightRecorder,
}

impl Reports {
    /// Returns the recorder keeps this many frames.
    pub(crate) fn new(frames: usize) -> Self {
        Self { log: EventLog::default(), recorder: FlightRecorder::new(frames) }
    }

    pub(crate) fn event(&mut self, now: Time, kind: EventKind) {
        debug!(time_ms = now.as_millis(), "{kind:?}");
        self.recorder.note_event(&kind, now);
        self.log.push(kind, now);
    }
}
