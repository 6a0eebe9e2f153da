//! From the first commit, through a configure and its acknowledgement, to a buffer on the screen.

use std::collections::VecDeque;

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{Error, XdgSurface};
use smithay::reexports::wayland_server::Resource;
use smithay::utils::{SERIAL_COUNTER, Serial};

const UNACKED_CONFIGURES: usize = 64;

/// The object that a role's configures end on. `T` is what one says.
pub(super) trait Party<T>: Clone {
    fn end_configure(&self, serial: u32, said: T);
    fn refuse_serial(&self, cause: String);
    fn refuse_buffer(&self, cause: &str);
}

impl<T> Party<T> for XdgSurface {
    fn end_configure(&self, serial: u32, _: T) {
        self.configure(serial);
    }

    fn refuse_serial(&self, cause: String) {
        self.post_error(Error::InvalidSerial, cause);
    }

    fn refuse_buffer(&self, cause: &str) {
        self.post_error(Error::UnconfiguredBuffer, cause);
    }
}

pub(super) struct Handshake<T, P = XdgSurface> {
    pub resource: P,
    unacked: VecDeque<(Serial, T)>,
    /// The latest configure that was dropped from `unacked`. The client may still answer it.
    forgotten: Option<Serial>,
    pub latest: Option<T>,
    pub acked: Option<T>,
    /// Its first commit has come, so it may be configured.
    pub is_started: bool,
    pub is_mapped: bool,
}

/// What a commit means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commit {
    /// It asks for its first configure.
    Start,
    Draw,
    /// It has taken its buffer away, and is as it was before its first commit.
    Unmap,
    Nothing,
}

impl<T: Copy, P: Party<T>> Handshake<T, P> {
    pub(super) fn new(resource: P) -> Self {
        let (unacked, forgotten, latest, acked) = Default::default();
        Self { resource, unacked, forgotten, latest, acked, is_started: false, is_mapped: false }
    }

    /// Ends a configure whose other events have been sent.
    pub(super) fn send(&mut self, said: T) {
        if self.unacked.len() == UNACKED_CONFIGURES {
            self.forgotten = self.unacked.pop_front().map(|(serial, _)| serial);
        }
        let serial = SERIAL_COUNTER.next_serial();
        self.unacked.push_back((serial, said));
        self.latest = Some(said);
        self.resource.end_configure(serial.into(), said);
    }

    pub(super) fn acknowledge(&mut self, serial: Serial) {
        if let Some(index) = self.unacked.iter().position(|(sent, _)| *sent == serial) {
            self.acked = self.unacked.drain(..=index).next_back().map(|(_, said)| said);
            self.forgotten = None;
        } else if self.forgotten.is_none_or(|forgotten| serial > forgotten) {
            let cause = format!("no configure {} is waiting for an answer", u32::from(serial));
            self.resource.refuse_serial(cause);
        }
    }

    pub(super) fn commit(&mut self, has_buffer: bool) -> Commit {
        if has_buffer && self.acked.is_some() {
            self.is_mapped = true;
            Commit::Draw
        } else if has_buffer && self.forgotten.is_none() {
            self.resource.refuse_buffer("a buffer has come before a configure was acknowledged");
            Commit::Nothing
        } else if self.is_mapped {
            let forgotten = self.unacked.back().map(|(serial, _)| *serial);
            *self = Self { forgotten, ..Self::new(self.resource.clone()) };
            Commit::Unmap
        } else if std::mem::replace(&mut self.is_started, true) {
            Commit::Nothing
        } else {
            Commit::Start
        }
    }
}
