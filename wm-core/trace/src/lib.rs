//! Writes Perfetto traces: the core's own, and those that `wmctl` makes of a phone's log.
//!
//! This library exists for Leash's own tools; nothing here is a stable interface.
#![doc(hidden)]

pub mod schema;

use std::collections::{BTreeSet, HashMap};

use prost::Message;

use self::schema::{
    Annotation, BOOTTIME, Clocks, Handler, Handlers, INSTANT, Packet, Process, REALTIME, Reading,
    SLICE_BEGIN, SLICE_END, ShellTransition, Trace, Track, TrackEvent,
};

/// Gathers packets. All times are nanoseconds on the trace's clock.
#[derive(Default)]
pub struct Writer {
    packets: Vec<Packet>,
    tracks: u64,
    /// For each process and track name, its lanes by when each is free again. Slices that overlap
    /// need lanes of their own, which Perfetto shows as one track.
    lanes: HashMap<(ProcessId, &'static str), BTreeSet<(u64, u64)>>,
    handlers: HashMap<String, i32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcessId(u64);

impl Writer {
    /// Starts with what the wall clock read at `time`, without which Winscope refuses a trace.
    pub fn new(time: u64, wall_time: u64) -> Self {
        let readings = [(BOOTTIME, time), (REALTIME, wall_time)]
            .map(|(clock, time)| Reading { clock: Some(clock), time: Some(time) });
        let clocks = Some(Clocks { readings: readings.into() });
        Self { packets: vec![Packet { clocks, ..Packet::default() }], ..Self::default() }
    }

    /// What has been gathered since the last call. The pieces make one trace when joined.
    pub fn take(&mut self) -> Vec<u8> {
        let packets = self.packets.drain(..).map(|packet| Packet { sequence: Some(1), ..packet });
        Trace { packets: packets.collect() }.encode_to_vec()
    }

    pub fn add(&mut self, packet: Packet) {
        self.packets.push(packet);
    }

    pub fn process(&mut self, name: &str, pid: Option<u32>) -> ProcessId {
        // One that is not known is past the highest real one.
        let pid = pid.unwrap_or((1 << 23) + self.tracks as u32);
        let process = Some(Process { pid: Some(pid as i32), name: Some(name.into()) });
        ProcessId(self.track(Track { process, ..Track::default() }))
    }

    /// With no `end`, Perfetto shows that it did not end.
    pub fn slice(
        &mut self,
        process: ProcessId,
        track: &'static str,
        (start, end): (u64, Option<u64>),
        event: TrackEvent,
    ) {
        let end = end.map(|end| end.max(start));
        let mut lanes = self.lanes.remove(&(process, track)).unwrap_or_default();
        let free = lanes.range(..=(start, u64::MAX)).next_back().copied();
        let lane = match free.and_then(|free| lanes.take(&free)) {
            Some((_, lane)) => lane,
            None => self.track(Track {
                name: Some(track.into()),
                parent: Some(process.0),
                ..Track::default()
            }),
        };
        self.event(start, SLICE_BEGIN, lane, event);
        if let Some(end) = end {
            self.event(end, SLICE_END, lane, TrackEvent::default());
            lanes.insert((end, lane));
        }
        self.lanes.insert((process, track), lanes);
    }

    pub fn instant(&mut self, process: ProcessId, time: u64, event: TrackEvent) {
        self.event(time, INSTANT, process.0, event);
    }

    /// Android's own packet for a transition, which Winscope reads.
    pub fn transition(&mut self, transition: ShellTransition, handler: Option<&str>) {
        let ShellTransition { create_time, send_time, dispatch_time, finish_time, .. } = transition;
        let timestamp = create_time.or(send_time).or(dispatch_time).or(finish_time);
        let handler = handler.map(|name| self.handler(name, timestamp));
        let transition = Some(ShellTransition { handler, ..transition });
        self.add(Packet { timestamp, transition, ..Packet::default() });
    }

    fn handler(&mut self, name: &str, timestamp: Option<u64>) -> i32 {
        let next = self.handlers.len() as i32 + 1;
        *self.handlers.entry(name.into()).or_insert_with(|| {
            let mappings = vec![Handler { id: Some(next), name: Some(name.into()) }];
            let handlers = Some(Handlers { mappings });
            self.packets.push(Packet { timestamp, handlers, ..Packet::default() });
            next
        })
    }

    fn track(&mut self, track: Track) -> u64 {
        self.tracks += 1;
        let track = Some(Track { uuid: Some(self.tracks), ..track });
        self.add(Packet { track, ..Packet::default() });
        self.tracks
    }

    fn event(&mut self, time: u64, kind: i32, track: u64, event: TrackEvent) {
        let event = Some(TrackEvent { kind: Some(kind), track: Some(track), ..event });
        self.add(Packet { timestamp: Some(time), event, ..Packet::default() });
    }
}

impl TrackEvent {
    pub fn named(name: &str) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    /// Notes those of the facts that are known.
    pub fn noting<'a>(
        mut self,
        facts: impl IntoIterator<Item = (&'a str, Option<String>)>,
    ) -> Self {
        let known = facts.into_iter().filter(|(_, text)| text.is_some());
        self.annotations
            .extend(known.map(|(name, text)| Annotation { name: Some(name.into()), text }));
        self
    }
}
