//! Manages the seat's graphics cards and input devices: it opens them while the session is active,
//! closes them when the user switches away, and follows hotplug.
//!
//! The session is active while its virtual terminal is the one on the screen. A scanout is the
//! thread that drives one monitor.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use libseat::SeatEvent;
use smithay::backend::drm::{DrmEvent, DrmEventTime};
use smithay::backend::udev::{UdevBackend, all_gpus};
use smithay::reexports::calloop::channel;
use smithay::reexports::calloop::generic::Generic;
use smithay::reexports::calloop::{
    EventSource, Interest, LoopHandle, Mode, PostAction, RegistrationToken,
};
use smithay::reexports::input::Libinput;
use tracing::{info, warn};

use super::SeatThread;
use super::card::DrmCard;
use super::connector::DeviceRules;
use super::input::{LibinputTranslator, TranslatedInput};
use super::scanout::Scanout;
use super::session::SeatSession;
use crate::backend::interface::{BackendEvent, PageFlip, ScreenInfo};
use crate::clock::monotonic_time;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

const NO_SEAT: &str = "cannot get a seat. Log in on a console with logind and polkit running, or \
    start seatd and join the group that owns /run/seatd.sock";

/// An open session with its devices. It lives on the seat's thread.
pub(super) struct DrmSeat {
    event_loop: LoopHandle<'static, SeatThread>,
    /// The event sources to remove when the seat is dropped.
    sources: Vec<RegistrationToken>,
    core: Mailbox<BackendEvent>,
    rules: DeviceRules,
    gpu: Option<Gpu>,
    /// The name of the seat, such as `seat0`.
    name: String,
    session: SeatSession,
    is_active: bool,
    libinput: Libinput,
    translator: LibinputTranslator,
    /// Each open card, with the event source of its page flips. This is empty while another session
    /// is active.
    cards: Vec<(DrmCard, RegistrationToken)>,
}

impl DrmSeat {
    /// Opens the session and its devices, and registers their event sources with the loop.
    pub(super) fn open(
        event_loop: LoopHandle<'static, SeatThread>,
        rules: DeviceRules,
        gpu: Option<Gpu>,
        core: Mailbox<BackendEvent>,
    ) -> anyhow::Result<Self> {
        let (session, session_events) = SeatSession::open().context(NO_SEAT)?;
        let name = session.seat_name()?;
        let udev = UdevBackend::new(&name).context("cannot list the devices with udev")?;
        let mut libinput = Libinput::new_with_udev(session.clone());
        libinput.udev_assign_seat(&name).map_err(|()| anyhow!("cannot use the input devices"))?;
        let mut seat = Self {
            event_loop,
            sources: Vec::new(),
            core,
            rules,
            gpu,
            name,
            session,
            is_active: true,
            libinput,
            translator: LibinputTranslator::default(),
            cards: Vec::new(),
        };

        let session_source = seat.listen(session_events, |seat, event, _| match event {
            channel::Event::Msg(SeatEvent::Enable) => seat.resume(),
            channel::Event::Msg(SeatEvent::Disable) => {
                seat.pause();
                let _ = seat.session.acknowledge_pause();
            }
            channel::Event::Closed => {}
        })?;
        seat.sources.extend([
            session_source,
            seat.listen(udev, |seat, _, _| seat.rescan())?,
            seat.watch(seat.session.socket()?, |seat| seat.session.dispatch())?,
            seat.watch(seat.libinput.as_fd().try_clone_to_owned()?, Self::read_input)?,
        ]);
        seat.scan()?;
        seat.read_input()?;
        Ok(seat)
    }

    /// Calls `read` whenever a descriptor is readable. After an error from `read`, the seat counts
    /// as lost.
    fn watch(
        &self,
        readable: OwnedFd,
        read: fn(&mut Self) -> io::Result<()>,
    ) -> anyhow::Result<RegistrationToken> {
        let source = Generic::new(readable, Interest::READ, Mode::Level);
        let inserted = self.event_loop.insert_source(source, move |_, _, thread_state| {
            if let Some(seat) = &mut thread_state.seat {
                read(seat)?;
            }
            Ok(PostAction::Continue)
        });
        Ok(inserted.map_err(|refused| refused.error)?)
    }

