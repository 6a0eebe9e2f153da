//! A bounded record of when things happened and how the frames went, for `stats` and traces.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use wm_compositor::{Appearance, Fill};
use wm_model::report::{Blame, EventKind, FrameTimes, Path, TransitionStats};
use wm_model::{
    Change, ChangeFlags, Color, LayerId, Mode, Outcome, Size, Time, TransitFlags, TransitType,
    TransitionId, TransitionInfo, limits,
};

use crate::services::bounded::push_bounded;
use crate::services::clock::FrameClock;
use crate::services::endpoints::Process;
use crate::trees::Layers;

/// How many answer times, and how many compose times, a transition keeps.
const SAMPLES: usize = 2048;
/// The recorder keeps one transition for every so many frames of its capacity.
const FRAMES_PER_TRANSITION: usize = 8;

/// The times at which one frame passed each stage on its way to the screen.
#[derive(Clone, Copy, Debug)]
pub struct FrameTiming {
    /// The tick at which the frame should be shown.
    pub slot: Time,
    /// When the scene was taken from the layers.
    pub taken: Time,
    /// When the compositor began to draw the frame.
    pub start: Time,
    /// When the compositor finished drawing the frame.
    pub end: Time,
    /// When the frame was shown, if the display reports that.
    pub flipped: Option<Time>,
}

/// One target of a recorded transition.
#[derive(Clone, Debug)]
pub struct TargetRecord {
    pub mode: Mode,
    pub flags: ChangeFlags,
    pub layer: LayerId,
    pub container: u64,
}

/// The history of one transition: when it reached each state, who animated it, and how its frames
/// went.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub id: TransitionId,
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub path: Path,
    pub targets: Vec<TargetRecord>,
    /// The tasks that had not drawn when the transition became ready.
    pub late: Vec<String>,
    /// The name of the handler, the runner or the part of the core that played the transition.
    pub animator: Option<String>,
    /// The shell that was connected when the transition began to collect.
    pub player: Option<Process>,
    pub runner: Option<Process>,
    /// When the transition was merged, and into which other.
    pub merged: Option<(Time, TransitionId)>,
    pub outcome: Option<Outcome>,
    pub requested: Time,
    pub started: Option<Time>,
    pub ready: Option<Time>,
    pub playing: Option<Time>,
    pub first_transaction: Option<Time>,
    pub finished: Option<Time>,
    /// When the transition's end state was first on the screen.
    pub shown: Option<Time>,
    frames: u32,
    /// The number of missed frames, by the name of whoever caused them.
    missed: BTreeMap<String, u32>,
    answer_times: Vec<Duration>,
    compose_times: Vec<Duration>,
}

/// The time that one party spent on one frame. A trace shows it as a slice on that party's "frames"
/// track, so that one can see who made a frame late.
#[derive(Clone, Debug)]
pub struct Work {
    /// The shell or runner that animated the frame, or `None` for the compositor, which drew it.
    pub animator: Option<Process>,
    /// When the animator was asked for the frame, or the compositor began to draw.
    pub start: Time,
    /// When the animator answered or lost its chance to, or the compositor finished.
    pub end: Time,
}

/// The state of one visible layer in a [`LayerSnapshot`].
#[derive(Clone, Debug)]
pub struct LayerRecord {
    pub id: LayerId,
    pub parent: LayerId,
    pub relative_to: Option<LayerId>,
    pub name: Arc<str>,
    pub z: i32,
    pub appearance: Appearance,
    pub corner_radius: f32,
    pub color: Option<Color>,
    /// The size of the layer's image, and whether that is opaque.
    pub buffer: Option<(Size, bool)>,
}

/// The visible layers of the first display at one moment, for a trace. This records their
/// properties, and no pixels.
#[derive(Clone, Debug, Default)]
pub struct LayerSnapshot {
    pub time: Time,
    pub size: Size,
    /// The layers, lowest first.
    pub layers: Vec<LayerRecord>,
}

