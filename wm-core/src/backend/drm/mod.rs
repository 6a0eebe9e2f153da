//! Real screens and input devices.
//!
//! One thread has the [`seat`]: the session, the input devices and the graphics [`card`]s. Each
//! connected screen has a thread of its own, its [`scanout`], which draws and flips.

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

use self::connector::Rules;
use self::seat::Seat;
use super::interface::{Backend, Event, Frame, Screen};
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

const RETRY: Duration = Duration::from_secs(1);

pub(super) struct Drm {
    screens: Vec<Screen>,
    orders: Sender<Order>,
}

enum Order {
    Present(Frame),
    Follow(Rules),
}

impl Drm {
    pub(super) fn open(
        config: &Config,
        gpu: Option<Gpu>,
        core: Mailbox<Event>,
    ) -> anyhow::Result<Self> {
        let mut nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
        ensure!(
            nodes.any(|node| node.file_name().as_encoded_bytes().starts_with(b"card")),
            "there is no display device in /dev/dri: load its kernel driver, or use `--output headless`"
        );
        let (rules, (orders, inbox), (report, opened)) =
            (Rules::of(config), channel::channel(), mpsc::channel());
        std::thread::Builder::new().name("seat".into()).spawn(move || {
            match start(rules, gpu, core, inbox) {
                Ok((events, station)) => {
                    let _ = report.send(Ok(station.seat.iter().flat_map(Seat::screens).collect()));
                    serve(events, station);
                }
                Err(cause) => drop(report.send(Err(cause))),
            }
        })?;
        Ok(Self { screens: opened.recv()??, orders })
    }
}

impl Backend for Drm {
    fn screens(&self) -> Vec<Screen> {
        self.screens.clone()
    }

    fn is_watched(&self) -> bool {
        true
    }

    fn present(&mut self, frame: Frame) {
        let _ = self.orders.send(Order::Present(frame));
    }

    fn reconfigure(&mut self, config: &Config) {
        let _ = self.orders.send(Order::Follow(Rules::of(config)));
    }
}

/// The state of the seat's thread. It outlasts a seat, and has what it takes to open the next.
struct Station {
    core: Mailbox<Event>,
    rules: Rules,
    gpu: Option<Gpu>,
    /// `None` while seatd or logind is away.
    seat: Option<Seat>,
}

impl Station {
    fn obey(&mut self, order: Order) {
        match order {
            Order::Present(frame) => {
                match self.seat.as_ref().and_then(|it| it.scanout(&frame.screen)) {
                    Some(scanout) => scanout.show(frame),
                    // The core sends no further frame until this one is back.
                    None => self.core.post(frame.draw(|_| {})),
                }
            }
            Order::Follow(rules) => {
                self.seat.iter_mut().for_each(|seat| seat.follow(rules.clone()));
                self.rules = rules;
            }
        }
    }
}

type Events = EventLoop<'static, Station>;

fn start(
    rules: Rules,
    gpu: Option<Gpu>,
    core: Mailbox<Event>,
    inbox: Channel<Order>,
) -> anyhow::Result<(Events, Station)> {
    let events = Events::try_new()?;
    let obey = |message, (): &mut (), station: &mut Station| {
        if let channel::Event::Msg(order) = message {
            station.obey(order);
        }
    };
    events.handle().insert_source(inbox, obey).map_err(|refused| refused.error)?;
    let seat = Some(Seat::open(events.handle(), rules.clone(), gpu.clone(), core.clone())?);
    Ok((events, Station { core, rules, gpu, seat }))
}

fn serve(mut events: Events, mut station: Station) -> ! {
    let mut last_try = Instant::now();
    loop {
        let timeout = station.seat.is_none().then_some(RETRY);
        if events.dispatch(timeout, &mut station).is_err() && station.seat.take().is_some() {
            warn!("lost the seat; waiting for seatd or logind to come back");
        }
        if station.seat.is_none() && last_try.elapsed() >= RETRY {
            let Station { rules, gpu, core, .. } = &station;
            let opened = Seat::open(events.handle(), rules.clone(), gpu.clone(), core.clone());
            station.seat = opened.inspect_err(|cause| debug!("{cause:#}")).ok();
            last_try = Instant::now();
        }
    }
}
