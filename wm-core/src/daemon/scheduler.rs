//! Shares the daemon's loop fairly between the processes that send it work.
//!
//! Processes take turns, a job each, however many connections and calls they have open. That keeps
//! waits short, but a flood would still take the CPU from the frames. So while something animates,
//! a process that has been busy is throttled: after each turn it has to wait for longer than the
//! turn took.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::mailbox::Caller;

/// Each turn is charged at this many times its cost, so a throttled process gets a tenth of the
/// loop.
const COST_FACTOR: u32 = 10;
/// How much debt a process may have before it is throttled, so that a burst of calls never waits.
const GRACE: Duration = Duration::from_secs(1);
/// The most that one turn is charged.
const MAX_CHARGE: Duration = Duration::from_secs(1);

/// The waiting jobs of one process.
struct CallerQueue<Job> {
    caller: Caller,
    jobs: VecDeque<Job>,
    /// When the process will have paid off the charges for its earlier turns.
    debt_ends_at: Instant,
}

/// A round-robin queue of jobs, which can throttle the processes that have used it most.
pub(super) struct FairScheduler<Job> {
    /// A queue for each caller. The caller that has waited longest comes first.
    queues: VecDeque<CallerQueue<Job>>,
}

impl<Job> Default for FairScheduler<Job> {
    fn default() -> Self {
        Self { queues: VecDeque::new() }
    }
}

impl<Job> CallerQueue<Job> {
    /// Returns when this caller's next job may run, or `None` if it has no job.
    fn due(&self, now: Instant, should_throttle: &impl Fn(Caller) -> bool) -> Option<Instant> {
        if self.jobs.is_empty() {
            return None;
        }
        let is_throttled = self.debt_ends_at > now + GRACE && should_throttle(self.caller);
        Some(if is_throttled { self.debt_ends_at - GRACE } else { now })
    }
}

impl<Job> FairScheduler<Job> {
    pub(super) fn push(&mut self, caller: Caller, job: Job, now: Instant) {
        match self.queues.iter_mut().find(|queue| queue.caller == caller) {
            Some(queue) => queue.jobs.push_back(job),
            None => {
                self.queues.push_back(CallerQueue { caller, jobs: [job].into(), debt_ends_at: now })
            }
        }
    }

    /// Returns when [`pop`](Self::pop) will have a job. `should_throttle` says which callers have
    /// to wait out their debt.
    pub(super) fn next_due(
        &self,
        now: Instant,
        should_throttle: impl Fn(Caller) -> bool,
    ) -> Option<Instant> {
        self.queues.iter().filter_map(|queue| queue.due(now, &should_throttle)).min()
    }

    /// Takes the job whose turn it is. [`charge`](Self::charge) its caller once it has run.
    pub(super) fn pop(
        &mut self,
        now: Instant,
        should_throttle: impl Fn(Caller) -> bool,
    ) -> Option<(Caller, Job)> {
        self.queues.retain(|queue| !queue.jobs.is_empty() || queue.debt_ends_at > now);
        let index =
            self.queues.iter().position(|queue| queue.due(now, &should_throttle) == Some(now))?;
        let mut queue = self.queues.remove(index)?;
        // A busy spell on a still screen uses up the grace, but leaves no further debt.
        queue.debt_ends_at = queue.debt_ends_at.clamp(now, now + GRACE);
        let turn = queue.jobs.pop_front().map(|job| (queue.caller, job));
        self.queues.push_back(queue);
        turn
    }

    /// Adds the cost of a job to its caller's debt.
    pub(super) fn charge(&mut self, caller: Caller, cost: Duration) {
        if let Some(queue) = self.queues.iter_mut().rfind(|queue| queue.caller == caller) {
            queue.debt_ends_at += (cost * COST_FACTOR).min(MAX_CHARGE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOODER: Caller = Some(1);
    const OTHER: Caller = Some(2);
    const MILLI: Duration = Duration::from_millis(1);

    /// A scheduler in which one process has queued more jobs than any test runs.
    fn flooded(now: Instant) -> FairScheduler<()> {
        let mut scheduler = FairScheduler::default();
        for _ in 0..2000 {
            scheduler.push(FLOODER, (), now);
        }
        scheduler
    }

    /// Gives turns of a millisecond for a second, and counts them.
    fn serve(scheduler: &mut FairScheduler<()>, now: &mut Instant, should_throttle: bool) -> u32 {
        let end = *now + 1000 * MILLI;
        let mut count = 0;
        while let Some(due) = scheduler.next_due(*now, |_| should_throttle).filter(|due| *due < end)
        {
            let (caller, ()) = scheduler.pop(due, |_| should_throttle).unwrap();
            scheduler.charge(caller, MILLI);
            *now = due + MILLI;
            count += 1;
        }
        count
    }

    #[test]
    fn a_call_waits_behind_one_job_of_a_flood() {
        let now = Instant::now();
        let mut scheduler = flooded(now);
        scheduler.push(OTHER, (), now);
        let callers = [(); 3].map(|()| scheduler.pop(now, |_| false).unwrap().0);
        assert_eq!(callers, [FLOODER, OTHER, FLOODER]);
    }

    #[test]
    fn a_flood_gets_all_of_a_still_second_and_a_tenth_of_an_animated_one() {
        let mut now = Instant::now();
        let mut scheduler = flooded(now);
        assert_eq!(
            [false, true].map(|throttles| serve(&mut scheduler, &mut now, throttles)),
            [1000, 100]
        );
    }

    #[test]
    fn one_long_turn_is_free_and_throttling_ends_with_the_animation_or_after_a_second() {
        let now = Instant::now();
        let mut scheduler = flooded(now);
        for _ in 0..2 {
            scheduler.pop(now, |_| true).unwrap();
            scheduler.charge(FLOODER, 5000 * MILLI);
        }
        assert_eq!(scheduler.pop(now, |_| true), None);
        assert_eq!(scheduler.next_due(now, |_| true), Some(now + MAX_CHARGE));
        assert_eq!(scheduler.pop(now, |_| false), Some((FLOODER, ())));
    }
}
