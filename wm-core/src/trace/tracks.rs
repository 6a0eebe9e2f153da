//! What Perfetto's own interface shows: a group of tracks for each process, with slices and flows.

use std::collections::BTreeMap;

use wm_engine::{FlightRecorder, Process, Record};
use wm_model::Time;
use wm_model::report::{EventKind, Path};
use wm_trace::schema::TrackEvent;
use wm_trace::{ProcessId, Writer};

/// The process that a track belongs to.
type Owner<'a> = Option<&'a Process>;
const CORE: Owner<'static> = None;

struct Tracks<'a> {
    writer: &'a mut Writer,
    processes: BTreeMap<Owner<'a>, ProcessId>,
}

pub(super) fn write(recorder: &FlightRecorder, writer: &mut Writer) {
    let mut tracks = Tracks { writer, processes: BTreeMap::new() };
    tracks.process(CORE);
    let last = recorder
        .records
        .iter()
        .flat_map(|it| [Some(it.requested), it.ready, it.finished])
        .flatten();
    let end = last.chain(recorder.work.iter().map(|work| work.end)).max().unwrap_or_default();
    recorder.records.iter().for_each(|record| tracks.transition(record, end));
    for work in &recorder.work {
        let event = TrackEvent::named(if work.animator.is_some() { "frame" } else { "compose" });
        tracks.slice(work.animator.as_ref(), "frames", (work.start, work.end), event);
    }
    for (time, process) in &recorder.deaths {
        let process = tracks.process(Some(process));
        tracks.writer.instant(process, time.as_nanos(), TrackEvent::named("died"));
    }
    recorder.glitches.iter().for_each(|(time, glitch)| tracks.glitch(*time, glitch));
}

impl<'a> Tracks<'a> {
    /// One flow links the stages of a transition. What has not ended runs to `end`.
    fn transition(&mut self, record: &'a Record, end: Time) {
        let finished = record.finished.unwrap_or(end);
        let (ready, is_shells) = (record.ready.unwrap_or(finished), record.path == Path::Shell);
        let started = record.started.unwrap_or(ready);
        let player = if is_shells { record.player.as_ref().map(Some) } else { Some(CORE) };
        let runner = record.runner.as_ref().map(Some);
        // One with no owner or no start has not happened.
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
                self.slice(owner, "transitions", (start, end), event.noting(facts.clone()));
            }
        }
    }

    fn glitch(&mut self, time: Time, glitch: &EventKind) {
        let EventKind::Glitch { transition, kind, layer, animator, detail } = glitch else {
            return;
        };
        let event = TrackEvent::named("glitch").noting([
            ("kind", Some(kind.to_string())),
            ("layer", Some(layer.clone())),
            ("transition", transition.map(|id| id.to_string())),
            ("animator", animator.clone()),
            ("detail", Some(detail.clone())),
        ]);
        self.slice(CORE, "glitches", (time, time), event);
    }

    fn process(&mut self, owner: Owner<'a>) -> ProcessId {
        *self.processes.entry(owner).or_insert_with(|| match owner {
            Some(process) => self.writer.process(&process.name, process.pid),
            None => self.writer.process("wm-core", Some(std::process::id())),
        })
    }

    fn slice(
        &mut self,
        owner: Owner<'a>,
        track: &'static str,
        (start, end): (Time, Time),
        event: TrackEvent,
    ) {
        let process = self.process(owner);
        self.writer.slice(process, track, (start.as_nanos(), Some(end.as_nanos())), event);
    }
}
