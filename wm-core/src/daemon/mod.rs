//! The process around the engine: one thread and one loop, which every socket and timer wakes.

mod choices;
mod memory;
mod readings;
mod turns;

use std::os::unix::process::parent_id;
use std::time::{Duration, Instant};

use anyhow::Context;
use rand::TryRngCore;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, watch};
use tracing::{debug, info, warn};
use wm_config::{Options, Sources};
use wm_engine::{Effect, Engine, LockKind, Panel};
use wm_model::{Command, DisplayId, Input, Matrix, Rotation};
use wm_proto::{RuntimeDir, to_status};

use self::choices::ChoicesFile;
use self::readings::Reader;
use self::turns::Turns;
use crate::backend::{self, Headless, Screen};
use crate::clock::{self, Clock};
use crate::gpu::{Gpu, Halt};
use crate::keymap;
use crate::mailbox::{Caller, Mailbox};
use crate::painting::paint;
use crate::presenter::Presenter;
use crate::rpc::{self, Call, Peers, RpcContext, Waiters};
use crate::sockets::Claim;
use crate::wayland::{self, Wayland};

/// About what a byte of a message costs outside its job: to carry it, and to decode or encode it.
const BYTE_COST: Duration = Duration::from_nanos(10);

/// A loop that wakes this much too late has been stopped, most likely with all the other processes.
const STOPPAGE: Duration = Duration::from_secs(1);
/// While the engine has a deadline, the loop wakes at least this often, so as to notice a stoppage.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

/// All that can wake the loop, besides timers and signals.
enum Mail {
    Rpc(rpc::Job),
    Wayland(wayland::Job),
    Backend(backend::Event),
}

/// Everything that the loop owns.
struct Core {
    engine: Engine,
    clock: Clock,
    peers: Peers,
    waiters: Waiters,
    /// The sequence number of the latest event, for those who follow the events.
    events: watch::Sender<u64>,
    wayland: Wayland,
    presenter: Presenter,
    /// Takes the screenshots, whatever the back end.
    camera: Headless,
    trimmer: memory::Trimmer,
    reader: Reader,
    choices: ChoicesFile,
    /// Its window has been closed. Having no real screen for a while does not count.
    is_closed: bool,
}

