//! Queues and sends the core's calls to the endpoints: the player and the runners.
//!
//! On the manual clock the endpoints run in lockstep: calls go to one endpoint at a time, and each
//! batch is followed by a ping. So the endpoints act in the same order on every run, and the core
//! knows when all of them have answered.
//!
//! The player is the protocol's name for the shell, and a runner is another process that animates
//! windows. The manual clock is the one for tests, which moves only when a client steps it or
//! waits.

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
pub(super) const ANSWER_TIMEOUT: Duration = Duration::from_secs(5);
/// How often the core checks whether that process has been stopped by a signal, which ends the wait
/// early.
const STOP_POLL: Duration = Duration::from_millis(20);

/// A call from the core to an endpoint.
pub(crate) enum OutgoingCall {
    Player(ToPlayer),
    Runner(ToRunner),
}

/// The sending end of an endpoint's bounded stream.
pub(super) enum StreamSender {
    Player(mpsc::Sender<Result<v1::ToPlayer, Status>>),
    Runner(mpsc::Sender<Result<v1::ToRunner, Status>>),
}

impl StreamSender {
    /// Queues a call, and returns false if the stream is full. A closed stream is not reported
    /// here, but by the task that reads from that endpoint.
    fn offer(&self, call: OutgoingCall) -> bool {
        let sent = match (self, call) {
            (Self::Player(stream), OutgoingCall::Player(call)) => {
                stream.try_reserve().map(|slot| slot.send(Ok(call.encode())))
            }
            (Self::Runner(stream), OutgoingCall::Runner(call)) => {
                stream.try_reserve().map(|slot| slot.send(Ok(call.encode())))
            }
            _ => Ok(()),
        };
        sent != Err(mpsc::error::TrySendError::Full(()))
    }

    /// Makes a ping of the type that this stream carries.
    fn ping(&self, serial: u64) -> OutgoingCall {
        match self {
            Self::Player(_) => OutgoingCall::Player(ToPlayer::Ping { serial }),
            Self::Runner(_) => OutgoingCall::Runner(ToRunner::Ping { serial }),
        }
    }
}

/// Whether the manual clock waits for an endpoint.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Responsiveness {
    /// The endpoint answers its pings, and is waited for.
    Responsive,
    /// A signal has stopped the process. It is not waited for until it is continued.
    Stopped,
    /// The endpoint has missed a ping. It is not waited for until it sends something.
    Silent,
}

/// The core's side of one endpoint's stream.
struct EndpointStream {
    sender: StreamSender,
    pid: Option<u32>,
    /// The calls that have not been put on the stream yet.
    outbox: VecDeque<OutgoingCall>,
    /// Whether to ping the endpoint even if the outbox is empty, because it may have something to
    /// send.
    needs_ping: bool,
    responsiveness: Responsiveness,
}

/// The streams to all endpoints.
pub(crate) struct EndpointStreams {
    in_lockstep: bool,
    streams: BTreeMap<EndpointId, EndpointStream>,
    /// The serial of the latest ping.
    last_serial: u64,
    /// The endpoint whose pong is due, and when it was pinged.
    awaited: Option<(EndpointId, Instant)>,
}

impl EndpointStreams {
    pub(crate) fn new(clock: ClockKind) -> Self {
        Self {
            in_lockstep: clock == ClockKind::Manual,
            streams: BTreeMap::new(),
            last_serial: 0,
            awaited: None,
        }
    }

    pub(super) fn add(&mut self, id: EndpointId, sender: StreamSender, pid: Option<u32>) {
        self.streams.insert(
            id,
            EndpointStream {
                sender,
                pid,
                outbox: VecDeque::new(),
                needs_ping: false,
                responsiveness: Responsiveness::Responsive,
            },
        );
    }

    /// Ends an endpoint's stream, with `refusal` as its error if there is one.
    pub(crate) fn remove(&mut self, id: EndpointId, refusal: Option<Status>) {
        self.awaited.take_if(|(awaited, _)| *awaited == id);
        let Some(endpoint) = self.streams.remove(&id) else { return };
        let Some(status) = refusal else { return };
        match endpoint.sender {
            StreamSender::Player(stream) => {
                let _ = stream.try_send(Err(status));
            }
            StreamSender::Runner(stream) => {
                let _ = stream.try_send(Err(status));
            }
        }
    }

