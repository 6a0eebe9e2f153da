//! Starts the core and runs its main loop.
//!
//! One thread owns the engine. gRPC calls, Wayland requests and the back end's events reach it as
//! messages. In each turn the loop handles one message, and then carries out the engine's effects.
//!
//! An endpoint is the connection of the shell (the protocol's *player*) or of a runner, which is
//! another process that animates windows. On the manual clock, time moves only when a client steps
//! it or waits, and endpoints run in lockstep: each is waited for before the next frame.

mod choices;
mod memory;
mod scheduler;
mod status_poller;

use std::os::unix::process::parent_id;
use std::time::{Duration, Instant};

use anyhow::Context;
use rand::TryRngCore;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, watch};
use tracing::{debug, info, warn};
use wm_config::{ConfigSources, CoreOptions};
use wm_engine::{Effect, Engine, LockKind, Panel};
use wm_model::{Command, DisplayId, Input, Matrix, Rotation};
use wm_proto::{RuntimeDir, to_status};

use self::choices::ChoicesFile;
use self::scheduler::FairScheduler;
use self::status_poller::StatusPoller;
use crate::backend::{self, BackendEvent, HeadlessBackend, ScreenInfo};
use crate::clock::{self, Clock};
use crate::gpu::{Gpu, GpuShutdownGuard};
use crate::keymap;
use crate::mailbox::{Caller, Mailbox};
use crate::painting::paint;
use crate::presenter::Presenter;
use crate::rpc::{self, EndpointStreams, OutgoingCall, RpcContext, Waiters};
use crate::sockets::RuntimeDirLock;
use crate::wayland::{self, Wayland};

/// Roughly what each byte of a gRPC message costs outside the loop, to carry and to decode or
/// encode. The caller is charged for it.
const BYTE_COST: Duration = Duration::from_nanos(10);

/// A loop that wakes this much too late has been suspended, most likely with all the other
/// processes.
const SUSPEND_THRESHOLD: Duration = Duration::from_secs(1);
/// While the engine has a deadline, the loop wakes at least this often, so as to notice having been
/// suspended.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

/// Work for the loop, from each of its sources.
enum LoopMessage {
    Rpc(rpc::RpcJob),
    Wayland(wayland::Job),
    Backend(BackendEvent),
}

/// The state of the main loop: the engine, and all that connects it to the outside.
struct MainLoop {
    engine: Engine,
    clock: Clock,
    streams: EndpointStreams,
    waiters: Waiters,
    /// The sequence number of the latest event, for those who follow the events.
    events: watch::Sender<u64>,
    wayland: Wayland,
    presenter: Presenter,
    /// Takes the screenshots, whatever the back end.
    headless: HeadlessBackend,
    trimmer: memory::HeapTrimmer,
    status_poller: StatusPoller,
    choices: ChoicesFile,
    /// Whether the core's desktop window has been closed, which ends the loop.
    is_closed: bool,
}

/// Runs the core until SIGINT or SIGTERM, or until its window is closed.
pub fn run(options: CoreOptions, dir: RuntimeDir) -> anyhow::Result<()> {
    // This comes first, as the log has threads of its own.
    memory::allocator::share_one_arena();
    wm_proto::init_logging();
    wm_proto::divert_stderr();
    // Each of a client's buffers holds a descriptor, and the usual soft limit is only 1024.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(serve(options, dir));
    // A blocked read of a file that never ends must not keep the process alive.
    runtime.shutdown_background();
    result
}

