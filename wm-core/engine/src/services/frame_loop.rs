//! The frame loop. A tick is scheduled only while something moves or an animator has asked for one.
//!
//! An animator here is a process: the shell or a runner. A holder is one that has a hold, which is
//! the right to move some layers outside any transition, as for the overview.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use wm_model::protocol::{ToPlayer, ToRunner};
use wm_model::{EndpointId, Time};

use super::clock::FrameClock;
use super::endpoints::Endpoints;

/// How long an animator may leave a frame unanswered.
const ANSWER_LIMIT: Duration = Duration::from_secs(2);

/// Schedules frame ticks, and tracks which animators want a frame or have yet to answer one.
#[derive(Debug, Default)]
pub(crate) struct FrameLoop {
    next_tick: Option<Time>,
    /// The animators that have asked for the next frame.
    requests: BTreeSet<EndpointId>,
    /// The animators that have been sent a frame and have not answered, each with the time of
    /// sending.
    unanswered: BTreeMap<EndpointId, Time>,
    /// The holders that have been sent an event and have not answered, each with the time of
    /// sending. The screen does not wait for these.
    unanswered_holds: BTreeMap<EndpointId, Time>,
}

impl FrameLoop {
    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.unanswered_calls().map(|(_, since)| *since + ANSWER_LIMIT).chain(self.next_tick).min()
    }

    /// Records that an animator wants the next frame.
    pub(crate) fn request(&mut self, animator: EndpointId) {
        self.requests.insert(animator);
    }

    /// Starts the time in which a holder has to answer an event.
    pub(crate) fn expect_answer(&mut self, holder: EndpointId, now: Time) {
        self.unanswered_holds.entry(holder).or_insert(now);
    }

    fn unanswered_calls(&self) -> impl Iterator<Item = (&EndpointId, &Time)> {
        self.unanswered.iter().chain(&self.unanswered_holds)
    }

    /// Returns whether an endpoint wants a frame or owes an answer. A holder counts as an animator
    /// only while this is so.
    pub(crate) fn is_busy(&self, id: EndpointId) -> bool {
        self.requests.contains(&id) || self.unanswered_calls().any(|(endpoint, _)| *endpoint == id)
    }

    pub(crate) fn cancel_request(&mut self, animator: EndpointId) {
        self.requests.remove(&animator);
    }

    /// Schedules the next tick if one is needed. `is_moving` says whether the core's own animations
    /// need a frame.
    pub(crate) fn schedule(&mut self, clock: FrameClock, is_moving: bool) {
        let is_needed = is_moving || !self.requests.is_empty();
        self.next_tick = is_needed.then(|| self.next_tick.unwrap_or(clock.frame_time()));
    }

    /// Moves the scheduled tick onto the clock's ticks, after those have been shifted.
    pub(crate) fn realign(&mut self, clock: FrameClock) {
        self.next_tick = self.next_tick.map(|tick| clock.tick_nearest(tick));
    }

    /// Takes the scheduled tick, if its time has come.
    pub(crate) fn take_tick(&mut self, now: Time) -> Option<Time> {
        self.next_tick.take_if(|tick| *tick <= now)
    }

    /// Asks each animator that requested a frame to draw the one that the next tick shows.
    pub(crate) fn send_frames(&mut self, endpoints: &mut Endpoints, clock: FrameClock) {
        let time = clock.frame_time();
        for animator in std::mem::take(&mut self.requests) {
            self.unanswered.entry(animator).or_insert(clock.now());
            if endpoints.is_runner(animator) {
                endpoints.notify_runner(animator, ToRunner::Frame { time });
            } else {
                endpoints.notify_player(clock, ToPlayer::Frame { time });
            }
        }
    }

    /// Returns whether the animator owes its transaction for the coming frame and can still send it
    /// in time, so that the frame is worth waiting for.
    pub(crate) fn awaits(&self, animator: EndpointId, clock: FrameClock) -> bool {
        self.unanswered.get(&animator).is_some_and(|since| clock.tick_after(*since) > clock.now())
    }

    /// Returns whether a tick or an answer that was due before `now` has not come. The frame check
    /// is then told that the frame is late.
    pub(crate) fn is_behind(&self, now: Time) -> bool {
        !self.unanswered.is_empty() || self.next_tick.is_some_and(|tick| tick < now)
    }

    /// Stops waiting for an animator's answer. Returns when its unanswered frame was sent, if it
    /// has one.
    pub(crate) fn close(&mut self, animator: EndpointId) -> Option<Time> {
        self.unanswered_holds.remove(&animator);
        self.unanswered.remove(&animator)
    }

    /// Returns the endpoints that have left a frame or an event unanswered for too long.
    pub(crate) fn overdue(&self, now: Time) -> Vec<EndpointId> {
        let late = self.unanswered_calls().filter(|(_, since)| **since + ANSWER_LIMIT <= now);
        late.map(|(animator, _)| *animator).collect()
    }
}