/// The recent history of transitions, frames, layers and deaths. Each queue drops its oldest entry
/// when it is full.
#[derive(Clone, Debug, Default)]
pub struct FlightRecorder {
    pub records: VecDeque<Record>,
    pub work: VecDeque<Work>,
    pub snapshots: VecDeque<LayerSnapshot>,
    pub deaths: VecDeque<(Time, Process)>,
    /// The glitches that the frame checker has found: visible faults, such as a window that jumps.
    /// Each event is an [`EventKind::Glitch`].
    pub glitches: VecDeque<(Time, EventKind)>,
    /// How many frames to keep.
    capacity: usize,
    /// The latest frame that a tick asked for. Only such a frame can be missed.
    promised: Time,
    /// Whether a transition has ended and the layers have not been recorded since.
    owes_snapshot: bool,
}

impl FlightRecorder {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity: capacity.max(FRAMES_PER_TRANSITION), ..Self::default() }
    }

    /// Changes a transition's record, if that is still kept.
    pub(crate) fn edit(&mut self, id: TransitionId, edit: impl FnOnce(&mut Record)) {
        if let Some(record) = self.records.iter_mut().rfind(|record| record.id == id) {
            edit(record);
        }
    }

    /// Returns the transitions that are being animated, not counting those merged into them.
    fn animating(&mut self) -> impl Iterator<Item = &mut Record> {
        let recent = self.records.iter_mut().rev().take(limits::TRANSITIONS.max);
        recent.filter(|record| {
            record.playing.is_some() && record.finished.is_none() && record.merged.is_none()
        })
    }

    /// Updates the records for an event that is being logged.
    pub(super) fn note_event(&mut self, event: &EventKind, now: Time) {
        match event {
            &EventKind::Requested { transition, path, transit, .. } => {
                let record =
                    Record { id: transition, transit, path, requested: now, ..Record::default() };
                push_bounded(&mut self.records, self.capacity / FRAMES_PER_TRANSITION, record);
            }
            EventKind::Ready(ready) => self.edit(ready.transition, |it| {
                it.ready = Some(now);
                it.path = ready.path;
                it.late = ready.late.clone();
            }),
            EventKind::Playing { transition, animator } => self.edit(*transition, |it| {
                it.playing.get_or_insert(now);
                it.animator = Some(animator.clone());
            }),
            EventKind::Merged { transition, into } => {
                self.edit(*transition, |it| it.merged = Some((now, *into)))
            }
            EventKind::Finished { transition, outcome } => {
                // Layers are recorded only while something plays, but a trace needs the end state
                // too.
                self.owes_snapshot = true;
                self.edit(*transition, |it| {
                    it.finished = Some(now);
                    it.outcome = Some(*outcome);
                });
            }
            EventKind::Glitch { .. } => {
                push_bounded(&mut self.glitches, self.capacity, (now, event.clone()))
            }
            _ => {}
        }
    }

    pub(crate) fn note_targets(&mut self, info: &TransitionInfo) {
        let target = |it: &Change| TargetRecord {
            mode: it.mode,
            flags: it.flags,
            layer: it.leash,
            container: it.container,
        };
        self.edit(info.id, |record| {
            record.flags = info.flags;
            record.targets = info.changes.iter().map(target).collect();
        });
    }

    pub(crate) fn note_death(&mut self, process: Process, now: Time) {
        push_bounded(&mut self.deaths, self.capacity / FRAMES_PER_TRANSITION, (now, process));
    }

    /// Records a tick that asks for the frame shown at `time`, and that came `overslept` ticks
    /// late.
    pub(crate) fn note_tick(&mut self, time: Time, overslept: u32) {
        self.promised = time;
        for record in self.animating() {
            record.frames += 1;
        }
        self.note_missed("core", overslept);
    }

    /// Counts frames as missed in every transition that is being animated, and blames `culprit`.
    fn note_missed(&mut self, culprit: &str, frames: u32) {
        if frames == 0 {
            return;
        }
        for record in self.animating() {
            record.frames += frames;
            *record.missed.entry(culprit.to_owned()).or_default() += frames;
        }
    }

    /// Records that an animator has answered a frame, or lost its chance to, after `missed` ticks.
    pub(crate) fn note_answer(&mut self, animator: Process, start: Time, end: Time, missed: u32) {
        for record in self.animating() {
            if record.answer_times.len() < SAMPLES {
                record.answer_times.push(end - start);
            }
        }
        self.note_missed(&animator.name, missed);
        self.note_work(Work { animator: Some(animator), start, end });
    }

    fn note_work(&mut self, work: Work) {
        // A frame has an animator's work and the compositor's.
        push_bounded(&mut self.work, self.capacity.saturating_mul(2), work);
    }

    /// Records the compositor's work on a frame, and blames it if the frame came late.
    pub(crate) fn note_composed(&mut self, clock: FrameClock, composed: FrameTiming) {
        let FrameTiming { slot, taken, start, end, flipped } = composed;
        let (shown, late) = match flipped {
            Some(flipped) => (flipped, flipped > slot + clock.period() / 2),
            None => (slot.max(clock.tick_after(end)), end > slot),
        };
        for record in self.records.iter_mut().rev().take(limits::TRANSITIONS.max) {
            if record.finished.is_some_and(|finished| finished <= taken) {
                record.shown.get_or_insert(shown);
            }
        }
        let mut is_animated = false;
        for record in self.animating() {
            is_animated = true;
            if record.compose_times.len() < SAMPLES {
                record.compose_times.push(end - start);
            }
        }
        if is_animated {
            self.note_work(Work { animator: None, start, end });
        }
        if late && slot <= self.promised {
            self.blame_compositor(clock, slot);
        }
    }

    /// Counts the frame for `slot` as missed by the compositor. The ticks that it overran were
    /// asked for all the same, so they are among the frames already.
    fn blame_compositor(&mut self, clock: FrameClock, slot: Time) {
        let was_under_way = |record: &Record| {
            record.frames > 0 && record.playing.is_some_and(|at| clock.tick_after(at) < slot)
        };
        for record in self.animating().filter(|record| was_under_way(record)) {
            *record.missed.entry("compositor".into()).or_default() += 1;
        }
    }

    /// Records the layers under `screen`, a display's root layer, as the next frame will show them,
    /// if a transition plays or has just ended.
    pub(crate) fn note_layers(
        &mut self,
        time: Time,
        layers: &Layers,
        screen: LayerId,
        is_playing: bool,
    ) {
        let owes_snapshot = std::mem::take(&mut self.owes_snapshot);
        if !owes_snapshot && !is_playing {
            return;
        }
        let is_full = self.snapshots.len() >= self.capacity;
        // An old snapshot's memory is used again, so that a full record allocates nothing.
        let reused = self
            .snapshots
            .pop_back_if(|last| last.time == time)
            .or_else(|| self.snapshots.pop_front_if(|_| is_full));
        let mut snapshot = LayerSnapshot { time, ..reused.unwrap_or_default() };
        snapshot.layers.clear();
        snapshot.size = layers.at_rest(screen).crop.round().size();
        layers.visit_shown(screen, |id, layer, appearance| {
            snapshot.layers.push(LayerRecord {
                id,
                parent: layer.properties.parent,
                relative_to: layer.properties.relative_to,
                name: layer.name.clone(),
                z: layer.properties.z,
                appearance,
                corner_radius: layer.properties.corner_radius,
                color: if let Some(Fill::Color(color)) = layer.fill { Some(color) } else { None },
                buffer: if let Some(Fill::Image(image)) = &layer.fill {
                    Some((image.size(), image.is_opaque()))
                } else {
                    None
                },
            });
        });
        self.snapshots.push_back(snapshot);
    }
}

impl Record {
    /// Sums the record up for `wmctl stats`.
    pub fn stats(&self) -> TransitionStats {
        TransitionStats {
            transition: self.id,
            transit: self.transit,
            animator: self.animator.clone(),
            outcome: self.outcome,
            late: self.late.clone(),
            requested: self.requested,
            ready: self.ready,
            first_transaction: self.first_transaction,
            finished: self.finished,
            shown: self.shown,
            frames: self.frames,
            missed: self.missed.values().sum(),
            blame: self
                .missed
                .iter()
                .map(|(name, frames)| Blame { name: name.clone(), frames: *frames })
                .collect(),
            answer: summarize(&self.answer_times),
            compose: summarize(&self.compose_times),
        }
    }
}

/// Returns the median and the longest of some times, or `None` if there are none.
fn summarize(times: &[Duration]) -> Option<FrameTimes> {
    let mut sorted = times.to_vec();
    sorted.sort_unstable();
    let time = |duration: Duration| Time::ZERO + duration;
    Some(FrameTimes {
        median: time(*sorted.get(sorted.len() / 2)?),
        longest: time(*sorted.last()?),
    })
}
