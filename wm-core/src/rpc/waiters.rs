//! Tracks the gRPC calls that wait for a number of frames or for a state. On the manual clock, time
//! moves only while there is such a call. That clock replaces real time so that test runs repeat.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;
use wm_engine::{ContainerId, Engine};
use wm_model::{Condition, Error, ErrorCode, Result, Time};

use super::streams::{ANSWER_TIMEOUT, EndpointStreams};
use crate::clock::Clock;

/// How long a caller waits, in real time, for the shell to start what it was asked to.
const SHELL_START_TIMEOUT: Duration = Duration::from_secs(2);

/// What a call waits for.
pub(super) enum WaitGoal {
    /// This many frames have passed.
    Frames(u32),
    /// The condition holds. The call fails if it does not within `timeout`.
    State { condition: Condition, timeout: Duration },
    /// The shell has started the transitions that it was asked to.
    NewTransitions,
}

/// One call that is waiting.
struct Waiter {
    goal: WaitGoal,
    /// When the wait ends, on the engine's clock.
    deadline: Time,
    /// When the wait ends if it depends on a real process, whichever clock the engine has.
    real_deadline: Option<Instant>,
    reply: oneshot::Sender<Result<()>>,
}

impl Waiter {
    /// Returns whether the goal depends on a real process, so that stepping the manual clock cannot
    /// reach it.
    fn needs_real_time(&self, engine: &Engine) -> bool {
        match &self.goal {
            WaitGoal::Frames(_) => false,
            WaitGoal::State { condition, .. } => engine.needs_real_time(condition),
            WaitGoal::NewTransitions => true,
        }
    }

    /// Returns the call's answer, or `None` if it has to go on waiting.
    fn result(&self, engine: &Engine) -> Option<Result<()>> {
        let is_late = if self.needs_real_time(engine) {
            self.real_deadline.is_some_and(|deadline| deadline <= Instant::now())
        } else {
            self.deadline <= engine.now()
        };
        match &self.goal {
            WaitGoal::Frames(_) => is_late.then_some(Ok(())),
            WaitGoal::NewTransitions => {
                (is_late || !engine.awaits_new_transition()).then_some(Ok(()))
            }
            WaitGoal::State { condition, .. } if engine.is_condition_met(condition) => Some(Ok(())),
            WaitGoal::State { condition, timeout } => is_late.then(|| {
                let timeout = humantime::format_duration(*timeout);
                let state = describe(condition);
                Err(Error::new(
                    ErrorCode::DeadlineExceeded,
                    format!("timed out after {timeout} waiting until {state}"),
                ))
            }),
        }
    }
}

/// Puts a condition into words, for the message of a timeout.
fn describe(condition: &Condition) -> String {
    let peer = |runner: &Option<String>| {
        runner.as_ref().map_or("the shell".to_owned(), |name| format!("the runner {name:?}"))
    };
    match condition {
        Condition::Playing => "a transition is playing".into(),
        Condition::Idle => "the core is idle".into(),
        Condition::Drawn { app } => format!("{app:?} has drawn"),
        Condition::Present { runner } => format!("{} has connected", peer(runner)),
        Condition::Gone { runner } => format!("{} is gone", peer(runner)),
    }
}

/// All the calls that are waiting.
#[derive(Default)]
pub(crate) struct Waiters {
    waiting: Vec<Waiter>,
    /// When a sync, which is a transition's wait for windows to draw, began to wait for each window
    /// of a Wayland client.
    slow_clients: HashMap<ContainerId, Instant>,
}

impl Waiters {
    /// Starts a wait, and returns the channel on which its answer will come.
    pub(super) fn add(&mut self, goal: WaitGoal, engine: &Engine) -> oneshot::Receiver<Result<()>> {
        let (deadline, timeout) = match goal {
            WaitGoal::Frames(frames) => (engine.clock().time_after_frames(frames), Duration::ZERO),
            WaitGoal::State { timeout, .. } => (engine.now() + timeout, timeout),
            WaitGoal::NewTransitions => (engine.now(), SHELL_START_TIMEOUT),
        };
        let (reply, answer) = oneshot::channel();
        self.waiting.push(Waiter {
            goal,
            deadline,
            real_deadline: Instant::now().checked_add(timeout),
            reply,
        });
        answer
    }

    /// Returns until when the manual clock should stand still for Wayland clients that a sync is
    /// waiting for. They need real time to answer a configure, and stepping on would time the sync
    /// out before they could.
    fn wait_for_clients(&mut self, engine: &Engine) -> Option<Instant> {
        let awaited = engine.clients().awaited();
        self.slow_clients.retain(|window, _| awaited.contains(window));
        let ends = awaited.into_iter().map(|window| {
            *self.slow_clients.entry(window).or_insert_with(Instant::now) + ANSWER_TIMEOUT
        });
        ends.max().filter(|end| *end > Instant::now())
    }

    /// Answers the waiters that are done, and moves the manual clock a frame for the others.
    /// Returns when to look again.
    pub(crate) fn serve(
        &mut self,
        engine: &mut Engine,
        clock: &mut Clock,
        streams: &EndpointStreams,
    ) -> Option<Instant> {
        if clock.is_manual() {
            let clients_end = self.wait_for_clients(engine);
            if !streams.all_have_answered() || clients_end.is_some() {
                return clients_end;
            }
        }
        for waiter in std::mem::take(&mut self.waiting) {
            match waiter.result(engine) {
                Some(result) => {
                    let _ = waiter.reply.send(result);
                }
                None if waiter.reply.is_closed() => {}
                None => self.waiting.push(waiter),
            }
        }
        if clock.is_manual() && self.waiting.iter().any(|waiter| !waiter.needs_real_time(engine)) {
            *clock = Clock::Manual { now: engine.clock().frame_time() };
            engine.advance(clock.now());
            return Some(Instant::now());
        }
        let wake = |waiter: &Waiter| {
            if waiter.needs_real_time(engine) {
                waiter.real_deadline
            } else {
                clock.instant_of(waiter.deadline)
            }
        };
        self.waiting.iter().filter_map(wake).min()
    }
}
