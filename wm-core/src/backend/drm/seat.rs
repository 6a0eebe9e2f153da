//! The session, and the devices that it lends for as long as it is in front.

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

use super::Station;
use super::card::Card;
use super::connector::Rules;
use super::input::{Heard, Translator};
use super::scanout::Scanout;
use super::session::Session;
use crate::backend::interface::{Event, Flip, Screen};
use crate::clock::monotonic_time;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

const NO_SEAT: &str = "cannot get a seat. Log in on a console with logind and polkit running, or \
    start seatd and join the group that owns /run/seatd.sock";

pub(super) struct Seat {
    events: LoopHandle<'static, Station>,
    sources: Vec<RegistrationToken>,
    core: Mailbox<Event>,
    rules: Rules,
    gpu: Option<Gpu>,
    name: String,
    session: Session,
    is_active: bool,
    libinput: Libinput,
    translator: Translator,
    /// Each with the source of its flips. There are none while another session is in front.
    cards: Vec<(Card, RegistrationToken)>,
}

impl Seat {
    pub(super) fn open(
        events: LoopHandle<'static, Station>,
        rules: Rules,
        gpu: Option<Gpu>,
        core: Mailbox<Event>,
    ) -> anyhow::Result<Self> {
        let (session, news) = Session::open().context(NO_SEAT)?;
        let name = session.seat_name()?;
        let udev = UdevBackend::new(&name).context("cannot list the devices with udev")?;
        let mut libinput = Libinput::new_with_udev(session.clone());
        let ((sources, translator, cards), is_active) = (Default::default(), true);
        libinput.udev_assign_seat(&name).map_err(|()| anyhow!("cannot use the input devices"))?;
        let mut seat = Self {
            events,
            sources,
            core,
            rules,
            gpu,
            name,
            session,
            is_active,
            libinput,
            translator,
            cards,
        };

        let on_news = seat.listen(news, |seat, event, _| match event {
            channel::Event::Msg(SeatEvent::Enable) => seat.resume(),
            channel::Event::Msg(SeatEvent::Disable) => {
                seat.pause();
                let _ = seat.session.acknowledge_pause();
            }
            channel::Event::Closed => {}
        })?;
        seat.sources.extend([
            on_news,
            seat.listen(udev, |seat, _, _| seat.rescan())?,
            seat.watch(seat.session.socket()?, |seat| seat.session.dispatch())?,
            seat.watch(seat.libinput.as_fd().try_clone_to_owned()?, Self::read_input)?,
        ]);
        seat.scan()?;
        seat.read_input()?;
        Ok(seat)
    }

    /// An error from `read` ends the seat.
    fn watch(
        &self,
        readable: OwnedFd,
        read: fn(&mut Self) -> io::Result<()>,
    ) -> anyhow::Result<RegistrationToken> {
        let source = Generic::new(readable, Interest::READ, Mode::Level);
        let inserted = self.events.insert_source(source, move |_, _, station| {
            station.seat.as_mut().map_or(Ok(()), read).map(|()| PostAction::Continue)
        });
        Ok(inserted.map_err(|refused| refused.error)?)
    }

    fn listen<S: EventSource<Ret = ()> + 'static>(
        &self,
        source: S,
        mut hear: impl FnMut(&mut Self, S::Event, &mut S::Metadata) + 'static,
    ) -> anyhow::Result<RegistrationToken> {
        let inserted = self.events.insert_source(source, move |event, more, station| {
            if let Some(seat) = &mut station.seat {
                hear(seat, event, more);
            }
        });
        Ok(inserted.map_err(|refused| refused.error)?)
    }

    fn scanouts(&self) -> impl Iterator<Item = &Scanout> {
        self.cards.iter().flat_map(|(card, _)| &card.scanouts)
    }

    pub(super) fn screens(&self) -> Vec<Screen> {
        self.scanouts().map(|scanout| scanout.connector.screen.clone()).collect()
    }

    pub(super) fn scanout(&self, screen: &str) -> Option<&Scanout> {
        self.scanouts().find(|scanout| scanout.connector.screen.name == screen)
    }

    pub(super) fn follow(&mut self, rules: Rules) {
        self.rules = rules;
        self.rescan();
    }

    /// The core is not told, so that each app stays on its display.
    fn pause(&mut self) {
        self.is_active = false;
        self.libinput.suspend();
        self.translator.release_all().into_iter().for_each(|event| self.core.post(event));
        let _ = self.read_input();
        for (card, flips) in self.cards.drain(..) {
            self.events.remove(flips);
            card.close(&self.session);
        }
    }

    fn resume(&mut self) {
        self.is_active = true;
        if self.libinput.resume().is_err() {
            warn!("cannot use the input devices again");
        }
        let _ = self.read_input();
        self.rescan();
    }

    fn rescan(&mut self) {
        if self.is_active {
            self.scan().unwrap_or_else(|cause| warn!("{cause:#}"));
        }
    }

    /// Brings the cards and their screens up to date, and tells the core. Fails if there are
    /// cards, but none that can be used.
    fn scan(&mut self) -> anyhow::Result<()> {
        let paths: Vec<PathBuf> = all_gpus(&self.name).context("cannot list the cards")?;
        for (card, flips) in self.cards.extract_if(.., |(card, _)| !paths.contains(&card.path)) {
            self.events.remove(flips);
            card.close(&self.session);
        }
        let mut failure = paths.is_empty().then(|| anyhow!("{} has no display device", self.name));
        for path in paths {
            if self.cards.iter().all(|(card, _)| card.path != path) {
                failure = self.add_card(&path).err().or(failure);
            }
        }
        let mut taken = Vec::new();
        self.cards.iter_mut().for_each(|(card, _)| card.scan(&self.rules, &mut taken, &self.core));
        if self.scanouts().next().is_none() && !self.cards.is_empty() {
            info!("no screen is connected; waiting for one");
        }
        self.core.post(Event::Screens(self.screens()));
        failure.filter(|_| self.cards.is_empty()).map_or(Ok(()), Err)
    }

    fn add_card(&mut self, path: &Path) -> anyhow::Result<()> {
        let (card, notifier) = Card::open(&self.session, path, self.gpu.clone())?;
        let path = path.to_owned();
        let flips = self.listen(notifier, move |seat, event, details| {
            let (DrmEvent::VBlank(crtc), Some(details)) = (event, details) else { return };
            let time = match details.time {
                DrmEventTime::Monotonic(time) if !time.is_zero() => time,
                _ => monotonic_time(),
            };
            let cards = seat.cards.iter().filter(|(card, _)| card.path == path);
            let scanout = cards.flat_map(|(card, _)| &card.scanouts).find(|it| it.crtc == crtc);
            scanout.inspect(|it| it.flipped(Flip { time, sequence: details.sequence }));
        })?;
        self.cards.push((card, flips));
        Ok(())
    }

    fn read_input(&mut self) -> io::Result<()> {
        self.libinput.dispatch()?;
        for event in &mut self.libinput {
            match self.translator.translate(event, &self.rules) {
                Some(Heard::Event(event)) => self.core.post(event),
                Some(Heard::Terminal(number)) => _ = self.session.switch_to(number),
                None => {}
            }
        }
        Ok(())
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.pause();
        self.sources.drain(..).for_each(|source| self.events.remove(source));
    }
}
