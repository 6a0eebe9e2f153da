//! Checks every frame for glitches, if the config asks for that. This file feeds the compositor's
//! [`Checker`], adds checks of the lock and the bars, and names the transition to blame.
//!
//! A glitch is a visible fault, such as a window that jumps or blinks. A frame here is one picture
//! of a whole display.
//!
//! A snapshot is the recorded state of a frame or of one window in it, and not a picture.

use std::collections::BTreeMap;

use wm_compositor::{Allowances, Checker, FrameSnapshot, Glitch, WindowSnapshot};
use wm_model::report::{EventKind, GlitchKind};
use wm_model::{LayerId, Point, RectF, Time, TouchPhase, TransitType};

use crate::holds::Holds;
use crate::policy::Device;
use crate::services::bars::Bars;
use crate::services::lock_filter::is_private;
use crate::services::{FlightRecorder, FrameClock, Record, Trees, Windows};
use crate::transitions::Transitions;
use crate::trees::ContainerId;

/// The refresh rate, in frames a second, that the checker's limits on movement are made for.
const REFERENCE_RATE: f32 = 60.0;

/// The engine's state when a frame has just been shown.
#[derive(Clone, Copy)]
pub(crate) struct FrameState<'a> {
    /// The clock, at the time at which the frame was made.
    pub clock: FrameClock,
    pub trees: &'a Trees,
    pub windows: &'a Windows,
    pub transitions: &'a Transitions,
    pub holds: &'a Holds,
    pub recorder: &'a FlightRecorder,
    pub device: Device,
}

/// What the frame check remembers from one frame to the next.
#[derive(Debug, Default)]
pub(crate) struct FrameCheck {
    /// One checker for each display, by its root layer.
    checkers: BTreeMap<LayerId, Checker<Time>>,
    /// Where the last touch for an animator was.
    finger: Point,
    /// How far that finger has moved in the coming frame, and in the last one.
    finger_travel: [f32; 2],
    /// The glitches that have been reported and are still there.
    ongoing: Vec<(GlitchKind, LayerId)>,
    /// The versions of the scene in the last two frames, the latest first.
    versions: [Option<u64>; 2],
}

impl FrameCheck {
    /// Records a touch for an animator. Windows may jump as far as the finger has moved.
    pub(crate) fn note_touch(&mut self, phase: TouchPhase, position: Point) {
        let Point { x, y } = position - self.finger;
        self.finger = position;
        self.finger_travel[0] += if phase == TouchPhase::Down { 0.0 } else { x.hypot(y) };
    }

    /// Returns whether this version of the scene has yet to be checked. A frame is judged only once
    /// the next is known, so the engine schedules one more even if nothing moves.
    pub(crate) fn needs_frame(&self, version: u64) -> bool {
        self.versions != [Some(version); 2]
    }

    /// Checks a frame. Returns the glitches that have come to light, each with the time of its own
    /// frame.
    pub(crate) fn check_frame(
        &mut self,
        state: FrameState<'_>,
        version: u64,
        allowances: Allowances,
    ) -> Vec<(Time, EventKind)> {
        let FrameState { clock, trees, device, .. } = state;
        let speed_factor = clock.period().as_secs_f32() * REFERENCE_RATE
            / trees.settings().animation_scale.min(1.0);
        let [coming, last] = self.finger_travel;
        let allowances = Allowances {
            is_off: state.is_off(),
            speed_factor: speed_factor.max(1.0),
            finger_travel: coming.max(last),
            ..allowances
        };
        self.finger_travel = [0.0, coming];
        self.versions = [Some(version), self.versions[0]];
        let is_lock_up = device.lock.conceals();

        let mut found = Vec::new();
        let mut ongoing = Vec::new();
        for (screen, glide) in trees.handoffs().shown() {
            let frame = glide.still();
            if is_lock_up {
                ongoing.extend(state.leaks(&frame));
            }
            if screen == trees.containers().first_screen() && !glide.differs() {
                ongoing.extend(state.bars_out_of_place(&frame));
            }
            let judged =
                self.checkers.entry(screen).or_default().push(frame, allowances, clock.now());
            if let Some((time, glitches)) = judged {
                found.extend(glitches.into_iter().map(|glitch| (time, glitch)));
            }
        }
        let key = |it: &Glitch| (it.kind, it.window.as_ref().map_or(LayerId::NONE, |it| it.origin));
        // A leak or a misplaced bar can last for many frames, and is reported only in the first.
        let known = std::mem::replace(&mut self.ongoing, ongoing.iter().map(key).collect());
        found.extend(
            ongoing.into_iter().filter(|it| !known.contains(&key(it))).map(|it| (clock.now(), it)),
        );

        // A task's windows usually have the same glitch in the same frame, so report it once.
        let mut glitches =
            Vec::from_iter(found.into_iter().map(|(time, it)| (time, state.blame(time, it))));
        glitches.dedup_by(|one, other| one.0 == other.0 && subject(&one.1) == subject(&other.1));
        glitches
    }
}

