//! The process around the engine: one thread and one loop, which every socket and timer wakes.

mod clock;
mod handle;
mod memory;
mod peers;
mod sockets;
mod turns;
mod waiters;

use std::os::unix::process::parent_id;
use std::time::{Duration, Instant};

use anyhow::Context;
use rand::TryRngCore;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tracing::{info, warn};
use wm_model::EndpointId;
use wm_proto::{RuntimeDir, to_status};

pub(crate) use clock::{Clock, monotonic_time};
pub(crate) use handle::{Handle, stopping};
pub(crate) use peers::{Call, Outlet};
pub(crate) use sockets::{Connection, Listener};
pub(crate) use waiters::Goal;
pub(crate) use wm_config::{ClockKind, Options, OutputKind};

use self::turns::{Caller, Turns};
use crate::output::Output;
use crate::rpc;
use crate::wayland::Wayland;
use wm_engine::{Effect, Engine};

/// About what a byte of a message costs outside its job: to carry it, and to decode or encode it.
const BYTE_COST: Duration = Duration::from_nanos(10);

/// Everything that the loop owns.
pub(crate) struct Core {
    pub engine: Engine,
    pub peers: peers::Peers,
    pub waiters: waiters::Waiters,
    pub wayland: Wayland,
    pub output: Output,
    pub clock: clock::Clock,
    /// The sequence number of the latest event.
    pub events: watch::Sender<u64>,
    /// The bytes of messages that the turn in progress has to pay for.
    pub turn_bytes: usize,
    trimmer: memory::Trimmer,
}

/// Runs the core until SIGINT or SIGTERM, or until its window is closed.
pub fn run(options: Options, dir: RuntimeDir) -> anyhow::Result<()> {
    memory::allocator::share_one_arena();
    // Each of a client's buffers holds a descriptor, and the usual soft limit is only 1024.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(serve(options, dir));
    // A blocked read of a file that never ends must not keep the process alive.
    runtime.shutdown_background();
    result
}

async fn serve(options: Options, dir: RuntimeDir) -> anyhow::Result<()> {
    let config = options.load_config()?;
    let mut shutdown = std::pin::pin!(wm_proto::shutdown_requested()?);
    let mut hangup = signal(SignalKind::hangup())?;
    let claim = sockets::Claim::take(&dir)?;

    let mut seed = [0; 32];
    rand::rngs::OsRng.try_fill_bytes(&mut seed).context("no randomness for tokens")?;
    let (handle, mut inbox) = Handle::new(options.clone());
    let engine = Engine::with_painter(config, seed, crate::paint);
    let mut core = Core {
        wayland: Wayland::new(&engine)?,
        output: Output::start(&engine, &handle)?,
        peers: peers::Peers::new(options.clock),
        waiters: waiters::Waiters::default(),
        clock: clock::Clock::new(options.clock),
        events: watch::Sender::new(0),
        turn_bytes: 0,
        trimmer: memory::Trimmer::default(),
        engine,
    };
    tokio::spawn(crate::wayland::serve(claim.listen(&dir.wayland_socket())?, handle.clone()));
    tokio::spawn(rpc::serve(claim.listen(&dir.core_socket())?, handle.clone()));
    info!("listening in {}", dir.path().display());
    wm_proto::notify_ready();

    let (mut turns, mut wake_at) = (Turns::default(), core.finish_turn());
    while !core.output.is_closed() {
        let turn_at = turns.next_due(Instant::now(), |caller| core.must_rest(caller));
        let mut posted = tokio::select! {
            posted = inbox.recv() => posted,
            () = clock::sleep_until(wake_at.into_iter().chain(turn_at).min()) => None,
            () = &mut shutdown => break,
            _ = hangup.recv() => {
                tokio::spawn(reload(handle.clone()));
                None
            }
        };
        while let Some((caller, job)) = posted.take().or_else(|| inbox.try_recv().ok()) {
            turns.push(caller, job, Instant::now());
        }
        wake_at = core.take_turn(&mut turns);
    }
    Ok(())
}

async fn reload(handle: Handle) {
    match handle.reload_config().await {
        Ok(()) => info!("reloaded the config"),
        Err(error) => warn!("{error}"),
    }
}

impl Core {
    /// True while a flood by this process could cost another a frame. The core's parent may be
    /// `wmctl run`, whose recording needs every frame.
    fn must_rest(&self, caller: Caller) -> bool {
        let is_bystander = |pid| self.engine.animates_without(pid) && pid != parent_id();
        !self.clock.is_manual() && caller.is_some_and(is_bystander)
    }

    /// Does what has fallen due, or else the next job. Returns when to wake if no job comes.
    fn take_turn(&mut self, turns: &mut Turns<handle::Job>) -> Option<Instant> {
        self.engine.advance(self.clock.now());
        // A tick's calls go out first, as the job may be a long one.
        let turn = (!self.engine.has_effects())
            .then(|| turns.pop(Instant::now(), |caller| self.must_rest(caller)))
            .flatten();
        let Some((caller, job)) = turn else { return self.finish_turn() };
        let start = clock::thread_time();
        job(self);
        let wake_at = self.finish_turn();
        let bytes = std::mem::take(&mut self.turn_bytes).try_into().unwrap_or(u32::MAX);
        turns.charge(caller, clock::thread_time() - start + BYTE_COST * bytes);
        wake_at
    }

    /// Carries out what the last input has caused. Returns when to wake if nothing else happens.
    fn finish_turn(&mut self) -> Option<Instant> {
        self.wayland.run_timers(&mut self.engine);
        self.carry_out_effects();
        // In lockstep, a frame is complete only when every endpoint has had its say.
        let output_wake = self
            .peers
            .are_quiet()
            .then(|| self.output.present(&mut self.engine, &self.clock))
            .flatten();
        let waiters_wake = self.serve_waiters();
        self.carry_out_effects();
        self.events
            .send_if_modified(|last| std::mem::replace(last, self.engine.last_event()) != *last);

        let engine_wake =
            self.engine.next_deadline().and_then(|deadline| self.clock.instant_of(deadline));
        let wayland_wake = self.wayland.next_wake(&self.engine, &self.clock);
        let trim_wake = self.trimmer.run(self.engine.scene_version());
        [engine_wake, waiters_wake, output_wake, wayland_wake, trim_wake, self.peers.next_wake()]
            .into_iter()
            .flatten()
            .min()
    }

    fn carry_out_effects(&mut self) {
        loop {
            while let Some(effect) = self.engine.poll_effect() {
                match effect {
                    Effect::ToPlayer(id, call) => self.peers.send(id, Call::Player(call)),
                    Effect::ToRunner(id, call) => self.peers.send(id, Call::Runner(call)),
                    Effect::Disconnect(id, error) => self.peers.remove(id, Some(to_status(error))),
                    for_client => {
                        self.wayland.carry_out(for_client, &self.engine);
                        // A runner may be that client, and then has something to answer.
                        self.peers.expect_more_from_runners();
                    }
                }
            }
            self.wayland.flush(&self.engine);
            let Some(stuck) = self.peers.deliver() else { return };
            warn!("dropping an endpoint that has stopped reading");
            self.endpoint_died(stuck);
        }
    }

    pub(crate) fn endpoint_died(&mut self, id: EndpointId) {
        self.peers.remove(id, None);
        self.engine.endpoint_died(id);
        self.output.reopen_slot(self.engine.frame_time());
    }
}
