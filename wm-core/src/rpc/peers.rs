//! The streams to the player and the runners.
//!
//! On the manual clock calls go to one endpoint at a time, each batch followed by a ping. So the
//! endpoints act in the same order on every run, and the core knows when all have had their say.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tonic::Status;
use tracing::warn;
use wm_config::ClockKind;
use wm_model::EndpointId;
use wm_model::protocol::{ToPlayer, ToRunner};
use wm_proto::{Wire, v1};

/// How long the manual clock waits, in real time, for a process that says nothing.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);
/// How often it looks whether that process has been stopped, which ends the wait early.
const STOP_POLL: Duration = Duration::from_millis(20);

pub(crate) enum Call {
    Player(ToPlayer),
    Runner(ToRunner),
}

/// The sending end of an endpoint's bounded stream.
pub(super) enum Outlet {
    Player(mpsc::Sender<Result<v1::ToPlayer, Status>>),
    Runner(mpsc::Sender<Result<v1::ToRunner, Status>>),
}

impl Outlet {
    /// False if the queue is full. A closed stream is reported by its reader instead.
    fn offer(&self, call: Call) -> bool {
        let sent = match (self, call) {
            (Self::Player(stream), Call::Player(call)) => {
                stream.try_reserve().map(|slot| slot.send(Ok(call.encode())))
            }
            (Self::Runner(stream), Call::Runner(call)) => {
                stream.try_reserve().map(|slot| slot.send(Ok(call.encode())))
            }
            _ => Ok(()),
        };
        sent != Err(mpsc::error::TrySendError::Full(()))
    }

    fn ping(&self, serial: u64) -> Call {
        match self {
            Self::Player(_) => Call::Player(ToPlayer::Ping { serial }),
            Self::Runner(_) => Call::Runner(ToRunner::Ping { serial }),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Hearing {
    Answers,
    /// Not waited for until it is continued.
    Stopped,
    /// Not waited for until it speaks.
    Silent,
}

struct Peer {
    outlet: Outlet,
    pid: Option<u32>,
    outbox: VecDeque<Call>,
    /// It may have something to say that no call in the outbox accounts for.
    needs_ping: bool,
    hearing: Hearing,
}

pub(crate) struct Peers {
    in_lockstep: bool,
    peers: BTreeMap<EndpointId, Peer>,
    last_serial: u64,
    /// Whose pong is due, and since when.
    awaited: Option<(EndpointId, Instant)>,
}

impl Peers {
    pub(crate) fn new(clock: ClockKind) -> Self {
        Self {
            in_lockstep: clock == ClockKind::Manual,
            peers: BTreeMap::new(),
            last_serial: 0,
            awaited: None,
        }
    }

    pub(super) fn add(&mut self, id: EndpointId, outlet: Outlet, pid: Option<u32>) {
        self.peers.insert(
            id,
            Peer {
                outlet,
                pid,
                outbox: VecDeque::new(),
                needs_ping: false,
                hearing: Hearing::Answers,
            },
        );
    }

    /// Ends an endpoint's stream.
    pub(crate) fn remove(&mut self, id: EndpointId, refusal: Option<Status>) {
        self.awaited.take_if(|(awaited, _)| *awaited == id);
        match self.peers.remove(&id).map(|peer| peer.outlet).zip(refusal) {
            Some((Outlet::Player(stream), status)) => _ = stream.try_send(Err(status)),
            Some((Outlet::Runner(stream), status)) => _ = stream.try_send(Err(status)),
            None => {}
        }
    }

    pub(super) fn has_process(&self, pid: Option<u32>) -> bool {
        pid.is_some() && self.peers.values().any(|peer| peer.pid == pid)
    }

    pub(super) fn pid(&self, id: EndpointId) -> Option<u32> {
        self.peers.get(&id)?.pid
    }

    /// Notes a call from an endpoint. False if the core has dropped it.
    pub(super) fn heard(&mut self, id: EndpointId, pong: Option<u64>) -> bool {
        let Some(peer) = self.peers.get_mut(&id) else { return false };
        peer.needs_ping |=
            std::mem::replace(&mut peer.hearing, Hearing::Answers) != Hearing::Answers;
        self.awaited.take_if(|(awaited, _)| *awaited == id && pong == Some(self.last_serial));
        true
    }

    pub(crate) fn send(&mut self, id: EndpointId, call: Call) {
        self.peers.entry(id).and_modify(|peer| peer.outbox.push_back(call));
    }

    pub(crate) fn expect_more_from_runners(&mut self) {
        let runners =
            self.peers.values_mut().filter(|peer| matches!(peer.outlet, Outlet::Runner(_)));
        runners.for_each(|runner| runner.needs_ping = true);
    }

    /// Sends what may be sent now. Returns an endpoint whose queue is full, if there is one.
    pub(crate) fn deliver(&mut self) -> Option<EndpointId> {
        self.give_up_if_hopeless();
        for (id, peer) in &mut self.peers {
            if self.awaited.is_some() {
                break;
            }
            if peer.hearing == Hearing::Stopped && !is_stopped(peer.pid) {
                (peer.hearing, peer.needs_ping) = (Hearing::Answers, true);
            }
            let has_news = std::mem::take(&mut peer.needs_ping) || !peer.outbox.is_empty();
            if self.in_lockstep && has_news && peer.hearing == Hearing::Answers {
                self.last_serial += 1;
                peer.outbox.push_back(peer.outlet.ping(self.last_serial));
                self.awaited = Some((*id, Instant::now()));
            }
            if !peer.outbox.drain(..).all(|call| peer.outlet.offer(call)) {
                return Some(*id);
            }
        }
        None
    }

    fn give_up_if_hopeless(&mut self) {
        let Some((id, since)) = self.awaited.filter(|(_, since)| since.elapsed() >= STOP_POLL)
        else {
            return;
        };
        let Some(peer) = self.peers.get_mut(&id) else { return };
        if is_stopped(peer.pid) {
            (peer.hearing, self.awaited) = (Hearing::Stopped, None);
        } else if since.elapsed() >= PATIENCE {
            warn!("endpoint {id} has not answered a ping; the clock goes on without it");
            (peer.hearing, self.awaited) = (Hearing::Silent, None);
        }
    }

    /// True when no call is in flight. Valid right after [`deliver`](Self::deliver).
    pub(crate) fn are_quiet(&self) -> bool {
        self.awaited.is_none()
    }

    pub(crate) fn next_wake(&self) -> Option<Instant> {
        self.awaited.map(|_| Instant::now() + STOP_POLL)
    }
}

fn is_stopped(pid: Option<u32>) -> bool {
    let stat = pid.and_then(|pid| std::fs::read_to_string(format!("/proc/{pid}/stat")).ok());
    // The state follows the process's name, which is in brackets and may hold anything.
    stat.is_some_and(|stat| {
        stat.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with(['T', 't']))
    })
}
