//! Clients that wait for frames or for a state. On the manual clock they are what moves time.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;
use wm_engine::{ContainerId, Engine};
use wm_model::{Condition, Error, ErrorCode, Result, Time};

use super::peers::{PATIENCE, Peers};
use crate::clock::Clock;

/// How long a caller waits, in real time, for the shell to start what it was asked to.
const SHELL_PATIENCE: Duration = Duration::from_secs(2);

pub(super) enum Goal {
    Frames(u32),
    State {
        condition: Condition,
        timeout: Duration,
    },
    /// The shell has started the transitions that it was asked to.
    NewTransitions,
}

struct Waiter {
    goal: Goal,
    /// On the clock in use.
    deadline: Time,
    /// For what real processes do, whatever the clock.
    real_deadline: Option<Instant>,
    reply: oneshot::Sender<Result<()>>,
}

impl Waiter {
    fn needs_real_time(&self, engine: &Engine) -> bool {
        match &self.goal {
            Goal::Frames(_) => false,
            Goal::State { condition, .. } => engine.needs_real_time(condition),
            Goal::NewTransitions => true,
        }
    }

    fn verdict(&self, engine: &Engine) -> Option<Result<()>> {
        let is_late = match self.needs_real_time(engine) {
            true => self.real_deadline.is_some_and(|deadline| deadline <= Instant::now()),
            false => self.deadline <= engine.now(),
        };
        match &self.goal {
            Goal::Frames(_) => is_late.then_some(Ok(())),
            Goal::NewTransitions => (is_late || !engine.awaits_new_transition()).then_some(Ok(())),
            Goal::State { condition, .. } if engine.is_so(condition) => Some(Ok(())),
            Goal::State { condition, timeout } => is_late.then(|| {
                let (timeout, state) = (humantime::format_duration(*timeout), describe(condition));
                Err(Error::new(
                    ErrorCode::DeadlineExceeded,
                    format!("timed out after {timeout} waiting until {state}"),
                ))
            }),
        }
    }
}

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

#[derive(Default)]
pub(crate) struct Waiters {
    waiting: Vec<Waiter>,
    /// Since when a sync has been waiting for each real client.
    slow_clients: HashMap<ContainerId, Instant>,
}

impl Waiters {
    pub(super) fn add(&mut self, goal: Goal, engine: &Engine) -> oneshot::Receiver<Result<()>> {
        let (deadline, timeout) = match goal {
            Goal::Frames(frames) => (engine.clock().time_after_frames(frames), Duration::ZERO),
            Goal::State { timeout, .. } => (engine.now() + timeout, timeout),
            Goal::NewTransitions => (engine.now(), SHELL_PATIENCE),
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

    /// A configure is a call in flight too, so the manual clock gives its client some real time.
    fn wait_for_clients(&mut self, engine: &Engine) -> Option<Instant> {
        let awaited = engine.clients().awaited();
        self.slow_clients.retain(|window, _| awaited.contains(window));
        let ends = awaited
            .into_iter()
            .map(|window| *self.slow_clients.entry(window).or_insert_with(Instant::now) + PATIENCE);
        ends.max().filter(|end| *end > Instant::now())
    }

    /// Answers the waiters that are done, and moves the manual clock a frame for the others.
    /// Returns when to look again.
    pub(crate) fn serve(
        &mut self,
        engine: &mut Engine,
        clock: &mut Clock,
        peers: &Peers,
    ) -> Option<Instant> {
        if clock.is_manual() {
            let clients_end = self.wait_for_clients(engine);
            if !peers.are_quiet() || clients_end.is_some() {
                return clients_end;
            }
        }
        for waiter in std::mem::take(&mut self.waiting) {
            match waiter.verdict(engine) {
                Some(verdict) => _ = waiter.reply.send(verdict),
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
