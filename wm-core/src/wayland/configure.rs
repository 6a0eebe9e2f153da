//! The configure sequence that xdg-shell, the layer shell and the session lock have in common.
//!
//! A client commits a surface with no buffer, gets a configure, acknowledges that, and only then
//! attaches a buffer, which maps the surface. Attaching a null buffer unmaps it and starts again.

use std::collections::VecDeque;

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{Error, XdgSurface};
use smithay::reexports::wayland_server::Resource;
use smithay::utils::{SERIAL_COUNTER, Serial};

/// How many unacknowledged configures are remembered for one surface.
const MOST_UNACKED: usize = 64;

/// The protocol object that sends a role's `configure` event and takes its errors. `T` is the
/// content of a configure.
pub(super) trait ConfigureTarget<T>: Clone {
    fn send_configure(&self, serial: u32, content: T);
    fn post_invalid_serial(&self, cause: String);
    fn post_unconfigured_buffer(&self, cause: &str);
}

impl<T> ConfigureTarget<T> for XdgSurface {
    fn send_configure(&self, serial: u32, _: T) {
        self.configure(serial);
    }

    fn post_invalid_serial(&self, cause: String) {
        self.post_error(Error::InvalidSerial, cause);
    }

    fn post_unconfigured_buffer(&self, cause: &str) {
        self.post_error(Error::UnconfiguredBuffer, cause);
    }
}

/// How far one surface has got in the sequence.
pub(super) struct ConfigureState<T, R = XdgSurface> {
    pub resource: R,
    unacked: VecDeque<(Serial, T)>,
    /// The latest configure that was dropped from `unacked`, because the queue was full or an unmap
    /// reset the sequence. The client may still acknowledge it, or an earlier one, without an
    /// error.
    forgotten: Option<Serial>,
    pub last_sent: Option<T>,
    pub last_acked: Option<T>,
    /// The client has made its initial commit, so the surface may be configured.
    pub has_initial_commit: bool,
    pub is_mapped: bool,
}

/// What a commit means at the point of the sequence at which it comes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CommitKind {
    /// The client asks for its first configure.
    Initial,
    /// The client shows a buffer.
    Draw,
    /// The client has taken its buffer away, and the surface is as before its initial commit.
    Unmap,
    Nothing,
}

impl<T: Copy, R: ConfigureTarget<T>> ConfigureState<T, R> {
    pub(super) fn new(resource: R) -> Self {
        Self {
            resource,
            unacked: VecDeque::new(),
            forgotten: None,
            last_sent: None,
            last_acked: None,
            has_initial_commit: false,
            is_mapped: false,
        }
    }

    /// Sends the event that ends a configure. The role's own events must have been sent already.
    pub(super) fn send(&mut self, content: T) {
        if self.unacked.len() == MOST_UNACKED {
            self.forgotten = self.unacked.pop_front().map(|(serial, _)| serial);
        }
        let serial = SERIAL_COUNTER.next_serial();
        self.unacked.push_back((serial, content));
        self.last_sent = Some(content);
        self.resource.send_configure(serial.into(), content);
    }

    /// Handles `ack_configure`, which also acknowledges every earlier configure.
    pub(super) fn acknowledge(&mut self, serial: Serial) {
        if let Some(index) = self.unacked.iter().position(|(sent, _)| *sent == serial) {
            self.last_acked = self.unacked.drain(..=index).next_back().map(|(_, content)| content);
            self.forgotten = None;
        } else if self.forgotten.is_none_or(|forgotten| serial > forgotten) {
            let cause = format!("no configure {} is waiting for an answer", u32::from(serial));
            self.resource.post_invalid_serial(cause);
        }
    }

    /// Moves the sequence on for a commit, and says what that commit means.
    pub(super) fn commit(&mut self, has_buffer: bool) -> CommitKind {
        if has_buffer && self.last_acked.is_some() {
            self.is_mapped = true;
            CommitKind::Draw
        } else if has_buffer && self.forgotten.is_none() {
            // With `forgotten` set this is no error: the client may have acknowledged a dropped
            // configure, which leaves `last_acked` empty. Such a commit falls through, and counts
            // as one with no buffer.
            let cause = "a buffer has come before a configure was acknowledged";
            self.resource.post_unconfigured_buffer(cause);
            CommitKind::Nothing
        } else if self.is_mapped {
            let forgotten = self.unacked.back().map(|(serial, _)| *serial);
            *self = Self { forgotten, ..Self::new(self.resource.clone()) };
            CommitKind::Unmap
        } else if self.has_initial_commit {
            CommitKind::Nothing
        } else {
            self.has_initial_commit = true;
            CommitKind::Initial
        }
    }
}