/// Runs the core until SIGINT or SIGTERM, or until its window is closed.
pub fn run(options: Options, dir: RuntimeDir) -> anyhow::Result<()> {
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

async fn serve(mut options: Options, dir: RuntimeDir) -> anyhow::Result<()> {
    let last_good = if options.resume { Sources::last_good(&dir) } else { None };
    let sources = if last_good.is_some() { last_good } else { options.read_sources()? };
    let mut config = options.config_from(sources.as_ref())?;
    keymap::check(&config.keyboard, options.config.as_deref())?;
    let mut shutdown = std::pin::pin!(wm_proto::shutdown_requested()?);
    let mut hangup = signal(SignalKind::hangup())?;
    let claim = Claim::take(&dir)?;

    let mut seed = [0; 32];
    rand::rngs::OsRng.try_fill_bytes(&mut seed).context("no randomness for tokens")?;
    let (outbox, mut inbox) = mpsc::unbounded_channel();
    let for_backend = Mailbox::new(&outbox, Mail::Backend);
    let gpu = Gpu::open(options.renderer);
    let _halt = gpu.clone().map(Halt);
    let camera = Headless::start(config.panel(), gpu.clone(), for_backend.clone())?;
    let backend = backend::open(options.output, &config, &camera, gpu.as_ref(), &for_backend)?;
    if let Some(panel) = first_real_panel(backend.screens()) {
        // Loading cuts the wallpaper to the display's size, which is known only now: the back end
        // needed the config to choose a mode. The options keep the size for each reload.
        options.size = panel.size;
        config = options.config_from(sources.as_ref())?;
        config.set_panel(panel);
    }
    if !options.resume {
        Sources::forget_last_good(&dir);
    }
    if let Some(Err(cause)) = sources.map(|it| it.save_as_last_good(&dir)) {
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
    let for_wayland = Mailbox::new(&outbox, Mail::Wayland);
    let mut wayland = Wayland::new(&engine, gpu, for_wayland.clone())?;
    wayland.expect_flips(presenter.real_displays());
    let mut core = Core {
        wayland,
        engine,
        clock: Clock::new(options.clock),
        peers: Peers::new(options.clock),
        waiters: Waiters::default(),
        events: watch::Sender::new(0),
        presenter,
        camera,
        trimmer: memory::Trimmer::default(),
        reader: Reader::new(options.clock),
        choices: choices_file,
        is_closed: false,
    };
    let handle = rpc::Handle::new(Mailbox::new(&outbox, Mail::Rpc), options, dir.clone());
    tokio::spawn(wayland::serve(claim.listen(&dir.wayland_socket())?, for_wayland, false));
    tokio::spawn(rpc::serve(claim.listen(&dir.core_socket())?, handle.clone()));
    info!("listening in {}", dir.path().display());
    wm_proto::notify_ready();

    let (mut turns, mut wake_at) = (Turns::default(), core.finish_turn());
    let mut woke_at = Instant::now();
    while !core.is_closed {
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
        // No animator or app should miss a deadline for time in which nothing could run.
        let overslept = wake_at.map_or(Duration::ZERO, |due| due.max(woke_at).elapsed());
        woke_at = Instant::now();
        if overslept > STOPPAGE {
            core.clock.skip(overslept);
        }
        while let Some((caller, mail)) = posted.take().or_else(|| inbox.try_recv().ok()) {
            turns.push(caller, mail, Instant::now());
        }
        wake_at = core.take_turn(&mut turns);
    }
    core.choices.note_stop();
    Ok(())
}

/// The panel that will be under the first display, if that is on a real screen.
fn first_real_panel(screens: Vec<Screen>) -> Option<Panel> {
    // Reversed, so that the earliest wins a tie, as it does in `Presenter::adopt`.
    let first = screens.into_iter().rev().max_by_key(|screen| screen.rank)?;
    first.mount.is_some().then_some(first.panel)
}

async fn reload(handle: rpc::Handle) {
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
    fn take_turn(&mut self, turns: &mut Turns<Mail>) -> Option<Instant> {
        self.engine.advance(self.clock.now());
        // A tick's calls go out first, as the job may be a long one.
        let turn = (!self.engine.has_effects())
            .then(|| turns.pop(Instant::now(), |caller| self.must_rest(caller)))
            .flatten();
        let Some((caller, mail)) = turn else { return self.finish_turn() };
        let start = clock::thread_time();
        let bytes = self.handle(mail).try_into().unwrap_or(u32::MAX);
        let wake_at = self.finish_turn();
        turns.charge(caller, clock::thread_time() - start + BYTE_COST * bytes);
        wake_at
    }

    /// Returns the bytes of messages that its caller has to pay for.
    fn handle(&mut self, mail: Mail) -> usize {
        match mail {
            Mail::Rpc(job) => {
                let mut context = self.context();
                job(&mut context);
                return context.turn_bytes;
            }
            Mail::Wayland(job) => job(&mut self.wayland, &mut self.engine),
            Mail::Backend(event) => self.hear_backend(event),
        }
        0
    }

    fn context(&mut self) -> RpcContext<'_> {
        let Self { engine, peers, waiters, presenter, camera, events, clock, .. } = self;
        RpcContext {
            engine,
            peers,
            waiters,
            presenter,
            camera,
            events,
            clock: *clock,
            turn_bytes: 0,
        }
    }

    fn hear_backend(&mut self, event: backend::Event) {
        match event {
            backend::Event::Presented { frame, start, end, fate } => {
                let drawn = [start, end].map(|instant| self.clock.time_of(instant));
                let flip = fate.flip();
                let flipped = flip.map(|it| (self.clock.time_of_monotonic(it.time), it.sequence));
                let flipped = flipped.filter(|_| !self.clock.is_manual());
                let shown = self.presenter.presented(&mut self.engine, frame, drawn, flipped);
                if let Some(shown) = shown {
                    self.wayland.frame_returned(shown, fate);
                }
            }
            backend::Event::Screens(screens) => {
                self.presenter.adopt(&mut self.engine, screens);
                self.wayland.expect_flips(self.presenter.real_displays());
            }
            backend::Event::Absolute { screen, finger, share } => {
                let place = self.presenter.locate(&self.engine, screen.as_deref(), share);
                let Some((display, position)) = place else { return };
                let input = match finger {
                    Some((finger, phase)) => Input::Finger { display, finger, phase, position },
                    None => Input::Hover { position },
                };
                self.perform(Command::Input(input));
            }
            backend::Event::Closed => self.is_closed = true,
            backend::Event::Keymap(keymap) => self.wayland.follow_desktop(keymap),
            backend::Event::Input(input) => self.perform(Command::Input(input)),
            backend::Event::Turned => {
                let is_turned = self.engine.to_panel(DisplayId(0)) != Ok(Matrix::IDENTITY);
                let rotation = if is_turned { Rotation::R0 } else { Rotation::R90 };
                self.perform(Command::Rotate { rotation });
            }
        }
    }

    /// For what the user does at the device. A refusal, as of a click beside the picture, has
    /// nobody to go to.
    fn perform(&mut self, command: Command) {
        self.engine.perform(command).unwrap_or_else(|cause| debug!("{cause}"));
    }

    /// Carries out what the last input has caused. Returns when to wake if nothing else happens.
    fn finish_turn(&mut self) -> Option<Instant> {
        let reader_wake = self.reader.run(&mut self.engine);
        self.wayland.run_timers(&mut self.engine);
        self.carry_out_effects();
        // In lockstep, a frame is complete only when every endpoint has had its say.
        let frame_wake = self.peers.are_quiet().then(|| self.present()).flatten();
        let waiters_wake = self.waiters.serve(&mut self.engine, &mut self.clock, &self.peers);
        self.carry_out_effects();
        self.events
            .send_if_modified(|last| std::mem::replace(last, self.engine.last_event()) != *last);

        let engine_wake =
            self.engine.next_deadline().and_then(|deadline| self.clock.instant_of(deadline));
        let engine_wake = engine_wake.map(|due| due.min(Instant::now() + LONGEST_SLEEP));
        let wayland_wake = self.wayland.next_wake(&self.engine, &self.clock);
        let trim_wake = self.trimmer.run(self.engine.scene_version(), &self.camera);
        [
            engine_wake,
            waiters_wake,
            frame_wake,
            wayland_wake,
            trim_wake,
            reader_wake,
            self.peers.next_wake(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn present(&mut self) -> Option<Instant> {
        let Self { engine, clock, wayland, presenter, .. } = self;
        wayland.displays_owed_a_flip(engine).for_each(|display| presenter.repeat(display));
        presenter.present(engine, clock, |engine, display| wayland.frame_taken(engine, display))
    }

    fn carry_out_effects(&mut self) {
        loop {
            while let Some(effect) = self.engine.poll_effect() {
                match effect {
                    Effect::ToPlayer(id, call) => self.peers.send(id, Call::Player(call)),
                    Effect::ToRunner(id, call) => self.peers.send(id, Call::Runner(call)),
                    Effect::Disconnect(id, error) => self.peers.remove(id, Some(to_status(error))),
                    for_client => {
                        self.wayland.carry_out(for_client);
                        // A runner may be that client, and then has something to answer.
                        self.peers.expect_more_from_runners();
                    }
                }
            }
            self.choices.update(self.engine.choices());
            self.wayland.flush(&mut self.engine);
            if self.engine.has_effects() {
                continue;
            }
            let Some(stuck) = self.peers.deliver() else { return };
            warn!("dropping an endpoint that has stopped reading");
            self.context().endpoint_died(stuck);
        }
    }
}