/// Loads the config, opens the back end and the sockets, and runs the loop until the core has to
/// stop.
async fn serve(mut options: CoreOptions, dir: RuntimeDir) -> anyhow::Result<()> {
    let last_good = if options.resume { ConfigSources::last_good(&dir) } else { None };
    let sources = if last_good.is_some() { last_good } else { options.read_sources()? };
    let mut config = options.config_from(sources.as_ref())?;
    keymap::check(&config.keyboard, options.config.as_deref())?;
    let mut shutdown = std::pin::pin!(wm_proto::shutdown_requested()?);
    let mut hangup = signal(SignalKind::hangup())?;
    let dir_lock = RuntimeDirLock::acquire(&dir)?;

    let mut seed = [0; 32];
    rand::rngs::OsRng.try_fill_bytes(&mut seed).context("no randomness for tokens")?;
    let (outbox, mut inbox) = mpsc::unbounded_channel();
    let for_backend = Mailbox::new(&outbox, LoopMessage::Backend);
    let gpu = Gpu::open(options.renderer);
    let _gpu_guard = gpu.clone().map(GpuShutdownGuard);
    let headless = HeadlessBackend::start(config.panel(), gpu.clone(), for_backend.clone())?;
    let backend = backend::open(options.output, &config, &headless, gpu.as_ref(), &for_backend)?;
    if let Some(panel) = first_real_panel(backend.screens()) {
        // Loading cuts the wallpaper to the display's size, which is known only now: the back end
        // needed the config to choose a mode. The options keep the size for each reload.
        options.size = panel.size;
        config = options.config_from(sources.as_ref())?;
        config.set_panel(panel);
    }
    if !options.resume {
        ConfigSources::forget_last_good(&dir);
    }
    if let Some(Err(cause)) = sources.map(|sources| sources.save_as_last_good(&dir)) {
        warn!("cannot keep the config for a new core in {}: {cause}", dir.path().display());
    }
    let (choices_file, choices) = ChoicesFile::open(&dir, &config, options.resume)?;
    if choices.lock == Some(LockKind::Session) && config.locker().is_none() {
        let socket = dir.wayland_socket().display().to_string();
        warn!(
            "the last core was locked; to get in, run a locker: WAYLAND_DISPLAY={socket} swaylock"
        );
    }
    let mut engine = Engine::with_painter(config, seed, paint);
    engine.restore(choices);
    let presenter = Presenter::new(backend, &mut engine);
    let for_wayland = Mailbox::new(&outbox, LoopMessage::Wayland);
    let mut wayland = Wayland::new(&engine, gpu, for_wayland.clone())?;
    wayland.expect_flips(presenter.real_displays());
    let mut main_loop = MainLoop {
        wayland,
        engine,
        clock: Clock::new(options.clock),
        streams: EndpointStreams::new(options.clock),
        waiters: Waiters::default(),
        events: watch::Sender::new(0),
        presenter,
        headless,
        trimmer: memory::HeapTrimmer::default(),
        status_poller: StatusPoller::new(options.clock),
        choices: choices_file,
        is_closed: false,
    };
    let handle = rpc::RpcHandle::new(Mailbox::new(&outbox, LoopMessage::Rpc), options, dir.clone());
    tokio::spawn(wayland::serve(dir_lock.listen(&dir.wayland_socket())?, for_wayland, false));
    tokio::spawn(rpc::serve(dir_lock.listen(&dir.core_socket())?, handle.clone()));
    info!("listening in {}", dir.path().display());
    wm_proto::notify_ready();

    let mut scheduler = FairScheduler::default();
    let mut wake_at = main_loop.finish_turn();
    let mut woke_at = Instant::now();
    while !main_loop.is_closed {
        let turn_at =
            scheduler.next_due(Instant::now(), |caller| main_loop.should_throttle(caller));
        let mut posted = tokio::select! {
            posted = inbox.recv() => posted,
            () = clock::sleep_until(wake_at.into_iter().chain(turn_at).min()) => None,
            () = &mut shutdown => break,
            _ = hangup.recv() => {
                tokio::spawn(reload(handle.clone()));
                None
            }
        };
        // No animator or app should miss a deadline for time in which nothing could run.
        let overslept = wake_at.map_or(Duration::ZERO, |due| due.max(woke_at).elapsed());
        woke_at = Instant::now();
        if overslept > SUSPEND_THRESHOLD {
            main_loop.clock.skip(overslept);
        }
        while let Some((caller, message)) = posted.take().or_else(|| inbox.try_recv().ok()) {
            scheduler.push(caller, message, Instant::now());
        }
        wake_at = main_loop.take_turn(&mut scheduler);
    }
    main_loop.choices.note_stop();
    Ok(())
}

