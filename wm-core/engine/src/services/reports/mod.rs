//! The engine's bounded history, for `wmctl` and for traces: the event log and the flight recorder.

mod event_log;
mod flight_recorder;

use tracing::debug;
use wm_model::Time;
use wm_model::report::EventKind;

use self::event_log::EventLog;
pub use self::flight_recorder::{
    FlightRecorder, FrameTiming, LayerRecord, LayerSnapshot, Record, TargetRecord,
};

/// The event log and the flight recorder, which both see every event.
#[derive(Debug)]
pub(crate) struct Reports {
    pub log: EventLog,
    pub recorder: FlightRecorder,
}

impl Reports {
    /// Makes empty reports, with a recorder that keeps this many frames.
    pub(crate) fn new(frames: usize) -> Self {
        Self { log: EventLog::default(), recorder: FlightRecorder::new(frames) }
    }

    /// Logs an event, and passes it to the recorder.
    pub(crate) fn event(&mut self, now: Time, kind: EventKind) {
        debug!(time_ms = now.as_millis(), "{kind:?}");
        self.recorder.note_event(&kind, now);
        self.log.push(kind, now);
    }
}
