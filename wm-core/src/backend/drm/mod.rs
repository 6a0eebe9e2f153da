//! The back end for real screens and input devices, through DRM/KMS and libinput.
//!
//! One thread runs the [`seat`]: the libseat session, the input devices and the graphics [`card`]s.
//! Each connected screen has a thread of its own, its [`scanout`], which draws and flips pages.

mod buffer;
mod card;
mod connector;
mod cursor;
mod input;
mod primary;
mod scanout;
mod seat;
mod session;

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::ensure;
use smithay::reexports::calloop::EventLoop;
use smithay::reexports::calloop::channel::{self, Channel, Sender};
use tracing::{debug, warn};
use wm_engine::Config;

use self::connector::DeviceRules;
use self::seat::DrmSeat;
use super::interface::{Backend, BackendEvent, OutputFrame, ScreenInfo};
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

/// How often to try to open the seat again after it has been lost.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// The daemon's end of the DRM back end, which passes everything on to the seat's thread.
pub(super) struct DrmBackend {
    /// The screens that were connected at the start.
    screens: Vec<ScreenInfo>,
    commands: Sender<SeatCommand>,
}

/// A message from the daemon's loop to the seat's thread.
enum SeatCommand {
    Present(OutputFrame),
    /// The config has been reloaded.
    Reconfigure(DeviceRules),
}

impl DrmBackend {
    /// Starts the seat's thread, and waits until it has opened the devices.
    pub(super) fn open(
        config: &Config,
        gpu: Option<Gpu>,
        core: Mailbox<BackendEvent>,
    ) -> anyhow::Result<Self> {
        let mut nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
        ensure!(
            nodes.any(|node| node.file_name().as_encoded_bytes().starts_with(b"card")),
            "there is no display device in /dev/dri: load its kernel driver, or use `--output headless`"
        );
        let rules = DeviceRules::from_config(config);
        let (commands, inbox) = channel::channel();
        let (report, opened) = mpsc::channel();
        std::thread::Builder::new().name("seat".into()).spawn(move || {
            match start(rules, gpu, core, inbox) {
                Ok((event_loop, thread_state)) => {
                    let screens =
                        thread_state.seat.as_ref().map(DrmSeat::screens).unwrap_or_default();
                    let _ = report.send(Ok(screens));
                    serve(event_loop, thread_state);
                }
                Err(cause) => {
                    let _ = report.send(Err(cause));
                }
            }
        })?;
        Ok(Self { screens: opened.recv()??, commands })
    }
}

impl Backend for DrmBackend {
    fn screens(&self) -> Vec<ScreenInfo> {
        self.screens.clone()
    }

    fn is_watched(&self) -> bool {
        true
    }

    fn present(&mut self, frame: OutputFrame) {
        let _ = self.commands.send(SeatCommand::Present(frame));
    }

    fn reconfigure(&mut self, config: &Config) {
        let _ = self.commands.send(SeatCommand::Reconfigure(DeviceRules::from_config(config)));
    }
}

/// The state of the seat's thread. It outlasts a lost seat, and keeps what is needed to open the
/// next.
struct SeatThread {
    core: Mailbox<BackendEvent>,
    rules: DeviceRules,
    gpu: Option<Gpu>,
    /// This is `None` while seatd or logind is not running.
    seat: Option<DrmSeat>,
}

impl SeatThread {
    fn handle_command(&mut self, command: SeatCommand) {
        match command {
            SeatCommand::Present(frame) => {
                match self.seat.as_ref().and_then(|seat| seat.scanout(&frame.screen)) {
                    Some(scanout) => scanout.show(frame),
                    // The core sends no further frame until this one is back.
                    None => self.core.post(frame.draw(|_| {})),
                }
            }
            SeatCommand::Reconfigure(rules) => {
                if let Some(seat) = &mut self.seat {
                    seat.reconfigure(rules.clone());
                }
                self.rules = rules;
            }
        }
    }
}

/// The calloop event loop that the seat's thread runs.
type SeatEventLoop = EventLoop<'static, SeatThread>;

/// Makes the event loop of the seat's thread, and opens the seat.
fn start(
    rules: DeviceRules,
    gpu: Option<Gpu>,
    core: Mailbox<BackendEvent>,
    inbox: Channel<SeatCommand>,
) -> anyhow::Result<(SeatEventLoop, SeatThread)> {
    let event_loop = SeatEventLoop::try_new()?;
    let handle_command = |message, (): &mut (), thread_state: &mut SeatThread| {
        if let channel::Event::Msg(command) = message {
            thread_state.handle_command(command);
        }
    };
    event_loop.handle().insert_source(inbox, handle_command).map_err(|refused| refused.error)?;
    let seat = Some(DrmSeat::open(event_loop.handle(), rules.clone(), gpu.clone(), core.clone())?);
    Ok((event_loop, SeatThread { core, rules, gpu, seat }))
}

/// Runs the seat's thread, and opens the seat again whenever it is lost.
fn serve(mut event_loop: SeatEventLoop, mut thread_state: SeatThread) -> ! {
    let mut last_try = Instant::now();
    loop {
        let timeout = thread_state.seat.is_none().then_some(RETRY_INTERVAL);
        if event_loop.dispatch(timeout, &mut thread_state).is_err()
            && thread_state.seat.take().is_some()
        {
            warn!("lost the seat; waiting for seatd or logind to come back");
        }
        if thread_state.seat.is_none() && last_try.elapsed() >= RETRY_INTERVAL {
            let SeatThread { rules, gpu, core, .. } = &thread_state;
            let opened =
                DrmSeat::open(event_loop.handle(), rules.clone(), gpu.clone(), core.clone());
            match opened {
                Ok(seat) => thread_state.seat = Some(seat),
                Err(cause) => debug!("{cause:#}"),
            }
            last_try = Instant::now();
        }
    }
}
