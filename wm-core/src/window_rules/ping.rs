//! When a window's program is pinged, and what follows from its answer or its silence.
//!
//! Pings tell a program that declines to close from one that hangs. In a kiosk, where nobody may be
//! there to notice a hang, they also run all the time.

use std::ops::Add;
use std::time::Duration;

/// How long a window may take to go, from when its program has shown that it is awake.
const CLOSE_GRACE: Duration = Duration::from_secs(3);
/// How long a program may take to answer. The seconds are counted one by one, so that a stop of the
/// whole device, such as a suspend, counts as one however long it lasts.
const PING_SECONDS: u32 = 8;
const SECOND: Duration = Duration::from_secs(1);
/// The pause between an answer and the next ping, for a program that is monitored.
const PING_PERIOD: Duration = Duration::from_secs(2);

/// Watches one window's program. `T` is a point in time, by whichever clock the caller keeps.
pub struct Watchdog<T> {
    phase: WatchdogPhase<T>,
}

#[derive(Clone, Copy)]
enum WatchdogPhase<T> {
    Idle,
    BetweenPings {
        next_ping: T,
    },
    AwaitingPong {
        serial: u32,
        second_ends: T,
        seconds_left: u32,
    },
    /// The answer to this ping is overdue, and that has been reported. It still counts if it comes.
    Hung {
        serial: u32,
    },
    /// The program has been asked to close the window, and has shown that it is awake.
    AwaitingClose {
        deadline: T,
    },
}

/// What the server has to do once a deadline has passed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WatchdogAction {
    /// Ping the program, and report that with [`Watchdog::note_ping`].
    SendPing,
    ReportHung,
    /// The program has declined to close the window, perhaps to ask about unsaved work.
    ReopenWindow,
}

impl<T> Default for Watchdog<T> {
    fn default() -> Self {
        Self { phase: WatchdogPhase::Idle }
    }
}

impl<T: Copy + Ord + Add<Duration, Output = T>> Watchdog<T> {
    /// Starts regular pings, unless the program is being watched already.
    pub fn monitor(&mut self, now: T) {
        if matches!(self.phase, WatchdogPhase::Idle) {
            self.phase = WatchdogPhase::BetweenPings { next_ping: now + PING_PERIOD };
        }
    }

    /// Notes that a ping has been sent, and stops waiting for any earlier one.
    pub fn note_ping(&mut self, serial: u32, now: T) {
        let second_ends = now + SECOND;
        self.phase =
            WatchdogPhase::AwaitingPong { serial, second_ends, seconds_left: PING_SECONDS };
    }

    /// Notes an answer. The window `is_closing` if its program has been asked to close it. Such a
    /// window then has `CLOSE_GRACE` to go, and any other is pinged again after a pause.
    pub fn note_pong(&mut self, answered: u32, is_closing: bool, now: T) {
        let (WatchdogPhase::AwaitingPong { serial, .. } | WatchdogPhase::Hung { serial }) =
            self.phase
        else {
            return;
        };
        if serial != answered {
            return;
        }
        self.phase = if is_closing {
            WatchdogPhase::AwaitingClose { deadline: now + CLOSE_GRACE }
        } else {
            WatchdogPhase::BetweenPings { next_ping: now + PING_PERIOD }
        };
    }

    /// When [`poll`](Self::poll) next has something to do.
    pub fn deadline(&self) -> Option<T> {
        match self.phase {
            WatchdogPhase::Idle | WatchdogPhase::Hung { .. } => None,
            WatchdogPhase::BetweenPings { next_ping } => Some(next_ping),
            WatchdogPhase::AwaitingPong { second_ends, .. } => Some(second_ends),
            WatchdogPhase::AwaitingClose { deadline } => Some(deadline),
        }
    }

    /// Moves on if the deadline has passed, and says what the server has to do about that.
    pub fn poll(&mut self, now: T) -> Option<WatchdogAction> {
        if self.deadline()? > now {
            return None;
        }
        match self.phase {
            WatchdogPhase::Idle | WatchdogPhase::Hung { .. } => None,
            WatchdogPhase::BetweenPings { .. } => {
                self.phase = WatchdogPhase::Idle;
                Some(WatchdogAction::SendPing)
            }
            WatchdogPhase::AwaitingPong { serial, seconds_left, .. } if seconds_left > 1 => {
                self.phase = WatchdogPhase::AwaitingPong {
                    serial,
                    second_ends: now + SECOND,
                    seconds_left: seconds_left - 1,
                };
                None
            }
            WatchdogPhase::AwaitingPong { serial, .. } => {
                self.phase = WatchdogPhase::Hung { serial };
                Some(WatchdogAction::ReportHung)
            }
            WatchdogPhase::AwaitingClose { .. } => {
                self.phase = WatchdogPhase::Idle;
                Some(WatchdogAction::ReopenWindow)
            }
        }
    }
}