    /// Calls `handler` for each event of a calloop source.
    fn listen<S: EventSource<Ret = ()> + 'static>(
        &self,
        source: S,
        mut handler: impl FnMut(&mut Self, S::Event, &mut S::Metadata) + 'static,
    ) -> anyhow::Result<RegistrationToken> {
        let inserted =
            self.event_loop.insert_source(source, move |event, metadata, thread_state| {
                if let Some(seat) = &mut thread_state.seat {
                    handler(seat, event, metadata);
                }
            });
        Ok(inserted.map_err(|refused| refused.error)?)
    }

    fn scanouts(&self) -> impl Iterator<Item = &Scanout> {
        self.cards.iter().flat_map(|(card, _)| &card.scanouts)
    }

    pub(super) fn screens(&self) -> Vec<ScreenInfo> {
        self.scanouts().map(|scanout| scanout.connector.screen.clone()).collect()
    }

    pub(super) fn scanout(&self, screen: &str) -> Option<&Scanout> {
        self.scanouts().find(|scanout| scanout.connector.screen.name == screen)
    }

    /// Applies a reloaded config to the screens.
    pub(super) fn reconfigure(&mut self, rules: DeviceRules) {
        self.rules = rules;
        self.rescan();
    }

    /// Lets go of all devices when the session becomes inactive. The daemon is not told that the
    /// screens have gone, so that each app stays on its display.
    fn pause(&mut self) {
        self.is_active = false;
        self.libinput.suspend();
        for event in self.translator.release_all() {
            self.core.post(event);
        }
        let _ = self.read_input();
        for (card, flips) in self.cards.drain(..) {
            self.event_loop.remove(flips);
            card.close(&self.session);
        }
    }

    /// Opens the devices again when the session becomes active.
    fn resume(&mut self) {
        self.is_active = true;
        if self.libinput.resume().is_err() {
            warn!("cannot use the input devices again");
        }
        let _ = self.read_input();
        self.rescan();
    }

    /// Scans again after a hotplug, a reload or a return to this terminal. An inactive session may
    /// not open cards, so it leaves that to `resume`.
    fn rescan(&mut self) {
        if self.is_active
            && let Err(cause) = self.scan()
        {
            warn!("{cause:#}");
        }
    }

    /// Brings the cards and their screens up to date, and tells the daemon. Fails if no card can be
    /// used.
    fn scan(&mut self) -> anyhow::Result<()> {
        let paths: Vec<PathBuf> = all_gpus(&self.name).context("cannot list the cards")?;
        for (card, flips) in self.cards.extract_if(.., |(card, _)| !paths.contains(&card.path)) {
            self.event_loop.remove(flips);
            card.close(&self.session);
        }
        let mut failure = paths.is_empty().then(|| anyhow!("{} has no display device", self.name));
        for path in paths {
            let is_open = self.cards.iter().any(|(card, _)| card.path == path);
            if !is_open && let Err(cause) = self.add_card(&path) {
                failure = Some(cause);
            }
        }
        let mut taken_names = Vec::new();
        for (card, _) in &mut self.cards {
            card.scan(&self.rules, &mut taken_names, &self.core);
        }
        if self.scanouts().next().is_none() && !self.cards.is_empty() {
            info!("no screen is connected; waiting for one");
        }
        self.core.post(BackendEvent::Screens(self.screens()));
        match failure {
            Some(cause) if self.cards.is_empty() => Err(cause),
            _ => Ok(()),
        }
    }

    /// Opens a card, and routes its page flip events to its scanouts.
    fn add_card(&mut self, path: &Path) -> anyhow::Result<()> {
        let (card, notifier) = DrmCard::open(&self.session, path, self.gpu.clone())?;
        let path = path.to_owned();
        let flips = self.listen(notifier, move |seat, event, details| {
            let (DrmEvent::VBlank(crtc), Some(details)) = (event, details) else { return };
            let time = match details.time {
                DrmEventTime::Monotonic(time) if !time.is_zero() => time,
                _ => monotonic_time(),
            };
            let cards = seat.cards.iter().filter(|(card, _)| card.path == path);
            let mut scanouts = cards.flat_map(|(card, _)| &card.scanouts);
            if let Some(scanout) = scanouts.find(|scanout| scanout.crtc == crtc) {
                scanout.flipped(PageFlip { time, sequence: details.sequence });
            }
        })?;
        self.cards.push((card, flips));
        Ok(())
    }

    /// Passes libinput's pending events to the daemon, and switches the virtual terminal for
    /// Ctrl+Alt and a function key.
    fn read_input(&mut self) -> io::Result<()> {
        self.libinput.dispatch()?;
        for event in &mut self.libinput {
            match self.translator.translate(event, &self.rules) {
                Some(TranslatedInput::ForDaemon(event)) => self.core.post(event),
                Some(TranslatedInput::SwitchTerminal(number)) => {
                    let _ = self.session.switch_to(number);
                }
                None => {}
            }
        }
        Ok(())
    }
}

impl Drop for DrmSeat {
    fn drop(&mut self) {
        self.pause();
        for source in self.sources.drain(..) {
            self.event_loop.remove(source);
        }
    }
}
