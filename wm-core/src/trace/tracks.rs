//! Writes the part of a trace that Perfetto's own interface shows: a group of tracks for each
//! process, with slices for transitions, frames and glitches.
//!
//! A track here is a row of Perfetto's timeline. A glitch is a wrong frame that the core's frame
//! checker has found. The player is the shell, and a runner is another process that animates a
//! transition.

use std::collections::BTreeMap;

use wm_engine::{FlightRecorder, Process, Record};
use wm_model::Time;
use wm_model::report::{EventKind, Path};
use wm_trace::schema::TrackEvent;
use wm_trace::{ProcessId, TraceWriter};

/// The process that a track belongs to. `None` is the core itself.
type TrackOwner<'a> = Option<&'a Process>;
const CORE: TrackOwner<'static> = None;

/// Writes slices, and declares each process the first time that it is needed.
struct TrackWriter<'a> {
    writer: &'a mut TraceWriter,
    processes: BTreeMap<TrackOwner<'a>, ProcessId>,
}

/// Writes all that the recorder holds, except for the layers.
pub(super) fn write(recorder: &FlightRecorder, writer: &mut TraceWriter) {
    let mut tracks = TrackWriter { writer, processes: BTreeMap::new() };
    tracks.process(CORE);
    let transition_times = recorder
        .records
        .iter()
        .flat_map(|record| [Some(record.requested), record.ready, record.finished])
        .flatten();
    let work_times = recorder.work.iter().map(|work| work.end);
    let end = transition_times.chain(work_times).max().unwrap_or_default();
    for record in &recorder.records {
        tracks.transition(record, end);
    }
    for work in &recorder.work {
        let event = TrackEvent::named(if work.animator.is_some() { "frame" } else { "compose" });
        tracks.slice(work.animator.as_ref(), "frames", (work.start, work.end), event);
    }
    for (time, process) in &recorder.deaths {
        let process = tracks.process(Some(process));
        tracks.writer.instant(process, time.as_nanos(), TrackEvent::named("died"));
    }
    for (time, glitch) in &recorder.glitches {
        tracks.glitch(*time, glitch);
    }
}

impl<'a> TrackWriter<'a> {
    /// Writes a slice for each stage of a transition, linked by one flow. A stage that has not
    /// ended runs to `end`.
    fn transition(&mut self, record: &'a Record, end: Time) {
        let finished = record.finished.unwrap_or(end);
        let ready = record.ready.unwrap_or(finished);
        let started = record.started.unwrap_or(ready);
        let player =
            if record.path == Path::Shell { record.player.as_ref().map(Some) } else { Some(CORE) };
        let runner = record.runner.as_ref().map(Some);
        // A stage is its owner, name, start and end. It has not happened if it lacks an owner or a
        // start.
        let stages = [
            (Some(CORE), "collect", Some(record.requested), started),
            (Some(CORE), "sync wait", record.started, ready),
            (player, "play", record.ready, finished),
            (runner, "play", record.playing, finished),
            (Some(CORE), "finish", record.finished, finished),
        ];
        let facts = [
            ("transition", Some(record.id.to_string())),
            ("type", Some(record.transit.to_string())),
            ("animator", record.animator.clone()),
            ("outcome", record.outcome.map(|outcome| outcome.to_string())),
            ("late", Some(record.late.join(", ")).filter(|late| !late.is_empty())),
        ];
        for (owner, name, start, end) in stages {
            if let Some((owner, start)) = owner.zip(start) {
                let event = TrackEvent { flows: vec![record.id.0], ..TrackEvent::named(name) };
                self.slice(
                    owner,
                    "transitions",
                    (start, end),
                    event.with_annotations(facts.clone()),
                );
            }
        }
    }

    /// Writes a wrong frame that the frame checker has found, as a slice of no length.
    fn glitch(&mut self, time: Time, glitch: &EventKind) {
        let EventKind::Glitch { transition, kind, layer, animator, detail } = glitch else {
            return;
        };
        let event = TrackEvent::named("glitch").with_annotations([
            ("kind", Some(kind.to_string())),
            ("layer", Some(layer.clone())),
            ("transition", transition.map(|id| id.to_string())),
            ("animator", animator.clone()),
            ("detail", Some(detail.clone())),
        ]);
        self.slice(CORE, "glitches", (time, time), event);
    }

    /// Returns the trace's id for a process, and declares the process if it is new.
    fn process(&mut self, owner: TrackOwner<'a>) -> ProcessId {
        *self.processes.entry(owner).or_insert_with(|| match owner {
            Some(process) => self.writer.process(&process.name, process.pid),
            None => self.writer.process("wm-core", Some(std::process::id())),
        })
    }

    fn slice(
        &mut self,
        owner: TrackOwner<'a>,
        track: &'static str,
        (start, end): (Time, Time),
        event: TrackEvent,
    ) {
        let process = self.process(owner);
        self.writer.slice(process, track, (start.as_nanos(), Some(end.as_nanos())), event);
    }
}
