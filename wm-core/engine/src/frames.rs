//! The frame loop. A tick is scheduled only while something moves or an animator has asked for one.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::report::Path;
use wm_model::{EndpointId, Time};

use super::Engine;
use super::leashes::{Notice, Owner};

/// How long an animator may leave a frame unanswered.
const ANSWER_LIMIT: Duration = Duration::from_secs(2);
const SECOND: u128 = 1_000_000_000;

#[derive(Debug)]
pub(crate) struct FrameClock {
    refresh: u32,
    next_tick: Option<Time>,
    requests: BTreeSet<EndpointId>,
    /// Who has been sent a frame and has not answered, since when.
    unanswered: BTreeMap<EndpointId, Time>,
}

impl FrameClock {
    pub(crate) fn new(refresh: u32) -> Self {
        Self {
            refresh: refresh.max(1),
            next_tick: None,
            requests: BTreeSet::new(),
            unanswered: BTreeMap::new(),
        }
    }

    /// Ticks are counted from time zero, so they do not drift.
    pub(super) fn tick_after(&self, time: Time) -> Time {
        self.nth_tick_after(time, 1)
    }

    fn nth_tick_after(&self, time: Time, nth: u32) -> Time {
        let refresh = u128::from(self.refresh);
        let count = u128::from(time.as_nanos()) * refresh / SECOND + u128::from(nth);
        Time::from_nanos((count * SECOND).div_ceil(refresh).try_into().unwrap_or(u64::MAX))
    }

    /// How many ticks there are after `start`, up to and with `end`.
    pub(super) fn ticks_between(&self, start: Time, end: Time) -> u32 {
        let count = |time: Time| u128::from(time.as_nanos()) * u128::from(self.refresh) / SECOND;
        count(end).saturating_sub(count(start)).try_into().unwrap_or(u32::MAX)
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.unanswered.values().map(|since| *since + ANSWER_LIMIT).chain(self.next_tick).min()
    }

    pub(crate) fn overdue(&self, now: Time) -> Vec<EndpointId> {
        self.unanswered
            .iter()
            .filter(|(_, since)| **since + ANSWER_LIMIT <= now)
            .map(|(animator, _)| *animator)
            .collect()
    }
}

impl Engine {
    /// When the next frame will be shown: the first tick after now.
    pub fn frame_time(&self) -> Time {
        self.frames.tick_after(self.now)
    }

    /// When this many ticks will have passed.
    pub fn time_after_frames(&self, frames: u32) -> Time {
        self.frames.nth_tick_after(self.now, frames).max(self.now)
    }

    /// Those who hold or have lent the leashes of an animation. Others may ask for frames too, but
    /// the screen does not wait for them.
    fn animators(&self) -> impl Iterator<Item = EndpointId> {
        self.transitions.playing().filter(|it| it.play.deadline.is_some()).flat_map(|it| {
            let lender = self.endpoints.player().filter(|_| it.is_playing_on(Path::Shell));
            lender.into_iter().chain(it.play.lease.runner)
        })
    }

    /// True while an animator still owes its transaction for the coming frame.
    pub fn awaits_animator(&self) -> bool {
        let mut asked = self.animators().filter_map(|it| self.frames.unanswered.get(&it));
        asked.any(|since| self.frames.tick_after(*since) > self.now)
    }

    /// True while something is being animated, and this process is none of the animators.
    pub fn animates_without(&self, pid: u32) -> bool {
        (self.is_moving() || self.animators().next().is_some())
            && self.animators().all(|animator| self.endpoints.process(animator).pid != Some(pid))
    }

    /// Stops waiting for an endpoint's frame: it has answered, died or run out of time.
    pub(super) fn close_frame(&mut self, endpoint: EndpointId) {
        if let Some(since) = self.frames.unanswered.remove(&endpoint) {
            let is_animator = self.animators().any(|animator| animator == endpoint);
            let missed = if is_animator { self.frames.ticks_between(since, self.now) } else { 0 };
            self.journal.note_answer(self.endpoints.process(endpoint), since, self.now, missed);
        }
    }

    pub(super) fn set_frame_request(&mut self, animator: EndpointId, is_wanted: bool) {
        if is_wanted {
            self.frames.requests.insert(animator)
        } else {
            self.frames.requests.remove(&animator)
        };
    }

    /// True while the core's own animations need frames.
    pub(super) fn is_moving(&self) -> bool {
        self.leashes.moving().next().is_some() || self.dims_are_fading() || self.plays_handed_over()
    }

    pub(super) fn schedule_frame(&mut self) {
        let is_needed = self.is_moving() || !self.frames.requests.is_empty();
        self.frames.next_tick =
            is_needed.then(|| self.frames.next_tick.unwrap_or(self.frame_time()));
    }

    /// At a tick: steps the core's own animations, and asks the others for theirs, all for the
    /// frame that the next tick shows.
    pub(super) fn run_frame(&mut self) {
        let Some(tick) = self.frames.next_tick.take_if(|tick| *tick <= self.now) else { return };
        let time = self.frame_time();
        self.journal.note_tick(time, self.frames.ticks_between(tick, self.now));
        self.leashes.step(&mut self.layers, time);
        self.step_dims(time - tick);
        self.step_handed_over(time);
        for animator in std::mem::take(&mut self.frames.requests) {
            self.frames.unanswered.entry(animator).or_insert(self.now);
            if self.endpoints.is_runner(animator) {
                self.tell_runner(animator, ToRunner::Frame { time });
            } else {
                self.tell_player(ToPlayer::Frame { time });
            }
        }
    }

    /// Passes on what has become of a leash. Returns whether there was anything.
    pub(super) fn handle_leash_notices(&mut self) -> bool {
        let Some(notice) = self.leashes.next_notice() else { return false };
        match notice {
            Notice::Finished { owner: Owner::Window(window), .. } => {
                self.on_window_animation_ended(window)
            }
            Notice::Cancelled { owner: Owner::Transition(id), .. }
            | Notice::Deferred { owner: Owner::Transition(id) } => {
                self.review_legacy(id);
            }
            _ => {}
        }
        true
    }
}