/// Returns the panel of the screen that will show the first display, if that is a real screen.
fn first_real_panel(screens: Vec<ScreenInfo>) -> Option<Panel> {
    // The list is reversed, so that the earliest wins a tie, as in `Presenter::set_screens`.
    let first = screens.into_iter().rev().max_by_key(|screen| screen.rank)?;
    first.mount.is_some().then_some(first.panel)
}

/// Reloads the config on SIGHUP, and logs the result.
async fn reload(handle: rpc::RpcHandle) {
    match handle.reload_config().await {
        Ok(()) => info!("reloaded the config"),
        Err(error) => warn!("{error}"),
    }
}

impl MainLoop {
    /// Returns whether a flood from this process could cost another process's animation a frame.
    /// The core's parent is exempt, as it may be `wmctl run`, whose recording needs every frame.
    fn should_throttle(&self, caller: Caller) -> bool {
        let is_bystander = |pid| self.engine.animates_without(pid) && pid != parent_id();
        !self.clock.is_manual() && caller.is_some_and(is_bystander)
    }

    /// Does what has fallen due, or else the next job. Returns when to wake if no job comes.
    fn take_turn(&mut self, scheduler: &mut FairScheduler<LoopMessage>) -> Option<Instant> {
        self.engine.advance(self.clock.now());
        // A tick's calls go out first, as the job may be a long one.
        if self.engine.has_effects() {
            return self.finish_turn();
        }
        let turn = scheduler.pop(Instant::now(), |caller| self.should_throttle(caller));
        let Some((caller, message)) = turn else { return self.finish_turn() };
        let start = clock::thread_time();
        let bytes = self.handle(message).try_into().unwrap_or(u32::MAX);
        let wake_at = self.finish_turn();
        scheduler.charge(caller, clock::thread_time() - start + BYTE_COST * bytes);
        wake_at
    }

    /// Handles one message. Returns how many bytes of gRPC traffic to charge its caller for.
    fn handle(&mut self, message: LoopMessage) -> usize {
        match message {
            LoopMessage::Rpc(job) => {
                let mut context = self.context();
                job(&mut context);
                return context.charged_bytes;
            }
            LoopMessage::Wayland(job) => job(&mut self.wayland, &mut self.engine),
            LoopMessage::Backend(event) => self.handle_backend_event(event),
        }
        0
    }

