//! The process around the engine: one thread and one loop, which every socket and timer wakes.

mod clock;
mod memory;
mod options;
mod peers;
mod sockets;
mod waiters;

use std::time::Instant;

use anyhow::Context;
use rand::TryRngCore;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot, watch};
use tracing::{info, warn};
use wm_model::{EndpointId, Error, ErrorCode, Result};
use wm_proto::RuntimeDir;

pub(crate) use clock::{Clock, monotonic_time};
pub use options::{Arguments, ClockKind, Options, OutputKind};
pub(crate) use peers::{Call, Outlet};
pub(crate) use sockets::{Connection, Listener};
pub(crate) use waiters::Goal;

use crate::engine::{Effect, Engine};
use crate::output::Output;
use crate::rpc;
use crate::wayland::Wayland;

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
    trimmer: memory::Trimmer,
}

type Job = Box<dyn FnOnce(&mut Core) + Send>;

/// How tasks and other threads reach the loop.
#[derive(Clone)]
pub(crate) struct Handle {
    jobs: mpsc::UnboundedSender<Job>,
    pub options: Options,
}

impl Handle {
    /// Runs `job` in the loop. A peer's task has one job waiting at a time, so peers take turns.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Core) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.post(move |core| _ = reply.send(job(core)));
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }

    pub(crate) fn post(&self, job: impl FnOnce(&mut Core) + Send + 'static) {
        // The loop is gone only when the process is about to be.
        let _ = self.jobs.send(Box::new(job));
    }

    /// Reads the config file again. If it is bad, nothing changes.
    pub(crate) async fn reload_config(&self) -> Result<()> {
        let options = self.options.clone();
        if options.config.is_none() {
            return Err(Error::precondition("the core was started without --config"));
        }
        let loaded = tokio::task::spawn_blocking(move || options.load_config())
            .await
            .map_err(|_| stopping())?;
        let config = loaded
            .map_err(|error| Error::invalid(format!("{error}; the last good settings stay")))?;
        self.call(|core| {
            core.engine.reconfigure(config);
            Ok(())
        })
        .await
    }
}

pub(crate) fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the core is stopping")
}

/// Runs the core until SIGINT or SIGTERM, or until its window is closed.
pub fn run(options: Options, dir: RuntimeDir) -> anyhow::Result<()> {
    memory::allocator::share_one_arena();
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
    let (jobs, mut inbox) = mpsc::unbounded_channel();
    let handle = Handle { jobs, options: options.clone() };
    let engine = Engine::new(config, seed);
    let mut core = Core {
        wayland: Wayland::new(&engine)?,
        output: Output::start(&engine, &handle)?,
        peers: peers::Peers::new(options.clock),
        waiters: waiters::Waiters::default(),
        clock: clock::Clock::new(options.clock),
        events: watch::Sender::new(0),
        trimmer: memory::Trimmer::default(),
        engine,
    };
    tokio::spawn(crate::wayland::serve(claim.listen(&dir.wayland_socket())?, handle.clone()));
    tokio::spawn(rpc::serve(claim.listen(&dir.core_socket())?, handle.clone()));
    info!("listening in {}", dir.path().display());
    wm_proto::notify_ready();

    while !core.output.is_closed() {
        let wake_at = core.finish_turn();
        let job = tokio::select! {
            job = inbox.recv() => job,
            () = clock::sleep_until(wake_at) => None,
            () = &mut shutdown => break,
            _ = hangup.recv() => {
                tokio::spawn(reload(handle.clone()));
                None
            }
        };
        core.engine.advance(core.clock.now());
        job.into_iter().for_each(|job| job(&mut core));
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
                    Effect::Disconnect(id, error) => self.peers.remove(id, Some(error)),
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
