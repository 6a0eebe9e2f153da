//! What Perfetto's own interface shows: a group of tracks for each process, with slices and flows.

use std::collections::BTreeMap;

use wm_engine::{FlightRecorder, Process, Record};
use wm_model::Time;
use wm_model::report::{EventKind, Path};

use super::schema::{self, Annotation, INSTANT, Packet, SLICE_BEGIN, SLICE_END, Track, TrackEvent};

/// `None` is the core.
type Owner<'a> = Option<&'a Process>;

#[derive(Default)]
struct Writer<'a> {
    packets: Vec<Packet>,
    processes: BTreeMap<Owner<'a>, u64>,
    /// For each process and track name, its lanes and when each is free again. Slices that
    /// overlap need lanes of their own, which Perfetto shows as one track.
    lanes: BTreeMap<(Owner<'a>, &'static str), Vec<(u64, Time)>>,
}

pub(super) fn packets(recorder: &FlightRecorder) -> Vec<Packet> {
    let mut writer = Writer::default();
    writer.process(None);
    let last = recorder
        .records
        .iter()
        .flat_map(|it| [Some(it.requested), it.ready, it.finished])
        .flatten();
    let end = last.chain(recorder.work.iter().map(|work| work.end)).max().unwrap_or_default();
    recorder.records.iter().for_each(|record| writer.transition(record, end));
    for work in &recorder.work {
        let name = if work.animator.is_some() { "frame" } else { "compose" };
        writer.slice(
            work.animator.as_ref(),
            "frames",
            (work.start, work.end),
            TrackEvent { name: Some(name.into()), ..TrackEvent::default() },
        );
    }
    for (time, process) in &recorder.deaths {
        let track = Some(writer.process(Some(process)));
        writer.event(
            *time,
            TrackEvent {
                kind: Some(INSTANT),
                track,
                name: Some("died".into()),
                ..TrackEvent::default()
            },
        );
    }
    recorder.glitches.iter().for_each(|(time, glitch)| writer.glitch(*time, glitch));
    writer.packets
}

impl<'a> Writer<'a> {
    /// One flow links the stages of a transition. What has not ended runs to `end`.
    fn transition(&mut self, record: &'a Record, end: Time) {
        let finished = record.finished.unwrap_or(end);
        let (ready, is_shells) = (record.ready.unwrap_or(finished), record.path == Path::Shell);
        let started = record.started.unwrap_or(ready);
        let stages = [
            (Some(None), "collect", Some(record.requested), started),
            (Some(None), "sync wait", record.started, ready),
            (
                record.player.as_ref().filter(|_| is_shells).map(Some),
                "play",
                record.ready,
                finished,
            ),
            ((!is_shells).then_some(None), "play", record.ready, finished),
            (record.runner.as_ref().map(Some), "play", record.playing, finished),
            (Some(None), "finish", record.finished, finished),
        ];
        let annotations = annotations([
            ("transition", Some(record.id.to_string())),
            ("type", Some(record.transit.to_string())),
            ("animator", record.animator.clone()),
            ("outcome", record.outcome.map(|outcome| outcome.to_string())),
            ("late", Some(record.late.join(", ")).filter(|late| !late.is_empty())),
        ]);
        for (owner, name, start, end) in stages {
            if let Some((owner, start)) = owner.zip(start) {
                let event = TrackEvent {
                    name: Some(name.into()),
                    flows: vec![record.id.0],
                    annotations: annotations.clone(),
                    ..TrackEvent::default()
                };
                self.slice(owner, "transitions", (start, end), event);
            }
        }
    }

    fn glitch(&mut self, time: Time, glitch: &EventKind) {
        let EventKind::Glitch { transition, kind, layer, animator, detail } = glitch else {
            return;
        };
        let annotations = annotations([
            ("kind", Some(kind.to_string())),
            ("layer", Some(layer.clone())),
            ("transition", transition.map(|id| id.to_string())),
            ("animator", animator.clone()),
            ("detail", Some(detail.clone())),
        ]);
        let event =
            TrackEvent { name: Some("glitch".into()), annotations, ..TrackEvent::default() };
        self.slice(None, "glitches", (time, time), event);
    }

    fn process(&mut self, owner: Owner<'a>) -> u64 {
        *self.processes.entry(owner).or_insert_with(|| {
            let (name, pid) =
                owner.map_or(("wm-core", Some(std::process::id())), |it| (&*it.name, it.pid));
            // Past the highest real one, for a peer in another pid namespace.
            let pid = pid.unwrap_or((1 << 23) + self.packets.len() as u32);
            let process = Some(schema::Process { pid: Some(pid as i32), name: Some(name.into()) });
            add_track(&mut self.packets, Track { process, ..Track::default() })
        })
    }

    fn slice(
        &mut self,
        owner: Owner<'a>,
        track: &'static str,
        (start, end): (Time, Time),
        event: TrackEvent,
    ) {
        let parent = Some(self.process(owner));
        let lanes = self.lanes.entry((owner, track)).or_default();
        let free = lanes.iter().position(|(_, free_at)| *free_at <= start).unwrap_or_else(|| {
            lanes.push((
                add_track(
                    &mut self.packets,
                    Track { name: Some(track.into()), parent, ..Track::default() },
                ),
                start,
            ));
            lanes.len() - 1
        });
        lanes[free].1 = end;
        let track = Some(lanes[free].0);
        self.event(start, TrackEvent { kind: Some(SLICE_BEGIN), track, ..event });
        self.event(
            end.max(start),
            TrackEvent { kind: Some(SLICE_END), track, ..TrackEvent::default() },
        );
    }

    fn event(&mut self, time: Time, event: TrackEvent) {
        self.packets.push(Packet {
            timestamp: Some(time.as_nanos()),
            event: Some(event),
            ..Packet::default()
        });
    }
}

fn annotations<const N: usize>(facts: [(&str, Option<String>); N]) -> Vec<Annotation> {
    let known = facts.into_iter().filter(|(_, text)| text.is_some());
    known.map(|(name, text)| Annotation { name: Some(name.into()), text }).collect()
}

fn add_track(packets: &mut Vec<Packet>, track: Track) -> u64 {
    let uuid = packets.len() as u64 + 1;
    packets.push(Packet { track: Some(Track { uuid: Some(uuid), ..track }), ..Packet::default() });
    uuid
}
