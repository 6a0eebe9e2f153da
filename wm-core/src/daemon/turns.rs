//! Whose turn it is in the core's loop.
//!
//! Processes take turns, a job each, however many connections and calls they have open. That keeps
//! waits short, but a flood would still take the processor from the frames. So while something
//! animates, a process that has been busy rests after each turn, for longer than the turn took.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::mailbox::Caller;

/// A turn and the rest after it take this many times as long as the turn alone.
const STRETCH: u32 = 10;
/// Rest that a process may owe and still go on, so that a burst of calls never waits.
const GRACE: Duration = Duration::from_secs(1);
const LONGEST_REST: Duration = Duration::from_secs(1);

struct Line<Job> {
    caller: Caller,
    jobs: VecDeque<Job>,
    rested_at: Instant,
}

pub(super) struct Turns<Job> {
    /// The caller that has waited longest comes first.
    lines: VecDeque<Line<Job>>,
}

impl<Job> Default for Turns<Job> {
    fn default() -> Self {
        Self { lines: VecDeque::new() }
    }
}

impl<Job> Line<Job> {
    /// `None` if it has no job.
    fn due(&self, now: Instant, must_rest: &impl Fn(Caller) -> bool) -> Option<Instant> {
        let is_resting = self.rested_at > now + GRACE && must_rest(self.caller);
        (!self.jobs.is_empty()).then(|| if is_resting { self.rested_at - GRACE } else { now })
    }
}

impl<Job> Turns<Job> {
    pub(super) fn push(&mut self, caller: Caller, job: Job, now: Instant) {
        match self.lines.iter_mut().find(|line| line.caller == caller) {
            Some(line) => line.jobs.push_back(job),
            None => self.lines.push_back(Line { caller, jobs: [job].into(), rested_at: now }),
        }
    }

    /// When [`pop`](Self::pop) will have a job.
    pub(super) fn next_due(
        &self,
        now: Instant,
        must_rest: impl Fn(Caller) -> bool,
    ) -> Option<Instant> {
        self.lines.iter().filter_map(|line| line.due(now, &must_rest)).min()
    }

    /// The job whose turn it is. [`charge`](Self::charge) its caller once it has run.
    pub(super) fn pop(
        &mut self,
        now: Instant,
        must_rest: impl Fn(Caller) -> bool,
    ) -> Option<(Caller, Job)> {
        self.lines.retain(|line| !line.jobs.is_empty() || line.rested_at > now);
        let index = self.lines.iter().position(|line| line.due(now, &must_rest) == Some(now))?;
        let mut line = self.lines.remove(index)?;
        // A busy spell on a still screen uses up the grace, but leaves no further debt.
        line.rested_at = line.rested_at.clamp(now, now + GRACE);
        let turn = line.jobs.pop_front().map(|job| (line.caller, job));
        self.lines.push_back(line);
        turn
    }

    pub(super) fn charge(&mut self, caller: Caller, cost: Duration) {
        if let Some(line) = self.lines.iter_mut().rfind(|line| line.caller == caller) {
            line.rested_at += (cost * STRETCH).min(LONGEST_REST);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOODER: Caller = Some(1);
    const OTHER: Caller = Some(2);
    const MILLI: Duration = Duration::from_millis(1);

    fn flooded(now: Instant) -> Turns<()> {
        let mut turns = Turns::default();
        (0..2000).for_each(|_| turns.push(FLOODER, (), now));
        turns
    }

    /// Gives turns of a millisecond for a second, and counts them.
    fn serve(turns: &mut Turns<()>, now: &mut Instant, must_rest: bool) -> u32 {
        let (end, mut count) = (*now + 1000 * MILLI, 0);
        while let Some(due) = turns.next_due(*now, |_| must_rest).filter(|due| *due < end) {
            let (caller, ()) = turns.pop(due, |_| must_rest).unwrap();
            turns.charge(caller, MILLI);
            (*now, count) = (due + MILLI, count + 1);
        }
        count
    }

    #[test]
    fn a_call_waits_behind_one_job_of_a_flood() {
        let now = Instant::now();
        let mut turns = flooded(now);
        turns.push(OTHER, (), now);
        let callers = [(); 3].map(|()| turns.pop(now, |_| false).unwrap().0);
        assert_eq!(callers, [FLOODER, OTHER, FLOODER]);
    }

    #[test]
    fn a_flood_gets_all_of_a_still_second_and_a_tenth_of_an_animated_one() {
        let mut now = Instant::now();
        let mut turns = flooded(now);
        assert_eq!([false, true].map(|rests| serve(&mut turns, &mut now, rests)), [1000, 100]);
    }

    #[test]
    fn one_long_turn_is_free_and_a_rest_ends_with_the_animation_or_after_a_second() {
        let now = Instant::now();
        let mut turns = flooded(now);
        for _ in 0..2 {
            turns.pop(now, |_| true).unwrap();
            turns.charge(FLOODER, 5000 * MILLI);
        }
        assert_eq!(turns.pop(now, |_| true), None);
        assert_eq!(turns.next_due(now, |_| true), Some(now + LONGEST_REST));
        assert_eq!(turns.pop(now, |_| false), Some((FLOODER, ())));
    }
}