    fn context(&mut self) -> RpcContext<'_> {
        let Self { engine, streams, waiters, presenter, headless, events, clock, .. } = self;
        RpcContext {
            engine,
            streams,
            waiters,
            presenter,
            headless,
            events,
            clock: *clock,
            charged_bytes: 0,
        }
    }

    fn handle_backend_event(&mut self, event: BackendEvent) {
        match event {
            BackendEvent::Presented { frame, start, end, outcome } => {
                let drawn = [start, end].map(|instant| self.clock.time_of(instant));
                let flipped = match outcome.flip() {
                    Some(flip) if !self.clock.is_manual() => {
                        Some((self.clock.time_of_monotonic(flip.time), flip.sequence))
                    }
                    _ => None,
                };
                let shown = self.presenter.presented(&mut self.engine, frame, drawn, flipped);
                if let Some(shown) = shown {
                    self.wayland.frame_returned(shown, outcome);
                }
            }
            BackendEvent::Screens(screens) => {
                self.presenter.set_screens(&mut self.engine, screens);
                self.wayland.expect_flips(self.presenter.real_displays());
            }
            BackendEvent::Absolute { screen, finger, fraction } => {
                let place = self.presenter.locate(&self.engine, screen.as_deref(), fraction);
                let Some((display, position)) = place else { return };
                let input = match finger {
                    Some((finger, phase)) => Input::Finger { display, finger, phase, position },
                    None => Input::Hover { position },
                };
                self.perform(Command::Input(input));
            }
            BackendEvent::Closed => self.is_closed = true,
            BackendEvent::Keymap(keymap) => self.wayland.follow_desktop(keymap),
            BackendEvent::Input(input) => self.perform(Command::Input(input)),
            BackendEvent::DeviceTurned => {
                let is_turned = self.engine.to_panel(DisplayId(0)) != Ok(Matrix::IDENTITY);
                let rotation = if is_turned { Rotation::R0 } else { Rotation::R90 };
                self.perform(Command::Rotate { rotation });
            }
        }
    }

    /// Performs a command that comes from an input device. A refusal, as of a click beside the
    /// picture, has no caller to go to and is only logged.
    fn perform(&mut self, command: Command) {
        if let Err(cause) = self.engine.perform(command) {
            debug!("{cause}");
        }
    }

    /// Carries out what the last input has caused. Returns when to wake if nothing else happens.
    fn finish_turn(&mut self) -> Option<Instant> {
        let status_wake = self.status_poller.run(&mut self.engine);
        self.wayland.run_timers(&mut self.engine);
        self.carry_out_effects();
        // In lockstep, a frame is complete only when every endpoint has had its say.
        let frame_wake = if self.streams.all_have_answered() { self.present() } else { None };
        let waiters_wake = self.waiters.serve(&mut self.engine, &mut self.clock, &self.streams);
        self.carry_out_effects();
        let last_event = self.engine.last_event();
        self.events.send_if_modified(|announced| {
            let is_new = *announced != last_event;
            *announced = last_event;
            is_new
        });

        let engine_wake =
            self.engine.next_deadline().and_then(|deadline| self.clock.instant_of(deadline));
        let engine_wake = engine_wake.map(|due| due.min(Instant::now() + LONGEST_SLEEP));
        let wayland_wake = self.wayland.next_wake(&self.engine, &self.clock);
        let trim_wake = self.trimmer.run(self.engine.scene_version(), &self.headless);
        [
            engine_wake,
            waiters_wake,
            frame_wake,
            wayland_wake,
            trim_wake,
            status_wake,
            self.streams.next_wake(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Sends the screens any frames that are due. Returns when to try again if one was held back.
    fn present(&mut self) -> Option<Instant> {
        let Self { engine, clock, wayland, presenter, .. } = self;
        for display in wayland.displays_owed_a_flip(engine) {
            // A client waits for presentation feedback or for its lock to be confirmed, so this
            // screen has to flip even if its picture is the same.
            presenter.repeat(display);
        }
        presenter.present(engine, clock, |engine, display| wayland.frame_taken(engine, display))
    }

    /// Sends the engine's effects to the endpoints and the Wayland clients, until they cause no
    /// more.
    fn carry_out_effects(&mut self) {
        loop {
            while let Some(effect) = self.engine.poll_effect() {
                match effect {
                    Effect::ToPlayer(id, call) => self.streams.send(id, OutgoingCall::Player(call)),
                    Effect::ToRunner(id, call) => self.streams.send(id, OutgoingCall::Runner(call)),
                    Effect::Disconnect(id, error) => {
                        self.streams.remove(id, Some(to_status(error)))
                    }
                    for_client => {
                        self.wayland.carry_out(for_client);
                        // A runner may be that client, and then has something to answer.
                        self.streams.expect_more_from_runners();
                    }
                }
            }
            self.choices.update(self.engine.choices());
            self.wayland.flush(&mut self.engine);
            if self.engine.has_effects() {
                continue;
            }
            let Some(stuck) = self.streams.deliver() else { return };
            warn!("dropping an endpoint that has stopped reading");
            self.context().endpoint_died(stuck);
        }
    }
}