/// Returns a glitch's kind and layer, by which duplicates are recognised.
fn subject(glitch: &EventKind) -> Option<(GlitchKind, &str)> {
    if let EventKind::Glitch { kind, layer, .. } = glitch { Some((*kind, layer)) } else { None }
}

impl FrameState<'_> {
    /// Returns whether the panel is dark, which the checker is told: the device is asleep, or its
    /// wake transition has not started.
    fn is_off(&self) -> bool {
        let mut waiting = self.transitions.iter().filter(|it| it.play.first_frame.is_none());
        self.device.asleep
            || waiting.any(|it| {
                it.transit == TransitType::WAKE || it.requests.contains(&TransitType::WAKE)
            })
    }

    /// Finds the windows, and pictures of windows, that show although the lock should hide them.
    fn leaks(&self, frame: &FrameSnapshot) -> Vec<Glitch> {
        let tree = self.trees.containers();
        let is_leak = |(index, snapshot): &(usize, &WindowSnapshot)| {
            let window = self.windows.owner_of(snapshot.origin);
            window.is_some_and(|it| is_private(tree, it, self.device.lock)) && frame.shows(*index)
        };
        let glitch = |(_, snapshot): (usize, &WindowSnapshot)| Glitch {
            kind: GlitchKind::Locked,
            window: Some(snapshot.clone()),
            detail: "it shows while the device is locked".into(),
        };
        frame.windows.iter().enumerate().filter(is_leak).map(glitch).collect()
    }

    /// Finds the built-in bars that are wrong at rest. Before and after every transition, each has
    /// to be exactly in its place and above all apps.
    fn bars_out_of_place(&self, frame: &FrameSnapshot) -> Vec<Glitch> {
        let tree = self.trees.containers();
        let layers = self.trees.layers();
        if self.transitions.len() > 0 || self.device.asleep || self.windows.bars.alpha < 1.0 {
            return Vec::new();
        }
        let display = tree.display_info(tree.well_known.display);
        let to_panel = layers.at_rest(display.screen).matrix * layers.at_rest(display.zoom).matrix;
        let is_app = |it: &WindowSnapshot| {
            self.windows.owner_of(it.origin).and_then(|it| tree.task_of(it)).is_some()
        };
        let top_app = frame.windows.iter().rposition(is_app);
        let check_bar = |bar: ContainerId| {
            let index = frame.windows.iter().position(|snapshot| snapshot.layer == tree[bar].layer);
            let snapshot = index.map(|index| frame.windows[index].clone());
            let place = to_panel.map_rect(RectF::from(tree.bounds(bar))).round();
            let (kind, wrong) = match &snapshot {
                None => (GlitchKind::Blink, "is missing"),
                Some(_) if index < top_app => (GlitchKind::Blink, "is beneath an app"),
                Some(it) if it.appearance.screen_rect().round() == place => return None,
                Some(_) => (GlitchKind::Jump, "is out of its place"),
            };
            Some(Glitch {
                kind,
                window: snapshot,
                detail: format!("the {} {wrong}", tree.owner_name(bar)),
            })
        };
        let shown = Bars::tokens(tree).into_iter().filter(|token| tree[*token].visible());
        let own = shown.flat_map(|token| tree.windows(token)).filter(|(_, it)| it.is_scripted());
        let at_rest = own.filter(|(id, _)| !layers.is_parked(tree[*id].layer));
        at_rest.filter_map(|(id, _)| check_bar(id)).collect()
    }

    /// Turns a glitch into an event that names its task, and the transition and the animator that
    /// most likely caused it.
    fn blame(&self, time: Time, Glitch { kind, window: snapshot, detail }: Glitch) -> EventKind {
        let tree = self.trees.containers();
        let window = snapshot.as_ref().and_then(|snapshot| self.windows.owner_of(snapshot.origin));
        // A window that has gone is known by its name, which begins with its task's.
        let named = snapshot.as_ref().and_then(|snapshot| snapshot.name.split(['/', '#']).next());
        let layer = window.map(|it| tree.owner_name(it)).or(named).unwrap_or("display").to_owned();

        let shown = self.clock.tick_after(time);
        let was_on = |it: &&Record| {
            it.ready.is_some_and(|ready| ready < shown) && it.finished.is_none_or(|end| end >= time)
        };
        let has_it = |record: &Record| {
            let mut ancestry = window.into_iter().flat_map(|window| tree.ancestry(window));
            ancestry.any(|above| record.targets.iter().any(|it| it.container == above.to_wire()))
        };
        let records = || self.recorder.records.iter().filter(was_on);
        let record =
            records().max_by_key(|it| (it.playing.is_some() || it.merged.is_some(), has_it(it)));
        let leader = record
            .and_then(|it| records().find(|other| Some(other.id) == it.merged.map(|it| it.1)));
        let animator = leader.or(record).and_then(|it| it.animator.clone());
        let animator = animator.or_else(|| self.holds.names().last().map(str::to_owned));
        EventKind::Glitch { transition: record.map(|it| it.id), kind, layer, animator, detail }
    }
}
