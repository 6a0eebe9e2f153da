//! Writes Perfetto traces: the core's own, and those that `wmctl` makes of a phone's log.
//!
//! This library exists for Leash's own tools; nothing here is a stable interface.
//!
//! A track is a row of Perfetto's timeline, and a slice is a span of time on one.
#![doc(hidden)]

pub mod schema;

use std::collections::{BTreeSet, HashMap};

use prost::Message;

use self::schema::{
    BOOTTIME, ClockReading, ClockSnapshot, DebugAnnotation, HandlerMapping, HandlerMappings,
    INSTANT, Packet, ProcessDescriptor, REALTIME, SLICE_BEGIN, SLICE_END, ShellTransition, Trace,
    TrackDescriptor, TrackEvent,
};

/// Builds a Perfetto trace, packet by packet. All times are nanoseconds on the trace's clock.
#[derive(Default)]
pub struct TraceWriter {
    /// The packets that have not been taken yet.
    packets: Vec<Packet>,
    /// How many tracks have been declared, which is also the uuid of the latest.
    track_count: u64,
    /// The lanes of each process and track name, as pairs of the time when the lane is free again
    /// and its uuid. Slices that overlap need lanes of their own, which Perfetto shows as one
    /// track.
    lanes: HashMap<(ProcessId, &'static str), BTreeSet<(u64, u64)>>,
    /// The id that each transition handler's name has been given.
    handlers: HashMap<String, i32>,
}

/// Names a process in the trace. This is the uuid of the process's track, and not its pid.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcessId(u64);

impl TraceWriter {
    /// Starts a trace by noting what the wall clock read at `time`. Winscope refuses a trace
    /// without that.
    pub fn new(time: u64, wall_time: u64) -> Self {
        let readings = [(BOOTTIME, time), (REALTIME, wall_time)]
            .map(|(clock, time)| ClockReading { clock: Some(clock), time: Some(time) });
        let clocks = Some(ClockSnapshot { readings: readings.into() });
        Self { packets: vec![Packet { clocks, ..Packet::default() }], ..Self::default() }
    }

    /// Encodes the packets added since the last call. The pieces make one trace when joined.
    pub fn take(&mut self) -> Vec<u8> {
        let packets = self.packets.drain(..).map(|packet| Packet { sequence: Some(1), ..packet });
        Trace { packets: packets.collect() }.encode_to_vec()
    }

    pub fn add(&mut self, packet: Packet) {
        self.packets.push(packet);
    }

    /// Declares a process, under which its tracks are grouped.
    pub fn process(&mut self, name: &str, pid: Option<u32>) -> ProcessId {
        // An unknown pid is replaced by one that is higher than any that Linux gives out.
        let pid = pid.unwrap_or((1 << 23) + self.track_count as u32);
        let process = Some(ProcessDescriptor { pid: Some(pid as i32), name: Some(name.into()) });
        ProcessId(self.add_track(TrackDescriptor { process, ..TrackDescriptor::default() }))
    }

    /// Adds a slice to the named track of a process. Perfetto shows one with no `end` as
    /// unfinished.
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
            None => self.add_track(TrackDescriptor {
                name: Some(track.into()),
                parent: Some(process.0),
                ..TrackDescriptor::default()
            }),
        };
        self.add_event(start, SLICE_BEGIN, lane, event);
        if let Some(end) = end {
            self.add_event(end, SLICE_END, lane, TrackEvent::default());
            lanes.insert((end, lane));
        }
        self.lanes.insert((process, track), lanes);
    }

    /// Adds an event with no duration to a process's own track.
    pub fn instant(&mut self, process: ProcessId, time: u64, event: TrackEvent) {
        self.add_event(time, INSTANT, process.0, event);
    }

    /// Adds Android's own packet for a shell transition, which Winscope reads. `handler` is the
    /// name of whatever animated it.
    pub fn transition(&mut self, transition: ShellTransition, handler: Option<&str>) {
        let ShellTransition { create_time, send_time, dispatch_time, finish_time, .. } = transition;
        let timestamp = create_time.or(send_time).or(dispatch_time).or(finish_time);
        let handler = handler.map(|name| self.handler_id(name, timestamp));
        let transition = Some(ShellTransition { handler, ..transition });
        self.add(Packet { timestamp, transition, ..Packet::default() });
    }

    /// Returns the id of a handler's name, and adds the mapping packet when the name is new.
    fn handler_id(&mut self, name: &str, timestamp: Option<u64>) -> i32 {
        let next = self.handlers.len() as i32 + 1;
        *self.handlers.entry(name.into()).or_insert_with(|| {
            let mappings = vec![HandlerMapping { id: Some(next), name: Some(name.into()) }];
            let handlers = Some(HandlerMappings { mappings });
            self.packets.push(Packet { timestamp, handlers, ..Packet::default() });
            next
        })
    }

    /// Declares a track, and returns its uuid.
    fn add_track(&mut self, track: TrackDescriptor) -> u64 {
        self.track_count += 1;
        let track = Some(TrackDescriptor { uuid: Some(self.track_count), ..track });
        self.add(Packet { track, ..Packet::default() });
        self.track_count
    }

    fn add_event(&mut self, time: u64, kind: i32, track: u64, event: TrackEvent) {
        let event = Some(TrackEvent { kind: Some(kind), track: Some(track), ..event });
        self.add(Packet { timestamp: Some(time), event, ..Packet::default() });
    }
}

impl TrackEvent {
    pub fn named(name: &str) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    /// Adds an annotation for each of the facts that has a value.
    pub fn with_annotations<'a>(
        mut self,
        facts: impl IntoIterator<Item = (&'a str, Option<String>)>,
    ) -> Self {
        let known = facts.into_iter().filter(|(_, text)| text.is_some());
        self.annotations
            .extend(known.map(|(name, text)| DebugAnnotation { name: Some(name.into()), text }));
        self
    }
}