    /// Returns whether the process `pid` is an endpoint. Such a caller is not kept waiting for the
    /// shell, as it has pings of its own to answer.
    pub(super) fn has_process(&self, pid: Option<u32>) -> bool {
        pid.is_some() && self.streams.values().any(|endpoint| endpoint.pid == pid)
    }

    pub(super) fn pid(&self, id: EndpointId) -> Option<u32> {
        self.streams.get(&id)?.pid
    }

    /// Notes that an endpoint has sent a call, which is a pong if `pong` has its serial. Returns
    /// false if the core has already dropped that endpoint. An endpoint that had been given up as
    /// silent or stopped is waited for again.
    pub(super) fn note_call(&mut self, id: EndpointId, pong: Option<u64>) -> bool {
        let Some(endpoint) = self.streams.get_mut(&id) else { return false };
        if endpoint.responsiveness != Responsiveness::Responsive {
            endpoint.responsiveness = Responsiveness::Responsive;
            endpoint.needs_ping = true;
        }
        if pong == Some(self.last_serial) {
            self.awaited.take_if(|(awaited, _)| *awaited == id);
        }
        true
    }

    /// Queues a call for [`deliver`](Self::deliver) to send.
    pub(crate) fn send(&mut self, id: EndpointId, call: OutgoingCall) {
        if let Some(endpoint) = self.streams.get_mut(&id) {
            endpoint.outbox.push_back(call);
        }
    }

    /// Marks every runner to be pinged. A runner may also be a Wayland client, and react to an
    /// event that it got that way.
    pub(crate) fn expect_more_from_runners(&mut self) {
        for endpoint in self.streams.values_mut() {
            if matches!(endpoint.sender, StreamSender::Runner(_)) {
                endpoint.needs_ping = true;
            }
        }
    }

    /// Sends what may be sent now. Returns an endpoint whose queue is full, if there is one.
    pub(crate) fn deliver(&mut self) -> Option<EndpointId> {
        self.give_up_on_overdue_pong();
        for (id, endpoint) in &mut self.streams {
            if self.awaited.is_some() {
                break;
            }
            if endpoint.responsiveness == Responsiveness::Stopped && !is_stopped(endpoint.pid) {
                endpoint.responsiveness = Responsiveness::Responsive;
                endpoint.needs_ping = true;
            }
            let should_ping = endpoint.needs_ping || !endpoint.outbox.is_empty();
            endpoint.needs_ping = false;
            if self.in_lockstep
                && should_ping
                && endpoint.responsiveness == Responsiveness::Responsive
            {
                self.last_serial += 1;
                endpoint.outbox.push_back(endpoint.sender.ping(self.last_serial));
                self.awaited = Some((*id, Instant::now()));
            }
            if !endpoint.outbox.drain(..).all(|call| endpoint.sender.offer(call)) {
                return Some(*id);
            }
        }
        None
    }

    /// Stops waiting for a pong if the process has been stopped, or has been silent for too long.
    fn give_up_on_overdue_pong(&mut self) {
        let Some((id, since)) = self.awaited else { return };
        if since.elapsed() < STOP_POLL {
            return;
        }
        let Some(endpoint) = self.streams.get_mut(&id) else { return };
        if is_stopped(endpoint.pid) {
            endpoint.responsiveness = Responsiveness::Stopped;
            self.awaited = None;
        } else if since.elapsed() >= ANSWER_TIMEOUT {
            warn!("endpoint {id} has not answered a ping; the clock goes on without it");
            endpoint.responsiveness = Responsiveness::Silent;
            self.awaited = None;
        }
    }

    /// Returns whether no endpoint owes a pong, which is always so on the real clock. The answer is
    /// valid right after [`deliver`](Self::deliver).
    pub(crate) fn all_have_answered(&self) -> bool {
        self.awaited.is_none()
    }

    /// Returns when to check again on an endpoint that owes a pong.
    pub(crate) fn next_wake(&self) -> Option<Instant> {
        self.awaited.map(|_| Instant::now() + STOP_POLL)
    }
}

/// Returns whether a signal or a debugger has stopped a process.
fn is_stopped(pid: Option<u32>) -> bool {
    let stat = pid.and_then(|pid| std::fs::read_to_string(format!("/proc/{pid}/stat")).ok());
    // The state follows the process's name, which is in brackets and may hold anything.
    stat.is_some_and(|stat| {
        stat.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with(['T', 't']))
    })
}
